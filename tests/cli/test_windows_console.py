"""A Windows console, as a fake of its two calls, and output in a Windows code page."""

import ctypes
import io
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from faultlens.cli import terminal

EXAMPLES = Path(__file__).parents[2] / "examples"


class Console(io.StringIO):
    """It starts with escape sequences off. A legacy one cannot switch them on."""

    def __init__(self, legacy: bool) -> None:
        super().__init__()
        self.legacy, self.mode = legacy, 0x3

    def isatty(self) -> bool:
        return True

    def fileno(self) -> int:
        return 2

    def get_mode(self, _, mode) -> int:
        mode.contents.value = self.mode
        return 1

    def set_mode(self, _, mode: int) -> int:
        self.mode = self.mode if self.legacy else mode
        return int(not self.legacy)


@pytest.mark.parametrize(
    ("legacy", "mode", "painted", "erased"),
    [(False, 0x7, "\x1b[1mx\x1b[0m", "\r\x1b[K"), (True, 0x3, "x", "\r         \r")],
)
def test_escape_sequences_are_switched_on_or_left_out(monkeypatch, legacy, mode, painted, erased):
    console = Console(legacy)
    kernel = SimpleNamespace(GetConsoleMode=console.get_mode, SetConsoleMode=console.set_mode)
    monkeypatch.setattr(terminal, "sys", SimpleNamespace(platform="win32", stderr=console))
    monkeypatch.setattr(terminal, "time", SimpleNamespace(monotonic=iter([0, 5]).__next__))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(get_osfhandle=lambda descriptor: descriptor))
    for name in ("NO_COLOR", "TERM"):
        monkeypatch.delenv(name, raising=False)
    assert (terminal.paint("x", "strong", console), console.mode) == (painted, mode)
    progress = terminal.Progress()
    progress("busy")
    progress.clear()
    assert console.getvalue().endswith(f"5 s: busy{erased}")
    assert ("\x1b" in console.getvalue()) is not legacy


@pytest.mark.slow
@pytest.mark.parametrize(("command", "said"), [("synthesize", b" -> 1.1"), ("fmeca", b"(Q - Q0) / Q")])
def test_a_code_page_gets_our_own_signs_in_ascii(command, said):
    done = subprocess.run(
        [
            sys.executable,
            "-c",
            "from faultlens.cli.app import main; main()",
            command,
            EXAMPLES / "memory.dft",
        ],
        env=os.environ | {"PYTHONIOENCODING": "cp437"},
        capture_output=True,
        check=True,
    )
    assert said in done.stdout and b"\\u" not in done.stdout + done.stderr
