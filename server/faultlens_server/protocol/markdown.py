"""The Markdown of hovers and pages: that of `render/markdown.py`, with code, and as plain text."""

import re

from faultlens_analysis.render.markdown import columns, items, paragraphs, table, text
from faultlens_language.base.text import LINE_END

__all__ = ["as_plain_text", "block", "code", "columns", "items", "paragraphs", "statement", "table", "text"]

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


def as_plain_text(source: str) -> str:
    """What the functions above have written, without its fences, emphasis and escapes."""
    return _MARKUP.sub(lambda found: found["block"] or found["escaped"] or found["code"] or "", source)
