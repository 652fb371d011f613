"""Detects text around a pasted model that is not part of it: a title, a code fence, or NUL padding."""

import re
from collections.abc import Callable
from itertools import islice, pairwise

from faultlens_language.base.diagnostics import Diagnostic, fix
from faultlens_language.base.text import Edit, Span, insertion, line_removal
from faultlens_language.base.vocabulary import ATTRIBUTES, find_kind
from faultlens_language.syntax.splitter import KEYWORDS, blanked

_MOST_LINES = 12
_LINE = re.compile(r"\S[^\r\n]*")
_FENCE = re.compile(r"(?<![^\r\n])```[\w-]*[ \t]*(?![^\r\n])")
_WORD = re.compile(r"\w+")
_SETTING = re.compile(r"(\w++)\s*+[=~]")


def without_padding(text: str, code: str) -> tuple[str, list[Diagnostic]]:
    """The code with Markdown fences and trailing NULs blanked out, and the errors for those."""
    found = []
    if fences := [Span(*each.span()) for each in _FENCE.finditer(code)] if "`" in code else []:
        remove = fix("Remove the fence", *(line_removal(text, span) for span in fences), preferred=True)
        message, hint = "this is a code fence, not part of the model", "It comes from Markdown or a chat."
        found.append(Diagnostic("syntax", fences[0], message, hint, remove))
        code = blanked(code, fences)
    if text.endswith("\0"):
        span = Span(len(text.rstrip("\0")), len(text))
        hint = "A crash can leave these in place of the last lines. Check that nothing is missing."
        remove = fix("Remove them", Edit(span, ""))
        found.append(Diagnostic("syntax", span, "the file ends in NUL bytes", hint, remove))
        code = blanked(code, [span])
    return code, found


def find_title(code: str, starts_statement: Callable[[int], bool]) -> list[Span]:
    """The lines of prose, if any, above the first valid statement."""
    if starts_statement(0):
        return []
    lines = [Span(*each.span()) for each in islice(_LINE.finditer(code), _MOST_LINES + 1)]
    for count, (line, following) in enumerate(pairwise(lines), 1):
        if not _is_prose(line.of(code).rstrip(), code[line.end : line.end + 100_000]):
            break
        if starts_statement(following.start):
            return [Span(start, start + len(code[start:end].rstrip())) for start, end in lines[:count]]
    return []


def _is_prose(line: str, below: str) -> bool:
    """Whether the line is more likely prose than a statement with a syntax error."""
    first, *others = line.split()
    if line.endswith((";", "{", "}")) or first in KEYWORDS or first.lower() == "toplevel":
        return False
    if any(key.lower() in ATTRIBUTES for key in _SETTING.findall(line)):
        return False
    if first.lower() in KEYWORDS and (len(others) == 1 or "=" in line or "(" in line):
        return False
    words = [first, *others]
    kind = next((index for index, word in enumerate(words[:3]) if find_kind(word)), None)
    if kind is None:
        return True
    inputs = set(_WORD.findall(" ".join(words[kind + 1 :])))
    return bool(inputs) and inputs.isdisjoint(_WORD.findall(below))


def title_error(lines: list[Span]) -> Diagnostic:
    comment = fix("Make it a comment", *(insertion(line.start, "// ") for line in lines))
    span, hint = Span(lines[0].start, lines[-1].end), "A comment begins with `//`."
    return Diagnostic("syntax", span, "this looks like a title, not a statement", hint, comment)


def without_end_marks(text: str) -> str:
    """XML or JSON without trailing NULs and blanks. Its last bracket shows that it is complete."""
    return text.rstrip("\0\x1a \t\r\n")


def lines_above(text: str, opener: str, kind: str) -> Diagnostic | None:
    """The error for other text above the `opener` of an XML or JSON file, if there is any."""
    begin = re.search(rf"(?<![^\r\n])[ \t]*{re.escape(opener)}", text)
    if begin is None or not (above := text[: begin.start()].rstrip()) or opener in above:
        return None
    fences = (Span(*each.span()) for each in _FENCE.finditer(text, begin.end()))
    edits = (Edit(Span(0, begin.end() - 1), ""), *(line_removal(text, span) for span in fences))
    message = f"a title, a comment or a code fence stands above the {kind}"
    hint = f"The file must begin with `{opener}`."
    return Diagnostic("syntax", Span(0, len(above)), message, hint, fix("Remove it", *edits))
