"""What the tree picture says of each element: its symbol, its words and its inputs."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from faultlens_language.base.units import show_given_time, show_number, show_time
from faultlens_language.model import elements as m
from faultlens_language.model.elements import Model, is_helper, owner_of
from faultlens_language.model.gates import GateKind


class Link(NamedTuple):
    name: str
    role: str = ""  # such as "primary" or "trigger"


class DrawnElement(NamedTuple):
    label: str
    element: str  # the name in the file that it belongs to
    symbol: str  # a key of `symbols.SHAPES`
    inscription: str = ""
    detail: str = ""
    links: tuple[Link, ...] = ()
    ordered: bool = False
    fails: bool = True  # otherwise it acts on its links, and has no output
    shared: bool = False  # it is an input more than once
    influences: tuple[str, ...] = ()  # what dependencies do to it, in words


def parts_of(model: Model) -> dict[str, DrawnElement]:
    parts = {name: _part(element, model) for name, element in model.elements.items()}
    components = {part.name for part in model.parts}
    for name, element in model.elements.items():
        if isinstance(element, m.Restriction) and is_helper(name):  # a component, or a `seq` that is an input
            del parts[name]
            order = _part(element._replace(name=owner_of(name)), model)
            inscription = "MODES" if element.exclusive and owner_of(name) in components else order.inscription
            parts[owner_of(name)] = order._replace(fails=True, inscription=inscription)
    uses = Counter(link.name for part in parts.values() if part.fails for link in part.links)
    parts |= {name: parts[name]._replace(shared=True) for name, count in uses.items() if count > 1}
    influences: dict[str, list[str]] = {}
    for element in model.elements.values():
        if isinstance(element, m.Dependency | m.RateDependency):
            for name in element.dependents:
                influences.setdefault(name, []).append(_influence(element, parts[element.trigger].label))
    return parts | {name: parts[name]._replace(influences=tuple(each)) for name, each in influences.items()}


def _influence(dependency: m.Dependency | m.RateDependency, trigger: str) -> str:
    if isinstance(dependency, m.RateDependency):
        return f"Ages {show_number(dependency.factor)} times as fast while {trigger} is failed."
    return f"{'Fails' if dependency.probability == 1 else 'May fail'} with {trigger}."


def _label(element: m.Element) -> str:
    """An element that lowering added has no name of its own, so it is described by its owner."""
    owner = owner_of(element.name)
    if not is_helper(element.name):
        return owner
    if isinstance(element, m.Gate) and element.kind is GateKind.LEVEL:
        return f"{owner} ≥ {element.threshold}"
    return f"{owner} itself" if isinstance(element, m.Event) else f"part of {owner}"


def _links(names: Iterable[str], role: str = "") -> tuple[Link, ...]:
    return tuple(Link(name, role) for name in names)


def _part(element: m.Element, model: Model) -> DrawnElement:
    plain = DrawnElement(_label(element), owner_of(element.name), "box")
    if isinstance(element, m.Event):
        return plain._replace(symbol="event", detail=" · ".join(_life(element, model.unit)))
    if isinstance(element, m.Gate):
        return _gate(element, plain, model.unit)
    symbol, inscription, detail, links = _influencer(element, model.unit)
    return DrawnElement(
        plain.label, plain.element, symbol, inscription, detail, links, ordered=True, fails=False
    )


def _gate(gate: m.Gate, plain: DrawnElement, unit: str | None) -> DrawnElement:
    plain = plain._replace(links=_links(gate.inputs), symbol=gate.kind.value)
    match gate.kind:
        case GateKind.LEVEL:
            return plain._replace(links=(), symbol="event", detail="wear level")
        case GateKind.VOTE:
            return plain._replace(inscription=f"{gate.threshold}/{len(gate.inputs)}")
        case GateKind.PAND | GateKind.POR:
            links = tuple(Link(name, _ordinal(place)) for place, name in enumerate(gate.inputs, 1))
            inscription, detail = "POR" * (gate.kind is GateKind.POR), "no ties" * (not gate.ties_fail)
            return plain._replace(links=links, ordered=True, inscription=inscription, detail=detail)
        case GateKind.SAND:
            return plain._replace(symbol="and", inscription="=", detail="all at once")
        case GateKind.SPARE:
            links = (*_links(gate.inputs[:1], "primary"), *_links(gate.inputs[1:], "spare"))
            return plain._replace(links=links, ordered=True, inscription="SPARE")
        case GateKind.DELAY:
            return plain._replace(inscription="DELAY", detail=f"mean {show_time(gate.delay, unit)}")
    return plain


def _influencer(element: m.Element, unit: str | None) -> tuple[str, str, str, tuple[Link, ...]]:
    match element:
        case m.Dependency() | m.RateDependency():
            links = (Link(element.trigger, "trigger"), *_links(element.dependents, "dependent"))
            if isinstance(element, m.RateDependency):
                return "dependency", "RDEP", f"× {show_number(element.factor)}", links
            if element.probability < 1:
                return "dependency", "PDEP", f"p {_chance(element.probability)}", links
            return "dependency", "FXDEP" if element.breaks else "FDEP", "", links
        case m.Restriction(exclusive=True):
            return "box", "MUTEX", "", _links(element.inputs)
        case m.Restriction():
            links = tuple(Link(name, _ordinal(place)) for place, name in enumerate(element.inputs, 1))
            return "box", "SEQ", "", links
        case m.Observer():
            return "box", "OBS", "", (*_links(element.watched, "watched"), *_links(element.needs, "needed"))
        case m.RepairBox():
            return "box", "RBOX", element.policy, _links(element.events)
        case m.Upkeep():
            every = _every(element.period, unit)
            return "box", "REP" if element.always else "INSP", every, _links(element.events)
        case m.Inspection():
            links = (*_links(element.conditions, "condition"), *_links(element.starts, "started"))
            return "box", "INSP", _every(element.period, unit), links
    assert isinstance(element, m.Repair)
    links = _links([element.when] if element.when else [], "condition")
    links += _links((reset.event for reset in element.resets), "repaired")
    return "box", "REP", _every(element.period, unit), links


def _every(period: m.Distribution | None, unit: str | None) -> str:
    if period is None:
        return ""
    return (
        f"every {show_given_time(period.arguments[0], unit, 3)}"
        if period.family == "dirac"
        else "at random times"
    )


def _ordinal(number: int) -> str:
    ending = "th" if 10 < number % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number}{ending}"


def _chance(probability: float) -> str:
    """Rounding must not make it look certain."""
    shown = show_number(probability)
    return repr(probability) if shown == "1" and probability < 1 else shown


def _life(event: m.Event, unit: str | None) -> Iterator[str]:
    first, count = event.stages[0], len(event.stages)
    if any(stage != first for stage in event.stages):
        yield f"{count} stages"
    elif first.family != "exponential":
        yield first.family if count == 1 else f"{count} stages"
    elif first != m.NEVER and count > 1:
        yield f"{count} phases in {show_time(count / first.arguments[0], unit)}"
    elif first != m.NEVER:
        yield f"λ {show_number(first.arguments[0])}{f'/{unit}' if unit else ''}"
    if event.failed_at_start:
        yield f"p {_chance(event.failed_at_start)}"
    if event.susceptible < 1:
        yield f"p {_chance(event.susceptible)}"
    if event.demand:
        yield f"demand {_chance(event.demand)}"
