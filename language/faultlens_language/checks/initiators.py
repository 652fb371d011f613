"""Errors in the use of initiating events. One is over at once, so only static gates can read it."""

from collections.abc import Collection, Iterator, Mapping

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.model.elements import helper_name
from faultlens_language.model.initiators import initiated, initiators
from faultlens_language.model.names import spell
from faultlens_language.model.scenarios import FailStep, RepairStep, Scenario, WaitStep
from faultlens_language.resolve.attributes import Use
from faultlens_language.resolve.scenarios import ScenarioSpans
from faultlens_language.resolve.tree import Tree


def check_initiators(tree: Tree, scenarios: Mapping[str, ScenarioSpans]) -> None:
    trees = [(part.name, part.initiator) for part in tree.parts if part.initiator]
    if not trees and not initiators(tree.events.values()):
        return
    resting = initiated({**tree.events, **tree.gates})
    for name, start in trees:
        below = tree.below([start])
        is_sound = tree.erroneous.isdisjoint(below) and all(map(tree.get, below))
        if start not in resting and is_sound:
            hint = f"Give it a frequency, as in `{spell(start)} frequency=0.03/y;`, or name a sequence."
            _report(tree, name, start, f"{spell(start)} is not an initiating event", hint)
    for user, use in _uses_that_need_a_state(tree):
        if use.name in resting and tree.erroneous.isdisjoint((user, use.name)):
            start = resting[use.name][0]
            what = "is an" if start == use.name else f"rests on {spell(start)}, an"
            message = f"{spell(use.name)} {what} initiating event, which {spell(user)} cannot use"
            hint = (
                "An initiating event is over at once, so only static gates and event trees can read it. "
                "For a failure that lasts, write lambda= and repair=."
            )
            _report(tree, user, use.name, message, hint)
    for scenario in tree.scenarios:
        tree.found += _after_the_end(scenario, scenarios[scenario.name], initiators(tree.events.values()))


def _after_the_end(scenario: Scenario, spans: ScenarioSpans, starts: Collection[str]) -> list[Diagnostic]:
    """The error for a wait or a second initiating event, while the first would still show as failed."""
    occurred: list[str] = []
    for step, place in zip(scenario.steps, spans.steps, strict=False):
        if isinstance(step, FailStep):
            occurred += [each.event for each in step.failures if each.event in starts]
        elif isinstance(step, RepairStep):
            occurred = [name for name in occurred if name not in step.events]
        if len(occurred) > 1 or (occurred and isinstance(step, WaitStep)):
            message = f"{spell(occurred[0])} is an initiating event, and is over before this step"
            hint = f"End it first, with `repair {spell(occurred[0])};`."
            return [Diagnostic("impossible-step", place.span, message, hint)]
    return []


def _uses_that_need_a_state(tree: Tree) -> Iterator[tuple[str, Use]]:
    for name, lowered in tree.lowered.items():
        gate = tree.gates.get(name)
        is_static = gate and gate.logic and helper_name(name, "order") not in tree.others  # a `seq`
        yield from ((name, use) for use in lowered.uses if not is_static or use.reference.level is not None)


def _report(tree: Tree, user: str, used: str, message: str, hint: str) -> None:
    tree.found.append(Diagnostic("wrong-input", tree.use_span(user, used), message, hint))
    tree.erroneous.add(user)
