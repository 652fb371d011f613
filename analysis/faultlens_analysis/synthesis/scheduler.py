"""The best scheduler of a game: by backward induction without cycles, and by policy iteration with them."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from faultlens_analysis.arrays import Flags, Floats, Indices
from faultlens_analysis.budget import Budget
from faultlens_analysis.chain.long_run import closed_classes
from faultlens_analysis.chain.markov import Chain
from faultlens_analysis.results import TooLarge
from faultlens_analysis.synthesis.arena import FAILED, START, Arena

if TYPE_CHECKING:
    from scipy.sparse.linalg import SuperLU

# Options this close are equally good, and the first of them, the default rule's, wins.
TIE = 1e-10
_MOST_ROUNDS = 100
_MOST_WITH_CYCLES = 12_000  # positions; a sparse factorisation cannot be interrupted


class Scheduler(NamedTuple):
    best: float
    default: float
    values: Floats  # for each position; more is better
    chosen: Indices  # for each branch, its option
    visits: Floats  # for each position, how much it matters under this scheduler
    gains: Floats | None = None  # for availability: the long-run cost from each position, which counts first


def _first_of(game: Arena, good: Flags) -> Indices:
    return np.minimum.reduceat(np.where(good, np.arange(len(good)), len(good)), game.firsts)


def _best_in_branch(game: Arena, worth: Floats) -> Floats:
    return np.asarray(np.maximum.reduceat(worth, game.firsts)[game.branches])


def longest_life(game: Arena, discount: float, budget: Budget) -> Scheduler:
    """Maximises the integral of survival times exp(−discount × time)."""
    owners = game.sources[game.branches]
    layers = Chain(
        np.zeros(game.size), owners, game.targets, np.ones(len(owners)), np.zeros(game.size, int)
    ).layers
    totals = game.totals + discount * game.settled
    shares = game.weights / totals[game.sources]
    stays = np.divide(game.settled, totals, out=np.where(game.settled, math.inf, 0), where=totals > 0)
    if layers is None:
        return _longest_with_cycles(game, shares, stays, discount > 0, budget)
    values, defaults, chosen = stays.copy(), stays.copy(), np.zeros(len(game.sources), np.intp)
    order, rounds = np.argsort(layers[owners], kind="stable"), []
    for options in reversed(np.split(order, np.flatnonzero(np.diff(layers[owners][order])) + 1)):
        firsts = np.flatnonzero(np.diff(game.branches[options], prepend=-1))
        branches, worth = game.branches[options[firsts]], values[game.targets[options]]
        best = np.repeat(np.maximum.reduceat(worth, firsts), np.diff(firsts, append=len(options)))
        chosen[branches] = np.minimum.reduceat(
            np.where(worth >= best * (1 - TIE), options, len(owners)), firsts
        )
        for each, picked in ((values, chosen[branches]), (defaults, options[firsts])):
            np.add.at(each, game.sources[branches], shares[branches] * each[game.targets[picked]])
        rounds.append(branches)
    visits = np.eye(1, game.size, START)[0]
    for branches in reversed(rounds):
        np.add.at(visits, game.targets[chosen[branches]], visits[game.sources[branches]] * shares[branches])
    return Scheduler(float(values[START]), float(defaults[START]), values, chosen, visits)


def _solved(
    size: int, rows: Indices, columns: Indices, entries: Floats, budget: Budget
) -> "SuperLU[np.float64]":
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    budget.check(f"improving the strategy in {size:,} states")
    if size > _MOST_WITH_CYCLES:
        raise TooLarge(f"there are {size:,} states to choose in, and they recur")
    try:
        return splu(csc_array((entries, (rows, columns)), shape=(size, size)), permc_spec="MMD_AT_PLUS_A")
    except RuntimeError:
        raise TooLarge("its rates are too far apart to compare strategies") from None


def _visits(game: Arena, chosen: Indices) -> Floats:
    """How often each position is met in the first few dozen waves."""
    visits = masses = np.eye(1, game.size, START)[0]
    for _ in range(40):
        moving = masses[game.sources] * game.weights / game.totals[game.sources]
        masses = np.bincount(game.targets[chosen], moving, game.size).astype(float)
        visits = visits + masses
    return np.asarray(visits)


def _lasting(game: Arena) -> tuple[Flags, Indices]:
    """The positions from which some strategy may avoid failure for ever, and a strategy that does."""
    safe = np.arange(game.size) != FAILED
    while (trapped := safe[game.sources] & ~np.logical_or.reduceat(safe[game.targets], game.firsts)).any():
        safe[game.sources[trapped]] = False
    chosen, lasting = game.firsts.copy(), safe.copy()
    pending = safe[game.sources]
    while pending.any():
        chosen[pending] = _first_of(game, lasting[game.targets])[pending]
        lasting[game.sources[pending]] = True
        pending = np.logical_or.reduceat(lasting[game.targets], game.firsts) & ~lasting[game.sources]
    return lasting, chosen


def _longest_with_cycles(
    game: Arena, shares: Floats, stays: Floats, discounted: bool, budget: Budget
) -> Scheduler:
    lasting, chosen = (np.zeros(game.size, bool), game.firsts) if discounted else _lasting(game)
    every, free = np.arange(game.size), ~lasting[game.sources]
    history = []
    for _ in range(_MOST_ROUNDS):
        rows, columns = np.hstack((every, game.sources[free])), np.hstack((every, game.targets[chosen[free]]))
        factors = _solved(game.size, rows, columns, np.hstack((np.ones(game.size), -shares[free])), budget)
        values = np.where(lasting, math.inf, factors.solve(np.where(lasting, 0, stays)))
        history.append(float(values[START]))
        good = values[game.targets] >= _best_in_branch(game, values[game.targets]) * (1 - TIE)
        if good[chosen].all():
            chosen = np.where(free, _first_of(game, good), chosen)
            return Scheduler(
                history[-1], 0 if lasting[START] else history[0], values, chosen, _visits(game, chosen)
            )
        chosen = np.where(good[chosen], chosen, _first_of(game, good))
    raise TooLarge("the search for the best strategy does not settle")


def least_cost(game: Arena, costs: Floats, budget: Budget) -> Scheduler:
    """Minimises the long-run mean of a cost for each position, by multichain policy iteration."""
    chosen, history = game.firsts, []
    for _ in range(_MOST_ROUNDS):
        gains, biases = _evaluated(game, chosen, costs, budget)
        history.append(float(gains[START]))
        gain, bias = -gains[game.targets], -biases[game.targets]
        good = gain >= _best_in_branch(game, gain) - 1e-9 * np.abs(gains).max()
        good &= bias >= _best_in_branch(game, np.where(good, bias, -math.inf)) - TIE * np.abs(biases).max()
        if good[chosen].all():
            chosen = _first_of(game, good)
            return Scheduler(history[-1], history[0], -biases, chosen, _visits(game, chosen), gains)
        chosen = np.where(good[chosen], chosen, _first_of(game, good))
    raise TooLarge("the search for the best strategy does not settle")


def _evaluated(game: Arena, chosen: Indices, costs: Floats, budget: Budget) -> tuple[Floats, Floats]:
    """For each position, the cost in the long run, and the extra cost on the way there."""
    every, ends = np.arange(game.size), np.flatnonzero(game.totals == 0)
    sources, targets = np.hstack((game.sources, ends)), np.hstack((game.targets[chosen], ends))
    shares = np.hstack((game.weights / game.totals[game.sources], np.ones(len(ends))))
    stays = np.divide(game.settled, game.totals, out=np.ones(game.size), where=game.totals > 0)
    classes = closed_classes(Chain(np.zeros(game.size), sources, targets, shares, every))
    closed = classes >= 0
    _, firsts, places = np.unique(classes, return_index=True, return_inverse=True)
    anchors = firsts[places]
    # In a closed class the bias of its first position is 0, and the class's gain takes its place.
    is_anchor, inner = closed & (anchors == every), closed[sources]
    own, edges = every[~is_anchor], inner & ~is_anchor[targets]
    rows = np.hstack((own, sources[edges], every[closed]))
    columns = np.hstack((own, targets[edges], anchors[closed]))
    entries = np.hstack((np.ones(len(own)), -shares[edges], stays[closed]))
    found = _solved(game.size, rows, columns, entries, budget).solve(costs * stays * closed)
    rows, columns = np.hstack((every, sources[~inner])), np.hstack((every, targets[~inner]))
    passing = _solved(game.size, rows, columns, np.hstack((np.ones(game.size), -shares[~inner])), budget)
    gains = passing.solve(found[anchors] * closed)
    return gains, passing.solve(np.where(closed, found * ~is_anchor, (costs - gains) * stays))
