"""Of a tree that is nearly always down, one minus the unavailability is mere rounding."""

from dataclasses import replace

from faultlens_language.model.elements import Gate, Model, helper_name
from faultlens_language.model.gates import GateKind

MOSTLY_DOWN = 0.999


def upside_down(model: Model) -> tuple[Model, str]:
    """With an element that is down while the top event is up, so that its unavailability is the answer."""
    up = Gate(helper_name(model.top, "up"), GateKind.NOT, (model.top,))
    return replace(model, elements={**model.elements, up.name: up}), up.name
