"""Helps to answer for every gate at once: what can share one pass, and what an edit has left alone."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable

from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import Result
from faultlens_analysis.modular.split import clusters_of
from faultlens_analysis.net.build import Translation
from faultlens_language.base.graphs import reachable

# A cluster whose every gate is an output can forget nothing, so only small ones join the common pass.
_MOST_BITS = 5


def light_roots(translation: Translation, roots: Iterable[int], may_recover: bool) -> set[int]:
    """The roots that depend on small Markov clusters alone."""
    net = translation.net
    light = {root for root in roots if may_recover or net.nodes[root].steady}
    home = clusters_of(net, net.cone(light))
    bits: dict[int, float] = defaultdict(float)
    for index, leader in home.items():
        node = net.nodes[index]
        bits[leader] += math.inf if node.rates is None else node.bits
    heavy = [index for index, leader in home.items() if bits[leader] > _MOST_BITS]
    return light - reachable([*heavy, *translation.obstacles], net.readers.__getitem__)


class Earlier:
    """The exact results of the last net with the same elements, less those that a changed node reaches."""

    def __init__(self, cache: Cache, translation: Translation, asked: Hashable) -> None:
        net = translation.net
        key = ("annotations", net.names, asked)
        nodes, seen, results = cache.get(key) or (net.nodes, {}, {})
        changed = [index for index, (old, new) in enumerate(zip(nodes, net.nodes, strict=True)) if old != new]
        stale = reachable([*changed, *translation.obstacles], net.readers.__getitem__)
        self.results: dict[str, Result] = {
            element: result
            for element, result in results.items()
            if translation.seen.get(element) == seen[element] and seen[element] not in stale
        }
        cache.put(key, (net.nodes, translation.seen, self.results), 800 * len(net.nodes))
