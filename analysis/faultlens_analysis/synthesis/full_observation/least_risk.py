"""A lower bound on the chance that the top event is down at one time, under every strategy.

Give each module a policy that knows that time and minimises the chance that the module is down then. In
monotone logic over independent modules, no strategy beats these policies, even if it watches the whole tree.

Proof. Let v_i be the least chance for module i, from its present state and the time that is left, and let F
be the chance of the top event as a function of independent inputs. F is linear and increasing in each input.
Two modules never move at once, and an action on one leaves the others' states alone. No action lowers v_i in
the mean, so none lowers F(v_1, …, v_n): it is a submartingale. At the end it is the top event itself, whose
chance is thus at least F at the start.

The long-run unavailability is a mean over late times. For a mission, the logic is that of the first failure,
whose modules stay down. A module that is too large never fails, which can only lower F.
"""

import math
from collections.abc import Callable, Iterator

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.modular.solver import Measure, ModularSolver
from faultlens_analysis.modular.split import DynamicModule, Split, split
from faultlens_analysis.modular.submodels import Submodel
from faultlens_analysis.net.nodes import Net, Node, NodeKind
from faultlens_analysis.synthesis.full_observation.mdp import Module, ModuleMDP
from faultlens_analysis.synthesis.full_observation.modules import Decomposition, enclosing_gate
from faultlens_analysis.synthesis.markov_automaton import is_markovian
from faultlens_analysis.synthesis.upper_bounds import CommonCause, least_long_run_risk, least_mission_risk

_MOST_SUBTREE_BITS = 12

# A module's MDP, or None if it is too large.
Explore = Callable[[Module, Budget], ModuleMDP | None]


class LeastRisk:
    """The bound for a mission of that `time`, or with an infinite time for the long run."""

    def __init__(self, tree: Decomposition, top: str, time: float, explore: Explore) -> None:
        self._tree, self._time, self._explore = tree, time, explore
        self._net, self._root = tree.translation.net, tree.translation.root(top)
        if math.isfinite(time):
            self._net, self._root = self._net.with_ever(self._root)
        self._uncontrollable = {tree.translation.own[name] for name in tree.uncontrollable}
        self._risks: dict[object, float] = {}  # by structure

    def figures(self, solver: ModularSolver, measure: Measure, budget: Budget) -> Iterator[Figures]:
        """The measure with each module at its least risk, and then with subtrees around those of several
        outputs. Each is a bound. There is none if the logic is not monotone."""
        net, parts = self._net, split(self._net, [self._root])
        if not parts.coherent:
            return
        yield solver.solve(parts, measure, budget, given=self._stand_ins(parts, budget.share(0.7)))
        exploring = budget.share(0.7)
        for piece in parts.dynamic:
            if len(piece.outputs) > 1 and self._tree.module_of(piece).planned:
                net = self._with_subtree_as_event(net, piece, exploring)
        if net is not self._net:
            parts = split(net, [self._root])
            yield solver.solve(parts, measure, budget, given=self._stand_ins(parts, exploring))

    def _stand_ins(self, parts: Split, budget: Budget) -> dict[int, Submodel]:
        given = dict[int, Submodel]()
        for number, piece in enumerate(parts.dynamic):
            module = self._tree.module_of(piece)
            if not self._uncontrollable.isdisjoint(piece.members) or not is_markovian(piece.net):
                given[number] = CommonCause(len(piece.outputs), 0)
            elif module.planned:
                given[number] = CommonCause(len(piece.outputs), self._risk(module, budget))
        return given

    def _risk(self, module: Module, budget: Budget) -> float:
        """The least chance that all its outputs are down. It is 0 if the module is too large."""
        if module.structure not in self._risks:
            if (mdp := self._explore(module, budget.share(0.5))) is None:
                risk = 0.0
            elif math.isinf(self._time):
                risk = least_long_run_risk(mdp, budget.share(0.5))
            else:
                risk = least_mission_risk(mdp, self._time, budget.share(0.5))
            self._risks[module.structure] = risk
        return self._risks[module.structure]

    def _with_subtree_as_event(self, net: Net, piece: DynamicModule, budget: Budget) -> Net:
        """Replaces the subtree around a piece by an event of its least risk, if it is small and independent.

        Otherwise the piece counts as down only while all its outputs are.
        """
        cone = net.cone([self._root])
        if not cone.issuperset(each for each in piece.members if each < len(net.nodes)):
            return net  # an earlier subtree held it
        wider, gate, above = enclosing_gate(net, self._root, piece)
        below = wider.cone([gate]) - {gate}
        outside = cone - below - {above}
        shared = above in below or any(not outside.isdisjoint(net.readers[each]) for each in below)
        shared |= gate != above and not below.isdisjoint(set(net.reads[above]) - set(wider.reads[gate]))
        module = self._tree.subtree_of(wider, gate)
        if shared or module.bits > _MOST_SUBTREE_BITS or not self._uncontrollable.isdisjoint(below | {gate}):
            return net
        if not (risk := self._risk(module, budget)):
            return net
        nodes, event = list(net.nodes), Node(NodeKind.EVENT, number=risk)
        if gate == above:
            nodes[gate] = event
        else:
            first, *others = wider.nodes[gate].inputs
            inputs = tuple(each for each in nodes[above].inputs if each not in others)
            nodes[first], nodes[above] = event, nodes[above]._replace(inputs=inputs)
        return Net(tuple(nodes), net.names)
