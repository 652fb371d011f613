"""Compiles a text again with drawn values for its uncertain parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from faultlens_language.base.options import BadOption
from faultlens_language.base.text import Lines
from faultlens_language.compiler.document import Compiler
from faultlens_language.model.elements import Model
from faultlens_language.model.tracing import InvalidSample, Tape
from faultlens_language.reuse.imports import ImportSnapshot


@dataclass
class TextBuilder:
    """The `tracing.Builder` of a text. Until its first use, it can be sent to another process."""

    text: str
    dialect: str | None
    settings: Mapping[str, str]
    imports: ImportSnapshot

    @cached_property
    def _compiler(self) -> Compiler:
        return Compiler(self.imports.path, self.imports.read)

    def __call__(self, tape: Tape) -> Model:
        try:
            document = self._compiler.compile(self.text, self.dialect, self.settings, tape)
        except BadOption as error:
            raise InvalidSample(str(error)) from None
        if document.model is None:
            first = next(each for each in document.diagnostics if each.severity == "error")
            line = Lines(self.text).place(first.span.start)[0] + 1
            raise InvalidSample(f"line {line} has an error: {first.message}")
        return document.model
