"""The `faultlens` program. A command is a function in a file of its own, and one line here."""

import atexit
import gc
import os
import sys
import threading
from typing import Annotated, NoReturn

import typer

from faultlens.cli.analyze import analyze
from faultlens.cli.check import check
from faultlens.cli.convert import convert
from faultlens.cli.cutsets import cutsets
from faultlens.cli.diff import diff
from faultlens.cli.draw import draw
from faultlens.cli.export import export
from faultlens.cli.fmeca import fmeca
from faultlens.cli.format import format_files
from faultlens.cli.importance import importance
from faultlens.cli.lsp import lsp
from faultlens.cli.observers import observers
from faultlens.cli.report import report
from faultlens.cli.running import Status, leave_output
from faultlens.cli.sweep import sweep
from faultlens.cli.synthesize import synthesize
from faultlens.cli.terminal import prepare_streams
from faultlens.cli.trace import trace

# Without markup, Typer prints plain text and never loads Rich, which keeps `check` quick.
app = typer.Typer(
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    add_completion=False,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
app.command()(check)
app.command()(analyze)
app.command()(synthesize)
app.command(short_help="Write the recovery automata as JSON or DOT.")(export)
app.command(short_help="Play scenarios or failures, and show each wave.")(trace)
app.command()(cutsets)
app.command()(importance)
app.command(short_help="Rank the places for one more observer.")(observers)
app.command(short_help="Find the best values of parameters.")(sweep)
app.command(short_help="Draw the tree, its automaton or its curves as SVG.")(draw)
app.command(short_help="Write the tree for another tool, or read one of theirs.")(convert)
app.command()(fmeca)
app.command()(report)
app.command()(diff)
app.command("format")(format_files)
app.command()(lsp)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"faultlens {version('faultlens')}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Check and analyse fault trees, and synthesise their recovery."""


def main() -> None:
    # The matrices are small. On a busy machine, threads that wait for each other cost many times the work.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.freeze()  # what the imports made stays, so neither a collection nor the exit need walk it
    gc.set_threshold(20_000, 20, 50)  # with the usual, a large model spends a third of its time being walked
    prepare_streams()
    try:
        try:
            app(prog_name="faultlens")
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        _exit(Status.INTERRUPTED)
    except SystemExit as end:
        _exit(end.code)
    except OSError as error:
        leave_output(error)


def _exit(status: str | int | None) -> NoReturn:
    """Like `sys.exit`, but does not wait for an operation on a decision diagram that was left behind."""
    if isinstance(status, int) and sum(not each.daemon for each in threading.enumerate()) > 1:
        atexit._run_exitfuncs()
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)
