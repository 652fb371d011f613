"""Chooses how to simulate a goal: plainly, by Path-ZVA or with splitting; to a time, or in windows."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.core.goals import BeingDown, Charge, FirstFailure, Goal, Total, roots_of
from faultlens_analysis.core.results import Options, OutOfRange, TooLarge
from faultlens_analysis.distributions.laws import scale_of
from faultlens_analysis.net.nodes import UPKEEP, Net
from faultlens_analysis.semantics.clocks import fixed_period
from faultlens_analysis.semantics.step import Stepper
from faultlens_analysis.simulation import intervals
from faultlens_analysis.simulation.convergence import Drifting, converge, first_chunk
from faultlens_analysis.simulation.initial_states import in_balance, worn_out
from faultlens_analysis.simulation.intervals import Estimate
from faultlens_analysis.simulation.repair_times import must_fail
from faultlens_analysis.simulation.sampler import Chunk, Endless, Sampler
from faultlens_analysis.simulation.scores import Reading, Survey
from faultlens_analysis.simulation.splitting_plan import is_rare, with_splitting
from faultlens_analysis.simulation.tails import Tails
from faultlens_analysis.simulation.tally import Tally
from faultlens_analysis.simulation.unobserved_failures import Unseen
from faultlens_analysis.simulation.warm_up import Windows, windows_for
from faultlens_analysis.simulation.zva import path_zva
from faultlens_language.model.elements import NEVER
from faultlens_language.model.names import spell

_FOR_EVER = np.array([math.inf])
_SHORT_LIFE = 200  # steps within which most runs must fail, if each is to be followed to its end
_LONGEST_LIFE = 5000  # steps
_LENGTHENINGS, _LONGER = 5, 4
_WIDEST = 1e151  # the squares of times must fit into floating-point numbers


def simulate(net: Net, goal: Goal, budget: Budget, options: Options) -> Figures:
    """Stops at `options.precision`. At the end of the budget or on Ctrl-C, it gives the estimate so far."""
    try:
        with np.errstate(over="ignore", under="ignore"):
            figures = _Simulation(net, goal, budget, options).figures()
    except TooLarge as error:
        message = f"the simulation gave no estimate: {error}"
        raise TooLarge(message, error.elements, reasons=error.reasons) from None
    if np.isnan(figures[:3]).any():
        raise OutOfRange
    return figures


class _Simulation:
    def __init__(self, net: Net, goal: Goal, budget: Budget, options: Options) -> None:
        self._goal, self._budget, self._options, self._seed = goal, budget, options, abs(options.seed)
        self._edges = _FOR_EVER if goal.times is None else np.unique(goal.times)
        self._certain: list[tuple[str | None, Floats]] = []
        if isinstance(goal, Total):
            charges = [charge for charge in goal.charges if not self._is_certain(net, charge)]
        else:
            charges = [Charge(goal.root, isinstance(goal, FirstFailure), isinstance(goal, BeingDown))]
        self._net, new = net.part(net.cone(roots_of(Total(tuple(charges), None))), budget)
        self._charges = tuple(charge._replace(node=new[charge.node]) for charge in charges)
        self._caveat = ""
        lives = {life for node in self._net.nodes for life in node.stages} - {NEVER}
        scales = [
            scale for life in budget.paced(lives, "starting the runs") if (scale := scale_of(life)).horizon
        ]
        if not 1 / _WIDEST < min((scale.typical for scale in scales), default=1) < _WIDEST:
            raise OutOfRange
        self._may_overflow = any(scale.horizon > _WIDEST for scale in scales)

    def _is_certain(self, net: Net, charge: Charge) -> bool:
        """The ticks of a fixed timer are counted, not simulated. So the engine may skip the idle ones."""
        if period := fixed_period(net.nodes[charge.node]):
            ticks = np.floor(self._edges / period * (1 + 1e-10))
            each = np.array([1 / period]) if self._goal.times is None else ticks
            heading = net.names[charge.node] if charge.heading is None else charge.heading
            self._certain.append((heading, charge.per_fall * each))
        return bool(period) or not (charge.per_fall or charge.per_time)

    def figures(self) -> Figures:
        goal = self._goal
        if not self._charges:
            nothing = np.zeros(len(self._edges))
            return self._shown("counting ticks", Estimate(nothing, nothing, nothing, {}), 0, "")
        if goal.times is None:
            return self._long_run() if isinstance(goal, Total) else self._mean_life()
        reading = {FirstFailure: Reading.FIRST_FAILURE, BeingDown: Reading.BEING_DOWN, Total: Reading.TOTAL}
        sampler = Sampler(self._net, Survey(reading[type(goal)], self._charges, self._edges), self._seed)
        if math.isinf(self._edges[-1]):
            sampler.most_rounds = self._longest_life
        return self._sampled(sampler, sampler(first_chunk(sampler), self._budget))

    @property
    def _longest_life(self) -> float:
        """Without upkeep, every run ends by itself."""
        return _LONGEST_LIFE if self._net.of_kind(*UPKEEP) else math.inf

    def _mean_life(self) -> Figures:
        if not must_fail(self._net, self._charges[0].node):
            self._caveat = "; infinite if a run can escape failure for good, which none did"
        sampler = Sampler(self._net, Survey(Reading.LIFE, self._charges, _FOR_EVER), self._seed)
        if self._fails_at_once(sampler):
            return Figures.exact(np.zeros(1), "failed from the start")
        try:
            most = _SHORT_LIFE if math.isfinite(self._longest_life) else math.inf
            replace(sampler, most_rounds=most)(Chunk(2**40, 64), self._budget)
            short = True
        except Endless as error:
            short = error.args[0] < 0.25
        if short:
            with suppress(Endless):
                return self._to_their_ends(replace(sampler, most_rounds=self._longest_life))
        if found := self._by_cycles(sampler.survey):
            return found
        windows = windows_for(self._net, self._charges[0].node, self._options.precision, self._budget)
        if math.isfinite(windows.warm_up):
            return self._by_windows(Reading.LIFE, windows)
        sampler.most_rounds, sampler.doing = math.inf, "following the first runs to their failures"
        return self._to_their_ends(sampler)

    def _to_their_ends(self, sampler: Sampler) -> Figures:
        """Follows each run until it fails."""
        first = sampler(first_chunk(sampler), self._budget)
        tails = Tails(self._net, self._charges[0].node, self._budget)
        if not first.immortal and (tilt := tails.share(first)):
            sampler = replace(sampler, tilt=tilt)
            first = sampler(first_chunk(sampler), self._budget)
        return self._sampled(sampler, first, tails=tails)

    def _fails_at_once(self, sampler: Sampler) -> bool:
        """Only if some runs suggest it are all the outcomes of the start looked at."""
        instant = replace(sampler, survey=Survey(Reading.FIRST_FAILURE, self._charges, np.zeros(1)))
        if instant(Chunk(0, 64), self._budget).sums[0] < 64:
            return False
        if not sampler.engine(0).stepper.can_toss:  # lives of length 0 play out the same way in every run
            return True
        with suppress(TooLarge):
            stepper = Stepper(self._net, counted=[self._charges[0].node])
            return bool(stepper.first(self._budget.share(0.2)).falls.all())
        return False

    def _long_run(self) -> Figures:
        self._net = worn_out(self._net, self._budget)
        windows = windows_for(self._net, None, self._options.precision, self._budget)
        if math.isinf(windows.warm_up):
            why = f"{spell(windows.slowest)} wears so seldom that no run would reach the long run"
            raise TooLarge(f"{why}; ask for a time instead", (windows.slowest,))
        return self._by_windows(Reading.RATE, windows)

    def _by_windows(self, reading: Reading, windows: Windows) -> Figures:
        for attempt in range(_LENGTHENINGS):
            survey = Survey(reading, self._charges, windows.edges)
            settled = (*windows.settled, *chain.from_iterable(windows.balanced))
            net = in_balance(self._net, windows.balanced)
            sampler = Sampler(net, survey, self._seed, stagger=windows.stagger, settled=settled)
            sampler.doing = f"waiting for {spell(windows.slowest or 'the tree')} to reach the long run"
            first = sampler(first_chunk(sampler), self._budget)
            rare = reading == Reading.RATE and is_rare(sampler, first, self._options.precision)
            if rare and not attempt and (found := self._by_cycles(survey)):
                return found
            with suppress(Drifting):
                return self._sampled(sampler, first, windows.bias)
            windows = windows._replace(warm_up=windows.warm_up * _LONGER)
        raise TooLarge("the runs still drift after a long warm-up; ask for a time instead")

    def _by_cycles(self, survey: Survey) -> Figures | None:
        with suppress(Endless):
            if cycles := path_zva(self._net, survey, self._seed, self._budget):
                first = cycles(first_chunk(cycles), self._budget)
                show = partial(self._shown, "importance sampling (Path-ZVA) of {:,} cycles")
                read = partial(intervals.cycle_ratio, survey)
                return converge(cycles, first, self._with_certain(read), show, self._budget, self._options)
        return None

    def _sampled(
        self, sampler: Sampler, first: Tally, bias: float = 0, tails: Tails | None = None
    ) -> Figures:
        method = "simulation of {:,} runs"
        if sampler.tilt:
            method += " with importance sampling of rare long lives"
        elif is_rare(sampler, first, self._options.precision):
            try:
                if splits := with_splitting(sampler, first, self._budget):
                    sampler, first = splits, splits(first_chunk(splits), self._budget)
                    method = "simulation of {:,} runs with importance splitting and forced failures"
            except TooLarge:
                pass  # the plain runs still give a bound
        if len(sampler.survey.edges) > 1 and sampler.survey.reading == Reading.LIFE:
            method += ", the survivors at their settled rate of failure"

        forced = sampler.splitting.rare if sampler.splitting else None
        unseen = Unseen(self._net, sampler.survey, forced, self._budget)

        def read(tally: Tally) -> Estimate:
            found = intervals.estimate(sampler.survey, tally, sampler.splitting is None)
            more = tails.unseen(tally) if tails else unseen(tally)
            return found._replace(low=found.low * (1 - bias), high=found.high * (1 + bias) + more)

        precision = max(self._options.precision, 2 * bias)
        show, options = partial(self._shown, method), self._options._replace(precision=precision)
        return converge(sampler, first, self._with_certain(read), show, self._budget, options)

    def _with_certain(self, read: Callable[[Tally], Estimate]) -> Callable[[Tally], Estimate]:
        return lambda tally: self._plus_certain(read(tally))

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
        places = np.zeros(1, int) if times is None else np.searchsorted(self._edges, times)
        headings = [charge.heading for charge in self._charges if charge.heading]
        parts = dict.fromkeys(headings, 0 * found.values) | found.parts
        if math.isinf(found.high[-1]) and found.values[-1]:
            remark += "; no failure was seen, so this is a lower limit and the mean may be infinite"
        elif math.isinf(found.high[-1]):
            remark += "; every run failed at time 0, but a rare one might last"
        else:
            remark += self._caveat
        return Figures(
            found.values[places],
            found.low[places],
            found.high[places],
            "estimate" if runs else "exact",
            method.format(runs) + remark,
            {heading: part[places] for heading, part in parts.items()},
        )
