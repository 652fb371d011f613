"""The symbols of NUREG-0492 and of the dynamic gates. Each is 36 high, with its output at the origin."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

from faultlens_analysis.render.pictures.svg import add, text_width, write

HEIGHT = 36


class Shape(NamedTuple):
    outline: str
    marks: str = ""
    baseline: float = 22  # of an inscription
    room: float = 28  # for it


_AND = "M-17 36V17a17 17 0 0 1 34 0V36Z"
_OR = "M-18 36Q-19 11 0 0Q19 11 18 36Q0 25-18 36Z"
_OR_STEM = "M0 30.5V36"

SHAPES = {
    "event": Shape("M0 3a15 15 0 0 0 0 30a15 15 0 0 0 0-30Z"),
    "and": Shape(_AND, baseline=24),
    "or": Shape(_OR, _OR_STEM),
    "vote": Shape(_OR, _OR_STEM, baseline=24),
    "xor": Shape(_OR, "M-18 36L0 0L18 36" + _OR_STEM),
    "not": Shape("M0 0a4 4 0 0 0 0 8a4 4 0 0 0 0-8ZM0 8L16 36H-16Z"),
    "pand": Shape(_AND, "M-17 36L0 0L17 36"),
    "por": Shape(_OR, _OR_STEM, baseline=25),
    "spare": Shape("M-22 0H22V36H-22Z", "M-22 20H22M-7 20V36M8 20V36", baseline=14, room=40),
    "delay": Shape("M-6 0H6a18 18 0 0 1 0 36H-6a18 18 0 0 1 0-36Z", room=40),
    "dependency": Shape("M-18 0H22V36H-18Z", "M-27 18H-18M-23 14L-18 18L-23 22", room=34),
    "box": Shape("M-22 0H22V36H-22Z", room=40),
    "transfer": Shape("M0 2L18 34H-18Z"),
}


def draw_symbol(parent: Element, name: str, inscription: str = "", heat: float = 0.0) -> None:
    """`heat` is from 0 to 1."""
    shape = SHAPES[name]
    add(parent, "path", "paper", d=shape.outline)
    if heat > 0:
        add(parent, "path", "heat", d=shape.outline, fill_opacity=opacity(heat))
    add(parent, "path", "line", d=shape.outline + shape.marks)
    if inscription:
        text = write(parent, inscription, 2 * (name == "dependency"), shape.baseline, "inscription middle")
        if text_width(inscription, 10) > shape.room:
            text.attrib |= {"textLength": str(shape.room), "lengthAdjust": "spacingAndGlyphs"}


def opacity(heat: float) -> float:
    """Less than linear, because most events of a large tree lie far below the first."""
    return float(0.9 * heat**0.7)
