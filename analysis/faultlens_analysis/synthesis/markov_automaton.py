"""A Markov automaton, and the exploration of a net that builds one (Müller, chapter 4).

A state is that of the net after a wave. From it, chance takes a *branch*: a clock runs out, or the next wave
comes. The policy then makes one of the branch's *choices*, which leads to the next state. No policy
sees the time, so the automaton is solved as an MDP, and variables call it `mdp`.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import TooLarge, Unsupported
from faultlens_analysis.net.nodes import Net
from faultlens_analysis.semantics.batch import Batch
from faultlens_analysis.semantics.clocks import Rates, fixed_period
from faultlens_analysis.semantics.step import Stepper
from faultlens_analysis.statespace.dont_care import DontCare
from faultlens_analysis.statespace.states import StateTable
from faultlens_analysis.statespace.symmetry import Group, SymmetryReduction
from faultlens_analysis.synthesis.contingencies import ContingencyStepper, failures_of_rate_zero, fallible

START, FAILED = 0, 1  # two special states; the others are numbered from 2

_BRANCHES_AT_ONCE = 2**13


def is_markovian(net: Net) -> bool:
    """Whether all its times are exponential, or sums of such."""
    return all(node.rates is not None for node in net.nodes)


@dataclass(frozen=True)
class MarkovAutomaton:
    markovian: Flags  # for each state: time passes there, so its weights are rates and not probabilities
    down: Flags  # (states, outputs)
    sources: Indices  # for each branch, ascending
    weights: Floats
    branches: Indices  # for each choice, ascending; the default rule's choice comes first
    targets: Indices

    @property
    def size(self) -> int:
        return len(self.markovian)

    @cached_property
    def firsts(self) -> Indices:
        """The first choice of each branch, which is that of the default rule."""
        return np.searchsorted(self.branches, np.arange(len(self.sources)))

    @cached_property
    def totals(self) -> Floats:
        """The sum of each state's weights: its exit rate, if it is Markovian."""
        return np.bincount(self.sources, self.weights, self.size).astype(float)

    @cached_property
    def all_down(self) -> Flags:
        return np.asarray(self.down.all(axis=1))

    def only(self, kept: Flags) -> "MarkovAutomaton":
        """The automaton with only the branches that are `kept`."""
        choices = kept[self.branches]
        branches = (np.cumsum(kept) - 1)[self.branches[choices]]
        return MarkovAutomaton(
            self.markovian, self.down, self.sources[kept], self.weights[kept], branches, self.targets[choices]
        )


class MarkovAutomatonBuilder(ABC):
    """Explores the states and their branches. A subclass lists the choices, and calls `enter` for each.

    It stops where all outputs are down, or with `runs_on` where they are down for good. The nodes in `kept`
    never become don't-cares. States that differ by a swap within the symmetry `groups` are merged. With
    `contingencies`, it also takes the branches of weight 0.
    """

    def __init__(
        self,
        net: Net,
        planned: Collection[int],
        outputs: Sequence[int],
        kept: Sequence[int],
        runs_on: bool,
        budget: Budget,
        groups: Sequence[Group] = (),
        contingencies: bool = False,
    ) -> None:
        if any(map(fixed_period, net.nodes)):
            raise Unsupported("synthesis cannot weigh choices against ticks at fixed times")
        self.stepper = (ContingencyStepper if contingencies else Stepper)(net, planned=planned)
        self.budget, self.table, self._contingencies = budget, StateTable(net), contingencies
        self._outputs, self._runs_on, self._symmetry = list(outputs), runs_on, SymmetryReduction(groups)
        self._rates = Rates(net, self.stepper.clocks)
        self._dont_care = DontCare(fallible(net) if contingencies else net, [*outputs, *kept])
        self._labels = [(np.zeros(2, bool), np.array([[False], [True]]).repeat(len(outputs), axis=1))]
        self.bytes = 0  # the memory that the subclass holds

    @abstractmethod
    def branch(self, sources: Indices, weights: Floats, before: Batch, changed: Batch) -> None:
        """Adds branches. Each has its state before the wave, and that state with the events changed."""

    def build(self, most: int) -> tuple[Flags, Flags]:
        """Explores at most that many states. Returns `markovian` and `down` of the automaton."""
        cases, after = self.stepper.start(self.budget)
        self.branch(np.full(cases.states.size, START), cases.chance, cases.states, after)
        done, at_once = 0, max(16, _BRANCHES_AT_ONCE // max(len(self.stepper.clocks), 1))
        while done < len(self.table):
            doing = f"exploring {len(self.table):,} states and their choices"
            self.budget.check(doing, self.table.bytes + self.bytes)
            if len(self.table) > most:
                raise TooLarge(f"there are more than {most:,} states to choose in")
            numbers = np.arange(done, min(done + at_once, len(self.table)))
            self.expand(numbers)
            done += len(numbers)
        markovian, down = map(np.concatenate, zip(*self._labels, strict=True))
        return markovian, down

    def expand(self, numbers: Indices) -> None:
        """Adds the branches of these states of the table."""
        stepper, states = self.stepper, self.table.states(numbers)
        resting = stepper.at_rest(states)
        rates = self._rates(states) * resting
        rows, columns = rates.nonzero()
        before = states.take(columns)
        after = stepper.clocks.advanced(before, rows, np.arange(len(columns)))
        allowed = np.arange(len(columns))
        if stepper.wiring.restrictions:
            allowed = (
                ~(stepper.wave(before, after.copy()).forbidden & stepper.clocks.blockable[rows])
            ).nonzero()[0]
        parts = [(columns[allowed], rates[rows, columns][allowed], before.take(allowed), after.take(allowed))]
        if self._contingencies:
            columns, before, after = failures_of_rate_zero(stepper, states, rates, resting)
            parts.append((columns, np.zeros(len(columns)), before, after))
        if len(busy := (~resting).nonzero()[0]):
            cases = stepper.toss(stepper.cases(states.take(busy)), self.budget)
            flips = stepper.next_flips(cases.states)
            moving = np.logical_or.reduce(flips)
            going, served = (
                cases.take(moving.nonzero()[0]),
                stepper.serve(cases.take((~moving).nonzero()[0]), self.budget),
            )
            following = stepper.flipped(going.states, stepper.switches, flips[:, moving])
            parts.append((busy[going.origin], going.chance, going.states, following))
            parts.append((busy[served.origin], served.chance, served.states, served.states))
        places, weights, befores, afters = zip(*parts, strict=True)
        order = np.argsort(sources := np.concatenate(places), kind="stable")
        before, after = Batch.joined(befores).take(order), Batch.joined(afters).take(order)
        self.branch(numbers[sources[order]] + 2, np.concatenate(weights)[order], before, after)

    def enter(self, states: Batch) -> Indices:
        """The numbers of these states. New ones are added to the table."""
        targets, outputs = np.full(states.size, FAILED), self._outputs
        going = ~states.down[outputs].all(axis=0) | self._runs_on
        resting = self.stepper.at_rest(states)
        for markovian in (True, False):
            columns = (going & (resting == markovian)).nonzero()[0]
            if not len(columns):
                continue
            some = states.take(columns)
            if markovian:
                self._dont_care(some)
            alive = ~(some.down[outputs] & some.fixed[outputs]).all(axis=0)
            cells = some.packed()[:, alive]
            self._symmetry(cells)
            numbers, fresh = self.table.number(cells)
            targets[columns[alive]] = numbers + 2
            self._labels.append((np.full(len(fresh), markovian), (cells[outputs][:, fresh] & 1).T != 0))
        return targets
