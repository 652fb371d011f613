"""`faultlens synthesize`"""

from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from faultlens._jobs import OBJECTIVES, Limits, find_strategy
from faultlens.cli import flags
from faultlens.cli.report import Report, Status, reason, run
from faultlens_analysis import reporting
from faultlens_analysis.results import Strategy
from faultlens_language import files
from faultlens_language.document import BadOption, Document
from faultlens_language.names import listed, spell
from faultlens_language.recovery import replace_recovery
from faultlens_language.text import apply_edits


def synthesize(
    file: flags.File,
    objective: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"What to maximise: {' or '.join(OBJECTIVES)}.")
    ] = None,
    write: Annotated[
        bool, typer.Option("--write", help="Put the result in place of the file's automata.")
    ] = False,
    as_json: flags.Json = False,
    dialect: flags.Dialect = None,
    settings: flags.Settings = None,
    method: flags.Method = "auto",
    precision: flags.Precision = flags.PRECISION,
    seed: flags.Seed = 0,
    timeout: flags.Timeout = flags.TIMEOUT,
    memory: flags.Memory = flags.MEMORY,
    jobs: flags.Jobs = None,
    cluster: flags.Cluster = None,
) -> None:
    """Find the best recovery automaton, and show what it gains.

    The objective is the availability for a tree with repairs, and otherwise the MTTF.
    """

    def work(report: Report) -> None:
        source = report.read(dialect, settings)
        report.muted.add("spare-race")  # the automaton is the answer to it
        if write and source.document is None:
            raise BadOption("--write needs a tree file: this format cannot hold an automaton")
        strategy = find_strategy(
            source, objective, *report.start(Limits(method, precision, seed, timeout, memory, jobs, cluster))
        )
        unit = source.model.unit if source.model else None
        recovery = reporting.show_recovery(strategy, unit)
        report.fields |= reporting.strategy_json(strategy, unit)
        report.lines = _summary(strategy, unit) + recovery.split("\n")[:-1]
        if write and source.document:
            try:
                report.fields["written"] = written = _write(Path(file), source.document, recovery)
            except OSError as error:
                report.fail(Status.USAGE, f"cannot write it: {reason(error)}")
            else:
                report.lines += ["", f"Wrote {file}." if written else f"{file} needs no change."]

    import_module("faultlens_analysis.synthesis.planner")  # loading the program is not part of `seconds`
    raise typer.Exit(run(file, as_json, work).status)


def _summary(strategy: Strategy, unit: str | None) -> list[str]:
    quality = (
        "the optimal recovery" if strategy.optimal else "the best recovery found, which may not be optimal"
    )
    lines = [f"{reporting.show_gain(strategy, unit, 5)} with {quality}"]
    if not strategy.automata:
        value = f"{reporting.metric_name(strategy.objective)} {reporting.show_value(strategy, unit, 5)}"
        verdict = "is optimal" if strategy.optimal else "is the best found"
        lines = [f"{value}: the default rule {verdict}, so no automaton is needed"]
    lines += [f"  {spell(gate)} {how}" for gate, how in strategy.departures.items()]
    if strategy.unsolved:
        lines.append(f"  not solved within the limits: {listed(strategy.unsolved)}")
    return lines


def _write(path: Path, document: Document, recovery: str) -> bool:
    """Whether the file had to change."""
    text, encoding = files.read(path)
    if text != document.text:
        raise OSError("it was changed in the meantime")
    changed = apply_edits(text, replace_recovery(document, recovery))
    if changed != text:
        files.write(path, changed, encoding)
    return changed != text
