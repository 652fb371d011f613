"""Gives each top event an element for each phase of an Open-PSA alignment."""

import math
from collections.abc import Callable, Mapping, Sequence

from faultlens_language.formats.openpsa import FIXED_TIME
from faultlens_language.formats.openpsa.laws import Cdf
from faultlens_language.formats.openpsa.logic import Logic, truth
from faultlens_language.formats.openpsa.values import Values
from faultlens_language.formats.xml_tree import Tag
from faultlens_language.model.elements import Gate
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import spell

_ROUNDING = 1e-4  # of a sum of fractions that were written with few digits


def add_phases(
    logic: Logic,
    values: Values,
    tops: Sequence[str],
    laws: Mapping[str, Cdf],
    add_event: Callable[[str, Cdf], None],
) -> list[str]:
    """Adds and returns each `Top.Phase`: the top event with that phase's house events and time."""
    added, alignments = list[str](), logic.definitions.of_kind("alignment")
    timed = dict(laws)
    for alignment, tag in alignments.items():
        with logic.definitions.reporting():
            for phase, (place, fraction) in _phases(alignment, tag, values).items():
                label = f"{alignment}.{phase}" if len(alignments) > 1 else phase
                houses = frozenset(dict(_setting(logic, each) for each in place.children).items())
                copies: dict[str, str] = {}
                for name, law in timed.items() if fraction < 1 else ():
                    logic.count(place, 1)
                    copies[name] = logic.free_name(f"{name}.{label}")
                    add_event(copies[name], law.faster(fraction))
                    logic.places[copies[name]] = place
                for top in tops:
                    added.append(name := logic.free_name(f"{top}.{label}"))
                    below = logic.copy(logic.with_houses(top, houses, place), copies, f"in {label}", place)
                    logic.elements[name], logic.places[name] = Gate(name, GateKind.OR, (below,)), place
                    if fraction < 1 and isinstance(values.time, float) and values.uses_time:
                        message = f"a <define-phase> cannot be analysed with {FIXED_TIME} fixed"
                        logic.obstacles[name] = place.diagnostic("unsupported", message, "Do not set it.")
    return added


def _phases(name: str, alignment: Tag, values: Values) -> dict[str, tuple[Tag, float]]:
    phases: dict[str, tuple[Tag, float]] = {}
    for tag in alignment.children:
        if tag.kind != "define-phase" or tag.attribute("name") in phases:
            hint = "An alignment holds <define-phase> tags, each with a name of its own."
            raise tag.rejected("wrong-input", f"this <{tag.kind}> has no place in {spell(name)}", hint)
        fraction = values.number(tag.like("float", [], value=tag.attribute("time-fraction")))
        if not 0 < fraction <= 1:
            raise tag.rejected(
                "out-of-range", f"{fraction:g} is no share of the time", "Give one above 0, up to 1."
            )
        phases[tag.attribute("name")] = tag, fraction
    if abs((total := math.fsum(fraction for _, fraction in phases.values())) - 1) > _ROUNDING:
        message = f"the phases of {spell(name)} add up to {total:g}, not to 1"
        raise alignment.rejected("out-of-range", message, "Correct each time-fraction.")
    return phases


def _setting(logic: Logic, tag: Tag) -> tuple[str, bool]:
    if tag.kind != "set-house-event":
        raise tag.rejected(
            "unsupported", f"<{tag.kind}> cannot be analysed in a phase", "Set house events only."
        )
    return logic.definitions.name_of(tag), truth(tag.only_child("constant"))
