"""What the picture of a tree shows of each element: its symbol, its text and its inputs."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple, assert_never

from faultlens_analysis.render.pictures import symbols
from faultlens_language.base.units import show_given_time, show_number, show_time
from faultlens_language.model import elements
from faultlens_language.model.elements import Model, is_helper, owner_of
from faultlens_language.model.gates import GateKind
from faultlens_language.model.splitting import tested_by


class Link(NamedTuple):
    name: str
    role: str = ""  # such as "primary" or "trigger"


class DrawnElement(NamedTuple):
    label: str
    element: str  # the name in the file that it belongs to
    symbol: symbols.Shape
    inscription: str = ""
    detail: str = ""
    links: tuple[Link, ...] = ()
    ordered: bool = False
    fails: bool = True  # otherwise it acts on its links, and has no output
    shared: bool = False  # it is an input more than once
    influences: tuple[str, ...] = ()  # what dependencies do to it, in words


def drawn_elements(model: Model) -> dict[str, DrawnElement]:
    """How each element of the model is drawn, by its name."""
    drawn = {name: _drawn(element, model) for name, element in model.elements.items()}
    components = {part.name for part in model.parts}
    for name, element in model.elements.items():
        if isinstance(element, elements.Restriction) and is_helper(
            name
        ):  # a component, or a `seq` that is an input
            del drawn[name]
            order = _drawn(element._replace(name=owner_of(name)), model)
            inscription = "MODES" if element.exclusive and owner_of(name) in components else order.inscription
            drawn[owner_of(name)] = order._replace(fails=True, inscription=inscription)
    for name, element in model.elements.items():  # a proof test is written below its event
        if isinstance(element, elements.Inspection | elements.Repair) and (event := tested_by(element)):
            del drawn[name]
            if element.period and "test" not in drawn[event].detail:
                period = show_given_time(element.period.arguments[0], model.unit, 3)
                drawn[event] = drawn[event]._replace(detail=f"{drawn[event].detail} · test {period}")
    uses = Counter(link.name for part in drawn.values() if part.fails for link in part.links)
    drawn |= {name: drawn[name]._replace(shared=True) for name, count in uses.items() if count > 1}
    influences: dict[str, list[str]] = {}
    for element in model.elements.values():
        if isinstance(element, elements.Dependency | elements.RateDependency):
            for name in element.dependents:
                influences.setdefault(name, []).append(_influence(element, drawn[element.trigger].label))
    return drawn | {name: drawn[name]._replace(influences=tuple(each)) for name, each in influences.items()}


def _influence(dependency: elements.Dependency | elements.RateDependency, trigger: str) -> str:
    if isinstance(dependency, elements.RateDependency):
        return f"Ages {show_number(dependency.factor)} times as fast while {trigger} is failed."
    return f"{'Fails' if dependency.probability == 1 else 'May fail'} with {trigger}."


def _label(element: elements.Element) -> str:
    """The name to show. A helper element has no name in the file, so it is described by its owner."""
    owner = owner_of(element.name)
    if not is_helper(element.name):
        return owner
    if isinstance(element, elements.Gate) and element.kind is GateKind.LEVEL:
        return f"{owner} ≥ {element.threshold}"
    if isinstance(element, elements.Dependency):
        return f"{owner} strikes"
    return f"{owner} itself" if isinstance(element, elements.Event) else f"part of {owner}"


def _links(names: Iterable[str], role: str = "") -> tuple[Link, ...]:
    return tuple(Link(name, role) for name in names)


def _drawn(element: elements.Element, model: Model) -> DrawnElement:
    label, owner = _label(element), owner_of(element.name)
    if isinstance(element, elements.Event):
        return DrawnElement(label, owner, symbols.EVENT, detail=" · ".join(_life(element, model.unit)))
    if isinstance(element, elements.Gate):
        shape, inscription, detail, roles = symbols.gate_symbol(element, model.unit)
        links = tuple(map(Link, element.inputs, roles)) if roles else _links(element.inputs)
        shown = () if element.kind is GateKind.LEVEL else links  # a wear level is drawn as an event
        return DrawnElement(label, owner, shape, inscription, detail, shown, ordered=bool(roles))
    shape = (
        symbols.DEPENDENCY
        if isinstance(element, elements.Dependency | elements.RateDependency)
        else symbols.BOX
    )
    return DrawnElement(label, owner, shape, *_acting(element, model.unit), ordered=True, fails=False)


def _acting(element: elements.Element, unit: str | None) -> tuple[str, str, tuple[Link, ...]]:
    """The inscription, the detail and the links of an element that acts on others."""
    assert not isinstance(element, elements.Event | elements.Gate)
    match element:
        case elements.Dependency() | elements.RateDependency():
            links = (Link(element.trigger, "trigger"), *_links(element.dependents, "dependent"))
            if isinstance(element, elements.RateDependency):
                return "RDEP", f"× {show_number(element.factor)}", links
            if element.probability < 1:
                return "PDEP", f"p {_chance(element.probability)}", links
            return "FXDEP" if element.breaks else "FDEP", "", links
        case elements.Restriction():
            if element.exclusive:
                return "MUTEX", "", _links(element.inputs)
            return "SEQ", "", tuple(map(Link, element.inputs, symbols.ordinals(len(element.inputs))))
        case elements.Observer():
            return "OBS", "", (*_links(element.watched, "watched"), *_links(element.needs, "needed"))
        case elements.RepairBox():
            return "RBOX", element.policy, _links(element.events)
        case elements.Stock():
            return "STOCK", f"size {element.size}", _links(element.events)
        case elements.MaintenanceModule():
            return "REP" if element.always else "INSP", _every(element.period, unit), _links(element.events)
        case elements.Inspection():
            links = (*_links(element.conditions, "condition"), *_links(element.starts, "started"))
            return "INSP", _every(element.period, unit), links
        case elements.Repair():
            links = _links([element.when] if element.when else [], "condition")
            links += _links((reset.event for reset in element.resets), "repaired")
            by_age = f"at age {show_given_time(element.age, unit, 3)}" if element.age else ""
            return "REP", _every(element.period, unit) or by_age, links
        case _:
            assert_never(element)


def _every(period: elements.Distribution | None, unit: str | None) -> str:
    if period is None:
        return ""
    fixed = period.family == "dirac"
    return f"every {show_given_time(period.arguments[0], unit, 3)}" if fixed else "at random times"


def _chance(probability: float) -> str:
    """A probability as text, with enough digits that it does not look like 1."""
    shown = show_number(probability)
    return repr(probability) if shown == "1" and probability < 1 else shown


def _life(event: elements.Event, unit: str | None) -> Iterator[str]:
    """The event's failure data, in a few short phrases."""
    first, count = event.stages[0], len(event.stages)
    if any(stage != first for stage in event.stages):
        yield f"{count} stages"
    elif first.family != "exponential":
        yield first.family if count == 1 else f"{count} stages"
    elif first != elements.NEVER and count > 1:
        yield f"{count} phases in {show_time(count / first.arguments[0], unit)}"
    elif first != elements.NEVER:
        yield f"λ {show_number(first.arguments[0])}{f'/{unit}' if unit else ''}"
    if event.frequency is not None:
        yield f"f {show_number(event.frequency)}{f'/{unit}' if unit else ''}"
    if event.failed_at_start:
        yield f"p {_chance(event.failed_at_start)}"
    if event.susceptible < 1:
        yield f"p {_chance(event.susceptible)}"
    if event.demand:
        yield f"demand {_chance(event.demand)}"
