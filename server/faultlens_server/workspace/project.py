"""The files around an open one: those that it imports, and those that import it, open or on disk."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path

from faultlens_language.reuse.imports import Importer, Imports, read_regular
from faultlens_server.workspace.folders import SearchArea

_MARKERS = (".git", ".hg", ".svn")
_LEVELS_UP = 3  # from a file that belongs to no project

DiskState = tuple[int, int, int] | None


def disk_state(path: Path) -> DiskState:
    """The file's modification time, size and inode, which change when it does. None if it is missing."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def _home() -> Path:
    return Path(os.path.realpath(os.path.expanduser("~")))  # noqa: PTH111 (`Path.home` may raise)


def _is_in(path: Path, folders: Iterable[Path]) -> bool:
    return any(map(path.is_relative_to, folders))


def _repository(path: Path) -> Path | None:
    """The root of the working tree that holds the file. A home folder under version control is no project."""
    below_home = (each for each in path.parents if not _home().is_relative_to(each))
    return next((each for each in below_home if any(os.path.lexists(each / m) for m in _MARKERS)), None)


class Project:
    def __init__(
        self,
        opened: Callable[[], Mapping[Path, tuple[str, int, str]]] = dict,
        folders: Callable[[], list[Path]] = list,
    ) -> None:
        """`opened` gives the URI, version and present text of each open file."""
        self._opened, self._folders = opened, folders
        self._on_disk: set[Path] = set()  # the open files that have been seen there

    def note_opened(self, path: Path) -> None:
        self._on_disk.discard(path)
        if disk_state(path):
            self._on_disk.add(path)

    def read(self, path: Path) -> str:
        """The editor's text of the file if it is open, or else that on disk. A removed file is an error."""
        if (opened := self._opened().get(path)) is None:
            return read_regular(path)
        if disk_state(path):
            self._on_disk.add(path)
        elif path in self._on_disk:
            raise FileNotFoundError("it was removed from the disk, and only the editor still has its text")
        return opened[2]

    def address(self, path: Path) -> tuple[str, int | None]:
        """The file's URI as the editor spells it, and its version if it is open."""
        opened = self._opened().get(path)
        return opened[:2] if opened else (path.as_uri(), None)

    def roots(self) -> list[Path]:
        """The workspace's folders, and the repository of each open file that is outside them."""
        folders = self._folders()
        outside = (path for path in self._opened() if not _is_in(path, folders))
        return list(dict.fromkeys([*folders, *filter(None, map(_repository, outside))]))

    def search_area(self, paths: Iterable[Path]) -> SearchArea:
        """Where the importers of these files or folders are looked for."""
        roots, area = self.roots(), SearchArea()
        for path in paths:
            area.near += path.parents[:2]
            if repository := _repository(path):
                area.folders += [root for root in roots if path.is_relative_to(root)] + [repository]
            elif not _is_in(path, roots):
                around = [each for each in path.parents[:_LEVELS_UP] if not _home().is_relative_to(each)]
                area.folders += around
                outermost = (around or area.near)[-1]
                area.gaps.append(f"it is in no workspace folder, so only {outermost} was searched")
        area.folders += roots
        return area

    def with_imports(self, area: SearchArea) -> Iterator[tuple[Path, str]]:
        """The text of each open file, and of each model in the area, that may have an `import`."""
        opened = {each: text for each, (_, _, text) in self._opened().items()}
        texts = chain(opened.items(), area.models(set(opened)))
        return ((path, text) for path, text in texts if "import" in text.lower())

    def importers(self, path: Path, area: SearchArea) -> Iterator[Imports]:
        """The files that import this one, directly or not, even if a syntax error is in the way."""
        for each, text in self.with_imports(area):
            imports = Importer(each, self.read, allow_errors=True).load(text)
            if path in imports.texts:
                yield imports


def may_have(text: str, word: str) -> bool:
    """False if the text surely lacks the word. An escape or a decomposed accent can hide a word."""
    return word in text or "\\" in text or not text.isascii()
