"""An FMECA in words, the same for the terminal, the editor and the report. Needs no NumPy."""

from collections.abc import Iterator

from faultlens_analysis.analyses.fmeca.records import EndEffect, FailureMode, Fmeca
from faultlens_analysis.analyses.importance.records import Measure, show_measure, show_per
from faultlens_analysis.questions.wording import show_question, show_result
from faultlens_language.base.units import show_number
from faultlens_language.model.names import listed, spell

DEFINITION = (
    "Criticality is the criticality importance (Q − Q₀) / Q: the share of the end effect's probability Q "
    "that goes if the mode never occurs. It is below 0 where the mode does more to prevent that effect. "
    "Downtime, where the model is simulated, is the share of the end effect's downtime in which failed gates "
    "lead up from the mode. The model says nothing of severity, so none is given."
)
_EXTENTS = {
    "alone": "single point of failure",
    "indirect": "in no minimal cut set",
    "none": "none",
    "unknown": "not worked out",
}


def show_extent(row: FailureMode) -> str:
    others = [name for name in row.cut_set if name != row.name]
    return _EXTENTS.get(row.extent) or f"order {len(row.cut_set)}, e.g. with {listed(others, most=4)}"


def show_rate(row: FailureMode, unit: str | None) -> str:
    rate = [] if row.rate is None else [show_number(row.rate) + (f"/{unit}" if unit else "")]
    return ", ".join(rate + ([f"p = {show_number(row.probability, 6)}"] if row.probability else [])) or "-"


def _show_estimate(measure: Measure | None, digits: int = 3) -> str:
    if measure is None or measure.kind != "estimate":
        return show_measure(measure, digits)
    if measure.high - measure.low > 1:
        return "too uncertain"
    margin = max(measure.high - measure.value, measure.value - measure.low)
    return f"{show_number(measure.value, 2)} ± {show_number(1.05 * margin, 2)}"  # never rounded down


def show_share(row: FailureMode, end: EndEffect) -> str:
    if row.failure_share is None or end.failures is None:
        return "-"
    if end.failures.kind == "exact":
        return show_number(row.failure_share)
    return f"about {show_number(row.failure_share, 2)}" if row.failure_share else "not seen"


def show_basis(end: EndEffect, unit: str | None) -> Iterator[str]:
    """What the numbers of the end effect's rows are shares of, and how they were found."""
    if end.probability:
        question, value = show_question(end.metric, end.time, unit), _show_estimate(end.probability, 6)
        value += show_per(end.metric, unit)
        yield f"Q is the {question}: {value} ({end.probability.kind}: {end.method})."
    if (whole := end.failures) and whole.split:
        rough = " The shares have no interval of their own, and small ones are rough."
        caveat = "" if whole.kind == "exact" else rough
        yield (
            f"Share is the part of the failures of {spell(end.element)} that the mode sets off "
            f"({show_result(whole, unit)}; {whole.kind}: {whole.method}).{caveat}"
        )


def by_end_effect(found: Fmeca) -> Iterator[tuple[EndEffect, list[FailureMode]]]:
    for end in found.end_effects:
        yield end, [row for row in found.rows if row.end_effect == end.element]


def figures(end: EndEffect, rows: list[FailureMode], unit: str | None) -> dict[str, list[str]]:
    """The columns of numbers that are not empty, by their headings."""
    columns = {"rate": [show_rate(row, unit) for row in rows]}
    if any(row.criticality for row in rows):
        columns["criticality"] = [_show_estimate(row.criticality) for row in rows]
    if any(row.downtime_share for row in rows):
        columns["downtime"] = [show_measure(row.downtime_share) for row in rows]
    if any(row.failure_share is not None for row in rows):
        columns["share"] = [show_share(row, end) for row in rows]
    return columns


def prose(row: FailureMode) -> dict[str, str]:
    """The columns of sentences, by their headings."""
    return {
        "causes": " ".join(row.causes),
        "local effects": " ".join(row.local_effects) or "None.",
        "detection": " ".join(row.detection) or "None modelled.",
        "compensation": " ".join(row.compensation) or "None modelled.",
    }
