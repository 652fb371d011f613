"""`faultlens convert` as a user meets it. The expected numbers are closed forms."""

import json
import math
from pathlib import Path

import pytest
from pytest import approx

import faultlens

PLANT = """// The whole plant.

unit y;
mission 2y;
param wear = 0.25/y;
toplevel Plant;
Plant or Pump Pipe;
// Moves <water> & "steam" -- /* always */ uphill.
Pump lambda=wear;
Pipe fail~weibull(2, 4y);
require unreliability(Plant) <= 0.9;
"""
SPARE = "toplevel S;\nS csp A B;\nA lambda=1;\nB lambda=1;\n"


def value(file, metric="unreliability", **options):
    return faultlens.analyze(faultlens.load(file), metric=metric, **options)[0].value


@pytest.mark.parametrize("suffix", ["xml", "json", "rft"])
def test_the_unit_the_mission_and_the_comments_come_back(run, suffix):
    assert run(f"convert tree.dft -o out.{suffix}", PLANT).status == 0
    assert run(f"convert out.{suffix} -o back.dft").status == 0
    assert value("back.dft") == approx(1 - math.exp(-0.5 - 0.25))
    assert faultlens.load("back.dft").unit == "y"
    back = Path("back.dft").read_text("utf-8")
    assert "// The whole plant.\n" in back and '// Moves <water> & "steam" --' in back
    assert ("param wear = 0.25" in back) == (suffix != "json")
    assert "require unreliability(" in Path(f"out.{suffix}").read_text("utf-8")


def test_open_psa_gets_hours():
    text = faultlens.convert(faultlens.parse(PLANT), "openpsa").text
    assert '<Weibull><float value="35040.0"/><float value="2.0"/>' in text


@pytest.mark.parametrize(
    ("to", "line"),
    [
        ("storm", '"B" lambda=1.0 dorm=0.0;'),
        ("dftcalc", '"B" lambda=1.0 dorm=0.0;'),
        ("fig", '"B" lambda=1.0 EXT_dormPDF=exponential(0.0);'),
    ],
)
def test_defaults_are_written_out(run, to, line):
    assert run(f"convert tree.dft --to {to} -o out.dft", SPARE).status == 0
    assert line in Path("out.dft").read_text("utf-8").splitlines()
    assert value("out.dft", "mttf") == approx(2)


def test_dialect_is_how_the_input_is_read(run):
    run("convert tree.dft --dialect storm --to dftcalc -o out.dft", SPARE)
    assert value("out.dft", "mttf") == approx(1.5)


@pytest.mark.parametrize(
    ("to", "statements", "name", "construct"),
    [
        ("openpsa", "T pand A B; B lambda=1;", "T", "`pand`"),
        ("openpsa", "T or A B; B lambda=1 phases=2;", "B", "phases"),
        ("storm", "T or A B; B lambda=1 repair=2;", "B", "repair"),
        ("storm-json", "T or A B; B lambda=1 cost=2;", "B", "cost"),
        ("storm", "T pand-excl A G; G or A;", "T", "tie"),
        ("storm", "T csp A B; B lambda=1 phases=2;", "B", "dormant"),
        ("storm", "T or A B; D fdep A B; B lambda=1 phases=2;", "B", "dependency"),
        ("storm", "T wsp A B; B prob=1;", "B", "always failed"),
        ("storm", "T wsp A G; G or A;", "T", "linked"),
        ("storm", "T wsp A B; B lambda=1; recovery R for T { initial q; }", "recovery R", "automaton"),
        ("dftcalc", "T or A B; D pdep=0.5 A B; B lambda=1;", "D", "`pdep`"),
        ("virsat", "T pand B A; B lambda=1 repair=1;", "T", "recover=any"),
        ("fig", "T or A B; B prob=0.5;", "B", "prob="),
    ],
)
def test_what_the_format_cannot_say_is_an_error_at_its_place(run, to, statements, name, construct):
    suffix = {"openpsa": "xml", "storm-json": "json"}.get(to, "dft")
    done = run(f"convert tree.dft --to {to} -o out.{suffix} --json", f"toplevel T; A lambda=1;\n{statements}")
    [error] = [each for each in done.json["diagnostics"] if each["severity"] == "error"]
    assert (done.status, error["code"], error["line"]) == (1, "unsupported", 2)
    assert statements[error["column"] - 1 :].startswith(name + " ") and construct in error["message"]
    assert [each.name for each in Path().iterdir()] == ["tree.dft"]


def test_an_order_that_storm_leaves_open_is_a_warning(run):
    tree = "toplevel T;\nT pand A B; D fdep C A B; A lambda=1; B lambda=1; C lambda=1;"
    [warning] = run("convert tree.dft -o out.json --json", tree).json["warnings"]
    assert warning.startswith("line 2: Inputs of T") and warning in Path("out.json").read_text("utf-8")


@pytest.mark.parametrize("to", ["storm", "storm-json", "fig", "openpsa"])
def test_names_never_clash(tmp_path, to):
    names = ['"a b"', "a_b", '"a+b"', "a_b_2", '"1 rate"', '"</x>\\""', '"a--b-"']
    events = "".join(f"{name} lambda={rate};" for rate, name in enumerate(names, 1))
    output = tmp_path / ("t" + {"openpsa": ".xml", "storm-json": ".json"}.get(to, ".dft"))
    done = faultlens.convert(
        faultlens.parse(f"toplevel T; T or {' '.join(names)}; {events}"), to, output=output
    )
    assert "a_b" not in done.renamed and "Renamed" in done.notes[-1]
    assert value(output, "mttf") == approx(1 / 28)
    assert value(output, "mttf", element=done.renamed["a+b"]) == approx(1 / 3)


def test_only_an_unedited_conversion_is_replaced(run):
    assert run("convert tree.dft -o out.json", SPARE).status == 0
    assert run("convert tree.dft -o out.json", SPARE.replace("csp", "hsp")).status == 0
    edited = Path("out.json").read_text("utf-8").replace('"rate": "1.0"', '"rate": "2.0"')
    Path("out.json").write_text(edited, "utf-8")
    refused = run("convert tree.dft -o out.json")
    assert (refused.status, Path("out.json").read_text("utf-8")) == (2, edited) and "--force" in refused.err
    assert run("convert tree.dft -o out.json --force").status == 0
    assert json.loads(Path("out.json").read_text("utf-8"))["nodes"][1]["data"]["rate"] == "1.0"


@pytest.mark.parametrize(
    ("options", "source", "status", "said"),
    [
        ("-o ./tree.dft --force", SPARE, 2, "the model itself"),
        ("-o out.txt", SPARE, 2, "does not say which format"),
        ("-o out.xml --to storm", SPARE, 2, "ends in .dft"),
        ("-o out.dft --to strom", SPARE, 2, "no format 'strom'"),
        ("-o missing/out.dft", SPARE, 2, "cannot write"),
        ("-o out.dft", "toplevel A;", 1, "1 error"),
        ("-o out.dft", "param x; toplevel A; A lambda=x;", 2, "x"),
    ],
)
def test_nothing_is_written_on_a_slip(run, options, source, status, said):
    done = run(f"convert tree.dft {options}", source)
    assert done.status == status and said in done.err
    assert [each.read_text("utf-8") for each in Path().iterdir()] == [source]


def test_modes_stay_modes_in_our_language():
    text = "toplevel V.D; a modes S=1 D=3; b modes D~exponential(2); V block D=((a.D & !b.D) | false) S=a.S;"
    again = faultlens.parse(faultlens.convert(faultlens.parse(text), "native").text)
    assert again._source.model == faultlens.parse(text)._source.model
    [found] = faultlens.analyze(again, metric="unavailability", time=1)
    assert found.value == approx(0.75 * (1 - math.exp(-4)) * math.exp(-2))


def test_a_house_event_stays_out_of_cut_sets(run):
    Path("in.xml").write_text(
        '<opsa-mef><define-gate name="T"><and><event name="H"/><event name="A"/></and></define-gate>'
        '<define-house-event name="H"><constant value="true"/></define-house-event>'
        '<define-parameter name="p-a"><float value="0.25"/></define-parameter>'
        '<define-basic-event name="A"><parameter name="p-a"/></define-basic-event></opsa-mef>'
    )
    run("convert in.xml -o out.dft")
    [cut] = run("cutsets out.dft --set p_a=0.5 --time 1 --json").json["cutsets"]
    assert (cut["events"], cut["probability"]) == (["A"], 0.5)


def test_the_api_raises_with_the_place():
    with pytest.raises(faultlens.InvalidModel, match=r"2:1: error: S cannot be written for Open-PSA"):
        faultlens.convert(faultlens.parse(SPARE), "openpsa")
    with pytest.raises(faultlens.UsageError, match="no format is given"):
        faultlens.convert(faultlens.parse(SPARE))


@pytest.mark.parametrize(
    ("tree", "to", "note"),
    [
        ("A lambda=1 cov=0.5;", "native", "cov= has no effect, so it is left out of A."),
        ("A lambda=1 dorm=0.5;", "openpsa", "dorm= is left out of A."),
        ('A lambda=1 repair=2 "by hand";', "dftcalc", "no label for such a repair, so it is left out of A."),
        (
            "A instance P; template P { toplevel E; E lambda=1; }",
            "storm",
            "Templates and imports are written",
        ),
    ],
)
def test_whatever_is_left_out_is_named(tree: str, to: str, note: str) -> None:
    assert note in " ".join(faultlens.convert(faultlens.parse(f"toplevel A; {tree}"), to).notes)
