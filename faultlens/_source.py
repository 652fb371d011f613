"""A file of any format, read and checked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from faultlens_language import files
from faultlens_language.diagnostics import Diagnostic
from faultlens_language.document import BadOption, Compiler, Document
from faultlens_language.lowering.scope import check_dialect, is_long_run, read_time
from faultlens_language.lowering.values import Scope
from faultlens_language.model import Model


@dataclass(frozen=True)
class Source:
    file: str
    text: str
    diagnostics: list[Diagnostic]
    model: Model | None  # None if there is an error, or the file only offers templates and parameters
    document: Document | None = None  # None for the formats of other tools
    encoding: files.Encoding = files.UTF_8
    dialect: str | None = None
    settings: Mapping[str, str] = field(default_factory=dict)

    @property
    def scope(self) -> Scope:
        return self.document.scope if self.document else Scope(unit=self.model.unit if self.model else None)

    def time(self, time: float | str) -> float:
        """A number is in the model's unit; a text may have its own, as in `10y`."""
        if not isinstance(time, str):
            return float(time)
        return read_time(time, self.scope)

    def times(self, times: Iterable[float | str]) -> list[float | None]:
        """Like `time`, and `long-run` gives None."""
        return [None if is_long_run(time) else self.time(time) for time in times]


def read_text(text: str, dialect: str | None, settings: Mapping[str, str]) -> Source:
    document = Compiler().compile(text, dialect, settings)
    return Source(
        "<text>", text, document.diagnostics, document.model, document, files.UTF_8, dialect, settings
    )


def read_file(file: str, dialect: str | None, settings: Mapping[str, str]) -> Source:
    """The suffix picks the reader. Raises `OSError` and `BadOption`."""
    check_dialect(dialect)
    path = Path(file)
    text, encoding = files.read(path)
    match path.suffix.lower():
        case ".xml":
            from faultlens_language.formats import openpsa

            if settings:
                raise BadOption("the parameters of an Open-PSA file cannot be set")
            model, diagnostics = openpsa.translate(text)
        case ".json":
            from faultlens_language.formats import storm_json

            model, diagnostics = storm_json.translate(text, settings)
        case _:
            document = Compiler(path).compile(text, dialect, settings)
            return Source(
                file, text, document.diagnostics, document.model, document, encoding, dialect, settings
            )
    return Source(file, text, diagnostics, model, None, encoding, dialect, settings)
