"""`faultlens trace`"""

from dataclasses import asdict
from typing import Annotated

import typer

from faultlens._api.jobs import Limits, ready_model
from faultlens._api.trace import as_trace, play_names
from faultlens.cli import flags
from faultlens.cli.running import Reply, Status, run
from faultlens_analysis.render.trace import trace_lines
from faultlens_language.model.steps import step_text

_NAMES = "A scenario, or an event to fail, such as Pump, ecu.D or 'Rail>=3'."


def trace(
    file: flags.File,
    names: Annotated[list[str], typer.Argument(metavar="NAME...", help=_NAMES, show_default=False)],
    as_json: flags.Json = False,
    dialect: flags.Dialect = None,
    settings: flags.Settings = None,
    timeout: flags.Timeout = flags.TIMEOUT,
    memory: flags.Memory = flags.MEMORY,
    jobs: flags.Jobs = None,
) -> None:
    """Play scenarios or failures in order, and show each wave."""

    def work(reply: Reply) -> None:
        source = reply.read(dialect, settings)
        budget, _ = reply.start(Limits.unsampled("exact", timeout, memory))
        playback, model = play_names(source, names, budget), ready_model(source)
        if as_json:
            reply.fields |= asdict(as_trace(playback, model.unit))
        else:
            reply.lines = [*trace_lines(playback, model)]
        if playback.problem:
            step = step_text(playback.steps[-1].step, model.unit)
            reply.fail(Status.INVALID, f"at `{step}`: {playback.problem.message}")

    raise typer.Exit(run(file, as_json, work).status)
