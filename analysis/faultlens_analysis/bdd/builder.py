"""Builds the BDD of a module. Several variable orders are tried, under a node limit that grows."""

import operator
from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, assert_never

from faultlens_analysis.bdd.diagram import BDD, export
from faultlens_analysis.bdd.formula import Operator
from faultlens_analysis.bdd.manager import FAIR_TRY, capacities, given_up, guarded, in_time
from faultlens_analysis.bdd.modules import Module
from faultlens_analysis.bdd.variable_orders import Runs, orders
from faultlens_analysis.core.budget import Budget
from faultlens_language.model.gates import Connective

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction, BDDManager

_DOING = "building a decision diagram"
# Between these numbers of nodes, the other orders are tried too: a smaller diagram pays at every use.
_WORTH_IMPROVING = range(2_000, 1_000_000)
_MOST_ROUNDS_AHEAD = 2


def diagram_of(module: Module, runs: Runs, budget: Budget) -> BDD:
    """The module's BDD, with one root for each of its outputs."""
    edges = sum(len(gate.inputs) for gate in module.gates.values())
    levels = len({node for gate in module.gates.values() for node in gate.inputs}.difference(module.gates))
    return guarded(lambda own: _search(module, runs, own, edges), edges, levels, budget, _DOING)


def _search(module: Module, runs: Runs, budget: Budget, edges: int) -> BDD:
    """Tries each order under each node limit, and exports the smallest BDD under the first that suffices."""
    attempts: Iterable[Construction] = (Construction(module, order, budget) for order in orders(module, runs))
    sizes = capacities(16 * edges, budget, _DOING)
    while True:
        nodes, failed, best = next(sizes), list[Construction](), None
        for attempt in attempts:
            before = attempt.steps
            if not attempt.run(in_time(nodes, budget)):
                is_leading = before and not failed and best is None
                if is_leading and nodes >= FAIR_TRY and not budget.patient and attempt.is_far(before):
                    raise given_up(_DOING)
                failed.append(attempt)
                continue
            best = attempt if best is None or attempt.size < best.size else best
            if best.size - 2 * edges not in _WORTH_IMPROVING:
                break
            nodes = min(nodes, 2 * best.work)
        if best is not None:
            manager = best.outputs[0].manager
            return export(best.outputs, (manager.false(), manager.true()), best.order, budget)
        attempts = sorted(failed, key=lambda attempt: -attempt.steps)


def _steps_of(gate: Operator) -> int:
    inputs = len(gate.inputs)
    return (
        gate.threshold * (inputs - gate.threshold + 1) if gate.connective is Connective.VOTE else inputs - 1
    )


class Construction:
    """The construction of a BDD in one variable order."""

    def __init__(self, module: Module, order: list[int], budget: Budget) -> None:
        self.part, self.order, self.budget = module, order, budget
        self.outputs: list[BDDFunction] = []
        self.steps = 0  # the operations that the last run completed
        self.work = self.size = 0  # the nodes that it made, and those that the outputs keep

    def run(self, nodes: int) -> bool:
        """Builds the BDD. False if it needs more than `nodes` nodes."""
        from oxidd.bdd import BDDManager
        from oxidd.util import DDMemoryError

        self.budget.check(_DOING)
        self.steps = 0
        manager = BDDManager(nodes, nodes // 4, 1)
        try:
            self.outputs = self._build(manager)
        except DDMemoryError:
            return False
        self.work = manager.num_inner_nodes()
        if len(self.outputs) == 1:
            self.size = self.outputs[0].node_count()
        else:
            manager.gc()
            self.size = manager.num_inner_nodes()
        return True

    def is_far(self, before: int) -> bool:
        """Whether it is several rounds from the end, at its pace since a run that took `before` steps."""
        ahead = sum(map(_steps_of, self.part.gates.values())) - self.steps
        return ahead > _MOST_ROUNDS_AHEAD * (self.steps - before)

    def _build(self, manager: "BDDManager") -> "list[BDDFunction]":
        manager.add_vars(len(self.order))
        built = {leaf: manager.var(level) for level, leaf in enumerate(self.order)}
        uses = Counter(node for gate in self.part.gates.values() for node in gate.inputs)
        uses.update(self.part.outputs)
        for number, gate in self.budget.paced(self.part.gates.items(), _DOING):
            built[number] = self._apply(manager, gate, [built[node] for node in gate.inputs])
            for node in gate.inputs:
                uses[node] -= 1
                if not uses[node]:
                    del built[node]
        return [built[output] for output in self.part.outputs]

    def _apply(self, manager: "BDDManager", gate: Operator, inputs: "list[BDDFunction]") -> "BDDFunction":
        # From the bottom up, an input that lies above all the others so far costs only its own nodes.
        inputs.sort(key=lambda function: -(function.node_level() or 0))
        match gate.connective:
            case Connective.NOT:
                return ~inputs[0]
            case Connective.VOTE:
                reached = [manager.true()] + [manager.false()] * gate.threshold
                for done, function in enumerate(inputs, 1):
                    least = max(1, gate.threshold - (len(inputs) - done))
                    for count in range(min(done, gate.threshold), least - 1, -1):
                        self._step()
                        reached[count] = self.kept(function.ite(reached[count - 1], reached[count]))
                return reached[-1]
            case Connective.AND:
                combine = operator.and_
            case Connective.OR:
                combine = operator.or_
            case Connective.XOR:
                combine = operator.xor
            case _:
                assert_never(gate.connective)
        result = inputs[0]
        for function in inputs[1:]:
            self._step()
            result = self.kept(combine(result, function))
        return result

    def kept(self, result: "BDDFunction") -> "BDDFunction":
        """What is kept of the result of an operation: all of it, unless a subclass truncates it."""
        return result

    def _step(self) -> None:
        self.steps += 1
        self.budget.check(_DOING)
