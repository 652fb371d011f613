"""The formatter. It changes only blanks, line ends and pasted typography, and adds a missing last `;`.

Each statement gets its own line. Line breaks inside a statement stay, since they are often how a long
list of inputs is grouped. In a run of definitions the names are padded, and the comments line up.
"""

import re
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple
from unicodedata import normalize

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.text import BYTE_ORDER_MARK, LINE_END, Span, apply_edits, line_end_of
from faultlens_language.base.typography import QUOTED
from faultlens_language.compiler.document import Compiler, Document
from faultlens_language.syntax import nodes
from faultlens_language.syntax.nodes import Statement

_INDENT = "  "
_CONTINUATION = "    "
# One long name or line must not push all its neighbours to the right.
_WIDEST_NAME = 24
_WIDEST_CODE = 72

_SYNTAX_CODES = ("syntax", "unclosed-comment", "unclosed-block")
_WORD = rf"""(?:{QUOTED}|(?:[^\s"(),;{{}}=~@<>&|!-]|-(?!>))++)"""
_TOKEN = re.compile(rf"{_WORD}(?:(?:(?<=\.)|(?=\.)){_WORD})*+|->|[<>]=?|\S")


class Unformattable(ValueError):
    """The text cannot be formatted safely. The message says why."""


class _Token(NamedTuple):
    """A token of a statement, or a comment."""

    span: Span
    text: str
    node: nodes.Node | None = None  # None for a comment
    place: int = 0  # in its statement
    depth: int = 0  # the brackets that are open before it

    @property
    def is_comment(self) -> bool:
        return self.node is None


@dataclass
class _Line:
    """An output line, before alignment."""

    indent: str = ""
    name: str = ""  # of the definition that starts here
    code: str = ""
    comment: str = ""  # at its end
    in_run: bool = False  # it may stand between definitions that line up


def syntax_errors(document: Document) -> list[Diagnostic]:
    """The document's own syntax errors, which prevent formatting."""
    own = (each for _, parsed in document.statements for each in parsed.diagnostics)
    codes = {*_SYNTAX_CODES, *(each.code for each in own if each.severity == "error")}
    return [each for each in document.diagnostics if each.code in codes and not each.elsewhere]


def format_document(document: Document, compiler: Compiler | None = None) -> str:
    """The formatted text. A `compiler` that has just read the document saves parsing it all again."""
    if errors := syntax_errors(document):
        raise Unformattable(f"it has a syntax error ({errors[0].message})")
    for each in document.diagnostics:
        if each.code == "typographic-character" and each.fixes and not each.elsewhere:
            document = Compiler().compile(apply_edits(document.text, each.fixes[0].edits))
    line_end = line_end_of(document.text)
    mark = BYTE_ORDER_MARK if document.text.startswith(BYTE_ORDER_MARK) else ""
    text = mark + "".join(line + line_end for line in _aligned(_lines(document)))
    # Where a `;` seems to be missing depends on the layout, so the result is read back before it is trusted.
    if text != document.text:
        again = (compiler or Compiler()).compile(text)
        if syntax_errors(again) or _words(again) != _words(document):
            raise Unformattable("its statements would read differently in the standard layout")
    return text


def _words(document: Document) -> list[list[str]]:
    return [_TOKEN.findall(each.parsed.text.removesuffix(";")) for each in document.statements]


def _statement_tokens(statement: Statement) -> Iterator[_Token]:
    start, parsed = statement
    depth = index = 0
    for index, found in enumerate(_TOKEN.finditer(parsed.text)):
        yield _Token(Span(*found.span()).shifted(start), found[0], parsed.node, index, depth)
        depth += (found[0] == "(") - (found[0] == ")")
    if parsed.text[-1] not in ";{}":
        yield _Token(Span(statement.span.end, statement.span.end), ";", parsed.node, index + 1)


def _lines(document: Document) -> list[_Line]:
    text = document.text
    code = [token for statement in document.statements for token in _statement_tokens(statement)]
    comments = [_Token(span, span.of(text).rstrip()) for span in document.comments]
    tokens = sorted([*code, *comments], key=lambda token: token.span)
    lines: list[_Line] = []
    indent, last, last_code = "", None, None
    for token in tokens:
        breaks = len(LINE_END.findall(text, last.span.end, token.span.start)) if last else 1
        inside = last_code is not None and last_code.text not in (";", "{", "}")
        after = bisect_left(code, token.span.end, key=lambda each: each.span.start) if token.is_comment else 0
        # A comment in front of code on its line belongs to that code, and any other to what precedes it.
        leads = token.is_comment and after < len(code) and _same_line(text, token, code[after])
        if token.text == "}":
            indent = indent.removesuffix(_INDENT)
        if last is None or _starts_line(token, last, breaks, inside, leads):
            opened = last is not None and last.text == "{"
            if breaks > 1 and not inside and not opened and token.text != "}":
                lines.append(_Line())
            margin = indent + _CONTINUATION if inside else indent
            lines.append(_Line(margin, in_run=inside or token.is_comment))
        _append(lines[-1], token, last, leads)
        if not token.is_comment:
            last_code, indent = token, indent + _INDENT if token.text == "{" else indent
        last = token
    return lines


def _same_line(text: str, left: _Token, right: _Token) -> bool:
    return LINE_END.search(text, left.span.end, right.span.start) is None


def _starts_line(token: _Token, last: _Token, breaks: int, inside: bool, leads: bool) -> bool:
    if last.is_comment:
        return breaks > 0
    if inside:
        return breaks > 0 and token.text not in (";", "{")
    return breaks > 0 or not token.is_comment or leads


def _append(line: _Line, token: _Token, last: _Token | None, leads: bool) -> None:
    empty = not line.name and not line.code
    if token.is_comment and not leads and not empty:
        line.comment = f"{line.comment} {token.text}".lstrip()
    elif empty and token.place == 0 and isinstance(token.node, nodes.Definition):
        line.name, line.in_run = token.text, True
    else:
        gap = last is not None and line.code and _needs_blank(last, token)
        line.code += f" {token.text}" if gap else token.text


def _needs_blank(left: _Token, right: _Token) -> bool:
    if left.is_comment or right.is_comment:
        return right.text != ";"
    if right.text in (",", ";", ")") or left.text == "(":
        return False
    if left.text == "," or right.text == "{" or left.place == 0:
        return True
    if left.text == "!":
        return False
    if left.text in "&|" or right.text in "&|":
        return right.depth > 0
    if right.text == "(" and re.search(r"\w$", left.text):
        return left.text.lower() == "after" and isinstance(right.node, nodes.Step)
    tight = isinstance(right.node, nodes.Definition | nodes.Fail | nodes.Repair) or right.depth > 0
    signs = ("=", "~", "@", "->", ">=") if tight else ("=", "~", "->", "<", "<=", ">", ">=")
    if left.text in signs or right.text in signs:
        return not tight
    if tight and right.text in ("<", "<="):  # the end of `pand<=`
        return False
    return left.span.end < right.span.start or left.text[-1] in "\"'<=" or right.text[0] in "\"'"


def _aligned(lines: list[_Line]) -> Iterator[str]:
    for _, group in groupby(lines, lambda line: (bool(line.name or line.code), line.in_run)):
        run = list(group)
        width = max((each for line in run if (each := _width(line.name)) <= _WIDEST_NAME), default=0)
        codes = [line.indent + _padded(line, width) for line in run]
        commented = [_width(code) for code, line in zip(codes, run, strict=True) if line.comment]
        column = max((length for length in commented if length <= _WIDEST_CODE), default=0)
        for code, line in zip(codes, run, strict=True):
            yield f"{_filled(code, column)}  {line.comment}" if line.comment else code


def _width(text: str) -> int:
    """The width in columns. A combining accent takes none."""
    return len(normalize("NFC", text))


def _filled(text: str, width: int) -> str:
    return text + " " * (width - _width(text))


def _padded(line: _Line, width: int) -> str:
    return f"{_filled(line.name, width)} {line.code}" if line.name and line.code else line.name + line.code
