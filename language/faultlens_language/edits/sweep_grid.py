"""The models of a sweep: one for each combination of the values of some parameters."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.limits import MOST_VALUES
from faultlens_language.base.text import Lines
from faultlens_language.base.typography import as_typed
from faultlens_language.compiler.document import BadOption, Compiler, Document
from faultlens_language.edits.parameters import read_axis
from faultlens_language.edits.sweep_ranges import suggested_ranges
from faultlens_language.model.axes import Axis, Skipped, Value
from faultlens_language.model.elements import Model
from faultlens_language.model.names import as_defined, listed
from faultlens_language.resolve.values import Scope
from faultlens_language.reuse.imports import ImportSnapshot

# Reads the file again with these values for its parameters.
Reread = Callable[[Mapping[str, str]], tuple[Model | None, Sequence[Diagnostic]]]
# For each parameter, its values and ranges. None asks for values near the one that it has.
Over = Mapping[str, str | Sequence[float | str] | None]


def rereader(
    text: str, dialect: str | None, settings: Mapping[str, str], imports: ImportSnapshot | None = None
) -> Reread:
    """A function that compiles the text with other parameter values, and with these `imports` if given."""
    compiler = Compiler(imports.path, imports.read) if imports else Compiler()

    def reread(values: Mapping[str, str]) -> tuple[Model | None, Sequence[Diagnostic]]:
        document = compiler.compile(text, dialect, {**settings, **values})
        return document.model, document.diagnostics

    return reread


def choose_axes(over: Over, scope: Scope, document: Document | None) -> list[Axis]:
    """The axes that `over` asks for. If it is empty, the model's only parameter is swept."""
    names = list(scope.parameters)
    if document and not names:
        raise BadOption("the model has no parameter to sweep: declare one, as in `param period = 3mo;`")
    if not over and len(names) != 1:
        raise BadOption("say which parameter to sweep" + (f": {listed(names, 'or')}" if names else ""))
    axes = []
    for typed, given in (over or dict.fromkeys(names)).items():
        name = as_defined(typed, names)
        if given is None and document:
            given = suggested_ranges(name, document)[0].values
        items = given.split(",") if isinstance(given, str) else map(str, given or ())
        axes.append(read_axis(name, [*map(as_typed, items)], scope))
    if (count := math.prod(len(axis.values) for axis in axes)) > MOST_VALUES:
        raise BadOption(f"these values make {count:,} combinations, and a sweep has at most {MOST_VALUES:,}")
    return axes


def models(
    axes: Sequence[Axis], text: str, reread: Reread
) -> Iterator[tuple[tuple[Value, ...], Model] | Skipped]:
    """The model for each combination of values, or why it is invalid. The last axis changes fastest."""
    for values in itertools.product(*(axis.values for axis in axes)):
        try:
            model, found = reread({axis.name: value.text for axis, value in zip(axes, values, strict=True)})
        except BadOption as error:
            yield Skipped(values, str(error))
            continue
        if model is None:
            first = next(each for each in found if each.severity == "error")
            line = Lines(text).place(first.span.start)[0] + 1
            yield Skipped(values, f"line {line} has an error: {first.message}")
        else:
            yield values, model
