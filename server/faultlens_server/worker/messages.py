"""The messages between the server and its worker: pickles, on pipes that only those two hold."""

import pickle
from collections.abc import Callable
from typing import IO, Any, Literal, NamedTuple

from faultlens_language.model.elements import Model

# The worker's first line. Whatever comes before it is noise from the interpreter's start.
GREETING = b"faultlens worker\n"


class Limits(NamedTuple):
    seconds: float
    memory: int


class Request(NamedTuple):
    number: int
    task: Callable[..., object]  # a module-level function, which takes a `TaskContext` and the arguments
    arguments: tuple[object, ...]
    model: Model | None  # None is the model of the last request, whose study goes on
    limits: Limits


class Stop(NamedTuple):
    number: int


class Reply(NamedTuple):
    """`done`, `refused` (with the exception), `stopped` and `crashed` (with a traceback) end a request."""

    kind: Literal["ready", "progress", "partial", "done", "refused", "stopped", "crashed"]
    content: Any = None


def send(pipe: IO[bytes], message: Request | Stop | Reply) -> None:
    # Pickled whole before any of it is written, so that a failure leaves no partial message.
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    pipe.write(len(data).to_bytes(8) + data)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes | None:
    """The next pickle, or None once the other side has gone."""
    size = int.from_bytes(pipe.read(8))
    data = pipe.read(size)
    return data if size and len(data) == size else None
