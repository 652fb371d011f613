"""The facts about a tree's shape that decide whether two tools read it alike."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property

from faultlens_language.base.graphs import Groups, components, reachable
from faultlens_language.formats.writing.draft import Draft
from faultlens_language.model.elements import (
    Dependency,
    Event,
    Gate,
    RateDependency,
    Repair,
    Restriction,
    Upkeep,
)
from faultlens_language.model.gates import GateKind

NEGATING = (GateKind.NOT, GateKind.XOR)
PRIORITY = (GateKind.PAND, GateKind.POR)

_START = 1  # the bit of time 0, at which all coins are tossed together


class Shape:
    """Of the draft as it is now."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self.gates = draft.all(Gate)
        self.inputs = {gate.name: gate.inputs for gate in self.gates}
        self.spare_gates = self.of_kind(GateKind.SPARE)
        self.restricted = {name for each in draft.all(Restriction) for name in each.inputs}
        self.sped_up = {name for each in draft.all(RateDependency) for name in each.dependents}
        self.triggers: dict[str, list[str]] = {}
        for dependency in draft.all(Dependency):
            for name in dependency.dependents:
                self.triggers.setdefault(name, []).append(dependency.trigger)

    def of_kind(self, *rules: GateKind) -> list[Gate]:
        return [gate for gate in self.gates if gate.kind in rules]

    def below(self, roots: Iterable[str]) -> set[str]:
        return reachable(roots, self.inputs.get)

    def causes(self, name: str) -> list[str]:
        return [*self.inputs.get(name, ()), *self.triggers.get(name, ())]

    @cached_property
    def uses(self) -> Counter[str]:
        return Counter(name for gate in self.gates for name in gate.inputs)

    @cached_property
    def spare_parts(self) -> set[str]:
        return self.below(name for gate in self.spare_gates for name in gate.inputs)

    @cached_property
    def sleepers(self) -> set[str]:
        """What may be dormant before it has failed."""
        inside = {gate.name: gate.inputs for gate in self.gates if gate.kind is not GateKind.SPARE}
        awake = reachable([self._draft.top], inside.get)
        primaries = (gate.inputs[0] for gate in self.spare_gates if gate.name in awake)
        if not self._draft.model.automata:
            awake.update(event.name for event in self._draft.among(primaries, Event))
        return self.spare_parts - awake

    @cached_property
    def recovering(self) -> set[str]:
        """What a repair may bring back."""
        draft = self._draft
        mended = {event.name for event in draft.all(Event) if event.repairs}
        mended.update(name for each in draft.all(Upkeep) for name in each.events)
        mended.update(reset.event for each in draft.all(Repair) for reset in each.resets)
        effects: dict[str, list[str]] = {}
        for name in draft.elements if mended else ():
            for cause in self.causes(name):
                effects.setdefault(cause, []).append(name)
        return reachable(mended, effects.get)

    def under_repair(self, dependency: Dependency) -> bool:
        return not self.recovering.isdisjoint((dependency.trigger, *dependency.dependents))

    @cached_property
    def rivals(self) -> list[list[Gate]]:
        """The groups of spare gates that share inputs."""
        groups, wanted_by = Groups[str](), dict[str, str]()
        for gate in self.spare_gates:
            for name in gate.inputs:
                groups.join(wanted_by.setdefault(name, gate.name), gate.name)
        found: dict[str, list[Gate]] = {}
        for gate in self.spare_gates:
            found.setdefault(groups.leader(gate.name), []).append(gate)
        return [gates for gates in found.values() if len(gates) > 1]

    @cached_property
    def relevant(self) -> set[str]:
        """What may bear on the top event."""
        links = {name: self.causes(name) for name in self._draft.elements}
        tied = [each.inputs for each in self._draft.all(Restriction)]
        for names in (*tied, *([gate.name for gate in gates] for gates in self.rivals)):
            for name, other in zip(names, [*names[1:], names[0]], strict=True):
                links[name].append(other)
        return reachable([self._draft.top], links.get)

    @cached_property
    def _masks(self) -> tuple[dict[str, int], dict[str, int]]:
        """For each element, a bit for each event whose failure may bring it down in the same instant; and
        the same for those that do so through a dependency or a coin, which other tools take in turns."""
        direct, indirect = dict[str, int](), dict[str, int]()
        ordered = [*self.of_kind(*PRIORITY, GateKind.SAND), *self.spare_gates]
        roots = [*(gate.name for gate in ordered), *self.restricted]
        for number, group in enumerate(components(roots, self.causes), 1):
            events = [*self._draft.among(group, Event)]
            late = _START * any(event.failed_at_start or event.demand for event in events)
            mask = late | bool(events) << number
            for name in group:
                for cause in self.causes(name):
                    mask |= direct.get(cause, 0)
                    late |= indirect.get(cause, 0)
                for trigger in self.triggers.get(name, ()):
                    late |= direct.get(trigger, 0)
            direct |= dict.fromkeys(group, mask)
            indirect |= dict.fromkeys(group, mask if len(group) > 1 else late)
        return direct, indirect

    def may_tie(self, names: Iterable[str]) -> bool:
        """Whether two of them may fail in one instant. It errs towards yes."""
        return _overlap(self._masks[0], names)

    def may_race(self, names: Iterable[str]) -> bool:
        """Whether two of them may fail in one instant, each through a dependency or a coin."""
        return _overlap(self._masks[1], names)

    def ties_in(self, gate: Gate) -> bool:
        if gate.kind is GateKind.POR:
            return any(self.may_tie((gate.inputs[0], other)) for other in gate.inputs[1:])
        return self.may_tie(gate.inputs)

    def spare_races(self) -> list[str]:
        """The gates that may want one spare in one instant."""
        racing = (gates for gates in self.rivals if self.may_tie({n for gate in gates for n in gate.inputs}))
        return [gate.name for gates in racing for gate in gates]


def _overlap(masks: Mapping[str, int], names: Iterable[str]) -> bool:
    union = 0
    for name in names:
        if union & masks[name]:
            return True
        union |= masks[name]
    return False
