"""Monte Carlo simulation of a tree without repair: the last resort, and the only one for most lives
that are not exponential. A batch of states is a batch of runs."""

import math

import numpy as np

from faultlens_analysis import lives
from faultlens_analysis.arrays import Flags, Floats
from faultlens_analysis.budget import Budget
from faultlens_analysis.chain.batch import Batch, busy_rows
from faultlens_analysis.chain.forgetting import Forgetting
from faultlens_analysis.chain.step import Stepper
from faultlens_analysis.figures import Figures
from faultlens_analysis.goals import FirstFailure, Goal, Total
from faultlens_analysis.net.nodes import Net
from faultlens_analysis.results import Options, TooLarge, Unsupported

_FIRST_BATCH = 1_000
_NORMAL_95 = 1.959964


def simulate(net: Net, goal: Goal, budget: Budget, options: Options) -> Figures:
    if isinstance(goal, Total):
        raise Unsupported("totals and long-run rates cannot be simulated")
    net, root = net.with_ever(goal.root) if isinstance(goal, FirstFailure) else (net, goal.root)
    times = goal.times
    part, new = net.part(net.cone([root]))
    runs = _Runs(part, new[root], np.random.default_rng(abs(options.seed)))
    largest = max(_FIRST_BATCH, min(2**15, 2**23 // len(part.nodes)))
    done, sums, figures = 0, np.zeros(1), None
    while True:
        size = min(max(done, _FIRST_BATCH), largest)
        try:
            found = runs.run(size, times, budget, f"simulating, {done:,} runs so far")
        except TooLarge as error:
            if figures is None:
                raise TooLarge(f"the tree is too large to simulate: {error}") from None
            return figures
        if times is None and np.isinf(found).any():
            return Figures.exact(np.array([math.inf]), "a simulated run that can no longer fail")
        done += size
        sums = sums + (found if times is not None else [found.sum(), found @ found])
        figures = _mean(sums, done) if times is None else _shares(sums, done)
        most = figures.values.argmax()
        if figures.high[most] - figures.low[most] <= 2 * options.precision * figures.values[most]:
            return figures


def _mean(sums: Floats, runs: int) -> Figures:
    mean = sums[:1] / runs
    half = _NORMAL_95 * math.sqrt(max(sums[1] / runs - mean[0] ** 2, 0) / (runs - 1))
    return Figures(mean, np.maximum(mean - half, 0), mean + half, "estimate", f"simulation of {runs:,} runs")


def _shares(failures: Floats, runs: int) -> Figures:
    """Clopper and Pearson's interval, which is above 0 even if no failure was seen."""
    from scipy.special import betaincinv

    low = np.where(failures > 0, betaincinv(np.maximum(failures, 1), runs - failures + 1, 0.025), 0)
    high = np.where(failures < runs, betaincinv(failures + 1, np.maximum(runs - failures, 1), 0.975), 1)
    return Figures(failures / runs, low, high, "estimate", f"simulation of {runs:,} runs")


class _Runs:
    def __init__(self, net: Net, root: int, random: np.random.Generator) -> None:
        self._root, self._random = root, random
        self._stepper, self._forget = Stepper(net, random=random), Forgetting(net, [root])

    def _draw(self, left: Floats, due: Flags, states: Batch) -> None:
        """Winds the clocks that are due, each for the stage that it is in."""
        for row in busy_rows(due):
            columns, stages = due[row].nonzero()[0], self._stepper.clocks.stages[row]
            levels = np.minimum(states.memory[self._stepper.clocks.nodes[row], columns], len(stages) - 1)
            for level in np.unique(levels) if len(stages) > 1 else (0,):
                chosen = columns[levels == level]
                left[row, chosen] = lives.sample(stages[level], self._random, len(chosen))

    def run(self, size: int, times: Floats | None, budget: Budget, doing: str) -> Floats:
        """How many runs are down at each time; without times, when each run goes down."""
        stepper, root = self._stepper, self._root
        states, now = stepper.first(budget, size).states, np.zeros(size)
        left = np.zeros((len(stepper.clocks), size))  # of each clock's stage, at its own pace
        blocked = np.zeros(left.shape, bool)  # by a restriction, until something else happens
        self._draw(left, ~blocked, states)
        asked = np.zeros(0) if times is None else np.sort(times)
        steps, ends = np.zeros(len(asked) + 1), []
        while states.size:
            budget.check(doing)
            self._forget(states)
            speeds = stepper.clocks.speeds(states) * ~blocked
            waits = np.divide(left, speeds, out=np.full(left.shape, math.inf), where=speeds > 0)
            wait = np.where(states.fixed[root], math.inf, waits.min(axis=0, initial=math.inf))
            down, over, then = states.down[root], np.isinf(wait), now + wait
            if times is None:
                ends.append(np.where(down, now, math.inf)[over | down])
                over |= down
            else:
                np.add.at(steps, np.searchsorted(asked, now[down]), 1)
                np.add.at(steps, np.searchsorted(asked, then[down & ~over]), -1)
                over |= then > asked[-1]
            going = (~over).nonzero()[0]
            before, wait, blocked = states.take(going), wait[going], blocked[:, going]
            due = waits[:, going] <= wait * (1 + 1e-12)  # fixed lives can end together
            left = np.maximum(left[:, going] - speeds[:, going] * wait, 0)
            cases = stepper.fire(before, *due.nonzero(), budget)
            assert cases.renewed is not None
            stuck = np.setdiff1d(np.arange(before.size), cases.origin)
            states, order = Batch.joined([cases.states, before.take(stuck)]), np.hstack((cases.origin, stuck))
            renewed = np.hstack((cases.renewed[stepper.clocks.nodes], due[:, stuck]))
            now, left, blocked = then[going][order], left[:, order], (blocked | due)[:, order]
            blocked[:, : len(cases.origin)] = False
            self._draw(left, renewed, states)
        return np.concatenate(ends) if times is None else np.cumsum(steps)[np.searchsorted(asked, times)]
