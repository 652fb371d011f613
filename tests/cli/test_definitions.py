"""The read-only view of a model."""

import math
import pickle
from pathlib import Path

import pytest

import faultlens

EXAMPLES = Path(__file__).parents[2] / "examples"
START = "unit h; toplevel T; T and X B; B lambda=1;"


@pytest.mark.parametrize(
    ("statement", "kind", "inputs", "attributes"),
    [
        ("X mttf=2d;", "event", (), {"lambda": 1 / 48}),
        (
            "X mttf=10 phases=2 repair=3 cost=5;",
            "event",
            (),
            {"lambda": 0.2, "phases": 2, "repair": 3, "cost": 5},
        ),
        ("X prob=0.25;", "event", (), {"prob": 0.25}),
        ("X lambda=2 prob=0.25;", "event", (), {"lambda": 2, "prob": 0.25}),
        ("X lambda=2 exposure=3;", "event", (), {"lambda": 2, "exposure": 3}),
        ("X fail~weibull(2, 1d) mttr=8;", "event", (), {"fail": "weibull(2, 24)", "mttr": 8}),
        (
            "X lambda=1e-6 dc=0.5 test=1d mttr=8;",
            "event",
            (),
            {"lambda": 1e-6, "mttr": 8, "dc": 0.5, "test": (24,), "coverage": (1,), "first": (24,)},
        ),
        ("X 2of3 B C D; C lambda=1; D lambda=1;", "vote", ("B", "C", "D"), {"threshold": 2}),
        ("X csp C D; C lambda=1; D lambda=1;", "spare", ("C", "D"), {}),
        (
            "X pand-excl recover=last B C; C lambda=1;",
            "pand",
            ("B", "C"),
            {"inclusive": False, "recover": "last"},
        ),
        ("X seq B C; C lambda=1;", "seq", ("B", "C"), {}),
        ("X modes S=1 D=2;", "modes", ("X.S", "X.D"), {}),
        ("X or C>=1; C mttf=1 phases=2;", "or", ("C>=1",), {}),
    ],
)
def test_an_element_has_the_words_of_the_language_and_the_unit_of_the_model(
    statement, kind, inputs, attributes
):
    found = faultlens.parse(START + statement).definitions["X"]
    assert found == faultlens.Element("X", kind, inputs, attributes)


@pytest.mark.parametrize(
    ("statement", "kind", "inputs", "attributes"),
    [
        ("E ccf beta=0.1 X B;", "ccf", ("X", "B"), {"beta": 0.1}),
        ("E pdep=0.5 X B;", "pdep", ("X", "B"), {"probability": 0.5}),
        ("E rdep=3 X B;", "rdep", ("X", "B"), {"factor": 3}),
        ("E observer X obsRate=2 B;", "observer", ("X",), {"obsRate": 2, "needs": ("B",)}),
        ("E repair every=1d cost=9 X B;", "repair", ("X", "B"), {"every": 24, "cost": 9}),
        ("E inspection every=2 then=(R) X; R repair X;", "inspection", ("X",), {"every": 2, "then": ("R",)}),
    ],
)
def test_elements_that_act_on_others(statement, kind, inputs, attributes):
    found = faultlens.parse(f"{START} X lambda=1; {statement}").definitions
    assert found["E"] == faultlens.Element("E", kind, inputs, attributes)
    assert found["X"].attributes == {"lambda": 1}


def test_a_part_of_a_condition_gets_a_name_that_is_free():
    found = faultlens.parse(
        'toplevel X.D; X block D=(a.D | !a.S); a modes S=1 D=2; "X.D#1" lambda=1;'
    ).definitions
    assert (found["X.D"].kind, found["X.D"].inputs) == ("or", ("a.D", "X.D#2"))
    assert (found["X.D#2"].kind, found["X.D#2"].inputs) == ("not", ("a.S",))


def test_parameters_are_in_the_unit_of_the_model():
    text = "unit h; param t = 2d; param r = 1/t; param n; param s; toplevel A; A lambda=r*n*s;"
    model = faultlens.parse(text, parameters={"s": 3})
    assert model.parameters == {"t": 48, "r": pytest.approx(1 / 48), "n": None, "s": 3}
    assert math.isnan(model.definitions["A"].attributes["lambda"])


@pytest.mark.parametrize("name", ["a.xml", "a.json"])
def test_the_view_is_the_same_in_other_formats(name, tmp_path):
    text = "param r = 0.5; toplevel T; T 2of3 A B C; A lambda=r; B lambda=2; C lambda=3;"
    original = faultlens.parse(text)
    faultlens.convert(original, None, output=tmp_path / name)
    assert dict(faultlens.load(tmp_path / name).definitions) == dict(original.definitions)


def test_the_parameters_of_other_formats(tmp_path):
    model = faultlens.parse("param r = 0.5; toplevel A; A lambda=r;")
    faultlens.convert(model, None, output=tmp_path / "a.xml")
    assert faultlens.load(tmp_path / "a.xml").parameters == {"r": 0.5}
    assert faultlens.load(tmp_path / "a.xml", parameters={"r": 2}).parameters == {"r": 2}
    node = '{"data": {"id": "0", "name": "A", "type": "be", "rate": "r", "dorm": "1"}}'
    (tmp_path / "a.json").write_text(f'{{"toplevel": "0", "parameters": ["r"], "nodes": [{node}]}}')
    assert faultlens.load(tmp_path / "a.json").parameters == {"r": None}
    assert faultlens.load(tmp_path / "a.json", parameters={"r": 2}).parameters == {"r": 2}


def test_the_view_cannot_be_changed_and_needs_a_valid_model():
    model = faultlens.parse("param r = 1; toplevel A; A lambda=r;")
    for mapping in (model.definitions, model.parameters, model.definitions["A"].attributes):
        with pytest.raises(TypeError):
            mapping["A"] = 1
        assert pickle.loads(pickle.dumps(mapping)) == mapping
    for name in ("definitions", "parameters"):
        with pytest.raises(faultlens.InvalidModel):
            getattr(faultlens.parse("toplevel A;"), name)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.?[fm]t")), ids=lambda path: path.name)
def test_each_input_of_an_example_is_in_its_view(path):
    model = faultlens.load(path)
    found = model.definitions
    assert {*model.tops, *(name for each in found.values() for name in each.inputs)} <= found.keys()
    assert not any("\n" in name for name in found)
