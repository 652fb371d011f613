"""Repair boxes and stocks for one state. Each keeps its requests in a list, in the order of their keys."""

from faultlens_analysis.simulation.compiled import layout as k
from faultlens_analysis.simulation.compiled.draws import uniform
from faultlens_analysis.simulation.compiled.gates import flip, mark
from faultlens_analysis.simulation.compiled.layout import NONE, Record, Records


def requeue(s: Record, nodes: Records, links: Records, box: Record, ticket: Record) -> None:
    """Puts a TICKET or a PART into the queue, or takes it out. Its `needs` is its place in the box's list."""
    if ticket.queued == (
        nodes[links[ticket.inputs].target].down and not (ticket.rule == k.PART and ticket.down)
    ):
        return
    before = box
    if ticket.queued:
        while before.queue != ticket.index:
            before = nodes[before.queue]
        before.queue = ticket.queue
    else:
        arrival = s.waves if box.turn == k.FIRST_COME else 0
        ticket.key = ticket.memory if ticket.memory else arrival * s.size + ticket.needs
        while before.queue != NONE and nodes[before.queue].key <= ticket.key:
            before = nodes[before.queue]
        ticket.queue, before.queue, ticket.memory = before.queue, ticket.index, 0
    ticket.queued = not ticket.queued
    if box.rule == k.BOX and not box.listed:
        box.listed, box.next_other, s.boxes = True, s.boxes, box.index


def can_supply(nodes: Records, links: Records, stock: Record) -> bool:
    """Whether a request waits and a part is on the shelf. The stock's `key` is then its first free order."""
    if stock.queue != NONE:
        for at in range(stock.inputs, stock.readers):
            stock.key = links[at].target
            if not nodes[stock.key].down:
                return True
    return False


def supply(s: Record, nodes: Records, links: Records, stock: Record) -> None:
    """Gives a part to the first request, and orders another."""
    flip(s, nodes, links, nodes[stock.queue])
    mark(s, nodes, nodes[stock.queue])
    flip(s, nodes, links, nodes[stock.key])


def serve(s: Record, nodes: Records, links: Records) -> None:
    """Assigns the free crews of the boxes whose queues have changed. A box's `turn` is its policy."""
    while s.boxes != NONE:
        box = nodes[s.boxes]
        s.boxes, box.listed = box.next_other, False
        free, waiting, at = box.needs, 0, box.queue
        while at != NONE:
            free -= nodes[at].down
            waiting += not nodes[at].down
            at = nodes[at].queue
        at = box.queue
        while at != NONE and free > 0:
            ticket = nodes[at]
            if not ticket.down:
                if box.turn != k.AT_RANDOM or uniform(s, box) * waiting < free:
                    flip(s, nodes, links, ticket)
                    free -= 1
                waiting -= 1
            at = ticket.queue
