"""What can happen in a module, what is reported of it, and what an automaton could make of each wave.

Within a wave an automaton may try what it likes, and only where it leaves the gates counts. So a branch
leads to a *scene*, which is the wave without the gates' inputs in use. A *setting* names an input for each
gate, and tables give the outcome of each scene under each setting.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import TooLarge, Unsupported
from faultlens_analysis.net.nodes import STATIC, UPKEEP, Net, NodeKind, Role
from faultlens_analysis.net.reports import Signal
from faultlens_analysis.semantics.batch import Batch
from faultlens_analysis.synthesis.contingencies import has_contingencies
from faultlens_analysis.synthesis.markov_automaton import START, Walk
from faultlens_language.base.graphs import reachable

MOST_SIGNALS = 31  # a report is a number with a bit for each
_MOST_SETTINGS = 1024
_MOST_OUTCOMES = 4_000_000
_AT_ONCE = 2**15
_RECOMPUTED = (
    *STATIC,
    NodeKind.SPARE,
    NodeKind.IN_USE,
    NodeKind.PAND,
    NodeKind.POR,
    NodeKind.SAND,
    NodeKind.LEVEL,
)


class Watched(NamedTuple):
    """A net whose spare gates never act by themselves. Copies are equal in `structure`."""

    net: Net
    output: int
    runs_on: bool
    signals: tuple[Signal, ...] = ()

    @property
    def gates(self) -> list[int]:
        return [gate for gate in self.net.of_kind(NodeKind.SPARE) if len(self.net.nodes[gate].inputs) > 1]

    @property
    def claims(self) -> list[tuple[int, int]]:
        return [(gate, slot) for gate in self.gates for slot in range(1, len(self.net.nodes[gate].inputs))]

    @property
    def is_repaired(self) -> bool:
        return bool(self.net.of_kind(*UPKEEP))

    @property
    def has_contingencies(self) -> bool:
        """What follows its first failure is one too, if the objective ends there and the repairs do not."""
        return has_contingencies(self.net) or (self.is_repaired and not self.runs_on)

    @property
    def structure(self) -> tuple[object, ...]:
        return (self.net.nodes, *self[1:])


@dataclass(frozen=True)
class POMDP:
    watched: Watched
    slots: Indices  # (settings, gates); setting 0 has every gate on its primary
    settled: Flags  # as in an `Arena`
    down: Flags
    sources: Indices
    weights: Floats
    scenes: Indices  # for each branch
    settings: Indices  # the setting that is in force when it comes
    told: Indices  # the signals that it changes
    idle: Flags  # it is a start with nothing failed
    # (scenes, settings)
    position: Indices
    actual: Indices  # the setting without its claims of failed spares
    reported: Indices
    lasting: Indices
    failed: Indices  # a bit for each gate

    @property
    def size(self) -> int:
        return len(self.settled)

    @cached_property
    def slowest(self) -> float:
        """The least weight above 0."""
        return float(self.weights[self.weights > 0].min(initial=1e300))

    @cached_property
    def ended(self) -> Flags:
        """The positions in which the objective has ended with the first failure."""
        ended: Flags = self.down[:, 0] & (not self.watched.runs_on)
        return ended

    def setting_of(self, slots: Indices) -> Indices:
        """From a row of slots for each."""
        places, codes = self._coding
        return np.asarray(np.searchsorted(codes, slots @ places))

    @cached_property
    def _coding(self) -> tuple[Indices, Indices]:
        places = _places(self.watched)
        return places, self.slots @ places

    @cached_property
    def holds(self) -> Flags:
        """(settings, claims)"""
        column = {gate: place for place, gate in enumerate(self.watched.gates)}
        rows = [self.slots[:, column[gate]] == slot for gate, slot in self.watched.claims]
        return np.array(rows, bool).reshape(-1, len(self.slots)).T

    @cached_property
    def looks(self) -> Indices:
        """Equal for scenes that no trying can tell apart."""
        salt = np.random.default_rng(0).integers(1, 2**63, len(self.slots), np.uint64)
        mixed = (self.reported << MOST_SIGNALS | self.lasting).astype(np.uint64) * salt
        return np.unique((mixed ^ mixed >> np.uint64(29)).sum(axis=1), return_inverse=True)[1]


def explore(
    watched: Watched, most: int, budget: Budget, pauses: bool = False, contingencies: bool = False
) -> POMDP:
    """With `pauses`, each settled position also has a branch of weight 0 in which nothing changes."""
    net = watched.net
    restricted = reachable(net.of_kind(NodeKind.SEQ, NodeKind.MUTEX), lambda index: net.nodes[index].inputs)
    if not restricted.isdisjoint(watched.gates):
        raise Unsupported("whether a restriction allows a failure would depend on the answer to its report")
    if len(watched.signals) > MOST_SIGNALS:
        raise TooLarge(f"there are more than {MOST_SIGNALS} reports to tell apart")
    builder = _Builder(watched, pauses, contingencies, budget)
    settled, down = builder.walk(most)
    found = [np.concatenate(each) for each in zip(*builder.found, strict=True)]
    order = np.argsort(found[0], kind="stable")
    sources, weights, scenes, settings, was, idle = (each[order] for each in found)
    position, actual, reported, *others = map(np.concatenate, zip(*builder.tables, strict=True))
    weights = weights * (watched.runs_on | ~down[sources, 0])
    branches = (sources, weights, scenes, settings, was ^ reported[scenes, settings], idle)
    return POMDP(watched, builder.slots, settled, down, *branches, position, actual, reported, *others)


def _settings(watched: Watched) -> Indices:
    """No two gates have one spare. The first gate varies fastest, so that ties go as by the default rule."""
    nodes, found = watched.net.nodes, [(tuple[int, ...](), frozenset[int]())]
    for gate in watched.gates:
        found = [
            ((*slots, slot), taken | {spare} if slot else taken)
            for slot, spare in enumerate(nodes[gate].inputs)
            for slots, taken in found
            if not slot or spare not in taken
        ]
        if len(found) > _MOST_SETTINGS:
            raise TooLarge(f"its spares can be handed out in more than {_MOST_SETTINGS:,} ways")
    return np.array([slots for slots, _ in found], np.intp).reshape(len(found), -1)


def _places(watched: Watched) -> Indices:
    """What a slot of each gate counts in the code of a setting. The codes ascend with the settings."""
    return np.cumprod([1, *(len(watched.net.nodes[gate].inputs) for gate in watched.gates)])[:-1]


def lends_a_primary(watched: Watched) -> bool:
    """Whether one gate's primary is another's spare. Some settings can then not be brought about."""
    nodes = watched.net.nodes
    return any(link.label == (0,) for gate in watched.gates for link in nodes[gate].linked(Role.POOL))


class _Builder(Walk):
    def __init__(self, watched: Watched, pauses: bool, contingencies: bool, budget: Budget) -> None:
        net, self._gates, self._pauses = watched.net, watched.gates, pauses
        self._reported = [each.reported for each in watched.signals]
        self._lasting = [each.lasting for each in watched.signals]
        kept, runs_on = (
            self._reported + self._lasting,
            watched.runs_on or (contingencies and watched.is_repaired),
        )
        super().__init__(net, (), [watched.output], kept, runs_on, budget, contingencies=contingencies)
        self.slots = _settings(watched)
        self._places = _places(watched)
        self._codes = self.slots @ self._places
        # A wave looks back at the inputs of these. The other gates it works out afresh.
        looking = net.of_kind(NodeKind.JOB, NodeKind.TICKET, NodeKind.SEQ, NodeKind.MUTEX)
        self._recalled = sorted({each for index in looking for each in net.nodes[index].inputs})
        self._recomputed = net.of_kind(*_RECOMPUTED)
        self._scenes: dict[bytes, int] = {}
        self.found: list[tuple[np.ndarray, ...]] = []
        self.tables: list[tuple[Indices, ...]] = []

    def _setting_of(self, slots: np.ndarray) -> Indices:
        return np.asarray(np.searchsorted(self._codes, self._places @ slots))

    @staticmethod
    def _bits(states: Batch, nodes: list[int]) -> Indices:
        return np.asarray((1 << np.arange(len(nodes))) @ states.down[nodes], np.intp)

    def expand(self, numbers: Indices) -> None:
        super().expand(numbers)
        if self._pauses:
            numbers = numbers[self.stepper.at_rest(self.table.states(numbers))]
            states = self.table.states(numbers)
            self.branch(numbers + 2, np.zeros(len(numbers)), states, states)

    def branch(self, sources: Indices, weights: Floats, before: Batch, changed: Batch) -> None:
        if not before.size:
            return
        bare = changed.copy()
        bare.down[self._recomputed] &= bare.fixed[self._recomputed]
        bare.memory[self._gates] = 0
        rows = np.ascontiguousarray(np.vstack((bare.packed(), before.down[self._recalled])).T)
        keys, known = rows.view(f"V{rows[0].nbytes}").ravel().tolist(), len(self._scenes)
        scenes = np.array([self._scenes.setdefault(key, len(self._scenes)) for key in keys], np.intp)
        if len(self._scenes) * len(self.slots) > _MOST_OUTCOMES:
            raise TooLarge(f"there are more than {_MOST_OUTCOMES:,} outcomes of choices")
        numbers, firsts = np.unique(scenes, return_index=True)
        fresh, step = firsts[numbers >= known], max(1, _AT_ONCE // len(self.slots))
        for start in range(0, len(fresh), step):
            self.budget.check(f"listing the choices in {len(self._scenes):,} states", self.bytes)
            self._tabulate(
                before.take(fresh[start : start + step]), changed.take(fresh[start : start + step])
            )
        idle = (sources == START) & ~changed.down.any(axis=0)
        settings, was = self._setting_of(before.memory[self._gates]), self._bits(before, self._reported)
        self.found.append((sources, weights, scenes, settings, was, idle))
        self.bytes += 200 * len(sources) + len(fresh) * (100 * len(self.slots) + len(keys[0]) + 100)

    def _tabulate(self, before: Batch, changed: Batch) -> None:
        nodes, count = self.stepper.net.nodes, len(self.slots)
        # A setting that names a spare which is plainly gone acts as the one without that claim.
        codes = np.zeros((before.size, count), np.intp)
        for gate, slots, place in zip(self._gates, self.slots.T, self._places, strict=True):
            inputs = list(nodes[gate].inputs)
            basic = np.array([[nodes[each].kind == NodeKind.EVENT] for each in inputs])
            gone = changed.down[inputs] & (basic | changed.fixed[inputs]) | changed.fixed[gate]
            codes += ~gone[slots].T * (slots * place)
        same = np.searchsorted(self._codes, codes)
        scenes, settings = (same == np.arange(count)).nonzero()
        after = changed.take(scenes)
        after.memory[self._gates] = self.slots[settings].T
        self.stepper.wave(before.take(scenes), after)
        seen = [self._bits(after, nodes) for nodes in (self._reported, self._lasting, self._gates)]
        actual = self._setting_of(after.memory[self._gates])
        column = np.zeros_like(same)
        column[scenes, settings] = np.arange(len(scenes))
        column = np.take_along_axis(column, same, axis=1)
        self.tables.append(tuple(each[column] for each in (self.enter(after), actual, *seen)))
