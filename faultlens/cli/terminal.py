"""Writing to a terminal. A model is someone else's text, so none of it may act as an escape sequence."""

import codecs
import io
import os
import shutil
import sys
import time
import unicodedata
from functools import cache
from typing import TextIO

from faultlens_analysis.core.printable import printable

_COLOURS = {"error": "1;31", "warning": "1;33", "hint": "1;36", "strong": "1", "faint": "2"}
_QUIET_SECONDS = 0.7
_REFRESH_SECONDS = 0.1

_VIRTUAL_TERMINAL = 0x4  # the mode in which a Windows console obeys escape sequences

IN_ASCII = str.maketrans(
    {"→": "->", "∞": "inf", "…": "...", "≥": ">=", "≤": "<=", "±": "+-", "×": "x", "−": "-", "₀": "0"}
)


def prepare_streams() -> None:
    """Makes standard output and error safe to write, even if one is closed or cannot encode a character."""
    codecs.register_error("faultlens", _spelt_out)
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name) or io.TextIOWrapper(io.FileIO(os.devnull, "w"), encoding="utf-8")
        setattr(sys, name, stream)
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="faultlens")


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end].translate(IN_ASCII)
    return lacking.encode("ascii", "backslashreplace").decode(), error.end


def width(text: str) -> int:
    """The columns that the text takes in a terminal."""
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text if not unicodedata.combining(c))


def _is_terminal(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"


@cache
def _obeys_escapes(stream: TextIO) -> bool:
    """Whether escape sequences work. A Windows console has to switch them on, which a legacy one cannot."""
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        kernel, mode = ctypes.windll.kernel32, ctypes.c_ulong()
        console = ctypes.c_void_p(msvcrt.get_osfhandle(stream.fileno()))
        is_console = kernel.GetConsoleMode(console, ctypes.pointer(mode))
        return bool(is_console and kernel.SetConsoleMode(console, mode.value | _VIRTUAL_TERMINAL))
    return True


def paint(text: str, style: str, stream: TextIO) -> str:
    text = printable(text)
    coloured = _is_terminal(stream) and not os.environ.get("NO_COLOR") and _obeys_escapes(stream)
    return f"\x1b[{_COLOURS[style]}m{text}\x1b[0m" if coloured else text


def table(rows: list[list[str]]) -> list[str]:
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(width, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(cell + " " * (most - width(cell)) for cell, most in zip(row, widths, strict=True)).rstrip()
        for row in rows
    ]


def table_of_columns(columns: dict[str, list[str]]) -> list[str]:
    return table([list(columns), *map(list, zip(*columns.values(), strict=True))])


class Progress:
    """One line on standard error that says what the engine is doing, once that has taken a while."""

    def __init__(self) -> None:
        self.began = time.monotonic()
        self.due = self.began + _QUIET_SECONDS
        self.enabled = _is_terminal(sys.stderr)
        self.shown = 0  # the width of the line

    def __call__(self, doing: str) -> None:
        if self.enabled and (now := time.monotonic()) >= self.due:
            self.due = now + _REFRESH_SECONDS
            line = printable(f"{now - self.began:.0f} s: {doing}")[: shutil.get_terminal_size().columns - 2]
            print(f"{self._erasure()}{line}", end="", file=sys.stderr, flush=True)
            self.shown = width(line)

    def clear(self) -> None:
        if self.shown:
            print(self._erasure(), end="", file=sys.stderr, flush=True)
        self.shown = 0

    def _erasure(self) -> str:
        return "\r\x1b[K" if _obeys_escapes(sys.stderr) else f"\r{' ' * self.shown}\r"
