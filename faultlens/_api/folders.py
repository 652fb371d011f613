"""Finds the models in a folder, for the commands that take several files."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from pathlib import Path

from faultlens._api.source import read_file
from faultlens_language.base import files
from faultlens_language.base.folders import walk
from faultlens_language.base.paths import true_path
from faultlens_language.formats import foreign
from faultlens_language.reuse.imports import read_regular

_START = 2**16  # bytes
_INCLUDE = re.compile(r"<(?:[\w.-]+:)?include\b")
_DATA = re.compile(r"<define-(?:basic-event|house-event|parameter|CCF-group)\b")
_LOGIC = re.compile(r"<define-(?:gate|event-tree|initiating-event)\b")


def models_in(folder: Path, suffixes: Collection[str]) -> dict[Path, str | None]:
    """The models in and below the folder, sorted. What could not be looked at comes with the reason."""
    found: dict[Path, str | None] = {}
    including = []

    def unreadable(error: OSError) -> None:
        found[Path(error.filename)] = files.reason(error)

    for path in _candidates(folder, suffixes, unreadable):
        try:
            files.require_regular(path)  # reading a pipe may not end
            if path.suffix.lower() in foreign.SUFFIXES:
                if not foreign.recognise(text := _text(path)):
                    continue
                if _INCLUDE.search(text):
                    including.append(path)
                elif _is_only_data(path, text):
                    continue
            found[path] = None
        except OSError as error:
            # XML or JSON that is no regular file, such as a link that leads nowhere, is no model.
            if path.suffix.lower() not in foreign.SUFFIXES or isinstance(error, PermissionError):
                found[path] = files.reason(error)
    parts = _included(including)
    return {path: found[path] for path in sorted(found) if not parts or true_path(path) not in parts}


def _candidates(
    folder: Path, suffixes: Collection[str], unreadable: Callable[[OSError], None]
) -> Iterator[Path]:
    for each, _, names in walk(folder, unreadable):
        # Editors and macOS leave hidden files beside a model, such as `.#plant.dft` and `._plant.dft`.
        paths = (each / name for name in names if not name.startswith("."))
        yield from (path for path in paths if path.suffix.lower() in suffixes)


def _text(path: Path) -> str:
    """The text; or its start, if the file is too large or damaged. That may still show it to be a model."""
    try:
        return read_regular(path)
    except OSError:
        with path.open("rb") as file:
            return file.read(_START).decode(errors="replace")


def _is_only_data(path: Path, text: str) -> bool:
    """Whether it is an Open-PSA file of data, with no error but that it lacks the rest of its model."""
    if _LOGIC.search(text) or not _DATA.search(text):
        return False
    errors = {each.code for each in read_file(str(path), None, {}).diagnostics if each.severity == "error"}
    return bool(errors) and errors <= {"no-toplevel", "undefined-name"}


def _included(paths: list[Path]) -> set[Path]:
    """The Open-PSA files that are checked as part of one of these, and may be incomplete alone."""
    includes: dict[Path, set[Path]] = {}
    for path in paths:
        with suppress(OSError):
            texts = read_file(str(path), None, {}).included.texts
            includes[true_path(path)] = {each for each, text in texts.items() if text is not None}
    # Files that include each other in a loop, and that no other includes, must not hide each other.
    inner = set[Path]().union(*includes.values())
    return set[Path]().union(*(below for path, below in includes.items() if path not in inner))
