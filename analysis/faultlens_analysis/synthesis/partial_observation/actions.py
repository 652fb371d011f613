"""Translates a configuration into claims and releases, with a fallback for each claim.

A set of actions is a number, with three bits for each claim: the claim, the freeing of its spare, and the
claim as an early fallback. A transition frees first. Then it lists the claims gate by gate: the early ones,
and the others with the favourite last. The last claim that can act wins.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.synthesis.partial_observation.beliefs import Cases
from faultlens_analysis.synthesis.partial_observation.pomdp import POMDP

CLAIM, FREE, EARLY = range(3)


class Response(NamedTuple):
    """What an automaton does at one report: the actions that it needs, and those that would do no harm."""

    configs: Indices | None  # of each case afterwards; None does not act
    needed: int = 0
    harmless: int = 0


class Actions:
    """`values` is a table of (decisions, configurations). A gate's first claim becomes its favourite."""

    def __init__(self, pomdp: POMDP, values: Floats) -> None:
        self._pomdp, self._values, module = pomdp, values, pomdp.module
        nodes, self._count = module.net.nodes, len(module.claims)
        self._columns = np.array([module.gates.index(gate) for gate, _ in module.claims])
        self._slots = [slot for _, slot in module.claims]
        spares = np.array([nodes[gate].inputs[slot] for gate, slot in module.claims])
        self._same_gate, self._same_spare = self._columns[:, None] == self._columns, spares[:, None] == spares
        in_use = [
            np.array(nodes[gate].inputs)[slots]
            for gate, slots in zip(module.gates, pomdp.slots.T, strict=True)
        ]
        self._taken = (np.array(in_use)[:, :, None] == spares).any(axis=0)  # (configurations, claims)
        self._favourites: dict[int, int] = {}

    @property
    def order(self) -> tuple[int, ...]:
        """All the bits, in the order in which a transition lists them."""
        claims = [kind * self._count + claim for kind in (EARLY, CLAIM) for claim in range(self._count)]
        claims.sort(key=self._place)
        return (*range(FREE * self._count, (FREE + 1) * self._count), *claims)

    def _place(self, bit: int) -> tuple[int, bool, tuple[bool, int]]:
        return self._columns[bit % self._count], bit < self._count, self._rank(bit % self._count)

    def _rank(self, claim: int) -> tuple[bool, int]:
        return claim in self._favourites.values(), -claim

    def _claimed(self, decisions: Indices, configs: Indices, claim: int) -> Indices:
        """The configurations after that claim, which does nothing if its spare is failed or taken."""
        pomdp, free = self._pomdp, ~self._taken[configs, claim]
        slots = pomdp.slots[configs[free]]
        slots[:, self._columns[claim]] = self._slots[claim]
        wanted = configs.copy()
        wanted[free] = pomdp.config_of(slots)
        wanted = pomdp.effective[decisions, wanted]
        return np.where(pomdp.holds[wanted, claim], wanted, configs)

    def _after(self, cases: Cases, actions: Flags) -> Indices:
        """The configuration of each case after these actions."""
        pomdp = self._pomdp
        configs = pomdp.effective[cases.decisions, cases.configs]
        freed = pomdp.holds[configs] & (actions[FREE] @ self._same_spare)
        slots = pomdp.slots[configs] * ~(freed @ (self._columns[:, None] == np.arange(pomdp.slots.shape[1])))
        configs = pomdp.effective[cases.decisions, pomdp.config_of(slots)]
        for bit in self.order[self._count :]:
            if actions.flat[bit]:
                configs = self._claimed(cases.decisions, configs, bit % self._count)
        return configs

    def performed(self, cases: Cases, steps: Iterable[tuple[int, bool]]) -> Indices:
        """The configuration of each case after these claims in order. A flag undoes its claim instead."""
        pomdp = self._pomdp
        configs = pomdp.effective[cases.decisions, cases.configs]
        for claim, frees in steps:
            if frees:
                slots = pomdp.slots[configs]
                slots[pomdp.holds[configs, claim], self._columns[claim]] = 0
                configs = pomdp.effective[cases.decisions, pomdp.config_of(slots)]
            else:
                configs = self._claimed(cases.decisions, configs, claim)
        return configs

    def needed_for(self, cases: Cases, config: int) -> Flags:
        """The actions, as (3, claims), that bring every case to the configuration, with no fallback."""
        pomdp, count = self._pomdp, len(self._pomdp.slots)
        pairs = np.unique(
            pomdp.effective[cases.decisions, cases.configs] * count + pomdp.effective[cases.decisions, config]
        )
        now, then = pomdp.holds[pairs // count], pomdp.holds[pairs % count]
        actions = np.zeros((3, self._count), bool)
        # A gate that takes another spare lets go of its own, but perhaps too late for a rival.
        actions[FREE] = (now & ~then & (~(then @ self._same_gate) | then @ self._same_spare)).any(axis=0)
        actions[CLAIM] = (then & (~now | actions[FREE] @ self._same_spare)).any(axis=0)
        return actions

    def towards(self, cases: Cases, config: int, slack: float) -> Response:
        """The response that aims at the configuration.

        A fallback is left out where its spare is never available, or where it loses more than `slack`.
        """
        actions = self.needed_for(cases, config)
        if not actions.any():
            return Response(None)
        chosen = np.flatnonzero(actions[CLAIM]).tolist()
        for claim in chosen:
            self._favourites.setdefault(int(self._columns[claim]), claim)
        pomdp, configs = self._pomdp, self._after(cases, actions)
        works = np.asarray(
            pomdp.effective[np.unique(cases.decisions)][:, pomdp.holds.argmax(axis=0)].any(axis=0)
        )
        before = pomdp.effective[cases.decisions, cases.configs]
        busy = (self._taken[before] & self._taken[configs]).all(axis=0)
        busy &= ~((actions[FREE] | actions[CLAIM]) @ self._same_spare)
        least = self._total(cases, configs) - slack
        for claim in chosen:
            for other in np.flatnonzero(self._same_gate[claim] & works & ~busy & ~actions[CLAIM]).tolist():
                # In its usual place the favourite would win. That is simpler, if it is no worse.
                without, to_reach = actions, least
                for kind in (CLAIM,) if self._rank(other) < self._rank(claim) else (EARLY, CLAIM):
                    tried = without.copy()
                    tried[kind, other] = True
                    if (total := self._total(cases, following := self._after(cases, tried))) >= to_reach:
                        actions, configs, to_reach = tried, following, max(total - slack, least)
        return Response(configs, _bits(actions), _bits(self._harmless(actions, before, configs, works)))

    def _total(self, cases: Cases, configs: Indices) -> float:
        return float(cases.masses @ self._values[cases.decisions, configs])

    def _harmless(self, actions: Flags, before: Indices, after: Indices, works: Flags) -> Flags:
        """The further actions that would change nothing in any case, alone or together."""
        holds, harmless = self._pomdp.holds, np.zeros_like(actions)
        touched = (actions[FREE] | actions[CLAIM]) @ self._same_spare
        kept = (holds[before] & holds[after]).all(axis=0) & ~touched
        kept &= ~(actions.any(axis=0) @ self._same_gate)
        harmless[FREE] = ~(holds[before].any(axis=0) @ self._same_spare)
        harmless[CLAIM] = harmless[EARLY] = ~works | kept @ self._same_spare
        for claim in np.flatnonzero(holds[after].all(axis=0) & actions[CLAIM]).tolist():
            harmless[EARLY] |= self._same_gate[claim]
            harmless[CLAIM] |= self._same_gate[claim] & [
                self._rank(other) < self._rank(claim) for other in range(self._count)
            ]
        return harmless

    def held_back(self, cases: Cases) -> list[int]:
        """The claims that would bring a failed gate back in most of these cases, after the response."""
        pomdp, over = self._pomdp, cases.take(cases.observed == 0)
        configs = pomdp.effective[over.decisions, over.configs]
        failed = pomdp.failed[over.decisions, configs]
        return [
            claim
            for claim, column in enumerate(self._columns.tolist())
            if (down := failed >> column & 1 == 1).any()
            and over.masses @ (down & (self._claimed(over.decisions, configs, claim) != configs))
            > cases.masses.sum() / 2
        ]


def _bits(flags: Flags) -> int:
    return sum(1 << place for place in np.flatnonzero(flags).tolist())
