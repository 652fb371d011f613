"""Divides tested events and the members of common-cause groups into shares, which are independent events."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from faultlens_language.model.elements import Distribution, Event, RepairTime, exponential
from faultlens_language.model.shares import (
    BETA,
    DETECTED,
    NEVER_FOUND,
    CauseGroup,
    Detection,
    ProofTest,
    Splits,
    cause_name,
    cause_shares,
    detection_shares,
)
from faultlens_language.model.tracing import Traced, apply

AT_ONCE = Distribution("dirac", (0.0,))


class Share(NamedTuple):
    """One share of an event or of a common cause. With `tests`, its repair waits for one of them."""

    event: Event
    size: float  # the part of the whole that it takes
    tests: tuple[ProofTest, ...] = ()


class Division(NamedTuple):
    """The shares of each divided event and of each cause, and the members that each cause fails."""

    shares: dict[str, list[Share]]
    affected: dict[str, tuple[str, ...]]


def divide(events: Mapping[str, Event], splits: Splits) -> Division:
    """The division of the events. The only share of a whole has the name of the whole."""
    shares, affected = dict[str, list[Share]](), dict[str, tuple[str, ...]]()
    for group in splits.groups:
        size, factors = len(group.members), _factors(group)
        for name in group.members:
            shares[name] = _shares(events[name], [name], splits, factors[1])
        first = events[group.members[0]]
        shares[group.name] = [Share(Event(group.name), 0.0)]  # it is defined even if it cannot occur
        for count in sorted(factors.keys() - {1}):
            for members in combinations(group.members, count) if any(map(occurs, factors[count])) else ():
                name = cause_name(group.name, members, size)
                cause = first._replace(name=name, dormancy=1.0)
                if found := [s for s in _shares(cause, members, splits, factors[count]) if occurs(s.size)]:
                    shares[name], affected[name] = found, members
    for name in splits.detections:
        if name not in shares:
            shares[name] = _shares(events[name], [name], splits, None)
    return Division(shares, affected)


def occurs(share: float) -> bool:
    """Whether a share can be above 0. An uncertain one always can."""
    return isinstance(share, Traced) or share != 0


def is_divided(detection: Detection) -> bool:
    """Whether the failures are found in more than one way."""
    return sum(occurs(size) for _, size in detection_shares(detection)) > 1


def _factors(group: CauseGroup) -> dict[int, tuple[float, float]]:
    """For each number of members, the share of one such cause: of the detected failures, and of the rest."""
    size = len(group.members)
    hidden = cause_shares(group.model, group.factors, size)
    detected = hidden if group.beta_d is None else cause_shares(BETA, [group.beta_d], size)
    return {count: (detected[count], share) for count, share in hidden.items()}


def _shares(
    event: Event, members: Sequence[str], splits: Splits, factors: tuple[float, float] | None
) -> list[Share]:
    """The shares of the event, which is one of the `members`, or a cause that fails them all."""
    detection = splits.detections.get(members[0])
    of_detected, of_hidden = factors or (1.0, 1.0)
    event = event._replace(cost=0.0, downtime_cost=0.0)
    if detection is None:
        exposure = splits.exposures.get(members[0])
        if exposure and exposure.rate is not None:
            chance = -apply("expm1", -exposure.rate * of_hidden * exposure.time)
            return [Share(event._replace(failed_at_start=chance), of_hidden)]
        return [Share(_scaled(event, of_hidden), of_hidden)]
    shares, divided = [], is_divided(detection)
    for number, (kind, part) in enumerate(detection_shares(detection)):
        if not occurs(part):
            continue
        size = part * (of_detected if kind == DETECTED else of_hidden)
        share = _scaled(event, size) if divided or factors else event
        share = share._replace(name=f"{event.name}.{kind}") if divided else share
        if kind == DETECTED:
            shares.append(Share(share._replace(repairs=event.repairs or (RepairTime(AT_ONCE),)), size))
        elif kind == NEVER_FOUND:
            shares.append(Share(share._replace(repairs=()), size))
        else:
            tests = (test for name in members for test in splits.detections[name].tests[number - 1 :])
            shares.append(Share(share, size, tuple(_needed(tests))))
    return shares


def _scaled(event: Event, size: float) -> Event:
    """The event with that share of its rate, or of its probability."""
    rate = event.stages[0].arguments[0]
    if occurs(event.failed_at_start):
        return event._replace(failed_at_start=event.failed_at_start * size)
    return event._replace(stages=(exponential(rate * size),))


def _needed(tests: Iterable[ProofTest]) -> Iterator[ProofTest]:
    """The tests, without those whose ticks are all ticks of another."""
    kept: list[ProofTest] = []
    for test in sorted(tests, key=lambda each: (float(each.period), float(_start(each)))):
        if not any(_includes(each, test) for each in kept):
            kept.append(test)
            yield test


def _start(test: ProofTest) -> float:
    return test.period if test.first is None else test.first


def _includes(test: ProofTest, other: ProofTest) -> bool:
    """Whether each tick of the other is one of this test."""
    times = test.period, _start(test), other.period, _start(other)
    if any(isinstance(time, Traced) for time in times):
        return is_same(times[0], times[2]) and is_same(times[1], times[3])
    counts = other.period / test.period, 1 + (_start(other) - _start(test)) / test.period
    return all(0.5 < count < 1e9 and is_same(count, round(count)) for count in counts)


def is_same(one: float, other: float) -> bool:
    """Whether two numbers agree to twelve digits. Uncertain ones must agree in every sample."""
    if isinstance(one, Traced) or isinstance(other, Traced):
        return isinstance(one, Traced) and isinstance(other, Traced) and one.place == other.place
    return not abs(one - other) > 1e-12 * abs(one)  # so a parameter without a value agrees with all
