"""What changed between two versions of a model. The records hold no syntax, so analysis may use them."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Literal, NamedTuple

from faultlens_language.base.units import HOURS
from faultlens_language.model.elements import Model, Requirement, is_helper
from faultlens_language.model.names import prefixes_of
from faultlens_language.model.shares import BETA, cause_name

ChangeKind = Literal["added", "removed", "renamed", "changed", "loosened", "tightened"]


@dataclass(frozen=True)
class Detail:
    """One attribute or list, before and after. `old` is None for an addition, and `new` for a removal."""

    what: str
    old: str | None
    new: str | None


@dataclass(frozen=True)
class ModelChange:
    """One change, at the statement that makes it."""

    kind: ChangeKind
    subject: str  # such as event, gate, parameter, template or requirement
    name: str  # in the new version, if that has it
    details: tuple[Detail, ...] = ()
    reaches: tuple[str, ...] = ()  # the other elements that it adds, removes or changes


class Renames:
    """Gives the new version's name for a name of the old one, also for helpers, shares and common causes."""

    def __init__(self, pairs: Mapping[str, str], old: Model, new: Model) -> None:
        self._pairs, self._written = dict(pairs), set(old.unsplit or old.elements)
        groups = {each.name: each for each in new.splits.groups}
        for group in old.splits.groups:
            if group.model != BETA and (other := groups.get(self(group.name))):
                place = {name: number for number, name in enumerate(other.members)}
                for size in range(2, len(group.members)):
                    for some in combinations(group.members, size):
                        hit = sorted(map(self, some), key=lambda name: place.get(name, len(place)))
                        cause = cause_name(group.name, some, len(group.members))
                        self._pairs[cause] = cause_name(other.name, hit, len(other.members))

    def __call__(self, name: str) -> str:
        if name in self._pairs:
            return self._pairs[name]
        if is_helper(name):
            owner, _, role = name.partition("\n")
            return f"{self(owner)}\n{role}"
        known = (each for each in prefixes_of(name) if each in self._pairs or each in self._written)
        whole = next(known, name)
        return self._pairs.get(whole, whole) + name[len(whole) :]


class Comparison(NamedTuple):
    """Two models, what changed between them, and how their names, times and statements correspond."""

    old: Model
    new: Model
    changes: tuple[ModelChange, ...]
    renames: Renames
    requirements: tuple[tuple[Requirement | None, Requirement | None], ...]  # both in the new terms
    scenarios: tuple[tuple[str | None, str | None], ...]
    stale: tuple[str, ...]  # the automata that are stale in the new version only
    same_behaviour: bool  # nothing changed that any metric depends on
    uncompared: tuple[str, ...]  # why a change may have been missed


def time_factor(old: Model, new: Model) -> float:
    """What turns a time of the old model into one of the new. Bare numbers are taken as they are.

    Open-PSA counts in hours unless it names a unit.
    """
    before, after = (each.unit or ("h" if each.pointwise else None) for each in (old, new))
    return HOURS[before] / HOURS[after] if before and after else 1.0
