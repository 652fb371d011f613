"""Several top events, and a table that no output may replace."""

import json
import math
from pathlib import Path

import pytest

import faultlens
from faultlens_language.compiler.document import Compiler
from faultlens_language.model.checksum import fingerprint

TWO = "mission 1; toplevel Loss Stray; Loss and A B; Stray or B C; A lambda=1; B lambda=2; C lambda=3;"
SPARE = "toplevel {}; Loss csp A B; Stray and B C; A lambda=1; B lambda=1 dorm=0; C lambda=1;"
FAILED = {"Loss": (1 - math.exp(-1)) * (1 - math.exp(-2)), "Stray": 1 - math.exp(-5)}


def unreliabilities(run, file="tree.dft"):
    results = json.loads(run(f"analyze {file} --metric unreliability --time 1 --json").out)["results"]
    return {each["element"]: each["value"] for each in results}


def codes(text):
    return [each.code for each in faultlens.parse(text).diagnostics]


def test_all_are_analysed_and_the_first_is_the_default(run):
    assert run("check tree.dft", TWO).status == 0
    assert codes(TWO) == []
    assert unreliabilities(run) == pytest.approx(FAILED)
    assert "Stray" not in run("cutsets tree.dft").out
    assert "Stray" in run("analyze tree.dft --curve").out


@pytest.mark.parametrize(("tops", "mttf"), [("Loss", 2), ("Loss Stray", 1.5), ("Stray Loss", 1.5)])
def test_each_keeps_its_elements_active(tops, mttf):
    model = faultlens.parse(SPARE.format(tops))
    assert faultlens.analyze(model, metric="mttf", element="Loss")[0].value == pytest.approx(mttf)
    assert ("overlapping-spares" in codes(SPARE.format(tops))) == (mttf == 1.5)


def test_a_further_top_event_enters_the_checksum():
    one, two = (Compiler().compile(SPARE.format(tops)).model for tops in ("Loss", "Loss Stray"))
    assert fingerprint(one) != fingerprint(two)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("toplevel A A; A lambda=1;", "repeated-input"),
        ("toplevel A Gone; A lambda=1;", "undefined-name"),
        ("toplevel A B; toplevel A; A lambda=1; B lambda=1;", "several-toplevels"),
        (
            "template T { toplevel A B; A lambda=1; B lambda=1; } toplevel X; X instance T;",
            "several-toplevels",
        ),
    ],
)
def test_mistakes(text, code):
    assert codes(text) == [code]


def test_a_gate_may_still_be_called_toplevel():
    assert codes("toplevel toplevel; toplevel and A B; A lambda=1; B lambda=1;") == []


@pytest.mark.parametrize("file", ["copy.dft", "copy.xml"])
def test_conversions_that_keep_all(run, file):
    assert run(f"convert tree.dft -o {file}", TWO).status == 0
    assert unreliabilities(run, file) == pytest.approx(FAILED)


def test_conversions_that_keep_one(run):
    assert "these become plain elements: Stray" in "".join(
        run("convert tree.dft --to storm -o s.dft", TWO)[1:]
    )
    refused = run("convert tree.dft --to storm -o s.dft", SPARE.format("Loss Stray"))
    assert refused.status
    assert "a further top event keeps it active" in "".join(refused[1:])


def test_no_output_replaces_an_imported_table(run):
    Path("parts.csv").write_text(table := "part,rate\nseal,1\n")
    model = 'import "parts.csv"; toplevel A; A lambda=seal.rate;'
    assert (
        "the model imports parts.csv" in run("sweep tree.dft --over seal.rate=1,2 --csv parts.csv", model).err
    )
    assert Path("parts.csv").read_text() == table
