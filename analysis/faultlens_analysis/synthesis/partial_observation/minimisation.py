"""Minimises a machine over reports, in which no transition may have to fire twice in one wave."""

from collections.abc import Iterator

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.synthesis.mealy import Entry, Machine, mentioned, minimise
from faultlens_analysis.synthesis.partial_observation.controller import Controller
from faultlens_language.base.graphs import reachable

_Step = tuple[int, tuple[int, int]]  # the reports that the small machine sees, and the next state of each


def minimised(full: Controller, budget: Budget) -> Controller:
    small = minimise(full.machine, -1, full.height, budget)
    if _fires_twice(full, small, budget):
        small = minimise(_with_rounds_apart(full), -1, full.height, budget)
    return full._replace(machine=small, rounds=())


def _fires_twice(full: Controller, small: Machine, budget: Budget) -> bool:
    """Runs both machines side by side through the rounds of each wave."""
    seen = mentioned(small, full.height)

    def steps(pair: tuple[int, int]) -> Iterator[_Step]:
        for events, entry in full.machine[pair[0]].items():
            own = small[pair[1]].get(events & seen)
            if entry.target is not None:
                yield (
                    events & seen,
                    (entry.target, pair[1] if own is None or own.target is None else own.target),
                )

    pairs = reachable([(0, 0)], lambda pair: (following for _, following in steps(pair)))
    stack = [(pair, frozenset[tuple[int, int]]()) for pair in pairs if not full.rounds[pair[0]]]
    while stack:
        budget.check(f"minimising an automaton of {len(full.machine):,} states")
        pair, fired = stack.pop()
        for events, following in steps(pair):
            if (pair[1], events) in fired and events in small[pair[1]]:
                return True
            if full.rounds[following[0]] > full.rounds[pair[0]]:
                stack.append((following, fired | {(pair[1], events)}))
    return False


def _with_rounds_apart(full: Controller) -> Machine:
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
