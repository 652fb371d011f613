"""Tested events and common-cause groups as they are written, and the shares into which they divide a rate."""

import math
from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

BETA, ALPHA, MGL = "beta", "alpha", "mgl"
DETECTED, NEVER_FOUND = "detected", "never_found"


class ProofTest(NamedTuple):
    """A periodic test. It finds the share `coverage` of the hidden rate, that of earlier tests included."""

    period: float
    first: float | None = None
    coverage: float = 1.0


class Detection(NamedTuple):
    """How the failures of an event are found: the share `dc` at once, and others by its `tests`."""

    dc: float = 0.0
    tests: tuple[ProofTest, ...] = ()


class Exposure(NamedTuple):
    """What `exposure=` was applied to. `rate` is None unless the life has a constant rate."""

    time: float
    rate: float | None


class CauseGroup(NamedTuple):
    """A common-cause group. `model` is `BETA`, `ALPHA` or `MGL`."""

    name: str
    members: tuple[str, ...]
    model: str
    factors: tuple[float, ...]
    beta_d: float | None = None


class Splits(NamedTuple):
    """What divides the events of a model. Each mapping is by the name of the event."""

    detections: Mapping[str, Detection] = {}
    exposures: Mapping[str, Exposure] = {}
    groups: tuple[CauseGroup, ...] = ()
    # For each event that has become an OR: the events that are its own, the likeliest first.
    own: Mapping[str, tuple[str, ...]] = {}
    causes: Mapping[str, tuple[str, ...]] = {}  # for each member, the events that it shares with others
    shares: Set[str] = frozenset()  # all that is below such an OR


def cause_shares(model: str, factors: Sequence[float], size: int) -> dict[int, float]:
    """For each k, the share of a member's total that goes to one cause which fails exactly k members.

    These are the formulas of the Open-PSA standard. Alpha factors must not all be 0.
    """
    if model == BETA:
        return {1: 1 - factors[0], size: factors[0]}
    if model == MGL:
        totals, reached = {}, 1.0
        for k, onwards in enumerate((*factors, 0.0), 1):
            totals[k], reached = reached * (1 - onwards), reached * onwards
    else:
        weight = sum(k * alpha for k, alpha in enumerate(factors, 1))
        totals = {k: k * alpha / weight for k, alpha in enumerate(factors, 1)}
    return {k: total / math.comb(size - 1, k - 1) for k, total in totals.items()}


def cause_name(group: str, affected: Sequence[str], size: int) -> str:
    """`Pumps[A,B]` for the cause that fails these members, or `Pumps` for the one that fails all."""
    return group if len(affected) == size else f"{group}[{','.join(affected)}]"


def detection_shares(detection: Detection) -> list[tuple[str, float]]:
    """The name and the size of each share: the detected one, one for each test, and the one never found."""
    hidden, shares, covered = 1 - detection.dc, [(DETECTED, detection.dc)], 0.0
    for number, test in enumerate(detection.tests, 1):
        name = f"test{number}" if len(detection.tests) > 1 else "tested"
        shares.append((name, hidden * (test.coverage - covered)))
        covered = test.coverage
    return [*shares, (NEVER_FOUND, hidden * (1 - covered))]
