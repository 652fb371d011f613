"""Every settled state of a tree, and the matrices between them."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy import sparse

from oracle.given import given_states
from oracle.moves import clock_moves, first_waves, next_waves, tick_moves

OCCURRED = "occurred"
MOST_STATES = 200_000


class EndlessInstant(NotImplementedError):
    """The waves of one instant can come back to where they were."""


class TooManyStates(NotImplementedError):
    pass


class Step(NamedTuple):
    matrix: sparse.csr_array  # rates or probabilities, from each state to each state
    charges: np.ndarray  # for each state, the sum of weight times what the waves on the way charge


class Chain:
    """`charge(before, end)` is what a wave earns. The chain stops once `stop_at` is judged failed,
    or with `knowingly` once it is also known to be.

    Where a strategy has a choice, `choose` picks among the ends of the wave.
    """

    def __init__(self, tree, stop_at=None, charge=None, choose=None, knowingly=False):
        if tree.reports.timed:
            raise NotImplementedError("`after` transitions, which only the simulation runs")
        if tree.workshop.aged:
            raise NotImplementedError("repair by age, which only the simulation runs")
        self.knowingly = knowingly
        self.tree, self.stop_at, self.settled = tree, stop_at, {}
        self.charge, self.choose = charge or (lambda before, end: 0.0), choose or only
        self.clocks = tree.workshop.fixed_clocks
        if tree.model.given:  # what has failed before time 0 is not charged
            start, self.first_charge = Counter(), 0.0
            for state, chance in given_states(tree.model).items():
                start.update(dict.fromkeys(self.settle(state)[0], chance))
        else:
            start, self.first_charge = self.spread(tree.before_time(), first_waves(tree))
        self.states, rows = list(start), []
        self.numbers = {state: number for number, state in enumerate(self.states)}
        for state in self.states:
            rows.append(self.rows_of(state))
            for end in (end for weights, _ in rows[-1] for end in weights):
                if self.numbers.setdefault(end, len(self.states)) == len(self.states):
                    self.states.append(end)
            if len(self.states) > MOST_STATES:
                raise TooManyStates
        self.start = self.each(lambda state: start.get(state, 0.0))
        self.flow, *self.ticks = (self.step(each) for each in zip(*rows, strict=True))

    def each(self, value):
        return np.array([value(state) for state in self.states], float)

    def rows_of(self, state):
        if state is OCCURRED:
            return [({}, 0.0)] + [({OCCURRED: 1.0}, 0.0)] * len(self.clocks)
        ticks = (tick_moves(self.tree, state, clock) for clock in self.clocks)
        return [self.spread(state, moves) for moves in (clock_moves(self.tree, state), *ticks)]

    def step(self, rows):
        entries = {
            (row, self.numbers[end]): weight
            for row, (weights, _) in enumerate(rows)
            for end, weight in weights.items()
        }
        places = np.array(list(entries), int).reshape(-1, 2).T
        matrix = sparse.csr_array((list(entries.values()), tuple(places)), (len(rows),) * 2, float)
        return Step(matrix, np.array([charge for _, charge in rows]))

    def spread(self, before, moves):
        weights, charges = Counter(), 0.0
        for weight, ends in moves:
            end = self.choose(ends)
            later, later_charge = self.settle(end._replace(bill=0.0))
            charges += weight * (self.charge(before, end) + later_charge)
            for state, chance in later.items():
                weights[state] += weight * chance
        return weights, charges

    def settle(self, state):
        if self.stop_at in state.judged and (
            not self.knowingly
            or (state.judged == state.failed and self.stop_at in self.tree.reports.known(state))
        ):
            return {OCCURRED: 1.0}, 0.0
        if state not in self.settled:
            self.settled[state] = None
            moves = next_waves(self.tree, state)
            self.settled[state] = self.spread(state, moves) if moves else ({state: 1.0}, 0.0)
        if self.settled[state] is None:
            raise EndlessInstant
        return self.settled[state]


def only(ends):
    (end,) = ends
    return end
