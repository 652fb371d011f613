"""Fault propagation: which elements one failure changes while all else works, and which gates stop it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.translation import translate
from faultlens_analysis.semantics.step import Stepper
from faultlens_language.base.graphs import components, reachable
from faultlens_language.model.elements import (
    Dependency,
    Element,
    Event,
    Gate,
    Model,
    exponential,
    helper_name,
    inputs_of,
)
from faultlens_language.model.gates import Connective, GateKind
from faultlens_language.model.links import in_choosing_order

_OWN = "undepending"
_AT_ONCE = 1024
_BYTES_PER_CELL = 12


class Impact(NamedTuple):
    """What follows from the failure of one event."""

    changed: Mapping[str, bool]  # whether each element that is no longer as at rest is failed
    holding: tuple[Gate, ...]  # gates that still work although an input has failed, the nearest first


class Propagation:
    """Propagates the failure of each event alone, through a tree with only what is certain.

    No `pdep` acts there, delays and wear have run their course, and spare gates follow the default rule.
    """

    def __init__(self, model: Model, budget: Budget) -> None:
        self._budget = budget
        self._elements = {each.name: each for each in _certain(model.elements.values())}
        gates = in_choosing_order([each for each in model.elements.values() if isinstance(each, Gate)])
        self._gates = {gate.name: gate for gate in gates}
        self._places = {gate.name: place for place, gate in enumerate(gates)}
        self._parents: dict[str, list[Gate]] = defaultdict(list)
        self._affected: dict[str, list[str]] = defaultdict(list)
        for gate in gates:
            for name in gate.inputs:
                self._parents[name].append(gate)
        for each in self._elements.values():
            for name in _reads(each):
                self._affected[name].append(each.name)
            if isinstance(each, Dependency):
                self._affected[each.name] += each.dependents
        self._further_tops = model.further_tops
        translation = translate(Model(model.top, self._elements, further_tops=model.further_tops))
        down = Stepper(translation.net).first(budget).states.down[:, 0]
        # What is failed while no event has failed by itself.
        self.at_rest = {name for name, node in translation.seen.items() if down[node]}
        self._holding_at_rest = [
            each
            for each in self._elements.values()
            if isinstance(each, Dependency) and each.trigger in self.at_rest
        ]

    def parents(self, name: str) -> Iterable[Gate]:
        return self._parents.get(name, ())

    def of(self, events: Sequence[str]) -> Iterator[Impact]:
        """The impact of each event, computed in batches."""
        for start in range(0, len(events), _AT_ONCE):
            yield from self._of_batch(events[start : start + _AT_ONCE])

    def _of_batch(self, events: Sequence[str]) -> Iterator[Impact]:
        affected = reachable(events, self._affected.get)
        translation = translate(_in_one_wave(self._around(affected, events[0])))
        own = translation.own
        stepper, columns = Stepper(translation.net), np.arange(len(events))
        cells = len(translation.net.nodes) * len(events)
        self._budget.check("following each failure through the tree", _BYTES_PER_CELL * cells)
        clocks = {node: row for row, node in enumerate(stepper.clocks.nodes.tolist())}
        rows = np.array([clocks[own.get(helper_name(name, _OWN), own[name])] for name in events])
        before = stepper.first(self._budget).states.take(np.zeros_like(columns))
        after = stepper.fire(before, rows, columns, self._budget)
        names = sorted(
            filter(affected.__contains__, translation.seen), key=lambda name: self._places.get(name, -1)
        )
        nodes = [translation.seen[name] for name in names]
        differs = (after.states.down[nodes] != before.down[nodes, :1]).T.copy()
        places = {name: place for place, name in enumerate(names)}
        resting = np.array([name in self.at_rest for name in names])
        edges = [(places[name], places[gate.name]) for name in names for gate in self.parents(name)]
        below, above = np.array(edges, int).reshape(-1, 2).T
        signs = np.where(resting[below], -1, 1)
        for event, column in zip(events, np.argsort(after.origin), strict=True):
            changed = differs[column]
            more = np.bincount(above, signs * changed[below], len(names))  # failed inputs
            holding = np.flatnonzero((more > 0) & (changed == resting))
            gates = tuple(self._gates[names[place]] for place in holding)
            yield Impact(_Changes(event, names, places, changed, self.at_rest), gates)

    def _around(self, affected: Set[str], top: str) -> Model:
        """The submodel that the events can affect, so that a batch costs no more in a larger tree."""
        elements = {
            name: self._narrowed(each, affected) for name, each in self._elements.items() if name in affected
        }
        for each in self._holding_at_rest:
            if dependents := tuple(name for name in each.dependents if name in affected):
                elements[each.name] = each._replace(dependents=dependents)
        for name in [name for each in elements.values() for name in _reads(each) if name not in affected]:
            elements[name] = Gate(name, GateKind.AND if name in self.at_rest else GateKind.OR, ())
        return Model(top, elements, further_tops=self._further_tops)

    def _narrowed(self, element: Element, affected: Set[str]) -> Element:
        """The element, without all but one unaffected input of each value if it is an AND or an OR."""
        if not isinstance(element, Gate) or element.logic not in (Connective.AND, Connective.OR):
            return element
        kept = {name if name in affected else name in self.at_rest: name for name in element.inputs}
        return element._replace(inputs=tuple(kept.values()))


class _Changes(Mapping[str, bool]):
    """A view of one column of a batch: in a deep tree, listing the changes of each failure is quadratic."""

    def __init__(
        self, event: str, names: list[str], places: dict[str, int], changed: Flags, at_rest: Set[str]
    ):
        self._event, self._names, self._places = event, names, places
        self._changed, self._at_rest = changed, at_rest

    def __contains__(self, name: object) -> bool:
        return name in self._places and bool(self._changed[self._places[name]])

    def __getitem__(self, name: str) -> bool:
        if name not in self:
            raise KeyError(name)
        return name not in self._at_rest

    def __iter__(self) -> Iterator[str]:
        names = (self._names[place] for place in np.flatnonzero(self._changed))
        return iter(sorted(names, key=lambda name: name != self._event))

    def __len__(self) -> int:
        return int(self._changed.sum())


def _in_one_wave(model: Model) -> Model:
    """The model with each dependency as an OR, where that is equivalent: a chain of them takes many waves."""
    triggers: dict[str, list[str]] = defaultdict(list)
    elements = {name: each for name, each in model.elements.items() if not isinstance(each, Dependency)}
    for each in model.elements.values():
        for name in each.dependents if isinstance(each, Dependency) else ():
            triggers[name] += _reads(each)
    gates = (each for each in elements.values() if isinstance(each, Gate))
    if not triggers or not all(gate.traits.coherent for gate in gates):
        return model
    for name in filter(elements.__contains__, triggers):
        own = elements[helper_name(name, _OWN)] = elements[name]._replace(name=helper_name(name, _OWN))
        elements[name] = Gate(name, GateKind.OR, (own.name, *triggers[name]))
    loops = any(len(each) > 1 for each in components(elements, lambda name: _reads(elements[name])))
    if loops or any(name in own for name, own in triggers.items()):
        return model
    return Model(model.top, elements, further_tops=model.further_tops)


def _reads(element: Element) -> tuple[str, ...]:
    return (element.trigger,) if isinstance(element, Dependency) else inputs_of(element)


def _certain(elements: Iterable[Element]) -> Iterator[Element]:
    """The events, gates and certain dependencies. Gates that only wait for a delay or wear become ORs."""
    for each in elements:
        if isinstance(each, Event):
            yield Event(each.name, (exponential(1.0),))
        elif isinstance(each, Gate):
            waits = each.logic is None and each.traits.needs == "any"
            yield each._replace(kind=GateKind.OR) if waits else each
        elif isinstance(each, Dependency) and each.probability == 1:
            yield each
