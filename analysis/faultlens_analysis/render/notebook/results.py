"""The displays of results, curves, sweeps and reports."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from faultlens_analysis.analyses.sweep.outcome import Outcome
from faultlens_analysis.core.displayed import Display, display_of, short_repr, with_display
from faultlens_analysis.core.results import Curve, Result
from faultlens_analysis.questions import wording
from faultlens_analysis.questions.modes import Modes
from faultlens_analysis.render import sweep
from faultlens_analysis.render.notebook.markup import (
    MOST_ROWS,
    Context,
    display,
    heading,
    left_out,
    notes,
    remarks,
    table,
)
from faultlens_analysis.render.report.records import Report, show_verdicts
from faultlens_language.base.units import show_given_time
from faultlens_language.model.names import spell

_MOST_DETAILED = 12  # results; a longer list has no rows for the parts of each


@dataclass(frozen=True)
class ResultDisplay:
    context: Context
    naming: wording.Naming

    def __call__(self, result: Result) -> Display:
        return display(self.context, _results_table([result]))


class Results(tuple[Result, ...]):
    """A tuple of results that displays itself as one table."""

    __slots__ = ()

    def __repr__(self) -> str:
        return short_repr(self)

    def _repr_html_(self) -> str | None:
        if not self or not isinstance(first := display_of(self[0]), ResultDisplay):
            return None
        return display(first.context, _results_table(self)).html


def displayed_results(results: Sequence[Result], context: Context, modes: Modes) -> Results:
    """Equal results that display themselves, alone and together."""
    return Results(
        with_display(replace(each), ResultDisplay(context, wording.naming(each, modes))) for each in results
    )


def _rows(result: Result) -> list[list[str]]:
    own = display_of(result)
    assert isinstance(own, ResultDisplay)
    rows = wording.named_rows(result, own.context.unit, own.naming)
    for part in rows[len(rows) - len(wording.show_split(result, own.context.unit)) :]:
        part[-1] = "" if result.kind == "exact" else "approximate, with no interval of its own"
    return rows


def _results_table(results: Sequence[Result]) -> str:
    rows, details_left_out = list[list[str]](), False
    for result in results[:MOST_ROWS]:
        first, *details = _rows(result)
        rows.append([spell(result.element), *first])
        if len(results) > _MOST_DETAILED:
            details_left_out |= bool(details)
        else:
            rows += (["", *each] for each in details)
    return (
        table(("element", "metric", "value", "kind and method"), rows, len(rows))
        + left_out(MOST_ROWS, len(results), "results")
        + notes("Display one result to see its details." if details_left_out else "")
    )


def curve_display(context: Context, called: str, curve: Curve) -> Display:
    """A plot, or a table if the times are too few for one. `called` is another name for the metric."""
    from faultlens_analysis.render.pictures.plot import can_draw, draw_curve

    unit, count = context.unit, len(curve.times)
    name = called or wording.metric_name(curve.metric)
    name += f" (1/{unit})" if unit and curve.metric == "frequency" else ""
    title = f"{spell(curve.element)}: {name} at {wording.counted(count, 'time')}"
    head = heading(title), notes(f"{curve.kind}: {curve.method}")
    if can_draw(curve):
        return display(context, *head, svg=draw_curve(curve, name, unit), label=title)
    rows = table(("time", name, "low", "high"), _curve_rows(curve, unit))
    return display(context, *head, rows, left_out(MOST_ROWS, count, "times"))


def _curve_rows(curve: Curve, unit: str | None) -> Iterator[list[str]]:
    for time, value, low, high in zip(curve.times, curve.values, curve.low, curve.high, strict=True):
        ends = ["", ""] if curve.kind == "exact" else [f"{low:.8g}", f"{high:.8g}"]
        yield [show_given_time(float(time), unit), "" if curve.kind == "bounds" else f"{value:.6g}", *ends]


def sweep_display(context: Context, outcome: Outcome) -> Display:
    from faultlens_analysis.render.pictures.sweep import draw_sweep

    head, *rows = sweep.rows(outcome)
    shown = rows[:MOST_ROWS]
    for point, row in zip(outcome.points[MOST_ROWS:], rows[MOST_ROWS:], strict=True):
        if point is outcome.best:
            shown[-1] = row
    title = f"Sweep of {sweep.title(outcome)}. {sweep.headline(outcome)}"
    return display(
        context,
        heading(title),
        notes(sweep.methods(outcome), *sweep.caveats(outcome)),
        table(head, shown),
        left_out(MOST_ROWS, len(rows), "points"),
        svg=draw_sweep(outcome) if any(point.objective for point in outcome.points) else None,
        label=title,
    )


def report_display(context: Context, name: str, report: Report) -> Display:
    """The verdicts and the results. The page itself is too large for a notebook."""
    from faultlens_analysis.render.report.cells import limit

    verdicts = sorted(report.requirements, key=lambda each: each.verdict == "met")
    rows = (
        [each.verdict, spell(each.element), question, limit(each, context.unit), value, method]
        for each in verdicts
        for question, value, method in (
            _rows(each.result)[:1]
            if each.result
            else [[wording.show_question(each.metric, each.time, context.unit), "no answer", ""]]
        )
    )
    return display(
        context,
        heading(f"Report on {name}: {show_verdicts(verdicts, report._scenarios)}"),
        table(("verdict", "element", "metric", "limit", "value", "kind and method"), rows),
        left_out(MOST_ROWS, len(verdicts), "requirements", "Those that are not met come first."),
        _results_table(report.results),
        remarks(report.remarks),
        notes("This is a summary. The whole page, with its pictures and tables, is in the attribute html."),
    )
