"""Where the curve of a tree with tested events jumps or bends, which tells where to seek its peak."""

from collections.abc import Callable, Sequence

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.modular.leaves import has_leaf
from faultlens_analysis.modular.system import System
from faultlens_analysis.net.nodes import NodeKind
from faultlens_analysis.planner.problems import Tree
from faultlens_analysis.semantics.clocks import fixed_period
from faultlens_language.model.elements import Distribution

IsSharp = Callable[[Sequence[Distribution]], bool]  # whether a time of these stages is fixed, or nearly so


def smooth_edges(tree: Tree, root: int, end: float, is_sharp: IsSharp, budget: Budget) -> list[float] | None:
    """Times above 0 between which the curve has no narrow peak. After the last, it only repeats itself.

    None unless an event has a closed form, and nothing but a test or such an event's repair is sharply timed.
    """
    modules = tree.solver.split(tree.net, root, budget, apart=True)
    leaves = list(map(has_leaf, modules.dynamic))
    timed = [
        node
        for piece, is_leaf in zip(modules.dynamic, leaves, strict=True)
        for node in piece.net.nodes
        if node.kind == NodeKind.EVENT or not (is_leaf or fixed_period(node))
    ]
    if not any(leaves) or any(is_sharp(node.stages) for node in (*timed, *modules.static.values())):
        return None
    found: list[float] = []

    def note(system: System) -> Floats:
        edges, cycle = system.edges(end)
        found[:] = [*edges[edges > 0].tolist(), sum(cycle) if cycle else end]
        return system.at(np.zeros(1))[0].ravel()

    tree.solver.solve(modules, note, budget)
    return found
