"""Writes what was given below a picture."""

import math
from xml.etree.ElementTree import tostring

from faultlens_analysis.questions.given import show_given
from faultlens_analysis.render.pictures.svg import MARGIN, Tag, size_of, text_width
from faultlens_language.model.elements import Model

_LINE = 20


def with_given_note(svg: str, model: Model) -> str:
    """The finished picture, with one more line if the model has given steps."""
    return with_note(svg, show_given(model))


def with_note(svg: str, note: str) -> str:
    if not note:
        return svg
    width, height = size_of(svg)
    across, down = max(width, math.ceil(text_width(note)) + 2 * MARGIN), height + _LINE
    svg = svg.replace(f'width="{width}" height="{height}"', f'width="{across}" height="{down}"', 2)
    svg = svg.replace(f'viewBox="0 0 {width} {height}"', f'viewBox="0 0 {across} {down}"', 1)
    line = tostring(Tag("g").write(note, MARGIN, height + _LINE - MARGIN / 2), encoding="unicode")
    return f"{svg.rstrip().removesuffix('</svg>')}{line}</svg>\n"
