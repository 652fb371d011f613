"""A short, seeded run of each target. `campaign.py` runs them for longer."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fuzzing import targets


@pytest.mark.parametrize(
    ("target", "cases"),
    [
        *((targets.parser, 10), (targets.analysis, 2)),
        pytest.param(targets.parser, 80, marks=pytest.mark.slow),
        pytest.param(targets.server, 25, marks=pytest.mark.slow),
        pytest.param(targets.readers, 120, marks=pytest.mark.slow),
        pytest.param(targets.analysis, 20, marks=pytest.mark.slow),
    ],
    ids=lambda each: getattr(each, "__name__", each),
)
def test_random_cases(target, cases):
    # Hypothesis draws only the seed: its own draws would favour the start of the first example.
    @settings(max_examples=cases, deadline=None, derandomize=True, suppress_health_check=[*HealthCheck])
    @given(st.randoms(use_true_random=True))
    def run(chance):
        target(chance)

    run()
