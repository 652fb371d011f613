"""The metrics. With no time, they are shares or rates in the long run."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import sparse

from oracle.chain import OCCURRED, Chain
from oracle.given import age_of
from oracle.markov import after, ever, long_run
from oracle.waves import Tree
from oracle.workshop import ticks_within


def mttf(model, element=None):
    return life(Chain(Tree(model), stop_at=element or model.top))


def unreliability(model, time, element=None):
    chain = Chain(Tree(model), stop_at=element or model.top)
    return chance(chain, chain.each(lambda state: state is OCCURRED), time)


def unavailability(model, time=None, element=None):
    chain = Chain(Tree(model))
    return chance(chain, failed(chain, element or model.top), time)


def mean_unavailability(model, time=None, element=None):
    if time in (None, 0, math.inf):
        return unavailability(model, time, element)
    chain = Chain(Tree(model))
    return earned(chain, failed(chain, element or model.top), time) / time


def failures(model, time=None, element=None):
    name = element or model.top
    chain = Chain(Tree(model), charge=lambda before, end: name in end.judged - before.judged)
    return earned(chain, np.zeros(len(chain.states)), time)


def frequency(model, time=None, element=None):
    return failures(model, time, element) / (time or 1)


def mtbf(model, element=None):
    rate = failures(model, None, element)
    return 1 / rate if rate else math.inf


def observability(model, time=None, element=None):
    name, chain = element or model.top, Chain(Tree(model))
    known = chain.each(lambda state: name in chain.tree.reports.known(state))
    return chance(chain, failed(chain, name) * known, time)


def mtto(model, element=None):
    """Not a number where the failure itself may never come: both means are infinite then."""
    return life(Chain(Tree(model), stop_at=element or model.top, knowingly=True)) - mttf(model, element)


def cost(model, time=None, element=None):
    """Of the whole model, whatever the element."""

    def charge(before, end):
        return end.bill + sum(model.elements[name].cost for name in end.failed - before.failed)

    def rate(state):
        idle = sum(model.elements[name].downtime_cost for name in state.failed)
        return idle + sum(model.elements[name].cost_rate for name in chain.tree.workshop.under_way(state))

    chain = Chain(Tree(model), charge=charge)
    return earned(chain, chain.each(rate), time)


def actions(model, time=None, element=None):
    """The cost, if the element costs 1 each time and all else is free."""
    prices = ("cost", "downtime_cost", "cost_rate")
    free = {
        n: e._replace(**{key: 0 for key in prices if key in e._fields}) for n, e in model.elements.items()
    }
    return cost(replace(model, elements=free | {element: free[element]._replace(cost=1)}), time)


def failed(chain, element):
    return chain.each(lambda state: element in state.failed)


def life(chain):
    return earned(chain, chain.each(lambda state: state is not OCCURRED), math.inf)


def chance(chain, holds, time):
    if time is None or time == math.inf:
        return earned(chain, holds, None)
    return float(chain.start @ backwards(chain, time, holds))


def earned(chain, rewards, time):
    """`rewards` for each unit of time, and the chain's own charges."""
    rewards, nothing = rewards + chain.flow.charges, np.zeros(len(rewards))
    if time is not None and time < math.inf:
        return float(chain.first_charge + chain.start @ backwards(chain, time, nothing, rewards))
    rates, length = chain.flow.matrix, 1.0
    if chain.clocks:
        # Look at the tree only when all the clocks tick together.
        lengths = periods(chain)
        length = Fraction(
            math.lcm(*(each.numerator for each in lengths)), math.gcd(*(each.denominator for each in lengths))
        )
        rates = sparse.csr_array(backwards(chain, length, np.eye(len(rewards))))
        rewards = backwards(chain, length, nothing, rewards)
    if time is None:
        return float(chain.start @ long_run(rates, rewards) / length)
    possible = chain.start > 0
    return float(chain.first_charge + chain.start[possible] @ ever(rates, rewards)[possible])


def periods(chain):
    return [Fraction(clock.period.arguments[0]).limit_denominator(10**6) for clock in chain.clocks]


def backwards(chain, time, values, rewards=None):
    """From the values at `time`, with its ticks done, to their expectation at 0."""
    age = age_of(chain.tree.model)
    ticks = [
        (moment - age, place)
        for place, clock in enumerate(chain.clocks)
        for moment in ticks_within(clock, age, time + age)
    ]
    for moment, place in sorted(ticks, reverse=True):
        values = after(chain.flow.matrix, max(0.0, float(time - moment)), values, rewards)
        values, time = chain.ticks[place].matrix @ values, moment
        if rewards is not None:
            values = values + chain.ticks[place].charges
    return after(chain.flow.matrix, float(time), values, rewards)
