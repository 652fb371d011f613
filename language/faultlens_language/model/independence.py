"""Which subtrees are orthogonal, that is, independent of the rest of the tree, and what ties the others."""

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
    Model,
    Observer,
    RateDependency,
    Repair,
    RepairBox,
    Restriction,
    Upkeep,
    helper_name,
    owner_of,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.links import acts
from faultlens_language.model.names import spell

DYNAMIC = frozenset({GateKind.SPARE, GateKind.PAND, GateKind.POR, GateKind.SAND, GateKind.DELAY})

_AUTOMATON = helper_name("", "automaton")
_NOUNS: dict[type, str] = {
    Event: "event",
    Gate: "gate",
    Dependency: "dependency",
    RateDependency: "dependency",
    Restriction: "restriction",
    RepairBox: "repair box",
    Upkeep: "inspection",
    Inspection: "inspection",
    Repair: "repair",
    Observer: "observer",
}


def influences(
    inputs: Mapping[str, tuple[str, ...]], others: Iterable[Element], automata: Iterable[Automaton] = ()
) -> dict[str, tuple[str, ...]]:
    """For each gate and each element that something acts on, what its behaviour directly depends on."""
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
    """`the spare S`, `the dependency Power`."""
    noun = "spare" if is_spare else _NOUNS.get(type(element), "automaton")
    return f"the {noun} {spell(name)}"


class Standing(NamedTuple):
    """How a gate's subtree stands to the rest of the tree."""

    ties: tuple[str, ...]  # what it shares with the rest, each in words; nothing if it is independent
    within: str | None  # a dynamic gate above it
    dormant: bool  # a spare gate above decides when it is active


class Independence:
    """Worked out on demand, so a keystroke pays nothing."""

    def __init__(self, model: Model) -> None:
        self._top, self._elements, automata = model.top, model.elements, model.automata
        elements = model.elements
        self._gates = {name: each for name, each in elements.items() if isinstance(each, Gate)}
        others = (
            e for e in elements.values() if not isinstance(e, Gate) and (type(e) is not Event or e.repairs)
        )
        self._reads = influences({name: gate.inputs for name, gate in self._gates.items()}, others, automata)
        self._parents: dict[str, list[str]] = {}
        for name, gate in self._gates.items():
            for each in gate.inputs:
                self._parents.setdefault(each, []).append(name)

    def standing(self, gate: str) -> Standing:
        above = reachable([gate], self._parents.get) - {gate}
        # The rest is all that the top event depends on by a way that does not lead through this gate. A spare
        # gate can take a spare away even if the top event does not depend on it.
        own = reachable([gate], self._reads.get)
        rivals = (
            name for name, each in self._gates.items() if each.kind is GateKind.SPARE and name not in own
        )
        rest = reachable([self._top, *rivals], lambda name: None if name == gate else self._reads.get(name))
        rest.discard(gate)
        met = reachable([gate], lambda name: None if name in rest else self._reads.get(name))
        ties = sorted(met & rest)
        dynamic = [name for name in self._gates if name in above and self._gates[name].traits.dynamic]
        spare = [name for name in dynamic if self._gates[name].kind is GateKind.SPARE]
        words = dict.fromkeys(map(self._described, ties))
        return Standing(tuple(words), next(map(owner_of, reversed(spare or dynamic)), None), bool(spare))

    def _described(self, name: str) -> str:
        gates = (self._gates[each] for each in self._parents.get(name, ()))
        is_spare = any(gate.kind is GateKind.SPARE and name in gate.inputs[1:] for gate in gates)
        return described(name, self._elements.get(name), is_spare)
