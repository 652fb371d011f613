"""Saves what a command has made as a file beside the model. No file is replaced without a question."""

import os
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from lsprotocol import types as lsp

from faultlens_language.base import files
from faultlens_language.base.paths import true_path
from faultlens_server.commands.dispatch import Call, CommandError
from faultlens_server.protocol.uris import spelt_path
from faultlens_server.workspace.project import DiskState, disk_state


class Destination(NamedTuple):
    path: Path
    replaces: DiskState = None  # the file that the user has agreed to replace


class OutputKind(NamedTuple):
    """A kind of file that a command makes."""

    noun: str
    label: str  # what its default name adds to that of the model
    suffixes: Sequence[str]  # the first is the default

    def name(self, call: Call) -> str:
        return "-".join(filter(None, (call.stem, self.label))) + self.suffixes[0]

    async def destination(self, call: Call) -> Destination | None:
        """Asks where to save it. None if there is no folder to offer. Raises `Cancelled`."""
        folder = _folder(call)
        path = await self._typed(call, folder or Path(os.path.expanduser("~")))  # noqa: PTH111 (it may raise)
        if path is None:
            if folder is None or self._obstacle(call, folder / self.name(call)):
                return None
            path = folder / self.name(call)
            if not os.path.lexists(path):
                await call.editor.choose(f"Save the {self.noun} as {path}?", ["Save"])
        if not os.path.lexists(path):
            return Destination(path)
        present, free = disk_state(path), _unused(path)
        choices = f"Save as {free.name}", "Replace"
        chosen = await call.editor.choose(f"{path} exists. Replace it?", choices, lsp.MessageType.Warning)
        return Destination(path, present) if chosen == "Replace" else Destination(free)

    async def _typed(self, call: Call, folder: Path) -> Path | None:
        """The path that the user enters. None if the editor has no input box."""
        prompt, typed = f"Save the {self.noun} {_place(call, folder)} as", self.name(call)
        while (answer := await call.editor.ask_for_text(prompt, typed)) is not None:
            typed = answer.strip()
            suffix = "" if Path(typed).suffix.lower() in self.suffixes else self.suffixes[0]
            path = folder / os.path.expanduser(typed.replace("\0", "") + suffix)  # noqa: PTH111
            if not (obstacle := self._obstacle(call, path)):
                return path
            prompt = f"Cannot write {path.name}: {obstacle}. Save the {self.noun} as"
        return None

    def _obstacle(self, call: Call, path: Path) -> str:
        """Why the file cannot be written, or nothing."""
        model = model_path(call)
        try:
            if files.require_writable(path) and model and model.exists() and path.samefile(model):
                return "it is the model itself"
            if true_path(path) in call.snapshot.document.imports.texts:
                return "the model imports it"
        except OSError as error:
            return files.reason(error)
        return "" if os.access(path.parent, os.W_OK) else "its folder is read-only"

    def save(
        self,
        call: Call,
        destination: Destination | None,
        text: str,
        remarks: Sequence[str] = (),
        warns: bool = False,
    ) -> Path:
        """Writes the file and tells the user. Without a destination it is a temporary file."""
        if destination is None:
            path = call.page(self.name(call), text)
            done = f"The {self.noun} is in {path} until the editor closes: save a copy to keep it."
        else:
            # The work may have taken a minute, in which the file may have been made or changed.
            path = (
                destination.path
                if disk_state(destination.path) in (None, destination.replaces)
                else _unused(destination.path)
            )
            try:
                files.write(path, text)
            except OSError as error:
                raise CommandError(f"cannot write {path}: {files.reason(error)}") from None
            done = f"Saved {path.name} {_place(call, path.parent)}."
        level = lsp.MessageType.Warning if warns else lsp.MessageType.Info
        call.editor.tell(" ".join([done, *remarks]), level)
        return path


def model_path(call: Call) -> Path | None:
    path = spelt_path(call.snapshot.uri)
    return Path(path) if path else None


def _folder(call: Call) -> Path | None:
    """The model's folder, or else the first folder of the workspace."""
    model = model_path(call)
    folders = [*([model.parent] if model else []), *call.snapshot.project.roots()]
    return next(filter(os.path.isdir, folders), None)


def _place(call: Call, folder: Path) -> str:
    model = model_path(call)
    return f"beside {model.name}" if model and model.parent == folder else f"in {folder}"


def _unused(path: Path) -> Path:
    """The first path with a number added to the name at which there is no file."""
    names = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(each for each in names if not os.path.lexists(each))
