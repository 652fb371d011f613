"""One spelling for each file, so that paths can be compared."""

import os
import unicodedata
from pathlib import Path


def true_path(path: Path) -> Path:
    """Absolute, without links, and spelt as on disk. Raises `ValueError` for a text that can be no path."""
    first, *names = Path(os.path.realpath(path)).parts
    found = Path(first)
    for name in names:
        found /= _as_stored(found, name)
    return found


def _as_stored(folder: Path, name: str) -> str:
    """macOS finds a file in any case and with any form of its accents, and `realpath` keeps the given one."""
    if name.swapcase() == name or not os.path.lexists(folder / name.swapcase()):
        return name
    try:
        stored = [each.name for each in folder.iterdir()]
    except OSError:
        return name
    return name if name in stored else next((each for each in stored if _folded(each) == _folded(name)), name)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFD", name).casefold()
