"""Upper bounds from the underlying MDP, whose policy sees the hidden state. They also guide the solver."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer
from faultlens_analysis.modular.solver import ModularSolver
from faultlens_analysis.modular.split import split
from faultlens_analysis.modular.submodels import Submodel
from faultlens_analysis.net.nodes import NodeKind
from faultlens_analysis.net.translation import translate
from faultlens_analysis.synthesis.markov_automaton import FAILED, START, MarkovAutomaton
from faultlens_analysis.synthesis.mdp_solver import maximise_mttf, optimal_policy, optimal_score
from faultlens_analysis.synthesis.objectives import Objective
from faultlens_analysis.synthesis.partial_observation.modules import is_monotone, without_claims
from faultlens_analysis.synthesis.partial_observation.pomdp import POMDP, ObservedModule, explore
from faultlens_analysis.synthesis.upper_bounds import StandIn, mttf_bound, survival_bound
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Model

# Discount rates, as shares of the slowest rate. The first keeps an infinite MTTF finite. The second is for
# the long run: without it, putting off a claim for ever would look as good as making it.
_MTTF_DISCOUNT, _LONG_RUN_DISCOUNT = 1e-6, 1e-3
_MOST_STATES = 3_000  # of a cluster whose survival is bounded


class MDPValues(NamedTuple):
    score: float  # of the best policy
    values: Floats  # for each state; only differences count, unless the objective is the MTTF
    scale: float  # how large those differences get


def underlying_mdp(pomdp: POMDP, acts: Flags) -> MarkovAutomaton:
    """The MDP in which the policy picks a configuration at the branches that it `acts` on.

    Each decision of the POMDP is a further state.
    """
    count = len(pomdp.successor)
    decisions, configs = (pomdp.effective == np.arange(len(pomdp.slots))).nonzero()
    following = np.where(acts, pomdp.size + pomdp.decisions, pomdp.successor[pomdp.decisions, pomdp.configs])
    targets = np.concatenate((following, pomdp.successor[decisions, configs]))
    ended = np.concatenate((pomdp.ended, np.zeros(count, bool)))
    every = MarkovAutomaton(
        np.concatenate((pomdp.markovian & ~pomdp.ended, np.zeros(count, bool))),
        np.concatenate((pomdp.down, np.zeros((count, 1), bool))),
        np.concatenate((pomdp.sources, pomdp.size + np.arange(count))),
        np.concatenate((pomdp.weights, np.ones(count))),
        np.concatenate((np.arange(len(pomdp.sources)), len(pomdp.sources) + decisions)),
        np.where(ended[targets], FAILED, targets),
    )
    return every if every.weights.all() else every.only(every.weights > 0)


def values_at_reports(pomdp: POMDP, objective: Objective, budget: Budget, rare_rate: float) -> MDPValues:
    """The values of the best policy that sees the state, but acts only at reports.

    After a random time of rate `rare_rate`, it may act at every change.
    """
    mdp = underlying_mdp(pomdp, pomdp.observed != 0)
    slowest = float(pomdp.weights[pomdp.markovian[pomdp.sources] & (pomdp.weights > 0)].min(initial=1e300))
    if rare_rate:
        sources, eager = np.flatnonzero(mdp.markovian), underlying_mdp(pomdp, ~pomdp.idle)
        mdp = _with_branches(_disjoint_union(mdp, eager), sources, rare_rate, sources + mdp.size)
    found = optimal_policy(mdp, objective, budget)
    score = optimal_score(found, objective)
    if not objective.ends_at_failure:
        resting = np.append(np.flatnonzero(mdp.markovian), FAILED)
        restarting = _with_branches(mdp, resting, _LONG_RUN_DISCOUNT * slowest, np.full(len(resting), START))
        restarting.markovian[FAILED] = True
        found = optimal_policy(restarting, objective, budget)
    elif not np.isfinite(found.values[mdp.targets]).all():
        found = maximise_mttf(mdp, _MTTF_DISCOUNT * slowest, budget)
    values = np.where(pomdp.ended, found.values[FAILED], found.values[: pomdp.size])
    return MDPValues(score, values, float(np.ptp(found.values[np.isfinite(found.values)])))


def fully_observed_score(pomdp: POMDP, objective: Objective, budget: Budget) -> float:
    """The score of the best policy that sees the state and acts at every change."""
    return optimal_score(optimal_policy(underlying_mdp(pomdp, ~pomdp.idle), objective, budget), objective)


def _disjoint_union(first: MarkovAutomaton, second: MarkovAutomaton) -> MarkovAutomaton:
    return MarkovAutomaton(
        np.concatenate((first.markovian, second.markovian)),
        np.concatenate((first.down, second.down)),
        np.concatenate((first.sources, second.sources + first.size)),
        np.concatenate((first.weights, second.weights)),
        np.concatenate((first.branches, second.branches + len(first.sources))),
        np.concatenate((first.targets, second.targets + first.size * (second.targets != FAILED))),
    )


def _with_branches(mdp: MarkovAutomaton, sources: Indices, rate: float, targets: Indices) -> MarkovAutomaton:
    """The MDP with a further branch of that rate from each source to its target."""
    order = np.argsort(every := np.concatenate((mdp.sources, sources)), kind="stable")
    branches = np.argsort(order)[np.concatenate((mdp.branches, len(mdp.sources) + np.arange(len(sources))))]
    choices = np.argsort(branches, kind="stable")
    weights = np.concatenate((mdp.weights, np.full(len(sources), rate)))
    targets = np.concatenate((mdp.targets, targets))
    return MarkovAutomaton(
        mdp.markovian.copy(), mdp.down, every[order], weights[order], branches[choices], targets[choices]
    )


def fully_observed_bound(model: Model, solver: ModularSolver, budget: Budget) -> float | None:
    """The MTTF if each cluster meets its `survival_bound`, and one that is too large never fails.

    The tree lasts until a time only if it is up then. So a cluster may be down before that time, unless its
    failure fails the tree and no dependency delays that.
    """
    translation = translate(without_claims(model))
    net, root = translation.net, translation.root(model.top)
    if not is_monotone(net, root):
        return None
    parts, curves, given = split(net, [root]), dict[object, Submodel](), dict[int, Submodel]()
    ors = {index: node.inputs for index, node in parts.static.items() if node.kind == NodeKind.OR}
    fatal = reachable([root], ors.get)
    for number, piece in enumerate(parts.dynamic):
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
