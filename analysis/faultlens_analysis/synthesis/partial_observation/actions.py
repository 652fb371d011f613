"""The actions that bring the gates to a setting, with a fallback for each claim, and what they then do.

A set of actions is a number, with three bits for each claim: the claim, the freeing of its spare, and the
claim as an early fallback. A transition frees first. Then it lists the claims gate by gate: the early ones,
and the others with the favourite last. The last claim that can act wins.
"""

from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.synthesis.partial_observation.beliefs import Cases
from faultlens_analysis.synthesis.partial_observation.pomdp import POMDP

CLAIM, FREE, EARLY = range(3)


class Answer(NamedTuple):
    settings: Indices | None  # of each case afterwards; None does not act
    needed: int = 0
    harmless: int = 0


class Actions:
    """`worth` is that of each scene under each setting. A gate's first choice becomes its favourite."""

    def __init__(self, game: POMDP, worth: Floats) -> None:
        self._game, self._worth, watched = game, worth, game.watched
        nodes, self._count = watched.net.nodes, len(watched.claims)
        self._columns = np.array([watched.gates.index(gate) for gate, _ in watched.claims])
        self._slots = [slot for _, slot in watched.claims]
        spares = np.array([nodes[gate].inputs[slot] for gate, slot in watched.claims])
        self._same_gate, self._same_spare = self._columns[:, None] == self._columns, spares[:, None] == spares
        in_use = [
            np.array(nodes[gate].inputs)[slots]
            for gate, slots in zip(watched.gates, game.slots.T, strict=True)
        ]
        self._taken = (np.array(in_use)[:, :, None] == spares).any(axis=0)  # (settings, claims)
        self._favourites: dict[int, int] = {}

    @property
    def order(self) -> tuple[int, ...]:
        """All the bits, in the order in which a transition lists them."""
        claims = [
            bit for kind in (EARLY, CLAIM) for bit in range(kind * self._count, (kind + 1) * self._count)
        ]
        claims.sort(
            key=lambda bit: (
                self._columns[bit % self._count],
                bit < self._count,
                self._rank(bit % self._count),
            )
        )
        return (*range(FREE * self._count, (FREE + 1) * self._count), *claims)

    def _rank(self, claim: int) -> tuple[bool, int]:
        return claim in self._favourites.values(), -claim

    def _claimed(self, scenes: Indices, settings: Indices, claim: int) -> Indices:
        """The settings after that claim, which does nothing if its spare is failed or taken."""
        game, free = self._game, ~self._taken[settings, claim]
        slots = game.slots[settings[free]]
        slots[:, self._columns[claim]] = self._slots[claim]
        wanted = settings.copy()
        wanted[free] = game.setting_of(slots)
        wanted = game.actual[scenes, wanted]
        return np.where(game.holds[wanted, claim], wanted, settings)

    def _after(self, cases: Cases, actions: Flags) -> Indices:
        game = self._game
        settings = game.actual[cases.scenes, cases.settings]
        freed = game.holds[settings] & (actions[FREE] @ self._same_spare)
        slots = game.slots[settings] * ~(freed @ (self._columns[:, None] == np.arange(game.slots.shape[1])))
        settings = game.actual[cases.scenes, game.setting_of(slots)]
        for bit in self.order[self._count :]:
            if actions.flat[bit]:
                settings = self._claimed(cases.scenes, settings, bit % self._count)
        return settings

    def needed_for(self, cases: Cases, setting: int) -> Flags:
        """The frees and the claims that bring every case to the setting, with no fallback: (3, claims)."""
        game, count = self._game, len(self._game.slots)
        pairs = np.unique(
            game.actual[cases.scenes, cases.settings] * count + game.actual[cases.scenes, setting]
        )
        now, then = game.holds[pairs // count], game.holds[pairs % count]
        actions = np.zeros((3, self._count), bool)
        # A gate that takes another spare lets go of its own, but perhaps too late for a rival.
        actions[FREE] = (now & ~then & (~(then @ self._same_gate) | then @ self._same_spare)).any(axis=0)
        actions[CLAIM] = (then & (~now | actions[FREE] @ self._same_spare)).any(axis=0)
        return actions

    def towards(self, cases: Cases, setting: int, slack: float) -> Answer:
        """A fallback is left out where its spare is never to be had, or where it loses more than `slack`."""
        actions = self.needed_for(cases, setting)
        if not actions.any():
            return Answer(None)
        chosen = np.flatnonzero(actions[CLAIM]).tolist()
        for claim in chosen:
            self._favourites.setdefault(int(self._columns[claim]), claim)
        game, settings = self._game, self._after(cases, actions)
        works = np.asarray(game.actual[np.unique(cases.scenes)][:, game.holds.argmax(axis=0)].any(axis=0))
        before = game.actual[cases.scenes, cases.settings]
        busy = (self._taken[before] & self._taken[settings]).all(axis=0)
        busy &= ~((actions[FREE] | actions[CLAIM]) @ self._same_spare)
        least = self._total(cases, settings) - slack
        for claim in chosen:
            for other in np.flatnonzero(self._same_gate[claim] & works & ~busy & ~actions[CLAIM]).tolist():
                # In its usual place the favourite would win. That is plainer, if it is no worse.
                without, to_reach = actions, least
                for kind in (CLAIM,) if self._rank(other) < self._rank(claim) else (EARLY, CLAIM):
                    tried = without.copy()
                    tried[kind, other] = True
                    if (total := self._total(cases, following := self._after(cases, tried))) >= to_reach:
                        actions, settings, to_reach = tried, following, max(total - slack, least)
        return Answer(settings, _bits(actions), _bits(self._harmless(actions, before, settings, works)))

    def _total(self, cases: Cases, settings: Indices) -> float:
        return float(cases.masses @ self._worth[cases.scenes, settings])

    def _harmless(self, actions: Flags, before: Indices, after: Indices, works: Flags) -> Flags:
        """The further actions that would change nothing in any case, alone or together."""
        holds, harmless = self._game.holds, np.zeros_like(actions)
        kept = (holds[before] & holds[after]).all(axis=0) & ~(
            (actions[FREE] | actions[CLAIM]) @ self._same_spare
        )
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
        """The claims that would bring a failed gate back in most of these cases, which have been answered."""
        game, over = self._game, cases.take(cases.told == 0)
        settings = game.actual[over.scenes, over.settings]
        failed = game.failed[over.scenes, settings]
        return [
            claim
            for claim, column in enumerate(self._columns.tolist())
            if (down := failed >> column & 1 == 1).any()
            and over.masses @ (down & (self._claimed(over.scenes, settings, claim) != settings))
            > cases.masses.sum() / 2
        ]


def _bits(flags: Flags) -> int:
    return sum(1 << place for place in np.flatnonzero(flags).tolist())
