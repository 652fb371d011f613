"""The detection methods and compensating provisions of a failure mode, in sentences."""

from collections import defaultdict
from collections.abc import Iterator, Set

from faultlens_analysis.analyses.fmeca.phrases import show_chance, show_span
from faultlens_analysis.analyses.fmeca.propagation import Impact, Propagation
from faultlens_language.base.graphs import reachable
from faultlens_language.base.units import show_time
from faultlens_language.model.elements import (
    Dependency,
    Distribution,
    Event,
    Gate,
    Inspection,
    MaintenanceModule,
    Model,
    Observer,
    Repair,
    RepairBox,
    Stock,
    inputs_of,
    is_helper,
    owner_of,
)
from faultlens_language.model.gates import Connective, GateKind
from faultlens_language.model.names import listed, spell
from faultlens_language.model.splitting import tested_by
from faultlens_language.model.steps import renewed_with

_WIDE = 100  # inputs
_POLICIES = {"priority": "by priority", "fcfs": "in order of failure", "random": "at random"}
_POLICIES["preemptive"] = "by priority, and interrupts a repair for a more urgent one"


class Safeguards:
    """Writes the FMECA's columns "detection" and "compensation"."""

    def __init__(self, model: Model, propagation: Propagation) -> None:
        self._model, self._propagation, self._unit = model, propagation, model.unit
        # For each event: the observers and inspections, each with the element at or above it that it checks.
        self._detectors: dict[str, list[tuple[Observer | Inspection, str]]] = defaultdict(list)
        self._upkeep: dict[str, list[Repair | MaintenanceModule | RepairBox | Stock]] = defaultdict(list)
        self._starters: dict[str, list[str]] = defaultdict(list)
        gates = (each for each in model.elements.values() if isinstance(each, Gate))
        self._helpers = {gate.name: list(filter(is_helper, gate.inputs)) for gate in gates}
        splits = model.splits
        self._with_detection = {each for name in splits.detections for each in renewed_with(model, name)}
        self._controllers = {gate: each.name for each in model.automata for gate in each.gates}
        self._tests: dict[str, list[Inspection | Repair]] = defaultdict(list)  # the proof tests of each share
        self._repair_times: dict[str, Distribution] = {}  # after such a test
        for each in model.elements.values():
            if isinstance(each, Inspection | Repair) and (share := tested_by(each)):
                if each.period:
                    self._tests[share].append(each)
                elif isinstance(each, Repair) and each.duration:
                    self._repair_times[share] = each.duration
            elif isinstance(each, Observer | Inspection):
                for name in each.watched if isinstance(each, Observer) else each.conditions:
                    watched = model.elements[name]
                    target = watched.trigger if isinstance(watched, Dependency) else name
                    for below in reachable([target], lambda name: inputs_of(model.elements[name])):
                        self._detectors[below].append((each, target))
                for name in each.starts if isinstance(each, Inspection) else ():
                    self._starters[name].append(each.name)
            elif isinstance(each, Repair | MaintenanceModule | RepairBox | Stock):
                events = [reset.event for reset in each.resets] if isinstance(each, Repair) else each.events
                for name in dict.fromkeys(events):
                    self._upkeep[name].append(each)

    def detection(self, event: Event, impact: Impact) -> Iterator[str]:
        for test in self._tests.get(event.name, ()):
            first = f" from {show_time(test.first, self._unit)} on" if test.first else ""
            if test.period:
                yield f"A proof test finds it, every {show_span(test.period, self._unit)}{first}."
        if event.repairs and event.name in self._with_detection and event.name not in self._tests:
            yield "Diagnostics find it at once."
        # A failure may also be detected through the elements that it makes fail.
        for name in (name for name, failed in impact.changed.items() if failed) if self._detectors else ():
            for detector, target in self._detectors.get(name, ()):
                yield self._detection_by(detector, target, event.name, impact)
        for each in self._upkeep.get(event.name, ()):
            if isinstance(each, MaintenanceModule) and not each.always and event.noticed_from:
                period = show_span(each.period, self._unit)
                yield f"{spell(each.name)}, every {period}, finds it from wear level {event.noticed_from}."

    def _detection_by(self, detector: Observer | Inspection, target: str, event: str, impact: Impact) -> str:
        who, seen = spell(detector.name), self._model.elements[target]
        what, how = "it", ""
        if isinstance(seen, Gate) and seen.kind is GateKind.LEVEL and seen.inputs == (event,):
            how = f" from wear level {seen.threshold}"
        elif not impact.changed.get(target):
            what, how = spell(target), ", but not this failure alone"
        elif target not in (event, owner_of(event)):
            what = f"it as {spell(target)}"
        if isinstance(detector, Inspection):
            chance = f", with probability {show_chance(detector.detect)}" if detector.detect < 1 else ""
            return f"{who}, every {show_span(detector.period, self._unit)}, finds {what}{how}{chance}."
        if any(impact.changed.get(name) for name in detector.needs):
            return f"{who} watches {spell(target)}, but stops with this failure."
        late = f"after {show_time(1 / detector.rate, self._unit)} on average" if detector.rate else "at once"
        unless = f", unless {listed(detector.needs, 'or')} has failed" if detector.needs else ""
        return f"{who} reports {what} {late}{how}{unless}."

    def redundancy(self, impact: Impact, relevant: Set[str]) -> Iterator[str]:
        """The redundancy of each of the `relevant` gates at which the failure stops."""
        for gate in impact.holding:
            if gate.name not in relevant or impact.changed.get(owner_of(gate.name)):
                continue
            # An input that the failure itself has cleared masks it, which is no redundancy.
            others = self._working(gate, impact) if gate.logic is not Connective.VOTE else []
            name = spell(gate.name)
            if gate.kind is GateKind.SPARE:
                yield from self._sparing(gate, others)
            elif gate.logic is Connective.VOTE:
                yield f"{name} needs {gate.threshold} of its {len(gate.inputs)} inputs to fail."
            elif gate.traits.needs == "all" and others:
                order = ", in order" if gate.traits.ordered else ""
                order = ", at the same instant" if gate.kind is GateKind.SAND else order
                unnamed = any(spell(each) == name for each in self._helpers[gate.name] if each in others)
                yield f"{name} also needs {'a further failure' if unnamed else listed(others)}{order}."

    def _working(self, gate: Gate, impact: Impact) -> list[str]:
        # A set of the changes pays for a wide gate, and would be quadratic in a deep tree.
        changed = set(impact.changed) if len(gate.inputs) > _WIDE else impact.changed
        at_rest = self._propagation.at_rest
        return [name for name in gate.inputs if name not in changed and name not in at_rest]

    def _sparing(self, gate: Gate, working: list[str]) -> Iterator[str]:
        name = spell(gate.name)
        if gate.inputs[0] in working:
            yield f"{name} still has {listed(working)}."
        elif controller := self._controllers.get(gate.name):
            yield f"{name} takes {listed(working, 'or')} only if the automaton {spell(controller)} claims it."
        else:
            users = (user for spare in working for user in self._propagation.parents(spare))
            shared = any(user.kind is GateKind.SPARE and user.name != gate.name for user in users)
            yield f"{name} switches to {listed(working, 'or')}{', if free' if shared else ''}."

    def recovery(self, impact: Impact) -> Iterator[str]:
        """The spares that recovery automata claim on this failure, in any of their states."""
        for automaton in self._model.automata:
            claims: dict[str, dict[str, None]] = defaultdict(dict)
            for step in automaton.transitions:
                if step.guard and all(impact.changed.get(c.element) and not c.repaired for c in step.guard):
                    for gate, spare in step.actions:
                        if gate is not None:
                            claims[gate][spare] = None
            for gate, spares in claims.items():
                yield f"{spell(automaton.name)} can claim {listed(list(spares), 'or')} for {spell(gate)}."

    def repairs(self, event: Event) -> Iterator[str]:
        if event.self_clearing:
            yield f"Undoes itself with probability {show_chance(event.self_clearing)}."
        if time := self._repair_times.get(event.name):
            yield f"Repaired in {show_span(time, self._unit)}, once it is found."
        elif event.name in self._tests and not event.repairs:
            yield "Restored as soon as it is found."
        for time, label, observations in event.repairs:
            after = f", once {listed(observations)} is reported" if observations else ""
            yield f"Repaired in {show_span(time, self._unit)}{f' ({label})' if label else ''}{after}."
        for each in self._upkeep.get(event.name, ()):
            name = spell(each.name)
            if isinstance(each, RepairBox):
                yield f"{name} repairs {each.crews} at a time, {_POLICIES[each.policy]}."
            elif isinstance(each, Stock):
                parts = f"{each.size} spare part{'' if each.size == 1 else 's'}"
                yield f"{name} holds {parts}; a delivery takes {show_span(each.lead, self._unit)}."
            elif isinstance(each, MaintenanceModule):
                period = show_span(each.period, self._unit)
                yield f"{name} renews it {f'every {period}' if each.always else 'on a finding'}."
            elif occasions := self._occasions(each):
                lasting = f"; takes {show_span(each.duration, self._unit)}" if each.duration else ""
                yield f"{name} {_restoring(each, event)} {occasions}{lasting}."

    def _occasions(self, repair: Repair) -> str:
        found = [f"every {show_span(repair.period, self._unit)}"] if repair.period else []
        found += [f"at the age of {show_time(repair.age, self._unit)}"] if repair.age else []
        found += [f"on {spell(repair.when)}"] if repair.when else []
        if starters := self._starters.get(repair.name):
            found.append(f"after a finding of {listed(starters, 'or')}")
        return " or ".join(found)


def _restoring(repair: Repair, event: Event) -> str:
    steps = [
        f"from level {only} to {to}" if only is not None else f"to level {to}" if to else ""
        for name, only, to in repair.resets
        if name == event.name
    ]
    return f"sets its wear back {' and '.join(steps)}," if all(steps) else "renews it"
