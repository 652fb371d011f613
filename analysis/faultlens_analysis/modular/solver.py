"""Solves a split tree: exactly where every cluster can be explored in time, and with bounds where not."""

from collections.abc import Callable, Mapping

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.core.results import TooLarge
from faultlens_analysis.modular.clusters import Cluster, cluster_for, too_large
from faultlens_analysis.modular.split import Split, split, whole
from faultlens_analysis.modular.submodels import Submodel
from faultlens_analysis.modular.system import LogicTooLarge, System
from faultlens_analysis.net.nodes import UPKEEP, Net
from faultlens_analysis.statespace.explorer import Reductions

# What is wanted of a system. For bounds to hold, each value moves one way as failures come sooner.
Measure = Callable[[System], Floats]

_FIRST_ROUND = 20_000  # states in each cluster
_MOST_WITH_REPAIR = 300_000  # beyond this, a chain with cycles takes longer than a simulation
_SIX_DIGITS = 2e-7
_SMALL_SHARE = 0.01  # of the nodes and states of all parts
ROUNDING = 1e-8  # bounds are widened by this share, to cover the error of solving their chains


class Recovers(Exception):
    """An output that was taken to stay down does not."""


def chance_down(times: Floats | None) -> Measure:
    """Root by root. Without times, the mean time until each is down for good."""
    return System.mean_times_up if times is None else lambda system: system.at(times)[0].ravel()


class ModularSolver:
    def __init__(self, cache: Cache, reductions: Reductions) -> None:
        self._cache, self.reductions = cache, reductions

    def split(self, net: Net, root: int, budget: Budget, competing: bool = True) -> Split:
        if self.reductions.splitting:
            return split(net, [root], competing=competing, budget=budget)
        return whole(net, root, budget)

    def solve(
        self,
        parts: Split,
        measure: Measure,
        budget: Budget,
        watch: bool = False,
        counting: bool = False,
        given: Mapping[int, Submodel] | None = None,
    ) -> Figures:
        """`given` parts stand in for the pieces with those numbers."""
        states, best = _FIRST_ROUND, None
        clusters: list[Cluster] = []
        while True:
            try:
                clusters, stopped = self._explore(parts, states, counting, given or {}, budget)
                if watch and any(cluster.recovers for cluster in clusters):
                    raise Recovers
                if len(solved := [each.solved for each in clusters if each.solved]) == len(clusters):
                    return Figures.exact(
                        measure(System(parts, solved, self._cache, budget)), _method(parts, clusters)
                    )
                if not counting and _can_bound(parts, clusters):
                    best = self._bounds(parts, clusters, measure, budget)
                if stopped:
                    raise stopped
                for piece, cluster in zip(parts.pieces, clusters, strict=True):
                    if cluster.size > _MOST_WITH_REPAIR and not cluster.solved and piece.net.of_kind(*UPKEEP):
                        why = f"a Markov chain with cycles may have {_MOST_WITH_REPAIR:,} states at most"
                        raise too_large(piece, TooLarge(why))
            except TooLarge as error:
                if best is None:
                    raise _blamed(parts, clusters, error) from None
                return best
            if best is not None and best.spread <= _SIX_DIGITS:
                return best._replace(kind="exact")
            states *= 4

    def _explore(
        self, parts: Split, states: int, counting: bool, given: Mapping[int, Submodel], budget: Budget
    ) -> tuple[list[Cluster], TooLarge | None]:
        """Leaves time to solve what it has explored. Small clusters go first, and all share the memory."""
        share, stopped = budget.share(0.6), None
        clusters: dict[int, Cluster] = {}
        counted: set[Cluster] = set()
        by_size = sorted(enumerate(parts.pieces), key=lambda each: len(each[1].net.nodes))
        for number, piece in budget.paced(by_size, "solving the independent parts"):
            if number in given:
                clusters[number] = Cluster(piece, self.reductions, counting, budget, given[number])
                continue
            try:
                cluster = cluster_for(piece, self.reductions, counting, self._cache, share, states)
            except TooLarge as error:
                stopped = stopped or error
                cluster = cluster_for(piece, self.reductions, counting, self._cache, budget, 0)
            clusters[number] = cluster
            share.memory -= 0 if cluster in counted or cluster.solved else cluster.bytes
            counted.add(cluster)
        return [clusters[number] for number in sorted(clusters)], stopped

    def _bounds(self, parts: Split, clusters: list[Cluster], measure: Measure, budget: Budget) -> Figures:
        extremes = {cluster: cluster.extremes(budget) for cluster in set(clusters)}
        best, worst = (
            measure(System(parts, [extremes[each][side] for each in clusters], self._cache, budget))
            for side in (0, 1)
        )
        low, high = np.minimum(best, worst) * (1 - ROUNDING), np.maximum(best, worst) * (1 + ROUNDING)
        explored = max(cluster.size for cluster in clusters if not cluster.solved)
        method = f"best and worst case beyond the likeliest {explored:,} states of a Markov chain"
        return Figures(np.where(np.isinf(high), low, (low + high) / 2), low, high, "bounds", method)


def _blamed(parts: Split, clusters: list[Cluster], error: TooLarge) -> TooLarge:
    """The error, naming what is too large. Among many small parts, none is more to blame than another."""
    cause = error.__cause__ if isinstance(error.__cause__, TooLarge) else error
    if "interrupted" in error.reasons:
        return cause
    if "limit" in error.reasons:  # it says itself what it is about
        return error
    sizes = [len(piece.net.nodes) for piece in parts.pieces] + [each.size for each in set(clusters)]
    if sizes and max(sizes) < _SMALL_SHARE * sum(sizes) and not isinstance(error, LogicTooLarge):
        message = f"its {len(parts.pieces):,} independent parts are too many: {cause}"
        return TooLarge(message, reasons=error.reasons)
    if error.elements:
        return error
    if parts.pieces and not isinstance(error, LogicTooLarge):
        return too_large(max(parts.pieces, key=lambda piece: len(piece.net.nodes)), error)
    message = f"the logic of its {len(parts.static):,} static gates and events is too large: {error}"
    return TooLarge(message, reasons=error.reasons)


def _can_bound(parts: Split, clusters: list[Cluster]) -> bool:
    return parts.coherent and all(
        cluster.solved
        or (not piece.ticks and all(piece.net.nodes[output].steady for output in piece.outputs))
        for piece, cluster in zip(parts.pieces, clusters, strict=True)
    )


def _method(parts: Split, clusters: list[Cluster]) -> str:
    sizes = [cluster.size for cluster in clusters if cluster.size]
    chains = f"a Markov chain of {max(sizes, default=0):,} state{'s' * (sizes != [1])}"
    if len(sizes) > 1:
        chains = f"{len(sizes):,} Markov chains of up to {max(sizes):,} states"
    if any(piece.ticks for piece in parts.pieces):
        chains += " between fixed ticks"
    if not parts.static:
        return chains if sizes else "closed form"
    return f"decision diagram over {chains}" if sizes else "decision diagram"
