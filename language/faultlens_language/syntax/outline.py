"""Sorts a file's statements by what they do, and pairs the braces of its automata."""

from dataclasses import dataclass, field
from typing import NamedTuple

from faultlens_language.diagnostics import Diagnostic, fix
from faultlens_language.syntax.nodes import Broken, Definition, Statement, form_of
from faultlens_language.syntax.slips import FORMS
from faultlens_language.text import Edit, Span, insertion, line_end_of

_INNER = ("initial", "transition")


class Block(NamedTuple):
    """The statements of one automaton."""

    head: Statement
    body: list[Statement]
    span: Span
    sound: bool  # all of it could be read


@dataclass
class Outline:
    definitions: dict[str, Statement] = field(default_factory=dict)  # the first of each name
    redefinitions: list[Statement] = field(default_factory=list)
    # The statements that begin with each keyword, broken ones included.
    keywords: dict[str, list[Statement]] = field(default_factory=dict)
    blocks: list[Block] = field(default_factory=list)
    garbled: list[Statement] = field(default_factory=list)

    def of(self, form: str) -> list[Statement]:
        return self.keywords.get(form, [])


def _form(statement: Statement) -> str:
    return form_of(statement.parsed.node)


def outline(text: str, statements: list[Statement], found: list[Diagnostic]) -> Outline:
    result = Outline()
    others = [i for i, each in enumerate(statements) if type(each.parsed.node) is not Definition]
    definitions = result.definitions
    for statement in _outside_blocks(text, statements, others, result, found):
        node = statement.parsed.node
        if type(node) is Definition:
            if definitions.setdefault(node.name.text, statement) is not statement:
                result.redefinitions.append(statement)
        else:
            result.keywords.setdefault(_form(statement), []).append(statement)
    result.garbled += [each for each in statements if each.parsed.garbled]
    return result


def _outside_blocks(
    text: str, statements: list[Statement], others: list[int], result: Outline, found: list[Diagnostic]
) -> list[Statement]:
    """Collects the blocks, and gives what is left."""
    left: list[Statement] = []
    done = 0
    for first, last in _runs(statements, others):
        left += statements[done:first]
        done = last + 1
        run = statements[first:done]
        body = [each for each in run if _form(each) in _INNER]
        strays = [each for each in run if _form(each) not in (*_INNER, "recovery", "close")]
        # What is garbled between the braces is a mistyped transition, and defines nothing.
        left += [each for each in strays if not each.parsed.garbled]
        slip = _block_slip(text, run, strays)
        if _form(run[0]) == "recovery":
            sound = not strays and not any(isinstance(each.parsed.node, Broken) for each in run)
            span = Span(run[0].start, run[-1].span.end)
            result.blocks.append(Block(run[0], body, span, sound and not slip))
        elif first and statements[first - 1].parsed.diagnostics:
            continue  # that was its head
        if slip and not any(isinstance(each.parsed.node, Broken) for each in run):
            found.append(slip)
    return left + statements[done:]


def _runs(statements: list[Statement], others: list[int]) -> list[tuple[int, int]]:
    """First and last statement of each automaton. It reaches to the next `}`, if that comes before a head."""
    runs: list[tuple[int, int]] = []
    is_open = False
    for index in others:
        form = _form(statements[index])
        if form == "recovery" or (not is_open and form in (*_INNER, "close")):
            runs.append((index, index))
        elif form in (*_INNER, "close"):
            runs[-1] = (runs[-1][0], index)
        else:
            continue
        is_open = form != "close"
    return runs


def _block_slip(text: str, run: list[Statement], strays: list[Statement]) -> Diagnostic | None:
    first, last = run[0], run[-1]
    if _form(first) == "close":
        remove = fix("Remove it", Edit(first.span, ""))
        return Diagnostic("syntax", first.span, "this `}` closes nothing", FORMS["recovery"], remove)
    if _form(first) != "recovery":
        return Diagnostic("syntax", first.span, "this belongs inside an automaton", FORMS["recovery"])
    if strays:
        message = "an automaton holds only `initial` and transitions"
        return Diagnostic("syntax", strays[0].span, message, FORMS["transition"])
    if _form(last) != "close":
        close = fix("Add `}`", insertion(last.span.end, line_end_of(text) + "}"))
        hint = "End it with `}` after its last transition."
        return Diagnostic("unclosed-block", first.span, "this automaton is never closed", hint, close)
    return None
