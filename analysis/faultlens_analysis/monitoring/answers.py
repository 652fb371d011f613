"""The answer to one report: a setting that suits all that may have happened, or a try that tells more."""

from typing import NamedTuple

import numpy as np

from faultlens_analysis.arrays import Flags, Floats, Indices
from faultlens_analysis.monitoring.beliefs import Cases
from faultlens_analysis.monitoring.foresight import Foresight
from faultlens_analysis.monitoring.hidden import MOST_SIGNALS, Hidden

_MOST_TRIED = 24  # settings that are compared in detail


class Answer(NamedTuple):
    setting: int | None  # None does not act
    # A bit for each claim, and after all those, for the freeing of each.
    needed: int = 0
    harmless: int = 0


def answer(sight: Foresight, cases: Cases, depth: int, tolerance: float) -> Answer:
    """What loses no more than the `tolerance` counts as best, and the plainest of those is taken."""
    game, (table, kinds) = sight.game, sight.worths(cases, depth)
    masses = np.bincount(kinds, cases.masses).astype(np.float64)
    slack, worths = masses * (tolerance * sight.scale), table[:, :-1]
    totals, ideal = worths.sum(axis=0), float(worths.max(axis=1).sum())
    if table[:, -1].sum() >= ideal - slack.sum():
        return Answer(None)
    if totals.max() < ideal - slack.sum():
        firsts = cases.take(np.unique(kinds, return_index=True)[1])
        setting, hope = _best_try(game, firsts, worths, masses, slack)
        if hope > max(totals.max(), table[:, -1].sum()) + slack.sum() / 2:
            return _actions(game, cases, setting)
        if table[:, -1].sum() >= totals.max() - slack.sum() / 2:
            return Answer(None)
        ideal, slack = float(totals.max()), slack / 4
    good = np.flatnonzero(totals >= ideal - slack.sum())
    changes = (game.holds[good] != game.holds[cases.settings[np.argmax(cases.masses)]]).sum(axis=1)
    found = [_actions(game, cases, int(each)) for each in good[np.argsort(changes, kind="stable")[:4]]]
    return min(found, key=lambda each: each.needed.bit_count())


def _best_try(game: Hidden, kinds: Cases, worths: Floats, masses: Floats, slack: Floats) -> tuple[int, float]:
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


def _actions(game: Hidden, cases: Cases, setting: int) -> Answer:
    """The frees, and then the claims, that bring every case to the setting."""
    nodes, claims, count = game.watched.net.nodes, game.watched.claims, len(game.slots)
    pairs = np.unique(game.actual[cases.scenes, cases.settings] * count + game.actual[cases.scenes, setting])
    now, then, wanted = game.holds[pairs // count], game.holds[pairs % count], game.holds[setting]
    gates, spares = np.array([(gate, nodes[gate].inputs[slot]) for gate, slot in claims]).T
    same_gate, same_spare = gates[:, None] == gates, spares[:, None] == spares
    # A gate that takes another spare lets go of its own, but perhaps too late for a rival.
    frees = (now & ~then & (~(then @ same_gate) | then @ same_spare)).any(axis=0)
    takes = (then & (~now | frees @ same_spare)).any(axis=0)
    needed = _bits(takes) | _bits(frees) << len(claims)
    if not needed:
        return Answer(None)
    alone: Indices = np.array(
        [np.argmax(game.holds[:, j] & (game.holds.sum(axis=1) == 1)) for j in range(len(claims))]
    )
    gone = ~game.actual[np.unique(cases.scenes)][:, alone].any(axis=0)
    return Answer(
        setting, needed, _bits(wanted | gone) | _bits(~(now.any(axis=0) @ same_spare)) << len(claims)
    )


def _bits(flags: Flags) -> int:
    return sum(1 << place for place in np.flatnonzero(flags).tolist())
