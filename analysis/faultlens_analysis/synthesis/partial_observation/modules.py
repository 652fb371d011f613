"""Divides a tree with observers into modules (Müller, section 6.4.4).

A module is a subtree whose root's state is known at once, and whose gates' choices reach the top only through
that root. Its automaton reads the reports on its own elements.
"""

import math
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from faultlens_analysis.core.results import NoAnswer
from faultlens_analysis.net.nodes import COHERENT, MAINTENANCE, Net, NodeKind, Role
from faultlens_analysis.net.translation import Translation, translate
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

_RARE = 0.006  # the most chance that a rare gate needs a spare within the module's life
_PASSIVE = (*COHERENT, NodeKind.IN_USE, NodeKind.POOL, NodeKind.EVENT)
_FEW = 2  # up to this many events in series with a module are not merged into one

MTTF = Callable[[Model, str], float]  # the MTTF of an element under the default rule


class Subtree(NamedTuple):
    """A module, by the names of its elements."""

    model: Model  # in which the rare gates never fail
    root: str
    gates: tuple[str, ...]
    monitored: tuple[str, ...]  # the elements whose reports its automaton reads
    # Gates that need a spare so rarely that the solver leaves them out, and the total rate at which they do.
    rare: tuple[str, ...] = ()
    rare_rate: float = 0


def spare_gates(model: Model) -> list[Gate]:
    return [
        each for each in model.elements.values() if isinstance(each, Gate) and each.kind is GateKind.SPARE
    ]


def with_idle(model: Model, automata: Collection[Automaton]) -> tuple[Automaton, ...]:
    """These automata, and one that never claims for all other spare gates, which have no report to act on."""
    taken = {gate for automaton in automata for gate in automaton.gates}
    idle = tuple(gate.name for gate in spare_gates(model) if gate.name not in taken)
    return (*automata, Automaton("", idle, "start", ())) if idle else tuple(automata)


def without_claims(model: Model) -> Model:
    """The model in which no spare gate acts by itself."""
    return replace(model, automata=with_idle(model, ()))


def whole_tree(model: Model) -> Subtree:
    gates = tuple(gate.name for gate in spare_gates(model) if gate.inputs[1:])
    failable = [name for name, each in model.elements.items() if isinstance(each, Observer) and each.needs]
    return Subtree(model, model.top, gates, (*watchers(model.elements.values()), *failable))


def with_highest_reports(model: Model, roots: Collection[str]) -> Model | None:
    """The model with only the highest immediate reports.

    None if each of the `roots` has such a report, or fails the top event by itself.
    """
    prompt = prompt_reports(model)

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


def prompt_reports(model: Model) -> set[str]:
    """The elements that are always reported at once."""
    observers = watchers(model.elements.values())
    return {name for name, own in observers.items() if any(not each.rate and not each.needs for each in own)}


def is_monotone(net: Net, root: int) -> bool:
    """Whether nothing that affects the root is repaired or negated."""
    recovering = (*MAINTENANCE, NodeKind.NOT, NodeKind.XOR)
    return not any(net.nodes[index].kind in recovering for index in net.cone([root]))


class Modulariser:
    """Finds the modules. With `mttf` it also simplifies them, which is valid only for the MTTF."""

    def __init__(self, model: Model, mttf: MTTF | None) -> None:
        self._model, self._mttf = model, mttf
        self._translation = translation = translate(without_claims(model))
        self._net, self._top = translation.net, translation.seen[model.top]
        self._cone = self._net.cone([self._top])
        gates = {translation.own[gate.name] for gate in spare_gates(model) if gate.inputs[1:]}
        self._gates = gates & self._cone
        self._watchers = watchers(model.elements.values())
        self._prompt = prompt_reports(model)
        self._known = set(self._prompt)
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

    def subtrees(self) -> list[Subtree]:
        found: dict[int, set[int]] = {}
        for gate in sorted(self._gates):
            above = reachable([gate], self._net.readers.__getitem__)
            for root in sorted(above & self._roots.keys() & self._cone):
                if root not in self._tried:
                    self._tried[root] = self._module(root)
                if (module := self._tried[root]) and gate in (members := module[0] | module[1].keys()):
                    found[root] = members
                    break
        subtrees, taken = [], set[int]()
        for root in sorted(found, key=lambda each: (-len(found[each]), each)):
            gates, rare = self._tried[root] or (set(), {})
            if taken.isdisjoint(gates) and not taken.issuperset(found[root]):
                subtrees.append((root, self._subtree(root, gates, rare, taken)))
                taken |= found[root]
        return [subtree for _, subtree in sorted(subtrees, key=lambda each: each[0])]

    def _cone_without(self, root: int, rare: Collection[int]) -> set[int]:
        return reachable([root], lambda index: () if index in rare else self._net.reads[index])

    def _bypasses(self, starts: Collection[int], root: int) -> bool:
        """Whether those nodes influence the top by another way than the root."""
        net, inner = self._net, (NodeKind.IN_USE, NodeKind.POOL)

        def onward(index: int) -> list[int]:
            return [each for each in net.readers[index] if index != root or net.nodes[each].kind in inner]

        return root != self._top and self._top in reachable(starts, onward)

    def _module(self, root: int) -> tuple[set[int], dict[int, float]] | None:
        """The gates below a root, and its rare gates with their rates. None if it is no module."""
        rare = self._rare_gates(root)
        gates = self._cone_without(root, rare) & self._gates - rare.keys()
        return None if self._bypasses(gates, root) else (gates, rare)

    def _rare_gates(self, root: int) -> dict[int, float]:
        net = self._net
        rates = {gate: self._demand_rate(gate) for gate in self._below([root]) & self._gates - {root}}
        if self._mttf is None or min(rates.values(), default=math.inf) == math.inf:
            return {}
        try:
            mttf = self._mttf(self._model, self._roots[root])
        except NoAnswer:
            return {}
        rare, total = {}, 0.0
        for gate in sorted(rates, key=rates.__getitem__):
            if (total := total + rates[gate]) * mttf <= _RARE:
                rare[gate] = rates[gate]
        while True:  # nothing else in the module may depend on such a gate, but through monotone logic
            cone = self._cone_without(root, rare)
            valid = {
                gate: rate
                for gate, rate in rare.items()
                if cone.isdisjoint(self._below(net.nodes[gate].inputs))
                and all(
                    each in rare or net.nodes[each].kind in _PASSIVE
                    for each in reachable([gate], lambda i: () if i == root else net.readers[i]) & cone
                )
            }
            if len(valid) == len(rare):
                return rare
            rare = valid

    def _demand_rate(self, gate: int) -> float:
        """An upper bound on the rate at which something in the gate's primary fails."""
        total = 0.0
        for node in (self._net.nodes[each] for each in self._below(self._net.nodes[gate].inputs[:1])):
            if node.kind == NodeKind.EVENT and node.rates and not node.number and not node.linked(Role.BOOST):
                total += node.rates[0] * math.prod(max(each.label) for each in node.linked(Role.SPEED))
            elif node.kind not in COHERENT:
                return math.inf
        return total

    def _subtree(self, root: int, gates: set[int], rare: dict[int, float], taken: set[int]) -> Subtree:
        names, model, name = self._net.names, self._model, self._roots[root]
        model = replace(model, elements={**model.elements, **{names[i]: Event(names[i]) for i in rare}})
        cone = self._cone_without(root, rare) - rare.keys()
        if self._mttf:
            with suppress(NoAnswer):
                model, cone = self._without_series(model, root, gates, cone, rare)
        return Subtree(
            model,
            name,
            tuple(names[each] for each in sorted(gates)),
            tuple(self._monitored(root, cone)),
            tuple(names[each] for each in sorted(rare) if each not in taken),
            sum(rare.values()),
        )

    def _without_series(
        self, model: Model, root: int, gates: set[int], cone: set[int], rare: Collection[int]
    ) -> tuple[Model, set[int]]:
        """Merges what fails the root independently of the gates into one event of the same MTTF."""
        assert self._mttf is not None
        net, (seen, own) = self._net, (self._translation.seen, self._translation.own)

        def inputs(name: str) -> tuple[str, ...]:
            gate = model.elements[name]
            plain = isinstance(gate, Gate) and gate.logic is Connective.OR and seen[name] == own[name]
            return gate.inputs if isinstance(gate, Gate) and plain else ()

        name = self._roots[root]
        series = reachable([name], inputs)
        cones = {each: self._cone_without(seen[each], rare) for each in series if not inputs(each)}
        tied = set().union(*(each for each in cones.values() if not gates.isdisjoint(each)))
        rest = sorted(
            each
            for each, below in cones.items()
            if tied.isdisjoint(below)
            and all(net.nodes[i].irreversible or net.nodes[i].kind in COHERENT or i in rare for i in below)
        )
        gone = set().union(*(cones[each] for each in rest))
        if sum(net.nodes[index].kind == NodeKind.EVENT for index in gone) <= _FEW:
            return model, cone
        stand_in, elements = helper_name(name, "rest"), dict(model.elements)
        joined = replace(model, elements={**elements, stand_in: Gate(stand_in, GateKind.OR, tuple(rest))})
        if not (mttf := self._mttf(joined, stand_in)):
            return model, cone
        elements[stand_in] = Event(stand_in, (exponential(1 / mttf),))
        for each in filter(inputs, series):
            kept = [one for one in inputs(each) if one not in rest] + ([stand_in] if each == name else [])
            elements[each] = Gate(each, GateKind.OR, tuple(kept))
        # An OR that has lost inputs is still monitored where it leads to a gate.
        inner = (seen[each] for each in filter(inputs, series) if each != name)
        gone |= {index for index in inner if tied.isdisjoint(self._below([index]))}
        return replace(model, elements=elements), cone - (gone - tied)

    def _monitored(self, root: int, cone: set[int]) -> list[str]:
        """The elements whose reports the module reads: no shared ones, and no redundant slow ones."""
        model, found = self._model, []
        for name in self._watchers:
            index = _node_of(model, self._translation, name)
            own = index in cone and not self._bypasses([index], root)
            beside = index not in self._cone and not cone.isdisjoint(self._net.cone([index]))
            if (own or beside) and (name in self._prompt or name not in self._known):
                found.append(name)
        delayed = [name for name in found if name not in self._prompt]
        observers = {each.name for name in delayed for each in self._watchers[name] if each.needs}
        return [*found, *sorted(observers)]


def _node_of(model: Model, translation: Translation, name: str) -> int:
    element = model.elements[name]
    return translation.seen[element.trigger if isinstance(element, Dependency | RateDependency) else name]
