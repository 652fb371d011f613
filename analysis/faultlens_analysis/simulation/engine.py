"""The discrete-event engine: advances many runs from one event to the next, using the step function."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Unsupported
from faultlens_analysis.net.nodes import Net
from faultlens_analysis.net.ticks import ticks_of, tosses_coin
from faultlens_analysis.semantics.batch import Batch, busy_rows
from faultlens_analysis.semantics.clocks import MOST_AT_ONE_TIME, NEVER_A_TIE, ROUNDING, fixed_period, turn_of
from faultlens_analysis.semantics.step import Outcomes
from faultlens_analysis.simulation.coins import CoinStepper
from faultlens_analysis.simulation.runs import Runs, nonzero_2d, stream_keys, streams_of
from faultlens_analysis.simulation.stage_table import StageTable
from faultlens_language.model.names import listed

_TINY, _NO_TIME = 1e-300, 1e-200  # the first stands for 0 on a clock; at any speed it stays below the second
_DRAWS_AT_ONCE = 2**17  # clocks times runs
_STARTING = "starting the runs"


class Step(NamedTuple):
    """The runs after one event each, and what happened in them."""

    runs: Runs
    failures: NDArray[np.int16]  # for each counted node and run
    due: Flags  # the clocks that ran out
    happened: Flags  # no restriction forbade it


def standstill(owners: Iterable[str]) -> Unsupported:
    """The refusal of a run in which the clocks of these elements keep running out at one time."""
    names = tuple(dict.fromkeys(owners))
    why = f"a loop of failures and repairs that take no time runs through {listed(names)}"
    return Unsupported(f"time stands still: {why}", names)


class Engine:
    """Advances runs of one net. `splits` turns on the arrays that importance splitting needs."""

    def __init__(
        self,
        net: Net,
        counted: Sequence[int],
        random: np.random.Generator,
        splits: bool,
        tilt: float = 0,
        keeps_ages: bool = False,
    ) -> None:
        self._keeps_ages = splits or keeps_ages
        self.net, self.random, self._splits, self._tilt = net, random, splits, tilt
        self.stepper = CoinStepper(net, counted, random, tilt)
        self.clocks = clocks = self.stepper.clocks
        self.stages = StageTable(clocks, tilt)
        own = [net.nodes[index] for index in clocks.nodes]
        self._timers = np.array([row for row, node in enumerate(own) if fixed_period(node)], int)
        self._may_idle = np.array(
            [not tosses_coin(net, i) for i in clocks.nodes[self._timers].tolist()], bool
        )
        fixed = np.flatnonzero(np.isfinite(self.stages.shortest_fixed))
        turns = sorted((turn_of(own[row], row), row) for row in fixed.tolist())
        self._turns, self._fixed = [turn for turn, _ in turns], np.array([row for _, row in turns], int)
        self._most_instant_steps = MOST_AT_ONE_TIME + 4 * sum(map(len, clocks.stages))

    def start(self, seed: int, first: int, size: int, budget: Budget) -> Step:
        """The runs with these numbers, at time 0."""
        splittable = size if self._splits else 0
        self.stepper.expect(np.ones(splittable), np.zeros(splittable))
        cases = self.stepper.first(budget, size)
        owners = self.stepper.parent[cases.origin] if self._splits else cases.origin
        step = self.place(cases.states, owners, seed, first, budget)
        runs = step.runs
        for row in self._timers.tolist():
            if (timer := self.net.nodes[self.clocks.nodes[row]]).number or timer.age:
                runs.left[row] = ticks_of(timer).first
        if self.net.resumes:
            self._age(runs, cases.origin)
        if self._splits:
            runs.split_factor = self.stepper.split_factor[cases.origin]
            runs.threshold = self.stepper.threshold[cases.origin]
            self.redraw(runs, runs.threshold.nonzero()[0])
        else:
            runs.weight *= cases.chance
        return step._replace(failures=cases.failures)

    def _age(self, runs: Runs, origins: Indices) -> None:
        """Gives each clock the age with which its node resumes, and draws what is left of its stage."""
        stepper = self.stepper
        while (later := origins > stepper.origins.max()).any():
            origins = np.where(later, stepper.copied_from[origins], origins)
        places = np.argsort(stepper.origins)[origins]
        for row, index in enumerate(self.clocks.nodes.tolist()):
            if not (node := self.net.nodes[index]).start or not node.age or fixed_period(node):
                continue
            ages = np.array([cell.age for cell in node.start.cells], float)[stepper.picks[index][places]]
            columns = ages.nonzero()[0]
            rows, ages = np.full(len(columns), row), ages[columns]
            runs.left[row, columns] = np.maximum(runs.left[row, columns] - ages, _TINY)  # if it is fixed
            self.stages.draw_residual(runs, rows, columns, ages)

    def place(self, states: Batch, owner: Indices, seed: int, first: int, budget: Budget) -> Step:
        """Runs in the given states, with all clocks new."""
        size, count = states.size, len(self.clocks)
        keys = stream_keys(self.net.names[index] for index in budget.paced(self.clocks.nodes, _STARTING))
        runs = Runs(
            states,
            now=np.zeros(size),
            owner=owner,
            left=np.zeros((count, size)),
            age=np.zeros((count if self._keeps_ages else 0, size)),
            streams=np.empty((count, size), np.uint64),
            blocked=np.zeros((count if self.stepper.wiring.restrictions else 0, size), bool),
            idle=np.zeros((len(self._timers), size), bool),
            serial=np.zeros(size, bool),
            instant_steps=np.zeros(size, int),
            split_factor=np.ones(size),
            threshold=np.zeros(size),
            weight=np.ones(size),
        )
        height = 1 + _DRAWS_AT_ONCE // max(size, 1)
        for top in budget.paced(range(0, count, height), _STARTING, 4):
            runs.streams[top : top + height] = block = streams_of(
                keys[top : top + height], seed, owner + first
            )
            rows, columns = nonzero_2d(np.ones(block.shape, bool))
            self.stages.draw(runs, top + rows, columns)
        nothing = np.zeros((0, size), np.int16)
        return Step(runs, nothing, np.zeros((count, size), bool), np.ones(size, bool))

    def redraw(self, runs: Runs, columns: Indices) -> None:
        """Makes copied runs independent: new random streams, and new residual lives for their ages."""
        if len(columns):
            shape = (len(self.clocks), len(columns))
            runs.streams[:, columns] = self.random.integers(0, 2**64, shape, np.uint64)
            rows, which = nonzero_2d(np.ones(shape, bool))
            self.stages.draw_residual(runs, rows, columns[which], runs.age[rows, columns[which]])

    def look_ahead(self, runs: Runs) -> tuple[Floats, Floats, Flags]:
        """The speed of each clock, the time to the next event, and the clocks that run out first."""
        speeds = self.clocks.speeds(runs.states)
        if len(runs.blocked):
            speeds *= ~runs.blocked
        with np.errstate(divide="ignore", over="ignore"):
            waits = runs.left / speeds
        for row, idle in zip(self._timers, runs.idle, strict=True):
            np.putmask(waits[row], idle, math.inf)
        wait = waits.min(axis=0, initial=math.inf)
        if wait.min(initial=math.inf) < _NO_TIME:
            return speeds, np.where(wait < _NO_TIME, 0, wait), waits <= np.maximum(wait, _NO_TIME)
        return speeds, wait, waits == wait

    def elapse(self, runs: Runs, speeds: Floats, wait: Floats, due: Flags) -> None:
        """Advances time by a finite wait. Leaves in `due` the clocks that fire. Overwrites `speeds`."""
        running = speeds[self._fixed] > 0
        worn = np.multiply(speeds, wait, out=speeds)
        runs.left -= worn
        runs.now += wait
        if len(runs.age):
            runs.age += worn
        self._require_progress(runs, wait, due)
        if len(self._fixed):
            self._take_turns(runs, ROUNDING * (np.abs(runs.now) + wait), running, due)
        np.maximum(runs.left, _TINY, out=runs.left)

    def _take_turns(self, runs: Runs, rounding: Floats, running: Flags, due: Flags) -> None:
        """Orders fixed times that tie. A clock that must wait for its turn keeps a remaining time of 0."""
        first = due[self._fixed]
        due[self._fixed] = False
        busy = earlier = np.logical_or.reduce(due)
        idle, last_turn = dict(zip(self._timers.tolist(), runs.idle, strict=True)), -1
        for place, (turn, row) in enumerate(zip(self._turns, self._fixed.tolist(), strict=True)):
            left, slack = runs.left[row], np.minimum(rounding, NEVER_A_TIE * self.stages.shortest_fixed[row])
            if row in idle and len(late := (idle[row] & (left < -slack)).nonzero()[0]):
                period = self.stages.shortest_fixed[row]
                skipped = np.ceil((-left[late] - slack[late]) / period)
                left[late] = np.minimum(left[late] + skipped * period, period)
            if (ends := first[place] | ((left <= slack) & running[place])).any():
                left *= ~ends
                earlier = earlier | (busy & runs.serial) if turn == last_turn else busy
                due[row] = ends & ~earlier
                busy, last_turn = busy | ends, turn

    def _require_progress(self, runs: Runs, wait: Floats, due: Flags) -> None:
        instant = wait == 0
        runs.serial &= instant
        runs.instant_steps += 1
        runs.instant_steps *= instant
        if runs.instant_steps.max(initial=0) > self._most_instant_steps:
            rows = busy_rows(due[:, runs.instant_steps > self._most_instant_steps])
            raise standstill(self.net.names[self.clocks.nodes[row]] for row in rows)

    def fire(self, runs: Runs, due: Flags, budget: Budget) -> Step:
        """Fires the due clocks, and draws new times for the clocks that restart."""
        stepper, before = self.stepper, runs.states
        stepper.expect(runs.split_factor if self._splits else np.zeros(0), runs.threshold)
        cases = stepper.fire(before, *nonzero_2d(due), budget)
        stepper.check_if_large(budget)
        size = runs.size
        if len(stepper.parent) > size:
            runs, due = runs.take(stepper.parent), due.take(stepper.parent, 1)
            runs.split_factor, runs.threshold, before = stepper.split_factor, stepper.threshold, runs.states
        cases, happened = self._in_order(cases, before)
        assert cases.renewed is not None
        if self._tilt:
            runs.weight *= cases.chance
        runs.states, renewed = cases.states, cases.renewed[self.clocks.nodes]
        if len(runs.blocked):
            again = ~happened & (due.sum(axis=0) > 1)
            runs.serial |= again
            stuck = due & ~happened & ~again
            runs.blocked = (runs.blocked & ~happened) | stuck
            renewed |= stuck
        # An exponential life is memoryless, so it needs no new draw.
        restarted = renewed & (due | ~self.stages.memoryless)
        if len(self._timers):
            same = ~((before.down != runs.states.down) | (before.memory != runs.states.memory)).any(axis=0)
            touched = (restarted & ~due) | (renewed & runs.states.down[self.clocks.nodes])
            runs.idle |= due[self._timers] & ~touched.any(axis=0) & ~cases.failures.any(axis=0)
            runs.idle &= same & self._may_idle[:, None]
        self.stages.draw(runs, *nonzero_2d(restarted))
        self.redraw(runs, np.arange(size, runs.size))
        return Step(runs, cases.failures, due, happened)

    def _in_order(self, cases: Outcomes, before: Batch) -> tuple[Outcomes, Flags]:
        """One outcome for each run, in their order. A run whose event was forbidden stays as it was."""
        happened = np.zeros(before.size, bool)
        happened[cases.origin] = True
        if len(cases.origin) < before.size:
            stuck = (~happened).nonzero()[0]
            cases = Outcomes.joined([cases, self.stepper.cases(before.take(stuck))._replace(origin=stuck)])
        if (np.diff(cases.origin) < 0).any():
            order = np.empty(before.size, np.intp)
            order[cases.origin] = np.arange(before.size)
            cases = cases.take(order)
        return cases, happened
