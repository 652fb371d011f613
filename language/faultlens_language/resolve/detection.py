"""Reads how an event's failures are found (`dc`, `test`, `first`, `coverage`), and its `exposure`."""

import math
from itertools import pairwise

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.model.division import is_divided
from faultlens_language.model.elements import NEVER, Distribution, Event
from faultlens_language.model.names import spell
from faultlens_language.model.shares import Detection, Exposure, ProofTest
from faultlens_language.model.splitting import has_constant_rate
from faultlens_language.model.tracing import Traced, apply
from faultlens_language.resolve.attributes import Reader

KEYS = frozenset({"dc", "test", "first", "coverage", "exposure"})


def read_detection(reader: Reader, event: Event) -> Detection | None:
    """How the event's failures are found; None if it does not say."""
    given, name = reader.given, spell(reader.name)
    periods, dc = reader.numbers("test"), reader.number("dc")
    firsts, coverages = (_for_each_test(reader, key, len(periods)) for key in ("first", "coverage"))
    if any(later < earlier for earlier, later in pairwise(coverages)):
        hint = "Each coverage includes those before it, as in test=(3mo, 1y) coverage=(0.6, 0.9)."
        message = "a later test cannot find less than an earlier one"
        reader.report(Diagnostic("out-of-range", given["coverage"].value_span, message, hint))
    if not reader.valid or (setting := given.get("test") or given.get("dc")) is None:
        return None
    count = len(periods)
    tests = tuple(map(ProofTest, periods, firsts or [None] * count, coverages or [1.0] * count))
    detection, word = Detection(dc, tests), setting.key.text
    repair = given.get("repair") or given.get("repair~")
    if "exposure" in given:
        reader.clash(setting, given["exposure"], f"exposure and {word} both say how long a failure is hidden")
    elif is_divided(detection) and not has_constant_rate(event):
        message = f"dc and coverage divide a constant failure rate, which {name} does not have"
        hint = "Give it lambda= or mttf=, without phases, prob, demand, res or dorm~."
        reader.report(Diagnostic("unsupported", (given.get("dc") or given["coverage"]).span, message, hint))
    elif repair and not event.repairs:
        hint = "Without a repair time, what is found is restored at once. Remove one of the two."
        message = f"{word} finds a failure of {name} to repair it, but this repair never ends"
        reader.report(Diagnostic("clashing-attributes", repair.span, message, hint))
    elif repair and (len(event.repairs) > 1 or event.repairs[0].observations):
        message = f"with {word}, {name} cannot have several repairs, or one that waits for observations"
        reader.report(Diagnostic("unsupported", repair.span, message, "Give it one repair time."))
    return detection if reader.valid else None


def _for_each_test(reader: Reader, key: str, count: int) -> tuple[float, ...]:
    values = reader.numbers(key)
    if values and reader.valid and len(values) != count:
        setting = reader.given[key]
        if not count:
            reader.missing(setting.span, f"{key} needs test beside it", "Add test=1y.")
        else:
            message = f"{key} needs one value for each test: {count}, not {len(values)}"
            hint = "Write them in the same order, as in test=(3mo, 1y) coverage=(0.6, 0.9) first=(1mo, 1y)."
            reader.report(Diagnostic("input-count", setting.value_span, message, hint))
    return values


def exposed(reader: Reader, event: Event) -> tuple[Event, Exposure]:
    """The event as failed from the start, with the chance that its life is over by its `exposure`."""
    given, time, life = reader.given, reader.number("exposure", 1.0), event.stages[0]
    chance = _distribution_at(event.stages, time)
    if given.keys().isdisjoint(("lambda", "mttf", "fail", "stages", "shape", "mean")):
        message = f"exposure needs a life, but {spell(reader.name)} has none"
        reader.missing(given["exposure"].span, message, "Give it lambda=, or remove exposure=.")
    elif other := given.get("dorm~") or given.get("res"):
        reader.clash(given["exposure"], other, f"an event with an exposure takes no {other.key.text}")
    elif chance is None:
        message = f"exposure cannot be applied to the life of {spell(reader.name)}"
        hint = "It takes a rate or a Weibull life, and an Erlang or log-normal one that is not uncertain."
        reader.report(Diagnostic("unsupported", given["exposure"].span, message, hint))
    rate = life.arguments[0] if has_constant_rate(event) else None
    failed = (1.0 if chance is None else chance) * event.susceptible
    return event._replace(stages=(NEVER,), failed_at_start=failed, susceptible=1.0), Exposure(time, rate)


def _distribution_at(stages: tuple[Distribution, ...], time: float) -> float | None:
    """The chance that the life is over by that time; None if there is no formula for it here."""
    family, arguments = stages[0]
    if len(stages) == 1 and family == "exponential":
        return -apply("expm1", -arguments[0] * time)
    if len(stages) == 1 and family == "weibull":
        try:
            return -apply("expm1", -apply("power", time / arguments[1], arguments[0]))
        except OverflowError:
            return 1.0
    if any(isinstance(each, Traced) for each in (time, *arguments)) or len(set(map(repr, stages))) > 1:
        return None
    if family == "lognormal" and len(stages) == 1:
        return math.erfc((arguments[0] - math.log(time)) / arguments[1] / math.sqrt(2)) / 2
    if family in ("exponential", "erlang"):
        return _poisson_tail(
            len(stages) * int(arguments[0] if family == "erlang" else 1), arguments[-1] * time
        )
    return None


def _poisson_tail(count: int, mean: float) -> float:
    """The chance of at least `count` arrivals."""
    if not 0 < mean < 2 * count + 100:
        return mean if math.isnan(mean) else float(mean > 0)
    terms = (k * math.log(mean) - mean - math.lgamma(k + 1) for k in range(count, 4 * count + 300))
    return min(math.fsum(map(math.exp, terms)), 1.0)
