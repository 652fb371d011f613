"""Builds the Markov chain of a net, likeliest states first, and can go on where it stopped."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from faultlens_analysis.arrays import Floats, Indices
from faultlens_analysis.budget import Budget
from faultlens_analysis.chain.batch import Batch, Cells, cell_type
from faultlens_analysis.chain.clocks import Rates
from faultlens_analysis.chain.forgetting import Forgetting
from faultlens_analysis.chain.markov import Chain
from faultlens_analysis.chain.step import Stepper
from faultlens_analysis.chain.symmetry import Group, Sorter, find_groups
from faultlens_analysis.net.nodes import Net

Pattern = tuple[bool, ...]  # which outputs are down

_TRANSITIONS_AT_ONCE = 2**15


class Reductions(NamedTuple):
    """None of these changes a result. Tests turn each off to show that."""

    splitting: bool = True
    forgetting: bool = True
    symmetry_from: float = (
        100  # states without any reduction; below this, the search costs more than it saves
    )


class StateTable:
    """Numbers the distinct states."""

    def __init__(self, net: Net) -> None:
        self._type, self._height = cell_type(net), len(net.nodes)
        self._numbers: dict[bytes, int] = {}
        self._keys: list[bytes] = []

    def __len__(self) -> int:
        return len(self._keys)

    @property
    def bytes(self) -> int:
        return len(self) * (self._height * np.dtype(self._type).itemsize + 180)

    def number(self, cells: Cells) -> tuple[Indices, Indices]:
        """The number of each state, and the first column of each state that is new."""
        rows = np.ascontiguousarray(cells.T)
        keys: list[bytes] = rows.view(f"V{rows.itemsize * self._height}").ravel().tolist()
        known, table = len(self._keys), self._numbers
        numbers = np.array([table.setdefault(key, len(table)) for key in keys], np.intp)
        highest = np.maximum.accumulate(np.concatenate(([known - 1], numbers)))
        fresh = (highest[1:] > highest[:-1]).nonzero()[0]
        self._keys += [keys[column] for column in fresh.tolist()]
        return numbers, fresh

    def states(self, numbers: Indices) -> Batch:
        joined = b"".join([self._keys[number] for number in numbers.tolist()])
        return Batch.unpacked(np.frombuffer(joined, self._type).reshape(-1, self._height).T.copy())


class Explorer:
    def __init__(self, net: Net, outputs: Sequence[int], reductions: Reductions, budget: Budget) -> None:
        self.net, self.outputs = net, list(outputs)
        self._stepper = Stepper(net, watched=outputs)
        self._rates = Rates(net, self._stepper.clocks)
        self._forget = Forgetting(net, outputs) if reductions.forgetting else None
        bits = sum(math.log2(1 + max(1, len(stages))) for stages in self._stepper.clocks.stages)
        large = bits >= math.log2(max(reductions.symmetry_from, 1))
        self._first = self._stepper.first(budget)
        self._restart(find_groups(net, outputs, budget) if large else [])

    def _restart(self, groups: list[Group]) -> None:
        self.groups = [] if self._stepper.order_mattered else groups
        self._sort = Sorter(self.groups)
        self._table = StateTable(self.net)
        self._patterns: dict[Pattern, int] = {}
        self._labels: list[int] = []
        self._edges: list[tuple[Indices, Indices, Floats]] = []
        self._transitions = 0
        self._waiting = np.zeros(0, np.intp)
        self._mass = np.zeros(64)
        self._start = self._enter(self._first.states, self._first.chance)

    @property
    def size(self) -> int:
        return len(self._table)

    @property
    def complete(self) -> bool:
        return not len(self._waiting)

    @property
    def recovers(self) -> bool:
        """Whether an output has been seen to come back up."""
        return self._stepper.recovered

    @property
    def bytes(self) -> int:
        """With room for solving the chain."""
        return self._table.bytes + 120 * self._transitions

    def explore(self, budget: Budget, states: float = math.inf) -> None:
        """Goes on until all is explored or there are that many states. `TooLarge` leaves it consistent."""
        at_once = max(
            16, min(_TRANSITIONS_AT_ONCE, 2**24 // len(self.net.nodes)) // max(len(self._stepper.clocks), 1)
        )
        while not self.complete and self.size < states:
            if len(self._waiting) > at_once:
                self._waiting = self._waiting[np.argsort(-self._mass[self._waiting], kind="stable")]
            for _ in range(max(1, len(self._waiting) // (4 * at_once))):
                budget.check(f"exploring {self.size:,} states", self.bytes)
                self._expand(self._waiting[:at_once], budget)
                if self.groups and self._stepper.order_mattered:
                    self._restart([])
                    break
                if self.size >= states:
                    break

    def _expand(self, numbers: Indices, budget: Budget) -> None:
        stepper, states = self._stepper, self._table.states(numbers)
        rates = self._rates(states)
        clocks, columns = rates.nonzero()
        if not len(columns):
            self._waiting = self._waiting[len(numbers) :]
            return
        cases = stepper.fire(states.take(columns), clocks, np.arange(len(columns)), budget)
        self._waiting = self._waiting[len(numbers) :]
        rate, columns = rates[clocks, columns][cases.origin] * cases.chance, columns[cases.origin]
        sources = numbers[columns]
        targets = self._enter(cases.states, self._mass[sources] * rate / rates.sum(axis=0)[columns])
        moves = sources != targets
        self._edges.append((sources[moves], targets[moves], rate[moves]))
        self._transitions += len(rate)

    def _enter(self, states: Batch, mass: Floats) -> Indices:
        if self._forget:
            self._forget(states)
        cells = states.packed()
        self._sort(cells)
        numbers, fresh = self._table.number(cells)
        patterns = self._patterns
        for pattern in ((cells[self.outputs][:, fresh] & 1) != 0).T.tolist():
            self._labels.append(patterns.setdefault(tuple(pattern), len(patterns)))
        self._waiting = np.concatenate((self._waiting, numbers[fresh]))
        if self.size > len(self._mass):
            self._mass = np.concatenate((self._mass, np.zeros(self.size)))
        np.add.at(self._mass, numbers, mass)
        return numbers

    def chain(self) -> tuple[Chain, list[Pattern], Indices]:
        """The chain so far, the pattern that each label stands for, and the states still to explore."""
        nothing = (np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0))
        sources, targets, rates = (np.concatenate(each) for each in zip(nothing, *self._edges, strict=True))
        start = np.bincount(self._start, self._first.chance, self.size).astype(float)
        return (
            Chain(start, sources, targets, rates, np.array(self._labels)),
            list(self._patterns),
            self._waiting,
        )
