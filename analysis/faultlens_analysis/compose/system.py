"""The static logic over its events and parts: failure and survival of each root, at any times."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from faultlens_analysis import lives
from faultlens_analysis.arrays import Flags, Floats
from faultlens_analysis.budget import Budget
from faultlens_analysis.cache import Cache
from faultlens_analysis.compose.parts import Part
from faultlens_analysis.compose.quadrature import integrate
from faultlens_analysis.compose.split import Split
from faultlens_analysis.net.nodes import STATIC, Kind, Node
from faultlens_analysis.results import Unsupported
from faultlens_analysis.static.circuit import Circuit, build
from faultlens_analysis.static.formula import Formula, Operator
from faultlens_language.graphs import components
from faultlens_language.model import Distribution, Rule, exponential

_RULES = {kind: Rule[kind.name] for kind in STATIC}
_NEVER = exponential(0.0)
_LARGE_CHAIN = 2_000


class System:
    def __init__(self, split: Split, parts: Sequence[Part], cache: Cache, budget: Budget) -> None:
        self._split, self.parts, self._budget = split, parts, budget
        self._lives: dict[tuple[Distribution, float], list[int]] = defaultdict(list)
        self._copies: dict[Part, list[int]] = defaultdict(list)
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
        self._variable_of = dict(self._numbers)
        runs = self._runs = list[range]()
        for each in parts:
            runs.append(range(self._variables, self._variables + each.encoding.variables))
            self._copies[each].append(self._variables)
            self._variables += each.encoding.variables
        for piece, each, run in zip(split.pieces, parts, runs, strict=True):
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
        for part, firsts in self._copies.items():
            down, up = part.chances(times, self._budget)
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

    @cached_property
    def first_change(self) -> float:
        """A span of time within which little happens."""
        pace = sum(
            len(rows) / lives.scale_of(life).typical
            for (life, _), rows in self._lives.items()
            if life != _NEVER
        )
        pace += sum(len(firsts) * part.pace for part, firsts in self._copies.items())
        # A power of 4, so that an edit elsewhere leaves the times at which a part is evaluated alone.
        return 4.0 ** -math.ceil(math.log(pace, 4)) if 0 < pace < math.inf else 1.0

    def mean_times_up(self) -> Floats:
        """The MTTF of each root. No root may recover."""
        if not self._split.static and len(self._split.roots) == 1:
            return np.array([self.parts[0].mean_time_up(self._budget)])
        finite = ~self._may_last()
        means = np.where(finite, 0, math.inf)
        if finite.any():
            horizons = [lives.scale_of(life).horizon for life, _ in self._lives if life != _NEVER]
            horizon = max([*horizons, *(part.horizon(self._budget) for part in self._copies), 0])
            # Looking far ahead is the cheaper way, unless a large chain has to be part that far.
            stride = 2 if any(part.states > _LARGE_CHAIN for part in self._copies) else 7
            means[finite] = integrate(
                lambda times: self.at(times)[1][finite], self.first_change, horizon, stride
            )
        return means

    @cached_property
    def causes(self) -> list[str]:
        """The elements that the rows of `falls` belong to."""
        names = {row: self._split.names[index] for index, row in self._variable_of.items()}
        found = [names[row] for (life, _), rows in self._lives.items() if life != _NEVER for row in rows]
        for piece, part in zip(self._split.pieces, self.parts, strict=True):
            found += [piece.net.names[cause] for cause in part.causes]
        return found

    def falls_at_start(self) -> float:
        return float(self.at(np.zeros(1))[0][0, 0]) if self._split.static else self.parts[0].falls_at_start

    def falls(self, times: Floats) -> Floats:
        """The rate at which each cause brings the one root down: (causes, times).

        The logic is coherent and each piece has one output. So the root falls when an input falls that
        is critical, and that chance is the input's slope (Birnbaum; Murchland).
        """
        slopes = self._circuit.slopes(*self._chances(times))
        found = [np.zeros((0, len(times)))]
        for (life, start), rows in self._lives.items():
            if life != _NEVER:
                density = np.zeros(len(times)) if np.isinf(times).all() else lives.density(life, times)
                if density is None:
                    raise Unsupported(f"failures cannot be counted exactly beside a {life.family} life")
                found.append(slopes[rows] * density * (1 - start))
        rates = {part: part.falls(times, self._budget) for part in self._copies}
        found += [
            rates[part] * slopes[run.start]
            for part, run in zip(self.parts, self._runs, strict=True)
            if part.causes
        ]
        return np.maximum(np.concatenate(found), 0)
