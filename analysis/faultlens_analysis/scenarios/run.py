"""One run of a net: its state, its time and the ages of its clocks, moved on by the step function."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from faultlens_analysis.core.arrays import Flags, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Unsupported
from faultlens_analysis.net.nodes import NodeKind, Role
from faultlens_analysis.net.translation import Translation
from faultlens_analysis.scenarios.ages import Ages
from faultlens_analysis.scenarios.recorder import RecordedWave, Recorder
from faultlens_analysis.scenarios.records import Effect, PlayedWave
from faultlens_analysis.scenarios.view import View
from faultlens_analysis.semantics.batch import Batch
from faultlens_analysis.semantics.clocks import MOST_AT_ONE_TIME
from faultlens_analysis.semantics.step import Outcomes
from faultlens_language.base.units import show_given_time
from faultlens_language.model.elements import Model
from faultlens_language.model.names import listed, spell

_NO_CLOCKS = np.zeros(0, np.intp)


class ImpossibleStep(Exception):
    """The step cannot happen in the present state. The argument says why."""


class Run:
    """A run in which nothing random happens. `waves` grows by the waves in which something does."""

    def __init__(self, model: Model, translation: Translation, budget: Budget) -> None:
        self._model, self._translation, self.budget, net = model, translation, budget, translation.net
        self.stepper, self.view = Recorder(net), View(model, translation)
        self.ages = Ages(net, self.stepper.clocks)
        self.states, self.time = Batch.blank(net, 1), 0.0
        self.waves: list[PlayedWave] = []

    def start(self) -> None:
        """Goes to the stable state of the new system."""
        self.states, self.time = Batch.blank(self._translation.net, 1), 0.0
        self.ages.restart()
        self.stepper.waves.clear()
        self._accept(self.stepper.first(self.budget))
        self.wait(0)

    def change(self, after: Batch, renewed: Flags, effects: Sequence[Effect]) -> RecordedWave | None:
        """Makes the basic changes in `after`, which amount to these effects, and settles the tree.

        If a restriction forbids that, it changes nothing and returns the forbidden wave.
        """
        self.stepper.waves.clear()
        cases = self.stepper.cases(self.states)._replace(renewed=renewed)
        cases, forbidden = self.stepper.run_wave(cases, after)
        if forbidden[0] and any(each.kind in ("failed", "worn") for each in effects):
            return self.stepper.waves[0]
        self._accept(self.stepper.settle(cases, self.budget), first=effects)
        self.wait(0)
        return None

    def expire(self, rows: Indices) -> bool:
        """Lets these clocks run out. False if a restriction forbids that."""
        self.stepper.waves.clear()
        cases = self.stepper.fire(self.states, rows, np.zeros_like(rows), self.budget)
        if cases.states.size:
            self._accept(cases, rows)
        return bool(cases.states.size)

    def wait(self, time: float) -> None:
        """Lets time pass. What is due at its very end happens too."""
        end, instant_steps, clocks = self.time + time, 0, self.stepper.clocks
        most = MOST_AT_ONE_TIME + 4 * sum(map(len, clocks.stages))
        skipped: dict[int, int] = {}
        serial = False  # a restriction has forbidden a tie, so its failures are tried one by one
        while True:
            for row, count in self.ages.skip_idle_ticks(self.states, time).items():
                skipped[row] = skipped.get(row, 0) + count
            passed, due = self.ages.elapse(self.states, self.time, time)
            time -= passed
            self.time = end - time
            self._require_possible_ages()
            if not len(due):
                return
            names = tuple(dict.fromkeys(self._translation.net.names[index] for index in clocks.nodes[due]))
            self.budget.check(f"playing the fixed times of {listed(names)}")
            instant_steps = 0 if passed else instant_steps + 1
            if instant_steps > most:
                why = f"a loop of failures and repairs that take no time runs through {listed(names)}"
                raise Unsupported(f"time stands still: {why}", names)
            own = self._translation.own
            for name in names:
                if why := self._translation.obstacles.get(own.get(name, -1), ""):
                    raise Unsupported(why, (name,))
            serial &= not passed
            first, due = len(self.waves), due[:1] if serial else due
            if not self.expire(due):
                serial |= len(due) > 1
                if len(due) == 1:
                    self.ages.used[due], self.ages.blocked[due] = 0, True
            elif count := skipped.pop(int(due[0]), 0):
                tick, *others = self.waves[first].effects
                effects = (replace(tick, number=1 + count), *others)
                self.waves[first] = self.waves[first]._replace(effects=effects)

    def _require_possible_ages(self) -> None:
        net = self._translation.net
        for row, longest in self.ages.overdue(self.states):
            index = self.stepper.clocks.nodes[row]
            node, name = net.nodes[index], spell(net.names[index])
            what = {NodeKind.EVENT: "life", NodeKind.TIMER: "period"}.get(node.kind, "repair time")
            if node.linked(Role.POOL):
                what = "lead time"
            elif node.kind == NodeKind.FUSE and node.number:
                what = "dormant life"
            shown = show_given_time(longest, self._model.unit)
            raise ImpossibleStep(
                f"the {what} of {name} is random and ends within {shown}, "
                "but nothing random happens in a wait"
            )

    def _accept(self, cases: Outcomes, due: Indices = _NO_CLOCKS, first: Sequence[Effect] = ()) -> None:
        """Moves on to the outcome of the recorded waves. `first` is added to the effects of the first."""
        assert cases.renewed is not None
        recorded, so_far = self.stepper.waves, list[Effect]()
        for number, wave in enumerate(recorded, 1):
            effects = self.view.effects(wave)
            if number == 1:
                effects = list(dict.fromkeys([*first, *effects]))
            if number == len(recorded):
                effects += self.view.crew_effects(self.states, cases.states)
            so_far += effects
            path = self.view.path_to_top(recorded[:number], so_far)
            if effects:
                self.waves.append(PlayedWave(self.time, tuple(effects), path))
            elif path and self.waves:  # the top event counts as failed only after the automata have answered
                self.waves[-1] = self.waves[-1]._replace(path=path)
        self.ages.update(self.states, cases.states, cases.renewed, due)
        self.states = cases.states
