"""Stocks, repair by age, inspections that may miss, pre-emptive crews, and wear levels as parameters."""

import pytest

import faultlens
from faultlens_language.compiler.document import Compiler
from faultlens_language.edits.formatter import format_document
from faultlens_language.edits.sweep_ranges import suggested_ranges
from faultlens_language.model.checksum import fingerprint
from faultlens_language.model.elements import Distribution, Stock

from .marks import check, compiled, model_of

PUMP = "toplevel A; A lambda=1 repair=2; "
RAIL = "Rail lambda=1 phases=4; "
ALL = """toplevel T; T and A B; A lambda=1 repair=2; B lambda=1 phases=3 repair=2;
Store stock size=2 lead~erlang(2, 3) cost=5 A B; Crew repairbox_preemptive A B;
Round inspection every=1 detect=0.7 then=(Swap) B>=2; Swap repair age=4 B;"""


def test_a_stock_serves_all_copies():
    model = model_of("toplevel T; T and A; A lambda=1/y repair=1/d repl=2; S stock size=3 lead=3w cost=9 A;")
    assert model.elements["S"] == Stock("S", ("A", "A.2"), 3, Distribution("dirac", (504.0,)), 9.0)


@pytest.mark.parametrize(
    ("marked", "code"),
    [
        (PUMP + "S «stock» lead=1 A;", "missing-attribute"),
        (PUMP + "S «stock» size=1 A;", "missing-attribute"),
        (PUMP + "S stock size=«0» lead=1 A;", "out-of-range"),
        (PUMP + "S stock size=«1.5» lead=1 A;", "out-of-range"),
        (PUMP + "S stock size=1 «leed»=1 A;", "unknown-attribute"),
        (PUMP + "«S» stock size=1 lead~exponential(0) A;", "never-repaired"),
        (PUMP + "«param n;» S stock size=n lead=1 A;", "unset-parameter"),
        (PUMP + "«param n;» C repairbox_preemptive crews=n A;", "unset-parameter"),
        ("toplevel T; T or A; A lambda=1 repair=2; S stock size=1 lead=1 «T»;", "wrong-input"),
        ("toplevel A; «A» lambda=1; S stock size=1 lead=1 A;", "never-repaired"),
        (PUMP + "R repair age=«0» A;", "out-of-range"),
        ("toplevel Rail; " + RAIL + "R repair age=1 «Rail->1»;", "no-effect"),
        (PUMP + "I inspection every=1 detect=«2» then=(R) A; R repair A;", "out-of-range"),
        (PUMP + "«I» inspection every=1 detect=0 then=(R) A; R repair A;", "blind-inspection"),
        ("param n = 5; toplevel T; T or «Rail>=n»; " + RAIL, "no-such-level"),
        ("param n = 1.5; toplevel T; T or Rail>=«n»; " + RAIL, "out-of-range"),
        ("param level = 2; toplevel T; T or Rail>=«levl»; " + RAIL, "undefined-name"),
        ("«param n;» toplevel T; T or Rail>=n; " + RAIL, "unset-parameter"),
        ("param n = 2; toplevel Rail; " + RAIL + "R repair every=1 when=(Rail>=«m») Rail;", "undefined-name"),
        ("toplevel Rail; " + RAIL + "require mttf(Rail>=«m») > 1;", "undefined-name"),
        ("«param t;» " + PUMP + "scenario S { wait t; }", "unset-parameter"),
    ],
)
def test_diagnostics(marked, code):
    check(marked, code)


@pytest.mark.parametrize(
    "text",
    [
        "toplevel T; T or Rail>=#;",
        "toplevel T; T block Worn=(Rail>=# & !Rail);",
        "toplevel Rail; R repair when=Rail>=# Rail;",
        "toplevel Rail; I inspection every=1 then=(R) Rail>=#; R repair Rail;",
        "toplevel Rail; require mttf(Rail>=#) > 1;",
        "toplevel Rail; scenario S { fail Rail>=#; }",
        "template P(x) { toplevel G; G or x; } toplevel T; T instance P x=Rail>=#;",
        "template P(k) { toplevel G; G or W>=k; W lambda=1 phases=3; } toplevel T; T instance P k=#;",
    ],
)
def test_a_parameter_is_the_level_that_it_holds(text):
    compiler, named = Compiler(), "param n = 2; " + RAIL + text.replace("#", "n")
    for level in "2", "3":  # the second run meets the cache of the first
        assert compiler.compile(named, None, {"n": level}).model == model_of(RAIL + text.replace("#", level))


def test_a_count_is_swept_over_whole_numbers():
    document = compiled("param n = 2; param k = 3; toplevel T; T or A>=k; A lambda=1 phases=4 repair=1;"
                        "S stock size=n lead=1 A;")  # fmt: skip
    assert suggested_ranges("n", document)[0].values == "1,2,3,4,6,8"
    assert suggested_ranges("k", document)[1].values == "2,3,4"


def test_the_checksum_sees_each_new_field_but_no_cost():
    changes = ("size=2", "size=3"), ("(2, 3)", "(2, 4)"), ("0.7", "0.8"), ("age=4", "age=5")
    texts = [ALL, ALL.replace("preemptive", "priority"), *(ALL.replace(*each) for each in changes)]
    assert len({fingerprint(model_of(text)) for text in texts}) == len(texts)
    assert fingerprint(model_of(ALL.replace("cost=5", ""))) == fingerprint(model_of(ALL))
    certain, plain = (model_of(ALL.replace("detect=0.7", new)) for new in ("detect=1", ""))
    assert fingerprint(certain) == fingerprint(plain)


def test_formatting_keeps_a_level_together():
    text = "param n = 2; toplevel T; T or Rail >= n; " + RAIL
    assert " or Rail>=n;" in format_document(compiled(text))


def test_conversion_keeps_them_or_refuses(tmp_path):
    (path := tmp_path / "plant.fmt").write_text(ALL)
    model = faultlens.load(path)
    assert model_of(faultlens.convert(model, "native").text).elements == model_of(ALL).elements
    path.write_text(ALL.partition("Round")[0])
    for tool in "fig", "dftcalc":
        with pytest.raises(faultlens.InvalidModel) as refusal:
            faultlens.convert(faultlens.load(path), tool)
        assert "stock of spare parts" in str(refusal.value) and "repairbox_preemptive" in str(refusal.value)


def test_a_wait_without_a_value_stops_only_its_scenario():
    model = faultlens.parse("param t; toplevel A; A lambda=2; scenario S { wait t; }")
    assert faultlens.analyze(model)[0].value == pytest.approx(0.5)
    assert "impossible-step" in [each.code for each in faultlens.check(model, require=True)]
    with pytest.raises(faultlens.InvalidModel, match="scenario S waits for a parameter"):
        faultlens.convert(model, "native")
