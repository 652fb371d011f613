"""Lists every wave that a recovery automaton without observers can meet, whatever the rates.

Unlike the MDP of a module, this has no don't-cares and goes on after the system has failed. So what holds in
all of these waves holds in every run.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer
from faultlens_analysis.net.nodes import Net, NodeKind, Role
from faultlens_analysis.net.translation import translate
from faultlens_analysis.semantics.batch import Batch
from faultlens_analysis.synthesis.markov_automaton import MarkovAutomatonBuilder
from faultlens_language.model.elements import Automaton, Change, Event, Gate, Model, exponential

_MOST_STATES = 6_000


class Case(NamedTuple):
    """One wave, as an automaton meets it."""

    source: str
    target: str
    guard: frozenset[Change]  # the changes that it sees
    down: frozenset[str]  # after the wave: of the events that it sees, and of its gates' inputs
    before: Mapping[str, str]  # the input that each of its gates uses
    after: Mapping[str, str]


def inputs_of_gates(model: Model, automaton: Automaton) -> dict[str, tuple[str, ...]]:
    gates = (model.elements[name] for name in automaton.gates)
    return {gate.name: gate.inputs for gate in gates if isinstance(gate, Gate)}


def with_unit_rates(model: Model) -> Model:
    """The same logic, with the rate 1 for each life and repair time of an event that is not exponential."""
    elements, unit = dict(model.elements), exponential(1.0)
    for name, each in model.elements.items():
        if isinstance(each, Event):
            elements[name] = each._replace(
                stages=tuple(stage if stage.family == unit.family else unit for stage in each.stages),
                dormant_life=each.dormant_life and unit,
                repairs=tuple(
                    way if way.time.family == unit.family else way._replace(time=unit) for way in each.repairs
                ),
            )
    return replace(model, elements=elements)


def cases_of(model: Model, budget: Budget) -> Iterator[list[Case] | None]:
    """The cases of each automaton of the model. None for one that has too many."""
    gates = [gate for automaton in model.automata for gate in automaton.gates]
    translation, known = translate(with_unit_rates(model), kept=gates), dict[object, list[list[int]] | None]()
    net = translation.net
    for automaton in model.automata:
        inputs = inputs_of_gates(model, automaton)
        own = [translation.own[gate] for gate in inputs]
        seen = list(dict.fromkeys(change.element for step in automaton.transitions for change in step.guard))
        read = [translation.guarded[name] for name in seen] + [i for g in own for i in net.nodes[g].inputs]
        linked = (link.target for gate in own for link in net.nodes[gate].linked(Role.CONTROL))
        controller = next((each for each in linked if net.nodes[each].moves), None)
        if controller is None:
            yield None
            continue
        part, new = net.part(net.cone([*own, *read]))
        rows = tuple(new[each] for each in (controller, *own)), tuple(new[each] for each in read)
        if (key := (part.nodes, rows)) not in known:  # copies of a module share their walk
            try:
                known[key] = _Walk(part, *rows, budget).run()
            except NoAnswer:
                known[key] = None
        waves, states = known[key], automaton.states
        yield None if waves is None else [_case(wave, states, inputs, seen) for wave in waves]


def _case(
    wave: list[int], states: tuple[str, ...], inputs: dict[str, tuple[str, ...]], seen: list[str]
) -> Case:
    (source, *was), (target, *now) = wave[: len(wave) // 2], wave[len(wave) // 2 :]
    names, first = [*seen, *(name for each in inputs.values() for name in each)], len(inputs)
    changes = zip(seen, was[first:], now[first:], strict=False)
    before, after = (
        {gate: inputs[gate][slot] for gate, slot in zip(inputs, slots, strict=False)} for slots in (was, now)
    )
    return Case(
        states[source],
        states[target],
        frozenset(Change(name, bool(old)) for name, old, new in changes if old != new),
        frozenset(name for name, down in zip(names, now[first:], strict=True) if down),
        before,
        after,
    )


class _Walk(MarkovAutomatonBuilder):
    """Notes the memory of some nodes and the status of others, before and after each wave."""

    def __init__(self, net: Net, memories: tuple[int, ...], read: tuple[int, ...], budget: Budget) -> None:
        super().__init__(net, (), net.of_kind(NodeKind.SPARE), (), True, budget, contingencies=True)
        self._memories, self._read = list(memories), list(read)
        self._waves: set[tuple[int, ...]] = set()

    def branch(self, sources: Indices, weights: Floats, before: Batch, changed: Batch) -> None:
        after = changed.copy()
        self.stepper.wave(before, after)
        self.table.number(after.packed())
        rows = [
            rows for each in (before, after) for rows in (each.memory[self._memories], each.down[self._read])
        ]
        self._waves.update(map(tuple, np.vstack(rows).astype(int).T.tolist()))

    def run(self) -> list[list[int]]:
        self.build(_MOST_STATES)
        return [list(wave) for wave in sorted(self._waves)]
