"""Results in the text: for each gate, each requirement and each step of a scenario, and what the last edit
did to the top event."""

import asyncio
import contextlib
from collections.abc import Iterator

from lsprotocol import types as lsp

from faultlens_analysis.analyses.importance.records import HEADINGS, Importance, show_measure
from faultlens_analysis.core.results import NoAnswer, Result
from faultlens_analysis.questions.defaults import question_of, verdict_of
from faultlens_analysis.questions.modes import modes_of
from faultlens_analysis.questions.sequences import is_chance, show_sequence_question
from faultlens_analysis.questions.wording import (
    metric_name,
    show_availability,
    show_interval,
    show_question,
    show_result,
    show_value,
)
from faultlens_language.base.text import Span
from faultlens_language.model.elements import Gate, ModeGroup, Model, Requirement
from faultlens_language.model.gates import GateKind
from faultlens_language.model.links import has_actions
from faultlens_language.model.names import spell
from faultlens_language.model.observation import is_observed
from faultlens_language.syntax.nodes import Definition, is_mode
from faultlens_server.commands.importance import subject
from faultlens_server.features.help import uncertainty
from faultlens_server.worker.findings import Findings
from faultlens_server.workspace.server import Server
from faultlens_server.workspace.snapshot import Snapshot

_LONGEST_LABEL = 100
_MOST_PARTS = 3  # of an instance
_PATIENCE_SECONDS = 3.0
_VERDICTS = {"met": "✓ met", "missed": "✗ missed", "undecided": "? undecided"}


def hints(snapshot: Snapshot, span: Span) -> list[lsp.InlayHint]:
    findings = snapshot.findings
    if findings is None or not snapshot.settings.inlay_hints:
        return []
    return [
        lsp.InlayHint(
            snapshot.positions.position(offset),
            label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…",
            tooltip=tooltip or None,
            padding_left=True,
        )
        for offset, label, tooltip in sorted(_labels(snapshot, findings, span))
        if label and span.touches(offset)
    ]


def _labels(snapshot: Snapshot, findings: Findings, span: Span) -> Iterator[tuple[int, str, str]]:
    model, written_as = findings.model, snapshot.document.symbols.written_as
    departures = findings.strategy.departures if findings.strategy else {}
    ranking = findings.importance
    shares = {each.event: getattr(each, ranking.ranked_by) for each in ranking.events} if ranking else {}
    unreached = set(ranking.unreached if ranking else ())
    parts = _ranked_parts(snapshot, ranking) if ranking else {}
    for end, name in _definitions(snapshot, span):
        if (group := findings.modes.parts.get(name)) and (group.block or ranking):
            yield end, *_of_mode_group(snapshot, findings, group)
        elif name not in model.tops and (tops := [top for top in model.tops if written_as(top) == name]):
            for top in tops:
                label, tooltip = _of_element(snapshot, findings, top)
                yield end, label and f"{spell(top)}: {label}", tooltip
        elif name in model.tops or type(model.elements.get(name)) is Gate:
            label, tooltip = _of_element(snapshot, findings, name)
            if name in departures:
                label = " · ".join(filter(None, (label, departures[name])))
                tooltip += f"\nWith the synthesised recovery, it {departures[name]}."
            if ranking and name in parts:
                label = " · ".join(filter(None, (label, parts[name])))
                tooltip += f"\n{subject(ranking, model.unit)}"
            yield end, label, tooltip.strip()
        elif has_actions(model.elements.get(name)):
            yield end, *_of_element(snapshot, findings, name)
        elif ranking and (share := shares.get(name)):
            other = f" for {spell(ranking.element)}" if (ranking.element,) != model.tops else ""
            measure = HEADINGS[ranking.ranked_by].lower()
            yield end, f"{measure} {show_measure(share)}{other}", subject(ranking, model.unit)
        elif ranking and name in unreached:
            yield end, "criticality not reached within the limits", subject(ranking, model.unit)
    for statement, requirement in snapshot.document.requirements:
        label, tooltip = _of_requirement(findings, requirement)
        yield statement.end, label and label + uncertainty.of_requirement(snapshot, requirement), tooltip
    for spans, outcome in snapshot.played:
        if isinstance(outcome, NoAnswer):
            yield spans.name.end, f"{_VERDICTS['undecided']}: {outcome}", str(outcome)
            continue
        yield spans.name.end, *outcome.start
        for step, shown in zip(spans.steps, outcome.steps, strict=False):  # a problem ends the scenario
            yield step.span.end, *shown


def _definitions(snapshot: Snapshot, span: Span) -> Iterator[tuple[int, str]]:
    """The end and the name of each definition in the span, outside the templates."""
    if snapshot.foreign:
        places = snapshot.foreign.origin.places.items()
        # Events that a common-cause group adds stand where the group does, which comes first.
        yield from {own.end: name for name, own in reversed(places) if span.touches(own.end)}.items()
    for start, parsed in snapshot.statements_in(span):
        if isinstance(parsed.node, Definition) and not snapshot.scope_at(start).template:
            name = parsed.node.name.text
            if snapshot.findings and name in snapshot.findings.event_trees:  # each sequence has a hint too
                sequences = (each for each in parsed.node.settings if is_mode(parsed.node, each.key))
                yield from ((start + each.span.end, f"{name}.{each.key.text}") for each in sequences)
            yield start + len(parsed.text), name


def _ranked_parts(snapshot: Snapshot, ranking: Importance) -> dict[str, str]:
    """For each instance of a template, the label that names its most important events."""
    found: dict[str, list[str]] = {}
    for each in ranking.events:
        instance, share = snapshot.document.symbols.root_of(each.event), getattr(each, ranking.ranked_by)
        if instance and instance != each.event and share:
            part = each.event.removeprefix(f"{instance}.")
            found.setdefault(instance, []).append(f"{part} {show_measure(share)}")
    measure = HEADINGS[ranking.ranked_by].lower()
    return {name: f"{measure} {', '.join(shown[:_MOST_PARTS])}" for name, shown in found.items()}


def _of_mode_group(snapshot: Snapshot, findings: Findings, group: ModeGroup) -> tuple[str, str]:
    """The label and tooltip for the modes of a block, or for the criticality of a component's modes.

    Editors cut a long hint short, so the top event leads.
    """
    modes, unit, top = findings.modes, findings.model.unit, findings.model.top
    names = dict(zip(modes_of(group), group.modes, strict=True))
    if not group.block and (ranking := findings.importance):
        key, ranked = ranking.ranked_by, [each for each in ranking.events if each.event in names]
        shares = ", ".join(f"{names[each.event]} {show_measure(getattr(each, key))}" for each in ranked)
        return shares and f"{HEADINGS[key].lower()} {shares}", subject(ranking, unit)
    is_top = any(each in (group.name, *names) for each in findings.model.tops)
    labels, lines = [], []
    for name, mode in sorted(names.items(), key=lambda each: each[0] != top):
        answer = findings.answers.get(snapshot.hint_question(name))
        if isinstance(answer, NoAnswer) and is_top:
            labels.append(f"no {mode}: {answer}")
            lines.append(labels[-1])
        if not isinstance(answer, Result):
            continue
        called = modes.acronym(name, answer.metric)
        label = f"{(is_top and called) or mode} {show_value(answer, unit)}"
        results, earlier = [answer], findings.earlier
        if earlier and (earlier.element, earlier.metric, earlier.time) == snapshot.hint_question(name):
            was = show_value(earlier, unit)
            label += f", was {was}" if was != show_value(answer, unit) else ""
        if is_top:
            beside, remarks = _beside(snapshot, findings, answer)
            results, label = results + beside, label + remarks
        labels.append(label)
        for each in results:
            shown = show_result(each, unit, 6, modes.acronym(name, each.metric))
            lines.append(f"{spell(name)}: {shown} ({each.kind}: {each.method})")
    # The editor's setting may ask for another metric, and then the bare numbers would be misread.
    metric = snapshot.hint_question(group.name).metric
    named = is_top and all(modes.acronym(name, metric) for name in names)
    prefix = f"{metric_name(metric)}: " if labels and metric != "unavailability" and not named else ""
    bands = map(snapshot.sil_band, names) if is_top and labels else ()
    return "".join(bands) + prefix + " · ".join(labels), "\n".join(lines)


def _beside(snapshot: Snapshot, findings: Findings, answer: Result) -> tuple[list[Result], str]:
    """The average and the peak that go with a result of the top block, and their text."""
    asked = {"average": snapshot.average(answer.element), "peak": snapshot.peak(answer.element)}
    known = {word: result for word, each in asked.items() if each and (result := findings.result(each))}
    others = {word: result for word, result in known.items() if result.metric != answer.metric}
    remarks = [f"{word} {show_value(result, findings.model.unit)}" for word, result in others.items()]
    return list(others.values()), f" ({', '.join(remarks)})" if remarks else ""


def _of_element(snapshot: Snapshot, findings: Findings, name: str) -> tuple[str, str]:
    question, unit = snapshot.hint_question(name), findings.model.unit
    answer = findings.answers.get(question)
    if answer is None and (so_far := findings.interim.get(question)):
        label = f"{show_question(question.metric, question.time, unit)} {show_interval(so_far, unit)} …"
        return label, f"still narrowing: {so_far.method}"
    if isinstance(answer, NoAnswer) and name in findings.model.tops:
        return f"no {show_question(question.metric, question.time, unit)}: {answer}", str(answer)
    if not isinstance(answer, Result):
        return "", ""
    if name in findings.conditional and is_chance(answer):
        return f"{show_value(answer, unit)} given the initiator", "\n".join(
            [show_sequence_question(answer, unit), f"{answer.kind}: {answer.method}"]
        )
    availability = snapshot.as_availability(answer)
    is_loop = name == findings.modes.safety_function
    called = findings.modes.acronym(name, answer.metric) if is_loop else ""
    label, earlier = availability or show_result(answer, unit, called=called), findings.earlier
    label = snapshot.sil_band(name) + label if is_loop else label
    if name in findings.model.tops and _ignores_observers(findings.model):
        label += " if all is seen"
    if earlier and (earlier.element, earlier.metric, earlier.time) == question:
        was, now = (
            show_availability(each).partition(" ")[2] if availability else show_value(each, unit)
            for each in (earlier, answer)
        )
        label += "" if was in (now, "") else f", was {was}"
    if name == findings.model.top and snapshot.peak(name):
        label += _beside(snapshot, findings, answer)[1]
    asked = snapshot.cost_question
    if asked and asked.element == name and (cost := findings.result(asked)):
        label += f" · {show_result(cost, unit)}"
    elif asked and asked.element == name and asked not in findings.answers and asked in findings.interim:
        label += f" · {show_question(*asked[1:], unit)} {show_interval(findings.interim[asked], unit)} …"
    precise = f"{show_result(answer, unit, 6)}\n" if availability else ""
    return label, f"{precise}{answer.kind}: {answer.method}"


def _ignores_observers(model: Model) -> bool:
    """Whether a spare is claimed by the default rule, whose figure no real controller may reach."""
    controlled = {gate for automaton in model.automata for gate in automaton.gates}
    return is_observed(model) and any(
        isinstance(each, Gate) and each.kind is GateKind.SPARE and each.inputs[1:] and name not in controlled
        for name, each in model.elements.items()
    )


def _of_requirement(findings: Findings, requirement: Requirement) -> tuple[str, str]:
    answer = findings.answers.get(question_of(requirement))
    if answer is None:
        return "", ""
    if isinstance(answer, NoAnswer):
        return f"{_VERDICTS['undecided']}: {answer}", str(answer)
    value = show_value(answer, findings.model.unit)
    return f"{_VERDICTS[verdict_of(requirement, answer)]}: {value}", f"{answer.kind}: {answer.method}"


def register(server: Server) -> None:
    @server.feature(lsp.TEXT_DOCUMENT_INLAY_HINT)
    async def handle(params: lsp.InlayHintParams) -> list[lsp.InlayHint] | None:
        annotator, can = server.annotators.get(params.text_document.uri), server.editor.capability
        if annotator is None:
            return None
        file, version = annotator.file, annotator.file.version
        if can("text_document.inlay_hint") and not can("workspace.inlay_hint.refresh_support"):
            # This editor cannot be told to ask again, so an early answer would stand until the next edit.
            annotator.catch_up()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(annotator.all_shown(), _PATIENCE_SECONDS)
        if file.closed or file.version != version:
            return None
        return hints(file.snapshot, file.positions.span(params.range))
