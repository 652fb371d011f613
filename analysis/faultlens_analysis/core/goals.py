"""Goals: what a solver computes, in terms of a net's nodes. Every metric comes down to three kinds."""

from typing import NamedTuple

from faultlens_analysis.core.arrays import Floats


class FirstFailure(NamedTuple):
    """The probability that the node has failed by each time. Without times, its mean time to failure."""

    root: int
    times: Floats | None


class BeingDown(NamedTuple):
    """The probability that the node is failed at each of the times, which are finite."""

    root: int
    times: Floats


class Charge(NamedTuple):
    """A reward for each failure of a node, and for the time that it stays failed."""

    node: int
    per_failure: float  # each time that the node is newly failed at the end of a wave, time 0 included
    per_time: float  # while it is failed
    # The heading under which it adds to the split. None splits its failures by their cause: the owner of
    # the clock that started the instant, or AT_THE_START.
    heading: str | None = ""


class Total(NamedTuple):
    """The expected sum of the charges up to each time. Without times, their rate in the long run."""

    charges: tuple[Charge, ...]
    times: Floats | None
    from_now: bool = False  # what is down at time 0 failed earlier, and is not charged for that


Goal = FirstFailure | BeingDown | Total

AT_THE_START = "at the start"


def roots_of(goal: Goal) -> list[int]:
    return [charge.node for charge in goal.charges] if isinstance(goal, Total) else [goal.root]
