"""Importance in a static tree over independent events with repair, from the BDD's derivatives in time.

With q and w for an event's unavailability and intensity, and B for the derivative of the element's Q by q,
the element fails at the rate W = Σ w B. The derivative of W by q is that of B along w: a complex step.
That rate, and the Fussell-Vesely measure, need a coherent tree.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from faultlens_analysis.analyses.cutsets.structure_function import StructureFunction
from faultlens_analysis.analyses.event_curves import EventCurves, States
from faultlens_analysis.analyses.importance.fussell_vesely import CutSetUnions
from faultlens_analysis.analyses.importance.intervals import about, between, compared, ratio
from faultlens_analysis.analyses.importance.records import EventImportance, Measure
from faultlens_analysis.analyses.importance.wholes import Whole
from faultlens_analysis.bdd.circuit import build
from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import TooLarge
from faultlens_language.model.gates import Connective

_ERROR = 1e-8  # of an integral
_ROUNDING = 1e-13  # of a difference, as a share of its terms
_STEP = 2.0**-100  # of time, along the imaginary axis
_ASIDE = 2.0**-200  # the factor on curves that are far larger than Q, so that they do not set the precision
_CANCELLED = 1e-5  # a difference that keeps less than this share of its terms is evaluated afresh
_MOST_FOR_FUSSELL_VESELY = 10.0  # seconds

Curves = Callable[[States, bool], Floats]  # with True the rates of failure, and otherwise the probabilities


class ImportanceInTime:
    """The measures for an unavailability, its mean, or a count of failures. `curves` are the variables'."""

    def __init__(self, logic: StructureFunction, curves: EventCurves, budget: Budget) -> None:
        self._logic, self._curves, self._budget = logic, curves, budget
        self._circuit = build(logic.formula, [logic.root], budget)
        self._numbers = {name: number for number, name in enumerate(logic.events)}

    def _metric_of(self, curves: Curves) -> Floats:
        found = self._curves.metric_of(lambda states: curves(states, self._curves.counts))
        if self._curves.starts:
            states, weight = self._curves.at_the_start()
            found = found + weight * curves(states, False)[:, 0]
        return found

    def _own(self, states: States, counts: bool) -> Floats:
        """The element's own curve."""
        down, up, intensity = states
        if counts:
            slopes = self._circuit.slopes(down, up, self._budget)
            return np.asarray((intensity * slopes).sum(axis=0, keepdims=True))
        return self._circuit.probabilities(down, up, self._budget)[0]

    def _differences(self, states: States, counts: bool) -> Floats:
        """The element's curve Q, then Q − Q0 for each variable, then Q1 − Q0."""
        down, up, intensity = states
        if not counts:
            slopes = self._circuit.slopes(down, up, self._budget)
            return np.concatenate((self._own(states, False), down * slopes, _ASIDE * slopes))
        step = 1j * _STEP * intensity
        both = self._circuit.slopes(down + step, up - step, self._budget)
        own, slopes = intensity * both.real, both.imag / _STEP
        return np.concatenate((own.sum(axis=0, keepdims=True), own + down * slopes, _ASIDE * slopes))

    def _forced(self, variables: Sequence[int], failed: bool) -> Measure:
        """The element's figure with these variables failed from the start, or never failing."""

        def curves(states: States, counts: bool) -> Floats:
            rows = list(variables)
            states.down[rows], states.up[rows], states.intensity[rows] = failed, not failed, 0
            return self._own(states, counts)

        return _integral(float(self._metric_of(curves)[0]))

    def _rows(
        self, merged: Sequence[Sequence[int]]
    ) -> tuple[Measure, Callable[[str, Sequence[int]], EventImportance]]:
        """Q, and the row of a variable, or of one of the `merged`: variables that only one OR reads."""
        figures = self._metric_of(lambda states, counts: self._differences(_merged(states, merged), counts))
        total, (falls, slopes) = float(figures[0]), figures[1:].reshape(2, -1).tolist()
        risk = _integral(total)

        def row(name: str, variables: Sequence[int]) -> EventImportance:
            fall, slope = falls[variables[0]], slopes[variables[0]] / _ASIDE
            best, worst = _integral(total - fall), _integral(total - fall + slope)
            if best.value < _CANCELLED * total:
                best = self._forced(variables, False)
                worst = _integral(best.value + slope)
            if worst.value < _CANCELLED * best.value:
                worst = self._forced(variables, True)
            share = ratio(about(fall, _ERROR * abs(fall) + _ROUNDING * total * self._curves.counts), risk)
            birnbaum = about(slope, _ERROR * abs(slope))
            return EventImportance(name, birnbaum, share, None, ratio(worst, risk), ratio(risk, best), None)

        return risk, row

    def measures(self, names: Sequence[str]) -> tuple[Measure, Iterator[EventImportance]]:
        """The element's figure, and each event's row."""
        risk, row = self._rows(())
        if any(gate.connective.negating for gate in self._logic.formula.operators):
            return risk, (row(name, [self._numbers[name]]) for name in names)
        unions = self._unions()

        def with_union(found: EventImportance) -> EventImportance:
            if unions is not None:
                return replace(
                    found, fussell_vesely=ratio(_integral(unions[self._numbers[found.event]]), risk)
                )
            if found.criticality and not self._curves.counts:
                low = max(0.0, found.criticality.low)
                return replace(found, fussell_vesely=between((low + 1) / 2, low, 1))
            return found

        return risk, (with_union(row(name, [self._numbers[name]])) for name in names)

    def _unions(self) -> list[float] | None:
        """For each variable, the figure of the OR of the minimal cut sets that hold it."""
        with suppress(TooLarge):
            budget = self._budget.share(0.4, _MOST_FOR_FUSSELL_VESELY)
            unions = CutSetUnions(self._logic.formula, self._logic.root, budget)

            def curves(states: States, counts: bool) -> Floats:
                if counts:
                    return unions.chances(states.down + 1j * _STEP * states.intensity, budget).imag / _STEP
                return unions.chances(states.down, budget)

            return [*map(float, self._metric_of(curves))]
        return None

    def of_wholes(self, wholes: Sequence[Whole]) -> Iterator[EventImportance]:
        """The rows of components and groups. Those whose events only one OR reads take one pass together."""
        gates = self._logic.formula.operators
        readers = Counter(each for gate in gates for each in gate.inputs)
        ors = {
            each: n
            for n, gate in enumerate(gates)
            if gate.connective is Connective.OR
            for each in gate.inputs
        }
        numbered = [[self._numbers[name] for name in whole.events] for whole in wholes]
        is_merged = [
            all(readers[each] == 1 and ors.get(each, -1) == ors.get(variables[0]) for each in variables)
            for variables in numbered
        ]
        risk, row = self._rows([each for each, merged in zip(numbered, is_merged, strict=True) if merged])
        for whole, variables, merged in zip(wholes, numbered, is_merged, strict=True):
            if merged:
                yield row(whole.name, variables)
            else:
                found = compared(
                    whole.name, risk, self._forced(variables[:1], True), self._forced(variables, False)
                )
                yield replace(found, fussell_vesely=None)


def _integral(value: float) -> Measure:
    return about(value, _ERROR * abs(value))


def _merged(states: States, merged: Sequence[Sequence[int]]) -> States:
    """The states, changed so that the first variable of each group is its OR, and the others never fail."""
    down, up, intensity = states
    for first, *others in merged:
        for each in others:
            intensity[first] = intensity[first] * up[each] + up[first] * intensity[each]
            down[first] += up[first] * down[each]
            up[first] *= up[each]
        down[others], up[others], intensity[others] = 0, 1, 0
    return states
