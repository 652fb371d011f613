"""Storm's JSON gives the model that the same tree gives as text."""

import json

import pytest

from faultlens_language.formats.storm_json import translate
from language.marks import model_of


def storm(*nodes: dict[str, object], **rest: object) -> str:
    listed = [
        {"data": {"id": str(number), "name": f"N{number}", **node}} for number, node in enumerate(nodes)
    ]
    return json.dumps({"toplevel": "0", "nodes": listed, **rest}, indent=1)


def test_gates_and_events() -> None:
    text = storm(
        {"type": "vot", "voting": 2, "children": ["1", "2", "3"]},
        {"type": "pand", "inclusive": False, "children": ["4", "5"]},
        {"type": "be", "distribution": "const", "failed": True},
        {"type": "be", "distribution": "erlang", "rate": "1/4", "phases": 3, "name": 'a "b"; c'},
        {"type": "be_exp", "rate": "(x)/(2)", "dorm": 0.5},
        {"type": "be", "distribution": "weibull", "shape": "2", "rate": "9"},
        {"type": "pdep", "probability": "0.2", "children": ["2", "5"]},
        {"type": "compound"},
        parameters=["x"],
    )
    same = r"""toplevel N0; N0 2of3 N1 N2 "a \"b\"; c"; N1 pand-excl N4 N5; N2 prob=1; N6 pdep=0.2 N2 N5;
        "a \"b\"; c" lambda=0.25 phases=3; N4 lambda=4 dorm=0.5; N5 fail~weibull(2, 9);"""
    assert translate(text, {"x": "8"}) == (model_of(same), [])


@pytest.mark.parametrize(
    ("text", "code", "place"),
    [
        ('{"nodes": [}', "syntax", "}"),
        ("[1]", "syntax", ""),
        ("[" * 100_000, "syntax", "["),
        (storm({"type": "or", "children": ["9"]}), "undefined-name", '"N0"'),
        (storm({"type": "or", "children": ["1"]}, {"type": "be", "rate": "-1"}), "out-of-range", '"N1"'),
        (storm({"type": "be", "rate": "1); B lambda=(2"}), "wrong-type", '"N0"'),
        (storm({"type": "be", "rate": "1) dorm (2"}), "syntax", '"N0"'),
        (storm({"type": "be", "rate": "1", "transient": True}), "unsupported", '"N0"'),
        (
            storm({"type": "be", "rate": "1"}, {"type": "be", "rate": "1", "id": "0"}),
            "duplicate-definition",
            '"N1"',
        ),
        (storm({"type": "be"}), "missing-attribute", '"N0"'),
    ],
    ids=range(10),
)
def test_error(text: str, code: str, place: str) -> None:
    model, found = translate(text)
    assert (model, [(each.code, each.span.of(text)) for each in found]) == (None, [(code, place)])
