"""The importance function: an estimate from the tree of how much nearer to failure a state is.

Each event is treated as a small CTMC, and each gate as static with independent inputs. That gives a rough
expected score. Roughness costs only time: the simulation is unbiased for any importance function.
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from faultlens_analysis.core.arrays import Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.goals import Charge
from faultlens_analysis.net.nodes import Net, Node, NodeKind, Role
from faultlens_analysis.semantics.batch import Batch
from faultlens_analysis.semantics.wave import HEADS, RIGHT
from faultlens_analysis.simulation.event_importance import STEP, Chances, accelerators, forecasts, time_cells
from faultlens_analysis.simulation.repair_times import recovery_time
from faultlens_language.base.graphs import reachable

_MOST_LEVELS, _MOST_PAIRS = 120, 500_000
_CELLS_AT_ONCE = 2**21
_MOST_KNOWN = 2**23  # numbers in the table of known states
_MOST_CANDIDATES, _MOST_COMMON = 40, 4  # common causes that are looked at one by one
_SURE = np.ones((1, 1), complex)
_ORDERED = (NodeKind.PAND, NodeKind.POR)
_LARGEST = 400  # doublings; beyond this, the square of a weight would underflow


def can_estimate_importance(net: Net) -> bool:
    """Whether the net is small enough: a state costs a pass over the net, and a matrix, for each event."""
    levels = [len(node.stages) for node in net.nodes if node.kind == NodeKind.EVENT]
    return max(levels, default=0) <= _MOST_LEVELS and len(levels) * len(net.nodes) <= _MOST_PAIRS


class ImportanceFunction:
    """The importance of states. It reads only the `leaves`, each as one number: its level."""

    def __init__(
        self,
        net: Net,
        charges: Sequence[Charge],
        horizon: float,
        first_failure_only: bool,
        aged: Sequence[int] = (),
    ) -> None:
        self._net, self._charges, self._first_failure_only = net, charges, first_failure_only
        self._sources = [self._sources_of(index) for index in range(len(net.nodes))]
        self._order = sorted(reachable([charge.node for charge in charges], self._sources.__getitem__))
        nodes = net.nodes
        self.leaves = [
            i
            for i in self._order
            if nodes[i].kind in (NodeKind.EVENT, NodeKind.DELAY, NodeKind.COIN, NodeKind.LATCH, *_ORDERED)
            or (nodes[i].kind == NodeKind.HOLD and nodes[i].irreversible)
        ]
        self._place = {index: place for place, index in enumerate(self.leaves)}
        self._tops = np.array([max(len(nodes[index].stages), 1) for index in self.leaves], int)
        self._coins = np.array([nodes[index].kind == NodeKind.COIN for index in self.leaves], bool)
        self._ordered = np.array([nodes[index].kind in _ORDERED for index in self.leaves], bool)
        wearing = (NodeKind.EVENT, NodeKind.DELAY)
        self._wearing = [place for place, index in enumerate(self.leaves) if nodes[index].kind in wearing]
        times, self._widths = time_cells(net, self.leaves, horizon)
        self._tables = {
            index: forecasts(net, index, times, horizon, aged)
            for index in self._order
            if nodes[index].kind in (NodeKind.EVENT, NodeKind.LEVEL, NodeKind.DELAY)
        }
        self._cleared = {i: _cleared(net, i, times) for i in self.leaves if nodes[i].kind in _ORDERED}
        later = any(each > index for index in self._order for each in self._sources[index])
        self._passes = 3 if later else 1
        self._salt = np.random.default_rng(0).integers(0, 2**64, (len(self.leaves), 1), np.uint64)
        self._rows: dict[int, int] = {}
        self._log_importances = np.zeros((0, len(self.leaves) + 1), np.float32)
        # The last row of an event's table is for the start, before `prob=` is decided.
        start = np.array([-1 if nodes[i].kind == NodeKind.EVENT else 0 for i in self.leaves], int)[:, None]
        self._common = self._common_causes(start)
        self.at_start = float(self._expected_score(start)[0])

    def _common_causes(self, start: Indices) -> list[int]:
        """The shared nodes whose failure would be most underrated if its effects counted as independent."""
        uses = Counter(each for index in self._order for each in self._sources[index])
        plain = self._score_given(start, [])[0]
        gains = {
            index: self._score_given(start, [index])[0]
            for index, count in uses.most_common(_MOST_CANDIDATES)
            if count > 1
        }
        ranked = sorted(gains, key=gains.__getitem__, reverse=True)
        return [index for index in ranked[:_MOST_COMMON] if gains[index] > 4 * plain]

    @property
    def roots(self) -> list[int]:
        return [charge.node for charge in self._charges]

    @property
    def depth(self) -> float:
        """log2 of the importance of the state in which everything has failed."""
        all_failed = (self._tops * ~self._ordered)[:, None]
        return math.log2(max(self._expected_score(all_failed)[0] / self.at_start, 1))

    def _sources_of(self, index: int) -> list[int]:
        net, node = self._net, self._net.nodes[index]
        if node.kind == NodeKind.EVENT:
            breakers = [by for by in node.targets(Role.RESET) if net.nodes[by].kind == NodeKind.HOLD]
            return [*breakers, *accelerators(net, index)]
        if node.kind == NodeKind.HOLD:
            return node.targets(Role.TRIGGER)
        if node.kind == NodeKind.SPARE:
            pools = [net.nodes[link.target] for link in node.linked(Role.POOL)]
            rivals = {link.target for pool in pools for link in pool.links} - {index}
            return [*node.inputs, *(net.nodes[rival].inputs[0] for rival in sorted(rivals))]
        return [] if node.kind in (NodeKind.NOT, NodeKind.IN_USE) else list(node.inputs)

    def _levels(self, states: Batch) -> Indices:
        memory = states.memory[self.leaves]
        memory[self._coins] = memory[self._coins] == HEADS
        levels = np.where(states.down[self.leaves], self._tops[:, None], memory)
        levels[self._ordered] = memory[self._ordered] == RIGHT  # the wrong input has failed first
        return levels

    def expected_score(self, states: Batch) -> Floats:
        """The rough expected score from each state on."""
        return self._expected_score(self._levels(states))

    def log_importance(self, states: Batch, budget: Budget) -> NDArray[np.float32]:
        """log2 of the importance: a row for each leaf worn one level on, and last for the state itself."""
        levels = self._levels(states)
        keys = (levels.astype(np.uint64) * self._salt).sum(axis=0, dtype=np.uint64)
        distinct, first, which = np.unique(keys, return_index=True, return_inverse=True)
        if self._log_importances.size > _MOST_KNOWN:
            self._rows, self._log_importances = {}, self._log_importances[:0]
        known, old = self._rows, len(self._rows)
        rows = np.array([known.setdefault(key, len(known)) for key in distinct.tolist()], int)
        if len(known) > old:
            fresh = levels[:, first[rows >= old]]
            size = max(_CELLS_AT_ONCE // (len(self._order) * len(self._widths) * (len(self.leaves) + 1)), 1)
            parts = [self._log_importances]
            try:
                for start in range(0, fresh.shape[1], size):
                    budget.check("judging how near to failure the runs are")
                    parts.append(self._log_importance_of(fresh[:, start : start + size]))
            finally:
                self._log_importances = np.concatenate(parts)
                while len(known) > len(self._log_importances):
                    known.popitem()
        return np.asarray(self._log_importances[rows[which]].T)

    def _log_importance_of(self, levels: Indices) -> NDArray[np.float32]:
        count = len(self.leaves)
        variants = np.repeat(levels[:, :, None], count + 1, axis=2)
        for place in self._wearing:
            variants[place, :, place] = np.minimum(levels[place] + 1, self._tops[place])
        ratios = self._expected_score(variants.reshape(count, -1)) / self.at_start
        log_importance = np.minimum(np.log2(np.maximum(ratios, 1)), _LARGEST)
        # Rounded, so that the last bits of a sum, which may depend on the batch, decide nothing.
        return np.asarray(np.round(log_importance * 8) / 8, np.float32).reshape(-1, count + 1)

    def _chances(self, levels: Indices, failed: int | None = None) -> dict[int, Chances]:
        shape = (levels.shape[1], len(self._widths))
        chances = dict.fromkeys(self._order, np.zeros(shape, complex))
        for _ in range(self._passes):
            for index in self._order:
                sources = [chances[each] for each in self._sources[index]]
                chance = _SURE if index == failed else self._chance(index, sources, levels, chances)
                chances[index] = np.broadcast_to(chance, shape)
        return chances

    def _expected_score(self, levels: Indices) -> Floats:
        return self._score_given(levels, self._common)

    def _score_given(self, levels: Indices, common: list[int]) -> Floats:
        chances = self._chances(levels)
        for cause, weight in [(cause, chances[cause]) for cause in common]:
            given = self._chances(levels, cause)
            for node in set(self.roots):
                chances[node] = chances[node] + weight * (given[node] - chances[node])
        total = np.zeros(levels.shape[1])
        for node, per_failure, per_time, _ in self._charges:
            down, frequency = chances[node].real, np.maximum(chances[node].imag, 0) / STEP
            failures = down[:, 0] + (frequency * self._widths).sum(axis=1)
            total += per_failure * (np.minimum(failures, 1) if self._first_failure_only else failures)
            total += per_time * (down * self._widths).sum(axis=1)
        return total

    def _chance(
        self, index: int, sources: list[Chances], levels: Indices, known: dict[int, Chances]
    ) -> Chances:
        node = self._net.nodes[index]
        if node.kind in (NodeKind.EVENT, NodeKind.LEVEL):
            return self._worn(index, levels, known)
        own = levels[self._place[index]] if index in self._place else None
        if node.kind == NodeKind.DELAY:
            return np.asarray(sources[0] * self._tables[index][0][own])
        if own is not None and node.kind == NodeKind.COIN:
            return np.asarray(sources[0] * np.where(own, 1, node.number)[:, None])
        if own is not None and node.kind == NodeKind.LATCH:
            return np.where(own[:, None], sources[1], sources[0])
        if own is not None and node.kind in _ORDERED:
            return np.asarray(np.where(own[:, None], self._cleared[index], 1) * _gate(node, sources))
        if own is not None:
            return np.where(own[:, None], 1, _at_least(1, sources))
        return _gate(node, sources)

    def _worn(self, index: int, levels: Indices, chances: dict[int, Chances]) -> Chances:
        nodes = self._net.nodes
        event = index if nodes[index].kind == NodeKind.EVENT else nodes[index].inputs[0]
        (normal, accelerated), own = self._tables[index], levels[self._place[event]]
        chance: Chances = normal[own]
        holds = [each for each in self._sources[event] if nodes[each].kind == NodeKind.HOLD]
        if accelerated is not normal:
            causes = [chances[each] for each in self._sources[event] if each not in holds]
            chance = chance + _at_least(1, causes).real * (accelerated[own] - chance)
        return _at_least(1, [chance, *(chances[each] for each in holds)])


def _cleared(net: Net, gate: int, times: Floats) -> Chances:
    """The probability by each time that the gate's right input, which failed first, has been repaired."""
    right = net.nodes[gate].inputs[1]
    events = [index for index in net.cone([right]) if net.nodes[index].kind == NodeKind.EVENT]
    soonest = min((recovery_time(net, index) for index in events), default=math.inf)
    rate = 0 if net.nodes[right].irreversible else 1 / max(soonest, times[1])
    return np.asarray(-np.expm1(-rate * times) + 1j * STEP * rate * np.exp(-rate * times))


def _gate(node: Node, sources: list[Chances]) -> Chances:
    """A gate's forecast. It ignores future order and negations, which safely overrates importance."""
    match node.kind:
        case NodeKind.AND | NodeKind.PAND | NodeKind.SAND | NodeKind.NOT | NodeKind.IN_USE | NodeKind.TIMER:
            return np.asarray(math.prod(sources, start=_SURE))
        case NodeKind.VOTE:
            return _at_least(int(node.number), sources)
        case NodeKind.POR:
            return sources[0]
        case NodeKind.SPARE:  # a spare is lost by failing, or to a rival whose primary fails
            return sources[0] * _at_least(len(node.inputs) - 1, sources[1:])
    return _at_least(1, sources)


def _at_least(count: int, chances: list[Chances]) -> Chances:
    reached = [_SURE, *[np.zeros((1, 1), complex)] * count]
    if count == 1 and len(chances) == 1:
        return chances[0]
    for done, chance in enumerate(chances):
        for many in range(min(count, done + 1), max(count - len(chances) + done, 0), -1):
            reached[many] = reached[many] + chance * (reached[many - 1] - reached[many])
    return reached[count]
