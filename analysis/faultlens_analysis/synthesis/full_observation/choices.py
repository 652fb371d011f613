"""Lists what the planned gates can choose in a wave, by running the wave once for each choice."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.nodes import Net
from faultlens_analysis.semantics.batch import Batch
from faultlens_analysis.semantics.spare_gate import BY_DEFAULT
from faultlens_analysis.semantics.step import Stepper

Claim = tuple[int, int]  # a gate and a slot

_KEEP, _CLAIM = 0, 1  # the rows of the orders that a gate gets for a wave
_MAY_FREE, _FREED, _MAY_CLAIM = 0, 1, 2  # the rows of an offer


class Choices(NamedTuple):
    """The choices of some branches: for each, the next state and the actions that were possible and taken."""

    branches: Indices  # ascending; the default rule's choice comes first
    states: Batch
    offered: Flags  # (actions, choices): each claim, then the freeing of each
    taken: Flags


def claims_of(net: Net, planned: Collection[int]) -> list[Claim]:
    """Every claim that the planned gates can make."""
    return [(gate, slot) for gate in sorted(planned) for slot in range(1, len(net.nodes[gate].inputs))]


def _decisions(net: Net, planned: Collection[int]) -> list[tuple[int, int]]:
    """The order of decisions: lower gates first, and on one level all releases before any claim."""
    height, levels = [0] * len(net.nodes), defaultdict(list)
    for index, node in enumerate(net.nodes):
        height[index] = max([height[each] for each in node.inputs], default=0) + (index in planned)
        if index in planned:
            levels[height[index]].append(index)
    return [
        (gate, row)
        for level in sorted(levels)
        for row in (_KEEP, _CLAIM)
        for gate in levels[level]
        if row == _CLAIM or not net.nodes[gate].irreversible
    ]


def list_choices(stepper: Stepper, before: Batch, changed: Batch, budget: Budget) -> Choices:
    net, planned = stepper.net, sorted(stepper.wiring.planned)

    def wave(columns: Indices, plans: Indices) -> tuple[Batch, dict[int, Flags]]:
        after = changed.take(columns)
        offers = stepper.wave(before.take(columns), after, dict(zip(planned, plans, strict=True))).offers
        return after, {gate: np.array([*offer[:2], *offer.may_claim]) for gate, offer in offers.items()}

    branches, plans = np.arange(before.size), np.full((len(planned), 2, before.size), BY_DEFAULT, np.intp)
    after, offers = wave(branches, plans)
    for gate, row in _decisions(net, stepper.wiring.planned):
        offer = offers[gate]
        if row == _KEEP:
            orders, others = [1, 0], [offer[_FREED], offer[_MAY_FREE] & ~offer[_FREED]]
        else:
            orders = [*range(1, len(net.nodes[gate].inputs)), 0]
            others = [offer[_MAY_CLAIM + slot] & (after.memory[gate] != slot) for slot in orders]
        which, columns = np.array(others).nonzero()
        if len(columns):
            budget.check("listing the choices", 16 * len(net.nodes) * (after.size + len(columns)))
            plan = plans[:, :, columns]
            plan[planned.index(gate), row] = np.array(orders)[which]
            more, offered = wave(branches[columns], plan)
            branches = np.concatenate((branches, branches[columns]))
            plans = np.concatenate((plans, plan), axis=2)
            after = Batch.joined([after, more])
            offers = {each: np.hstack((offers[each], offered[each])) for each in offers}
    claims, order = claims_of(net, planned), np.argsort(branches, kind="stable")
    held = np.array([before.memory[gate, branches] == slot for gate, slot in claims])
    may_claim = np.array([offers[gate][_MAY_CLAIM + slot] for gate, slot in claims])
    claimed = np.array([after.memory[gate] == slot for gate, slot in claims]) & may_claim
    may_free, freed = (
        held & np.array([offers[gate][row] for gate, _ in claims]) for row in (_MAY_FREE, _FREED)
    )
    actions = np.concatenate((may_claim, may_free))[:, order], np.concatenate((claimed, freed))[:, order]
    return Choices(branches[order], after.take(order), *actions)
