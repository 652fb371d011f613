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
_CELLS = 2**22  # values held at once


class CutSetUnions:
    """For each variable, the event that some minimal cut set that holds it has occurred."""

    def __init__(self, formula: Formula, root: int, budget: Budget) -> None:
        self._modules, (self._top,) = decompose(formula, [root], budget)
        self._unions = [
            None
            if _is_simple(module)
            else _unions(minimal_solutions(diagram_of(module, {}, budget), budget), budget)
            for module in budget.paced(self._modules, _DOING)
        ]
        self._size = max((len(each.level) for each in self._unions if each), default=1)

    def chances(self, true: Floats, budget: Budget) -> Floats:
        """Their probabilities at each point, from those of the variables: (variables, points)."""
        width = max(1, _CELLS // self._size)
        return np.hstack(
            [self._chances(true[:, at : at + width], budget) for at in range(0, true.shape[1], width)]
        )

    def _chances(self, true: Floats, budget: Budget) -> Floats:
        probability, rests = dict(enumerate(true)), []
        budget.check(_DOING)
        for module, unions in zip(budget.paced(self._modules, _DOING), self._unions, strict=True):
            connective, inputs, _ = module.gates[module.outputs[0]]
            leaves = np.array([probability[leaf] for leaf in (unions.leaves if unions else inputs)])
            probability[module.outputs[0]], rest = (
                _of_diagram(unions, leaves) if unions else _of_gate(connective, leaves)
            )
            rests.append(dict(zip(unions.leaves if unions else inputs, rest, strict=True)))
        outside = {self._top: np.ones(true.shape[1])}
        for module, within in zip(reversed(self._modules), reversed(rests), strict=True):
            outside |= {leaf: outside[module.outputs[0]] * each for leaf, each in within.items()}
        found = np.zeros_like(true)
        for variable in outside.keys() & range(len(true)):
            found[variable] = true[variable] * outside[variable]
        return found


def _is_simple(module: Module) -> bool:
    connective = module.gates[module.outputs[0]].connective
    return module.is_single_gate and connective in (Connective.AND, Connective.OR)


def _of_gate(connective: Connective, leaves: Floats) -> tuple[Floats, Floats]:
    """The gate's probability, and for each leaf that of the rest of some minimal set that holds it."""

    def before(factors: Floats) -> Floats:
        return np.asarray(np.cumprod(np.concatenate((np.ones_like(factors[:1]), factors[:-1])), axis=0))

    if connective is Connective.OR:
        return (leaves * before(1 - leaves)).sum(axis=0), np.ones_like(leaves)
    return leaves.prod(axis=0), before(leaves) * before(leaves[::-1])[::-1]


def _of_diagram(unions: BDD, leaves: Floats) -> tuple[Floats, Floats]:
    """As `_of_gate`, from the result of `_unions`."""
    values = np.zeros((len(unions.level), leaves.shape[1]), leaves.dtype)
    values[1] = 1
    for level, nodes in unions.levels():
        leaf = leaves[level]
        values[nodes] = leaf * values[unions.high[nodes]] + (1 - leaf) * values[unions.low[nodes]]
    return values[unions.roots[0]].copy(), values[list(unions.roots[1:])]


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
