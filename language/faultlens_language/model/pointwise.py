"""Where the chance of being failed at a time does not say when an element first fails.

Open-PSA gives each event that chance and no life, so such a model is called pointwise here.
"""

from collections import defaultdict
from functools import cached_property

from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Event, Gate, Model


def is_scaled(event: Event) -> bool:
    """Whether its law is multiplied by a constant below 1, so that it is the law of no life."""
    return event.wears and event.susceptible < 1


class Pointwise:
    """For a static tree."""

    def __init__(self, model: Model) -> None:
        self._events = [each for each in model.elements.values() if isinstance(each, Event) and each.wears]
        self._gates = [each for each in model.elements.values() if isinstance(each, Gate)]

    @cached_property
    def _readers(self) -> dict[str, list[str]]:
        readers = defaultdict(list)
        for gate in self._gates:
            for name in gate.inputs:
                readers[name].append(gate.name)
        return readers

    @cached_property
    def scaled_laws(self) -> list[str]:
        return [event.name for event in self._events if is_scaled(event)]

    @cached_property
    def scaled(self) -> set[str]:
        """The events with a scaled law, and the gates above them."""
        return reachable(self.scaled_laws, self._readers.get) if self.scaled_laws else set()

    @cached_property
    def recovering(self) -> set[str]:
        """The negations of something that changes with time, and the gates above them."""
        negations = [gate.name for gate in self._gates if gate.traits.negating]
        if not negations or not self._events:
            return set()
        changing = reachable((event.name for event in self._events), self._readers.get)
        return reachable(changing.intersection(negations), self._readers.get)
