"""Warnings about repairs within one instant: a queue whose order is arbitrary, and a loop without end."""

from collections.abc import Iterator, Sequence

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.model.elements import Dependency, Distribution, Repair, RepairBox, Upkeep
from faultlens_language.model.names import listed, spell
from faultlens_language.resolve.tree import Tree

_AT_ONCE = Distribution("dirac", (0.0,))


def check_queues(tree: Tree) -> None:
    """Monti et al. (2020) keep a repair box from ever seeing a tie; here the box's list breaks it."""
    boxes = [box for box in tree.all(RepairBox) if box.policy == "fcfs" and len(box.events) > box.crews]
    groups = list(_arriving_together(tree)) if boxes else []
    for box in boxes:
        waiting = {name for name in box.events if name in tree.events and tree.events[name].repairs}
        for names, occasion in groups:
            if len(tied := waiting.intersection(names)) > 1:
                ordered = [name for name in box.events if name in tied]
                message = f"{listed(ordered)} can join the queue of {spell(box.name)} at once, {occasion}"
                hint = (
                    "The order of the box's list then decides. A priority or a random box says what you mean."
                )
                tree.warn(Diagnostic("repair-race", tree.name_span(box.name), message, hint), box.name, *tied)
                break


def _arriving_together(tree: Tree) -> Iterator[tuple[Sequence[str], str]]:
    dependents: dict[str, list[str]] = {}
    for dependency in tree.all(Dependency):
        dependents.setdefault(dependency.trigger, []).extend(dependency.dependents)
    for trigger, names in dependents.items():
        yield names, f"after a failure of {spell(trigger)}"
    for module in tree.all(Upkeep):
        yield module.events, f"at a tick of {spell(module.name)}"
    yield [name for name, event in tree.events.items() if event.failed_at_start], "at the start"
    fixed: dict[float, list[str]] = {}
    for name, event in tree.events.items():
        if all(stage.family == "dirac" for stage in event.stages):
            fixed.setdefault(sum(stage.arguments[0] for stage in event.stages), []).append(name)
    for names in fixed.values():
        yield names, "for they have the same fixed life"


def check_instant_loops(tree: Tree) -> None:
    """A loop that runs through a dependency is reported as a `dependency-loop`."""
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
