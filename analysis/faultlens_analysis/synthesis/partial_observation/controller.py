"""Builds a machine whose states are beliefs, likeliest first, with a bounded number of them."""

import heapq
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.synthesis.markov_automaton import FAILED, START
from faultlens_analysis.synthesis.mealy import Entry, Machine
from faultlens_analysis.synthesis.partial_observation.actions import Actions, Answer
from faultlens_analysis.synthesis.partial_observation.answers import best_setting
from faultlens_analysis.synthesis.partial_observation.beliefs import CONTINGENT, Cases, Silence
from faultlens_analysis.synthesis.partial_observation.lookahead import TIE, Foresight

_STEPS, _STEPS_IN_A_STAY = 64, 16  # of the times that are tried for a timeout
_WORTH_A_TIMEOUT = 1e-4
_MOST_IN_A_ROW = 2  # timeouts
_MOST_CONTINGENT = 300  # states that only contingencies lead to

Report = tuple[int, int]  # the signals that are reported failed, and repaired


class Style(NamedTuple):
    tolerance: float  # the share of the worth that a plainer answer may lose
    radius: float  # beliefs over the same cases are one if their chances differ by less than this in all
    most_states: int
    depth: int = 0  # reports to look ahead
    timed: bool = False


class Controller(NamedTuple):
    """Events are the signals and then the `timeouts`, and their repairs lie `height` bits higher. Actions are
    those of `Actions`, and then the last resort and its undoing."""

    machine: Machine
    height: int
    timeouts: tuple[float, ...]
    order: tuple[int, ...]  # of the actions in a transition
    held_back: tuple[int, ...]  # the claims that it leaves out while their gate is down
    rounds: tuple[int, ...]  # for each state, the rounds of its wave that lie behind it; 0 between waves


def build(sight: Foresight, style: Style, last_resort: bool) -> Controller:
    return _Builder(sight, style, last_resort).run()


class _Builder:
    def __init__(self, sight: Foresight, style: Style, last_resort: bool) -> None:
        self._sight, self._game, self._style = sight, sight.game, style
        self._actions, self._held_back = Actions(sight.game, sight.worth), set[int]()
        self._counts = [0, 0]  # of the states of the model, and of those of contingencies
        actions = 3 * len(sight.game.watched.claims)
        self._resort, self._anything = last_resort << actions, (1 << actions) - 1
        self._beliefs: list[Cases] = []  # of each state: the reports that can come there, summing to 1
        self._alike: dict[tuple[str, bytes], list[int]] = {}
        self._rows: list[dict[Report, Entry]] = []
        self._rounds: list[int] = []
        self._timeouts: dict[int, tuple[float, int]] = {}
        self._queue: list[tuple[float, int]] = []

    def run(self) -> Controller:
        game = self._game
        self._resting(np.eye(1, game.size, START)[0], 1.0, _MOST_IN_A_ROW)
        hopeless = []
        while self._queue:
            weight, state = heapq.heappop(self._queue)
            self._sight.budget.check(f"building an automaton of {len(self._rows):,} states")
            for failed, repaired, cases in self._beliefs[state].by_report(game):
                lost = np.asarray((game.position[cases.scenes] == FAILED).all(axis=1))
                lost &= not game.watched.runs_on
                if lost.all():
                    self._rows[state][failed, repaired] = Entry(0, self._anything, None)
                    hopeless.append((state, failed, repaired))
                    continue
                left = cases.take(~lost)
                settings, needed, harmless = self._answer(left)
                target = self._following(left.answered(game, settings), -weight, self._rounds[state] + 1)
                self._rows[state][failed, repaired] = Entry(needed, needed | harmless, target)
        for state, failed, repaired in hopeless if self._resort else ():
            self._rows[state][failed, repaired] = Entry(
                self._resort, self._anything | self._resort, len(self._rows)
            )
            undo = Entry(2 * self._resort, self._anything | 2 * self._resort, None)
            self._rows.append(self._rows[state] | {(failed, 0): undo})
            self._rounds.append(self._rounds[state] + 1)
        return self._finished()

    def _answer(self, cases: Cases) -> Answer:
        """Cases that end in failure whatever it does have no say, so that they cannot drown a rare other."""
        game, sight, style = self._game, self._sight, self._style
        helpable = ~np.asarray(game.ended[game.position[cases.scenes]].all(axis=1))
        if not helpable.any():
            return Answer(None)
        weighed = cases.take(helpable)
        setting = best_setting(sight, self._actions, weighed, style.depth, style.tolerance)
        found = Answer(None)
        if setting is not None:
            found = self._actions.towards(
                cases, setting, TIE * sight.scale_for(weighed) * float(weighed.masses.sum())
            )
        self._held_back.update(self._actions.held_back(cases.answered(game, found.settings).take(helpable)))
        return found

    def _following(self, cases: Cases, weight: float, rounds: int) -> int | None:
        """The state after an answer. It waits for the next round, or in the silent cases the next wave."""
        game, silent = self._game, cases.told == 0
        belief = cases.take(silent).positions(game)
        if silent.all():
            return self._resting(belief, weight, _MOST_IN_A_ROW) if belief.any() else None
        coming = cases.take(~silent).joined(game, self._sight.silence.ended(belief))
        return self._state(coming, weight, rounds)[0]

    def _resting(self, belief: Floats, weight: float, timeouts: int) -> int:
        silence = self._sight.silence
        turn = self._turning_point(belief) if self._style.timed and timeouts else None
        # The states before and after a timeout have the same cases, and must not become one.
        kind = f"{timeouts} {turn and turn[0]}" if turn or timeouts < _MOST_IN_A_ROW else ""
        state, is_new = self._state(silence.ended(belief, turn and turn[1]), weight, 0, kind)
        if turn and is_new:
            self._timeouts[state] = turn[0], self._resting(turn[1], weight, timeouts - 1)
        return state

    def _turning_point(self, belief: Floats) -> tuple[float, Floats] | None:
        """The time after which it pays most to answer differently, if it does, and the belief then."""
        sight, silence = self._sight, self._sight.silence
        stay = float(silence.times(belief).sum() / belief.sum()) / _STEPS_IN_A_STAY
        plain = sight.answered_well(silence.ended(belief))
        most = _WORTH_A_TIMEOUT * sight.scale * float(belief.sum())
        if not stay > 0 or sight.ideal(silence.ended(belief)) - plain <= most:
            return None
        step, late, best = Silence(self._game, 1 / stay), belief, None
        for count in range(1, _STEPS + 1):
            late = step.times(late) / stay
            if count < _STEPS_IN_A_STAY or count % 4 == 0:
                sight.budget.check("looking for timeouts")
                gain = (
                    sight.answered_well(silence.ended(belief, late))
                    + sight.answered_well(silence.ended(late))
                    - plain
                )
                if gain > most:
                    best, most = (float(f"{count * stay:.2g}"), late), gain
        return best

    def _state(self, cases: Cases, weight: float, rounds: int, kind: str = "") -> tuple[int, bool]:
        """The state for a belief, and whether it is new. Tries that have begun get some room to finish."""
        total, codes = float(cases.masses.sum()), cases.codes(self._game)
        cases = cases._replace(masses=cases.masses / (total or 1))
        alike = self._alike.setdefault((kind, cases.codes_and_tiers(self._game)), [])
        apart = [float(np.abs(self._beliefs[each].masses - cases.masses).sum()) for each in alike]
        contingent = weight * total < CONTINGENT
        full = self._counts[contingent] >= (_MOST_CONTINGENT if contingent else self._style.most_states) * (
            2 if rounds else 1
        )
        if apart and (min(apart) <= self._style.radius or full):
            return alike[int(np.argmin(apart))], False
        if full:
            overlaps = [self._overlap(each, codes, cases.masses) for each in range(len(self._rows))]
            return int(np.argmax(overlaps)), False
        alike.append(len(self._rows))
        self._counts[contingent] += 1
        heapq.heappush(self._queue, (-weight * total, len(self._rows)))
        self._beliefs.append(cases)
        self._rounds.append(rounds)
        self._rows.append({})
        return len(self._rows) - 1, True

    def _overlap(self, state: int, codes: np.ndarray, masses: Floats) -> float:
        """Above all, the state should know the cases; then it should weigh them alike."""
        other = self._beliefs[state]
        _, mine, theirs = np.intersect1d(codes, other.codes(self._game), True, return_indices=True)
        return float(4 * masses[mine].sum() + np.minimum(masses[mine], other.masses[theirs]).sum())

    def _finished(self) -> Controller:
        times = sorted({time for time, _ in self._timeouts.values()})
        signals = len(self._game.watched.signals)
        height, machine = signals + len(times), []
        for state, row in enumerate(self._rows):
            entries = {failed | repaired << height: entry for (failed, repaired), entry in row.items()}
            own, later = self._timeouts.get(state, (None, state))
            # Time passes in every state, so none may be silent on it.
            for place, time in enumerate(times, signals):
                entries[1 << place] = Entry(0, 0, later if time == own else state)
            machine.append(entries)
        held_back = tuple(sorted(self._held_back))
        return Controller(machine, height, tuple(times), self._actions.order, held_back, tuple(self._rounds))
