"""The best strategy that sees the whole state. The file's automata are ignored."""

import math
from functools import cache

import numpy as np
from scipy import sparse

from oracle.chain import MOST_STATES, Chain, TooManyStates
from oracle.markov import solved
from oracle.moves import clock_moves, first_waves, next_waves
from oracle.solver import chance, failed, life
from oracle.waves import Tree

# Discounting gives every strategy a finite value. At this rate it changes no choice that matters.
DISCOUNT = 1e-8


def best_mttf(model):
    tree = Tree(model, free_choice=True)
    if tree.workshop.is_idle:
        return longest_life(tree)
    return life(Chain(tree, stop_at=model.top, choose=best_choice(tree, model.top)))


def best_availability(model):
    tree = Tree(model, free_choice=True)
    chain = Chain(tree, choose=best_choice(tree, None))
    return chance(chain, 1 - failed(chain, model.top), None)


def longest_life(tree):
    """Without repair no state comes twice, so induction from the last states does it."""

    def total(moves):
        return sum(weight * max(map(remaining, states)) for weight, states in moves)

    @cache
    def remaining(state):
        if tree.model.top in state.failed:
            return 0.0
        if moves := next_waves(tree, state):
            return total(moves)
        moves = clock_moves(tree, state)
        return (1 + total(moves)) / sum(rate for rate, _ in moves) if moves else math.inf

    return total(first_waves(tree))


def best_choice(tree, stop_at):
    """Policy iteration for the discounted time in which the top event is not failed."""
    if tree.workshop.fixed_clocks:
        raise NotImplementedError("strategies under fixed periods")
    states, numbers = [], {}

    def number(state):
        state = state._replace(bill=0.0)
        if numbers.setdefault(state, len(states)) == len(states):
            states.append(state)
        return numbers[state]

    for end in (end for _, ends in first_waves(tree) for end in ends):
        number(end)
    sources, weights, options, exits, rewards = [], [], [], [], []
    for source, state in enumerate(states):
        stopped = stop_at in state.failed
        waves = [] if stopped else next_waves(tree, state)
        moves = [] if stopped else waves or clock_moves(tree, state)
        exits.append(1.0 if stopped or waves else DISCOUNT + sum(rate for rate, _ in moves))
        rewards.append(float(not waves and tree.model.top not in state.failed))
        for weight, ends in moves:
            sources.append(source)
            weights.append(weight)
            options.append([number(end) for end in ends])
        if len(states) > MOST_STATES:
            raise TooManyStates
    picks = [each[0] for each in options]
    while True:
        moving = sparse.csr_array((weights, (sources, picks)), (len(states),) * 2, float)
        values = solved(sparse.diags_array(exits) - moving, np.array(rewards))
        best = [max(each, key=values.__getitem__) for each in options]
        better = values[best] > values[picks] * (1 + 1e-13) + 1e-12
        if not better.any():
            return lambda ends: max(ends, key=lambda end: values[number(end)])
        picks = np.where(better, best, picks)
