"""An upper bound on the fully observing optimum of a tree that is too large to solve at once."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer
from faultlens_analysis.modular.solver import ModularSolver, chance_down
from faultlens_analysis.modular.split import split
from faultlens_analysis.modular.submodels import Submodel
from faultlens_analysis.net.build import translate
from faultlens_analysis.net.nodes import UPKEEP, NodeKind
from faultlens_analysis.synthesis.partial_observation.mdp_bound import arena
from faultlens_analysis.synthesis.partial_observation.pomdp import Watched, explore
from faultlens_analysis.synthesis.partial_observation.regions import under
from faultlens_analysis.synthesis.upper_bounds import StandIn, best_survival
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Model

_MOST_POSITIONS = 3_000


def longest_conceivable_life(model: Model, solver: ModularSolver, budget: Budget) -> float | None:
    """Each cluster is at its best for every time at once, and one that is too large never fails.

    The tree lasts until a time only if it is up then. So a cluster may rest in a failed state before, unless
    that would fail the tree: not at once, where a dependency may still save it.
    """
    translation = translate(under(model, ()))
    net, root = translation.net, translation.root(model.top)
    if any(net.nodes[index].kind in (*UPKEEP, NodeKind.NOT, NodeKind.XOR) for index in net.cone([root])):
        return None
    parts, curves, given = split(net, [root]), dict[object, Submodel](), dict[int, Submodel]()
    ors = {index: node.inputs for index, node in parts.static.items() if node.kind == NodeKind.OR}
    fatal = reachable([root], ors.get)
    for number, piece in enumerate(parts.pieces):
        rests = piece.places[0] not in fatal or bool(piece.net.of_kind(NodeKind.HOLD))
        if (watched := Watched(piece.net, piece.outputs[0], runs_on=rests)).gates:
            if (key := (watched.structure, piece.outputs)) not in curves:
                curves[key] = StandIn(len(piece.outputs))
                with suppress(NoAnswer):
                    if len(piece.outputs) == 1:
                        curves[key] = _best_curve(watched, budget.share(0.3))
            given[number] = curves[key]
    with suppress(NoAnswer):
        bound = float(solver.solve(parts, chance_down(None), budget, given=given).high[0])
        return None if math.isinf(bound) else bound
    return None


def _best_curve(watched: Watched, budget: Budget) -> StandIn:
    """A report from elsewhere may come at any moment, so it may act at each jump of a uniform clock."""
    game = explore(watched, _MOST_POSITIONS, budget, pauses=True)
    totals = np.bincount(game.sources, game.weights, game.size)
    idle = (totals[game.settled].max(initial=0) or 1) - totals[game.sources]
    game = replace(game, weights=np.where(game.weights == 0, idle, game.weights))
    return best_survival(arena(game, np.ones(len(game.sources), bool)), budget)
