"""Finds every occurrence of something, in all files that can name it."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from lsprotocol import types as lsp

from faultlens_language.reuse.imports import File
from faultlens_server.names.mentions import Space
from faultlens_server.names.resolution import Names, Occurrence, Target
from faultlens_server.protocol.positions import Positions
from faultlens_server.workspace.folders import SearchArea
from faultlens_server.workspace.project import may_have
from faultlens_server.workspace.snapshot import Snapshot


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


def importers_area(snapshot: Snapshot, target: Target) -> SearchArea | None:
    """Where other files may name the target. None if only its own file can."""
    offered = target.template is not None or target.space in (Space.TEMPLATE, Space.PARAMETER)
    return snapshot.project.search_area([target.path]) if offered and target.path else None


def search(snapshot: Snapshot, target: Target, importers: SearchArea | None = None) -> Iterator[Found]:
    """The target's occurrences in the file, in its imports, and in the files of the area that import it."""
    done = set()
    others = snapshot.project.importers(target.path, importers) if importers and target.path else ()
    for names in chain([snapshot.names], map(Names, others)):
        for file in reversed(names.imports.links):
            if file.path not in done:
                done.add(file.path)
                found = occurrences_in(names, file, target)
                if file is snapshot.file:
                    yield Found(file, names, snapshot.uri, snapshot.version, snapshot.positions, found)
                elif file.path:
                    positions = Positions(file.text, snapshot.positions.encoding)
                    yield Found(file, names, *snapshot.project.address(file.path), positions, found)
