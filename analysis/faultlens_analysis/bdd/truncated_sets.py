"""The minimal sets of a formula up to a weight, built gate by gate without its BDD.

Negations are pushed down to the variables. A part in which all variables are negated is a *condition*: it
weighs nothing, and is carried along like a variable. It holds for a set unless that contains a minimal set
of its negation, so at the end those sets are deleted. What is left is exact within the weight.
"""

import sys
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from operator import or_

from faultlens_analysis.bdd.diagram import BDD
from faultlens_analysis.bdd.formula import Formula, Operator
from faultlens_analysis.bdd.modules import Module
from faultlens_analysis.bdd.set_families import EMPTY_SET, NO_SET
from faultlens_analysis.bdd.simplify import FALSE, TRUE, Gates, bottom_up, simplify
from faultlens_analysis.bdd.variable_orders import orders
from faultlens_analysis.bdd.weighted_sets import WeightedSets
from faultlens_analysis.core.budget import Budget
from faultlens_language.model.gates import Connective

_DOING = "finding truncated cut sets"
_WIDEST_AND = 30  # inputs, of which each is compared with each

_Literal = tuple[int, bool]  # a node, and False for its negation


class NormalForm:
    """A formula in negation normal form. Each of its `gates` needs a number of its inputs."""

    def __init__(self, formula: Formula, root: int, budget: Budget) -> None:
        gates, (top,) = simplify(formula, [root], budget)
        self.top, self.gates = (top, True), dict[_Literal, tuple[int, list[_Literal]]]()
        self.variables = next(orders(Module(gates, (top,)), {})) if top >= 0 else []
        gates = _without_parity(gates, top)
        rising = {(variable, True) for variable in self.variables}  # with a variable that is not negated
        for number, gate in budget.paced(gates.items(), _DOING):
            for sign in (True, False):
                inputs = [(node, sign != (gate.connective is Connective.NOT)) for node in gate.inputs]
                count = len(inputs) if gate.connective is Connective.AND else gate.threshold or 1
                self.gates[number, sign] = count if sign else len(inputs) - count + 1, inputs
                rising.update([(number, sign)] if rising.intersection(inputs) else [])
        self.conditions: list[_Literal] = []
        needed, stack = set(), [self.top] if top >= 0 else []
        while stack:
            if (literal := stack.pop()) not in needed:
                needed.add(literal)
                if literal not in rising:
                    self.conditions.append(literal)
                    stack.append((literal[0], not literal[1]))
                elif literal in self.gates:
                    stack += self.gates[literal][1]
        self.gates = {each: gate for each, gate in self.gates.items() if each in needed and each in rising}


def _without_parity(gates: Gates, top: int) -> Gates:
    """The same gates, with each XOR written in AND, OR and NOT."""
    found, last = dict(gates), max(gates, default=0)

    def new(connective: Connective, *inputs: int) -> int:
        nonlocal last
        last += 1
        found[last] = Operator(connective, inputs)
        return last

    for number, gate in gates.items():
        if gate.connective is Connective.XOR:
            odd = gate.inputs[0]
            for node in gate.inputs[1:]:
                not_both = new(Connective.NOT, new(Connective.AND, odd, node))
                odd = new(Connective.AND, new(Connective.OR, odd, node), not_both)
            found[number] = found[odd]
    return {number: found[number] for number in bottom_up(found, [top])}


class TruncatedSets:
    """The search for the minimal sets whose `weights` add up to `room` at most. It can be resumed.

    A `free` variable is a don't-care.
    """

    def __init__(
        self, form: NormalForm, free: Collection[int], weights: Sequence[int], room: float, budget: Budget
    ) -> None:
        self._form, self._room = form, room
        literals = [*form.conditions, *((variable, True) for variable in form.variables)]
        self._levels = {literal: level for level, literal in enumerate(literals)}
        self._free = {self._levels[variable, True] for variable in form.variables if variable in free}
        own = [0 if variable in free else weights[variable] for variable in form.variables]
        self.sets = WeightedSets([0] * len(form.conditions) + own, budget)
        self._rooms = _rooms(form, dict(zip(form.variables, own, strict=True)), room, budget)
        self._families = {(FALSE, True): NO_SET, (TRUE, True): EMPTY_SET}

    def run(self, budget: Budget) -> BDD:
        """The ZBDD of the sets. Its leaves are variables of the formula."""
        sets, families, form = self.sets, self._families, self._form
        sets.budget = budget
        with _deep(3 * len(self._levels)):
            for literal, level in self._levels.items():
                families[literal] = sets.product(sets.node(level, EMPTY_SET, NO_SET), EMPTY_SET, self._room)
            for literal, (count, inputs) in form.gates.items():
                if literal not in families:
                    budget.check(_DOING)
                    below = [families[each] for each in inputs]
                    families[literal] = self._at_least(count, below, self._rooms[literal])
            family = families[form.top]
            if excluded := {
                self._levels[node, sign]: families[node, not sign] for node, sign in form.conditions
            }:
                family = sets.projected(family, excluded, excluded)
            if self._free:
                family = sets.projected(family, self._free, {})
        return sets.exported(family, [node for node, _ in self._levels])

    def _at_least(self, count: int, inputs: list[int], room: float) -> int:
        sets, reached = self.sets, [EMPTY_SET] + [NO_SET] * count
        for done, family in enumerate(sorted(inputs, key=sets.level, reverse=True), 1):
            for size in range(min(done, count), max(0, count - 1 - (len(inputs) - done)), -1):
                reached[size] = sets.union(reached[size], sets.product(reached[size - 1], family, room))
        return reached[count]


def _rooms(form: NormalForm, weights: dict[int, int], room: float, budget: Budget) -> dict[_Literal, float]:
    """The most that a set of each gate may weigh. An AND's other inputs take some, if they share nothing."""
    least = {(variable, True): weight for variable, weight in weights.items()}
    support = {literal: 1 << place for place, literal in enumerate(least)}
    least |= dict.fromkeys(form.conditions, 0)
    support |= dict.fromkeys(form.conditions, 0)

    def apart(inputs: list[_Literal], taken: int) -> int:
        total = 0
        for each in sorted(inputs, key=least.__getitem__, reverse=True):
            if not support[each] & taken:
                total, taken = total + least[each], taken | support[each]
        return total

    for literal, (count, inputs) in budget.paced(form.gates.items(), _DOING):
        support[literal] = reduce(or_, map(support.__getitem__, inputs))
        is_and = count == len(inputs)
        least[literal] = apart(inputs, 0) if is_and else sorted(map(least.__getitem__, inputs))[count - 1]
    rooms = dict.fromkeys(least, -1.0) | dict.fromkeys([(n, not sign) for n, sign in form.conditions], room)
    rooms[form.top] = room
    for literal, (count, inputs) in budget.paced(reversed(form.gates.items()), _DOING):
        for each in inputs:
            taken = apart(inputs, support[each]) if count == len(inputs) <= _WIDEST_AND else 0
            rooms[each] = max(rooms[each], rooms[literal] - taken)
    return rooms


@contextmanager
def _deep(frames: int) -> Iterator[None]:
    """Allows that many more calls. Those from Python to Python take no native stack."""
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(usual + frames)
    try:
        yield
    finally:
        sys.setrecursionlimit(usual)
