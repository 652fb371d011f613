"""Stocks of spare parts. `NodeKind.STOCK` and `NodeKind.PART` say what their nodes mean."""

from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags
from faultlens_analysis.net.nodes import Net, NodeKind, Role
from faultlens_analysis.semantics.batch import Batch, count, every
from faultlens_analysis.semantics.crews import queue_places


class SpareParts(NamedTuple):
    """A stock, with the nodes of the repairs that draw on it and of its orders."""

    parts: list[int]  # in the order of the stock's list
    requests: list[int]
    orders: list[int]
    memoryless: bool  # the lead time is exponential

    def after_wave(self, before: Batch, after: Batch) -> None:
        """Updates the queue of the requests that have no part yet."""
        asking = after.down[self.requests] & ~after.down[self.parts] & ~before.fixed[self.parts]
        after.memory[self.parts] = queue_places(before.memory[self.parts], asking)
        if self.memoryless:  # only the number of open orders matters, so n parts give n + 1 states
            after.down[self.orders] = np.arange(len(self.orders))[:, None] < count(after.down, self.orders)

    def due(self, states: Batch) -> Flags:
        """For each request, where it gets a part in the next wave."""
        due: Flags = (states.memory[self.parts] == 1) & ~every(states.down, self.orders)
        return due

    def reorder(self, before: Batch, after: Batch, where: Flags) -> None:
        """Opens an order in these states, in each of which a part is on the shelf."""
        first_free = before.down[self.orders].argmin(axis=0)
        after.down[np.array(self.orders)[first_free[where]], where.nonzero()[0]] = True


def stocks_of(net: Net) -> list[SpareParts]:
    found = []
    for node in (net.nodes[index] for index in net.of_kind(NodeKind.STOCK)):
        parts = [link.target for link in sorted(node.linked(Role.USER), key=lambda link: link.label)]
        orders = node.targets(Role.ORDER)
        memoryless = len(net.nodes[orders[0]].rates or ()) == 1
        found.append(SpareParts(parts, [net.nodes[each].inputs[0] for each in parts], orders, memoryless))
    return found
