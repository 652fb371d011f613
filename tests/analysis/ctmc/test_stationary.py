"""Large and stiff chains in the long run, against product forms and plain elimination."""

from dataclasses import replace

import numpy as np
import pytest

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import OutOfRange, TooLarge
from faultlens_analysis.ctmc import steady_state as long_run
from faultlens_analysis.ctmc.aggregation import solve_by_aggregation
from faultlens_analysis.ctmc.chain import CTMC
from faultlens_analysis.ctmc.error_bounds import error_bound
from faultlens_analysis.ctmc.transient import TransientSolver


def chain_of(sources, targets, rates, size):
    return CTMC(np.eye(1, size)[0], sources, targets, np.array(rates, float), np.zeros(size, np.intp))


def ring(*rates):
    states, stays = np.arange(len(rates)), 1 / np.array(rates)
    return chain_of(states, np.roll(states, -1), rates, len(rates)), stays / stays.sum()


def queue(size, up, down):
    low, logs = np.arange(size - 1), np.arange(size) * np.log(up / down)
    weights = np.exp(logs - logs.max())
    chain = chain_of(np.r_[low, low + 1], np.r_[low + 1, low], np.repeat([up, down], size - 1), size)
    return chain, weights / weights.sum()


def side_by_side(*parts):
    size = np.prod([part.size for part, _ in parts])
    every, stride, edges, chances = np.arange(size), 1, [], np.ones(size)
    for part, own in parts:
        digits = every // stride % part.size
        chances *= own[digits]
        for source, target, rate in zip(part.sources, part.targets, part.rates, strict=True):
            states = every[digits == source]
            edges.append((states, states + (target - source) * stride, np.full(len(states), rate)))
        stride *= part.size
    return chain_of(*map(np.concatenate, zip(*edges, strict=True)), size), chances


def limit_of(chain):
    return long_run.distributions(chain, Budget())[0]


PRODUCTS = {
    "eighteen orders of pace": [ring(rate, 2 * rate) for rate in np.geomspace(1e-12, 1e6, 13)],
    "tiny chances": [ring(10.0**-power, 1, 10.0**power) for power in range(1, 9)],
    "long rows of wear": [ring(*[rate] * 19, 5) for rate in (1, 0.7, 1e-9)],
    "a slow random walk": [queue(80, 1, 1.1), queue(80, 1e-9, 1e-9)],
    "chances that underflow": [queue(80, 1e-5, 1), queue(80, 1e-6, 1e-9)],
    "a small chain that starts where it never is": [queue(120, 1, 1e-4)],
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PRODUCTS)
def test_independent_parts_multiply(name):
    chain, chances = side_by_side(*PRODUCTS[name])
    assert limit_of(chain) == pytest.approx(chances, rel=1e-7, abs=1e-240)


def tangle(seed, size):
    """Groups that mix fast, with rare ways between them. It is neither reversible nor a product."""
    random, every = np.random.default_rng(seed), np.arange(size)
    others = np.minimum(every // 20 * 20 + random.integers(0, 20, size), size - 1)
    sources, targets = np.tile(every, 3), np.r_[np.roll(every, -1), others, random.permutation(size)]
    sources, targets = np.unique(np.array([sources, targets])[:, sources != targets], axis=1)
    powers = random.uniform(-3, 0, len(sources)) - 14 * (sources // 20 != targets // 20)
    return chain_of(sources, targets, 10**powers, size)


def state_by_state(chain):
    rates, weights = chain.dense(), np.ones(chain.size)
    for last in range(chain.size - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    for state in range(1, chain.size):
        weights[state] = weights[:state] @ rates[:state, state]
    return weights / weights.sum()


@pytest.mark.parametrize("seed", range(3))
def test_a_nearly_decomposable_chain_agrees_with_elimination(seed):
    chain = tangle(seed, 400)
    weights = solve_by_aggregation(chain, 200, Budget())
    assert weights / weights.sum() == pytest.approx(state_by_state(chain), rel=1e-7, abs=0)


@pytest.mark.parametrize("off", [1e-9, 1e-6, 1e-2])
def test_the_proof_sees_a_misweighed_group_however_little_flows_across_its_edge(off):
    chain = tangle(0, 100)
    true = state_by_state(chain)
    guess = true * (1 + off * (np.arange(100) < 20))
    assert error_bound(chain, true) < 1e-10
    assert np.abs(guess / guess.sum() / true - 1).max() <= error_bound(chain, guess) < 1000 * off


def test_what_is_not_proven_is_not_given(monkeypatch):
    monkeypatch.setattr(long_run, "_MOST_CYCLES", 2)
    with pytest.raises(TooLarge, match="six sure digits"):
        limit_of(queue(7_000, 1, 1.001)[0])


def dying(size, up, down):
    chain = queue(size, up, down)[0]
    kept = chain.sources < size - 1
    return chain_of(chain.sources[kept], chain.targets[kept], chain.rates[kept], size)


@pytest.mark.slow
def test_the_mean_time_to_the_end_of_a_long_queue():
    size, ratio = 1_000, 1.1
    expected = sum((ratio ** (level + 1) - 1) / (ratio - 1) for level in range(size - 1))
    assert long_run.distributions(dying(size, 1, ratio), Budget())[1].sum() == pytest.approx(expected, 1e-7)


def test_a_mean_time_beyond_floating_point_is_refused():
    with pytest.raises(OutOfRange):
        long_run.distributions(dying(120, 1e-4, 1), Budget())


@pytest.mark.slow
@pytest.mark.parametrize("slow", [1e-13, 1e-19])
def test_a_drift_too_slow_to_notice_is_not_taken_for_a_steady_state(slow):
    """The slow part starts in either state, so no state's share changes much for a very long time."""
    chain, _ = side_by_side(ring(slow, 3 * slow), *[ring(1, 2)] * 7)
    every = np.arange(chain.size)
    chain = replace(chain, start=(every < 2) / 2, labels=every % 2)
    transient, times = TransientSolver(chain), np.array([1e-9, 1e-3, 1, 100]) / slow
    found = [transient.at(np.array([time]), Budget())[1, 0] for time in times]
    assert found == pytest.approx(0.25 + 0.25 * np.exp(-4 * slow * times), rel=1e-7)


def test_a_hub_whose_states_all_fall_into_one_lump():
    spokes, rates = np.arange(1, 800), np.geomspace(1e-12, 1, 799)
    chain = chain_of(np.r_[0 * spokes, spokes], np.r_[spokes, 0 * spokes], np.r_[rates, np.ones(799)], 800)
    assert limit_of(chain) == pytest.approx(np.r_[1, rates] / (1 + rates.sum()), rel=1e-7, abs=0)
