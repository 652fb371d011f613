"""`faultlens analyze`"""

from importlib import import_module
from itertools import islice
from typing import Annotated

import typer

from faultlens._api.jobs import Analysis, Limits
from faultlens._api.uncertainty import uncertain_results
from faultlens.cli import flags
from faultlens.cli.running import Reply, run
from faultlens.cli.terminal import table
from faultlens_analysis.core.results import Curve, Result
from faultlens_analysis.questions import wording
from faultlens_analysis.questions.defaults import choose_chance, choose_subject, is_read_at_a_time
from faultlens_analysis.questions.event_trees import ranked
from faultlens_analysis.questions.modes import Modes
from faultlens_language.base.limits import MOST_POINTS
from faultlens_language.base.units import show_number, show_time
from faultlens_language.model.names import spell

_DIGITS = 6


@flags.with_limits
def analyze(
    limits: Limits,
    file: flags.File,
    element: flags.Element = None,
    metrics: flags.Metrics = None,
    times: flags.Times = None,
    curve: Annotated[
        bool,
        typer.Option("--curve", help="Tabulate each metric from 0 to the last --time, or the mission time."),
    ] = False,
    points: Annotated[int, typer.Option(metavar="N", min=2, max=MOST_POINTS, help="Points of a curve.")] = 21,
    uncertainty: Annotated[
        bool, typer.Option("--uncertainty", help="Also sample the uncertain parameters, for percentiles.")
    ] = False,
    explain: flags.Explain = False,
    given: flags.Given = None,
    as_json: flags.Json = False,
    dialect: flags.Dialect = None,
    settings: flags.Settings = None,
) -> None:
    """Compute MTTF, unreliability and other metrics.

    With no flags: the MTTF, and the unreliability at the mission time if the model has one. With repair,
    also availability, failures, cost and MTBF: over the mission time, or else in the long run. For a
    block, the chance of each mode (PFD, PFS) at the mission time and on average; with proof tests, the
    average and the peak come first.
    """
    if uncertainty and curve:
        raise typer.BadParameter("a curve has none: give each --time instead", param_hint="--uncertainty")

    def work(reply: Reply) -> None:
        reply.fields["results"] = []
        reply.explanations = [] if explain else None
        source, wanted = reply.at_time(
            reply.read(dialect, settings), element, metrics or [], [] if curve else times or []
        )
        source = reply.given(source, given, limits.timeout)
        analysis = Analysis(source, *reply.start(limits), reply.explanations)
        if not curve:
            _results(reply, analysis, element, wanted, times or [], uncertainty)
            return
        grid = analysis.grid(element, points, max(map(source.time, times or []), default=None))
        model, modes, name = analysis.model, Modes(analysis.model), choose_subject(analysis.model, element)
        asked = model.tops if element is None else [name]
        curves = [
            analysis.curve(each, metric, grid)
            for each in (asked if metrics or name not in modes.flowing else modes.shown_with(element))
            for metric in dict.fromkeys(metrics or [choose_chance(model, each if each in asked else name)])
        ]
        reply.fields["curves"] = [*map(wording.curve_json, curves)]
        reply.lines = _curve_lines(curves, model.unit, modes)

    import_module("faultlens_analysis.planner.study")  # loading the program is not part of a file's `seconds`
    raise typer.Exit(run(file, as_json, work).status)


def _results(
    reply: Reply,
    analysis: Analysis,
    element: str | None,
    metrics: list[str],
    times: list[str],
    uncertainty: bool,
) -> None:
    results: list[Result] = []
    try:
        for result in (uncertain_results if uncertainty else Analysis.results)(
            analysis, element, metrics, times
        ):
            results.append(result)
    finally:  # what was answered is shown even if something else was not
        reply.fields["results"] = [*map(wording.result_json, results)]
        results = ranked(analysis.model, results)
        modes, unit = Modes(analysis.model), analysis.model.unit
        each_rows = [wording.result_rows(result, unit, modes) for result in results]
        lines = iter(table([row for rows in each_rows for row in rows]) if results else ())
        reply.lines, last = [], None
        for result, rows in zip(results, each_rows, strict=True):
            if result.element != last:
                reply.lines.append(spell(result.element))
            reply.lines += [f"  {line}" for line in islice(lines, len(rows))]
            last = result.element
        by_default = not (metrics or times or analysis.model.mission)
        if results and by_default and is_read_at_a_time(analysis.model, results[0].element):
            reply.lines.append("The file gives no mission time. --time asks about another time.")


def _curve_lines(curves: list[Curve], unit: str | None, modes: Modes) -> list[str]:
    several = len({curve.element for curve in curves}) > 1
    columns = [["time", *(show_time(float(time), unit, _DIGITS) for time in curves[0].times)]]
    for curve in curves:
        called = modes.acronym(curve.element, curve.metric) or wording.metric_name(curve.metric)
        called += f" (1/{unit})" if unit and curve.metric == "frequency" else ""
        series = {f"{spell(curve.element)} {called}" if several else called: curve.values}
        series |= {} if curve.kind == "exact" else {"low": curve.low, "high": curve.high}
        columns += [
            [name, *(show_number(float(v), _DIGITS) for v in values)] for name, values in series.items()
        ]
    methods = "; ".join(dict.fromkeys(f"{curve.kind}: {curve.method}" for curve in curves))
    rows = table([list(row) for row in zip(*columns, strict=True)])
    names = ", ".join(dict.fromkeys(spell(curve.element) for curve in curves))
    return [f"{names} ({methods})", *(f"  {row}" for row in rows)]
