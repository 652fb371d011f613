"""Bounds on the importance measures of a static tree whose BDD does not fit."""

from collections.abc import Iterator, Sequence

import numpy as np

from faultlens_analysis.analyses.cutsets.structure_function import StructureFunction
from faultlens_analysis.analyses.importance.intervals import between, difference, ratio, scaled
from faultlens_analysis.analyses.importance.records import EventImportance, Measure
from faultlens_analysis.bdd.bounds import Bounder
from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget

_BYTES_PER_CELL = 100


def truncated_measures(
    logic: StructureFunction, true: Floats, false: Floats, names: Sequence[str], budget: Budget
) -> tuple[Measure, Iterator[EventImportance]]:
    """Evaluates one truncated BDD as it is, and with each event failed and working. No modes may compete."""
    numbers = {name: number for number, name in enumerate(logic.events)}
    wanted, points = [numbers[name] for name in names], 1 + 2 * len(names)
    budget.check("bounding the importance of each event", _BYTES_PER_CELL * len(true) * points)
    yes, no = np.repeat(true, points, axis=1), np.repeat(false, points, axis=1)
    for first, chance in ((1, 1.0), (2, 0.0)):
        cells = np.array(wanted, int), np.arange(first, points, 2)
        yes[cells], no[cells] = chance, 1 - chance
    lows, highs = Bounder(logic.formula, logic.root, yes, no, [0], budget).tightened(budget)
    risk, *forced = map(_within, lows.tolist(), highs.tolist())
    coherent = not any(gate.connective.negating for gate in logic.formula.operators)

    def row(name: str, variable: int, worst: Measure, best: Measure) -> EventImportance:
        chance, birnbaum, share = float(true[variable, 0]), difference(worst, best), None
        if coherent:
            birnbaum = _within(max(0.0, birnbaum.low), max(0.0, birnbaum.high))
        critical, achievement = ratio(scaled(birnbaum, chance), risk), ratio(worst, risk)
        if coherent and critical and achievement:
            # A cut set with the event has occurred if the event is critical, and only if it has failed.
            share = _within(critical.low, min(1.0, chance * achievement.high))
        return EventImportance(name, birnbaum, critical, share, achievement, ratio(risk, best), None)

    return risk, map(row, names, wanted, forced[::2], forced[1::2])


def _within(low: float, high: float) -> Measure:
    return between((low + high) / 2, low, high)
