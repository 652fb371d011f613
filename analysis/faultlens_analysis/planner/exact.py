"""Chooses the numerical method for a goal."""

import math
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from faultlens_analysis.core import results
from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.core.goals import AT_THE_START, BeingDown, Charge, Goal, Total
from faultlens_analysis.core.results import NoAnswer, OutOfRange, both_failed
from faultlens_analysis.ctmc.periodic import PeriodicCTMC, require_known_phase
from faultlens_analysis.distributions.laws import LEAST_CHANCE, scale_of
from faultlens_analysis.modular import periodic_tests as sawtooth
from faultlens_analysis.modular.irreversible import with_envelope, with_irreversible
from faultlens_analysis.modular.quadrature import integrate_to
from faultlens_analysis.modular.renewal import Renewal, Renewals
from faultlens_analysis.modular.solver import ROUNDING, Measure, ModularSolver, Recovers, chance_down
from faultlens_analysis.modular.split import Split, split, whole
from faultlens_analysis.modular.submodels import ChainSubmodel
from faultlens_analysis.modular.system import System
from faultlens_analysis.net.build import Translation
from faultlens_analysis.net.certain_failure import fails_for_certain
from faultlens_analysis.net.nodes import UPKEEP, Net, NodeKind
from faultlens_analysis.semantics.clocks import fixed_period
from faultlens_analysis.semantics.step import Stepper
from faultlens_analysis.statespace import timeouts
from faultlens_language.model.elements import NEVER, Model, owner_of

_LONG_RUN = np.array([math.inf])
_AS_GOOD_AS_EVER = (1e40, 1e150, 1e290)
_EXTREME = 1e270


class Exact:
    def __init__(self, model: Model, translation: Translation, solver: ModularSolver) -> None:
        self._net, self._solver, self._renewals = translation.net, solver, Renewals(model, translation)
        self._listens = any(node.listens for node in self._net.nodes)

    def solve(self, goal: Goal, budget: Budget) -> Figures:
        if isinstance(goal, BeingDown):
            return self._being_down(*goal, budget)
        figures = self._total(goal, budget) if isinstance(goal, Total) else self._first_failure(*goal, budget)
        if (goal.times is None or np.isinf(goal.times).all()) and self._net.of_kind(NodeKind.TIMER):
            # Such a value may rest on a chance for one period that only stands for a smaller one.
            value = float(figures.values[0])
            if 0 < value < 1 / _EXTREME or _EXTREME < value < math.inf:
                raise OutOfRange(
                    "a failure between two ticks is possible, but too rare for floating-point numbers"
                )
        return figures

    def _renewal(self, root: int, times: Floats | None) -> Renewal | None:
        """Finite times need a fixed period."""
        renewal = self._renewals.of(root) if self._solver.reductions.splitting else None
        return renewal if renewal and (times is None or renewal.fixed) else None

    def _renewing(self, renewal: Renewal, measure: Measure, budget: Budget) -> Figures:
        figures = self._solver.solve(self._solver.split(renewal.net, renewal.root, budget), measure, budget)
        return figures._replace(method=f"renewal at each tick; {figures.method}")

    def _parts(self, net: Net, root: int, ticking: int, budget: Budget, competing: bool = True) -> Split:
        """Pieces with fixed ticks keep step. So beyond single points of time, few can stand side by side."""
        parts = self._solver.split(net, root, budget, competing)
        return parts if sum(piece.ticks for piece in parts.pieces) <= ticking else whole(net, root, budget)

    def _lasting(self, net: Net, root: int, budget: Budget) -> Net:
        return with_irreversible(net, root, budget.share(0.2)) if self._solver.reductions.splitting else net

    def _first_failure(self, root: int, times: Floats | None, budget: Budget) -> Figures:
        net, solver = self._net, self._solver
        if renewal := self._renewal(root, times):
            if times is None:
                return self._renewing(renewal, renewal.mean_time_up, budget)
            return self._renewing(renewal, lambda system: renewal.first_failure(system, times), budget)
        if self._listens and timeouts.timeouts_in(net, root):
            if times is None:
                return timeouts.mean_time_up(*net.with_ever(root), budget)
            if np.isinf(times).all():
                return timeouts.share_down(*net.with_ever(root), budget)
        if self._listens and solver.reductions.splitting:
            net, root = net.ahead_of_failure(root)
        if solver.reductions.splitting and net.of_kind(NodeKind.CONTROLLER) and not net.of_kind(*UPKEEP):
            # Under a sensible automaton nothing recovers, but only exploring can show it.
            parts = split(net, [root], ever=True, budget=budget)
            try:
                if parts.coherent:
                    return solver.solve(parts, chance_down(times), budget, watch=True)
            except Recovers:
                pass
        net = self._lasting(net, root, budget)
        if times is None:
            return solver.solve(self._parts(*net.with_ever(root), 0, budget), chance_down(None), budget)
        parts = solver.split(*net.with_ever(root), budget)
        try:
            figures = solver.solve(
                parts, chance_down(times), budget.share(1 if net.nodes[root].steady else 0.9)
            )
        except NoAnswer:
            if bounds := self._enveloped(net, root, times, budget):
                return bounds
            raise
        bounds = None if figures.kind == "exact" else self._enveloped(net, root, times, budget)
        return bounds if bounds and bounds.spread < figures.spread else figures

    def _enveloped(self, net: Net, root: int, times: Floats, budget: Budget) -> Figures | None:
        """Bounds on the first failure of logic that can recover. They are close while failures are rare."""
        if net.nodes[root].steady or not (envelope := with_envelope(net, root)):
            return None
        with suppress(NoAnswer):
            now, most = (
                self._solver.solve(self._solver.split(*each, budget), chance_down(times), budget.share(share))
                for each, share in (((net, root), 0.5), (envelope, 1))
            )
            low, high = now.low * (1 - ROUNDING), most.high * (1 + ROUNDING)
            method = f"between holding now, and holding if no failure masks another: {now.method}"
            return Figures((low + high) / 2, low, high, "bounds", method)
        return None

    def _being_down(self, root: int, times: Floats, budget: Budget) -> Figures:
        nodes = self._net.nodes
        if self._net.of_kind(NodeKind.TIMER) and not nodes[root].steady:
            for period in filter(None, (fixed_period(nodes[index]) for index in self._net.cone([root]))):
                require_known_phase(times, period)
        if renewal := self._renewal(root, times):
            return self._renewing(renewal, chance_down(renewal.laps(times)[1][1:]), budget)
        return self._solver.solve(self._solver.split(self._net, root, budget), chance_down(times), budget)

    def _total(self, goal: Total, budget: Budget) -> Figures:
        charges, times = goal
        if times is not None and np.isinf(times).all():
            rate = self._total(Total(charges, None), budget)
            if rate.low[0] > 0:
                return Figures.exact(times, rate.method)
            return self._for_all_time(charges, len(times), budget)
        terms = []
        for node, per_fall, per_time, heading in charges:
            if per_fall:
                terms.append((per_fall, heading, self._falls(self._net, node, times, budget)))
            if per_time:
                terms.append((per_time, heading, self._time_down(node, times, budget)))
        sums = np.zeros((3, 1 if times is None else len(times)))
        shares: dict[str, Floats] = defaultdict(lambda: np.zeros(sums.shape[1]))
        for weight, heading, figures in terms:
            sums += weight * np.array(figures[:3])
            for key, values in figures.split.items() if heading is None else [(heading, figures.values)]:
                shares[key] += weight * values
        if times is not None and np.isinf(sums[0, np.isfinite(times)]).any():
            raise OutOfRange
        shares.pop("", None)
        methods = list(dict.fromkeys(figures.method for _, _, figures in terms)) or ["nothing has a cost"]
        method = (
            methods[0]
            if len(methods) == 1
            else f"sum of {len(terms)} terms, such as by {max(methods, key=len)}"
        )
        kind: results.ResultKind = next(
            (figures.kind for _, _, figures in terms if figures.kind != "exact"), "exact"
        )
        return Figures(sums[0], sums[1], sums[2], kind, method, dict(shares))

    def _for_all_time(self, charges: tuple[Charge, ...], size: int, budget: Budget) -> Figures:
        """A total whose long-run rate is 0, at a time so late that it has stopped growing."""
        stages = {life for node in self._net.nodes for life in node.stages} - {NEVER}
        slowest = max((scale_of(life).typical for life in stages if life.arguments[-1]), default=0)
        for late in (each for each in _AS_GOOD_AS_EVER if each > 1e6 * slowest):
            figures = self._total(Total(charges, np.array([late, 2 * late])), budget)
            if figures.values[1] <= figures.values[0] * (1 + 1e-7):
                return figures.mapped(lambda values: np.repeat(values[1], size))
        raise OutOfRange

    def _time_down(self, root: int, times: Floats | None, budget: Budget) -> Figures:
        renewal = self._renewal(root, times)
        if times is None:
            if self._solver.reductions.splitting and fails_for_certain(self._net, root, budget):
                return Figures.exact(np.ones(1), "in the end it is down for good")
            if renewal:
                return self._renewing(renewal, renewal.share_down, budget)
            if self._listens and timeouts.timeouts_in(self._net, root):
                return timeouts.share_down(self._net, root, budget)
            return self._solver.solve(self._parts(self._net, root, 1, budget), chance_down(_LONG_RUN), budget)
        if renewal:
            laps, ages = renewal.laps(times)
            return self._renewing(
                renewal, lambda system: _lapped(_time_down(system, ages, budget), laps), budget
            )
        apart, joined = self._solver.split(self._net, root, budget), self._parts(self._net, root, 0, budget)

        def in_one_chain() -> Figures:
            return self._solver.solve(joined, lambda system: _time_down(system, times, budget), budget)

        def between_ticks() -> Figures:
            edges = sawtooth.stretches(apart, times)
            return self._solver.solve(apart, lambda system: sawtooth.time_down(system, edges, times), budget)

        if not (apart.static and any(piece.ticks for piece in apart.pieces)):
            return in_one_chain()
        # One chain gives the integral outright, but that of a flow diagram is seldom small enough.
        first, second = (between_ticks, in_one_chain) if apart.contests else (in_one_chain, between_ticks)
        try:
            return first()
        except NoAnswer as error:
            refusal = error
        try:
            return second()
        except OutOfRange:
            raise
        except NoAnswer as error:
            raise both_failed(refusal, error) from None

    def _falls(self, net: Net, root: int, times: Floats | None, budget: Budget) -> Figures:
        renewal = self._renewal(root, times) if net is self._net else None
        if renewal and not renewal.fixed:
            return self._renewing(renewal, renewal.rate_of_falls, budget)
        if renewal:
            laps, ages = renewal.laps(np.zeros(0) if times is None else times)
            once = self._falls(renewal.net, renewal.root, ages, budget)
            if times is None and not once.values[0] > LEAST_CHANCE:
                return self._renewing(renewal, renewal.rate_of_falls, budget)
            once = once._replace(method=f"renewal at each tick; {once.method}")
            return once.mapped(lambda values: values / ages if times is None else _lapped(values, laps))
        steady = self._lasting(net, root, budget).nodes[root].steady
        parts = self._parts(net, root, 0, budget, competing=False)
        if steady and times is None:
            return Figures.exact(np.zeros(1), "it can fail once at most")
        simple = parts.coherent and all(len(piece.outputs) == 1 for piece in parts.pieces)
        try:
            counted = parts if simple else whole(net, root, budget)
            return self._count(net, root, counted, times, budget.share(0.2, 2) if steady else budget)
        except NoAnswer:
            if not steady:
                raise
        # It fails once at most, so only the causes are lost.
        return self._solver.solve(self._solver.split(net, root, budget), chance_down(times), budget)

    def _count(self, net: Net, root: int, parts: Split, times: Floats | None, budget: Budget) -> Figures:
        causes: dict[str, Floats] = {}

        def measure(system: System) -> Floats:
            causes.update(_falls_by_cause(system, times, budget))
            if times is not None and (at_start := _falls_at_start(net, root, system, budget)):
                causes[AT_THE_START] = np.full(len(times), at_start)
            return sum(causes.values(), np.zeros(1 if times is None else len(times)))

        return self._solver.solve(parts, measure, budget, counting=True)._replace(split=causes)


def _lapped(values: Floats, laps: Floats) -> Floats:
    """From a total over a whole period, followed by the totals up to each age."""
    return laps * float(values[0]) + values[1:]


def _ticking(system: System) -> tuple[ChainSubmodel, PeriodicCTMC] | None:
    part = system.parts[0] if system.parts else None
    return (
        (part, part.solver)
        if isinstance(part, ChainSubmodel) and isinstance(part.solver, PeriodicCTMC)
        else None
    )


def _time_down(system: System, times: Floats, budget: Budget) -> Floats:
    if ticking := _ticking(system):
        down = np.flatnonzero(np.array(ticking[0].patterns)[:, 0])
        return np.asarray(ticking[1].summed(times, budget)[down].sum(axis=0))
    landmarks = system.landmarks(float(times.max()))
    return np.asarray(integrate_to(lambda each: system.at(each)[0], times, system.first_change, landmarks)[0])


def _falls_at_start(net: Net, root: int, system: System, budget: Budget) -> float:
    """Where the parts cannot tell, the waves of time 0 are followed in the whole net."""
    if (falls := system.falls_at_start()) is not None:
        return falls
    part, new = net.part(net.cone([root]), budget)
    first = Stepper(part, counted=[new[root]]).first(budget)
    return float(first.falls[0] @ first.chance)


def _falls_by_cause(system: System, times: Floats | None, budget: Budget) -> Mapping[str, Floats]:
    found: dict[str, Floats] = {}
    if times is None or not system.causes:
        rows = system.falls(_LONG_RUN)
    elif ticking := _ticking(system):
        rows = ticking[1].summed(times, budget)[len(ticking[0].patterns) :]
    else:
        rows = integrate_to(system.falls, times, system.first_change, system.landmarks(float(times.max())))
    for cause, row in zip(map(owner_of, system.causes), rows, strict=True):
        found[cause] = found.get(cause, 0) + row
    return {cause: row for cause, row in found.items() if row.any()}
