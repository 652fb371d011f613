"""State-space exploration: builds the CTMC of a net, likeliest states first, and can resume."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import TooLarge
from faultlens_analysis.ctmc.chain import CTMC
from faultlens_analysis.ctmc.periodic import MOST_STATES, Tick
from faultlens_analysis.distributions.laws import phase_of
from faultlens_analysis.net.nodes import Net
from faultlens_analysis.net.ticks import since_tick
from faultlens_analysis.semantics.batch import Batch, Cells
from faultlens_analysis.semantics.clocks import Rates, fixed_period
from faultlens_analysis.statespace.dont_care import DontCare
from faultlens_analysis.statespace.resuming import ResumingStepper
from faultlens_analysis.statespace.states import StateTable
from faultlens_analysis.statespace.symmetry import Group, SymmetryReduction, find_groups
from faultlens_language.base.graphs import Groups

Pattern = tuple[bool, ...]  # which outputs are down

_TRANSITIONS_AT_ONCE = 2**15


class Reductions(NamedTuple):
    """The state-space reductions. None changes a result, and tests turn each off to show that."""

    splitting: bool = True  # modularisation
    dont_care: bool = True  # don't-care propagation
    # Symmetry reduction, from this many unreduced states on. Below that it costs more than it saves.
    symmetry_from: float = 100


class Explored(NamedTuple):
    """The part of the CTMC that has been explored so far."""

    chain: CTMC  # its rewards are the rates at which each cause brings the one output down
    patterns: list[Pattern]  # for each label
    unexplored: Indices
    ticks: list[Tick]
    causes: list[int]  # nodes
    failures_at_start: float


class Transitions(NamedTuple):
    """Each way in which a clock can end, also if that changes no state."""

    sources: Indices
    targets: Indices
    rates: Floats
    clocks: Indices  # nodes
    failures: Floats  # (transitions, causes): the rate at which it brings the one output down


class Explorer:
    """Explores the states of a net. With `counting`, it also records the failures of its one output.

    The clocks of the `timed` nodes, which must have rate 1, become ticks with those periods. `transitions`
    needs a `detailed` exploration.
    """

    def __init__(
        self,
        net: Net,
        outputs: Sequence[int],
        reductions: Reductions,
        budget: Budget,
        counting: bool = False,
        timed: Mapping[int, float] | None = None,
        detailed: bool = False,
    ) -> None:
        self.net, self.outputs, self._counting = net, list(outputs), counting
        budget.check("setting up a Markov chain")
        self._stepper = ResumingStepper(net, watched=outputs, counted=outputs if counting else ())
        self._stepper.check_if_large(budget)
        periods = [(timed or {}).get(i) or fixed_period(net.nodes[i]) for i in self._stepper.clocks.nodes]
        self._periods = {row: period for row, period in enumerate(periods) if period}
        self._detailed = detailed or counting or bool(self._periods)
        self._rates = Rates(net, self._stepper.clocks)
        self._dont_care = DontCare(net, outputs) if reductions.dont_care else None
        large = sum(node.bits for node in net.nodes) >= math.log2(max(reductions.symmetry_from, 1))
        self._first = self._stepper.first(budget)
        groups = find_groups(net, outputs, budget) if large else []
        self._stepper.check_if_large(budget)
        self._restart(groups)

    def _restart(self, groups: list[Group]) -> None:
        self.groups = [] if self._stepper.order_mattered else groups
        self._symmetry = SymmetryReduction(self.groups)
        self._table = StateTable(self.net)
        self._patterns: dict[Pattern, int] = {}
        self._labels: list[int] = []
        self._edges: list[tuple[Indices, Indices, Floats]] = []
        self._details: list[tuple[Indices, Floats]] = []  # the clock of each edge, and its rate of failures
        self._transitions = 0
        self._frontier = np.zeros(0, np.intp)
        self._mass = np.zeros(64)
        self._start = self._enter(self._first.states, self._first.chance)

    @property
    def size(self) -> int:
        return len(self._table)

    @property
    def complete(self) -> bool:
        return not len(self._frontier)

    @property
    def recovers(self) -> bool:
        """Whether an output has been seen to come back up."""
        return self._stepper.recovered

    @property
    def bytes(self) -> int:
        """An estimate of its memory, including that for solving the chain."""
        return self._table.bytes + 120 * self._transitions

    def explore(self, budget: Budget, states: float = math.inf) -> None:
        """Explores until it is complete or has that many states. It can resume after `TooLarge`."""
        transitions = min(_TRANSITIONS_AT_ONCE, 2**24 // len(self.net.nodes))
        at_once = max(16, transitions // max(len(self._stepper.clocks), 1))
        while not self.complete and self.size < states:
            if len(self._frontier) > at_once:
                self._frontier = self._frontier[np.argsort(-self._mass[self._frontier], kind="stable")]
            for _ in range(max(1, len(self._frontier) // (4 * at_once))):
                budget.check(f"exploring {self.size:,} states", self.bytes)
                if self._periods and self.size > MOST_STATES:
                    limit = f"{MOST_STATES:,} states at most"
                    raise TooLarge(f"with fixed periods, a Markov chain may have {limit}")
                self._expand(self._frontier[:at_once], budget)
                if self.groups and self._stepper.order_mattered:
                    self._restart([])
                    break
                if self.size >= states:
                    break

    def _expand(self, numbers: Indices, budget: Budget) -> None:
        stepper, states = self._stepper, self._table.states(numbers)
        rates = self._rates(states)
        clocks, columns = rates.nonzero()
        if not len(columns):
            self._frontier = self._frontier[len(numbers) :]
            return
        cases = stepper.fire(states.take(columns), clocks, np.arange(len(columns)), budget)
        stepper.check_if_large(budget)
        self._frontier = self._frontier[len(numbers) :]
        rate, columns = rates[clocks, columns][cases.origin] * cases.chance, columns[cases.origin]
        sources = numbers[columns]
        targets = self._enter(cases.states, self._mass[sources] * rate / rates.sum(axis=0)[columns])
        self._edges.append((sources, targets, rate))
        if self._detailed:
            self._details.append((clocks[cases.origin], rate * cases.failures.sum(axis=0)))
        self._transitions += len(rate)

    def walks(self, count: int, budget: Budget) -> Iterator[Cells]:
        """The states of independent random walks after each step, from which the chain's size can be told.

        Every clock that runs is equally likely to be next. A walk stays put rather than reach a dead end.
        """
        random, origins = np.random.default_rng(0), np.arange(count)
        cells = self._reduced(self._first.states.take(random.integers(self._first.states.size, size=count)))
        running = self._rates(Batch.unpacked(cells)) > 0
        while (moving := origins[running.any(axis=0)]).size:
            budget.check("estimating the size of a Markov chain")
            draws = random.integers(1, 2**16, running.shape, np.uint16) * running
            states = Batch.unpacked(cells.take(moving, 1))
            cases = self._stepper.fire(states, draws.argmax(axis=0)[moving], origins[: len(moving)], budget)
            shuffled = random.permutation(len(cases.origin))
            moved, chosen = np.unique(cases.origin[shuffled], return_index=True)
            after = self._reduced(cases.states.take(shuffled[chosen]))
            runs = self._rates(Batch.unpacked(after)) > 0
            places = origins.copy()
            alive = np.flatnonzero(runs.any(axis=0))
            places[moving[moved[alive]]] = count + alive
            cells = np.hstack((cells, after)).take(places, 1)
            running = np.hstack((running, runs)).take(places, 1)
            yield cells

    def _reduced(self, states: Batch) -> Cells:
        if self._dont_care:
            self._dont_care(states)
        cells = states.packed()
        self._symmetry(cells)
        return cells

    def _enter(self, states: Batch, mass: Floats) -> Indices:
        cells = self._reduced(states)
        numbers, fresh = self._table.number(cells)
        patterns = self._patterns
        for pattern in ((cells[self.outputs][:, fresh] & 1) != 0).T.tolist():
            self._labels.append(patterns.setdefault(tuple(pattern), len(patterns)))
        self._frontier = np.concatenate((self._frontier, numbers[fresh]))
        if self.size > len(self._mass):
            self._mass = np.concatenate((self._mass, np.zeros(self.size)))
        np.add.at(self._mass, numbers, mass)
        return numbers

    def states(self) -> Batch:
        return self._table.states(np.arange(self.size))

    def _joined(self) -> tuple[Indices, Indices, Floats, Indices, Floats]:
        nothing = (np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0))
        sources, targets, rates = (np.concatenate(each) for each in zip(nothing, *self._edges, strict=True))
        clocks, failures = (np.concatenate(each) for each in zip(nothing[1:], *self._details, strict=True))
        return sources, targets, rates, clocks, failures

    def transitions(self) -> Transitions:
        sources, targets, rates, clocks, failures = self._joined()
        _, shares = self._causes(np.unique(clocks[failures > 0]).tolist())
        nodes = self._stepper.clocks.nodes[clocks]
        return Transitions(sources, targets, rates, nodes, failures[:, None] * shares[clocks])

    def explored(self) -> Explored:
        sources, targets, rates, clocks, failures = self._joined()
        causes, shares = self._causes(np.unique(clocks[failures > 0]).tolist())

        def rewards(edges: Flags) -> Floats | None:
            if not self._counting:
                return None
            found = np.zeros((len(causes), self.size))
            edges = edges & (failures > 0)
            np.add.at(found.T, sources[edges], failures[edges, None] * shares[clocks[edges]])
            return found

        ticks, timed = [], np.ones(len(rates), bool)
        for row, period in self._periods.items():
            own = clocks == row
            node = self.net.nodes[self._stepper.clocks.nodes[row]]
            age = since_tick(node) if fixed_period(node) else phase_of(node.age, period)
            ticks.append(Tick(period, sources[own], targets[own], rates[own], rewards(own), age))
            timed &= ~own
        moves = timed & (sources != targets) & (rates > 0)
        start = np.bincount(self._start, self._first.chance, self.size).astype(float)
        labels = np.array(self._labels)
        chain = CTMC(start, sources[moves], targets[moves], rates[moves], labels, rewards(timed))
        at_start = float(self._first.failures.sum(axis=0) @ self._first.chance)
        return Explored(chain, list(self._patterns), self._frontier, ticks, causes, at_start)

    def _causes(self, rows: list[int]) -> tuple[list[int], Floats]:
        """The nodes of those clocks, and each clock's share in each node. Symmetric nodes share equally."""
        alike, nodes = Groups[int](), self._stepper.clocks.nodes.tolist()
        for group in self.groups if rows else ():
            for block in group[1:]:
                for one, other in zip(group[0], block, strict=True):
                    alike.join(one, other)
        leaders = np.array([alike.leader(node) for node in nodes], int)
        blamed = np.flatnonzero(np.isin(leaders, leaders[rows]))
        same = leaders[:, None] == leaders[blamed]
        return [nodes[row] for row in blamed], same / np.maximum(same.sum(axis=1, keepdims=True), 1)
