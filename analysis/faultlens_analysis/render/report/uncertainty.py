"""The report's section on uncertainty: its rows, and a histogram for each."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from faultlens_analysis.analyses.report import Contents
from faultlens_analysis.analyses.uncertainty.propagation import Propagation, with_uncertainty
from faultlens_analysis.core.budget import DEFAULT_SECONDS, Budget
from faultlens_analysis.core.results import NoAnswer, Options, Result
from faultlens_analysis.core.uncertainty import Uncertainty
from faultlens_analysis.questions import uncertainty, wording
from faultlens_analysis.questions.defaults import question_of
from faultlens_language.model.elements import Requirement
from faultlens_language.model.names import spell
from faultlens_language.model.tracing import Builder

_SECONDS = 20.0  # with the default time limit. It also gets what is left of a higher one


class Bar(NamedTuple):
    height: float  # the tallest has 1
    title: str
    is_central: bool  # it overlaps the 90% range


class Spread(NamedTuple):
    """One result's part of the section."""

    title: str
    refusal: NoAnswer | None
    rows: list[tuple[str, str]]
    bars: list[Bar]
    axis: tuple[str, ...]  # the lowest value, the kind of scale, and the highest
    notes: list[str]


def add_uncertainty(
    found: Contents, build: Builder | None, options: Options, budget: Budget
) -> tuple[Contents, list[Spread]]:
    """The contents with the uncertainty of each result, and the parts of the section."""
    if build is None:
        return found, []
    asked = {
        key: each for key, each in {**found.required, **found.results}.items() if isinstance(each, Result)
    }
    propagation = Propagation(build, found.model, options)
    seconds = _SECONDS + max(0.0, budget.left - DEFAULT_SECONDS)
    answers = dict(
        zip(
            asked,
            with_uncertainty([*asked.values()], propagation, budget.share(1, seconds)),
            strict=True,
        )
    )
    spreads = [
        _spread(
            *answer, [each for each in found.model.requirements if question_of(each) == key], found.model.unit
        )
        for key, answer in answers.items()
    ]
    results, required = (
        {key: answers[key][0] if key in answers else each for key, each in some.items()}
        for some in (found.results, found.required)
    )
    return replace(found, results=results, required=required), spreads


def _spread(
    result: Result, refusal: NoAnswer | None, required: list[Requirement], unit: str | None
) -> Spread:
    title = f"{spell(result.element)}: {wording.show_question(result.metric, result.time, unit)}"
    if (found := result.uncertainty) is None:
        return Spread(title, refusal, [], [], (), [])
    if found.samples == 1:
        return Spread(title, None, [], [], (), [found.method])
    show = wording.amount_shower(result, unit)
    rows = [
        ("At the means", wording.show_value(result, unit)),
        ("90% range", uncertainty.show_range(found, show)),
        ("Median", show(found.p50)),
        ("Mean", show(found.mean)),
        ("Standard deviation", show(found.sd)),
    ]
    for each in required:
        chance = uncertainty.show_chance_met(each, result, found)
        rows.append((f"Chance of {each.comparison} {show(each.bound)}", chance))
    notes = [f"estimated from {uncertainty.show_samples(found)}", *found.remarks]
    if found.correlations:
        notes.append(f"rank correlations: {uncertainty.show_correlations(found, len(found.correlations))}")
    scale = "log scale" if uncertainty.is_logarithmic(found) else "linear scale"
    axis = (show(found.edges[0]), scale, show(found.edges[-1])) if found.edges else ()
    return Spread(title, None, rows, _bars(found, show), axis, notes)


def _bars(found: Uncertainty, show: Callable[[float], str]) -> list[Bar]:
    return [
        Bar(
            count / max(found.counts),
            f"{show(low)} to {show(high)}: {count:,}",
            high > found.p5 and low < found.p95,
        )
        for low, high, count in zip(found.edges, found.edges[1:], found.counts, strict=False)
    ]
