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
_MARKUP = re.compile(
    r"""
      ^(?P<fence>`{3,})\w*\n(?P<block>.*?)\n(?P=fence)$
    | \\(?P<escaped>[!-/:-@\[-`{-~])
    | (?P<ticks>`+)(?P<gap>\ ?)(?P<code>.+?)(?P=gap)(?P=ticks)(?!`)
    | \*
    """,
    re.VERBOSE | re.MULTILINE | re.DOTALL,
)
_LONGEST_STATEMENT = 300
_NUMBERED = re.compile(r"^\d+(?=[.)](?:\s|$))")


def text(plain: str) -> str:
    lines = (_ACTIVE.sub(r"\\\g<0>", line.strip()) for line in LINE_END.split(plain))
    return "\n".join(_NUMBERED.sub(r"\g<0>\\", line) for line in lines)


def _fence(content: str, least: int) -> str:
    return "`" * max(least, 1 + max(map(len, re.findall("`+", content)), default=0))


def code(source: str) -> str:
    fence = _fence(source, 1)
    gap = " " if len(fence) > 1 else ""
    return f"{fence}{gap}{LINE_END.sub(' ', source)}{gap}{fence}"


def block(source: str, language: str = "faulttree") -> str:
    fence = _fence(source, 3)
    return f"{fence}{language}\n{source.rstrip()}\n{fence}"


def statement(source: str) -> str:
    """A code block with the statement on one line, cut short if it is long."""
    line = re.sub(r"\s+", " ", source)
    if '"' in source:  # the blanks in a name count
        line = " ".join(map(str.strip, LINE_END.split(source)))
    return block(line if len(line) <= _LONGEST_STATEMENT else line[:_LONGEST_STATEMENT] + " …")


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


def as_plain_text(source: str) -> str:
    """What the functions above have written, without its fences, emphasis and escapes."""
    return _MARKUP.sub(lambda found: found["block"] or found["escaped"] or found["code"] or "", source)
