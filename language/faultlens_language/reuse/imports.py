"""Finds and parses the files that a file imports."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from faultlens_language.base import files
from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.graphs import reachable
from faultlens_language.base.limits import DEEPEST_IMPORT, LARGEST_EXPANSION, MEGABYTE, MOST_IMPORTS
from faultlens_language.base.paths import true_path
from faultlens_language.base.text import Lines, Span
from faultlens_language.resolve import tables
from faultlens_language.resolve.tables import Table
from faultlens_language.syntax import nodes
from faultlens_language.syntax.outline import Outline, outline
from faultlens_language.syntax.parser import Parser, Syntax

SUFFIXES = (".dft", ".rft", ".fmt")
IMPORTABLE = (*SUFFIXES, *tables.SUFFIXES)

_OFFERS = re.compile(r"\b(?:template|param|import)\b", re.IGNORECASE)
_NOTHING = "it defines no template and no parameter"

Read = Callable[[Path], str]  # raises `OSError`


@dataclass(frozen=True, eq=False)
class File:
    """A parsed source file."""

    path: Path | None  # resolved, so that two ways to one file agree
    text: str
    syntax: Syntax
    outline: Outline


class ImportSnapshot(NamedTuple):
    """A snapshot of the imported files, for compiling a model again, possibly in another process."""

    path: Path | None  # of the main file
    texts: Mapping[Path, str | None]

    def read(self, path: Path) -> str:
        if (text := self.texts.get(path)) is None:
            raise OSError("it could not be read")
        return text


@dataclass
class Imports:
    """A file, and all that it imports, directly or not."""

    main: File
    # Each file comes after those that it imports, with the span of the path that leads to each of them.
    links: dict[File, list[tuple[Span, File]]] = field(default_factory=dict)
    tables: dict[File, list[tuple[Span, Table]]] = field(default_factory=dict)  # that each imports itself
    errors: dict[File, list[Diagnostic]] = field(default_factory=dict)
    texts: dict[Path, str | None] = field(default_factory=dict)  # each path tried; None if unreadable
    characters: int = 0  # that were read

    @property
    def frozen(self) -> ImportSnapshot:
        return ImportSnapshot(self.main.path, self.texts)

    def shown(self, file: File) -> str:
        """The file's path relative to the folder of the main file."""
        return relative(file.path, self.main.path)

    def visible_tables(self, file: File) -> tuple[Table, ...]:
        """The tables that the file imports, directly or not."""
        if not self.tables:
            return ()
        below = reachable([file], lambda each: [other for _, other in self.links[each]])
        return tuple(dict.fromkeys(t for each in self.tables if each in below for _, t in self.tables[each]))


def relative(path: Path | None, main: Path | None) -> str:
    if path is None or main is None:
        return ""
    try:
        return Path(os.path.relpath(path, main.parent)).as_posix()
    except ValueError:  # on another drive
        return str(path)


def read_regular(path: Path) -> str:
    """The text of a regular file. A pipe or a device is never opened: reading it may not end."""
    files.require_regular(path)
    return files.read(path)[0]


def parse_file(path: Path | None, text: str, parser: Parser | None = None) -> File:
    syntax = (parser or Parser()).parse(text)
    return File(path, text, syntax, outline(text, syntax.statements, syntax.odd, syntax.diagnostics))


def import_statements(file: File) -> Iterator[tuple[Span, str]]:
    """The span and the text of each imported path."""
    for start, parsed in file.outline.of("import"):
        if isinstance(parsed.node, nodes.Import):
            yield parsed.node.path.span.shifted(start), parsed.node.path.text


class Importer:
    """Loads a file's imports. It caches the files of its last run, and parses only those that changed."""

    def __init__(
        self, path: Path | None = None, read: Read = read_regular, allow_errors: bool = False
    ) -> None:
        """`allow_errors` accepts files with syntax errors. It suits a search, which never quotes them."""
        self._garbled = allow_errors
        self.path, self.read = path and true_path(path), read
        self._cache: dict[Path | None, tuple[Parser, File]] = {}
        self._tables: dict[Path, Table] = {}

    def load(self, text: str) -> Imports:
        imports = Imports(self._parse(self.path, text))
        self._visit(imports, [imports.main], {})
        self._cache = {path: self._cache[path] for path in (self.path, *imports.texts) if path in self._cache}
        self._tables = {table.path: table for table in imports.visible_tables(imports.main)}
        return imports

    def _parse(self, path: Path | None, text: str) -> File:
        parser, file = self._cache.get(path) or (Parser(), None)
        if file is None or file.text != text:
            file = parse_file(path, text, parser)
        self._cache[path] = parser, file
        return file

    def _visit(self, imports: Imports, chain: list[File], done: dict[Path, File]) -> None:
        file, links = chain[-1], list[tuple[Span, File]]()
        errors = imports.errors.setdefault(file, [])
        for span, written in import_statements(file):
            try:
                path = import_target(file, written)
                if path in (paths := [each.path for each in chain]):
                    loop = chain[paths.index(path) :]
                    message = f"the imports form a loop: {' → '.join(map(imports.shown, [*loop, loop[0]]))}"
                    hint = "Move what both files need into a third, and import that."
                    errors.append(Diagnostic("cycle", span, message, hint))
                    continue
                is_new = path not in imports.texts
                if is_new and (len(chain) > DEEPEST_IMPORT or len(imports.texts) >= MOST_IMPORTS):
                    limits = f"{MOST_IMPORTS:,} files, and at a depth of {DEEPEST_IMPORT}"
                    raise OSError(f"imports end at {limits}")
                if path.suffix.lower() in tables.SUFFIXES:
                    table = self._open_table(imports, path)
                    imports.tables.setdefault(file, []).append((span, table))
                    continue
                if path not in done:
                    done[path] = self._open(imports, path)
                    self._visit(imports, [*chain, done[path]], done)
                links.append((span, done[path]))
            except OSError as error:
                cause = files.reason(error)
                hint = "An import names a table, or templates and parameters, from this file's folder."
                errors.append(Diagnostic("bad-import", span, f"cannot import {written!r}: {cause}", hint))
        imports.links[file] = links

    def _text(self, imports: Imports, path: Path) -> str:
        imports.texts[path] = None
        if imports.characters <= LARGEST_EXPANSION:
            imports.texts[path] = text = self.read(path)
            imports.characters += len(text)
        if imports.characters > LARGEST_EXPANSION:
            raise OSError(f"the imports come to more than {LARGEST_EXPANSION // MEGABYTE} MB")
        return text

    def _open_table(self, imports: Imports, path: Path) -> Table:
        text = imports.texts.get(path) or self._text(imports, path)
        if path not in self._tables or self._tables[path].text != text:
            self._tables[path] = Table(path, relative(path, self.path), text)
        return self._tables[path]

    def _open(self, imports: Imports, path: Path) -> File:
        """Reads and parses an import. A file that is clearly no model is refused without quoting it."""
        text = self._text(imports, path)
        if not _OFFERS.search(text):
            raise OSError(_NOTHING)
        file = self._parse(path, text)
        offers = file.outline.of("param") or file.outline.of("import") or file.outline.templates
        if not offers and not any(_OFFERS.match(each.parsed.text) for each in file.outline.unrecognised):
            raise OSError(_NOTHING)
        errors = [each.span.start for each in file.syntax.diagnostics if each.severity == "error"]
        if errors and not self._garbled:
            line = Lines(text).place(min(errors))[0] + 1
            raise OSError(f"its line {line} has a syntax error; open or check that file to see it")
        return file


def target_path(source: Path | None, written: str) -> Path:
    """The true path that a file names, whether or not it exists. Raises `OSError` if it can name none."""
    if source is None:
        raise OSError("this text is not a saved file, so it has no folder to look in")
    # Windows would hand its credentials to whichever host such a path names.
    if re.match(r"[/\\]{2}", written):
        raise OSError("it is a network path")
    try:
        return true_path(files.find(source.parent / written.replace("\\", "/")))
    except ValueError:
        raise OSError("that is no path") from None


def import_target(file: File, written: str) -> Path:
    """The `target_path` of an import. Raises `OSError` for a kind of file that cannot be imported."""
    path = target_path(file.path, written)
    if path.suffix.lower() in (".xlsx", ".xls", ".xlsm", ".ods"):
        raise OSError("it is a workbook: save the sheet as a .csv file")
    if path.suffix.lower() not in IMPORTABLE:
        raise OSError("only a .dft, .rft or .fmt file, or a .csv or .tsv table, can be imported")
    return path
