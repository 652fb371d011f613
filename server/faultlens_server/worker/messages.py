"""What the server and its worker say to each other: pickles, on pipes that only those two hold."""

import pickle
from collections.abc import Callable
from typing import IO, Any, Literal, NamedTuple

from faultlens_language.model.elements import Model

# The worker's first words. Whatever came before them is noise from the interpreter's start.
GREETING = b"faultlens worker\n"


class Limits(NamedTuple):
    seconds: float
    memory: int


class Order(NamedTuple):
    number: int
    task: Callable[..., object]  # a module-level function, which takes a `Bench` and the arguments
    arguments: tuple[object, ...]
    model: Model | None  # None is the model of the last order, whose study goes on
    limits: Limits


class Stop(NamedTuple):
    number: int


class Reply(NamedTuple):
    """`done`, `refused` (with the exception), `stopped` and `crashed` (with a traceback) end an order."""

    kind: Literal["ready", "progress", "partial", "done", "refused", "stopped", "crashed"]
    content: Any = None


def send(pipe: IO[bytes], message: Order | Stop | Reply) -> None:
    # Pickled whole before any of it is written, so that a failure leaves the pipe in step.
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    pipe.write(len(data).to_bytes(8) + data)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes | None:
    """The next pickle, or None once the other side has gone."""
    size = int.from_bytes(pipe.read(8))
    data = pipe.read(size)
    return data if size and len(data) == size else None
