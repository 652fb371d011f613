"""Mealy machines, and the minimisation of one that is incompletely specified.

An entry is missing where its events cannot fail any more, and has no target where the top event is then
certain. Two states merge if they agree wherever both are specified, and their successors merge in turn. This
one rule covers the three of Müller's section 5.3: equal traces, orthogonal states (which differ only on
guards that are disabled in one of them), and FAIL states. Finding the smallest such machine is NP-hard, so
merging is greedy. With repair an early merge can rule out many better ones, so other orders are tried too.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from operator import or_
from random import Random
from typing import NamedTuple

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import TooLarge

_MOST_TRIES, _STATES_IN_ALL_TRIES = 40, 2_400


class Entry(NamedTuple):
    """One transition of a Mealy machine."""

    needed: int  # the output: the actions to take, one bit for each
    allowed: int  # these, and the actions that do no harm
    target: int | None


Row = dict[int, Entry]  # the transitions of one state, by their input: the set of events that change
MealyMachine = list[Row]  # state 0 is the initial one


def bits_of(number: int) -> Iterator[int]:
    """The places of the bits that are set, from the lowest."""
    while number:
        lowest = number & -number
        yield lowest.bit_length() - 1
        number ^= lowest


def check_budget(machine: MealyMachine, budget: Budget) -> None:
    budget.check(f"minimising an automaton of {len(machine):,} states")


class _Quotient:
    """A machine whose states can be merged. A merge that meets a conflict is undone."""

    def __init__(self, machine: MealyMachine) -> None:
        self._rows, self._leaders = list(machine), list(range(len(machine)))

    def leader(self, state: int) -> int:
        while self._leaders[state] != state:
            state = self._leaders[state]
        return state

    def merge(self, pairs: list[tuple[int, int]]) -> bool:
        rows, leaders = self._rows, self._leaders
        saved: dict[int, Row] = {}
        absorbed = []
        while pairs:
            keep, drop = sorted(map(self.leader, pairs.pop()))
            if keep == drop:
                continue
            if keep not in saved:
                saved[keep], rows[keep] = rows[keep], dict(rows[keep])
            leaders[drop] = keep
            absorbed.append(drop)
            if not all(_add(rows[keep], events, entry, pairs) for events, entry in rows[drop].items()):
                for state in absorbed:
                    leaders[state] = state
                for state, row in saved.items():
                    rows[state] = row
                return False
        for state in absorbed:
            leaders[state] = self.leader(state)
        return True

    def machine(self) -> MealyMachine:
        """The merged machine, with its states numbered breadth first."""
        numbers, found, queue = {0: 0}, [], [0]
        for state in queue:
            row = {}
            for events, (needed, allowed, target) in sorted(self._rows[state].items()):
                if target is not None and (target := self.leader(target)) not in numbers:
                    numbers[target] = len(queue)
                    queue.append(target)
                row[events] = Entry(needed, allowed, None if target is None else numbers[target])
            found.append(row)
        return found


def _add(row: Row, events: int, entry: Entry, pairs: list[tuple[int, int]]) -> bool:
    """Merges an entry into a row, and adds to the `pairs` that must merge too. False on a conflict."""
    other = row.setdefault(events, entry)
    if other is entry:
        return True
    needed, allowed = other.needed | entry.needed, other.allowed & entry.allowed
    if other.target is not None and entry.target is not None:
        pairs.append((other.target, entry.target))
    row[events] = Entry(needed, allowed, entry.target if other.target is None else other.target)
    return not needed & ~allowed


def _without_events(machine: MealyMachine, hidden: int) -> MealyMachine | None:
    """An equivalent machine that does not see the `hidden` events, if there is one."""
    rows: MealyMachine = [{} for _ in machine]
    pairs: list[tuple[int, int]] = []
    for state, (row, old) in enumerate(zip(rows, machine, strict=True)):
        for events, entry in old.items():
            if events & ~hidden:
                if not _add(row, events & ~hidden, entry, pairs):
                    return None
            elif entry.needed:
                return None
            elif entry.target is not None:
                pairs.append((state, entry.target))
    quotient = _Quotient(rows)
    return quotient.machine() if quotient.merge(pairs) else None


def mentioned(machine: MealyMachine, height: int) -> int:
    """The failure and repair bits of each event that has an entry. Repairs lie `height` bits higher."""
    return _failure_and_repair(reduce(or_, [events for row in machine for events in row], 0), height)


def joint_steps(
    full: MealyMachine, small: MealyMachine, seen: int, pair: tuple[int, int]
) -> Iterator[tuple[int, tuple[int, int]]]:
    """The transitions from a pair of states in the product of a machine and its minimised form.

    Each has the events that the small machine sees, and the next pair. `seen` is what that machine mentions.
    """
    for events, entry in full[pair[0]].items():
        if entry.target is not None:
            own = small[pair[1]].get(events & seen)
            yield events & seen, (entry.target, pair[1] if own is None or own.target is None else own.target)


def _failure_and_repair(events: int, height: int) -> int:
    events = (events | events >> height) & ((1 << height) - 1)
    return events | events << height


def _with_fewer_events(machine: MealyMachine, height: int, budget: Budget) -> MealyMachine:
    acted_on = mentioned(
        [{events: entry for events, entry in row.items() if entry.needed} for row in machine], height
    )
    machine = _without_events(machine, ~acted_on) or machine
    seen = mentioned(machine, height) & ((1 << height) - 1)
    for event in (*bits_of(seen & ~acted_on), *bits_of(seen & acted_on)):
        check_budget(machine, budget)
        machine = _without_events(machine, _failure_and_repair(1 << event, height)) or machine
    return machine


def _with_fewer_states(machine: MealyMachine, budget: Budget) -> MealyMachine:
    """Merges greedily. A state tries its predecessor first: a self-loop reads better than a jump back."""
    quotient, kept = _Quotient(machine), [0]
    parents = {
        entry.target: state for state in reversed(range(len(machine))) for entry in machine[state].values()
    }
    for state in range(1, len(machine)):
        if quotient.leader(state) == state:
            check_budget(machine, budget)
            others = dict.fromkeys((quotient.leader(parents[state]), *kept))
            if not any(quotient.merge([(other, state)]) for other in others):
                kept.append(state)
    return quotient.machine()


def _merged_by_events(machine: MealyMachine, random: Random, budget: Budget) -> MealyMachine:
    """Turns the transitions on one input after another into self-loops, where that is possible."""
    quotient, steps = _Quotient(machine), defaultdict(list)
    for state, row in enumerate(machine):
        for events, entry in row.items():
            if entry.target is not None:
                steps[events].append((state, entry.target))
    groups = random.sample(list(steps.values()), len(steps))
    for pairs in (*groups, *([pair] for group in groups for pair in group)):
        check_budget(machine, budget)
        quotient.merge(list(pairs))
    return _with_fewer_states(quotient.machine(), budget)


def _merged_at_random(machine: MealyMachine, random: Random, budget: Budget) -> MealyMachine:
    quotient, kept = _Quotient(machine), list[int]()
    for state in random.sample(range(len(machine)), len(machine)):
        check_budget(machine, budget)
        kept = list(dict.fromkeys(map(quotient.leader, kept)))
        others = () if quotient.leader(state) in kept else random.sample(kept, len(kept))
        if not any(quotient.merge([(other, state)]) for other in others):
            kept.append(state)
    return quotient.machine()


def transition_count(machine: MealyMachine) -> int:
    return sum(map(len, machine))


def _size(machine: MealyMachine) -> tuple[int, int]:
    return len(machine), transition_count(machine)


def _best_of_random_orders(
    best: MealyMachine, machine: MealyMachine, height: int, budget: Budget
) -> MealyMachine:
    """Tries other orders of merging. They are seeded and counted, so only a time-out changes the result."""
    random, most_entries = Random(0), transition_count(best)
    with suppress(TooLarge):
        for attempt in range(min(_MOST_TRIES, _STATES_IN_ALL_TRIES // len(machine))):
            merged = (_merged_at_random if attempt % 3 else _merged_by_events)(machine, random, budget)
            found = _without_idle_entries(_with_fewer_events(merged, height, budget), height)
            if _size(found) < _size(best) and transition_count(found) <= most_entries:
                best = found
    return best


def minimise(machine: MealyMachine, actions: int, height: int, budget: Budget) -> MealyMachine:
    """A small machine that is equivalent on the given actions, with only the entries that must be written."""
    rows = [
        {
            events: Entry(needed & actions, allowed & actions, target)
            for events, (needed, allowed, target) in row.items()
        }
        for row in machine
    ]
    narrow = _with_fewer_events(rows, height, budget)
    candidates = [_with_fewer_states(narrow, budget)]
    if len(candidates[0]) > 1 and len(rows) < 300:
        candidates.append(_with_fewer_states(rows, budget))
    trimmed = [_without_idle_entries(_with_fewer_events(each, height, budget), height) for each in candidates]
    best = min(trimmed, key=_size)
    if len(best) > 1 and any(events >> height for row in narrow for events in row):
        return _best_of_random_orders(best, narrow, height, budget.share(0.2))
    return best


def _without_idle_entries(machine: MealyMachine, height: int) -> MealyMachine:
    """Drops the self-loops without actions, but keeps one entry for each event.

    A recovery automaton sees only the events that its guards mention.
    """
    rows = [
        {events: entry for events, entry in row.items() if entry.needed or entry.target not in (None, state)}
        for state, row in enumerate(machine)
    ]
    seen = mentioned(rows, height)
    for row, full in zip(rows, machine, strict=True):
        for events, entry in full.items():
            if events & ~seen:
                row[events] = entry
                seen |= _failure_and_repair(events, height)
    return rows
