"""What holds for any text that is read, and for any model that comes of it."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from random import Random

import faultlens
from faultlens_language.base.metrics import METRICS
from faultlens_language.base.text import apply_edits
from faultlens_language.compiler.document import Compiler, Document
from faultlens_language.edits.formatter import Unformattable, format_document
from faultlens_language.formats.writing.conversion import TARGETS
from faultlens_language.reuse.imports import read_regular

_SECONDS = 0.15
_SHARES = ("unreliability", "unavailability", "mean-unavailability")


def compiled(path: Path, text: str, dialect: str | None = None, opened: Mapping[str, str] = {}) -> Document:
    """`opened` has the unsaved text of other files, by their URIs."""
    return Compiler(
        path, lambda each: opened[each.as_uri()] if each.as_uri() in opened else read_regular(each)
    ).compile(text, dialect)


def check_text(path: Path, text: str) -> Document:
    document = compiled(path, text)
    for diagnostic in document.diagnostics:
        edits = [edit for fix in diagnostic.fixes for edit in fix.edits]
        for start, end in (each.span for each in (diagnostic, *diagnostic.related, *edits)):
            assert 0 <= start <= end <= len(text), f"{diagnostic.code} lies outside the text"
        assert all(apply_edits(text, fix.edits) != text for fix in diagnostic.fixes), "a fix changes nothing"
    with suppress(Unformattable):
        tidy = compiled(path, format_document(document))
        assert repr(tidy.model) == repr(document.model), "formatting changes the model"
        assert _comments(tidy) == _comments(document), "formatting changes a comment"
        assert format_document(tidy) == tidy.text, "formatting twice differs from once"
    return document


def _comments(document: Document) -> list[list[str]]:
    return [span.of(document.text).split() for span in document.comments]


def check_foreign(path: Path, text: str) -> faultlens.Model | None:
    """Writes the text to the path, whose suffix picks the reader. Returns the model if it has no error."""
    path.write_bytes(text.encode(errors="replace"))
    try:
        model = faultlens.load(path)
    except OSError:  # it is not text
        return None
    lines = text.count("\n") + text.count("\r") + 1
    for each in model.diagnostics:
        assert (1, 1) <= (each.line, each.column) <= (each.end_line, each.end_column) < (lines + 1, 0)
    return None if any(each.severity == "error" for each in model.diagnostics) else model


def check_analysis(model: faultlens.Model, chance: Random) -> None:
    """One random job gives its result, or one of the refusals that the API documents."""
    time, limits = chance.choice([0, 1e-3, 1, 1, 1e4]), {"timeout": _SECONDS}
    method, metric = chance.choice(["auto", "auto", "simulate"]), chance.choice([*METRICS])
    alone = {**limits, "jobs": 1}

    def analyze(**question: object) -> None:
        for result in faultlens.analyze(model, method=method, **question, **alone):
            assert 0 <= result.low <= result.value <= result.high, result
            assert result.metric not in _SHARES or result.high <= 1, result

    with suppress(faultlens.NoAnswer, faultlens.UsageError, faultlens.InvalidModel):
        jobs = [
            analyze,
            partial(analyze, time=time),
            partial(analyze, metric=metric, time=time, element=chance.choice(model.elements)),
            partial(analyze, metric=metric),
            partial(faultlens.synthesize, model, **alone),
            partial(faultlens.cutsets, model, time=time, **limits),
            partial(faultlens.importance, model, time=time, **limits),
            partial(faultlens.fmeca, model, time=time, **alone),
            partial(faultlens.report, model, time=time, **alone),
            partial(faultlens.draw, model, chance.choice(["tree", "automaton", "curves"]), **limits),
            partial(faultlens.convert, model, chance.choice([*TARGETS])),
        ]
        chance.choice(jobs)()
