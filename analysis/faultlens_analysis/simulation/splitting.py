"""Importance splitting: RESTART (Villén-Altamirano), with retrials that fail at times of their own.

A state of importance R is visited by R times as many runs as by chance, each counting 1/R. That `crowd` is
kept up thus: when it rises, each run is copied, and each copy gets a `rank` between the old crowd and the
new; when it falls, the runs of higher rank end. Independent runs have rank 0, and so never do.

Copying a run only after it has failed would still mean waiting for that failure, whose chance may be 1e-5.
So a clock whose end would raise the crowd b times makes its copies all along, at b - 1 times its hazard.
The expected numbers are the same, and one step of any rarity costs about one copy.
"""

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.nodes import NodeKind, Role
from faultlens_analysis.simulation.engine import Engine
from faultlens_analysis.simulation.importance_function import ImportanceFunction
from faultlens_analysis.simulation.runs import Runs, places

_LARGEST = 400  # doublings of the crowd


class Splitter:
    """The crowd is the importance to the power `tilt`, in powers of two, and 1 before the time `begin`."""

    def __init__(
        self, engine: Engine, importance: ImportanceFunction, tilt: float, begin: float, room: int
    ) -> None:
        self._engine, self._importance = engine, importance
        self._tilt, self._begin, self._room = tilt, begin, room
        net, place = engine.net, {index: place for place, index in enumerate(importance.leaves)}
        for event in place.copy():  # the life of a dormant event is a clock of its own
            for _, by, _ in net.nodes[event].linked(Role.RESET):
                if net.nodes[by].kind == NodeKind.FUSE and net.nodes[by].number:
                    place[by] = place[event]
        rows = [row for row, index in enumerate(engine.clocks.nodes) if index in place]
        self._rows = np.array(rows, int)
        self._leaves = np.array([place[engine.clocks.nodes[row]] for row in rows], int)
        self.thinned = False  # there was no room for some copies

    def _crowds(self, runs: Runs, rows: Indices, budget: Budget) -> Floats:
        rises = self._importance.rises(runs.states, budget)[rows]
        return np.asarray(np.ldexp(1.0, np.minimum(np.rint(self._tilt * rises), _LARGEST).astype(np.int32)))

    def _copies(self, runs: Runs, columns: Indices, expected: Floats) -> tuple[Runs, Indices]:
        """That many copies on average, and the case of each. If room is short, fewer count for more."""
        room = max(self._room - runs.size, self._room // 64)
        share = min(room / max(expected.sum(), 1), 1)
        self.thinned |= share < 1
        counts = (expected * share + self._engine.random.random(len(expected))).astype(int)
        cases = np.repeat(np.arange(len(columns)), counts)
        copies = runs.take(columns[cases])
        copies.weight /= share
        return copies, cases

    def force(
        self, runs: Runs, speeds: Floats, span: Floats, due: Flags, budget: Budget
    ) -> tuple[Runs, Flags, Floats]:
        """Copies whose clocks end within the span, those clocks, and each run's crowd if its own ends."""
        engine, stages = self._engine, self._engine.stages
        crowds = self._crowds(runs, self._leaves, budget)
        skip = np.clip(self._begin - runs.now, 0, span)
        which, columns = places((crowds > runs.crowd) & (speeds[self._rows] > 0) & (skip < span))
        rows, higher = self._rows[which], crowds[which, columns]
        stage = stages.of(runs, rows, columns)
        ages, speed = runs.age[rows, columns] * (stages.law[stage] >= 0), speeds[rows, columns]
        low = stages.hazards(stage, ages + speed * skip[columns])
        width = np.maximum(stages.hazards(stage, ages + speed * span[columns]) - low, 0)
        own = runs.crowd.copy()
        ends = due[rows, columns] & ~stages.fixed[stage]
        own[columns[ends]] = higher[ends]

        copies, cases = self._copies(runs, columns, (higher / runs.crowd[columns] - 1) * width)
        copies.rank, copies.crowd = engine.random.uniform(copies.crowd, higher[cases]), higher[cases]
        reached = stages.ages(stage[cases], low[cases] + width[cases] * engine.random.random(len(cases)))
        sources = columns[cases]
        wait = np.clip((reached - ages[cases]) / speed[cases], skip[sources], span[sources])
        forced = np.zeros(copies.left.shape, bool)
        forced[rows[cases], np.arange(len(cases))] = True
        engine.elapse(copies, speeds.take(sources, 1), wait, forced)
        engine.redraw(copies, np.arange(len(cases)))
        return copies, forced, own

    def regroup(self, runs: Runs, budget: Budget) -> Runs:
        """Brings the crowd in line with the states that the runs have reached."""
        crowd = np.where(runs.now >= self._begin, self._crowds(runs, np.array([-1]), budget)[0], 1)
        # The tree may not know why a root is down, but then its runs must go on.
        crowd = np.maximum(crowd, runs.crowd * runs.states.down[self._importance.roots].any(axis=0))
        stays, rising = runs.rank <= crowd, (crowd > runs.crowd).nonzero()[0]
        if not len(rising):
            runs.crowd = crowd
            return runs.where(stays)
        copies, cases = self._copies(runs, rising, crowd[rising] / runs.crowd[rising] - 1)
        higher = crowd[rising[cases]]
        copies.rank, copies.crowd = self._engine.random.uniform(copies.crowd, higher), higher
        self._engine.redraw(copies, np.arange(copies.size))
        runs.crowd = crowd
        return Runs.joined([runs.where(stays), copies])
