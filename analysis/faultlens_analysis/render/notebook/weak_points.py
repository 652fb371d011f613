"""The displays of cut sets, importance measures and an FMECA."""

from collections.abc import Iterator, Mapping, Sequence

from faultlens_analysis.analyses.cutsets.records import CutSets, show_metric, show_sequences, show_share
from faultlens_analysis.analyses.fmeca.records import EndEffect, FailureMode, Fmeca
from faultlens_analysis.analyses.importance.records import (
    HEADINGS,
    EventImportance,
    Importance,
    Measure,
    show_measure,
)
from faultlens_analysis.core.displayed import Display
from faultlens_analysis.render import fmeca
from faultlens_analysis.render.notebook.markup import (
    MOST_ROWS,
    Context,
    display,
    heading,
    left_out,
    notes,
    remarks,
    table,
)
from faultlens_analysis.render.weak_points import cutsets_summary, importance_headline
from faultlens_language.base.units import show_number
from faultlens_language.model.names import listed, spell

_MOST_EVENTS = 12  # of one set
_MOST_END_EFFECTS = 3
_KINDS = {"exact": "exact", "bounds": "bounded", "estimate": "estimated, with 95% intervals"}


def cutsets_display(context: Context, found: CutSets) -> Display:
    title, *summary = cutsets_summary(found)
    sets = () if 0 in found.by_order else found.cutsets
    rows = (
        [
            listed(each.events, most=_MOST_EVENTS),
            "not computed" if each.value is None else show_number(each.value, 6 if found.paths else 4),
            "" if each.value is None else "exact",
            show_share(each) if found.total else "",
            show_sequences(each),
        ]
        for each in sets
    )
    advice = f"faultlens.to_pandas gives the {len(sets):,} that were listed. " if sets[MOST_ROWS:] else ""
    advice += "A higher limit lists more. " if found.count > len(sets) else ""
    advice += "" if found.likeliest else "Some that are not listed may be likelier."
    return display(
        context,
        heading(title),
        notes("; ".join(each.strip() for each in summary)),
        table(("events", show_metric(found, context.unit), "kind", "share", ""), rows),
        "" if 0 in found.by_order else left_out(len(sets[:MOST_ROWS]), found.count, "sets", advice),
        remarks(found.remarks),
    )


def importance_display(context: Context, found: Importance) -> Display:
    unreached = f"The limits ran out before {listed(found.unreached)}." if found.unreached else ""
    return display(
        context,
        heading(importance_headline(found, context.unit)),
        notes(f"That figure is {_KINDS[found.probability.kind]}."),
        _measures_table("event", found.events)
        or notes("" if unreached else "None of the events can affect it."),
        left_out(MOST_ROWS, len(found.events), "events"),
        _measures_table("as a whole", found.groups),
        left_out(MOST_ROWS, len(found.groups), "groups"),
        notes(unreached),
        remarks(found.remarks),
    )


def _measures_table(first: str, events: Sequence[EventImportance]) -> str:
    shown = events[:MOST_ROWS]
    columns = {first: [spell(each.event) for each in shown]}
    for key, name in HEADINGS.items():
        measures = [getattr(each, key) for each in shown]
        if any(measures):
            columns |= _with_kinds(name, [*map(show_measure, measures)], measures)
    return _table_of_columns(columns)


def _with_kinds(name: str, cells: list[str], measures: Sequence[Measure | None]) -> dict[str, list[str]]:
    """The column, with the kind of its numbers in its heading, or in each cell if they differ."""
    kinds = {each.kind for each in measures if each}
    if len(kinds) == 1:
        return {f"{name} ({kinds.pop()})": cells}
    return {
        name: [f"{cell} ({each.kind})" if each else cell for cell, each in zip(cells, measures, strict=True)]
    }


def _table_of_columns(columns: Mapping[str, list[str]]) -> str:
    return table(list(columns), zip(*columns.values(), strict=True))


def fmeca_display(context: Context, found: Fmeca) -> Display:
    ends = list(fmeca.by_end_effect(found))
    most = MOST_ROWS if len(ends) == 1 else MOST_ROWS // 2
    return display(
        context,
        *(
            piece
            for end, rows in ends[:_MOST_END_EFFECTS]
            for piece in _end_effect(end, rows, found.unit, most)
        ),
        left_out(_MOST_END_EFFECTS, len(ends), "end effects"),
        notes("Causes, local effects, detection and compensation are in faultlens.to_pandas and to_csv."),
        remarks(found.remarks),
    )


def _end_effect(end: EndEffect, rows: list[FailureMode], unit: str | None, most: int) -> Iterator[str]:
    shown = rows[:most]
    measures = {
        "criticality": [row.criticality for row in shown],
        "downtime": [row.downtime_share for row in shown],
    }
    columns = {"failure mode": [spell(row.name) for row in shown]}
    for name, cells in fmeca.figures(end, shown, unit).items():
        if name in measures:
            columns |= _with_kinds(name, cells, measures[name])
        else:
            columns[f"share ({end.failures.kind})" if name == "share" and end.failures else name] = cells
    columns["end effect"] = [*map(fmeca.show_extent, shown)]
    columns["description"] = [row.description for row in shown]
    yield heading(f"FMECA for the end effect {spell(end.element)}")
    yield notes(*fmeca.show_basis(end, unit))
    yield _table_of_columns(columns)
    yield left_out(most, len(rows), "failure modes")
