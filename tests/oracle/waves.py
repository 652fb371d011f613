"""One wave: the basic events have changed, and the gates follow from the bottom up."""

import itertools
from functools import partial

from faultlens_language.model.elements import Change, Dependency, Event, Gate, RateDependency, Restriction
from faultlens_language.model.gates import Connective, GateKind
from oracle.reports import Reports
from oracle.state import State, Table
from oracle.workshop import Workshop


class Tree:
    def __init__(self, model, free_choice=False):
        """With `free_choice`, a wave has one outcome for each way in which a strategy may act."""

        def all_of(kind):
            return {name: each for name, each in model.elements.items() if isinstance(each, kind)}

        self.model, self.free_choice = model, free_choice
        self.events, self.gates = all_of(Event), all_of(Gate)
        self.dependencies = list(all_of(Dependency).values())
        self.rate_dependencies = list(all_of(RateDependency).values())
        self.restrictions = list(all_of(Restriction).values())
        self.automata = () if free_choice else model.automata
        self.controlled = {gate for automaton in self.automata for gate in automaton.gates}
        self.spares = [name for name, gate in self.gates.items() if gate.kind is GateKind.SPARE]
        self.below = {name: self.reach(self.gates[name].inputs, {}) for name in self.spares}
        self.below_a_spare = set().union(*self.below.values())
        below = set().union(*(self.below[gate] for gate in self.controlled))
        self.below_automata = below.intersection(self.spares) - self.controlled
        self.order = self.bottom_up()
        self.reports = Reports(self)
        self.observed = bool(self.reports.observers)
        if self.observed and free_choice:
            raise NotImplementedError("the best strategy under observers")
        self.workshop = Workshop(model, self.reports.known)

    def reach(self, roots, using):
        """All at and below the roots. At a gate in `using`, the walk follows that input only."""
        found, stack = set(), list(roots)
        while stack:
            name = stack.pop()
            if name not in found:
                found.add(name)
                if name in self.gates:
                    stack += [using[name]] if name in using else self.gates[name].inputs
        return found

    def bottom_up(self):
        """Next is always the first spare gate of the file that has no other left below it."""
        order = []

        def place(name):
            if name in self.gates and name not in order:
                for each in self.gates[name].inputs:
                    place(each)
                order.append(name)

        while left := [name for name in self.spares if name not in order]:
            place(next(name for name in left if self.below[name].isdisjoint(left)))
        for name in self.gates:
            place(name)
        return [self.gates[name] for name in order]

    def before_time(self):
        return State(
            wear=Table(dict.fromkeys(self.events, 0)),
            using=Table({name: self.gates[name].inputs[0] for name in self.spares}),
            places=Table({automaton.name: automaton.initial for automaton in self.automata}),
        )

    def wave(self, before, changed):
        """The possible ends of a wave. `changed` is `before` with new wear, held dependents or delays."""
        down = {name for name, event in self.events.items() if changed.wear[name] == len(event.stages)}
        state = changed._replace(failed=frozenset(down | (changed.held & self.events.keys())))
        if self.free_choice:
            ends = self.under_any_strategy(before, state)
        elif self.observed:
            ends = [self.reports.react(before, state)]
        else:
            for automaton in self.automata:
                state = self.run(automaton, before, state)
            ends = [self.under_default_rule(before, state)]
        if not (self.observed and self.automata):
            ends = [end._replace(judged=end.failed) for end in ends]
        return [self.workshop.after_wave(before, self.with_activity(before, end)) for end in ends]

    def run(self, automaton, before, state):
        mentioned = {change.element for step in automaton.transitions for change in step.guard}
        changed = (before.failed ^ state.failed) & mentioned & self.events.keys()
        seen = {Change(name, repaired=name in before.failed) for name in changed}
        for step in automaton.transitions:
            if seen and step.source == state.places[automaton.name] and set(step.guard) == seen:
                state = self.act(automaton, step.actions, before, state)
                return state._replace(places=state.places.but(automaton.name, step.target))
        return state

    def act(self, automaton, actions, before, state):
        for gate, spare in actions:
            (now,) = self.evaluate(before, state, self.only_below_automata)
            in_use = state.using | {name: now.using[name] for name in self.below_automata}
            if gate is None:
                for user in automaton.gates:
                    if state.using[user] == spare:
                        state = state._replace(using=state.using.but(user, self.gates[user].inputs[0]))
            elif spare not in now.failed and spare not in in_use.values():
                state = state._replace(using=state.using.but(gate, spare))
        return state

    def under_default_rule(self, before, state):
        """A spare that is given back is free for the whole wave: if one is, start again without it."""
        while True:
            (end,) = self.evaluate(before, state, self.default_rule)
            returned = {
                name: used
                for name, used in end.using.items()
                if used == self.gates[name].inputs[0] != state.using[name]
                and state.using[name] not in end.failed
            }
            if not returned:
                return end
            state = state._replace(using=Table(state.using | returned))

    def under_any_strategy(self, before, state):
        """Tries each set of gates that give up their spare, so that any gate may take it in this wave."""
        users = [name for name in self.spares if state.using[name] != self.gates[name].inputs[0]]
        recovery = before.held - state.held or any(state.wear[n] < before.wear[n] for n in self.events)
        if not recovery and not any(gate.traits.negating for gate in self.order):
            users = []
        ends = []
        for count in range(len(users) + 1):
            for givers in itertools.combinations(users, count):
                primaries = {name: self.gates[name].inputs[0] for name in givers}
                freed = state._replace(using=Table(state.using | primaries))
                released = {state.using[name] for name in givers}
                ends += self.evaluate(before, freed, partial(self.any_allowed, released=released))
        return list(dict.fromkeys(ends))

    # The ways to choose. Each gives the inputs that a spare gate may use from now on.

    def never_claim(self, gate, before, state):
        used = state.using[gate.name]
        return [gate.inputs[0] if used in state.failed else used]

    def only_below_automata(self, gate, before, state):
        """A gate on the default rule that lies below a controlled one chooses before the automaton acts."""
        return (self.default_rule if gate.name in self.below_automata else self.never_claim)(
            gate, before, state
        )

    def default_rule(self, gate, before, state):
        if gate.name in self.controlled:
            return self.never_claim(gate, before, state)
        primary = gate.inputs[0]
        wishes = [primary, state.using[gate.name], *self.free_spares(gate, state)]
        return [next((name for name in wishes if name not in state.failed), primary)]

    def any_allowed(self, gate, before, state, released):
        primary, used = gate.inputs[0], before.using[gate.name]
        just_failed = used in state.failed and used not in before.failed
        repaired = any(name in before.failed and name not in state.failed for name in gate.inputs)
        others = [name for name in self.free_spares(gate, state) if name != used]
        if state.using[gate.name] != used:
            return [primary, *others] if repaired and not just_failed else []
        if just_failed:
            return [primary, *others]
        offered = used in state.failed and not released.isdisjoint(gate.inputs[1:])
        return [used, *others] if used == primary and (repaired or offered) else [used]

    def free_spares(self, gate, state):
        return [name for name in gate.inputs[1:] if name not in {*state.failed, *state.using.values()}]

    def evaluate(self, before, state, choose):
        states = [state]
        for gate in self.order:
            if gate.kind is GateKind.SPARE:
                states = [
                    each._replace(using=each.using.but(gate.name, used))
                    for each in states
                    for used in choose(gate, before, each)
                ]
            states = [self.after_gate(gate, each) for each in states]
        return states

    def after_gate(self, gate, state):
        name, down = gate.name, [each in state.failed for each in gate.inputs]
        match gate.logic or gate.kind:
            case Connective.AND:
                fails = all(down)
            case Connective.OR:
                fails = any(down)
            case Connective.VOTE:
                fails = sum(down) >= gate.threshold
            case Connective.XOR:
                fails = sum(down) % 2 == 1
            case Connective.NOT:
                fails = not down[0]
            case GateKind.LEVEL:
                fails = down[0] or state.wear[gate.inputs[0]] >= gate.threshold
            case GateKind.SPARE:
                fails = state.using[name] in state.failed
            case GateKind.DELAY:
                fails = any(down) and (name in state.latched or gate.delay == 0)
            case GateKind.PAND | GateKind.POR | GateKind.SAND:
                ranks = ranked(state.ranks.get(name, (0,) * len(down)), down)
                state = state._replace(ranks=state.ranks.but(name, ranks))
                fails = in_order(gate, ranks) or (name in state.latched and down[-1])
            case unknown:
                raise NotImplementedError(f"the oracle has no rule for {unknown}")
        if gate.kind is GateKind.DELAY or (gate.kind is GateKind.PAND and gate.recover_last):
            state = state._replace(latched=state.latched | {name} if fails else state.latched - {name})
        return state._replace(failed=state.failed | {name}) if fails or name in state.held else state

    def with_activity(self, before, state):
        roots = [*self.model.tops, *(name for name in self.spares if name not in self.below_a_spare)]
        reached = self.reach(roots, state.using)
        active = frozenset(name for name in self.events if name in reached or name not in self.below_a_spare)
        woken = frozenset(name for name in active - before.active if self.events[name].demand)
        return state._replace(active=active, woken=woken)

    def breaks_a_restriction(self, before, after, only_mutex=False):
        for restriction in (each for each in self.restrictions if each.exclusive or not only_mutex):
            down = [name in after.failed for name in restriction.inputs]
            for at, name in enumerate(restriction.inputs):
                forbidden = sum(down) > 1 if restriction.exclusive else not all(down[:at])
                if forbidden and down[at] and name not in before.failed:
                    return True
        return False


def ranked(old, down):
    """The order of the present failures. Those of this wave tie, after all the others."""
    dates = [(rank or len(old) + 1) if failed else 0 for rank, failed in zip(old, down, strict=True)]
    distinct = sorted({0, *dates})
    return tuple(distinct.index(date) for date in dates)


def in_order(gate, ranks):
    def precedes(one, other):
        return one <= other if gate.ties_fail else one < other

    if gate.kind is GateKind.SAND:
        return all(rank == 1 for rank in ranks)
    if gate.kind is GateKind.PAND:
        return all(ranks) and all(map(precedes, ranks, ranks[1:]))
    assert gate.kind is GateKind.POR
    return ranks[0] > 0 and all(precedes(ranks[0], rank) for rank in ranks[1:] if rank)
