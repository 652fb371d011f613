"""The loop that runs a table of methods, with made-up rows."""

import math

import numpy as np
import pytest

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.core.results import NoAnswer, OutOfRange, Question, TooLarge, Unsupported
from faultlens_analysis.planner.methods import Inapplicable, Method, Problem, Recorder, solve


def row(name, outcome, **traits):
    """A method that raises the outcome, or returns bounds from the outcome up to 1."""

    def solving(problem, budget):
        if isinstance(outcome, Exception):
            raise outcome
        low, high = np.full(1, outcome), np.ones(1)
        return Figures(low, low, high, "exact" if outcome == 1 else "bounds", name)

    return Method(name, solving, **traits)


def only_exact(problem, figures):
    return figures.kind == "exact"


def run(*rows):
    """The name of the method that answered, and the attempts."""
    with Recorder(Question("T", "mttf"), None, Budget(1000)) as recorder:
        figures = solve(Problem(recorder.budget, "the goal"), rows)
    return figures.method, recorder.explanation(figures.kind, figures.method).attempts


def refusal_of(*rows):
    with pytest.raises(NoAnswer) as raised:
        run(*rows)
    return raised.value


def test_each_row_is_recorded_up_to_the_first_that_suffices():
    winner, attempts = run(
        row("a", 1, why_not=lambda problem: "it is not for this"),
        row("b", Inapplicable("found out late")),
        row("c", TooLarge("too large"), stops_on=()),
        row("d", 0.75, suffices=only_exact),
        row("e", 1),
        row("f", AssertionError()),
    )
    assert winner == "e"
    assert [(each.method, each.outcome, each.reason, each.spread) for each in attempts] == [
        ("a", "skipped", "it is not for this", None),
        ("b", "skipped", "found out late", None),
        ("c", "failed", "too large", None),
        ("d", "bounds", "d", 0.25),
        ("e", "exact", "e", None),
    ]


def test_the_narrowest_result_wins_but_never_a_preview():
    rows = (
        row("preview", 0.99, suffices=only_exact, preview=True),
        row("narrow", 0.9, suffices=only_exact),
        row("wide", 0.5, suffices=only_exact),
        row("broken", TooLarge("too large"), stops_on=()),
    )
    assert run(*rows)[0] == "narrow"


def test_a_row_gets_its_share_of_the_time():
    shares = ((0.25, math.inf), (1, 7))
    rows = (row("a", 0.5, share=lambda _, share=share: share, suffices=only_exact) for share in shares)
    quarter, capped = run(*rows)[1]
    assert capped.allowed <= 7 < quarter.allowed <= 250


def test_refusals_are_joined_and_an_optional_one_is_left_out():
    refusal = refusal_of(
        row("a", TooLarge("quick try", reasons=["memory"]), stops_on=(), optional=True),
        row("b", Unsupported("not covered"), stops_on=()),
        row("c", TooLarge("no time", reasons=["time"]), stops_on=()),
    )
    assert (str(refusal), refusal.reasons) == ("not covered; no time", {"not-covered", "time"})
    assert [each.reason for each in refusal.explanation.attempts] == ["quick try", "not covered", "no time"]
    assert str(refusal_of(row("a", TooLarge("alone"), stops_on=(), optional=True))) == "alone"


def test_a_refusal_of_the_given_kind_ends_the_search():
    assert isinstance(refusal_of(row("a", OutOfRange(), stops_on=(OutOfRange,)), row("b", 1)), OutOfRange)
    assert run(row("a", TooLarge("large"), stops_on=(OutOfRange,)), row("b", 1))[0] == "b"


def test_if_no_row_applies_the_last_says_why():
    refusal = refusal_of(row("a", Inapplicable("first")), row("b", Inapplicable("last")))
    assert isinstance(refusal, Unsupported) and str(refusal) == "last"


def test_a_long_record_keeps_its_start_and_its_end():
    explanation = refusal_of(*(row(str(n), Inapplicable("no")) for n in range(100))).explanation
    names = [each.method for each in explanation.attempts]
    assert (names[0], names[-1]) == ("0", "99")
    assert explanation.omitted == 100 - len(names) > 0


def test_a_preview_is_better_than_no_answer():
    rows = row("preview", 0.5, suffices=only_exact, preview=True), row("late", TooLarge("late"), stops_on=())
    assert run(*rows)[0] == "preview"
