"""A point that may be a thousands separator."""

import pytest

from faultlens_language.base.text import apply_edits
from language.marks import check, compiled


@pytest.mark.parametrize(
    "marked",
    [
        "toplevel A; A mttf=«10.000»h;",
        "toplevel A; A mttf=«8.760»;",
        "toplevel A; A lambda=1/«43.824»h;",
        "toplevel A; A lambda=«1.200»FIT;",
        "toplevel A; A lambda=1e-3 cost=«2.500»;",
        "param life = «120.000»h; toplevel A; A mttf=life;",
        "mission «8.760»h; toplevel A; A lambda=1e-4;",
        "toplevel A; A fail~weibull(1.5, «10.000»h);",
        "toplevel A; A mttf=«10.000»h res=0.001; // as in section 4.10",
        "toplevel T; T or A B; A mttf=«1.500»h; B mttf=«2.500»h;",
        "template P(life) { toplevel A; A mttf=life; } toplevel X; X instance P life=«10.000»h;",
    ],
)
def test_a_point_before_three_digits_may_separate_thousands(marked):
    check(marked, *["thousands-separator"] * marked.count("«"))


@pytest.mark.parametrize(
    "text",
    [
        "toplevel A; A mttf=0.125h;",
        "toplevel A; A mttf=1234.567h;",
        "toplevel A; A mttf=1.2345h;",
        "toplevel A; A mttf=1.234e3h;",
        "toplevel A; A lambda=1.500 repair=2.000;",
        'toplevel "Valve 1.200"; "Valve 1.200" mttf=1h;',
        "toplevel A; A mttf=5h; // 10.000h in the data sheet",
        "toplevel A; A mttf=1.250h res=0.5;",
        "toplevel T; T or A B; A mttf=10.000h; B mttf=0.250h;",
        "toplevel T; T or A B; A mttf=10.000h; B mttf=0.125h;",
    ],
)
def test_a_plain_decimal_is_left_alone(text):
    assert not [each for each in compiled(text).diagnostics if each.severity != "hint"]


@pytest.mark.parametrize(("written", "fixed"), [("10.000", ["10000", "10"]), ("1.234", ["1234", "1.2340"])])
def test_both_readings_are_offered_and_neither_is_preferred(written, fixed):
    text = f"toplevel A; A mttf={written}h;"
    (warning,) = compiled(text).diagnostics
    assert [apply_edits(text, each.edits) for each in warning.fixes] == [
        text.replace(written, each) for each in fixed
    ]
    assert not any(each.preferred for each in warning.fixes)
