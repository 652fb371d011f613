"""What one simulation scores for the importance of all events, and the measures that follow from that."""

import math
from collections.abc import Sequence

import numpy as np

from faultlens_analysis.analyses.importance.indicators import Indicators
from faultlens_analysis.analyses.importance.records import EventImportance, Measure
from faultlens_analysis.analyses.importance.shares import shares
from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.goals import Charge
from faultlens_analysis.core.results import Question
from faultlens_analysis.net.translation import Translation
from faultlens_analysis.planner.metric_goals import cost_charges
from faultlens_analysis.semantics.clocks import fixed_period
from faultlens_analysis.simulation.tally import Tally
from faultlens_language.model.elements import Event, Model, Repair, owner_of

# The factor on all charges but the first, so that the total of a run is still the element's own figure.
_ASIDE = 2.0**-200
# Headings start with a line break, since failures by cause stand beside them under the names of elements.
_DOWN, _PART, _CRITICAL, _OWN, _COST = "\ndown", "\npart ", "\ncritical ", "\nown ", "\ncost "


class Scoring:
    """The part of the net that matters, its charges, and the events that get a row."""

    def __init__(self, model: Model, translation: Translation, question: Question, budget: Budget) -> None:
        element, metric, time = question
        self.is_first_failure, self.is_long_run = metric == "unreliability", time == math.inf
        self._is_span = not self.is_first_failure and (self.is_long_run or metric == "mean-unavailability")
        costs = cost_charges(model, translation) if self._is_span else ()
        # In the long run, the ticks of a fixed timer need no simulation, and idle ones can then be skipped.
        periods = {
            each: self.is_long_run and fixed_period(translation.net.nodes[each.node]) for each in costs
        }
        self._cost_rate = sum(each.per_failure / period for each, period in periods.items() if period)
        costs = tuple(each for each in costs if not periods[each])
        translation.require_supported(roots := [translation.root(element), *(each.node for each in costs)])
        self.net, new = translation.net.part(translation.net.cone(roots), budget)
        self.root, own = new[roots[0]], translation.own
        events = [name for name, each in model.elements.items() if isinstance(each, Event)]
        nodes = {owner_of(name): new[own[name]] for name in events if own[name] in new}
        self.names = list(nodes)
        self.indicators = Indicators(self.net, self.root, budget)
        self.charges = [Charge(self.root, 1, 0, None)]
        self._independent: dict[str, int] = {}  # the place of the charge for each one's own downtime
        self._prices, self._has_costs = (0.0, 0.0), bool(costs)
        if self.is_first_failure:
            return
        self.charges = [Charge(self.root, 0, 1, _DOWN), Charge(self.root, _ASIDE, 0, None)]
        for name, node in self.indicators.contributing(set(self.names)).items():
            self.charges.append(Charge(node, 0, _ASIDE, _PART + name))
        for name in () if model.given else self.names:
            if (critical := self.indicators.critical(nodes[name])) is not None:
                self._independent[name] = len(self.charges)
                self.charges.append(Charge(nodes[name], 0, _ASIDE, _OWN + name))
                self.charges.append(Charge(critical, 0, _ASIDE, _CRITICAL + name))
        self._first_cost = len(self.charges)
        for node, per_failure, per_time, _ in costs:
            name = _payer(model, translation.net.names[node])
            if node == translation.seen[element] and not name:
                self._prices = per_failure, per_time
            self.charges.append(Charge(new[node], per_failure * _ASIDE, per_time * _ASIDE, _COST + name))

    def rows(
        self, batches: Sequence[Tally], risk: Measure, span: float, bias: float
    ) -> list[EventImportance]:
        """The measures of each event. `span` is the time for which a run is scored."""
        names, hits = self.names, np.sum([each.hits for each in batches], axis=0)
        nothing: list[Measure | None] = [None] * len(names)

        def sums(prefix: str, keys: Sequence[str] = names) -> Floats:
            headings = [prefix + key for key in keys]
            return np.array([[each.parts.get(key, (0.0,))[0] for key in headings] for each in batches])

        causes = sorted({key for each in batches for key in each.parts if not key.startswith("\n")})
        failures, all_failures = sums(""), sums("", causes).sum(axis=1, keepdims=True)
        of_failures = shares(failures, all_failures, hits[0 if self.is_first_failure else 1], bias)
        of_downtime, of_cost, classic = nothing, nothing, dict[str, tuple[Measure | None, ...]]()
        if not self.is_first_failure:
            parts, down = sums(_PART), sums(_DOWN, [""]) * _ASIDE
            of_downtime = shares(parts, down, hits[0], bias)
            if self._has_costs:
                runs, own = np.array([[each.runs] for each in batches]), sums(_COST)
                whole = own.sum(axis=1, keepdims=True) + sums(_COST, [""])
                whole += _ASIDE * self._cost_rate * span * runs
                caused = own + self._prices[0] * failures + self._prices[1] * parts
                of_cost = shares(caused, whole, hits[self._first_cost :].sum(), bias)
            if free := list(self._independent):
                critical, counts = sums(_CRITICAL, free), hits[list(self._independent.values())]
                # Over a mission, the mean of a product is not the product of the means.
                slopes = shares(critical, sums(_OWN, free), counts, bias)
                slopes = [None] * len(free) if self._is_span and not self.is_long_run else slopes
                found = zip(free, shares(critical, down, hits[0], bias), slopes, strict=True)
                classic = {name: _classic(risk, share, slope) for name, share, slope in found}
        rows = []
        for name, *own_shares in zip(names, of_downtime, of_failures, of_cost, strict=True):
            birnbaum, criticality, raw, rrw = classic.get(name, (None,) * 4)
            rows.append(EventImportance(name, birnbaum, criticality, None, raw, rrw, None, *own_shares))
        return rows


def _payer(model: Model, name: str) -> str:
    """The one event that a cost of this element is spent on. Empty if there is no single one."""
    element = model.elements.get(name)
    if isinstance(element, Repair) and len(targets := {reset[0] for reset in element.resets}) == 1:
        return targets.pop()
    return name if isinstance(element, Event) else ""


def _classic(risk: Measure, share: Measure | None, slope: Measure | None) -> tuple[Measure | None, ...]:
    """Birnbaum, criticality, RAW and RRW of an independent event: Q0 = (1 − share) Q, and Q1 = Q0 + slope."""
    if share is None:
        return slope, None, None, None
    rrw = (1 / (1 - each) if each < 1 - 1e-12 else math.inf for each in (share.value, share.low, share.high))
    raw = None
    if slope and risk.low > 0:
        ends = 1 - share.high + slope.low / risk.high, 1 - share.low + slope.high / risk.low
        raw = Measure(1 - share.value + slope.value / risk.value, *ends, "estimate")
    value, low, high = rrw
    return slope, share, raw, Measure(value, low, high, "estimate")
