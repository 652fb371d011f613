"""Modules whose events count in one order only: `pand` gates, and cold spares that nobody shares.

Their CTMC is a line, and is written down at once. Exploring it takes a wave over all nodes for each event,
which is hours for 10,000 of them.
"""

from itertools import pairwise

import numpy as np

from faultlens_analysis.ctmc.chain import CTMC
from faultlens_analysis.modular.split import DynamicModule
from faultlens_analysis.net.nodes import Node, NodeKind, Role

SHORTEST = 16  # events; below this the step function is as quick


def line_of(piece: DynamicModule) -> tuple[CTMC, int] | None:
    """The module's CTMC and its last event. Label 1 is failed, and the reward is the rate of failure."""
    nodes, (output, *others) = piece.net.nodes, piece.outputs
    if others or len(nodes) < SHORTEST or piece.net.resumes:
        return None
    racing = in_sequence(piece)
    events = racing or _cold_spares(nodes, output)
    rates = np.array([rate for each in events for rate in nodes[each].rates or (0,)])
    if len(events) < SHORTEST or not rates.all() or any(nodes[each].number for each in events):
        return None
    size = len(rates)
    states = np.arange(size + 1 + bool(racing))
    sources, targets = states[:size], states[1 : size + 1]
    failures = np.where(states == size - 1, rates[-1], 0)[None]
    if racing:  # a later event that comes too early leads to a state that stays up
        sources, targets = np.append(sources, sources[:-1]), np.append(targets, np.full(size - 1, size + 1))
        rates = np.append(rates, np.cumsum(rates[:0:-1])[::-1])
    labels = (states == size).astype(np.intp)
    return CTMC((states == 0).astype(float), sources, targets, rates, labels, failures), events[-1]


def in_sequence(piece: DynamicModule) -> list[int]:
    """The events, if the one output is down once they have failed in this order, and nothing slows them.

    That is a `pand` of events, whose first input may be such a gate again.
    """
    nodes, (first, *others), later = piece.net.nodes, piece.outputs, list[int]()
    while not others and (node := nodes[first]).kind != NodeKind.EVENT:
        pairs = [nodes[each] for each in node.inputs] if node.kind == NodeKind.AND else [node]
        if {pair.kind for pair in pairs} != {NodeKind.PAND}:
            return []
        if any(one.inputs[1] != other.inputs[0] for one, other in pairwise(pairs)):
            return []
        later += [pair.inputs[1] for pair in reversed(pairs)]
        first = pairs[0].inputs[0]
    events = [first, *reversed(later)]
    plain = all(nodes[e].kind == NodeKind.EVENT and len(nodes[e].stages) == 1 for e in events)
    alone = not others and len(set(events)) == len(events) and not any(node.links for node in nodes)
    return events if plain and alone and not piece.net.resumes else []


def _cold_spares(nodes: tuple[Node, ...], output: int) -> list[int]:
    """The events in the order of use, if they lie in a tree of spare gates and each ages only in its turn."""
    turns: dict[int, int] = {}  # for each node of the tree, the spares (not primaries) that it lies in
    stack = [(output, 0)]
    while stack:
        index, depth = stack.pop()
        node = nodes[index]
        if index in turns or not (
            node.kind == NodeKind.EVENT or (node.kind == NodeKind.SPARE and not node.links)
        ):
            return []
        turns[index] = depth
        stack += reversed([(each, depth + (slot > 0)) for slot, each in enumerate(node.inputs)])
    # All else says when an event is active, which is while some of the gates above it use their way to it.
    asked: dict[int, int] = {}  # how many spares each such node asks to be in use
    for index, node in enumerate(nodes):
        if index in turns:
            continue
        is_all = node.kind == NodeKind.AND or (node.kind == NodeKind.OR and len(node.inputs) == 1)
        if node.kind == NodeKind.IN_USE and len(node.links) == 1:
            asked[index] = int(node.links[0].label[0] > 0)
        elif is_all and node.inputs and all(each in asked for each in node.inputs):
            asked[index] = sum(asked[each] for each in node.inputs)
        else:
            return []
    events = [index for index in turns if nodes[index].kind == NodeKind.EVENT]
    for index in events:
        waits = [(role, label, asked.get(target)) for role, target, label in nodes[index].links]
        if waits != [(Role.SPEED, (0, 1), turns[index])] and (waits or turns[index]):
            return []
    return events
