"""Finds states that can be merged: trace-equivalent and orthogonal ones (Müller, definitions 5.3 to 5.6).

A set of states can become one if, on each guard, those of them in which it is not disabled do the same and
go on to states that become one too. Every run that the tree can produce then sees the same actions.
"""

from collections.abc import Iterator
from typing import NamedTuple

from faultlens_language.base.graphs import Groups
from faultlens_language.checks.automata.liveness import Liveness
from faultlens_language.checks.relations import grouped
from faultlens_language.model.elements import Action

# The limit on comparisons of states and transitions. A large automaton gets only some of its hints.
_MOST_WORK = 12_000


class _Merged(NamedTuple):
    """The behaviour of a set of merged states."""

    disabled: int  # in all of its states
    acting: int  # the guards that it answers with an action
    answers: dict[int, tuple[tuple[Action, ...], int]]  # actions and target, by guard


class _Partition:
    """A partition of the states, which are numbered. A class has the lowest number of its states."""

    def __init__(self, singles: list[_Merged]) -> None:
        self.singles = singles
        self.merged: dict[int, _Merged] = {}
        self.into = Groups[int]()
        self.work = 0

    def get(self, state: int) -> _Merged:
        return self.merged.get(state) or self.singles[state]

    def merge(self, one: int, other: int) -> bool:
        """Merges two states and the successors that must merge with them. On a conflict, changes nothing."""
        into, merged, pairs = Groups[int](), dict[int, _Merged](), [(one, other)]
        while pairs:
            low, high = sorted(into.leader(self.into.leader(state)) for state in pairs.pop())
            self.work += 2
            if low == high:
                continue
            left, right = merged.get(low) or self.get(low), merged.get(high) or self.get(high)
            if (left.acting ^ right.acting) & ~(left.disabled | right.disabled):
                return False
            answers = right.answers | left.answers
            self.work += len(answers)
            for guard in answers:
                if not guard & (left.disabled | right.disabled):
                    actions, target = left.answers.get(guard, ((), low))
                    other_actions, other_target = right.answers.get(guard, ((), high))
                    if actions != other_actions:
                        return False
                    if target != other_target:
                        pairs.append((target, other_target))
            into[high] = low
            merged[low] = _Merged(left.disabled & right.disabled, left.acting | right.acting, answers)
        self.into.update(into)
        self.merged.update(merged)
        return True

    def classes(self) -> list[list[int]]:
        members = grouped((self.into.leader(state), state) for state in sorted(self.into))
        return sorted([leader, *others] for leader, others in members.items())


def merges(liveness: Liveness) -> Iterator[list[list[str]]]:
    """The independent merges. Each is a set of states, followed by the sets that must merge with it."""
    if any(step.after is not None for step in liveness.steps):
        return  # a change of state restarts the timer of `after`, which a merge would change
    states = [state for state in liveness.leaving if state in liveness.disabled]
    numbers = {state: number for number, state in enumerate(states)}
    singles = [_single(liveness, state, numbers) for state in states]
    reported: set[int] = set()
    work = 0
    for first, *others in _greedy(singles).classes():
        if reported.issuperset(others) or work > _MOST_WORK:
            continue
        part = _Partition(singles)
        for other in others:
            part.merge(first, other)
        work += part.work
        classes = sorted(part.classes(), key=lambda members: members[0] != first)
        reported.update(state for members in classes for state in members)
        yield [[states[number] for number in members] for members in classes]


def _single(liveness: Liveness, state: str, numbers: dict[str, int]) -> _Merged:
    steps = ((liveness.bits[index], liveness.steps[index]) for index in liveness.effective(state))
    answers = {guard: (step.actions, numbers[step.target]) for guard, step in steps}
    acting = sum(guard for guard, (actions, _) in answers.items() if actions)
    return _Merged(liveness.disabled[state], acting, answers)


def _greedy(singles: list[_Merged]) -> _Partition:
    """A greedy partition, since finding the smallest is NP-hard. States with equal actions go first."""
    partition = _Partition(singles)
    alike: dict[object, list[int]] = {}
    for state, single in enumerate(singles):
        acts = frozenset((guard, actions) for guard, (actions, _) in single.answers.items() if actions)
        alike.setdefault(acts, []).append(state)
    for candidates in (*alike.values(), range(len(singles))):
        kept: list[int] = []
        for state in candidates:
            if state in partition.into:
                continue
            for earlier in kept:
                if partition.work > _MOST_WORK:
                    return partition
                if partition.merge(earlier, state):
                    break
            else:
                kept.append(state)
    return partition
