"""Simulates the goals of one net, several in one run where they can share it, and none twice."""

from collections.abc import Hashable, Sequence
from time import monotonic

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.core.goals import BeingDown, FirstFailure, Goal, Total
from faultlens_analysis.core.results import Options
from faultlens_analysis.net.nodes import Net


class Estimates:
    """An estimate is finished if its stopping rule ended it: with more time, it would be the same."""

    def __init__(self, net: Net) -> None:
        self._net = net
        self._finished: dict[Hashable, list[Figures]] = {}
        self._waiting: dict[Hashable, Figures] = {}  # from the runs of another goal; each is handed out once

    def of(
        self, goal: Goal, along: Sequence[Total | BeingDown], budget: Budget, options: Options, final: bool
    ) -> Figures:
        """The same runs score the goals `along`, whose estimates are kept for them if this one is `final`."""
        keys = tuple(_key(each, options) for each in (goal, *along))
        if keys[0] in self._waiting:
            return self._waiting.pop(keys[0]) if final else self._waiting[keys[0]]
        if not (found := self._finished.get(keys)):
            began = monotonic()
            from faultlens_analysis.simulation.simulate import simulate

            budget.excuse(monotonic() - began)  # with SciPy, it takes longer to load than most exact answers
            if not (found := self._together(goal, along, budget, options)):
                budget = budget.share(1 / len(keys))  # the others need their time
                found = [simulate(self._net, goal, budget, options)]
            if budget.left > 0:
                self._finished[keys] = found
        if final:
            self._waiting = dict(zip(keys[1:], found[1:], strict=False))
        return found[0]

    def _together(
        self, goal: Goal, along: Sequence[Total | BeingDown], budget: Budget, options: Options
    ) -> list[Figures] | None:
        if not along or isinstance(goal, FirstFailure):
            return None
        from faultlens_analysis.simulation.together import simulate_together

        report = budget.interim
        interim = (lambda found: report(found[0])) if report else None
        return simulate_together(self._net, [goal, *along], budget, options, 1 + len(along), interim)


def _key(goal: Goal, options: Options) -> Hashable:
    times = None if goal.times is None else goal.times.tobytes()
    return type(goal).__name__, goal[0], times, goal[2:], options.precision, options.seed
