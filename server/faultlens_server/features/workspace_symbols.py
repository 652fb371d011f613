"""Finds an element by name in the open files, and in the models on disk in the workspace's folders."""

import asyncio
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from pathlib import Path

from lsprotocol import types as lsp

from faultlens_language.base.text import LETTER, Span
from faultlens_language.base.typography import QUOTED, plain
from faultlens_language.syntax.grammar import name_from
from faultlens_language.syntax.splitter import KEYWORDS, blank_comments, chunks
from faultlens_language.syntax.steps import scenario_end
from faultlens_server.features.outline import icon, label
from faultlens_server.protocol.positions import Positions
from faultlens_server.protocol.uris import path_of
from faultlens_server.workspace.folders import SearchArea
from faultlens_server.workspace.server import Server

_MOST_SYMBOLS = 200

_NAMING = {
    "param": lsp.SymbolKind.Constant,
    "recovery": lsp.SymbolKind.Module,
    "scenario": lsp.SymbolKind.Event,
    "template": lsp.SymbolKind.Class,
}

# Parsing every file would take seconds. The first two words of a statement are all that is needed.
_NAME = rf"{QUOTED}|(?:{LETTER}|-(?!>))++"
_HEAD = re.compile(rf"({_NAME})\s*+({_NAME})(\s*[=~])?")


def search(
    query: str, opened: Mapping[str, str], folders: Iterable[Path], encoding: str
) -> list[lsp.SymbolInformation]:
    """The symbols that match the query. `opened` has the present text of each open file, by its URI."""
    skipped = {path for path in map(path_of, opened) if path}
    on_disk = ((path.as_uri(), text) for path, text in SearchArea([*folders]).models(skipped))
    texts = ((uri, Positions(text, encoding)) for uri, text in chain(opened.items(), on_disk))
    found = (each for uri, positions in texts for each in _symbols(uri, positions, query.casefold()))
    return list(islice(found, _MOST_SYMBOLS))


def _symbols(uri: str, positions: Positions, query: str) -> Iterator[lsp.SymbolInformation]:
    if positions.text.isascii() and "\\" not in positions.text and query not in positions.text.lower():
        return
    code = plain(blank_comments(positions.text)[0])
    steps_end = 0
    for chunk in chunks(code):
        if chunk.start() < steps_end or not (head := _HEAD.match(code, *chunk.span())):
            continue
        first, kind, group = head[1].lower(), icon("" if head[3] else head[2]), 1
        if first == "scenario" and chunk[0].endswith("{"):
            steps_end = scenario_end(code, chunk.end())
        elif first == "scenario":  # an element of that name
            first = ""
        if first in _NAMING:
            kind, group = _NAMING[first], 2
        elif first in KEYWORDS:
            continue
        name = name_from(head[group], Span(*head.span(group)))
        if query in name.text.casefold():
            location = lsp.Location(uri, positions.range(name.span))
            yield lsp.SymbolInformation(location=location, name=label(name.text), kind=kind)


def register(server: Server) -> None:
    @server.feature(lsp.WORKSPACE_SYMBOL)
    async def handle(params: lsp.WorkspaceSymbolParams) -> list[lsp.SymbolInformation]:
        folders = server.project.roots()
        trees = (file for file in server.files.values() if not (file.is_copy or file.is_markup))
        opened = {file.uri: file.positions.text for file in trees}
        found = await asyncio.to_thread(search, params.query, opened, folders, server.encoding)
        server.editor.capability.symbols(found, "workspace.symbol")
        return found
