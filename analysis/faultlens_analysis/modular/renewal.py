"""If every tick renews everything, a maintained tree is the tree without repair, started over and over.

Its metrics then follow from the curve without repair and the distribution of the period. That needs no
chain with repair in it, and holds for lives of any distribution.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.ctmc.periodic import laps_in
from faultlens_analysis.distributions import laws as lives
from faultlens_analysis.modular.quadrature import integrate_to, mean_life
from faultlens_analysis.modular.system import System
from faultlens_analysis.net.build import Translation, translate
from faultlens_analysis.net.nodes import UPKEEP, Grip, Net, NodeKind, Role
from faultlens_language.base.graphs import components
from faultlens_language.model.elements import Distribution, Event, Inspection, Model, Repair, Upkeep

_REMEMBER = (*UPKEEP, NodeKind.CONTROLLER, NodeKind.NOT, NodeKind.XOR)


class Renewal(NamedTuple):
    net: Net  # of the tree without repair
    root: int
    period: Distribution

    @property
    def fixed(self) -> bool:
        return lives.is_fixed(self.period)

    def laps(self, times: Floats) -> tuple[Floats, Floats]:
        """For a fixed period: the whole periods by each time; and the period, followed by each age."""
        length = self.period.arguments[0]
        laps = np.floor(laps_in(times, length))
        return laps, np.concatenate(([length], np.clip(times - laps * length, 0, length)))

    def _over_a_period(self, curves: Callable[[Floats], Floats], system: System) -> Floats:
        """A failure may need a period so long that it is itself rare, so the tail is followed to its end."""
        first, last = (
            min(lives.scale_of(self.period).typical, system.first_change),
            lives.last_time(self.period),
        )
        return integrate_to(curves, np.array([last]), first, system.landmarks(last))[:, 0]

    def _running(self, times: Floats) -> Floats:
        return np.ones(len(times)) if self.fixed else lives.chances(self.period, times)[1]

    def _chance_of_failure(self, system: System) -> Floats:
        """In one period."""
        if self.fixed:
            chance = system.at(np.array(self.period.arguments[:1]))[0].ravel()
        else:
            chance = self._over_a_period(
                lambda times: system.at(times)[0] * np.asarray(lives.density(self.period, times)), system
            )
        if chance[0] < lives.LEAST_CHANCE and system.may_fail(
            self.period.arguments[0] if self.fixed else math.inf
        ):
            return np.full(1, lives.LEAST_CHANCE)
        return chance

    def share_down(self, system: System) -> Floats:
        down = self._over_a_period(lambda times: system.at(times)[0] * self._running(times), system)
        return down / mean_life(self.period)

    def rate_of_falls(self, system: System) -> Floats:
        return self._chance_of_failure(system) / mean_life(self.period)

    def mean_time_up(self, system: System) -> Floats:
        up = self._over_a_period(lambda times: system.at(times)[1] * self._running(times), system)
        if not (chance := float(self._chance_of_failure(system)[0])):
            return np.full(1, math.inf)
        return np.full(1, min(float(up[0]) / chance, sys.float_info.max))

    def first_failure(self, system: System, times: Floats) -> Floats:
        ever = np.isinf(times)
        laps, ages = self.laps(np.where(ever, 0, times))
        (down,), (up,) = system.at(ages)
        hazards = np.where(down < 0.5, -np.log1p(-np.minimum(down, 0.5)), -np.log(np.maximum(up, 1e-300)))
        with np.errstate(over="ignore"):
            found: Floats = -np.expm1(-laps * hazards[0] - hazards[1:])
        return np.where(ever, self._chance_of_failure(system) > 0, found) if ever.any() else found


class Renewals:
    def __init__(self, model: Model, translation: Translation) -> None:
        self._model, self._translation = model, translation
        self._unrepaired: dict[str, Translation] = {}

    def of(self, root: int) -> Renewal | None:
        model, net, name = self._model, self._translation.net, self._translation.net.names[root]
        if not net.of_kind(NodeKind.TIMER) or self._translation.seen.get(name) != root:
            return None
        timers = [index for index in net.cone([root]) if net.nodes[index].kind == NodeKind.TIMER]
        element = model.elements[net.names[timers[0]]] if len(timers) == 1 else None
        if not isinstance(element, Upkeep | Repair) or element.period is None:
            return None
        if not lives.is_fixed(element.period) and lives.density(element.period, np.zeros(1)) is None:
            return None
        if not (renewed := _renewed_by(model, element)):
            return None
        if element.name not in self._unrepaired:
            others = {key: each for key, each in model.elements.items() if each is not element}
            self._unrepaired[element.name] = translate(replace(model, elements=others))
        plain = self._unrepaired[element.name]
        if not _starts_over(plain.net, plain.seen[name], renewed):
            return None
        return Renewal(plain.net, plain.seen[name], element.period)


def _renewed_by(model: Model, element: Upkeep | Repair) -> set[str]:
    """The events that are as good as new after every tick."""
    if isinstance(element, Repair):
        started = any(
            isinstance(each, Inspection) and element.name in each.starts for each in model.elements.values()
        )
        instant = element.duration in (None, Distribution("dirac", (0.0,)))
        partial = {event for event, only_from, to in element.resets if only_from is not None or to}
        return (
            {reset.event for reset in element.resets} - partial
            if instant and not (started or element.when)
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
    if not kinds.isdisjoint(_REMEMBER) or kinds >= {NodeKind.HOLD, NodeKind.POR} or not cone[root].steady:
        return False
    for index, node in cone.items():
        if node.kind == NodeKind.EVENT and (
            node.number or (node.rates != (0,) and net.names[index] not in renewed)
        ):
            return False
        if (node.kind == NodeKind.AND and not node.inputs) or (
            node.kind == NodeKind.HOLD and node.number == Grip.ONCE
        ):
            return False
        if node.kind == NodeKind.HOLD and node.number == Grip.BREAKS and net.names[index] not in renewed:
            return False

    def causes(index: int) -> list[int]:
        return [*cone[index].inputs, *(link.target for link in cone[index].linked(Role.TRIGGER))]

    # Dependencies in a loop keep each other down for ever.
    return all(len(group) == 1 for group in components(cone, causes))
