"""Warnings about inspections, repairs, repair boxes and stocks that cannot work as they are written."""

from collections.abc import Iterator, Sequence

from faultlens_language.base.diagnostics import Diagnostic, fix
from faultlens_language.base.text import deletion
from faultlens_language.checks.relations import dependents_by_trigger, grouped
from faultlens_language.model.elements import (
    NEVER,
    Dependency,
    Distribution,
    Inspection,
    MaintenanceModule,
    Observer,
    Repair,
    RepairBox,
    Stock,
)
from faultlens_language.model.names import listed, spell
from faultlens_language.model.observation import knowable
from faultlens_language.resolve.assembly import unserved_repairs
from faultlens_language.resolve.shares import splits_of
from faultlens_language.resolve.tree import Tree

_AT_ONCE = Distribution("dirac", (0.0,))


def check_inspections(tree: Tree, never: set[str]) -> None:
    """Warns of inspections that can find nothing or start nothing. `never` holds what can never fail."""
    for upkeep in tree.all(MaintenanceModule):
        if not upkeep.always and not any(tree.events[name].noticed_from for name in upkeep.events):
            hint = "It notices an event from the wear level in its `interval=`, and none has one."
            _warn_blind(tree, upkeep.name, hint)
    for inspection in tree.all(Inspection):
        if never.issuperset(inspection.conditions):
            _warn_blind(tree, inspection.name, f"{listed(inspection.conditions)} can never come about.")
        elif inspection.detect == 0:
            _warn_blind(tree, inspection.name, "Its detect= is 0.")
        elif not inspection.starts:
            message = f"{spell(inspection.name)} starts nothing, whatever it finds"
            span, hint = tree.name_span(inspection.name), "Name a repair with then=(…)."
            tree.warn(Diagnostic("no-effect", span, message, hint), inspection.name)


def _warn_blind(tree: Tree, name: str, hint: str) -> None:
    diagnostic = Diagnostic(
        "blind-inspection", tree.name_span(name), f"{spell(name)} can notice nothing", hint
    )
    tree.warn(diagnostic, name, *(use.name for use in tree.lowered[name].uses))


def check_repairs(tree: Tree) -> None:
    """Warns of events that no crew repairs, and of repairs that nothing starts."""
    for name in unserved_repairs(tree):
        hint = f"{tree.scope.dialect.tool} repairs only the events of a repair box."
        _unrepaired(tree, name, f"{spell(name)} has a repair time, but is in no repair box", hint)
    for box in tree.all(RepairBox):
        for name in box.events:
            if name in tree.events and not tree.events[name].repairs:
                message = f"{spell(name)} is in the repair box {spell(box.name)}, but has no repair time"
                _unrepaired(tree, name, message, "Give it repair= or repair~.")
    started = {name for inspection in tree.all(Inspection) for name in inspection.starts}
    # An inspection without `then` has its own warning, and one with an error may have meant any repair.
    conclusive = all(each.starts and each.name not in tree.erroneous for each in tree.all(Inspection))
    for repair in tree.all(Repair) if conclusive else ():
        if not (repair.period or repair.when or repair.age or repair.name in started):
            hint = "Give it every=, age= or when=, or name it in the then= of an inspection."
            _unrepaired(tree, repair.name, f"nothing starts {spell(repair.name)}", hint)
    _check_observations(tree)


def check_stocks(tree: Tree) -> None:
    """Warns of events that never take a part from their stock, and of parts that never come."""
    stocks = list(tree.all(Stock))
    renewed = {each.event for repair in tree.all(Repair) for each in repair.resets if not each.to}
    renewed.update(name for module in tree.all(MaintenanceModule) for name in module.events)
    renewed.update(splits_of(tree).detections if stocks else ())
    for stock in stocks:
        if stock.lead == NEVER:
            message = f"no part is ever delivered to {spell(stock.name)}"
            _unrepaired(tree, stock.name, message, "Its lead time has the rate 0.")
        for name in stock.events:
            if name in tree.events and not tree.events[name].repairs and name not in renewed:
                message = f"{spell(name)} takes its parts from {spell(stock.name)}, but nothing makes it new"
                _unrepaired(tree, name, message, "Give it repair= or repair~, or list it in a `repair`.")


def check_ages(tree: Tree) -> None:
    """Warns where a repair by age does not make the event new, so that its age does not start again."""
    for repair in (each for each in tree.all(Repair) if each.age):
        renewed = {each.event for each in repair.resets if not each.to and each.only_from is None}
        if partial := [each.event for each in repair.resets if each.event not in renewed]:
            message = f"{spell(repair.name)} may leave {spell(partial[0])} older than its age="
            hint = "An age counts from when the event was last new, so this starts only once until then."
            span = tree.use_span(repair.name, partial[0])
            tree.warn(Diagnostic("no-effect", span, message, hint), repair.name, partial[0])


def _check_observations(tree: Tree) -> None:
    watched = {name for observer in tree.all(Observer) for name in (observer.name, *observer.watched)}
    watched = knowable(tree.gates, watched) if watched else watched
    for name, event in tree.events.items() if watched and tree.erroneous.isdisjoint(watched) else ():
        unseen = [[each for each in repair.observations if each not in watched] for repair in event.repairs]
        if unseen and all(unseen) and tree.erroneous.isdisjoint(unseen[0]):
            message = f"the repair of {spell(name)} waits for {listed(unseen[0])}, which no observer watches"
            _unrepaired(tree, name, message, "Add an observer, or wait for something that one reports.")


def check_waits(tree: Tree, never: set[str]) -> None:
    """Warns of repairs that never end, or that wait for something that can never fail."""
    started = {name for inspection in tree.all(Inspection) for name in inspection.starts}
    for repair in tree.all(Repair):
        if repair.duration == NEVER:
            _unrepaired(tree, repair.name, f"{spell(repair.name)} never ends", "Its duration has the rate 0.")
        elif repair.when in never and not (repair.period or repair.age or repair.name in started):
            message = f"{spell(repair.name)} waits for {spell(repair.when)}, which can never fail"
            _unrepaired(tree, repair.name, message, "Give it another when=, or an every=.")
    for name, event in tree.events.items() if never else ():
        awaited = [[each for each in repair.observations if each in never] for repair in event.repairs]
        if awaited and all(awaited) and name not in never:
            message = f"the repair of {spell(name)} waits for {listed(awaited[0])}, which can never fail"
            _unrepaired(tree, name, message, "Wait for something else, or add a repair without observations.")


def _unrepaired(tree: Tree, name: str, message: str, hint: str) -> None:
    tree.warn(Diagnostic("never-repaired", tree.name_span(name), message, hint), name)


def check_priorities(tree: Tree) -> None:
    """Warns of each `prio=` that no repair unit reads."""
    units = (box for box in tree.all(RepairBox) if tree.lowered[box.name].word == "ru_p")
    ranked = {name for box in units for name in box.events}
    hint = "Only a `ru_p` repair unit reads it. `repairbox_priority` serves its events from left to right."
    for name in [name for name, event in tree.events.items() if event.priority and name not in ranked]:
        span = tree.setting_span(name, "prio")
        remove = fix("Remove it", deletion(tree.text, span))
        tree.warn(Diagnostic("no-effect", span, "prio has no effect here", hint, remove), name)


def check_queues(tree: Tree) -> None:
    """Warns where two events can join an FCFS queue at once, a tie that Monti et al. (2020) rule out."""
    boxes = [box for box in tree.all(RepairBox) if box.policy == "fcfs" and len(box.events) > box.crews]
    groups = list(_simultaneous_arrivals(tree)) if boxes else []
    hint = "The order of the box's list then decides. A priority or a random box says what you mean."
    for box in boxes:
        waiting = {name for name in box.events if name in tree.events and tree.events[name].repairs}
        for names, occasion in groups:
            if len(tied := waiting.intersection(names)) > 1:
                ordered = [name for name in box.events if name in tied]
                message = f"{listed(ordered)} can join the queue of {spell(box.name)} at once, {occasion}"
                tree.warn(Diagnostic("repair-race", tree.name_span(box.name), message, hint), box.name, *tied)
                break


def _simultaneous_arrivals(tree: Tree) -> Iterator[tuple[Sequence[str], str]]:
    """Each group of events that can come to need repair in one instant, with words for the occasion."""
    for trigger, names in dependents_by_trigger(tree.all(Dependency)).items():
        yield names, f"after a failure of {spell(trigger)}"
    for module in tree.all(MaintenanceModule):
        yield module.events, f"at a tick of {spell(module.name)}"
    yield [name for name, event in tree.events.items() if event.failed_at_start], "at the start"
    fixed = (each for each in tree.events.values() if all(stage.family == "dirac" for stage in each.stages))
    for names in grouped((sum(s.arguments[0] for s in each.stages), each.name) for each in fixed).values():
        yield names, "for they have the same fixed life"


def check_instant_loops(tree: Tree) -> None:
    """Warns of events that fail and are repaired in zero time. `dependency-loop` covers longer loops."""
    renewed = {
        repair.when: reset.to
        for repair in tree.all(Repair)
        if repair.duration in (None, _AT_ONCE)
        for reset in repair.resets
        if reset.event == repair.when
    }
    for name, event in tree.events.items():
        if event.stages[-1] != _AT_ONCE:
            continue
        level = 0 if any(repair.time == _AT_ONCE for repair in event.repairs) else renewed.get(name)
        if level is not None and all(stage == _AT_ONCE for stage in event.stages[level:]):
            message = f"{spell(name)} fails in no time and is repaired in no time, so time cannot pass"
            hint = "Give its life or its repair a duration above 0."
            tree.warn(Diagnostic("instant-loop", tree.name_span(name), message, hint), name)
