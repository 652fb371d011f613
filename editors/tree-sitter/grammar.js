// The fault tree language, for editors. After a change, run ./generate.
//
// It accepts a little more than the language does, because the language server reports the mistakes.
// No word is reserved: src/scanner.c looks ahead, and says whether a statement begins with a keyword.

const BLANK = String.raw`\s\u0085\u00a0\u1680\u2000-\u200b\u200e\u200f\u2028-\u202c\u202f\u205f\u2060\u3000\ufeff\x1a`;
const NO_LETTER = String.raw`${BLANK}\x00-/:-@\[-^\x60{-\x7f“”„«»‘’‚`;
const LETTER = `[^${NO_LETTER}]`;
const SYMBOL = `[^${NO_LETTER}0-9]${LETTER}*`;
const QUOTED = [
  String.raw`"([^"\\\r\n]|\\[^\r\n])*"`,
  String.raw`'([^'\\\r\n]|\\[^\r\n])*'`,
  String.raw`[“”„][^"“”„\r\n]*["“”]`,
  String.raw`[«»][^"«»\r\n]*[«»]`,
  String.raw`[‘’‚][^'‘’‚\r\n]*['‘’]`,
].join('|');
const BARE = `(-*${LETTER})+`;
const OPERATORS = ['+', '*', '/', '^'];
// In `prob=1-x`, the `-` does not begin a name.
const MINUS = token.immediate(prec(1, '-'));
const ARROW = token(prec(1, '->'));

const anyCase = (...words) => new RegExp(words.join('|'), 'i');
const keyword = (word) => alias(anyCase(word), word);
const commas = (rule) => seq(rule, repeat(seq(',', rule)));
const block = (statement) => seq('{', repeat(statement), '}');

module.exports = grammar({
  name: 'faulttree',

  // In the order of `enum Token` in src/scanner.c, which explains them.
  externals: ($) => [$._name_start, $._keyword_start, $._step_start, $._missing_end, $._anywhere, $._in_error],

  extras: ($) => [new RegExp(`[${BLANK}]`), $.comment, $._anywhere],

  rules: {
    source_file: ($) => repeat($._statement),

    _statement: ($) =>
      choice(
        $.definition,
        $.toplevel,
        $.unit,
        $.mission,
        $.param,
        $.require,
        $.import,
        $.template,
        $.recovery,
        $.initial,
        $.transition,
        $.scenario,
        $._end, // after a mistake, parsing resumes here
      ),
    _end: ($) => choice(';', $._missing_end),

    toplevel: ($) => seq($._keyword_start, keyword('toplevel'), repeat1(field('name', $.name)), $._end),
    unit: ($) => seq($._keyword_start, keyword('unit'), field('name', $.name), $._end),
    mission: ($) => seq($._keyword_start, keyword('mission'), $._expression, $._end),
    import: ($) => seq($._keyword_start, keyword('import'), field('path', $.string), $._end),
    param: ($) =>
      seq(
        $._keyword_start,
        keyword('param'),
        field('name', $.parameter),
        optional(seq(choice('=', '~'), $._expression)),
        $._end,
      ),
    require: ($) =>
      seq(
        $._keyword_start,
        keyword('require'),
        field('metric', alias($._word, $.metric)),
        seq('(', field('input', $.reference), optional(seq(',', $._expression)), ')'),
        choice('<', '<=', '>', '>='),
        $._expression,
        $._end,
      ),

    // Definitions. How a value is read depends on the kind and on the key.

    definition: ($) =>
      seq(
        $._name_start,
        field('name', $.name),
        choice(
          optional(seq($.attribute, repeat($._item))),
          seq(field('kind', $.kind), repeat($._item)),
          seq(field('kind', alias($._logic_kind, $.kind)), repeat(alias($._logic_attribute, $.attribute))),
          seq(field('kind', alias($._modes_kind, $.kind)), repeat(alias($._value_attribute, $.attribute))),
          seq(
            field('kind', alias($._instance_kind, $.kind)),
            repeat(choice(alias($._instance_attribute, $.attribute), field('input', $.reference))),
          ),
        ),
        $._end,
      ),
    kind: ($) => seq($._word, optional(token.immediate(/<=?|\+[0-9]+/))), // `pand<=`, `insp1e+3`
    _item: ($) => choice($.attribute, field('input', $.reference)),

    attribute: ($) =>
      choice(
        $._value_attribute,
        seq(field('key', alias($._elements_key, $.key)), '=', choice($.reference, $.references)),
      ),
    _value_attribute: ($) => seq(field('key', alias($._word, $.key)), choice('=', '~'), choice($.string, $._value)),
    _logic_attribute: ($) => seq(field('key', alias($._word, $.key)), choice('=', '~'), $._condition),
    // An instance's argument is a value or an element. Only its template says which.
    _instance_attribute: ($) =>
      seq(
        field('key', alias(choice($._word, $._elements_key), $.key)),
        choice('=', '~'),
        choice($._value, seq($.parameter, $.wear), seq($._argument, choice($.wear, repeat($._more_value)))),
      ),
    _argument: ($) => seq(alias($._word, $.name), optional($.arguments)), // `Bus-A`, but also `1-exp(x)`

    references: ($) => seq('(', $.reference, repeat(seq(optional(','), $.reference)), ')'),
    reference: ($) => seq($.name, optional($.wear)),
    wear: ($) =>
      choice(seq('>=', choice($.level, $.parameter)), seq(optional(seq('@', $.level)), ARROW, $.level)),

    _condition: ($) => seq($._literal, repeat(seq(choice('&', '|'), $._literal))),
    _literal: ($) => seq(repeat('!'), choice($.boolean, $.reference, $.condition)),
    condition: ($) => seq('(', $._condition, ')'),

    // Arithmetic is flat: an editor has no use for precedence. Outside brackets, a blank ends an attribute's value.

    _expression: ($) => seq($._operand, repeat(seq(choice('-', ...OPERATORS), $._operand))),
    _value: ($) => seq($._operand, repeat($._more_value)),
    _more_value: ($) => seq(choice(MINUS, ...OPERATORS.map((sign) => token.immediate(sign))), $._operand),
    _operand: ($) => seq(optional(choice('+', '-')), choice($.number, $.parameter, $.cell, $.call, $.group)),
    group: ($) => seq('(', commas($._expression), ')'),
    call: ($) => seq(alias($.parameter, $.function), $.arguments),
    arguments: ($) => seq('(', commas(seq(optional(seq(alias($.parameter, $.key), '=')), $._expression)), ')'),

    // Templates

    template: ($) =>
      seq($._keyword_start, keyword('template'), field('name', $.name), optional($.parameters), $.body),
    parameters: ($) => seq('(', optional(commas($.parameter)), ')'),
    body: ($) => block($._statement),

    // Recovery automata

    recovery: ($) =>
      seq(
        $._keyword_start,
        keyword('recovery'),
        field('name', $.name),
        optional(seq(keyword('for'), commas(field('input', $.name)))),
        $.body,
      ),
    initial: ($) => seq($._keyword_start, keyword('initial'), field('name', $.name), $._end),
    transition: ($) =>
      seq(
        $._name_start,
        field('source', $.name),
        ARROW,
        field('target', $.name),
        choice(seq(keyword('on'), commas($._change)), seq(keyword('after'), $._expression)),
        optional(seq(keyword('do'), commas(choice($.claim, $.free)))),
        $._end,
      ),
    _change: ($) => choice($.repaired, field('input', choice($.name, alias($._repaired, $.name)))),
    repaired: ($) => seq(alias($._repaired, 'repaired'), '(', field('input', $.name), ')'),
    claim: ($) => seq(keyword('claim'), '(', field('input', $.name), ',', field('input', $.name), ')'),
    free: ($) => seq(keyword('free'), '(', field('input', $.name), ')'),

    // Scenarios. Other statements are allowed in one, so that a missing `}` does not spoil the rest of the file.

    scenario: ($) => seq($._keyword_start, keyword('scenario'), field('name', $.name), alias($._steps, $.body)),
    _steps: ($) => block(choice($.fail, $.repair, $.wait, $.report, $.expect, $._statement)),
    fail: ($) => seq($._step_start, keyword('fail'), commas(field('input', $.reference)), $._end),
    repair: ($) => seq($._step_start, keyword('repair'), commas(field('input', $.reference)), $._end),
    wait: ($) => seq($._step_start, keyword('wait'), $._expression, $._end),
    report: ($) => seq($._step_start, keyword('report'), commas(field('input', $.name)), $._end),
    expect: ($) => seq($._step_start, keyword('expect'), commas($.expectation), $._end),
    expectation: ($) =>
      seq(
        field('input', $.name),
        choice(keyword('failed'), keyword('ok'), seq(keyword('uses'), field('input', $.name))),
      ),

    // A last `-` is a token of its own, so that `a->b` has an arrow.
    name: ($) => seq(choice($._word, $._elements_key), repeat(token.immediate(/-/))),

    // Tokens. Of two that match the same text, the earlier wins.

    _logic_kind: (_) => anyCase('block', 'eventtree'),
    _modes_kind: (_) => anyCase('modes'),
    _instance_kind: (_) => anyCase('instance'),
    _elements_key: (_) => anyCase('then', 'when'),
    _repaired: (_) => anyCase('repaired'),
    boolean: (_) => anyCase('true', 'false'),
    level: (_) => /[0-9]+/,
    number: (_) => new RegExp(String.raw`([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?(${SYMBOL})?`),
    parameter: (_) => new RegExp(SYMBOL),
    cell: (_) => new RegExp(String.raw`${SYMBOL}\.${LETTER}+`),
    string: (_) => new RegExp(QUOTED),
    _word: (_) => new RegExp(String.raw`((${BARE}-*|${QUOTED})\.)*(${BARE}|${QUOTED})`),
    comment: (_) => token(choice(/(\/\/|#line)[^\r\n]*/, /\/\*[^*]*\*+([^/*][^*]*\*+)*\//)),
  },
});
