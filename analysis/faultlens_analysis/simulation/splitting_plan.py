"""Decides whether importance splitting pays, and how strongly to split. Work is counted in steps."""

import math
from dataclasses import replace

import numpy as np

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.nodes import MAINTENANCE, NodeKind
from faultlens_analysis.simulation.importance_function import ImportanceFunction, can_estimate_importance
from faultlens_analysis.simulation.intervals import estimate
from faultlens_analysis.simulation.repair_times import duration, recovery_time, wears
from faultlens_analysis.simulation.sampler import Chunk, Sampler, Splitting
from faultlens_analysis.simulation.scores import Measure
from faultlens_analysis.simulation.tally import Tally

_SELDOM = 0.05  # of the runs score a rare charge
_CHEAP = 5e6  # steps that a plain simulation may take
_TRIAL = Chunk(2**40, 256)  # these runs take no part in the estimate
_MOST_TRIALS = 6
_MOST_WORK = 8  # times the steps of the independent runs
_STEP_COST = 3  # of a step with splitting, against one without
_RECOVERIES = 12  # after this many times the longest repair, what went before hardly matters


def _cost(sampler: Sampler, tally: Tally) -> float:
    """The steps that a relative half-width of 1 would take."""
    error = estimate(sampler.experiment, tally, sampler.splitting is None).error
    return (tally.steps + tally.runs) * error**2


def is_rare(sampler: Sampler, tally: Tally, precision: float, speed: float = 1) -> bool:
    """Whether few runs score some charge, and plain simulation would be slow to reach the precision.

    `speed` is that of the plain steps, against those of the NumPy engine.
    """
    if tally.cannot_fail and sampler.experiment.measure == Measure.LIFE:
        return False
    is_slow = _cost(sampler, tally) > _CHEAP * speed * precision**2
    return bool((tally.hits < _SELDOM * tally.runs).any()) and is_slow


def _lead_time(sampler: Sampler) -> float:
    """How long before the first time that counts the splitting must begin."""
    net, experiment = sampler.net, sampler.experiment
    if experiment.measure in (Measure.FIRST_FAILURE, Measure.TOTAL):
        return math.inf
    events = [index for index, node in enumerate(net.nodes) if wears(node) and node.number < 1]
    staged = any(len(net.nodes[index].stages) > 1 for index in events)
    if staged or net.of_kind(NodeKind.DELAY, NodeKind.COIN):
        return math.inf
    if any(0 < net.nodes[index].number < 1 for index in net.of_kind(NodeKind.EVENT)):
        return math.inf
    return _RECOVERIES * max((recovery_time(net, index) for index in events), default=math.inf)


def _splitting(sampler: Sampler, tally: Tally) -> Splitting | None:
    net, experiment = sampler.net, sampler.experiment
    # A repair may leave an automaton in a state close to failure, which the importance function misses.
    remembers = any(move.source != move.target for node in net.nodes for move in node.moves)
    if (remembers and net.of_kind(*MAINTENANCE)) or not can_estimate_importance(net):
        return None
    rare = tally.hits < _SELDOM * tally.runs
    edges = experiment.edges[experiment.edges > 0]
    lead = _lead_time(sampler)
    begin = edges[0] - lead if len(edges) and math.isfinite(lead) else -math.inf
    lives = [duration(node.stages) for node in net.nodes if wears(node)]
    horizon = experiment.edges[-1] - max(begin, 0)
    if math.isinf(horizon):  # what is rare in all time must win a race
        horizon = min((life for life in lives if 0 < life < math.inf), default=1)
    charges = [charge for charge, chosen in zip(experiment.charges, rare, strict=True) if chosen]
    importance = ImportanceFunction(net, charges, horizon or 1e-100, experiment.ends_at_failure, sampler.aged)
    return Splitting(importance, rare, 1, begin) if importance.at_start > 0 and importance.leaves else None


def with_splitting(plain: Sampler, tally: Tally, budget: Budget, speed: float = 1) -> Sampler | None:
    """A sampler with importance splitting, or None if that does not pay.

    The importance function may be off by a factor at each level. Trial runs find an exponent to correct it.
    """
    splitting = _splitting(plain, tally)
    if splitting is None:
        return None
    stride = 3 / max(splitting.importance.depth, 6)  # eight times as many runs at the failure
    enough = _MOST_WORK * (tally.steps / tally.runs + 1) * _TRIAL.size
    trials: list[tuple[float, float]] = []
    exponent, too_high = 1.0, math.inf
    for _ in range(_MOST_TRIALS):
        candidate = splitting._replace(exponent=exponent)
        sampler = replace(plain, splitting=candidate, doing="choosing how to split runs")
        trial = sampler(_TRIAL, budget)
        if trial.thinned or trial.steps > 4 * enough:
            too_high = exponent
        else:
            scored = trial.hits[splitting.rare].any()
            trials.append((exponent, _cost(sampler, trial) if scored else math.inf))
            if scored and (trial.steps > enough / 2 or trial.hits[splitting.rare].sum() > trial.runs):
                break
        low = max((each for each, _ in trials), default=0)
        if math.isinf(too_high):
            exponent += stride * (1 if trial.hits[splitting.rare].sum() > 4 else 2 ** len(trials))
        else:
            exponent = (low + too_high) / 2 if trials else max(too_high - 2 * stride, too_high / 2)
    best = min((cost for _, cost in trials), default=math.inf)
    if not trials or (np.min(tally.hits) >= 10 and _STEP_COST * speed * best > _cost(plain, tally)):
        return None
    # A trial that splits too little understates its variance, so the strongest good one wins.
    exponent = max(each for each, cost in trials if cost <= 2 * best)
    return replace(plain, splitting=splitting._replace(exponent=exponent))
