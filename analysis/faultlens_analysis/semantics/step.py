"""The step (successor) function: a clock expires, probabilistic choices are made, and waves run until the
state is stable."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Unsupported
from faultlens_analysis.net.nodes import EXCLUDED, HELD_BACK, HoldMode, Net, NodeKind, Role
from faultlens_analysis.semantics.batch import Batch, busy_rows, some
from faultlens_analysis.semantics.clocks import Clocks
from faultlens_analysis.semantics.wave import HEADS, TAILS, Wave
from faultlens_analysis.semantics.wiring import Wiring
from faultlens_language.model.names import listed

_LARGE = 2_000  # nodes; with more, the budget is checked before each pass


class Outcomes(NamedTuple):
    """Successor states, each with the column that it came from and its conditional probability."""

    states: Batch
    origin: Indices
    chance: Floats
    failures: NDArray[np.int16]  # for each counted node, its number of failures in this instant
    renewed: Flags | None  # in a simulation, for each node: its clock starts afresh

    def take(self, columns: Indices) -> "Outcomes":
        renewed = None if self.renewed is None else self.renewed.take(columns, 1)
        failures = self.failures.take(columns, 1)
        return Outcomes(
            self.states.take(columns), self.origin[columns], self.chance[columns], failures, renewed
        )

    @staticmethod
    def joined(dynamic: Sequence["Outcomes"]) -> "Outcomes":
        if len(dynamic) == 1:
            return dynamic[0]
        states, origin, chance, failures, renewed = zip(*dynamic, strict=True)
        clocks = None if renewed[0] is None else np.hstack(renewed)
        return Outcomes(
            Batch.joined(states), np.hstack(origin), np.hstack(chance), np.hstack(failures), clocks
        )


class Stepper:
    """Computes successor states. With `random` it samples one outcome; without, it lists them all.

    It counts the failures of the `counted` nodes, and notes whether a `watched` node ever recovers.
    """

    def __init__(
        self,
        net: Net,
        watched: Sequence[int] = (),
        counted: Sequence[int] = (),
        planned: Collection[int] = (),
        random: "np.random.Generator | None" = None,  # quoted, or it would load that module
    ) -> None:
        self.net, self.wiring, self.clocks, self.random = net, Wiring(net, planned), Clocks(net), random
        nodes = net.nodes
        # The nodes that can ask for a further wave: holds, instant jobs, timers, and claims on a stock.
        self.switches = [i for i in net.of_kind(NodeKind.HOLD, NodeKind.JOB) if not nodes[i].stages]
        self.switches += net.of_kind(NodeKind.TIMER, NodeKind.PART)
        rows = {index: row for row, index in enumerate(self.switches)}
        self._claims = [(stock, [rows[part] for part in stock.parts]) for stock in self.wiring.stocks]
        self._stock_of = {part: stock for stock in self.wiring.stocks for part in stock.parts}
        self._awaited = [(row, each) for i, row in rows.items() for each in nodes[i].targets(Role.SPEED)]
        self._triggers = [nodes[i].targets(Role.TRIGGER) for i in self.switches]
        holds = {i for i in net.of_kind(NodeKind.HOLD) if nodes[i].linked(Role.BLOCKER)}
        self._blockable = np.array([i in holds for i in self.switches], bool)[:, None]
        self._coins, self._counted = net.of_kind(NodeKind.COIN), list(counted)
        self._followers = [(i, nodes[i].inputs[0]) for i in net.of_kind(NodeKind.DELAY, NodeKind.FUSE)]
        self._watched = [index for index in watched if not nodes[index].irreversible]
        self.order_mattered = False  # the order of the file has decided something
        self.recovered = False  # a watched node has come back up

    def check_if_large(self, budget: Budget) -> None:
        if len(self.net.nodes) > _LARGE:
            budget.check(f"following the failures in a part of {len(self.net.nodes):,} nodes")

    def first(self, budget: Budget, size: int = 1) -> Outcomes:
        """The stable states at time 0."""
        cases, after = self.start(budget, size)
        self.check_if_large(budget)
        return self.settle(self.run_wave(cases, after)[0], budget)

    def fire(self, before: Batch, rows: Indices, columns: Indices, budget: Budget) -> Outcomes:
        """The stable states after the clocks `rows` expire in the states `columns`, which cover all states.

        A state in which a restriction forbids that has no outcome.
        """
        self.check_if_large(budget)
        cases = self.cases(before)
        cases, forbidden = self.run_wave(cases, self.clocks.advanced(before, rows, columns, cases.renewed))
        if forbidden.any():
            forbidden[columns[~self.clocks.blockable[rows]]] = False
            cases = cases.take((~forbidden).nonzero()[0])
        return self.settle(cases, budget)

    def settle(self, cases: Outcomes, budget: Budget) -> Outcomes:
        """Runs further waves until every state is stable."""
        settled: list[Outcomes] = []
        for done in range(4 * len(self.switches) + 16):
            if done >= 4:
                budget.check("following dependencies through one instant")
            self.check_if_large(budget)
            cases = self.toss(cases, budget)
            flips = self.next_flips(cases.states)
            if not flips.any():
                return self.serve(Outcomes.joined([*settled, cases]), budget)
            moving = np.logical_or.reduce(flips)
            # A wave leaves a stable state as it is. In a simulation that is cheaper than removing it.
            if moving.mean() < (1 if self.random is None else 0.1):
                settled.append(cases.take((~moving).nonzero()[0]))
                cases, flips = cases.take(moving.nonzero()[0]), flips[:, moving]
            cases, _ = self.run_wave(cases, self.flipped(cases.states, self.switches, flips, cases.renewed))
        names = tuple(dict.fromkeys(self.net.names[self.switches[row]] for row in busy_rows(flips)))
        why = f"dependencies or instant repairs keep switching {listed(names)} on and off"
        raise Unsupported(f"the tree does not settle: {why}", names)

    def cases(self, states: Batch) -> Outcomes:
        """Each state as its own outcome, with probability 1."""
        failures = np.zeros((len(self._counted), states.size), np.int16)
        renewed = None if self.random is None else np.zeros_like(states.down)
        return Outcomes(states, np.arange(states.size), np.ones(states.size), failures, renewed)

    def run_wave(self, cases: Outcomes, after: Batch) -> tuple[Outcomes, Flags]:
        """The outcomes of the wave with the basic changes in `after`, and where a restriction forbids it."""
        before, counted = cases.states, self._counted
        # A job can end and start again in one wave.
        stayed = before.down[counted] & after.down[counted] if counted else None
        forbidden = self.wave(before, after).forbidden
        if stayed is not None:
            np.add(cases.failures, after.down[counted] & ~stayed, out=cases.failures)
        if cases.renewed is not None:
            for index, followed in self._followers:
                cases.renewed[index] |= before.down[followed] & ~after.down[followed]
        return cases._replace(states=after), forbidden

    def wave(self, before: Batch, after: Batch, plan: Mapping[int, Indices] | None = None) -> Wave:
        wave = Wave(self.wiring, before, after, plan)
        self.order_mattered |= wave.raced
        for index in self._watched:
            self.recovered |= bool((before.down[index] & ~after.down[index] & ~wave.forbidden).any())
        return wave

    def start(self, budget: Budget, size: int = 1) -> tuple[Outcomes, Batch]:
        """The states before the first wave, and the same with the events that are failed at time 0."""
        self.check_if_large(budget)
        cases = self.cases(Batch.blank(self.net, size))
        events = [i for i, node in enumerate(self.net.nodes) if node.kind == NodeKind.EVENT and node.number]
        for index in events:
            everywhere = np.arange(cases.states.size)
            cases, heads, _ = self.branch(cases, everywhere, self.net.nodes[index].number, budget)
            cases.states.down[index, heads] = True
        failing = cases.states.down[events]
        cases.states.down[events] = False
        allowed, _ = self._allowed_flips(cases.states, events, failing)
        return cases, self.flipped(cases.states, events, allowed)

    def toss(self, cases: Outcomes, budget: Budget) -> Outcomes:
        """Decides each COIN whose input has just failed."""
        for coin in self._coins:
            if len(columns := self._due(coin, cases.states).nonzero()[0]):
                cases, heads, tails = self.branch(cases, columns, self.net.nodes[coin].number, budget)
                cases.states.memory[coin, heads], cases.states.memory[coin, tails] = HEADS, TAILS
                cases.states.down[coin, heads] = True
                if coin in self._counted:
                    cases.failures[self._counted.index(coin), heads] += 1
        return cases

    def _due(self, coin: int, states: Batch) -> Flags:
        down, fixed, memory = states
        due: Flags = down[self.net.nodes[coin].inputs[0]] & (memory[coin] == 0) & ~fixed[coin]
        return due

    def serve(self, cases: Outcomes, budget: Budget) -> Outcomes:
        """Assigns the free repair crews, once the states are stable."""
        for box in self.wiring.boxes:
            if box.kind != NodeKind.RANDOM_BOX:
                box.serve_in_order(cases.states)
                continue
            waiting = box.waiting(cases.states)
            for place in budget.paced(busy_rows(waiting), "handing out crews", 32):
                split_off = np.arange(waiting.shape[1], cases.states.size)
                columns = np.concatenate((waiting[place].nonzero()[0], split_off))
                columns, chances = box.chances_in_turn(cases.states, place, columns)
                if len(columns):
                    cases, heads, _ = self.branch(cases, columns, chances, budget)
                    cases.states.down[box.tickets[place], heads] = True
        return cases

    def branch(
        self, cases: Outcomes, columns: Indices, chance: float | Floats, budget: Budget
    ) -> tuple[Outcomes, Indices, Indices]:
        """Branches with that probability in those columns. Returns the outcomes, and their columns with heads
        and with tails.

        Every random choice goes through here, so a subclass can choose the sides that are followed. A float
        is a coin, and an array hands out a crew.
        """
        chances = np.broadcast_to(chance, len(columns))
        if self.random is not None:
            heads = self.random.random(len(columns)) < chances
            return cases, columns[heads], columns[~heads]
        size, unsure = cases.states.size, (chances > 0) & (chances < 1)
        budget.check(f"following {size:,} outcomes of one instant", size * (24 * len(self.net.nodes) + 400))
        cases = cases.take(np.concatenate([np.arange(size), columns[unsure]]))
        cases.chance[columns[unsure]] *= 1 - chances[unsure]
        cases.chance[size:] *= chances[unsure]
        copies = np.arange(size, cases.states.size)
        return cases, np.concatenate((columns[chances >= 1], copies)), columns[chances < 1]

    def at_rest(self, states: Batch) -> Flags:
        """Where the state is stable: no coin is due, no wave follows, and no free crew has work."""
        busy = np.logical_or.reduce(self.next_flips(states))
        for coin in self._coins:
            busy |= self._due(coin, states)
        for box in self.wiring.boxes:
            busy |= box.waiting(states).any(axis=0)
        return np.asarray(~busy)

    def next_flips(self, states: Batch) -> Flags:
        """For each switch and state, whether it changes in the next wave."""
        pending: Flags = states.down[self.switches]
        if not self.switches:
            return pending
        grips = [self.net.nodes[index].number for index in self.switches]
        for row, (triggers, grip) in enumerate(zip(self._triggers, grips, strict=True)):
            if triggers:
                triggered, latches = some(states.down, triggers), grip in (HoldMode.BREAKS, HoldMode.ONCE)
                pending[row] = triggered > pending[row] if latches else triggered != pending[row]
        for stock, rows in self._claims:
            pending[rows] = stock.due(states)
        for row, supplied in self._awaited:
            pending[row] &= states.down[supplied]
        pending &= ~states.fixed[self.switches]
        flips = self._apply_restrictions(states, pending, grips) if self.wiring.restrictions else pending
        if last := [row for row, grip in enumerate(grips) if grip == HoldMode.LAST]:
            earlier = [row for row, grip in enumerate(grips) if self._triggers[row] and grip != HoldMode.LAST]
            flips[last] &= ~flips[earlier].any(axis=0)
        return flips

    def _apply_restrictions(self, states: Batch, pending: Flags, grips: list[float]) -> Flags:
        """The pending flips that the restrictions allow. Each other HOLD remembers that it was blocked.

        One that a `mutex` has blocked waits until nothing else is left to happen in the instant. So the
        repair of its rival cannot let it through just before the repair of its trigger takes effect.
        """
        waiting = pending & (states.memory[self.switches] == EXCLUDED) & self._blockable
        flips, excluded = self._allowed_flips(states, self.switches, pending & ~waiting)
        if waiting.any():
            late = waiting & ~flips[[grip != HoldMode.LAST for grip in grips]].any(axis=0)
            admitted, again = self._allowed_flips(states, self.switches, late)
            flips, excluded = flips | admitted, excluded | again | (waiting & ~late)
        for row in self._blockable.nonzero()[0]:
            blocked, coins = pending[row] & ~flips[row], self._triggers[row]
            if grips[row] in (HoldMode.ONCE, HoldMode.PULSE):  # a failure on demand does not wait
                states.down[coins[0], blocked], states.memory[coins[0], blocked] = False, TAILS
            else:
                states.memory[self.switches[row]] = blocked * np.where(excluded[row], EXCLUDED, HELD_BACK)
        return flips

    def flipped(
        self, before: Batch, nodes: Sequence[int], flips: Flags, renewed: Flags | None = None
    ) -> Batch:
        """The states after these events fail outright, or these switches flip. A wave must follow."""
        after, rows = before.copy(), busy_rows(flips)
        if self.wiring.restrictions:  # a HOLD that acts now is no longer blocked, so it cannot lapse
            after.memory[np.asarray(nodes, int)[rows]] *= ~flips[rows]
        # A job acts before a dependency breaks anything, so that it cannot undo what came later.
        for row in sorted(rows, key=lambda row: self.net.nodes[nodes[row]].kind != NodeKind.JOB):
            index, where = nodes[row], flips[row]
            node = self.net.nodes[index]
            after.down[index] ^= where
            if node.kind == NodeKind.EVENT:
                np.putmask(after.memory[index], where, len(node.stages))
            elif node.kind == NodeKind.PART:
                self._stock_of[index].reorder(before, after, where)
            else:
                acts = where & after.down[index] if node.kind == NodeKind.HOLD else where
                self.clocks.reset(index, after, acts, renewed)
        return after

    def _allowed_flips(self, before: Batch, nodes: Sequence[int], flips: Flags) -> tuple[Flags, Flags]:
        """The flips that the restrictions allow, all together or else one by one in file order; and those
        that a `mutex` forbids."""
        excluded = np.zeros_like(flips)
        if not self.wiring.restrictions or not flips.any():
            return flips, excluded
        columns = Wave(self.wiring, before, self.flipped(before, nodes, flips)).forbidden.nonzero()[0]
        if not len(columns):
            return flips, excluded
        states, wanted = before.take(columns), flips[:, columns]
        self.order_mattered |= bool((wanted.sum(axis=0) > 1).any())
        allowed = wanted & states.down.take(nodes, 0)  # a recovery is never held up
        for row in busy_rows(wanted & ~allowed):
            trial = allowed.copy()
            trial[row] = wanted[row]
            wave = Wave(self.wiring, states, self.flipped(states, nodes, trial))
            blockable = bool(self.net.nodes[nodes[row]].linked(Role.BLOCKER))
            allowed[row] |= wanted[row] & ~(wave.forbidden & blockable)
            excluded[row, columns] = wanted[row] & ~allowed[row] & wave.excluded
        flips = flips.copy()
        flips[:, columns] = allowed
        return flips, excluded
