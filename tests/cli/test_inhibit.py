"""An `inhibit` gate is an AND with a symbol of its own. The expected values are closed forms."""

import math

import pytest

import faultlens

TREE = "toplevel Fire; Fire inhibit Leak Spark; Leak lambda=2; Spark prob=0.1;"


def test_the_input_counts_only_under_the_condition():
    model = faultlens.parse(TREE)
    (result,) = faultlens.analyze(model, metric="unreliability", time=1)
    assert result.value == pytest.approx(0.1 * (1 - math.exp(-2)))
    assert [set(each.events) for each in faultlens.cutsets(model).cutsets] == [{"Leak", "Spark"}]


@pytest.mark.parametrize("inputs", ["A", "A B C"])
def test_it_has_two_inputs(inputs):
    model = faultlens.parse(f"toplevel T; T inhibit {inputs}; A prob=0.1; B prob=0.1; C prob=0.1;")
    assert [each.code for each in model.diagnostics if each.severity == "error"] == ["input-count"]


@pytest.mark.parametrize(("target", "word"), [("native", "inhibit"), ("storm", "and"), ("dftcalc", "and")])
def test_other_tools_get_an_and(target, word):
    model = faultlens.parse(TREE.replace("prob=0.1", "lambda=1"))
    text = faultlens.convert(model, target).text
    assert [line.split()[1] for line in text.splitlines() if line.lstrip('"').startswith("Fire")] == [word]


def test_the_picture_names_the_condition():
    assert ">condition · p 0.1<" in faultlens.draw(faultlens.parse(TREE), "tree")


@pytest.mark.parametrize(
    "text",
    [
        "toplevel inhibit; inhibit lambda=2;",
        "toplevel T; T or inhibit B; inhibit lambda=1; B lambda=1;",
        "toplevel T; T csp A B; A lambda=2; B lambda=1; recovery inhibit for T { initial q; }",
    ],
)
def test_the_word_is_still_a_name(text):
    (result,) = faultlens.analyze(faultlens.parse(text), metric="mttf")
    assert result.value == pytest.approx(0.5)
