"""The static logic over its events and solved clusters: failure and survival of each root, at any times."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from faultlens_analysis import lives
from faultlens_analysis.arrays import Flags, Floats
from faultlens_analysis.budget import Budget
from faultlens_analysis.cache import Cache
from faultlens_analysis.compose.clusters import Solved
from faultlens_analysis.compose.quadrature import integrate
from faultlens_analysis.compose.split import Split
from faultlens_analysis.net.nodes import STATIC, Kind, Node
from faultlens_analysis.static.circuit import Circuit, build
from faultlens_analysis.static.formula import Formula, Operator
from faultlens_language.graphs import components
from faultlens_language.model import Distribution, Rule, exponential

_RULES = {kind: Rule[kind.name] for kind in STATIC}
_NEVER = exponential(0.0)
_LARGE_CHAIN = 2_000


class System:
    def __init__(self, split: Split, solved: Sequence[Solved], cache: Cache, budget: Budget) -> None:
        self._split, self._budget = split, budget
        self._lives: dict[tuple[Distribution, float], list[int]] = defaultdict(list)
        self._copies: dict[Solved, list[int]] = defaultdict(list)
        self._numbers: dict[int, int] = {}
        self._operators: list[Operator] = []
        self._variables = 0
        for index, node in split.static.items():
            if node.kind in (Kind.EVENT, Kind.COIN):
                life = lives.total_life(node.stages) if node.stages else _NEVER
                assert life is not None
                if life != _NEVER or node.number:
                    self._lives[life, node.number].append(self._variables)
                    self._numbers[index] = self._variables
                    self._variables += 1
        runs = []
        for each in solved:
            runs.append(range(self._variables, self._variables + each.encoding.variables))
            self._copies[each].append(self._variables)
            self._variables += each.encoding.variables
        for piece, each, run in zip(split.pieces, solved, runs, strict=True):
            self._numbers.update(zip(piece.places, each.encoding.outputs(run.start, self._gate), strict=True))
        self._translate_static()
        together = tuple(tuple(run) for run in runs if len(run) > 1)
        formula = Formula(self._variables, tuple(self._operators), together)
        roots = tuple(self._numbers[root] for root in split.roots)
        self._circuit: Circuit = cache.get(key := ("circuit", formula, roots))
        if self._circuit is None:
            self._circuit = build(formula, roots, budget)
            cache.put(key, self._circuit, 32 * self._circuit.size + 200 * len(formula.operators))

    def _gate(self, rule: Rule, inputs: Sequence[int], threshold: int = 0) -> int:
        self._operators.append(Operator(rule, tuple(inputs), threshold))
        return self._variables + len(self._operators) - 1

    def _translate_static(self) -> None:
        static, numbers = self._split.static, self._numbers
        if not any(node.kind == Kind.HOLD for node in static.values()):
            for index, node in static.items():
                numbers[index] = self._translated(index, node)
            return
        for loop in components(static, lambda index: [i for i in static[index].reads if i in static]):
            if len(loop) == 1:
                numbers[loop[0]] = self._translated(loop[0], static[loop[0]])
                continue
            # Dependencies in a loop: start from "nothing is held down", and go round once for each trigger.
            holds = [index for index in loop if static[index].kind == Kind.HOLD]
            others = sorted(set(loop).difference(holds))
            coins = {index: numbers[index] for index in others if index in numbers}
            triggers = set(loop).intersection(each for hold in holds for each in static[hold].reads)
            numbers.update(dict.fromkeys(others, self._gate(Rule.OR, ())))
            for _ in range(len(triggers) + 1):
                self._budget.check("unrolling a loop of dependencies", 300 * len(self._operators))
                for index in (*holds, *others):
                    if index in coins:
                        numbers[index] = coins[index]
                    numbers[index] = self._translated(index, static[index])

    def _translated(self, index: int, node: Node) -> int:
        numbers = self._numbers
        if node.kind == Kind.EVENT:
            return numbers[index] if index in numbers else self._gate(Rule.OR, ())
        if node.kind == Kind.COIN:
            return (
                self._gate(Rule.AND, (numbers[index], numbers[node.inputs[0]]))
                if node.number
                else self._gate(Rule.OR, ())
            )
        inputs = [numbers[each] for each in node.reads]
        if node.kind == Kind.HOLD:
            return self._gate(Rule.OR, inputs)
        return self._gate(_RULES[node.kind], inputs, int(node.number))

    def _chances(self, times: Floats) -> tuple[Floats, Floats]:
        true, false = np.empty((2, self._variables, len(times)))
        for (life, start), rows in self._lives.items():
            over, running = lives.chances(life, times)
            true[rows], false[rows] = (
                (start + (1 - start) * over, (1 - start) * running) if start else (over, running)
            )
        for solved, firsts in self._copies.items():
            down, up = solved.chances(times, self._budget)
            for first in firsts:
                true[first : first + len(down)], false[first : first + len(down)] = down, up
        return true, false

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        """The chance that each root is down, and that it is up: (roots, times)."""
        self._budget.check("evaluating the tree", 24 * self._variables * len(times))
        return self._circuit.probabilities(*self._chances(times))

    def _may_last(self) -> Flags:
        """Whether each root may stay up for ever, even with a chance too small for a float."""
        true, false = self._chances(np.array([math.inf]))
        rare = np.where((true > 0) & (false > 0), 1 / (self._variables + 1), true)
        up = self._circuit.probabilities(np.hstack((true, rare)), np.hstack((false, 1 - rare)))[1]
        lasts: Flags = np.asarray((up > 0).any(axis=1))
        return lasts

    def mean_times_up(self) -> Floats:
        """The MTTF of each root. No root may recover."""
        if not self._split.static and len(self._split.roots) == 1:
            return np.array([next(iter(self._copies)).mean_time_up()])
        finite = ~self._may_last()
        scales = [
            (lives.scale_of(life), len(rows)) for (life, _), rows in self._lives.items() if life != _NEVER
        ]
        pace = sum(count / scale.typical for scale, count in scales)
        pace += sum(len(firsts) * solved.chain.pace for solved, firsts in self._copies.items())
        horizons = [scale.horizon for scale, _ in scales] + [
            each.chain.ending.horizon for each in self._copies
        ]
        means = np.where(finite, 0, math.inf)
        if finite.any() and pace > 0:
            # Looking far ahead is the cheaper way, unless a large chain has to be solved that far.
            stride = 2 if any(solved.chain.size > _LARGE_CHAIN for solved in self._copies) else 7
            means[finite] = integrate(
                lambda times: self.at(times)[1][finite], 1 / pace, max(horizons), stride
            )
        return means
