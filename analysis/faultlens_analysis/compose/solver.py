"""The numerical route: exact where every cluster can be explored in time, and with bounds where not."""

from collections.abc import Sequence

import numpy as np

from faultlens_analysis.arrays import Floats
from faultlens_analysis.budget import Budget
from faultlens_analysis.cache import Cache
from faultlens_analysis.chain.explorer import Reductions
from faultlens_analysis.compose.clusters import Cluster, Solved, cluster_for, too_large
from faultlens_analysis.compose.split import Split, split, whole
from faultlens_analysis.compose.system import System
from faultlens_analysis.figures import Figures
from faultlens_analysis.net.nodes import Kind, Net
from faultlens_analysis.results import TooLarge

_FIRST_ROUND = 50_000  # states in each cluster
_SIX_DIGITS = 2e-7
_ROUNDING = 1e-8  # bounds are widened by this share, to cover the error of solving their chains


class _Recovers(Exception):
    """An output that was taken to stay down does not."""


class Solver:
    """`times` of None asks for the MTTF."""

    def __init__(self, cache: Cache, reductions: Reductions) -> None:
        self._cache, self._reductions = cache, reductions

    def first_failure(self, net: Net, root: int, times: Floats | None, budget: Budget) -> Figures:
        if not net.nodes[root].steady and self._reductions.splitting and net.of_kind(Kind.CONTROLLER):
            # Under a sensible automaton nothing recovers, but only exploring can show it.
            parts = split(net, [root], ever=True)
            if parts.coherent:
                try:
                    return self.solve(parts, times, budget, watch=True)
                except _Recovers:
                    pass
        return self.being_down(*net.with_ever(root), times, budget)

    def being_down(self, net: Net, root: int, times: Floats | None, budget: Budget) -> Figures:
        return self.solve(
            split(net, [root]) if self._reductions.splitting else whole(net, root), times, budget
        )

    def solve(self, parts: Split, times: Floats | None, budget: Budget, watch: bool = False) -> Figures:
        """With several roots, the values are root by root."""
        states, best = _FIRST_ROUND, None
        while True:
            try:
                clusters, stopped = self._explore(parts, states, budget)
                if watch and any(cluster.recovers for cluster in clusters):
                    raise _Recovers
                if len(solved := [each.solved for each in clusters if each.solved]) == len(clusters):
                    return Figures.exact(
                        self._measure(parts, solved, times, budget), _method(parts, clusters, times)
                    )
                if _can_bound(parts, clusters):
                    best = self._bounds(parts, clusters, times, budget)
                if stopped:
                    raise stopped
            except TooLarge as error:
                if best is None:
                    raise self._blamed(parts, error) from None
                return best
            if best is not None and best.spread <= _SIX_DIGITS:
                return Figures.exact(best.values, best.method)
            states *= 4

    def _explore(self, parts: Split, states: int, budget: Budget) -> tuple[list[Cluster], TooLarge | None]:
        """Leaves time to solve what it has explored. Small clusters go first, and all share the memory."""
        share, stopped = budget.share(0.6), None
        clusters: dict[int, Cluster] = {}
        counted: set[Cluster] = set()
        for number, piece in sorted(enumerate(parts.pieces), key=lambda each: len(each[1].net.nodes)):
            try:
                cluster = cluster_for(piece, self._reductions, self._cache, share, states)
            except TooLarge as error:
                stopped = stopped or error
                cluster = cluster_for(piece, self._reductions, self._cache, budget, 0)
            clusters[number] = cluster
            share.memory -= 0 if cluster in counted else cluster.bytes
            counted.add(cluster)
        return [clusters[number] for number in sorted(clusters)], stopped

    @staticmethod
    def _blamed(parts: Split, error: TooLarge) -> TooLarge:
        if error.elements:
            return error
        if parts.pieces and ("chain" in error.message or "patterns" in error.message):
            return too_large(max(parts.pieces, key=lambda piece: len(piece.net.nodes)), error.message)
        return TooLarge(
            f"the logic of its {len(parts.static):,} static gates and events is too large: {error}"
        )

    def _measure(
        self, parts: Split, solved: Sequence[Solved], times: Floats | None, budget: Budget
    ) -> Floats:
        system = System(parts, solved, self._cache, budget)
        return system.mean_times_up() if times is None else system.at(times)[0].ravel()

    def _bounds(self, parts: Split, clusters: list[Cluster], times: Floats | None, budget: Budget) -> Figures:
        extremes = {cluster: cluster.extremes(budget) for cluster in set(clusters)}
        best, worst = (
            self._measure(parts, [extremes[cluster][side] for cluster in clusters], times, budget)
            for side in (0, 1)
        )
        low, high = np.minimum(best, worst) * (1 - _ROUNDING), np.maximum(best, worst) * (1 + _ROUNDING)
        high = high if times is None else np.minimum(high, 1)
        explored = max(cluster.size for cluster in clusters if not cluster.solved)
        method = f"best and worst case beyond the likeliest {explored:,} states of a Markov chain"
        return Figures(np.where(np.isinf(high), low, (low + high) / 2), low, high, "bounds", method)


def _can_bound(parts: Split, clusters: list[Cluster]) -> bool:
    return parts.coherent and all(
        cluster.solved or all(piece.net.nodes[output].steady for output in piece.outputs)
        for piece, cluster in zip(parts.pieces, clusters, strict=True)
    )


def _method(parts: Split, clusters: list[Cluster], times: Floats | None) -> str:
    largest = max((cluster.size for cluster in clusters), default=0)
    chains = f"a Markov chain of {largest:,} state{'s' * (largest != 1)}"
    if len(clusters) > 1:
        chains = f"{len(clusters):,} Markov chains of up to {largest:,} states"
    if not parts.static:
        return chains
    return "decision diagram" + f" over {chains}" * bool(clusters) + ", and quadrature" * (times is None)
