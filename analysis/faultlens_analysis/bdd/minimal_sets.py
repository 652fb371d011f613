"""The minimal sets of variables that make a formula true while all the others are false.

They are found module by module. A module's *baseline* is its value with no variable true: false, unless it
holds a negation. To the gates above it is one leaf, which stands for the minimal sets that flip its baseline.
"""

from collections.abc import Collection
from typing import Literal, assert_type

from faultlens_analysis.bdd.builder import diagram_of
from faultlens_analysis.bdd.diagram import BDD
from faultlens_analysis.bdd.formula import Formula, Operator
from faultlens_analysis.bdd.ite_table import vote_diagram
from faultlens_analysis.bdd.modules import Module, decompose
from faultlens_analysis.bdd.set_families import EMPTY_SET, NO_SET, SetFamilies
from faultlens_analysis.bdd.simplify import FALSE, TRUE
from faultlens_analysis.bdd.variable_orders import Runs
from faultlens_analysis.bdd.zbdd import minimal_solutions, upward_closure
from faultlens_analysis.core.budget import Budget
from faultlens_language.model.gates import Connective

_DOING = "finding minimal cut sets"

# The baseline of each node. None: free variables alone can give it either value.
_Baseline = dict[int, bool | None]


def minimal_sets(
    formula: Formula, root: int, budget: Budget, free: Collection[int] = ()
) -> tuple[SetFamilies, int]:
    """Returns a store, and the family of the root's sets in it. A `free` variable is a don't-care."""
    modules, (top,) = decompose(formula, [root], budget)
    runs = formula.runs
    store = SetFamilies(formula.variables, budget)
    baseline: _Baseline = dict.fromkeys([FALSE, *range(formula.variables)], False)
    baseline |= {TRUE: True} | dict.fromkeys(free)
    flips = {FALSE: NO_SET} | {variable: store.single(variable) for variable in range(formula.variables)}
    for module in budget.paced(modules, _DOING):
        (output,) = module.outputs
        baseline[output], sets = (
            _of_gate(module.gates[output], baseline, budget)
            if module.is_single_gate
            else _of_module(module, runs, baseline, budget)
        )
        if sets is not None:
            flips[output] = store.add(sets, [flips.get(leaf, NO_SET) for leaf in sets.leaves])
    return store, flips.get(top, NO_SET) if baseline[top] is False else EMPTY_SET


def _of_gate(gate: Operator, baseline: _Baseline, budget: Budget) -> tuple[bool | None, BDD | None]:
    """The baseline of a gate with independent inputs, and the ZBDD of the sets of inputs that flip it."""
    connective, inputs, threshold = gate
    true, false = ([node for node in inputs if baseline[node] is value] for value in (True, False))
    match connective:
        case Connective.NOT | Connective.XOR:
            if len(true) + len(false) < len(inputs):
                return None, None
            return (len(true) % 2 == 1) != (connective is Connective.NOT), vote_diagram(inputs, 1, budget)
        case Connective.AND:
            threshold = len(inputs)
        case Connective.OR:
            threshold = 1
        case _:
            assert_type(connective, Literal[Connective.VOTE])
    if len(true) >= threshold:
        value, leaves, count = True, true, len(true) - threshold + 1
    elif len(inputs) - len(false) < threshold:
        value, leaves, count = False, false, threshold - (len(inputs) - len(false))
    else:
        return None, None
    budget.check(_DOING, SetFamilies.BYTES_PER_NODE * count * (len(leaves) - count + 1))
    # Read as zero-suppressed, the diagram of "at least k" holds the sets of exactly k.
    return value, vote_diagram(leaves, count, budget)


def _of_module(
    module: Module, runs: Runs, baseline: _Baseline, budget: Budget
) -> tuple[bool | None, BDD | None]:
    """As `_of_gate`, for a module that needs a BDD."""
    diagram = diagram_of(module, runs, budget)
    free = {leaf for leaf in diagram.leaves if baseline[leaf] is None}
    inverted = {leaf for leaf in diagram.leaves if baseline[leaf]}
    if not free and not inverted and module.monotone:
        return False, minimal_solutions(diagram, budget)
    node = diagram.roots[0]
    while node > 1:
        node = int((diagram.high if diagram.leaves[diagram.level[node]] in inverted else diagram.low)[node])
    flipped = upward_closure(diagram, node == 0, inverted, free, budget)
    return (None, None) if flipped.roots[0] == 1 else (node == 1, minimal_solutions(flipped, budget))
