"""The symbols of NUREG-0492 and of the dynamic gates, and which of them each kind of gate gets."""

from collections.abc import Sequence
from typing import NamedTuple, assert_never

from faultlens_analysis.render.pictures.svg import Tag, text_width
from faultlens_language.base.units import show_time
from faultlens_language.model.elements import Gate
from faultlens_language.model.gates import GateKind

HEIGHT = 36


class Shape(NamedTuple):
    """SVG paths that are `HEIGHT` high, with the output at the origin."""

    outline: str
    marks: str = ""
    baseline: float = 22  # of an inscription
    room: float = 28  # the width for it
    centre: float = 0  # and its middle


class GateSymbol(NamedTuple):
    shape: Shape
    inscription: str = ""  # inside the shape
    detail: str = ""  # beside it
    roles: Sequence[str] = ()  # of the inputs, if their order matters


_AND = "M-17 36V17a17 17 0 0 1 34 0V36Z"
_OR = "M-18 36Q-19 11 0 0Q19 11 18 36Q0 25-18 36Z"
_OR_STEM = "M0 30.5V36"

EVENT = Shape("M0 3a15 15 0 0 0 0 30a15 15 0 0 0 0-30Z")
DEPENDENCY = Shape("M-18 0H22V36H-18Z", "M-27 18H-18M-23 14L-18 18L-23 22", room=34, centre=2)
BOX = Shape("M-22 0H22V36H-22Z", room=40)
TRANSFER = Shape("M0 2L18 34H-18Z")


def gate_symbol(gate: Gate, unit: str | None) -> GateSymbol:
    """How a gate is drawn. A new kind of gate needs a case here, and nothing else in the pictures."""
    count, ties = len(gate.inputs), "" if gate.ties_fail else "no ties"
    match gate.kind:
        case GateKind.AND:
            return GateSymbol(Shape(_AND))
        case GateKind.OR:
            return GateSymbol(Shape(_OR, _OR_STEM))
        case GateKind.VOTE:
            return GateSymbol(Shape(_OR, _OR_STEM, baseline=24), f"{gate.threshold}/{count}")
        case GateKind.XOR:
            return GateSymbol(Shape(_OR, "M-18 36L0 0L18 36" + _OR_STEM))
        case GateKind.NOT:
            return GateSymbol(Shape("M0 0a4 4 0 0 0 0 8a4 4 0 0 0 0-8ZM0 8L16 36H-16Z"))
        case GateKind.INHIBIT:
            hexagon = Shape("M0 0L16 9V27L0 36L-16 27V9Z")
            return GateSymbol(hexagon, roles=["input", "condition"] if count == 2 else ())
        case GateKind.PAND:
            return GateSymbol(Shape(_AND, "M-17 36L0 0L17 36"), "", ties, ordinals(count))
        case GateKind.POR:
            return GateSymbol(Shape(_OR, _OR_STEM, baseline=25), "POR", ties, ordinals(count))
        case GateKind.SAND:
            return GateSymbol(Shape(_AND, baseline=24), "=", "all at once")
        case GateKind.SPARE:
            shape = BOX._replace(marks="M-22 20H22M-7 20V36M8 20V36", baseline=14)
            return GateSymbol(shape, "SPARE", roles=["primary", *["spare"] * (count - 1)])
        case GateKind.DELAY:
            shape = Shape("M-6 0H6a18 18 0 0 1 0 36H-6a18 18 0 0 1 0-36Z", room=40)
            return GateSymbol(shape, "DELAY", f"mean {show_time(gate.delay, unit)}")
        case GateKind.LEVEL:
            return GateSymbol(EVENT, detail="wear level")
        case _:
            assert_never(gate.kind)


def ordinals(count: int) -> list[str]:
    """`1st`, `2nd`, and so on."""
    endings = {1: "st", 2: "nd", 3: "rd"}
    return [f"{n}{'th' if 10 < n % 100 < 14 else endings.get(n % 10, 'th')}" for n in range(1, count + 1)]


def draw_symbol(parent: Tag, shape: Shape, inscription: str = "", heat: float = 0.0) -> None:
    """Draws a shape, filled according to `heat`, which is from 0 to 1."""
    parent.add("path", "paper", d=shape.outline)
    if heat > 0:
        parent.add("path", "heat", d=shape.outline, fill_opacity=opacity(heat))
    parent.add("path", "line", d=shape.outline + shape.marks)
    if inscription:
        text = parent.write(inscription, shape.centre, shape.baseline, "inscription middle")
        if text_width(inscription, 10) > shape.room:
            text.attrib |= {"textLength": str(shape.room), "lengthAdjust": "spacingAndGlyphs"}


def opacity(heat: float) -> float:
    """The opacity of the fill. It is concave in `heat`, because most events lie far below the first."""
    return float(0.9 * heat**0.7)
