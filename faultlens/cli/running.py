"""Runs a command on one file, and turns whatever happens into output and an exit status."""

import gc
import json
import os
import sys
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import asdict
from enum import IntEnum
from typing import NoReturn

from faultlens._api.given import with_given
from faultlens._api.jobs import Limits
from faultlens._api.records import InvalidModel, UsageError, in_imports, sound_model
from faultlens._api.source import Source, at_time, read_file
from faultlens.cli import excerpts
from faultlens.cli.terminal import Progress, paint
from faultlens_analysis.core.budget import Budget, with_advice
from faultlens_analysis.core.explanation import Explanation
from faultlens_analysis.core.printable import printable
from faultlens_analysis.core.results import BadQuestion, NoAnswer, Options, Reason
from faultlens_analysis.questions.explaining import explanation_json, explanation_lines
from faultlens_analysis.questions.given import show_given
from faultlens_analysis.questions.wording import Json, counted, diagnostics_json
from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.files import reason
from faultlens_language.base.text import Lines
from faultlens_language.compiler.document import BadOption

_MOST_WARNINGS = 5
_LARGE_FILE = 2**19  # characters

# Gives the files that follow the first on the command line.
FURTHER_FILES: ContextVar[Callable[[], list[str]]] = ContextVar("further files", default=list)


class Status(IntEnum):
    """The exit status of the program."""

    DONE = 0
    INVALID = 1  # the model has errors, or misses a requirement
    USAGE = 2
    NO_ANSWER = 3
    # As a shell reports the two signals.
    INTERRUPTED = 130
    PIPE_CLOSED = 141


class Reply:
    """What a command has to say about one file. `fields` go into the JSON, and `lines` to a reader."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.text = ""
        self.diagnostics: list[Diagnostic] = []
        self.fields: Json = {}
        self.lines: list[str] = []
        self.heading = ""  # for a reader, above the lines: what was given
        self.explanations: list[Explanation] | None = None  # a list with `--explain`
        self.verbatim = b""  # for standard output, in an encoding of its own
        self.status = Status.DONE
        self.error: str | None = None
        self.seconds = 0.0
        self.progress = Progress()
        self.muted: set[str] = set()  # codes of warnings that this command has no reason to print

    def read(self, dialect: str | None, settings: list[str] | None) -> Source:
        """Reads the file, with the `NAME=VALUE` settings of `--set`."""
        values = {}
        for setting in settings or ():
            name, equals, value = setting.partition("=")
            if not equals:
                raise BadOption(f"--set takes name=value, not {setting!r}")
            values[name.strip()] = value
        collecting = gc.isenabled()
        gc.disable()
        try:
            piped = self.file == "-" and sys.stdin is not None and not os.path.lexists("-")
            stream = sys.stdin.buffer if piped else None
            source = read_file(self.file, dialect, values, stream, FURTHER_FILES.get()())
            if len(source.text) > _LARGE_FILE:
                gc.freeze()  # a collection that walks its model cannot be interrupted, and takes a second
        except OSError as error:
            raise BadOption(f"cannot read it: {reason(error)}") from None
        finally:
            if collecting:
                gc.enable()
        self.text, self.diagnostics = source.text, source.diagnostics
        return source

    def at_time(
        self, source: Source, element: str | None, metrics: list[str], times: list[str]
    ) -> tuple[Source, list[str]]:
        """Like `source.at_time`, and takes over the diagnostics."""
        source, metrics = at_time(source, element, metrics, times)
        self.diagnostics = source.diagnostics
        return source, metrics

    def given(self, source: Source, names: list[str] | None, timeout: float) -> Source:
        """The source, started from the scenarios or failures of `--given`. The reply says so."""
        if names:
            self.fields["given"] = names
            source = with_given(source, names, timeout)
            self.heading = show_given(model := sound_model(source))
            if model.assumed:
                self.fields["assumed"] = list(model.assumed)
        return source

    def start(self, limits: Limits) -> tuple[Budget, Options]:
        """Starts the clock, with a budget that shows progress."""
        budget, options = limits.start()
        budget.progress = self.progress
        return budget, options

    def fail(self, status: Status, message: str) -> None:
        self.status, self.error = status, message

    def no_answer(self, message: str, reasons: Collection[Reason]) -> None:
        self.fail(Status.NO_ANSWER, with_advice(message, reasons))


def run(file: str, as_json: bool, work: Callable[[Reply], None], checking: bool = False) -> Reply:
    """Does the work and prints its reply. Only when `checking` are all diagnostics shown in full."""
    reply = attempt(file, work)
    show(reply, as_json, checking)
    return reply


def attempt(file: str, work: Callable[[Reply], None]) -> Reply:
    """Does the work, and prints nothing. Any failure goes into the reply."""
    reply, began = Reply(file), time.perf_counter()
    _attempt(reply, work)
    reply.seconds = time.perf_counter() - began
    return reply


def show(reply: Reply, as_json: bool, checking: bool) -> None:
    try:
        _show(reply, as_json, checking)
    except BrokenPipeError as error:  # Typer would exit with 1, which means an invalid model
        leave_output(error)


def leave_output(error: OSError) -> NoReturn:
    """Ends the program, because its output cannot be written."""
    closed = isinstance(error, BrokenPipeError)
    if not closed:
        with suppress(OSError):
            print(f"error: cannot write the output: {reason(error)}", file=sys.stderr, flush=True)
    for stream in (sys.stdout, sys.stderr):  # Python flushes once more as it exits, and would complain again
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(Status.PIPE_CLOSED if closed else Status.USAGE)


def _show(reply: Reply, as_json: bool, checking: bool) -> None:
    file = reply.file
    if as_json:
        found = diagnostics_json(reply.diagnostics, reply.text)
        for each, diagnostic in zip(found, reply.diagnostics, strict=True):
            related = each["related"]
            assert isinstance(related, list)
            related[:0] = map(asdict, in_imports(file, diagnostic))
        outcome = {"file": file, "diagnostics": found, **reply.fields}
        if reply.explanations is not None:
            outcome["explanation"] = [*map(explanation_json, reply.explanations)]
        outcome |= {"error": reply.error} if reply.error else {}
        print(json.dumps(outcome | {"seconds": round(reply.seconds, 6)}), flush=True)
    else:
        _show_diagnostics(reply, checking)
        if reply.verbatim:
            sys.stdout.buffer.write(reply.verbatim)
        explained = (line for each in reply.explanations or () for line in ("", *explanation_lines(each)))
        lines = [reply.heading, *reply.lines] if reply.heading and reply.lines else reply.lines
        print("".join(printable(line) + "\n" for line in (*lines, *explained)), end="", flush=True)
    if reply.error:
        print(
            printable(f"{file}: ") + paint("error", "error", sys.stderr) + printable(f": {reply.error}"),
            file=sys.stderr,
        )


def _attempt(reply: Reply, work: Callable[[Reply], None]) -> None:
    try:
        work(reply)
    except InvalidModel as error:
        reply.fail(Status.INVALID, f"the model has {counted(len(error.diagnostics), 'error')}")
    except (BadOption, BadQuestion, UsageError) as error:
        reply.fail(Status.USAGE, str(error))
    except NoAnswer as error:
        reply.no_answer(str(error), error.reasons)
    except MemoryError:
        reply.fail(
            Status.NO_ANSWER, "the machine ran out of memory (a lower --memory picks a smaller method)"
        )
    except Exception as error:
        if os.environ.get("FAULTLENS_DEBUG"):
            raise
        message = f"a fault in faultlens itself ({type(error).__name__}: {error})"
        reply.fail(Status.NO_ANSWER, f"{message}; set FAULTLENS_DEBUG=1 for details")
    finally:
        reply.progress.clear()


def _show_diagnostics(reply: Reply, checking: bool) -> None:
    lines, stream = Lines(reply.text), sys.stdout if checking else sys.stderr
    errors = [each for each in reply.diagnostics if each.severity == "error"]
    for each in reply.diagnostics if checking else errors:
        print(excerpts.render(reply.file, lines, each, stream), file=stream)
    if checking or errors:
        return
    # Another dialect would give another number, so that hint matters here.
    notable = (w for w in reply.diagnostics if w.severity == "warning" or w.code == "dialect-difference")
    warnings = [each for each in notable if each.code not in reply.muted]
    for each in warnings[:_MOST_WARNINGS]:
        print(excerpts.headline(reply.file, lines, each, stream), file=stream)
    if len(warnings) > _MOST_WARNINGS:
        print(f"and {len(warnings) - _MOST_WARNINGS} more: `faultlens check` shows all", file=stream)
