"""The first fix is what was likeliest meant, a converted number is shown, and no guess is preferred."""

import pytest

from faultlens_language.base.text import apply_edits
from language.marks import codes, compiled, model_of

PUMPS = "Pump1 lambda=1; Pump2 lambda=2 dorm=0;"


def titles(text: str) -> list[str]:
    """Of the only error's fixes, with `!` before a preferred one. Each must leave no error."""
    [error] = [each for each in compiled(text).diagnostics if each.severity == "error"]
    for fix in error.fixes:
        model_of(apply_edits(text, fix.edits))
    return [("!" if fix.preferred else "") + fix.title.removeprefix("Change to ") for fix in error.fixes]


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ("lambda=1e-4h", ["lambda=1e-4/h (mean time 10000 h)"]),
        ("lambda=1e-4 h", ["lambda=1e-4/h (mean time 10000 h)"]),
        ("lambda=5000h", ["mttf=5000h (rate 0.0002/h)"]),
        ("lambda=0.5y", ["lambda=0.5/y (mean time 2 y)", "mttf=0.5y (rate 2/y)"]),
        ("lambda=4y", ["mttf=4y (rate 0.25/y)", "lambda=4/y (mean time 0.25 y)"]),
        ("mttf=1e-4/h", ["lambda=1e-4/h (mean time 10000 h)"]),
        ("mttf=5000/h", ["mttf=5000h (rate 0.0002/h)"]),
        ("mttf=50FIT", ["lambda=50FIT (mean time 2e7 h)"]),
        ("lambda=r; param r = 1e-4h", []),
        ("lambda=r; param r = 1000h", ["mttf=r (rate 0.001/h)"]),
        ("mttf=1y repair=8h", ["repair=1/8h (rate 0.125/h)", "repair=8/h (mean time 0.125 h)"]),
        ("mttf=1y downtime_cost=500h", ["downtime_cost=500/h"]),
        ("fail~exponential(1e-4h)", ["1e-4/h (mean time 10000 h)"]),
        ("lambda=1e-4/hr", ["!h"]),
        ("lambda=r/Years; param r = 1", ["!y"]),
        ("lambda=1/a", ["y"]),
        ("mttf=5m", ["min", "mo"]),
        ("mttf=5ms", []),
        ("mttf=5yaers", ["!y"]),
        ("mttf=5 years", ["!Join them"]),
        ("rate=1e-4", ["lambda=1e-4 (mean time 10000)"]),
        ("rate=1e-4/h", ["lambda=1e-4/h (mean time 10000 h)"]),
        ("mean=1000h", ["mttf=1000h (rate 0.001/h)"]),
        ("rate=1000h", []),
        ("lambda=1/y mdt=8h", ["repair=1/8h (rate 0.125/h)"]),
        ("lambda=1 rep=2", ["repair"]),
        ("mtbf=5y", ["mttf"]),
        ("lamda=1", ["!lambda"]),
        ("lambda=1 lamda=2", []),
        ("lambda=0,5", ["!Read the comma as a decimal point: 0.5"]),
        ("mttf=1,500", ["1500", "Read the comma as a decimal point: 1.500"]),
        ("lambda=rate3; param rate2 = 1", []),
        ("mttf=1y; mission 200/h", ["200h"]),
        ("mttf=1y; require reliability(A, 1y) >= 0.999", ["!unreliability(A, 1y) <= 0.001"]),
        ("mttf=1y; param p = 0.9; require availability(A) > p", ["!unavailability(A) < 1 - (p)"]),
        ("mttf=1y; require unreliabilty(A, 1y) <= 0.1", ["!unreliability"]),
        ("mttf=1y; require mttr(A) <= 8h", []),
    ],
)
def test_values(attributes, expected):
    assert titles(f"toplevel A; A {attributes};") == expected


@pytest.mark.parametrize(
    ("gates", "expected"),
    [
        ("T or Pump1 Pump2 Pump3;", ["Define Pump3 like Pump2: lambda=2 dorm=0"]),
        ("T or Pump1 Pump2 G; G or Pump3;", ["Define Pump3 like Pump2: lambda=2 dorm=0", "Pump2"]),
        ("T or Pump1 Pump3;", ["Pump2", "Define Pump3 like Pump2: lambda=2 dorm=0"]),
        ("T or Pump1 Pmup2;", ["!Pump2"]),
        ("T or Pump1 Pump2 Pumps; // all\n", ["Define Pumps as a basic event, with a rate to fill in"]),
        (
            "T or Pump1 Line; Line or Pump2 G; G or Lines;",
            ["Define Lines as a basic event, with a rate to fill in"],
        ),
        ("T orr Pump1 Pump2;", ["!or"]),
        ("T sp Pump1 Pump2;", ["wsp"]),
        ("T nand Pump1 Pump2;", []),
        ("T 1oo2 Pump1 Pump2;", ["2of2 (works while 1 of 2 work)", "1of2 (fails when 1 of 2 fail)"]),
        ("T 2of3 Pump1 Pump2;", ["2of2 (fails when 2 of 2 fail)"]),
    ],
)
def test_names_and_kinds(gates, expected):
    assert titles(f"toplevel T; {gates} {PUMPS}") == expected


def test_a_new_event_gets_no_rate_that_nobody_gave():
    text = "toplevel T; T or Valve"
    fix = next(each for each in compiled(text).diagnostics if each.code == "undefined-name").fixes[0]
    assert model_of(apply_edits(text, fix.edits)).unset == ("rate_Valve",)


def test_the_largest_tree_is_the_likeliest_top_event():
    assert titles(f"G or Pump1; T and Pump1 Pump2; {PUMPS}") == [
        "Make T the top event",
        "Make G the top event",
    ]


@pytest.mark.parametrize("text", ["A lambda=1; B lambda=1;", "A lambda=1 cov=0.9;", "A or B B; B prob=1;"])
def test_removing_what_a_user_wrote_is_never_preferred(text):
    fixes = [fix for each in compiled(f"toplevel A; {text}").diagnostics for fix in each.fixes]
    assert fixes and not any(fix.preferred for fix in fixes)


@pytest.mark.parametrize("value", ["", "1e-4 h", "1,5", "2 x=3"])
def test_a_parameter_with_a_mistake_is_not_taken_for_an_event(value):
    assert len(codes(f"param rate = {value};")) == 1
    assert model_of("toplevel param; param lambda=1 dorm=0;").top == "param"
