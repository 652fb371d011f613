"""Fits Erlang distributions to the times of a tree that are not exponential."""

import math
from dataclasses import replace

import numpy as np

from faultlens_analysis.distributions.laws import chances, law_of
from faultlens_analysis.distributions.moments import mean_of
from faultlens_analysis.net.builder import phases
from faultlens_language.model.elements import (
    NEVER,
    Distribution,
    Element,
    Event,
    Inspection,
    MaintenanceModule,
    Model,
    Repair,
    Stock,
    exponential,
)

_HAZARDS = -np.log((np.arange(200) + 0.5) / 200)  # of equally likely times


def erlang_fit(time: Distribution, most: int, mission: float | None = None) -> Distribution:
    """An Erlang distribution of the same mean and a similar variance, with that many phases at `most`.

    If the time is more likely than not to outlast the `mission`, that chance is kept in place of the mean.
    """
    if phases(time)[0].family == "exponential" or not (mean := mean_of(time)) > 0:
        return time
    if math.isinf(mean):
        return NEVER
    with np.errstate(over="ignore"):
        spread = float(np.var(np.minimum(law_of(time).inverse_hazard(_HAZARDS) / mean, 1e6)))
    count = max(round(1 / max(spread, 1 / most)), 1)
    rate = count / mean
    if mission and 0 < (over := float(chances(time, np.array([mission]))[0][0])) < 0.5:
        from scipy.special import gammaincinv

        rate = float(gammaincinv(count, over)) / mission
    return exponential(rate) if count == 1 else Distribution("erlang", (float(count), rate))


def fitted(model: Model, most: int, mission: float | None) -> Model:
    """The tree with an `erlang_fit` for each life, repair time and period. Wear levels keep their numbers."""

    def fit(time: Distribution) -> Distribution:
        return erlang_fit(time, most)

    def element(each: Element) -> Element:
        if isinstance(each, Event):
            span = mission if len(each.stages) == 1 else None
            return each._replace(
                stages=tuple(erlang_fit(stage, most, span) for stage in each.stages),
                dormant_life=each.dormant_life and erlang_fit(each.dormant_life, most, mission),
                repairs=tuple(repair._replace(time=fit(repair.time)) for repair in each.repairs),
            )
        if isinstance(each, Repair):
            period, duration = (time and fit(time) for time in (each.period, each.duration))
            return each._replace(period=period, duration=duration)
        if isinstance(each, Stock):
            return each._replace(lead=fit(each.lead))
        if isinstance(each, Inspection | MaintenanceModule):
            return each._replace(period=fit(each.period))
        return each

    return replace(model, elements={name: element(each) for name, each in model.elements.items()})
