"""Says in words where a strategy departs from the default rule, and what that gains."""

import math
from collections.abc import Iterator

from faultlens_analysis.synthesis.automata import Design, guard_of, spare_of
from faultlens_analysis.synthesis.extraction import Departure
from faultlens_analysis.synthesis.game import Module
from faultlens_analysis.synthesis.mealy import bits_of
from faultlens_analysis.synthesis.scheduler import Scheduler
from faultlens_language.base.units import show_number, show_time
from faultlens_language.model.elements import Model
from faultlens_language.model.names import listed, spell


def explain(model: Model, module: Module, plan: Design, subject: str) -> Iterator[tuple[str, str, str]]:
    """For each departure: its gate's name, a phrase, and a sentence. `subject` is what the module serves."""
    net = module.net
    spares = [spell(spare_of(model, net, claim)) for claim in plan.claims]
    for gate, departures in sorted(plan.departures.items()):
        for departure in departures:
            phrase, act = _deed(departure, spares)
            guard = guard_of(net, departure.events)
            changes = [
                f"{listed(names)} {verbs[len(names) > 1]}"
                for repaired, verbs in ((False, ("fails", "fail")), (True, ("is repaired", "are repaired")))
                if (names := [change.element for change in guard if change.repaired == repaired])
            ]
            case = " and ".join(changes)
            if not departure.weight:
                case += " in a case that the figures do not cover"
            gain = _gain(plan.scheduler, departure, subject, model.unit)
            yield net.names[gate], phrase, f"When {case}, {spell(net.names[gate])} {act}, because {gain}."


def _deed(departure: Departure, spares: list[str]) -> tuple[str, str]:
    """In general, and in the case at hand."""
    (claim, free), (usual_claim, usual_free) = (
        [
            next((spares[bit] for bit in bits_of(part) if bit < len(spares)), None)
            for part in (bits, bits >> len(spares))
        ]
        for bits in (departure.taken, departure.instead_of)
    )
    if departure.held_back:
        *others, last = (spares[bit] for bit in bits_of(departure.held_back))
        names = f"{', '.join(others)} and {last}" if others else last
        phrase = f"may give {free} back early" if free else f"may leave {names} unclaimed"
        return phrase, f"may leave {names} unclaimed and stay down on purpose"
    if claim and usual_claim:
        phrase = f"claims {claim} first" if departure.on_primary else f"prefers {claim} to {usual_claim}"
        return phrase, f"takes {claim} and not {usual_claim}"
    if claim:
        return f"may switch to {claim}", f"switches to {claim}"
    if usual_claim:
        return f"may leave {usual_claim} unclaimed", f"leaves {usual_claim} to another gate"
    if free:
        return f"may give {free} back early", f"gives {free} back"
    return f"stays on {usual_free} after a repair", f"stays on {usual_free}"


def _gain(scheduler: Scheduler, departure: Departure, subject: str, unit: str | None) -> str:
    targets = [departure.target, departure.default_target]
    better, worse = scheduler.values[targets].tolist()
    if scheduler.gains is not None:
        ours, theirs = scheduler.gains[targets].tolist()
        if ours < theirs - 1e-6 * abs(theirs):
            return f"that lowers the long-run unavailability of {subject} by {show_number(theirs - ours, 2)}"
        if better > worse:
            return f"that saves {subject} a mean downtime of {show_time(better - worse, unit, 2)} each time"
    elif math.isinf(better) and not math.isinf(worse):
        return f"{subject} then may never fail"
    elif worse == 0:
        return f"{subject} would otherwise fail at once"
    elif better > worse:
        return f"from then on {subject} lasts {show_number(100 * (better / worse - 1), 2)}% longer"
    return "that is better in most of the cases that look the same"
