"""The answer to one report: a setting that suits all that may have happened, or a try that tells more."""

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.synthesis.partial_observation.actions import Actions
from faultlens_analysis.synthesis.partial_observation.beliefs import Cases
from faultlens_analysis.synthesis.partial_observation.lookahead import Foresight
from faultlens_analysis.synthesis.partial_observation.pomdp import MOST_SIGNALS, POMDP

_MOST_TRIED = 24  # settings that are compared in detail


def best_setting(
    sight: Foresight, actions: Actions, cases: Cases, depth: int, tolerance: float
) -> int | None:
    """What loses no more than the `tolerance` counts as best, and the plainest of those is taken.

    None is not to act.
    """
    game, (table, kinds) = sight.game, sight.worths(cases, depth)
    masses = np.bincount(kinds, cases.masses).astype(np.float64)
    slack, worths = masses * (tolerance * sight.scale_for(cases)), table[:, :-1]
    totals, ideal = worths.sum(axis=0), float(worths.max(axis=1).sum())
    if table[:, -1].sum() >= ideal - slack.sum():
        return None
    if totals.max() < ideal - slack.sum():
        firsts = cases.take(np.unique(kinds, return_index=True)[1])
        setting, hope = _best_try(game, firsts, worths, masses, slack)
        if hope > max(totals.max(), table[:, -1].sum()) + slack.sum() / 2:
            return setting
        if table[:, -1].sum() >= totals.max() - slack.sum() / 2:
            return None
        ideal, slack = float(totals.max()), slack / 4
    good = np.flatnonzero(totals >= ideal - slack.sum())
    changes = (game.holds[good] != game.holds[cases.settings[np.argmax(cases.masses)]]).sum(axis=1)
    plainest: list[int] = good[np.argsort(changes, kind="stable")[:4]].tolist()
    return min(plainest, key=lambda each: int(actions.needed_for(cases, each).sum()))


def _best_try(game: POMDP, kinds: Cases, worths: Floats, masses: Floats, slack: Floats) -> tuple[int, float]:
    """A setting whose next report tells some kinds apart, and the worth that can still be had after it.

    Where it brings no report the automaton gets no further turn. Next to losing little so, it should
    be the last word as often as possible: the likeliest cause is tried first.
    """
    reported, best = game.reported[kinds.scenes], worths.max(axis=1)
    told = game.reported[kinds.scenes, kinds.settings, None] ^ reported
    told |= kinds.failed(game)[:, None] & game.lasting[kinds.scenes]
    reports, good = told << MOST_SIGNALS | told & reported, worths >= (best - slack)[:, None]
    hopes = np.where(told == 0, worths, best[:, None]).sum(axis=0)
    hopes[(reports == reports[0]).all(axis=0)] = -np.inf
    if np.isinf(hopes.max()):
        return 0, -np.inf
    open_ = np.flatnonzero(hopes >= hopes.max() - slack.sum() / 4)
    open_ = open_[np.argsort(-(masses @ good[:, open_]), kind="stable")[:_MOST_TRIED]]

    def merit(setting: int) -> tuple[float, float, int]:
        parts = np.unique(reports[:, setting], return_inverse=True)[1]
        done = np.bincount(parts, ~good[:, setting]) == 0
        shares = masses @ done[parts] / masses.sum(), masses @ good[:, setting] / masses.sum()
        return round(float(shares[0]), 9), round(float(shares[1]), 9), -int(game.holds[setting].sum())

    setting = max(open_.tolist(), key=merit)
    return setting, float(hopes[setting])
