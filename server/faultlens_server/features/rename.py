"""Renames anything that has a name, in all files, with quotes where the new name needs them."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException

from faultlens_language.base.text import Edit, Span, apply_edits
from faultlens_language.base.typography import CURLY, QUOTED, plain
from faultlens_language.base.units import HOURS
from faultlens_language.base.vocabulary import OK
from faultlens_language.compiler.document import Compiler
from faultlens_language.edits.recovery import restamps
from faultlens_language.model.names import prefixes_of, spell
from faultlens_language.model.stamp import HEADER
from faultlens_language.reuse.imports import File
from faultlens_server.features.cells import cells_at
from faultlens_server.features.completion_names import spell_safely
from faultlens_server.names.cursor import unquoted
from faultlens_server.names.mentions import Space
from faultlens_server.names.resolution import NameScope, Occurrence, Target, scope_at
from faultlens_server.workspace.search import Found, importers_area, occurrences_in, search
from faultlens_server.workspace.server import Server
from faultlens_server.workspace.snapshot import Snapshot


class BadName(ValueError):
    """The rename is refused. The message says why."""


def prepare(snapshot: Snapshot, offset: int) -> lsp.PrepareRenamePlaceholder | None:
    if cell := cells_at(snapshot, offset):  # offered, so that the refusal can say why
        return lsp.PrepareRenamePlaceholder(snapshot.positions.range(cell[1]), cell[0])
    at = snapshot.occurrence_at(offset)
    return at and lsp.PrepareRenamePlaceholder(snapshot.positions.range(at.span), at.target.name)


def rename(snapshot: Snapshot, offset: int, typed: str) -> list[Edit]:
    """The edits of a rename, in this file alone."""
    changes = rename_everywhere(snapshot, offset, typed)
    return next((edits for found, edits in changes if found.file is snapshot.file), [])


def rename_everywhere(
    snapshot: Snapshot, offset: int, typed: str, warn: Callable[[str], object] = lambda _: None
) -> list[tuple[Found, list[Edit]]]:
    """The edits in each file. Raises `BadName` if a meaning would change; warns of a missed importer."""
    if snapshot.is_copy:
        raise BadName("This is another version of a file. Rename it in the file itself.")
    if cell := cells_at(snapshot, offset):
        raise BadName(f"This is {cell[2][0]}. Rename its row or its heading in the table.")
    if (at := snapshot.occurrence_at(offset)) is None:
        raise BadName("There is no name here.")
    typed, old = typed.strip(), at.target
    quoted = re.fullmatch(QUOTED, plain(typed))
    name = unquoted(quoted[0]) if quoted else unicodedata.normalize("NFC", typed)
    if name == old.name:
        return []
    _check_spelling(old, name)
    area = importers_area(snapshot, old)
    files = list(search(snapshot, old, area))
    for found in files:
        _check_inputs(found, old)
        _check_free(found, old, name)
    if area and area.gaps and old.path:
        warn(area.warning(old.path.name))
    changes = [(found, [_edit(found, each, name) for each in found.occurrences]) for found in files]
    renamed = {found.file.path: apply_edits(found.file.text, edits) for found, edits in changes if edits}
    for found, edits in changes:
        edits += _restamps(snapshot, found.file, renamed)
    return [(found, edits) for found, edits in changes if edits]


def _restamps(snapshot: Snapshot, file: File, renamed: Mapping[Path | None, str]) -> Iterable[Edit]:
    """The edits that keep the checksums of synthesised automata current after a rename in any file."""
    headers = (HEADER.fullmatch(file.text, *each) for each in file.syntax.comments)
    if not file.outline.blocks or not any(headers):
        return ()
    read, dialect = snapshot.project.read, snapshot.settings.dialect
    before = Compiler(file.path, read).compile(file.text, dialect)
    compiler = Compiler(file.path, lambda path: renamed.get(path) or read(path))
    return restamps(before, compiler.compile(renamed.get(file.path, file.text), dialect))


def _edit(found: Found, occurrence: Occurrence, name: str) -> Edit:
    text, span, old = found.file.text, occurrence.span, occurrence.target
    is_quoted = text[span.start] in "\"'" + CURLY
    if occurrence.before or occurrence.after:
        return Edit(span, spell(occurrence.before + name + occurrence.after, quoted=True))
    if old.space in (Space.PARAMETER, Space.MODE) and not is_quoted:
        is_element = occurrence.mention.space is Space.ELEMENT and occurrence.span == occurrence.mention.span
        return Edit(span, spell_safely(name) if is_element else name)
    # A file that quotes all its names keeps doing so, for the tools that need it. One that does not loses
    # the quotes that only the old name needed.
    by_choice = spell_safely(old.name) == old.name
    return Edit(span, spell_safely(name, is_quoted and (by_choice or _touches_a_word(text, span))))


def _touches_a_word(text: str, span: Span) -> bool:
    return re.search(r"[\w'-]", text[span.start - 1 : span.start] + text[span.end : span.end + 1]) is not None


def _check_spelling(old: Target, name: str) -> None:
    if old.space is Space.ARGUMENT:
        raise BadName("This is a member of whatever an instance passes. Rename it where it is defined.")
    if not name or "\n" in name or "\r" in name:
        raise BadName("A name is one line of text.")
    if old.space is Space.MODE and (name == OK or not re.fullmatch(r"\w+", name)):
        raise BadName(f"A mode's name is letters, digits and _, and is not {OK}.")
    if old.space is Space.PARAMETER and not re.fullmatch(r"[^\W\d]\w*", name):
        raise BadName("A parameter's name is letters, digits and _, and does not begin with a digit.")
    if old.space is Space.PARAMETER and name in HOURS:
        raise BadName(f"{name} is a unit: a parameter of that name would change what 2/{name} means.")


def _check_inputs(found: Found, old: Target) -> None:
    """Refuses if a template has `input.S`: that may be the `S` of many elements, not all renamed."""
    if old.space is Space.MODE or (old.space is Space.ELEMENT and old.template is not None):
        inside = (each for template in found.file.outline.templates for each in template.statements)
        for each in (o for statement in inside for o in found.names.occurrences(found.file, statement)):
            if each.target.space is Space.ARGUMENT and old.name in each.target.name.split("."):
                raise BadName(f"A template has {spell(each.mention.name)}, which may or may not be this one.")


def _check_free(found: Found, old: Target, name: str) -> None:
    """Refuses a name that is taken, or would shadow or be shadowed: a template sees the outer names."""
    names, file = found.names, found.file
    taken = occurrences_in(names, file, old._replace(name=name))
    is_taken = any(each.defines or old.space is Space.STATE for each in taken)
    used = (scope_at(file, o.span.start) for o in found.occurrences if o.mention.space is not Space.ARGUMENT)
    places = {scope.template and scope.template.name: scope for scope in used}
    if old.space is Space.TEMPLATE:
        is_taken = name in names.templates[file]
    elif old.space is Space.PARAMETER and old.template is None:
        is_taken |= name in names.parameters(NameScope(file))
    for scope in places.values() if old.space in (Space.ELEMENT, Space.PARAMETER) else ():
        if old.space is Space.PARAMETER:
            is_taken |= name in names.parameters(scope)
        if scope.template and (old.template is None or scope.target(old.space, old.name) == old):
            named = (m for each in scope.template.statements for m in names.mentions(file, each))
            is_named = any(m.space is Space.ELEMENT and name in prefixes_of(m.name) for m in named)
            is_defined = name in names.elements(scope) or name in names.elements(NameScope(file))
            is_taken |= name in scope.arguments or (is_named and is_defined)
    if is_taken:
        there = f", for {file.path}" if file.path and file.path != old.path else ""
        raise BadName(f"The {old.space.value} {spell(name)} exists already{there}.")


def register(server: Server) -> None:
    def handle(snapshot: Snapshot, params: lsp.RenameParams) -> lsp.WorkspaceEdit:
        offset = snapshot.positions.offset(params.position)
        warn = partial(server.editor.tell, level=lsp.MessageType.Warning)
        try:
            changes = rename_everywhere(snapshot, offset, params.new_name, warn)
        except BadName as error:
            raise JsonRpcException(str(error), lsp.LSPErrorCodes.RequestFailed) from None
        return server.editor.edit_of_files(
            {(found.uri, found.version): [*map(found.positions.edit, edits)] for found, edits in changes}
        )

    server.on_position(lsp.TEXT_DOCUMENT_PREPARE_RENAME, prepare)
    server.on_file(lsp.TEXT_DOCUMENT_RENAME, handle)
