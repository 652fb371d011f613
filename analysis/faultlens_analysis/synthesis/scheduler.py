"""The scheduler with the longest mean time to failure, by backward induction."""

import math
from typing import NamedTuple

import numpy as np

from faultlens_analysis.arrays import Floats, Indices
from faultlens_analysis.chain.markov import Chain
from faultlens_analysis.results import Unsupported
from faultlens_analysis.synthesis.game import START, Game

# Options this close are equally good, and the first of them, the default rule's, wins.
TIE = 1e-10


class Scheduler(NamedTuple):
    values: Floats  # for each position
    chosen: Indices  # for each branch, its option
    visits: Floats  # for each position, the chance that this scheduler reaches it


def optimise(game: Game) -> Scheduler:
    size, owners = len(game.settled), game.sources[game.branches]
    layers = Chain(np.zeros(size), owners, game.targets, np.ones(len(owners)), np.zeros(size, np.intp)).layers
    if layers is None:
        raise Unsupported("parts of this tree keep failing and recovering, which synthesis cannot handle yet")
    totals = np.bincount(game.sources, game.weights, size)
    shares = game.weights / totals[game.sources]
    values = np.divide(game.settled, totals, out=np.where(game.settled, math.inf, 0), where=totals > 0)
    chosen = np.zeros(len(game.sources), np.intp)
    order = np.argsort(layers[owners], kind="stable")
    rounds = []
    for options in reversed(np.split(order, np.flatnonzero(np.diff(layers[owners][order])) + 1)):
        firsts = np.flatnonzero(np.diff(game.branches[options], prepend=-1))
        branches, worth = game.branches[options[firsts]], values[game.targets[options]]
        best = np.repeat(np.maximum.reduceat(worth, firsts), np.diff(firsts, append=len(options)))
        chosen[branches] = np.minimum.reduceat(
            np.where(worth >= best * (1 - TIE), options, len(owners)), firsts
        )
        np.add.at(values, game.sources[branches], shares[branches] * values[game.targets[chosen[branches]]])
        rounds.append(branches)
    visits = np.zeros(size)
    visits[START] = 1
    for branches in reversed(rounds):
        np.add.at(visits, game.targets[chosen[branches]], visits[game.sources[branches]] * shares[branches])
    return Scheduler(values, chosen, visits)
