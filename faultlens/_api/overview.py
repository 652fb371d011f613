"""A model's parameters, and what a notebook shows of a model."""

import math
from collections.abc import Mapping, Sequence

from faultlens._api.provenance import origin
from faultlens._api.source import Source, read_text
from faultlens_analysis.core.displayed import Display
from faultlens_analysis.questions.wording import counted
from faultlens_analysis.render.notebook.markup import Context, display, heading, left_out, notes, table
from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.text import Lines
from faultlens_language.base.units import show_given_time, show_number
from faultlens_language.model.names import listed
from faultlens_language.resolve.values import Amount

_MOST_LISTED = 8  # parameters, or diagnostics


def parameters(source: Source) -> dict[str, float | None]:
    """The value of each parameter in the model's unit, or None if it has none."""
    if source.document:
        return _values(source.document.scope.parameters)
    found = origin(source)
    if source.format == "openpsa":
        return {name: found.values.get(name) for name in found.declared}
    # Storm's JSON only declares parameters, so their values are those that were set.
    unit = f"unit {source.scope.unit};" if source.scope.unit else ""
    declared = read_text(unit + "".join(f"param {name};" for name in found.declared), None, source.settings)
    return _values(declared.scope.parameters)


def _values(amounts: Mapping[str, Amount | None]) -> dict[str, float | None]:
    return {
        name: None if each is None or math.isnan(each.value) else float(each.value)
        for name, each in amounts.items()
    }


def model_display(source: Source) -> Display:
    """A summary with the errors and warnings, and the picture if it is small."""
    model, context = source.model, Context(source.scope.unit)
    errors = [each for each in source.diagnostics if each.severity == "error"]
    if errors:
        return display(
            context, heading(f"{source.file}: {counted(len(errors), 'error')}"), _listing(source, errors)
        )
    if model is None:
        return display(
            context, heading(f"{source.file}: only templates and parameters"), notes(_parameters_line(source))
        )
    from faultlens_analysis.render.notebook.tree import small_picture
    from faultlens_analysis.render.report.cells import census

    facts = [census(model)]
    facts += [f"times in {model.unit}"] if model.unit else []
    facts += [f"mission {show_given_time(model.mission, model.unit)}"] if model.mission else []
    svg, remark = small_picture(model)
    return display(
        context,
        heading(f"{source.file}: {listed(model.tops)}"),
        notes(f"{'; '.join(facts)}.", _parameters_line(source)),
        _listing(source, [each for each in source.diagnostics if each.severity == "warning"]),
        notes(remark),
        svg=svg,
        label=f"The model of {listed(model.tops)}",
    )


def _parameters_line(source: Source) -> str:
    amounts, unit = source.scope.parameters, source.scope.unit
    shown = [_parameter(name, amounts[name], unit) for name in list(amounts)[:_MOST_LISTED]]
    more = f" and {len(amounts) - len(shown):,} more" if len(amounts) > len(shown) else ""
    return f"Parameters: {', '.join(shown)}{more}." if shown else ""


def _parameter(name: str, amount: Amount | None, unit: str | None) -> str:
    if amount is None or math.isnan(amount.value):
        return f"{name} (no value)"
    value = show_number(amount.value, 6)
    if amount.dimension == 1:
        value = show_given_time(amount.value, unit)
    elif amount.dimension and unit:
        value += f"/{unit}" if amount.dimension == -1 else f" {unit}^{amount.dimension}"
    return f"{name} = {value}{' (uncertain)' if amount.uncertain else ''}"


def _listing(source: Source, found: Sequence[Diagnostic]) -> str:
    if not found:
        return ""
    lines = Lines(source.text)
    rows = ([str(lines.place(each.span.start)[0] + 1), each.message, each.code] for each in found)
    noun = found[0].severity
    return table(("line", noun, "code"), rows, _MOST_LISTED) + left_out(
        _MOST_LISTED, len(found), f"{noun}s", "The attribute diagnostics has all."
    )
