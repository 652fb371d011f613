"""The static logic as a BDD over its events and its modules' outputs, evaluated at any times."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import TypeVar

import numpy as np

from faultlens_analysis.bdd.circuit import Circuit, build
from faultlens_analysis.bdd.formula import Formula, Operator
from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import OutOfRange, TooLarge, Unsupported
from faultlens_analysis.ctmc.periodic import PeriodicCTMC
from faultlens_analysis.distributions import laws
from faultlens_analysis.modular.competing_modes import as_bits, mode_chances
from faultlens_analysis.modular.criticality import difference, signs_of
from faultlens_analysis.modular.gates import add_static
from faultlens_analysis.modular.periodic_tests import (
    Cycle,
    cycle_of,
    edges_of,
    fails_at_ticks,
    has_edges,
    is_periodic,
    ticking_chain,
    totals,
)
from faultlens_analysis.modular.piecewise import integrate_between
from faultlens_analysis.modular.quadrature import Curves, integrate, integrate_to
from faultlens_analysis.modular.split import Split
from faultlens_analysis.modular.submodels import Batch, ChainSubmodel, Member, Submodel
from faultlens_analysis.net.lives import remaining_life
from faultlens_analysis.net.nodes import Node, NodeKind
from faultlens_analysis.net.ticks import distinct
from faultlens_language.model.elements import NEVER, Distribution, owner_of
from faultlens_language.model.gates import Connective

T = TypeVar("T")

_DOING = "evaluating the tree"
_FASTEST = 1e305
_LARGE_CTMC = 2_000
_MANY_PHASES = 45
_RANDOM = (NodeKind.EVENT, NodeKind.COIN)
_FOR_EVER = np.array([math.inf])


class LogicTooLarge(TooLarge):
    """The budget ended in the static logic, so no module is the cause."""


@contextmanager
def _in_the_logic() -> Iterator[None]:
    try:
        yield
    except TooLarge as error:
        raise LogicTooLarge(error.message, reasons=error.reasons) from None


def _life(node: Node) -> Distribution:
    life = remaining_life(node)
    assert life is not None
    return life


def _is_plain(life: Distribution, start: float) -> bool:
    return life.family == "exponential" and life.arguments[0] > 0 and not start


class System:
    """A split tree with a submodel for each of its dynamic modules."""

    def __init__(self, split: Split, submodels: Sequence[Submodel], cache: Cache, budget: Budget) -> None:
        self._split, self._submodels, self._budget = split, submodels, budget
        self._lives: dict[tuple[Distribution, float], list[int]] = defaultdict(list)
        self._competing: dict[tuple[Distribution, ...], list[tuple[int, ...]]] = defaultdict(list)
        self._copies: dict[Submodel, list[int]] = defaultdict(list)
        self._operators: list[Operator] = []
        own = self._variable_of = dict[int, int]()
        for events in split.competing_modes:
            bits = tuple(range(len(own), len(own) + len(events)))
            self._competing[tuple(_life(split.static[index]) for index in events)].append(bits)
            own.update(zip(events, bits, strict=True))
        for index, node in self._paced(split.static.items()):
            is_random = node.kind in _RANDOM and index not in own
            if is_random and ((life := _life(node)) != NEVER or node.number):
                self._lives[life, node.number].append(len(own))
                own[index] = len(own)
        self._variables, numbers = len(own), dict[int, int]()
        runs = self._runs = list[range]()
        for each in submodels:
            runs.append(range(self._variables, self._variables + each.encoding.variables))
            self._copies[each].append(self._variables)
            self._variables += each.encoding.variables
        for piece, each, run in zip(split.dynamic, submodels, runs, strict=True):
            numbers.update(zip(piece.places, each.encoding.outputs(run.start, self._gate), strict=True))
        with _in_the_logic():
            add_static(split.static, own, split.competing_modes, numbers, self._gate, budget)
        together = tuple(tuple(run) for run in runs if len(run) > 1)
        tied = tuple(bits for copies in self._competing.values() for bits in copies)
        formula = Formula(self._variables, tuple(self._operators), together, tied)
        roots = tuple(numbers[root] for root in split.roots)
        self._logic = formula, roots[0]
        self._roots, self._cache = roots, cache
        # The decision nodes of the whole logic, without its variables and the constants, once it is built.
        self.bdd_nodes: int | None = None

    @cached_property
    def _circuit(self) -> Circuit:
        formula = self._logic[0]
        circuit: Circuit | None = self._cache.get(key := ("circuit", formula, self._roots))
        if circuit is None:
            with _in_the_logic():
                circuit = build(formula, self._roots, self._budget)
            self._cache.put(key, circuit, 32 * circuit.size + 200 * len(formula.operators))
        self.bdd_nodes = circuit.size - self._variables - 2
        return circuit

    def logic_at(self, times: Floats) -> tuple[Formula, int, Floats, Floats]:
        """The formula, its first root, and P(true) and P(false) of its variables. This builds no BDD."""
        return *self._logic, *self._chances(times)

    def _paced(self, items: Collection[T]) -> Iterator[T]:
        with _in_the_logic():
            yield from self._budget.paced(items, _DOING)

    def _gate(self, connective: Connective, inputs: Sequence[int], threshold: int = 0) -> int:
        self._operators.append(Operator(connective, tuple(inputs), threshold))
        return self._variables + len(self._operators) - 1

    @cached_property
    def _constant_rates(self) -> tuple[Indices, Floats]:
        """The variables of the new events with an exponential life, and their rates."""
        found = {
            row: life.arguments[0]
            for (life, start), rows in self._lives.items()
            if _is_plain(life, start)
            for row in rows
        }
        return np.array(list(found), np.intp), np.array(list(found.values()), float)

    @cached_property
    def _other_lives(self) -> list[tuple[tuple[Distribution, float], list[int]]]:
        return [each for each in self._lives.items() if not _is_plain(*each[0])]

    @cached_property
    def _by_batch(self) -> tuple[dict[Submodel, list[int]], dict[Batch, tuple[Indices, Indices]]]:
        """The `_copies` that are in no batch. For each batch, the place and the variables of each module."""
        alone, members = dict[Submodel, list[int]](), defaultdict[Batch, list[tuple[int, int]]](list)
        for submodel, firsts in self._copies.items():
            if isinstance(submodel, Member):
                members[submodel.batch] += [(submodel.place, first) for first in firsts]
            else:
                alone[submodel] = firsts
        batches = {}
        for batch, pairs in members.items():
            places, starts = np.array(pairs).T
            batches[batch] = places, starts + np.arange(batch.encoding.variables)[:, None]
        return alone, batches

    def _chances(self, moments: Floats, late: bool = False) -> tuple[Floats, Floats]:
        """If `late`, only the periodic modules are taken at the moments, and all else in the long run."""
        true, false = np.empty((2, self._variables, len(moments)))
        times = _FOR_EVER if late else moments
        lives, (plain, rates) = self._other_lives, self._constant_rates
        if len(plain):
            with np.errstate(over="ignore"):
                hazards = rates[:, None] * -times
            true[plain], false[plain] = -np.expm1(hazards), np.exp(hazards)
        for (life, start), rows in self._paced(lives):
            over, running = laws.chances(life, times)
            true[rows], false[rows] = (
                (start + (1 - start) * over, (1 - start) * running) if start else (over, running)
            )
        for modes, copies in self._paced(self._competing.items()):
            with _in_the_logic():
                bits = np.array(copies)
                true[bits], false[bits] = as_bits(mode_chances(modes, times, self._budget))
        alone, batches = self._by_batch
        for batch, (places, variables) in batches.items():
            shape = (batch.encoding.variables, batch.count, len(times))
            for found, values in zip((true, false), batch.chances(times, self._budget), strict=True):
                found[variables] = values.reshape(shape)[:, places]
        for submodel, firsts in self._budget.paced(alone.items(), _DOING):
            down, up = submodel.chances(moments if is_periodic(submodel) else times, self._budget)
            for first in firsts:
                true[first : first + len(down)], false[first : first + len(down)] = down, up
        return true, false

    def at(self, times: Floats, late: bool = False) -> tuple[Floats, Floats]:
        """The probability that each root is failed, and that it works: (roots, times)."""
        with _in_the_logic():
            self._budget.check(_DOING, 24 * self._variables * len(times))
        return self._circuit.probabilities(*self._chances(times, late), self._budget)

    def _may_survive(self) -> Flags:
        """Whether each root may stay up for ever, even with a chance too small for a float."""
        true, false = self._chances(np.array([math.inf]))
        rare = np.where((true > 0) & (false > 0), 1 / (self._variables + 1), true)
        _, up = self._circuit.probabilities(
            np.hstack((true, rare)), np.hstack((false, 1 - rare)), self._budget
        )
        lasts: Flags = np.asarray((up > 0).any(axis=1))
        return lasts

    def may_fail(self, time: float) -> bool:
        """Whether the one coherent root may be down by then, even with a chance too small for a float."""
        true, false = self._chances(np.array([time]))
        possible = true > 0
        for (life, _), rows in self._lives.items():
            possible[rows] |= laws.may_be_over(life, time)
        for modes, copies in self._competing.items():
            end = min([time, *(life.arguments[-1] for life in modes if life.family in ("dirac", "uniform"))])
            possible[np.array(copies)] |= [[laws.may_be_over(life, end)] for life in modes]
        for submodel, run in zip(self._submodels, self._runs, strict=True):
            # In any time above 0, a chain can reach each of its states.
            if isinstance(submodel, ChainSubmodel | Member):
                possible[run.start : run.stop] = True
        rarely = 1 / (self._variables + 1)
        true = np.where(possible, 1 - rarely * ((false > 0) | (true < 1)), 0)
        return bool(self._circuit.probabilities(true, 1 - true, self._budget)[0].any())

    def landmarks(self, last: float) -> Floats:
        """Times before `last` such that no curve has a narrow peak between two of them."""
        found = [np.zeros(0), *(laws.landmarks(life) for life, _ in self._lives)]
        found += [laws.landmarks(life) for modes in self._competing for life in modes]
        # A sum of n phases has a deviation of 1/√n of its mean.
        stages = ([len(node.stages) for node in piece.net.nodes] for piece in self._split.dynamic)
        phases = max((sum(count for count in each if count > 1) for each in stages), default=0)
        if phases > _MANY_PHASES and last > self.first_change:
            step = math.log1p(20 / math.sqrt(phases))
            found.append(np.exp(np.arange(math.log(self.first_change), math.log(last), step)))
        times = np.concatenate(found)
        return times[(times > 0) & (times < last)]

    @cached_property
    def _scales(self) -> list[tuple[laws.Scale, int]]:
        """The time scale of each life outside the modules, and how many events have it."""
        counts = [(life, len(rows)) for (life, _), rows in self._lives.items()]
        counts += [(life, len(copies)) for modes, copies in self._competing.items() for life in modes]
        return [(laws.scale_of(life), count) for life, count in self._paced(counts) if life != NEVER]

    @cached_property
    def first_change(self) -> float:
        """A span of time so short that little changes within it."""
        pace = sum(count / scale.typical if scale.typical else math.inf for scale, count in self._scales)
        pace += sum(len(firsts) * submodel.pace for submodel, firsts in self._copies.items())
        if pace > _FASTEST:
            raise OutOfRange
        # A power of 4, so that an edit elsewhere leaves the times at which a module is evaluated alone.
        return 4.0 ** -math.ceil(math.log(pace, 4)) if pace > 1 / _FASTEST else 1.0

    def mean_times_up(self) -> Floats:
        """The MTTF of each root. No root may recover."""
        if not self._split.static and len(self._split.roots) == 1:
            return np.array([self._submodels[0].mean_time_up(self._budget)])
        finite = ~self._may_survive()
        means = np.where(finite, 0, math.inf)
        if finite.any():
            horizons = [scale.horizon for scale, _ in self._scales]
            horizon = max([*horizons, *(submodel.horizon(self._budget) for submodel in self._copies), 0])
            # Looking far ahead is the cheaper way, unless a large chain has to be solved that far.
            stride = 2 if any(submodel.states > _LARGE_CTMC for submodel in self._copies) else 7
            means[finite] = integrate(
                lambda times: self.at(times)[1][finite], self.first_change, horizon, stride
            )
        return means

    @cached_property
    def _causes(self) -> list[str]:
        """The elements that the rows of `_failure_rates` belong to."""
        names = {row: self._split.names[index] for index, row in self._variable_of.items()}
        found = [names[row] for (life, _), rows in self._lives.items() if life != NEVER for row in rows]
        for piece, submodel in zip(self._split.dynamic, self._submodels, strict=True):
            found += [piece.net.names[cause] for cause in submodel.causes]
        return found

    def failures_at_start(self) -> float | None:
        """The expected failures of the one root at time 0. None if a module recovers in that very instant."""
        if not self._split.static:
            return self._submodels[0].failures_at_start
        alone, batches = self._by_batch
        # The modules of a batch have the same first states.
        for submodel in (*alone, *(Member(batch, 0) for batch in batches)):
            down = float(submodel.chances(np.zeros(1), self._budget)[0].sum())
            if submodel.failures_at_start > down * (1 + 1e-12):
                return None
        return float(self.at(np.zeros(1))[0][0, 0])

    def _periodic(self) -> tuple[ChainSubmodel, PeriodicCTMC] | None:
        """The submodel and its solver, if the tree is one module with fixed periods."""
        first = self._submodels[0] if self._submodels else None
        if not self._split.static and isinstance(first, ChainSubmodel) and (solver := ticking_chain(first)):
            return first, solver
        return None

    def edges(self, last: float) -> tuple[Floats, Cycle | None]:
        """Times between which all curves are smooth and have no narrow peak. They reach to `last`, or to the
        end of the first period if the curves repeat before that."""
        is_ageless = not self._competing and all(life == NEVER for life, _ in self._lives)
        cycle = cycle_of(self._copies) if is_ageless else None
        if cycle and sum(cycle) < last:
            last = sum(cycle)
        else:
            cycle = None
        count = math.ceil(math.log(max(min(last / self.first_change, 1e300), 1), 4))
        early = self.first_change * 4.0 ** np.arange(count)
        edges = np.concatenate((edges_of(self._copies, last, self._budget), early, self.landmarks(last)))
        return distinct(edges[edges < last]), cycle

    def integrated(self, curves: Curves, times: Floats) -> Floats:
        """The integrals up to each time of curves that follow from the chances and the rates of failure."""
        if not any(map(has_edges, self._copies)):
            return integrate_to(curves, times, self.first_change, self.landmarks(float(times.max())))
        edges, cycle = self.edges(float(times.max()))
        return totals(curves, edges, times, cycle, self._budget)

    def _long_run(self, curves: Callable[[Floats, bool], Floats]) -> Floats:
        """The long-run means of curves that take the arguments of `_chances`: (curves, 1)."""
        periodic = [each for each in self._copies if is_periodic(each)]
        if not periodic or not self._split.static:
            return curves(_FOR_EVER, False)
        if not (cycle := cycle_of(periodic)):
            raise TooLarge("the periods of its tests have no small common multiple")
        edges, ends = edges_of(periodic, sum(cycle), self._budget), np.cumsum(cycle)
        return integrate_between(lambda times: curves(times, True), edges, ends, self._budget) / cycle.period

    def downtime(self, times: Floats | None) -> Floats:
        """The expected time that the one root spends failed, up to each time, or else its long-run share."""
        if times is None:
            return np.asarray(self._long_run(lambda each, late: self.at(each, late)[0])[0])
        if periodic := self._periodic():
            submodel, solver = periodic
            down = np.flatnonzero(np.array(submodel.patterns)[:, 0])
            return np.asarray(solver.summed(times, self._budget)[down].sum(axis=0))
        return np.asarray(self.integrated(lambda each: self.at(each)[0], times)[0])

    def failures_by_cause(self, times: Floats | None) -> dict[str, Floats]:
        """The expected failures of the one root after time 0, up to each time, or else the long-run rate."""
        if times is None or not self._causes:
            rows = self._long_run(self._failure_rates) if self._causes else np.zeros((0, 1))
        elif periodic := self._periodic():
            submodel, solver = periodic
            rows = solver.summed(times, self._budget)[len(submodel.patterns) :]
        else:
            rows = self.integrated(self._failure_rates, times)
        found: dict[str, Floats] = {}
        for cause, row in zip(map(owner_of, self._causes), rows, strict=True):
            found[cause] = found.get(cause, 0) + row
        return {cause: row for cause, row in found.items() if row.any()}

    def _criticalities(self, times: Floats, late: bool) -> Floats:
        """The probability that each variable decides the one root: (variables, times)."""
        chances = self._chances(times, late)
        slopes = self._circuit.slopes(*chances, self._budget)
        if self._split.coherent:
            return slopes
        for run, signs in zip(self._runs, signs_of(self._split), strict=True):
            if len(signs) > 1:
                with _in_the_logic():
                    self._budget.check(_DOING)
                    formula, root = difference(*self._logic, run.start)
                    circuit = build(formula, [root], self._budget)
                slopes[run.start] = circuit.probabilities(*chances, self._budget)[0][0]
        return np.abs(slopes)

    def _failure_rates(self, moments: Floats, late: bool = False) -> Floats:
        """The rate at which each cause fails the one root: (causes, times).

        No events in the logic compete, and each module has one output. So the root fails when a critical
        input fails (Birnbaum; Murchland). With negations, this holds only in the long run.
        """
        if self._split.static and any(map(fails_at_ticks, self._copies)):
            raise Unsupported("a tick can fail one module while it restores another")
        slopes, times = self._criticalities(moments, late), _FOR_EVER if late else moments
        found = [np.zeros((0, len(moments)))]
        for (life, start), rows in self._paced(self._lives.items()):
            if life != NEVER:
                density = np.zeros(len(times)) if np.isinf(times).all() else laws.density(life, times)
                if density is None:
                    raise Unsupported(f"failures cannot be counted exactly beside a {life.family} life")
                found.append(slopes[rows] * density * (1 - start))
        alone, batches = self._by_batch
        rates = {each: each.failures(moments if is_periodic(each) else times, self._budget) for each in alone}
        together = {batch: batch.failures(times, self._budget) for batch in batches}
        rates |= {each: each.own(together[each.batch]) for each in self._copies if isinstance(each, Member)}
        found += [
            rates[submodel] * slopes[run.start]
            for submodel, run in zip(self._submodels, self._runs, strict=True)
            if submodel.causes
        ]
        return np.maximum(np.concatenate(found), 0)
