"""The read-only view of a model's elements. It uses the words of the language, whatever the file's format."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar, assert_never

from faultlens_analysis.core.displayed import short_repr
from faultlens_language.base.distributions import written_as
from faultlens_language.model import elements
from faultlens_language.model.elements import NEVER, Distribution, Event, Gate, ModeGroup, is_helper
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import spell
from faultlens_language.model.shares import BETA, CauseGroup, Splits

Attribute = float | bool | str | tuple[float, ...] | tuple[str, ...]
T = TypeVar("T")


class ReadOnly(Mapping[str, T]):
    """A read-only mapping. Unlike `MappingProxyType`, it can be pickled and has a short `repr`."""

    def __init__(self, items: Mapping[str, T]) -> None:
        self._items = items

    def __getitem__(self, key: str) -> T:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return short_repr(self)


@dataclass(frozen=True, repr=False)
class Element:
    """An event, a gate or another element. Its numbers are in the model's unit."""

    name: str
    kind: str
    inputs: tuple[str, ...]
    attributes: Mapping[str, Attribute] = field(hash=False)

    def __repr__(self) -> str:
        return short_repr(self)


# The kind, the inputs and the attributes. An attribute that is None has its default, and is left out.
_Described = tuple[str, Sequence[str], Mapping[str, Attribute | None]]


def definitions(model: elements.Model) -> ReadOnly[Element]:
    """The elements as they are before tests and common causes divide them. Each input is among them."""
    return ReadOnly(_View(model).found())


class _View:
    def __init__(self, model: elements.Model) -> None:
        self._all, self._splits = model.unsplit or model.elements, model.splits
        self._parts = {part.name: part for part in model.parts}
        self._groups = {group.name: group for group in model.splits.groups}
        self._names = {name: name for name in self._all if not is_helper(name)}
        self._waiting, self._taken = list(self._names), set(self._names)
        self._numbers: dict[str, int] = {}

    def found(self) -> dict[str, Element]:
        found = {}
        for name in self._waiting:  # `_name` adds the helpers that turn out to be inputs
            kind, inputs, attributes = self._described(self._all[name])
            given = ReadOnly({key: value for key, value in attributes.items() if value is not None})
            found[self._names[name]] = Element(self._names[name], kind, tuple(map(self._name, inputs)), given)
        return found

    def _name(self, name: str) -> str:
        """A helper has no name in the file. It is called `Rail>=2` if it is a wear level, or else `Top#1`."""
        if name not in self._names:
            owner, _, role = name.partition("\n")
            new = owner + role if role.startswith(">=") else ""
            while not new or new in self._taken:
                self._numbers[owner] = self._numbers.get(owner, 0) + 1
                new = f"{owner}#{self._numbers[owner]}"
            self._names[name] = new
            self._taken.add(new)
            self._waiting.append(name)
        return self._names[name]

    def _described(self, element: elements.Element) -> _Described:
        if group := self._groups.get(element.name):
            return "ccf", group.members, _factors(group)
        if isinstance(element, Event):
            return "event", (), _event(element, self._splits)
        if not isinstance(element, Gate):
            return self._acting(element)
        costs = {"cost": element.cost or None, "downtime_cost": element.downtime_cost or None}
        if part := self._parts.get(element.name):
            return _kind_of(part), element.inputs, {"on": part.initiator, **costs}
        if elements.helper_name(element.name, "order") in self._all:
            return "seq", element.inputs, costs
        return element.kind.value, element.inputs, {**_gate(element), **costs}

    def _acting(self, element: elements.Element) -> _Described:
        """An element that acts on others, and does not fail."""
        assert not isinstance(element, Event | Gate)
        match element:
            case elements.Dependency(_, trigger, dependents, chance, breaks):
                kind = "fxdep" if breaks else "fdep" if chance == 1 else "pdep"
                return kind, (trigger, *dependents), {"probability": None if chance == 1 else chance}
            case elements.RateDependency(_, trigger, dependents, factor):
                return "rdep", (trigger, *dependents), {"factor": factor}
            case elements.Restriction(_, inputs, exclusive):
                return "mutex" if exclusive else "seq", inputs, {}
            case elements.Observer(_, watched, rate, needs):
                return "observer", watched, {"obsRate": rate, "needs": tuple(map(self._name, needs)) or None}
            case elements.RepairBox(_, events, policy, crews):
                return "repairbox", events, {"policy": policy, "crews": crews}
            case elements.Stock(_, events, size, lead, cost):
                return "stock", events, {"size": size, "lead": _time(lead), "cost": cost or None}
            case elements.MaintenanceModule(_, events, period, always):
                return "rep" if always else "insp", events, {"every": _time(period)}
            case elements.Inspection(_, conditions, period, starts, cost, detect, first):
                ticks = {"every": _time(period), "first": first, "detect": None if detect == 1 else detect}
                then = tuple(map(self._name, starts)) or None
                return "inspection", conditions, {**ticks, "then": then, "cost": cost or None}
            case elements.Repair(_, resets, period, when, duration, cost, cost_rate, age, first):
                start = {
                    "every": _time(period),
                    "first": first,
                    "age": age,
                    "when": when and self._name(when),
                }
                work = {"duration": _time(duration), "cost": cost or None, "cost_rate": cost_rate or None}
                levels = tuple(
                    f"{'' if each.only_from is None else f'@{each.only_from}'}->{each.to}" for each in resets
                )
                partial = {"levels": None if set(levels) <= {"->0"} else levels}
                return "repair", [each.event for each in resets], {**start, **work, **partial}
            case _:
                assert_never(element)


def _kind_of(part: ModeGroup) -> str:
    return "eventtree" if part.initiator else "block" if part.block else "modes"


def _factors(group: CauseGroup) -> dict[str, Attribute | None]:
    return {group.model: group.factors[0] if group.model == BETA else group.factors, "beta_d": group.beta_d}


def _gate(gate: Gate) -> dict[str, Attribute | None]:
    return {
        "threshold": gate.threshold if gate.kind in (GateKind.VOTE, GateKind.LEVEL) else None,
        "inclusive": gate.ties_fail if gate.kind in (GateKind.PAND, GateKind.POR) else None,
        "recover": ("last" if gate.recover_last else "any") if gate.kind is GateKind.PAND else None,
        "delay": gate.delay if gate.kind is GateKind.DELAY else None,
    }


def _event(event: Event, splits: Splits) -> dict[str, Attribute | None]:
    found: dict[str, Attribute | None] = {}
    life, exposure = event.stages[0], splits.exposures.get(event.name)
    if event.frequency is not None:
        found["frequency"] = event.frequency
    elif exposure and exposure.rate is not None:
        found |= {"lambda": exposure.rate, "exposure": exposure.time}
        event = event._replace(failed_at_start=0.0)
    elif life.family == "exponential" and all(each == life for each in event.stages):
        is_chance = life == NEVER and (event.failed_at_start or event.demand)
        found["lambda"] = None if is_chance else life.arguments[0]
        found["phases"] = len(event.stages) if event.stages[1:] else None
    elif event.stages[1:]:
        found["stages"] = tuple(map(_law, event.stages))
    else:
        found["fail"] = _law(life)
    found["prob"] = event.failed_at_start or (None if event.susceptible == 1 else event.susceptible)
    found["dorm"] = _law(event.dormant_life) if event.dormant_life else event.dormancy
    found["dorm"] = None if found["dorm"] == 1 else found["dorm"]
    times = [each.time for each in event.repairs]
    if len(times) == 1 and times[0].family in ("exponential", "dirac"):
        found["mttr" if times[0].family == "dirac" else "repair"] = times[0].arguments[0]
    elif times:
        found["repair"] = tuple(map(_law, times)) if times[1:] else _law(times[0])
    if any(each.observations for each in event.repairs):
        waits = tuple(" ".join(map(spell, each.observations)) for each in event.repairs)
        found["observations"] = waits if waits[1:] else waits[0]
    if detection := splits.detections.get(event.name):
        found["dc"], tests = detection.dc, detection.tests
        found["test"] = tuple(each.period for each in tests) or None
        found["coverage"] = tuple(each.coverage for each in tests) or None
        found["first"] = tuple(each.first or each.period for each in tests) or None
    plain = {"demand": event.demand, "res": event.self_clearing, "interval": event.noticed_from}
    plain |= {"prio": event.priority, "cost": event.cost, "downtime_cost": event.downtime_cost}
    return found | {key: value for key, value in plain.items() if value}


def _law(time: Distribution) -> str:
    """`weibull(2, 1000)`."""
    arguments = (repr(float(each)).removesuffix(".0") for each in time.arguments)
    return f"{written_as(time.family)[0]}({', '.join(arguments)})"


def _time(time: Distribution | None) -> float | str | None:
    """A fixed time as a number, and a random one as its distribution."""
    return None if time is None else time.arguments[0] if time.family == "dirac" else _law(time)
