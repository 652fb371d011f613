"""Estimates the importance of all events from one simulation, in batches of runs of one size."""

import math
from collections.abc import Callable
from contextlib import closing, suppress
from itertools import chain, count

import numpy as np

from faultlens_analysis.analyses.importance.records import EventImportance, Importance, Measure
from faultlens_analysis.analyses.importance.scoring import Scoring
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Options, Question, TooLarge, Unsupported
from faultlens_analysis.core.workers import ordered_map
from faultlens_analysis.planner.study import Study
from faultlens_analysis.simulation import scores
from faultlens_analysis.simulation.compiled.sampler import CompiledSampler
from faultlens_analysis.simulation.convergence import NotStationary
from faultlens_analysis.simulation.first_runs import FirstRuns, first_runs
from faultlens_analysis.simulation.initial_states import with_stationary_start, worn_out
from faultlens_analysis.simulation.sampler import Chunk, Sampler
from faultlens_analysis.simulation.tally import Tally
from faultlens_analysis.simulation.warm_up import plan_warm_up
from faultlens_language.model.elements import Model
from faultlens_language.model.names import spell

_FEWEST, _ENOUGH = 5, 16  # batches: for any interval, and before the precision counts as reached
_BATCH_STEPS, _STEPS_FOR_A_NODE = 60_000, 60  # so that a batch outweighs the work of starting it
_LARGE = 200  # nodes
_GROWTH = 1.2  # of the number of batches, from one look at the intervals to the next
_MUCH_WORK, _COARSER = 1e7, 3  # after so many steps, intervals that are so many times wider will do
_HOPELESS = 2e7  # steps without a failure
_LENGTHENINGS, _LONGER = 5, 4  # of the warm-up
_DOING = "simulating the importance of the events"

Table = tuple[Measure, list[EventImportance], str]  # Q, the rows and the method


def simulated_importance(model: Model, question: Question, budget: Budget, options: Options) -> Importance:
    """The rows of all events, unsorted. It stops when each share is known to ± `options.precision`."""
    element, metric, time = question
    assert time is not None
    if math.isinf(time) and metric == "unreliability":
        raise Unsupported("importance for the unreliability is simulated up to a finite time; give one")
    if not time and metric == "mean-unavailability":
        question = question._replace(metric="unavailability")
    scoring = Scoring(model, Study(model).translated(budget), question, budget)
    with np.errstate(over="ignore", under="ignore"):
        if scoring.is_long_run:
            risk, rows, method = _long_run(scoring, budget, options)
        else:
            kinds = {
                "unreliability": scores.Measure.FIRST_FAILURE,
                "unavailability": scores.Measure.BEING_DOWN,
            }
            measure = kinds.get(question.metric, scores.Measure.TOTAL)
            from_now = bool(model.given) and not scoring.is_first_failure
            experiment = scores.Experiment(measure, tuple(scoring.charges), np.array([time]), from_now)
            sampler = Sampler(scoring.indicators.added_to(scoring.net), experiment, abs(options.seed))
            risk, rows, method = _table(scoring, sampler, 0, budget, options)
    return Importance(element, metric, time, risk, tuple(rows), method)


def _long_run(scoring: Scoring, budget: Budget, options: Options) -> Table:
    net = worn_out(scoring.net, budget)
    windows = plan_warm_up(net, None, options.precision, budget)
    if math.isinf(windows.warm_up):
        why = f"{spell(windows.slowest)} wears so seldom that no run would reach the long run"
        raise TooLarge(f"{why}; ask for a time instead", (windows.slowest,))
    net = scoring.indicators.added_to(with_stationary_start(net, windows.stationary))
    aged = (*windows.aged, *chain.from_iterable(windows.stationary))
    for _ in range(_LENGTHENINGS):
        experiment = scores.Experiment(scores.Measure.RATE, tuple(scoring.charges), windows.edges)
        sampler = Sampler(net, experiment, abs(options.seed), stagger=windows.stagger, aged=aged)
        with suppress(NotStationary):
            return _table(scoring, sampler, windows.bias, budget, options)
        windows = windows._replace(warm_up=windows.warm_up * _LONGER)
    raise TooLarge("the runs still drift after a long warm-up; ask for a time instead")


def _trial(sampler: Sampler, precision: float, budget: Budget) -> FirstRuns:
    """Runs that only choose the engine and the size of a batch. In a large plant, two must do."""
    if len(sampler.net.nodes) > _LARGE and (compiled := CompiledSampler.of(sampler, budget)):
        return FirstRuns(sampler, compiled(Chunk(0, 2), budget), compiled)
    return first_runs(sampler, budget).fastest(precision, budget)


def _table(scoring: Scoring, sampler: Sampler, bias: float, budget: Budget, options: Options) -> Table:
    sampler.doing = _DOING
    runs, edges = _trial(sampler, options.precision, budget), sampler.experiment.edges
    span = float(edges[-1] - edges[-2] if scoring.is_long_run else edges[-1])
    divisor = span if sampler.experiment.measure == scores.Measure.TOTAL else 1

    def read(batches: list[Tally]) -> Table:
        found = runs.estimate(tally := Tally.merged(batches))
        if found.drift > options.precision / 2:
            raise NotStationary
        ends = found.values[0], found.low[0] * (1 - bias), found.high[0] * (1 + bias)
        value, low, high = (min(float(each) / divisor, 1) for each in ends)
        risk = Measure(value, low, high, "estimate")
        rows = scoring.rows(batches, risk, span, bias) if tally.hits[0] else []
        return risk, rows, f"one simulation of {tally.runs:,} runs"

    def is_enough(batches: list[Tally]) -> bool:
        steps = sum(each.steps + each.runs for each in batches)
        if not any(each.hits[0] for each in batches):
            return steps > _HOPELESS
        risk, rows, _ = read(batches)
        found = (share for row in rows for share in (row.downtime_share, row.failure_share, row.cost_share))
        widths = [(risk.high - risk.low) / risk.value / 3, *(each.high - each.low for each in found if each)]
        return max(widths) / 2 <= max(options.precision, 2 * bias) * (_COARSER if steps > _MUCH_WORK else 1)

    batches, remark = _batches(runs, is_enough, budget, options)
    risk, rows, method = read(batches)
    if not any(each.hits[0] for each in batches):
        reasons = budget.ended(_DOING).reasons if remark else ()
        raise TooLarge(f"{method} saw no failure, so it cannot tell what causes one", reasons=reasons)
    return risk, rows, method + remark


def _batches(
    runs: FirstRuns, is_enough: Callable[[list[Tally]], bool], budget: Budget, options: Options
) -> tuple[list[Tally], str]:
    """Simulates until there are enough, the budget ends or Ctrl-C is pressed, which the remark then says."""
    size = runs.tally.runs
    if runs.compiled:
        steps = max(_BATCH_STEPS, _STEPS_FOR_A_NODE * len(runs.plain.net.nodes))
        size = min(max(steps * size // (runs.tally.steps + size), 2), 4 * runs.compiled.width)
    chunks, batches, look = (Chunk(first, size) for first in count(0, size)), list[Tally](), _ENOUGH
    try:
        with closing(ordered_map(runs.source, chunks, budget, options, bool(runs.compiled))) as tallies:
            while True:
                batches.append(next(tallies))
                if len(batches) == look:
                    if is_enough(batches):
                        return batches, ""
                    look = math.ceil(look * _GROWTH)
                runs.source.doing = f"{_DOING}, {len(batches) * size:,} runs so far"
                budget.check(runs.source.doing)
    except TooLarge:
        if len(batches) < _FEWEST:
            raise
        return batches, ", stopped early"
    except KeyboardInterrupt:
        if len(batches) < _FEWEST:
            raise
        budget.interrupt()
        return batches, ", interrupted"
