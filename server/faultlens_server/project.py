"""The files around an open one: those that it imports, and those that import it, open or on disk."""

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, islice
from pathlib import Path

from faultlens_language.paths import true_path
from faultlens_language.reuse.imports import SUFFIXES, Importer, Imports, read_regular

_MOST_FOLDERS = 5_000
_NEAR_FOLDERS = 100
_LARGEST_FILE = 4 * 2**20

Stamp = tuple[int, int, int] | None


def stamp(path: Path) -> Stamp:
    """Changes when the file does."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def _model_paths(folders: Iterable[Path], most_folders: int) -> Iterator[Path]:
    for folder, inner, names in islice(chain.from_iterable(map(os.walk, folders)), most_folders):
        inner[:] = sorted(name for name in inner if not name.startswith(".") and name != "node_modules")
        yield from (Path(folder, name) for name in sorted(names) if name.lower().endswith(SUFFIXES))


def saved_models(
    folders: Iterable[Path], skipped: set[Path], most_folders: int = _MOST_FOLDERS
) -> Iterator[tuple[Path, str]]:
    for path in _model_paths(folders, most_folders):
        with contextlib.suppress(OSError):
            if path not in skipped and path.stat().st_size <= _LARGEST_FILE:
                skipped.add(path)  # one folder may lie in another
                yield path, read_regular(path)


def importable(own: Path, typed: str) -> Iterator[str]:
    """The models in and below the folder that is typed so far, as an import in the file `own` names them."""
    written = typed[: typed.rfind("/") + 1]
    if not written.startswith(("/", "\\")) and "\0" not in written:
        folder = own.parent / written
        others = (path for path in _model_paths([folder], _NEAR_FOLDERS) if true_path(path) != own)
        yield from (written + path.relative_to(folder).as_posix() for path in others)


class Project:
    def __init__(
        self,
        opened: Callable[[], Mapping[Path, tuple[str, int, str]]] = dict,
        folders: Callable[[], list[Path]] = list,
    ) -> None:
        """`opened` gives the address, version and present text of each open file."""
        self._opened, self.folders = opened, folders

    def read(self, path: Path) -> str:
        """What the editor has, saved or not, counts before what is on disk."""
        opened = self._opened().get(path)
        return opened[2] if opened else read_regular(path)

    def address(self, path: Path) -> tuple[str, int | None]:
        """As the editor knows the file, with its version if it is open."""
        opened = self._opened().get(path)
        return opened[:2] if opened else (path.as_uri(), None)

    def importers(self, path: Path, word: str) -> Iterator[Imports]:
        """The files that have the word in them and import this one, directly or not.

        They are looked for among the open files, and in the workspace, and beside it or one folder up.
        """
        opened = {each: text for each, (_, _, text) in self._opened().items()}
        seen, folders = set(opened), [*map(true_path, self.folders())]
        near = (found for folder in path.parents[:2] for found in saved_models([folder], seen, 1))
        for each, text in chain(opened.items(), near, saved_models(folders, seen)):
            if "import" in text.lower() and may_have(text, word):
                imports = Importer(each, self.read).load(text)
                if path in imports.texts:
                    yield imports


def may_have(text: str, word: str) -> bool:
    """Only an escape or another way to write an accent can hide a word from a plain search."""
    return word in text or "\\" in text or not text.isascii()
