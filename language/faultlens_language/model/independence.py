"""Finds whether a gate's subtree is independent of the rest of the tree, and if not, what they share."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import (
    Automaton,
    Dependency,
    Element,
    Event,
    Gate,
    Inspection,
    MaintenanceModule,
    Model,
    Observer,
    RateDependency,
    Repair,
    RepairBox,
    Restriction,
    Stock,
    helper_name,
    owner_of,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.links import acts, parents_of
from faultlens_language.model.names import spell

_AUTOMATON = helper_name("", "automaton")
_NOUNS: dict[type, str] = {
    Event: "event",
    Gate: "gate",
    Dependency: "dependency",
    RateDependency: "dependency",
    Restriction: "restriction",
    RepairBox: "repair box",
    Stock: "stock",
    MaintenanceModule: "inspection",
    Inspection: "inspection",
    Repair: "repair",
    Observer: "observer",
    type(None): "automaton",
}


def influences(
    inputs: Mapping[str, tuple[str, ...]], others: Iterable[Element], automata: Iterable[Automaton] = ()
) -> dict[str, tuple[str, ...]]:
    """The dependency graph: for each element, the elements that its behaviour directly depends on."""
    further: dict[str, list[str]] = {}
    for element in others:
        affected, causes = acts(element)
        if isinstance(element, Event):
            causes = [name for repair in element.repairs for name in repair.observations]
        further.setdefault(element.name, []).extend(causes)
        for name in affected:
            further.setdefault(name, []).append(element.name)
    for automaton in automata:
        name = automaton.name + _AUTOMATON
        seen = (change.element for step in automaton.transitions for change in step.guard)
        further.setdefault(name, []).extend(dict.fromkeys(seen))
        for gate in automaton.gates:
            further.setdefault(gate, []).append(name)
    return {**inputs, **{name: (*inputs.get(name, ()), *more) for name, more in further.items()}}


def described(name: str, element: Element | None, is_spare: bool) -> str:
    """The element with its noun, as in `the spare S`. `element` is None for an automaton."""
    noun = "spare" if is_spare else _NOUNS[type(element)]
    return f"the {noun} {spell(name)}"


class Coupling(NamedTuple):
    """How a gate's subtree is coupled to the rest of the tree."""

    ties: tuple[str, ...]  # what it shares with the rest, each in words; nothing if it is independent
    within: str | None  # a dynamic gate above it
    dormant: bool  # a spare gate above decides when it is active


class Independence:
    """Answers for one gate at a time, on demand, so it adds nothing to a keystroke."""

    def __init__(self, model: Model) -> None:
        self._tops, self._elements = model.tops, model.elements
        self._gates = {name: each for name, each in model.elements.items() if isinstance(each, Gate)}
        inputs = {name: gate.inputs for name, gate in self._gates.items()}
        non_gates = (each for name, each in model.elements.items() if name not in inputs)
        others = (each for each in non_gates if type(each) is not Event or each.repairs)
        self._reads = influences(inputs, others, model.automata)
        self._parents = parents_of(self._gates.values())

    def coupling(self, gate: str) -> Coupling:
        above = reachable([gate], self._parents.get) - {gate}
        # The rest is all that the top event depends on by a way that does not lead through this gate. A spare
        # gate can take a spare away even if the top event does not depend on it.
        own = reachable([gate], self._reads.get)
        rivals = (
            name for name, each in self._gates.items() if each.kind is GateKind.SPARE and name not in own
        )
        roots = [*self._tops, *rivals]
        rest = reachable(roots, lambda name: None if name == gate else self._reads.get(name))
        rest.discard(gate)
        met = reachable([gate], lambda name: None if name in rest else self._reads.get(name))
        ties = sorted(met & rest)
        dynamic = [name for name in self._gates if name in above and self._gates[name].traits.dynamic]
        spare = [name for name in dynamic if self._gates[name].kind is GateKind.SPARE]
        words = dict.fromkeys(map(self._described, ties))
        return Coupling(tuple(words), next(map(owner_of, reversed(spare or dynamic)), None), bool(spare))

    def _described(self, name: str) -> str:
        gates = (self._gates[each] for each in self._parents.get(name, ()))
        is_spare = any(gate.kind is GateKind.SPARE and name in gate.inputs[1:] for gate in gates)
        return described(name, self._elements.get(name), is_spare)
