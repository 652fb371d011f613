"""Chooses the action at a report: a configuration that suits the whole belief, or a probe that tells more."""

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.synthesis.partial_observation.actions import Actions
from faultlens_analysis.synthesis.partial_observation.beliefs import Cases
from faultlens_analysis.synthesis.partial_observation.lookahead import Lookahead
from faultlens_analysis.synthesis.partial_observation.pomdp import MOST_SIGNALS, POMDP

_MOST_TRIED = 24  # configurations that are compared in detail


def best_config(
    lookahead: Lookahead, actions: Actions, cases: Cases, depth: int, tolerance: float
) -> int | None:
    """The simplest configuration that loses at most the share `tolerance`. None means not to act."""
    pomdp, (table, groups) = lookahead.pomdp, lookahead.q_values(cases, depth)
    masses = np.bincount(groups, cases.masses).astype(np.float64)
    slack, q_values = masses * (tolerance * lookahead.scale_for(cases)), table[:, :-1]
    totals, target = q_values.sum(axis=0), float(q_values.max(axis=1).sum())
    if table[:, -1].sum() >= target - slack.sum():
        return None
    if totals.max() < target - slack.sum():
        firsts = cases.take(np.unique(groups, return_index=True)[1])
        config, promise = _best_probe(pomdp, firsts, q_values, masses, slack)
        if promise > max(totals.max(), table[:, -1].sum()) + slack.sum() / 2:
            return config
        if table[:, -1].sum() >= totals.max() - slack.sum() / 2:
            return None
        target, slack = float(totals.max()), slack / 4
    good = np.flatnonzero(totals >= target - slack.sum())
    changes = (pomdp.holds[good] != pomdp.holds[cases.configs[np.argmax(cases.masses)]]).sum(axis=1)
    simplest: list[int] = good[np.argsort(changes, kind="stable")[:4]].tolist()
    return min(simplest, key=lambda each: int(actions.needed_for(cases, each).sum()))


def _best_probe(
    pomdp: POMDP, groups: Cases, q_values: Floats, masses: Floats, slack: Floats
) -> tuple[int, float]:
    """A configuration whose next report tells some cases apart, and the value that is possible after it.

    Where it brings no report, the automaton cannot act again. Among the probes that lose least by that, it
    takes the one that most often needs no further probe: the likeliest cause is tried first.
    """
    reported, best = pomdp.reported[groups.decisions], q_values.max(axis=1)
    observed = pomdp.reported[groups.decisions, groups.configs, None] ^ reported
    observed |= groups.failed(pomdp)[:, None] & pomdp.lasting[groups.decisions]
    reports, good = observed << MOST_SIGNALS | observed & reported, q_values >= (best - slack)[:, None]
    promises = np.where(observed == 0, q_values, best[:, None]).sum(axis=0)
    promises[(reports == reports[0]).all(axis=0)] = -np.inf
    if np.isinf(promises.max()):
        return 0, -np.inf
    candidates = np.flatnonzero(promises >= promises.max() - slack.sum() / 4)
    candidates = candidates[np.argsort(-(masses @ good[:, candidates]), kind="stable")[:_MOST_TRIED]]

    def merit(config: int) -> tuple[float, float, int]:
        parts = np.unique(reports[:, config], return_inverse=True)[1]
        done = np.bincount(parts, ~good[:, config]) == 0
        shares = masses @ done[parts] / masses.sum(), masses @ good[:, config] / masses.sum()
        return round(float(shares[0]), 9), round(float(shares[1]), 9), -int(pomdp.holds[config].sum())

    config = max(candidates.tolist(), key=merit)
    return config, float(promises[config])
