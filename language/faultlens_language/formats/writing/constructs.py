"""Names the constructs that an element uses, and refuses those that a format lacks."""

from collections.abc import Collection, Iterator
from typing import assert_never

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.formats.writing.draft import Draft
from faultlens_language.formats.writing.shape import Shape
from faultlens_language.model.elements import (
    Dependency,
    Element,
    Event,
    Gate,
    Inspection,
    MaintenanceModule,
    Observer,
    RateDependency,
    Repair,
    RepairBox,
    Restriction,
    Stock,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import spell

_COSTS = ("cost", "downtime_cost")
_CAUSES = {
    "phases": "it wears in several phases",
    "stages": "its wear steps have distributions of their own (stages=)",
    "prob": "it may be failed from the start (prob=)",
    "susceptible": "it has a life and a chance of failing at all (prob=)",
    "demand": "it may fail on demand (demand=)",
    "dorm~": "it has a dormant life (dorm~)",
    "fast": "it ages faster while dormant (dorm above 1)",
    "res": "its failure may undo itself (res=)",
    "repair": "it has a repair rate (repair=)",
    "repair~": "its repair time is not exponential (repair~)",
    "observations": "it has several repairs, or one that waits for observations",
    "cost": "it has a cost of failure (cost=)",
    "downtime_cost": "it has a cost of downtime (downtime_cost=)",
    "level": "it is a wear level, used as a condition",
    "spare": "it is a spare gate",
    "box": "it is a repair box",
    "crews": "it has several crews",
    "preemptive": "its crews leave one repair for another (repairbox_preemptive)",
    "stock": "it is a stock of spare parts",
    "upkeep": "it is an inspection or a replacement in DFTCalc's style",
    "maintenance": "it is a `repair` action",
    "mutex": "it is a `mutex`, or has competing modes",
}


def _of_event(event: Event) -> Iterator[str]:
    life, phases = event.stages[0], len(event.stages)
    if phases > 1:
        yield "phases" if set(event.stages) == {life} and life.family == "exponential" else "stages"
    elif life.family != "exponential":
        yield f"{life.family} life"
    present = {
        "prob": event.failed_at_start,
        "susceptible": event.susceptible < 1,
        "demand": event.demand,
        "dorm~": event.dormant_life,
        "fast": event.dormancy > 1,
        "res": event.self_clearing,
        "repair": any(each.time.family == "exponential" for each in event.repairs),
        "repair~": any(each.time.family != "exponential" for each in event.repairs),
        "observations": len(event.repairs) > 1 or any(each.observations for each in event.repairs),
    }
    yield from (key for key, value in present.items() if value)


def constructs(element: Element) -> Iterator[str]:
    """The constructs that the element uses beyond AND, OR, votes and exponential lives."""
    match element:
        case Event():
            yield from _of_event(element)
        case Gate():
            if not element.traits.coherent:
                yield (element.logic or element.kind).value
        case Dependency():
            yield "pdep" if element.probability < 1 else "fdep"
        case Restriction():
            yield "mutex" if element.exclusive else "seq"
        case RateDependency():
            yield "rdep"
        case Observer():
            yield "observer"
        case RepairBox():
            yield from ("box", "crews") if element.crews > 1 else ("box",)
            yield from ("preemptive",) if element.policy == "preemptive" else ()
        case Stock():
            yield "stock"
        case MaintenanceModule():
            yield "upkeep"
        case Inspection():
            yield "inspection"
        case Repair():
            yield "maintenance"
        case _:
            assert_never(element)
    if isinstance(element, Event | Gate):
        yield from (key for key in _COSTS if getattr(element, key))


def refuse_all_but(draft: Draft, known: Collection[str], hint: str) -> None:
    """Refuses each construct that is not in `known`, and each recovery automaton."""
    no_costs = f"{draft.tool} has no costs. Without them, every other metric stays the same."
    for element in draft.elements.values():
        for key in constructs(element):
            if key not in known:
                article = "an" if key[0] in "aeiou" or key in ("xor", "fdep", "rdep") else "a"
                cause = f"it has {article} {key}" if key.endswith(" life") else f"it is {article} `{key}`"
                draft.refuse(element.name, _CAUSES.get(key, cause), no_costs if key in _COSTS else hint)
    for name, *_ in draft.model.automata:
        message = f"{spell(name)} cannot be written for {draft.tool}: it is a recovery automaton"
        span = draft.origin.recoveries.get(name) or draft.origin.place(draft.top)
        advice = "Without it, the tree has other numbers. `faultlens export` writes the automaton alone."
        draft.errors.append(Diagnostic("unsupported", span, message, advice))


def refuse_dependent_gates(draft: Draft) -> None:
    for dependency in draft.all(Dependency):
        for gate in draft.among(dependency.dependents, Gate):
            hint = f"In {draft.tool}, dependents are basic events. Put an OR with the trigger above the gate."
            draft.refuse(dependency.name, f"its dependent {spell(gate.name)} is a gate", hint)


def refuse_repaired_fxdep(draft: Draft, shape: Shape, hint: str) -> None:
    for dependency in draft.all(Dependency):
        if dependency.breaks and shape.under_repair(dependency):
            draft.refuse(dependency.name, "it is an `fxdep` under repair", hint)


def refuse_exclusive_ties(draft: Draft, shape: Shape) -> None:
    for gate in shape.ordered_gates:
        if not gate.ties_fail and shape.ties_in(gate):
            hint = f"{draft.tool} does not analyse {gate.kind.value}-excl as such."
            draft.refuse(gate.name, "its inputs may fail at once, and that tie must not fail it", hint)


def refuse_other_recovery(draft: Draft, shape: Shape, last: bool) -> None:
    """Refuses each repairable `pand` whose `recover=` differs from the tool's, which is `last` or any."""
    ours, theirs = ("any", "last") if last else ("last", "any")
    for gate in shape.of_kind(GateKind.PAND):
        if gate.recover_last != last and not shape.recovering.isdisjoint(gate.inputs):
            hint = f"In {draft.tool}, a `pand` under repair is always recover={theirs}."
            draft.refuse(gate.name, f"it is a `pand` with recover={ours}", hint)
