"""Strategies that know the whole state. They bound every automaton, and guide the search for one."""

import math
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.synthesis.markov_automaton import FAILED, START, MarkovAutomaton
from faultlens_analysis.synthesis.partial_observation.pomdp import POMDP
from faultlens_analysis.synthesis.scheduler import Scheduler, least_cost, longest_life

# Discounts, as shares of the slowest rate. The first is for a life that may be endless. The second is for the
# long run, in which putting off a claim for ever would else look no worse than making it.
_FAR_SIGHTED, _IMPATIENT = 1e-6, 1e-3


class Outlook(NamedTuple):
    score: float  # see `Scores`
    worth: Floats  # for each position; only differences count, unless the objective is the MTTF
    scale: float  # how large those differences get


def arena(game: POMDP, acts: Flags) -> MarkovAutomaton:
    """The strategy may choose a setting at the branches that it `acts` on. A scene is a further position."""
    count = len(game.position)
    scenes, settings = (game.actual == np.arange(len(game.slots))).nonzero()
    following = np.where(acts, game.size + game.scenes, game.position[game.scenes, game.settings])
    targets = np.concatenate((following, game.position[scenes, settings]))
    ended = np.concatenate((game.ended, np.zeros(count, bool)))
    every = MarkovAutomaton(
        np.concatenate((game.settled & ~game.ended, np.zeros(count, bool))),
        np.concatenate((game.down, np.zeros((count, 1), bool))),
        np.concatenate((game.sources, game.size + np.arange(count))),
        np.concatenate((game.weights, np.ones(count))),
        np.concatenate((np.arange(len(game.sources)), len(game.sources) + scenes)),
        np.where(ended[targets], FAILED, targets),
    )
    return every if every.weights.all() else every.only(every.weights > 0)


def at_reports(game: POMDP, objective: str, budget: Budget, leak: float = 0) -> Outlook:
    """It acts when an automaton could. After a time of rate `leak`, it may act at every change."""
    played = arena(game, game.told != 0)
    slowest = float(game.weights[game.settled[game.sources] & (game.weights > 0)].min(initial=1e300))
    if leak:
        leaky = np.flatnonzero(played.settled)
        played = _with_branches(_beside(played, arena(game, ~game.idle)), leaky, leak, leaky + played.size)
    score, found = _solved(played, objective, budget)
    if objective != "mttf":
        resting = np.append(np.flatnonzero(played.settled), FAILED)
        restarting = _with_branches(played, resting, _IMPATIENT * slowest, np.full(len(resting), START))
        restarting.settled[FAILED] = True
        found = _solved(restarting, objective, budget)[1]
    elif not np.isfinite(found.values[played.targets]).all():
        found = longest_life(played, _FAR_SIGHTED * slowest, budget)
    worth = np.where(game.ended, found.values[FAILED], found.values[: game.size])
    return Outlook(score, worth, float(np.ptp(found.values[np.isfinite(found.values)])))


def at_every_change(game: POMDP, objective: str, budget: Budget) -> float:
    """The score of the fully observing optimum."""
    return _solved(arena(game, ~game.idle), objective, budget)[0]


def _solved(game: MarkovAutomaton, objective: str, budget: Budget) -> tuple[float, Scheduler]:
    if objective == "mttf":
        found = longest_life(game, 0, budget)
        return found.best, found
    found = least_cost(
        game, np.where(game.down[:, 0], -1.0 if objective == "observability" else 1.0, 0.0), budget
    )
    if objective == "mtto":
        return float(found.values[START]) if found.best < 1e-12 else -math.inf, found
    return -found.best, found


def _beside(first: MarkovAutomaton, second: MarkovAutomaton) -> MarkovAutomaton:
    return MarkovAutomaton(
        np.concatenate((first.settled, second.settled)),
        np.concatenate((first.down, second.down)),
        np.concatenate((first.sources, second.sources + first.size)),
        np.concatenate((first.weights, second.weights)),
        np.concatenate((first.branches, second.branches + len(first.sources))),
        np.concatenate((first.targets, second.targets + first.size * (second.targets != FAILED))),
    )


def _with_branches(game: MarkovAutomaton, sources: Indices, rate: float, targets: Indices) -> MarkovAutomaton:
    order = np.argsort(every := np.concatenate((game.sources, sources)), kind="stable")
    branches = np.argsort(order)[np.concatenate((game.branches, len(game.sources) + np.arange(len(sources))))]
    options = np.argsort(branches, kind="stable")
    weights = np.concatenate((game.weights, np.full(len(sources), rate)))
    targets = np.concatenate((game.targets, targets))
    return MarkovAutomaton(
        game.settled.copy(), game.down, every[order], weights[order], branches[options], targets[options]
    )
