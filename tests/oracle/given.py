"""The states that a model's given steps reach, with their chances."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction

from faultlens_language.model.elements import Dependency, Event
from faultlens_language.model.scenarios import FailStep, RepairStep, WaitStep
from oracle.moves import allowed, first_waves, next_waves, tick_moves
from oracle.state import Table
from oracle.waves import Tree
from oracle.workshop import ticks_within


def age_of(model):
    return sum(
        Fraction(step.time).limit_denominator(10**6) for step in model.given if isinstance(step, WaitStep)
    )


def given_states(model):
    """Coins of time 0 fall either way, unless a step names their event. Later ones show the likelier side."""
    failed = {each.event for step in model.given if isinstance(step, FailStep) for each in step.failures}
    named = failed.union(*(step.events for step in model.given if isinstance(step, RepairStep)))
    first, later = Tree(decided(model, named, failed)), Tree(decided(model, model.elements, ()))
    states, now = settled(first, first_waves(first)), Fraction(0)
    for step in model.given:
        if not isinstance(step, WaitStep):
            states = moved(later, states, lambda state, step=step: taken(later, state, step))
            continue
        if "erlang" in repr(model.elements):
            raise NotImplementedError("the hidden phase of an Erlang time")
        end, clocks = now + Fraction(step.time).limit_denominator(10**6), later.workshop.fixed_clocks
        ticks = [
            (moment, place) for place, each in enumerate(clocks) for moment in ticks_within(each, now, end)
        ]
        for _, place in sorted(ticks):
            states = moved(later, states, lambda state, clock=clocks[place]: tick_moves(later, state, clock))
        now = end
    return {state: chance / states.total() for state, chance in states.items()}


def decided(model, names, failed):
    """The model in which the coins of these elements show their likelier side."""
    elements = dict(model.elements)
    for name in names:
        if isinstance(each := elements[name], Dependency):
            elements[name] = each._replace(probability=float(each.probability > 0.5))
        elif isinstance(each, Event):
            lasting = 1 - each.self_clearing
            elements[name] = each._replace(
                failed_at_start=(each.failed_at_start * lasting > 0.5) / (lasting or 1),
                demand=(each.demand * lasting > 0.5) / (lasting or 1),
                susceptible=1.0 if name in failed else each.susceptible,
            )
    return replace(model, elements=elements)


def taken(tree, state, step):
    if isinstance(step, FailStep):
        levels = {each.event: each.level or len(tree.events[each.event].stages) for each in step.failures}
        wear = {name: level for name, level in levels.items() if level > state.wear[name]}
        ends = allowed(tree, state, state._replace(wear=Table(state.wear | wear))) if wear else [state]
        return [(1.0, ends)] if ends else []
    if not isinstance(step, RepairStep):
        raise NotImplementedError("reports and expectations")
    changed = state._replace(renewed=frozenset(step.events), ordered=state.ordered - set(step.events))
    for name in step.events:
        changed = changed._replace(wear=changed.wear.but(name, 0), progress=changed.progress.without(name))
    return [(1.0, tree.wave(state, changed))]


def moved(tree, states, moves_from):
    found = Counter()
    for state, chance in states.items():
        ends = settled(tree, moves_from(state))
        if len(ends) > 1:
            raise NotImplementedError("the choice of a random repair box")
        found.update(dict.fromkeys(ends, chance))
    return found


def settled(tree, moves, depth=0):
    if depth > 50:
        raise NotImplementedError("an instant that does not end")
    found = Counter()
    for weight, (end,) in moves:
        end = end._replace(bill=0.0)
        following = next_waves(tree, end)
        for state, chance in (settled(tree, following, depth + 1) if following else {end: 1.0}).items():
            found[state] += weight * chance
    return found
