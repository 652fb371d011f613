"""An upper bound on the fully observing optimum of a tree that is too large to solve at once."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer
from faultlens_analysis.modular.solver import ModularSolver
from faultlens_analysis.modular.split import split
from faultlens_analysis.modular.submodels import Submodel
from faultlens_analysis.net.build import translate
from faultlens_analysis.net.nodes import UPKEEP, NodeKind
from faultlens_analysis.synthesis.partial_observation.mdp_bound import underlying_mdp
from faultlens_analysis.synthesis.partial_observation.modules import without_claims
from faultlens_analysis.synthesis.partial_observation.pomdp import ObservedModule, explore
from faultlens_analysis.synthesis.upper_bounds import StandIn, mttf_bound, survival_bound
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Model

_MOST_STATES = 3_000


def fully_observed_bound(model: Model, solver: ModularSolver, budget: Budget) -> float | None:
    """The MTTF if each cluster meets its `survival_bound`, and one that is too large never fails.

    The tree lasts until a time only if it is up then. So a cluster may be down before that time, unless its
    failure fails the tree and no dependency delays that.
    """
    translation = translate(without_claims(model))
    net, root = translation.net, translation.root(model.top)
    if any(net.nodes[index].kind in (*UPKEEP, NodeKind.NOT, NodeKind.XOR) for index in net.cone([root])):
        return None
    parts, curves, given = split(net, [root]), dict[object, Submodel](), dict[int, Submodel]()
    ors = {index: node.inputs for index, node in parts.static.items() if node.kind == NodeKind.OR}
    fatal = reachable([root], ors.get)
    for number, piece in enumerate(parts.pieces):
        rests = piece.places[0] not in fatal or bool(piece.net.of_kind(NodeKind.HOLD))
        if (module := ObservedModule(piece.net, piece.outputs[0], runs_on=rests)).gates:
            if (key := (module.structure, piece.outputs)) not in curves:
                curves[key] = StandIn(len(piece.outputs))
                with suppress(NoAnswer):
                    if len(piece.outputs) == 1:
                        curves[key] = _best_curve(module, budget.share(0.3))
            given[number] = curves[key]
    with suppress(NoAnswer):
        return mttf_bound(solver, parts, given, budget)
    return None


def _best_curve(module: ObservedModule, budget: Budget) -> StandIn:
    """The module's `survival_bound`. It may act at each uniform jump, as other reports come at any time."""
    pomdp = explore(module, _MOST_STATES, budget, pauses=True)
    totals = np.bincount(pomdp.sources, pomdp.weights, pomdp.size)
    idle = (totals[pomdp.markovian].max(initial=0) or 1) - totals[pomdp.sources]
    pomdp = replace(pomdp, weights=np.where(pomdp.weights == 0, idle, pomdp.weights))
    return survival_bound(underlying_mdp(pomdp, np.ones(len(pomdp.sources), bool)), budget)
