"""Builds a finite-state controller: a Mealy machine whose states are beliefs, the likeliest first."""

import heapq
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.synthesis.markov_automaton import FAILED, START
from faultlens_analysis.synthesis.mealy import Entry, MealyMachine
from faultlens_analysis.synthesis.partial_observation.action_selection import best_config
from faultlens_analysis.synthesis.partial_observation.actions import Actions, Response
from faultlens_analysis.synthesis.partial_observation.beliefs import CONTINGENT, BeliefUpdate, Cases
from faultlens_analysis.synthesis.partial_observation.lookahead import TIE, Lookahead

_STEPS, _STEPS_IN_A_STAY = 64, 16  # of the times that are tried for a timeout
_WORTH_A_TIMEOUT = 1e-4
_MOST_IN_A_ROW = 2  # timeouts
_MOST_CONTINGENT = 300  # states that only contingencies lead to

Report = tuple[int, int]  # the signals that are reported failed, and repaired


class Parameters(NamedTuple):
    """How exact, how large and how far-sighted a controller is."""

    tolerance: float  # the share of the value that a simpler response may lose
    radius: float  # beliefs over the same cases are one if their chances differ by less than this in all
    most_states: int
    depth: int = 0  # reports to look ahead
    timed: bool = False  # it may use timeouts


class Controller(NamedTuple):
    """A Mealy machine over reports.

    Its events are the signals and then the `timeouts`, and repairs lie `height` bits higher. Its actions are
    those of `Actions`, then the last resort (the rare gates claim their spares), and then its undoing.
    """

    machine: MealyMachine
    height: int
    timeouts: tuple[float, ...]
    order: tuple[int, ...]  # of the actions in a transition
    held_back: tuple[int, ...]  # the claims that it leaves out while their gate is down
    rounds: tuple[int, ...]  # for each state, the rounds of its wave that lie behind it; 0 between waves


class ControllerBuilder:
    """Expands beliefs up to a limit. After that, a new belief goes to the most similar state."""

    def __init__(self, lookahead: Lookahead, params: Parameters, last_resort: bool) -> None:
        self._lookahead, self._pomdp, self._parameters = lookahead, lookahead.pomdp, params
        self._actions, self._held_back = Actions(lookahead.pomdp, lookahead.values), set[int]()
        self._counts = [0, 0]  # of the states of the model, and of those of contingencies
        actions = 3 * len(lookahead.pomdp.module.claims)
        self._last_resort, self._anything = last_resort << actions, (1 << actions) - 1
        self._beliefs: list[Cases] = []  # of each state: the reports that can come there, summing to 1
        self._alike: dict[tuple[str, bytes], list[int]] = {}
        self._rows: list[dict[Report, Entry]] = []
        self._rounds: list[int] = []
        self._timeouts: dict[int, tuple[float, int]] = {}
        self._queue: list[tuple[float, int]] = []

    def run(self) -> Controller:
        pomdp = self._pomdp
        self._waiting_state(np.eye(1, pomdp.size, START)[0], 1.0, _MOST_IN_A_ROW)
        hopeless = []
        while self._queue:
            weight, state = heapq.heappop(self._queue)
            self._lookahead.budget.check(f"building an automaton of {len(self._rows):,} states")
            for failed, repaired, cases in self._beliefs[state].by_report(pomdp):
                lost = np.asarray((pomdp.successor[cases.decisions] == FAILED).all(axis=1))
                lost &= not pomdp.module.runs_on
                if lost.all():
                    self._rows[state][failed, repaired] = Entry(0, self._anything, None)
                    hopeless.append((state, failed, repaired))
                    continue
                left = cases.take(~lost)
                configs, needed, harmless = self._respond(left)
                after = left.after_response(pomdp, configs)
                target = self._next_state(after, -weight, self._rounds[state] + 1)
                self._rows[state][failed, repaired] = Entry(needed, needed | harmless, target)
        resort, anything = self._last_resort, self._anything
        for state, failed, repaired in hopeless if resort else ():
            self._rows[state][failed, repaired] = Entry(resort, anything | resort, len(self._rows))
            undo = Entry(2 * resort, anything | 2 * resort, None)
            self._rows.append(self._rows[state] | {(failed, 0): undo})
            self._rounds.append(self._rounds[state] + 1)
        return self._finished()

    def _respond(self, cases: Cases) -> Response:
        """Ignores the cases that fail whatever is done, so that they cannot outweigh a rare case."""
        pomdp, lookahead, params = self._pomdp, self._lookahead, self._parameters
        helpable = ~np.asarray(pomdp.ended[pomdp.successor[cases.decisions]].all(axis=1))
        if not helpable.any():
            return Response(None)
        weighed = cases.take(helpable)
        config = best_config(lookahead, self._actions, weighed, params.depth, params.tolerance)
        found = Response(None)
        if config is not None:
            slack = TIE * lookahead.scale_for(weighed) * float(weighed.masses.sum())
            found = self._actions.towards(cases, config, slack)
        after = cases.after_response(pomdp, found.configs)
        self._held_back.update(self._actions.held_back(after.take(helpable)))
        return found

    def _next_state(self, cases: Cases, weight: float, rounds: int) -> int | None:
        """The state after a response. It waits for the next round of the wave, or for the next wave."""
        pomdp, silent = self._pomdp, cases.observed == 0
        belief = cases.take(silent).over_states(pomdp)
        if silent.all():
            return self._waiting_state(belief, weight, _MOST_IN_A_ROW) if belief.any() else None
        coming = cases.take(~silent).joined(pomdp, self._lookahead.update.next_reports(belief))
        return self._state(coming, weight, rounds)[0]

    def _waiting_state(self, belief: Floats, weight: float, timeouts: int) -> int:
        update = self._lookahead.update
        timeout = self._best_timeout(belief) if self._parameters.timed and timeouts else None
        # The states before and after a timeout have the same cases, and must not become one.
        kind = f"{timeouts} {timeout and timeout[0]}" if timeout or timeouts < _MOST_IN_A_ROW else ""
        state, is_new = self._state(update.next_reports(belief, timeout and timeout[1]), weight, 0, kind)
        if timeout and is_new:
            self._timeouts[state] = timeout[0], self._waiting_state(timeout[1], weight, timeouts - 1)
        return state

    def _best_timeout(self, belief: Floats) -> tuple[float, Floats] | None:
        """The time after which a different response gains most, if any, and the belief then."""
        lookahead, update = self._lookahead, self._lookahead.update
        stay = float(update.times(belief).sum() / belief.sum()) / _STEPS_IN_A_STAY
        untimed = lookahead.best_value(update.next_reports(belief))
        most = _WORTH_A_TIMEOUT * lookahead.scale * float(belief.sum())
        if not stay > 0 or lookahead.mdp_value(update.next_reports(belief)) - untimed <= most:
            return None
        step, late, best = BeliefUpdate(self._pomdp, 1 / stay), belief, None
        for count in range(1, _STEPS + 1):
            late = step.times(late) / stay
            if count < _STEPS_IN_A_STAY or count % 4 == 0:
                lookahead.budget.check("looking for timeouts")
                before, after = update.next_reports(belief, late), update.next_reports(late)
                gain = lookahead.best_value(before) + lookahead.best_value(after) - untimed
                if gain > most:
                    best, most = (float(f"{count * stay:.2g}"), late), gain
        return best

    def _state(self, cases: Cases, weight: float, rounds: int, kind: str = "") -> tuple[int, bool]:
        """The state for a belief, and whether it is new. Within a wave the limit is doubled."""
        total, codes = float(cases.masses.sum()), cases.codes(self._pomdp)
        cases = cases._replace(masses=cases.masses / (total or 1))
        alike = self._alike.setdefault((kind, cases.codes_and_tiers(self._pomdp)), [])
        apart = [float(np.abs(self._beliefs[each].masses - cases.masses).sum()) for each in alike]
        contingent = weight * total < CONTINGENT
        limit = _MOST_CONTINGENT if contingent else self._parameters.most_states
        full = self._counts[contingent] >= (2 * limit if rounds else limit)
        if apart and (min(apart) <= self._parameters.radius or full):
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
        """How similar a state's belief is: shared cases count most, and then equal masses."""
        other = self._beliefs[state]
        _, mine, theirs = np.intersect1d(codes, other.codes(self._pomdp), True, return_indices=True)
        return float(4 * masses[mine].sum() + np.minimum(masses[mine], other.masses[theirs]).sum())

    def _finished(self) -> Controller:
        times = sorted({time for time, _ in self._timeouts.values()})
        signals = len(self._pomdp.module.signals)
        height, machine = signals + len(times), []
        for state, row in enumerate(self._rows):
            entries = {failed | repaired << height: entry for (failed, repaired), entry in row.items()}
            own, later = self._timeouts.get(state, (None, state))
            # Time passes in every state, so each needs an entry for each timeout.
            for place, time in enumerate(times, signals):
                entries[1 << place] = Entry(0, 0, later if time == own else state)
            machine.append(entries)
        held_back = tuple(sorted(self._held_back))
        return Controller(machine, height, tuple(times), self._actions.order, held_back, tuple(self._rounds))
