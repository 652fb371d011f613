"""Mean times and long-run unavailability under automata with `after` transitions.

The model is a Markov regenerative process: a CTMC while a timeout runs, which regenerates whenever the
automaton moves. An equivalent CTMC, with the same exit probabilities and mean sojourn times, has the same
means.
"""

import math

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.core.results import Unsupported
from faultlens_analysis.ctmc.chain import CTMC
from faultlens_analysis.ctmc.periodic import Tick
from faultlens_analysis.ctmc.squaring import TERMS, poisson
from faultlens_analysis.ctmc.steady_state import distributions
from faultlens_analysis.net.nodes import HoldMode, Net, NodeKind, Role
from faultlens_analysis.statespace.explorer import Explorer, Reductions
from faultlens_language.model.elements import exponential

_MOST_DOUBLINGS = 26  # each doubles the rounding error


def timeouts_in(net: Net, root: int) -> dict[int, float]:
    """The clocks of the timeouts that can influence the root, and their times."""
    if not any(node.listens and node.links for node in net.nodes):
        return {}
    controllers = [net.nodes[index] for index in net.cone([root]) if net.nodes[index].listens]
    clocks = [clock for node in controllers for clock in node.targets(Role.RESET)]
    return {clock: net.nodes[clock].stages[0].arguments[0] for clock in clocks}


def mean_time_up(net: Net, root: int, budget: Budget) -> Figures:
    """The mean time to failure of a root that is irreversible."""
    limit, stay, down = _solve(net, root, budget)
    return _figures(math.inf if limit @ (down == 0) else float(stay @ (down == 0)), len(down))


def long_run_unavailability(net: Net, root: int, budget: Budget) -> Figures:
    """The long-run unavailability of the root."""
    limit, _, down = _solve(net, root, budget)
    return _figures(float(limit @ down), len(down))


def _figures(value: float, size: int) -> Figures:
    return Figures.exact(np.array([value]), f"a Markov chain of {size:,} states between timeouts")


def _solve(net: Net, root: int, budget: Budget) -> tuple[Floats, Floats, Floats]:
    """`distributions` of the equivalent CTMC, and the share of each state's time with the root down."""
    net, new = net.part(net.cone([root]), budget)
    waits, root = timeouts_in(net, new[root]), new[root]
    further = [net.nodes[index] for index in net.of_kind(NodeKind.HOLD, NodeKind.JOB, NodeKind.TIMER)]
    if any(node.kind != NodeKind.HOLD or node.number != HoldMode.LAST for node in further):
        raise Unsupported("there is no exact method for timeouts beside dependencies or maintenance")
    if any(net.nodes[clock].age for clock in waits):
        raise Unsupported("there is no exact method for a timeout that is already running")
    nodes = [
        node._replace(stages=(exponential(1.0),)) if index in waits else node
        for index, node in enumerate(net.nodes)
    ]
    explorer = Explorer(Net(tuple(nodes), net.names), [root], Reductions(), budget, timed=waits)
    explorer.explore(budget)
    chain, patterns, _, ticks, *_ = explorer.explored()
    rates, down = chain.dense(), np.array(patterns, float)[chain.labels, 0]
    running = np.concatenate([np.unique(tick.sources) for tick in ticks])
    if len(running) > len(np.unique(running)):
        raise Unsupported("there is no exact method for two timeouts that run at the same time")
    for tick in ticks:
        if len(tick.sources):
            _replace(rates, down, tick, budget)
    np.fill_diagonal(rates, 0)
    sources, targets = rates.nonzero()
    equivalent = CTMC(chain.start, sources, targets, rates[sources, targets], chain.labels)
    return *distributions(equivalent, budget), down


def _replace(rates: Floats, down: Floats, tick: Tick, budget: Budget) -> None:
    """Gives each state in which the timeout runs the rates of the regeneration period that begins there."""
    inside, places = np.unique(tick.sources, return_inverse=True)
    leaving, ending = rates[inside], np.zeros((len(inside), len(rates)))
    np.add.at(ending, (places, tick.targets), tick.chances)
    at_the_end, spent = _until(leaving[:, inside], leaving.sum(axis=1), tick.period, budget)
    leaving[:, inside] = 0
    stays = spent.sum(axis=1)
    rates[inside] = (spent @ leaving + at_the_end @ ending) / stays[:, None]
    down[inside] = spent @ down[inside] / stays


def _until(rates: Floats, exits: Floats, time: float, budget: Budget) -> tuple[Floats, Floats]:
    """From each state: the distribution at that time, and the mean time in each state until then."""
    pace = max(float(exits.max()), 1 / time)
    doublings = math.ceil(math.log2(pace * time))
    if doublings > _MOST_DOUBLINGS:
        raise Unsupported("a timeout is too long beside the fastest rate for an exact method")
    jump, power = rates / pace + np.diag(1 - exits / pace), np.eye(len(exits))
    weights = poisson(np.array([pace * time / 2**doublings]), 2 * TERMS)[:, 0]
    later = np.append(np.cumsum(weights[:0:-1])[::-1], 0)
    reached, spent = np.zeros((2, *jump.shape))
    for weight, beyond in zip(weights, later, strict=True):
        budget.check(f"solving a Markov chain of {len(exits):,} states")
        reached, spent, power = reached + weight * power, spent + beyond / pace * power, power @ jump
    for _ in range(doublings):
        budget.check(f"solving a Markov chain of {len(exits):,} states")
        reached, spent = reached @ reached, spent + reached @ spent
    return reached, spent
