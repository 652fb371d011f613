"""Reads single states of a module's MDP. Sets of nodes and of actions are integers, with a bit for each."""

from collections import defaultdict
from functools import cache, reduce
from itertools import combinations
from operator import or_
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.net.nodes import NodeKind
from faultlens_analysis.synthesis.full_observation.mdp import ModuleMDP
from faultlens_analysis.synthesis.markov_automaton import FAILED, START
from faultlens_analysis.synthesis.mdp_solver import Policy
from faultlens_analysis.synthesis.mealy import bits_of


class Choice(NamedTuple):
    taken: int
    offered: int
    changed: int  # the nodes that go down, then those that come up
    target: int


class Branch(NamedTuple):
    source: int
    weight: float  # how often it is taken; 0 for a contingency, and for all that follows one
    choices: list[Choice]  # the policy's comes first
    default: Choice


class Status(NamedTuple):
    """The nodes and claims of one state."""

    down: int  # or a don't-care
    fixed: int  # also the steady nodes that are down
    held: int  # the claims that are in force
    busy: int  # all claims on a spare that some gate uses


def _number(flags: np.ndarray) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little"), "little")


def _spare(mdp: ModuleMDP, claim: int) -> int:
    gate, slot = mdp.claims[claim]
    return mdp.module.net.nodes[gate].inputs[slot]


def _reachable(mdp: ModuleMDP) -> Flags:
    """The states that some policy reaches without a contingency, before the objective has ended."""
    live = ~mdp.all_down | mdp.module.runs_on
    choices = (mdp.weights > 0)[mdp.branches] & live[mdp.targets]
    sources, targets = mdp.sources[mdp.branches[choices]], mdp.targets[choices]
    reached: Flags = np.arange(mdp.size) == START
    while (leaving := reached[sources]).any():
        reached[targets[leaving]] = True
        sources, targets = sources[~leaving], targets[~leaving]
    return reached


def _claiming_order(mdp: ModuleMDP, chosen: Indices, weights: Floats) -> list[int]:
    """The claims in the order in which a transition lists them: gate by gate, and the favourite last.

    The last claim that can act wins, so those before it are its fallbacks. The favourite is the spare that
    the gate most often takes while it could have another.
    """
    width, gates = len(mdp.claims), np.array([gate for gate, _ in mdp.claims])
    taken, offered = (
        np.unpackbits(each[chosen], axis=1, count=width, bitorder="little").astype(float)
        for each in (mdp.taken, mdp.offered)
    )
    wins = (taken.T * weights) @ offered * (gates[:, None] == gates)
    merits = (wins > wins.T).sum(axis=1).tolist()
    return sorted(range(width), key=lambda claim: (gates[claim], merits[claim], -claim))


class StateReader:
    """The branches and the status of each state under a policy, cached."""

    def __init__(self, mdp: ModuleMDP, policy: Policy) -> None:
        self._visits = (policy.visits + 1e-30) * _reachable(mdp) / np.where(mdp.totals, mdp.totals, 1)
        self._mdp, self._policy, nodes = mdp, policy, mdp.module.net.nodes
        self.height, self.width = len(nodes), len(mdp.claims)
        self.events = sum(1 << index for index in mdp.module.events)
        self.irreversible = sum(1 << index for index, node in enumerate(nodes) if node.irreversible)
        self._first_branch = np.searchsorted(mdp.sources, np.arange(mdp.size + 1)).tolist()
        self._first_option = np.append(mdp.firsts, len(mdp.branches))
        self._spare_gates = mdp.module.net.of_kind(NodeKind.SPARE)
        self.of_gate: dict[int, int] = defaultdict(int)
        self.of_spare: dict[int, int] = defaultdict(int)
        for bit, (gate, _) in enumerate(mdp.claims):
            self.of_gate[gate] |= 1 << bit
            self.of_spare[_spare(mdp, bit)] |= 1 << bit
        self.order = _claiming_order(mdp, policy.chosen, self._visits[mdp.sources] * mdp.weights)
        self._overruled = [0] * self.width
        for first, second in combinations(self.order, 2):
            if mdp.claims[first][0] == mdp.claims[second][0]:
                self._overruled[second] |= 1 << first
            elif _spare(mdp, first) == _spare(mdp, second):
                self._overruled[first] |= 1 << second
        self.branches, self.status = cache(self._branches), cache(self._status)

    def _branches(self, state: int) -> dict[int, list[Branch]]:
        """A state's branches, by the events that change in them."""
        mdp, found = self._mdp, defaultdict(list)
        low, high = self._first_branch[state : state + 2]
        edges = self._first_option[low : high + 1].tolist()
        span = slice(edges[0], edges[-1])
        columns = [
            [int.from_bytes(row.tobytes(), "little") for row in each[span]]
            for each in (mdp.taken, mdp.offered, mdp.changed)
        ]
        choices = [Choice(*each) for each in zip(*columns, mdp.targets[span].tolist(), strict=True)]
        weights = mdp.weights[low:high] * self._visits[state]
        chosen = self._policy.chosen[low:high].tolist()
        for place, (weight, best) in enumerate(zip(weights.tolist(), chosen, strict=True)):
            own = choices[edges[place] - edges[0] : edges[place + 1] - edges[0]]
            default = own[0]
            own.insert(0, own.pop(best - edges[place]))
            events = default.changed & (self.events | self.events << self.height)
            found[events].append(Branch(state, weight, own, default))
        return dict(found)

    def _status(self, state: int) -> Status:
        nodes = self._mdp.module.net.nodes
        down, fixed, memory = 0, 0, [0] * len(nodes)
        if state != START:
            batch = self._mdp.states.states(np.array([state - 2]))
            down, fixed = _number(batch.down[:, 0]), _number(batch.fixed[:, 0])
            memory = batch.memory[:, 0].tolist()
        used = [nodes[gate].inputs[memory[gate]] for gate in self._spare_gates if not down >> gate & 1]
        held = sum(1 << bit for bit, (gate, slot) in enumerate(self._mdp.claims) if memory[gate] == slot)
        busy = reduce(or_, [self.of_spare.get(each, 0) for each in used], 0)
        return Status(down, fixed | (down & self.irreversible), held, busy)

    def passed_over(self, choice: Choice) -> int:
        """The declined claims that could bring back a gate which the MDP takes to stay failed."""
        failed = [
            own
            for gate, own in self.of_gate.items()
            if self.irreversible >> gate & 1 and not choice.taken & own
        ]
        return choice.offered & reduce(or_, failed, 0)

    def held_back(self, state: int, choice: Choice, gate: int) -> int:
        """The claims on the spares that work and stay free, while the gate is down after the wave."""
        down = (self.status(state).down | choice.changed) & ~(choice.changed >> self.height)
        if not down >> gate & 1:
            return 0
        untaken = (claims for claims in self.of_spare.values() if not choice.taken & claims)
        return (choice.offered | choice.taken >> self.width) & self.of_gate[gate] & reduce(or_, untaken, 0)

    def harmless(self, state: int, choice: Choice, known: int, passed: int) -> int:
        """The actions that would change nothing here, or nothing that matters.

        `known` is down on every path to here, and `passed` was passed over on some path.
        """
        if choice.target == FAILED:
            return ~passed
        down, fixed, held, claims = self.status(state)
        failed = (known | choice.changed | (down & ~fixed)) & ~(choice.changed >> self.height)
        frees = 0
        for gate, own in self.of_gate.items():
            if ((down & fixed) | (choice.changed & self.irreversible)) >> gate & 1:
                claims |= own & ~passed & ~choice.offered
        for spare, own in self.of_spare.items():
            freed = choice.taken >> self.width & own
            claims = claims | own if failed >> spare & 1 else claims & ~own if freed else claims
            if freed or failed >> spare & 1 or not held & own:
                frees |= own
        for claim in bits_of(choice.taken & ((1 << self.width) - 1)):
            claims |= self._overruled[claim]
        return claims | frees << self.width
