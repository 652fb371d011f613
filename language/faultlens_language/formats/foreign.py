"""Detects and reads the formats of other tools. Each reader is imported on first use."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.text import Span
from faultlens_language.compiler.document import Compiler, Document
from faultlens_language.formats.openpsa.includes import Files
from faultlens_language.formats.origin import Origin
from faultlens_language.model.elements import Model
from faultlens_language.model.tracing import InvalidSample, Tape
from faultlens_language.resolve.values import Amount, Scope

Foreign = Literal["openpsa", "storm-json"]

SUFFIXES: dict[str, Foreign] = {".xml": "openpsa", ".json": "storm-json"}
# No file in our own language begins with either.
_OPENINGS: dict[str, Foreign] = {r"\s*<[?!\w]": "openpsa", r'\s*\{\s*"': "storm-json"}

# The editors' clients have the same tests, so that they start no server for any other XML or JSON.
_ROOT_TAG = re.compile(
    r"(?:[\s\ufeff]|<\?.*?\?>|<!--.*?-->|<!\w[^<>]*>)*+(<(?:opsa-mef|open-psa)[\s/>])", re.S
)
_OBJECT = re.compile(r"[\s\ufeff]*\{")
_KEYS = re.compile(r'"toplevel"\s*:'), re.compile(r'"nodes"\s*:\s*\[')


def format_of(text: str, suffix: str) -> Foreign | None:
    """The format of a file that is known to be a model. None for our own language."""
    opening = (format for pattern, format in _OPENINGS.items() if re.match(pattern, text))
    return next(opening, None) or SUFFIXES.get(suffix.lower())


def recognise(text: str) -> Foreign | None:
    """The format of XML or JSON that may be anything. None unless it has the marks of a model."""
    if _ROOT_TAG.match(text):
        return "openpsa"
    return "storm-json" if _OBJECT.match(text) and all(key.search(text) for key in _KEYS) else None


def translate(
    format: Foreign, text: str, settings: Mapping[str, str], files: Files | None = None
) -> tuple[Model | None, list[Diagnostic]]:
    """The file's model (None if it has an error) and diagnostics. Raises `BadOption` for bad `settings`."""
    if format == "openpsa":
        from faultlens_language.formats.openpsa import reader

        return reader.translate(text, settings, files)
    from faultlens_language.formats import storm_json

    return storm_json.translate(text, settings)


def foreign_origin(
    format: Foreign, text: str, settings: Mapping[str, str], files: Files | None = None
) -> Origin:
    """The places, comments and parameters of a file without errors."""
    from faultlens_language.formats.openpsa.origin import openpsa_origin
    from faultlens_language.formats.storm_json import json_origin

    return openpsa_origin(text, settings, files) if format == "openpsa" else json_origin(text)


@dataclass(frozen=True)
class XmlBuilder:
    """The `tracing.Builder` of an Open-PSA file, whose `files` are frozen."""

    text: str
    settings: Mapping[str, str]
    files: Files

    def __call__(self, tape: Tape) -> Model:
        from faultlens_language.formats.openpsa import reader

        model, found = reader.translate(self.text, self.settings, self.files, tape)
        if model is None:
            raise InvalidSample(next(each.message for each in found if each.severity == "error"))
        return model


def as_document(format: Foreign | None, text: str, files: Files | None = None) -> tuple[Document, Origin]:
    """The file as a document without statements, for an editor. It is empty if `format` is None."""
    files = files or Files()
    model, diagnostics = translate(format, text, {}, files) if format else (None, [])
    origin = foreign_origin(format, text, {}, files.frozen) if format and model else Origin(text)
    parameters = {name: Amount(origin.values.get(name, float("nan"))) for name in origin.declared}
    empty = Compiler(files.path).compile("")
    document = replace(
        empty,
        imports=replace(empty.imports, texts=files.texts),
        text=text,
        diagnostics=diagnostics,
        model=model,
        scope=Scope(unit=model.unit if model else None, parameters=parameters),
        toplevel=_head(text) if model else None,
    )
    return document, origin


def _head(text: str) -> Span:
    """The root tag, or the first of Storm's keys."""
    if root := _ROOT_TAG.match(text):
        return Span(*root.span(1))
    return min((Span(*found.span()) for key in _KEYS if (found := key.search(text))), default=Span(0, 0))
