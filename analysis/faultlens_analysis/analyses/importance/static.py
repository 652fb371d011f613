"""Importance in a static tree: one backward pass through its circuit gives the measures of all events."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from faultlens_analysis.analyses.cutsets.structure_function import StructureFunction
from faultlens_analysis.analyses.importance.fussell_vesely import CutSetUnions
from faultlens_analysis.analyses.importance.intervals import about, between, compared, ratio, scaled
from faultlens_analysis.analyses.importance.records import EventImportance, Measure
from faultlens_analysis.analyses.importance.truncated import truncated_measures
from faultlens_analysis.analyses.variants import failure_probabilities, lifetime_of
from faultlens_analysis.bdd.circuit import Circuit, build
from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import TooLarge
from faultlens_analysis.distributions import laws
from faultlens_analysis.modular.competing_modes import as_bits, mode_chances
from faultlens_analysis.modular.quadrature import integrate
from faultlens_language.model.elements import NEVER, Dependency, Distribution, Event, Model

_DOING = "evaluating the tree"
_ROUNDING = 1e-12
_QUADRATURE = 2e-10  # the relative error where failure modes compete that are not exponential
# A sum that keeps less than this share of its terms is evaluated afresh.
_CANCELLED = 1e-4
_BATCH = 32
_FOR_THE_BDD = 0.7  # of the time, where a truncated one may follow
_MOST_FOR_FUSSELL_VESELY = 10.0  # seconds
# The step of the difference quotient that approximates a density, and the error that results.
_STEP, _STEP_ERROR = 1e-5, 1e-7
_NOT_SMOOTH = ("uniform", "dirac", "shifted weibull")


class _Variable(NamedTuple):
    event: Event
    life: Distribution


class StaticImportance:
    """The importance measures of a static tree without repair, from the derivatives of its BDD."""

    def __init__(self, model: Model, logic: StructureFunction, budget: Budget) -> None:
        self._logic, self._budget = logic, budget
        self.refusal: TooLarge | None = None  # why the whole BDD was not built
        self._numbers = {name: number for number, name in enumerate(logic.events)}
        self._variables = []
        for name in budget.paced((*logic.events, *logic.coins), _DOING):
            each = model.elements[name]
            event = Event(name, failed_at_start=each.probability) if isinstance(each, Dependency) else each
            assert isinstance(event, Event)
            life = lifetime_of(event)
            assert life is not None
            self._variables.append(_Variable(event, life))
        self.coherent = all(not gate.connective.negating for gate in logic.formula.operators)
        self._competing_bits = {bit: bits for bits in map(list, logic.formula.tied) for bit in bits}
        closed = all(self._variables[bit].life.family == "exponential" for bit in self._competing_bits)
        self._error = _ROUNDING if closed else _QUADRATURE

    @cached_property
    def _circuit(self) -> Circuit:
        formula = self._logic.formula
        return build(formula, [self._logic.root], self._budget.share(1 if formula.tied else _FOR_THE_BDD))

    def _probabilities(self, times: Floats) -> tuple[Floats, Floats]:
        """P(true) and P(false) of each variable at each time."""
        self._budget.check(_DOING, 100 * len(self._variables) * len(times))
        own = [failure_probabilities(*each, times) for each in self._budget.paced(self._variables, _DOING)]
        both = np.array(own).reshape(-1, 2, len(times))
        for bits in map(list, self._budget.paced(self._logic.formula.tied, _DOING)):
            both[bits, 0], both[bits, 1] = self._competing(bits, times)
        return both[:, 0], both[:, 1]

    def _competing(self, bits: list[int], times: Floats, without: int | None = None) -> tuple[Floats, Floats]:
        modes = [NEVER if bit == without else self._variables[bit].life for bit in bits]
        return as_bits(mode_chances(modes, times, self._budget))

    def measures(self, names: Sequence[str], time: float) -> tuple[Measure, Iterator[EventImportance]]:
        """The element's probability, and all measures but the MTTF's, the quickest events first."""
        true, false = self._probabilities(np.array([time], float))
        try:
            total = float(self._circuit.probabilities(true, false, self._budget)[0][0, 0])
        except TooLarge as error:
            self.refusal = TooLarge(error.message, reasons=error.reasons)  # frees the frames
        if self.refusal:
            if not self._competing_bits:
                with suppress(TooLarge):
                    return truncated_measures(self._logic, true, false, names, self._budget.share(0.9))
            raise self.refusal
        probability = about(total, self._error * total)
        modes = [name for name in names if self._numbers[name] in self._competing_bits]
        others = [name for name in names if self._numbers[name] not in self._competing_bits]
        return probability, chain(
            self._of_events(others, probability, true, false),
            self._of_modes(modes, time, probability, true, false),
        )

    def _of_modes(
        self, names: list[str], time: float, probability: Measure, true: Floats, false: Floats
    ) -> Iterator[EventImportance]:
        """Measures of competing modes. A derivative will not do: without one, the others become likelier."""
        for start in range(0, len(names), _BATCH):
            some = names[start : start + _BATCH]
            yes, no = np.repeat(true, 2 * len(some), axis=1), np.repeat(false, 2 * len(some), axis=1)
            for place, bit in enumerate(self._numbers[name] for name in some):
                self._budget.check("evaluating the tree with and without each mode")
                bits, sure, never = self._competing_bits[bit], 2 * place, 2 * place + 1
                yes[bits, sure], no[bits, sure] = np.equal(bits, bit), np.not_equal(bits, bit)
                without = self._competing(bits, np.array([time], float), bit)
                yes[bits, never], no[bits, never] = without[0][:, 0], without[1][:, 0]
            chances = self._circuit.probabilities(yes, no, self._budget)[0][0]
            values = [about(p, self._error * p) for p in chances.tolist()]
            for name, worst, best in zip(some, values[::2], values[1::2], strict=True):
                yield compared(name, probability, worst, best)

    def _of_events(
        self, names: list[str], probability: Measure, true: Floats, false: Floats
    ) -> Iterator[EventImportance]:
        total, wanted = probability.value, [self._numbers[name] for name in names]
        slopes = self._circuit.slopes(true, false, self._budget)[wanted, 0]
        errors = self._circuit.slope_errors(true, false, self._budget)[wanted, 0]
        errors += (self._error - _ROUNDING) * abs(slopes)
        failed, working = total + false[wanted, 0] * slopes, total - true[wanted, 0] * slopes
        shares = None
        if self.coherent:
            with suppress(TooLarge):
                budget = self._budget.share(0.4, _MOST_FOR_FUSSELL_VESELY)
                shares = CutSetUnions(self._logic.formula, self._logic.root, budget).chances(true, budget)[
                    :, 0
                ]
        order = np.argsort(np.minimum(failed, working) < _CANCELLED * total, kind="stable")
        variables = np.array(wanted, int)[order].tolist()
        worsts = self._forced(variables, 1.0, failed[order], total, true, false)
        bests = self._forced(variables, 0.0, working[order], total, true, false)
        for place, worst, best in zip(self._budget.paced(order.tolist(), _DOING), worsts, bests, strict=True):
            name, variable = names[place], wanted[place]
            chance, birnbaum = float(true[variable, 0]), about(float(slopes[place]), float(errors[place]))
            critical = share = ratio(scaled(birnbaum, chance), probability)
            achievement = ratio(worst, probability)
            if shares is not None:
                in_cut_set = float(shares[variable])
                share = ratio(about(in_cut_set, _ROUNDING * in_cut_set), probability)
            elif self.coherent and critical and achievement:
                # A cut set with the event has occurred if the event is critical, and only if it has failed.
                low, high = max(0.0, critical.low), min(1.0, chance * achievement.high)
                share = between((low + high) / 2, low, high)
            reduction = ratio(probability, best)
            yield EventImportance(name, birnbaum, critical, share, achievement, reduction, None)

    def _forced(
        self, variables: list[int], chance: float, sums: Floats, total: float, true: Floats, false: Floats
    ) -> Iterator[Measure]:
        """The probability with each variable set to `chance`: from `sums`, unless digits cancelled."""
        errors = self._error * np.maximum(sums, total)
        cancelled, done = np.flatnonzero(sums < _CANCELLED * total), 0
        for start in range(0, len(cancelled), _BATCH):
            places = cancelled[start : start + _BATCH]
            yield from map(about, sums[done : places[0]].tolist(), errors[done : places[0]].tolist())
            done = int(places[0])
            self._budget.check("evaluating the tree without each vital event")
            cells = [variables[place] for place in places], np.arange(len(places))
            yes, no = np.repeat(true, len(places), axis=1), np.repeat(false, len(places), axis=1)
            yes[cells], no[cells] = chance, 1 - chance
            sums[places] = self._circuit.probabilities(yes, no, self._budget)[0][0]
            errors[places] = self._error * sums[places]
        yield from map(about, sums[done:].tolist(), errors[done:].tolist())

    def sensitivities(self, names: Sequence[str], mttf: float) -> dict[str, Measure]:
        """d ln MTTF / d ln rate of each event with a smooth density: −∫ Birnbaum · t · density / MTTF."""
        events = {name: self._variables[self._numbers[name]] for name in names}
        events = {name: each for name, each in events.items() if each.life.family not in _NOT_SMOOTH}
        if not self.coherent or not events:
            return {}
        wanted = [self._numbers[name] for name in events]

        def curves(times: Floats) -> Floats:
            true, false = self._probabilities(times)
            survival = self._circuit.probabilities(true, false, self._budget)[1]
            paced = self._budget.paced(events.values(), _DOING)
            densities = np.array([_density_in_log_time(*each, times) for each in paced])
            # The quadrature's tolerance is relative to each curve's area, and each must start above 0.
            losses = self._circuit.slopes(true, false, self._budget)[wanted] * densities
            return np.vstack((survival, losses + survival * _CANCELLED))

        scales = [laws.scale_of(each.life) for each in self._variables if each.life != NEVER]
        first, horizon = 1 / sum(1 / scale.typical for scale in scales), max(s.horizon for s in scales)
        life, *areas = integrate(curves, first, horizon, 2).tolist()
        found = {}
        for name, area in zip(events, areas, strict=True):
            value = min(0.0, (life * _CANCELLED - area) / mttf)
            error = _ROUNDING - _STEP_ERROR * value
            found[name] = between(value, value - error, min(0.0, value + error))
        return found


def _density_in_log_time(event: Event, life: Distribution, times: Floats) -> Floats:
    (early, left), (late, still) = (laws.chances(life, times * math.exp(step)) for step in (-_STEP, _STEP))
    # Of a probability and its complement, the smaller is the more precise.
    density: Floats = np.where(late < 0.5, late - early, left - still) / (2 * _STEP)
    return density * event.susceptible * float(failure_probabilities(event, NEVER, times[:1])[1][0])
