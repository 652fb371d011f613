"""One version of a model, with all that it was read from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.paths import true_path
from faultlens_language.base.text import LINE_END
from faultlens_language.compiler.document import Compiler, Document
from faultlens_language.compiler.sampling import TextBuilder
from faultlens_language.formats import foreign
from faultlens_language.formats.openpsa.includes import Files
from faultlens_language.formats.openpsa.uncertain import UncertainOrigin
from faultlens_language.formats.origin import Origin
from faultlens_language.model.elements import Model
from faultlens_language.model.tracing import Builder
from faultlens_language.versions.git import Revision


@dataclass(frozen=True)
class Version:
    text: str
    diagnostics: list[Diagnostic]
    model: Model | None
    document: Document | None  # None for the formats of other tools
    format: foreign.Foreign | None
    dialect: str | None
    settings: Mapping[str, str]
    included: Files

    @cached_property
    def origin(self) -> Origin | None:
        """The parameters of another tool's file."""
        return self.format and foreign.foreign_origin(self.format, self.text, self.settings, self.included)

    @property
    def sources(self) -> object:
        """Equal for two versions that were read from the same texts in the same way."""
        files = self.document.imports.frozen.texts if self.document else self.included.texts
        texts = (LINE_END.sub("\n", each or "") for each in (self.text, *files.values()))
        return [*texts], self.format, self.dialect, dict(self.settings)

    @property
    def builder(self) -> Builder | None:
        """What builds the model with a tape. None if no parameter is uncertain."""
        if isinstance(self.origin, UncertainOrigin):
            return foreign.XmlBuilder(self.text, self.settings, self.included)
        if self.document and self.document.uncertain:
            return TextBuilder(self.text, self.dialect, self.settings, self.document.imports.frozen)
        return None


def read_version(text: str, files: Files, dialect: str | None, settings: Mapping[str, str]) -> Version:
    """Compiles a text of any format. `files` says where it is, and reads its imports. Raises `BadOption`."""
    document = None
    if format := foreign.format_of(text, files.path.suffix if files.path else ""):
        model, diagnostics = foreign.translate(format, text, settings, files)
    else:
        document = Compiler(files.path, files.read).compile(text, dialect, settings)
        model, diagnostics = document.model, document.diagnostics
    return Version(text, diagnostics, model, document, format, dialect, settings, files.frozen)


def read_revision(
    revision: Revision,
    path: Path,
    dialect: str | None,
    settings: Mapping[str, str],
    further: Sequence[Path] = (),
) -> Version:
    """The version that the file at this absolute path had. Raises `OSError` and `BadOption`."""
    main, others = revision.locate(path), tuple(revision.locate(true_path(each)) for each in further)
    return read_version(revision.read(main), Files(main, revision.read, others), dialect, settings)
