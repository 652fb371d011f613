"""`faultlens sweep`"""

from typing import Annotated

import typer

from faultlens._api.jobs import Limits
from faultlens._api.source import Source
from faultlens._api.sweep import run_sweep
from faultlens.cli import flags
from faultlens.cli.replacing import SVG, OutputKind, check_rewritable, write_back
from faultlens.cli.running import Reply, Status, run
from faultlens.cli.terminal import table
from faultlens_analysis.analyses.sweep.outcome import Outcome
from faultlens_analysis.questions.given import show_names
from faultlens_analysis.render import sweep as wording
from faultlens_language.base.text import apply_edits
from faultlens_language.compiler.document import BadOption
from faultlens_language.edits.parameters import write_values

_CSV = OutputKind("table", (".csv",))
_OVER = (
    "A parameter and its values: 1,2,4 or 1..12mo or 0.1..2:20 (20 values) or 1e-6..1e-3:7:log. "
    "Without values, those near its own. May repeat."
)


@flags.with_limits
def sweep(
    limits: Limits,
    file: flags.File,
    over: Annotated[list[str] | None, typer.Option("--over", metavar="NAME=VALUES", help=_OVER)] = None,
    element: flags.Element = None,
    metrics: flags.Metrics = None,
    times: flags.Times = None,
    csv: Annotated[str | None, typer.Option("--csv", metavar="X.csv", help="Also write the table.")] = None,
    plot: Annotated[str | None, typer.Option("--plot", metavar="X.svg", help="Also draw it.")] = None,
    write: Annotated[bool, typer.Option("--write", help="Put the best values into the file.")] = False,
    given: flags.Given = None,
    as_json: flags.Json = False,
    dialect: flags.Dialect = None,
    settings: flags.Settings = None,
) -> None:
    """Compute a metric over values of parameters, and find the best that meets the requirements.

    The first --metric decides. Without one it is the cost if the model has costs, else the unavailability
    if it has repairs, else the unreliability at the mission time, else the MTTF.
    """

    def work(reply: Reply) -> None:
        source, wanted = reply.read(dialect, settings), _read_over(over or [])
        reply.muted.add("unset-parameter")
        for product, output in ((_CSV, csv), (SVG, plot)):
            if output is not None:
                product.check(output, source)
        if write:
            check_rewritable(source)

        if given:
            reply.fields["given"], reply.heading = given, show_names(given)
        asked = element, metrics or [], times or []
        outcome = run_sweep(source, wanted, asked, *reply.start(limits), given or ())
        _show(reply, outcome)
        _save(reply, source, outcome, csv, plot)
        if write and source.document and reply.status is Status.DONE:
            edits = write_values(source.document, outcome.best_settings)
            write_back(reply, source, apply_edits(source.text, edits))

    raise typer.Exit(run(file, as_json, work).status)


def _read_over(over: list[str]) -> dict[str, str | None]:
    wanted: dict[str, str | None] = {}
    for name, equals, values in (each.partition("=") for each in over):
        if name.strip() in wanted:
            raise BadOption(f"--over names {name.strip()} twice: separate its values by commas")
        wanted[name.strip()] = values if equals else None
    return wanted


def _show(reply: Reply, outcome: Outcome) -> None:
    reply.fields |= wording.outcome_json(outcome)
    methods = wording.methods(outcome)
    reply.lines = [
        wording.title(outcome) + (f" ({methods})" if methods else ""),
        *(f"  {row}" for row in table(wording.rows(outcome))),
        f"{wording.headline(outcome)}.",
        *wording.caveats(outcome),
    ]
    if lacking := sum(bool(point.error) for point in outcome.points):
        reply.no_answer(f"{lacking} of {len(outcome.points)} points lack a result", outcome.reasons)
    elif outcome.best is None:
        reply.status = Status.NO_ANSWER if outcome.rivals else Status.INVALID


def _save(reply: Reply, source: Source, outcome: Outcome, csv: str | None, plot: str | None) -> None:
    if csv is not None:
        _CSV.write(csv, source, wording.csv_text(outcome))
        reply.lines.append(f"Wrote {csv}.")
    if plot is not None:
        from faultlens_analysis.render.pictures.sweep import draw_sweep

        SVG.write(plot, source, draw_sweep(outcome))
        reply.lines.append(f"Wrote {plot}.")
