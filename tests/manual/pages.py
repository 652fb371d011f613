"""The manual as data: its pages, with their blocks, inline code, links and anchors."""

import re
import shlex
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import typer.main

from faultlens.cli.app import app

ROOT = Path(__file__).parents[2]
PAGES = ["README.md", *sorted(path.relative_to(ROOT).as_posix() for path in (ROOT / "docs").rglob("*.md"))]
PROGRAM = typer.main.get_command(app)

_FENCE = re.compile(r"(?ms)^( *)```(\S*)\n(.*?)^ *```$")


class Block(NamedTuple):
    place: str
    language: str
    text: str


class Command(NamedTuple):
    words: list[str]
    status: int
    shown: str


def read(page: str | Path) -> str:
    return (ROOT / page).read_text("utf-8")


def blocks(page: str) -> Iterator[Block]:
    text = read(page)
    for match in _FENCE.finditer(text):
        indent, language, body = match.groups()
        line = text.count("\n", 0, match.start()) + 1
        yield Block(f"{page}:{line}", language, re.sub(rf"(?m)^{indent}", "", body))


def commands(console: str) -> Iterator[Command]:
    before, *entries = re.split(r"(?m)^\$ ", console)
    assert not before, "a console block begins with `$ `"
    for entry in entries:
        line, _, shown = entry.partition("\n")
        status = re.search(r"#.*exit status (\d+)", line)
        yield Command(shlex.split(line, comments=True), int(status[1]) if status else 0, shown)


def prose(page: str | Path) -> str:
    return _FENCE.sub("", read(page))


def spans(text: str) -> list[str]:
    """What stands in backticks."""
    return re.findall(r"`([^`]+)`", text)


def words_in_code(text: str) -> set[str]:
    return set(re.findall(r"[\w-]+", " ".join(spans(text))))


def links(page: str) -> list[str]:
    return re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`]*`", "", prose(page)))


def anchors(page: Path) -> set[str]:
    """As GitHub makes them."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    counts = Counter(re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings)
    return {f"{slug}-{n}" if n else slug for slug, count in counts.items() for n in range(count)}


def section(page: str, heading: str) -> str:
    """The prose below a heading, up to the next of any level."""
    (found,) = re.findall(rf"(?ms)^#+ {re.escape(heading)}\n(.*?)(?=^#|\Z)", prose(page))
    return found


def rows(text: str) -> list[list[str]]:
    """The cells of all tables, without their headings."""
    bodies = re.sub(r"(?m)^\|.*\n\|[-:|]+\n", "", text)
    return [
        [cell.strip() for cell in re.split(r"(?<= )\|(?= )", row)]
        for row in re.findall(r"(?m)^\|(.*)\|$", bodies)
    ]


def flags(command: str) -> set[str]:
    return {flag for each in PROGRAM.commands[command].params for flag in each.opts if flag[0] == "-"}


def without(diff: str, sign: str) -> str:
    """One side of a diff."""
    return "".join(line[1:] or "\n" for line in re.findall(r".*\n", diff) if line[0] != sign)
