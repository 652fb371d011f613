"""Repair boxes, which share crews. A TICKET is down while it has a crew; its memory is its queue position."""

from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.net.nodes import BOXES, Net, NodeKind
from faultlens_analysis.semantics.batch import Batch, Cells, count


class RepairCrews(NamedTuple):
    """A repair box, with the nodes of the events that it serves."""

    kind: NodeKind
    crews: int
    tickets: list[int]  # in the order of the box's list
    requests: list[int]

    def waiting(self, states: Batch) -> Flags:
        """For each ticket, where it could be given a crew now."""
        free = count(states.down, self.tickets) < self.crews
        waits: Flags = states.down[self.requests] & ~states.down[self.tickets] & ~states.fixed[self.tickets]
        return waits & free

    def chances_in_turn(self, states: Batch, place: int, columns: Indices) -> tuple[Indices, Floats]:
        """The columns in which this ticket could be given a crew, and its probability in each.

        The earlier tickets have had their turn, so free crews / waiting tickets makes the draw uniform.
        """
        asking = states.take(columns)
        waiting = self.waiting(asking)[place:]
        free, turn = self.crews - count(asking.down, self.tickets).astype(int), waiting[0]
        return columns[turn], free[turn] / waiting[:, turn].sum(axis=0)

    def queue(self, before: Batch, after: Batch) -> None:
        """Updates the queue: removes finished requests, and appends new ones."""
        asking = after.down[self.requests] & ~before.fixed[self.tickets]
        after.memory[self.tickets] = queue_places(before.memory[self.tickets], asking)

    def serve_in_order(self, states: Batch) -> None:
        waiting = self.waiting(states)
        if self.kind == NodeKind.FCFS_BOX:
            states.down[self.tickets] |= waiting & (states.memory[self.tickets] <= self.crews)
        else:
            free = self.crews - count(states.down, self.tickets).astype(int)
            states.down[self.tickets] |= waiting & (np.cumsum(waiting, axis=0) <= free)


def queue_places(earlier: Cells, asking: Flags) -> Indices:
    """The place of each row in a first-come queue, or 0. Those without an `earlier` place join at its end."""
    size, old = len(asking), earlier.astype(int)
    keys = np.where(asking, np.where(old > 0, old, size + 1 + np.arange(size)[:, None]), 3 * size)
    return np.asarray((keys.argsort(axis=0).argsort(axis=0) + 1) * asking)


def boxes_of(net: Net) -> list[RepairCrews]:
    found = []
    for index in net.of_kind(*BOXES):
        node = net.nodes[index]
        tickets = [link.target for link in sorted(node.links, key=lambda link: link.label)]
        requests = [net.nodes[each].inputs[0] for each in tickets]
        found.append(RepairCrews(node.kind, int(node.number), tickets, requests))
    return found
