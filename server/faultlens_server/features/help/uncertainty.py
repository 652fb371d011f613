"""Uncertainty in hovers and inlay hints."""

import math
from collections.abc import Iterable, Iterator

from faultlens_analysis.core.results import NoAnswer, Question, Result
from faultlens_analysis.questions import uncertainty, wording
from faultlens_analysis.questions.defaults import question_of
from faultlens_language.model.elements import Requirement
from faultlens_server.features.help.elements import show_quantity
from faultlens_server.protocol import markdown
from faultlens_server.workspace.snapshot import Snapshot
from faultlens_server.workspace.uncertainty import is_uncertain, sampled


def of_parameter(snapshot: Snapshot, name: str) -> str:
    """The 90% range of an uncertain parameter, or on which one another depends."""
    scope = snapshot.document.scope
    amount = scope.parameters.get(name)
    if amount is None or not amount.uncertain or math.isnan(amount.value):
        return ""
    if amount.distribution is None:
        return f"It depends on the uncertain {markdown.code(amount.uncertain)}."
    import numpy as np

    from faultlens_analysis.distributions.parameters import quantiles

    values = quantiles(amount.distribution, np.array([0.05, 0.5, 0.95])).tolist()
    low, median, high = (show_quantity(float(f"{each:.3g}"), amount.dimension, scope.unit) for each in values)
    return f"That is its mean. 90% range: **{low} to {high}**, with the median {median}."


def of_element(snapshot: Snapshot, questions: Iterable[Question]) -> Iterator[str]:
    """A paragraph for each question."""
    known, unit = sampled(snapshot), snapshot.document.scope.unit
    for question in questions if is_uncertain(snapshot) else ():
        label, answer = f"90% range of the {wording.show_question(*question[1:], unit)}", known.get(question)
        if isinstance(answer, NoAnswer):
            yield f"{label}: no result, {markdown.text(str(answer))}"
        elif answer is None or (found := answer.uncertainty) is None:
            yield f"{label}: *being worked out*"
        else:
            show = wording.amount_shower(answer, unit)
            bars = uncertainty.show_histogram(found, show)
            causes = found.correlations and f"rank correlation {uncertainty.show_correlations(found, 3)}"
            notes = filter(
                None, (f"mean {show(found.mean)}", causes, wording.counted(found.samples, "sample"))
            )
            parts = [
                *([markdown.code(bars)] if bars else []),
                *map(markdown.text, (*map(str, notes), *found.remarks)),
            ]
            yield " · ".join([f"{label}: **{uncertainty.show_range(found, show)}**", *parts])


def of_requirement(snapshot: Snapshot, requirement: Requirement) -> str:
    """What follows the verdict in the hint of a requirement."""
    answer = sampled(snapshot).get(question_of(requirement))
    if not isinstance(answer, Result) or answer.uncertainty is None:
        return ""
    return f" · chance to be met: {uncertainty.show_chance_met(requirement, answer, answer.uncertainty)}"
