"""Says in words where a strategy departs from the default rule, and what that gains."""

import math
from collections import defaultdict
from collections.abc import Iterator

from faultlens_analysis.net.nodes import Net
from faultlens_analysis.synthesis.full_observation.automata import Instance, guard_of
from faultlens_analysis.synthesis.full_observation.extraction import Departure
from faultlens_analysis.synthesis.full_observation.mdp import Module
from faultlens_analysis.synthesis.mdp_solver import Policy
from faultlens_analysis.synthesis.mealy import bits_of
from faultlens_analysis.synthesis.naming import spare_of
from faultlens_language.base.units import show_number, show_time
from faultlens_language.model.elements import Gate, Model, is_helper
from faultlens_language.model.names import listed, spell

_VERBS = ((False, "fails", "fail"), (True, "is repaired", "are repaired"))


def explain(model: Model, instance: Instance) -> Iterator[tuple[str, str, str]]:
    """For each way in which a gate departs from the default rule: its name, a phrase, and a sentence."""
    module, strategy = instance
    net, subject = module.net, _subject(model, module)
    spares = [spell(spare_of(model, net, claim)) for claim in strategy.claims]
    for gate, departures in sorted(strategy.departures.items()):
        alike = defaultdict(list)
        for departure in departures:
            alike[_describe(departure, spares)[1]].append(departure)
        for action, (first, *others) in alike.items():
            case = _case(net, first)
            further = [each for each in dict.fromkeys(_case(net, each) for each in others) if each != case]
            if not first.weight:
                case += " in a case that the figures do not cover"
            gain = _gain(strategy.policy, first, subject, model.unit)
            sentence = f"When {case}, {spell(net.names[gate])} {action}, because {gain}."
            if further:
                sentence += f" It may do the same when {', or when '.join(further)}."
            yield net.names[gate], _describe(first, spares)[0], sentence


def _case(net: Net, departure: Departure) -> str:
    """`A fails`, or `A fails and B is repaired`."""
    guard = guard_of(net, departure.events)
    changes = [
        f"{listed(names)} {plural if len(names) > 1 else singular}"
        for repaired, singular, plural in _VERBS
        if (names := [change.element for change in guard if change.repaired == repaired])
    ]
    return " and ".join(changes)


def _subject(model: Model, module: Module) -> str:
    """The name of what a module's choices improve, for use in a sentence."""
    if len(module.outputs) > 1:
        return spell(model.top)
    net, (output,) = module.net, module.outputs
    name = net.names[output]
    # A gate that the split made up carries the name of some element below it.
    below = {net.names[each] for each in net.cone([output]) - {output} if net.nodes[each].inputs}
    own = isinstance(model.elements.get(name), Gate) and not is_helper(name) and name not in below
    return spell(name) if own else "its module"


def _describe(departure: Departure, spares: list[str]) -> tuple[str, str]:
    """What the gate does: as a general phrase, and as the verb phrase for this case."""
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


def _gain(policy: Policy, departure: Departure, subject: str, unit: str | None) -> str:
    """The clause that says what the departure gains."""
    targets = [departure.target, departure.default_target]
    better, worse = policy.values[targets].tolist()
    if policy.gains is not None:
        ours, theirs = policy.gains[targets].tolist()
        if ours < theirs - 1e-6 * abs(theirs):
            return f"that lowers the long-run unavailability of {subject} by {show_number(theirs - ours, 2)}"
        if better > worse:
            return f"that saves {subject} a mean downtime of {show_time(better - worse, unit, 2)} each time"
    elif policy.risks:  # its figures are those of a mission of random length, so none is shown
        if worse == -1:
            return f"{subject} would otherwise fail at once"
        if better > worse:
            return f"{subject} is then less likely to fail in the rest of the mission"
    elif math.isinf(better) and not math.isinf(worse):
        return f"{subject} then may never fail"
    elif worse == 0:
        return f"{subject} would otherwise fail at once"
    elif better > worse:
        return f"from then on {subject} lasts {show_number(100 * (better / worse - 1), 2)}% longer"
    return "that is better in most of the cases that look the same"
