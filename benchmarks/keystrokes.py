"""What people type into the tree of `editor.py`, as one change of the text for each key."""

from collections.abc import Iterator
from typing import NamedTuple


class Key(NamedTuple):
    """The replacement of the text between two places, each a line and a column."""

    start: tuple[int, int]
    end: tuple[int, int]
    text: str


def typed(line: int, column: int, text: str) -> Iterator[Key]:
    return (Key((line, at), (line, at), letter) for at, letter in enumerate(text, column))


def erased(line: int, column: int, count: int) -> Iterator[Key]:
    """Backspaces over the `count` letters from `column` on."""
    return (Key((line, at), (line, at + 1), "") for at in reversed(range(column, column + count)))


def new_line(line: int, text: str) -> Iterator[Key]:
    """Opens a line, and types the text into it. The last key deletes it again."""
    yield Key((line, 0), (line, 0), "\n")
    yield from typed(line, 0, text)
    yield Key((line, 0), (line + 1, 0), "")


def keys_by_kind(lines: list[str], unit: int) -> dict[str, list[Key]]:
    """The keys of each kind of edit in one unit. Each kind leaves the text as it found it."""
    first = next(n for n, line in enumerate(lines) if line.startswith(f"Unit{unit} "))
    gate, standby, left, right, blank = first, first + 4, first + 5, first + 6, first + 8
    digits, closing = lines[standby].index("2e-5"), len(lines[gate]) - 1
    added, name = f" Left{unit}", f"Right{unit}"
    use = first + 2, lines[first + 2].index(name)
    return {
        "digits of a rate": [
            *erased(standby, digits, 4),
            *typed(standby, digits, "3.75e-6"),
            *erased(standby, digits, 7),
            *typed(standby, digits, "2e-5"),
        ],
        "a new statement": [
            *new_line(blank, "Filter lambda=1e-6/h;"),
            *new_line(blank, f"Both and{added} {name};"),
        ],
        "an input added to a gate": [*typed(gate, closing, added), *erased(gate, closing, len(added))],
        "a rename": [
            *typed(right, 0, "Far"),
            *typed(*use, "Far"),
            *erased(right, 0, 3),
            *erased(*use, 3),
        ],
        "a comment": [*new_line(left, "// Checked in May.")],
        "a deleted line": [
            key
            for line in (gate, standby, left)
            for key in (Key((line, 0), (line + 1, 0), ""), Key((line, 0), (line, 0), lines[line] + "\n"))
        ],
    }
