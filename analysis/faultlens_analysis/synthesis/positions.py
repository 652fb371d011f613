"""Reads single positions of a game. Sets of nodes and sets of actions are integers, with one bit for each."""

from collections import defaultdict
from functools import cache, reduce
from itertools import combinations
from operator import or_
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.net.nodes import NodeKind
from faultlens_analysis.synthesis.game import Game
from faultlens_analysis.synthesis.markov_automaton import FAILED, START
from faultlens_analysis.synthesis.mealy import bits_of
from faultlens_analysis.synthesis.scheduler import Scheduler


class Option(NamedTuple):
    taken: int
    offered: int
    changed: int  # the nodes that go down, then those that come up
    target: int


class Branch(NamedTuple):
    source: int
    weight: float  # how often it is taken; 0 for a contingency, and for all that follows one
    options: list[Option]  # the scheduler's comes first
    default: Option


class State(NamedTuple):
    down: int  # or forgotten
    fixed: int  # also the steady nodes that are down
    held: int  # the claims that are in force
    busy: int  # all claims on a spare that some gate uses


def _number(flags: np.ndarray) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little"), "little")


def _spare(game: Game, claim: int) -> int:
    gate, slot = game.claims[claim]
    return game.module.net.nodes[gate].inputs[slot]


def _possible(game: Game) -> Flags:
    """The positions that some strategy reaches without a contingency, before the objective has ended."""
    live = ~game.all_down | game.module.runs_on
    options = (game.weights > 0)[game.branches] & live[game.targets]
    sources, targets = game.sources[game.branches[options]], game.targets[options]
    reached: Flags = np.arange(game.size) == START
    while (leaving := reached[sources]).any():
        reached[targets[leaving]] = True
        sources, targets = sources[~leaving], targets[~leaving]
    return reached


def _claiming_order(game: Game, chosen: Indices, weights: Floats) -> list[int]:
    """The claims in the order in which a transition lists them: gate by gate, and the favourite last.

    The last claim that can act wins, so those before it are its fallbacks. The favourite is the spare that
    the gate most often takes while it could have another.
    """
    width, gates = len(game.claims), np.array([gate for gate, _ in game.claims])
    taken, offered = (
        np.unpackbits(each[chosen], axis=1, count=width, bitorder="little").astype(float)
        for each in (game.taken, game.offered)
    )
    wins = (taken.T * weights) @ offered * (gates[:, None] == gates)
    merits = (wins > wins.T).sum(axis=1).tolist()
    return sorted(range(width), key=lambda claim: (gates[claim], merits[claim], -claim))


class Positions:
    def __init__(self, game: Game, scheduler: Scheduler) -> None:
        self._visits = (scheduler.visits + 1e-30) * _possible(game) / np.where(game.totals, game.totals, 1)
        self._game, self._scheduler, nodes = game, scheduler, game.module.net.nodes
        self.height, self.width = len(nodes), len(game.claims)
        self.events = sum(1 << index for index in game.module.events)
        self.steady = sum(1 << index for index, node in enumerate(nodes) if node.steady)
        self._first_branch = np.searchsorted(game.sources, np.arange(game.size + 1)).tolist()
        self._first_option = np.append(game.firsts, len(game.branches))
        self._spare_gates = game.module.net.of_kind(NodeKind.SPARE)
        self.of_gate: dict[int, int] = defaultdict(int)
        self.of_spare: dict[int, int] = defaultdict(int)
        for bit, (gate, _) in enumerate(game.claims):
            self.of_gate[gate] |= 1 << bit
            self.of_spare[_spare(game, bit)] |= 1 << bit
        self.order = _claiming_order(game, scheduler.chosen, self._visits[game.sources] * game.weights)
        self._overruled = [0] * self.width
        for first, second in combinations(self.order, 2):
            if game.claims[first][0] == game.claims[second][0]:
                self._overruled[second] |= 1 << first
            elif _spare(game, first) == _spare(game, second):
                self._overruled[first] |= 1 << second
        self.branches, self.state = cache(self._branches), cache(self._state)

    def _branches(self, position: int) -> dict[int, list[Branch]]:
        """By the events that change in them."""
        game, found = self._game, defaultdict(list)
        low, high = self._first_branch[position : position + 2]
        edges = self._first_option[low : high + 1].tolist()
        span = slice(edges[0], edges[-1])
        columns = [
            [int.from_bytes(row.tobytes(), "little") for row in each[span]]
            for each in (game.taken, game.offered, game.changed)
        ]
        options = [Option(*each) for each in zip(*columns, game.targets[span].tolist(), strict=True)]
        weights = game.weights[low:high] * self._visits[position]
        for place, (weight, best) in enumerate(
            zip(weights.tolist(), self._scheduler.chosen[low:high].tolist(), strict=True)
        ):
            own = options[edges[place] - edges[0] : edges[place + 1] - edges[0]]
            default = own[0]
            own.insert(0, own.pop(best - edges[place]))
            found[default.changed & (self.events | self.events << self.height)].append(
                Branch(position, weight, own, default)
            )
        return dict(found)

    def _state(self, position: int) -> State:
        nodes = self._game.module.net.nodes
        down, fixed, memory = 0, 0, [0] * len(nodes)
        if position != START:
            state = self._game.states.states(np.array([position - 2]))
            down, fixed, memory = (
                _number(state.down[:, 0]),
                _number(state.fixed[:, 0]),
                state.memory[:, 0].tolist(),
            )
        used = [nodes[gate].inputs[memory[gate]] for gate in self._spare_gates if not down >> gate & 1]
        held = sum(1 << bit for bit, (gate, slot) in enumerate(self._game.claims) if memory[gate] == slot)
        return State(
            down,
            fixed | (down & self.steady),
            held,
            reduce(or_, [self.of_spare.get(each, 0) for each in used], 0),
        )

    def passed_over(self, option: Option) -> int:
        """The claims that could bring back a gate which is taken to stay failed."""
        failed = [
            own for gate, own in self.of_gate.items() if self.steady >> gate & 1 and not option.taken & own
        ]
        return option.offered & reduce(or_, failed, 0)

    def held_back(self, position: int, option: Option, gate: int) -> int:
        """The claims on the spares that work and stay free, while the gate is down after the wave."""
        down = (self.state(position).down | option.changed) & ~(option.changed >> self.height)
        if not down >> gate & 1:
            return 0
        untaken = (claims for claims in self.of_spare.values() if not option.taken & claims)
        return (option.offered | option.taken >> self.width) & self.of_gate[gate] & reduce(or_, untaken, 0)

    def harmless(self, position: int, option: Option, known: int, passed: int) -> int:
        """The actions that would change nothing here, or nothing that matters.

        `known` is down on every path to here, and `passed` was passed over on some path.
        """
        if option.target == FAILED:
            return ~passed
        down, fixed, held, claims = self.state(position)
        failed = (known | option.changed | (down & ~fixed)) & ~(option.changed >> self.height)
        frees = 0
        for gate, own in self.of_gate.items():
            if ((down & fixed) | (option.changed & self.steady)) >> gate & 1:
                claims |= own & ~passed & ~option.offered
        for spare, own in self.of_spare.items():
            freed = option.taken >> self.width & own
            claims = claims | own if failed >> spare & 1 else claims & ~own if freed else claims
            if freed or failed >> spare & 1 or not held & own:
                frees |= own
        for claim in bits_of(option.taken & ((1 << self.width) - 1)):
            claims |= self._overruled[claim]
        return claims | frees << self.width
