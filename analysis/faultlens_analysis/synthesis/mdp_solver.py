"""The MDP solver: an optimal policy, by backward induction without cycles and by policy iteration with
them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import OutOfRange, TooLarge
from faultlens_analysis.ctmc.chain import CTMC
from faultlens_analysis.ctmc.steady_state import closed_classes
from faultlens_analysis.synthesis.excursions import ACCURACY, TOO_FAR_APART, Excursions, Jumps
from faultlens_analysis.synthesis.markov_automaton import FAILED, START, MarkovAutomaton
from faultlens_analysis.synthesis.objectives import Objective

# Choices this close are equally good, and the first of them, the default rule's, wins.
TIE = 1e-10
_NOISE = 10 * ACCURACY  # the same with cycles, where a choice can recur very often
_MOST_ROUNDS = 100
_MOST_NEGATIVE = 0.9  # the largest negative discount, as a share of the exit rate


class Policy(NamedTuple):
    """A memoryless policy (a scheduler) of a Markov automaton, with its values."""

    best: float  # its value in the initial state
    default: float  # the same for the default rule
    values: Floats  # for each state; more is better
    chosen: Indices  # for each branch, its choice
    visits: Floats  # for each state, the expected number of visits
    gains: Floats | None = None  # the long-run cost from each state; `values` are then the bias
    risks: bool = False  # its values are minus a chance of failure


Solve = Callable[[MarkovAutomaton], Policy]


def optimal_policy(mdp: MarkovAutomaton, objective: Objective, budget: Budget) -> Policy:
    """The best policy for the objective, which is measured at the first output."""
    assert objective.time is None, "the best policy for a mission depends on the time"
    if objective.ends_at_failure:
        return maximise_mttf(mdp, 0, budget)
    counted = mdp.down[:, 0] != objective.negated_top
    return minimise_long_run_cost(mdp, np.where(counted, -objective.sign, 0.0), budget)


def optimal_score(policy: Policy, objective: Objective) -> float:
    """The score of a policy that `optimal_policy` has found."""
    if objective.ends_at_failure:
        return policy.best
    if objective.goal == "detection-delay":  # the total cost, which is finite if the long-run cost is 0
        return float(policy.values[START]) if policy.best < 1e-12 else -math.inf
    return -policy.best


def _first_of(mdp: MarkovAutomaton, good: Flags) -> Indices:
    """For each branch, its first choice that is `good`."""
    firsts = np.minimum.reduceat(np.where(good, np.arange(len(good)), len(good)), mdp.firsts)
    if (firsts == len(good)).any():  # some choice is the best, unless the values are NaN
        raise OutOfRange
    return firsts


def _best_in_branch(mdp: MarkovAutomaton, q_values: Floats) -> Floats:
    """For each choice, the highest value of any choice in its branch."""
    return np.asarray(np.maximum.reduceat(q_values, mdp.firsts)[mdp.branches])


def _just_below(values: Floats, share: float) -> Floats:
    return np.asarray(values * (1 - share * np.sign(values)))


def with_contingencies(mdp: MarkovAutomaton, solve: Solve, ends_at_failure: bool) -> Policy:
    """An optimal policy for the branches that count. At every other branch it goes to the best state.

    A branch does not count if its weight is 0, or if it follows the failure at which the objective ends.
    """
    ended = mdp.all_down & ends_at_failure
    counts, targets = (
        (mdp.weights > 0) & ~ended[mdp.sources],
        np.where(ended[mdp.targets], FAILED, mdp.targets),
    )
    part = MarkovAutomaton(
        mdp.markovian & ~ended, mdp.down, mdp.sources, mdp.weights, mdp.branches, targets
    ).only(counts)
    found = solve(part)
    values = np.where(ended, found.values[FAILED], found.values)
    q_values = values[targets]
    if found.gains is None:
        good = q_values >= _just_below(_best_in_branch(mdp, q_values), _NOISE)
    else:
        savings = -found.gains[targets]
        most = _best_in_branch(mdp, savings)
        q_values = np.where(savings >= most - _NOISE * np.abs(most), q_values, -math.inf)
        good = q_values >= _best_in_branch(mdp, q_values) - _NOISE * np.abs(values).max()
    chosen = _first_of(mdp, good)
    chosen[counts] = np.flatnonzero(counts[mdp.branches])[found.chosen]
    return found._replace(values=values, chosen=chosen)


def maximise_mttf(mdp: MarkovAutomaton, discount: float, budget: Budget) -> Policy:
    """The policy that maximises the integral of survival times exp(−discount × time)."""
    return _until_failure(mdp, discount, False, budget)


def minimise_risk(mdp: MarkovAutomaton, discount: float, budget: Budget) -> Policy:
    """The policy that is least likely to fail before an exponential time of rate `discount` is over.

    It is that of `maximise_mttf`, but this keeps the digits of a tiny chance.
    """
    return _until_failure(mdp, discount, True, budget)._replace(risks=True)


def _until_failure(mdp: MarkovAutomaton, discount: float, risks: bool, budget: Budget) -> Policy:
    owners = mdp.sources[mdp.branches]
    layers = CTMC(
        np.zeros(mdp.size), owners, mdp.targets, np.ones(len(owners)), np.zeros(mdp.size, int)
    ).layers
    # A negative discount must stay below the rates of the slowest state.
    totals = mdp.totals + np.maximum(discount, -_MOST_NEGATIVE * mdp.totals) * mdp.markovian
    shares = mdp.weights / totals[mdp.sources]
    stays = np.divide(mdp.markovian, totals, out=np.where(mdp.markovian, math.inf, 0), where=totals > 0)
    if layers is None:
        return _with_cycles(mdp, shares, stays, discount, risks, budget)
    rewards = -np.eye(1, mdp.size, FAILED)[0] if risks else stays
    values, defaults, chosen = rewards.copy(), rewards.copy(), np.zeros(len(mdp.sources), np.intp)
    order, rounds = np.argsort(layers[owners], kind="stable"), []
    for choices in reversed(np.split(order, np.flatnonzero(np.diff(layers[owners][order])) + 1)):
        firsts = np.flatnonzero(np.diff(mdp.branches[choices], prepend=-1))
        branches, q_values = mdp.branches[choices[firsts]], values[mdp.targets[choices]]
        best = np.repeat(np.maximum.reduceat(q_values, firsts), np.diff(firsts, append=len(choices)))
        chosen[branches] = np.minimum.reduceat(
            np.where(q_values >= _just_below(best, TIE), choices, len(owners)), firsts
        )
        for each, picked in ((values, chosen[branches]), (defaults, choices[firsts])):
            np.add.at(each, mdp.sources[branches], shares[branches] * each[mdp.targets[picked]])
        rounds.append(branches)
    visits = np.eye(1, mdp.size, START)[0]
    for branches in reversed(rounds):
        np.add.at(visits, mdp.targets[chosen[branches]], visits[mdp.sources[branches]] * shares[branches])
    return Policy(float(values[START]), float(defaults[START]), values, chosen, visits)


def _visits(mdp: MarkovAutomaton, chosen: Indices) -> Floats:
    """The expected number of visits to each state in the first 40 waves."""
    visits = masses = np.eye(1, mdp.size, START)[0]
    for _ in range(40):
        moving = masses[mdp.sources] * mdp.weights / mdp.totals[mdp.sources]
        masses = np.bincount(mdp.targets[chosen], moving, mdp.size).astype(float)
        visits = visits + masses
    return np.asarray(visits)


def _may_never_fail(mdp: MarkovAutomaton) -> tuple[Flags, Indices]:
    """The states from which some policy may avoid failure for ever, and a policy that does."""
    safe = np.arange(mdp.size) != FAILED
    while (trapped := safe[mdp.sources] & ~np.logical_or.reduceat(safe[mdp.targets], mdp.firsts)).any():
        safe[mdp.sources[trapped]] = False
    chosen, endless = mdp.firsts.copy(), safe.copy()
    pending = safe[mdp.sources]
    while pending.any():
        chosen[pending] = _first_of(mdp, endless[mdp.targets] | ~pending[mdp.branches])[pending]
        endless[mdp.sources[pending]] = True
        pending = np.logical_or.reduceat(endless[mdp.targets], mdp.firsts) & ~endless[mdp.sources]
    return endless, chosen


class _Evaluation(NamedTuple):
    """The value of each state under one policy. More is better."""

    totals: Floats
    # The margins break ties. Each is the difference of two sums, and `sizes` scales its rounding error.
    margins: Floats
    sizes: Floats


def _policy_iteration(
    mdp: MarkovAutomaton, chosen: Indices, free: Flags, evaluate: Callable[[Indices], _Evaluation]
) -> tuple[Indices, _Evaluation, float]:
    """Improves the choices of the `free` branches until none improves.

    Returns the choices, their evaluation, and the value of the first policy in the initial state.
    """
    evaluation = evaluate(chosen)
    first = float(evaluation.totals[START])
    for _ in range(_MOST_ROUNDS):
        totals, margins, sizes = (each[mdp.targets] for each in evaluation)
        good = totals >= _just_below(_best_in_branch(mdp, totals), _NOISE)
        least = np.where(good, margins - _NOISE * sizes, -math.inf)
        surest = _best_in_branch(mdp, least)
        good &= margins + _NOISE * sizes >= surest
        if (worse := free & ~good[chosen]).any():
            chosen = np.where(worse, _first_of(mdp, least == surest), chosen)
            evaluation = evaluate(chosen)
            continue
        simplest = np.where(free, _first_of(mdp, good), chosen)
        # A loss that is within rounding at one visit may add up over many.
        reached = (evaluation if (simplest == chosen).all() else evaluate(simplest)).totals[START]
        return (
            simplest if math.isclose(reached, evaluation.totals[START], rel_tol=10 * TIE) else chosen,
            evaluation,
            first,
        )
    raise TooLarge("the search for the best strategy does not settle")


def _with_cycles(
    mdp: MarkovAutomaton, shares: Floats, stays: Floats, discount: float, risks: bool, budget: Budget
) -> Policy:
    endless, chosen = (np.zeros(mdp.size, bool), mdp.firsts) if discount > 0 else _may_never_fail(mdp)
    free, stays = ~endless[mdp.sources], np.where(endless, 0, stays)
    leaks = np.where(endless | (mdp.totals == 0), 1, discount * stays)
    rewards, sign = (np.eye(1, mdp.size, FAILED)[0], -1) if risks else (stays, 1)

    def evaluate(chosen: Indices) -> _Evaluation:
        jumps = Jumps(mdp.sources[free], mdp.targets[chosen[free]], shares[free], leaks)
        start = np.ones(mdp.size) if endless[START] else np.eye(1, mdp.size, START)[0]
        anchor = int(jumps.visits(start, budget).argmax())
        excursions = Excursions(jumps, np.arange(mdp.size) == anchor, budget)
        sums, returns = excursions.sums(rewards), excursions.sums(excursions.arrivals(np.ones(mdp.size)))
        ends = excursions.sums(np.maximum(leaks, 0)) - excursions.sums(np.maximum(-leaks, 0))
        if ends[anchor] <= 0 or (sums < 0).any():
            raise TooLarge(TOO_FAR_APART)
        total = sums[anchor] / ends[anchor]
        totals = np.where(endless, math.inf, sums + returns * total)
        return _Evaluation(sign * totals, sign * (sums - ends * total), sums + np.abs(ends) * total)

    chosen, evaluation, default = _policy_iteration(mdp, chosen, free, evaluate)
    best = float(evaluation.totals[START])
    return Policy(best, 0 if endless[START] else default, evaluation.totals, chosen, _visits(mdp, chosen))


def minimise_long_run_cost(mdp: MarkovAutomaton, costs: Floats, budget: Budget) -> Policy:
    """The policy of least long-run average cost, by multichain policy iteration.

    Each state has a cost rate, and all are of one sign.
    """
    chosen, evaluation, default = _policy_iteration(
        mdp,
        mdp.firsts,
        np.ones(len(mdp.sources), bool),
        lambda each: _gain_and_bias(mdp, each, costs, budget),
    )
    gains = -evaluation.totals
    return Policy(float(gains[START]), -default, evaluation.margins, chosen, _visits(mdp, chosen), gains)


def _gain_and_bias(mdp: MarkovAutomaton, chosen: Indices, costs: Floats, budget: Budget) -> _Evaluation:
    """Minus the long-run cost, and minus the bias: the extra cost until the anchor of a closed class."""
    every, ends = np.arange(mdp.size), np.flatnonzero(mdp.totals == 0)
    sources, targets = np.hstack((mdp.sources, ends)), np.hstack((mdp.targets[chosen], ends))
    shares = np.hstack((mdp.weights / mdp.totals[mdp.sources], np.ones(len(ends))))
    stays = np.divide(mdp.markovian, mdp.totals, out=np.ones(mdp.size), where=mdp.totals > 0)
    classes = closed_classes(CTMC(np.zeros(mdp.size), sources, targets, shares, every))
    jumps = Jumps(sources, targets, shares, np.zeros(mdp.size))
    order = np.argsort(-jumps.visits((classes >= 0).astype(float), budget), kind="stable")
    anchors = np.isin(every, order[np.unique(classes[order], return_index=True)[1]]) & (classes >= 0)
    excursions = Excursions(jumps, anchors, budget)
    times, spent = excursions.sums(stays), excursions.sums(costs * stays)
    if not times[anchors].all():
        raise TooLarge("some strategy keeps the tree switching while no time passes")
    gains = excursions.sums(
        excursions.arrivals(np.divide(spent, times, out=np.zeros(mdp.size), where=anchors))
    )
    usual = excursions.sums(gains * stays)
    return _Evaluation(-gains, np.where(anchors, 0, usual - spent), np.abs(usual + spent))
