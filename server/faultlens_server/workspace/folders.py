"""Finds the models on disk in some folders, within limits, and notes what it had to leave out."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from faultlens_language.base.files import reason
from faultlens_language.base.folders import walk
from faultlens_language.base.paths import true_path
from faultlens_language.reuse.imports import IMPORTABLE, SUFFIXES, read_regular

_MOST_FOLDERS = 5_000
_NEAR_FOLDERS = 100
_LARGEST_FILE = 4 * 2**20


@dataclass
class SearchArea:
    """The folders in which models are searched for."""

    folders: list[Path] = field(default_factory=list)  # with all below them, as far as `walk` goes
    near: list[Path] = field(default_factory=list)  # without their subfolders
    most_folders: int = _MOST_FOLDERS
    gaps: list[str] = field(default_factory=list)  # a clause for each part that was not searched
    suffixes: tuple[str, ...] = SUFFIXES

    def paths(self) -> Iterator[Path]:
        """The paths of the models. A file comes twice if it is both near and in one of the folders."""
        for near in dict.fromkeys(self.near):
            yield from self._models_in(near, next(os.walk(near), ("", [], []))[2])
        visited = set[Path]()  # one folder may lie in another
        for root in self.folders:
            for folder, inner, names in walk(root):
                if folder in visited:
                    inner.clear()
                    continue
                if len(visited) >= self.most_folders:
                    self.gaps.append(f"the search ended after {self.most_folders:,} folders, in {root}")
                    return
                visited.add(folder)
                yield from self._models_in(folder, names)

    def _models_in(self, folder: Path, names: list[str]) -> Iterator[Path]:
        return (folder / name for name in sorted(names) if name.lower().endswith(self.suffixes))

    def models(self, skipped: set[Path]) -> Iterator[tuple[Path, str]]:
        """The true path and text of each model that is not in `skipped`. Each is added to `skipped`."""
        for path in self.paths():
            real = true_path(path) if path.is_symlink() else path
            if real in skipped:
                continue
            skipped.add(real)
            try:
                if real.stat().st_size > _LARGEST_FILE:
                    raise OSError(f"it is larger than {_LARGEST_FILE >> 20} MB")
                yield real, read_regular(real)
            except FileNotFoundError:
                pass  # a link that leads nowhere
            except OSError as error:
                self.gaps.append(f"{path} was not read, as {reason(error)}")

    def warning(self, name: str) -> str:
        """The warning that a search with gaps may have missed an importer of the file `name`."""
        more = f", and there are {len(self.gaps) - 1} more such gaps" if self.gaps[1:] else ""
        return f"A file that imports {name} may have been missed: {self.gaps[0]}{more}."


def importable(own: Path, typed: str) -> Iterator[str]:
    """The models and tables in and below the folder typed so far, as an import in `own` names them."""
    written = typed[: typed.rfind("/") + 1]
    if not written.startswith(("/", "\\")) and "\0" not in written:
        folder = own.parent / written
        for path in SearchArea([folder], most_folders=_NEAR_FOLDERS, suffixes=IMPORTABLE).paths():
            if true_path(path) != own:
                yield written + path.relative_to(folder).as_posix()
