"""Finds the constructs that are read and checked, but that no method here can analyse."""

from faultlens_language.model import Event, Model, Observer, Repair, Upkeep
from faultlens_language.names import spell


def obstacles(model: Model) -> dict[str, str]:
    """For each element that stands in the way, why. A question is refused only if it depends on one."""
    found = {}
    for name, element in model.elements.items():
        if isinstance(element, Event):
            if element.repairs:
                found[name] = f"{spell(name)} can be repaired, and trees with repair cannot be analysed yet"
        elif isinstance(element, Upkeep | Repair):
            events = (
                element.events if isinstance(element, Upkeep) else [each.event for each in element.resets]
            )
            for event in events:
                why = f"{spell(name)} maintains {spell(event)}"
                found[event] = f"{why}, and trees with maintenance cannot be analysed yet"
        elif isinstance(element, Observer):
            for automaton in model.automata:
                why = f"with the observer {spell(name)}, the automaton {spell(automaton.name)} reads reports"
                found.update(dict.fromkeys(automaton.gates, f"{why}, which cannot be analysed yet"))
    return found
