"""Lowers a basic event."""

import math

from faultlens_language.base.diagnostics import Diagnostic, Fix, fix, rewrite
from faultlens_language.base.text import Edit, Span
from faultlens_language.base.units import HOURS, show_number
from faultlens_language.base.vocabulary import ATTRIBUTES, EVENT_ATTRIBUTES, RATE, Quantity
from faultlens_language.model.elements import NEVER, Distribution, Event, RepairTime, exponential
from faultlens_language.model.names import spell
from faultlens_language.model.shares import Detection, Exposure
from faultlens_language.resolve import detection
from faultlens_language.resolve.attribute_fixes import amount_of, exponential_fixes
from faultlens_language.resolve.attributes import Lowered, Reader, Role
from faultlens_language.resolve.unit_fixes import TIME_FOR_RATE, unit_meant, with_reciprocal_fixes
from faultlens_language.resolve.values import symbols
from faultlens_language.syntax.nodes import Number, Operation, Reference, Setting
from faultlens_language.syntax.numerals import explain_separator

_LIFETIME_KEYS = (("lambda",), ("mttf",), ("fail",), ("stages",), ("shape", "rate"), ("mean", "stddev"))
# The highest likely rate per hour, and what a higher bare number usually means.
_BARE_RATES = {"repair": (1.0, "1/{}h"), "lambda": (1.0, "{}FIT")}


def lower_event(reader: Reader) -> Lowered:
    reader.accept(EVENT_ATTRIBUTES, "a basic event")
    given, dialect = reader.given, reader.scope.dialect
    repairs = _repairs(reader)
    stages = _lifetime(reader)
    start, susceptible, demand = 0.0, 1.0, reader.number("demand")
    if stages is not None:
        susceptible = reader.number("prob", 1.0)
    elif "prob" in given and dialect.prob_is_demand and "demand" not in given:
        demand = reader.number("prob")
    else:
        start = reader.number("prob")
    clearing = reader.number("res")
    event = Event(
        reader.name,
        stages or (NEVER,),
        start,
        susceptible,
        demand,
        reader.number("dorm", 1.0),
        reader.distribution(given.get("dorm~")),
        clearing if dialect.res_applies else 0.0,
        repairs,
        int(reader.number("interval")),
        reader.number("prio"),
        reader.number("cost"),
        reader.number("downtime_cost"),
    )
    if not given.keys() <= {"lambda", "dorm"} or event.dormancy > 1:
        _check_attributes(reader, event, clearing)
    if reader.scope.unit == "h" and reader.valid:
        _check_bare_rates(reader)
    split: Detection | Exposure | None = None
    if not detection.KEYS.isdisjoint(given):
        split = detection.read_detection(reader, event)
        if "exposure" in given:
            event, split = detection.exposed(reader, event)
    if "repl" not in given and not split:
        return reader.finish(event)
    copies = _copies(reader) if "repl" in given else 1  # first, since it may add a diagnostic
    return reader.finish(event)._replace(copies=copies, split=split)


def _check_bare_rates(reader: Reader) -> None:
    """Warns of `repair=8` and `lambda=2000` beside a value with a unit: as rates per hour, they are odd."""
    for key, (most, other) in _BARE_RATES.items():
        setting = reader.given.get(key)
        if not (setting and isinstance(value := setting.value, Number) and not value.unit):
            continue
        amounts = (amount_of(each, reader.scope) for each in reader.node.settings)
        if value.value > most and any(amount and amount.dimension for amount in amounts):
            span, written = setting.value_span, setting.value_span.of(reader.text)
            meant, mean = other.format(written), show_number(60 / value.value)
            message = f"{key}={written} is a rate of {written} per hour: a mean time of {mean} min"
            hint = f"Did you mean {key}={meant}? If not, write {key}={written}/h."
            fixes = rewrite(span, meant) + rewrite(span, f"{written}/h")
            reader.report(Diagnostic("doubtful-number", span, message, hint, fixes))


def _copies(reader: Reader) -> int:
    """The number of copies; 0 if `repl=` has an error, or depends on a parameter without a value."""
    scope, setting = reader.scope, reader.given["repl"]
    count = int(reader.number("repl", 0))
    if not scope.dialect.repl_applies:
        if count > 1:
            _no_effect(reader, "repl", f"{scope.dialect.tool} ignores it, and so does its dialect.")
        return 1
    amounts = (scope.parameters.get(name.text) for name in symbols(setting.value))
    return 0 if any(amount and math.isnan(amount.value) for amount in amounts) else count


def _lifetime(reader: Reader) -> tuple[Distribution, ...] | None:
    """The distribution of each wear stage, or None if the event is given no lifetime."""
    given = reader.given
    lifetimes = [keys for keys in _LIFETIME_KEYS if keys[0] in given or keys[-1] in given]
    first = [given.get(keys[0]) or given[keys[-1]] for keys in lifetimes]
    if "aph" in given:
        hint = "Write the phases out with stages=(…), or as lambda= and phases=."
        message = "a distribution in another file cannot be analysed"
        reader.report(Diagnostic("unsupported", given["aph"].span, message, hint))
    if len(lifetimes) > 1:
        one, other = sorted(first, key=lambda setting: setting.span)[:2]
        message = f"{one.key.text} and {other.key.text} both give the life of {spell(reader.name)}"
        reader.clash(one, other, message)
    elif lifetimes and "phases" in given and lifetimes[0][0] not in ("lambda", "mttf"):
        reader.clash(first[0], given["phases"], "phases goes only with lambda or mttf")
    phases = int(reader.number("phases", 1))
    if not lifetimes:
        if phases > 1 or not given.keys() & {"prob", "demand"}:
            message = f"{spell(reader.name)} does not say how it fails"
            reader.missing(reader.node.name.span, message, "Give it lambda=, mttf=, prob=, demand= or fail~.")
        return None
    match lifetimes[0]:
        case ("lambda",):
            return (exponential(reader.number("lambda", 1.0)),) * phases
        case ("mttf",):
            return (exponential(phases / reader.number("mttf", 1.0)),) * phases
        case ("fail",) | ("stages",):
            return reader.distributions(lifetimes[0][0]) or (exponential(1.0),)
    if lacking := [key for key in lifetimes[0] if key not in given]:
        _report_incomplete_lifetime(reader, first[0], lacking[0])
        return (exponential(1.0),)
    family = "weibull" if "shape" in lifetimes[0] else "lognormal"
    return (Distribution(family, tuple(reader.number(key, 1.0) for key in lifetimes[0])),)


def _report_incomplete_lifetime(reader: Reader, setting: Setting, lacking: str) -> None:
    """Reports a Weibull or log-normal lifetime that has only one of its two attributes."""
    word, fixes = setting.key.text, exponential_fixes(reader.text, setting, reader.scope)
    message, hint = f"{word} needs {lacking} beside it", f"Add {lacking}=…."
    if fixes:
        meant = fixes[0].edits[0].text
        message = f"{'a failure rate' if meant.startswith('lambda') else 'a mean life'} is written {meant}"
        hint = f"`{word}` belongs to a {'Weibull' if word.lower() == 'rate' else 'log-normal'} life."
    reader.missing(setting.span, message, hint, fixes)


def _repairs(reader: Reader) -> tuple[RepairTime, ...]:
    """Reads each `repair=r` with the `"label" observations A B` after it, and reports any other name."""
    settings, loose = reader.node.settings, list(reader.node.references)
    repairs, other = [], reader.given.get("repair") or reader.given.get("repair~")
    if fixed := reader.given.get("mttr"):
        repairs.append(RepairTime(Distribution("dirac", (reader.number("mttr", 1.0),))))
        if other:
            reader.clash(other, fixed, f"mttr and {other.key.text} both give the repair time")
    if not loose and not other:
        return tuple(repairs)
    ends = [*(setting.span.start for setting in settings[1:]), len(reader.text)]
    for setting, end in zip(settings, ends, strict=False):
        key = setting.key.text.lower()
        if key not in ("repair", "ext_repairpdf"):
            continue
        words = [word for word in loose if setting.span.end <= word.span.start < end]
        label = words[0].name.text if words and words[0].name.quoted else None
        labels, rest = ([], words) if label is None else (words[:1], words[1:])
        if len(rest) < 2 or rest[0].name.text.lower() != "observations":
            words, rest = labels, []
        loose = [word for word in loose if word not in words]
        seen = tuple(reader.use(word, Role.CONDITION) for word in rest[1:])
        if setting.random or key != "repair":
            time = reader.distribution(setting)
        else:
            time = exponential(reader.number("repair", 1.0, setting))
        if time is not None and time != NEVER:
            repairs.append(RepairTime(time, label or "", seen))
    if loose and reader.valid:
        reader.report(_stray_word_error(reader, loose[0]))
    return tuple(repairs)


def _stray_word_error(reader: Reader, word: Reference) -> Diagnostic:
    gap = Span(len(reader.text[: word.span.start].rstrip()), word.span.start)
    before = next((each for each in reader.node.settings if each.span.end == gap.start), None)
    if before and isinstance(before.value, Number | Operation) and (unit := unit_meant(word.name.text)):
        hint = "A unit touches its number, as in 8h, or divides it, as in 2/y."
        fixes = _join_unit_fixes(reader, before, word, unit)
        return Diagnostic("syntax", word.span, "a blank cuts this unit off", hint, fixes)
    if grouped := explain_separator(reader.text, word.span.start):
        return grouped
    hint = "A basic event has attributes, such as lambda=1e-4, and no inputs."
    return Diagnostic("syntax", word.span, f"unexpected `{word.span.of(reader.text)}`", hint)


def _join_unit_fixes(reader: Reader, setting: Setting, word: Reference, unit: str) -> tuple[Fix, ...]:
    """The fixes that join a unit to its number: `mttf=8 h` only has a blank, `lambda=1 h` lacks a `/`."""
    attribute, span = ATTRIBUTES.get(setting.key.text.lower()), Span(setting.value_span.start, word.span.end)
    if attribute and attribute.takes == RATE and unit in HOURS and isinstance(setting.value, Number):
        error = Diagnostic("wrong-type", span, TIME_FOR_RATE, "")
        joined = setting.value_span.of(reader.text) + unit
        return with_reciprocal_fixes(error, reader.text, setting.key, spelt=joined).fixes
    fits = attribute and isinstance(attribute.takes, Quantity) and attribute.takes.dimension
    is_sure = fits == (1 if unit in HOURS else -1)
    return fix("Join them", Edit(Span(setting.span.end, word.span.end), unit), preferred=is_sure)


def _check_attributes(reader: Reader, event: Event, clearing: float) -> None:
    given = reader.given
    if event.dormancy > 1:
        message = f"{spell(event.name)} ages faster while dormant than while in use"
        hint = "dorm is a factor on the rate, usually from 0 to 1."
        reader.report(Diagnostic("fast-dormancy", given["dorm"].span, message, hint))
    if event.dormant_life and "dorm" in given and event.dormancy > 0:
        reader.clash(given["dorm"], given["dorm~"], "a dormancy factor and a dormant life are both given")
    if event.noticed_from > len(event.stages) and reader.valid:
        message = f"{spell(event.name)} has no wear level {event.noticed_from}"
        hint = f"interval is a wear level, not a time: this event has levels up to {len(event.stages)}."
        reader.report(Diagnostic("no-such-level", given["interval"].span, message, hint))
    if reader.number("cov", 1.0) != 1:
        _no_effect(reader, "cov", "Model an uncovered failure with a `pdep` onto the system.")
    if reader.number("maintain"):
        _no_effect(reader, "maintain", "Use an `inspection` or a `repair`.")
    if clearing and not reader.scope.dialect.res_applies:
        _no_effect(reader, "res", f"{reader.scope.dialect.tool} ignores it, and so does its dialect.")


def _no_effect(reader: Reader, key: str, hint: str) -> None:
    setting, message = reader.given[key], f"{key} has no effect"
    reader.report(Diagnostic("no-effect", setting.span, message, hint, reader.removal(setting)))
