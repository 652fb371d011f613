"""A cluster's chain, as variables for the static logic: exactly, or as a best and a worst case."""

from collections.abc import Sequence

import numpy as np

from faultlens_analysis.core.arrays import Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import TooLarge, Unsupported
from faultlens_analysis.ctmc.chain import CTMC
from faultlens_analysis.ctmc.periodic import PeriodicCTMC
from faultlens_analysis.ctmc.transient import Transient
from faultlens_analysis.modular.split import Piece
from faultlens_analysis.modular.submodels import Alternating, ChainSubmodel, Submodel, closed_form
from faultlens_analysis.net.nodes import BOXES, Net, NodeKind, Role
from faultlens_analysis.statespace.explorer import Explorer, Reductions
from faultlens_analysis.statespace.symmetry import Group
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import owner_of
from faultlens_language.model.names import listed

_TYING = (
    NodeKind.SPARE,
    NodeKind.PAND,
    NodeKind.POR,
    NodeKind.SAND,
    NodeKind.SEQ,
    NodeKind.MUTEX,
    NodeKind.TIMER,
    *BOXES,
)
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


class Cluster:
    """Copies of a cluster share one of these through the cache, and so do successive edits."""

    def __init__(
        self,
        piece: Piece,
        reductions: Reductions,
        counting: bool,
        budget: Budget,
        given: Submodel | None = None,
    ) -> None:
        self.solved = given or (closed_form(piece, budget) if reductions.splitting else None)
        self._explorer = (
            None if self.solved else Explorer(piece.net, piece.outputs, reductions, budget, counting)
        )
        self.size, self.bytes = self.solved.states if self.solved and not given else 0, 0
        self.recovers = isinstance(self.solved, Alternating)

    def explore(self, budget: Budget, states: float) -> None:
        if (explorer := self._explorer) is None:
            return
        try:
            explorer.explore(budget, states)
        finally:
            self.size, self.bytes, self.recovers = explorer.size, explorer.bytes, explorer.recovers
        if explorer.complete and states:
            chain, patterns, _, ticks, causes, at_start = explorer.explored()
            solver = PeriodicCTMC(chain, ticks, budget) if ticks else Transient(chain)
            self.solved = ChainSubmodel(solver, patterns, _among_outputs(explorer), budget, causes, at_start)
            self.bytes, self._explorer = solver.bytes, None

    def extremes(self, budget: Budget) -> tuple[Submodel, Submodel]:
        """The best and the worst that the unexplored states can do, if no output ever recovers."""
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
        solver, groups = Transient(chain), _among_outputs(explorer)
        return ChainSubmodel(solver, best, groups, budget), ChainSubmodel(solver, worst, groups, budget)


def cluster_for(
    piece: Piece, reductions: Reductions, counting: bool, cache: Cache, budget: Budget, states: float
) -> Cluster:
    """Explores up to that many states. Where the budget ends first, the error names the piece."""
    key = ("cluster", piece.net.nodes, piece.outputs, reductions, counting)
    cluster: Cluster | None = cache.get(key)
    if cluster is not None and cluster.solved:
        return cluster
    try:
        cluster = cluster or Cluster(piece, reductions, counting, budget)
        cluster.explore(budget, states)
    except TooLarge as error:
        raise too_large(piece, error) from error
    except Unsupported:
        cluster = None  # the message names the elements of this copy, so the next must find its own
        raise
    finally:
        if cluster is not None:
            cache.put(key, cluster, cluster.bytes)
    return cluster


def too_large(piece: Piece, why: TooLarge) -> TooLarge:
    """The same refusal, naming the piece."""
    net = piece.net
    ranked = net.of_kind(*_TYING) or piece.outputs
    names = tuple(dict.fromkeys(owner_of(net.names[index]) for index in ranked))
    events = len(net.of_kind(NodeKind.EVENT))
    part = f"the part around {listed(names, most=4)} ({events} events that depend on each other)"
    return TooLarge(f"{part} is too large: {why}", names, reasons=why.reasons)


def _among_outputs(explorer: Explorer) -> list[Group]:
    places = {output: place for place, output in enumerate(explorer.outputs)}
    groups = [
        tuple(tuple(places[i] for i in block if i in places) for block in each) for each in explorer.groups
    ]
    return [group for group in groups if group[0]]


def _longest_life(net: Net, outputs: Sequence[int]) -> tuple[int, float] | None:
    """A number of steps and a rate, such that all outputs are down sooner than after that Erlang time.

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
