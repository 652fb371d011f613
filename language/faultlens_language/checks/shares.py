"""Refuses what has no clear meaning for a tested event, a member of a common-cause group, or a share."""

from collections.abc import Iterator

from faultlens_language.base.diagnostics import Diagnostic, Related
from faultlens_language.checks.automata.alphabet import guard_events
from faultlens_language.model.division import divide, is_divided
from faultlens_language.model.elements import (
    Dependency,
    Element,
    MaintenanceModule,
    Observer,
    RateDependency,
    Repair,
    RepairBox,
    Restriction,
    Stock,
    is_helper,
    owner_of,
)
from faultlens_language.model.links import acts
from faultlens_language.model.names import spell
from faultlens_language.model.shares import Splits
from faultlens_language.model.splitting import dependent_members
from faultlens_language.resolve.shares import as_written, splits_of
from faultlens_language.resolve.tree import Tree


def check_shares(tree: Tree) -> None:
    splits = splits_of(tree)
    if not (splits.detections or splits.groups or splits.exposures):
        return
    if tree.scope.dialect.fdep_is_or:
        for name in (*splits.detections, *(group.name for group in splits.groups)):
            message = f"the dialect fig has no tests and no common-cause groups, but {spell(name)} needs them"
            tree.found.append(
                Diagnostic("unsupported", tree.name_span(name), message, "Use the dialect native.")
            )
            return
    uses = _Uses(tree, splits)
    for element in tree.others.values():
        for name, why, hint in uses.refused_in(element):
            if tree.erroneous.isdisjoint((owner_of(element.name), name)):
                message = f"{spell(element.name)} cannot list {spell(name)}: {why}"
                related = (Related(tree.name_span(name), "defined here"),)
                span = tree.use_span(element.name, name)
                tree.found.append(Diagnostic("unsupported", span, message, hint, (), related))
                tree.erroneous.add(owner_of(element.name))
    _check_groups(tree, splits)
    _check_guards(tree, splits)


class _Uses:
    def __init__(self, tree: Tree, splits: Splits) -> None:
        self.tree, self.splits = tree, splits
        self.members = {name for group in splits.groups for name in group.members}
        self.several = {name for name, each in splits.detections.items() if is_divided(each)}
        actions: list[Element] = [*tree.all(Repair), *tree.all(MaintenanceModule)]
        self.renewed = {name for action in actions for name in acts(action)[0]}

    def refused_in(self, element: Element) -> Iterator[tuple[str, str, str]]:
        """Each name that the element cannot act on, with the reason and a hint."""
        if isinstance(element, Dependency) and is_helper(element.name):  # it stands for a group
            return
        names = list(acts(element)[0])
        if isinstance(element, Restriction):
            names = [owner_of(name) for name in names[0 if element.exclusive else 1 :]]
        for name in names:
            if name in self.tree.events and (refusal := self._refusal(element, name)):
                yield name, *refusal

    def _refusal(self, element: Element, name: str) -> tuple[str, str] | None:
        lowered, tested = self.tree.lowered[name], name in self.splits.detections
        breaks = isinstance(element, Dependency) and element.breaks
        restored = tested or (name in self.members and bool(self.tree.events[name].repairs))
        if lowered.word == "ccf" or (lowered.is_share and not (breaks and self._is_own_share(name))):
            return "it is a share or a common cause", "List the events that it belongs to."
        if isinstance(element, Restriction) and (name in self.members or name in self.several):
            return "it is divided into shares, which fail independently", "Use a `pand`, or a spare gate."
        if tested and isinstance(element, Dependency) and not breaks and self.tree.events[name].stages[1:]:
            return "it has both tests and wear levels", "Put an `or` with the trigger above it."
        if tested and isinstance(element, Restriction) and name in self.tree.dependencies_onto:
            return "it has both tests and a trigger", "Use a `pand`, or a spare gate."
        if isinstance(element, RateDependency) and name in self.splits.exposures:
            return "with an exposure it has no rate to speed up", "Remove exposure=."
        if breaks and name in self.several:
            shares = [each for each, whole in self.tree.group_of.items() if whole == name]
            return "it is unclear how that failure is found", f"List one share, such as {spell(shares[0])}."
        if isinstance(element, MaintenanceModule) and tested:
            return "its own dc= or test= says when it is found", "Use an `inspection` or a `repair`."
        if isinstance(element, Repair) and element.age and restored:
            return "its shares are renewed at different times, so it has no one age", "Use every=."
        is_several = name in self.members or name in self.several
        if isinstance(element, Stock) and restored and is_several and name in self.renewed:
            why = "both its own repairs and a maintenance action would take parts for its shares"
            return why, "Keep one of the two ways to renew it."
        return None

    def _is_own_share(self, name: str) -> bool:
        return self.tree.group_of[name] in self.several


def _check_guards(tree: Tree, splits: Splits) -> None:
    """An automaton sees a divided event as a whole. Only a cause that is never repaired can be in a guard."""
    if not tree.automata or any(tree.all(Observer)):  # an observer reports whatever it watches
        return
    affected = divide(tree.events, splits).affected
    dependent = dependent_members(as_written(tree, tree.events | tree.gates | tree.others), splits, affected)
    for automaton in tree.automata:
        for name in sorted(guard_events(automaton) & tree.events.keys() - tree.erroneous):
            lowered = tree.lowered[name]
            if (lowered.is_share or lowered.word == "ccf") and dependent.isdisjoint(affected.get(name, ())):
                message = f"{spell(name)} cannot be in a guard of {spell(automaton.name)}"
                hint = "It is a share or a common cause. Name the events that fail with it."
                tree.found.append(Diagnostic("unsupported", tree.name_span(name), message, hint))


def _check_groups(tree: Tree, splits: Splits) -> None:
    """A cause is repaired as its members are, so they need the same crews and stocks."""
    pools = [
        (each.name, set(each.events)) for each in tree.others.values() if isinstance(each, RepairBox | Stock)
    ]
    for group in splits.groups:
        for pool, listed in pools:
            inside = [name for name in group.members if name in listed]
            outside = [name for name in group.members if name not in listed]
            if inside and outside and pool not in tree.erroneous:
                message = f"{spell(outside[0])} is not like {spell(inside[0])}: {spell(pool)} lists only one"
                hint = "A common cause is repaired as its members are, so they share their crews and stocks."
                span = tree.use_span(group.name, outside[0])
                tree.found.append(Diagnostic("wrong-input", span, message, hint))
                break
        detection = splits.detections.get(group.members[0])
        if group.beta_d is not None and not (detection and "dc" in tree.lowered[group.members[0]].given):
            span, hint = (
                tree.setting_span(group.name, "beta_d"),
                "It applies to what the members' dc= detects.",
            )
            tree.warn(Diagnostic("no-effect", span, "beta_d has no effect", hint), group.name)
