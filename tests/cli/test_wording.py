"""A result is never worded, or judged, as more certain than it is."""

import math

import pytest

from faultlens_analysis.core.results import Result
from faultlens_analysis.questions.defaults import verdict_of
from faultlens_analysis.questions.wording import show_amount, show_result
from faultlens_language.model.elements import Requirement


def life(low: float, high: float, kind: str) -> Result:
    return Result("T", "mttf", None, min((low + high) / 2, 2 * low), low, high, kind, "")


@pytest.mark.parametrize(
    ("result", "unit", "words"),
    [
        (life(40296, 40296, "exact"), "h", "MTTF 4.6 y"),
        (life(math.inf, math.inf, "exact"), "h", "MTTF ∞"),
        (life(1.9, 2.1, "estimate"), None, "MTTF about 2"),
        (life(1.2399, 1.2401, "bounds"), None, "MTTF between 1.23 and 1.25"),
        (life(47.99, math.inf, "bounds"), "h", "MTTF at least 1.99 d"),
        (Result("T", "unreliability", 24, 2e-7, 2e-7, 2e-7, "exact", ""), "h", "unreliability at 1 d: 2e-7"),
    ],
)
def test_words(result: Result, unit: str | None, words: str) -> None:
    assert show_result(result, unit) == words


def test_nearly_certain_is_not_shown_as_certain() -> None:
    assert show_amount("availability", 0.9999987, None) == "0.9999987"


@pytest.mark.parametrize(
    ("result", "verdict"),
    [
        (life(2 - 1e-12, 2 - 1e-12, "exact"), "met"),
        (life(1.999, 1.999, "exact"), "missed"),
        (life(2, 3, "bounds"), "met"),
        (life(1.9, 3, "bounds"), "undecided"),
        (life(1.99, 2.2, "estimate"), "undecided"),
        (life(1, 1.9, "estimate"), "missed"),
    ],
)
def test_verdicts(result: Result, verdict: str) -> None:
    assert verdict_of(Requirement("mttf", "T", None, ">=", 2), result) == verdict
