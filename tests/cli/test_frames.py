"""`faultlens.to_pandas`."""

import math
import sys

import pytest

import faultlens
from faultlens import to_pandas

PAIR = "param r = 1; mission 1; require mttf(T) >= 1; toplevel T; T and A B; A lambda=r; B lambda=2;"
POOL = "toplevel T; T or G H; G csp A S; H csp B S; A lambda=1; B lambda=1; S lambda=1 dorm=0;"
A, B = 1 - math.exp(-1), 1 - math.exp(-2)


def test_results_of_several_calls_make_one_table_with_kinds_and_bounds():
    model = faultlens.parse(PAIR)
    simulated = faultlens.analyze(model, metric="mttf", method="simulate", precision=0.1, jobs=1)
    frame = to_pandas(faultlens.analyze(model) + simulated)
    assert list(frame.columns) == ["element", "metric", "time", "value", "low", "high", "kind", "method"]
    assert list(frame["kind"]) == ["exact", "exact", "estimate"]
    assert list(frame["value"][:2]) == pytest.approx([1 + 1 / 2 - 1 / 3, A * B])
    assert frame["low"][2] < 7 / 6 < frame["high"][2]
    assert {str(frame[name].dtype) for name in ("time", "value", "low", "high")} == {"float64"}


def test_a_curve_has_the_columns_of_results():
    model = faultlens.parse(PAIR)
    frame = to_pandas(faultlens.curve(model, [0, 1]))
    assert list(frame.columns) == list(to_pandas(faultlens.analyze(model)).columns)
    assert list(frame["value"]) == pytest.approx([0, A * B])


def test_weak_points():
    model = faultlens.parse(PAIR)
    (row,) = to_pandas(faultlens.cutsets(model)).to_dict("records")
    assert (row["events"], row["order"], row["kind"]) == (("A", "B"), 2, "exact")
    assert [row["low"], row["value"], row["high"]] == pytest.approx([A * B] * 3)
    assert "value" in to_pandas(faultlens.cutsets(model, limit=0)).columns
    frame = to_pandas(faultlens.importance(model)).set_index("event")
    assert dict(frame["birnbaum"]) == pytest.approx({"A": B, "B": A})
    assert set(frame["birnbaum_kind"]) == {"exact"}
    frame = to_pandas(faultlens.fmeca(model)).set_index("name")
    assert dict(frame["rate"]) == {"A": 1, "B": 2}
    assert list(frame["criticality_low"]) == pytest.approx([1, 1])
    assert frame["downtime_share"].dtype == "float64"


def test_a_sweep_keeps_a_parameter_that_is_called_like_a_column():
    model = faultlens.parse("param time = 1; param param_time = 1; toplevel A; A mttf=time*param_time;")
    frame = to_pandas(faultlens.sweep(model, {"time": [1, 2], "param_time": [5]}, jobs=1))
    assert list(frame["param_param_time"]) == [1, 2]
    assert list(frame["value"]) == pytest.approx([5, 10])
    assert list(frame["best"]) == [False, True]


def test_a_model_its_diagnostics_and_a_trace():
    model = faultlens.parse(POOL)
    assert to_pandas(model)["lambda"].sum() == 3
    assert list(to_pandas(faultlens.check(faultlens.parse("toplevel A;")))["code"]) == ["undefined-name"]
    effects = to_pandas(faultlens.trace(model, "A"))
    assert list(effects.query("kind == 'claimed'")["target"]) == ["S"]


@pytest.mark.slow
def test_a_synthesis_a_placement_and_a_report():
    (row,) = to_pandas(faultlens.synthesize(faultlens.parse(POOL), jobs=1)).to_dict("records")
    assert (row["value"], row["kind"]) == (pytest.approx(1), "exact")
    watched = "toplevel G; G csp A B; A lambda=1; B lambda=1 dorm=0; Eye observer B obsRate=0;"
    frame = to_pandas(faultlens.observers(faultlens.parse(watched), jobs=1)).set_index("element")
    assert frame["value"]["A"] == pytest.approx(2)
    report = faultlens.report(faultlens.parse(PAIR), jobs=1)
    (verdict,) = to_pandas(report.requirements).to_dict("records")
    assert (verdict["verdict"], verdict["bound"], verdict["value"]) == ("met", 1, pytest.approx(7 / 6))
    assert list(to_pandas(report)["value"]) == pytest.approx([7 / 6, A * B])


@pytest.mark.parametrize("wrong", ["text", 3, None, [1.5]])
def test_what_is_no_table_is_refused(wrong):
    with pytest.raises(faultlens.UsageError, match="table takes a model"):
        to_pandas(wrong)


def test_without_pandas_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        to_pandas(faultlens.parse(PAIR))


def test_a_diff_and_its_parts():
    found = faultlens.diff(faultlens.parse(PAIR), faultlens.parse(PAIR.replace("and", "or")))
    row = to_pandas(found).set_index("metric").loc["mttf"]
    assert [row["old"], row["new"]] == pytest.approx([7 / 6, 1 / 3])
    assert (row["old_kind"], row["outcome"]) == ("exact", "worse")
    assert list(to_pandas(found.changes)["text"]) == ["changed gate T: kind and → or"]
    assert to_pandas(found.requirements)[["old", "new"]].values.tolist() == [["met", "missed"]]


def test_evidence_is_a_table_and_displays_itself():
    found = faultlens.verify(faultlens.parse(PAIR + 'scenario "<b>" { fail A; expect T failed; }'))
    frame = to_pandas(found)
    assert list(frame["verdict"]) == ["met", "failed"] and frame["scenario"][1] == "<b>"
    assert frame["value"][0] == pytest.approx(7 / 6)
    html = found._repr_html_()
    assert "not passed" in html and "<b>" not in html and html.index("&lt;b&gt;") < html.index("require mttf")
    assert "error: " in faultlens.verify(faultlens.parse("toplevel T;"))._repr_html_()
