"""`faultlens check`"""

import sys
from collections import Counter
from typing import Annotated, Literal

import typer

from faultlens._api.check import evaluate
from faultlens._api.evidence import Evidence, Findings, evidence_json
from faultlens._api.jobs import Limits
from faultlens._api.records import placed
from faultlens.cli import flags
from faultlens.cli.ci.checked import Checked, successes
from faultlens.cli.repeats import Repeats
from faultlens.cli.running import Reply, Status, attempt, leave_output, show
from faultlens.cli.walking import MODELS, targets
from faultlens_analysis.questions.wording import counted
from faultlens_language.base.diagnostics import Diagnostic

Format = Literal["text", "json", "sarif", "junit", "github"]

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
    format: Annotated[
        Format | None, typer.Option("--format", help="How to print the findings. Default: text.")
    ] = None,
    explain: flags.Explain = False,
    as_json: flags.Json = False,
    dialect: flags.Dialect = None,
    settings: flags.Settings = None,
) -> None:
    """Show the errors, warnings and hints of each file."""
    format = _chosen(format, as_json, explain, require)
    found, counts, statuses, checked = targets(files, MODELS), Counter[str](), [], []
    repeats, read = Repeats(found.files, dialect, settings), list[Findings]()

    def work(reply: Reply) -> None:
        reply.explanations = [] if explain else None
        found.admit(reply.file)
        read.append(findings := Findings(reply.read(dialect, settings)))
        if require and findings.source.model:
            evaluate(findings, *reply.start(limits), reply.explanations)

    for file in found.files:
        reply = attempt(file, work)
        findings, evidence, fresh = read.pop() if read else None, None, []
        if findings:
            reply.diagnostics = fresh = findings.diagnostics
            if len(found.files) > 1 and format not in ("json", "junit"):  # in those, each file stands alone
                fresh = repeats.fresh(reply.diagnostics)
            if require or format == "junit":
                evidence = findings.evidence(limits.seed, reply.error)
        statuses.append(_status(reply))
        counts.update(each.severity for each in fresh)
        counts.update(file=reply.error is None, repeat=len(reply.diagnostics) - len(fresh))
        if require:
            _add_verdicts(reply, evidence, counts, format == "text")
        if format not in ("text", "json"):
            checked.append(_record(reply, findings, fresh, evidence))
        if format != "github":  # whose commands are the log
            reply.diagnostics = fresh
            show(reply, format == "json", checking=format == "text")
    status = min(statuses, key=_WORST_FIRST.index)
    if checked:
        _write(format, checked, require, status)
    if format != "json" and counts["file"]:
        print(f"Checked {counted(counts['file'], 'file')}: {_summary(counts, require)}.", file=sys.stderr)
    raise typer.Exit(status)


def _chosen(format: Format | None, as_json: bool, explain: bool, require: bool) -> Format:
    if as_json and format not in (None, "json"):
        raise typer.BadParameter(f"choose either this or --format {format}", param_hint="--json")
    if explain and not require:
        raise typer.BadParameter(
            "it needs --require, without which nothing is computed", param_hint="--explain"
        )
    if explain and format not in (None, "text", "json"):
        raise typer.BadParameter(f"--format {format} has no place for it", param_hint="--explain")
    return format or ("json" if as_json else "text")


def _status(reply: Reply) -> Status:
    if reply.status == Status.USAGE:
        return reply.status
    if any(each.severity == "error" for each in reply.diagnostics):
        return Status.INVALID
    undecided = any(each.code == "undecided-requirement" for each in reply.diagnostics)
    return Status.NO_ANSWER if undecided else reply.status


def _add_verdicts(reply: Reply, evidence: Evidence | None, counts: Counter[str], as_text: bool) -> None:
    if evidence is None:
        reply.fields["passed"] = False
        return
    reply.fields |= evidence_json(evidence)
    counts.update(requirement=len(evidence.requirements), scenario=len(evidence.scenarios))
    for line, verdict, words in successes(evidence):
        counts[verdict] += 1
        reply.lines += [f"{reply.file}:{line}: {verdict}: {words}"] if as_text else []


def _record(
    reply: Reply, findings: Findings | None, fresh: list[Diagnostic], evidence: Evidence | None
) -> Checked:
    if findings is None:
        return Checked(reply.file, reply.error, reply.seconds, (), None, "")
    source = findings.source
    return Checked(
        reply.file, reply.error, reply.seconds, placed(source, fresh), evidence, source.encoding.codec
    )


def _write(format: Format, checked: list[Checked], require: bool, status: Status) -> None:
    from faultlens.cli.ci import github, junit, sarif

    if format == "sarif":
        text = sarif.sarif(checked, status)
    else:
        text = junit.junit(checked, require) if format == "junit" else github.github(checked)
    try:
        sys.stdout.buffer.write(text.encode())  # each is read as UTF-8, whatever the console's encoding
        sys.stdout.buffer.flush()
    except BrokenPipeError as error:
        leave_output(error)


def _summary(counts: Counter[str], require: bool) -> str:
    parts = [counted(counts[noun], noun) for noun in ("error", "warning", "hint") if counts[noun]]
    summary = ", ".join(parts if counts["error"] else ["no errors", *parts])
    if counts["repeat"]:
        summary += f" ({counted(counts['repeat'], 'repeat')} in importing files not shown)"
    if require and (counts["requirement"] or not counts["scenario"]):
        summary += f"; {counts['met']} of {counted(counts['requirement'], 'requirement')} met"
    if counts["scenario"]:
        summary += f"; {counts['passed']} of {counted(counts['scenario'], 'scenario')} passed"
    return summary
