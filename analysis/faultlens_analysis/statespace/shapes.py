"""The shape of a net: all but its rates. One exploration gives the CTMCs of all nets of a shape.

A shape is itself a net. Each distinct rate or factor of speed in it is replaced by its place in a list of
values, from 2 on. So what was 0 is still 0, and what was equal is still equal: the states, the transitions
and the symmetries stay the same. The rate of a transition is a constant times some of the values.
"""

from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.ctmc.chain import CTMC
from faultlens_analysis.ctmc.stack import Stack
from faultlens_analysis.net.nodes import Link, Node, NodeKind, Role
from faultlens_analysis.semantics.clocks import stages_of
from faultlens_analysis.statespace.explorer import Explorer
from faultlens_language.model.elements import Distribution, exponential

Values = tuple[float, ...]

_MOST_FACTORS = 16  # on one clock; the product of their places must not overflow
_SLOWEST, _FASTEST = 1e-100, 1e100  # rates beyond these might lose a transition to underflow


class Shaped(NamedTuple):
    nodes: tuple[Node, ...]
    values: Values  # 0, 1, and those that were replaced


def shape_of(nodes: tuple[Node, ...]) -> Shaped | None:
    """None if a time is not exponential, or if the first states depend on a rate."""
    places: dict[float, int] = {0.0: 0}
    shape: list[Node] = []

    def place(value: float) -> int:
        return places.setdefault(value, len(places) + 1)

    for node in nodes:
        kind, inputs, links, number, stages, moves, irreversible, start = node
        if stages or kind == NodeKind.DELAY:
            replaced: list[Distribution] = []
            for family, arguments in stages:
                if family != "exponential":
                    return None
                replaced.append(exponential(place(arguments[0])))
            if start and any(cell.phases > 1 for cell in start.cells):
                return None
            if len(links) > _MOST_FACTORS and len(node.linked(Role.SPEED)) > _MOST_FACTORS:
                return None
            if links:
                links = tuple(
                    [
                        Link(link.role, link.target, tuple([1 if x == 1 else place(x) for x in link.label]))
                        if link.role == Role.SPEED
                        else link
                        for link in links
                    ]
                )
            number = place(number) if kind == NodeKind.DELAY else number
            node = Node(kind, inputs, links, number, tuple(replaced), moves, irreversible, start)
        shape.append(node)
    return Shaped(tuple(shape), (0.0, 1.0, *list(places)[1:]))


class StateSpace:
    """The complete state space of a shape, which an explorer has found."""

    def __init__(self, explorer: Explorer) -> None:
        self.explored, self.size = explorer.explored(), explorer.size
        self.groups, self.recovers = explorer.groups, explorer.recovers
        sources, targets, rates, clocks, failures = explorer.transitions()
        self._places = _places(explorer, sources, clocks)
        self._constants = rates / self._places.prod(axis=0, dtype=float)
        self._moves: Flags = (sources != targets) & (rates > 0)
        self._failing = np.flatnonzero(failures.any(axis=1))
        self._failing_from, self._failures = (
            sources[self._failing],
            failures[self._failing] / rates[self._failing, None],
        )
        self.bytes = 80 * len(rates) + self._places.nbytes + self._failures.nbytes + 40 * self.size

    def rates(self, values: Floats) -> Floats:
        """(transitions, nets) for the values (places, nets). Those that change no state are included."""
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(values[self._places].prod(axis=0) * self._constants[:, None])

    def is_in_range(self, rates: Floats) -> Flags:
        """For each net, whether its `rates` are far from the ends of floating-point numbers."""
        return np.asarray(((rates > _SLOWEST) & (rates < _FASTEST)).all(axis=0))

    def _rewards(self, rates: Floats) -> Floats:
        found = np.zeros((self.size, self._failures.shape[1], rates.shape[1]))
        np.add.at(found, self._failing_from, self._failures[:, :, None] * rates[self._failing, None])
        return found.transpose(1, 0, 2)

    def chain(self, rates: Floats) -> CTMC:
        """The CTMC of the first net."""
        shape, own = self.explored.chain, rates[:, :1]
        rewards = None if shape.rewards is None else self._rewards(own)[..., 0]
        return CTMC(shape.start, shape.sources, shape.targets, own[self._moves, 0], shape.labels, rewards)

    def stack(self, rates: Floats) -> Stack:
        return Stack.of(self.explored.chain, rates[self._moves], self._rewards(rates))


def _places(explorer: Explorer, sources: Indices, clocks: Indices) -> Indices:
    """For each transition, the places of the values in its rate, padded with 1: (factors, transitions)."""
    nodes, states = explorer.net.nodes, explorer.states()
    speeds = {index: nodes[index].linked(Role.SPEED) for index in np.unique(clocks).tolist()}
    found = np.ones((1 + max(map(len, speeds.values()), default=0), len(clocks)), np.intp)
    for index, links in speeds.items():
        own = np.flatnonzero(clocks == index)
        stages = np.array([stage.arguments[0] for stage in stages_of(nodes[index])])
        found[0, own] = stages[states.memory[index, sources[own]]]
        for row, (_, target, label) in enumerate(links, 1):
            found[row, own] = np.where(states.down[target, sources[own]], label[1], label[0])
    return found
