"""The best scheduler of a game: by backward induction without cycles, and by policy iteration with them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import OutOfRange, TooLarge
from faultlens_analysis.ctmc.chain import CTMC
from faultlens_analysis.ctmc.long_run import closed_classes
from faultlens_analysis.synthesis.excursions import ACCURACY, TOO_FAR_APART, Excursions, Jumps
from faultlens_analysis.synthesis.markov_automaton import FAILED, START, MarkovAutomaton

# Options this close are equally good, and the first of them, the default rule's, wins.
TIE = 1e-10
_NOISE = 10 * ACCURACY  # the same with cycles, where a choice can recur very often
_MOST_ROUNDS = 100
_MOST_PREMIUM = 0.9


class Scheduler(NamedTuple):
    best: float
    default: float
    values: Floats  # for each position; more is better
    chosen: Indices  # for each branch, its option
    visits: Floats  # for each position, how much it matters under this scheduler
    gains: Floats | None = None  # for availability: the long-run cost from each position, which counts first


Solve = Callable[[MarkovAutomaton], Scheduler]


def _first_of(game: MarkovAutomaton, good: Flags) -> Indices:
    firsts = np.minimum.reduceat(np.where(good, np.arange(len(good)), len(good)), game.firsts)
    if (firsts == len(good)).any():  # some option is the best, unless their worths are not numbers
        raise OutOfRange
    return firsts


def _best_in_branch(game: MarkovAutomaton, worth: Floats) -> Floats:
    return np.asarray(np.maximum.reduceat(worth, game.firsts)[game.branches])


def with_contingencies(game: MarkovAutomaton, solve: Solve, ends_at_failure: bool) -> Scheduler:
    """The best scheduler for the branches that count, and at each other the option of the best target.

    A branch does not count if its weight is 0, or if it follows the failure at which the objective ends.
    """
    ended = game.all_down & ends_at_failure
    counts, targets = (
        (game.weights > 0) & ~ended[game.sources],
        np.where(ended[game.targets], FAILED, game.targets),
    )
    part = MarkovAutomaton(
        game.settled & ~ended, game.down, game.sources, game.weights, game.branches, targets
    ).only(counts)
    found = solve(part)
    values = np.where(ended, found.values[FAILED], found.values)
    worth = values[targets]
    if found.gains is None:
        good = worth >= _best_in_branch(game, worth) * (1 - _NOISE)
    else:
        savings = -found.gains[targets]
        most = _best_in_branch(game, savings)
        worth = np.where(savings >= most - _NOISE * np.abs(most), worth, -math.inf)
        good = worth >= _best_in_branch(game, worth) - _NOISE * np.abs(values).max()
    chosen = _first_of(game, good)
    chosen[counts] = np.flatnonzero(counts[game.branches])[found.chosen]
    return found._replace(values=values, chosen=chosen)


def longest_life(game: MarkovAutomaton, discount: float, budget: Budget) -> Scheduler:
    """Maximises the integral of survival times exp(−discount × time)."""
    owners = game.sources[game.branches]
    layers = CTMC(
        np.zeros(game.size), owners, game.targets, np.ones(len(owners)), np.zeros(game.size, int)
    ).layers
    # A negative discount must stay below the rates of the slowest position.
    totals = game.totals + np.maximum(discount, -_MOST_PREMIUM * game.totals) * game.settled
    shares = game.weights / totals[game.sources]
    stays = np.divide(game.settled, totals, out=np.where(game.settled, math.inf, 0), where=totals > 0)
    if layers is None:
        return _longest_with_cycles(game, shares, stays, discount, budget)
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


def _visits(game: MarkovAutomaton, chosen: Indices) -> Floats:
    """How often each position is met in the first few dozen waves."""
    visits = masses = np.eye(1, game.size, START)[0]
    for _ in range(40):
        moving = masses[game.sources] * game.weights / game.totals[game.sources]
        masses = np.bincount(game.targets[chosen], moving, game.size).astype(float)
        visits = visits + masses
    return np.asarray(visits)


def _lasting(game: MarkovAutomaton) -> tuple[Flags, Indices]:
    """The positions from which some strategy may avoid failure for ever, and a strategy that does."""
    safe = np.arange(game.size) != FAILED
    while (trapped := safe[game.sources] & ~np.logical_or.reduceat(safe[game.targets], game.firsts)).any():
        safe[game.sources[trapped]] = False
    chosen, lasting = game.firsts.copy(), safe.copy()
    pending = safe[game.sources]
    while pending.any():
        chosen[pending] = _first_of(game, lasting[game.targets] | ~pending[game.branches])[pending]
        lasting[game.sources[pending]] = True
        pending = np.logical_or.reduceat(lasting[game.targets], game.firsts) & ~lasting[game.sources]
    return lasting, chosen


class _Worth(NamedTuple):
    """Of each position under one strategy. More is better."""

    totals: Floats
    # Where the totals tie, these decide. They are the differences of two sums, whose sizes are given too.
    margins: Floats
    sizes: Floats


def _iterated(
    game: MarkovAutomaton, chosen: Indices, free: Flags, evaluate: Callable[[Indices], _Worth]
) -> tuple[Indices, _Worth, float]:
    """Improves the `free` branches. Returns the choices, their worth, and the first total at the start."""
    worth = evaluate(chosen)
    first = float(worth.totals[START])
    for _ in range(_MOST_ROUNDS):
        totals, margins, sizes = (each[game.targets] for each in worth)
        best = _best_in_branch(game, totals)
        good = totals >= best * (1 - _NOISE * np.sign(best))
        least = np.where(good, margins - _NOISE * sizes, -math.inf)
        surest = _best_in_branch(game, least)
        good &= margins + _NOISE * sizes >= surest
        if (worse := free & ~good[chosen]).any():
            chosen = np.where(worse, _first_of(game, least == surest), chosen)
            worth = evaluate(chosen)
            continue
        plain = np.where(free, _first_of(game, good), chosen)
        # What is lost in the noise at one visit may add up over many.
        reached = (worth if (plain == chosen).all() else evaluate(plain)).totals[START]
        return plain if math.isclose(reached, worth.totals[START], rel_tol=10 * TIE) else chosen, worth, first
    raise TooLarge("the search for the best strategy does not settle")


def _longest_with_cycles(
    game: MarkovAutomaton, shares: Floats, stays: Floats, discount: float, budget: Budget
) -> Scheduler:
    lasting, chosen = (np.zeros(game.size, bool), game.firsts) if discount > 0 else _lasting(game)
    free, stays = ~lasting[game.sources], np.where(lasting, 0, stays)
    leaks = np.where(lasting | (game.totals == 0), 1, discount * stays)

    def evaluate(chosen: Indices) -> _Worth:
        jumps = Jumps(game.sources[free], game.targets[chosen[free]], shares[free], leaks)
        start = np.ones(game.size) if lasting[START] else np.eye(1, game.size, START)[0]
        anchor = int(jumps.visits(start, budget).argmax())
        excursions = Excursions(jumps, np.arange(game.size) == anchor, budget)
        times, returns = excursions.sums(stays), excursions.sums(excursions.arrivals(np.ones(game.size)))
        ends = excursions.sums(np.maximum(leaks, 0)) - excursions.sums(np.maximum(-leaks, 0))
        if ends[anchor] <= 0 or (times < 0).any():
            raise TooLarge(TOO_FAR_APART)
        life = times[anchor] / ends[anchor]
        totals = np.where(lasting, math.inf, times + returns * life)
        return _Worth(totals, times - ends * life, times + np.abs(ends) * life)

    chosen, worth, default = _iterated(game, chosen, free, evaluate)
    best = float(worth.totals[START])
    return Scheduler(best, 0 if lasting[START] else default, worth.totals, chosen, _visits(game, chosen))


def least_cost(game: MarkovAutomaton, costs: Floats, budget: Budget) -> Scheduler:
    """Minimises the long-run mean of a cost for each position, by multichain policy iteration.

    The costs are all of one sign.
    """
    chosen, worth, default = _iterated(
        game, game.firsts, np.ones(len(game.sources), bool), lambda each: _savings(game, each, costs, budget)
    )
    gains = -worth.totals
    return Scheduler(float(gains[START]), -default, worth.margins, chosen, _visits(game, chosen), gains)


def _savings(game: MarkovAutomaton, chosen: Indices, costs: Floats, budget: Budget) -> _Worth:
    """Minus the cost in the long run, and minus the extra cost on the way to the anchor of a closed class."""
    every, ends = np.arange(game.size), np.flatnonzero(game.totals == 0)
    sources, targets = np.hstack((game.sources, ends)), np.hstack((game.targets[chosen], ends))
    shares = np.hstack((game.weights / game.totals[game.sources], np.ones(len(ends))))
    stays = np.divide(game.settled, game.totals, out=np.ones(game.size), where=game.totals > 0)
    classes = closed_classes(CTMC(np.zeros(game.size), sources, targets, shares, every))
    jumps = Jumps(sources, targets, shares, np.zeros(game.size))
    order = np.argsort(-jumps.visits((classes >= 0).astype(float), budget), kind="stable")
    anchors = np.isin(every, order[np.unique(classes[order], return_index=True)[1]]) & (classes >= 0)
    excursions = Excursions(jumps, anchors, budget)
    times, spent = excursions.sums(stays), excursions.sums(costs * stays)
    if not times[anchors].all():
        raise TooLarge("some strategy keeps the tree switching while no time passes")
    gains = excursions.sums(
        excursions.arrivals(np.divide(spent, times, out=np.zeros(game.size), where=anchors))
    )
    usual = excursions.sums(gains * stays)
    return _Worth(-gains, np.where(anchors, 0, usual - spent), np.abs(usual + spent))
