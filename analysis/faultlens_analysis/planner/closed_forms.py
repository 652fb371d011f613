"""Where the curve of a tree with tested events jumps or bends, which tells where to seek its peak."""

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.modular.leaves import has_leaf
from faultlens_analysis.modular.system import System
from faultlens_analysis.planner.problems import Tree


def smooth_edges(tree: Tree, root: int, end: float, most_phases: int, budget: Budget) -> list[float] | None:
    """Times above 0 between which the curve has no narrow peak. After the last, it only repeats itself.

    None unless an event has a closed form, and no other module has a time of more than so many phases.
    """
    modules = tree.solver.split(tree.net, root, budget, apart=True)
    others = [piece for piece in modules.dynamic if not has_leaf(piece)]
    if len(others) == len(modules.dynamic):
        return None
    if any(len(node.stages) > most_phases for piece in others for node in piece.net.nodes):
        return None
    found: list[float] = []

    def note(system: System) -> Floats:
        edges, cycle = system.edges(end)
        found[:] = [*edges[edges > 0].tolist(), sum(cycle) if cycle else end]
        return system.at(edges[-1:])[0][0]

    tree.solver.solve(modules, note, budget)
    return found
