"""Path-ZVA: importance sampling for Markov models that keep coming back to their first state.

The likeliest paths from that state to a failure are explored. On them, each step is taken in proportion to
its chance times that of failing from where it leads, which is nearly the change of measure with no variance.
At a failure, or at the edge of what was explored, a run goes on under the true law. The edge counts as a
failure for the steering, so no path is ever neglected. See Ruijters (2018), section 6.1.2.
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
from faultlens_analysis.simulation import repair_times as recovery
from faultlens_analysis.simulation.importance_function import ImportanceFunction, can_judge
from faultlens_analysis.simulation.sampler import Chunk, Endless, Sampler
from faultlens_analysis.simulation.scores import Scores, Survey
from faultlens_analysis.simulation.tally import Tally
from faultlens_analysis.statespace.states import StateTable

_MOST_TRANSITIONS, _MOST_ROUNDS, _MOST_SWEEPS = 300_000, 80, 500
_GOOD, _USABLE = 0.5, 0.02  # the share of the steered runs that fail, and do not just leave the explored part
_LONGEST_CYCLE = 3000  # steps
_SLOWEST_REPAIR = 300  # times the stay in the first state; beyond it, cycles would have rare, huge lengths


class _Edges(NamedTuple):
    """Sorted by source. State 0 is the first."""

    source: Indices
    target: Indices
    chance: Floats
    clock: Indices
    falls: Indices


def _regenerates(net: Net, survey: Survey, stay: float) -> bool:
    """Whether all wear is soon undone, unless it ends the run. Rare lasting harm would not show in cycles."""
    fatal = recovery.fatal_nodes(net, survey.charges[0].node) if survey.ends_at_a_fall else set()
    for index, node in enumerate(net.nodes):
        if node.kind == NodeKind.CONTROLLER or (
            node.kind == NodeKind.HOLD and node.steady and index not in fatal
        ):
            return False
        if recovery.wears(node) and not (node.number == 1 and recovery.is_permanent(net, index)):
            longest = recovery.longest_wear(net, index, index in fatal)
            if longest > _SLOWEST_REPAIR * stay:
                return False
    return True


def path_zva(net: Net, survey: Survey, seed: int, budget: Budget) -> "Cycles | None":
    """None if the model is not of the right kind, or has too many likely paths."""
    root = survey.charges[0].node
    if any(node.rates is None for node in net.nodes) or any(each.node != root for each in survey.charges):
        return None
    if any(0 < node.number < 1 for node in net.nodes if node.kind == NodeKind.EVENT) or not can_judge(net):
        return None
    stepper = Stepper(net, counted=[root])
    first, rates = stepper.first(budget), Rates(net, stepper.clocks)
    if first.states.size > 1 or first.falls.any() or not (leaving := rates(first.states).sum()):
        return None
    if not _regenerates(net, survey, 1 / leaving):
        return None
    repairs = [recovery.recovery_time(net, index) for index in net.of_kind(NodeKind.EVENT)]
    longest = max((each for each in repairs if 0 < each < math.inf), default=1 / leaving)
    importance = ImportanceFunction(net, survey.charges, 4 * longest, survey.ends_at_a_fall)
    found = _explore(stepper, rates, first.states, importance, budget)
    if found is None:
        return None
    cycle = survey._replace(edges=np.array([math.inf]))
    return Cycles(Sampler(net, cycle, seed, most_rounds=_LONGEST_CYCLE, home=first.states), *found)


def _explore(
    stepper: Stepper, rates: Rates, home: Batch, importance: ImportanceFunction, budget: Budget
) -> tuple[Batch, _Edges, Floats, Flags] | None:
    """The states, the edges, the worth of each edge, and which edges end the steering."""
    table = StateTable(stepper.net)
    table.number(home.packed())
    parts: list[_Edges] = []
    worths: list[Floats] = []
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
            chance, falls = rate / np.bincount(columns, rate)[columns], cases.falls[0].astype(np.intp)
            targets = table.number(cases.states.packed())[0]
            parts.append(_Edges(chosen[columns], targets, chance, clocks[cases.origin], falls))
            worths.append(np.zeros(len(falls)))
            worths[-1][falls > 0] = importance.promise(cases.states.take(falls.nonzero()[0]))
        if not parts:
            return None
        explored = np.append(explored, np.zeros(len(table) - len(explored), bool))
        explored[chosen] = True
        edges = _Edges(*map(np.concatenate, zip(*parts, strict=True)))
        fails = edges.falls > 0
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
    worth = np.concatenate(worths)
    # The tree may not see what a failure is worth, so each gets a share of the best.
    best = worth.max() or 1
    worth = np.where(fails, np.maximum(worth, best * 1e-6), best * leaves)
    direct = np.bincount(edges.source, edges.chance * worth, len(table)).astype(float)
    values = _fixed_point(edges.source, edges.target, edges.chance * onward, direct)
    if values is None:
        return None
    worth = np.where(onward, values[edges.target], worth)
    order = np.flatnonzero(worth)
    order = order[np.argsort(edges.source[order], kind="stable")]
    kept = _Edges._make(array[order] for array in edges)
    return table.states(np.arange(len(table))), kept, worth[order], ~onward[order]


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
    """Each run is a steered cycle, for the score, and a plain one, for the length."""

    plain: Sampler
    states: Batch
    edges: _Edges
    worth: Floats
    final: Flags
    doing: str = "simulating"

    @property
    def width(self) -> int:
        return self.plain.width

    def __call__(self, chunk: Chunk, budget: Budget) -> Tally:
        self.plain.doing, tallies = self.doing, []
        for first in range(chunk.first, chunk.first + chunk.size, self.width):
            size = min(self.width, chunk.first + chunk.size - first)
            sheet, lengths = (
                self._steered(2 * first, size, budget),
                self._lengths(2 * first + size, size, budget),
            )
            columns = np.vstack((sheet.cells, lengths))
            tallies.append(Tally.from_columns(columns, dict(sheet.parts), sheet, pairs=True))
        return Tally.merged(tallies)

    def _lengths(self, first: int, size: int, budget: Budget) -> Floats:
        sampler = self.plain
        engine = sampler.engine(first)
        sheet = sampler.sheet(engine, size)
        step = engine.place(
            self.states.take(np.zeros(size, np.intp)), np.arange(size), sampler.seed, first, budget
        )
        sampler.follow(engine, step._replace(happened=np.zeros(size, bool)), sheet, budget)
        if sheet.immortal:
            raise Endless(0)
        return sheet.alive

    def _steered(self, first: int, size: int, budget: Budget) -> Scores:
        edges, engine = self.edges, self.plain.engine(first)
        weights = edges.chance * self.worth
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
            ratios[going] *= totals[at] / self.worth[taken]
            going, at = going[~self.final[taken]], edges.target[taken[~self.final[taken]]]
        step = engine.place(
            self.states.take(edges.target[last]), np.arange(size), self.plain.seed, first, budget
        )
        step.runs.weight = ratios
        step.due[edges.clock[last], np.arange(size)] = True
        sheet = self.plain.sheet(engine, size)
        falls = np.tile(edges.falls[last].astype(np.int16), (len(self.plain.survey.charges), 1))
        self.plain.follow(engine, step._replace(falls=falls), sheet, budget)
        if sheet.immortal:
            raise Endless(0)
        return sheet
