"""The POMDP of a module: its hidden states, what is reported in each wave, and what an automaton can do.

Within a wave an automaton may try several claims, and only where it leaves the gates counts. So an action is
a *configuration* (`config`), which names the input in use for each gate. A branch leads to a *decision*: the
wave, apart from the inputs in use. Tables give the outcome of each decision under each configuration.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import TooLarge, Unsupported
from faultlens_analysis.net.nodes import MAINTENANCE, STATIC, Net, NodeKind, Role
from faultlens_analysis.net.reports import Signal
from faultlens_analysis.semantics.batch import Batch
from faultlens_analysis.synthesis.contingencies import has_contingencies
from faultlens_analysis.synthesis.markov_automaton import START, MarkovAutomatonBuilder
from faultlens_language.base.graphs import reachable

MOST_SIGNALS = 31  # a report is a number with a bit for each
_MOST_CONFIGS = 1024
_MOST_OUTCOMES = 4_000_000
_AT_ONCE = 2**15
_ORDERED = (NodeKind.PAND, NodeKind.POR, NodeKind.SAND)
_RECOMPUTED = (*STATIC, *_ORDERED, NodeKind.SPARE, NodeKind.IN_USE, NodeKind.LEVEL)


class ObservedModule(NamedTuple):
    """A module with its signals. Its spare gates never claim by themselves."""

    net: Net
    output: int
    runs_on: bool
    signals: tuple[Signal, ...] = ()
    monitored: tuple[str, ...] = ()  # the name of each signal

    @property
    def gates(self) -> list[int]:
        return [gate for gate in self.net.of_kind(NodeKind.SPARE) if len(self.net.nodes[gate].inputs) > 1]

    @property
    def claims(self) -> list[tuple[int, int]]:
        return [(gate, slot) for gate in self.gates for slot in range(1, len(self.net.nodes[gate].inputs))]

    @property
    def is_repaired(self) -> bool:
        return bool(self.net.of_kind(*MAINTENANCE))

    @property
    def has_contingencies(self) -> bool:
        """What follows the first failure is one too, if the objective ends there and repairs go on."""
        return has_contingencies(self.net) or (self.is_repaired and not self.runs_on)

    @property
    def structure(self) -> tuple[object, ...]:
        """A key that is equal for copies of the module."""
        return self.net.nodes, self.output, self.runs_on, self.signals


@dataclass(frozen=True)
class POMDP:
    module: ObservedModule
    slots: Indices  # (configurations, gates); configuration 0 has every gate on its primary
    markovian: Flags  # these four are as in a `MarkovAutomaton`
    down: Flags
    sources: Indices
    weights: Floats
    decisions: Indices  # for each branch
    configs: Indices  # the configuration that is in force before the branch
    observed: Indices  # the observation: the signals that it changes
    idle: Flags  # the branch is a start with nothing failed
    # Tables of (decisions, configurations):
    successor: Indices  # the state after the wave
    effective: Indices  # the configuration without its claims of failed spares
    reported: Indices  # a bit for each signal that says "failed"
    lasting: Indices  # a bit for each signal that is reported again if it stays failed
    failed: Indices  # a bit for each gate that is down

    @property
    def size(self) -> int:
        return len(self.markovian)

    @cached_property
    def slowest(self) -> float:
        """The least weight above 0."""
        return float(self.weights[self.weights > 0].min(initial=1e300))

    @cached_property
    def ended(self) -> Flags:
        """The states in which the objective has ended with the first failure."""
        ended: Flags = self.down[:, 0] & (not self.module.runs_on)
        return ended

    def config_of(self, slots: Indices) -> Indices:
        """The number of the configuration for each row of slots."""
        places, codes = self._coding
        return np.asarray(np.searchsorted(codes, slots @ places))

    @cached_property
    def _coding(self) -> tuple[Indices, Indices]:
        return (places := _places(self.module)), self.slots @ places

    @cached_property
    def holds(self) -> Flags:
        """Whether each configuration includes each claim: (configurations, claims)."""
        column = {gate: place for place, gate in enumerate(self.module.gates)}
        rows = [self.slots[:, column[gate]] == slot for gate, slot in self.module.claims]
        return np.array(rows, bool).reshape(-1, len(self.slots)).T

    @cached_property
    def signatures(self) -> Indices:
        """A number for each decision. It is equal for those that give the same reports whatever is tried."""
        salt = np.random.default_rng(0).integers(1, 2**63, len(self.slots), np.uint64)
        mixed = (self.reported << MOST_SIGNALS | self.lasting).astype(np.uint64) * salt
        return np.unique((mixed ^ mixed >> np.uint64(29)).sum(axis=1), return_inverse=True)[1]


def explore(
    module: ObservedModule, most: int, budget: Budget, pauses: bool = False, contingencies: bool = False
) -> POMDP:
    """Builds the POMDP. With `pauses`, each Markovian state also gets a self-loop of weight 0."""
    net = module.net
    restricted = reachable(net.of_kind(NodeKind.SEQ, NodeKind.MUTEX), lambda index: net.nodes[index].inputs)
    if not restricted.isdisjoint(module.gates):
        raise Unsupported("whether a restriction allows a failure would depend on the answer to its report")
    if len(module.signals) > MOST_SIGNALS:
        raise TooLarge(f"there are more than {MOST_SIGNALS} reports to tell apart")
    builder = _Builder(module, pauses, contingencies, budget)
    markovian, down = builder.build(most)
    found = [np.concatenate(each) for each in zip(*builder.found, strict=True)]
    order = np.argsort(found[0], kind="stable")
    sources, weights, decisions, configs, was, idle = (each[order] for each in found)
    successor, effective, reported, *others = map(np.concatenate, zip(*builder.tables, strict=True))
    weights = weights * (module.runs_on | ~down[sources, 0])
    branches = (sources, weights, decisions, configs, was ^ reported[decisions, configs], idle)
    return POMDP(module, builder.slots, markovian, down, *branches, successor, effective, reported, *others)


def _configs(module: ObservedModule) -> Indices:
    """All configurations in which no spare has two gates. The first gate varies fastest, as ties need."""
    nodes, found = module.net.nodes, [(tuple[int, ...](), frozenset[int]())]
    for gate in module.gates:
        found = [
            ((*slots, slot), taken | {spare} if slot else taken)
            for slot, spare in enumerate(nodes[gate].inputs)
            for slots, taken in found
            if not slot or spare not in taken
        ]
        if len(found) > _MOST_CONFIGS:
            raise TooLarge(f"its spares can be handed out in more than {_MOST_CONFIGS:,} ways")
    return np.array([slots for slots, _ in found], np.intp).reshape(len(found), -1)


def _places(module: ObservedModule) -> Indices:
    """The weight of each gate's slot in the code of a configuration. The codes ascend."""
    return np.cumprod([1, *(len(module.net.nodes[gate].inputs) for gate in module.gates)])[:-1]


def lends_a_primary(module: ObservedModule) -> bool:
    """Whether one gate's primary is another's spare. Some configurations are then out of reach."""
    nodes = module.net.nodes
    return any(link.label == (0,) for gate in module.gates for link in nodes[gate].linked(Role.POOL))


class _Builder(MarkovAutomatonBuilder):
    def __init__(self, module: ObservedModule, pauses: bool, contingencies: bool, budget: Budget) -> None:
        net, self._gates, self._pauses = module.net, module.gates, pauses
        self._reported = [each.reported for each in module.signals]
        self._lasting = [each.lasting for each in module.signals]
        kept = self._reported + self._lasting
        runs_on = module.runs_on or (contingencies and module.is_repaired)
        super().__init__(net, (), [module.output], kept, runs_on, budget, contingencies=contingencies)
        self.slots = _configs(module)
        self._places = _places(module)
        self._codes = self.slots @ self._places
        # A wave reads the previous state of the inputs of these nodes. It recomputes the other gates.
        looking = net.of_kind(NodeKind.JOB, NodeKind.TICKET, NodeKind.PART, NodeKind.SEQ, NodeKind.MUTEX)
        self._recalled = sorted({each for index in looking for each in net.nodes[index].inputs})
        self._recomputed = net.of_kind(*_RECOMPUTED)
        self._decisions: dict[bytes, int] = {}
        self.found: list[tuple[np.ndarray, ...]] = []
        self.tables: list[tuple[Indices, ...]] = []

    def _config_of(self, slots: np.ndarray) -> Indices:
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
        keys, known = rows.view(f"V{rows[0].nbytes}").ravel().tolist(), len(self._decisions)
        decisions = np.array([self._decisions.setdefault(key, len(self._decisions)) for key in keys], np.intp)
        if len(self._decisions) * len(self.slots) > _MOST_OUTCOMES:
            raise TooLarge(f"there are more than {_MOST_OUTCOMES:,} outcomes of choices")
        numbers, firsts = np.unique(decisions, return_index=True)
        fresh, step = firsts[numbers >= known], max(1, _AT_ONCE // len(self.slots))
        for start in range(0, len(fresh), step):
            self.budget.check(f"listing the choices in {len(self._decisions):,} states", self.bytes)
            self._tabulate(
                before.take(fresh[start : start + step]), changed.take(fresh[start : start + step])
            )
        idle = (sources == START) & ~changed.down.any(axis=0)
        configs, was = self._config_of(before.memory[self._gates]), self._bits(before, self._reported)
        self.found.append((sources, weights, decisions, configs, was, idle))
        self.bytes += 200 * len(sources) + len(fresh) * (100 * len(self.slots) + len(keys[0]) + 100)

    def _tabulate(self, before: Batch, changed: Batch) -> None:
        nodes, count = self.stepper.net.nodes, len(self.slots)
        # A configuration that names a spare which is plainly gone acts as the one without that claim.
        codes = np.zeros((before.size, count), np.intp)
        for gate, slots, place in zip(self._gates, self.slots.T, self._places, strict=True):
            inputs = list(nodes[gate].inputs)
            basic = np.array([[nodes[each].kind == NodeKind.EVENT] for each in inputs])
            gone = changed.down[inputs] & (basic | changed.fixed[inputs]) | changed.fixed[gate]
            codes += ~gone[slots].T * (slots * place)
        same = np.searchsorted(self._codes, codes)
        decisions, configs = (same == np.arange(count)).nonzero()
        after = changed.take(decisions)
        after.memory[self._gates] = self.slots[configs].T
        self.stepper.wave(before.take(decisions), after)
        seen = [self._bits(after, nodes) for nodes in (self._reported, self._lasting, self._gates)]
        effective = self._config_of(after.memory[self._gates])
        column = np.zeros_like(same)
        column[decisions, configs] = np.arange(len(decisions))
        column = np.take_along_axis(column, same, axis=1)
        self.tables.append(tuple(each[column] for each in (self.enter(after), effective, *seen)))
