"""Reads a picture back, as a viewer would."""

import json
from xml.etree import ElementTree

from faultlens_analysis.render.pictures.elements import drawn_elements
from faultlens_analysis.render.pictures.folding import Forest
from faultlens_language.compiler.document import Compiler

SVG = "{http://www.w3.org/2000/svg}"

RACE = """toplevel Top; Top or Left Right;
Left csp A Shared Perfect; Right csp B Shared;
A lambda=1; B lambda=1; Shared lambda=1 dorm=0; Perfect lambda=0;
"""
AUTOMATON = """recovery Plan { initial q0;
q0 -> q1 on A do claim(Left, Perfect);
q0 -> q0 on B do claim(Right, Shared);
q1 -> q1 on B do claim(Right, Shared); }
"""


def model_of(text: str):
    document = Compiler().compile(text)
    assert document.model, document.diagnostics
    return document.model


def forest_of(text: str, **folds: bool) -> Forest:
    model = model_of(text)
    forest = Forest(drawn_elements(model), model.top, others=True)
    forest.fold(folds)
    return forest


def regular(width: int, depth: int) -> str:
    """A tree in which `N_0_1` is the second input of the first input of `N`."""
    lines, level = ["toplevel N;"], ["N"]
    for _ in range(depth):
        lines += [f"{name} or {' '.join(f'{name}_{i}' for i in range(width))};" for name in level]
        level = [f"{name}_{i}" for name in level for i in range(width)]
    return "\n".join([*lines, *(f"{name} lambda=1;" for name in level)])


def texts(picture) -> list[str]:
    root = ElementTree.fromstring(picture) if isinstance(picture, str) else picture
    return [each.text for each in root.iter(f"{SVG}text")]


def marked(svg: str, what: str = "element") -> list[tuple[str, ElementTree.Element]]:
    found = ElementTree.fromstring(svg).iterfind(f".//*[@data-{what}]")
    return [(json.loads(each.get(f"data-{what}")), each) for each in found]


def having(picture, style: str) -> list[ElementTree.Element]:
    root = ElementTree.fromstring(picture) if isinstance(picture, str) else picture
    return [each for each in root.iter() if style in each.get("class", "").split()]
