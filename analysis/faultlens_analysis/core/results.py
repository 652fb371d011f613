"""Questions, options, results and refusals. Needs no NumPy."""

import math
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple

from faultlens_analysis.core.displayed import Displayed
from faultlens_analysis.core.explanation import Explanation
from faultlens_analysis.core.printable import printable
from faultlens_analysis.core.uncertainty import Uncertainty
from faultlens_language.model.elements import Automaton

if TYPE_CHECKING:
    from faultlens_analysis.core.arrays import Floats

# exact: six digits or better. bounds: low and high are guaranteed. estimate: they are a 95% interval.
ResultKind = Literal["exact", "bounds", "estimate"]
MethodChoice = Literal["auto", "exact", "simulate"]
# Why there is no answer. A `limit` is a fixed one, which more time or memory does not move.
Reason = Literal["time", "memory", "limit", "not-covered", "interrupted"]


class Question(NamedTuple):
    """One metric of one element."""

    element: str
    metric: str
    time: float | None = None  # for `unavailability`, None is the long run


class Options(NamedTuple):
    """How a question is to be answered."""

    method: MethodChoice = "auto"
    precision: float = 0.01  # relative half-width at which a simulation stops
    seed: int = 0
    jobs: int = 1  # local processes that may share the work
    cluster: str | None = None  # the address of a Dask scheduler, whose workers do it instead
    along: tuple[Question, ...] = ()  # asked next, so that one simulation may serve them too


@dataclass(frozen=True, repr=False)
class Result(Displayed):
    """One metric of one element, in the model's unit of time."""

    element: str
    metric: str
    time: float | None
    value: float
    low: float
    high: float
    kind: ResultKind
    method: str
    # Where the method gives them: failures by the event that caused them, or costs by kind.
    split: Mapping[str, float] = field(default_factory=dict, hash=False)
    # For the average PFD of a block, its low-demand band of IEC 61508: 1 to 4, or 0 for none.
    sil: int | None = None
    explanation: Explanation | None = field(default=None, compare=False, repr=False)
    uncertainty: Uncertainty | None = field(default=None, repr=False)  # if it was asked for


@dataclass(frozen=True, eq=False, repr=False)
class Curve(Displayed):
    """One metric of one element at many times."""

    element: str
    metric: str
    times: "Floats"
    values: "Floats"
    low: "Floats"
    high: "Floats"
    kind: ResultKind
    method: str
    explanation: Explanation | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Strategy:
    """Synthesised automata, and their value on the whole tree."""

    objective: str
    default: float  # the value under the default rule
    value: float
    low: float
    high: float
    kind: ResultKind
    method: str
    optimal: bool
    unsolved: tuple[str, ...]
    automata: tuple[Automaton, ...]
    # For each gate that departs from the default rule, how: "claims Memory4 first".
    departures: Mapping[str, str] = field(default_factory=dict)
    reasons: tuple[str, ...] = ()  # a sentence for each such choice, with what it gains
    bound: float | None = None  # no strategy does better than this
    observed: bool = False  # its automata read reports
    fully_observed: float | None = None  # and with every change reported at once, none would beat this
    # What taking the leftmost spare achieves on the same reports, with the objective as its metric.
    default_on_reports: Result | None = None


class NoAnswer(Exception):
    """The model is valid, but this question gets no number. `elements` are those that are the cause.

    `reasons` has one member, or several if several methods failed. `explanation` lists the methods tried.
    """

    _usual_reason: ClassVar[Reason] = "not-covered"
    explanation: Explanation | None = None

    def __init__(
        self, message: str, elements: tuple[str, ...] = (), *, reasons: Iterable[Reason] = ()
    ) -> None:
        super().__init__(message, elements)
        self.message, self.elements = message, elements
        self.reasons: frozenset[Reason] = frozenset(reasons) or frozenset([self._usual_reason])

    def __str__(self) -> str:
        return printable(self.message)


class Unsupported(NoAnswer):
    """No method here covers the construct or the metric."""


class OutOfRange(Unsupported):
    """Floating-point numbers cannot hold the answer, so no other method is worth trying."""

    _usual_reason = "limit"

    def __init__(
        self,
        message: str = "its rates and times lie too far apart for floating-point numbers",
        elements: tuple[str, ...] = (),
    ) -> None:
        super().__init__(message, elements)


class TooLarge(NoAnswer):
    """A limit was reached: a fixed one, unless `reasons` says that the budget ended."""

    _usual_reason = "limit"


def reworded(refusal: NoAnswer, message: str) -> NoAnswer:
    """A copy with another message. Its type, elements, reasons and explanation stay."""
    new = copy(refusal)
    new.message, new.args = message, (message, refusal.elements)
    return new


def both_failed(first: NoAnswer, second: NoAnswer) -> NoAnswer:
    """The refusal after two methods were tried, with the message and the reasons of each."""
    if isinstance(second, OutOfRange):
        return second
    message = first.message if first.message == second.message else f"{first}; {second}"
    kind = TooLarge if isinstance(first, TooLarge) or isinstance(second, TooLarge) else Unsupported
    return kind(message, first.elements or second.elements, reasons=first.reasons | second.reasons)


class BadQuestion(ValueError):
    """The question does not fit the model: no such element, a missing time, a parameter without a value."""


def json_number(value: float | None) -> float | str | None:
    """JSON has no infinity, so that becomes the text `inf`."""
    return "inf" if value is not None and math.isinf(value) else value
