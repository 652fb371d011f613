"""Finds the elements that depend on a construct that is not supported, and says why they are left out."""

from collections.abc import Mapping
from dataclasses import replace

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.text import Lines
from faultlens_language.formats.openpsa.logic import Logic
from faultlens_language.model.elements import Gate, is_helper, owner_of
from faultlens_language.model.links import parents_of
from faultlens_language.model.names import listed, spell


def blocked_by(logic: Logic) -> dict[str, Diagnostic]:
    """Each element that has an obstacle, or lies above one, with the nearest obstacle."""
    blocked = dict(logic.obstacles)
    parents = (
        parents_of(each for each in logic.elements.values() if isinstance(each, Gate)) if blocked else {}
    )
    for name in (waiting := list(blocked)):
        for parent in parents.get(name, ()):
            if parent not in blocked:
                blocked[parent] = blocked[name]
                waiting.append(parent)
    return blocked


def reasons(blocked: Mapping[str, Diagnostic], text: str) -> dict[str, str]:
    """For each element, the refusal of a question about it."""
    lines = Lines(text if blocked else "")
    return {
        name: f"{spell(name)} has no result: "
        + ("" if why.elsewhere else f"in line {lines.place(why.span.start)[0] + 1}, ")
        + f"{why.message}. {why.hint.rstrip('.')}"
        for name, why in blocked.items()
        if not is_helper(name)
    }


def warnings(blocked: Mapping[str, Diagnostic]) -> list[Diagnostic]:
    """A warning at each obstacle that names what it blocks."""
    names: dict[Diagnostic, dict[str, None]] = {}
    for name, why in blocked.items():
        names.setdefault(why, {})
        if owner_of(name) in blocked:
            names[why][owner_of(name)] = None
    return [
        replace(
            why, code="not-analysed", message=f"{why.message}, so there is no result for {listed([*each])}"
        )
        for why, each in names.items()
        if each
    ]
