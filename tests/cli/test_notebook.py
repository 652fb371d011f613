"""How models and results display themselves."""

import copy
import dataclasses
import json
import pickle
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import faultlens

PAIR = "unit y; param r = 1; mission 1; toplevel T; T and A B; A lambda=r; B lambda=2;"
COIN = (
    "param p = 0.1; mission 1; toplevel G; G csp Main Backup; Main lambda=1; Backup lambda=1 dorm=0 demand=p;"
)
MARKUP = "<b>$x&"
ANALYSES = {
    "model": lambda model: model,
    "results": faultlens.analyze,
    "result": lambda model: faultlens.analyze(model)[0],
    "curve": faultlens.curve,
    "cutsets": faultlens.cutsets,
    "importance": faultlens.importance,
    "fmeca": faultlens.fmeca,
    "trace": lambda model: faultlens.trace(model, "A", "B"),
    "sweep": lambda model: faultlens.sweep(model, {"r": [1, 2]}, jobs=1),
    "report": lambda model: faultlens.report(model, jobs=1),
    "synthesis": lambda model: faultlens.synthesize(model, jobs=1),
}


def words(found):
    """The text of a display, which must be well-formed."""
    markup = re.sub(r"(<img [^>]*)>", r"\1/>", found._repr_html_()).replace("&emsp;", "")
    return " ".join(ElementTree.fromstring(markup).itertext())


def wide(count):
    names = [f"E{number}" for number in range(count)]
    return faultlens.parse(
        f"mission 1; toplevel T; T or {' '.join(names)};" + "".join(f"{name} lambda=1e-4;" for name in names)
    )


@pytest.mark.parametrize("name", ANALYSES)
def test_a_display_keeps_names_as_text_and_changes_nothing_around_it(name):
    found = ANALYSES[name](faultlens.parse(PAIR.replace("T; T", f'"{MARKUP}"; "{MARKUP}"')))
    assert MARKUP in words(found) or name == "synthesis"
    assert not re.search(
        r"<(style|script|svg|b)\b| id=|[;\"](background|color:(?!inherit))", found._repr_html_()
    )
    assert name in ("model", "trace") or "exact" in words(found)
    if name in ("model", "curve", "sweep"):
        assert MARKUP in "".join(ElementTree.fromstring(found._repr_svg_()).itertext())
    if name != "model":
        assert pickle.loads(pickle.dumps(found))._repr_html_() == found._repr_html_()


def test_results_show_their_unit_and_their_kind():
    model = faultlens.parse(PAIR)
    assert "MTTF 1.16667 y exact" in words(faultlens.analyze(model))
    simulated = faultlens.analyze(model, metric="mttf", method="simulate", precision=0.1, jobs=1)
    assert re.search(r"MTTF about [\d.]+ y \(95%: .* to .*\) estimate", words(simulated))


def test_a_display_is_no_part_of_a_record():
    results = faultlens.analyze(faultlens.parse(PAIR))
    plain = tuple(faultlens.Result(**vars(each)) for each in results)
    assert isinstance(results, tuple) and results == plain and hash(results) == hash(plain)
    assert repr(results) == repr(plain) and repr(plain[0]).startswith("Result(element='T', metric='mttf', ")
    assert dataclasses.asdict(results[0]) == dataclasses.asdict(plain[0])
    assert copy.deepcopy(results)._repr_html_() == results._repr_html_()
    assert dataclasses.replace(results[0], value=0)._repr_html_() is None


@pytest.mark.parametrize("name", ["analyze", "curve", "cutsets", "importance", "fmeca"])
def test_a_display_says_what_was_given(name):
    found = getattr(faultlens, name)(faultlens.parse(COIN), given="Main")
    assert words(found).startswith("Given: fail Main, assuming that Backup does not fail on demand.")
    assert "assuming that Backup" in repr(found)


def test_long_lists_are_cut_short_and_say_so():
    model = wide(120)
    for found, said in (
        (model, "too large to draw"),
        (faultlens.cutsets(model, limit=100), "25 of 120 sets"),
        (faultlens.importance(model), "25 of 120 events"),
        (faultlens.analyze(wide(1), metric="unreliability", time=range(1, 41)), "25 of 40 results"),
        (faultlens.trace(model, *model.elements[1:41]), "25 of 40 rows"),
    ):
        assert said in words(found)
        assert len(found._repr_html_()) < 30_000 and len(repr(found)) <= 2000
    assert "<90 more>" in repr(model.definitions["T"])


def test_a_long_sweep_shows_its_best_point():
    model = faultlens.parse("param t = 1; toplevel A; A mttf=t;")
    shown = words(faultlens.sweep(model, {"t": range(1, 31)}, jobs=1))
    assert "30 30 best" in shown and "25 of 30 points" in shown


def test_a_plot_of_many_unordered_times_is_small_and_keeps_its_peak():
    from faultlens_analysis.render.pictures.plot import HEIGHT, draw_curve

    times = np.random.default_rng(0).permutation(20_000).astype(float)
    values = (times == 12_345).astype(float)
    svg = draw_curve(
        faultlens.Curve("A", "unavailability", times, values, values, values, "exact", ""), "x", None
    )
    points = [tuple(map(float, each.split(","))) for each in re.search('points="(.*?)"', svg)[1].split()]
    assert len(points) < 600 and [x for x, _ in points] == sorted(x for x, _ in points)
    assert {y for _, y in points} == {0, HEIGHT}


def test_a_curve_of_few_times_is_a_table():
    found = faultlens.curve(faultlens.parse("toplevel A; A lambda=1;"), [0, 1])
    assert "1 0.632121" in words(found) and found._repr_svg_() is None


def test_a_model_that_cannot_be_analysed_displays_why():
    assert "undefined-name" in words(faultlens.parse("toplevel A;"))
    assert "r (no value)" in words(faultlens.parse("param r; toplevel A; A lambda=r;"))
    assert "r = 2" in words(faultlens.parse("param r = 2;"))


def test_a_sweep_is_saved_as_by_the_command_line(run):
    run("sweep tree.dft --over r=1,2,3 --csv a.csv --plot a.svg --jobs 1", PAIR)
    found = faultlens.sweep(faultlens.load("tree.dft"), {"r": [1, 2, 3]}, jobs=1)
    assert found.to_csv().encode() == Path("a.csv").read_bytes()
    assert found.to_svg() == Path("a.svg").read_text("utf-8")
    with pytest.raises(faultlens.UsageError, match="changed copy"):
        dataclasses.replace(found, points=()).to_csv()


def test_a_sweep_says_what_it_assumes_at_each_point(run):
    Path("a.dft").write_text(COIN)
    found = faultlens.sweep(
        faultlens.load("a.dft"), {"p": [0, 0.1, 0.9]}, metric="mttf", given="Main", jobs=1
    )
    phrases = ["Backup does not fail on demand", "Backup fails on demand"]
    assert [each.results[0].method.partition("; assuming that ")[2] for each in found.points] == [
        "",
        *phrases,
    ]
    assert [each.results[0].value for each in found.points] == pytest.approx([1, 1, 0])
    command = "sweep a.dft --over p=0,0.1,0.9 --given Main --jobs 1"
    assert run(f"{command} --json").json["assumed"] == phrases
    assert f"The results for p = 0.9 hold assuming that {phrases[1]}." in run(command).out


@pytest.mark.slow
def test_in_a_kernel(tmp_path, monkeypatch):
    import nbformat
    from nbclient import NotebookClient

    kernel = tmp_path / "kernels" / "tested"  # of this Python, whichever kernels the user has
    kernel.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (kernel / "kernel.json").write_text(
        json.dumps({"argv": command, "display_name": "", "language": "python"})
    )
    for name in ("JUPYTER_PATH", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path))
    watched = "toplevel G; G csp A B; A lambda=1; B lambda=1 dorm=0; Eye observer B obsRate=0;"
    cells = {
        f"import faultlens as fl, sys; model = fl.parse({PAIR!r}); model": "2 basic events",
        "fl.analyze(model)": "1.16667 y",
        "fl.curve(model)": "<img",
        "fl.cutsets(model)": "1 minimal cut set",
        "fl.sweep(model, {'r': '1,2'}, metric='mttf', method='simulate', precision=2e-3, jobs=2)": "1.17 y",
        f"fl.observers(fl.parse({watched!r}), jobs=1)": "MTTF 1 → 2",
        "assert 'pandas' not in sys.modules; fl.to_pandas(fl.analyze(model))": "<td>1.166667</td>",
    }
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, cells)])
    NotebookClient(notebook, kernel_name="tested", timeout=120).execute()
    for cell, expected in zip(notebook.cells, cells.values(), strict=True):
        (output,) = cell.outputs  # no warning, and no error of a display
        assert expected in output.data["text/html"]
    assert notebook.cells[0].outputs[0].data["image/svg+xml"].startswith("<svg")
