"""The first runs of a simulation, which decide on its engine: NumPy, compiled, or with forced last failures.

Every choice rests on counted steps, never on time, so a seed gives one result on any machine.
"""

import math
from dataclasses import dataclass, replace

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.nodes import MAINTENANCE, NodeKind
from faultlens_analysis.simulation import intervals
from faultlens_analysis.simulation.compiled.sampler import CompiledSampler
from faultlens_analysis.simulation.convergence import first_chunk
from faultlens_analysis.simulation.intervals import NO_HITS, Estimate
from faultlens_analysis.simulation.repair_times import duration
from faultlens_analysis.simulation.sampler import Chunk, Sampler
from faultlens_analysis.simulation.scores import Measure
from faultlens_analysis.simulation.splitting_plan import is_rare
from faultlens_analysis.simulation.tally import LAST, Tally

# The NumPy engine's work is steps times nodes. Above these, loading the compiled loop pays.
_HEAVY_RUN, _HEAVY_JOB = 20_000, 1e8
_NODES_FOR_A_STEP = 5  # a compiled step takes as long as so many nodes in a step of the NumPy engine
_SEEN = 20  # failures, which show the size of one
_LONGEST_SEARCH = 4e6  # steps, for those failures
_WORTH_FORCING = 4e6  # steps
_TRIAL_RUNS = 32  # at least
_LONG_LIFE = 200_000  # steps of one of the first runs


@dataclass
class FirstRuns:
    """A sampler, and the tally of its first runs."""

    plain: Sampler
    tally: Tally
    compiled: CompiledSampler | None = None
    unforced: tuple[float, ...] = ()  # for each experiment: what a failure that is not forced adds to a run

    @property
    def source(self) -> Sampler | CompiledSampler:
        return self.compiled or self.plain

    @property
    def forces(self) -> bool:
        return bool(self.compiled and self.compiled.forces)

    @property
    def has_seen_failures(self) -> bool:
        return bool(self.tally.hits.max() >= _SEEN)

    @property
    def speed(self) -> float:
        """That of a step, against one of the NumPy engine."""
        return max(len(self.plain.net.nodes) / _NODES_FOR_A_STEP, 1) if self.compiled else 1

    def part(self, place: int) -> "FirstRuns":
        """The same runs, for reading one of the experiments of a compiled sampler."""
        assert self.compiled
        plain = replace(self.plain, experiment=self.compiled.experiments[place])
        return FirstRuns(plain, self.tally.part(place), self.compiled, self.unforced[place:])

    def estimate(self, tally: Tally) -> Estimate:
        experiment = self.plain.experiment
        if self.forces and experiment.measure == Measure.LIFE:
            return intervals.mttf_by_hazard(tally)
        found = intervals.estimate(experiment, tally, self.plain.splitting is None)
        if not self.forces:
            return found
        # Forced failures narrow the interval before a way to fail that is never forced has occurred.
        window = experiment.edges[-1] - experiment.edges[-2]
        return found._replace(high=found.high + NO_HITS * self.unforced[0] / (tally.runs * window))

    def are_rare(self, precision: float) -> bool:
        """Whether failures are so rare that Path-ZVA or splitting should be tried."""
        return not self._can_force and is_rare(self.plain, self.tally, precision, self.speed)

    def fastest(self, precision: float, budget: Budget) -> "FirstRuns":
        """The first runs of the engine that should reach the precision soonest."""
        if self.tally.cannot_fail and self.plain.experiment.measure == Measure.LIFE:
            return self
        runs, plain, steps = self, self.plain, self._steps(precision)
        is_heavy = self.tally.steps > 2 * self.tally.runs and steps * len(plain.net.nodes) > _HEAVY_JOB
        # Only the NumPy engine can tell that a run with repairs will never fail, and so end it.
        may_last = math.isinf(plain.experiment.edges[-1]) and bool(plain.net.of_kind(*MAINTENANCE))
        if not self.compiled and is_heavy and not may_last and (found := CompiledSampler.of(plain, budget)):
            runs = FirstRuns(plain, found.first(budget), found)
        if not runs._can_force or runs._steps(precision) < max(_WORTH_FORCING, 8 * runs.tally.steps):
            return runs
        assert runs.compiled
        forcing, tallies = replace(runs.compiled, forces=True), (runs.tally, *runs.tally.others)
        if runs.estimate(runs.tally).drift > precision / 2:  # they will start again
            return runs
        # Where outages are frequent and long, the copies can make the trial cost more than the whole job.
        if forcing(Chunk(0, 2), budget).steps * _TRIAL_RUNS > runs._steps(precision):
            return runs
        sizes = tuple(each.variances[LAST] * each.runs / (each.means[LAST] or 1) for each in tallies)
        forced = FirstRuns(plain, forcing.first(budget), forcing, sizes)
        return forced if forced._steps(precision) < runs._steps(precision) else runs

    @property
    def _can_force(self) -> bool:
        if not self.compiled:
            return False
        measure, _, edges, _ = self.plain.experiment
        applies = measure == Measure.RATE or (measure == Measure.LIFE and len(edges) == 1)
        has_one_root = (
            len({charge.node for each in self.compiled.experiments for charge in each.charges}) == 1
        )
        return (
            applies
            and has_one_root
            and all(each.hits.min() >= _SEEN for each in (self.tally, *self.tally.others))
        )

    def _steps(self, precision: float) -> float:
        """The steps that the precision should take.

        The allowances of an interval shrink as 1/n, and the rest as its root. Scaled to the number of runs
        that is in question, the tally shows both.
        """
        tally, low, high = self.tally, 1.0, 2.0**40
        for _ in range(10):
            times = math.sqrt(low * high)
            scaled = tally._replace(
                runs=round(tally.runs * times), sums=tally.sums * times, products=tally.products * times
            )
            low, high = (low, times) if self.estimate(scaled).error <= precision else (times, high)
        return high * (tally.steps + tally.runs)


def first_runs(sampler: Sampler, budget: Budget) -> FirstRuns:
    """The first runs to a finite time. They are compiled if each has much to do."""
    is_heavy = _steps_of_a_run(sampler) * len(sampler.net.nodes) > _HEAVY_RUN
    if is_heavy and (runs := compiled_runs(sampler, budget)):
        return runs
    return FirstRuns(sampler, sampler(first_chunk(sampler), budget))


def compiled_runs(sampler: Sampler, budget: Budget) -> FirstRuns | None:
    """The first runs to a finite time, and some more if they have hardly failed. None if not covered."""
    if not (compiled := CompiledSampler.of(sampler, budget)):
        return None
    tally = compiled.first(budget)
    while tally.hits.max() < _SEEN and tally.steps + tally.runs * len(sampler.net.nodes) < _LONGEST_SEARCH:
        tally = tally.plus(compiled(Chunk(tally.runs, tally.runs), budget))
    return FirstRuns(sampler, tally, compiled)


def whole_lives(sampler: Sampler, budget: Budget) -> FirstRuns | None:
    """The first runs to their failures, compiled. It raises `StepLimit` if they take too long."""
    if not (compiled := CompiledSampler.of(sampler, budget)):
        return None
    tally = replace(compiled, most_steps=_LONG_LIFE).first(budget)
    return FirstRuns(sampler, tally, replace(compiled, most_steps=100 * _LONG_LIFE))


def _steps_of_a_run(sampler: Sampler) -> float:
    """A rough forecast, from the mean lives of the events and the periods of the timers."""
    span, steps = sampler.experiment.edges[-1] + sampler.stagger, 0.0
    for node in sampler.net.nodes if math.isfinite(span) else ():
        if node.kind in (NodeKind.EVENT, NodeKind.TIMER) and node.stages:
            lives = span / (duration(node.stages) or math.inf)
            steps += len(node.stages) * (min(lives, 1) if node.irreversible else 2 * lives)
    return steps
