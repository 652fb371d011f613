"""Clocks: how fast each runs in a state, and what changes when one runs out."""

from collections import defaultdict

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.results import Unsupported
from faultlens_analysis.net.nodes import Net, Node, NodeKind, Role
from faultlens_analysis.semantics.batch import Batch
from faultlens_language.model.elements import Distribution, exponential
from faultlens_language.model.names import spell

# Two fixed times tie if they differ by less than the first share of the elapsed time, and by less than
# the second share of their own length. A tie resets both clocks, so they cannot drift.
ROUNDING, NEVER_A_TIE = 1e-11, 1e-4
MOST_AT_ONE_TIME = 200  # steps, besides a few for each stage


def stages_of(node: Node) -> tuple[Distribution, ...]:
    return (exponential(node.number),) if node.kind == NodeKind.DELAY else node.stages


def _has_clock(node: Node) -> bool:
    return node.kind == NodeKind.DELAY or node.rates not in ((), (0,))


def fixed_period(node: Node) -> float | None:
    """The period of a timer that ticks at fixed times. None for any other node."""
    fixed = node.kind == NodeKind.TIMER and node.stages[0].family == "dirac"
    return node.stages[0].arguments[0] if fixed else None


def turn_of(node: Node, row: int) -> int:
    """The order of simultaneous clocks: all failures together, then the jobs that end, then each tick."""
    if node.kind == NodeKind.TIMER:
        return 2 + row
    return int(node.kind == NodeKind.JOB or (node.kind == NodeKind.FUSE and not node.number))


class Clocks:
    """The clocks of a net. Row k of a result belongs to `nodes[k]`, whose memory is its present stage."""

    def __init__(self, net: Net) -> None:
        self._net = net
        found = [i for i, node in enumerate(net.nodes) if _has_clock(node)]
        self.nodes = np.array(found, int)
        clocked = [net.nodes[index] for index in found]
        self.stages = [stages_of(node) for node in clocked]
        # A restriction holds up failures, but never repairs or ticks.
        self.blockable = np.array([bool(node.linked(Role.BLOCKER)) for node in clocked], bool)
        self._runs_while_down = np.array([node.kind == NodeKind.JOB for node in clocked], bool)[:, None]
        self._last = np.array([len(stages) for stages in self.stages], int)
        self._conditional = [(row, node) for row, node in enumerate(clocked) if node.reads]
        once = (NodeKind.EVENT, NodeKind.DELAY)
        self._recurring = [(row, found[row]) for row, node in enumerate(clocked) if node.kind not in once]
        self._resets: dict[int, dict[int, list[tuple[int, ...]]]] = defaultdict(lambda: defaultdict(list))
        for event in net.of_kind(NodeKind.EVENT, NodeKind.CONTROLLER, NodeKind.HOLD, NodeKind.PART):
            for _, by, label in net.nodes[event].linked(Role.RESET):
                self._resets[by][event].append(tuple(map(int, label)))

    def __len__(self) -> int:
        return len(self.nodes)

    def speeds(self, states: Batch) -> Floats:
        """(clocks, states): the factor on each clock's rate. At 0 the clock is stopped."""
        down = states.down
        running = (down[self.nodes] == self._runs_while_down) & ~states.fixed[self.nodes]
        speeds: Floats = running.astype(float)
        for row, node in self._conditional:
            boost: Floats | None = None
            if node.kind == NodeKind.REPORT:
                index = self.nodes[row]
                speeds[row] = (down[index] != down[node.inputs[0]]) & ~states.fixed[index]
            for role, target, label in node.links:
                if role == Role.SPEED:
                    speeds[row] *= np.where(down[target], label[1], label[0])
                elif role == Role.BOOST:
                    boost = down[target] * label[0] + (1.0 if boost is None else boost)
            if boost is not None:
                speeds[row] *= np.maximum(boost, 0)
            if node.kind in (NodeKind.DELAY, NodeKind.FUSE):
                speeds[row] *= down[node.inputs[0]]
        return speeds

    def advanced(self, before: Batch, rows: Indices, columns: Indices, renewed: Flags | None = None) -> Batch:
        """The states after these clocks finish a stage in these columns. A wave must follow."""
        after, nodes = before.copy(), self.nodes[rows]
        levels = after.memory[nodes, columns] + 1
        done = levels == self._last[rows]
        after.memory[nodes, columns] = levels
        after.down[nodes, columns] ^= done
        if renewed is not None:
            renewed[nodes, columns] = True
        for row, index in self._recurring:
            if (ended := after.memory[index] == self._last[row]).any():
                after.memory[index] *= ~ended
                self.reset(index, after, ended, renewed)
        return after

    def reset(self, by: int, states: Batch, where: Flags, renewed: Flags | None) -> None:
        """Applies the RESET links to node `by`: sets wear levels, or an automaton's state.

        A HOLD node that is reset counts as having acted.
        """
        for event, rules in self._resets.get(by, {}).items():
            levels, node = states.memory[event].copy(), self._net.nodes[event]
            for low, high, to in rules:
                hit = where & ~states.fixed[event] & (levels >= low) & (levels <= high)
                np.putmask(states.memory[event], hit, to)
                np.putmask(states.down[event], hit, node.kind == NodeKind.HOLD or 0 < to == len(node.stages))
                if renewed is not None:
                    renewed[event] |= hit


class Rates:
    """The rate of every clock, in a net whose stages are all exponential. A fixed timer counts as rate 1."""

    def __init__(self, net: Net, clocks: Clocks) -> None:
        self._clocks, rates = clocks, []
        for index, stages in zip(clocks.nodes, clocks.stages, strict=True):
            if fixed_period(net.nodes[index]):
                stages = (exponential(1.0),)
            if any(stage.family != "exponential" for stage in stages):
                name = net.names[index]
                is_fixed = any(stage.family == "dirac" for stage in stages)
                what = "a fixed time (as mttr= gives)" if is_fixed else "a time that is not exponential"
                why = f"has {what}, and other elements depend on when it ends"
                raise Unsupported(f"there is no exact method: {spell(name)} {why}", (name,))
            rates.append([*(stage.arguments[0] for stage in stages), 0.0])
        self._table = np.array([rate for each in rates for rate in each])
        self._offsets = np.cumsum([0, *map(len, rates)])[:-1, None]

    def __call__(self, states: Batch) -> Floats:
        rates = self._clocks.speeds(states)
        rates *= self._table[self._offsets + states.memory[self._clocks.nodes]]
        return rates
