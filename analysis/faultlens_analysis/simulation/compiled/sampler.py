"""Simulates chunks of runs with the compiled loop. The NumPy engine still draws their first states."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from faultlens_analysis.core.address_space import free_bytes
from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Unsupported
from faultlens_analysis.simulation.compiled import layout as k
from faultlens_analysis.simulation.compiled.layout import NONE, Records
from faultlens_analysis.simulation.compiled.loading import event_loop
from faultlens_analysis.simulation.compiled.program import Program, program_of
from faultlens_analysis.simulation.engine import Engine, Step, standstill
from faultlens_analysis.simulation.runs import stream_keys, streams_of
from faultlens_analysis.simulation.sampler import Chunk, Sampler, StepLimit
from faultlens_analysis.simulation.scores import Experiment, Measure, Scores
from faultlens_analysis.simulation.tally import Tally
from faultlens_language.model.names import listed

_MOST_CELLS = 2**19  # nodes times runs in a batch
_WIDEST = 2**12
_FIRST_STEPS, _MOST_STEPS = 100, 100_000  # between two checks of the budget
_SHORT_PAUSE = 0.02  # seconds
_STEPS_IN_A_CHUNK, _STEPS_FOR_A_NODE = 1_000_000, 2_500
_FEWEST = 32  # runs
_ROOM = 2**29  # bytes of address space that LLVM needs


@dataclass
class CompiledSampler:
    """A `Sampler` of plain runs, compiled. With `forces`, it forces the root's failures (`forcing.py`).

    The same runs can score several `experiments`, which differ only in their charges.
    """

    plain: Sampler
    experiments: tuple[Experiment, ...]
    program: Program
    forces: bool = False
    most_steps: int = 2**62  # of a run
    doing: str = "simulating"

    @staticmethod
    def of(plain: Sampler, budget: Budget, others: Sequence[Experiment] = ()) -> "CompiledSampler | None":
        """None if the loop does not cover the net or the sampler's settings."""
        experiments, end = (plain.experiment, *others), plain.experiment.edges[-1]
        if plain.splitting or plain.tilt or plain.regeneration_state is not None or free_bytes() < _ROOM:
            return None
        if math.isinf(end) and plain.experiment.measure != Measure.LIFE:
            return None
        program = program_of(plain.net, [each.charges for each in experiments], budget)
        if program is None or program.state["latest"][0] < end < math.inf:
            return None
        event_loop(budget)
        return CompiledSampler(plain, experiments, program, doing=plain.doing)

    @property
    def width(self) -> int:
        cells = max(len(self.program.nodes), len(self.plain.experiment.edges) * len(self.experiments))
        return max(min(_WIDEST, _MOST_CELLS // cells), 16)

    def runs_in_a_chunk(self, tally: Tally) -> int:
        """So many runs outweigh the work of starting a chunk and of reading its tally."""
        steps = max(_STEPS_IN_A_CHUNK, _STEPS_FOR_A_NODE * len(self.program.nodes))
        return min(max(steps * tally.runs // max(tally.steps, 1), 4), 4 * self.width)

    def first(self, budget: Budget) -> Tally:
        """The first runs: enough for an interval, and about half a chunk."""
        tally = self(Chunk(0, _FEWEST), budget)
        more = min(self.runs_in_a_chunk(tally) // 2, self.width) - _FEWEST
        return tally.plus(self(Chunk(_FEWEST, more), budget)) if more > _FEWEST else tally

    def __call__(self, chunk: Chunk, budget: Budget) -> Tally:
        batches, beyond = [], chunk.first + chunk.size
        for first in range(chunk.first, beyond, self.width):
            batch = Batch(self, Chunk(first, min(self.width, beyond - first)), budget)
            batch.finish()
            batches.append(batch.tally())
        return Tally.merged(batches)


class Batch:
    """The arrays of some runs while the loop works on them."""

    def __init__(self, sampler: CompiledSampler, chunk: Chunk, budget: Budget) -> None:
        plain, program, experiment = sampler.plain, sampler.program, sampler.plain.experiment
        self._sampler, self._loop, self._size = sampler, event_loop(budget), chunk.size
        self._budget = budget
        counted = [charge.node for each in sampler.experiments for charge in each.charges]
        random = np.random.default_rng([plain.seed, chunk.first])
        engine = Engine(plain.net, counted, random, splits=False, keeps_ages=sampler.forces)
        step = plain.start(engine, chunk, budget)
        order = np.argsort(step.runs.owner)
        step = step._replace(runs=step.runs.take(order), failures=step.failures[:, order])
        self._scores = self._first_scores(engine, step)
        self._starts = self._first_states(engine, step, chunk)
        self._runs = np.zeros(chunk.size, k.RUN)
        self._runs["begin"] = self._runs["end"] = step.runs.now
        self._runs["failed"] = experiment.ends_at_failure and step.failures[0] > 0
        # Each of these has room for a copy.
        self.states, self.nodes, self._queue = (
            np.concatenate((each, each), dtype=each.dtype)
            for each in (program.state, program.nodes, program.queue)
        )
        self._edges = np.concatenate((experiment.edges, self._scores[0].late), dtype=float)
        self._links, self._first_row = program.links.copy(), chunk.size * len(sampler.experiments)
        self._charges = np.flatnonzero(self._links["role"] == k.CHARGES)
        self._charges = self._charges[np.argsort(self._links["target"][self._charges])]
        self._links["target"][self._charges] += self._first_row
        self._sums = np.zeros((self._first_row + program.rows[-1], len(experiment.edges)))
        s = self.states[0]
        s["cells"], s["end"], s["most_steps"] = len(experiment.edges), self._edges[-1], sampler.most_steps
        s["stops"], s["at_instants"] = experiment.ends_at_failure, experiment.measure == Measure.BEING_DOWN
        s["last_only"] = experiment.measure == Measure.RATE
        s["force_from"] = experiment.edges[0] if s["last_only"] else -math.inf
        s["runs"], s["root"] = chunk.size, counted[0] if sampler.forces else NONE

    def _first_scores(self, engine: Engine, step: Step) -> list[Scores]:
        found, failures = [], step.failures
        causes = [engine.net.names[index] for index in engine.clocks.nodes]
        for experiment in self._sampler.experiments:
            count = len(experiment.charges)
            found.append(Scores(experiment, self._size, np.ones(count, bool), causes, weighted=False))
            found[-1].count(step._replace(failures=failures[:count]))
            failures = failures[count:]
        return found

    def _first_states(self, engine: Engine, step: Step, chunk: Chunk) -> Records:
        runs, nodes, clocks = step.runs, self._sampler.program.nodes, engine.clocks.nodes
        starts = np.zeros((chunk.size, len(nodes)), k.START)
        starts["down"][:, :-1], starts["memory"][:, :-1] = runs.states.down.T, runs.states.memory.T
        starts["left"][:, clocks], starts["stream"][:, clocks] = runs.left.T, runs.streams.T
        if len(runs.age):
            starts["age"][:, clocks] = runs.age.T
        others = np.flatnonzero(np.isin(nodes["rule"], (k.COIN, k.BOX)))
        names = [*(f"{engine.net.names[index]} choice" for index in others), "forced failures"]
        streams = streams_of(
            stream_keys(names), self._sampler.plain.seed, chunk.first + np.arange(chunk.size)
        )
        starts["stream"][:, [*others, -1]] = streams.T
        return starts.ravel()

    def advance(self, steps: int) -> bool:
        """Takes at most so many steps. False when all runs have ended."""
        program, s = self._sampler.program, self.states[0]
        s["steps"] = steps
        tables = self.states, self.nodes, self._links, self._queue, program.stages, program.tables
        status = self._loop(*tables, self._starts, self._runs, self._edges, self._sums)
        if status == k.OVERDUE:
            raise StepLimit(1 / (1 + s["run"]))
        if status == k.UNSETTLED:
            names = self._names(self.listed(s["switches"], "next_switch"))
            why = f"dependencies or instant repairs keep switching {listed(names)} on and off"
            raise Unsupported(f"the tree does not settle: {why}", names)
        if status == k.STANDSTILL:
            raise standstill(self._names(self.listed(s["due"], "next_other")))
        return status == k.PAUSED

    def finish(self) -> None:
        """Takes all steps. One step can change thousands of nodes, so the time decides when to pause.

        Pauses change no result.
        """
        steps, going = _FIRST_STEPS, True
        while going:
            self._budget.check(self._sampler.doing)
            began, going = time.monotonic(), self.advance(steps)
            if time.monotonic() - began < _SHORT_PAUSE:
                steps = min(4 * steps, _MOST_STEPS)

    def pilot(self, steps: int) -> tuple[float, Floats]:
        """Takes so many steps in each run, however long that lasts.

        Returns the steps per unit of time, and the mean speed of each node's clock while the node is up.
        """
        s, nodes = self.states[0], self.nodes[: len(self._sampler.program.nodes)]
        s["end"] = s["latest"] = math.inf
        taken, passed = 0, 0.0
        for run in np.flatnonzero(~self._runs["failed"]):
            self._budget.check(self._sampler.doing)
            s["run"], s["runs"], s["running"] = run, run + 1, False
            self.advance(steps)
            taken, passed = taken + s["run_steps"], passed + s["now"]
            nodes["worn"] += (s["now"] - nodes["timed"]) * np.maximum(nodes["speed"], 0)
            nodes["up"] += (s["now"] - nodes["timed"]) * nodes["was_up"]
        return float(taken / max(passed, 1e-300)), nodes["worn"] / np.maximum(nodes["up"], 1e-300)

    def listed(self, first: int, field: str) -> list[int]:
        """The nodes of one of the loop's lists."""
        found = []
        while first != NONE:
            found.append(int(first))
            first = self.nodes[field][first]
        return found

    def _names(self, nodes: list[int]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self._sampler.plain.net.names[index] for index in nodes))

    def tally(self) -> Tally:
        experiments, runs, names = self._sampler.experiments, self._runs, self._sampler.plain.net.names
        by_run = self._sums[: self._first_row].reshape(self._size, len(experiments), -1)
        links = iter(self._links[self._charges])
        for group, (experiment, scores) in enumerate(zip(experiments, self._scores, strict=True)):
            scores.cells += by_run[:, group].T
            for number, charge in enumerate(experiment.charges):
                link = next(links)
                scores.hits[number] += link["hits"]
                sums: Floats = self._sums[link["target"] :]
                if charge.heading:
                    scores.parts[charge.heading] += sums[0]
                elif charge.heading is None:
                    for cause in np.flatnonzero(sums[1 : 1 + len(names)].any(axis=1)):
                        scores.parts[names[cause]] += sums[1 + cause]
            scores.finish(runs["begin"], runs["end"], runs["failed"])
            scores.steps = int(self.states["work"][0]) // k.STEP_WORK
        first, *others = map(Tally.of, experiments, self._scores)
        return first._replace(others=tuple(others))
