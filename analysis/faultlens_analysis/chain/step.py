"""The step function: clocks tick, coins are tossed, and the tree settles in waves."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from faultlens_analysis.arrays import Flags, Floats, Indices
from faultlens_analysis.budget import Budget
from faultlens_analysis.chain.batch import Batch, busy_rows, some
from faultlens_analysis.chain.wave import HEADS, TAILS, Wave, Wiring
from faultlens_analysis.net.nodes import Grip, Kind, Net, Role
from faultlens_analysis.results import Unsupported
from faultlens_language.names import listed


class Outcomes(NamedTuple):
    """States, each with the case that it came from and its probability given that case."""

    states: Batch
    origin: Indices
    chance: Floats

    @staticmethod
    def of(states: Batch) -> "Outcomes":
        return Outcomes(states, np.arange(states.size), np.ones(states.size))

    def take(self, columns: Indices) -> "Outcomes":
        return Outcomes(self.states.take(columns), self.origin[columns], self.chance[columns])


class Stepper:
    """With `random`, a coin falls one way in each state; without, the state splits in two."""

    def __init__(
        self,
        net: Net,
        watched: Sequence[int] = (),
        planned: Collection[int] = (),
        random: np.random.Generator | None = None,
    ) -> None:
        self.net, self.wiring, self._random = net, Wiring(net, planned), random
        nodes = net.nodes
        self.clocks = np.array(
            [i for i, node in enumerate(nodes) if node.kind == Kind.DELAY or node.rates not in ((), (0,))],
            int,
        )
        self.holds, self._coins = net.of_kind(Kind.HOLD), net.of_kind(Kind.COIN)
        self._triggers = [[link.target for link in nodes[i].linked(Role.TRIGGER)] for i in self.holds]
        self._last_level = np.array([len(node.stages) if node.kind == Kind.EVENT else -1 for node in nodes])
        self._conditional = [
            (row, index, node) for row, index in enumerate(self.clocks) if (node := nodes[index]).reads
        ]
        self._watched = [index for index in watched if not nodes[index].steady]
        self.order_mattered = False  # the order of the file has decided something
        self.recovered = False  # a watched node has come back up

    def speeds(self, states: Batch) -> Floats:
        """How fast each clock runs in each state: 1 is its own pace, and 0 is standing still."""
        down = states.down
        speeds: Floats = (~(down[self.clocks] | states.fixed[self.clocks])).astype(float)
        for row, _, node in self._conditional:
            boost: Floats | None = None
            for role, target, label in node.links:
                if role == Role.SPEED:
                    speeds[row] *= np.where(down[target], label[1], label[0])
                elif role == Role.BOOST:
                    boost = down[target] * label[0] + (1.0 if boost is None else boost)
            if boost is not None:
                speeds[row] *= np.maximum(boost, 0)
            if node.kind == Kind.DELAY:
                speeds[row] *= down[node.inputs[0]]
        return speeds

    def advanced(self, before: Batch, clocks: Indices, columns: Indices) -> Batch:
        """The basic changes when these clocks run out in these states. A wave must follow."""
        after, nodes = before.copy(), self.clocks[clocks]
        levels = after.memory[nodes, columns] + 1
        after.memory[nodes, columns] = levels
        after.down[nodes, columns] = levels == self._last_level[nodes]
        return after

    def wave(self, before: Batch, after: Batch, plan: Mapping[int, Indices] | None = None) -> Wave:
        wave = Wave(self.wiring, before, after, plan)
        self.order_mattered |= wave.raced
        for index in self._watched:
            self.recovered |= bool((before.down[index] & ~after.down[index] & ~wave.forbidden).any())
        return wave

    def start(self, budget: Budget, size: int = 1) -> tuple[Outcomes, list[int], Flags]:
        """The states before the first wave, the events that may fail in it, and where each does."""
        cases = Outcomes.of(Batch.blank(self.net, size))
        events = [i for i, node in enumerate(self.net.nodes) if node.kind == Kind.EVENT and node.number]
        for index in events:
            cases, heads, _ = self._toss(cases, np.ones(cases.states.size, bool), index, budget)
            cases.states.down[index, heads] = True
        failing = cases.states.down[events]
        cases.states.down[events] = False
        return cases, events, failing

    def toss(self, cases: Outcomes, budget: Budget) -> Outcomes:
        """Tosses each coin whose input has just failed."""
        for coin in self._coins:
            if (due := self._due(coin, cases.states)).any():
                cases, heads, tails = self._toss(cases, due, coin, budget)
                cases.states.memory[coin, heads], cases.states.memory[coin, tails] = HEADS, TAILS
                cases.states.down[coin, heads] = True
        return cases

    def _toss(
        self, cases: Outcomes, due: Flags, index: int, budget: Budget
    ) -> tuple[Outcomes, Indices, Indices]:
        columns, chance = due.nonzero()[0], self.net.nodes[index].number
        if self._random is not None or chance in (0, 1):
            heads = (self._random.random(len(columns)) if self._random else np.zeros(len(columns))) < chance
            return cases, columns[heads], columns[~heads]
        size = cases.states.size
        budget.check(f"following {size:,} outcomes of one instant", size * (24 * len(self.net.nodes) + 400))
        cases = cases.take(np.concatenate([np.arange(size), columns]))
        cases.chance[columns] *= 1 - chance
        cases.chance[size:] *= chance
        return cases, np.arange(size, size + len(columns)), columns

    def pending(self, states: Batch) -> Flags:
        """For each hold and state, whether its triggers ask it to change in the next wave."""
        pending = np.empty((len(self.holds), states.size), bool)
        for row, (hold, triggers) in enumerate(zip(self.holds, self._triggers, strict=True)):
            pulled, down = some(states.down, triggers), states.down[hold]
            pending[row] = pulled != down if self.net.nodes[hold].number == Grip.FOLLOWS else pulled & ~down
        pending &= ~states.fixed[self.holds]
        return pending

    def at_rest(self, states: Batch) -> Flags:
        """Where no coin is due and no further wave comes."""
        busy = np.logical_or.reduce(self.next_flips(states))
        for coin in self._coins:
            busy |= self._due(coin, states)
        return np.asarray(~busy)

    def _due(self, coin: int, states: Batch) -> Flags:
        down, fixed, memory = states
        due: Flags = down[self.net.nodes[coin].inputs[0]] & (memory[coin] == 0) & ~fixed[coin]
        return due

    def flipped(self, before: Batch, nodes: Sequence[int], flips: Flags) -> Batch:
        """The basic changes when events fail outright or holds change. A wave must follow."""
        after = before.copy()
        for index, where in zip(nodes, flips, strict=True):
            after.down[index] ^= where
            if self._last_level[index] > 0:
                np.putmask(after.memory[index], where, int(self._last_level[index]))
        return after

    def admitted(self, before: Batch, nodes: Sequence[int], flips: Flags) -> Flags:
        """The flips that the restrictions allow: all together, or else one by one in file order."""
        if not self.wiring.restrictions or not nodes:
            return flips
        columns = Wave(self.wiring, before, self.flipped(before, nodes, flips)).forbidden.nonzero()[0]
        if not len(columns):
            return flips
        states, wanted = before.take(columns), flips[:, columns]
        self.order_mattered |= bool((wanted.sum(axis=0) > 1).any())
        allowed = wanted & states.down.take(nodes, 0)  # a recovery is never held up
        for row in busy_rows(wanted & ~allowed):
            trial = allowed.copy()
            trial[row] = wanted[row]
            allowed[row] |= (
                wanted[row] & ~Wave(self.wiring, states, self.flipped(states, nodes, trial)).forbidden
            )
        flips = flips.copy()
        flips[:, columns] = allowed
        return flips

    def next_flips(self, states: Batch) -> Flags:
        """The holds that do change in the next wave. A failure on demand that is blocked is gone."""
        pending = self.pending(states)
        if not self.wiring.restrictions or not pending.any():
            return pending
        flips = self.admitted(states, self.holds, pending)
        for hold, coins, blocked in zip(self.holds, self._triggers, pending & ~flips, strict=True):
            if self.net.nodes[hold].number == Grip.ONCE:
                states.down[coins[0], blocked], states.memory[coins[0], blocked] = False, TAILS
        return flips

    def first(self, budget: Budget, size: int = 1) -> Outcomes:
        """The settled states at time 0."""
        cases, events, failing = self.start(budget, size)
        after = self.flipped(cases.states, events, self.admitted(cases.states, events, failing))
        self.wave(cases.states, after)
        return self.settle(cases._replace(states=after), budget)

    def settle(self, cases: Outcomes, budget: Budget) -> Outcomes:
        """Runs the waves that follow a first one."""
        if not self.holds:
            return cases
        settled = []
        for _ in range(4 * len(self.holds) + 16):
            cases = self.toss(cases, budget)
            flips = self.next_flips(cases.states)
            moving = np.logical_or.reduce(flips)
            if not moving.any():
                settled.append(cases)
                states, origin, chance = zip(*settled, strict=True)
                return Outcomes(Batch.joined(states), np.concatenate(origin), np.concatenate(chance))
            settled.append(cases.take((~moving).nonzero()[0]))
            cases = cases.take(moving.nonzero()[0])
            after = self.flipped(cases.states, self.holds, flips[:, moving])
            self.wave(cases.states, after)
            cases = cases._replace(states=after)
        names = tuple(dict.fromkeys(self.net.names[self.holds[row]] for row in busy_rows(flips)))
        raise Unsupported(
            f"the tree does not settle: dependencies keep switching {listed(names)} on and off", names
        )


class Rates:
    """The rate of every clock of a net whose stages are all exponential."""

    def __init__(self, stepper: Stepper) -> None:
        self._stepper = stepper
        rates = []
        for index in stepper.clocks:
            node = stepper.net.nodes[index]
            if (stages := (node.number,) if node.kind == Kind.DELAY else node.rates) is None:
                name = stepper.net.names[index]
                why = "has a life that is not exponential, and it matters when it fails or how fast it ages"
                raise Unsupported(f"there is no exact method: {listed([name])} {why}", (name,))
            rates.append((*stages, 0.0))
        self._table = np.array([rate for each in rates for rate in each])
        self._offsets = np.cumsum([0, *map(len, rates)])[:-1, None]

    def __call__(self, states: Batch) -> Floats:
        rates = self._stepper.speeds(states)
        rates *= self._table[self._offsets + states.memory[self._stepper.clocks]]
        return rates
