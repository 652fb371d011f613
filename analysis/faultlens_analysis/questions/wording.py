"""Results in words and as JSON, the same for the terminal and the editor. Needs no NumPy."""

import math
from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import NamedTuple

from faultlens_analysis.core.results import Curve, Question, Result, Strategy, json_number
from faultlens_analysis.questions.defaults import verdict_of
from faultlens_analysis.questions.modes import Modes
from faultlens_analysis.questions.uncertainty import Show, uncertainty_json, uncertainty_rows
from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.metrics import ALL_METRICS
from faultlens_language.base.text import Lines, Span
from faultlens_language.base.units import HOURS, show_given_time, show_number, show_time
from faultlens_language.base.vocabulary import RATE, TIME
from faultlens_language.model.elements import Requirement, is_helper
from faultlens_language.model.names import spell

Json = dict[str, object]

_NEAR_ONE = ("availability", "reliability")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def metric_name(metric: str) -> str:
    return ALL_METRICS[metric].label


def show_question(metric: str, time: float | None, unit: str | None, called: str = "") -> str:
    """`MTTF`, `unreliability at 10 y`, `long-run unavailability`, `cost per year`.

    `called` is another name for the metric, such as `PFD`.
    """
    record = ALL_METRICS[metric]
    name = called or record.label
    if not record.timed:
        return name
    if time is not None and math.isfinite(time):
        return f"{name} {record.span} {show_given_time(time, unit)}"
    if record.is_total:
        return f"{name} for all time" if time else f"{name} per {'year' if unit else 'unit of time'}"
    return "probability of ever failing" if record.goal == "first-failure" else f"long-run {name}"


def shown_scale(asked: Question | Result | Strategy, unit: str | None) -> float:
    """The factor from the model's unit to the one shown: a long-run rate is shown per year."""
    is_rate = not isinstance(asked, Strategy) and ALL_METRICS[asked.metric].is_total and asked.time is None
    return HOURS["y"] / HOURS[unit] if is_rate and unit else 1.0


def show_amount(metric: str, value: float, unit: str | None, digits: int = 3, hourly: bool = False) -> str:
    """`4.6 y`, `0.0012` or `0.03 per year`. An availability or reliability just below 1 gets the digits that
    show it to be. With `hourly`, a frequency is per hour, as a PFH is."""
    if ALL_METRICS[metric].value is RATE and unit:
        hours, word = (1, "hour") if hourly else (HOURS["y"], "year")
        return f"{show_number(value * hours / HOURS[unit], digits)} per {word}"
    if ALL_METRICS[metric].value is TIME:
        return show_time(value, unit, digits)
    while metric in _NEAR_ONE and value < 1 and digits < 15 and 1 - value < 10.0 ** (2 - digits):
        digits += 1
    return show_number(value, digits)


def _is_hourly(result: Result | Strategy) -> bool:
    """Whether a frequency is a PFH: only that has a SIL band."""
    return isinstance(result, Result) and result.sil is not None


def amount_shower(result: Result, unit: str | None) -> Show:
    """What shows any value of the result's metric, as the result itself is shown."""
    return lambda value: show_amount(
        result.metric, value * shown_scale(result, unit), unit, 3, _is_hourly(result)
    )


def show_value(result: Result | Strategy, unit: str | None, digits: int = 3) -> str:
    """`4.6 y` if exact, `about 4.6 y` for an estimate, `between 4.5 y and 4.7 y` for bounds."""
    metric = result.metric if isinstance(result, Result) else result.objective
    scale, hourly = shown_scale(result, unit), _is_hourly(result)
    if result.kind == "exact":
        return show_amount(metric, result.value * scale, unit, digits, hourly)
    if result.kind == "estimate" and result.low == 0 == result.value < result.high:
        return f"below about {_show_end(metric, result.high * scale, unit, 2, ROUND_CEILING, hourly)}"
    if math.isinf(result.high):
        about, digits = ("about ", 2) if result.kind == "estimate" else ("", digits)
        return f"at least {about}{_show_end(metric, result.low * scale, unit, digits, ROUND_FLOOR, hourly)}"
    if result.kind == "estimate":
        return f"about {show_amount(metric, result.value * scale, unit, min(digits, 3), hourly)}"
    return f"between {show_interval(result, unit, digits, 'and')}"


def show_interval(result: Result | Strategy, unit: str | None, digits: int = 3, word: str = "to") -> str:
    metric = result.metric if isinstance(result, Result) else result.objective
    scale, hourly = shown_scale(result, unit), _is_hourly(result)
    low = _show_end(metric, result.low * scale, unit, digits, ROUND_FLOOR, hourly)
    return f"{low} {word} {_show_end(metric, result.high * scale, unit, digits, ROUND_CEILING, hourly)}"


def _show_end(metric: str, value: float, unit: str | None, digits: int, rounding: str, hourly: bool) -> str:
    """One end of an interval, rounded outwards so that the interval shown still holds the true value."""
    shown, _, shown_unit = show_amount(metric, value, unit, 12, hourly).partition(" ")
    if math.isfinite(value):
        if metric in _NEAR_ONE:
            digits = max(digits, len(show_amount(metric, value, unit, digits)) - 2)
        shown = show_number(float(Context(digits, rounding).create_decimal(shown)), digits)
    return f"{shown} {shown_unit}".rstrip()


def show_result(result: Result, unit: str | None, digits: int = 3, called: str = "") -> str:
    """`MTTF 4.6 y`, `unreliability at 10 y: about 0.012`."""
    question = show_question(result.metric, result.time, unit, called)
    return f"{question}{'' if question.isupper() else ':'} {show_value(result, unit, digits)}"


def show_availability(result: Result) -> str:
    """`availability 99.88%` for an unavailability, with the digits that tell it from 100%. Else nothing."""
    metric = ALL_METRICS[result.metric]
    if (
        metric.goal not in ("being-down", "time-down")
        or metric.more_is_better
        or not 1e-10 < result.value < 1
    ):
        return ""
    places = max(0, -1 - math.floor(math.log10(min(result.value, 1 - result.value))))
    if result.kind == "bounds":
        ends = (
            math.floor((1 - result.high) * 10 ** (places + 2)),
            math.ceil((1 - result.low) * 10 ** (places + 2)),
        )
        return "availability between " + " and ".join(f"{end / 10**places:.{places}f}%" for end in ends)
    return f"availability {'' if result.kind == 'exact' else 'about '}{100 * (1 - result.value):.{places}f}%"


def show_ceasing(result: Result) -> str:
    """The caution for an infinite MTBF or a long-run rate of failures of 0. Else nothing."""
    none = math.inf if result.metric == "mtbf" else 0
    if ALL_METRICS[result.metric].goal != "failures" or result.value != none:
        return ""
    is_long_run = result.time is None or (result.metric == "frequency" and math.isinf(result.time))
    return "what stays failed for good has no failures in the long run either" if is_long_run else ""


def _demand(metric: str) -> str:
    return "high" if metric == "frequency" else "low"


def show_sil(band: int, metric: str = "mean-unavailability") -> str:
    return f"in the {_demand(metric)}-demand band of SIL {band}" if band else "too high for any SIL"


def show_split(result: Result, unit: str | None, most: int = 8) -> list[tuple[str, str, str]]:
    """The largest parts of a result: each one's name, amount and share. Nothing if one part is all of it."""
    parts = sorted(((value, name) for name, value in result.split.items() if value > 0), reverse=True)
    if len(parts) < 2 or math.isinf(whole := sum(value for value, _ in parts)):
        return []
    if len(parts) > most:
        parts[most - 1 :] = [
            (sum(value for value, _ in parts[most - 1 :]), f"{len(parts) - most + 1} others")
        ]
    show = amount_shower(result, unit)
    return [
        (
            shown_name(name),
            show(value),
            f"{value / whole:.0%}" if value > whole / 200 else "<1%",
        )
        for value, name in parts
    ]


class Naming(NamedTuple):
    """What the wording of a result takes from its model."""

    called: str  # another name for the metric, such as `PFD`
    has_availability: bool  # a mode of a block and a safety function have none


def naming(result: Result, modes: Modes) -> Naming:
    is_plain = result.element not in modes.flowing and result.element != modes.safety_function
    return Naming(modes.acronym(result.element, result.metric), is_plain)


def result_rows(result: Result, unit: str | None, modes: Modes) -> list[list[str]]:
    """Rows of a table: the question, the value and the method, and then indented details of the value."""
    return named_rows(result, unit, naming(result, modes))


def named_rows(result: Result, unit: str | None, named: Naming) -> list[list[str]]:
    value = show_value(result, unit, 6)
    if result.kind == "estimate":
        value += f" (95%: {show_interval(result, unit)})"
    question = show_question(result.metric, result.time, unit, named.called)
    rows = [[question, value, f"{result.kind}: {result.method}"]]
    name, _, share = show_availability(result).partition(" ")
    if share and named.has_availability:
        rows.append([f"  {name}", share, ""])
    if result.sil is not None:
        source = f"IEC 61508, {_demand(result.metric)} demand; by this figure alone"
        rows.append(["  SIL band", str(result.sil or "none"), source])
    if caution := show_ceasing(result):
        rows.append(["  caution", "", caution])
    if result.uncertainty:
        rows += uncertainty_rows(result.uncertainty, amount_shower(result, unit))
    parts = show_split(result, unit)
    return rows + [[f"  {name}", f"{amount} ({share})", ""] for name, amount, share in parts]


def show_requirement(requirement: Requirement, result: Result, unit: str | None) -> str:
    """`Pump: MTTF is 4.6 y, and must be >= 4 y`."""
    value = show_value(result, unit, 6)
    if result.kind == "estimate":
        value += f" ({show_interval(result, unit)})"
    bound = requirement.bound * shown_scale(result, unit)
    limit = f"{requirement.comparison} {show_amount(result.metric, bound, unit, 6, _is_hourly(result))}"
    question = show_question(result.metric, result.time, unit)
    return f"{spell(result.element)}: {question} is {value}, and must be {limit}"


def requirement_diagnostic(
    requirement: Requirement, result: Result, span: Span, unit: str | None
) -> Diagnostic | None:
    """The diagnostic for a requirement that is missed, undecided, or met for a doubtful reason."""
    verdict = verdict_of(requirement, result)
    if verdict == "met" and (caution := show_ceasing(result)):
        hint = "If some failures are never repaired, limit the mttf, or the frequency over a mission time."
        return Diagnostic("never-repaired", span, f"this is met, but may prove nothing: {caution}", hint)
    if verdict == "met":
        return None
    message = show_requirement(requirement, result, unit)
    if verdict == "missed":
        return Diagnostic("missed-requirement", span, message, "Improve the design, or revisit the limit.")
    hint = "The result is too coarse to tell. Allow more time, or ask for more precision."
    return Diagnostic("undecided-requirement", span, message, hint)


def shown_name(name: str) -> str:
    """The name without quotes. A generated helper element is called what it was written as."""
    return spell(name) if is_helper(name) else name


def result_json(result: Result) -> Json:
    numbers = {key: json_number(getattr(result, key)) for key in ("time", "value", "low", "high")}
    element = shown_name(result.element)
    split = {shown_name(name): json_number(value) for name, value in result.split.items()}
    return {
        "element": element,
        "metric": result.metric,
        **numbers,
        "kind": result.kind,
        "method": result.method,
        **({"split": split} if split else {}),
        **({} if result.sil is None else {"sil": result.sil}),
        **({"uncertainty": uncertainty_json(result.uncertainty)} if result.uncertainty else {}),
    }


def curve_json(curve: Curve) -> Json:
    columns = {
        key: [json_number(float(value)) for value in getattr(curve, key)]
        for key in ("times", "values", "low", "high")
    }
    return {
        "element": curve.element,
        "metric": curve.metric,
        **columns,
        "kind": curve.kind,
        "method": curve.method,
    }


def diagnostics_json(diagnostics: Iterable[Diagnostic], text: str) -> list[Json]:
    """Diagnostics as JSON. Lines and columns count code points from 1, and an end is exclusive."""
    lines = Lines(text)

    def place(span: Span) -> Json:
        (line, column), (end_line, end_column) = lines.place(span.start), lines.place(span.end)
        return {
            "line": line + 1,
            "column": column + 1,
            "end_line": end_line + 1,
            "end_column": end_column + 1,
        }

    return [
        {
            "code": each.code,
            "severity": each.severity,
            "message": each.message,
            **place(each.span),
            "hint": each.hint,
            "related": [{"message": message, **place(span)} for span, message in each.related],
            "fixes": [
                {"title": title, "edits": [{"text": new, **place(span)} for span, new in edits]}
                for title, edits, _ in each.fixes
            ],
        }
        for each in diagnostics
    ]
