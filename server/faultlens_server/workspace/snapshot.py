"""One version of a file, with what is known about it. Every feature is a function of this."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from lsprotocol import types as lsp

from faultlens_analysis.core.results import NoAnswer, Question, Result
from faultlens_analysis.questions.modes import PEAK
from faultlens_analysis.questions.ranking import metric_for_readers
from faultlens_analysis.questions.sequences import chance_of
from faultlens_analysis.questions.wording import show_availability
from faultlens_language.base.metrics import METRICS
from faultlens_language.base.text import Span
from faultlens_language.base.typography import plain
from faultlens_language.compiler.document import BadOption, Document, RecoveryBlock, ScenarioSpans
from faultlens_language.compiler.provenance import descriptions
from faultlens_language.formats.foreign import Foreign
from faultlens_language.formats.origin import Origin
from faultlens_language.model.elements import Event, Gate
from faultlens_language.model.links import has_actions
from faultlens_language.model.names import prefixes_of
from faultlens_language.resolve.scope import read_time
from faultlens_language.reuse.imports import File
from faultlens_language.syntax.grammar import name_from
from faultlens_language.syntax.nodes import Statement
from faultlens_server.names.cursor import Cursor, Slot, cursor_after
from faultlens_server.names.mentions import Mention, Space
from faultlens_server.names.resolution import Names, NameScope, Occurrence, scope_at
from faultlens_server.protocol.positions import Positions
from faultlens_server.worker.findings import Findings, Played
from faultlens_server.workspace.project import Project, may_have
from faultlens_server.workspace.settings import Settings


def statement_at(file: File, offset: int) -> Statement | None:
    statements = file.syntax.statements
    index = bisect_right(statements, offset, key=lambda each: each.start) - 1
    return statements[index] if index >= 0 and statements[index].span.touches(offset) else None


class ForeignFile(NamedTuple):
    """A file of XML or JSON."""

    format: Foreign | None  # None if it is no model
    origin: Origin


@dataclass(frozen=True)
class Snapshot:
    uri: str
    version: int
    document: Document
    positions: Positions
    settings: Settings
    findings: Findings | None  # None while the text has an error, so that no old number can be shown
    project: Project = field(default_factory=Project)
    is_copy: bool = False  # of a file, such as its earlier version in a diff
    foreign: ForeignFile | None = None  # for XML or JSON, whose document has no statements

    @property
    def file(self) -> File:
        return self.document.imports.main

    @cached_property
    def names(self) -> Names:
        return Names(self.document.imports)

    @cached_property
    def recoveries(self) -> list[RecoveryBlock]:
        """The file's automata, those in its templates too."""
        inner = (block for template in self.file.outline.templates for block in template.outline.blocks)
        blocks = [*self.document.recoveries, *(RecoveryBlock(b.span, b.head.span, None) for b in inner)]
        return sorted(blocks, key=lambda block: block.span)

    @cached_property
    def descriptions(self) -> dict[str, str]:
        """The comments above elements, or their labels in another format."""
        if self.foreign:
            return {name: text for name, text in self.foreign.origin.descriptions.items() if text}
        return descriptions(self.document)

    def description(self, name: str) -> str:
        """The description of one element. In a large tree this is quicker than `descriptions`."""
        return self.descriptions.get(name, "") if self.foreign else self.document.symbols[name].documentation

    @property
    def played(self) -> Iterator[tuple[ScenarioSpans, Played | NoAnswer]]:
        """The place and the outcome of each scenario whose outcome is in."""
        for scenario in self.document.model.scenarios if self.document.model else ():
            if self.findings and (outcome := self.findings.played.get(scenario.steps)):
                yield self.document.scenario_spans[scenario.name], outcome

    @property
    def has_errors(self) -> bool:
        return any(each.severity == "error" for each in self.document.diagnostics)

    @property
    def why_no_model(self) -> str:
        """Why the snapshot has no findings, as a clause for a message."""
        for each in self.document.diagnostics:
            if each.severity == "error":
                return f"line {self.positions.place(each.span.start)[0] + 1} has an error: {each.message}"
        if self.foreign:
            return "this file is neither Open-PSA XML nor Storm's JSON"
        if self.is_copy and self.file.outline.of("import"):
            return "this is another version of a file, and the versions of its imports are not known"
        return "this file has only templates and parameters, and no `toplevel`: use a file that imports it"

    def scope_at(self, offset: int) -> NameScope:
        return scope_at(self.file, offset)

    def location(self, span: Span) -> lsp.Location:
        return lsp.Location(self.uri, self.positions.range(span))

    def statements_in(self, span: Span) -> list[Statement]:
        """The statements that start in the span, and the one before them, which may reach into it."""
        statements = self.document.statements
        first, last = (bisect_right(statements, end, key=lambda each: each.start) for end in span)
        return statements[max(first - 1, 0) : last]

    def statement_at(self, offset: int) -> Statement | None:
        return statement_at(self.file, offset)

    def block_at(self, offset: int) -> RecoveryBlock | None:
        return next((block for block in self.recoveries if block.span.touches(offset)), None)

    def occurrence_at(self, offset: int) -> Occurrence | None:
        statement = self.statement_at(offset)
        near = list(self.names.occurrences(self.file, statement)) if statement else []
        return next((each for each in reversed(near) if each.span.touches(offset)), None)

    def mention_at(self, offset: int) -> Mention | None:
        """The name at the offset. A dotted name counts up to the word there: `Left` in `Left.Board`."""
        if (found := self.occurrence_at(offset)) is None:
            statement = self.statement_at(offset)
            near = self.names.mentions(self.file, statement) if statement else []
            return next((m for m in near if m.space is Space.ELEMENT and m.span.touches(offset)), None)
        mention, target = found.mention, found.target
        is_own = target.template is None and target.path == self.file.path
        if mention.space is Space.STATE or (mention.space is Space.PARAMETER and is_own):
            return mention
        if self.scope_at(offset).template or mention.space in (
            Space.TEMPLATE,
            Space.ARGUMENT,
            Space.PARAMETER,
        ):
            return Mention(Space.REUSED, target.name, found.span, found.defines)
        if mention.space is Space.MODE:
            return Mention(Space.ELEMENT, f"{target.owner}.{target.name}", found.span, defines=True)
        if found.span.end == mention.span.end:
            return mention
        span = Span(mention.span.start, found.span.end)
        return Mention(Space.ELEMENT, name_from(plain(span.of(self.document.text)), span).text, span)

    def element_at(self, offset: int, acting: bool = False) -> str | None:
        """The event or gate of the model whose name touches the offset. In XML or JSON, its definition.

        With `acting`, it may also be an element that has actions.
        """
        if self.foreign:
            places = self.foreign.origin.places.items()
            name = next((name for name, span in places if span.touches(offset)), "")
        else:
            mention = self.mention_at(offset)
            name = mention.name if mention and mention.space is Space.ELEMENT else ""
        element = self.findings.model.elements.get(name) if self.findings else None
        return name if isinstance(element, Event | Gate) or (acting and has_actions(element)) else None

    def occurrences(self, space: Space, name: str) -> Iterator[Mention]:
        """Every mention of a name outside the templates. `Left.Board` also mentions `Left`."""
        for statement in self.file.outline.statements:
            if may_have(statement.parsed.text, name.rpartition(".")[2]):
                found = self.names.mentions(self.file, statement)
                yield from (each for each in found if each.space is space and name in prefixes_of(each.name))

    def cursor_at(self, offset: int) -> Cursor:
        text, comments = self.document.text, self.document.comments
        for comment in comments[: bisect_right(comments, (offset, 0))][-1:]:
            if offset < comment.end + (not text.startswith("*/", comment.end - 2)):
                return Cursor(Slot.NOTHING)
        prefix = ""
        for start, parsed in self.statements_in(Span(offset - 1, offset - 1)) if offset else ():
            if offset - start < len(parsed.text) or parsed.text[-1] not in ";{}":
                prefix = parsed.text[: offset - start].ljust(offset - start)
        inside = any(
            block.head.end <= offset
            and (offset < block.span.end or self._is_left_open(block, offset - len(prefix)))
            for block in self.recoveries
        )
        return cursor_after(prefix, inside)

    def _is_left_open(self, block: RecoveryBlock, start: int) -> bool:
        """Whether the statement at `start` is the last of an automaton that has no `}` yet, or comes next."""
        text = self.document.text
        is_open = text[block.span.end - 1] != "}" and "{" in block.head.of(text)
        return is_open and not text[block.span.end : start].strip()

    @cached_property
    def time(self) -> float | None:
        """The time of the settings, or else the mission time. Each number is shown with its time."""
        try:
            if self.settings.time:
                return read_time(self.settings.time, self.document.scope)
        except BadOption:
            pass  # it has a unit, and this file has none
        return self.findings.model.mission if self.findings else None

    def hint_question(self, element: str) -> Question:
        """The question that the element's inlay hint answers."""
        findings, metric = self.findings, self.settings.metric
        if findings and has_actions(findings.model.elements.get(element)):
            return Question(element, "actions", self.time)
        if findings and element in findings.initiated:
            return Question(element, "frequency", self.time)
        if findings and findings.timeless:
            return Question(element, "unreliability", math.inf)
        if metric == "auto" and findings and element in findings.conditional:
            return chance_of(findings.model, element, self.time)
        if metric == "auto" and findings and element in findings.modes.flowing:
            metric = "mean-unavailability" if self.peak(element) else "unavailability"
        elif metric == "auto" and findings and findings.repair_metric:
            over_a_time = findings.repair_metric == "unavailability" and self.time not in (None, math.inf)
            metric = "mean-unavailability" if over_a_time else findings.repair_metric
        elif metric == "auto" or (METRICS[metric].needs_time and self.time is None):
            metric = "mttf"
        return Question(element, metric, self.time if METRICS[metric].timed else None)

    def ranking(self, element: str, time: float | None) -> tuple[str | None, float | None]:
        """The metric and the time that rank the events behind the element's hint. None is the default."""
        metric = None
        if self.findings and element not in self.findings.initiated:
            if self.settings.metric == "auto":
                metric = metric_for_readers(self.findings.model, element, time)
            elif self.settings.metric == "unavailability":
                metric = "unavailability"
        return metric, math.inf if metric and time is None else time

    @property
    def likeliest_sequence(self) -> str | None:
        """Where the top events are the sequences of one event tree: the likeliest, once all have a number."""
        findings = self.findings
        tops = set(findings.model.tops) if findings else set()
        if not findings or not any(tops == set(tree.sequences) for tree in findings.model.event_trees):
            return None
        known = [each for top in findings.model.tops if (each := findings.result(self.hint_question(top)))]
        return max(known, key=lambda each: each.value).element if len(known) == len(tops) else None

    def _is_mode(self, element: str) -> bool:
        """Whether it is shown as the mode of a block is: by its average, its peak and its SIL band."""
        modes = self.findings.modes if self.findings else None
        return modes is not None and (element in modes.flowing or element == modes.safety_function)

    def as_availability(self, result: Result) -> str:
        """The result as an availability, if a hint and the status show it so. Otherwise empty."""
        # The parts of a safety function are compared with its PFDavg.
        is_mode = self._is_mode(result.element) or (self.findings and self.findings.modes.safety_function)
        # Beyond four nines, the unavailability is the easier one to read.
        suits = self.settings.metric == "auto" and not is_mode and result.value >= 1e-4
        return show_availability(result) if suits else ""

    @property
    def cost_question(self) -> Question | None:
        """The question of the cost in the top event's hint. With no time, it is the long-run cost rate."""
        findings = self.findings
        if findings and findings.has_costs and (findings.repair_metric or self.time is not None):
            return Question(findings.model.top, "cost", self.time)
        return None

    def average(self, element: str) -> Question | None:
        """The question of a mode's mean unavailability, for the top block's hint and any block's hover."""
        if self._is_mode(element) and 0 < (self.time or 0) < math.inf:
            return Question(element, "mean-unavailability", self.time)
        return None

    def sil_band(self, element: str) -> str:
        """A prefix such as `SIL 2 band: ` for a dangerous mode whose average is known. Otherwise empty."""
        findings, asked = self.findings, self.average(element)
        average = findings.result(asked) if findings and asked else None
        band = findings.modes.sil(average) if findings and average else None
        return "" if band is None else f"SIL {band} band: " if band else "no SIL band: "

    def peak(self, element: str) -> Question | None:
        """The question of a mode's peak unavailability under proof tests, shown beside the average."""
        if self.findings and self.findings.has_tests and self.average(element):
            return Question(element, PEAK, self.time)
        return None

    def hover_questions(self, element: str) -> list[Question]:
        if self.findings and (
            self.findings.timeless
            or element in self.findings.initiated
            or element in self.findings.conditional
            or has_actions(self.findings.model.elements.get(element))
        ):
            return [self.hint_question(element)]
        if self.findings and self._is_mode(element):
            peak = self.peak(element)
            tested = [peak, Question(element, "unavailability", self.time)] if peak else []
            if self.findings.model.splits.detections and self.findings.modes.acronym(element, "frequency"):
                tested.append(Question(element, "frequency", self.time or None))
            return list(
                dict.fromkeys(filter(None, [self.hint_question(element), self.average(element), *tested]))
            )
        timed = [] if self.time is None else [Question(element, "unreliability", self.time)]
        first = [Question(element, "mttf"), *timed, self.hint_question(element)]
        if self.findings and self.findings.repair_metric:
            first = [self.hint_question(element), Question(element, "failures", self.time), *first]
        cost = self.cost_question
        return list(dict.fromkeys([*first, *([cost] if cost and cost.element == element else [])]))
