"""The minimal cut sets that came or went. A set counts only if the other version is known to lack it."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from faultlens_analysis.analyses.attempts import attempt
from faultlens_analysis.analyses.diff.families import Events, Family, Listing
from faultlens_analysis.analyses.diff.records import ChangedSet, CutSetChanges
from faultlens_analysis.analyses.diff.sides import Side
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer
from faultlens_language.model.elements import owner_of

Key = frozenset[str]

_FOR_VALUES = 2.0  # seconds, for each list


def event_keys(old: Side, new: Side) -> tuple[dict[str, str], dict[str, str]]:
    """For each version, the name under which each event is compared.

    If the versions divide an event differently, its shares count as the whole. Else a first proof test
    would make a new single point of failure of an old one.
    """
    before, after = (
        {side.rename(whole): {*map(side.rename, own)} for whole, own in side.model.splits.own.items()}
        for side in (old, new)
    )
    wholes = {
        share: whole
        for whole in before.keys() | after.keys()
        if before.get(whole) != after.get(whole)
        for share in (*before.get(whole, ()), *after.get(whole, ()))
    }
    ours, theirs = (
        {own: owner_of(wholes.get(name, name)) for name, own in s.own_names.items()} for s in (old, new)
    )
    return ours, theirs


class _Version:
    """The sets of one version. An element that it lacks has none."""

    def __init__(
        self, side: Side, keys: dict[str, str], element: str, time: float | None, budget: Budget
    ) -> None:
        self.side, self.keys, own = side, keys, side.subjects.get(element)
        self.family = None if own is None else Family(side, own, side.own_time(time), budget)

    def keyed(self, sets: Iterable[Events]) -> dict[Key, Events]:
        found: dict[Key, Events] = {}
        for each in sets:
            found.setdefault(frozenset(self.keys[name] for name in each), each)
        return found

    def single_points(self, budget: Budget) -> dict[Key, Events]:
        return self.keyed(self.family.single_points(budget) if self.family else ())

    def possible(self, sets: Iterable[Events]) -> set[Key]:
        """The keys of the sets whose events can all fail."""
        return {*self.keyed(each for each in sets if self.side.inert.isdisjoint(each))}

    def listing(self, budget: Budget) -> Listing | NoAnswer:
        family = self.family
        return attempt(lambda: family.listing(budget)) if family else Listing([], True)

    def lacking(self, sets: list[Key], listing: Listing | NoAnswer, budget: Budget) -> list[Key]:
        """Those of the sets that it is known to lack."""
        listed = {} if isinstance(listing, NoAnswer) else self.keyed(listing.sets)
        absent, known = [each for each in sets if each not in listed], dict[Key, bool]()
        if self.family is None or (isinstance(listing, Listing) and listing.complete):
            return absent
        with suppress(NoAnswer):
            known.update(self.family.has(absent, self.keys, budget))
        return [each for each in absent if known.get(each) is False]

    def shown(self, sets: Iterable[Events], valued: int, budget: Budget) -> tuple[ChangedSet, ...]:
        """The sets in the new version's names, the first `valued` with their figures."""
        share = budget.share(0.3, _FOR_VALUES)
        found = (
            ChangedSet(
                tuple(owner_of(self.side.rename(name)) for name in each),
                self.family.value(each, share) if self.family and place < valued else None,
            )
            for place, each in enumerate(sets)
        )
        return tuple(sorted(found, key=lambda each: -(each.value or 0)))


class CutSetComparison:
    """Compares one element in two steps, so that the single points of all elements can come first."""

    def __init__(self, old: Side, new: Side, element: str, time: float | None, limit: int) -> None:
        self._sides, self._time, self._limit = (old, new), time, limit
        self._versions: tuple[_Version, _Version] | None = None
        self._is_comparable = False  # whether the old figures answer the same question as the new
        self.refusals: list[NoAnswer] = []
        self.found = CutSetChanges(element)
        if element in old.subjects and old.has_same_logic(new, element):
            self.found = CutSetChanges(element, (), (), complete=True)

    def _refuse(self, refusal: NoAnswer, what: str) -> None:
        self.refusals.append(refusal)
        self.found = replace(self.found, remark=f"{what}: {refusal}")

    def single_points(self, keys: tuple[dict[str, str], dict[str, str]], budget: Budget) -> None:
        if isinstance(refusal := attempt(lambda: self._single_points(keys, budget)), NoAnswer):
            self._refuse(refusal, "single points of failure and other cut sets were not compared")

    def _single_points(self, keys: tuple[dict[str, str], dict[str, str]], budget: Budget) -> None:
        new = _Version(self._sides[1], keys[1], self.found.element, self._time, budget)
        assert new.family
        _, metric, time = new.family.question
        old = _Version(self._sides[0], keys[0], self.found.element, self._time, budget)
        if old.family:
            self._is_comparable = old.family.question[1:] == (metric, old.side.own_time(time))
        had, has = old.single_points(budget), new.single_points(budget)
        could, can = old.possible(had.values()), new.possible(has.values())
        # An event whose rate was 0 was no single point of failure, though it was a cut set.
        came = [has[key] for key in has if key not in had or (key in can and key not in could)]
        went = [had[key] for key in had if key not in has or (key in could and key not in can)]
        self._versions, self._single = (old, new), had.keys() | has.keys()
        self.found = replace(
            self.found,
            metric=metric,
            time=time,
            new_single_points=new.shown(came, self._limit, budget),
            former_single_points=old.shown(went, self._limit * self._is_comparable, budget),
        )

    def other_sets(self, budget: Budget) -> None:
        if self._versions is None:
            return
        old, new = self._versions
        listings = old.listing(budget.share(0.4)), new.listing(budget.share(0.7))
        had, has = (
            {} if isinstance(listing, NoAnswer) else version.keyed(listing.sets)
            for version, listing in zip(self._versions, listings, strict=True)
        )
        came = old.lacking([key for key in has if key not in self._single], listings[0], budget.share(0.5))
        went = new.lacking([key for key in had if key not in self._single], listings[1], budget.share(0.8))
        complete = all(isinstance(each, Listing) and each.complete for each in listings)
        self.found = replace(
            self.found,
            came=new.shown((has[key] for key in came[: self._limit]), self._limit, budget),
            went=old.shown(
                (had[key] for key in went[: self._limit]), self._limit * self._is_comparable, budget
            ),
            came_count=len(came),
            went_count=len(went),
            complete=complete,
            remark="" if complete else "there are too many cut sets, so only the likeliest were compared",
        )
        refused = [
            (v.side.label, x)
            for v, x in zip(self._versions, listings, strict=True)
            if isinstance(x, NoAnswer)
        ]
        if refused:
            whose = "either version" if len(refused) > 1 else f"the {refused[0][0]} version"
            self._refuse(
                refused[0][1], f"beyond single points of failure, there is no list of cut sets for {whose}"
            )
