"""A file of any format, read and checked."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import BinaryIO, Literal

from faultlens_language.base import files
from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.options import BadOption
from faultlens_language.base.units import HOURS
from faultlens_language.compiler.document import Compiler, Document
from faultlens_language.formats import foreign
from faultlens_language.formats.openpsa import FIXED_TIME, NEEDS_TIME
from faultlens_language.formats.openpsa.includes import Files
from faultlens_language.model.elements import Model
from faultlens_language.resolve.scope import check_dialect, is_long_run, read_time
from faultlens_language.resolve.values import Scope

Format = Literal["tree"] | foreign.Foreign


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
    path: Path | None = None  # as the disk spells it
    format: Format = "tree"
    included: Files = field(
        default_factory=Files
    )  # the further files of an Open-PSA model, as they were read

    @property
    def scope(self) -> Scope:
        return self.document.scope if self.document else Scope(unit=self.model.unit if self.model else None)

    def time(self, time: float | str) -> float:
        """The time in the model's unit. A number is in that unit; a text may have its own, as `10y`."""
        if not isinstance(time, str):
            return float(time)
        return read_time(time, self.scope)

    def moment(self, time: float | str | None) -> float | None:
        """Like `time`, where none need be given. `long-run` is infinite."""
        return None if time is None else math.inf if is_long_run(time) else self.time(time)

    def times(self, times: Iterable[float | str]) -> list[float | None]:
        """Like `time`, and `long-run` gives None."""
        return [None if is_long_run(time) else self.time(time) for time in times]


def read_text(text: str, dialect: str | None, settings: Mapping[str, str]) -> Source:
    document = Compiler().compile(text, dialect, settings)
    return Source(
        "<text>", text, document.diagnostics, document.model, document, dialect=dialect, settings=settings
    )


def read_file(
    file: str,
    dialect: str | None,
    settings: Mapping[str, str],
    stream: BinaryIO | None = None,
    further: Sequence[str] = (),
) -> Source:
    """With a `stream`, `file` only names it. `further` files complete an Open-PSA model.

    Raises `OSError` and `BadOption`.
    """
    check_dialect(dialect)
    path, document = files.find(Path(file)), None
    text, encoding = files.read_stream(stream) if stream else files.read(path)
    format, included = foreign.format_of(text, path.suffix), Files(path, further=tuple(map(Path, further)))
    if further and format != "openpsa":
        raise BadOption("only an Open-PSA model can be given as several files")
    if format:
        model, diagnostics = foreign.translate(format, text, settings, included)
    else:
        document = Compiler(path).compile(text, dialect, settings)
        model, diagnostics = document.model, document.diagnostics
    saved = None if stream else path
    return Source(
        file,
        text,
        diagnostics,
        model,
        document,
        encoding,
        dialect,
        settings,
        saved,
        format or "tree",
        included.frozen,
    )


def at_time(
    source: Source, element: str | None, metrics: list[str], times: Sequence[float | str]
) -> tuple[Source, list[str]]:
    """The source and the metrics for a question. Most are returned as they are.

    An Open-PSA expression that no event behaves like has a value only at a fixed time. So if the element has
    one, and its unavailability at one time is asked for, the file is read again for that time.
    """
    is_wanted = len(times) == 1 and set(metrics) <= {"unavailability"}
    if (
        not is_wanted
        or source.format != "openpsa"
        or not any(d.hint == NEEDS_TIME for d in source.diagnostics)
    ):
        return source, metrics
    if source.model and element is not None and element not in source.model.blocked:
        return source, metrics
    scope = Scope(unit=(source.model and source.model.unit) or "h")
    time = (
        math.inf
        if is_long_run(times[0])
        else read_time(times[0], scope)
        if isinstance(times[0], str)
        else times[0]
    )
    if not 0 <= time < math.inf:
        return source, metrics
    settings = {**source.settings, FIXED_TIME: repr(float(time) * HOURS[scope.unit or "h"])}
    model, diagnostics = foreign.translate("openpsa", source.text, settings, source.included)
    if model and (model.unit or "h") != scope.unit:  # the file has a unit of its own, which its error hid
        return source, metrics
    model = model and replace(model, unit=scope.unit)
    return replace(source, model=model, diagnostics=diagnostics, settings=settings), ["unavailability"]
