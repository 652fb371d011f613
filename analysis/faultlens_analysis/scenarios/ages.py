"""The ages of the clocks in one run, and the fixed times that run out while it waits."""

import math

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.distributions.laws import is_fixed
from faultlens_analysis.net.nodes import Net
from faultlens_analysis.semantics.batch import Batch
from faultlens_analysis.semantics.clocks import NEVER_A_TIE, ROUNDING, Clocks, fixed_period, turn_of


class Ages:
    """How much of its present stage each clock has used, at speed 1. Row k belongs to `clocks.nodes[k]`."""

    def __init__(self, net: Net, clocks: Clocks) -> None:
        self._clocks = clocks
        own = [net.nodes[index] for index in clocks.nodes]
        lives = [life for stages in clocks.stages for life in stages]
        counts = np.array([len(stages) for stages in clocks.stages], int)
        self._last, self._offsets = counts - 1, np.cumsum(counts) - counts
        self._lengths = np.array([life.arguments[0] if is_fixed(life) else math.inf for life in lives])
        bounded = [life.family == "uniform" and not is_fixed(life) for life in lives]
        ends = [life.arguments[-1] for life in lives]
        self._longest = np.where(bounded, ends, math.inf)  # of a random time
        self._turns = np.array([turn_of(node, row) for row, node in enumerate(own)], int)
        self._timers = np.array([bool(fixed_period(node)) for node in own], bool)
        self._new = np.array([-node.number if fixed_period(node) else 0.0 for node in own])
        self.used = self._new.copy()
        self.blocked = np.zeros(len(clocks), bool)  # by a restriction, until something else happens
        self._idle = np.zeros(len(clocks), bool)  # timers whose tick is known to leave this state as it is

    def restart(self) -> None:
        self.used[:], self.blocked[:], self._idle[:] = self._new, False, False

    def _stages(self, states: Batch) -> Indices:
        return np.asarray(self._offsets + np.minimum(states.memory[self._clocks.nodes, 0], self._last))

    def speeds(self, states: Batch) -> Floats:
        return np.asarray(self._clocks.speeds(states)[:, 0] * ~self.blocked)

    def _waits(self, ends: Floats, speeds: Floats) -> Floats:
        waits = np.full(len(speeds), math.inf)
        with np.errstate(over="ignore"):
            np.divide(np.maximum(ends - self.used, 0), speeds, out=waits, where=speeds > 0)
        return waits

    def skip_idle_ticks(self, states: Batch, time: float) -> dict[int, int]:
        """Leaves out each idle timer's ticks but the last before anything else happens within `time`.

        Returns how many are left out, by row.
        """
        if not self._idle.any():
            return {}
        lengths = self._lengths[self._stages(states)]
        waits = self._waits(lengths, self.speeds(states))
        quiet, skipped = float(waits[~self._idle].min(initial=time)), {}
        for row in np.flatnonzero(self._idle).tolist():
            if 1 <= (count := (quiet - float(waits[row])) // float(lengths[row])) < math.inf:
                self.used[row] -= count * lengths[row]
                skipped[row] = int(count)
        return skipped

    def elapse(self, states: Batch, now: float, time: float) -> tuple[float, Indices]:
        """Lets `time` pass, or less if a fixed time runs out. Returns how long, and whose turn it then is."""
        lengths, speeds = self._lengths[self._stages(states)], self.speeds(states)
        waits = self._waits(lengths, speeds)
        passed = float(waits.min(initial=time))
        self.used += speeds * passed
        slack = np.minimum(ROUNDING * (now + passed), NEVER_A_TIE * lengths)
        due = (waits <= passed) | ((lengths - self.used <= slack) & (speeds > 0))
        self.used[due] = lengths[due]
        if due.any():
            due &= self._turns == self._turns[due].min()
        else:
            # Skipped ticks may leave a rounding error.
            np.maximum(self.used, np.minimum(self._new, 0), out=self.used)
        return passed, np.flatnonzero(due)

    def overdue(self, states: Batch) -> list[tuple[int, float]]:
        """The rows of the random times that have outlasted their greatest value, each with that value."""
        longest = self._longest[self._stages(states)]
        return [(row, float(longest[row])) for row in np.flatnonzero(self.used >= longest).tolist()]

    def update(self, before: Batch, after: Batch, renewed: Flags, due: Indices) -> None:
        """Notes an instant in which the clocks `due` ran out, and those of `renewed` nodes restart."""
        restarted = renewed[self._clocks.nodes, 0]
        self.used[restarted], self.blocked[:] = 0, False
        if not (np.array_equal(before.down, after.down) and np.array_equal(before.memory, after.memory)):
            self._idle[:] = False
            return
        stages = self._stages(after)
        restarted[due] = False
        ending = np.isfinite(np.minimum(self._lengths[stages], self._longest[stages]))
        if not (restarted & ending).any():
            self._idle[due] = self._timers[due]
