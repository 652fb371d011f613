"""Explores a dynamic module's CTMC: completely, or in part, which gives a best and a worst case."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from faultlens_analysis.core.arrays import Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import TooLarge, Unsupported
from faultlens_analysis.ctmc.chain import CTMC
from faultlens_analysis.ctmc.periodic import PeriodicCTMC
from faultlens_analysis.ctmc.transient import TransientSolver
from faultlens_analysis.modular.split import DynamicModule
from faultlens_analysis.modular.submodels import Alternating, ChainSubmodel, Submodel, closed_form
from faultlens_analysis.modular.tested import Leaf
from faultlens_analysis.net.nodes import Net, NodeKind, Role
from faultlens_analysis.statespace.explorer import Explorer, Reductions
from faultlens_analysis.statespace.probing import is_larger
from faultlens_analysis.statespace.shapes import StateSpace, shape_of
from faultlens_analysis.statespace.symmetry import Group
from faultlens_language.base.graphs import reachable
from faultlens_language.model.names import listed

_MOST_IN_A_SHAPE = 20_000  # states; a larger chain may be better explored in part, by its own rates
_NEVER_STUCK = (
    NodeKind.EVENT,
    NodeKind.HOLD,
    NodeKind.AND,
    NodeKind.OR,
    NodeKind.VOTE,
    NodeKind.SPARE,
    NodeKind.POOL,
    NodeKind.IN_USE,
)


class Exploration:
    """A module's state space so far, and its submodel once `solved`. Copies and later edits share it."""

    def __init__(
        self, solved: Submodel | None = None, recovers: bool = False, explorer: Explorer | None = None
    ) -> None:
        self.solved, self._explorer = solved, explorer
        self.size, self.bytes = solved.states if solved else 0, 0
        self.recovers = recovers or isinstance(solved, Alternating | Leaf)
        self._is_larger: dict[int, bool] = {}

    def is_larger(self, states: int, budget: Budget) -> bool:
        """Whether it is not solved, and known to have more states than that."""
        if self._explorer is None:
            return False
        if states not in self._is_larger:
            self._is_larger[states] = self.size > states or is_larger(self._explorer, states, budget)
        return self._is_larger[states] or self.size > states

    def explore(self, budget: Budget, states: float) -> None:
        if (explorer := self._explorer) is None:
            return
        try:
            explorer.explore(budget, states)
        finally:
            self.size, self.bytes, self.recovers = explorer.size, explorer.bytes, explorer.recovers
        if explorer.complete and states:
            chain, patterns, _, ticks, causes, at_start = explorer.explored()
            solver = PeriodicCTMC(chain, ticks, budget) if ticks else TransientSolver(chain)
            groups = output_symmetries(explorer.outputs, explorer.groups)
            self.solved = ChainSubmodel(solver, patterns, groups, budget, causes, at_start)
            self.bytes, self._explorer = solver.bytes, None

    def extremes(self, budget: Budget) -> tuple[Submodel, Submodel]:
        """The submodels for the best and the worst case in the unexplored states. No output may recover."""
        if self.solved:
            return self.solved, self.solved
        assert self._explorer is not None
        explorer = self._explorer
        chain, patterns, unexplored, *_ = explorer.explored()
        none, every = (False,) * len(explorer.outputs), (True,) * len(explorer.outputs)
        labels = chain.labels.copy()
        labels[unexplored] += len(patterns)
        chain = CTMC(chain.start, chain.sources, chain.targets, chain.rates, labels)
        best = (patterns * 2)[: labels.max() + 1]
        if longest := _longest_life(explorer.net, explorer.outputs):
            chain, best = _with_tail(chain, unexplored, *longest), [*best, none, every]
        worst = patterns + [every] * (len(best) - len(patterns))
        solver, groups = TransientSolver(chain), output_symmetries(explorer.outputs, explorer.groups)
        return ChainSubmodel(solver, best, groups, budget), ChainSubmodel(solver, worst, groups, budget)


def explored(
    piece: DynamicModule, reductions: Reductions, counting: bool, cache: Cache, budget: Budget, states: float
) -> Exploration:
    """The module, explored up to that many states. If the budget ends first, the error names it."""
    key = ("module", piece.net.nodes, piece.outputs, reductions, counting)
    module: Exploration | None = cache.get(key)
    if module is not None and module.solved:
        return module
    try:
        if module is None and reductions.splitting and (known := closed_form(piece, budget)):
            module = Exploration(known)
        elif module is None and states:
            module = _from_its_shape(piece, reductions, counting, cache, budget)
        if module is None:
            module = Exploration(explorer=Explorer(piece.net, piece.outputs, reductions, budget, counting))
        if not module.solved:
            module.explore(budget, states)
            if module.solved and module.size <= _MOST_IN_A_SHAPE and (shaped := shape_of(piece.net.nodes)):
                cache.put(("shape solved", shaped.nodes, piece.outputs, reductions), True)
    except TooLarge as error:
        raise too_large(piece, error) from None
    except Unsupported:
        module = None  # the message names the elements of this copy, so the next must find its own
        raise
    finally:
        if module is not None:
            cache.put(key, module, module.bytes)
    return module


def state_space(
    piece: DynamicModule, reductions: Reductions, counting: bool, cache: Cache, budget: Budget, states: int
) -> StateSpace | None:
    """That of the module's shape. None if it has no shape, or if that many states do not complete it."""
    if (shaped := shape_of(piece.net.nodes)) is None:
        return None
    key = ("shape", shaped.nodes, piece.outputs, reductions, counting)
    known: StateSpace | int = cache.get(key) or 0  # or the number of states that did not suffice
    if isinstance(known, int) and known < states:
        known, net = states, Net(shaped.nodes, piece.net.names)
        with suppress(Unsupported):  # the module's own exploration will say why
            explorer = Explorer(net, piece.outputs, reductions, budget, counting, detailed=True)
            explorer.explore(budget, states + 1)
            known = StateSpace(explorer) if explorer.complete else states
        cache.put(key, known, 0 if isinstance(known, int) else known.bytes)
    return None if isinstance(known, int) else known


def _from_its_shape(
    piece: DynamicModule, reductions: Reductions, counting: bool, cache: Cache, budget: Budget
) -> Exploration | None:
    """The solved module, if its shape has been solved with other rates, as in a sweep or after an edit."""
    shaped = shape_of(piece.net.nodes)
    if not shaped or not cache.get(("shape solved", shaped.nodes, piece.outputs, reductions)):
        return None
    space = state_space(piece, reductions, counting, cache, budget, _MOST_IN_A_SHAPE)
    if not space or not space.is_in_range(rates := space.rates(np.array(shaped.values)[:, None])).all():
        return None
    _, patterns, _, _, causes, at_start = space.explored
    solver, groups = TransientSolver(space.chain(rates)), output_symmetries(piece.outputs, space.groups)
    module = Exploration(ChainSubmodel(solver, patterns, groups, budget, causes, at_start), space.recovers)
    module.bytes = solver.bytes
    return module


class ModuleTooLarge(TooLarge):
    """A limit was reached in one module, which the message names."""

    cause: TooLarge  # the same refusal without the module's name


def too_large(piece: DynamicModule, cause: TooLarge) -> ModuleTooLarge:
    module = (
        f"the part around {listed(piece.tied_by, most=4)} ({piece.events} events that depend on each other)"
    )
    error = ModuleTooLarge(f"{module} is too large: {cause}", piece.tied_by, reasons=cause.reasons)
    error.cause = cause
    return error


def output_symmetries(outputs: Sequence[int], groups: list[Group]) -> list[Group]:
    """The symmetry groups, as places among the outputs."""
    places = {output: place for place, output in enumerate(outputs)}
    found = [tuple(tuple(places[i] for i in block if i in places) for block in each) for each in groups]
    return [group for group in found if group[0]]


def _longest_life(net: Net, outputs: Sequence[int]) -> tuple[int, float] | None:
    """The phases and the rate of an Erlang time that is an upper bound on the life of every output.

    With static and spare gates alone, an active gate that works has an active event that works, and
    that event wears. So until the end some step always comes, at no less than the slowest rate.
    """
    nodes, events = net.nodes, [net.nodes[index] for index in net.of_kind(NodeKind.EVENT)]
    rates = [rate for event in events for rate in event.rates or (0.0,)]
    plain = all(node.kind in _NEVER_STUCK and (node.reads or node.kind != NodeKind.OR) for node in nodes)
    dormancy_only = all(
        link.role == Role.SPEED and link.label[1] == 1 and nodes[link.target].kind == NodeKind.IN_USE
        for event in events
        for link in event.links
    )
    spared = [each for gate in net.of_kind(NodeKind.SPARE) for each in nodes[gate].inputs]
    below = reachable(spared, lambda index: nodes[index].inputs)
    surface = reachable(
        outputs, lambda index: () if nodes[index].kind == NodeKind.SPARE else nodes[index].inputs
    )
    sure = plain and dormancy_only and below.isdisjoint(surface) and min(rates, default=0) > 0
    return (len(rates), min(rates)) if sure else None


def _with_tail(chain: CTMC, unexplored: Indices, steps: int, rate: float) -> CTMC:
    """Leads each unexplored state through the steps it has left. These get a new label, their end another."""
    tail, label = np.arange(chain.size, chain.size + steps), chain.labels.max() + 1
    assert chain.layers is not None
    taken = chain.layers[unexplored]
    return CTMC(
        np.concatenate((chain.start, np.zeros(steps))),
        np.concatenate((chain.sources, unexplored, tail[:-1])),
        np.concatenate((chain.targets, tail[np.minimum(taken, steps - 1)], tail[1:])),
        np.concatenate((chain.rates, np.full(len(unexplored) + steps - 1, rate))),
        np.concatenate((chain.labels, np.full(steps - 1, label), [label + 1])),
    )
