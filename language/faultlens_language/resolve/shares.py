"""Finds what divides the events of a tree, and defines the names of the shares and the causes."""

import math
from collections.abc import Mapping
from dataclasses import replace

from faultlens_language.base.diagnostics import Diagnostic, Related
from faultlens_language.base.limits import MOST_COMMON_CAUSES, MOST_ELEMENTS
from faultlens_language.model.division import divide, is_same
from faultlens_language.model.elements import (
    Dependency,
    Distribution,
    Element,
    Event,
    Gate,
    Model,
    helper_name,
    owner_of,
)
from faultlens_language.model.names import spell
from faultlens_language.model.shares import ALPHA, BETA, CauseGroup, Detection, Exposure, Splits
from faultlens_language.model.splitting import has_constant_rate, split
from faultlens_language.resolve.attributes import Lowered
from faultlens_language.resolve.tree import Tree

_LIVES = ("lambda", "mttf", "fail")


def splits_of(tree: Tree) -> Splits:
    """What divides the tree's events, without the groups that have an error."""
    detections, exposures, groups = dict[str, Detection](), dict[str, Exposure](), []
    for name in tree.dividing:
        lowered, copies = tree.lowered[name], tree.copies.get(name, [name])
        match lowered.split:
            case Detection() as detection:
                detections |= dict.fromkeys(copies, detection)
            case Exposure() as exposure:
                exposures |= dict.fromkeys(copies, exposure)
            case CauseGroup() as group if lowered.valid:
                members = (each for member in group.members for each in tree.copies.get(member, [member]))
                groups.append(group._replace(members=tuple(dict.fromkeys(members))))
    return Splits(detections, exposures, tuple(groups))


def define_shares(tree: Tree) -> None:
    """Checks each group against its members. Then defines such names as `A.detected` and `Pumps[A,B]`."""
    splits = splits_of(tree)
    if not splits.groups and not splits.detections:
        return
    groups = _Groups(tree, splits)
    written = splits.groups
    splits = splits._replace(groups=tuple(filter(groups.accepts, splits.groups)))
    events = {name: each.element for name, each in tree.lowered.items() if isinstance(each.element, Event)}
    division = divide(events, splits)
    group_of = {name: group.name for group in splits.groups for name in group.members}
    for whole, shares in division.shares.items():
        owner = group_of[division.affected[whole][0]] if whole in division.affected else whole
        given = {key: each for key, each in tree.lowered[owner].given.items() if key in _LIVES}
        for name in dict.fromkeys((whole, *(share.event.name for share in shares))):
            if name == owner:
                continue
            if name in tree.lowered:
                message = f"{spell(name)} is defined twice: {spell(owner)} has a share of that name"
                related = (Related(tree.name_span(owner), "the other one"),)
                span, hint = tree.name_span(name), "Rename one of the two."
                tree.found.append(Diagnostic("duplicate-definition", span, message, hint, (), related))
                tree.erroneous.update((name, owner))
                continue
            tree.lowered[name] = Lowered(Event(name, events[owner].stages), given=given, is_share=True)
            tree.places[name], tree.group_of[name] = tree.places[owner], owner
            if owner in tree.roots:
                tree.roots[name] = tree.roots[owner]
    groups.report_shares(written)


def link_partial_causes(tree: Tree) -> None:
    """Makes members depend on the causes that fail only some, so that automata are checked against them."""
    if tree.automata and (groups := splits_of(tree).groups):
        for name, members in divide(tree.events, splits_of(tree)).affected.items():
            if all(name != group.name for group in groups):
                link = Dependency(helper_name(name, "members"), name, members)
                tree.others[link.name] = link


def as_written(tree: Tree, elements: Mapping[str, Element]) -> dict[str, Element]:
    """The elements, without those that only stand in for shares and causes. A group never fails."""
    written: dict[str, Element] = {}
    for name, element in elements.items():
        lowered = tree.lowered.get(owner_of(name))
        is_cause = lowered is not None and (lowered.word == "ccf" or lowered.is_share)
        if not is_cause or isinstance(element, Gate):  # a gate is one of its wear levels
            written[name] = element
        elif lowered and lowered.word == "ccf" and isinstance(element, Event):
            written[name] = Event(name)
    return written


def split_events(tree: Tree, model: Model) -> Model:
    """The model, with each tested event and each member of a common-cause group divided into its shares."""
    splits = splits_of(tree)
    if tree.dividing and any(each.is_share or each.word == "ccf" for each in tree.lowered.values()):
        model = replace(model, elements=as_written(tree, model.elements))
    return split(model, splits)


class _Groups:
    """Checks groups one by one, and marks each that cannot be expanded as invalid."""

    def __init__(self, tree: Tree, splits: Splits) -> None:
        self.tree, self.splits = tree, splits
        self.group_of: dict[str, str] = {}
        self.causes = 0

    def accepts(self, group: CauseGroup) -> bool:
        tree = self.tree
        members = [tree.lowered.get(name) for name in group.members]
        # Anything else is reported where it is defined or used, or has copies that cannot be counted yet.
        are_known = all(each and each.valid and isinstance(each.element, Event) for each in members)
        if are_known and all(self._is_counted(name) for name in group.members):
            if (error := self._member_error(group) or self._size_error(group)) is None:
                return True
            tree.found.append(error)
        tree.lowered[group.name] = tree.lowered[group.name]._replace(valid=False)
        tree.erroneous.update(group.members)
        return False

    def report_shares(self, groups: tuple[CauseGroup, ...]) -> None:
        """Reports members that are shares. These were not yet defined when their group was checked."""
        for group in groups:
            for name in group.members:
                if name in self.tree.lowered and self.tree.lowered[name].is_share:
                    message = f"{spell(name)} cannot be a member: it is a share"
                    span, hint = self.tree.use_span(group.name, name), "List the event that it belongs to."
                    self.tree.found.append(Diagnostic("wrong-input", span, message, hint))

    def _is_counted(self, name: str) -> bool:
        return self.tree.lowered[name].copies == 1 or name in self.tree.copies

    def _member_error(self, group: CauseGroup) -> Diagnostic | None:
        tree, first = self.tree, group.members[0]
        for name in group.members:
            span, event = tree.use_span(group.name, name), self._event(name)
            related = (Related(tree.name_span(name), "defined here"),)
            if (other := self.group_of.setdefault(name, group.name)) != group.name:
                message = (
                    f"{spell(name)} is in two common-cause groups, {spell(other)} and {spell(group.name)}"
                )
                hint = "Write one group with alpha= or mgl=, or a further cause as an event with an `fdep`."
            elif name in tree.group_of or tree.lowered[name].word:
                message = f"{spell(name)} cannot be a member: it is a mode or a common cause"
                hint = "Members are plain basic events. For a mode, write the cause as an event of its own."
            elif not (has_constant_rate(event) or self._is_chance(event)):
                message = (
                    f"{spell(name)} has neither a constant failure rate nor a plain probability to share"
                )
                hint = "A member has lambda=, mttf= or else prob=, without phases, demand, res or dorm~."
            elif difference := self._difference(first, name):
                message = f"{spell(name)} is not like {spell(first)}: they differ in {difference}"
                hint = "Members must be alike. Only their dorm, costs and test times may differ."
            else:
                continue
            return Diagnostic("wrong-input", span, message, hint, (), related)
        return None

    def _event(self, name: str) -> Event:
        event = self.tree.lowered[name].element
        assert isinstance(event, Event)
        return event

    def _is_chance(self, event: Event) -> bool:
        exposure = self.splits.exposures.get(event.name)
        is_plain = has_constant_rate(event._replace(failed_at_start=0.0))
        return is_plain and not (exposure and exposure.rate is None)

    def _difference(self, one: str, other: str) -> str:
        """The first thing in which two members differ, or ""."""
        pairs = zip(self._traits(one).items(), self._traits(other).values(), strict=True)
        return next((what for (what, ours), theirs in pairs if not _agree(ours, theirs)), "")

    def _traits(self, name: str) -> dict[str, object]:
        event, detection = self._event(name), self.splits.detections.get(name)
        return {
            "exposure": self.splits.exposures.get(name) and self.splits.exposures[name].time,
            "their rate or probability": (event.stages, event.failed_at_start),
            "their repair": tuple((each.time, each.observations) for each in event.repairs),
            "whether their failures are hidden": detection is None,
            "dc": detection and detection.dc,
            "their number of tests or their coverage": detection
            and tuple(t.coverage for t in detection.tests),
            "interval": event.noticed_from,
        }

    def _size_error(self, group: CauseGroup) -> Diagnostic | None:
        tree, size, name = self.tree, len(group.members), spell(group.name)
        if size < 2:
            hint = "A common-cause group needs two members, or one with repl=."
            return Diagnostic("input-count", tree.kind_span(group.name), f"{name} has 1 member", hint)
        span, most = tree.setting_span(group.name, group.model), size if group.model == ALPHA else size - 1
        if len(group.factors) > most:
            message = f"{name} has {size} members, so {group.model} takes at most {most} of these factors"
            hint = "alpha has one for each number of failed members from 1 on, and mgl from 2 on."
            return Diagnostic("input-count", span, message, hint)
        highest = 1 if group.model == BETA else len(group.factors) + size - most
        causes, detection = 1, self.splits.detections.get(group.members[0])
        for count in range(2, min(highest + 1, size)):
            if (causes := causes + math.comb(size, count)) > MOST_COMMON_CAUSES:
                break
        self.causes += causes * (len(detection.tests) + 2 if detection else 1)
        if causes > MOST_COMMON_CAUSES or self.causes > MOST_ELEMENTS:
            message = f"{name} stands for more than {MOST_COMMON_CAUSES:,} causes"
            if causes <= MOST_COMMON_CAUSES:
                message = f"with {name}, the groups stand for more than {MOST_ELEMENTS:,} events"
            return Diagnostic("too-large", span, message, "Leave out the last factors, or use beta.")
        return None


def _agree(one: object, other: object) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return is_same(one, other)
    if isinstance(one, tuple | Distribution) and isinstance(other, tuple):
        return len(one) == len(other) and all(map(_agree, one, other))
    return one == other
