"""Finds an element by name in the open files, and in the models on disk in the workspace's folders."""

import asyncio
import contextlib
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from pathlib import Path

from lsprotocol import types as lsp
from pygls.uris import to_fs_path

from faultlens_language import files
from faultlens_language.syntax.cutter import KEYWORDS, QUOTED, blank_comments, chunks
from faultlens_language.syntax.grammar import name_from
from faultlens_language.text import Span
from faultlens_server.features.outline import icon, label
from faultlens_server.positions import Positions
from faultlens_server.server import Server

_SUFFIXES = (".dft", ".rft", ".fmt")
_MOST_SYMBOLS = 200
_MOST_FOLDERS = 5_000
_LARGEST_FILE = 4 * 2**20

# Parsing every file would take seconds. The first two words of a statement are all that is needed.
_NAME = rf"{QUOTED}|(?:\w|-(?!>))++"
_HEAD = re.compile(rf"({_NAME})\s*+({_NAME})(\s*[=~])?")


def search(
    query: str, opened: Mapping[str, str], folders: Iterable[Path], encoding: str
) -> list[lsp.SymbolInformation]:
    """`opened` has the unsaved text of each open file, by its address."""
    skipped = {Path(path) for path in map(to_fs_path, opened) if path}
    texts = chain(opened.items(), _saved(folders, skipped))
    found = (
        each for uri, text in texts for each in _symbols(uri, Positions(text, encoding), query.casefold())
    )
    return list(islice(found, _MOST_SYMBOLS))


def _saved(folders: Iterable[Path], skipped: set[Path]) -> Iterator[tuple[str, str]]:
    for folder, inner, names in islice(chain.from_iterable(map(os.walk, folders)), _MOST_FOLDERS):
        inner[:] = sorted(name for name in inner if not name.startswith(".") and name != "node_modules")
        for path in (Path(folder, name) for name in sorted(names) if name.lower().endswith(_SUFFIXES)):
            with contextlib.suppress(OSError):
                if path not in skipped and path.is_file() and path.stat().st_size <= _LARGEST_FILE:
                    skipped.add(path)  # one folder may lie in another
                    yield path.as_uri(), files.read(path)[0]


def _symbols(uri: str, positions: Positions, query: str) -> Iterator[lsp.SymbolInformation]:
    if positions.text.isascii() and "\\" not in positions.text and query not in positions.text.lower():
        return
    code = blank_comments(positions.text)[0]
    for chunk in chunks(code):
        if not (head := _HEAD.match(code, *chunk.span())):
            continue
        first, kind, group = head[1].lower(), icon("" if head[3] else head[2]), 1
        if first in ("param", "recovery"):
            kind, group = lsp.SymbolKind.Constant if first == "param" else lsp.SymbolKind.Module, 2
        elif first in KEYWORDS:
            continue
        name = name_from(head[group], Span(*head.span(group)))
        if query in name.text.casefold():
            location = lsp.Location(uri, positions.range(name.span))
            yield lsp.SymbolInformation(location=location, name=label(name.text), kind=kind)


def register(server: Server) -> None:
    @server.feature(lsp.WORKSPACE_SYMBOL)
    async def handle(params: lsp.WorkspaceSymbolParams) -> list[lsp.SymbolInformation]:
        roots = [folder.uri for folder in server.workspace.folders.values()] or [server.workspace.root_uri]
        folders = [Path(path) for root in roots if root and (path := to_fs_path(root))]
        opened = {uri: file.positions.text for uri, file in server.files.items()}
        return await asyncio.to_thread(search, params.query, opened, folders, server.encoding)
