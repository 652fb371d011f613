"""`faultlens synthesize`"""

from dataclasses import replace
from importlib import import_module
from typing import Annotated

import typer

from faultlens._api.jobs import Limits, ready_model
from faultlens._api.synthesize import reviewed, without_stale_errors
from faultlens.cli import flags
from faultlens.cli.export import check_exports, write_exports
from faultlens.cli.replacing import check_rewritable, write_back
from faultlens.cli.running import Reply, run
from faultlens.cli.terminal import IN_ASCII
from faultlens_analysis.core.results import Strategy
from faultlens_analysis.render import synthesis
from faultlens_analysis.synthesis.review import OBJECTIVES
from faultlens_analysis.synthesis.simple.record import lists_of
from faultlens_language.base.options import BadOption
from faultlens_language.base.text import apply_edits
from faultlens_language.edits.recovery import adopt
from faultlens_language.model.names import listed, spell
from faultlens_language.model.stamp import HEADER

_DIGITS = 5
# The new automaton is the answer to these warnings.
_ANSWERED = ("spare-race", "stale-recovery", "outdated-recovery", "unanswered-failure")


@flags.with_limits
def synthesize(
    limits: Limits,
    file: flags.File,
    objective: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"What to make best: {', '.join(OBJECTIVES)}.")
    ] = None,
    simple: Annotated[
        bool, typer.Option("--simple", help="Find the fewest rules that keep nine tenths of the gain.")
    ] = False,
    write: Annotated[
        bool, typer.Option("--write", help="Put the result in place of the file's automata.")
    ] = False,
    exports: Annotated[
        list[str] | None,
        typer.Option(
            "--export", metavar="X.json|X.dot|X.c", help="Write it as a table, a graph or C. May repeat."
        ),
    ] = None,
    as_json: flags.Json = False,
    dialect: flags.Dialect = None,
    settings: flags.Settings = None,
) -> None:
    """Find the best recovery automaton, and show what it gains.

    The objective is the availability for a tree with repairs, and otherwise the MTTF. With observers,
    the automaton reads their reports.
    """

    def work(reply: Reply) -> None:
        source = without_stale_errors(reply.read(dialect, settings))
        reply.diagnostics = source.diagnostics
        reply.muted.update(_ANSWERED)
        if write:
            check_rewritable(source)
        check_exports(source, exports or ())
        budget, options = reply.start(limits)
        model = ready_model(source)
        found = reviewed(source, model, budget, objective, options, simple)
        lists = lists_of(found.strategy)
        if exports and lists and not found.strategy.automata:
            cause = f"the simple strategy reorders {listed(list(lists))}, and no automaton does the same"
            raise BadOption(f"{cause}: apply it with --write, without --export")
        reply.fields |= synthesis.review_json(found, model)
        recovery = str(reply.fields["recovery"])
        reply.lines = synthesis.review_lines(found, model, _DIGITS)
        summary = len(reply.lines)
        # Where the text goes into a file, it need not push the summary off the screen.
        if write or exports:
            reply.lines += [f"  {each}" for each in found.strategy.reasons] + [""]
        if write and source.document:
            text = recovery if source.encoding.codec.startswith("utf") else _with_plain_header(recovery)
            write_back(reply, source, apply_edits(source.text, adopt(source.document, model, text, lists)))
        if reply.error or not (write or exports):
            reply.lines[summary:] = _edit(found.strategy) if lists else recovery.split("\n")[:-1]
        if exports:
            write_exports(reply, source, replace(model, automata=found.strategy.automata), exports)

    import_module("faultlens_analysis.synthesis.planner")  # loading the program is not part of `seconds`
    raise typer.Exit(run(file, as_json, work).status)


def _with_plain_header(recovery: str) -> str:
    """For a file whose encoding has no arrow. The header is no part of the checksum."""
    return HEADER.sub(lambda header: header[0].translate(IN_ASCII), recovery, count=1)


def _edit(strategy: Strategy) -> list[str]:
    """New lists are shown in place of the automata that spell them."""
    lists = (f"  {spell(name)}: {' '.join(map(spell, each))}" for name, each in lists_of(strategy).items())
    return [*(f"  {each}" for each in strategy.reasons), "", "--write puts these lists in the file:", *lists]
