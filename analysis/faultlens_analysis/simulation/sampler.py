"""Simulates one chunk of independent runs. Its tally depends only on the chunk, not on the process."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.distributions.laws import is_fixed
from faultlens_analysis.distributions.moments import equilibrium_ages
from faultlens_analysis.net.nodes import Net, NodeKind
from faultlens_analysis.semantics.batch import Batch
from faultlens_analysis.simulation.engine import Engine, Step
from faultlens_analysis.simulation.importance_function import ImportanceFunction
from faultlens_analysis.simulation.runs import Runs
from faultlens_analysis.simulation.scores import Experiment, Measure, Scores
from faultlens_analysis.simulation.splitting import Splitter
from faultlens_analysis.simulation.tally import Tally
from faultlens_analysis.statespace.dont_care import DontCare

WIDEST = 2**13  # runs in a batch: enough to hide the interpreter, few enough for the cache
_MOST_CELLS = 2**23
_LARGE_BLOCK = 30 * 2**20  # bytes
_DONT_CARE_EVERY, _QUIET = 8, 200  # rounds


class Chunk(NamedTuple):
    first: int  # the number of its first run
    size: int


class StepLimit(Exception):
    """Some runs took more steps than they were allowed. The argument is their share."""


class Splitting(NamedTuple):
    """The settings of importance splitting: see `Splitter`."""

    importance: ImportanceFunction
    rare: Flags  # for each charge
    exponent: float = 1
    begin: float = -math.inf


@dataclass
class Sampler:
    """The settings of a simulation. Calling it simulates a chunk of runs."""

    net: Net
    experiment: Experiment
    seed: int
    splitting: Splitting | None = None
    stagger: float = 0  # runs start up to this long before time 0, so periods do not align with the edges
    aged: tuple[int, ...] = ()  # these clocks start at an age drawn from their equilibrium distribution
    most_rounds: float = math.inf
    regeneration_state: Batch | None = None  # a run ends when it returns to this state
    tilt: float = 0  # the share of importance-sampled draws: see `long_lives.py`
    doing: str = field(default="simulating", compare=False)

    @property
    def width(self) -> int:
        cells = max(len(self.net.nodes), len(self.experiment.edges))
        return max(min(WIDEST, _MOST_CELLS // cells) // (4 if self.splitting else 1), 16)

    def __call__(self, chunk: Chunk, budget: Budget) -> Tally:
        tallies = []
        for first in range(chunk.first, chunk.first + chunk.size, self.width):
            size = min(self.width, chunk.first + chunk.size - first)
            engine = self.engine(first)
            step, scores = self.start(engine, Chunk(first, size), budget), self.scores(engine, size)
            self.follow(engine, step, scores, budget)
            tallies.append(Tally.of(self.experiment, scores))
        return Tally.merged(tallies)

    def engine(self, first: int) -> Engine:
        # Once it has freed a large block, glibc stops handing each step's arrays back to the system.
        # Fetching them again would take a quarter of the time.
        np.empty(_LARGE_BLOCK, np.uint8)
        counted = [charge.node for charge in self.experiment.charges]
        random = np.random.default_rng([self.seed, first])
        return Engine(self.net, counted, random, bool(self.splitting), self.tilt)

    def scores(self, engine: Engine, size: int) -> Scores:
        rare = self.splitting.rare if self.splitting else np.ones(len(self.experiment.charges), bool)
        causes = [self.net.names[index] for index in engine.clocks.nodes]
        return Scores(self.experiment, size, rare, causes, bool(self.tilt))

    def start(self, engine: Engine, chunk: Chunk, budget: Budget) -> Step:
        """The first states of these runs."""
        step = engine.start(self.seed, *chunk, budget)
        if self.experiment.from_now:
            step.failures[:] = 0
        self._prepare(engine, step.runs, chunk.size)
        return step

    def _prepare(self, engine: Engine, runs: Runs, size: int) -> None:
        if self.stagger:
            runs.now -= self.stagger * engine.random.random(size)[runs.owner]
        for index in self.aged:
            node, down = self.net.nodes[index], runs.states.down
            running = (down[node.inputs[0]] if node.kind == NodeKind.FUSE else ~down[index]).nonzero()[0]
            rows = np.full(len(running), np.searchsorted(engine.clocks.nodes, index))
            shares = runs.uniforms(rows, running)
            if not is_fixed(node.stages[0]):
                engine.stages.draw_residual(runs, rows, running, equilibrium_ages(node.stages[0], shares))
            else:
                runs.left[rows, running] *= shares

    def follow(self, engine: Engine, step: Step, scores: Scores, budget: Budget) -> None:
        """Simulates the runs from this step until they end."""
        splitter = None
        if self.splitting:
            room = min(64 * len(scores.survived), 2 * _MOST_CELLS // len(self.net.nodes))
            splitter = Splitter(engine, self.splitting.importance, *self.splitting[2:], room)
        root = self.experiment.charges[0].node
        # Without an end in time, a run must be dropped once nothing can bring its root down any more.
        open_ended = math.isinf(scores.end) and self.regeneration_state is None
        dont_care = DontCare(self.net, [root]) if open_ended else None
        while (runs := self._continuing_runs(step, scores, splitter, budget)).size:
            budget.check(self.doing)
            if self._is_overdue(scores) and not (runs := self._give_up(runs, scores)).size:
                break
            safe = np.zeros(runs.size, bool)
            if dont_care and scores.rounds % _DONT_CARE_EVERY == _DONT_CARE_EVERY - 1:
                dont_care(states := runs.states.copy())
                safe = states.fixed[root]
            speeds, wait, due = engine.look_ahead(runs)
            wait[safe] = math.inf
            scores.dwell(runs, wait)
            over = np.isinf(wait) | (runs.now + wait > scores.end)
            if splitter:
                span = np.where(np.isinf(wait), 0, np.minimum(wait, scores.end - runs.now))
                copies, forced, runs.split_factor = splitter.force(runs, speeds, span, due, budget)
            if over.any():
                ended = over & (runs.threshold == 0)
                scores.survived[runs.owner[ended]] = 1
                scores.cannot_fail |= bool(np.isinf(wait[ended]).any())
                kept = (~over).nonzero()[0]
                runs, speeds, wait, due = runs.take(kept), speeds.take(kept, 1), wait[kept], due.take(kept, 1)
            engine.elapse(runs, speeds, wait, due)
            if splitter and copies.size:
                runs, due = Runs.joined([runs, copies]), np.hstack((due, forced))
            if not runs.size:
                break
            step = engine.fire(runs, due, budget)
        scores.thinned = bool(splitter and splitter.thinned)

    def _continuing_runs(self, step: Step, scores: Scores, splitter: Splitter | None, budget: Budget) -> Runs:
        scores.count(step)
        runs, kept = step.runs, np.ones(step.runs.size, bool)
        if self.experiment.ends_at_failure and len(step.failures):
            kept = step.failures[0] == 0
        if (start := self.regeneration_state) is not None:
            away = (runs.states.down != start.down) | (runs.states.memory != start.memory)
            kept &= away.any(axis=0) | ~step.happened
        runs = runs.where(kept)
        return splitter.regroup(runs, budget) if splitter and runs.size else runs

    def _is_overdue(self, scores: Scores) -> bool:
        """Whether the runs have used up their steps, or no further run seems to be going to fail."""
        if math.isinf(self.most_rounds):
            return False
        measure, quiet = self.experiment.measure, scores.rounds > _QUIET + 2 * scores.last_score
        return scores.rounds > self.most_rounds or (quiet and measure == Measure.FIRST_FAILURE)

    def _give_up(self, runs: Runs, scores: Scores) -> Runs:
        edges = self.experiment.edges
        if self.experiment.measure != Measure.FIRST_FAILURE:
            raise StepLimit(np.mean(np.isin(np.arange(len(scores.survived)), runs.owner)))
        late = runs.now > edges[np.isfinite(edges)].max(initial=-1)
        scores.undecided[runs.owner[late & (runs.threshold == 0)]] = 1
        return runs.where(~late)
