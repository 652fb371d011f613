"""The reachability graph of a dynamic cluster, with each step labelled by the event that fails."""

import math
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.nodes import Net, NodeKind
from faultlens_analysis.semantics.batch import Batch
from faultlens_analysis.statespace.dont_care import DontCare
from faultlens_analysis.statespace.explorer import Pattern
from faultlens_analysis.statespace.resuming import ResumingStepper
from faultlens_analysis.statespace.states import StateTable
from faultlens_language.base.graphs import reachable

# The cause of a step that adds no event to a set: a delay runs out, or an event wears on.
NO_EVENT = -1

_CELLS_AT_ONCE = 2**22
# A step is kept here, and then becomes part of a formula.
_BYTES_PER_STEP = 1200


class FailurePaths:
    """The states that can be reached by at most `most` failures, and the steps between them."""

    def __init__(self, net: Net, outputs: Sequence[int], budget: Budget, most: float = math.inf) -> None:
        self.net, self._outputs, self._budget = net, list(outputs), budget
        self._stepper = ResumingStepper(net)
        self._stepper.check_if_large(budget)
        self._dont_care, self._table = DontCare(net, outputs), StateTable(net)
        self._is_event = np.array([node.kind == NodeKind.EVENT for node in net.nodes])
        self._first_level = np.array([node.start.cells[0].memory if node.start else 0 for node in net.nodes])
        self._size = 0
        self.patterns: list[Pattern] = []  # for each state, which outputs are down
        self.steps: list[list[tuple[int, int]]] = []  # for each state, the causes and where they lead
        self.starts = sorted(set(self._enter(self._stepper.first(budget).states)))
        seen: set[int] = set()
        layer, events = set(self.starts), 0
        while layer:
            fresh = layer
            while fresh:
                seen |= fresh
                self._expand(sorted(fresh), only_free=events >= most)
                fresh = {end for state in fresh for cause, end in self.steps[state] if cause == NO_EVENT}
                fresh -= seen
                layer |= fresh
            layer, events = {end for state in layer for _, end in self.steps[state]} - seen, events + 1

    def _enter(self, states: Batch) -> list[int]:
        """The numbers of the states, after don't-care propagation. New states are added."""
        self._stepper.check_if_large(self._budget)
        self._dont_care(states)
        numbers, fresh = self._table.number(states.packed())
        self.patterns += map(tuple, states.down[self._outputs][:, fresh].T.tolist())
        self.steps += [[] for _ in fresh]
        found: list[int] = numbers.tolist()
        return found

    def _expand(self, numbers: list[int], only_free: bool) -> None:
        """Adds the steps from these states. With `only_free`, just those that add no event."""
        stepper, at_once = self._stepper, max(1, _CELLS_AT_ONCE // len(self.net.nodes))
        nodes = stepper.clocks.nodes
        stride = max(1, at_once // 8)
        for start in range(0, len(numbers), stride):
            sources = np.array(numbers[start : start + stride])
            states = self._table.states(sources)
            begins = self._is_event[nodes, None] & (states.memory[nodes] == self._first_level[nodes, None])
            ticks = np.argwhere((stepper.clocks.speeds(states) > 0) & ~(begins & only_free))
            for first in range(0, len(ticks), at_once):
                doing = f"following the orders of failure through {len(self._table):,} states"
                self._budget.check(doing, self._table.bytes + self._size * _BYTES_PER_STEP)
                clocks, columns = ticks[first : first + at_once].T
                cases = stepper.fire(states.take(columns), clocks, np.arange(len(columns)), self._budget)
                ends, origin = cases.states, cases.origin
                if not len(origin):
                    continue
                causes = np.where(begins[clocks, columns], nodes[clocks], NO_EVENT)[origin].tolist()
                steps = zip(sources[columns[origin]].tolist(), causes, self._enter(ends), strict=True)
                for source, cause, end in steps:
                    self.steps[source].append((cause, end))
                self._size += len(causes)

    def sequences(self, events: Sequence[int], most: int) -> tuple[int, list[tuple[int, ...]]]:
        """How many orders of all these events can fail the one output, and the first `most` of them."""

        def after(states: Iterable[int], event: int) -> list[int]:
            return [end for state in states for cause, end in self.steps[state] if cause == event]

        def closed(states: Iterable[int]) -> frozenset[int]:
            return frozenset(reachable(states, lambda state: after([state], NO_EVENT)))

        @cache
        def onwards(states: frozenset[int], left: tuple[int, ...]) -> tuple[int, list[tuple[int, ...]]]:
            self._budget.check("counting the orders of a cut set")
            if not left or not states:
                return (1, [()]) if any(self.patterns[state][0] for state in states) else (0, [])
            total, found = 0, list[tuple[int, ...]]()
            for at, event in enumerate(left):
                count, rests = onwards(closed(after(states, event)), left[:at] + left[at + 1 :])
                total += count
                found += [(event, *rest) for rest in rests[: most - len(found)]]
            return total, found

        return onwards(closed(self.starts), tuple(events))
