"""Event trees on the command line."""

import math
from pathlib import Path
from xml.etree.ElementTree import fromstring

import pytest

from faultlens_analysis.render.pictures.event_tree import draw_event_trees
from faultlens_language.model.event_trees import Branch, EventTree
from faultlens_language.model.event_trees import Path as Way

TREE = """unit y; toplevel T; L frequency=0.5; T eventtree on=L Y=(P & F) X=(!P & F);
P or A W; F or B W; A prob=0.1; B prob=0.2; W prob=0.01;"""
X, Y = 0.5 * 0.99 * 0.9 * 0.2, 0.5 * (0.01 + 0.99 * 0.1 * 0.2)


def rows(svg):
    """The texts of a picture, from the top down."""
    texts = fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    return [each.text for each in sorted(texts, key=lambda each: float(each.get("y")))]


def test_analyze_ranks_the_sequences(run):
    results = run("analyze tree.dft --json", TREE).json["results"]
    assert {each["element"]: each["value"] for each in results} == pytest.approx(
        {"T": X + Y, "T.X": X, "T.Y": Y}
    )
    assert run("analyze tree.dft").out.splitlines()[::2] == ["T", "T.X", "T.Y"]


def test_the_picture_has_success_above_failure(run):
    assert run("draw tree.dft -o t.svg", TREE).status == 0
    texts = rows(Path("t.svg").read_text("utf-8"))
    assert [each for each in texts if each in ("X", "Y") or ("year" in each and each != "0.5 per year")] == [
        *("X", "0.0891 per year", "Y", "0.0149 per year")
    ]


def test_a_record_alone_can_be_drawn():
    ways = [Way("<b>", (Branch("F", state),)) for state in ("failure", "bypass")]
    texts = rows(draw_event_trees([EventTree("T", "I", ("<b>",), None, ("F",), tuple(ways))], {}))
    assert texts.count("<b>") == 2
    assert texts.index("bypass") < texts.index("fails")
    assert {"S", "R"} <= set(rows(draw_event_trees([EventTree("T", "I", ("S", "R"))], {})))


def test_convert_keeps_it_or_refuses_by_name(run):
    assert run("convert tree.dft -o same.dft", TREE).status == 0
    results = run("analyze same.dft --json").json["results"]
    assert [each["value"] for each in results] == pytest.approx([X + Y, Y, X])
    for target in ("storm", "dftcalc", "virsat", "fig"):
        assert "L cannot be written" in run(f"convert tree.dft -o other.dft --to {target}").err


@pytest.mark.slow
def test_uncertainty(run):
    text = TREE.replace("frequency=0.5", "frequency=f") + "param f ~ lognormal(median=0.5, ef=3);"
    [result] = run("analyze tree.dft --element T.X --uncertainty --json", text).json["results"]
    spread = [result["uncertainty"][key] for key in ("p5", "p50", "p95")]
    assert spread == pytest.approx([X / 3, X, 3 * X], rel=0.01)
    assert result["value"] == pytest.approx(X * math.exp((math.log(3) / 1.6448536) ** 2 / 2))


@pytest.mark.slow
def test_the_report_has_the_picture_and_no_gap(run):
    assert run("report tree.dft -o r.html --jobs 1", TREE).status == 0
    page = Path("r.html").read_text("utf-8")
    assert 'aria-label="Event tree T"' in page
    assert "Not in this report" not in page
