"""The nodes that stand for each element of a model, while its net is being built."""

from collections import defaultdict
from collections.abc import Collection

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.activity import Activity
from faultlens_analysis.net.common_causes import common_causes
from faultlens_analysis.net.draft import Draft
from faultlens_analysis.net.nodes import Grip, Node, NodeKind, Role
from faultlens_analysis.net.reports import Reports
from faultlens_language.base.limits import MOST_PHASES
from faultlens_language.model.elements import (
    Dependency,
    Distribution,
    Element,
    Event,
    Gate,
    Model,
    Repair,
    Upkeep,
    exponential,
)
from faultlens_language.model.gates import Connective

_LETTING_GO = {Grip.BREAKS: Grip.FOLLOWS, Grip.ONCE: Grip.PULSE}


def phases(stage: Distribution) -> tuple[Distribution, ...]:
    """The stage as exponential phases, where it is a sum of such."""
    family, arguments = stage
    if family in ("erlang", "gamma") and arguments[0] % 1 == 0 and arguments[0] <= MOST_PHASES:
        return (exponential(arguments[1] if family == "erlang" else 1 / arguments[1]),) * int(arguments[0])
    return (exponential(1 / arguments[1]),) if family == "weibull" and arguments[0] == 1 else (stage,)


def phase_at(event: Event, level: int) -> int:
    """The first phase of a wear level."""
    return sum(len(phases(stage)) for stage in event.stages[:level])


class Assembly:
    """Numbers the events and gates in the order of the file, which settles races."""

    def __init__(self, model: Model, kept: Collection[str], lift: bool, budget: Budget) -> None:
        self.model, self.draft = model, Draft(budget)
        elements = self.draft.paced(model.elements.items())
        self.events = {name: each for name, each in elements if isinstance(each, Event)}
        self.gates = [each for each in model.elements.values() if isinstance(each, Gate)]
        self.others = [each for each in model.elements.values() if not isinstance(each, Event | Gate)]
        self.others = [each for each in self.others if not self._does_nothing(each)]
        self.controlled = {gate for automaton in model.automata for gate in automaton.gates}
        self.own: dict[str, int] = {}
        self.seen: dict[str, int] = {}
        self.inner: dict[str, int] = {}  # an event as its spare gates see it, if a cause is lifted above them
        self.holds: dict[str, dict[Grip, int]] = {}
        self.flaws: dict[str, int] = {}  # down if the event can fail at all
        self.obstacles: dict[str, str] = {}
        # Something else than its own clock sets the wear level of these.
        self.mendable = {name for name, event in self.events.items() if event.repairs or event.dormant_life}
        for other in self.others:
            if isinstance(other, Upkeep):
                self.mendable.update(other.events)
            elif isinstance(other, Repair):
                self.mendable.update(reset.event for reset in other.resets)
        # After a repair, a strategy may move a gate off a primary that works.
        recovers = self.mendable or any(gate.logic is Connective.XOR for gate in self.gates)
        self.activity = Activity(model, self.draft, self.own, self.controlled.union(kept if recovers else ()))
        grips, strikes = defaultdict(set), defaultdict(list)
        self._strikes: dict[tuple[str, Grip], list[int]] = defaultdict(list)
        self.reports = Reports(model, self.draft, self.seen)
        lift &= not (self.reports.observed and model.automata)  # they could hear a lifted cause
        self.lifted = common_causes(model, self.mendable) if lift else {}
        for other in self.others:
            if isinstance(other, Dependency):
                for name in other.dependents:
                    if other.breaks and name in self.mendable:
                        strikes[name].append(Grip.BREAKS)
                    elif other.name not in self.lifted.get(name, ()):
                        grips[name].add(Grip(other.breaks))
        for name, element in model.elements.items():
            if isinstance(element, Event | Gate):
                self.own[name] = self.draft.add(name)
                if isinstance(element, Event) and element.demand:
                    if name in self.mendable:
                        strikes[name].append(Grip.ONCE)
                    else:
                        grips[name].add(Grip.ONCE)
                for grip in strikes.get(name, ()):
                    self._strikes[name, grip].append(self._hold(name, _LETTING_GO[grip]))
                if isinstance(element, Event) and element.susceptible < 1:
                    self.flaws[name] = self.draft.add(name, Node(NodeKind.EVENT, number=element.susceptible))
                if name in grips:
                    self.holds[name] = {grip: self._hold(name, grip) for grip in sorted(grips[name])}
                self.seen[name] = self.as_seen(name, self.own[name])
                if name in self.lifted:
                    hold = self._hold(name, Grip.BREAKS)
                    self.inner[name] = self.seen[name]
                    self.seen[name] = self.draft.add(name, Node(NodeKind.OR, (self.inner[name], hold)))

    def _does_nothing(self, element: Element) -> bool:
        """An inspection module that can notice nothing, and keeps no event from repairing itself."""
        if not isinstance(element, Upkeep) or element.always:
            return False
        return not any(self.events[name].noticed_from or self.events[name].repairs for name in element.events)

    def _hold(self, name: str, grip: Grip) -> int:
        return self.draft.add(name, Node(NodeKind.HOLD, number=grip))

    def as_seen(self, name: str, index: int) -> int:
        if name in self.flaws and name not in self.mendable:
            index = self.draft.add(name, Node(NodeKind.AND, (self.flaws[name], index)))
        if name in self.holds:
            index = self.draft.add(name, Node(NodeKind.OR, (index, *self.holds[name].values())))
        return index

    def for_spares(self, name: str) -> int:
        """The element as an input of a spare gate, or in the guard of an automaton."""
        return self.inner.get(name, self.seen[name])

    def last_phase(self, name: str) -> int:
        return len(self.draft.nodes[self.own[name]].stages)

    def bring_down(self, name: str, cause: int, grip: Grip) -> None:
        """Makes an element a dependent. One that can be mended is really broken, once for each cause."""
        if grip != Grip.FOLLOWS and name in self.mendable:
            hold = self._strikes[name, grip].pop()
            last = self.last_phase(name)
            self.draft.link(self.own[name], Role.RESET, hold, 0, last - 1, last)
        else:
            hold = self.holds[name][grip]
        self.draft.link(hold, Role.TRIGGER, cause)

    def mask(self, name: str) -> int | None:
        """The node through which an `fdep` holds the element down."""
        return self.holds.get(name, {}).get(Grip.FOLLOWS)
