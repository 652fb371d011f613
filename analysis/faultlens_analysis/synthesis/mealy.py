"""Minimises a machine that is only partly specified.

An entry is missing where its events cannot fail any more, and has no target where the top event is then
certain. Two states merge if they agree wherever both say something, and their successors merge in turn.
This one rule covers the three of Müller's section 5.3: equal traces, orthogonal states (which differ
only on guards that are disabled in one of them), and FAIL states. Finding the smallest such machine is
NP-hard, so merging is greedy. With repair an early merge can rule out many better ones, so other orders
are tried too.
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
    needed: int  # the actions to take, one bit for each
    allowed: int  # these, and the actions that do no harm
    target: int | None


Row = dict[int, Entry]  # by the set of events that change
Machine = list[Row]  # state 0 is the initial one


def bits_of(number: int) -> Iterator[int]:
    while number:
        lowest = number & -number
        yield lowest.bit_length() - 1
        number ^= lowest


class _Quotient:
    """Merges states, all or nothing."""

    def __init__(self, machine: Machine) -> None:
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

    def machine(self) -> Machine:
        """With its states numbered in the order in which a walk from the first meets them."""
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
    other = row.setdefault(events, entry)
    if other is entry:
        return True
    needed, allowed = other.needed | entry.needed, other.allowed & entry.allowed
    if other.target is not None and entry.target is not None:
        pairs.append((other.target, entry.target))
    row[events] = Entry(needed, allowed, entry.target if other.target is None else other.target)
    return not needed & ~allowed


def _blind_to(machine: Machine, hidden: int) -> Machine | None:
    """The machine that does the same without seeing those events, if there is one."""
    rows: Machine = [{} for _ in machine]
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


def mentioned(machine: Machine, height: int) -> int:
    """The failure and the repair of each event that has an entry. Repairs lie `height` bits higher."""
    return _both(reduce(or_, [events for row in machine for events in row], 0), height)


def _both(events: int, height: int) -> int:
    events = (events | events >> height) & ((1 << height) - 1)
    return events | events << height


def _with_fewer_events(machine: Machine, height: int, budget: Budget) -> Machine:
    acted_on = mentioned(
        [{events: entry for events, entry in row.items() if entry.needed} for row in machine], height
    )
    machine = _blind_to(machine, ~acted_on) or machine
    seen = mentioned(machine, height) & ((1 << height) - 1)
    for event in (*bits_of(seen & ~acted_on), *bits_of(seen & acted_on)):
        budget.check(f"minimising an automaton of {len(machine):,} states")
        machine = _blind_to(machine, _both(1 << event, height)) or machine
    return machine


def _with_fewer_states(machine: Machine, budget: Budget) -> Machine:
    """A state tries the one that it comes from first: staying put reads better than a jump back."""
    quotient, kept = _Quotient(machine), [0]
    parents = {
        entry.target: state for state in reversed(range(len(machine))) for entry in machine[state].values()
    }
    for state in range(1, len(machine)):
        if quotient.leader(state) == state:
            budget.check(f"minimising an automaton of {len(machine):,} states")
            others = dict.fromkeys((quotient.leader(parents[state]), *kept))
            if not any(quotient.merge([(other, state)]) for other in others):
                kept.append(state)
    return quotient.machine()


def _by_events(machine: Machine, random: Random, budget: Budget) -> Machine:
    """First makes one set of events after another leave the state alone, everywhere or at least somewhere."""
    quotient, steps = _Quotient(machine), defaultdict(list)
    for state, row in enumerate(machine):
        for events, entry in row.items():
            if entry.target is not None:
                steps[events].append((state, entry.target))
    groups = random.sample(list(steps.values()), len(steps))
    for pairs in (*groups, *([pair] for group in groups for pair in group)):
        budget.check(f"minimising an automaton of {len(machine):,} states")
        quotient.merge(list(pairs))
    return _with_fewer_states(quotient.machine(), budget)


def _by_chance(machine: Machine, random: Random, budget: Budget) -> Machine:
    quotient, kept = _Quotient(machine), list[int]()
    for state in random.sample(range(len(machine)), len(machine)):
        budget.check(f"minimising an automaton of {len(machine):,} states")
        kept = list(dict.fromkeys(map(quotient.leader, kept)))
        others = () if quotient.leader(state) in kept else random.sample(kept, len(kept))
        if not any(quotient.merge([(other, state)]) for other in others):
            kept.append(state)
    return quotient.machine()


def _size(machine: Machine) -> tuple[int, int]:
    return len(machine), sum(map(len, machine))


def _bettered(best: Machine, machine: Machine, height: int, budget: Budget) -> Machine:
    """The tries are seeded and counted, so the result is the same each time unless the time runs out."""
    random, most_entries = Random(0), _size(best)[1]
    with suppress(TooLarge):
        for attempt in range(min(_MOST_TRIES, _STATES_IN_ALL_TRIES // len(machine))):
            merged = (_by_chance if attempt % 3 else _by_events)(machine, random, budget)
            found = _spelt_out(_with_fewer_events(merged, height, budget), height)
            if _size(found) < _size(best) and _size(found)[1] <= most_entries:
                best = found
    return best


def minimise(machine: Machine, actions: int, height: int, budget: Budget) -> Machine:
    """A small machine that takes the given actions as this one does. It keeps only the entries that a
    recovery automaton must spell out."""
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
    spelt = [_spelt_out(_with_fewer_events(each, height, budget), height) for each in candidates]
    best = min(spelt, key=_size)
    if len(best) > 1 and any(events >> height for row in narrow for events in row):
        return _bettered(best, narrow, height, budget.share(0.2))
    return best


def _spelt_out(machine: Machine, height: int) -> Machine:
    """An automaton sees only the events that its guards mention. So each event that must be seen keeps
    one entry, even if that does nothing."""
    rows = [
        {events: entry for events, entry in row.items() if entry.needed or entry.target not in (None, state)}
        for state, row in enumerate(machine)
    ]
    seen = mentioned(rows, height)
    for row, full in zip(rows, machine, strict=True):
        for events, entry in full.items():
            if events & ~seen:
                row[events] = entry
                seen |= _both(events, height)
    return rows
