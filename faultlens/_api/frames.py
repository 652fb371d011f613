"""Tables as pandas data frames. pandas is no dependency, and is imported only here, when it is asked for."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import import_module
from typing import Any, NamedTuple

from faultlens._api.definitions import Element
from faultlens._api.evidence import CheckedScenario, Evidence
from faultlens._api.records import Diagnostic, Model, Synthesis, UsageError
from faultlens._api.sweep import Sweep
from faultlens._api.trace import Trace
from faultlens_analysis.analyses.cutsets.records import CutSets
from faultlens_analysis.analyses.diff.records import Differences, MetricChange, VerdictChange
from faultlens_analysis.analyses.fmeca.records import Fmeca
from faultlens_analysis.analyses.importance.records import HEADINGS, Importance, Measure
from faultlens_analysis.analyses.placement.records import Achieved, Placement
from faultlens_analysis.core.results import Curve, Result
from faultlens_analysis.questions.wording import shown_name
from faultlens_analysis.render.diff import show_change
from faultlens_analysis.render.report.records import Report, RequirementVerdict
from faultlens_language.model.changes import ModelChange

Row = Mapping[str, object]

_FIGURES = "value", "low", "high", "kind"
_RESULT = "element", "metric", "time", *_FIGURES, "method"
_TAKES = (
    "a model, a curve, cut sets, importance, an FMECA, a placement, a sweep, a synthesis, a trace, a report, "
    "a diff, evidence, or a list of results, diagnostics, elements, changes or verdicts"
)


class _Table(NamedTuple):
    columns: Sequence[str]  # those that it has even without rows; a row may add more
    rows: Iterable[Row]


def to_pandas(table: object) -> Any:
    """The `pandas.DataFrame` of a model, of what an analysis returns, or of a list of its records.

    Numbers are in the model's unit, and a missing one is NaN. Each `value` has its `low`, `high` and `kind`.
    Raises `ImportError` if pandas is not installed.
    """
    columns, rows = _table(table)
    try:
        pandas = import_module("pandas")
    except ModuleNotFoundError as error:
        if error.name != "pandas":
            raise
        raise ModuleNotFoundError("to_pandas needs pandas: pip install pandas", name="pandas") from None
    filled = [{key: math.nan if cell is None else cell for key, cell in row.items()} for row in rows]
    names = dict.fromkeys([*columns, *(key for row in filled for key in row)])
    return pandas.DataFrame(filled, columns=list(names))


def _table(found: object) -> _Table:
    match found:
        case Model():
            return _Table((), map(_element, found.definitions.values()))
        case Curve():
            return _Table(_RESULT, _curve(found))
        case CutSets():
            return _cutsets(found)
        case Importance():
            return _importance(found)
        case Fmeca():
            return _fmeca(found)
        case Placement():
            return _placement(found)
        case Sweep():
            return _sweep(found)
        case Synthesis():
            return _Table((), _synthesis(found))
        case Trace():
            return _trace(found)
        case Report():
            return _Table(_RESULT, map(_result, found.results))
        case Differences():
            columns = "element", "metric", "time", *_measure("old", None), *_measure("new", None), "outcome"
            return _Table(columns, map(_record, found.metrics))
        case Evidence():
            every = (*found.requirements, *found.scenarios)
            own = "file", "line", "verdict", "message"
            return _Table(own, (_fields(each, *own) | dict(_record(each)) for each in every))
        case Mapping():
            return _Table((), [*map(_record, found.values())])
        case Iterable() if not isinstance(found, str | bytes):
            return _Table((), [*map(_record, found)])
        case _:
            return _Table((), [_record(found)])


def _record(found: object) -> Row:
    match found:
        case Result():
            return _result(found)
        case Element():
            return _element(found)
        case Diagnostic():
            return _fields(found, "file", "line", "column", "severity", "code", "message", "hint")
        case RequirementVerdict():
            asked = _fields(found, "element", "metric", "time", "comparison", "bound", "verdict")
            return asked | _fields(found.result, *_FIGURES, "method")
        case CheckedScenario():
            return {"scenario": found.name} | _fields(found, "verdict", "message")
        case ModelChange():
            return _fields(found, "kind", "subject", "name", "reaches") | {"text": show_change(found)}
        case MetricChange():
            asked = _fields(found, "element", "metric", "time", "outcome")
            return asked | _measure("old", found.old) | _measure("new", found.new)
        case VerdictChange():
            return _fields(found, "name", "old", "new", "under_old_limit", "reason")
        case _:
            raise UsageError(f"table takes {_TAKES}, not {found!r:.60} ({type(found).__name__})")


def _fields(record: object, *names: str) -> dict[str, object]:
    return {name: None if record is None else getattr(record, name) for name in names}


def _measure(name: str, measure: Measure | Result | None) -> dict[str, object]:
    """The columns `name`, `name_low`, `name_high` and `name_kind`."""
    cells = _fields(measure, *_FIGURES)
    return {name if key == "value" else f"{name}_{key}": cell for key, cell in cells.items()}


def _element(element: Element) -> Row:
    return _fields(element, "name", "kind", "inputs") | dict(element.attributes)


def _result(result: Result) -> Row:
    row = _fields(result, *_RESULT) | {"element": shown_name(result.element)}
    if result.sil is not None:
        row["sil"] = result.sil
    if result.uncertainty:
        row |= _fields(result.uncertainty, "mean", "sd", "p5", "p50", "p95", "samples")
    return row


def _curve(curve: Curve) -> Iterator[Row]:
    same = _fields(curve, "element", "metric", "kind", "method")
    for time, value, low, high in zip(curve.times, curve.values, curve.low, curve.high, strict=True):
        yield same | {"time": float(time), "value": float(value), "low": float(low), "high": float(high)}


def _cutsets(found: CutSets) -> _Table:
    same = _fields(found, "element", "metric", "time", "paths")
    rows = (
        _fields(each, "events", "value", "share", "sequences", "sequence_count")
        | {"order": len(each.events), "low": each.value, "high": each.value}
        | {"kind": None if each.value is None else "exact"}  # a set gets no value unless it is exact
        | same
        for each in found.cutsets
    )
    return _Table(("events", "order", *_FIGURES, "share", "sequences", "sequence_count", *same), rows)


def _importance(found: Importance) -> _Table:
    same, every = _fields(found, "element", "metric", "time"), (*found.events, *found.groups)
    keys = [key for key in HEADINGS if key == found.ranked_by or any(getattr(each, key) for each in every)]
    rows = (
        {"event": each.event, "group": place >= len(found.events)}
        | {column: cell for key in keys for column, cell in _measure(key, getattr(each, key)).items()}
        | same
        for place, each in enumerate(every)
    )
    return _Table(
        ("event", "group", *(column for key in keys for column in _measure(key, None)), *same), rows
    )


def _fmeca(found: Fmeca) -> _Table:
    ends = {end.element: end for end in found.end_effects}
    rows = (
        _fields(row, "name", "description", "end_effect", "extent", "cut_set", "rate", "probability")
        | _measure("criticality", row.criticality)
        | _measure("downtime_share", row.downtime_share)
        | {"failure_share": row.failure_share}
        | {"failure_share_kind": whole.kind if whole and row.failure_share is not None else None}
        | {
            key: " ".join(getattr(row, key))
            for key in ("causes", "local_effects", "detection", "compensation")
        }
        | _fields(ends[row.end_effect], "metric", "time")
        for row in found.rows
        for whole in [ends[row.end_effect].failures]
    )
    return _Table(("name",), rows)


def _placement(found: Placement) -> _Table:
    def achieved(figures: Achieved) -> dict[str, object]:
        return {"metric": found.objective} | _fields(figures, *_FIGURES, "optimal")

    rows = (
        _fields(each, "rank", "element", "gains", "statement") | achieved(each.achieved)
        for each in found.places
    )
    return _Table(("rank", "element", *achieved(found.present), "gains", "statement"), rows)


def _sweep(found: Sweep) -> _Table:
    """A row for each point and result. A point without any result has one row too."""
    own = *_RESULT, "requirements", "best", "error"
    names = list(found.points[0].values) if found.points else []
    columns = {}
    for name in names:
        column = name
        while column in (*own, "sil") or (column != name and column in names):
            column = f"param_{column}"
        columns[name] = column
    rows = (
        {columns[name]: value for name, value in point.values.items()}
        | result
        | {"requirements": point.requirements, "best": point == found.best, "error": point.error}
        for point in found.points
        for result in [dict(_result(each)) for each in point.results] or [{}]
    )
    return _Table((*columns.values(), *own), rows)


def _synthesis(found: Synthesis) -> Iterator[Row]:
    valued = {"synthesised": found, "best": found.best, "current": found.current}
    for name, each in {**valued, "default_on_reports": found.default_on_reports}.items():
        if each:
            row = {"strategy": name, "metric": found.objective} | _fields(each, *_FIGURES, "method")
            if isinstance(each, Synthesis):
                row |= _fields(each, "default", "bound", "optimal", "states", "transitions")
            yield row


def _trace(found: Trace) -> _Table:
    own = "kind", "element", "source", "target", "number"
    rows = (
        {"step": wave.step, "text": None if wave.step is None else found.steps[wave.step]}
        | {"wave": place, "time": wave.time}
        | _fields(effect, *own)
        for place, wave in enumerate(found.waves)
        for effect in wave.effects
    )
    return _Table(("step", "text", "wave", "time", *own), rows)
