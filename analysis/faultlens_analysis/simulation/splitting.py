"""Importance splitting: RESTART (Villén-Altamirano), with forced failures.

A state of importance R is visited by R times as many runs as by chance, and each counts 1/R. R is the run's
`split_factor`. When it rises, the run is copied, and each copy gets a `threshold` between the old factor and
the new. When it falls, copies with a higher threshold end. Independent runs have threshold 0.

Copying a run only after a failure would still mean waiting for that failure, whose probability may be 1e-5.
So a clock whose expiry would raise the factor b times makes copies all along, at b - 1 times its hazard rate.
The expected numbers are the same, and one step of any rarity costs about one copy.
"""

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.nodes import NodeKind, Role
from faultlens_analysis.simulation.engine import Engine
from faultlens_analysis.simulation.importance_function import ImportanceFunction
from faultlens_analysis.simulation.runs import Runs, nonzero_2d

_LARGEST = 400  # log2 of the split factor


class Splitter:
    """Copies and ends runs. The split factor is importance ** `exponent` as a power of two, and 1 before
    `begin`. `room` limits the number of runs."""

    def __init__(
        self, engine: Engine, importance: ImportanceFunction, exponent: float, begin: float, room: int
    ) -> None:
        self._engine, self._importance = engine, importance
        self._exponent, self._begin, self._room = exponent, begin, room
        net, place = engine.net, {index: place for place, index in enumerate(importance.leaves)}
        for event in place.copy():  # the life of a dormant event is a clock of its own
            for _, by, _ in net.nodes[event].linked(Role.RESET):
                if net.nodes[by].kind == NodeKind.FUSE and net.nodes[by].number:
                    place[by] = place[event]
        rows = [row for row, index in enumerate(engine.clocks.nodes) if index in place]
        self._rows = np.array(rows, int)
        self._leaves = np.array([place[engine.clocks.nodes[row]] for row in rows], int)
        self.thinned = False  # there was no room for some copies

    def _split_factors(self, runs: Runs, rows: Indices, budget: Budget) -> Floats:
        log_importance = self._importance.log_importance(runs.states, budget)[rows]
        powers = np.minimum(np.rint(self._exponent * log_importance), _LARGEST)
        return np.asarray(np.ldexp(1.0, powers.astype(np.int32)))

    def _copies(self, runs: Runs, columns: Indices, higher: Floats, times: Floats) -> tuple[Runs, Indices]:
        """The copies that raise these runs to the `higher` factors, `times` times on average, with each
        copy's position in `columns`. If room is short, fewer copies weigh more."""
        expected = (higher / runs.split_factor[columns] - 1) * times
        room = max(self._room - runs.size, self._room // 64)
        share = min(room / max(expected.sum(), 1), 1)
        self.thinned |= share < 1
        counts = (expected * share + self._engine.random.random(len(expected))).astype(int)
        cases = np.repeat(np.arange(len(columns)), counts)
        copies = runs.take(columns[cases])
        copies.weight /= share
        copies.threshold = self._engine.random.uniform(copies.split_factor, higher[cases])
        copies.split_factor = higher[cases]
        return copies, cases

    def force(
        self, runs: Runs, speeds: Floats, span: Floats, due: Flags, budget: Budget
    ) -> tuple[Runs, Flags, Floats]:
        """Forces failures within the span. Returns the copies, their due clocks, and each run's split factor
        after its own next event."""
        engine, stages = self._engine, self._engine.stages
        factors = self._split_factors(runs, self._leaves, budget)
        skip = np.clip(self._begin - runs.now, 0, span)
        which, columns = nonzero_2d((factors > runs.split_factor) & (speeds[self._rows] > 0) & (skip < span))
        rows, higher = self._rows[which], factors[which, columns]
        stage = stages.of(runs, rows, columns)
        ages, speed = runs.age[rows, columns] * stages.has_law[stage], speeds[rows, columns]
        low = stages.hazards(stage, ages + speed * skip[columns])
        width = np.maximum(stages.hazards(stage, ages + speed * span[columns]) - low, 0)
        own = runs.split_factor.copy()
        ends = due[rows, columns] & ~stages.fixed[stage]
        own[columns[ends]] = higher[ends]

        copies, cases = self._copies(runs, columns, higher, width)
        reached = stages.ages(stage[cases], low[cases] + width[cases] * engine.random.random(len(cases)))
        sources = columns[cases]
        wait = np.clip((reached - ages[cases]) / speed[cases], skip[sources], span[sources])
        forced = np.zeros(copies.left.shape, bool)
        forced[rows[cases], np.arange(len(cases))] = True
        engine.elapse(copies, speeds.take(sources, 1), wait, forced)
        engine.redraw(copies, np.arange(len(cases)))
        return copies, forced, own

    def regroup(self, runs: Runs, budget: Budget) -> Runs:
        """Copies or ends runs to match the split factors of the states that they have reached."""
        factors = np.where(runs.now >= self._begin, self._split_factors(runs, np.array([-1]), budget)[0], 1)
        # The importance function may miss why a root is down, but those runs must go on.
        down = runs.states.down[self._importance.roots].any(axis=0)
        factors = np.maximum(factors, runs.split_factor * down)
        stays, rising = runs.threshold <= factors, (factors > runs.split_factor).nonzero()[0]
        if not len(rising):
            runs.split_factor = factors
            return runs.where(stays)
        copies, _ = self._copies(runs, rising, factors[rising], np.ones(len(rising)))
        self._engine.redraw(copies, np.arange(copies.size))
        runs.split_factor = factors
        return Runs.joined([runs.where(stays), copies])
