"""`workspace/willRenameFiles`: the `import` statements follow the files and folders that are moved."""

import os
from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path

from lsprotocol import types as lsp

from faultlens_language.base.paths import true_path
from faultlens_language.base.text import Edit
from faultlens_language.model.names import spell
from faultlens_language.reuse.imports import (
    IMPORTABLE,
    SUFFIXES,
    import_statements,
    import_target,
    parse_file,
)
from faultlens_server.protocol.positions import Positions
from faultlens_server.protocol.uris import spelt_path
from faultlens_server.workspace.folders import SearchArea
from faultlens_server.workspace.server import Server

Moves = Mapping[Path, Path]  # from the old path of each file or folder to its new one


def _moved(path: Path, moves: Moves) -> Path:
    old = next((each for each in (path, *path.parents) if each in moves), None)
    return moves[old] / path.relative_to(old) if old else path


def _plain(path: Path) -> Path:
    """The path without `..`, and with its links unresolved."""
    return Path(os.path.normpath(path))


def import_edits(path: Path, text: str, moves: Moves) -> Iterator[Edit]:
    """The edits that keep each import of one file on its target, whichever of the two moves."""
    file, folder = parse_file(path, text), _moved(path, moves).parent
    for span, written in import_statements(file):
        try:
            real = import_target(file, written)
        except OSError:
            continue
        spelt = Path(written.replace("\\", "/"))
        named = _plain(path.parent / spelt)  # which may be a link, or differ in case
        is_named = true_path(named) == real and (_moved(named, moves) != named or _moved(real, moves) == real)
        target = _moved(named if is_named else real, moves)
        if _plain(folder / spelt) == target or (folder == path.parent and target == real):
            continue
        try:
            new = (target if spelt.is_absolute() else Path(os.path.relpath(target, folder))).as_posix()
        except ValueError:  # on another drive
            new = target.as_posix()
        dot = "./" if written.startswith("./") and not new.startswith("../") else ""
        yield Edit(span, spell(dot + new, quoted=True))


def _entry(uri: str) -> Path | None:
    """The path of a folder's entry. If that is a link, it is the link that moves."""
    path = spelt_path(uri)
    return true_path(Path(path).parent) / Path(path).name if path else None


def _is_model(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def register(server: Server) -> None:
    def handle(params: lsp.RenameFilesParams) -> lsp.WorkspaceEdit | None:
        pairs = ((_entry(each.old_uri), _entry(each.new_uri)) for each in params.files)
        moves = {old: new for old, new in pairs if old and new}
        area = server.project.search_area(moves)
        area.folders[:0] = moves  # the imports in a folder that moves, even in a hidden one
        changes = {}
        for path, text in server.project.with_imports(area) if moves else ():
            if edits := list(import_edits(path, text, moves)):
                changes[server.project.address(path)] = [*map(Positions(text, server.encoding).edit, edits)]
        # The editor asks about every folder, and most hold no model.
        moved_models = chain(SearchArea([*moves]).paths(), filter(_is_model, moves))
        if area.gaps and (model := next(moved_models, None)):
            server.editor.tell(area.warning(model.name), lsp.MessageType.Warning)
        return server.editor.edit_of_files(changes) if changes else None

    kinds, any_case = lsp.FileOperationPatternKind, lsp.FileOperationPatternOptions(ignore_case=True)
    models = f"**/*.{{{','.join(suffix[1:] for suffix in IMPORTABLE)}}}"
    patterns = (
        lsp.FileOperationPattern(models, kinds.File, any_case),
        lsp.FileOperationPattern("**", kinds.Folder),
    )
    filters = [lsp.FileOperationFilter(pattern, "file") for pattern in patterns]
    server.feature(lsp.WORKSPACE_WILL_RENAME_FILES, lsp.FileOperationRegistrationOptions(filters))(handle)
