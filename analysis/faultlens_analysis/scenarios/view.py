"""Reads the states and waves of a net in the names of its model."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from faultlens_analysis.net.builder import phase_at
from faultlens_analysis.net.nodes import NodeKind, Role
from faultlens_analysis.net.translation import Translation
from faultlens_analysis.scenarios.recorder import RecordedWave
from faultlens_analysis.scenarios.records import Effect, State
from faultlens_analysis.semantics.batch import Batch
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import (
    Dependency,
    Event,
    Gate,
    Model,
    inputs_of,
    is_helper,
    owner_of,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.steps import event_of


class View:
    """Which nodes stand for which elements and automata."""

    def __init__(self, model: Model, translation: Translation) -> None:
        self._model, self._translation, self._nodes = model, translation, translation.net.nodes
        self._names = translation.net.names
        self._named: dict[str, list[int]] = defaultdict(list)
        for index, name in enumerate(self._names):
            self._named[name].append(index)
        hidden = {part.no_mode for part in model.parts}
        self._seen = {
            name: index
            for name, index in translation.seen.items()
            if not is_helper(name) and name not in hidden
        }
        self._element_at = {index: name for name, index in self._seen.items()}
        gates = [each for each in model.elements.values() if isinstance(each, Gate)]
        self._spare_gates = {
            translation.own[each.name]: each for each in gates if each.kind is GateKind.SPARE
        }
        events = [each for each in model.elements.values() if isinstance(each, Event)]
        self._wearing = {translation.own[each.name]: each for each in events if len(each.stages) > 1}
        # A gate that an automaton never acts on has a further controller, without moves.
        self._automata = {
            max(self.nodes(each.name, NodeKind.CONTROLLER), key=lambda i: len(self._nodes[i].moves)): each
            for each in model.automata
        }
        self._tickets = translation.net.of_kind(NodeKind.PART, NodeKind.TICKET)

    def nodes(self, name: str, *kinds: NodeKind) -> list[int]:
        """The nodes of these kinds that belong to the element."""
        return [index for index in self._named.get(name, ()) if self._nodes[index].kind in kinds]

    def further_clocks(self, event: Event) -> list[int]:
        """The nodes of an event's own repairs, and of its dormant life."""
        own = self._nodes[self._translation.own[event.name]].targets(Role.RESET)
        return [index for index in self.nodes(event.name, NodeKind.FUSE, NodeKind.JOB) if index in own]

    def is_failed(self, name: str, states: Batch) -> bool:
        return bool(states.down[self._translation.root(name), 0])

    def used_by(self, gate: Gate, states: Batch) -> str:
        return gate.inputs[int(states.memory[self._translation.own[gate.name], 0])]

    def _level(self, index: int, states: Batch) -> int:
        event, phase = self._wearing[index], int(states.memory[index, 0])
        return sum(phase_at(event, level + 1) <= phase for level in range(len(event.stages)))

    def _automaton_state(self, index: int, states: Batch) -> str:
        return self._automata[index].states[int(states.memory[index, 0]) >> self._nodes[index].listens]

    def _queued(self, states: Batch) -> list[int]:
        down = states.down[:, 0]
        asking = (i for i in self._tickets if down[self._nodes[i].inputs[-1 if self._is_ticket(i) else 0]])
        return [index for index in asking if not down[index]]

    def _is_ticket(self, index: int) -> bool:
        return self._nodes[index].kind == NodeKind.TICKET

    def state(self, states: Batch, time: float) -> State:
        down, signals = states.down[:, 0], self._translation.signals
        uses = {gate.name: self.used_by(gate, states) for gate in self._spare_gates.values()}
        dormant = self._dormant(uses)
        return State(
            time,
            failed=tuple(
                name for name, index in self._translation.seen.items() if down[index] and not is_helper(name)
            ),
            dormant=tuple(name for name in self._seen if name in dormant),
            uses=uses,
            levels={owner_of(each.name): self._level(i, states) for i, each in self._wearing.items()},
            automata={each.name: self._automaton_state(i, states) for i, each in self._automata.items()},
            reported=tuple(name for name, signal in signals.items() if down[signal.reported]),
            queued=tuple(dict.fromkeys(owner_of(self._names[index]) for index in self._queued(states))),
        )

    def _dormant(self, uses: dict[str, str]) -> set[str]:
        """The elements below spare gates to which no inputs in use lead."""
        inputs = {name: inputs_of(each) for name, each in self._model.elements.items()}
        below = reachable([name for gate in uses for name in inputs[gate]], inputs.get)
        roots = [*self._model.tops, *(gate for gate in uses if gate not in below)]
        return below - reachable(roots, lambda name: (uses[name],) if name in uses else inputs[name])

    def effects(self, wave: RecordedWave) -> list[Effect]:
        """What happened in the wave: the basic changes, then the reports and choices, then the gates."""
        before, entry, after, fired, _ = wave
        changed = (before.down != after.down) | (before.memory != after.memory) | (before.down != entry.down)
        basic: list[Effect] = []
        reports: list[Effect] = []
        choices: list[Effect] = []
        gates: list[Effect] = []
        started: list[Effect] = []
        for index in np.flatnonzero(changed[:, 0]).tolist():
            node, name = self._nodes[index], self._names[index]
            was, now = before.down[index, 0], after.down[index, 0]
            if node.kind == NodeKind.TIMER and now:
                basic.insert(0, Effect("tick", name, number=1))
            elif node.kind == NodeKind.PART and entry.down[index, 0] and not was:
                basic.append(Effect("supplied", owner_of(name), self._names[node.targets(Role.POOL)[0]]))
            elif node.kind == NodeKind.JOB and node.linked(Role.POOL):  # the order of a stock
                basic += [Effect("delivered", name)] if was and not entry.down[index, 0] else []
            elif node.kind == NodeKind.JOB:
                if was and not entry.down[index, 0] and name not in self._translation.own:
                    basic.insert(0, Effect("finished", name))
                if (
                    now
                    and not entry.down[index, 0]
                    and node.stages
                    and self._translation.charged.get(name, index) == index
                ):
                    event = owner_of(name) if name in self._translation.own else None
                    started.append(Effect("started", owner_of(name), target=event))
            elif (
                node.kind == NodeKind.AND and self._translation.charged.get(name) == index
            ):  # it has its parts
                started += [Effect("started", name)] if now and self._nodes[node.inputs[0]].stages else []
            elif node.kind == NodeKind.REPORT and was != now:
                reports.append(Effect("reported" if now else "reported-repair", name))
            elif index in self._spare_gates:
                choices += self._choices(self._spare_gates[index], before, after)
            elif index in self._wearing and not now:
                level = self._level(index, after)
                if level != self._level(index, before) and (level or not was):
                    basic.append(Effect("worn", owner_of(name), number=level))
            if was != now and (element := self._element_at.get(index)):
                (basic if event_of(self._model, element) else gates).append(self._change(element, wave))
        for index, automaton in self._automata.items():
            source, target = (self._automaton_state(index, each) for each in (before, entry))
            if source != target:  # its time is up
                basic.append(Effect("transition", automaton.name, source, target))
        for index, number in fired:
            step = self._automata[index].transitions[number]
            choices.append(Effect("transition", self._automata[index].name, step.source, step.target))
        return [*basic, *reports, *choices, *gates, *started]

    def _choices(self, gate: Gate, before: Batch, after: Batch) -> Iterator[Effect]:
        old, new = self.used_by(gate, before), self.used_by(gate, after)
        if old != new:
            if old != gate.inputs[0] and not after.down[self._translation.seen[old], 0]:
                yield Effect("released", gate.name, target=old)
            if new != gate.inputs[0]:
                yield Effect("claimed", gate.name, target=new)

    def _change(self, name: str, wave: RecordedWave) -> Effect:
        before, after, event = wave.before.down[:, 0], wave.after.down[:, 0], event_of(self._model, name)
        if not after[self._seen[name]]:
            own = self._translation.own[event.name] if event else None
            renewed = own is not None and before[own] and not wave.after.memory[own, 0]
            return Effect("repaired" if renewed else "recovered", name)
        for hold in self.nodes(name, NodeKind.HOLD):
            if after[hold] and not before[hold] and hold != self._translation.verdicts.get(name):
                trigger = next(each for each in self._nodes[hold].targets(Role.TRIGGER) if before[each])
                cause = self._model.elements[self._names[trigger]]
                source = cause.trigger if isinstance(cause, Dependency) else cause.name
                return Effect("failed", name, owner_of(source))
        return Effect("failed", name)

    def crew_effects(self, before: Batch, after: Batch) -> list[Effect]:
        """Who got a crew between these stable states, and who began to wait for a crew or a part."""
        tickets = filter(self._is_ticket, self._tickets)
        served = [index for index in tickets if after.down[index, 0] and not before.down[index, 0]]
        queued = sorted({*self._queued(after)} - {*self._queued(before)})
        return [
            Effect(
                "served" if index in served else "queued",
                owner_of(self._names[index]),
                self._names[self._nodes[index].targets(Role.POOL)[0]],
            )
            for index in (*served, *queued)
        ]

    def path_to_top(self, waves: Sequence[RecordedWave], effects: Sequence[Effect]) -> tuple[str, ...]:
        """If the top event fails in the last of an instant's waves: the chain of changes that led to it."""
        seen, own, name = self._translation.seen, self._translation.own, self._model.top
        if self.is_failed(name, waves[-1].before) or not self.is_failed(name, waves[-1].after):
            return ()
        latest = np.zeros(len(self._nodes), int)  # the last wave in which each node changed
        for number, (before, _, after, _, _) in enumerate(waves, 1):
            latest[(before.down != after.down)[:, 0]] = number
        causes = {each.element: each.source for each in effects if each.kind == "failed" and each.source}
        path = {name: None}
        while True:
            element = self._model.elements[name]
            below = (causes[name],) if name in causes else inputs_of(element)
            # An event that only wears does not go down.
            worn = name in causes or (isinstance(element, Gate) and element.kind is GateKind.LEVEL)
            below = tuple(
                each for each in below if each not in path and each in own and (worn or latest[seen[each]])
            )
            if not below:
                return tuple(each for each in reversed(path) if not is_helper(each))
            name = max(below, key=lambda each: (latest[seen[each]], self.is_failed(each, waves[-1].after)))
            path[name] = None
