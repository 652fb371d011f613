"""Hover: an element's meaning and numbers, a parameter's value, and help on the words of the language."""

from lsprotocol import types as lsp

from faultlens_analysis.core.results import NoAnswer, Question, Result
from faultlens_analysis.questions.defaults import follow_up
from faultlens_analysis.questions.sequences import is_chance, show_sequence_question
from faultlens_analysis.questions.wording import (
    show_availability,
    show_interval,
    show_question,
    show_split,
    show_value,
)
from faultlens_language.base.distributions import FUNCTIONS, SPELLINGS
from faultlens_language.base.metrics import METRICS
from faultlens_language.base.text import Span
from faultlens_language.base.units import show_number, show_time
from faultlens_language.base.vocabulary import (
    ATTRIBUTES,
    DISTRIBUTION_ALIASES,
    STEP_WORDS,
    find_kind,
)
from faultlens_language.compiler.document import Symbol
from faultlens_language.model.elements import Event, Gate
from faultlens_language.model.links import has_actions
from faultlens_language.model.names import spell
from faultlens_language.syntax.errors import FORMS
from faultlens_language.syntax.nodes import Step, form_of
from faultlens_server.commands import cut_sets, explain, importance
from faultlens_server.features import cells
from faultlens_server.features.help import independence, keywords, observation, reuse, uncertainty
from faultlens_server.names.mentions import Mention, Space
from faultlens_server.names.tokens import TokenRole, words
from faultlens_server.protocol import markdown
from faultlens_server.worker.findings import Details, Findings, Sparkline
from faultlens_server.workspace.server import Server
from faultlens_server.workspace.snapshot import Snapshot

_BARS = "▁▂▃▄▅▆▇█"
_MOST_PARTS = 4
_MOST_TRANSITIONS = 12


def hover(snapshot: Snapshot, offset: int) -> lsp.Hover | None:
    content, span = None, Span(offset, offset)
    if snapshot.foreign and snapshot.findings and (name := snapshot.element_at(offset)) is not None:
        heading = markdown.code(spell(name)), markdown.text(snapshot.description(name))
        content = markdown.paragraphs(*heading, *_numbers(snapshot, snapshot.findings, name))
        span = snapshot.foreign.origin.places[name]
    elif cell := cells.hover(snapshot, offset):
        content, span = cell
    elif mention := snapshot.mention_at(offset):
        reused = mention.space is Space.REUSED
        content = reuse.of_name(snapshot, offset) if reused else _of_name(snapshot, mention)
        span = mention.span
    elif statement := snapshot.statement_at(offset):
        for word in words(statement.parsed):
            if word.span.touches(offset - statement.start) and content is None:
                span = word.span.shifted(statement.start)
                in_step = form_of(statement.parsed.node) in STEP_WORDS
                content = _of_word(word.role, span.of(snapshot.document.text).lower(), in_step)
    if not content:
        return None
    return lsp.Hover(lsp.MarkupContent(lsp.MarkupKind.Markdown, content), snapshot.positions.range(span))


def _of_word(role: TokenRole, word: str, in_step: bool) -> str | None:
    if in_step:
        return markdown.paragraphs(keywords.IN_SCENARIOS.get(word), FORMS.get(word))
    word = DISTRIBUTION_ALIASES.get(word, word)
    if role is TokenRole.KIND and (kind := find_kind(word)):
        return keywords.of_kind(kind)
    if role is TokenRole.ATTRIBUTE and word in ATTRIBUTES:
        return keywords.of_attribute(ATTRIBUTES[word])
    if role is TokenRole.CALLEE and word in SPELLINGS:
        return keywords.of_distribution(word)
    if role is TokenRole.CALLEE and word in FUNCTIONS:
        return keywords.of_function(word)
    if role is TokenRole.NAME and word == "mission":
        return "The mission time of the model."
    if role is TokenRole.CALLEE and word in METRICS:
        return METRICS[word].help
    if role in (TokenRole.KEYWORD, TokenRole.CALLEE) and word in keywords.KEYWORDS:
        return markdown.paragraphs(keywords.KEYWORDS[word], FORMS.get(word))
    return None


def _of_name(snapshot: Snapshot, mention: Mention) -> str | None:
    document = snapshot.document
    if mention.space is Space.ELEMENT:
        symbol = document.symbols.get(mention.name)
        return _of_element(snapshot, symbol) if symbol else None
    if mention.space is Space.PARAMETER:
        definition = next((each for each in snapshot.occurrences(*mention[:2]) if each.defines), mention)
        statement = snapshot.statement_at(definition.span.start)
        assert statement is not None
        value, comment = (
            reuse.value_of(snapshot, mention.name),
            document.symbols.comment_above(statement.start),
        )
        spread = uncertainty.of_parameter(snapshot, mention.name)
        return markdown.paragraphs(
            markdown.statement(statement.parsed.text), markdown.text(comment), value, spread
        )
    if mention.space is Space.SCENARIO:
        return _of_scenario(snapshot, mention.name)
    block = snapshot.block_at(mention.span.start)
    if block is None:
        return None
    if mention.space is Space.AUTOMATON:
        automaton = block.automaton
        size = automaton and f"{len(automaton.states)} states and {len(automaton.transitions)} transitions."
        comment = document.symbols.comment_above(block.head.start)
        head = markdown.statement(block.head.of(document.text) + " … }")
        return markdown.paragraphs(head, markdown.text(comment), size)
    leaving = [
        parsed.text
        for _, parsed in snapshot.statements_in(block.span)
        if isinstance(parsed.node, Step) and parsed.node.source.text == mention.name
    ]
    shown = [*leaving[:_MOST_TRANSITIONS], "…"] if leaving[_MOST_TRANSITIONS:] else leaving
    ways = markdown.block("\n".join(shown)) if leaving else "No transition leaves it."
    return markdown.paragraphs(f"State {markdown.code(spell(mention.name))}", ways)


def _of_scenario(snapshot: Snapshot, name: str) -> str | None:
    if (spans := snapshot.document.scenario_spans.get(name)) is None:
        return None
    comment = snapshot.document.symbols.comment_above(spans.span.start)
    size = f"Steps: {len(spans.steps)}. Expectations: {sum(len(s.expectations) for s in spans.steps)}."
    use = "`faultlens check --require` runs it, and `--given` starts an analysis from where it ends."
    head = markdown.statement(f"scenario {spell(name)} {{ … }}")
    return markdown.paragraphs(head, markdown.text(comment), f"{size} {use}")


def _of_element(snapshot: Snapshot, symbol: Symbol) -> str:
    document, findings = snapshot.document, snapshot.findings
    automata = (block.automaton for block in document.recoveries if block.automaton)
    controller = next((automaton.name for automaton in automata if symbol.name in automaton.gates), None)
    sentence = reuse.sentence(snapshot, symbol, controller)
    parts = [
        markdown.statement(document.symbols.shown(symbol.name).parsed.text),
        markdown.text(symbol.documentation),
        markdown.text(sentence),
    ]
    if findings:
        parts.append(observation.in_hover(findings.model, symbol.name))
    if findings and symbol.name != findings.model.top and isinstance(symbol.element, Gate):
        parts.append(markdown.text(independence.in_hover(findings.independence, symbol.name)))
    element = findings.model.elements.get(symbol.name) if findings else None
    if findings and (isinstance(element, Event | Gate) or has_actions(element)):
        parts += _numbers(snapshot, findings, symbol.name)
    elif not findings and isinstance(symbol.element, Event | Gate):
        why = " while the file has errors" if snapshot.has_errors else f": {snapshot.why_no_model}"
        parts.append(f"*No numbers{why}.*")
    return markdown.paragraphs(*parts)


def _numbers(snapshot: Snapshot, findings: Findings, name: str) -> list[str]:
    unit, questions = findings.model.unit, snapshot.hover_questions(name)
    results = [result for question in questions if (result := findings.result(question))]
    follow_ups = (each for each in map(follow_up, results) if each in findings.answers)
    questions += [each for each in follow_ups if each not in questions]
    parts = ["\n".join(f"- {_number(findings, question)}" for question in questions)]
    parts += uncertainty.of_element(snapshot, snapshot.hover_questions(name))
    if findings.unanswered(name):
        parts.append(f"The code action “{explain.TITLE}” lists the methods tried, and why each stopped.")
    details = findings.details.get(name, Details(name))
    if details.sparkline:
        parts.append(_sparkline(details.sparkline, unit))
    if sets := details.cut_sets or findings.cut_sets.get(name):
        parts.append(cut_sets.in_hover(sets, unit))
    is_event = isinstance(findings.model.elements[name], Event)
    if is_event and (measures := details.importance or findings.importance):
        parts.append(importance.in_hover(measures, name, unit))
    methods = dict.fromkeys(f"{result.kind}, {result.method}" for result in results)
    return [*parts, markdown.text(f"Method: {'; '.join(methods)}.") if methods else ""]


def _number(findings: Findings, question: Question) -> str:
    unit, answer = findings.model.unit, findings.answers.get(question)
    label = show_question(question.metric, question.time, unit)
    if question.element in findings.conditional and is_chance(question):
        label = show_sequence_question(question, unit)
    label = label[0].upper() + label[1:]
    if isinstance(answer, NoAnswer):
        return f"{label}: no result, {markdown.text(str(answer))}"
    if not isinstance(answer, Result):
        return f"{label}: *being worked out*"
    interval = f" (95%: {show_interval(answer, unit)})" if answer.kind == "estimate" else ""
    parts = [f"{name} {share}" for name, _, share in show_split(answer, unit, _MOST_PARTS)]
    more = markdown.text(show_availability(answer) or ", ".join(parts))
    return f"{label}: **{show_value(answer, unit, 4)}**{interval}{f' · {more}' if more else ''}"


def _sparkline(sparkline: Sparkline, unit: str | None) -> str:
    highest = max(sparkline.values)
    if highest <= 0:
        return ""
    bars = "".join(_BARS[round(max(value, 0) / highest * (len(_BARS) - 1))] for value in sparkline.values)
    end = f"{show_number(sparkline.values[-1])} at {show_time(sparkline.horizon, unit)}"
    return f"Unreliability `{bars}` {'' if sparkline.kind == 'exact' else 'roughly '}{end}"


def register(server: Server) -> None:
    def handle(snapshot: Snapshot, offset: int) -> lsp.Hover | None:
        if (element := snapshot.element_at(offset, acting=True)) is not None:
            server.annotators[snapshot.uri].hovered(element)
        return server.editor.capability.hover(hover(snapshot, offset))

    server.on_position(lsp.TEXT_DOCUMENT_HOVER, handle, any_format=True)
