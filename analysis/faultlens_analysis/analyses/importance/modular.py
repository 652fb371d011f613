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
from faultlens_analysis.modular.split import DynamicModule, Split, side_by_side, with_life
from faultlens_analysis.modular.system import System
from faultlens_analysis.net.nodes import COHERENT, MAINTENANCE, Net, Node, NodeKind
from faultlens_analysis.net.translation import Translation
from faultlens_analysis.statespace.explorer import Reductions
from faultlens_language.model.gates import Connective

FEWEST_MODULES = 8  # with fewer, the cache does nearly as well

_DOING = "solving the tree again for each event"
_CANCELLED = 1e-4  # a difference that keeps less than this share of its terms is evaluated afresh
_BATCH = 512  # changes whose chains are in memory together
_STATES_AT_ONCE = 4_096  # of changes that are solved together: a table that runs out of time keeps its rows

Change = tuple[int, Node]  # the node of an event in the whole net, and one with its new life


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
        self._trees = [self._split(module.net, module.root) for module in modules]
        self._sizes = [sum(map(_most_states, tree.dynamic)) for tree in self._trees]
        self._unchanged = self._system(self._trees, small=True)

    def _split(self, net: Net, root: int) -> Split:
        self._budget.check(_DOING)
        return self._solver.split(net, root, self._budget)

    def _system(self, trees: Sequence[Split], small: bool = False) -> System:
        """One system with a root for each tree, so that chains of one shape are solved together."""
        systems: list[System] = []

        def keep(system: System) -> Floats:
            if systems and small:
                raise _LargeModule
            systems.append(system)
            return np.array([len(systems) % 2], float)  # bounds come in pairs, and must not seem to meet

        self._budget.check(_DOING)
        if self._solver.solve(side_by_side(trees), keep, self._budget).kind != "exact":
            raise TooLarge("a part of the tree has no exact solution once an event is changed")
        return systems[-1]

    def _changed(self, changes: Sequence[Change], most_states: float) -> Iterator[tuple[list[int], System]]:
        """For some of the changes at a time: the module of each, and a system with the changed modules."""
        numbers, trees, states = [], [], 0.0
        for done, (index, node) in enumerate(changes, 1):
            net, root, renumbered = self._modules[number := self._module_of[index]]
            tree = with_life(self._trees[number], renumbered[index], node)
            numbers.append(number)
            trees.append(tree or self._split(net.with_life(renumbered[index], node), root))
            states += self._sizes[number]
            if done == len(changes) or len(trees) == _BATCH or states > most_states:
                yield numbers, self._system(trees)
                numbers, trees, states = [], [], 0.0

    def chances(self, changes: Sequence[Change], time: float) -> Iterator[float]:
        """The probability that the element is failed at the time, with each change alone."""
        down, up = self._unchanged.at(times := np.array([time], float))
        total = self._circuit.probabilities(down, up, self._budget)[0][0, 0]
        slopes = self._circuit.slopes(down, up, self._budget)[:, 0]
        without = total - slopes * down[:, 0]
        for numbers, system in self._changed(changes, _STATES_AT_ONCE):
            for number, chance in zip(numbers, system.at(times)[0][:, 0], strict=True):
                if without[number] < _CANCELLED * total:
                    yes, no = down.copy(), up.copy()
                    yes[number], no[number] = 0, 1
                    rest = self._circuit.probabilities(yes, no, self._budget)[0][0, 0]
                else:
                    rest = without[number]
                yield min(1.0, float(rest + slopes[number] * chance))

    def mttfs(self, changes: Sequence[Change]) -> Iterator[float]:
        """The element's MTTF with each change alone. All of them must be finite."""
        known: dict[bytes, tuple[Floats, Floats, Floats]] = {}

        def unchanged(times: Floats) -> tuple[Floats, Floats, Floats]:
            if (key := times.tobytes()) not in known:
                down, up = self._unchanged.at(times)
                survival = self._circuit.probabilities(down, up, self._budget)[1][0]
                known[key] = survival, self._circuit.slopes(down, up, self._budget), up
            return known[key]

        for numbers, changed in self._changed(changes, math.inf):

            def survivals(times: Floats, rows: list[int] = numbers, system: System = changed) -> Floats:
                survival, slopes, up = unchanged(times)
                gains = system.at(times)[1] - up[rows]
                return np.asarray(np.maximum(survival + slopes[rows] * gains, 0))

            yield from integrate(survivals, self._unchanged.first_change, math.inf).tolist()


def _most_states(piece: DynamicModule) -> float:
    return float(2 ** min(sum(node.bits for node in piece.net.nodes), 64))
