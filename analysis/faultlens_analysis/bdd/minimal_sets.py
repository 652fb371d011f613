"""The minimal sets of variables that make a formula true while all the others are false.

This goes module by module. With no variable true, a module is *at rest*: false, or true if it holds a
negation. To the gates above it is one leaf, which stands for the minimal sets that flip it.
"""

from collections.abc import Collection

from faultlens_analysis.bdd.builder import diagram_of
from faultlens_analysis.bdd.choices import vote_diagram
from faultlens_analysis.bdd.diagram import BDD
from faultlens_analysis.bdd.formula import Formula, Operator
from faultlens_analysis.bdd.modules import Module, decompose
from faultlens_analysis.bdd.set_families import EMPTY_SET, NO_SET, Families
from faultlens_analysis.bdd.simplify import FALSE, TRUE
from faultlens_analysis.bdd.variable_orders import Runs
from faultlens_analysis.bdd.zbdd import minimal_solutions, upward_closure
from faultlens_analysis.core.budget import Budget
from faultlens_language.model.gates import Connective

_DOING = "finding minimal cut sets"

# The value of each node at rest. None: it takes either value without any variable.
_Rest = dict[int, bool | None]


def minimal_sets(
    formula: Formula, root: int, budget: Budget, free: Collection[int] = ()
) -> tuple[Families, int]:
    """The store and the root's family in it. A `free` variable is in no set, and is whatever helps."""
    parts, (top,) = decompose(formula, [root], budget)
    runs = formula.runs
    store = Families(formula.variables, budget)
    rest: _Rest = dict.fromkeys([FALSE, *range(formula.variables)], False)
    rest |= {TRUE: True} | dict.fromkeys(free)
    flips = {FALSE: NO_SET} | {variable: store.single(variable) for variable in range(formula.variables)}
    for part in budget.paced(parts, _DOING):
        (output,) = part.outputs
        rest[output], sets = (
            _of_gate(part.gates[output], rest, budget) if part.plain else _of_part(part, runs, rest, budget)
        )
        if sets is not None:
            flips[output] = store.add(sets, [flips.get(leaf, NO_SET) for leaf in sets.leaves])
    return store, flips.get(top, NO_SET) if rest[top] is False else EMPTY_SET


def _of_gate(gate: Operator, rest: _Rest, budget: Budget) -> tuple[bool | None, BDD | None]:
    """The value at rest and the sets of leaves that flip it, where the inputs are independent."""
    connective, inputs, threshold = gate
    true, false = ([node for node in inputs if rest[node] is value] for value in (True, False))
    if connective.negating:
        if len(true) + len(false) < len(inputs):
            return None, None
        return (len(true) % 2 == 1) != (connective is Connective.NOT), vote_diagram(inputs, 1, budget)
    needed = {Connective.OR: 1, Connective.AND: len(inputs)}.get(connective, threshold)
    if len(true) >= needed:
        value, leaves, count = True, true, len(true) - needed + 1
    elif len(inputs) - len(false) < needed:
        value, leaves, count = False, false, needed - (len(inputs) - len(false))
    else:
        return None, None
    budget.check(_DOING, Families.BYTES_PER_NODE * count * (len(leaves) - count + 1))
    # Read as zero-suppressed, the diagram of "at least k" holds the sets of exactly k.
    return value, vote_diagram(leaves, count, budget)


def _of_part(part: Module, runs: Runs, rest: _Rest, budget: Budget) -> tuple[bool | None, BDD | None]:
    diagram = diagram_of(part, runs, budget)
    free = {leaf for leaf in diagram.leaves if rest[leaf] is None}
    inverted = {leaf for leaf in diagram.leaves if rest[leaf]}
    if not free and not inverted and part.monotone:
        return False, minimal_solutions(diagram, budget)
    node = diagram.roots[0]
    while node > 1:
        node = int((diagram.high if diagram.leaves[diagram.level[node]] in inverted else diagram.low)[node])
    flipped = upward_closure(diagram, node == 0, inverted, free, budget)
    return (None, None) if flipped.roots[0] == 1 else (node == 1, minimal_solutions(flipped, budget))
