"""Groups a file's statements by their form, and pairs the braces of its templates, automata and scenarios."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from faultlens_language.base.diagnostics import Diagnostic, fix
from faultlens_language.base.text import Edit, Span, insertion, line_end_of
from faultlens_language.base.vocabulary import STEP_WORDS
from faultlens_language.syntax.errors import FORMS
from faultlens_language.syntax.nodes import (
    Broken,
    Statement,
    Template,
    form_of,
    index_at,
    is_mode_group,
    odd_among,
)

_INNER = ("initial", "transition")
_STEPS = (*STEP_WORDS, "step")
_FILE_LEVEL = ("unit", "mission", "require", "import")


class Block(NamedTuple):
    """The statements of one automaton or scenario."""

    head: Statement
    body: list[Statement]
    span: Span
    valid: bool  # all of it could be read


class TemplateBlock(NamedTuple):
    """The statements of one template."""

    name: str
    head: Statement
    statements: list[Statement]  # between its braces
    outline: "Outline"
    span: Span
    valid: bool  # it is closed, and holds only what a template may

    @property
    def size(self) -> int:
        """The number of its statements, plus that of the modes that they define."""
        defined = (each.parsed.node for each in self.outline.definitions.values())
        return len(self.statements) + sum(len(node.settings) for node in defined if is_mode_group(node))


@dataclass
class Outline:
    """The statements of a file or a template, grouped by their form."""

    definitions: dict[str, Statement] = field(default_factory=dict)  # the first of each name
    redefinitions: list[Statement] = field(default_factory=list)
    # The statements that begin with each keyword, broken ones included.
    keywords: dict[str, list[Statement]] = field(default_factory=dict)
    blocks: list[Block] = field(default_factory=list)  # the automata
    scenarios: list[Block] = field(default_factory=list)
    unrecognised: list[Statement] = field(default_factory=list)
    templates: list[TemplateBlock] = field(default_factory=list)
    statements: list[Statement] = field(default_factory=list)  # all that are in no template
    unclosed: Diagnostic | None = None  # the error for a template without its `}`

    @property
    def names(self) -> set[str]:
        """The names of its elements, including those whose definition does not parse."""
        broken = (each.parsed.node for each in self.of("definition"))
        return {*self.definitions, *(n.words[0].text for n in broken if isinstance(n, Broken) and n.words)}

    @property
    def is_library(self) -> bool:
        """Whether it only offers templates and parameters to other files."""
        own = self.definitions or self.blocks or self.keywords.keys() - {"param", "import", "unit", "mission"}
        return (
            not own and not self.scenarios and bool(self.templates or self.of("param") or self.of("import"))
        )

    def of(self, form: str) -> list[Statement]:
        return self.keywords.get(form, [])


def _form(statement: Statement) -> str:
    return form_of(statement.parsed.node)


def outline(text: str, statements: list[Statement], odd: list[Statement], found: list[Diagnostic]) -> Outline:
    """Groups the statements, of which some are `odd`, and adds errors about braces to `found`."""
    result = Outline()
    forms = set(map(_form, odd))
    if "template" in forms:
        statements = _outside_templates(text, statements, result, found)
        odd = [statements[index] for index in _indexes(statements, odd)]
    result.statements = statements
    result.unrecognised += [each for each in odd if each.parsed.unrecognised]
    if not forms.isdisjoint(("scenario", *_STEPS)):
        statements = _outside_scenarios(text, statements, _others(statements, odd), result, found)
    statements = _outside_blocks(text, statements, _others(statements, odd), result, found)
    definitions = result.definitions
    for statement in statements:
        if (name := statement.parsed.defines) is None:
            result.keywords.setdefault(_form(statement), []).append(statement)
        elif definitions.setdefault(name, statement) is not statement:
            result.redefinitions.append(statement)
    return result


def _indexes(statements: list[Statement], some: Iterable[Statement]) -> list[int]:
    """The indexes of those of `some` that are among the statements."""
    places = ((index_at(statements, each.start), each) for each in some)
    return [index for index, each in places if index < len(statements) and statements[index] is each]


def _others(statements: list[Statement], odd: list[Statement]) -> list[int]:
    """The indexes of the statements that are no definitions."""
    return _indexes(statements, (each for each in odd if each.parsed.defines is None))


def _outside_templates(
    text: str, statements: list[Statement], result: Outline, found: list[Diagnostic]
) -> list[Statement]:
    """Collects the templates, and returns the other statements. An unclosed one ends at the next."""
    left: list[Statement] = []
    runs: list[list[Statement]] = []
    depth = 0
    for statement in statements:
        form = _form(statement) if statement.parsed.is_odd else "definition"
        if form == "template":
            runs.append([])
            depth = 1
        (runs[-1] if depth else left).append(statement)
        if depth and form in ("recovery", "scenario"):
            depth = 2
        elif depth and form == "close":
            depth -= 1
            if not depth:
                result.templates.append(_template(text, runs.pop(), found, closed=True))
    for run in runs:
        result.templates.append(_template(text, run, [], closed=False))
        hint = (
            "End it with `}`, and each automaton in it too. Templates stand side by side, not in each other."
        )
        error = Diagnostic("unclosed-block", run[0].span, "this template is never closed", hint)
        found.append(error)
        in_head = (each.shifted(run[0].start) for each in run[0].parsed.diagnostics)
        result.unclosed = result.unclosed or next(in_head, error)
    result.templates.sort(key=lambda each: each.span)
    return left


def _template(text: str, run: list[Statement], found: list[Diagnostic], closed: bool) -> TemplateBlock:
    head, body, errors = run[0], run[1:-1] if closed else run[1:], list[Diagnostic]()
    inner, node = outline(text, body, odd_among(body), errors), head.parsed.node
    for each in (each for form in _FILE_LEVEL for each in inner.of(form) if not each.parsed.unrecognised):
        message = f"a template cannot hold `{_form(each)}`"
        errors.append(Diagnostic("syntax", each.span, message, "Move it out of the template."))
    for block in inner.scenarios:
        hint = "Move it out of the template, and name the elements of an instance, as in `fail Left.Pump;`."
        errors.append(Diagnostic("syntax", block.head.span, "a template cannot hold a scenario", hint))
    found += errors
    words = node.words[1:] if isinstance(node, Broken) else [node.name] if isinstance(node, Template) else []
    span = Span(head.start, run[-1].span.end)
    return TemplateBlock(words[0].text if words else "", head, body, inner, span, closed and not errors)


def _outside_scenarios(
    text: str, statements: list[Statement], others: list[int], result: Outline, found: list[Diagnostic]
) -> list[Statement]:
    """Collects the scenarios, and returns the other statements."""
    left: list[Statement] = []
    done, in_automaton = 0, False
    for first in others:
        head, form = statements[first], _form(statements[first])
        if form in ("recovery", "scenario", "close"):
            in_automaton = form == "recovery"
        if first < done or in_automaton or form not in ("scenario", *_STEPS):
            continue
        left += statements[done:first]
        done = first + 1
        while done < len(statements) and _form(statements[done]) in _STEPS:
            done += 1
        body, closed = statements[first + 1 : done], [*map(_form, statements[done : done + 1])] == ["close"]
        done += closed
        span = Span(head.start, statements[done - 1].span.end)
        readable = not any(isinstance(each.parsed.node, Broken) for each in (head, *body))
        if form == "scenario":
            result.scenarios.append(Block(head, body, span, closed and readable))
        elif not (first and statements[first - 1].parsed.diagnostics):  # else that was its head
            found.append(Diagnostic("syntax", head.span, "this belongs inside a scenario", FORMS["scenario"]))
        if form == "scenario" and readable and not closed and head.parsed.text.endswith("{"):
            close = fix("Add `}`", insertion(span.end, line_end_of(text) + "}"), preferred=True)
            message, hint = "this scenario is never closed", "End it with `}` after its last step."
            found.append(Diagnostic("unclosed-block", head.span, message, hint, close))
    return left + statements[done:]


def _outside_blocks(
    text: str, statements: list[Statement], others: list[int], result: Outline, found: list[Diagnostic]
) -> list[Statement]:
    """Collects the automata, and returns the other statements."""
    left: list[Statement] = []
    done = 0
    for first, last in _runs(statements, others):
        left += statements[done:first]
        done = last + 1
        run = statements[first:done]
        body = [each for each in run if _form(each) in _INNER]
        strays = [each for each in run if _form(each) not in (*_INNER, "recovery", "close")]
        # An unrecognised statement between the braces is a mistyped transition, and defines nothing.
        left += [each for each in strays if not each.parsed.unrecognised]
        error = _block_error(text, run, strays)
        if _form(run[0]) == "recovery":
            valid = not strays and not any(isinstance(each.parsed.node, Broken) for each in run)
            span = Span(run[0].start, run[-1].span.end)
            result.blocks.append(Block(run[0], body, span, valid and not error))
        elif first and statements[first - 1].parsed.diagnostics:
            continue  # that was its head
        if error and not any(isinstance(each.parsed.node, Broken) for each in run):
            found.append(error)
    return left + statements[done:] if done else statements


def _runs(statements: list[Statement], others: list[int]) -> list[tuple[int, int]]:
    """The indexes of the first and last statement of each automaton. It ends at a `}` or the next head."""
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


def _block_error(text: str, run: list[Statement], strays: list[Statement]) -> Diagnostic | None:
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
        close = fix("Add `}`", insertion(last.span.end, line_end_of(text) + "}"), preferred=True)
        hint = "End it with `}` after its last transition."
        return Diagnostic("unclosed-block", first.span, "this automaton is never closed", hint, close)
    return None
