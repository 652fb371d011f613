"""The causes of a failure mode and its local effects, in sentences."""

from collections import defaultdict
from collections.abc import Iterator

from faultlens_analysis.analyses.fmeca.phrases import mean_life, show_chance
from faultlens_analysis.analyses.fmeca.propagation import Impact, Propagation
from faultlens_language.base.units import show_given_time, show_number, show_time
from faultlens_language.model.elements import (
    Dependency,
    Event,
    Gate,
    Model,
    Observer,
    RateDependency,
    Restriction,
    is_helper,
    owner_of,
)
from faultlens_language.model.gates import Connective, GateKind
from faultlens_language.model.names import listed, spell
from faultlens_language.model.pointwise import is_scaled


class Effects:
    """Writes the FMECA's columns "causes" and "local effects"."""

    def __init__(self, model: Model, propagation: Propagation) -> None:
        self._unit, self._propagation, self._pointwise = model.unit, propagation, model.pointwise
        self._causes: dict[str, list[str]] = defaultdict(list)
        self._effects: dict[str, list[str]] = defaultdict(list)
        # Gates that say no more than "the component has failed somehow", or that it has not.
        self._summaries = {name for part in model.parts for name in (part.name, part.no_mode)}
        self._summaries.update(f"{tree.name}.ok" for tree in model.event_trees)
        self._exposures = model.splits.exposures
        self._members: dict[str, list[str]] = defaultdict(list)  # of each common cause
        for member, causes in model.splits.causes.items():
            for cause in causes:
                self._members[cause].append(member)
        self._summaries.update(name for name, own in model.splits.own.items() if own[0] in self._members)
        self._summaries.difference_update(model.tops)
        self._elements = model.elements
        for each in model.elements.values():
            if isinstance(each, Dependency | RateDependency):
                self._add_dependency(each)
            elif isinstance(each, Restriction):
                self._add_restriction(each)
            elif isinstance(each, Observer):
                for name in each.needs:
                    self._effects[name].append(f"Stops the observer {spell(each.name)}.")

    def _add_dependency(self, dependency: Dependency | RateDependency) -> None:
        trigger, dependents = spell(dependency.trigger), listed(dependency.dependents)
        if isinstance(dependency, RateDependency):
            pace = f"{show_number(dependency.factor)} times as fast"
            cause, effect = f"Ages {pace} on {trigger}.", f"Makes {dependents} age {pace}."
        else:
            certain = dependency.probability >= 1
            chance = "" if certain else f", with probability {show_chance(dependency.probability)}"
            cause, effect = f"Brought down by {trigger}{chance}.", f"Brings down {dependents}{chance}."
        self._effects[dependency.trigger].append(effect)
        for name in dependency.dependents:
            self._causes[name].append(cause)

    def _add_restriction(self, restriction: Restriction) -> None:
        inputs = restriction.inputs
        for place, name in enumerate(inputs):
            if restriction.exclusive and inputs[1:]:
                self._causes[name].append(f"Not after {listed(inputs[:place] + inputs[place + 1 :], 'or')}.")
            elif place:
                self._causes[name].append(f"Only after {spell(inputs[place - 1])}.")
                self._effects[inputs[place - 1]].append(f"Lets {spell(name)} fail.")

    def causes(self, event: Event) -> Iterator[str]:
        own = list(_own_causes(event, self._unit))
        if self._pointwise and is_scaled(event):
            share, law = show_chance(event.susceptible), event.stages[0].family
            own = [f"Its probability is {share} times that of its {law} law."]
        if event.frequency is not None:
            own = ["An initiating event, which is over at once."]
        members = self._members.get(event.name)
        if exposure := self._exposures.get(members[0] if members else owner_of(event.name)):
            chance, span = show_chance(event.failed_at_start), show_given_time(exposure.time, self._unit, 3)
            own = [f"Fails within an exposure of {span} with probability {chance}."]
        if members:
            yield f"A common cause of {listed(members)}."
        yield from own or ["Never fails by itself."]
        yield from self._causes.get(event.name, ())
        if is_helper(event.name) and isinstance(whole := self._elements.get(owner_of(event.name)), Gate):
            yield from (f"Brought down by {spell(name)}." for name in whole.inputs if name != event.name)

    def local(self, event: str, impact: Impact) -> Iterator[str]:
        """The effects on the nearest gates that have a name in the file, and on the event's dependents."""
        paths, seen = [(event, True)], set[tuple[str, bool]]()
        for name, helps in paths:
            for effect in self._effects.get(name, ()):
                if isinstance(gate := self._elements[name], Gate) and gate.kind is GateKind.LEVEL:
                    yield f"From wear level {gate.threshold}: {effect[0].lower()}{effect[1:]}"
                elif impact.changed.get(name):
                    yield effect
            for parent in self._propagation.parents(name):
                path = parent.name, helps != (parent.logic is Connective.NOT)
                if is_helper(parent.name) or parent.name in self._summaries or parent.name == owner_of(event):
                    if path not in seen:
                        paths.append(path)
                        seen.add(path)
                else:
                    yield self._on_gate(parent, name, path[1], impact)

    def _on_gate(self, gate: Gate, through: str, helps: bool, impact: Impact) -> str:
        name = spell(gate.name)
        if impact.changed.get(gate.name) and gate.kind is GateKind.DELAY:
            return f"Causes {name} after {show_time(gate.delay, self._unit)} on average."
        if impact.changed.get(gate.name):
            return f"Causes {name}."
        if not helps:
            return f"Works against {name}."
        if gate.kind is GateKind.SPARE:
            return f"{name} loses {'its primary' if through == gate.inputs[0] else 'a spare'}."
        if gate.kind is GateKind.POR and through != gate.inputs[0]:
            return f"Rules out {name} if it comes before {spell(gate.inputs[0])}."
        if gate.kind is GateKind.PAND:
            return f"Is step {gate.inputs.index(through) + 1} of {len(gate.inputs)} towards {name}."
        return f"Contributes to {name}."


def _own_causes(event: Event, unit: str | None) -> Iterator[str]:
    life, count, family = mean_life(event), len(event.stages), event.stages[0].family
    if life is not None:
        if count > 1:
            yield f"Wear in {count} steps, mean life {show_time(life, unit)}."
        elif family == "exponential":
            yield f"Random, mean life {show_time(life, unit)}."
        else:
            yield f"End of life ({family}), mean {show_time(life, unit)}."
        if event.susceptible < 1:
            yield f"Prone to it with probability {show_chance(event.susceptible)}."
    if event.dormant_life:
        yield "Has a life of its own while dormant."
    if event.failed_at_start:
        yield f"Failed from the start with probability {show_chance(event.failed_at_start)}."
    if event.demand:
        yield f"Fails on demand with probability {show_chance(event.demand)}."
