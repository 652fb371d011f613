// Finds where statements begin and end, which takes more lookahead than the grammar has.
// It follows `syntax/splitter.py` and `syntax/parser.py`. Its tokens are empty, except for IN_ERROR.

#include <stdlib.h>
#include <string.h>

#include "tree_sitter/parser.h"

enum Token {
  NAME_START,     // a definition or a transition begins here
  KEYWORD_START,  // a statement with a keyword does
  STEP_START,     // a step of a scenario does
  MISSING_END,    // a statement ends here without its `;`
  ANYWHERE,       // never found: it makes the parser ask the scanner before every token
  IN_ERROR,       // it is valid only while the parser skips a mistake
};

static const char KEYWORDS[] = "toplevel unit mission param require import template recovery scenario initial";
static const char STEP_WORDS[] = "fail repair wait report expect";
static const char KINDS[] =
    "and or xor not inhibit pand pand-incl pand-excl pand_i por por-incl por-excl por_i sand csp wsp hsp spare "
    "delay seq mutex fdep fxdep pdep rdep ccf observer repairbox_priority repairbox_preemptive repairbox_fcfs "
    "repairbox_random repairbox_single rbox ru ru_f ru_p ru_nd stock inspection repair modes block eventtree "
    "instance";
// The keys that show the name before them to be that of a new definition.
static const char OPENING_KEYS[] =
    "lambda mttf prob demand fail stages shape mean dorm phases frequency ext_failpdf ext_dormpdf ext_repairpdf "
    "pdep rdep delay";

// The statement that is being read.
typedef struct {
  unsigned char indent;  // of the line on which it begins
  bool is_step;
  bool is_over;  // the next has been seen, and has not begun yet
} Statement;

// A name in lower case. One that cannot be in a list above has a `?`.
typedef struct {
  char text[24];
} Word;

static void advance(TSLexer *lexer) { lexer->advance(lexer, false); }

static bool is_among(int32_t c, const char *characters) {
  while (*characters && *characters != c) characters++;
  return *characters;
}

static bool is_digit(int32_t c) { return c >= '0' && c <= '9'; }

static bool is_line_end(int32_t c) { return c == '\n' || c == '\r'; }

// As `BLANK` in grammar.js.
static bool is_blank(int32_t c) {
  return is_among(c, " \t\n\v\f\r\x1a") || c == 0x85 || c == 0xa0 || c == 0x1680 || (c >= 0x2000 && c <= 0x200b) ||
         c == 0x200e || c == 0x200f || (c >= 0x2028 && c <= 0x202c) || c == 0x202f || c == 0x205f || c == 0x2060 ||
         c == 0x3000 || c == 0xfeff;
}

static bool is_letter(int32_t c) {
  return c > 127 ? !is_blank(c) : is_digit(c) || c == '_' || ((c | 32) >= 'a' && (c | 32) <= 'z');
}

static bool begins_name(int32_t c) { return is_letter(c) || is_among(c, "\"'"); }

static bool is_listed(const Word *word, const char *list) {
  for (size_t length = strlen(word->text); *list; list++) {
    size_t listed = 0;
    while (list[listed] && list[listed] != ' ') listed++;
    if (listed == length && memcmp(list, word->text, length) == 0) return true;
    list += list[listed] ? listed : listed - 1;
  }
  return false;
}

static bool is_kind(const Word *word) {
  // `2of3`, `vot2`, `2insp4` and `rep0.5` are a word between numbers.
  const char *rest = word->text;
  while (is_digit(*rest)) rest++;
  bool has_count = rest != word->text;
  Word middle = {{0}};
  for (char *end = middle.text; *rest >= 'a' && *rest <= 'z';) *end++ = *rest++;
  if (!is_digit(*rest) && *rest != '.') return is_listed(word, KINDS);
  while (is_among(*rest, "0123456789.e+-")) rest++;
  return !*rest && is_listed(&middle, has_count ? "of insp rep" : "vot insp rep");
}

static void pass_line(TSLexer *lexer) {
  while (!lexer->eof(lexer) && !is_line_end(lexer->lookahead)) advance(lexer);
}

static void pass_spaces(TSLexer *lexer) {
  while (is_blank(lexer->lookahead) && !is_line_end(lexer->lookahead)) advance(lexer);
}

// Passes blanks, and returns the indent of the last line that begins among them, or else `indent`.
static int pass_blanks(TSLexer *lexer, int indent, bool before_token) {
  for (bool new_line = false; is_blank(lexer->lookahead); lexer->advance(lexer, before_token)) {
    if (is_line_end(lexer->lookahead)) {
      new_line = true;
      indent = 0;
    } else if (new_line && indent < 255) {
      indent++;
    }
  }
  return indent;
}

// Passes blanks and comments, and sets `indent` if a line begins among them. False if it has passed a division.
static bool pass_gap(TSLexer *lexer, int *indent) {
  for (;;) {
    *indent = pass_blanks(lexer, *indent, false);
    if (lexer->lookahead != '/') return true;
    advance(lexer);
    if (lexer->lookahead == '/') {
      pass_line(lexer);
    } else if (lexer->lookahead == '*') {
      advance(lexer);
      for (int32_t last = 0; !lexer->eof(lexer) && !(last == '*' && lexer->lookahead == '/'); advance(lexer)) {
        last = lexer->lookahead;
      }
      advance(lexer);
    } else {
      return false;
    }
  }
}

static void pass_quoted(TSLexer *lexer) {
  int32_t quote = lexer->lookahead;
  for (advance(lexer); !lexer->eof(lexer) && !is_line_end(lexer->lookahead);) {
    int32_t c = lexer->lookahead;
    advance(lexer);
    if (c == quote) return;
    if (c == '\\') advance(lexer);
  }
}

// Reads a name. Of an arrow that follows at once, it also passes the `-`.
static Word read_word(TSLexer *lexer) {
  Word word = {{0}};
  size_t length = 0;
  for (int32_t last = '.', c;; last = c) {
    c = lexer->lookahead;
    if (is_among(c, "\"'") && last == '.') {
      pass_quoted(lexer);
    } else if (is_letter(c) || is_among(c, "-.") || (c == '+' && is_among(last, "eE"))) {
      advance(lexer);
    } else {
      return word;
    }
    bool is_full = length == sizeof word.text - 1;
    char plain = c > 127 || is_full || is_among(c, "\"'") ? '?' : (char)(c >= 'A' && c <= 'Z' ? c | 32 : c);
    word.text[is_full ? length - 1 : length++] = plain;
  }
}

// Whether more than one value follows on the line, as in the basic event `param lambda=1 dorm=0`.
static bool has_second_value(TSLexer *lexer) {
  int depth = 0;
  for (int32_t last = '='; !lexer->eof(lexer) && !is_among(lexer->lookahead, ";\r\n");) {
    bool apart = is_blank(lexer->lookahead);
    pass_spaces(lexer);
    int32_t c = lexer->lookahead;
    if (is_among(c, ";\r\n") || (last == '/' && is_among(c, "/*"))) break;
    if (apart && depth == 0 && begins_name(c) && (is_letter(last) || last == ')')) return true;
    depth += (c == '(') - (c == ')');
    last = c;
    advance(lexer);
  }
  return false;
}

// Whether the keyword that was just read is the name of an element or a state: `unit or A B`, `initial -> q1`.
static bool is_used_as_name(TSLexer *lexer, const Word *keyword) {
  int indent = 0;
  if (!pass_gap(lexer, &indent)) return false;
  Word second = read_word(lexer);
  if (lexer->lookahead == '>' || lexer->lookahead == '<') return true;  // an arrow, or `pand<`
  if (!pass_gap(lexer, &indent)) return false;
  if (is_among(lexer->lookahead, "=~")) return !is_listed(keyword, "param") || has_second_value(lexer);
  if (!is_kind(&second) || !begins_name(lexer->lookahead)) return false;
  Word third = read_word(lexer);
  return !is_listed(keyword, "recovery") || !is_listed(&third, "for");
}

// Whether the line that begins here looks like a statement, and not like more of the last.
static bool looks_like_statement(TSLexer *lexer, const Statement *last) {
  Word first = read_word(lexer);
  if (!first.text[0]) return false;
  pass_spaces(lexer);
  bool has_keyword = is_listed(&first, KEYWORDS) || (last->is_step && is_listed(&first, STEP_WORDS));
  if (has_keyword && begins_name(lexer->lookahead)) return true;
  Word second = read_word(lexer);
  if (lexer->lookahead == '>') {
    if (second.text[0] && !is_listed(&second, "-")) return false;
    advance(lexer);
    pass_spaces(lexer);
    return begins_name(lexer->lookahead) && !is_digit(lexer->lookahead);  // `Rail->1` is an input
  }
  pass_spaces(lexer);
  if (is_among(lexer->lookahead, "=~")) return is_listed(&second, OPENING_KEYS);
  return is_kind(&second) && lexer->lookahead != ';';
}

static bool scan_start(TSLexer *lexer, Statement *statement, bool in_scenario) {
  int indent = pass_blanks(lexer, statement->indent, true);
  if (!begins_name(lexer->lookahead) && lexer->lookahead != '-') return false;
  lexer->mark_end(lexer);
  Word first = read_word(lexer);
  *statement = (Statement){(unsigned char)indent, in_scenario && is_listed(&first, STEP_WORDS), false};
  bool has_keyword = is_listed(&first, KEYWORDS) && !is_used_as_name(lexer, &first);
  lexer->result_symbol = statement->is_step ? STEP_START : has_keyword ? KEYWORD_START : NAME_START;
  return true;
}

// It is also found where the statement is incomplete, so that the mistake does not take in the next statement.
// A line that is indented further always continues a statement, as its inputs may be named like keywords.
static bool scan_missing_end(TSLexer *lexer, Statement *statement, bool in_error) {
  int indent = -1;
  if (in_error) indent = pass_blanks(lexer, indent, true);  // here the parser ignores a token that passes no text
  lexer->mark_end(lexer);
  lexer->result_symbol = MISSING_END;
  if (!pass_gap(lexer, &indent)) return false;
  if (lexer->eof(lexer) || lexer->lookahead == '}') return true;
  statement->is_over = indent >= 0 && indent <= statement->indent && looks_like_statement(lexer, statement);
  return statement->is_over;
}

// After a mistake, the parser also tries to skip a MISSING_END, and keeps the attempt that skips least.
// That attempt must lose, so it gets the next line as a token that fits nowhere.
static bool scan_lost_line(TSLexer *lexer, Statement *statement) {
  int indent = 0;
  pass_gap(lexer, &indent);
  pass_line(lexer);
  lexer->result_symbol = IN_ERROR;
  statement->is_over = false;
  return true;
}

bool tree_sitter_faulttree_external_scanner_scan(void *payload, TSLexer *lexer, const bool *valid) {
  Statement *statement = payload;
  if (valid[NAME_START] && !valid[IN_ERROR]) return scan_start(lexer, statement, valid[STEP_START]);
  if (statement->is_over) return scan_lost_line(lexer, statement);
  return scan_missing_end(lexer, statement, valid[IN_ERROR]);
}

void *tree_sitter_faulttree_external_scanner_create(void) { return calloc(1, sizeof(Statement)); }

void tree_sitter_faulttree_external_scanner_destroy(void *statement) { free(statement); }

unsigned tree_sitter_faulttree_external_scanner_serialize(void *statement, char *buffer) {
  memcpy(buffer, statement, sizeof(Statement));
  return sizeof(Statement);
}

void tree_sitter_faulttree_external_scanner_deserialize(void *statement, const char *buffer, unsigned length) {
  memset(statement, 0, sizeof(Statement));
  if (length) memcpy(statement, buffer, sizeof(Statement));
}
