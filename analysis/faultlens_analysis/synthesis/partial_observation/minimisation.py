"""Minimises a controller, such that no transition has to fire twice in one wave."""

from functools import partial

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.synthesis.mealy import (
    Entry,
    MealyMachine,
    check_budget,
    joint_steps,
    mentioned,
    minimise,
)
from faultlens_analysis.synthesis.partial_observation.controller import Controller
from faultlens_language.base.graphs import reachable


def minimised(full: Controller, budget: Budget) -> Controller:
    small = minimise(full.machine, -1, full.height, budget)
    if _fires_twice(full, small, budget):
        small = minimise(_with_rounds_apart(full), -1, full.height, budget)
    return full._replace(machine=small, rounds=())


def _fires_twice(full: Controller, small: MealyMachine, budget: Budget) -> bool:
    """Whether the minimised machine would need a transition twice within the rounds of one wave."""
    seen = mentioned(small, full.height)
    steps = partial(joint_steps, full.machine, small, seen)
    pairs = reachable([(0, 0)], lambda pair: (following for _, following in steps(pair)))
    stack = [(pair, frozenset[tuple[int, int]]()) for pair in pairs if not full.rounds[pair[0]]]
    while stack:
        check_budget(full.machine, budget)
        pair, fired = stack.pop()
        for events, following in steps(pair):
            if (pair[1], events) in fired and events in small[pair[1]]:
                return True
            if full.rounds[following[0]] > full.rounds[pair[0]]:
                stack.append((following, fired | {(pair[1], events)}))
    return False


def _with_rounds_apart(full: Controller) -> MealyMachine:
    """Each round gets an action of its own, which does nothing and keeps it from merging with another."""
    first = len(full.order) + 2  # after the last resort and its undoing

    def marked(entry: Entry, mark: int) -> Entry:
        needed, allowed, target = entry
        if needed:
            return Entry(needed | mark, allowed | mark, target)
        return Entry(0, allowed | -1 << first, target) if allowed else entry

    return [
        {events: marked(entry, 1 << first + rounds) for events, entry in row.items()}
        for row, rounds in zip(full.machine, full.rounds, strict=True)
    ]
