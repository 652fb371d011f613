"""Components and common-cause groups that are divided into several events, and have an importance too."""

from collections.abc import Collection
from typing import NamedTuple

from faultlens_language.model.elements import Model, owner_of


class Whole(NamedTuple):
    """It never fails if none of its `events` does, and is failed if the first of them is."""

    name: str
    events: tuple[str, ...]


def wholes_of(model: Model, present: Collection[str]) -> list[Whole]:
    """Each divided component with its own shares, and each group with its common causes.

    Only the `present` events count. A whole of one event is left out, since that has its own row.
    """
    splits = model.splits
    causes = {cause for each in splits.causes.values() for cause in each}
    found = [Whole(name, own) for name, own in splits.own.items() if causes.isdisjoint(own)]
    for group in splits.groups:
        every = dict.fromkeys(cause for name in group.members for cause in splits.causes.get(name, ()))
        of_all = splits.own.get(group.name, (group.name,))
        if every.keys() >= set(of_all[:1]):
            found.append(Whole(group.name, (of_all[0], *(each for each in every if each != of_all[0]))))
    kept = (Whole(owner_of(name), tuple(e for e in events if e in present)) for name, events in found)
    return [
        each
        for each, (_, events) in zip(kept, found, strict=True)
        if each.events[1:] and events[0] in present
    ]
