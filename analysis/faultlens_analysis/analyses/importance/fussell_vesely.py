"""The exact Fussell-Vesely measure of a monotone formula, without the rare-event approximation.

A minimal cut set holds a variable if, at each module on the way down to it, it takes a minimal set that holds
the next one. The modules are independent, so the probabilities of the rest of those sets multiply.
"""

import numpy as np

from faultlens_analysis.bdd.builder import diagram_of
from faultlens_analysis.bdd.diagram import BDD, export
from faultlens_analysis.bdd.formula import Formula
from faultlens_analysis.bdd.manager import with_enough_nodes
from faultlens_analysis.bdd.modules import Module, decompose
from faultlens_analysis.bdd.zbdd import batches, manager_for, minimal_solutions
from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_language.model.gates import Connective

_DOING = "joining the cut sets of each event"


def cut_set_chances(formula: Formula, root: int, true: Floats, budget: Budget) -> Floats:
    """For each variable, the probability that some minimal cut set that holds it has occurred."""
    modules, (top,) = decompose(formula, [root], budget)
    probability = dict(enumerate(true.tolist()))
    rests = []
    for module in budget.paced(modules, _DOING):
        probability[module.outputs[0]], rest = _of_module(module, probability, budget)
        rests.append(rest)
    outside = {top: 1.0}
    for module, rest in zip(reversed(modules), reversed(rests), strict=True):
        outside |= {leaf: outside[module.outputs[0]] * each for leaf, each in rest.items()}
    return np.array(
        [probability[variable] * outside.get(variable, 0.0) for variable in range(formula.variables)]
    )


def _of_module(
    module: Module, probability: dict[int, float], budget: Budget
) -> tuple[float, dict[int, float]]:
    """The module's probability, and for each leaf that of the rest of some minimal set that holds it."""
    connective, inputs, _ = module.gates[module.outputs[0]]
    if module.is_single_gate and connective in (Connective.AND, Connective.OR):
        probabilities = np.array([probability[leaf] for leaf in inputs])
        if connective is Connective.OR:
            none_before = np.cumprod([1, *(1 - probabilities[:-1])])
            return float(probabilities @ none_before), dict.fromkeys(inputs, 1.0)
        others = np.cumprod([1, *probabilities[:-1]]) * np.cumprod([1, *probabilities[:0:-1]])[::-1]
        return float(probabilities.prod()), dict(zip(inputs, others.tolist(), strict=True))
    unions = _unions(minimal_solutions(diagram_of(module, {}, budget), budget), budget)
    values = np.zeros(len(unions.level))
    values[1] = 1
    for level, nodes in unions.levels():
        leaf = probability[unions.leaves[level]]
        values[nodes] = leaf * values[unions.high[nodes]] + (1 - leaf) * values[unions.low[nodes]]
    whole, *rests = values[list(unions.roots)].tolist()
    return whole, dict(zip(unions.leaves, rests, strict=True))


def _unions(sets: BDD, budget: Budget) -> BDD:
    """BDDs: first of "some set has occurred", then for each leaf of "the rest of some set with it has"."""

    def job(capacity: int, budget: Budget) -> BDD:
        manager = manager_for(sets, capacity)
        false, true = manager.false(), manager.true()
        runs = [(level, manager.var(level).ite, list(nodes)) for level, nodes in batches(sets, budget)]
        some = [false, true]
        for _, choose, nodes in runs:
            some += [choose(some[high] | some[low], some[low]) for high, low in nodes]
        roots = [some[sets.roots[0]]]
        for wanted in range(len(sets.leaves)):
            budget.check(_DOING)
            rest = [false, false]
            for level, choose, nodes in runs:
                if level < wanted:
                    rest += [choose(rest[high] | rest[low], rest[low]) for high, low in nodes]
                else:
                    rest += [some[high] if level == wanted else false for high, _ in nodes]
            roots.append(rest[sets.roots[0]])
        del some, rest
        return export(roots, (false, true), sets.leaves, budget)

    levels = len(sets.leaves)
    return with_enough_nodes(job, 8 * len(sets.level) + levels, levels, budget, _DOING)
