"""The builder that the steps of the translation share. It records which nodes stand for each element."""

from collections import defaultdict
from collections.abc import Collection

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.activity import Activity
from faultlens_analysis.net.common_causes import common_causes
from faultlens_analysis.net.draft import Draft
from faultlens_analysis.net.nodes import HoldMode, Node, NodeKind, Role
from faultlens_analysis.net.reports import Reports
from faultlens_language.base.limits import MOST_PHASES
from faultlens_language.model.elements import (
    Dependency,
    Distribution,
    Element,
    Event,
    Gate,
    MaintenanceModule,
    Model,
    Repair,
    exponential,
)
from faultlens_language.model.gates import Connective

_RECOVERING = {HoldMode.BREAKS: HoldMode.FOLLOWS, HoldMode.ONCE: HoldMode.PULSE}


def phases(stage: Distribution) -> tuple[Distribution, ...]:
    """The distribution as a sequence of exponential phases if it is Erlang; otherwise itself."""
    family, arguments = stage
    if family in ("erlang", "gamma") and arguments[0] % 1 == 0 and arguments[0] <= MOST_PHASES:
        return (exponential(arguments[1] if family == "erlang" else 1 / arguments[1]),) * int(arguments[0])
    return (exponential(1 / arguments[1]),) if family == "weibull" and arguments[0] == 1 else (stage,)


def stages_unless_instant(time: Distribution | None) -> tuple[Distribution, ...]:
    """The stages of a job that takes this time. It has none if it takes no time."""
    return phases(time) if time and time != Distribution("dirac", (0.0,)) else ()


def phase_at(event: Event, level: int) -> int:
    """The first phase of a wear level."""
    return sum(len(phases(stage)) for stage in event.stages[:level])


class NetBuilder:
    """A net under construction, with the nodes of each element. File order decides races, so it is kept."""

    def __init__(self, model: Model, kept: Collection[str], lift: bool, budget: Budget) -> None:
        self.model, self.draft = model, Draft(budget)
        elements = self.draft.paced(model.elements.items())
        self.events = {name: each for name, each in elements if isinstance(each, Event)}
        self.gates = [each for each in model.elements.values() if isinstance(each, Gate)]
        self.others = [each for each in model.elements.values() if not isinstance(each, Event | Gate)]
        self.others = [each for each in self.others if not self._does_nothing(each)]
        self.controlled = {gate for automaton in model.automata for gate in automaton.gates}
        self.own: dict[str, int] = {}  # see `Translation` for these two
        self.seen: dict[str, int] = {}
        self.inner: dict[str, int] = {}  # an event as its spare gates see it, if a cause is lifted above them
        self.holds: dict[str, dict[HoldMode, int]] = {}
        self.susceptible: dict[str, int] = {}  # down if the event can fail at all
        self.obstacles: dict[str, str] = {}
        # Events whose wear level something other than their own clock can set.
        self.resettable = {name for name, event in self.events.items() if event.repairs or event.dormant_life}
        for other in self.others:
            if isinstance(other, MaintenanceModule):
                self.resettable.update(other.events)
            elif isinstance(other, Repair):
                self.resettable.update(reset.event for reset in other.resets)
        # After a repair, a strategy may move a gate off a primary that works.
        recovers = self.resettable or any(gate.logic is Connective.XOR for gate in self.gates)
        self.activity = Activity(model, self.draft, self.own, self.controlled.union(kept if recovers else ()))
        grips, breakers = defaultdict(set), defaultdict(list)
        self._breakers: dict[tuple[str, HoldMode], list[int]] = defaultdict(list)
        self.reports = Reports(model, self.draft, self.seen)
        lift &= not (self.reports.observed and model.automata)  # an automaton could observe a lifted cause
        self.lifted = common_causes(model, self.resettable) if lift else {}
        for other in self.others:
            if isinstance(other, Dependency):
                for name in other.dependents:
                    if other.breaks and name in self.resettable:
                        breakers[name].append(HoldMode.BREAKS)
                    elif other.name not in self.lifted.get(name, ()):
                        grips[name].add(HoldMode(other.breaks))
        for name, element in model.elements.items():
            if isinstance(element, Event | Gate):
                self.own[name] = self.draft.add(name)
                if isinstance(element, Event) and element.demand:
                    if name in self.resettable:
                        breakers[name].append(HoldMode.ONCE)
                    else:
                        grips[name].add(HoldMode.ONCE)
                for grip in breakers.get(name, ()):
                    self._breakers[name, grip].append(self._hold(name, _RECOVERING[grip]))
                if isinstance(element, Event) and element.susceptible < 1:
                    flaw = Node(NodeKind.EVENT, number=element.susceptible)
                    self.susceptible[name] = self.draft.add(name, flaw)
                if name in grips:
                    self.holds[name] = {grip: self._hold(name, grip) for grip in sorted(grips[name])}
                self.seen[name] = self.as_seen(name, self.own[name])
                if name in self.lifted:
                    hold = self._hold(name, HoldMode.BREAKS)
                    self.inner[name] = self.seen[name]
                    self.seen[name] = self.draft.add(name, Node(NodeKind.OR, (self.inner[name], hold)))

    def _does_nothing(self, element: Element) -> bool:
        """Whether it is an inspection module that detects nothing and delays no event's own repair."""
        if not isinstance(element, MaintenanceModule) or element.always:
            return False
        return not any(self.events[name].noticed_from or self.events[name].repairs for name in element.events)

    def _hold(self, name: str, grip: HoldMode) -> int:
        return self.draft.add(name, Node(NodeKind.HOLD, number=grip))

    def as_seen(self, name: str, index: int) -> int:
        """The node `index` combined with the element's susceptibility and dependencies."""
        if name in self.susceptible and name not in self.resettable:
            index = self.draft.add(name, Node(NodeKind.AND, (self.susceptible[name], index)))
        if name in self.holds:
            index = self.draft.add(name, Node(NodeKind.OR, (index, *self.holds[name].values())))
        return index

    def for_spares(self, name: str) -> int:
        """The element as an input of a spare gate, or in the guard of an automaton."""
        return self.inner.get(name, self.seen[name])

    def last_phase(self, name: str) -> int:
        return len(self.draft.nodes[self.own[name]].stages)

    def add_cause(self, name: str, cause: int, grip: HoldMode) -> None:
        """Makes the element fail with `cause`. A resettable event really breaks, once for each cause."""
        if grip != HoldMode.FOLLOWS and name in self.resettable:
            hold = self._breakers[name, grip].pop()
            last = self.last_phase(name)
            self.draft.link(self.own[name], Role.RESET, hold, 0, last - 1, last)
        else:
            hold = self.holds[name][grip]
        self.draft.link(hold, Role.TRIGGER, cause)

    def mask(self, name: str) -> int | None:
        """The node through which an `fdep` holds the element failed, if there is one."""
        return self.holds.get(name, {}).get(HoldMode.FOLLOWS)
