"""Chooses how to simulate a goal: plain Monte Carlo, Path-ZVA or importance splitting; to a time, or after a
warm-up."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.core.goals import BeingDown, Charge, FirstFailure, Goal, Total
from faultlens_analysis.core.results import Options, OutOfRange, TooLarge
from faultlens_analysis.distributions.laws import scale_of
from faultlens_analysis.net.nodes import MAINTENANCE, Net
from faultlens_analysis.net.ticks import since_tick
from faultlens_analysis.semantics.clocks import fixed_period
from faultlens_analysis.simulation import intervals
from faultlens_analysis.simulation.convergence import NotStationary, converge, first_chunk
from faultlens_analysis.simulation.first_runs import FirstRuns, compiled_runs, first_runs, whole_lives
from faultlens_analysis.simulation.initial_states import with_stationary_start, worn_out
from faultlens_analysis.simulation.intervals import Estimate
from faultlens_analysis.simulation.long_lives import LongLives
from faultlens_analysis.simulation.repair_times import must_fail
from faultlens_analysis.simulation.sampler import Chunk, Sampler, StepLimit
from faultlens_analysis.simulation.scores import Experiment, Measure
from faultlens_analysis.simulation.splitting_plan import with_splitting
from faultlens_analysis.simulation.tally import Tally
from faultlens_analysis.simulation.unobserved_failures import UnobservedFailures
from faultlens_analysis.simulation.warm_up import WarmUp, plan_warm_up
from faultlens_analysis.simulation.zva import path_zva
from faultlens_analysis.statespace.resuming import ResumingStepper
from faultlens_language.model.elements import NEVER
from faultlens_language.model.names import spell

_FOR_EVER = np.array([math.inf])
_SHORT_LIFE = 200  # steps within which most runs must fail, if each is to be followed to its end
_LONGEST_LIFE = 5000  # steps
_LARGE = 30  # nodes
_LONG_WINDOW = 20_000  # steps
_LENGTHENINGS, _LONGER = 5, 4
_WIDEST = 1e151  # the squares of times must fit into floating-point numbers


def simulate(net: Net, goal: Goal, budget: Budget, options: Options) -> Figures:
    """Estimates the goal to `options.precision`. On a time-out or Ctrl-C, it returns the estimate so far."""
    return guarded(lambda: Simulation(net, goal, budget, options).figures())


def guarded(run: Callable[[], Figures]) -> Figures:
    """Runs a simulation, and words its refusals."""
    try:
        with np.errstate(over="ignore", under="ignore"):
            figures = run()
    except TooLarge as error:
        message = f"the simulation gave no estimate: {error}"
        raise TooLarge(message, error.elements, reasons=error.reasons) from None
    if np.isnan(figures[:3]).any():
        raise OutOfRange
    return figures


class Simulation:
    """The simulation of one goal. Its runs cover the nodes `also`, too."""

    def __init__(
        self, net: Net, goal: Goal, budget: Budget, options: Options, also: Sequence[int] = ()
    ) -> None:
        self._budget, self._options, self._seed = budget, options, abs(options.seed)
        self._edges = _FOR_EVER if goal.times is None else np.unique(goal.times)
        roots = [charge.node for charge in self._uncertain(net, goal)]
        self._net, self._new = net.part(net.cone([*roots, *also]), budget)
        self._aim_at(net, goal)
        self._caveat = ""
        lives = {life for node in self._net.nodes for life in node.stages} - {NEVER}
        every_scale = map(scale_of, budget.paced(lives, "starting the runs"))
        scales = [scale for scale in every_scale if scale.horizon]
        if not 1 / _WIDEST < min((scale.typical for scale in scales), default=1) < _WIDEST:
            raise OutOfRange
        self._may_overflow = any(scale.horizon > _WIDEST for scale in scales)

    def _aim_at(self, net: Net, goal: Goal) -> None:
        self._charges = tuple(each._replace(node=self._new[each.node]) for each in self._uncertain(net, goal))

    def _uncertain(self, net: Net, goal: Goal) -> list[Charge]:
        """Takes the goal, and returns those of its charges that need runs."""
        self._goal, self._certain = goal, list[tuple[str | None, Floats]]()
        if isinstance(goal, Total):
            return [charge for charge in goal.charges if not self._is_certain(net, charge)]
        return [Charge(goal.root, isinstance(goal, FirstFailure), isinstance(goal, BeingDown))]

    def _is_certain(self, net: Net, charge: Charge) -> bool:
        """Whether the charge needs no simulation. A fixed timer's ticks are counted, so idle ones can be
        skipped."""
        if period := fixed_period(net.nodes[charge.node]):
            ticks = np.floor((self._edges + since_tick(net.nodes[charge.node])) / period * (1 + 1e-10)).clip(
                0
            )
            each = np.array([1 / period]) if self._goal.times is None else ticks
            heading = net.names[charge.node] if charge.heading is None else charge.heading
            self._certain.append((heading, charge.per_failure * each))
        return bool(period) or not (charge.per_failure or charge.per_time)

    def figures(self) -> Figures:
        goal = self._goal
        if not self._charges:
            nothing = np.zeros(len(self._edges))
            return self._shown("counting ticks", Estimate(nothing, nothing, nothing, {}), 0, "")
        if goal.times is None:
            return self._long_run() if isinstance(goal, Total) else self._mttf()
        measure = {FirstFailure: Measure.FIRST_FAILURE, BeingDown: Measure.BEING_DOWN, Total: Measure.TOTAL}
        from_now = isinstance(goal, Total) and goal.from_now
        experiment = Experiment(measure[type(goal)], self._charges, self._edges, from_now)
        sampler = Sampler(self._net, experiment, self._seed)
        if math.isinf(self._edges[-1]):
            sampler.most_rounds = self._most_steps
        return self._sampled(first_runs(sampler, self._budget))

    @property
    def _most_steps(self) -> float:
        """The limit on the steps of a run. Without maintenance, every run ends by itself."""
        return _LONGEST_LIFE if self._net.of_kind(*MAINTENANCE) else math.inf

    def _mttf(self) -> Figures:
        if not must_fail(self._net, self._charges[0].node):
            self._caveat = "; infinite if a run can escape failure for good, which none did"
        sampler = Sampler(self._net, Experiment(Measure.LIFE, self._charges, _FOR_EVER), self._seed)
        if self._fails_at_once(sampler):
            return Figures.exact(np.zeros(1), "failed from the start")
        # A large tree with repair is too slow in the NumPy engine even for a trial.
        is_large = len(self._net.nodes) >= _LARGE and math.isfinite(self._most_steps)
        if is_large and (found := self._compiled_lives(sampler)):
            return found
        try:
            most = _SHORT_LIFE if math.isfinite(self._most_steps) else math.inf
            replace(sampler, most_rounds=most)(Chunk(2**40, 64), self._budget)
            short = True
        except StepLimit as error:
            short = error.args[0] < 0.25
        if short:
            with suppress(StepLimit):
                return self._until_failure(replace(sampler, most_rounds=self._most_steps))
        if found := self._by_path_zva(sampler.experiment):
            return found
        if not is_large and (found := self._compiled_lives(sampler)):
            return found
        windows = plan_warm_up(self._net, self._charges[0].node, self._options.precision, self._budget)
        if math.isfinite(windows.warm_up):
            return self._after_warm_up(Measure.LIFE, windows)
        sampler.most_rounds, sampler.doing = math.inf, "following the first runs to their failures"
        return self._until_failure(sampler)

    def _until_failure(self, sampler: Sampler) -> Figures:
        """Follows each run until it fails."""
        first = sampler(first_chunk(sampler), self._budget)
        long_lives = LongLives(self._net, self._charges[0].node, self._budget)
        if not first.cannot_fail and (tilt := long_lives.share(first)):
            sampler = replace(sampler, tilt=tilt)
            first = sampler(first_chunk(sampler), self._budget)
        return self._sampled(FirstRuns(sampler, first), long_lives=long_lives)

    def _compiled_lives(self, sampler: Sampler) -> Figures | None:
        """Follows each run until it fails. None if that takes too long, or needs importance sampling."""
        with suppress(StepLimit):
            if runs := whole_lives(sampler, self._budget):
                long_lives = LongLives(self._net, self._charges[0].node, self._budget)
                if not long_lives.are_likely(runs.tally):
                    return self._sampled(runs, long_lives=long_lives)
        return None

    def _fails_at_once(self, sampler: Sampler) -> bool:
        """Whether the root surely fails at time 0. All initial states are listed only if some runs suggest
        it."""
        instant = replace(sampler, experiment=Experiment(Measure.FIRST_FAILURE, self._charges, np.zeros(1)))
        if instant(Chunk(0, 64), self._budget).sums[0] < 64:
            return False
        if not sampler.engine(0).stepper.can_toss:  # lives of length 0 play out the same way in every run
            return True
        with suppress(TooLarge):
            stepper = ResumingStepper(self._net, counted=[self._charges[0].node])
            return bool(stepper.first(self._budget.share(0.2)).failures.all())
        return False

    def _long_run(self) -> Figures:
        self._net = worn_out(self._net, self._budget)
        windows = plan_warm_up(self._net, None, self._options.precision, self._budget)
        if math.isinf(windows.warm_up):
            why = f"{spell(windows.slowest)} wears so seldom that no run would reach the long run"
            raise TooLarge(f"{why}; ask for a time instead", (windows.slowest,))
        return self._after_warm_up(Measure.RATE, windows)

    def _after_warm_up(self, measure: Measure, windows: WarmUp) -> Figures:
        for attempt in range(_LENGTHENINGS):
            experiment = Experiment(measure, self._charges, windows.edges)
            aged = (*windows.aged, *chain.from_iterable(windows.stationary))
            net = with_stationary_start(self._net, windows.stationary)
            sampler = Sampler(net, experiment, self._seed, stagger=windows.stagger, aged=aged)
            sampler.doing = f"waiting for {spell(windows.slowest or 'the tree')} to reach the long run"
            runs = self._long_runs(sampler, windows) or first_runs(sampler, self._budget)
            rare = measure == Measure.RATE and runs.are_rare(self._options.precision)
            if rare and not attempt and (found := self._by_path_zva(experiment)):
                return found
            with suppress(NotStationary):
                return self._sampled(runs, windows.bias)
            windows = windows._replace(warm_up=windows.warm_up * _LONGER)
        raise TooLarge("the runs still drift after a long warm-up; ask for a time instead")

    def _long_runs(self, sampler: Sampler, windows: WarmUp) -> FirstRuns | None:
        """Compiled runs with a longer window, so that their start and warm-up cost little.

        None if failures are rare: the methods for that need short runs.
        """
        size, steps = len(self._net.nodes), 2 * windows.warm_up * windows.density
        if sampler.experiment.measure != Measure.RATE or size < _LARGE or not 0 < steps < _LONG_WINDOW / 2:
            return None
        edges = windows.edges
        edges[-1] = edges[-2] + 2 * windows.warm_up * min(_LONG_WINDOW // steps, 1e4)
        runs = compiled_runs(
            replace(sampler, experiment=sampler.experiment._replace(edges=edges)), self._budget
        )
        return runs if runs and runs.has_seen_failures else None

    def _by_path_zva(self, experiment: Experiment) -> Figures | None:
        with suppress(StepLimit):
            if cycles := path_zva(self._net, experiment, self._seed, self._budget):
                first = cycles(first_chunk(cycles), self._budget)
                show = partial(self._shown, "importance sampling (Path-ZVA) of {:,} cycles")

                def read(tally: Tally) -> Estimate:
                    return self._plus_certain(intervals.cycle_ratio(experiment, tally))

                return converge(cycles, first, read, show, self._budget, self._options)
        return None

    def _sampled(self, runs: FirstRuns, bias: float = 0, long_lives: LongLives | None = None) -> Figures:
        method, sampler = "simulation of {:,} runs", runs.plain
        if sampler.tilt:
            method += " with importance sampling of rare long lives"
        elif runs.are_rare(self._options.precision):
            with suppress(TooLarge):  # the plain runs still give a bound
                if splits := with_splitting(sampler, runs.tally, self._budget, runs.speed):
                    sampler, runs = splits, FirstRuns(splits, splits(first_chunk(splits), self._budget))
                    method = "simulation of {:,} runs with importance splitting and forced failures"
        with suppress(TooLarge):  # likewise
            runs = runs.fastest(self._options.precision, self._budget)
        if runs.forces:
            method += " with forced last failures"
        if len(sampler.experiment.edges) > 1 and sampler.experiment.measure == Measure.LIFE:
            method += ", the survivors at their settled rate of failure"
        precision = max(self._options.precision, 2 * bias)
        show, options = partial(self._shown, method), self._options._replace(precision=precision)
        return converge(
            runs.source, runs.tally, self._reader(runs, bias, long_lives), show, self._budget, options
        )

    def _reader(
        self, runs: FirstRuns, bias: float, long_lives: LongLives | None = None
    ) -> Callable[[Tally], Estimate]:
        """The function from a tally of such runs to the estimate, with all allowances."""
        sampler = runs.plain
        forced = sampler.splitting.rare if sampler.splitting else None
        unobserved = UnobservedFailures(self._net, sampler.experiment, forced, self._budget)

        def read(tally: Tally) -> Estimate:
            found = runs.estimate(tally)
            more = long_lives.allowance(tally) if long_lives else unobserved(tally)
            low, high = found.low * (1 - bias), found.high * (1 + bias) + more
            return self._plus_certain(found._replace(low=low, high=high))

        return read

    def _plus_certain(self, found: Estimate) -> Estimate:
        parts, total = dict(found.parts), np.zeros(len(found.values))
        for heading, amounts in self._certain:
            total = total + amounts
            if heading:
                parts[heading] = parts.get(heading, 0) + amounts
        return Estimate(found.values + total, found.low + total, found.high + total, parts, found.drift)

    def _shown(self, method: str, found: Estimate, runs: int, remark: str) -> Figures:
        if math.isinf(found.low[-1]):
            if self._may_overflow:  # a life that is drawn as infinity looks like one that never ends
                raise OutOfRange
            return Figures.exact(found.values, "a simulated run that can no longer fail")
        if not runs:
            found = self._plus_certain(found)
        times = self._goal.times
        cells = np.zeros(1, int) if times is None else np.searchsorted(self._edges, times)
        headings = [charge.heading for charge in self._charges if charge.heading]
        parts = dict.fromkeys(headings, 0 * found.values) | found.parts
        if math.isinf(found.high[-1]) and found.values[-1]:
            remark += "; no failure was seen, so this is a lower limit and the mean may be infinite"
        elif math.isinf(found.high[-1]):
            remark += "; every run failed at time 0, but a rare one might last"
        else:
            remark += self._caveat
        return Figures(
            found.values[cells],
            found.low[cells],
            found.high[cells],
            "estimate" if runs else "exact",
            method.format(runs) + remark,
            {heading: part[cells] for heading, part in parts.items()},
        )
