"""The gate rules. They are written here once, for the explorer, the synthesiser and the simulator."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from faultlens_analysis.arrays import Flags, Indices
from faultlens_analysis.chain.batch import Batch, count, every, some
from faultlens_analysis.chain.crews import boxes_of
from faultlens_analysis.net.nodes import BOXES, Kind, Net, Node, Role
from faultlens_language.graphs import reachable

# The memory of a gate with two ordered inputs: which of those that are down now went first.
LEFT, RIGHT, TIE = 1, 2, 3
# The memory of a coin; 0 is not tossed.
HEADS, TAILS = 1, 2
# In a plan, the choice that the default rule makes.
BY_DEFAULT = -1

_SET_FROM_OUTSIDE = (
    Kind.EVENT,
    Kind.HOLD,
    Kind.POOL,
    Kind.CONTROLLER,
    Kind.SEQ,
    Kind.MUTEX,
    Kind.TIMER,
    *BOXES,
)


class _Action(NamedTuple):
    turn: int
    gate: int
    slot: int
    controller: int
    ordered_by: Flags  # for each move of the controller, and last for none


class Wiring:
    """What a wave needs to know of a net. `planned` spare gates take their choices from a plan."""

    def __init__(self, net: Net, planned: Collection[int] = ()) -> None:
        self.nodes, self.planned = net.nodes, frozenset(planned)
        self.gates = [index for index, node in enumerate(net.nodes) if node.kind not in _SET_FROM_OUTSIDE]
        self.restrictions = net.of_kind(Kind.SEQ, Kind.MUTEX)
        self.delays, self.jobs, self.boxes = net.of_kind(Kind.DELAY), net.of_kind(Kind.JOB), boxes_of(net)
        self.pools: dict[int, dict[int, int]] = {}
        self.controlled: set[int] = set()
        self.actions: list[_Action] = []
        spares = net.of_kind(Kind.SPARE)
        for gate in spares:
            node = net.nodes[gate]
            self.pools[gate] = {int(link.label[0]): link.target for link in node.linked(Role.POOL)}
            for _, controller, (turn, slot, *moves) in node.linked(Role.CONTROL):
                self.controlled.add(gate)
                ordered_by = np.zeros(len(net.nodes[controller].moves) + 1, bool)
                ordered_by[[int(move) for move in moves]] = True
                self.actions += [_Action(int(turn), gate, int(slot), controller, ordered_by)] * bool(moves)
        self.actions.sort(key=lambda action: action[:2])
        self.by_default = [gate for gate in spares if gate not in self.controlled]
        self.may_release = [
            gate for gate in self.by_default if self.pools[gate] and not net.nodes[gate].steady
        ]
        self.tables = {index: _move_tables(net.nodes[index]) for index in net.of_kind(Kind.CONTROLLER)}
        read = [each for index in (*self.controlled, *self.tables) for each in net.nodes[index].inputs]
        below = reachable(read, lambda index: net.nodes[index].inputs)
        self.below_control = [index for index in self.gates if index in below]
        self.nested = below & self.controlled


def _move_tables(controller: Node) -> dict[tuple[tuple[int, bool], ...], Indices]:
    """For each guard, the move that it fires in each state, or −1."""
    states = 1 + max((max(move.source, move.target) for move in controller.moves), default=0)
    tables = {move.guard: np.full(states, -1) for move in controller.moves if move.guard}
    for number, move in enumerate(controller.moves):
        if move.guard:
            tables[move.guard][move.source] = number
    return tables


class Wave:
    """Brings the gates of `after` up to date. On entry it is `before` with this wave's basic changes."""

    def __init__(
        self, wiring: Wiring, before: Batch, after: Batch, plan: Mapping[int, Indices] | None = None
    ):
        self._wiring, self._before, self._after, self._plan = wiring, before, after, plan or {}
        self._live, self._frozen = ~before.fixed, before.down & before.fixed
        self._running = {job: after.down[job].copy() for job in wiring.jobs}
        self._taken: dict[int, Flags] = {}
        self._just_taken: dict[int, Flags] = {}
        self.raced = False  # two gates wanted one spare, so their order in the file mattered
        self.offers: dict[int, list[Flags]] = {}  # for each planned gate and slot: where it may choose that
        if wiring.tables:
            self._run_automata()
        self._sweep_with_releases()
        if wiring.delays:
            after.memory[wiring.delays] = 0
        for box in wiring.boxes:
            if box.kind == Kind.FCFS_BOX:
                box.queue(before, after)
        self.forbidden = self._violations()

    def _sweep_with_releases(self) -> None:
        """A spare that is given back can be taken in the same wave, even by a gate that chose earlier."""
        wiring, (down, _, memory) = self._wiring, self._after
        while True:
            start = memory.copy() if wiring.may_release else memory
            self._sweep(wiring.gates, final=True)
            again = False
            for gate in wiring.may_release:
                released = (start[gate] != 0) & ~down[wiring.nodes[gate].inputs[0]] & self._live[gate]
                start[gate] *= ~released
                again |= bool(released.any())
            if not again:
                return
            memory[:] = start

    def _sweep(self, gates: Sequence[int], final: bool) -> None:
        nodes, down, live, frozen = self._wiring.nodes, self._after.down, self._live, self._frozen
        self._taken.clear()
        self._just_taken.clear()
        for index in gates:
            node = nodes[index]
            value = self._spare(index, final) if node.kind == Kind.SPARE else self._gate(index, node)
            np.logical_or(value & live[index], frozen[index], out=down[index])

    def _gate(self, index: int, node: Node) -> Flags:
        (down, _, memory), before, inputs = self._after, self._before, node.inputs
        value: Flags
        match node.kind:
            case Kind.OR:
                value = some(down, inputs)
            case Kind.AND:
                value = every(down, inputs)
            case Kind.IN_USE:
                value = self._in_use(node)
            case Kind.VOTE:
                value = count(down, inputs) >= int(node.number)
            case Kind.PAND | Kind.POR | Kind.SAND:
                value = self._ordered(index, node)
            case Kind.XOR:
                value = (count(down, inputs) & 1) == 1
            case Kind.NOT:
                value = ~down[inputs[0]]
            case Kind.LEVEL:
                value = memory[inputs[0]] >= int(node.number)
            case Kind.EVER:
                value = before.down[index] | down[inputs[0]]
            case Kind.LATCH:
                value = down[inputs[0]] | (before.down[index] & down[inputs[1]])
            case Kind.DELAY:
                value = (before.down[index] | (memory[index] != 0)) & down[inputs[0]]
            case Kind.FUSE:
                memory[index] *= down[inputs[0]]
                value = before.down[index]
            case Kind.JOB:
                value = self._running[index]
                for each in inputs:
                    value = value | (down[each] & ~before.down[each])
            case Kind.TICKET:
                value = before.down[index] & down[inputs[0]]
            case _:
                memory[index] = before.memory[index] * down[inputs[0]]
                value = memory[index] == HEADS
        return value

    def _ordered(self, index: int, node: Node) -> Flags:
        down, _, memory = self._after
        left, right = down[node.inputs[0]], down[node.inputs[1]]
        both, earlier = left & right, self._before.memory[index]
        now = left.view(np.uint8) * LEFT + right.view(np.uint8) * RIGHT
        first = memory[index] = np.where(both & (earlier != 0), earlier, now)
        if node.kind == Kind.SAND:
            return first == TIE  # type: ignore[no-any-return]
        in_order: Flags = (first & LEFT) != 0 if node.number else first == LEFT
        return in_order & both if node.kind == Kind.PAND else in_order

    def _in_use(self, node: Node) -> Flags:
        used = np.zeros(self._after.size, bool)
        for _, gate, (slot,) in node.links:
            used |= self._after.memory[gate] == int(slot)
        return used

    def _spare(self, gate: int, final: bool) -> Flags:
        wiring, (down, _, memory), live = self._wiring, self._after, self._live[gate]
        inputs, uses = wiring.nodes[gate].inputs, memory[gate]
        keeps = np.zeros(len(uses), bool)
        for slot in range(1, len(inputs)):
            keeps |= (uses == slot) & ~down[inputs[slot]]
        if gate in wiring.controlled:
            if final:
                uses *= keeps | ~live
            return down[inputs[0]] & ~keeps  # type: ignore[no-any-return]
        keeps &= down[inputs[0]]
        uses *= keeps | ~live
        failed: Flags = down[inputs[0]] & ~keeps
        wants = failed & live
        plan = self._plan.get(gate)
        if gate in wiring.planned:
            wants &= ~self._before.down[gate]
            self.offers[gate] = [wants.copy()]
        elif not wants.any():
            return failed
        seeks = wants.copy()
        for slot in range(1, len(inputs)):
            free, pool = ~down[inputs[slot]], wiring.pools[gate].get(slot)
            if pool is not None:
                if pool not in self._taken:
                    self._taken[pool] = self._in_use(wiring.nodes[pool])
                if pool in self._just_taken:
                    self.raced |= bool((seeks & self._just_taken[pool]).any())
                free &= ~self._taken[pool]
            takes = seeks & free
            if gate in wiring.planned:
                self.offers[gate].append(wants & free)
                if plan is not None:
                    takes &= (plan == slot) | (plan == BY_DEFAULT)
            np.putmask(uses, takes, slot)
            seeks ^= takes
            failed ^= takes
            if pool is not None:
                self._taken[pool] |= takes
                self._just_taken[pool] = takes | self._just_taken.get(pool, False)
        return failed

    def _run_automata(self) -> None:
        """Actions see the spares as they are in this wave, after the choices of all gates below."""
        wiring, (down, _, memory) = self._wiring, self._after

        def look_below() -> None:
            memory[wiring.by_default] = self._before.memory[wiring.by_default]
            self._sweep(wiring.below_control, final=False)

        look_below()
        fired = {controller: self._move(controller) for controller in wiring.tables}
        for _, gate, slot, controller, ordered_by in wiring.actions:
            acts = ordered_by[fired[controller]] & self._live[gate]
            if not acts.any():
                continue
            if slot < 0:
                memory[gate] *= ~(acts & (memory[gate] == -slot))
            else:
                acts &= ~down[wiring.nodes[gate].inputs[slot]]
                if slot in wiring.pools[gate]:
                    acts &= ~self._in_use(wiring.nodes[wiring.pools[gate][slot]])
                np.putmask(memory[gate], acts, slot)
            if gate in wiring.nested:
                look_below()
        memory[wiring.by_default] = self._before.memory[wiring.by_default]

    def _move(self, controller: int) -> Indices:
        node, (down, _, memory) = self._wiring.nodes[controller], self._after
        now = down.take(node.inputs, 0)
        changed = now != self._before.down.take(node.inputs, 0)
        changes, fired = changed.sum(axis=0), np.full(self._after.size, -1)
        for guard, table in self._wiring.tables[controller].items():
            matches = changes == len(guard)
            for place, fails in guard:
                matches &= changed[place] & (now[place] == fails)
            fired[matches] = table[memory[controller, matches]]
        moved = (fired >= 0) & self._live[controller]
        memory[controller, moved] = np.array([move.target for move in node.moves], int)[fired[moved]]
        return fired

    def _violations(self) -> Flags:
        down, forbidden = self._after.down, np.zeros(self._after.size, bool)
        for index in self._wiring.restrictions:
            node = self._wiring.nodes[index]
            now = down.take(node.inputs, 0)
            fresh = now & ~self._before.down.take(node.inputs, 0)
            if node.kind == Kind.MUTEX:
                broken = fresh.any(axis=0) & (count(down, node.inputs) > 1)
            else:
                broken = np.logical_or.reduce(fresh[1:] & ~np.logical_and.accumulate(now[:-1]))
            forbidden |= broken & self._live[index]
        return forbidden
