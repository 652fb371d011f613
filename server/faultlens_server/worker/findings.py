"""The results that are known for one model. A changed model starts with none."""

from collections.abc import Container
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from faultlens_analysis.analyses.cutsets.records import CutSets
from faultlens_analysis.analyses.importance.records import Importance
from faultlens_analysis.analyses.sweep.outcome import Outcome
from faultlens_analysis.core.results import NoAnswer, Question, Result, ResultKind, Strategy
from faultlens_analysis.questions.defaults import (
    fixed_periods,
    has_costs,
    has_downtime,
    is_repairable,
    is_timeless,
)
from faultlens_analysis.questions.modes import Modes, modes_of
from faultlens_analysis.scenarios.records import Ending
from faultlens_language.model.elements import Gate, Model
from faultlens_language.model.event_trees import EventTree
from faultlens_language.model.gates import GateKind
from faultlens_language.model.independence import Independence
from faultlens_language.model.initiators import initiated
from faultlens_language.model.scenarios import ScenarioStep

Answer = Result | NoAnswer

HOVER_CUT_SETS = 3


class Sparkline(NamedTuple):
    """A curve of unreliability at even steps, the last of them at `horizon`."""

    horizon: float
    values: tuple[float, ...]
    kind: ResultKind


class Details(NamedTuple):
    """What a hover shows beyond single numbers. A part that could not be had in time is left out."""

    element: str
    sparkline: Sparkline | None = None
    cut_sets: CutSets | None = None  # of a gate
    importance: Importance | None = None  # of an event, for the top event
    complete: bool = True


class Interim(NamedTuple):
    """The estimate of a simulation that is still running."""

    question: Question
    result: Result


class Played(NamedTuple):
    """What the editor shows of a scenario: a label and a tooltip for its start and for each step played."""

    start: tuple[str, str]
    steps: tuple[tuple[str, str], ...]
    ending: Ending


@dataclass(eq=False)
class Findings:
    model: Model  # with the latest scenarios, on which no other result depends
    earlier: Result | None = None  # the top event's result before the latest edits
    answers: dict[Question, Answer] = field(default_factory=dict)
    interim: dict[Question, Result] = field(default_factory=dict)  # shown until there is an answer
    details: dict[str, Details] = field(default_factory=dict)
    played: dict[tuple[ScenarioStep, ...], Played | NoAnswer] = field(default_factory=dict)  # by the steps
    # What commands have found.
    strategy: Strategy | None = None
    simple: Strategy | None = None  # the simple one that is offered beside it
    current: Result | None = None  # what the file's automata achieve, by that strategy's objective
    cut_sets: dict[str, CutSets] = field(default_factory=dict)
    importance: Importance | None = None
    sweep: tuple[object, Outcome] | None = None  # with the texts that were swept

    def result(self, question: Question) -> Result | None:
        answer = self.answers.get(question)
        return answer if isinstance(answer, Result) else None

    def record(self, question: Question, answer: Answer) -> None:
        """Stores an answer, unless a narrower result is known: a second attempt may have had less time."""
        known = self.result(question)
        if known is None or (isinstance(answer, Result) and _width(answer) <= _width(known)):
            self.answers[question] = answer

    def note(self, interim: Interim) -> None:
        """Stores an estimate so far, unless it is from a simulation that has started over."""
        question, result = interim
        known = self.interim.get(question)
        if known is None or not known.low or _width(result) <= 2 * _width(known):
            self.interim[question] = result

    def unanswered(self, element: str | None = None) -> list[Question]:
        """The questions, of one element or of all, for which the planner explains why there is no number."""
        failed = (
            key for key, each in self.answers.items() if isinstance(each, NoAnswer) and each.explanation
        )
        return [question for question in failed if element in (None, question.element)]

    def shown_for(self, name: str) -> list[str]:
        """The elements whose results stand beside the statement of a gate, such as a block's modes."""
        if tree := self.event_trees.get(name):
            return [name, *tree.sequences]
        part = self.modes.parts.get(name)
        return list(modes_of(part)) if part and part.block else [name]

    @cached_property
    def initiated(self) -> Container[str]:
        """The elements that rest on an initiating event, and so have a frequency."""
        return initiated(self.model.elements)

    @cached_property
    def event_trees(self) -> dict[str, EventTree]:
        return {tree.name: tree for tree in self.model.event_trees}

    @cached_property
    def conditional(self) -> Container[str]:
        """The sequences that have no frequency, but a probability given their initiator."""
        sequences = (name for tree in self.model.event_trees for name in tree.sequences)
        return {name for name in sequences if name not in self.initiated}

    @cached_property
    def timeless(self) -> bool:
        return is_timeless(self.model)

    @cached_property
    def repair_metric(self) -> str | None:
        """The default metric of a model with repair. None for any other model."""
        if not is_repairable(self.model):
            return None
        return "unavailability" if has_downtime(self.model, self.model.top) else "failures"

    @cached_property
    def modes(self) -> Modes:
        return Modes(self.model)

    @cached_property
    def has_tests(self) -> bool:
        return bool(fixed_periods(self.model))

    @cached_property
    def has_costs(self) -> bool:
        return has_costs(self.model)

    @cached_property
    def independence(self) -> Independence:
        return Independence(self.model)

    @cached_property
    def has_spares(self) -> bool:
        gates = (each for each in self.model.elements.values() if isinstance(each, Gate))
        return any(gate.kind is GateKind.SPARE for gate in gates)


def _width(result: Result) -> float:
    return 0.0 if result.kind == "exact" else result.high - result.low


def same_model(one: Model, other: Model) -> bool:
    """Whether they are equal but for their scenarios, down to the elements' types and their order, which
    decides races."""
    left, right = [*one.elements.values()], [*other.elements.values()]  # lists compare faster than dicts
    return (
        left == right
        and [*map(type, left)] == [*map(type, right)]
        and replace(one, elements={}, scenarios=()) == replace(other, elements={}, scenarios=())
    )
