"""Path-ZVA: importance sampling for regenerative Markov models (Ruijters 2018, section 6.1.2).

The likeliest paths from the initial state to a failure are explored. On them, a transition is taken in
proportion to its probability times that of failing from its target, which approximates the zero-variance
change of measure. At a failure, or at the border of the explored part, a run goes on under the true law. The
border counts as a failure in the change of measure, so no path is neglected.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.nodes import Net, NodeKind
from faultlens_analysis.semantics.batch import Batch
from faultlens_analysis.semantics.clocks import Rates
from faultlens_analysis.semantics.step import Stepper
from faultlens_analysis.simulation.engine import Engine, Step
from faultlens_analysis.simulation.importance_function import ImportanceFunction, can_estimate_importance
from faultlens_analysis.simulation.repair_times import (
    fatal_nodes,
    is_permanent,
    longest_wear,
    recovery_time,
    wears,
)
from faultlens_analysis.simulation.sampler import Chunk, Sampler, StepLimit
from faultlens_analysis.simulation.scores import Experiment, Scores
from faultlens_analysis.simulation.tally import Tally
from faultlens_analysis.statespace.states import StateTable

_MOST_TRANSITIONS, _MOST_ROUNDS, _MOST_SWEEPS = 300_000, 80, 500
_GOOD, _USABLE = 0.5, 0.02  # the share of the steered runs that fail, and do not just leave the explored part
_LONGEST_CYCLE = 3000  # steps
_SLOWEST_REPAIR = 300  # times the stay in the first state; beyond it, cycles would have rare, huge lengths


class _Edges(NamedTuple):
    """The explored transitions, sorted by source. State 0 is the initial state."""

    source: Indices
    target: Indices
    chance: Floats
    clock: Indices
    failures: Indices


def _regenerates(net: Net, experiment: Experiment, stay: float) -> bool:
    """Whether all wear is soon repaired, unless it ends the run. Cycles would miss rare lasting damage."""
    fatal = fatal_nodes(net, experiment.charges[0].node) if experiment.ends_at_failure else set()
    for index, node in enumerate(net.nodes):
        lasting_damage = node.kind == NodeKind.HOLD and node.irreversible and index not in fatal
        if lasting_damage or node.kind == NodeKind.CONTROLLER:
            return False
        if wears(node) and not (node.number == 1 and is_permanent(net, index)):
            longest = longest_wear(net, index, index in fatal)
            if longest > _SLOWEST_REPAIR * stay:
                return False
    return True


def path_zva(net: Net, experiment: Experiment, seed: int, budget: Budget) -> "Cycles | None":
    """None if the model is not of the right kind, or has too many likely paths."""
    root = experiment.charges[0].node
    if any(node.rates is None for node in net.nodes) or any(each.node != root for each in experiment.charges):
        return None
    random_start = any(0 < node.number < 1 for node in net.nodes if node.kind == NodeKind.EVENT)
    # A given state need not be one to which the runs return.
    if random_start or net.resumes or not can_estimate_importance(net):
        return None
    stepper = Stepper(net, counted=[root])
    first, rates = stepper.first(budget), Rates(net, stepper.clocks)
    if first.states.size > 1 or first.failures.any() or not (leaving := rates(first.states).sum()):
        return None
    if not _regenerates(net, experiment, 1 / leaving):
        return None
    repairs = [recovery_time(net, index) for index in net.of_kind(NodeKind.EVENT)]
    longest = max((each for each in repairs if 0 < each < math.inf), default=1 / leaving)
    importance = ImportanceFunction(net, experiment.charges, 4 * longest, experiment.ends_at_failure)
    found = _explore(stepper, rates, first.states, importance, budget)
    if found is None:
        return None
    cycle = experiment._replace(edges=np.array([math.inf]))
    plain = Sampler(net, cycle, seed, most_rounds=_LONGEST_CYCLE, regeneration_state=first.states)
    return Cycles(plain, *found)


def _explore(
    stepper: Stepper, rates: Rates, regeneration_state: Batch, importance: ImportanceFunction, budget: Budget
) -> tuple[Batch, _Edges, Floats, Flags] | None:
    """The states, the edges, each edge's expected score, and the edges that end the change of measure."""
    table = StateTable(stepper.net)
    table.number(regeneration_state.packed())
    parts: list[_Edges] = []
    edge_values: list[Floats] = []
    explored, chosen = np.zeros(1, bool), np.zeros(1, np.intp)
    for _ in range(_MOST_ROUNDS):
        budget.check(f"exploring the likeliest paths to a failure, {len(table):,} states")
        states = table.states(chosen)
        own = rates(states)
        columns, clocks = own.T.nonzero()
        if len(columns):
            cases = stepper.fire(states.take(columns), clocks, np.arange(len(columns)), budget)
            cases = cases.take(np.argsort(cases.origin, kind="stable"))
            rate, columns = own[clocks, columns][cases.origin] * cases.chance, columns[cases.origin]
            chance, failures = rate / np.bincount(columns, rate)[columns], cases.failures[0].astype(np.intp)
            targets = table.number(cases.states.packed())[0]
            parts.append(_Edges(chosen[columns], targets, chance, clocks[cases.origin], failures))
            edge_values.append(np.zeros(len(failures)))
            failed = failures.nonzero()[0]
            edge_values[-1][failed] = importance.expected_score(cases.states.take(failed))
        if not parts:
            return None
        explored = np.append(explored, np.zeros(len(table) - len(explored), bool))
        explored[chosen] = True
        edges = _Edges(*map(np.concatenate, zip(*parts, strict=True)))
        fails = edges.failures > 0
        leaves = ~fails & ~explored[edges.target]
        onward = ~fails & ~leaves & (edges.target > 0)
        visits = _fixed_point(edges.target, edges.source, edges.chance * onward, np.eye(1, len(table))[0])
        if visits is None:
            return None
        flows = visits[edges.source] * edges.chance
        failing, leaving = flows[fails].sum(), np.bincount(edges.target, flows * leaves, len(table))
        if failing >= _GOOD * (failing + leaving.sum()) or len(flows) > _MOST_TRANSITIONS:
            break
        chosen = np.flatnonzero(leaving >= leaving.max() / 100)
        chosen = chosen[np.argsort(-leaving[chosen], kind="stable")][: _MOST_TRANSITIONS // 4 // len(own) + 1]
    if failing <= _USABLE * (failing + leaving.sum()):
        return None
    value = np.concatenate(edge_values)
    # The importance function may underrate a failure, so each gets a share of the best score.
    best = value.max() or 1
    value = np.where(fails, np.maximum(value, best * 1e-6), best * leaves)
    direct = np.bincount(edges.source, edges.chance * value, len(table)).astype(float)
    values = _fixed_point(edges.source, edges.target, edges.chance * onward, direct)
    if values is None:
        return None
    value = np.where(onward, values[edges.target], value)
    order = np.flatnonzero(value)
    order = order[np.argsort(edges.source[order], kind="stable")]
    kept = _Edges._make(array[order] for array in edges)
    return table.states(np.arange(len(table))), kept, value[order], ~onward[order]


def _fixed_point(rows: Indices, columns: Indices, entries: Floats, constant: Floats) -> Floats | None:
    """Solves x = Mx + constant from below, which keeps tiny values exact. A few digits are enough."""
    kept = entries.nonzero()[0]
    rows, columns, entries, values = rows[kept], columns[kept], entries[kept], constant
    for _ in range(_MOST_SWEEPS):
        before, values = values, constant + np.bincount(rows, entries * values[columns], len(constant))
        if (values - before <= 1e-3 * values).all():
            return values
    return None


@dataclass
class Cycles:
    """A source of regeneration cycles. Each run is an importance-sampled cycle for the score, and a plain one
    for the length."""

    plain: Sampler
    states: Batch
    edges: _Edges
    value: Floats
    final: Flags
    doing: str = "simulating"

    @property
    def width(self) -> int:
        return self.plain.width

    def __call__(self, chunk: Chunk, budget: Budget) -> Tally:
        self.plain.doing, tallies = self.doing, []
        for first in range(chunk.first, chunk.first + chunk.size, self.width):
            size = min(self.width, chunk.first + chunk.size - first)
            scores = self._importance_sampled(2 * first, size, budget)
            columns = np.vstack((scores.cells, self._lengths(2 * first + size, size, budget)))
            tallies.append(Tally.from_columns(columns, dict(scores.parts), scores, pairs=True))
        return Tally.merged(tallies)

    def _lengths(self, first: int, size: int, budget: Budget) -> Floats:
        engine = self.plain.engine(first)
        step = self._start(engine, np.zeros(size, np.intp), first, budget)
        return self._finish(engine, step._replace(happened=np.zeros(size, bool)), budget).alive

    def _start(self, engine: Engine, states: Indices, first: int, budget: Budget) -> Step:
        return engine.place(self.states.take(states), np.arange(len(states)), self.plain.seed, first, budget)

    def _finish(self, engine: Engine, step: Step, budget: Budget) -> Scores:
        """Simulates the rest of each cycle under the true law."""
        scores = self.plain.scores(engine, step.runs.size)
        self.plain.follow(engine, step, scores, budget)
        if scores.cannot_fail:
            raise StepLimit(0)
        return scores

    def _importance_sampled(self, first: int, size: int, budget: Budget) -> Scores:
        edges, engine = self.edges, self.plain.engine(first)
        weights = edges.chance * self.value
        totals = np.bincount(edges.source, weights, self.states.size)
        # Laid end to end, the shares of each source fill one unit.
        ends = np.cumsum(weights / totals[edges.source])
        starts = np.searchsorted(edges.source, np.arange(self.states.size + 1))
        before = np.append(0, ends)[starts]
        last, ratios, going = np.zeros(size, np.intp), np.ones(size), np.arange(size)
        at = np.zeros(size, np.intp)
        while len(going):
            budget.check(self.doing)
            taken = np.searchsorted(ends, before[at] + engine.random.random(len(at)))
            last[going] = taken = np.clip(taken, starts[at], starts[at + 1] - 1)
            ratios[going] *= totals[at] / self.value[taken]
            going, at = going[~self.final[taken]], edges.target[taken[~self.final[taken]]]
        step = self._start(engine, edges.target[last], first, budget)
        step.runs.weight = ratios
        step.due[edges.clock[last], np.arange(size)] = True
        failures = np.tile(edges.failures[last].astype(np.int16), (len(self.plain.experiment.charges), 1))
        return self._finish(engine, step._replace(failures=failures), budget)
