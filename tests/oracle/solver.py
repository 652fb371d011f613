"""The metrics. Without repair no state comes twice, so induction from the last states does most of it."""

import math
from collections import Counter
from functools import cache

import numpy as np
from scipy import sparse

from oracle.moves import clock_moves, first_waves, next_waves
from oracle.waves import Tree

OCCURRED = "occurred"


def mttf(model, element=None):
    return longest_life(Tree(model), element or model.top)


def best_mttf(model):
    """Under the best strategy that sees the whole state. The file's automata are ignored."""
    return longest_life(Tree(model, free_choice=True), model.top)


def unreliability(model, time, element=None):
    return chance_of_failed(Tree(model), element or model.top, time, for_good=True)


def unavailability(model, time, element=None):
    return chance_of_failed(Tree(model), element or model.top, time, for_good=False)


def longest_life(tree, element):
    def total(moves):
        return sum(weight * max(map(life, states)) for weight, states in moves)

    @cache
    def life(state):
        if element in state.failed:
            return 0.0
        if moves := next_waves(tree, state):
            return total(moves)
        moves = clock_moves(tree, state)
        return (1 + total(moves)) / sum(rate for rate, _ in moves) if moves else math.inf

    return total(first_waves(tree))


def chance_of_failed(tree, element, time, for_good):
    """With `for_good`, the chain stops at the end of the first wave in which the element is failed."""

    def spread(moves):
        weights = Counter()
        for weight, (state,) in moves:
            for end, chance in settled(state).items():
                weights[end] += weight * chance
        return weights

    @cache
    def settled(state):
        if for_good and element in state.failed:
            return {OCCURRED: 1.0}
        return spread(next_waves(tree, state)) or {state: 1.0}

    @cache
    def rates(state):
        return {} if state is OCCURRED else spread(clock_moves(tree, state))

    def failed(state):
        return float(state is OCCURRED or element in state.failed)

    @cache
    def in_the_end(state):
        if not rates(state):
            return failed(state)
        return sum(rate * in_the_end(end) for end, rate in rates(state).items()) / sum(rates(state).values())

    start = spread(first_waves(tree))
    if time == math.inf:
        return sum(chance * in_the_end(state) for state, chance in start.items())
    states = list(start)
    numbers = {state: number for number, state in enumerate(states)}
    entries = {}
    for state in states:
        for end, rate in rates(state).items():
            if end not in numbers:
                numbers[end] = len(states)
                states.append(end)
            entries[numbers[state], numbers[end]] = rate
    places = np.array(list(entries), int).reshape(-1, 2).T
    matrix = sparse.csr_array((list(entries.values()), tuple(places)), (len(states),) * 2, float)
    later = after(matrix, time, np.array([failed(state) for state in states]))
    return float(sum(chance * later[numbers[state]] for state, chance in start.items()))


def after(rates, time, values):
    """For each state, the expected value of the state that the chain is in `time` later."""
    exits = rates.sum(axis=1)
    jumps = exits.max() * time
    if jumps == 0:
        return values
    if jumps > 2000:
        # Halve the time and square. No state comes twice, so the diagonal is known exactly.
        halvings = math.ceil(math.log2(jumps))
        step = after(rates, time / 2**halvings, np.eye(len(exits)))
        for left in reversed(range(halvings)):
            step = step @ step
            np.fill_diagonal(step, np.exp(-exits * time / 2**left))
        return step @ values
    # Uniformisation: a Poisson number of jumps, some of which go nowhere.
    jump = (rates + sparse.diags_array(exits.max() - exits)) / exits.max()
    total = 0.0
    for count in range(int(jumps + 10 * math.sqrt(jumps)) + 60):
        total = total + math.exp(count * math.log(jumps) - jumps - math.lgamma(count + 1)) * values
        values = jump @ values
    return total
