"""Runs recovery automata (Mealy machines). In a wave they read basic events once, or reports in rounds."""

import numpy as np

from faultlens_analysis.core.arrays import Flags, Indices
from faultlens_analysis.net.nodes import Node
from faultlens_analysis.semantics.batch import Batch


class TransitionTable:
    """An automaton's transitions, by guard and state. The last entry of `acting` stands for none."""

    def __init__(self, controller: Node, acting: Flags) -> None:
        moves = controller.moves
        states = 1 + max(max(move.source, move.target) for move in moves)
        self.by_guard = {move.guard: np.full(states, -1) for move in moves if move.guard}
        self.timed = np.zeros(states, bool)
        for number, move in enumerate(moves):
            if move.guard:
                self.by_guard[move.guard][move.source] = number
            else:
                self.timed[move.source] = True
        self.targets, self.acting = np.array([move.target for move in moves], int), acting


class AutomatonRun:
    """One automaton during one wave.

    If it reads reports, its memory is twice its state, plus a bit that flips when it returns to a state with
    a timeout. Each memory value has its own clock, so the timeout then restarts.
    """

    def __init__(self, index: int, node: Node, table: TransitionTable, before: Batch, after: Batch) -> None:
        self._index, self._table, self._after, self._listens = index, table, after, node.listens
        half = len(node.inputs) // 2 if node.listens else len(node.inputs)
        self._reported, self._lasting = node.inputs[:half], node.inputs[half:]
        self._last_read, self._live = before.down.take(self._reported, 0), ~before.fixed[index]
        self._memory_before = before.memory[index].astype(int)
        self._to_repeat: Flags | None = None
        self._fired_before: list[Indices] = []

    def move(self) -> Indices:
        """Fires the transition whose guard matches the inputs that changed. Returns its number, or −1."""
        (down, _, memory), table = self._after, self._table
        now, fired = down.take(self._reported, 0), np.full(self._after.size, -1)
        changed, self._last_read = now != self._last_read, now
        if self._to_repeat is not None:
            changed |= self._to_repeat & down.take(self._lasting, 0)
        self._to_repeat = None
        if not len(columns := (changed.any(axis=0) & self._live).nonzero()[0]):
            return fired
        changed, now = changed[:, columns], now[:, columns]
        states, count = memory[self._index, columns] >> self._listens, changed.sum(axis=0)
        found = np.full(len(columns), -1)
        for guard, moves in table.by_guard.items():
            matches = count == len(guard)
            for place, fails in guard:
                matches &= changed[place] & (now[place] == fails)
            found[matches] = moves[states[matches]]
        for earlier in self._fired_before:
            found[earlier[columns] == found] = -1
        fired[columns] = found
        moved, targets = columns[found >= 0], table.targets[found[found >= 0]]
        if self._listens:
            self._fired_before.append(fired)
            self._to_repeat = np.zeros_like(self._last_read)
            self._to_repeat[:, columns] = changed & now & table.acting[found]
            targets = 2 * targets + (table.timed[targets] & (self._memory_before[moved] == 2 * targets))
        memory[self._index, moved] = targets
        return fired
