"""Open-PSA's built-in laws, and the other values that change with the mission time."""

import math
from typing import NamedTuple

from faultlens_language.base.distributions import SHIFTED_WEIBULL
from faultlens_language.formats.xml_tree import Tag
from faultlens_language.model.elements import Distribution, Event, RepairTime, exponential
from faultlens_language.model.shares import Detection, ProofTest
from faultlens_language.model.tracing import apply

OPERANDS = {"exponential": (2,), "GLM": (4,), "Weibull": (4,), "periodic-test": (4, 5, 11)}

# Each test comes this share of its period late. So the value at its very time is the high one, just before.
LATE = 1e-7


class Time(NamedTuple):
    """`slope` times the mission time, plus `offset`."""

    slope: float = 1.0
    offset: float = 0.0


class Decay(NamedTuple):
    """exp(-rate · t), at the mission time t."""

    rate: float


class Cdf(NamedTuple):
    """A probability that depends on the mission time: that of an event with this `life`, times `share`."""

    life: Distribution
    share: float = 1.0
    at_start: float = 0.0
    repair: float | None = None  # a rate. Without one, what a test finds is restored at once
    test: ProofTest | None = None

    @property
    def is_plain(self) -> bool:
        """Whether it only ages."""
        return self.repair is None and self.test is None and not self.at_start

    def faster(self, factor: float) -> "Cdf":
        """The law whose value at t is that of this one at `factor` times t."""
        family, (first, *others) = self.life
        life = (first, *(each / factor for each in others)) if others else (first * factor,)
        test = self.test and ProofTest(self.test.period / factor, (self.test.first or 0.0) / factor)
        repair = None if self.repair is None else self.repair * factor
        return self._replace(life=Distribution(family, life), repair=repair, test=test)

    def event(self, name: str) -> tuple[Event, Detection | None]:
        repairs = () if self.repair is None else (RepairTime(exponential(self.repair)),)
        event = Event(name, (self.life,), susceptible=self.share, demand=self.at_start, repairs=repairs)
        return event, self.test and Detection(tests=(self.test,))


def check_operands(tag: Tag, numbers: list[float]) -> None:
    """Raises `Rejected` if one of a law's operands is out of range."""
    positive = {"Weibull": (0, 1), "periodic-test": ({4: 1, 5: 2, 11: 3}.get(len(tag.children), 0),)}
    chances = (0,) if tag.kind == "GLM" else (5, 7, 8, 9) if len(tag.children) == 11 else ()
    if (
        any(each < 0 for each in numbers)
        or any(numbers[place] == 0 for place in positive.get(tag.kind, ()))
        or any(numbers[place] > 1 for place in chances)
        or (len(tag.children) == 11 and numbers[6] > numbers[3])
    ):
        hint = "A rate or a time is 0 or more, and a scale or a shape is above 0."
        if tag.kind in ("GLM", "periodic-test"):
            hint = "A rate is 0 or more, a probability at most 1, and a period above 0 and a test's length."
        raise tag.rejected("out-of-range", f"an operand of <{tag.kind}> is out of range", hint)


def over_time(kind: str, numbers: list[float], time: Time) -> Cdf | None:
    """The law as an event. None if no event behaves like that."""
    if not time.slope > 0 or (time.offset and kind != "Weibull"):
        return None
    if kind == "exponential":
        law = Cdf(exponential(numbers[0]))
    elif kind == "GLM":
        law = Cdf(exponential(numbers[1]), at_start=numbers[0], repair=numbers[2] or None)
    elif kind == "Weibull":
        scale, shape, shift = numbers[0], numbers[1], numbers[2] - time.offset
        if shift < 0:
            return None
        law = Cdf(
            Distribution(
                *((SHIFTED_WEIBULL, (shape, scale, shift)) if shift else ("weibull", (shape, scale)))
            )
        )
    else:
        test = _Test.of(numbers)
        if (test.harm, test.length, test.coverage, test.restart) != (0, 0, 1, 0):
            return None
        ticks = ProofTest(test.period, (test.first or test.period) + LATE * test.period)
        law = Cdf(exponential(test.rate), repair=test.repair, test=ticks)
        if test.repair == 0:
            law = Cdf(law.life)
    return law if time.slope == 1 else law.faster(time.slope)


def at_time(kind: str, numbers: list[float], time: float) -> float:
    if kind == "exponential":
        return _within(numbers[0], time)
    if kind == "GLM":
        at_start, rate, total = numbers[0], numbers[1], numbers[1] + numbers[2]
        return at_start * apply("exp", -total * time) + (
            rate / total * _within(total, time) if total else 0.0
        )
    if kind == "Weibull":
        scale, shape, shift = numbers
        return _within(1.0, apply("power", apply("maximum", 0.0, time - shift) / scale, shape))
    return _Test.of(numbers).unavailability(time)


def _within(rate: float, time: float) -> float:
    return -apply("expm1", -rate * time)


_States = tuple[float, float, float]  # the chances of working, of a hidden failure, and of a repair


class _Test(NamedTuple):
    """The operands of <periodic-test>, in its order."""

    rate: float
    rate_in_test: float
    repair: float | None
    period: float
    first: float
    harm: float = 0.0  # the chance that the start of a test fails it
    length: float = 0.0
    usable: float = 1.0  # whether it is available during a test
    coverage: float = 1.0
    restart: float = 0.0  # the chance that it is failed after a test or a repair

    @classmethod
    def of(cls, numbers: list[float]) -> "_Test":
        if len(numbers) == 3:
            return cls(numbers[0], 0.0, None, *numbers[1:])
        return cls(numbers[0], 0.0, *numbers[1:]) if len(numbers) == 4 else cls(*numbers)

    def unavailability(self, time: float) -> float:
        """By the standard's phases. At the very time of a test, that test has not begun."""
        if time <= self.first:
            return _within(self.rate, time)
        periods = max(math.ceil((time - self.first) / self.period * (1 - 1e-12)) - 1, 0)
        rest = time - self.first - periods * self.period
        states = self._waited((1.0, 0.0, 0.0), self.first)
        # A period is a linear map, which is squared until the periods are done.
        rows = [self._after(each, self.period) for each in ((1.0, 0, 0), (0, 1.0, 0), (0, 0, 1.0))]
        while periods:
            states = _mapped(states, rows) if periods % 2 else states
            rows, periods = [_mapped(row, rows) for row in rows], periods // 2
        return min(1.0, sum(self._after(states, rest)[1:]))

    def _after(self, states: _States, time: float) -> _States:
        """The states this long after the start of a test. One that is in repair is not tested."""
        working, hidden, repaired = states
        tested = min(time, self.length)
        lost = self.harm + (1 - self.harm) * _within(self.rate_in_test, tested)
        passed, failed = working * (1 - lost), hidden + working * lost
        back, again, waiting = self._waited((0.0, 0.0, repaired), tested)
        if time < self.length:
            down = 0.0 if self.usable else passed
            return back + passed - down, again + failed + down, waiting
        found, bad = failed * self.coverage, passed * self.restart
        return self._waited(
            (back + passed - bad, again + failed - found + bad, waiting + found), time - tested
        )

    def _waited(self, states: _States, time: float) -> _States:
        working, hidden, repaired = states
        failing = _within(self.rate, time)
        done, survived = 1.0, math.exp(-self.rate * time)  # of a repair, and with no new failure since
        again = failing
        if self.repair is not None:
            done, gap = _within(self.repair, time), abs(self.repair - self.rate)
            span = _within(gap, time) / gap if gap else time
            survived = self.repair * span * math.exp(-min(self.rate, self.repair) * time)
            again = max(done - survived, 0.0)
        return (
            working * math.exp(-self.rate * time) + repaired * survived * (1 - self.restart),
            hidden + working * failing + repaired * (again + survived * self.restart),
            repaired * math.exp(-self.repair * time) if self.repair is not None else 0.0,
        )


def _mapped(states: _States, rows: list[_States]) -> _States:
    one, two, three = (
        sum(each * row[place] for each, row in zip(states, rows, strict=True)) for place in range(3)
    )
    return one, two, three
