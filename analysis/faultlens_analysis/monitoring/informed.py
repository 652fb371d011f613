"""Strategies that know the whole state. They bound every automaton, and guide the search for one."""

import math
from typing import NamedTuple

import numpy as np

from faultlens_analysis.arrays import Flags, Floats
from faultlens_analysis.budget import Budget
from faultlens_analysis.monitoring.hidden import Hidden
from faultlens_analysis.synthesis.arena import FAILED, START, Arena
from faultlens_analysis.synthesis.scheduler import least_cost, longest_life

_FAR_SIGHTED = 1e-6  # a discount, as a share of the slowest pace, where a life may be endless


class Outlook(NamedTuple):
    """Scores rise: the MTTF and the observability are their own, the others the negated downtime or MTTO."""

    score: float
    worth: Floats  # for each position; only differences count, unless the objective is the MTTF
    scale: float  # how large those differences get


def arena(game: Hidden, acts: Flags) -> Arena:
    """The strategy may choose a setting at the branches that it `acts` on. A scene is a further position."""
    count = len(game.position)
    scenes, settings = (game.actual == np.arange(len(game.slots))).nonzero()
    unanswered = game.position[game.scenes, game.settings]
    return Arena(
        np.concatenate((game.settled, np.zeros(count, bool))),
        np.concatenate((game.down, np.zeros((count, 1), bool))),
        np.concatenate((game.sources, game.size + np.arange(count))),
        np.concatenate((game.weights, np.ones(count))),
        np.concatenate((np.arange(len(game.sources)), len(game.sources) + scenes)),
        np.concatenate(
            (np.where(acts, game.size + game.scenes, unanswered), game.position[scenes, settings])
        ),
    )


def at_reports(game: Hidden, objective: str, budget: Budget, leak: float = 0) -> Outlook:
    """It acts when an automaton could. After a time of rate `leak`, it may act at every change."""
    played = arena(game, game.told != 0)
    score, worth, scale = _solved(
        _leaking(played, arena(game, ~game.idle), leak) if leak else played, objective, budget
    )
    return Outlook(score, worth[: game.size], scale)


def at_every_change(game: Hidden, objective: str, budget: Budget) -> float:
    """The score of the fully observing optimum."""
    return _solved(arena(game, ~game.idle), objective, budget).score


def _leaking(first: Arena, second: Arena, rate: float) -> Arena:
    """Both side by side, with a branch from each settled position of the first to its twin."""
    leaky, shift = np.flatnonzero(first.settled), first.size
    sources = np.concatenate((first.sources, leaky, second.sources + shift))
    order = np.argsort(sources, kind="stable")
    count = len(first.sources)
    branches = np.concatenate(
        (first.branches, count + np.arange(len(leaky)), second.branches + count + len(leaky))
    )
    branches = np.argsort(order)[branches]
    options = np.argsort(branches, kind="stable")
    return Arena(
        np.concatenate((first.settled, second.settled)),
        np.concatenate((first.down, second.down)),
        sources[order],
        np.concatenate((first.weights, np.full(len(leaky), rate), second.weights))[order],
        branches[options],
        np.concatenate(
            (first.targets, leaky + shift, np.where(second.targets == FAILED, FAILED, second.targets + shift))
        )[options],
    )


def _solved(game: Arena, objective: str, budget: Budget) -> Outlook:
    if objective == "mttf":
        found = longest_life(game, 0, budget)
        score = found.best
        if not np.isfinite(found.values).all():
            found = longest_life(game, _FAR_SIGHTED * float(game.weights.min()), budget)
        return Outlook(score, found.values, float(found.values.max()))
    costs = game.down[:, 0] * (-1.0 if objective == "observability" else 1.0)
    found = least_cost(game, costs, budget, centred=True)
    assert found.gains is not None
    score, scale = -found.best, float(np.ptp(found.values))
    if objective == "mtto":
        score = float(found.values[START]) if found.best < 1e-12 else -math.inf
    return Outlook(score, found.values - found.gains.round(12) * 1e4 * (scale or 1), scale)
