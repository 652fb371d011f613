"""Collects what a report needs from a file beside its model: its hash, its comments and its warnings."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.text import LINE_END, Lines
from faultlens_language.compiler.document import Document
from faultlens_language.model.provenance import FileWarning, Provenance
from faultlens_language.reuse.imports import Imports


def descriptions(document: Document) -> dict[str, str]:
    """The documentation comment of each element that has one. A mode has that of its component or block."""
    found = {name: text for name, symbol in document.symbols.items() if (text := symbol.documentation)}
    for group in document.model.parts if document.model else ():
        if group.name in found:
            found |= {f"{group.name}.{mode}": found[group.name] for mode in group.modes}
    return found


def provenance(
    name: str,
    text: str,
    diagnostics: Iterable[Diagnostic],
    document: Document | None,
    settings: Mapping[str, str],
    described: Mapping[str, str],
) -> Provenance:
    dialect, lines = document.scope.dialect.name if document else None, Lines(text)
    given = {key: settings[key].strip() for key in sorted(settings)}
    imported = dict(_imported(document.imports)) if document else {}
    # Reports are kept for years and compared by this, so what goes into it must not change.
    hashed = json.dumps([LINE_END.sub("\n", text), dialect, given, [*imported.values()]])
    warnings = tuple(
        FileWarning(lines.place(each.span.start)[0] + 1, each.code, each.message)
        for each in diagnostics
        # Another dialect would give another number, so that hint matters as much as a warning.
        if each.severity == "warning" or each.code == "dialect-difference"
    )
    imports = {file: _digest(each) for file, each in imported.items()}
    return Provenance(name, _digest(hashed), imports, dialect, given, described, warnings)


def _imported(imports: Imports) -> Iterator[tuple[str, str]]:
    for file in imports.links:
        if file is not imports.main:
            yield imports.shown(file), LINE_END.sub("\n", file.text)
    for table in imports.visible_tables(imports.main):
        yield table.shown, LINE_END.sub("\n", table.text)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
