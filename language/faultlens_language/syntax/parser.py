"""Parses a text into statements. It never fails: a statement with a syntax error becomes a `Broken` node."""

import re
from collections.abc import Container
from functools import cache, lru_cache, partial
from typing import NamedTuple

from faultlens_language.base import typography
from faultlens_language.base.diagnostics import Diagnostic, Rejected, fix, respell, rewrite
from faultlens_language.base.text import LETTER, LINE_END, Edit, Span, insertion
from faultlens_language.base.typography import QUOTED
from faultlens_language.base.vocabulary import (
    ATTRIBUTES,
    DISTRIBUTION_ALIASES,
    UNSUPPORTED_KINDS,
    VALUED_KINDS,
    find_kind,
)
from faultlens_language.model.names import nearest
from faultlens_language.syntax import errors, headings, nodes, numerals, steps, thousands
from faultlens_language.syntax.cutting import Blanker, Cutter, Run
from faultlens_language.syntax.grammar import ParseFailure, read_statement
from faultlens_language.syntax.nodes import Broken, Parsed, Statement, index_at, odd_among
from faultlens_language.syntax.splitter import (
    BLOCKS,
    KEYWORDS,
    blanked,
    chunks,
    is_keyword,
    statement_starts,
)

_MOST_JOINED = 20  # each attempt is a parse that is not cached
_BARE_WORD = re.compile(r"[^\s;=~(]+")
_NAME_WORD = rf"(?:{QUOTED}|(?:{LETTER}|-(?!>))++)"
_HEAD = re.compile(rf"((?:{_NAME_WORD}(?:\.{_NAME_WORD})*+)?)\s*(->|[^\s=~(]*(?:(?<=<)=)?)\s*([=~]?)")
_UNSUPPORTED = re.compile(
    rf"(?:{QUOTED}|[\w-]++)\s*+(?P<kind>{'|'.join(UNSUPPORTED_KINDS)})\s+(?![\s=~])",
    re.IGNORECASE,
)


class Syntax(NamedTuple):
    """The result of parsing one text."""

    statements: list[Statement]
    comments: list[Span]
    diagnostics: list[Diagnostic]
    odd: list[Statement]  # the few statements that are more than a well-formed definition


class Parser:
    """An incremental parser. It keeps the statements of the last text, so a keystroke reparses only one."""

    def __init__(self) -> None:
        self._blanker, self._cutter = Blanker(), Cutter(partial(_parse_chunk, defined=()), _parse_steps)

    def parse(self, text: str) -> Syntax:
        code, comments, diagnostics = self._blanker.blank(text)
        code, padding = headings.without_padding(text, code)
        code, pasted = typography.read_plainly(code)
        diagnostics += padding
        if title := headings.find_title(code, partial(_starts_statement, code)):
            code, pasted = blanked(code, title), [each for each in pasted if each.span.start >= title[-1].end]
            diagnostics.append(headings.title_error(title))
        if pasted:
            diagnostics.append(typography.pasted_hint(text, pasted))
        statements, runs = self._cutter.cut(code)
        odd = self._cutter.odd
        if again := _resplit(statements, odd, [each for each in runs if each.chunk]):
            statements, odd = again, odd_among(again)
        if unrecognised := [each for each in odd if each.parsed.unrecognised][:_MOST_JOINED]:
            joined = _join_halves(code, statements, [index_at(statements, s.start) for s in unrecognised])
            if joined is not statements:
                statements, odd = joined, odd_among(joined)
        for start, parsed in odd:
            diagnostics += [diagnostic.shifted(start) for diagnostic in parsed.diagnostics]
        return Syntax(statements, comments, thousands.without_settled(diagnostics, code, statements), odd)


def _starts_statement(code: str, start: int) -> bool:
    """Whether the first statement from `start` on is free of syntax errors."""
    found = next(chunks(code, start), None)
    return found is None or _is_valid(found[0])


@lru_cache(maxsize=16)
def _is_valid(chunk: str) -> bool:
    parsed = _parse_chunk(chunk, ())[0].parsed
    return not parsed.unrecognised and all(each.severity != "error" for each in parsed.diagnostics)


def _defined_names(statements: list[Statement]) -> set[str | None]:
    return {each.parsed.defines for each in statements}


def _resplit(statements: list[Statement], odd: list[Statement], several: list[Run]) -> list[Statement] | None:
    """Splits chunks again where a missing `;` was inferred from a keyword that the file uses as a name."""
    words = {word for each in several for word in _BARE_WORD.findall(each.chunk)}
    keywords = {word for word in words if is_keyword(word)}
    if not (defined := keywords & {each.parsed.defines for each in odd}):
        return None
    statements = statements.copy()
    for start, _, chunk, size in reversed(several):
        again = [Statement(start + offset, parsed) for offset, parsed in _parse_chunk(chunk, defined)]
        index = index_at(statements, start)
        statements[index : index + size] = again
    return statements


def _join_halves(code: str, written: list[Statement], unrecognised: list[int]) -> list[Statement]:
    """Joins the halves of a statement that a stray `;` has cut in two, and reports only the `;`."""
    statements, defined = written, cache(partial(_defined_names, written))
    for second in [index for index in reversed(unrecognised) if index > 0]:
        before, after = statements[second - 1].span, statements[second].span
        stray = Span(before.end - 1, before.end)
        if stray.of(code) != ";" or LINE_END.search(code, before.end, after.start):
            continue
        whole = _parse(code[before.start : stray.start] + code[stray.end : after.end], last=False)
        if whole.unrecognised or whole.diagnostics or not _is_plausible(whole.node, defined()):
            continue
        place, text = stray.shifted(-before.start), code[before.start : after.end]
        remove = fix("Remove it", Edit(place, ""), preferred=True)
        message, hint = "this `;` cuts a statement in two", "A `;` ends a statement."
        node = Broken(nodes.form_of(whole.node), errors.words_of(text))
        joined = Parsed(text, node, (Diagnostic("syntax", place, message, hint, remove),), whole.values)
        statements = [*statements[: second - 1], Statement(before.start, joined), *statements[second + 1 :]]
    return statements


def _is_plausible(node: nodes.Node, defined: set[str | None]) -> bool:
    if isinstance(node, nodes.Toplevel):
        return all(each.text in defined for each in node.others)
    if not isinstance(node, nodes.Definition):
        return True
    kind = find_kind(node.kind.text) if node.kind else None
    keys = {setting.key.text.lower() for setting in node.settings}
    if kind and not kind.free and not keys.issubset(kind.attributes):
        return False
    return nodes.is_instance(node) or all(kind and each.name.text in defined for each in node.references)


def _parse_chunk(chunk: str, defined: Container[str]) -> tuple[Statement, ...]:
    starts = statement_starts(chunk, () if chunk.endswith("{") else defined)
    ends = [*starts[1:], len(chunk)]
    # A statement that ended the file still counts as the last once an automaton is appended.
    lasts = {len(chunk), starts[-1] if chunk.endswith("{") else 0}
    statements: list[Statement] = []
    for start, end in zip(starts, ends, strict=True):
        if statements and statements[-1].parsed.opens_scenario and steps.step_word(chunk[start:end]):
            return (*statements, *(Statement(start + at, each) for at, each in _parse_steps(chunk[start:])))
        statements.append(Statement(start, _parse(chunk[start:end].rstrip(), last=end in lasts)))
    return tuple(statements)


def _parse_steps(chunk: str) -> tuple[Statement, ...]:
    starts = steps.step_starts(chunk)
    return tuple(
        Statement(start, _parse(chunk[start:end].rstrip(), last=end == len(chunk), is_step=True))
        for start, end in zip(starts, [*starts[1:], len(chunk)], strict=True)
    )


def _parse(text: str, last: bool, is_step: bool = False) -> Parsed:
    if text == "}":
        return Parsed(text, nodes.Close(), (), "")
    ending = text[-1] if text[-1] in ";{" else ""
    body = text.removesuffix(ending).rstrip()
    node, diagnostic = steps.read_step(body or text) if is_step else _read(body or text, ending)
    diagnostic = diagnostic or _wrong_ending(text, ending, nodes.form_of(node), last)
    values = body
    if isinstance(node, nodes.Definition):
        numeric = [setting for setting in node.settings if type(setting.value) is not nodes.Logic]
        values = " ".join([setting.value_span.of(body) for setting in numeric])
    elif isinstance(node, nodes.Require):
        values = body[node.element.span.end :]
    elif not isinstance(node, nodes.Param | nodes.Mission | nodes.Wait):
        values = node.after.span.of(body) if isinstance(node, nodes.Step) and node.after else ""
    warning = None if isinstance(node, Broken) else numerals.suspicious_number(body, values)
    ambiguous = [] if isinstance(node, Broken) else thousands.ambiguous_numbers(body, values)
    if ">=" in body:
        values = " ".join([values, *(name.text for name in nodes.level_parameters(node))]).strip()
    return Parsed(text, node, tuple(filter(None, (diagnostic, warning, *ambiguous))), values)


def _wrong_ending(text: str, ending: str, form: str, last: bool) -> Diagnostic | None:
    opens_block = form in BLOCKS
    wanted, end = "{" if opens_block else ";", Span(len(text) - 1, len(text))
    if ending == wanted:
        return None
    if opens_block:
        edit = Edit(end, " {") if ending else insertion(end.end, " {")
        add = fix("Add `{`", edit, preferred=True)
        return Diagnostic("syntax", end, "`{` is missing", errors.FORMS[form], add)
    if ending:
        change = rewrite(end, ";", preferred=True)
        return Diagnostic("syntax", end, "unexpected `{`", "A statement ends in `;`.", change)
    code = "missing-last-semicolon" if last else "missing-semicolon"
    add = fix("Add `;`", insertion(end.end, ";"), preferred=True)
    return Diagnostic(code, end, "`;` is missing after this statement", "Every statement ends in `;`.", add)


def _forms(body: str, ending: str) -> list[str]:
    """The grammar rules that may fit, most likely first. A syntax error is reported against the last."""
    head = _HEAD.match(body)
    first, second, sign = (head[1].lower(), head[2].lower(), head[3]) if head else ("", "", "")
    if second == "->":
        return ["transition"]
    if first not in KEYWORDS:
        return ["definition"]
    kind = find_kind(re.split("[\"']", second)[0])  # a quoted input needs no blank before it
    defines = (second in ATTRIBUTES or second in DISTRIBUTION_ALIASES) if sign else kind
    if first == "param" and sign and not _is_event(body):  # `param rate = …`, with an error in its value
        return [first]
    return [first, "definition"] if defines and ending != "{" else [first]


def _is_event(body: str) -> bool:
    """Whether the statement has the form of a basic event, with attributes and no stray word."""
    try:
        node = read_statement("definition", body)
    except (ParseFailure, Rejected):
        return False
    assert isinstance(node, nodes.Definition)
    keys = {DISTRIBUTION_ALIASES.get(key, key) for key in (each.key.text.lower() for each in node.settings)}
    takes_names = not keys.isdisjoint(("repair", *VALUED_KINDS))
    return keys <= ATTRIBUTES.keys() and (takes_names or not node.references)


def _read(body: str, ending: str) -> tuple[nodes.Node, Diagnostic | None]:
    if body[:1] in "frweFRWE" and (step := steps.stray_step(body)):
        return step, None
    forms = _forms(body, ending)
    if forms == ["definition"] and (foreign := _unsupported(body)):
        return Broken("unsupported", errors.words_of(body)), foreign
    diagnostic = errors.explain_quote(body)
    for form in forms if diagnostic is None else ():
        try:
            node = read_statement(form, body)
        except ParseFailure as error:
            diagnostic = errors.explain(form, body, error)
        except Rejected as error:
            diagnostic = error.diagnostic
        else:
            if isinstance(node, nodes.Toplevel) and node.others and form != forms[-1]:
                continue  # `toplevel and A B` is a gate of that name
            return _misspelt_keyword(body, ending, node) or (node, None)
    broken = Broken(forms[-1], errors.words_of(body))
    return _misspelt_keyword(body, ending, broken) or (broken, diagnostic)


def _unsupported(body: str) -> Diagnostic | None:
    found = _UNSUPPORTED.match(body)
    if found is None:
        return None
    hint = "Write it out with other gates and basic events."
    message = f"this version cannot read `{found['kind']}`"
    return Diagnostic("unsupported", Span(*found.span("kind")), message, hint)


def _misspelt_keyword(body: str, ending: str, node: nodes.Node) -> tuple[Broken, Diagnostic] | None:
    """The error for a statement like `toplevl T;`, which only looks like a definition."""
    if isinstance(node, nodes.Definition):
        if node.kind:
            is_definition = find_kind(node.kind.text) is not None
        elif node.settings:
            is_definition = node.settings[0].key.text.lower() in ATTRIBUTES
        else:
            is_definition = len(node.references) != 1 or not nearest(node.name.text, ["import"])
        if is_definition:
            return None
    elif not isinstance(node, Broken) or node.form != "definition":
        return None
    words = errors.words_of(body)
    if len(words) < 2 or words[0].quoted:
        return None
    if ending != "{" and (find_kind(words[1].text) or words[1].text.lower() in ATTRIBUTES):
        return None
    first = words[0]
    keyword = nearest(first.text, KEYWORDS)
    if keyword is None or keyword == first.text or (keyword in BLOCKS) != (ending == "{"):
        return None
    try:
        read_statement(keyword, keyword + body[first.span.end :])
    except (ParseFailure, Rejected):
        return None
    message, hint = f"`{first.text}` is not a keyword", f"Did you mean `{keyword}`?"
    fixes = respell(first.span, first.text, keyword, KEYWORDS)
    return Broken(keyword, words), Diagnostic("syntax", first.span, message, hint, fixes)
