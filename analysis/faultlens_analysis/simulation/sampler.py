"""Simulates one chunk of independent runs. Its tally depends on the chunk alone, wherever it is made."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.distributions.hazards import fixed_length, settled_ages
from faultlens_analysis.net.nodes import Net, NodeKind
from faultlens_analysis.semantics.batch import Batch
from faultlens_analysis.simulation.engine import Engine, Step
from faultlens_analysis.simulation.importance_function import ImportanceFunction
from faultlens_analysis.simulation.runs import Runs
from faultlens_analysis.simulation.scores import Reading, Scores, Survey
from faultlens_analysis.simulation.splitting import Splitter
from faultlens_analysis.simulation.tally import Tally
from faultlens_analysis.statespace.dont_care import DontCare

WIDEST = 2**13  # runs in a batch: enough to hide the interpreter, few enough for the cache
_MOST_CELLS = 2**23
_LARGE_BLOCK = 30 * 2**20  # bytes
_FORGET_EVERY, _QUIET = 8, 200  # rounds


class Chunk(NamedTuple):
    first: int  # the number of its first run
    size: int


class Endless(Exception):
    """Some runs took more steps than they were allowed. The argument is their share."""


class Splitting(NamedTuple):
    importance: ImportanceFunction
    rare: Flags  # for each charge
    tilt: float = 1
    begin: float = -math.inf


@dataclass
class Sampler:
    net: Net
    survey: Survey
    seed: int
    splitting: Splitting | None = None
    stagger: float = 0  # each run starts up to this long before time 0, so that no rhythm meets the edges
    settled: tuple[int, ...] = ()  # these clocks start at the age that they have in the long run
    most_rounds: float = math.inf
    home: Batch | None = None  # a run ends when it comes to this state
    tilt: float = 0  # the share of the draws that look for rare long lives: see `tails`
    doing: str = field(default="simulating", compare=False)

    @property
    def width(self) -> int:
        cells = max(len(self.net.nodes), len(self.survey.edges))
        return max(min(WIDEST, _MOST_CELLS // cells) // (4 if self.splitting else 1), 16)

    def __call__(self, chunk: Chunk, budget: Budget) -> Tally:
        return Tally.merged([Tally.of(self.survey, sheet) for sheet in self.sheets(chunk, budget)])

    def sheets(self, chunk: Chunk, budget: Budget) -> Iterator[Scores]:
        for first in range(chunk.first, chunk.first + chunk.size, self.width):
            size = min(self.width, chunk.first + chunk.size - first)
            engine = self.engine(first)
            step, sheet = engine.start(self.seed, first, size, budget), self.sheet(engine, size)
            self._prepare(engine, step.runs, size)
            self.follow(engine, step, sheet, budget)
            yield sheet

    def engine(self, first: int) -> Engine:
        # Once it has freed a large block, glibc stops handing each step's arrays back to the system.
        # Fetching them again would take a quarter of the time.
        np.empty(_LARGE_BLOCK, np.uint8)
        counted = [charge.node for charge in self.survey.charges]
        return Engine(
            self.net, counted, np.random.default_rng([self.seed, first]), bool(self.splitting), self.tilt
        )

    def sheet(self, engine: Engine, size: int) -> Scores:
        rare = self.splitting.rare if self.splitting else np.ones(len(self.survey.charges), bool)
        return Scores(
            self.survey, size, rare, [self.net.names[index] for index in engine.clocks.nodes], bool(self.tilt)
        )

    def _prepare(self, engine: Engine, runs: Runs, size: int) -> None:
        if self.stagger:
            runs.now -= self.stagger * engine.random.random(size)[runs.owner]
        for index in self.settled:
            node, down = self.net.nodes[index], runs.states.down
            running = (down[node.inputs[0]] if node.kind == NodeKind.FUSE else ~down[index]).nonzero()[0]
            rows = np.full(len(running), np.searchsorted(engine.clocks.nodes, index))
            shares = runs.uniforms(rows, running)
            if fixed_length(node.stages[0]) is None:
                engine.stages.rewind(runs, rows, running, settled_ages(node.stages[0], shares))
            else:
                runs.left[rows, running] *= shares

    def follow(self, engine: Engine, step: Step, sheet: Scores, budget: Budget) -> None:
        """Takes the runs from the outcome of an instant to their ends."""
        splitter = None
        if self.splitting:
            room = min(64 * len(sheet.survived), 2 * _MOST_CELLS // len(self.net.nodes))
            splitter = Splitter(engine, self.splitting.importance, *self.splitting[2:], room)
        root = self.survey.charges[0].node
        # Without an end in time, a run must be dropped once nothing can bring its root down any more.
        open_ended = math.isinf(sheet.end) and self.home is None
        forget = DontCare(self.net, [root]) if open_ended else None
        while (runs := self._after(step, sheet, splitter, budget)).size:
            budget.check(self.doing)
            if self._is_overdue(sheet) and not (runs := self._give_up(runs, sheet)).size:
                break
            safe = np.zeros(runs.size, bool)
            if forget and sheet.rounds % _FORGET_EVERY == _FORGET_EVERY - 1:
                forget(states := runs.states.copy())
                safe = states.fixed[root]
            speeds, wait, due = engine.look_ahead(runs)
            wait[safe] = math.inf
            sheet.dwell(runs, wait)
            over = np.isinf(wait) | (runs.now + wait > sheet.end)
            if splitter:
                span = np.where(np.isinf(wait), 0, np.minimum(wait, sheet.end - runs.now))
                copies, forced, runs.crowd = splitter.force(runs, speeds, span, due, budget)
            if over.any():
                ended = over & (runs.rank == 0)
                sheet.survived[runs.owner[ended]] = 1
                sheet.immortal |= bool(np.isinf(wait[ended]).any())
                kept = (~over).nonzero()[0]
                runs, speeds, wait, due = runs.take(kept), speeds.take(kept, 1), wait[kept], due.take(kept, 1)
            engine.elapse(runs, speeds, wait, due)
            if splitter and copies.size:
                runs, due = Runs.joined([runs, copies]), np.hstack((due, forced))
            if not runs.size:
                break
            step = engine.fire(runs, due, budget)
        sheet.thinned = bool(splitter and splitter.thinned)

    def _after(self, step: Step, sheet: Scores, splitter: Splitter | None, budget: Budget) -> Runs:
        sheet.count(step)
        runs, kept = step.runs, np.ones(step.runs.size, bool)
        if self.survey.ends_at_a_fall and len(step.falls):
            kept = step.falls[0] == 0
        if self.home is not None:
            away = (runs.states.down != self.home.down) | (runs.states.memory != self.home.memory)
            kept &= away.any(axis=0) | ~step.happened
        runs = runs.where(kept)
        return splitter.regroup(runs, budget) if splitter and runs.size else runs

    def _is_overdue(self, sheet: Scores) -> bool:
        """Whether the runs have had their steps, or those that were going to fail seem to have done so."""
        if math.isinf(self.most_rounds):
            return False
        quiet = self.survey.reading == Reading.FIRST_FAILURE and sheet.rounds > _QUIET + 2 * sheet.last_score
        return quiet or sheet.rounds > self.most_rounds

    def _give_up(self, runs: Runs, sheet: Scores) -> Runs:
        edges = self.survey.edges
        if self.survey.reading != Reading.FIRST_FAILURE:
            raise Endless(np.mean(np.isin(np.arange(len(sheet.survived)), runs.owner)))
        late = runs.now > edges[np.isfinite(edges)].max(initial=-1)
        sheet.undecided[runs.owner[late & (runs.rank == 0)]] = 1
        return runs.where(~late)
