"""Prepares automata without observers for a reader: names that are true, and no action that does nothing."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.synthesis.naming import unused
from faultlens_analysis.synthesis.walk import Case, cases_of, inputs_of_gates
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Action, Automaton, Gate, Model, Transition, inputs_of, is_helper
from faultlens_language.model.gates import GateKind

_MOST_FACTS, _FACTS_TRIED = 3, 10  # in one name, and to choose from
_LEAST_SECONDS, _MOST_SECONDS = 0.5, 5.0  # the search may have used up all the time


def readable(model: Model, automata: tuple[Automaton, ...], budget: Budget) -> tuple[Automaton, ...]:
    """Automata that act exactly as these do."""
    if not automata:
        return ()
    own = Budget(min(max(budget.left / 2, _LEAST_SECONDS), _MOST_SECONDS), budget.memory, budget.progress)
    walks = cases_of(replace(model, automata=automata), own)
    return tuple(
        _renamed(model, _without_idle_actions(model, automaton, cases), cases)
        for automaton, cases in zip(automata, walks, strict=True)
    )


def _acts_alone(model: Model, inputs: Mapping[str, tuple[str, ...]]) -> bool:
    """Whether no other gate competes for the inputs of these gates, and no spare gate lies below them."""
    own = {name for each in inputs.values() for name in each}
    below = reachable(own, lambda name: inputs_of(model.elements[name]))
    return not any(
        name in below or (name not in inputs and not own.isdisjoint(each.inputs))
        for name, each in model.elements.items()
        if isinstance(each, Gate) and each.kind is GateKind.SPARE
    )


def _outcome(actions: Sequence[Action], case: Case, inputs: Mapping[str, tuple[str, ...]]) -> dict[str, str]:
    """The input that each gate uses after the actions."""
    uses = dict(case.before)
    for gate, spare in actions:
        if gate is None:
            uses |= {user: inputs[user][0] for user, used in uses.items() if used == spare}
        elif spare not in case.down and spare not in uses.values():
            uses[gate] = spare
    return {gate: inputs[gate][0] if used in case.down else used for gate, used in uses.items()}


def _without_idle_actions(model: Model, automaton: Automaton, cases: list[Case] | None) -> Automaton:
    inputs = inputs_of_gates(model, automaton)
    if cases is None or not _acts_alone(model, inputs):
        return automaton
    met = defaultdict(list)
    for case in cases:
        met[case.source, case.guard].append(case)
    steps = []
    for step in automaton.transitions:
        actions, own = step.actions, met[step.source, frozenset(step.guard)]
        while True:
            # The last go first, and a pair may cancel out although neither can go alone.
            places = range(len(actions))[::-1]
            shorter = (
                tuple(each for place, each in enumerate(actions) if place not in dropped)
                for count in (1, 2)
                for dropped in combinations(places, count)
            )
            same = (
                each for each in shorter if all(_outcome(each, case, inputs) == case.after for case in own)
            )
            if (fewer := next(same, None)) is None:
                break
            actions = fewer
        steps.append(step._replace(actions=actions))
    return automaton._replace(transitions=_without_idle_loops(steps, cases))


def _without_idle_loops(steps: list[Transition], cases: list[Case]) -> tuple[Transition, ...]:
    """Keeps a self-loop without actions only if a tie would look different without it."""
    tied = {change.element for case in cases if len(case.guard) > 1 for change in case.guard}
    busy = [step for step in steps if step.actions or step.source != step.target]
    seen, kept = {change.element for step in busy for change in step.guard}, set(busy)
    for step in steps:
        if (events := {change.element for change in step.guard}) & tied - seen:
            seen.update(events)
            kept.add(step)
    return tuple(step for step in steps if step in kept)


def _facts(
    entries: list[Transition], cases: list[Case], seen: Collection[str], primaries: Collection[str]
) -> dict[str, str]:
    """What holds whenever a state is entered, each fact with its words. The most telling come first."""
    facts: dict[str, str] = {}
    for gate, used in cases[0].after.items() if cases else ():
        if used not in primaries and all(case.after[gate] == used for case in cases):
            facts[f"{gate} on {used}"] = f"{gate}_on_{used}"
    for name, repaired in entries[0].guard:
        if all((name, repaired) in step.guard for step in entries):
            facts[f"{name} {'ok' if repaired else 'down'}"] = f"{name}_{'repaired' if repaired else 'failed'}"
    for word, down in (("down", True), ("ok", False)) if cases else ():
        for name in seen:
            if all((name in case.down) == down for case in cases):
                facts.setdefault(f"{name} {word}", f"{name}_{word}")
    return {fact: words for fact, words in facts.items() if not is_helper(fact)}


def _renamed(model: Model, automaton: Automaton, cases: list[Case] | None) -> Automaton:
    """Names each state for the fewest facts that tell it from the others, or else for any, or by its number.

    `A_failed` is entered only by a failure of A. `A_down` may be entered by any change while A is failed.
    """
    seen = dict.fromkeys(change.element for step in automaton.transitions for change in step.guard)
    primaries = {inputs[0] for inputs in inputs_of_gates(model, automaton).values()}
    entries, arrivals = defaultdict[str, list[Transition]](list), defaultdict[str, list[Case]](list)
    for step in automaton.transitions:
        entries[step.target] += [step] if step.source != step.target else []
    for case in cases or ():
        arrivals[case.target] += [case] if case.source != case.target else []
    facts = {
        state: _facts(entries[state], arrivals[state], seen, primaries) if entries[state] else {}
        for state in automaton.states[1:]
    }
    holders = defaultdict(set)
    for state, own in facts.items():
        for fact in own:
            holders[fact].add(state)
    names, taken = {automaton.initial: "start"}, {"start"}
    for number, (state, own) in enumerate(facts.items(), 2):
        choices = (
            (
                len(set.intersection(*(holders[fact] for fact in chosen))) > 1,
                "_".join(map(own.__getitem__, chosen)),
            )
            for count in range(1, _MOST_FACTS + 1)
            for chosen in combinations(list(own)[:_FACTS_TRIED], count)
            if not own[chosen[0]].endswith("_ok")
        )
        free = (choice for choice in choices if choice[1] not in taken)
        names[state] = min(free, key=lambda each: each[0], default=(0, unused(f"state_{number}", taken)))[1]
        taken.add(names[state])
    steps = (
        step._replace(source=names[step.source], target=names[step.target]) for step in automaton.transitions
    )
    return automaton._replace(initial="start", transitions=tuple(steps))
