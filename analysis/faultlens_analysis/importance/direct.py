"""Importance in a static tree: one pass back through its circuit serves all events."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from faultlens_analysis import lives
from faultlens_analysis.arrays import Floats
from faultlens_analysis.budget import Budget
from faultlens_analysis.compose.quadrature import integrate
from faultlens_analysis.cutsets.logic import Logic
from faultlens_analysis.importance.intervals import about, between, ratio, scaled
from faultlens_analysis.importance.records import EventImportance, Measure
from faultlens_analysis.importance.shares import cut_set_chances
from faultlens_analysis.results import TooLarge
from faultlens_analysis.static.circuit import build
from faultlens_analysis.variants import own_chances, own_life
from faultlens_language.model import Dependency, Distribution, Event, Model, Rule, exponential

_ROUNDING = 1e-12
# A sum that keeps less than this share of its terms is evaluated afresh.
_CANCELLED = 1e-4
_AT_ONCE = 32
_MOST_FOR_SHARES = 10.0  # seconds
# The step of the difference quotient that stands for a life's density, and the error that results.
_STEP, _STEP_ERROR = 1e-5, 1e-7
_KINKED = ("uniform", "dirac")
_NEVER = exponential(0.0)


class _Variable(NamedTuple):
    event: Event
    life: Distribution


class Direct:
    def __init__(self, model: Model, logic: Logic, budget: Budget) -> None:
        self._logic, self._budget = logic, budget
        self._circuit = build(logic.formula, [logic.root], budget)
        self._numbers = {name: number for number, name in enumerate(logic.events)}
        self._variables = []
        for name in (*logic.events, *logic.coins):
            each = model.elements[name]
            event = Event(name, failed_at_start=each.probability) if isinstance(each, Dependency) else each
            assert isinstance(event, Event)
            life = own_life(event)
            assert life is not None
            self._variables.append(_Variable(event, life))
        self.coherent = all(gate.rule not in (Rule.NOT, Rule.XOR) for gate in logic.formula.operators)

    def _chances(self, times: Floats) -> tuple[Floats, Floats]:
        self._budget.check("evaluating the tree", 100 * len(self._variables) * len(times))
        both = np.array([own_chances(*each, times) for each in self._variables]).reshape(-1, 2, len(times))
        return both[:, 0], both[:, 1]

    def measures(self, names: Sequence[str], time: float) -> tuple[Measure, list[EventImportance]]:
        """The element's probability, and all measures but the MTTF's."""
        true, false = self._chances(np.array([time], float))
        total = float(self._circuit.probabilities(true, false)[0][0, 0])
        wanted = [self._numbers[name] for name in names]
        slopes = self._circuit.slopes(true, false)[wanted, 0]
        errors = self._circuit.slope_errors(true, false)[wanted, 0]
        worst = self._forced(wanted, 1.0, total + false[wanted, 0] * slopes, total, true, false)
        best = self._forced(wanted, 0.0, total - true[wanted, 0] * slopes, total, true, false)
        shares = None
        if self.coherent:
            with suppress(TooLarge):
                budget = self._budget.share(0.4, _MOST_FOR_SHARES)
                shares = cut_set_chances(self._logic.formula, self._logic.root, true[:, 0], budget)
        probability, found = about(total, _ROUNDING * total), []
        for place, (name, variable) in enumerate(zip(names, wanted, strict=True)):
            chance, birnbaum = float(true[variable, 0]), about(float(slopes[place]), float(errors[place]))
            critical = share = ratio(scaled(birnbaum, chance), probability)
            achievement = ratio(worst[place], probability)
            if shares is not None:
                share = ratio(
                    about(float(shares[variable]), _ROUNDING * float(shares[variable])), probability
                )
            elif self.coherent and critical and achievement:
                # Such a set has occurred if the event is critical, and only if the event has failed.
                low, high = max(0.0, critical.low), min(1.0, chance * achievement.high)
                share = between((low + high) / 2, low, high)
            reduction = ratio(probability, best[place])
            found.append(EventImportance(name, birnbaum, critical, share, achievement, reduction, None))
        return probability, found

    def _forced(
        self, variables: list[int], chance: float, sums: Floats, total: float, true: Floats, false: Floats
    ) -> list[Measure]:
        """The probability with each variable forced. `sums` has it, except where digits have cancelled."""
        errors = _ROUNDING * np.maximum(sums, total)
        doubtful = np.flatnonzero(sums < _CANCELLED * total)
        for start in range(0, len(doubtful), _AT_ONCE):
            self._budget.check("evaluating the tree without each vital event")
            places = doubtful[start : start + _AT_ONCE]
            cells = [variables[place] for place in places], np.arange(len(places))
            yes, no = np.repeat(true, len(places), axis=1), np.repeat(false, len(places), axis=1)
            yes[cells], no[cells] = chance, 1 - chance
            sums[places] = self._circuit.probabilities(yes, no)[0][0]
            errors[places] = _ROUNDING * sums[places]
        return [*map(about, sums.tolist(), errors.tolist())]

    def sensitivities(self, names: Sequence[str], mttf: float) -> dict[str, Measure]:
        """Where a life has a density, d ln MTTF / d ln rate is −∫ Birnbaum · t · density / MTTF."""
        events = {name: self._variables[self._numbers[name]] for name in names}
        events = {name: each for name, each in events.items() if each.life.family not in _KINKED}
        if not self.coherent or not events:
            return {}
        wanted = [self._numbers[name] for name in events]

        def curves(times: Floats) -> Floats:
            true, false = self._chances(times)
            survival = self._circuit.probabilities(true, false)[1]
            densities = np.array([_density_in_log_time(*each, times) for each in events.values()])
            # The quadrature judges a curve by its own area and needs one that starts above 0.
            losses = self._circuit.slopes(true, false)[wanted] * densities
            return np.vstack((survival, losses + survival * _CANCELLED))

        scales = [lives.scale_of(each.life) for each in self._variables if each.life != _NEVER]
        first, horizon = 1 / sum(1 / scale.typical for scale in scales), max(s.horizon for s in scales)
        life, *areas = integrate(curves, first, horizon, 2).tolist()
        found = {}
        for name, area in zip(events, areas, strict=True):
            value = min(0.0, (life * _CANCELLED - area) / mttf)
            error = _ROUNDING - _STEP_ERROR * value
            found[name] = between(value, value - error, min(0.0, value + error))
        return found


def _density_in_log_time(event: Event, life: Distribution, times: Floats) -> Floats:
    (early, left), (late, still) = (lives.chances(life, times * math.exp(step)) for step in (-_STEP, _STEP))
    # The smaller of a chance and its complement has the more digits to lose.
    density: Floats = np.where(late < 0.5, late - early, left - still) / (2 * _STEP)
    return density * event.susceptible * float(own_chances(event, _NEVER, times[:1])[1][0])
