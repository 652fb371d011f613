"""Expected values on a Markov chain. Each function gives one for each state in which it may start."""

import math

import numpy as np
from scipy import sparse, special
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve


def after(rates, time, values, rewards=None):
    """The value of the state `time` later, plus the `rewards` for each unit of time on the way."""
    exits = rates.sum(axis=1)
    if time == 0:
        return values
    speed = exits.max() or 1 / time
    jumps = speed * time
    if jumps > 2000 and rewards is None:
        # Halve the time and square. Rounding must not make the rows drift from a sum of 1.
        halvings = math.ceil(math.log2(jumps))
        step = after(rates, time / 2**halvings, np.eye(len(exits)))
        for _ in range(halvings):
            step = step @ step
            step /= step.sum(axis=1, keepdims=True)
        return step @ values
    # Uniformisation: a Poisson number of jumps, some of which go nowhere.
    jump = (rates + sparse.diags_array(speed - exits)) / speed
    total = 0.0
    for count in range(int(jumps + 10 * math.sqrt(jumps)) + 60):
        total = total + math.exp(count * math.log(jumps) - jumps - math.lgamma(count + 1)) * values
        values = jump @ values
        if rewards is not None:
            total = total + special.pdtrc(count, jumps) / speed * rewards
            rewards = jump @ rewards
    return total


def long_run(rates, rewards):
    """The reward for each unit of time, in the long run."""
    outflow, classes, passing = taken_apart(rates)
    gains = np.zeros(len(rewards))
    for members in classes:
        shares = np.ones(len(members))
        if len(members) > 1:
            first, rest = members[:1], members[1:]
            shares[1:] = solved(outflow[rest][:, rest].T, -outflow[first][:, rest].toarray()[0])
        gains[members] = shares @ rewards[members] / shares.sum()
    gains[passing] = solved(outflow[passing][:, passing], -(outflow[passing] @ gains))
    return gains


def ever(rates, rewards):
    """The reward for all time."""
    outflow, classes, passing = taken_apart(rates)
    totals = np.zeros(len(rewards))
    totals[passing] = solved(outflow[passing][:, passing], rewards[passing])
    if endless := [members[0] for members in classes if rewards[members].any()]:
        edges = tuple(each.astype(np.int32) for each in rates.T.nonzero())  # older SciPy takes no others
        backwards = sparse.csr_array((np.ones(len(edges[0])), edges), rates.shape)
        reach = csgraph.dijkstra(backwards, indices=endless, unweighted=True, min_only=True)
        totals[np.isfinite(reach)] = math.inf
    return totals


def taken_apart(rates):
    """Minus the generator, the closed classes, and the states that are in none."""
    moving = sparse.csr_array(rates - sparse.diags_array(rates.diagonal()))
    moving.eliminate_zeros()
    _, labels = csgraph.connected_components(moving, connection="strong")
    sources, targets = (labels[each] for each in moving.nonzero())
    is_passing = np.isin(labels, sources[sources != targets])
    classes = [np.flatnonzero(labels == label) for label in np.unique(labels[~is_passing])]
    return (
        sparse.csr_array(sparse.diags_array(moving.sum(axis=1)) - moving),
        classes,
        np.flatnonzero(is_passing),
    )


def solved(matrix, values):
    return spsolve(sparse.csc_array(matrix), values) if values.any() else values * 0.0
