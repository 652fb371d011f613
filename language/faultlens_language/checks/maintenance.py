"""Warnings about inspections and repairs that cannot do their job."""

from faultlens_language.base.diagnostics import Diagnostic, fix
from faultlens_language.base.text import deletion
from faultlens_language.model.elements import NEVER, Inspection, Observer, Repair, RepairBox, Upkeep
from faultlens_language.model.names import listed, spell
from faultlens_language.model.observation import knowable
from faultlens_language.resolve.assembly import unserved_repairs
from faultlens_language.resolve.tree import Tree


def check_inspections(tree: Tree, never: set[str]) -> None:
    for upkeep in tree.all(Upkeep):
        if not upkeep.always and not any(tree.events[name].noticed_from for name in upkeep.events):
            hint = "It notices an event from the wear level in its `interval=`, and none has one."
            _blind(tree, upkeep.name, hint)
    for inspection in tree.all(Inspection):
        if never.issuperset(inspection.conditions):
            _blind(tree, inspection.name, f"{listed(inspection.conditions)} can never come about.")
        elif not inspection.starts:
            message = f"{spell(inspection.name)} starts nothing, whatever it finds"
            span, hint = tree.name_span(inspection.name), "Name a repair with then=(…)."
            tree.warn(Diagnostic("no-effect", span, message, hint), inspection.name)


def _blind(tree: Tree, name: str, hint: str) -> None:
    slip = Diagnostic("blind-inspection", tree.name_span(name), f"{spell(name)} can notice nothing", hint)
    tree.warn(slip, name, *(use.name for use in tree.lowered[name].uses))


def check_repairs(tree: Tree) -> None:
    for name in unserved_repairs(tree):
        hint = f"{tree.scope.dialect.tool} repairs only the events of a repair box."
        _never(tree, name, f"{spell(name)} has a repair time, but is in no repair box", hint)
    for box in tree.all(RepairBox):
        for name in box.events:
            if name in tree.events and not tree.events[name].repairs:
                message = f"{spell(name)} is in the repair box {spell(box.name)}, but has no repair time"
                _never(tree, name, message, "Give it repair= or repair~.")
    started = {name for inspection in tree.all(Inspection) for name in inspection.starts}
    # An inspection that lacks its `then` has its own warning, and an unsound one may have meant any repair.
    settled = all(each.starts and each.name not in tree.doubtful for each in tree.all(Inspection))
    for repair in tree.all(Repair) if settled else ():
        if repair.period is None and repair.when is None and repair.name not in started:
            hint = "Give it every= or when=, or name it in the then= of an inspection."
            _never(tree, repair.name, f"nothing starts {spell(repair.name)}", hint)
    _check_observations(tree)


def _check_observations(tree: Tree) -> None:
    watched = {name for observer in tree.all(Observer) for name in (observer.name, *observer.watched)}
    watched = knowable(tree.gates, watched) if watched else watched
    for event in tree.events.values() if watched and tree.doubtful.isdisjoint(watched) else ():
        unseen = [[name for name in repair.observations if name not in watched] for repair in event.repairs]
        if unseen and all(unseen) and tree.doubtful.isdisjoint(unseen[0]):
            message = (
                f"the repair of {spell(event.name)} waits for {listed(unseen[0])}, which no observer watches"
            )
            _never(tree, event.name, message, "Add an observer, or wait for something that one reports.")


def check_waits(tree: Tree, never: set[str]) -> None:
    for repair in tree.all(Repair):
        if repair.duration == NEVER:
            _never(tree, repair.name, f"{spell(repair.name)} never ends", "Its duration has the rate 0.")
        elif repair.when in never and repair.period is None and not _is_inspected(tree, repair):
            message = f"{spell(repair.name)} waits for {spell(repair.when)}, which can never fail"
            _never(tree, repair.name, message, "Give it another when=, or an every=.")
    for event in tree.events.values() if never else ():
        awaited = [[name for name in repair.observations if name in never] for repair in event.repairs]
        if awaited and all(awaited) and event.name not in never:
            message = (
                f"the repair of {spell(event.name)} waits for {listed(awaited[0])}, which can never fail"
            )
            _never(
                tree, event.name, message, "Wait for something else, or add a repair without observations."
            )


def _is_inspected(tree: Tree, repair: Repair) -> bool:
    return any(repair.name in inspection.starts for inspection in tree.all(Inspection))


def _never(tree: Tree, name: str, message: str, hint: str) -> None:
    tree.warn(Diagnostic("never-repaired", tree.name_span(name), message, hint), name)


def check_priorities(tree: Tree) -> None:
    ranked = {
        name for box in tree.all(RepairBox) if tree.lowered[box.name].word == "ru_p" for name in box.events
    }
    for name in [name for name, event in tree.events.items() if event.priority and name not in ranked]:
        span = tree.setting_span(name, "prio")
        hint = (
            "Only a `ru_p` repair unit reads it. `repairbox_priority` serves its events from left to right."
        )
        remove = fix("Remove it", deletion(tree.text, span))
        tree.warn(Diagnostic("no-effect", span, "prio has no effect here", hint, remove), name)
