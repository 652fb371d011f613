"""Finds every occurrence of something, in all files that can name it."""

from collections.abc import Iterator
from typing import NamedTuple

from lsprotocol import types as lsp

from faultlens_language.reuse.imports import File
from faultlens_server.mentions import Space
from faultlens_server.positions import Positions
from faultlens_server.project import may_have
from faultlens_server.resolution import Names, Occurrence, Target
from faultlens_server.snapshot import Snapshot


class Found(NamedTuple):
    """The occurrences in one file."""

    file: File
    names: Names
    uri: str
    version: int | None
    positions: Positions
    occurrences: list[Occurrence]

    def location(self, occurrence: Occurrence) -> lsp.Location:
        return lsp.Location(self.uri, self.positions.range(occurrence.span))


def occurrences_in(names: Names, file: File, target: Target) -> list[Occurrence]:
    word = target.name.rpartition(".")[2]
    statements = (each for each in file.syntax.statements if may_have(each.parsed.text, word))
    return [found for each in statements for found in names.occurrences(file, each) if found.target == target]


def search(snapshot: Snapshot, target: Target, importers: bool = False) -> Iterator[Found]:
    """In the file and its imports. With `importers`, also in the files that import the definition."""
    done = set()
    for names in _compilations(snapshot, target, importers):
        for file in reversed(names.imports.links):
            if file.path not in done:
                done.add(file.path)
                found = occurrences_in(names, file, target)
                if file is snapshot.file:
                    yield Found(file, names, snapshot.uri, snapshot.version, snapshot.positions, found)
                elif file.path:
                    positions = Positions(file.text, snapshot.positions.encoding)
                    yield Found(file, names, *snapshot.project.address(file.path), positions, found)


def _compilations(snapshot: Snapshot, target: Target, importers: bool) -> Iterator[Names]:
    yield snapshot.names
    offered = target.template is not None or target.space in (Space.TEMPLATE, Space.PARAMETER)
    if importers and offered and target.path:
        yield from map(Names, snapshot.project.importers(target.path, target.name.rpartition(".")[2]))
