"""Helps to answer for every gate at once: what can share one pass, and what an edit has left alone."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable

from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import Result
from faultlens_analysis.modular.split import modules_of
from faultlens_analysis.net.translation import Translation
from faultlens_language.base.graphs import reachable

# A module whose every gate is an output has no don't-care states, so only small ones join the one pass.
_MOST_BITS = 5


def light_roots(translation: Translation, roots: Iterable[int], may_recover: bool) -> set[int]:
    """The roots that depend on small Markovian modules alone."""
    net = translation.net
    light = {root for root in roots if may_recover or net.nodes[root].irreversible}
    home = modules_of(net, net.cone(light))
    bits: dict[int, float] = defaultdict(float)
    for index, leader in home.items():
        node = net.nodes[index]
        bits[leader] += math.inf if node.rates is None else node.bits
    heavy = [index for index, leader in home.items() if bits[leader] > _MOST_BITS]
    return light - reachable([*heavy, *translation.obstacles], net.readers.__getitem__)


def unchanged_results(cache: Cache, translation: Translation, asked: Hashable) -> dict[str, Result]:
    """The exact results from before an edit that no changed node reaches. The caller adds its new ones."""
    net = translation.net
    key = ("annotations", net.names, asked)
    nodes, seen, results = cache.get(key) or (net.nodes, {}, {})
    changed = [index for index, (old, new) in enumerate(zip(nodes, net.nodes, strict=True)) if old != new]
    stale = reachable([*changed, *translation.obstacles], net.readers.__getitem__)
    kept: dict[str, Result] = {
        element: result
        for element, result in results.items()
        if translation.seen.get(element) == seen[element] and seen[element] not in stale
    }
    cache.put(key, (net.nodes, translation.seen, kept), 800 * len(net.nodes))
    return kept
