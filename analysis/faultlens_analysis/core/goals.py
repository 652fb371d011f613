"""A question in terms of nodes. Every metric comes down to one of three goals."""

from typing import NamedTuple

from faultlens_analysis.core.arrays import Floats


class FirstFailure(NamedTuple):
    """The chance that the node has gone down by each time. Without times, the mean time until it does."""

    root: int
    times: Floats | None


class BeingDown(NamedTuple):
    """The chance that the node is down at each of the times, which are finite."""

    root: int
    times: Floats


class Charge(NamedTuple):
    node: int
    per_fall: float  # each time that the node goes down at the end of a wave, time 0 included
    per_time: float  # while it is down
    # The heading under which it adds to the split. None splits its falls by their cause: the owner of the
    # clock that started the instant, or AT_THE_START.
    heading: str | None = ""


class Total(NamedTuple):
    """The expected sum of the charges up to each time. Without times, their rate in the long run."""

    charges: tuple[Charge, ...]
    times: Floats | None


Goal = FirstFailure | BeingDown | Total

AT_THE_START = "at the start"


def roots_of(goal: Goal) -> list[int]:
    return [charge.node for charge in goal.charges] if isinstance(goal, Total) else [goal.root]
