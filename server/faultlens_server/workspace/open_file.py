"""A file that the editor has open: its text, its compiler, and the work under way for it."""

import asyncio
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from lsprotocol import types as lsp

from faultlens_analysis.core.results import Result
from faultlens_analysis.questions.wording import Json
from faultlens_language.compiler.document import Compiler, Document
from faultlens_language.edits.recovery import without_stale
from faultlens_language.formats import foreign
from faultlens_language.formats.openpsa.includes import Files
from faultlens_language.model.elements import Model
from faultlens_server.protocol.positions import Positions
from faultlens_server.protocol.uris import name_of, original_of, path_of
from faultlens_server.worker.findings import Findings, same_model
from faultlens_server.workspace.project import DiskState, Project, disk_state
from faultlens_server.workspace.settings import Settings
from faultlens_server.workspace.snapshot import ForeignFile, Snapshot

# A result that was replaced sooner than this came from a number half typed, and is not worth comparing with.
_SETTLED_SECONDS = 1.5
_FORMATS: dict[str, foreign.Foreign] = {"openpsa": "openpsa", "storm-json": "storm-json"}  # by language id


class OpenFile:
    def __init__(
        self,
        uri: str,
        version: int,
        positions: Positions,
        settings: Settings,
        project: Project | None = None,
        language: str = "faulttree",
    ) -> None:
        self.uri, self.version, self.positions, self.settings = uri, version, positions, settings
        self.path, self._project = path_of(uri), project or Project()
        self._format = _FORMATS.get(language)
        suffix = name_of(uri).suffix.lower()
        self.is_markup = bool(self._format) or language in ("xml", "json") or suffix in foreign.SUFFIXES
        self.imported: dict[
            Path, DiskState
        ] = {}  # what the last compilation read, and its state on disk then
        original = original_of(uri)
        self.is_copy = original is not None
        self.compiler = Compiler(self.path or original, self._read)
        self.compile_seconds = 0.0
        self.tasks: set[asyncio.Task[Any]] = set()  # cancelled when the model changes
        self.closed = False
        self.last_edit: tuple[object, asyncio.Future[Json]] | None = None  # a command's call, and its outcome
        self._snapshot: Snapshot | None = None
        # Kept through errors, so that typing a comment or undoing a typo loses nothing.
        self._findings: Findings | None = None
        self._without_stale: tuple[Snapshot, Findings | None] | None = None
        self._top_result: Result | None = None
        self._top_since = 0.0

    def _read(self, path: Path) -> str:
        self.imported.setdefault(path, disk_state(path))
        return self._project.read(path)

    def outdate(self) -> None:
        """Discards the snapshot, because an imported file has changed."""
        self._snapshot = None

    def change(self, params: lsp.DidChangeTextDocumentParams) -> None:
        for change in params.content_changes:
            self.positions = self.positions.changed(change)
        self.version, self._snapshot = params.text_document.version, None

    def configure(self, settings: Settings) -> None:
        self.settings, self._snapshot = settings, None
        if self._findings:  # another time or budget may give what this one did not
            answers = self._findings.answers.items()
            exact = (each for each in answers if isinstance(each[1], Result) and each[1].kind == "exact")
            self._findings.answers = dict(exact)
            self._findings.details, self._findings.played = {}, {}

    def close(self) -> None:
        self.closed = True
        self._cancel_tasks()

    def note_top(self, result: Result | None) -> None:
        if result is not self._top_result:
            self._top_result, self._top_since = result, time.monotonic()

    @property
    def snapshot(self) -> Snapshot:
        """The present version, compiled when first needed, so that a burst of edits is compiled once."""
        if self._snapshot is None:
            began, self.imported = time.thread_time(), {}
            document, foreign_file = self._compile()
            findings = self._findings_of(document.model)
            self._snapshot = Snapshot(
                self.uri,
                self.version,
                document,
                self.positions,
                self.settings,
                findings,
                self._project,
                self.is_copy,
                foreign_file,
            )
            self.compile_seconds = time.thread_time() - began
        return self._snapshot

    def _compile(self) -> tuple[Document, ForeignFile | None]:
        text = self.positions.text
        format = self._format or (foreign.recognise(text) if self.is_markup else foreign.format_of(text, ""))
        if format or self.is_markup:
            document, origin = foreign.as_document(format, text, Files(self.path, self._read))
            return document, ForeignFile(format, origin)
        document = self.compiler.compile(text, self.settings.dialect)
        if self.is_copy and document.imports.main.outline.of("import"):
            # Its imports are read as they are now, which serves navigation but fits no result.
            errors = [d for d in document.diagnostics if d in document.imports.main.syntax.diagnostics]
            document = replace(document, model=None, diagnostics=errors, stamped=[])
        return document, None

    def findings_without_stale(self) -> Findings | None:
        """The findings of the model without its stale automata, for synthesis if only those have errors."""
        snapshot = self.snapshot
        if self._without_stale is None or self._without_stale[0] is not snapshot:
            text, imports = without_stale(snapshot.document), snapshot.document.imports.frozen
            compiler = Compiler(imports.path, imports.read)
            model = compiler.compile(text, self.settings.dialect).model if text else None
            self._without_stale = snapshot, self._findings_of(model)
        return self._without_stale[1]

    def _findings_of(self, model: Model | None) -> Findings | None:
        old = self._findings
        if model and not (old and same_model(model, old.model)):
            self._cancel_tasks()
            same_unit = old and old.model.unit == model.unit
            self._findings = Findings(model, self._earlier() if same_unit else None)
            self._top_result = None
        elif model and old and model.scenarios != old.model.scenarios:
            old.model = model
        return self._findings if model else None

    def _earlier(self) -> Result | None:
        before = self._findings.earlier if self._findings else None
        settled = time.monotonic() - self._top_since > _SETTLED_SECONDS
        return (self._top_result or before) if settled or before is None else before

    def _cancel_tasks(self) -> None:
        for task in self.tasks:
            task.cancel()
