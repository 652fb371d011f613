"""Replaces tested events and common-cause groups by the plain elements that they stand for.

A divided event becomes an OR of its own shares and of its common causes. The OR keeps the event's name and
its costs, so whatever reads the event needs no change. Whatever acts on it acts on the shares.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import assert_never

from faultlens_language.model.division import AT_ONCE, Share, divide, occurs
from faultlens_language.model.elements import (
    Dependency,
    Distribution,
    Element,
    Event,
    Gate,
    Inspection,
    MaintenanceModule,
    Model,
    Observer,
    RateDependency,
    Repair,
    RepairBox,
    RepairTime,
    Reset,
    Restriction,
    Stock,
    helper_name,
    inputs_of,
    is_helper,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.links import acts
from faultlens_language.model.shares import CauseGroup, Splits


def split(model: Model, splits: Splits) -> Model:
    """The model with its events divided. It has each group as an event of that name."""
    if not splits.detections and not splits.groups:
        return replace(model, splits=splits)
    splitter = _Splitter(model, splits)
    elements = {each.name: each for each in splitter.elements()}
    shares = frozenset(each for name in splitter.own for each in inputs_of(elements[name]))
    splits = splits._replace(own=splitter.own, causes=splitter.causes, shares=shares)
    return replace(model, elements=elements, splits=splits, unsplit=model.elements)


def dependent_members(
    written: Mapping[str, Element], splits: Splits, affected: Mapping[str, Sequence[str]]
) -> set[str]:
    """The members that stay basic events, as dependents of their causes. `affected` has those of each cause.

    Then a recovery automaton can tell a cause from a member's own failure, so a tree with spares keeps them
    where it can. A dependency means the same as an OR if nothing is repaired, and nothing else reads a cause.
    """
    if not any(isinstance(each, Gate) and each.kind is GateKind.SPARE for each in written.values()):
        return set()
    changing = set(splits.detections)
    for element in written.values():
        if isinstance(element, Repair | MaintenanceModule):
            changing.update(acts(element)[0])
        elif isinstance(element, Event) and (element.repairs or occurs(element.failed_at_start)):
            changing.add(element.name)
        for name in (*inputs_of(element), *acts(element)[1]):
            changing.update(affected.get(name, ()))
    return {name for group in splits.groups if changing.isdisjoint(group.members) for name in group.members}


class _Splitter:
    def __init__(self, model: Model, splits: Splits) -> None:
        self.written, self.splits = model.elements, splits
        self.events = {name: each for name, each in self.written.items() if isinstance(each, Event)}
        self.shares, self.affected = divide(self.events, splits)
        self.groups = {group.name: group for group in splits.groups}
        self.group_of = {name: group for group in splits.groups for name in group.members}
        self.queued, held = set[str](), set[str]()
        for element in self.written.values():
            if isinstance(element, RepairBox | Stock):
                self.queued.update(element.events)
            elif isinstance(element, Dependency) and not element.breaks:
                held.update(element.dependents)
        self.dependent = dependent_members(self.written, splits, self.affected)
        self.above: dict[str, list[str]] = {name: [] for name in self.group_of}  # the causes of each member
        for cause, members in self.affected.items():
            for name in members:
                self.above[name].append(cause)
        self.own: dict[str, tuple[str, ...]] = {}
        for name, shares in self.shares.items():
            shared = name in self.group_of and name not in self.dependent
            if shares[0].event.name == name and (shared or (name in held and name in splits.detections)):
                shares[0] = shares[0]._replace(event=shares[0].event._replace(name=helper_name(name, "own")))
            if shares[0].event.name != name:
                likeliest = sorted(shares, key=lambda share: -float(share.size))
                self.own[name] = tuple(share.event.name for share in likeliest)
        self.causes = {name: self._names(causes) for name, causes in self.above.items()}
        self.repaired = {s.event.name for each in self.shares.values() for s in each if _is_restored(s)}

    def _names(self, wholes: Iterable[str]) -> tuple[str, ...]:
        return tuple(share.event.name for name in wholes for share in self.shares[name])

    def elements(self) -> Iterator[Element]:
        for name, element in self.written.items():
            if name in self.groups:
                yield from self._group(self.groups[name])
            elif name in self.shares:
                yield from self._whole(name, self.events[name], name in self.queued)
            else:
                yield self._redirected(element)

    def _group(self, group: CauseGroup) -> Iterator[Element]:
        causes = dict.fromkeys(cause for name in group.members for cause in self.above[name])
        for name in sorted(causes | {group.name: None}, key=lambda each: len(self.affected.get(each, ()))):
            yield from self._whole(name, Event(name), group.members[0] in self.queued)
            if name in causes and group.members[0] in self.dependent:
                yield Dependency(helper_name(name, "members"), name, self.affected[name])

    def _whole(self, name: str, event: Event, queued: bool) -> Iterator[Element]:
        """The elements of a divided event or a cause. `queued` says whether it needs a crew or a part."""
        if name in self.own:
            inputs = (*self._names([name]), *self.above.get(name, ()))
            yield Gate(name, GateKind.OR, inputs, cost=event.cost, downtime_cost=event.downtime_cost)
        for share in self.shares[name]:
            own = share.event
            if name not in self.own:
                own = own._replace(cost=event.cost, downtime_cost=event.downtime_cost)
            yield from _tested(share._replace(event=own), queued) if share.tests else [own]

    def _own(self, names: Iterable[str]) -> tuple[str, ...]:
        return tuple(each for name in names for each in (self._names([name]) if name in self.own else [name]))

    def _with_causes(self, names: Iterable[str]) -> tuple[str, ...]:
        every = (each for name in names for each in (*self._own([name]), *self.causes.get(name, ())))
        return tuple(dict.fromkeys(every))

    def _served(self, name: str) -> tuple[str, ...]:
        """The shares for which a crew or a stock stands by. A `repair` takes one part for all of them."""
        if name not in self.shares:
            return (name,)
        repaired = tuple(each for each in self._with_causes([name]) if each in self.repaired)
        return repaired or self._own([name])[:1]

    def _redirected(self, element: Element) -> Element:
        """The element, acting on the shares of each divided event."""
        match element:
            case Dependency():  # one that holds a tested event down leaves its shares and tests running
                kept = self.splits.detections if not element.breaks else ()
                every = ([name] if name in kept else self._own([name]) for name in element.dependents)
                return element._replace(dependents=tuple(name for names in every for name in names))
            case RateDependency():
                return element._replace(dependents=self._own(element.dependents))
            case RepairBox() | Stock():
                served = (each for name in element.events for each in self._served(name))
                return element._replace(events=tuple(dict.fromkeys(served)))
            case MaintenanceModule():
                return element._replace(events=self._with_causes(element.events))
            case Repair():
                resets = (r._replace(event=n) for r in element.resets for n in self._with_causes([r.event]))
                return element._replace(resets=tuple(dict.fromkeys(resets)))
            case Gate(kind=GateKind.LEVEL) if element.inputs[0] in self.own:  # its only level is failed
                return element._replace(kind=GateKind.OR, threshold=0)
            case Event() | Gate() | Restriction() | Observer() | Inspection():
                return element
        assert_never(element)


def _is_restored(share: Share) -> bool:
    return bool(share.tests or share.event.repairs)


def _tested(share: Share, queued: bool) -> Iterator[Element]:
    """The event, with what finds and restores it."""
    event, name = share.event, share.event.name
    time, resets = event.repairs[0].time if event.repairs else None, (Reset(name, None, 0),)
    # A constant rate has no age, so a test may as well renew the event whether it has failed or not.
    renews = time is None and not queued and has_constant_rate(event)
    started = name if queued else helper_name(name, "repair")
    yield event._replace(repairs=(RepairTime(time or AT_ONCE),) if queued else ())
    for number, test in enumerate(share.tests, 1):
        tick, period = helper_name(name, f"test {number}"), Distribution("dirac", (test.period,))
        if renews:
            yield Repair(tick, resets, period, None, None, 0.0, 0.0, first=test.first)
        else:
            yield Inspection(tick, (name,), period, (started,), 0.0, first=test.first)
    if not renews and not queued:
        yield Repair(started, resets, None, None, time, 0.0, 0.0)


def tested_by(element: Element) -> str | None:
    """The event that this helper tests, or repairs after a test. None for any other element."""
    if not is_helper(element.name):
        return None
    if isinstance(element, Inspection):
        return element.conditions[0]
    return element.resets[0].event if isinstance(element, Repair) else None


def has_constant_rate(event: Event) -> bool:
    """Whether it fails at one constant rate, and in no other way."""
    by_chance = event.failed_at_start or event.demand or event.self_clearing or event.susceptible < 1
    is_exponential = len(event.stages) == 1 and event.stages[0].family == "exponential"
    return is_exponential and not by_chance and not event.dormant_life
