"""Divides a tree without observers into modules, and finds those that have choices."""

from collections.abc import Collection, Sequence
from functools import cached_property

from faultlens_analysis.modular.split import DynamicModule, Split, split
from faultlens_analysis.net.nodes import Net, Node, NodeKind
from faultlens_analysis.net.translation import Translation, translate
from faultlens_analysis.synthesis.full_observation.mdp import Module
from faultlens_analysis.synthesis.full_observation.spare_gates import classify_spare_gates
from faultlens_analysis.synthesis.upper_bounds import StandIn
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Model


class Decomposition:
    """The pieces of a tree, and the names of its spare gates that have a choice (see `SpareGates`)."""

    def __init__(self, model: Model, runs_on: bool) -> None:
        self._model, self._runs_on = model, runs_on
        every = translate(model, kept=model.elements)
        planned, uncontrollable = classify_spare_gates(
            every.net, every.root(model.top), set(every.guarded.values())
        )
        self.planned = [every.net.names[gate] for gate in planned]
        self.uncontrollable = [every.net.names[gate] for gate in uncontrollable]

    @cached_property
    def translation(self) -> Translation:
        return translate(self._model, kept={*self.planned, *self.uncontrollable}, lift=True)

    @cached_property
    def parts(self) -> Split:
        return split(self.translation.net, [self.translation.root(self._model.top)])

    def _module(
        self, translation: Translation, net: Net, members: Sequence[int], outputs: Sequence[int]
    ) -> Module:
        gates, events = {translation.own[name] for name in self.planned}, set(translation.guarded.values())
        planned = tuple(new for new, old in enumerate(members) if old in gates)
        seen = frozenset(new for new, old in enumerate(members) if old in events)
        return Module(net, tuple(outputs), planned, seen, self._runs_on)

    def _below(self, translation: Translation, net: Net, root: int) -> Module:
        part, new = net.part(net.cone([root]))
        return self._module(translation, part, list(new), [new[root]])

    def module_of(self, piece: DynamicModule) -> Module:
        """A piece of a net whose nodes are numbered as in `translation`."""
        return self._module(self.translation, piece.net, piece.members, piece.outputs)

    def subtree_of(self, net: Net, root: int) -> Module:
        """All that bears on a node of such a net."""
        return self._below(self.translation, net, root)

    def whole(self) -> Module:
        """The whole tree as one module."""
        translation = translate(self._model, kept={*self.planned, *self.uncontrollable})
        return self._below(translation, translation.net, translation.root(self._model.top))

    @cached_property
    def clusters(self) -> dict[int, Module]:
        """The pieces that have a choice, by their number."""
        return {each: self.module_of(self.parts.dynamic[each]) for each in self.pieces_with(self.planned)}

    def pieces_with(self, names: Collection[str]) -> list[int]:
        """The numbers of the pieces that hold any of these gates."""
        gates = {self.translation.own[name] for name in names}
        return [
            number for number, piece in enumerate(self.parts.dynamic) if not gates.isdisjoint(piece.members)
        ]

    def never_failing(self) -> dict[int, StandIn]:
        """For each piece with a spare gate that has a choice, a stand-in that never fails."""
        numbers = (*self.clusters, *self.pieces_with(self.uncontrollable))
        return {number: StandIn(len(self.parts.dynamic[number].outputs)) for number in numbers}

    def enclosing_subtree(self, piece: DynamicModule) -> Module:
        """The subtree below the piece's `enclosing_gate`.

        It may share an input, such as a power supply, with the rest of the tree: the strategy is evaluated
        on the whole tree anyway.
        """
        net, root = self.translation.net, self.translation.root(self._model.top)
        net, gate, _ = enclosing_gate(net, root, piece)
        return self.subtree_of(net, gate)


def enclosing_gate(net: Net, root: int, piece: DynamicModule) -> tuple[Net, int, int]:
    """The lowest gate through which all of a piece's outputs reach the root.

    Of an AND or an OR, it takes only the inputs that the piece feeds, as a new gate. Returns the net with
    that gate, the gate, and the node that it is or is a part of.
    """
    inside = [member for member in piece.members if member < len(net.nodes)]
    fed = reachable(inside, net.readers.__getitem__)
    while len(inputs := fed.intersection(net.reads[root])) == 1 and root not in inside:
        (root,) = inputs
    node = net.nodes[root]
    if node.kind not in (NodeKind.AND, NodeKind.OR) or len(inputs) == len(node.inputs):
        return net, root, root
    irreversible = all(net.nodes[each].irreversible for each in inputs)
    node = Node(node.kind, tuple(sorted(inputs)), irreversible=irreversible)
    return Net((*net.nodes, node), (*net.names, net.names[root])), len(net.nodes), root
