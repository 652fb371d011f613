"""The qualitative model: a tree without its numbers, so that no rate can change its cut sets."""

import math
from collections import defaultdict
from dataclasses import replace
from functools import cached_property

from faultlens_analysis.analyses.cutsets.failure_paths import FailurePaths
from faultlens_analysis.analyses.cutsets.given_steps import with_given_steps
from faultlens_analysis.analyses.cutsets.structure_function import StructureFunction
from faultlens_analysis.core.budget import UNLIMITED, Budget
from faultlens_analysis.modular.split import split, whole
from faultlens_analysis.net.nodes import Net, Node, NodeKind
from faultlens_analysis.net.translation import Translation
from faultlens_analysis.planner.given import translate_given
from faultlens_language.model.elements import (
    NEVER,
    Dependency,
    Element,
    Event,
    Gate,
    Model,
    Observer,
    Restriction,
    exponential,
)
from faultlens_language.model.gates import GateKind

_MAY_FAIL = exponential(1.0)
_DOING = "setting up the tree"
_MOST_TRIED = 10_000  # nodes; trying each event costs a wave over all of them


class QualitativeModel:
    """The qualitative model. Any event may fail, even while dormant; none is repaired; a coin is free."""

    def __init__(self, model: Model, element: str, budget: Budget = UNLIMITED) -> None:
        translation = translate_given(with_unit_rates(model, budget), False, None, budget)
        self.net, self.root = _with_constants(translation), translation.root(element)
        translation.require_supported([self.root])
        # A failure that lasts one wave counts too. Without dependencies, an instant is a single wave.
        if any(self.net.nodes[index].kind == NodeKind.HOLD for index in self.net.cone([self.root])):
            self.net, self.root = self.net.with_ever(self.root)
        self.parts = split(self.net, [self.root], budget=budget)

    @cached_property
    def _clustered(self) -> set[str]:
        return {name for piece in self.parts.dynamic for name in piece.net.names}

    def logic(self, budget: Budget, most: float = math.inf) -> StructureFunction:
        """The structure function, for sets of up to `most` events. Single events are tried one by one."""
        singly = most <= 1 and len(self.net.nodes) <= _MOST_TRIED
        return StructureFunction(
            self.net, whole(self.net, self.root, budget) if singly else self.parts, budget, most
        )

    def sequences(self, events: list[str], most: int, budget: Budget) -> tuple[int, list[tuple[str, ...]]]:
        """How many orders of a cut set's events fail the element, and the first `most`. (0, []) if all do.

        An event outside the clusters may fail at any point, so it is left out, and failed from the start.
        """
        ordered = [name for name in events if name in self._clustered]
        if len(ordered) < 2:
            return 0, []
        (piece,) = whole(self.net, self.root, budget).dynamic
        nodes, names, index_of = list(piece.net.nodes), piece.net.names, {}
        for index in budget.paced(piece.net.of_kind(NodeKind.EVENT), _DOING):
            if names[index] in ordered:
                index_of[names[index]] = index
            else:
                nodes[index] = nodes[index]._replace(stages=(NEVER,), number=float(names[index] in events))
        paths = FailurePaths(Net(tuple(nodes), names), piece.outputs, budget)
        count, found = paths.sequences([index_of[name] for name in ordered], most)
        if count == math.factorial(len(ordered)):
            return 0, []
        return count, [tuple(names[index] for index in sequence) for sequence in found]


def _with_constants(translation: Translation) -> Net:
    """The net, in which the events and coins of the static logic that given steps have decided are gates."""
    net, nodes = translation.net, list(translation.net.nodes)
    for index in translation.affected:
        node, readers = nodes[index], (nodes[each].kind for each in net.readers[index])
        if node.kind == NodeKind.COIN and node.number in (0, 1):
            nodes[index] = Node(NodeKind.AND, node.inputs) if node.number else Node(NodeKind.OR)
        elif node.kind == NodeKind.EVENT and node.number and not node.links and NodeKind.LEVEL not in readers:
            nodes[index] = Node(NodeKind.AND, start=node.start)
    return Net(tuple(nodes), net.names) if translation.affected else net


def with_unit_rates(model: Model, budget: Budget) -> Model:
    """The model with unit rates. An event keeps one wear step for each level that a gate asks about."""
    levels: dict[str, set[int]] = defaultdict(set)
    for each in budget.paced(model.elements.values(), _DOING):
        if isinstance(each, Event):
            levels[each.name].add(len(each.stages))
        elif isinstance(each, Gate) and each.kind is GateKind.LEVEL:
            levels[each.inputs[0]].add(each.threshold)

    def rank(name: str, level: int) -> int:
        return sum(0 < each <= level for each in levels[name])

    elements: dict[str, Element] = {}
    for name, each in budget.paced(model.elements.items(), _DOING):
        if isinstance(each, Event):
            elements[name] = Event(name, (_MAY_FAIL,) * len(levels[name] - {0}))
        elif isinstance(each, Gate) and each.kind is GateKind.LEVEL:
            elements[name] = each._replace(threshold=rank(each.inputs[0], each.threshold))
        elif isinstance(each, Dependency):
            elements[name] = each._replace(probability=each.probability or 0.5)
        elif isinstance(each, Gate | Restriction) or (isinstance(each, Observer) and model.automata):
            elements[name] = each
    qualitative = replace(model, elements=elements, given=())
    return with_given_steps(model, qualitative, rank, budget) if model.given else qualitative
