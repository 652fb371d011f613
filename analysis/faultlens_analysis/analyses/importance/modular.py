"""Solves a tree with one event changed, by solving only the independent unit that holds the event.

The element's chance is linear in that of each unit, so one pass back through the gates above them serves
all changes. Solving the whole tree again for each event would take time quadratic in its size.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from faultlens_analysis.bdd.circuit import build
from faultlens_analysis.bdd.formula import Formula, Operator
from faultlens_analysis.bdd.modules import SHARED, pieces_below
from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import TooLarge
from faultlens_analysis.modular.quadrature import integrate
from faultlens_analysis.modular.solver import ModularSolver
from faultlens_analysis.modular.system import System
from faultlens_analysis.net.build import Translation
from faultlens_analysis.net.nodes import COHERENT, UPKEEP, Net, Node, NodeKind
from faultlens_analysis.statespace.explorer import Reductions
from faultlens_language.model.gates import Connective

FEWEST_UNITS = 8  # with fewer, the cache does nearly as well

_CANCELLED = 1e-4  # a difference that keeps less than this share of its terms is evaluated afresh
_AT_ONCE = 512  # changes whose chains are in memory together

Change = tuple[int, Node]  # the node of an event in the whole net, and what takes its place


class _Unit(NamedTuple):
    net: Net
    root: int
    places: dict[int, int]  # from the numbers of the whole net


class _LargeUnit(Exception):
    """Its chain is so large that bounds, which only the whole tree has, may be the quicker way."""


def modular(translation: Translation, root: int, cache: Cache, budget: Budget) -> "Modular | None":
    """None unless nothing recovers, and the top gates join many units."""
    net = translation.net
    if not net.nodes[root].steady or net.of_kind(NodeKind.CONTROLLER, *UPKEEP):
        return None
    units, formula = _divide(net, root, budget)
    try:
        return Modular(units, formula, cache, budget) if len(units) >= FEWEST_UNITS else None
    except _LargeUnit:
        return None


def _divide(net: Net, root: int, budget: Budget) -> tuple[list[_Unit], Formula]:
    """The units are the formula's variables, and the root is its last node."""
    cone = net.cone([root])
    pieces = pieces_below({index: net.reads[index] for index in cone}, [root], budget)
    units: list[_Unit] = []
    gates: list[tuple[int, list[int]]] = []  # each before its inputs; a unit is the complement of its number
    # Nodes that belong together, the kind of the gate above them, and its list of inputs.
    waiting: list[tuple[NodeKind, list[int], list[int]]] = [(NodeKind.OR, [root], [])]
    for kind, group, above in budget.paced(iter(waiting), "dividing the tree into independent parts"):
        node, groups = net.nodes[first := group[0]], defaultdict(list)
        for each, piece in zip(node.inputs, pieces[first], strict=False):
            groups[piece].append(each)
        alone = len(group) == 1 and sum(reader in cone for reader in net.readers[first]) == (first != root)
        divisible = len(groups) == len(node.inputs) or (node.kind != NodeKind.VOTE and len(groups) > 1)
        steady = all(net.nodes[each].steady for each in node.inputs)
        if node.kind in COHERENT and alone and divisible and steady and SHARED not in groups:
            above.append(len(gates))
            inputs: list[int] = []
            gates.append((first, inputs))
            waiting += [(node.kind, each, inputs) for each in groups.values()]
        else:
            above.append(~len(units))
            part, new = net.part(net.cone(group), budget)
            top = Node(kind if group[1:] else NodeKind.OR, tuple(new[each] for each in group))
            units.append(_Unit(Net((*part.nodes, top), (*part.names, net.names[first])), len(new), new))
    last = len(units) + len(gates) - 1
    operators = (
        Operator(
            Connective[node.kind.name], tuple(~i if i < 0 else last - i for i in below), int(node.number)
        )
        for node, below in ((net.nodes[index], below) for index, below in reversed(gates))
    )
    return units, Formula(len(units), tuple(operators))


class Modular:
    def __init__(self, units: list[_Unit], formula: Formula, cache: Cache, budget: Budget) -> None:
        self._units, self._solver, self._budget = units, ModularSolver(cache, Reductions()), budget
        self._homes = {index: number for number, unit in enumerate(units) for index in unit.places}
        self._circuit = build(formula, [formula.variables + len(formula.operators) - 1], budget)
        self._systems = [self._system(unit.net, unit.root, small=True) for unit in units]

    def _system(self, net: Net, root: int, small: bool = False) -> System:
        systems: list[System] = []

        def keep(system: System) -> Floats:
            if systems and small:
                raise _LargeUnit
            systems.append(system)
            return np.array([len(systems) % 2], float)  # bounds come in pairs, and must not seem to meet

        self._budget.check("solving the tree again for each event")
        if (
            self._solver.solve(self._solver.split(net, root, self._budget), keep, self._budget).kind
            != "exact"
        ):
            raise TooLarge("a part of the tree has no exact solution once an event is changed")
        return systems[-1]

    def _changed(self, change: Change) -> tuple[int, System]:
        index, node = change
        net, root, places = self._units[number := self._homes[index]]
        nodes = list(net.nodes)
        nodes[places[index]] = node.renumbered(places)
        return number, self._system(Net(tuple(nodes), net.names), root)

    def _at(self, times: Floats) -> tuple[Floats, Floats]:
        both = np.array([system.at(times) for system in self._systems])
        return both[:, 0, 0], both[:, 1, 0]

    def chances(self, changes: Sequence[Change], time: float) -> Iterator[float]:
        """That the element is down at the time, with each change alone."""
        down, up = self._at(times := np.array([time], float))
        total = self._circuit.probabilities(down, up, self._budget)[0][0, 0]
        slopes = self._circuit.slopes(down, up, self._budget)[:, 0]
        without = total - slopes * down[:, 0]
        for number, system in map(self._changed, changes):
            if without[number] < _CANCELLED * total:
                yes, no = down.copy(), up.copy()
                yes[number], no[number] = 0, 1
                rest = self._circuit.probabilities(yes, no, self._budget)[0][0, 0]
            else:
                rest = without[number]
            yield min(1.0, float(rest + slopes[number] * system.at(times)[0][0, 0]))

    def mean_lives(self, changes: Sequence[Change]) -> Iterator[float]:
        """The element's MTTF with each change alone. They must all be finite."""
        known: dict[bytes, tuple[Floats, Floats, Floats]] = {}

        def unchanged(times: Floats) -> tuple[Floats, Floats, Floats]:
            if (key := times.tobytes()) not in known:
                down, up = self._at(times)
                survival = self._circuit.probabilities(down, up, self._budget)[1][0]
                known[key] = survival, self._circuit.slopes(down, up, self._budget), up
            return known[key]

        pace = sum(1 / system.first_change for system in self._systems)
        for start in range(0, len(changes), _AT_ONCE):
            numbers, systems = zip(*map(self._changed, changes[start : start + _AT_ONCE]), strict=True)

            def survivals(
                times: Floats, rows: tuple[int, ...] = numbers, systems: tuple[System, ...] = systems
            ) -> Floats:
                survival, slopes, up = unchanged(times)
                gains = np.array([system.at(times)[1][0] for system in systems]) - up[list(rows)]
                return np.asarray(np.maximum(survival + slopes[list(rows)] * gains, 0))

            yield from integrate(survivals, 1 / pace, math.inf).tolist()
