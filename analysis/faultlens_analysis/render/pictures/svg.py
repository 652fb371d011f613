"""Builds SVG as a tree of elements, so that no text of a user is ever read as markup."""

import json
import re
import unicodedata
from functools import cache
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

from faultlens_analysis.core.printable import printable

MARGIN = 16


def text_width(text: str, size: float = 12) -> float:
    """An estimate that errs on the wide side, since the font is the reader's."""
    return size * sum(map(_advance, text))


def _advance(character: str) -> float:
    if character in " .,:;'|!()iljtfrI·":
        return 0.38
    if character in "mwMW%@…→" or unicodedata.east_asian_width(character) in "WF":
        return 1.0
    return 0.73 if character.isupper() else 0.64


def shortened(text: str, most: int) -> str:
    """The text without its middle if it is too long. Names in a large tree tend to differ at their ends."""
    text = printable(text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"


class Tag(Element):
    """An SVG or HTML element. A `style` is a CSS class, and in an attribute's name `_` stands for `-`."""

    def add(self, tag: str, style: str = "", **attributes: str | float) -> "Tag":
        values = {
            name.replace("_", "-"): value if isinstance(value, str) else f"{round(value, 2):.10g}"
            for name, value in attributes.items()
        }
        self.append(child := Tag(tag, {"class": style, **values} if style else values))
        return child

    def write(self, text: str, x: float, y: float, style: str = "") -> "Tag":
        element = self.add("text", style, x=x, y=y)
        element.text = printable(text)
        return element

    def group(self, x: float, y: float, style: str = "", scale: float = 1) -> "Tag":
        scaled = "" if scale == 1 else f" scale({scale})"
        return self.add("g", style, transform=f"translate({x:.1f} {y:.1f}){scaled}")

    def tooltip(self, *paragraphs: str) -> None:
        lines = (line for paragraph in paragraphs if paragraph for line in paragraph.split("\n"))
        self.add("title").text = "\n".join(map(printable, lines))

    def mark(self, what: str, value: object) -> None:
        """Tells a viewer what was clicked. The value is written as JSON, in which any character survives."""
        self.set(f"data-{what}", json.dumps(value))


def canvas() -> Tag:
    return Tag("g", transform=f"translate({MARGIN} {MARGIN})")


@cache
def stylesheet(name: str = "style.css") -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def size_of(svg: str) -> tuple[int, int]:
    """The width and height of a finished picture. Zero for any other markup."""
    found = re.match(r'<svg [^>]*? width="(\d+)" height="(\d+)"', svg)
    return (int(found[1]), int(found[2])) if found else (0, 0)


def finish(content: Tag, width: float, height: float, label: str) -> str:
    """The SVG document. It needs no other file, and follows the reader's light or dark theme."""
    across, down = (str(round(length + 2 * MARGIN)) for length in (width, height))
    root = Tag("svg", xmlns="http://www.w3.org/2000/svg", width=across, height=down, role="img")
    root.attrib |= {"viewBox": f"0 0 {across} {down}", "class": "faultlens", "aria-label": printable(label)}
    root.add("style").text = stylesheet()
    root.add("rect", "paper", width=across, height=down)
    root.append(content)
    return tostring(root, encoding="unicode") + "\n"
