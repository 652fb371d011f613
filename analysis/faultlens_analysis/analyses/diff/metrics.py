"""Puts the same questions to two versions, and says whether the answers are known to differ."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from faultlens_analysis.analyses.attempts import equal_shares
from faultlens_analysis.analyses.diff.records import Outcome
from faultlens_analysis.analyses.diff.sides import Side
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import BadQuestion, NoAnswer, Options, Question, Result, Unsupported
from faultlens_analysis.planner.answering import answer_by, answer_each
from faultlens_analysis.questions.defaults import choose_questions, require_suitable, require_values
from faultlens_analysis.questions.modes import PEAK
from faultlens_language.base.metrics import ALL_METRICS

_SIX_DIGITS = 1e-6  # what an exact result promises
# A 95% interval is about two standard errors wide on each side. A difference needs three.
_THREE_SIGMA = 1.5

Answers = dict[Question, Result | NoAnswer]


def outcome_of(old: Result | None, new: Result | None) -> Outcome:
    if old is None or new is None:
        return "unknown"
    if old.kind == new.kind == "exact" and math.isclose(old.value, new.value, rel_tol=_SIX_DIGITS):
        return "same"
    if _is_below(old, new) or _is_below(new, old):
        return "better" if _is_below(old, new) == ALL_METRICS[new.metric].more_is_better else "worse"
    return "unclear"


def _is_below(lower: Result, upper: Result) -> bool:
    """Whether it is so beyond the bounds, and beyond the noise of the estimates."""
    top, above = (lower.value, lower.high - lower.value) if lower.kind == "estimate" else (lower.high, 0.0)
    bottom, below = (upper.value, upper.value - upper.low) if upper.kind == "estimate" else (upper.low, 0.0)
    top, bottom = (
        lower.value if lower.kind == "exact" else top,
        upper.value if upper.kind == "exact" else bottom,
    )
    if math.isinf(bottom) and upper.kind == "estimate":  # no failure was seen, so only its lower end counts
        bottom, below = upper.low, 0.0
    return bottom - top > _THREE_SIGMA * math.hypot(above, below)


def choose(
    old: Side, new: Side, element: str | None, metrics: Sequence[str], times: Sequence[float | None]
) -> list[Question]:
    """The new version's questions, and the further metrics that suit the old one.

    Both versions get the same times. If their mission times differ, that means both.
    """
    before, after = old.model.mission, new.model.mission
    if not times and before and before > 0 and not (after and math.isclose(before * old.factor, after)):
        times = [float(f"{before * old.factor:.14g}"), *([after] if after and after > 0 else [])]
    asked = choose_questions(new.model, element, metrics, times)
    return asked if element or metrics else _with_earlier(old, new, asked, times)


def _with_earlier(
    old: Side, new: Side, asked: list[Question], times: Sequence[float | None]
) -> list[Question]:
    earlier = []
    with suppress(BadQuestion, NoAnswer):
        model = replace(old.model, mission=old.own_time(new.model.mission))
        earlier = choose_questions(model, None, (), [*map(old.own_time, times)])
    known, elements = {each[:2] for each in asked}, {each.element: None for each in asked}
    further = [
        Question(old.rename(name), metric, time and float(f"{time * old.factor:.14g}"))
        for name, metric, time in earlier
        if old.rename(name) in elements and (old.rename(name), metric) not in known
    ]
    place = {name: number for number, name in enumerate(elements)}
    return sorted([*asked, *further], key=lambda each: place[each.element])


def answer(side: Side, questions: Sequence[Question], budget: Budget, options: Options) -> Answers:
    """The answers of one version, to and in the terms of the new one. It leaves out what it lacks."""
    own = {each: mine for each in questions if (mine := side.own(each))}
    found: Answers = {}

    def ask(question: Question, share: Budget, how: Options) -> Result:
        try:
            try:
                require_values(side.model)
                require_suitable(
                    side.model, question.element, "failures" if question.metric == PEAK else question.metric
                )
                if why := side.model.blocked.get(question.element):
                    raise Unsupported(why)
                return answer_by(side.study, question, share, how)
            except BadQuestion as error:
                raise Unsupported(str(error)) from None
        except NoAnswer as refusal:
            found[question] = refusal
            raise

    by_element: dict[str, list[Question]] = {}
    for each in dict.fromkeys(own.values()):
        by_element.setdefault(each.element, []).append(each)
    for some, share in equal_shares(list(by_element.values()), budget):
        with suppress(NoAnswer):
            for result in answer_each(side.model, ask, some, False, share, options):
                found[Question(result.element, result.metric, result.time)] = result
    return {
        asked: given if isinstance(given := found[mine], NoAnswer) else side.converted(given, asked)
        for asked, mine in own.items()
        if mine in found
    }
