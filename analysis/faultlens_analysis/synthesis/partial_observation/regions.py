"""Divides a tree with observers into modules (Müller, section 6.4.4).

A module is a subtree whose root is known at once, and through which alone its gates' choices reach the top.
Its automaton reads the reports on its own elements.
"""

import math
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from faultlens_analysis.core.results import NoAnswer
from faultlens_analysis.net.build import Translation, translate
from faultlens_analysis.net.nodes import COHERENT, NodeKind, Role
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import (
    Automaton,
    Dependency,
    Event,
    Gate,
    Model,
    Observer,
    RateDependency,
    exponential,
    helper_name,
)
from faultlens_language.model.gates import Connective, GateKind
from faultlens_language.model.observation import watchers

_SLIGHT = 0.006  # the chance, within the module's life, that any gate that is left out is called on
_PASSIVE = (*COHERENT, NodeKind.IN_USE, NodeKind.POOL, NodeKind.EVENT)
_FEW = 2  # events; so many in series with a module are kept as they are

Life = Callable[[Model, str], float]  # the MTTF of an element under the default rule


class Region(NamedTuple):
    model: Model  # in which the slight gates never fail
    root: str
    gates: tuple[str, ...]
    heard: tuple[str, ...]
    # Gates that are so seldom called on that the search leaves them out, and the rate at which they are.
    slight: tuple[str, ...] = ()
    leak: float = 0


def spare_gates(model: Model) -> list[Gate]:
    return [
        each for each in model.elements.values() if isinstance(each, Gate) and each.kind is GateKind.SPARE
    ]


def under(model: Model, automata: Collection[Automaton]) -> Model:
    """With these automata, and one that does nothing for all other spare gates."""
    taken = {gate for automaton in automata for gate in automaton.gates}
    idle = tuple(gate.name for gate in spare_gates(model) if gate.name not in taken)
    return replace(model, automata=(*automata, *[Automaton("", idle, "start", ())] * bool(idle)))


def reporters(model: Model) -> list[str]:
    """All that a guard can name."""
    failable = [name for name, each in model.elements.items() if isinstance(each, Observer) and each.needs]
    return [*watchers(model.elements.values()), *failable]


def whole(model: Model) -> Region:
    gates = tuple(gate.name for gate in spare_gates(model) if gate.inputs[1:])
    return Region(model, model.top, gates, tuple(reporters(model)))


def seen_from_above(model: Model, roots: Collection[str]) -> Model | None:
    """With only the highest prompt reports. None if the `roots` are those, or fail the top by themselves."""
    prompt = _prompt(model)

    def inputs(name: str, through: Callable[[Gate], bool]) -> tuple[str, ...]:
        gate = model.elements[name]
        return gate.inputs if isinstance(gate, Gate) and through(gate) else ()

    highest = reachable([model.top], lambda name: inputs(name, lambda gate: gate.name not in prompt))
    fatal = reachable([model.top], lambda name: inputs(name, lambda gate: gate.logic is Connective.OR))
    if (highest | fatal).issuperset(roots):
        return None
    elements = dict(model.elements)
    for name, each in model.elements.items():
        if isinstance(each, Observer):
            elements[name] = each._replace(watched=tuple(filter(highest.__contains__, each.watched)))
    return replace(model, elements=elements)


def _prompt(model: Model) -> set[str]:
    """What is always reported at once."""
    eyes = watchers(model.elements.values())
    return {name for name, own in eyes.items() if any(not each.rate and not each.needs for each in own)}


class Divider:
    """Without `life`, the objective is not the MTTF, and no part of a module is simplified."""

    def __init__(self, model: Model, life: Life | None) -> None:
        self._model, self._life = model, life
        self._translation = translation = translate(under(model, ()))
        self._net, self._top = translation.net, translation.seen[model.top]
        self._cone = self._net.cone([self._top])
        self._gates = {
            translation.own[gate.name] for gate in spare_gates(model) if gate.inputs[1:]
        } & self._cone
        self._watchers = watchers(model.elements.values())
        self.prompt = _prompt(model)
        self._known = set(self.prompt)
        for name, _ in sorted(translation.seen.items(), key=lambda each: each[1]):
            element = model.elements[name]
            if isinstance(element, Gate) and self._known.issuperset(element.inputs):
                self._known.add(name)
        spared = [each for gate in self._net.of_kind(NodeKind.SPARE) for each in self._net.nodes[gate].inputs]
        inner = self._below(spared)
        self._roots = {
            index: name
            for name, index in translation.seen.items()
            if name in self._known and index not in inner
        }
        self._roots[self._top] = model.top
        self._tried: dict[int, tuple[set[int], dict[int, float]] | None] = {}

    def _below(self, roots: Collection[int]) -> set[int]:
        return reachable(roots, lambda index: self._net.nodes[index].inputs)

    def regions(self) -> list[Region]:
        found: dict[int, set[int]] = {}
        for gate in sorted(self._gates):
            for root in sorted(
                reachable([gate], self._net.readers.__getitem__) & self._roots.keys() & self._cone
            ):
                if root not in self._tried:
                    self._tried[root] = self._module(root)
                if (module := self._tried[root]) and gate in (members := module[0] | module[1].keys()):
                    found[root] = members
                    break
        regions, taken = [], set[int]()
        for root in sorted(found, key=lambda each: (-len(found[each]), each)):
            gates, slight = self._tried[root] or (set(), {})
            if taken.isdisjoint(gates) and not taken.issuperset(found[root]):
                regions.append((root, self._region(root, gates, slight, taken)))
                taken |= found[root]
        return [region for _, region in sorted(regions, key=lambda each: each[0])]

    def _cut(self, root: int, slight: Collection[int]) -> set[int]:
        return reachable([root], lambda index: () if index in slight else self._net.reads[index])

    def _escaping(self, starts: Collection[int], root: int) -> bool:
        """Whether those nodes influence the top by another way than the root."""
        net = self._net

        def onward(index: int) -> list[int]:
            readers = net.readers[index]
            return (
                [i for i in readers if net.nodes[i].kind in (NodeKind.IN_USE, NodeKind.POOL)]
                if index == root
                else readers
            )

        return root != self._top and self._top in reachable(starts, onward)

    def _module(self, root: int) -> tuple[set[int], dict[int, float]] | None:
        """Its gates, and its slight ones with their rates. None if their choices also act past the root."""
        slight = self._slight(root)
        gates = self._cut(root, slight) & self._gates - slight.keys()
        return None if self._escaping(gates, root) else (gates, slight)

    def _slight(self, root: int) -> dict[int, float]:
        net = self._net
        rates = {gate: self._first_need(gate) for gate in self._below([root]) & self._gates - {root}}
        if self._life is None or min(rates.values(), default=math.inf) == math.inf:
            return {}
        try:
            life = self._life(self._model, self._roots[root])
        except NoAnswer:
            return {}
        slight, total = {}, 0.0
        for gate in sorted(rates, key=rates.__getitem__):
            if (total := total + rates[gate]) * life <= _SLIGHT:
                slight[gate] = rates[gate]
        while True:  # nothing else in the module may depend on such a gate, but through monotone logic
            cone = self._cut(root, slight)
            sound = {
                gate: rate
                for gate, rate in slight.items()
                if cone.isdisjoint(self._below(net.nodes[gate].inputs))
                and all(
                    each in slight or net.nodes[each].kind in _PASSIVE
                    for each in reachable([gate], lambda i: () if i == root else net.readers[i]) & cone
                )
            }
            if len(sound) == len(slight):
                return slight
            slight = sound

    def _first_need(self, gate: int) -> float:
        """At most at this rate does something in the gate's primary fail."""
        total = 0.0
        for node in (self._net.nodes[each] for each in self._below(self._net.nodes[gate].inputs[:1])):
            if node.kind == NodeKind.EVENT and node.rates and not node.number and not node.linked(Role.BOOST):
                total += node.rates[0] * math.prod(max(each.label) for each in node.linked(Role.SPEED))
            elif node.kind not in COHERENT:
                return math.inf
        return total

    def _region(self, root: int, gates: set[int], slight: dict[int, float], taken: set[int]) -> Region:
        names, model, name = self._net.names, self._model, self._roots[root]
        if slight:
            model = replace(
                model, elements={**model.elements, **{names[each]: Event(names[each]) for each in slight}}
            )
        cone = self._cut(root, slight) - slight.keys()
        if self._life:
            with suppress(NoAnswer):
                model, cone = self._without_series(model, root, gates, cone, slight)
        return Region(
            model,
            name,
            tuple(names[each] for each in sorted(gates)),
            tuple(self._heard(root, cone)),
            tuple(names[each] for each in sorted(slight) if each not in taken),
            sum(slight.values()),
        )

    def _without_series(
        self, model: Model, root: int, gates: set[int], cone: set[int], slight: Collection[int]
    ) -> tuple[Model, set[int]]:
        """What fails the root by itself, independently of the gates, becomes one event of its mean life."""
        assert self._life is not None
        net, (seen, own) = self._net, (self._translation.seen, self._translation.own)

        def inputs(name: str) -> tuple[str, ...]:
            gate = model.elements[name]
            plain = isinstance(gate, Gate) and gate.logic is Connective.OR and seen[name] == own[name]
            return gate.inputs if isinstance(gate, Gate) and plain else ()

        name = self._roots[root]
        series = reachable([name], inputs)
        cones = {each: self._cut(seen[each], slight) for each in series if not inputs(each)}
        tied = set().union(*(each for each in cones.values() if not gates.isdisjoint(each)))
        rest = sorted(
            each
            for each, below in cones.items()
            if tied.isdisjoint(below)
            and all(net.nodes[i].steady or net.nodes[i].kind in COHERENT or i in slight for i in below)
        )
        gone = set().union(*(cones[each] for each in rest))
        if sum(net.nodes[index].kind == NodeKind.EVENT for index in gone) <= _FEW:
            return model, cone
        stand_in, elements = helper_name(name, "rest"), dict(model.elements)
        joined = replace(model, elements={**elements, stand_in: Gate(stand_in, GateKind.OR, tuple(rest))})
        if not (life := self._life(joined, stand_in)):
            return model, cone
        elements[stand_in] = Event(stand_in, (exponential(1 / life),))
        for each in filter(inputs, series):
            kept = [one for one in inputs(each) if one not in rest] + [stand_in] * (each == name)
            elements[each] = Gate(each, GateKind.OR, tuple(kept))
        # An OR that has lost inputs is still heard where it leads to a gate.
        gone |= {
            seen[each]
            for each in filter(inputs, series)
            if each != name and tied.isdisjoint(self._below([seen[each]]))
        }
        return replace(model, elements=elements), cone - (gone - tied)

    def _heard(self, root: int, cone: set[int]) -> list[str]:
        """Not what the module shares with others, nor slow reports of what is known at once anyway."""
        model, found = self._model, []
        for name in self._watchers:
            index = _node_of(model, self._translation, name)
            own = index in cone and not self._escaping([index], root)
            beside = index not in self._cone and not cone.isdisjoint(self._net.cone([index]))
            if (own or beside) and (name in self.prompt or name not in self._known):
                found.append(name)
        eyes = {
            each.name
            for name in found
            if name not in self.prompt
            for each in self._watchers[name]
            if each.needs
        }
        return [*found, *sorted(eyes)]


def _node_of(model: Model, translation: Translation, name: str) -> int:
    element = model.elements[name]
    return translation.seen[element.trigger if isinstance(element, Dependency | RateDependency) else name]
