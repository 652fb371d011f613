"""Automata of one or two states, and the automata that spell a new order of the spares.

A claim acts whenever it can, so a gate claims its inputs from the least to the most wanted. If the primary
comes last, a gate that needs no spare ends where it began.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer
from faultlens_analysis.net.translation import translate
from faultlens_analysis.synthesis.full_observation.automata import StrategyBuilder, write
from faultlens_analysis.synthesis.full_observation.mdp import explore
from faultlens_analysis.synthesis.full_observation.modules import Decomposition
from faultlens_analysis.synthesis.markov_automaton import MarkovAutomaton
from faultlens_analysis.synthesis.mdp_solver import Policy
from faultlens_analysis.synthesis.simple.pools import Pool, standby_of
from faultlens_analysis.synthesis.simple.record import Lists
from faultlens_analysis.synthesis.walk import Case, cases_of, with_unit_rates
from faultlens_language.model.elements import (
    Action,
    Automaton,
    Change,
    Dependency,
    Event,
    Gate,
    MaintenanceModule,
    Model,
    Repair,
    RepairBox,
    Transition,
    is_helper,
)

Guard = tuple[Change, ...]

_MOST_STATES = 20_000


def reordered(model: Model, lists: Lists) -> Model:
    elements = dict(model.elements)
    for name, inputs in lists.items():
        element = elements[name]
        assert isinstance(element, Gate | RepairBox)
        elements[name] = (
            element._replace(inputs=inputs) if isinstance(element, Gate) else element._replace(events=inputs)
        )
    return replace(model, elements=elements)


def _claims(gate: str, wanted: Sequence[str]) -> list[Action]:
    return [Action(gate, name) for name in reversed(wanted)]


def _automaton(pool: Pool, answers: Sequence[tuple[Guard, Sequence[Action]]]) -> Automaton:
    steps = (Transition("start", "start", guard, tuple(actions)) for guard, actions in answers)
    return Automaton(f"{next(iter(pool))}\nrules", tuple(pool), "start", tuple(steps))


def _in_force(pool: Pool, wanted: Lists, down: Collection[str]) -> Lists:
    """The inputs that each gate wants while these events are failed."""
    watched = standby_of(pool, wanted)
    waiting = {gate for gate in pool if watched in wanted[gate] and watched not in (*pool[gate], *down)}
    return {
        gate: inputs[:1] if gate in waiting else tuple(name for name in wanted[gate] if name in inputs)
        for gate, inputs in pool.items()
    }


def _by_preference(pool: Pool, wanted: Lists, guard: Guard, everyone: bool) -> list[Action]:
    changed = {change.element for change in guard}
    gates = sorted(pool, key=lambda gate: pool[gate][0] not in changed)
    needs = []
    if len(pool) > 1 and any(wanted[gate][0] != pool[gate][0] for gate in pool):
        # A gate that needs a spare goes before one that only prefers it to its primary.
        needs = [Action(gate, pool[gate][0]) for gate in gates]
        for gate in gates:
            needs += _claims(gate, sorted(wanted[gate], key=lambda name: name != pool[gate][0]))
    if any(change.repaired for change in guard):  # a gate that moves may release what another needs
        gates *= len(gates)
    elif not (everyone or needs):
        gates = [gate for gate in gates if not changed.isdisjoint(pool[gate])]
    return needs + [claim for gate in gates for claim in _claims(gate, wanted[gate])]


class RuleWriter:
    """Writes the automata for the pools of one model."""

    def __init__(self, model: Model) -> None:
        self._model, self._guards = model, dict[tuple[str, ...], list[Guard]]()
        every = translate(model, kept=model.elements)
        nodes = every.net.nodes
        self._recovers = {name for name, node in every.guarded.items() if not nodes[node].irreversible}
        self._tied: set[str] = set()  # the events that may change together with others
        for name, each in model.elements.items():
            if isinstance(each, Dependency):
                self._tied.update((each.trigger, *each.dependents))
            elif isinstance(each, Repair | MaintenanceModule):
                self._tied.update(
                    each.events if isinstance(each, MaintenanceModule) else (r.event for r in each.resets)
                )
            elif isinstance(each, Event) and (each.failed_at_start or each.demand or each.self_clearing):
                self._tied.add(name)

    def _cases(self, automaton: Automaton, budget: Budget) -> list[Case] | None:
        return next(cases_of(replace(self._model, automata=(automaton,)), budget))

    def guards(self, pool: Pool, budget: Budget) -> list[Guard]:
        """Each way in which the pool's inputs can change. Empty if one state cannot follow them."""
        if tuple(pool) in self._guards:
            return self._guards[tuple(pool)]
        names = list(dict.fromkeys(each[0] for each in pool.values()))
        names = list(dict.fromkeys([*names, *(name for each in pool.values() for name in each)]))
        changes = [Change(name) for name in names] + [Change(n, True) for n in names if n in self._recovers]
        found: list[Guard] = [(change,) for change in changes]
        if any(is_helper(name) or not isinstance(self._model.elements[name], Event) for name in names):
            found = []
        elif not self._tied.isdisjoint(names):
            cases = self._cases(_automaton(pool, [(each, _by_default(pool, each)) for each in found]), budget)
            ties = {
                tuple(sorted(case.guard, key=changes.index)) for case in cases or () if len(case.guard) > 1
            }
            found = found + sorted(ties) if cases else []
        return self._guards.setdefault(tuple(pool), found)

    def by_preference(self, pool: Pool, wanted: Lists, budget: Budget) -> Automaton:
        """After each change of an input, every gate moves to the input that it wants most and can have.

        If gates stand by behind an event (see `standby_of`), a second state says that it is failed.
        """
        guards, watched = self.guards(pool, budget), standby_of(pool, wanted)
        works, failed = (_in_force(pool, wanted, down) for down in ((), (watched,)))
        steps = []
        for source in ("start", "failed") if watched else ("start",):
            for guard in guards:
                if Change(watched, source == "start") in guard:
                    continue  # it cannot happen in this state
                switches = any(name == watched for name, _ in guard)
                down = (source == "failed") != switches
                spares = (name for gate in pool if works[gate] != failed[gate] for name in pool[gate][1:])
                frees = [Action(None, name) for name in dict.fromkeys(spares) if switches and not down]
                actions = _by_preference(pool, failed if down else works, guard, switches)
                steps.append(Transition(source, "failed" if down else "start", guard, (*frees, *actions)))
        return _automaton(pool, ())._replace(transitions=tuple(steps))

    def switches(self, pool: Pool) -> bool:
        """Whether a better input can turn up while a gate uses another."""
        return any(not self._recovers.isdisjoint(each) for each in pool.values())

    def has_hole(self, pool: Pool, wanted: Lists, budget: Budget) -> bool:
        """Whether `by_preference` may leave a gate down beside a free spare that it wants."""
        if (cases := self._cases(self.by_preference(pool, wanted, budget), budget)) is None:
            return len(pool) > 1 and (self.switches(pool) or any(wanted[g][0] != pool[g][0] for g in pool))
        return any(
            used in case.down
            and not {*case.down, *case.after.values()}.issuperset(_in_force(pool, wanted, case.down)[gate])
            for case in cases
            for gate, used in case.after.items()
        )

    def spelling(self, pools: Sequence[Pool], lists: Lists, budget: Budget) -> list[Automaton] | None:
        """Automata that do what the default rule does with these lists. None if there are none.

        A pool gets one state if that can do it. It cannot, if a gate has to remember which spare it uses.
        """
        changed = [pool for pool in pools if not lists.keys().isdisjoint(pool)]
        simple = [
            self._in_one_state({**p, **{g: lists[g] for g in p if g in lists}}, budget) for p in changed
        ]
        missing = {gate for pool, each in zip(changed, simple, strict=True) if not each for gate in pool}
        found = list(_with_memory(reordered(self._model, lists), missing, budget)) if missing else []
        covered = {gate for each in found for gate in each.gates}
        found += [each for each in simple if each and covered.isdisjoint(each.gates)]
        return found if lists.keys() <= {gate for each in found for gate in each.gates} else None

    def _in_one_state(self, pool: Pool, budget: Budget) -> Automaton | None:
        guards = self.guards(pool, budget)
        for answer in (_by_default, _without_switching) if guards else ():
            automaton = _automaton(pool, [(guard, answer(pool, guard)) for guard in guards])
            if (cases := self._cases(automaton, budget.share(0.3))) is None:
                return None if any(change.repaired for guard in guards for change in guard) else automaton
            if all(case.after == _default_rule(pool, case) for case in cases):
                return automaton
        return None


def _default_rule(pool: Pool, case: Case) -> dict[str, str]:
    """The input that each gate uses after this wave under the default rule."""
    uses = {
        gate: used if pool[gate][0] in case.down and used not in case.down else pool[gate][0]
        for gate, used in case.before.items()
    }
    for gate, inputs in pool.items():
        if uses[gate] in case.down:
            uses[gate] = next((n for n in inputs if n not in case.down and n not in uses.values()), inputs[0])
    return uses


def _by_default(pool: Pool, guard: Guard) -> list[Action]:
    """The default rule's answer, except that a gate on a spare may move to a better one after a repair."""
    changed, repaired = {name for name, _ in guard}, {name for name, up in guard if up}
    returns = [Action(gate, inputs[0]) for gate, inputs in pool.items() if inputs[0] in repaired]
    actions = list(returns)
    for gate, inputs in pool.items():
        if Action(gate, inputs[0]) not in returns and (returns or not changed.isdisjoint(inputs)):
            # A gate that is down has no other choice, and one that is not down then keeps its spare.
            spares = sorted(inputs[1:], key=lambda name: name in repaired)
            actions += _claims(gate, [inputs[0], *spares])
    return actions


def _without_switching(pool: Pool, guard: Guard) -> list[Action]:
    """The same for two gates with two spares, such that a gate keeps its spare when the other releases one.

    The gate that returns to its primary holds the favourite meanwhile, so that the other cannot move to it.
    """
    returning = [gate for gate, inputs in pool.items() if guard == (Change(inputs[0], True),)]
    if not returning or len(pool) != 2 or any(len(inputs) != 3 for inputs in pool.values()):
        return _by_default(pool, guard)
    giver, taker = sorted(pool, key=lambda gate: gate not in returning)
    if set(pool[giver][1:]) != set(pool[taker][1:]):
        return _by_default(pool, guard)
    primary, first, second = pool[taker]
    return [
        *(Action(None, first), *_claims(taker, (second, first)), Action(giver, first)),
        *(Action(None, second), *_claims(taker, (primary, first, second)), Action(giver, pool[giver][0])),
    ]


def _with_memory(model: Model, gates: set[str], budget: Budget) -> Iterator[Automaton]:
    """The default rule at these gates, as the minimised automata of their modules."""

    def default(mdp: MarkovAutomaton) -> Policy:
        return Policy(0, 0, np.zeros(mdp.size), mdp.firsts, np.ones(mdp.size))

    for module in Decomposition(with_unit_rates(model), runs_on=True).clusters.values():
        with suppress(NoAnswer):
            if not gates.isdisjoint(module.gate_names):
                mdp = explore(module, _MOST_STATES, budget)
                automata = write(model, module.net, StrategyBuilder(mdp).build(default(mdp), default, budget))
                yield from (each for each in automata if not gates.isdisjoint(each.gates))
