"""`faultlens check`"""

import sys
from collections import Counter
from typing import Annotated

import typer

from faultlens._api.check import with_requirements
from faultlens._api.jobs import Limits
from faultlens.cli import flags
from faultlens.cli.running import Reply, Status, run
from faultlens_analysis.questions.wording import counted

# Over several files, a definite fault outranks a question that stayed open.
_WORST_FIRST = (Status.USAGE, Status.INVALID, Status.NO_ANSWER, Status.DONE)


@flags.with_limits
def check(
    limits: Limits,
    files: flags.Files,
    require: Annotated[
        bool,
        typer.Option("--require", help="Also run the `require` statements and the scenarios."),
    ] = False,
    explain: flags.Explain = False,
    as_json: flags.Json = False,
    dialect: flags.Dialect = None,
    settings: flags.Settings = None,
) -> None:
    """Show the errors, warnings and hints of each file."""
    if explain and not require:
        raise typer.BadParameter(
            "it needs --require, without which nothing is computed", param_hint="--explain"
        )
    counts: Counter[str] = Counter()

    def work(reply: Reply) -> None:
        reply.explanations = [] if explain else None
        source = reply.read(dialect, settings)
        if require and source.model:
            reply.diagnostics = with_requirements(source, *reply.start(limits), reply.explanations)
            counts["requirement"] += len(source.model.requirements)
        codes = Counter(each.code for each in reply.diagnostics)
        if require and source.model and source.document:
            names = {each.name for each in source.document.scenario_spans.values()}
            unplayed = sum(d.code == "undecided-requirement" and d.span in names for d in reply.diagnostics)
            counts["scenario"] += len(source.model.scenarios)
            counts["not passed"] += codes["missed-expectation"] + codes["impossible-step"] + unplayed
            counts["unmet"] -= unplayed
        counts.update(each.severity for each in reply.diagnostics)
        counts["unmet"] += codes["missed-requirement"] + codes["undecided-requirement"]
        if any(each.severity == "error" for each in reply.diagnostics):
            reply.status = Status.INVALID
        elif codes["undecided-requirement"]:
            reply.status = Status.NO_ANSWER

    replies = [run(file, as_json, work, checking=True) for file in files]
    if not as_json and (checked := sum(reply.error is None for reply in replies)):
        print(f"Checked {counted(checked, 'file')}: {_summary(counts, require)}.", file=sys.stderr)
    raise typer.Exit(min((reply.status for reply in replies), key=_WORST_FIRST.index))


def _summary(counts: Counter[str], require: bool) -> str:
    parts = [counted(counts[noun], noun) for noun in ("error", "warning", "hint") if counts[noun]]
    summary = ", ".join(parts if counts["error"] else ["no errors", *parts])
    if require and (counts["requirement"] or not counts["scenario"]):
        met = counts["requirement"] - counts["unmet"]
        summary += f"; {met} of {counted(counts['requirement'], 'requirement')} met"
    if counts["scenario"]:
        passed = counts["scenario"] - counts["not passed"]
        summary += f"; {passed} of {counted(counts['scenario'], 'scenario')} passed"
    return summary
