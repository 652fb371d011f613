"""Uncertain parameters, further distributions, and functions in values."""

import math

import pytest

from faultlens_language.base.text import apply_edits
from faultlens_language.compiler.document import Compiler
from faultlens_language.edits.formatter import format_document
from faultlens_language.edits.parameters import write_values

from .marks import check, compiled, model_of

SIGMA = math.log(3) / 1.6448536269514722


def chance(value, head="", **settings):
    return model_of(f"{head} toplevel A; A prob={value};", **settings).elements["A"].failed_at_start


@pytest.mark.parametrize(
    ("value", "head", "expected"),
    [
        ("(1 - exp(-2/h * 30min))", "", 1 - math.exp(-1)),
        ("exp(-1)/2", "", math.exp(-1) / 2),
        ("(exp(-1))", "", math.exp(-1)),
        ("(exp(-1))/2", "", math.exp(-1) / 2),
        ("ln(2)", "", math.log(2)),
        ("sqrt(4h*9h)/1d", "", 0.25),
        ("min(3h,2h,1d)/max(4h,5)", "", 0.4),
        ("mission/1d", "mission t; param t = 6h;", 0.25),
        ("q", "param q = mission/1d; mission 6h;", 0.25),
        ("mission", "param mission = 0.5; mission 6h;", 0.5),
        ("exp*exp(0)", "param exp = 0.5;", 0.5),
        ("q", "param q ~ lognormal(median=1e-3, ef=3);", 1e-3 * math.exp(SIGMA**2 / 2)),
        ("q", "param q ~ lognormal(mean=1e-3, ef=3);", 1e-3),
        ("q", "param q ~ beta(1, 3);", 0.25),
        ("q*1h", "param q ~ gamma(4, 1/d);", 4 / 24),
        ("q/1d", "param q ~ weibull(1, 2h, 4h);", 0.25),
        ("q/1d", "param q ~ exponential(4/d);", 0.25),
        ("q", "param q ~ uniform(-0.1, 0.3);", 0.1),
    ],
)
def test_values(value, head, expected):
    assert chance(value, head) == pytest.approx(expected)


def test_a_setting_fixes_an_uncertain_parameter():
    document = compiled("param q ~ beta(1, 3); toplevel A; A prob=q;", q="0.5")
    assert document.model.elements["A"].failed_at_start == 0.5
    assert not document.uncertain


def test_a_function_is_no_unit():
    assert model_of("toplevel A; A lambda=1/min(2,3);").unit is None


def test_an_edit_of_the_mission_reaches_events_and_templates():
    compiler = Compiler()
    text = "mission {}h; template T {{ toplevel X; X mttf=mission; }}"
    text += "toplevel G; G or A B; A instance T; B mttf=mission;"
    for hours in (2, 4):
        elements = compiler.compile(text.format(hours)).model.elements
        assert [elements[name].stages[0].arguments for name in "AB"] == [(1 / hours,)] * 2


def test_spellings_of_a_life():
    def life(text):
        return model_of(f"toplevel A; A fail~{text};").elements["A"].stages[0]

    assert life("lognormal(median=1d, ef=3)").arguments == pytest.approx((math.log(24), SIGMA))
    assert life("weibull(2, 10, 0)") == life("weibull(2, 10)")


@pytest.mark.parametrize(
    ("marked", "code"),
    [
        ("A prob=«exp(1h)»;", "wrong-type"),
        ("A mttf=«sqrt(1h)»;", "wrong-type"),
        ("A mttf=«min(1h,1/h)»;", "wrong-type"),
        ("A mttf=«min(1h)»;", "wrong-type"),
        ("A mttf=«ln(0)»;", "out-of-range"),
        ("A mttf=«exp(1000)»;", "out-of-range"),
        ("A mttf=«sqr»(4);", "undefined-name"),
        ("A mttf=«mission»;", "undefined-name"),
        ("A mttf=1; «mission 2*mission;»", "cycle"),
        ("A fail~«beta»(1,2);", "wrong-type"),
        ("A fail~«lognormal(1,ef=3)»;", "wrong-type"),
        ("A fail~lognormal(median=1,ef=«1»);", "out-of-range"),
        ("A prob=q; param q = «beta(1, 2)»;", "wrong-type"),
        ("A prob=q; param q ~ «0.1»;", "wrong-type"),
        ("A prob=q; param q ~ normal(1h, «1/h»);", "wrong-type"),
        ("A prob=q; param q ~ beta(«p», 1); param p ~ beta(1, 1);", "wrong-type"),
        ("A lambda=1 phases=«2*n»; param n ~ uniform(1, 3);", "wrong-type"),
        ("A lambda=1; mission «t»; param t ~ uniform(1, 3);", "wrong-type"),
    ],
)
def test_errors(marked, code):
    check(f"toplevel A; {marked}", code)


def test_formatting_and_writing_a_value():
    document = compiled("param q~beta( 1,3 );\ntoplevel A;\nA prob=min( q,1 );\n")
    assert format_document(document) == "param q ~ beta(1, 3);\ntoplevel A;\nA prob=min(q, 1);\n"
    written = apply_edits(document.text, write_values(document, {"q": "0.5"}))
    assert written.startswith("param q = 0.5 /* was ~beta( 1,3 ) */;")
