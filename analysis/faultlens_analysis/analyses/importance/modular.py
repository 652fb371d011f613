"""Solves a tree with one event changed, by solving only the independent module that holds the event.

The element's probability is linear in that of each module, so one backward pass through the gates above them
serves all changes. Solving the whole tree again for each event would take time quadratic in its size.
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
from faultlens_analysis.net.nodes import COHERENT, MAINTENANCE, Net, Node, NodeKind
from faultlens_analysis.net.translation import Translation
from faultlens_analysis.statespace.explorer import Reductions
from faultlens_language.model.gates import Connective

FEWEST_MODULES = 8  # with fewer, the cache does nearly as well

_CANCELLED = 1e-4  # a difference that keeps less than this share of its terms is evaluated afresh
_BATCH = 512  # changes whose chains are in memory together

Change = tuple[int, Node]  # the node of an event in the whole net, and what takes its place


class _Module(NamedTuple):
    net: Net
    root: int
    renumbered: dict[int, int]  # from the numbers of the whole net


class _LargeModule(Exception):
    """A module's chain is so large that bounds on the whole tree may be the quicker way."""


def modular(translation: Translation, root: int, cache: Cache, budget: Budget) -> "ModularImportance | None":
    """The solver for a tree without repair whose top gates join many modules. None for any other tree."""
    net = translation.net
    if not net.nodes[root].irreversible or net.of_kind(NodeKind.CONTROLLER, *MAINTENANCE):
        return None
    modules, formula = _divide(net, root, budget)
    try:
        return ModularImportance(modules, formula, cache, budget) if len(modules) >= FEWEST_MODULES else None
    except _LargeModule:
        return None


def _divide(net: Net, root: int, budget: Budget) -> tuple[list[_Module], Formula]:
    """The independent modules, and a formula with them as its variables and the root as its last node."""
    cone = net.cone([root])
    dynamic = pieces_below({index: net.reads[index] for index in cone}, [root], budget)
    modules: list[_Module] = []
    gates: list[tuple[int, list[int]]] = []  # each before its inputs; an input ~n is module n
    # Nodes that belong together, the kind of the gate above them, and its list of inputs.
    waiting: list[tuple[NodeKind, list[int], list[int]]] = [(NodeKind.OR, [root], [])]
    for kind, group, above in budget.paced(iter(waiting), "dividing the tree into independent parts"):
        node, groups = net.nodes[first := group[0]], defaultdict(list)
        for each, piece in zip(node.inputs, dynamic[first], strict=False):
            groups[piece].append(each)
        alone = len(group) == 1 and sum(reader in cone for reader in net.readers[first]) == (first != root)
        divisible = len(groups) == len(node.inputs) or (node.kind != NodeKind.VOTE and len(groups) > 1)
        irreversible = all(net.nodes[each].irreversible for each in node.inputs)
        if node.kind in COHERENT and alone and divisible and irreversible and SHARED not in groups:
            above.append(len(gates))
            inputs: list[int] = []
            gates.append((first, inputs))
            waiting += [(node.kind, each, inputs) for each in groups.values()]
        else:
            above.append(~len(modules))
            part, new = net.part(net.cone(group), budget)
            top = Node(kind if group[1:] else NodeKind.OR, tuple(new[each] for each in group))
            modules.append(_Module(Net((*part.nodes, top), (*part.names, net.names[first])), len(new), new))
    last = len(modules) + len(gates) - 1
    operators = []
    for index, below in reversed(gates):
        node, numbers = net.nodes[index], tuple(~i if i < 0 else last - i for i in below)
        operators.append(Operator(Connective[node.kind.name], numbers, int(node.number)))
    return modules, Formula(len(modules), tuple(operators))


class ModularImportance:
    """Evaluates a tree of independent modules with one event changed at a time."""

    def __init__(self, modules: list[_Module], formula: Formula, cache: Cache, budget: Budget) -> None:
        self._modules, self._solver, self._budget = modules, ModularSolver(cache, Reductions()), budget
        self._module_of = {
            index: number for number, module in enumerate(modules) for index in module.renumbered
        }
        self._circuit = build(formula, [formula.variables + len(formula.operators) - 1], budget)
        self._systems = [self._system(module.net, module.root, small=True) for module in modules]

    def _system(self, net: Net, root: int, small: bool = False) -> System:
        systems: list[System] = []

        def keep(system: System) -> Floats:
            if systems and small:
                raise _LargeModule
            systems.append(system)
            return np.array([len(systems) % 2], float)  # bounds come in pairs, and must not seem to meet

        self._budget.check("solving the tree again for each event")
        clusters = self._solver.split(net, root, self._budget)
        if self._solver.solve(clusters, keep, self._budget).kind != "exact":
            raise TooLarge("a part of the tree has no exact solution once an event is changed")
        return systems[-1]

    def _changed(self, change: Change) -> tuple[int, System]:
        index, node = change
        net, root, renumbered = self._modules[number := self._module_of[index]]
        nodes = list(net.nodes)
        nodes[renumbered[index]] = node.renumbered(renumbered)
        return number, self._system(Net(tuple(nodes), net.names), root)

    def _at(self, times: Floats) -> tuple[Floats, Floats]:
        both = np.array([system.at(times) for system in self._systems])
        return both[:, 0, 0], both[:, 1, 0]

    def chances(self, changes: Sequence[Change], time: float) -> Iterator[float]:
        """The probability that the element is failed at the time, with each change alone."""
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

    def mttfs(self, changes: Sequence[Change]) -> Iterator[float]:
        """The element's MTTF with each change alone. All of them must be finite."""
        known: dict[bytes, tuple[Floats, Floats, Floats]] = {}

        def unchanged(times: Floats) -> tuple[Floats, Floats, Floats]:
            if (key := times.tobytes()) not in known:
                down, up = self._at(times)
                survival = self._circuit.probabilities(down, up, self._budget)[1][0]
                known[key] = survival, self._circuit.slopes(down, up, self._budget), up
            return known[key]

        total_rate = sum(1 / system.first_change for system in self._systems)
        for start in range(0, len(changes), _BATCH):
            numbers, systems = zip(*map(self._changed, changes[start : start + _BATCH]), strict=True)

            def survivals(
                times: Floats, rows: tuple[int, ...] = numbers, systems: tuple[System, ...] = systems
            ) -> Floats:
                survival, slopes, up = unchanged(times)
                gains = np.array([system.at(times)[1][0] for system in systems]) - up[list(rows)]
                return np.asarray(np.maximum(survival + slopes[list(rows)] * gains, 0))

            yield from integrate(survivals, 1 / total_rate, math.inf).tolist()
