"""A sweep as a table, as sentences, as CSV and as JSON. Needs no NumPy."""

import math
import re
from collections.abc import Sequence

from faultlens_analysis.analyses.sweep.outcome import Outcome, Point
from faultlens_analysis.core.results import Question, Result
from faultlens_analysis.core.spreadsheet import as_csv
from faultlens_analysis.questions import wording
from faultlens_analysis.questions.given import show_assumptions
from faultlens_analysis.questions.wording import Json, show_interval, show_value
from faultlens_language.base.metrics import METRICS
from faultlens_language.base.text import BYTE_ORDER_MARK
from faultlens_language.base.vocabulary import RATE, TIME
from faultlens_language.model.axes import Skipped, Value, show_values
from faultlens_language.model.names import spell

_RUNS = re.compile(r"\d[\d,]*(?= runs)")
_MOST_NAMED = 4
_MOST_SKIPPED = 20


def headings(outcome: Outcome) -> list[str]:
    """The heading of each question's column."""
    columns = zip(*(point.questions for point in outcome.points), strict=True)
    return [_heading(questions, outcome.unit) for questions in columns]


def _heading(questions: Sequence[Question], unit: str | None) -> str:
    if len(set(questions)) > 1:  # the time depends on a parameter
        return f"{wording.metric_name(questions[0].metric)} for the mission"
    return wording.show_question(questions[0].metric, questions[0].time, unit)


def rows(outcome: Outcome) -> list[list[str]]:
    """The table of the points. Its first row holds the headings."""
    table = [[*(axis.name for axis in outcome.axes), *headings(outcome), "requirements", ""]]
    remarks = {id(each): "may be best" for each in outcome.rivals if each.objective and outcome.best}
    remarks |= {id(each): "as good" for each in outcome.ties} | {id(outcome.best): "best"}
    for point in outcome.points:
        cells = [*(value.text for value in point.values), *(_cell(r, outcome.unit) for r in point.results)]
        table.append([*cells, point.verdict, remarks.get(id(point), "")])
    return table if outcome.has_requirements else [[*row[:-2], row[-1]] for row in table]


def _cell(result: Result | None, unit: str | None) -> str:
    if result is None:
        return "no result"
    interval = f" ({show_interval(result, unit, 4)})" if result.kind == "estimate" else ""
    return show_value(result, unit, 6) + interval


def headline(outcome: Outcome) -> str:
    """One sentence that names the best point, or says why there is none."""
    best = outcome.best
    if best is None or best.objective is None:
        if not any(point.objective for point in outcome.points):
            return "No value has a result"
        return f"No value {'is known to meet' if outcome.rivals else 'meets'} the requirements"
    values, result = (
        show_values(outcome.axes, best.values),
        wording.show_result(best.objective, outcome.unit, 4),
    )
    return f"{'Best' if outcome.certain else 'Best found, but not certain'}: {values} ({result})"


def caveats(outcome: Outcome) -> list[str]:
    """Sentences on what the headline does not settle."""
    return [*_assumed(outcome), *_skipped(outcome), *_open_questions(outcome)]


def _assumed(outcome: Outcome) -> list[str]:
    """Sentences on what the given steps left to chance. A parameter may decide which side is likelier."""
    by_phrases: dict[tuple[str, ...], list[Point]] = {}
    for point in outcome.points:
        by_phrases.setdefault(point.assumed, []).append(point)
    return [
        f"{'All results' if len(by_phrases) == 1 else f'The results for {_named(outcome, own)}'} hold "
        f"{show_assumptions(phrases)}."
        for phrases, own in by_phrases.items()
        if phrases
    ]


def _skipped(outcome: Outcome) -> list[str]:
    """Sentences on the invalid values. Only the first few causes are given."""
    by_cause: dict[str, list[Skipped]] = {}
    for each in outcome.skipped:
        by_cause.setdefault(each.cause, []).append(each)
    groups = list(by_cause.items())
    found = [
        f"Skipped {_named(outcome, own, _MOST_SKIPPED)}: {cause}." for cause, own in groups[:_MOST_NAMED]
    ]
    if others := [each for _, own in groups[_MOST_NAMED:] for each in own]:
        found.append(f"The model is also invalid with {_named(outcome, others, _MOST_SKIPPED)}.")
    return found


def _open_questions(outcome: Outcome) -> list[str]:
    found = []
    answered = [each for each in outcome.rivals if each.objective]
    if overlapping := [each for each in answered if each.verdict == "met"]:
        found.append(
            f"Its interval overlaps that of {_named(outcome, overlapping)}. More precision may decide."
        )
    if undecided := [each for each in answered if each.verdict == "undecided"]:
        better = ", which may be better" if outcome.best else ""
        found.append(f"The requirements are undecided for {_named(outcome, undecided)}{better}.")
    for error in dict.fromkeys(point.error for point in outcome.points if point.error):
        lacking = [point for point in outcome.points if point.error == error]
        found.append(f"A result is lacking for {_named(outcome, lacking)}: {error}.")
    if outcome.ties and len(outcome.ties) + 1 == len(outcome.points):
        return [*found, "All values give the same result."]
    if outcome.ties:
        found.append(f"Just as good: {_named(outcome, outcome.ties)}.")
    ends = (
        f"The best {name} is at an end of its range: a better one may lie beyond." for name in outcome.edges
    )
    return [*found[: 2 * _MOST_NAMED], *ends]


def _named(outcome: Outcome, points: Sequence[Point | Skipped], most: int = _MOST_NAMED) -> str:
    shown = points[:most]
    more = f" and {len(points) - len(shown)} more" if len(points) > len(shown) else ""
    if len(outcome.axes) == 1:
        return f"{outcome.axes[0].name} = {', '.join(point.values[0].text for point in shown)}{more}"
    return "; ".join(show_values(outcome.axes, point.values) for point in shown) + more


def methods(outcome: Outcome) -> str:
    """The kinds of result in the sweep, each with the method of the best point, or else of its first."""
    points = sorted(outcome.points, key=lambda point: point is not outcome.best)
    results = [result for point in points for result in point.results if result]
    kinds = {result.kind: result.method for result in reversed(results)}
    runs = [found[0] for each in results if (found := _RUNS.search(each.method))]
    if len(counts := sorted(set(runs), key=lambda text: int(text.replace(",", "")))) > 1:
        kinds = {kind: _RUNS.sub(f"{counts[0]} to {counts[-1]}", method) for kind, method in kinds.items()}
    names = {"exact": "exact", "bounds": "bounds", "estimate": "estimates, with 95% intervals"}
    return "; ".join(f"{names[kind]}: {method}" for kind, method in kinds.items())


def csv_text(outcome: Outcome) -> str:
    """The text of a CSV file. Numbers are bare, in the unit that their heading names."""
    unit, head = outcome.unit, [f"{a.name} ({a.unit})" if a.unit else a.name for a in outcome.axes]
    for heading, question in zip(headings(outcome), outcome.points[0].questions, strict=True):
        if unit is not None and METRICS[question.metric].value is TIME:
            heading += f" ({unit})"
        elif unit is not None and METRICS[question.metric].value is RATE:
            heading += f" (1/{unit})"
        head += [heading, *(f"{heading}: {part}" for part in ("low", "high", "kind"))]
    table: list[Sequence[str | float]] = [[*head, "element", "requirements", "best", "error"]]
    for point in outcome.points:
        cells: list[str | float] = []
        cells += (value.number / axis.scale for axis, value in zip(outcome.axes, point.values, strict=True))
        for result in point.results:
            if result is None:
                cells += [""] * 4
                continue
            scale = wording.shown_scale(result, unit)
            cells += [result.value * scale, result.low * scale, result.high * scale, result.kind]
        best = "yes" if point is outcome.best else "no"
        table.append([*cells, point.questions[0].element, point.verdict, best, point.error])
    # Without the mark at its start, Excel reads UTF-8 as a local code page.
    return BYTE_ORDER_MARK + as_csv(map(_rounded, row) for row in table)


def _rounded(cell: str | float) -> str | float:
    return cell if isinstance(cell, str) else float(f"{cell:.12g}") if math.isfinite(cell) else "inf"


def _values_json(outcome: Outcome, values: Sequence[Value]) -> Json:
    pairs = list(zip(outcome.axes, values, strict=True))
    return {
        "parameters": {axis.name: value.text for axis, value in pairs},
        "values": {axis.name: value.number for axis, value in pairs},
    }


def point_json(outcome: Outcome, point: Point) -> Json:
    return {
        **_values_json(outcome, point.values),
        "results": [wording.result_json(result) for result in point.results if result],
        "requirements": point.verdict,
        **({"error": point.error} if point.error else {}),
    }


def outcome_json(outcome: Outcome) -> Json:
    return {
        "points": [point_json(outcome, point) for point in outcome.points],
        "best": outcome.best and point_json(outcome, outcome.best),
        "certain": outcome.certain,
        "skipped": [_values_json(outcome, each.values) | {"error": each.cause} for each in outcome.skipped],
        "summary": " ".join([f"{headline(outcome)}.", *caveats(outcome)]),
        **({"assumed": list(outcome.assumed)} if outcome.assumed else {}),
    }


def title(outcome: Outcome) -> str:
    return spell(outcome.points[0].questions[0].element)
