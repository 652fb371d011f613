"""Leaves out what a shared import would make each of its importers say again."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from faultlens.cli.running import Reply
from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.options import BadOption
from faultlens_language.base.text import Span
from faultlens_language.reuse.imports import SUFFIXES

_Fault = tuple[Path, str, Span]


class Repeats:
    """A fault in an imported file is shown there if that is checked too, and else at its first importer.

    A fault that only some arguments of a template cause belongs to the instance, and is always shown.
    """

    def __init__(self, files: Iterable[str], dialect: str | None, settings: list[str] | None) -> None:
        self._files = {os.path.realpath(each) for each in files}
        self._dialect, self._settings = dialect, settings
        self._own: dict[Path, set[tuple[str, Span]]] = {}
        self._shown: set[_Fault] = set()

    def fresh(self, diagnostics: list[Diagnostic]) -> list[Diagnostic]:
        """Those of one file's diagnostics that no other file shows."""
        faults = [*map(self._fault, diagnostics)]
        kept = [each for each, fault in zip(diagnostics, faults, strict=True) if fault not in self._shown]
        self._shown.update(filter(None, faults))
        return kept

    def _fault(self, diagnostic: Diagnostic) -> _Fault | None:
        """The fault in an imported file that the diagnostic stands for, if any."""
        if not diagnostic.elsewhere or not (home := diagnostic.elsewhere[0]).message.startswith("here"):
            return None
        if home.path.suffix.lower() not in SUFFIXES:  # an included Open-PSA file may be incomplete alone
            return home.path, diagnostic.message, home.span
        is_there = (diagnostic.code, home.span) in self._alone(home.path)
        return (home.path, diagnostic.code, home.span) if is_there else None

    def _alone(self, path: Path) -> set[tuple[str, Span]]:
        """What a check of the file itself finds."""
        if path not in self._own:
            self._own[path] = self._read(path, None)
            if str(path) in self._files:  # its check shows nothing if it lacks a parameter of `--set`
                shown = self._read(path, self._settings) if self._settings else self._own[path]
                self._shown.update((path, *each) for each in shown)
        return self._own[path]

    def _read(self, path: Path, settings: list[str] | None) -> set[tuple[str, Span]]:
        with suppress(BadOption):
            source = Reply(str(path)).read(self._dialect, settings)
            return {(each.code, each.span) for each in source.diagnostics}
        return set()
