"""Trees whose BDD does not fit: bounds, cut sets and importance, against a sum over all states."""

import math
import random

import numpy as np
import pytest

import faultlens
from faultlens_analysis.analyses.importance import static
from faultlens_analysis.bdd import leading_sets
from faultlens_analysis.core.results import TooLarge
from faultlens_analysis.modular import system

EVENTS = 12
GATES = sorted({tuple(sorted(random.Random(n).sample(range(EVENTS), 2 + n % 2))) for n in range(14)})
RATES = np.array([0.01 * (1 + n % 3) for n in range(EVENTS)])
STATES = (np.arange(2**EVENTS)[:, None] >> np.arange(EVENTS) & 1).astype(bool)
FAILED = STATES[np.any([STATES[:, gate].all(axis=1) for gate in GATES], axis=0)]


def probability(chances):
    return np.where(FAILED, chances, 1 - chances).prod(axis=1).sum()


def load(tmp_path, more="", top="Top"):
    lines = [f"toplevel {top};", more, f"Top or {' '.join(f'G{n}' for n in range(len(GATES)))};"]
    lines += [f"G{n} and {' '.join(f'E{each}' for each in gate)};" for n, gate in enumerate(GATES)]
    (path := tmp_path / "tangle.dft").write_text(
        "\n".join(lines + [f"E{n} lambda={rate};" for n, rate in enumerate(RATES)])
    )
    return faultlens.load(path)


@pytest.fixture(autouse=True)
def no_whole_bdd(monkeypatch):
    def refuse(*arguments):
        raise TooLarge("no room", reasons=["memory"])

    for module, name in ((system, "build"), (static, "build"), (leading_sets, "minimal_sets")):
        monkeypatch.setattr(module, name, refuse)


def test_the_planner_falls_back_on_a_truncated_bdd_also_above_a_dynamic_module(tmp_path):
    model = load(tmp_path, "All and Top Pump; Pump csp A B; A lambda=0.5; B lambda=0.5;", "All")
    result = faultlens.analyze(model, metric="unreliability", time=2)[0]
    assert "truncated" in result.method
    assert result.value == pytest.approx(probability(-np.expm1(-2 * RATES)) * (1 - 2 / math.e), rel=1e-6)


def test_a_tree_of_plain_probabilities_is_covered_for_all_time(tmp_path):
    load(tmp_path)
    model = faultlens.parse((tmp_path / "tangle.dft").read_text().replace("lambda=", "prob="))
    result = faultlens.analyze(model)[0]
    assert result.time == math.inf and "truncated" in result.method
    assert result.value == pytest.approx(probability(RATES), rel=1e-6)
