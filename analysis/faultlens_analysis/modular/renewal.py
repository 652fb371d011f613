"""Renewal theory for a tree that each periodic repair makes as good as new.

Its metrics follow from its curve without repair and the distribution of the period. That needs no CTMC
with repair in it, and holds for lives of any distribution.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.ctmc.periodic import laps_in
from faultlens_analysis.distributions import laws
from faultlens_analysis.modular.quadrature import integrate_to, mean_life
from faultlens_analysis.modular.system import System
from faultlens_analysis.net.nodes import MAINTENANCE, HoldMode, Net, NodeKind, Role
from faultlens_analysis.net.translation import Translation, translate
from faultlens_language.base.graphs import components
from faultlens_language.model.elements import (
    Distribution,
    Event,
    Inspection,
    MaintenanceModule,
    Model,
    Repair,
)

_WITH_MEMORY = (*MAINTENANCE, NodeKind.CONTROLLER, NodeKind.NOT, NodeKind.XOR)


class Renewal(NamedTuple):
    """A tree that starts over after each period. Its measures take the system without repair."""

    net: Net  # of the tree without repair
    root: int
    period: Distribution

    @property
    def fixed(self) -> bool:
        return laws.is_fixed(self.period)

    def periods(self, times: Floats) -> tuple[Floats, Floats]:
        """For a fixed period: the whole periods by each time; and the period, followed by each age."""
        length = self.period.arguments[0]
        periods = np.floor(laps_in(times, length))
        return periods, np.concatenate(([length], np.clip(times - periods * length, 0, length)))

    def _over_a_period(self, curves: Callable[[Floats], Floats], system: System) -> Floats:
        """The integrals up to the longest period, since a failure may need one that is itself rare."""
        first, last = (
            min(laws.scale_of(self.period).typical, system.first_change),
            laws.last_time(self.period),
        )
        return integrate_to(curves, np.array([last]), first, system.landmarks(last))[:, 0]

    def _period_survival(self, times: Floats) -> Floats:
        return np.ones(len(times)) if self.fixed else laws.chances(self.period, times)[1]

    def _chance_of_failure(self, system: System) -> Floats:
        """The probability of a failure within one period."""
        if self.fixed:
            chance = system.at(np.array(self.period.arguments[:1]))[0].ravel()
        else:
            chance = self._over_a_period(
                lambda times: system.at(times)[0] * np.asarray(laws.density(self.period, times)), system
            )
        if chance[0] < laws.LEAST_CHANCE and system.may_fail(
            self.period.arguments[0] if self.fixed else math.inf
        ):
            return np.full(1, laws.LEAST_CHANCE)
        return chance

    def share_down(self, system: System) -> Floats:
        down = self._over_a_period(lambda times: system.at(times)[0] * self._period_survival(times), system)
        return down / mean_life(self.period)

    def failure_rate(self, system: System) -> Floats:
        return self._chance_of_failure(system) / mean_life(self.period)

    def mean_time_up(self, system: System) -> Floats:
        up = self._over_a_period(lambda times: system.at(times)[1] * self._period_survival(times), system)
        if not (chance := float(self._chance_of_failure(system)[0])):
            return np.full(1, math.inf)
        return np.full(1, min(float(up[0]) / chance, sys.float_info.max))

    def first_failure(self, system: System, times: Floats) -> Floats:
        ever = np.isinf(times)
        periods, ages = self.periods(np.where(ever, 0, times))
        (down,), (up,) = system.at(ages)
        hazards = np.where(down < 0.5, -np.log1p(-np.minimum(down, 0.5)), -np.log(np.maximum(up, 1e-300)))
        with np.errstate(over="ignore"):
            found: Floats = -np.expm1(-periods * hazards[0] - hazards[1:])
        return np.where(ever, self._chance_of_failure(system) > 0, found) if ever.any() else found


def over_periods(values: Floats, periods: Floats) -> Floats:
    """The totals after whole periods and an age. `values` has that of one period, then that at each age."""
    return periods * float(values[0]) + values[1:]


class Renewals:
    """Finds the `Renewal` of a node, if it has one."""

    def __init__(self, model: Model, translation: Translation) -> None:
        self._model, self._translation = model, translation
        self._unrepaired: dict[str, Translation] = {}

    def of(self, root: int) -> Renewal | None:
        model, net, name = self._model, self._translation.net, self._translation.net.names[root]
        if not net.of_kind(NodeKind.TIMER) or self._translation.seen.get(name) != root:
            return None
        if self._translation.affected & (cone := net.cone([root])):
            return None
        if any(net.nodes[index].kind == NodeKind.STOCK for index in cone):  # a renewal may have to wait
            return None
        timers = [index for index in cone if net.nodes[index].kind == NodeKind.TIMER]
        element = model.elements[net.names[timers[0]]] if len(timers) == 1 else None
        if not isinstance(element, MaintenanceModule | Repair) or element.period is None:
            return None
        if not laws.is_fixed(element.period) and laws.density(element.period, np.zeros(1)) is None:
            return None
        if net.nodes[timers[0]].number or not (renewed := _renewed_by(model, element)):
            return None
        if element.name not in self._unrepaired:
            others = {key: each for key, each in model.elements.items() if each is not element}
            self._unrepaired[element.name] = translate(replace(model, elements=others, given=()))
        plain = self._unrepaired[element.name]
        if not _starts_over(plain.net, plain.seen[name], renewed):
            return None
        return Renewal(plain.net, plain.seen[name], element.period)


def _renewed_by(model: Model, element: MaintenanceModule | Repair) -> set[str]:
    """The events that are as good as new after every tick."""
    if isinstance(element, Repair):
        started = any(
            isinstance(each, Inspection) and element.name in each.starts for each in model.elements.values()
        )
        instant = element.duration in (None, Distribution("dirac", (0.0,)))
        partial = {event for event, only_from, to in element.resets if only_from is not None or to}
        return (
            {reset.event for reset in element.resets} - partial
            if instant and not (started or element.when or element.age)
            else set()
        )
    events = [each for name in element.events if isinstance(each := model.elements[name], Event)]
    # If an inspection notices nothing, all are at level 0, where an exponential life has no age.
    return {
        event.name
        for event in events
        if element.always or (event.noticed_from == 1 and event.stages[0].family == "exponential")
    }


def _starts_over(net: Net, root: int, renewed: set[str]) -> bool:
    """Whether renewing those events takes all that can influence the root back to its state at time 0."""
    cone = {index: net.nodes[index] for index in net.cone([root])}
    kinds = {node.kind for node in cone.values()}
    # Dependents come back a wave late, which a `por` can take for a failure.
    if (
        not kinds.isdisjoint(_WITH_MEMORY)
        or kinds >= {NodeKind.HOLD, NodeKind.POR}
        or not cone[root].irreversible
    ):
        return False
    for index, node in cone.items():
        if node.kind == NodeKind.EVENT and (
            node.number or (node.rates != (0,) and net.names[index] not in renewed)
        ):
            return False
        if (node.kind == NodeKind.AND and not node.inputs) or (
            node.kind == NodeKind.HOLD and node.number == HoldMode.ONCE
        ):
            return False
        if node.kind == NodeKind.HOLD and node.number == HoldMode.BREAKS and net.names[index] not in renewed:
            return False

    def causes(index: int) -> list[int]:
        return [*cone[index].inputs, *(link.target for link in cone[index].linked(Role.TRIGGER))]

    # Dependencies in a loop keep each other down for ever.
    return all(len(group) == 1 for group in components(cone, causes))
