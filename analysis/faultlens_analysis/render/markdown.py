"""Markdown in which whatever a user wrote stays text: no link, image, tag or emphasis comes of it."""

import re
from collections.abc import Iterable, Mapping, Sequence

from faultlens_language.base.text import LINE_END

_ACTIVE = re.compile(
    r"""
      [\\`*\[\]<|~$] | &(?=\#?\w+;)
    | (?<![^\W_])_ | _(?![^\W_])        # between letters, an underscore is inert
    | :(?=//) | (?<=www)\. | @(?=\w)    # bare addresses become links
    | ^[#>+=-]                          # headings, quotes and lists
    """,
    re.VERBOSE | re.IGNORECASE,
)
_NUMBERED = re.compile(r"^\d+(?=[.)](?:\s|$))")


def text(plain: str) -> str:
    lines = (_ACTIVE.sub(r"\\\g<0>", line.strip()) for line in LINE_END.split(plain))
    return "\n".join(_NUMBERED.sub(r"\g<0>\\", line) for line in lines)


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table of plain cells. They are padded, since many editors show the source."""
    lines = [[text(cell).replace("\n", " ") for cell in row] for row in (heads, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def columns(cells: Mapping[str, Sequence[str]]) -> str:
    """A table, given as the cells under each heading."""
    return table(list(cells), zip(*cells.values(), strict=True))


def items(plain: Iterable[str]) -> str:
    """A list with bullets."""
    return "\n".join(f"- {text(LINE_END.sub(' ', each))}" for each in plain)


def paragraphs(*parts: str | None) -> str:
    return "\n\n".join(part for part in parts if part)
