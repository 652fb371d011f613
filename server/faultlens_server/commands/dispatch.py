"""Runs `workspace/executeCommand`: arguments, progress, cancellation and stale results.

A command is one file in this folder that defines a `Command`, and one line in `table.COMMANDS`.
"""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from enum import Enum, auto
from pathlib import Path
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar, cast

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcInvalidParams

from faultlens_analysis.core.results import BadQuestion, NoAnswer
from faultlens_analysis.questions.defaults import choose_element, choose_subject, require_values
from faultlens_analysis.questions.wording import Json, diagnostics_json
from faultlens_language.base.text import Edit
from faultlens_language.compiler.document import BadOption
from faultlens_language.model.elements import Model
from faultlens_language.model.names import spell
from faultlens_language.resolve.scope import is_long_run, read_time
from faultlens_server.protocol.uris import name_of, spelt_path
from faultlens_server.worker.context import TaskContext
from faultlens_server.worker.findings import Findings
from faultlens_server.worker.jobs import Job, Priority
from faultlens_server.workspace.editor import Cancelled
from faultlens_server.workspace.open_file import OpenFile
from faultlens_server.workspace.progress import Progress
from faultlens_server.workspace.server import Server
from faultlens_server.workspace.settings import advised, positive
from faultlens_server.workspace.snapshot import Snapshot

P = ParamSpec("P")
T = TypeVar("T")

_CHANGED = "the file changed in the meantime; run it again"


class CommandError(Exception):
    """Ends a command with a message to the user."""


class Offer(NamedTuple):
    """A command with its title and options, offered as a code lens and as a code action."""

    title: str
    options: Mapping[str, object] | None  # None makes it a lens that is only there to be read
    has_lens: bool = True  # False keeps it out of the lenses

    def of(self, command: str, snapshot: Snapshot, **defaults: object) -> lsp.Command:
        """The offer as an LSP command on the snapshot's file."""
        if self.options is None:
            return lsp.Command(self.title, "")
        return lsp.Command(self.title, command, arguments=[{"uri": snapshot.uri, **defaults, **self.options}])


class Needs(Enum):
    """What a command cannot run without."""

    TEXT = auto()  # which may have errors
    MODEL = auto()  # whose parameters may lack values
    VALUES = auto()  # a model with a value for each parameter
    TREE = auto()  # the same, but errors in a stale automaton do not count


# The offers for a file without errors: for the whole of it, or for the element at the cursor.
Offers = Callable[[Snapshot, Findings, str | None], Sequence[Offer]]


def showing(title: str, of_element: str = "", **options: object) -> Offers:
    """Offers that show the result: `title` for the file, and `of_element` before an element's name."""

    def offers(_: Snapshot, __: Findings, element: str | None) -> list[Offer]:
        shown = {"show": True, **options}
        if element is None:
            return [Offer(title, shown)]
        return [Offer(f"{of_element} {spell(element)}", shown | {"element": element})] if of_element else []

    return offers


class Command(NamedTuple):
    name: str
    title: str  # of its progress bar
    run: Callable[["Call"], Awaitable[Json]]
    offers: Offers = lambda *_: ()
    needs: Needs = Needs.VALUES
    edits: bool = False  # whether every call edits the text, and not only one with the option `version`
    takes_given: bool = False  # whether it honours the option `given`; any other command refuses it
    hands_over: bool = False  # whether the LSP command that it returns as `chosen` is run in its place


class Call:
    """One run of a command, on the text as it was when the command came."""

    def __init__(self, server: Server, file: OpenFile, needs: Needs, options: Mapping[str, Any]) -> None:
        """Raises `CommandError` or `BadQuestion` if the file lacks what the command `needs`."""
        self.editor, self.options, self.snapshot = server.editor, options, file.snapshot
        self.on_progress: Callable[[str], None] = lambda _: None
        self._server, self._file, self._needs = server, file, needs
        self._findings = self._current_findings()
        if needs in (Needs.VALUES, Needs.TREE):
            require_values(self.model)
        elif needs is Needs.MODEL and self._findings is None:
            raise CommandError(self.snapshot.why_no_model)

    @property
    def findings(self) -> Findings:
        if self._findings is None:
            raise CommandError(self.snapshot.why_no_model)
        return self._findings

    @property
    def model(self) -> Model:
        return self.findings.model

    def _current_findings(self) -> Findings | None:
        findings = self._file.snapshot.findings
        return findings or (self._file.findings_without_stale() if self._needs is Needs.TREE else None)

    async def work(
        self, task: Callable[Concatenate[TaskContext, P], T], *arguments: P.args, **_: P.kwargs
    ) -> T:
        """Run a module-level function in the worker. A result is returned only if it is still current.

        Arguments are positional. They and the result are pickled, and the result should hold no NumPy
        object, or the server would have to import NumPy to read it.
        """
        limits = self.snapshot.settings.limits
        if "timeout" in self.options:
            limits = limits._replace(seconds=self.option("timeout", positive))
        job = Job(task, arguments, self.model, limits, Priority.COMMAND, on_progress=self.on_progress)
        running = asyncio.ensure_future(self._server.worker.run(job))
        self._file.tasks.add(running)
        try:
            result = await running
        except asyncio.CancelledError:
            if (this := asyncio.current_task()) and this.cancelling():
                raise
            raise self._outdated() from None
        finally:
            self._file.tasks.discard(running)
        if self._file.closed or self._current_findings() is not self.findings:
            raise self._outdated()
        return cast(T, result)

    def _outdated(self) -> Exception:
        return Cancelled() if self._file.closed else CommandError(_CHANGED)

    def require_own_format(self) -> None:
        """Refuses XML and JSON, for a command that writes statements into the file."""
        if self.snapshot.foreign:
            raise CommandError("this file is in the format of another tool; open it as a fault tree first")

    def require_same_text(self) -> None:
        """Refuses if the text has changed since the call, or since the lens that made the call."""
        version = self.snapshot.version
        if self._file.closed or not self._file.version == version == self.options.get("version", version):
            raise self._outdated()

    async def apply(self, edits: Sequence[Edit], label: str) -> None:
        if edits and not await self.editor.apply(self.snapshot, edits, label):
            raise CommandError("the editor did not apply the edit")

    def option(self, name: str, read: Callable[[object], T]) -> T:
        try:
            return read(self.options.get(name))
        except ValueError as error:
            raise CommandError(f"the option {name} does not fit: {error}") from None

    def text(self, name: str) -> str | None:
        """An option as text. None if it is not given."""
        return None if self.options.get(name) is None else str(self.options[name])

    def count(self, name: str, least: int) -> int | None:
        """An option that is a whole number. None if it is not given."""
        given = self.options.get(name)
        if given is not None and (type(given) is not int or given < least):
            raise CommandError(
                f"the option {name} does not fit: it is {given!r}, not a whole number from {least}"
            )
        return given

    def each(self, name: str) -> list[str]:
        """An option that may be one value or a list, as a list of texts."""
        given = self.options.get(name)
        return [*map(str, given if isinstance(given, list) else [] if given is None else [given])]

    @property
    def element(self) -> str:
        """The option, or else the top event."""
        return choose_element(self.model, self.text("element"))

    @property
    def given_element(self) -> str | None:
        """The option. None leaves the choice to the analysis."""
        return None if self.text("element") is None else self.subject

    @property
    def subject(self) -> str:
        """Like `element`, but it may also be one that has actions and no failure."""
        return choose_subject(self.model, self.text("element"))

    @property
    def metrics(self) -> list[str]:
        return [metric.lower() for metric in self.each("metric")]

    @property
    def time(self) -> float | None:
        """The option, or else the setting, or else the mission time."""
        if is_long_run(given := self.text("time")):
            return math.inf
        return self.snapshot.time if given is None else read_time(given, self.snapshot.document.scope)

    @property
    def times(self) -> list[float | None]:
        """The option, which may be a list, or else the setting. None is the long run."""
        snapshot, given = self.snapshot, self.options.get("time")
        if given in (None, []):
            return [snapshot.time] if snapshot.settings.time and snapshot.time is not None else []
        times = given if isinstance(given, list) else [given]
        return [None if is_long_run(t) else read_time(str(t), snapshot.document.scope) for t in times]

    @property
    def name(self) -> str:
        """The file's name without its folder."""
        return name_of(self.snapshot.uri).name

    @property
    def stem(self) -> str:
        """The file's name without its suffix, to name a page by."""
        return name_of(self.snapshot.uri).stem

    def present(self, summary: str, name: str, page: str) -> None:
        """With the option `show`, opens the page, or else shows the summary: editors discard a result."""
        title = f"{self.stem}-{name}.md"
        if self.options.get("show") and not self.editor.show_page(title, page + "\n"):
            self.editor.tell(summary)

    def page(self, name: str, content: str) -> Path:
        """A temporary file with the content."""
        page = self.editor.pages.write(name, content)
        if page is None:
            raise CommandError("the temporary folder cannot be written")
        return page

    def show_in_browser(self, name: str, content: str) -> None:
        """Opens a page in the browser. If the editor cannot, a message gives its path."""
        page = self.page(f"{self.stem}-{name}", content)
        if not self.editor.open(page, external=True):
            self.editor.tell(f"Open {page}, or copy it: it lasts as long as this editor runs.")


async def _execute(server: Server, command: Command, params: lsp.ExecuteCommandParams) -> Json:
    options = params.arguments[0] if params.arguments and len(params.arguments) == 1 else None
    if not isinstance(options, Mapping) or str(options.get("uri")) not in server.files:
        wanted = '{"uri": …}'
        raise JsonRpcInvalidParams(f"{command.name} takes one argument, {wanted}, that names an open file")
    file, token = server.files[options["uri"]], params.work_done_token
    if not command.edits and "version" not in options:
        return await _run(server, command, file, options, token)
    # The second click of a double click comes while the first is at work, or just after its edit.
    click = command.name, {"version": file.version, **options}
    if file.last_edit and file.last_edit[0] == click:
        under_way = not file.last_edit[1].done()
        first = await asyncio.shield(file.last_edit[1])
        if first.get("applied") or (under_way and first):
            return first | {"applied": False}
    outcome, ended = dict[str, object](), asyncio.Future[Json]()
    file.last_edit = click, ended
    try:
        outcome = await _run(server, command, file, options, token)
    finally:
        ended.set_result(outcome)
    return outcome


async def _run(
    server: Server,
    command: Command,
    file: OpenFile,
    options: Mapping[str, Any],
    token: lsp.ProgressToken | None,
) -> Json:
    began, document = time.monotonic(), file.snapshot.document
    quiet = bool(options.get("quiet"))  # a live view asks at each keystroke, and shows a refusal itself
    try:
        if options.get("given") and not command.takes_given:
            raise CommandError(f"{command.name} cannot take the option given")
        call = Call(server, file, command.needs, options)
        outcome = await _with_progress(server, command, call, token, delay=float(quiet))
    except Cancelled:
        outcome = {"error": "cancelled"}
    except (CommandError, NoAnswer, BadQuestion, BadOption) as refusal:
        if not quiet:
            cause = advised(str(refusal), refusal.reasons if isinstance(refusal, NoAnswer) else ())
            server.editor.tell(f"{command.title} stopped: {cause}.", lsp.MessageType.Warning)
        outcome = {"error": str(refusal)}
    finally:
        if not quiet:  # also after a cancellation: Neovim hides a lens while it runs
            server.editor.refresh("inlay_hint", "code_lens")
    return {
        "file": spelt_path(file.uri) or file.uri,
        "diagnostics": diagnostics_json(document.diagnostics, document.text),
        **outcome,
        "seconds": time.monotonic() - began,
    }


async def _with_progress(
    server: Server, command: Command, call: Call, token: lsp.ProgressToken | None, delay: float
) -> Json:
    """Runs a command with a progress bar. Its button raises `Cancelled`: editors would show LSP's error."""
    task, pressed = asyncio.current_task(), False
    assert task is not None

    def cancel() -> None:
        nonlocal pressed
        pressed = pressed or task.cancel()

    try:
        with Progress(server.editor, command.title, cancel, token, delay) as bar:
            call.on_progress = bar.report
            return await command.run(call)
    except asyncio.CancelledError:
        if pressed and not task.uncancel():
            raise Cancelled from None
        raise


def register(server: Server, commands: Sequence[Command]) -> None:
    by_name = {command.name: command for command in commands}

    async def execute(params: lsp.ExecuteCommandParams) -> Json:
        if params.command not in by_name:
            raise JsonRpcInvalidParams(f"there is no command {params.command}")
        command = by_name[params.command]
        outcome = await _execute(server, command, params)
        if command.hands_over and isinstance(chosen := outcome.get("chosen"), Mapping):
            return await execute(lsp.ExecuteCommandParams(chosen["command"], chosen["arguments"]))
        return outcome

    # pygls's own dispatch hides the progress token, and lets a command run on after it is cancelled.
    server.replace_builtin(lsp.WORKSPACE_EXECUTE_COMMAND, execute)
    for name in by_name:
        server.command(name)(execute)  # which advertises it
