"""Finds the elements of a pointwise model for which the time of the first failure is undefined.

A pointwise model, such as one from Open-PSA, gives each event only a probability of being failed at each
time, and no lifetime distribution.
"""

from functools import cached_property

from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Event, Gate, Model, Repair
from faultlens_language.model.links import parents_of


def is_scaled(event: Event) -> bool:
    """Whether its distribution function is multiplied by a constant below 1."""
    return event.wears and event.susceptible < 1


class Pointwise:
    """The scaled and the non-monotone elements of a static tree."""

    def __init__(self, model: Model) -> None:
        self._events = [each for each in model.elements.values() if isinstance(each, Event) and each.wears]
        self._gates = [each for each in model.elements.values() if isinstance(each, Gate)]
        self._mended = [e.name for e in model.elements.values() if isinstance(e, Event) and e.repairs]
        self._repairs = [each for each in model.elements.values() if isinstance(each, Repair)]

    @cached_property
    def _parents(self) -> dict[str, list[str]]:
        return parents_of(self._gates)

    @cached_property
    def scaled_laws(self) -> list[str]:
        return [event.name for event in self._events if is_scaled(event)]

    @cached_property
    def scaled(self) -> set[str]:
        """The events with a scaled distribution, and the gates above them."""
        return reachable(self.scaled_laws, self._parents.get) if self.scaled_laws else set()

    @cached_property
    def repaired(self) -> set[str]:
        """The events that are repaired or renewed by a test, and the gates above them."""
        events = self._mended + [reset.event for repair in self._repairs for reset in repair.resets]
        return reachable(events, self._parents.get) if events else set()

    @cached_property
    def recovering(self) -> set[str]:
        """The elements that can work again after a failure."""
        return self.negated | self.repaired

    @cached_property
    def negated(self) -> set[str]:
        """The negations of something that changes with time, and the gates above them."""
        negations = [gate.name for gate in self._gates if gate.traits.negating]
        if not negations or not self._events:
            return set()
        changing = reachable((event.name for event in self._events), self._parents.get)
        return reachable(changing.intersection(negations), self._parents.get)
