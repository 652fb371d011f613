"""Plays the steps of scenarios on a model."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import assert_never

import numpy as np

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import BadQuestion, NoAnswer
from faultlens_analysis.net.builder import phase_at
from faultlens_analysis.net.nodes import NodeKind
from faultlens_analysis.net.translation import Translation, translate
from faultlens_analysis.scenarios.records import Effect, Playback, PlayedStep, Problem
from faultlens_analysis.scenarios.run import ImpossibleStep, Run
from faultlens_analysis.semantics.batch import Batch
from faultlens_language.model.elements import (
    Event,
    Gate,
    Model,
    Repair,
    Reset,
    Restriction,
    helper_name,
    is_helper,
    owner_of,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import listed, spell
from faultlens_language.model.observation import watchers
from faultlens_language.model.scenarios import (
    ExpectState,
    ExpectStep,
    ExpectUse,
    FailStep,
    Failure,
    RepairStep,
    ReportStep,
    ScenarioStep,
    WaitStep,
)
from faultlens_language.model.steps import event_of, renewed_with

_BY_HAND = "repair step"


def _event(model: Model, name: str) -> Event:
    if (event := event_of(model, name)) is None:
        raise BadQuestion(f"the tree has no basic event called {spell(name)}")
    return event


def _repaired(model: Model, step: RepairStep) -> list[Event]:
    names = dict.fromkeys(each for name in step.events for each in renewed_with(model, name))
    return [_event(model, name) for name in names]


def playable(model: Model, steps: Iterable[ScenarioStep]) -> Model:
    """The model with a repair that never starts by itself for each event that these steps repair.

    A net relies on knowing which events can recover.
    """
    elements = dict(model.elements)
    for step in steps:
        for event in _repaired(model, step) if isinstance(step, RepairStep) else ():
            name = helper_name(event.name, _BY_HAND)
            elements[name] = Repair(name, (Reset(event.name, None, 0),), None, None, None, 0.0, 0.0)
    return replace(model, elements=elements, given=())


class Player:
    """Plays any sequences of the `steps` that it was built for, each from the new system.

    Its net keeps every spare gate and every report. Another `translation` must be one of
    `playable(model, steps)`, without lifted causes.
    """

    def __init__(
        self,
        model: Model,
        steps: Iterable[ScenarioStep],
        budget: Budget,
        translation: Translation | None = None,
    ) -> None:
        self.model = model = playable(model, steps)
        gates = [each for each in model.elements.values() if isinstance(each, Gate)]
        self._spare_gates = {gate.name: gate for gate in gates if gate.kind is GateKind.SPARE}
        self._watchers = watchers(model.elements.values())
        self.translation = translation or translate(
            model, kept=self._spare_gates, heard=self._watchers, budget=budget
        )
        self._budget, self._run = budget, Run(model, self.translation, budget)
        self._failed_by_step: set[int] = set()

    @property
    def states(self) -> Batch:
        """The state that the last `play` reached, as one column."""
        return self._run.states

    @property
    def ages(self) -> dict[int, float]:
        """For each node with a clock, how much of its present stage it has used, at speed 1.

        For a timer that is the time since its last tick. No random phase ends in a wait, so the age of an
        Erlang stage is all in its first phase.
        """
        return dict(zip(self._run.stepper.clocks.nodes.tolist(), self._run.ages.used.tolist(), strict=True))

    def play(self, steps: Sequence[ScenarioStep], budget: Budget | None = None) -> Playback:
        """Plays the steps, up to the first that is impossible or misses an expectation."""
        run, played = self._run, []
        run.waves, run.budget = [], budget or self._budget
        run.start()
        start = tuple(run.waves)
        self._failed_by_step.clear()
        for step in steps:
            run.budget.check("playing a scenario")
            run.waves, run.stepper.tossed = [], []
            try:
                problem = self._take(step)
            except ImpossibleStep as error:
                problem = Problem("impossible-step", str(error))
            played.append(PlayedStep(step, tuple(run.waves), problem, tuple(run.stepper.tossed)))
            if problem:
                break
            self._failed_by_step = {index for index in self._failed_by_step if run.states.down[index, 0]}
        return Playback(start, tuple(played), run.view.state(run.states, run.time))

    def _take(self, step: ScenarioStep) -> Problem | None:
        match step:
            case FailStep():
                self._fail(step.failures)
            case RepairStep():
                self._repair(_repaired(self.model, step))
            case WaitStep():
                if math.isnan(step.time):
                    raise ImpossibleStep("the time to wait needs a parameter that has no value")
                self._run.wait(step.time)
            case ReportStep():
                self._report(step.elements)
            case ExpectStep():
                return self._expect(step.expectations)
            case _:
                assert_never(step)
        return None

    def _fail(self, failures: Sequence[Failure]) -> None:
        run, effects, broken = self._run, [], set()
        after, renewed = run.states.copy(), np.zeros_like(run.states.down)
        for failure in failures:
            event = _event(self.model, failure.event)
            own, last = self.translation.own[event.name], len(event.stages)
            level = last if failure.level is None else min(failure.level, last)
            if own in self._failed_by_step:
                raise ImpossibleStep(f"{spell(failure.event)} has already failed")
            # An event that may be immune (`prob` beside a life) turns out not to be.
            flaws = [index for index in run.view.nodes(event.name, NodeKind.EVENT) if index != own]
            phase = phase_at(event, level)
            if after.down[[own, *flaws], 0].all() if level == last else after.memory[own, 0] >= phase:
                continue
            after.memory[own], after.down[flaws], renewed[own] = phase, True, True
            if level == last:
                after.down[own] = True
                broken.add(own)
                effects.append(Effect("failed", owner_of(event.name)))
            else:
                self._require_its_turn(event, failures)
                effects.append(Effect("worn", owner_of(event.name), number=level))
        if effects and (wave := run.change(after, renewed, effects)):
            names = [each.element for each in effects]
            why = self._why_forbidden(self.translation.net.names[wave.broken[0]], wave.after)
            raise ImpossibleStep(f"{listed(names)} cannot fail now: {why}")
        self._failed_by_step |= broken

    def _require_its_turn(self, event: Event, tied: Sequence[Failure]) -> None:
        """An event under a `seq` does not wear before the inputs to its left have failed."""
        failing = {each.event for each in tied if each.level is None}
        for seq in self.model.elements.values():
            if isinstance(seq, Restriction) and not seq.exclusive and event.name in seq.inputs:
                for name in seq.inputs[: seq.inputs.index(event.name)]:
                    if name not in failing and not self._run.view.is_failed(name, self.states):
                        why = f"the seq {spell(seq.name)} needs {spell(name)} to fail first"
                        raise ImpossibleStep(f"{spell(event.name)} cannot wear now: {why}")

    def _why_forbidden(self, name: str, after: Batch) -> str:
        restriction = self.model.elements[name]
        assert isinstance(restriction, Restriction)
        failed = [each for each in restriction.inputs if after.down[self.translation.seen[each], 0]]
        if not restriction.exclusive:
            missing = next(each for each in restriction.inputs if each not in failed)
            return f"the seq {spell(name)} needs {spell(missing)} to fail first"
        if is_helper(name):
            return f"{spell(name)} can be in only one of the modes {listed(failed)}"
        return f"the mutex {spell(name)} lets only one of {listed(failed)} be failed"

    def _repair(self, events: Sequence[Event]) -> None:
        run, effects = self._run, []
        after, renewed = run.states.copy(), np.zeros_like(run.states.down)
        for event in events:
            job = self.translation.charged[helper_name(event.name, _BY_HAND)]
            run.stepper.clocks.reset(job, after, np.ones(1, bool), renewed)
            for index in run.view.further_clocks(event):
                after.down[index], after.memory[index], renewed[index] = False, 0, True
            effects.append(Effect("repaired", owner_of(event.name)))
        run.change(after, renewed, effects)

    def _report(self, names: Sequence[str]) -> None:
        run, rows = self._run, []
        speeds, clocks = run.ages.speeds(run.states), run.stepper.clocks.nodes.tolist()
        for name in dict.fromkeys(names):
            slow = [each.name for each in self._watchers.get(name, ()) if each.rate]
            if not slow:
                raise ImpossibleStep(f"no delayed observer watches {spell(name)}")
            found = run.view.nodes(name, NodeKind.REPORT)
            if not found and name not in self.translation.signals:
                continue  # nothing in this net reads the report
            down = run.states.down[:, 0]
            if not found or down[found[0]] == down[self.translation.net.nodes[found[0]].inputs[0]]:
                raise ImpossibleStep(f"{spell(name)} has no failure or repair that is still to be reported")
            if speeds[row := clocks.index(found[0])] <= 0:
                raise ImpossibleStep(f"{spell(name)} cannot be reported: {listed(slow)} failed")
            rows.append(row)
        if rows:
            run.expire(np.array(rows))
            run.wait(0)

    def _expect(self, expectations: Sequence[ExpectState | ExpectUse]) -> Problem | None:
        view, missed = self._run.view, {}
        for each in expectations:
            if isinstance(each, ExpectState):
                name, (wanted, other) = spell(each.element), ("failed", "ok")[:: 1 if each.failed else -1]
                if view.is_failed(each.element, self.states) != each.failed:
                    missed[f"{name} {wanted}"] = f"{name} is {other}"
            elif (used := view.used_by(self._spare_gates[each.gate], self.states)) != each.spare:
                gate, failed = spell(each.gate), view.is_failed(used, self.states)
                instead = f"{gate} has no working input to use" if failed else f"{gate} uses {spell(used)}"
                missed[f"{gate} uses {spell(each.spare)}"] = instead
        if not missed:
            return None
        instead = " and ".join(missed.values())
        return Problem("missed-expectation", f"expected {', '.join(missed)}, but {instead}", instead)


def play(model: Model, steps: Sequence[ScenarioStep], budget: Budget) -> Playback:
    """Plays the steps from the new system."""
    return Player(model, steps, budget).play(steps)


def play_each(
    model: Model, scenarios: Sequence[Sequence[ScenarioStep]], budget: Budget
) -> Iterator[Playback | NoAnswer]:
    """Plays the steps of each scenario on one net. One that is endless leaves time for the others."""
    try:
        player = Player(model, [step for steps in scenarios for step in steps], budget)
    except NoAnswer as refusal:
        yield from [refusal] * len(scenarios)
        return
    for number, steps in enumerate(scenarios, 1):
        try:
            yield player.play(steps, budget.share(1 if number == len(scenarios) else 0.5))
        except NoAnswer as refusal:
            yield refusal
