"""Walks the folders that may hold a user's models."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path

_ENVIRONMENT_MARKS = ("pyvenv.cfg", "conda-meta")


def walk(
    root: Path, unreadable: Callable[[OSError], None] | None = None
) -> Iterator[tuple[Path, list[str], list[str]]]:
    """Each folder in and below `root`, with its subfolders and files, sorted.

    Hidden folders, `node_modules` and virtual environments are left out. Links to folders are not followed,
    so there are no loops. As with `os.walk`, the caller may clear the subfolders to skip them.
    """
    for name, inner, files in os.walk(root, onerror=unreadable):
        folder = Path(name)
        inner[:] = sorted(each for each in inner if not _is_skipped(folder / each))
        yield folder, inner, sorted(files)


def _is_skipped(folder: Path) -> bool:
    if folder.name.startswith(".") or folder.name == "node_modules":
        return True
    return any(os.path.lexists(folder / mark) for mark in _ENVIRONMENT_MARKS)
