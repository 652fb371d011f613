"""Canonical paths, so that two paths to one file compare equal."""

import os
import unicodedata
from pathlib import Path


def true_path(path: Path) -> Path:
    """The absolute path, with links resolved and spelt as on disk. Raises `ValueError` if invalid."""
    first, *names = Path(os.path.realpath(path)).parts
    found = Path(first)
    for name in names:
        found /= _as_stored(found, name)
    return found


def _as_stored(folder: Path, name: str) -> str:
    """The name as the folder lists it. macOS ignores case and accent form, and `realpath` keeps both."""
    if name.swapcase() == name or not os.path.lexists(folder / name.swapcase()):
        return name
    try:
        stored = [each.name for each in folder.iterdir()]
    except OSError:
        return name
    return name if name in stored else next((each for each in stored if _folded(each) == _folded(name)), name)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFD", name).casefold()
