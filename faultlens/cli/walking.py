"""Turns the files and folders of a command line into the files to work on."""

import os
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from faultlens._api.folders import models_in
from faultlens_language.base import files
from faultlens_language.base.options import BadOption
from faultlens_language.formats import foreign
from faultlens_language.reuse import imports

TREES = imports.SUFFIXES
MODELS = (*TREES, *foreign.SUFFIXES)


class Targets(NamedTuple):
    """The files in order, and why some of them cannot be worked on."""

    files: list[str]
    refusals: dict[str, str]

    def admit(self, file: str) -> None:
        """Raises `BadOption` for a folder without models, and for what a folder has that is unreadable."""
        if file in self.refusals:
            raise BadOption(self.refusals[file])


def targets(arguments: Sequence[str], suffixes: Collection[str]) -> Targets:
    """A file is taken as it is. A folder adds its models, except those that are already there."""
    folders = {each: path for each in arguments if each and os.path.isdir(path := files.find(Path(each)))}  # noqa: PTH112
    seen = {os.path.realpath(each) for each in arguments if each not in folders} if folders else set()
    found = Targets([], {})
    for argument in arguments:
        listed = _listed(folders[argument], suffixes, seen) if argument in folders else [(argument, None)]
        for file, refusal in listed:
            found.files.append(file)
            if refusal:
                found.refusals[file] = refusal
    return found


def _listed(folder: Path, suffixes: Collection[str], seen: set[str]) -> Iterator[tuple[str, str | None]]:
    models = models_in(folder, suffixes)
    if not models:
        others = "" if suffixes == TREES else ", and no Open-PSA or Storm model,"
        yield str(folder), f"there is no .dft, .rft or .fmt file{others} in this folder or below it"
    # Of a file and a link to it, the file is named.
    real = {path: os.path.realpath(path) for path in models}
    plain = {real[path] for path in models if not os.path.islink(path)}  # noqa: PTH114
    for path, reason in models.items():
        if real[path] not in seen and not (real[path] in plain and os.path.islink(path)):  # noqa: PTH114
            seen.add(real[path])
            yield str(path), reason and f"cannot read it: {reason}"
