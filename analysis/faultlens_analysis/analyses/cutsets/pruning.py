"""Cuts a model down to what matters while only a few of its events can fail.

The *frame* is the coherent static logic at the top, which nothing else refers to. Without it, the model falls
into independent parts. One in which nothing can fail is left out, so a cut set of a large plant is solved
at the cost of its own parts.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from faultlens_analysis.core.budget import Budget
from faultlens_language.base.graphs import Groups, reachable
from faultlens_language.model.elements import Element, Event, Gate, Model, Observer, Repair, inputs_of
from faultlens_language.model.gates import GateKind
from faultlens_language.model.links import acts, parents_of
from faultlens_language.model.shares import Splits

_DOING = "ranking cut sets"


def _referred_to(element: Element) -> Iterable[str]:
    if isinstance(element, Event):
        return [name for repair in element.repairs for name in repair.observations]
    return inputs_of(element) or [name for names in acts(element) for name in names]


def _is_passive(element: Element) -> bool:
    """Whether it causes no failure unless an event fails by itself."""
    if isinstance(element, Gate):
        is_always = element.kind is GateKind.LEVEL and not element.threshold
        return element.fewest > 0 and not element.traits.negating and not is_always
    if isinstance(element, Repair):
        return not any(reset.to for reset in element.resets)
    return not isinstance(element, Observer)


class Pruner:
    """The parts of a model, and its frame. The `element` is the one that will be analysed."""

    def __init__(self, model: Model, element: str, budget: Budget) -> None:
        self._model, elements = model, model.elements
        self._roots = {element, *model.tops}
        self._position = {name: number for number, name in enumerate(elements)}
        links = {name: _referred_to(each) for name, each in budget.paced(elements.items(), _DOING)}
        gates = {name: each for name, each in elements.items() if isinstance(each, Gate) and each.needed}
        inside = reachable([name for name in elements if name not in gates], links.get)
        self._frame = {name: each for name, each in gates.items() if name not in inside}
        self._parents, self._parts = parents_of(self._frame.values()), Groups[str]()
        for name in budget.paced(inside, _DOING):
            for other in links[name]:
                self._parts.join(name, other)
        self._members = defaultdict(list)
        for name in budget.paced(inside, _DOING):
            self._members[self._parts.leader(name)].append(name)
        self._active = [name for name in inside if not _is_passive(elements[name])]

    def around(self, events: Iterable[str]) -> Model:
        """A model in which the element behaves the same, as long as only these events fail by themselves."""
        model = self._model
        if model.given or model.automata or model.pointwise:  # these refer to elements, or to all of them
            return model
        parts = {self._parts.leader(name) for name in (*events, *self._active)}
        kept = reachable([name for part in parts for name in self._members[part]], self._parents.get)
        found: dict[str, Element] = {
            name: Event(name) for name in self._roots - kept if name in self._position
        }
        for name in kept:
            element = model.elements[name]
            if gate := self._frame.get(name):
                if gate.kind is GateKind.OR:
                    element = gate._replace(inputs=tuple(each for each in gate.inputs if each in kept))
                found |= {each: Event(each) for each in inputs_of(element) if each not in kept}
            found[name] = element
        ordered = {name: found[name] for name in sorted(found, key=self._position.__getitem__)}
        whole = (each for each in model.parts if all(f"{each.name}.{mode}" in kept for mode in each.modes))
        return replace(model, elements=ordered, parts=tuple(whole), splits=Splits())
