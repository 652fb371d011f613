"""What each setting is worth in answer to a report.

At first sight a position is worth what an informed strategy gets from it. Looking ahead, the *regret* is
taken off that: what must be lost at later reports because cases that want different settings look alike.
Any part of the regret leaves an upper bound, on all automata that have no timeouts and that answer with
settings, however much they remember.
"""

import numpy as np
from scipy.sparse import csr_array

from faultlens_analysis.core.arrays import Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import TooLarge
from faultlens_analysis.synthesis.partial_observation.beliefs import Cases, Silence
from faultlens_analysis.synthesis.partial_observation.mdp_bound import Outlook
from faultlens_analysis.synthesis.partial_observation.pomdp import POMDP

TIE = 1e-10


class Foresight:
    def __init__(self, game: POMDP, outlook: Outlook, budget: Budget) -> None:
        self.game, self.scale, self.budget, self.silence = game, outlook.scale, budget, Silence(game)
        self.worth = outlook.worth[game.position]  # (scenes, settings)
        self._best = self.worth.max(axis=1)
        self._regrets: dict[tuple[bytes, bytes, int], float] = {}
        self.allowance = 0  # beliefs that it may still look at

    def worths(self, cases: Cases, depth: int) -> tuple[Floats, Indices]:
        """Sorts the cases into the kinds that trying can tell apart. Returns, for each kind, the worth of
        each setting and last that of not acting; and each case's kind. Only the best are refined."""
        game = self.game
        kinds = np.unique(game.looks[cases.scenes], return_inverse=True)[1]
        count = int(kinds.max()) + 1
        table = np.empty((count, len(game.slots) + 1))
        chances = csr_array((cases.masses, (kinds, cases.scenes)), (count, len(self.worth)))
        table[:, :-1] = np.asarray(chances @ self.worth)
        table[:, -1] = np.bincount(kinds, cases.masses * self.worth[cases.scenes, cases.settings])
        for kind, row in enumerate(table if depth else ()):
            self._refine(cases.take(kinds == kind), row, depth)
        return table, kinds

    def _refine(self, cases: Cases, row: Floats, depth: int) -> None:
        best, slack = -np.inf, TIE * self.scale * cases.masses.sum()
        for setting in np.argsort(-row, kind="stable").tolist():
            if row[setting] < best - slack:
                return
            following = cases.answered(self.game, setting if setting < len(row) - 1 else None)
            row[setting] -= self.regret(following.positions(self.game), depth)
            best = max(best, row[setting])

    def regret(self, belief: Floats, depth: int) -> float:
        """At the next `depth` reports."""
        places, total = np.flatnonzero(belief), float(belief.sum())
        if not total:
            return 0.0
        key = (places.tobytes(), (belief[places] / total).round(10).tobytes(), depth)
        if key not in self._regrets:
            self.allowance -= 1
            if self.allowance < 0:
                raise TooLarge("there are too many beliefs")
            self.budget.check(f"weighing {len(self._regrets):,} beliefs")
            lost = 0.0
            for _, _, cases in self.silence.ended(belief / total).by_report(self.game):
                lost += self.ideal(cases) - self.worths(cases, depth - 1)[0].max(axis=1).sum()
            self._regrets[key] = max(float(lost), 0)
        return total * self._regrets[key]

    def answered_well(self, cases: Cases) -> float:
        """The worth, at first sight, of the best answers to all those reports."""
        return sum(
            float(self.worths(each, 0)[0].max(axis=1).sum()) for _, _, each in cases.by_report(self.game)
        )

    def scale_for(self, cases: Cases) -> float:
        """What a loss is measured against: for the MTTF, the life that is left, however short."""
        if self.game.watched.runs_on:
            return self.scale
        return min(self.scale, self.ideal(cases) / float(cases.masses.sum()))

    def ideal(self, cases: Cases) -> float:
        """Their worth if each case got its own best setting."""
        return float(cases.masses @ self._best[cases.scenes])
