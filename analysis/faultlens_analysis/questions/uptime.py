"""Computes an availability directly, for a tree whose unavailability is too close to 1 to subtract."""

from dataclasses import replace

from faultlens_language.model.elements import Gate, Model, helper_name
from faultlens_language.model.gates import GateKind

MOSTLY_DOWN = 0.999


def with_negated_top(model: Model) -> tuple[Model, str]:
    """Adds the negation of the top event, whose unavailability is the availability, and returns its name."""
    up = Gate(helper_name(model.top, "up"), GateKind.NOT, (model.top,))
    return replace(model, elements={**model.elements, up.name: up}), up.name
