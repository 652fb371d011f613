"""Ranks sets of events by a metric of their curves in time: an unavailability, or a count of failures."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from faultlens_analysis.analyses.cutsets.search import best_first, spans_for
from faultlens_analysis.analyses.event_curves import EventCurves, EventSources, States
from faultlens_analysis.bdd.set_families import SetFamilies
from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import NoAnswer, Question

Ranked = list[tuple[list[str], float | None]]  # sets, each with its figure if that is known

_FURTHER, _FURTHER_SOLVED = 1_000, 40  # sets beyond the limit that are looked at, and solved as trees
_SAME = 1e-6  # figures that differ by less than this share are a tie
_MARGIN = 100  # a stand-in's figure is taken to be too low by this factor at most


class CurveRanking:
    """`solve` gives the figure of a set whose events are not independent. With `working`, the figure is
    that of all its events being up, and otherwise that of all being down."""

    def __init__(
        self,
        sources: EventSources,
        question: Question,
        solve: Callable[[list[str], Budget], float | None],
        cache: Cache,
        working: bool = False,
    ) -> None:
        self._sources, self._question, self._solve = sources, question, solve
        self._cache, self._working = cache, working

    def rank(
        self, store: SetFamilies, family: int, names: Sequence[str], free: int, limit: int, budget: Budget
    ) -> tuple[Ranked, bool]:
        """The `limit` highest sets, and whether that is certain. `free` variables follow the `names`."""
        if not names:
            return [([], self._solve([], budget))], True
        is_sound = all(name in self._sources.exact for name in names)
        every = EventCurves([*map(self._sources.of, names)], self._question, self._cache, budget)
        (down, up, intensity), weights = every.peaks(spans_for(store, family), rough=not is_sound)
        factors = np.stack([up if self._working else down, *[intensity] * every.counts], axis=1)
        if every.starts:
            states, weight = every.at_the_start()
            factors = np.concatenate((factors, np.stack([states.down] * 2, axis=1)), axis=2)
            weights = np.append(weights, weight)
        factors = np.concatenate((factors, np.zeros((free, *factors.shape[1:]))))
        slack, most = (1 - _SAME, _FURTHER) if is_sound else (_MARGIN, _FURTHER_SOLVED)
        found: list[tuple[float, list[str], float | None]] = []
        solving, certain = budget.share(0.6), True
        for seen, (variables, own, rest) in enumerate(best_first(store, family, factors, weights, budget)):
            if seen >= limit:
                if (is_done := rest * slack <= found[-1][0]) or seen >= limit + most or solving.left < 0:
                    certain &= is_done and is_sound
                    break
                if is_sound and own * slack <= found[-1][0]:
                    continue
            events = [names[variable] for variable in variables]
            figure = self.figure(events, solving, budget)
            certain &= figure is not None
            found.append((own if figure is None else figure, events, figure))
            if seen >= limit - 1:
                found.sort(key=_highest_first)
                del found[limit:]
        return [each[1:] for each in found], certain

    def figure(self, events: list[str], solving: Budget, budget: Budget) -> float | None:
        """That of one set. `solving` is the budget for a set whose events are not independent."""
        if events and all(name in self._sources.exact for name in events):
            with suppress(NoAnswer):
                curves = EventCurves([*map(self._sources.of, events)], self._question, self._cache, budget)
                value = float(curves.metric_of(_rate if curves.counts else self._chance)[0])
                if not curves.starts:
                    return value
                states, weight = curves.at_the_start()
                return value + weight * float(states.down.prod())
        return self._solve(events, solving)

    def _chance(self, states: States) -> Floats:
        return np.asarray((states.up if self._working else states.down).prod(axis=0, keepdims=True))


def _rate(states: States) -> Floats:
    """The rate at which the last of the events fails while the others are down."""
    chance, rate = np.ones(states.down.shape[1]), np.zeros(states.down.shape[1])
    for down, intensity in zip(states.down, states.intensity, strict=True):
        chance, rate = chance * down, rate * down + chance * intensity
    return rate[None]


def _highest_first(entry: tuple[float, list[str], float | None]) -> tuple[float, int]:
    return -float(f"{entry[0]:.7e}"), len(entry[1])
