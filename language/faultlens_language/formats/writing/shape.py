"""The facts about a tree's structure that decide whether two tools read it alike."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property

from faultlens_language.base.graphs import Groups, components, reachable
from faultlens_language.checks.relations import grouped, inputs_within_modules, renewed_events, spares_of
from faultlens_language.formats.writing.draft import Draft
from faultlens_language.model.elements import Dependency, Event, Gate, RateDependency, Restriction
from faultlens_language.model.gates import GateKind

_START = 1  # the bit of time 0, at which all coins (`prob=` and `demand=`) are tossed together


class Shape:
    """The structure of a draft as it is now. Make a new one after a rewrite."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self.gates = draft.all(Gate)
        self.inputs = {gate.name: gate.inputs for gate in self.gates}
        self.spare_gates = self.of_kind(GateKind.SPARE)
        self.restricted = {name for each in draft.all(Restriction) for name in each.inputs}
        self.sped_up = {name for each in draft.all(RateDependency) for name in each.dependents}
        dependencies = draft.all(Dependency)
        self.triggers = grouped((name, each.trigger) for each in dependencies for name in each.dependents)
        self.ordered_gates = [gate for gate in self.gates if gate.traits.ordered]
        self.coherent = all(gate.traits.coherent for gate in self.gates)
        self.spares = spares_of(self.spare_gates)
        self.primaries = {gate.inputs[0] for gate in self.spare_gates}
        self.within_modules = inputs_within_modules(self.gates)

    def of_kind(self, kind: GateKind) -> list[Gate]:
        return [gate for gate in self.gates if gate.kind is kind]

    def below(self, roots: Iterable[str]) -> set[str]:
        return reachable(roots, self.inputs.get)

    def causes(self, name: str) -> list[str]:
        return [*self.inputs.get(name, ()), *self.triggers.get(name, ())]

    @cached_property
    def uses(self) -> Counter[str]:
        return Counter(name for gate in self.gates for name in gate.inputs)

    @cached_property
    def spare_parts(self) -> set[str]:
        return self.below(self.primaries | self.spares)

    @cached_property
    def dormant(self) -> set[str]:
        """The elements that may be dormant before they have failed."""
        active = reachable([self._draft.top, *self._draft.further_tops], self.within_modules.get)
        primaries = (gate.inputs[0] for gate in self.spare_gates if gate.name in active)
        if not self._draft.model.automata:
            active.update(event.name for event in self._draft.among(primaries, Event))
        return self.spare_parts - active

    @cached_property
    def recovering(self) -> set[str]:
        """The elements that a repair may make work again."""
        elements = self._draft.elements
        repaired = renewed_events(elements.values()) | {e.name for e in self._draft.all(Event) if e.repairs}
        effects = grouped((cause, name) for name in elements if repaired for cause in self.causes(name))
        return reachable(repaired, effects.get)

    def under_repair(self, dependency: Dependency) -> bool:
        return not self.recovering.isdisjoint((dependency.trigger, *dependency.dependents))

    @cached_property
    def pools(self) -> list[list[Gate]]:
        """The groups of spare gates that share inputs."""
        groups, wanted_by = Groups[str](), dict[str, str]()
        for gate in self.spare_gates:
            for name in gate.inputs:
                groups.join(wanted_by.setdefault(name, gate.name), gate.name)
        found = grouped((groups.leader(gate.name), gate) for gate in self.spare_gates)
        return [gates for gates in found.values() if len(gates) > 1]

    @cached_property
    def relevant(self) -> set[str]:
        """The elements that may affect the top event."""
        links = {name: self.causes(name) for name in self._draft.elements}
        tied = [each.inputs for each in self._draft.all(Restriction)]
        for names in (*tied, *([gate.name for gate in gates] for gates in self.pools)):
            for name, other in zip(names, [*names[1:], names[0]], strict=True):
                links[name].append(other)
        return reachable([self._draft.top], links.get)

    @cached_property
    def _masks(self) -> tuple[dict[str, int], dict[str, int]]:
        """For each element, a bit mask of the events that may fail it in their own instant; and a mask of
        those that do so through a dependency or a coin, which other tools process one after another.
        """
        direct, indirect = dict[str, int](), dict[str, int]()
        roots = [*(gate.name for gate in (*self.ordered_gates, *self.spare_gates)), *self.restricted]
        for number, group in enumerate(components(roots, self.causes), 1):
            events = [*self._draft.among(group, Event)]
            late = _START if any(event.failed_at_start or event.demand for event in events) else 0
            mask = late | (1 << number if events else 0)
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
        """Whether two of them may fail in one instant. If in doubt, true."""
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
        racing = (gates for gates in self.pools if self.may_tie({n for gate in gates for n in gate.inputs}))
        return [gate.name for gates in racing for gate in gates]


def _overlap(masks: Mapping[str, int], names: Iterable[str]) -> bool:
    union = 0
    for name in names:
        if union & masks[name]:
            return True
        union |= masks[name]
    return False
