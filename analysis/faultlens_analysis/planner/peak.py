"""The highest unavailability over a mission with proof tests. Needs no NumPy until it is asked.

The curve jumps at the tests, and where a tested event's fixed repair ends. If nothing recovers between
tests, it rises there, so the peak lies just before a test or at the end. Otherwise each interval is sampled,
and its local maxima are refined.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Curve, Options, Question, Result, Unsupported
from faultlens_analysis.planner.methods import Recorder
from faultlens_analysis.questions.given import proof_tests
from faultlens_language.base.graphs import reachable
from faultlens_language.base.units import show_given_time
from faultlens_language.model.elements import (
    Distribution,
    Event,
    Gate,
    Inspection,
    MaintenanceModule,
    Model,
    Repair,
    Stock,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.links import acts

if TYPE_CHECKING:
    from faultlens_analysis.planner.study import Study

_MOST_TESTS = 20_000
_JUST_BEFORE = 1 - 4e-11  # the solvers take a time that is any closer to a tick as that tick
_SAME = 1e-8  # two times, or two values, with this relative difference are one
_AT_ONCE = 8_192
# Where an interval is sampled: densely after its start, where fast rates show, and once just before its end.
_SHARES = sorted(
    {
        0,
        1 - 1e-4,
        1,
        *(k / 16 for k in range(16)),
        *(2**-k for k in range(20)),
        *(4**-k for k in range(10, 18)),
    }
)
_FEW_SHARES = (0, 1e-3, 1 / 3, 2 / 3, 1 - 1e-3, 1)  # where the intervals already follow the fast rates
_REFINEMENT = 7  # the steps into which the neighbourhood of a local maximum is cut
_MOST_ROUNDS = 20
# Past these, the standard deviation is less than about 0.3 of the mean, and samples may miss the peak.
_MOST_PHASES, _MOST_SHAPE, _LEAST_SIGMA = 10, 4, 0.3


class _Point(NamedTuple):
    time: float
    value: float
    low: float
    high: float


def find_peak(study: "Study", question: Question, budget: Budget) -> Result:
    """The peak unavailability. It is never simulated: the highest of many estimates would be too high."""
    with Recorder(question, study.model.unit, budget) as recorder:
        result = _peak(study, question, recorder.budget)
    return replace(result, explanation=recorder.explanation(result.kind, result.method))


def _peak(study: "Study", question: Question, budget: Budget) -> Result:
    model, (element, metric, end) = study.model, question
    assert end is not None
    curves: list[Curve] = []

    def points(times: Sequence[float]) -> Iterator[_Point]:
        for start in range(0, len(times), _AT_ONCE):
            budget.check("looking for the peak")
            some = times[start : start + _AT_ONCE]
            curves.append(curve := study.curve(element, "unavailability", some, budget, Options("exact")))
            yield from map(_Point, some, curve.values.tolist(), curve.low.tolist(), curve.high.tolist())

    known = study.smooth_edges(element, end, _are_sharp, budget)
    rising = _rises_between_tests(model, element)
    if not (known or rising) and _has_sharp_times(model):
        raise Unsupported("between two tests, the curve may have a peak too narrow to be found")
    edges, last = (known, known[-1]) if known else (_tests(model, end), end)
    intervals = [(start, max(stop * _JUST_BEFORE, start)) for start, stop in pairwise([0.0, *edges])]
    intervals.append((edges[-1] if edges else 0.0, last))
    shares = (1,) if rising else _FEW_SHARES if known else _SHARES
    times = sorted(
        {min(start + (stop - start) * share, stop) for start, stop in intervals for share in shares}
    )
    found = list(points(times))
    starts = {start for start, _ in intervals}
    for _ in range(0 if rising else _MOST_ROUNDS):
        if not (more := _refinements(found, starts)):
            break
        found = sorted([*found, *points(more)])

    highest = max(each.value for each in found)
    peak = next(each for each in found if each.value >= highest * (1 - _SAME))
    where = f"at {show_given_time(peak.time, model.unit, 3)}"
    tests = (proof_tests(model, last, _MOST_TESTS) or ()) if known else edges
    if test := next((each for each in tests if 0 < each - peak.time < _SAME * each), None):
        where = f"just before the test at {show_given_time(test, model.unit)}"
    if all(curve.kind == "exact" for curve in curves):
        return Result(
            element, metric, end, highest, highest, highest, "exact", f"{where}; {curves[0].method}"
        )
    low, high = max(each.low for each in found), max(each.high for each in found)
    return Result(element, metric, end, highest, low, high, "bounds", curves[0].method)


def _tests(model: Model, end: float) -> list[float]:
    """The times of the tests up to the end, in order."""
    if (tests := proof_tests(model, end, _MOST_TESTS)) is None:
        raise Unsupported(f"the peak is sought among {_MOST_TESTS:,} tests at most")
    ticks = sorted(tests)
    return [tick for earlier, tick in pairwise([0.0, *ticks]) if earlier < tick * _JUST_BEFORE]


def _refinements(found: Sequence[_Point], starts: set[float]) -> list[float]:
    """New times around each local maximum that may rise above the highest value so far."""
    highest, times = max(each.value for each in found), set[float]()
    for left, middle, right in zip(found, found[1:], found[2:], strict=False):
        if middle.value < max(left.value, right.value) or not starts.isdisjoint((middle.time, right.time)):
            continue
        before, after = middle.time - left.time, right.time - middle.time
        # A concave curve stays below the chords through the middle. Four times that allows for a bell.
        rise = max(
            (middle.value - left.value) * after / before, (middle.value - right.value) * before / after
        )
        if middle.value + 4 * rise > highest * (1 + _SAME) and before + after > _SAME * middle.time:
            times.update(left.time + (before + after) * k / _REFINEMENT for k in range(1, _REFINEMENT))
    return sorted(times.difference(each.time for each in found))


def _rises_between_tests(model: Model, element: str) -> bool:
    """Whether only the tests can bring the element back."""
    elements = model.elements.values()
    gates = {each.name: each.inputs for each in elements if isinstance(each, Gate)}
    spare_gates = (each.name for each in elements if isinstance(each, Gate) and each.kind is GateKind.SPARE)
    read = reachable(
        [element, *spare_gates, *(name for each in elements for name in acts(each)[1])], gates.get
    )
    for each in elements:
        if isinstance(each, Gate) and each.traits.negating and each.name in read:
            return False
        if isinstance(each, Event) and each.repairs:
            return False
        if isinstance(each, Repair) and (each.when or each.duration or each.age):
            return False
        if isinstance(each, Stock):
            return False
    return not model.automata and not _random_periods(model)


def _random_periods(model: Model) -> list[Distribution]:
    timers = (
        each for each in model.elements.values() if isinstance(each, Repair | Inspection | MaintenanceModule)
    )
    return [each.period for each in timers if each.period and each.period.family != "dirac"]


def _has_sharp_times(model: Model) -> bool:
    """Whether something other than a test happens at a time that is fixed, or nearly so."""
    distributions: list[Distribution | None] = [*_random_periods(model)]
    for each in model.elements.values():
        if isinstance(each, Event):
            if len(each.stages) > _MOST_PHASES:
                return True
            distributions += [*each.stages, each.dormant_life, *(repair.time for repair in each.repairs)]
        elif isinstance(each, Repair):
            if each.age:
                return True
            distributions.append(each.duration)
        elif isinstance(each, Stock):
            distributions.append(each.lead)
    timeouts = (step.after for automaton in model.automata for step in automaton.transitions)
    return any(timeouts) or any(map(_is_sharp, filter(None, distributions)))


def _are_sharp(stages: Sequence[Distribution]) -> bool:
    return len(stages) > _MOST_PHASES or any(map(_is_sharp, stages))


def _is_sharp(distribution: Distribution) -> bool:
    first, last = distribution.arguments[0], distribution.arguments[-1]
    match distribution.family:
        case "erlang" | "gamma":
            return first > _MOST_PHASES
        case "weibull":
            return first > _MOST_SHAPE
        case "shifted weibull":
            return True
        case "lognormal":
            return last < _LEAST_SIGMA
        case "normal":
            return last < _LEAST_SIGMA * first
    return distribution.family in ("uniform", "dirac") and last > 0
