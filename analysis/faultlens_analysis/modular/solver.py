"""Modular analysis: exact where each dynamic module can be explored in time, and with bounds where not."""

from collections import Counter, deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from copy import copy

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.explanation import Decomposition, ModuleSize
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.core.results import TooLarge
from faultlens_analysis.modular.batches import batched
from faultlens_analysis.modular.exploration import Exploration, ModuleTooLarge, explored, too_large
from faultlens_analysis.modular.least_size import has_more_states, load
from faultlens_analysis.modular.split import DynamicModule, Split, split, whole
from faultlens_analysis.modular.submodels import Submodel
from faultlens_analysis.modular.system import LogicTooLarge, System
from faultlens_analysis.modular.tested import Leaf
from faultlens_analysis.net.nodes import MAINTENANCE, STATIC, Net, NodeKind
from faultlens_analysis.questions.wording import counted
from faultlens_analysis.statespace.explorer import Reductions

# What to compute from a system. For bounds to hold, each value moves one way as failures come sooner.
Measure = Callable[[System], Floats]

_FIRST_ROUND = 20_000  # states in each module
_MOST_WITH_REPAIR = 300_000  # beyond this, a CTMC with cycles takes longer than a simulation
_BEFORE_PROBING = 2_000  # states; a module with repair that has more is then tested for that limit
_THIRD_ROUND = 16 * _FIRST_ROUND  # a module may reach this size before it is held to the limit
_MAY_GET_EXACT, _MAY_GET_NARROW = 1e-3, 0.5  # spreads of bounds
_BUSY = 0.01  # events under repair, on average
_SIX_DIGITS = 2e-7
_SMALL_SHARE = 0.01  # of the nodes and states of all modules
_MODULES_EXPLAINED = 8
ROUNDING = 1e-8  # bounds are widened by this share, to cover the error of solving their CTMCs


class Recovers(Exception):
    """An output that was assumed to stay failed can recover."""


def chance_down(times: Floats | None) -> Measure:
    """The probability that each root is failed at each time. Without times, the MTTF of each root."""
    return System.mean_times_up if times is None else lambda system: system.at(times)[0].ravel()


class ModularSolver:
    """Solves each dynamic module as a CTMC, and the static logic above them as a BDD.

    `enough` is set if a simulation can follow: it is the spread below which bounds make that needless.
    """

    def __init__(self, cache: Cache, reductions: Reductions, enough: float | None = None) -> None:
        self.cache, self.reductions, self.enough = cache, reductions, enough
        # The next question is mostly about the same tree, or about its first failure.
        self._last_splits = deque[tuple[object, Split]](maxlen=2)

    def before_simulation(self, enough: float) -> "ModularSolver":
        solver = copy(self)
        solver.enough = enough
        return solver

    def split(
        self, net: Net, root: int, budget: Budget, competing: bool = True, apart: bool = False
    ) -> Split:
        if not self.reductions.splitting:
            return whole(net, root, budget)
        kinds = {node.kind for node in net.nodes}
        competing, apart = competing and NodeKind.MUTEX in kinds, apart and NodeKind.TIMER in kinds
        key = root, competing, apart, net.nodes, net.names
        for known, found in self._last_splits:
            if known == key:
                return found
        found = split(net, [root], competing=competing, budget=budget, apart=apart)
        self._last_splits.append((key, found))
        return found

    def solve(
        self,
        tree: Split,
        measure: Measure,
        budget: Budget,
        watch: bool = False,
        counting: bool = False,
        given: Mapping[int, Submodel] | None = None,
    ) -> Figures:
        """The measure of a split tree. The sizes of its modules go into the budget's log.

        With `watch`, raises `Recovers` if a module's output can. With `counting`, the CTMCs also count
        failures. The `given` submodels stand in for the modules with those numbers.
        """
        run = _Run(self, tree, measure, budget)
        try:
            return run.figures(watch, counting, given or {})
        finally:
            if budget.log:
                budget.log.decomposition = run.decomposition()


class _Run:
    """One call of `solve`. It explores the modules in rounds, each with four times as many states."""

    def __init__(self, solver: ModularSolver, tree: Split, measure: Measure, budget: Budget) -> None:
        self._cache, self._reductions = solver.cache, solver.reductions
        self._enough = solver.enough
        self._tree, self._measure, self._budget = tree, measure, budget
        self._explored: dict[int, Exploration] = {}  # by the module's number; copies share one
        self._bdd_nodes: int | None = None
        self._stopped = ""

    def figures(self, watch: bool, counting: bool, given: Mapping[int, Submodel]) -> Figures:
        repaired = [n for n, piece in enumerate(self._tree.dynamic) if piece.net.of_kind(*MAINTENANCE)]
        states, bounds = min(_BEFORE_PROBING, _FIRST_ROUND) if repaired else _FIRST_ROUND, None
        for number in repaired:
            piece = self._tree.dynamic[number]
            has_bounds = self._tree.coherent and not counting and _may_have_bounds(piece)
            if number not in given and not has_bounds and has_more_states(piece.net, _THIRD_ROUND):
                raise _over_the_limit(piece)
        while bounds is None or not bounds.spread <= _SIX_DIGITS:
            try:
                stopped = self._explore(states, counting, given)
                modules = [self._explored[number] for number in range(len(self._tree.dynamic))]
                if watch and any(module.recovers for module in modules):
                    raise Recovers
                if len(solved := [each.solved for each in modules if each.solved]) == len(modules):
                    return Figures.exact(self._measured(solved), _method(self._tree, modules))
                can_bound = not counting and _can_bound(self._tree, modules)
                if can_bound and (stopped or states >= _FIRST_ROUND):
                    bounds = self._bounds(modules)
                if stopped:
                    raise stopped
                is_promising = can_bound and self._is_promising(bounds)
                for number in repaired:
                    self._hold_to_the_limit(number, foresee=not is_promising)
            except TooLarge as error:
                if bounds is None:
                    raise self._blamed(error) from None
                self._stopped = str(error)
                return bounds
            states = max(4 * states, _FIRST_ROUND)
        return bounds._replace(kind="exact")

    def _is_promising(self, bounds: Figures | None) -> bool:
        """Whether further rounds may make the bounds exact, or narrow enough, with no module complete."""
        if self._enough is None or bounds is None:
            return True
        return bounds.spread < _MAY_GET_EXACT or self._enough < bounds.spread < _MAY_GET_NARROW

    def _hold_to_the_limit(self, number: int, foresee: bool) -> None:
        """Raises if a module with repair has too many states or, with `foresee`, will have."""
        piece, module = self._tree.dynamic[number], self._explored[number]
        is_over = module.size > _MOST_WITH_REPAIR and not module.solved
        if is_over or (foresee and not piece.ticks and module.is_larger(_THIRD_ROUND, self._budget)):
            raise _over_the_limit(piece)

    def _explore(self, states: int, counting: bool, given: Mapping[int, Submodel]) -> TooLarge | None:
        """One round, smallest module first, with shared memory. Returns the first limit that was reached.

        It leaves time to solve what it has explored.
        """
        budget, share, stopped = self._budget, self._budget.share(0.6), None
        charged: set[Exploration] = set()
        pieces, found = dict(enumerate(self._tree.dynamic)), self._explored
        if not found:
            for number, submodel in given.items():
                found[number] = Exploration(submodel)
                found[number].size = 0  # this run has explored none of it
            unsolved = {number: piece for number, piece in pieces.items() if number not in given}
            with suppress(TooLarge):  # the modules that are left meet the same limit below, and name it
                found.update(batched(unsolved, self._reductions, counting, self._cache, share))
        waiting = [each for each in pieces.items() if each[0] not in found or not found[each[0]].solved]
        waiting.sort(key=lambda each: len(each[1].net.nodes))
        for number, piece in budget.paced(waiting, "solving the independent parts"):
            try:
                module = explored(piece, self._reductions, counting, self._cache, share, states)
            except TooLarge as error:
                stopped = stopped or error
                module = explored(piece, self._reductions, counting, self._cache, budget, 0)
            self._explored[number] = module
            share.memory -= 0 if module in charged or module.solved else module.bytes
            charged.add(module)
        return stopped

    def _measured(self, submodels: list[Submodel]) -> Floats:
        system = System(self._tree, submodels, self._cache, self._budget)
        try:
            return self._measure(system)
        finally:
            self._bdd_nodes = system.bdd_nodes

    def _bounds(self, modules: list[Exploration]) -> Figures:
        extremes = {module: module.extremes(self._budget) for module in set(modules)}
        best, worst = (self._measured([extremes[each][side] for each in modules]) for side in (0, 1))
        low, high = np.minimum(best, worst) * (1 - ROUNDING), np.maximum(best, worst) * (1 + ROUNDING)
        states = max(module.size for module in modules if not module.solved)
        method = f"best and worst case beyond the likeliest {states:,} states of a Markov chain"
        return Figures(np.where(np.isinf(high), low, (low + high) / 2), low, high, "bounds", method)

    def _blamed(self, error: TooLarge) -> TooLarge:
        """The error, naming what is too large. Among many small modules, none is named."""
        dynamic, cause = self._tree.dynamic, error.cause if isinstance(error, ModuleTooLarge) else error
        if "interrupted" in error.reasons:
            return cause
        if "limit" in error.reasons:  # its message already says what it is about
            return error
        if dynamic and not isinstance(error, LogicTooLarge):
            sizes = [len(piece.net.nodes) for piece in dynamic]
            sizes += [module.size for module in set(self._explored.values())]
            if max(sizes) < _SMALL_SHARE * sum(sizes):
                message = f"its {len(dynamic):,} independent parts are too many: {cause}"
                return TooLarge(message, reasons=error.reasons)
            return error if error.elements else too_large(max(dynamic, key=lambda p: len(p.net.nodes)), error)
        if error.elements:
            return error
        message = f"the logic of its {len(self._tree.static):,} static gates and events is too large: {error}"
        return (LogicTooLarge if isinstance(error, LogicTooLarge) else TooLarge)(
            message, reasons=error.reasons
        )

    def decomposition(self) -> Decomposition:
        """The sizes so far. Unsolved modules come first, and then the largest."""
        dynamic, found = self._tree.dynamic, self._explored
        copies = Counter(found.values())
        distinct = {found.get(number, number): number for number in reversed(range(len(dynamic)))}

        def rank(number: int) -> tuple[bool, int, int, int]:
            module = found.get(number)
            return (
                bool(module and module.solved),
                -module.size if module else 0,
                -len(dynamic[number].net.nodes),
                number,
            )

        def size(number: int) -> ModuleSize:
            piece, module = dynamic[number], found.get(number)
            progress = (module.size, bool(module.solved), copies[module]) if module else (0, False, 1)
            return ModuleSize(piece.tied_by, piece.events, *progress)

        kinds = Counter(node.kind for node in self._tree.static.values())
        gates, largest = sum(kinds[kind] for kind in STATIC), sorted(distinct.values(), key=rank)
        sizes = tuple(map(size, largest[:_MODULES_EXPLAINED]))
        bdd_nodes = self._bdd_nodes if self._tree.static else None
        return Decomposition(gates, kinds[NodeKind.EVENT], bdd_nodes, len(dynamic), sizes, self._stopped)


def _over_the_limit(piece: DynamicModule) -> TooLarge:
    why = f"a Markov chain with cycles may have {_MOST_WITH_REPAIR:,} states at most"
    return too_large(piece, TooLarge(why))


def require_hope(tree: Split) -> None:
    """Raises if a module is over the limit, and bounds on the MTTF cannot be narrow either.

    That is so if two of its events are often down at once, and a round cannot even expand all such pairs.
    """
    for piece in tree.dynamic:
        is_wide = piece.events**3 / 6 > _FIRST_ROUND
        if is_wide and has_more_states(piece.net, _THIRD_ROUND) and load(piece.net) > _BUSY:
            raise _over_the_limit(piece)


def _may_have_bounds(piece: DynamicModule) -> bool:
    return not piece.ticks and all(piece.net.nodes[output].irreversible for output in piece.outputs)


def _can_bound(tree: Split, modules: list[Exploration]) -> bool:
    pairs = zip(tree.dynamic, modules, strict=True)
    return tree.coherent and all(module.solved or _may_have_bounds(piece) for piece, module in pairs)


def _method(tree: Split, modules: list[Exploration]) -> str:
    sizes = [module.size for module in modules if module.size]
    chains = f"a Markov chain of {counted(max(sizes, default=0), 'state')}"
    if len(sizes) > 1:
        chains = f"{len(sizes):,} Markov chains of up to {max(sizes):,} states"
    if any(piece.ticks and module.size for piece, module in zip(tree.dynamic, modules, strict=True)):
        chains += " between fixed ticks"
    if tree.static and any(isinstance(module.solved, Leaf) for module in modules):
        return f"decision diagram over closed forms in time{f' and {chains}' if sizes else ''}"
    if not tree.static:
        return chains if sizes else "closed form"
    return f"decision diagram over {chains}" if sizes else "decision diagram"
