"""How automata read a wave: basic events once, or reports in rounds (`docs/observers.md`)."""

import numpy as np

from faultlens_analysis.core.arrays import Flags, Indices
from faultlens_analysis.net.nodes import Node
from faultlens_analysis.semantics.batch import Batch


class Table:
    """A controller's moves, for looking up. The last entry of each array stands for no move."""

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


class Reading:
    """One controller during one wave.

    The memory of one that listens to reports is twice its state, plus a bit that changes when it returns
    to a state with a timeout. Each value has a clock of its own, which so starts afresh.
    """

    def __init__(self, index: int, node: Node, table: Table, before: Batch, after: Batch) -> None:
        self._index, self._table, self._after, self._listens = index, table, after, node.listens
        half = len(node.inputs) // 2 if node.listens else len(node.inputs)
        self._reported, self._lasting = node.inputs[:half], node.inputs[half:]
        self._heard, self._live = before.down.take(self._reported, 0), ~before.fixed[index]
        self._was = before.memory[index].astype(int)
        self._again: Flags | None = None
        self._history: list[Indices] = []

    def move(self) -> Indices:
        """Fires the move, if any, that answers what is new. Returns its number, or −1."""
        (down, _, memory), table = self._after, self._table
        now, fired = down.take(self._reported, 0), np.full(self._after.size, -1)
        told, self._heard = now != self._heard, now
        if self._again is not None:
            told |= self._again & down.take(self._lasting, 0)
        self._again = None
        if not len(columns := (told.any(axis=0) & self._live).nonzero()[0]):
            return fired
        told, now = told[:, columns], now[:, columns]
        states, count = memory[self._index, columns] >> self._listens, told.sum(axis=0)
        found = np.full(len(columns), -1)
        for guard, moves in table.by_guard.items():
            matches = count == len(guard)
            for place, fails in guard:
                matches &= told[place] & (now[place] == fails)
            found[matches] = moves[states[matches]]
        for earlier in self._history:
            found[earlier[columns] == found] = -1
        fired[columns] = found
        moved, targets = columns[found >= 0], table.targets[found[found >= 0]]
        if self._listens:
            self._history.append(fired)
            self._again = np.zeros_like(self._heard)
            self._again[:, columns] = told & now & table.acting[found]
            targets = 2 * targets + (table.timed[targets] & (self._was[moved] == 2 * targets))
        memory[self._index, moved] = targets
        return fired
