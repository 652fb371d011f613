"""What a strategy gains, in words."""

import math
from dataclasses import replace

import pytest

from faultlens_analysis.core.results import Result, Strategy
from faultlens_analysis.render.synthesis import show_comparison, show_gain, show_headroom


def strategy(default, value, objective="mttf", spread=0.0, optimal=True, bound=None) -> Strategy:
    figures = (value, value - spread, value + spread, "bounds" if spread else "exact")
    return Strategy(objective, default, *figures, "", optimal, (), (), bound=bound)


@pytest.mark.parametrize(
    ("found", "words"),
    [
        (strategy(1.5, 2), "MTTF 1.5 → 2 (+33%)"),
        (strategy(1, 1.998), "MTTF 1 → 2 (+100%)"),
        (strategy(1, 1.002), "MTTF 1 → 1.002 (+0.2%)"),
        (strategy(0.280741, 0.280744), "MTTF 0.281 (only +0.0011%)"),
        (strategy(1, 1 + 1e-12), "MTTF 1 (no measurable gain)"),
        (strategy(2, 1.5), "MTTF 2 → 1.5 (-25%)"),
        (strategy(2, math.inf), "MTTF 2 → ∞"),
        (strategy(2, 2.25, spread=0.5), "MTTF between 1.75 and 2.75 (no certain gain)"),
        (
            strategy(0.99999824, 0.99999912, "availability"),
            "availability 0.99999824 → 0.99999912 (50% less downtime)",
        ),
        (strategy(0.9, 0.90001, "availability"), "availability 0.9 (only 0.01% less downtime)"),
        (strategy(0.5, 0.9999, "availability"), "availability 0.5 → 0.9999 (over 99% less downtime)"),
    ],
)
def test_a_gain(found: Strategy, words: str) -> None:
    assert show_gain(found, None, 3) == words


def test_a_simulated_gain_is_certain_only_beyond_the_noise_of_both_figures() -> None:
    near, far = (replace(strategy(default, 2, spread=0.1), kind="estimate") for default in (1.85, 1.6))
    assert show_gain(near, None) == "MTTF about 2 (no certain gain)"
    assert show_gain(far, None) == "MTTF about 1.6 → about 2 (+25%)"


@pytest.mark.parametrize(
    ("found", "words"),
    [
        (strategy(1, 2, bound=2), ""),
        (strategy(1, 2, optimal=False), ""),
        (strategy(1, 2, optimal=False, bound=math.inf), ""),
        (strategy(1, 2, optimal=False, bound=2.062), "at most 4% left to gain"),
        (strategy(1, 2, optimal=False, bound=2.00242), "at most 0.13% left to gain"),
        (strategy(1, 2.5, spread=0.5, optimal=False, bound=3), "at most 50% left to gain"),
        (
            strategy(0.9, 0.98, "availability", optimal=False, bound=0.985),
            "within 34% of the least downtime",
        ),
    ],
)
def test_what_is_left_is_never_understated(found: Strategy, words: str) -> None:
    assert show_headroom(found) == words


@pytest.mark.parametrize(
    ("found", "value", "words"),
    [
        (strategy(1, 2), 1.5, "MTTF 1.5 as written: 25% below the optimum, 2"),
        (strategy(1, 2), 1.9998, "MTTF 2 as written: 0.01% below the optimum"),
        (strategy(1, 2), 2, "MTTF 2 as written: optimal"),
        (strategy(1, 2, optimal=False), 2, "MTTF 2 as written: as good as the best found"),
        (strategy(1, 2), 2.2, "MTTF 2.2 as written: 10% above the synthesised one, 2"),
        (
            strategy(1, 2, spread=0.5, optimal=False),
            2,
            "MTTF 2 as written: cannot be told from the best found, between 1.5 and 2.5",
        ),
        (
            strategy(0.9, 0.99, "availability"),
            0.98,
            "availability 0.98 as written: 100% more downtime than with the optimum, 0.99",
        ),
    ],
)
def test_a_comparison(found: Strategy, value: float, words: str) -> None:
    own = Result("T", found.objective, None, value, value, value, "exact", "")
    assert show_comparison(found, own, None) == words


BEATEN = """toplevel T; T and G X; G wsp A B; A lambda=1 dorm=0; B lambda=1 dorm=1; X lambda=100;
recovery R for G { initial q; q -> q on X do claim(G, B); q -> q on A do claim(G, B);
q -> q on B do free(B); }"""


def test_nothing_is_called_optimal_beside_something_better(run):
    text, found = run("synthesize tree.dft", BEATEN).out, run("synthesize tree.dft --json").json
    assert "optimal" not in text
    assert "among strategies that switch a gate when its input in use fails" in text
    assert found["current"]["value"] > 1.3 * found["value"]
    assert (found["optimal"], found["bound"]) == (False, None)


@pytest.mark.parametrize("kind", ["and", "wsp"])
def test_the_order_of_a_crew_is_not_called_optimal(run, kind):
    tree = f"toplevel T; T {kind} A B; A lambda=1 repair=1; B lambda=1 repair=9; Crew repairbox_priority A B;"
    text = run("synthesize tree.dft", tree).out
    assert "optimal" not in text
    assert "The order of repairs in Crew is not varied." in text


def test_with_observers_the_gain_is_over_a_rule_that_reads_the_same_reports(run):
    """Only one spare is ever claimed: the leftmost adds 1/5 to the primary's life, and the other 1."""
    tree = "toplevel G; G csp A S T; A lambda=1; S lambda=5; T lambda=1; Eye observer A obsRate=0;"
    assert run("synthesize tree.dft", tree).out.startswith("MTTF 1.2 → 2 from reports (+67%)")
    found = run("synthesize tree.dft --json").json
    assert (found["default_on_reports"]["value"], found["default"]) == pytest.approx((1.2, 2.2))
