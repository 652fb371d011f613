"""The public records and exceptions. Each may gain fields, and none may lose one."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from faultlens._api.definitions import Element, ReadOnly, definitions
from faultlens._api.overview import model_display, parameters
from faultlens._api.source import Source
from faultlens_analysis.core.displayed import Display, Displayed
from faultlens_analysis.core.printable import printable
from faultlens_analysis.core.results import Result, ResultKind
from faultlens_language.base import diagnostics
from faultlens_language.base.diagnostics import Severity
from faultlens_language.base.text import Lines, Span
from faultlens_language.model import elements


@dataclass(frozen=True)
class Related:
    """Another place that a diagnostic is about, such as the statement in a template."""

    file: str
    message: str
    line: int
    column: int
    end_line: int
    end_column: int


@dataclass(frozen=True)
class Edit:
    """Replaces a range of the diagnostic's file by `text`. The range refers to the file before any edit."""

    text: str
    line: int
    column: int
    end_line: int
    end_column: int


@dataclass(frozen=True)
class Fix:
    """One way to mend what a diagnostic found. Its edits do not overlap, and are applied together."""

    title: str
    edits: tuple[Edit, ...]


@dataclass(frozen=True)
class Diagnostic:
    """A finding in a file. Lines and columns count from 1, and the end is just past the last character."""

    file: str
    code: str
    severity: Severity
    message: str
    hint: str
    line: int
    column: int
    end_line: int
    end_column: int
    related: tuple[Related, ...] = ()
    fixes: tuple[Fix, ...] = ()

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}:{self.column}"
        return printable(f"{place}: {self.severity}: {self.message} [{self.code}]")


def _extent(lines: Lines, span: Span) -> tuple[int, int, int, int]:
    (line, column), (end_line, end_column) = map(lines.place, span)
    return line + 1, column + 1, end_line + 1, end_column + 1


def imported_name(file: str, place: diagnostics.Elsewhere) -> str:
    """The path of an imported file: relative if that of `file` is, unless a symbolic link makes it wrong."""
    near = os.path.normpath(Path(file).parent / place.shown)
    return near if Path(os.path.realpath(near)) == place.path else str(place.path)


def in_imports(file: str, diagnostic: diagnostics.Diagnostic) -> list[Related]:
    """The places in imported files that the diagnostic is about."""
    return [
        Related(imported_name(file, each), each.message, *_extent(Lines(each.text), each.span))
        for each in diagnostic.elsewhere
    ]


def placed(source: Source, found: Iterable[diagnostics.Diagnostic]) -> tuple[Diagnostic, ...]:
    """The diagnostics as public records, with lines and columns."""
    lines = Lines(source.text)
    return tuple(
        Diagnostic(
            source.file,
            each.code,
            each.severity,
            each.message,
            each.hint,
            *_extent(lines, each.span),
            (
                *in_imports(source.file, each),
                *(Related(source.file, text, *_extent(lines, span)) for span, text in each.related),
            ),
            tuple(
                Fix(title, tuple(Edit(text, *_extent(lines, span)) for span, text in edits))
                for title, edits, _ in each.fixes
            ),
        )
        for each in found
    )


class InvalidModel(ValueError):
    """The model has errors, which `diagnostics` lists."""

    def __init__(self, diagnostics: tuple[Diagnostic, ...]) -> None:
        super().__init__(diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class UsageError(ValueError):
    """An argument does not fit the model: an unknown element, metric or parameter, or a missing time."""

    def __str__(self) -> str:
        return printable(super().__str__())


def sound_model(source: Source) -> elements.Model:
    """The source's model. Raises if it has errors, or no top event."""
    if source.model is None:
        if errors := [each for each in source.diagnostics if each.severity == "error"]:
            raise InvalidModel(placed(source, errors))
        raise UsageError(
            "it has only templates and parameters, and no `toplevel`: use a file that imports it"
        )
    return source.model


@dataclass(frozen=True, eq=False)
class Model:
    """A fault tree from `load` or `parse`. If it has errors, only `check` and `diagnostics` work on it."""

    _source: Source = field(repr=False)

    def __repr__(self) -> str:
        return f"<faultlens.Model from {self._source.file}>"

    @cached_property
    def _display(self) -> Display:
        return model_display(self._source)

    def _repr_html_(self) -> str:
        return self._display.html

    def _repr_svg_(self) -> str | None:
        return self._display.svg

    @cached_property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        return placed(self._source, self._source.diagnostics)

    @property
    def top(self) -> str:
        return sound_model(self._source).top

    @property
    def tops(self) -> tuple[str, ...]:
        """All top events. The first is `top`."""
        return sound_model(self._source).tops

    @property
    def elements(self) -> tuple[str, ...]:
        """The names of the events and gates, in the order of the file."""
        everything = sound_model(self._source).elements.values()
        failing = (each.name for each in everything if isinstance(each, elements.Event | elements.Gate))
        return tuple(name for name in failing if not elements.is_helper(name))

    @cached_property
    def definitions(self) -> Mapping[str, Element]:
        """Each element by its name, with templates and imports written out."""
        return definitions(sound_model(self._source))

    @cached_property
    def parameters(self) -> Mapping[str, float | None]:
        """The value of each parameter in the model's unit, or None if it has none."""
        sound_model(self._source)
        return ReadOnly(parameters(self._source))

    @property
    def unit(self) -> str | None:
        """The unit of all times, such as `h`. None in a model without units."""
        return sound_model(self._source).unit

    @property
    def mission(self) -> float | None:
        return sound_model(self._source).mission


@dataclass(frozen=True, repr=False)
class Synthesis(Displayed):
    """A recovery strategy, and its value on the whole tree."""

    objective: str
    default: float  # the value under the default rule
    value: float
    low: float
    high: float
    kind: ResultKind
    method: str
    optimal: bool
    unsolved: tuple[str, ...]  # spare gates whose module was not solved
    states: int
    transitions: int
    recovery: str  # source text to append to the file
    bound: float | None  # no strategy does better than this
    reasons: tuple[str, ...]  # a sentence for each choice that differs from the default rule
    current: Result | None  # what the model's own automata achieve, if it has any
    _model: elements.Model = field(repr=False, compare=False)  # with the synthesised automata
    fully_observed: float | None = None  # with observers: none would beat this if all were seen at once
    departures: Mapping[str, str] = field(default_factory=dict, hash=False)  # a phrase, by gate
    scope: str = ""  # in words: the strategies that `optimal` and `bound` speak of
    default_on_reports: Result | None = None  # with observers: the default rule, if it had only their reports
    # Only with `simple`: the lists to reorder in the tree, the share of the gain kept, and the best strategy.
    reorder: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
    share: float | None = None
    best: "Synthesis | None" = None
