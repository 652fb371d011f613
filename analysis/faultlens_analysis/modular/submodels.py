"""Submodels: solved dynamic modules, which the static logic sees as a few independent variables."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import OutOfRange, Unsupported
from faultlens_analysis.ctmc.periodic import PeriodicCTMC
from faultlens_analysis.ctmc.stack import StackSolver
from faultlens_analysis.ctmc.transient import TransientSolver
from faultlens_analysis.distributions import laws
from faultlens_analysis.modular.joint_outputs import Encoding
from faultlens_analysis.modular.leaves import first_life, leaf_of
from faultlens_analysis.modular.quadrature import mean_life
from faultlens_analysis.modular.sequences import line_of
from faultlens_analysis.modular.split import DynamicModule
from faultlens_analysis.net.lives import remaining_life
from faultlens_analysis.net.nodes import Node, NodeKind
from faultlens_analysis.statespace.explorer import Pattern
from faultlens_analysis.statespace.symmetry import Group
from faultlens_language.model.elements import Distribution
from faultlens_language.model.gates import Connective

_UP_OR_DOWN: list[tuple[bool, ...]] = [(False,), (True,)]


class Variables(Protocol):
    """The number of a submodel's variables, and its outputs as formulas over them."""

    variables: int

    def outputs(self, first: int, gate: Callable[[Connective, Sequence[int]], int]) -> list[int]: ...


class Submodel(Protocol):
    """What `System` needs of a solved module."""

    states: int  # 0 if it has a closed form
    pace: float  # no change comes at a higher rate
    causes: Sequence[int]  # the nodes that can fail its one output
    failures_at_start: float

    @property
    def encoding(self) -> Variables: ...

    def chances(self, times: Floats, budget: Budget) -> tuple[Floats, Floats]:
        """The probabilities that each variable is true, and false: (variables, times)."""

    def failures(self, times: Floats, budget: Budget) -> Floats:
        """The rate at which each cause fails the output: (causes, times)."""

    def horizon(self, budget: Budget) -> float:
        """A time after which outputs that never recover are as good as final."""

    def mean_time_up(self, budget: Budget) -> float:
        """The MTTF of its one output, which never recovers."""


class ChainSubmodel:
    """A CTMC, and the pattern of outputs that each of its labels stands for."""

    _most_remembered = 2_000  # values of one evaluation

    def __init__(
        self,
        solver: TransientSolver | PeriodicCTMC,
        patterns: list[Pattern],
        groups: list[Group],
        budget: Budget,
        causes: Sequence[int] = (),
        failures_at_start: float = 0,
    ) -> None:
        self.solver, self.patterns = solver, patterns
        self.causes, self.failures_at_start = causes, failures_at_start
        self.states, self.pace = solver.chain.size, solver.chain.pace
        # An output that is repaired in no time is never down, but it needs a variable to count failures.
        self._unseen = [each for each in _UP_OR_DOWN if causes and each not in patterns]
        self.encoding = Encoding([*patterns, *self._unseen], groups, budget)
        self._recent: dict[bytes, tuple[Floats, Floats]] = {}

    def _readings(self, times: Floats, budget: Budget) -> Floats:
        return self.solver.at(times, budget)

    def chances(self, times: Floats, budget: Budget) -> tuple[Floats, Floats]:
        if (found := self._recent.get(key := times.tobytes())) is None:
            masses = self._readings(times, budget)[: len(self.patterns)]
            padded = np.pad(masses, ((0, len(self._unseen)), (0, 0))) if self._unseen else masses
            found = self.encoding.chances(padded)
            if found[0].size <= self._most_remembered:
                self._recent = dict([*list(self._recent.items())[-3:], (key, found)])
        return found

    def failures(self, times: Floats, budget: Budget) -> Floats:
        return self._readings(times, budget)[len(self.patterns) :]

    def horizon(self, budget: Budget) -> float:
        return self.solver.ending(budget).horizon

    def mean_time_up(self, budget: Budget) -> float:
        return _mean_time_up(self.patterns, *self.solver.ending(budget)[:2])


def _mean_time_up(patterns: list[Pattern], limit: Floats, stay: Floats) -> float:
    up = np.flatnonzero(~np.array(patterns)[:, 0])
    if limit[up].any():
        return math.inf
    if (time := sum(stay[up].tolist(), 0.0)) == math.inf:
        raise OutOfRange
    return time


class Batch(ChainSubmodel):
    """The CTMCs of modules of one shape. The columns of a result are the times of each module in turn."""

    solver: StackSolver
    _most_remembered = 2**15

    @property
    def count(self) -> int:
        return self.solver.stack.count

    @property
    def bytes(self) -> int:
        return self.solver.bytes + self.count * min(8_000, 64 * self._most_remembered // self.count + 600)

    @cached_property
    def paces(self) -> list[float]:
        """The pace that each chain would have alone."""
        exits = self.solver.stack.exits.reshape(-1, self.count).max(axis=0)
        return list((exits * (self.pace / (exits.max() or 1))).tolist())

    def _readings(self, times: Floats, budget: Budget) -> Floats:
        budget.check(f"solving {self.count:,} Markov chains", 40 * self.solver.stack.readings * len(times))
        return self.solver.at(times, budget).reshape(self.solver.stack.first.readings, -1)


class Member:
    """One module of a batch. Each call solves the whole batch, so `System` asks that once instead."""

    def __init__(self, batch: Batch, place: int) -> None:
        self.batch, self.place, self.encoding = batch, place, batch.encoding
        self.states, self.pace = batch.solver.stack.first.size, batch.paces[place]
        self.causes, self.failures_at_start = batch.causes, batch.failures_at_start

    def own(self, values: Floats) -> Floats:
        """Its columns of a result of the batch."""
        times = values.shape[1] // self.batch.count
        return values[:, self.place * times : (self.place + 1) * times]

    def chances(self, times: Floats, budget: Budget) -> tuple[Floats, Floats]:
        down, up = self.batch.chances(times, budget)
        return self.own(down), self.own(up)

    def failures(self, times: Floats, budget: Budget) -> Floats:
        return self.own(self.batch.failures(times, budget))

    def horizon(self, budget: Budget) -> float:
        return self.batch.horizon(budget)

    def mean_time_up(self, budget: Budget) -> float:
        own = (each[self.place :: self.batch.count] for each in self.batch.solver.ending(budget)[:2])
        return _mean_time_up(self.batch.patterns, *own)


class Alternating:
    """An event that repairs itself and depends on nothing: an alternating renewal process."""

    states, failures_at_start = 0, 0.0
    causes: Sequence[int] = (0,)

    def __init__(self, event: Node, repair: Node, budget: Budget) -> None:
        self._stages = (event.stages, repair.stages)
        self.encoding = Encoding(_UP_OR_DOWN, (), budget)
        self._rates = (*event.rates, *repair.rates) if event.rates and repair.rates else ()
        self.pace = sum(self._rates)

    @cached_property
    def _means(self) -> list[float]:
        return [sum(map(mean_life, stages)) for stages in self._stages]

    def chances(self, times: Floats, budget: Budget) -> tuple[Floats, Floats]:
        up, down = self._means
        if not self._rates and np.isfinite(times).any():
            raise Unsupported("with repair and times that are not exponential, only the long run is exact")
        with np.errstate(over="ignore"):  # the long run
            fading = times[None] * (self.pace or 1)
        return -np.expm1(-fading) * down / (up + down), (up + down * np.exp(-fading)) / (up + down)

    def failures(self, times: Floats, budget: Budget) -> Floats:
        return self.chances(times, budget)[1] / self._means[0]

    def horizon(self, budget: Budget) -> float:
        return math.inf

    def mean_time_up(self, budget: Budget) -> float:
        return self._means[0]


class FirstLife:
    """The first failure of an event with a repair of its own, which makes no difference to it."""

    states, failures_at_start = 0, 0.0
    causes: Sequence[int] = ()

    def __init__(self, life: Distribution, budget: Budget) -> None:
        self._life, self.encoding = life, Encoding(_UP_OR_DOWN, (), budget)
        self.pace = 1 / laws.scale_of(life).typical

    def chances(self, times: Floats, budget: Budget) -> tuple[Floats, Floats]:
        over, running = laws.chances(self._life, times)
        return over[None], running[None]

    def failures(self, times: Floats, budget: Budget) -> Floats:
        return np.zeros((0, len(times)))

    def horizon(self, budget: Budget) -> float:
        return laws.scale_of(self._life).horizon

    def mean_time_up(self, budget: Budget) -> float:
        return mean_life(self._life)


def closed_form(piece: DynamicModule, budget: Budget) -> Submodel | None:
    """The submodel of a module that needs no exploring: a sequence, or one event with its upkeep."""
    if line := line_of(piece):
        return ChainSubmodel(TransientSolver(line[0]), _UP_OR_DOWN, [], budget, line[1:])
    if leaf := leaf_of(piece):
        return leaf
    if tested := first_life(piece):
        return FirstLife(tested.stages[0], budget)
    nodes = piece.net.nodes
    kinds = [node.kind for node in nodes[:2]]
    if kinds != [NodeKind.EVENT, NodeKind.FUSE] or len(nodes) > 3 or len(piece.outputs) > 1:
        return None
    event, repair = nodes[:2]
    degenerate = any(stage.arguments == (0,) for stage in event.stages)
    if len(event.links) > 1 or repair.links or event.number or degenerate:
        return None
    if nodes[piece.outputs[0]].kind == NodeKind.EVER:
        life = remaining_life(event)
        return life and FirstLife(life, budget)
    stages = (*event.stages, *repair.stages)
    # With phases, a chain also gives finite times. Fixed times alone could stay in step with another event's.
    # Without a chain only the long run is known, and that is the same from any start.
    chain_does_more = len(stages) > 2 or piece.net.resumes
    chain_does_more &= all(stage.family == "exponential" for stage in stages)
    if len(nodes) > 2 or chain_does_more or all(map(laws.is_fixed, stages)):
        return None
    return Alternating(event, repair, budget)
