"""`faultlens report`"""

from typing import Annotated

import typer

from faultlens._api.jobs import Limits
from faultlens._api.report import compile_report
from faultlens.cli import flags
from faultlens.cli.replacing import OutputKind
from faultlens.cli.running import Reply, Status, run
from faultlens_analysis.render.report.records import HEAD, report_json, show_verdicts

_PAGE = OutputKind("report", (".html", ".htm"), (HEAD,))


@flags.with_limits
def report(
    limits: Limits,
    file: flags.File,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="X.html", help="The page to write.", show_default=False)
    ],
    time: Annotated[
        str | None, typer.Option("--time", metavar="TIME", help="Report for this time, not the mission time.")
    ] = None,
    given: flags.Given = None,
    as_json: flags.Json = False,
    dialect: flags.Dialect = None,
    settings: flags.Settings = None,
) -> None:
    """Write all analyses as one page to read and print.

    It holds the requirements, scenarios, results, diagram, curves, cut sets, importance, costs, automata
    and FMECA.
    It is written even if a requirement is missed (status 1) or the limits run out for a section (status 3).
    """

    def work(reply: Reply) -> None:
        source = reply.given(reply.read(dialect, settings), given, limits.timeout)
        _PAGE.check(output, source)
        made = compile_report(source, time, *reply.start(limits))
        _PAGE.write(output, source, made.html)
        reply.fields |= {"output": output, **report_json(made)}
        reply.lines = [f"Wrote {output}: {show_verdicts(made.requirements, made._scenarios)}."]
        reply.lines += [f"note: {remark}" for remark in made.remarks]
        verdicts = {each.verdict for each in made.requirements}
        if "missed" in verdicts:
            reply.status = Status.INVALID
        elif not made.complete:
            reply.no_answer("the report has gaps", made._reasons)
        elif "undecided" in verdicts:
            reply.status = Status.NO_ANSWER

    raise typer.Exit(run(file, as_json, work).status)
