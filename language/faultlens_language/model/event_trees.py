"""The record of an event tree: its initiator, its sequences, and the branches that lead to each."""

from typing import NamedTuple

SUCCESS, FAILURE = "success", "failure"


class Branch(NamedTuple):
    """The outcome of one functional event. A file may have other states than `SUCCESS` and `FAILURE`."""

    function: str
    state: str


class Path(NamedTuple):
    """One way through an event tree. Several may end in one sequence."""

    sequence: str
    branches: tuple[Branch, ...]  # in the order of the functional events; one that is not asked is left out


class EventTree(NamedTuple):
    """An event tree. Its sequences are elements of the model; the other names need not be.

    A sequence that has an initiating event below it has a frequency. Any other stands for its condition
    alone: its probability is that given the initiator, whose rate is then `frequency`, if that is known.
    """

    name: str
    initiator: str
    sequences: tuple[str, ...]
    frequency: float | None = None
    functions: tuple[str, ...] = ()  # the functional events, from left to right
    paths: tuple[Path, ...] = ()  # without any, each sequence is drawn straight from the initiator
