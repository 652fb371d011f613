"""Contingencies: failures that a tree's logic allows, and that only a rate or a probability of 0 rules out.

A cold spare may be dead on the shelf, and an event of rate 0 may fail. No value depends on such a case, but a
recovery automaton must handle it. In a Markov automaton, a contingency is a branch of weight 0.
"""

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.nodes import Net, Node, NodeKind, Role
from faultlens_analysis.semantics.batch import Batch
from faultlens_analysis.semantics.step import Outcomes, Stepper
from faultlens_language.model.elements import NEVER, exponential


def has_contingencies(net: Net) -> bool:
    return any(
        (node.kind == NodeKind.EVENT and (node.number == 1 or _may_stand_still(net, node)))
        or (node.kind == NodeKind.COIN and node.number in (0, 1))
        for node in net.nodes
    )


def _may_stand_still(net: Net, event: Node) -> bool:
    """Whether its rate can be 0 while it works. A dependent that is held down does not count."""
    speeds = (link.label for link in event.linked(Role.SPEED) if net.nodes[link.target].kind != NodeKind.HOLD)
    slowed = any(link.label[0] < 0 for link in event.linked(Role.BOOST))
    return NEVER in event.stages or not (event.stages or event.number) or slowed or not all(map(all, speeds))


def fallible(net: Net) -> Net:
    """The same net, with the rate 1 for each event that has the rate 0."""
    nodes = list(net.nodes)
    for index in net.of_kind(NodeKind.EVENT):
        if _may_stand_still(net, event := nodes[index]) and event.rates in ((), (0,)):
            nodes[index] = event._replace(stages=(exponential(1.0),))
    return Net(tuple(nodes), net.names)


class ContingencyStepper(Stepper):
    """A step function that also follows the outcome of a coin that has the probability 0."""

    def branch(
        self, cases: Outcomes, columns: Indices, chance: float | Floats, budget: Budget
    ) -> tuple[Outcomes, Indices, Indices]:
        if isinstance(chance, np.ndarray) or 0 < chance < 1:  # an array hands out crews, and is no coin
            return super().branch(cases, columns, chance, budget)
        cases, heads, tails = super().branch(cases, columns, 0.5, budget)
        cases.chance[heads] *= 2 * chance
        cases.chance[tails] *= 2 * (1 - chance)
        return cases, heads, tails


def failures_of_rate_zero(
    stepper: Stepper, states: Batch, rates: Floats, resting: Flags
) -> tuple[Indices, Batch, Batch]:
    """Fails each event that works and has the rate 0, in each Markovian state.

    `rates` are those of the stepper's clocks. Returns the column of each such failure, the state before its
    wave, and that state with the event failed.
    """
    net = stepper.net
    events = [index for index in net.of_kind(NodeKind.EVENT) if _may_stand_still(net, net.nodes[index])]
    barred = states.down | states.fixed | ~resting
    barred[stepper.clocks.nodes] |= rates > 0
    for index in events:
        for link in net.nodes[index].linked(Role.SPEED):
            if net.nodes[link.target].kind == NodeKind.HOLD:
                barred[index] |= states.down[link.target]
    rows, columns = (~barred[events]).nonzero()
    before = states.take(columns)
    after = stepper.flipped(before, events, np.arange(len(events))[:, None] == rows)
    if not stepper.wiring.restrictions:
        return columns, before, after
    allowed = (~stepper.wave(before, after.copy()).forbidden).nonzero()[0]
    return columns[allowed], before.take(allowed), after.take(allowed)
