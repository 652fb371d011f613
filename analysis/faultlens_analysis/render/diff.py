"""The differences between two versions, as text, Markdown, HTML and JSON. Needs no NumPy."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from faultlens_analysis.analyses.diff.records import (
    ChangedSet,
    CutSetChanges,
    Differences,
    MetricChange,
    VerdictChange,
)
from faultlens_analysis.analyses.record_json import fields_json
from faultlens_analysis.core.displayed import short_repr
from faultlens_analysis.core.printable import printable
from faultlens_analysis.core.results import Result
from faultlens_analysis.questions.wording import (
    Json,
    counted,
    show_amount,
    show_interval,
    show_question,
    show_value,
)
from faultlens_analysis.render import markdown
from faultlens_analysis.render.notebook import markup
from faultlens_language.base.units import show_number
from faultlens_language.model.changes import Detail, ModelChange
from faultlens_language.model.names import listed, spell

T = TypeVar("T")

_LONGEST_VALUE = 100  # characters
_MOST_DETAILS = 6
_LINES_PER_SET = 3  # the changes and the metrics may have this many times the limit
_NAMELESS = ("top events", "mission", "unit", "dialect", "order of definitions", "model")
_OUTCOMES = ("worse", "better", "unknown", "unclear", "same")


class Section(NamedTuple):
    """A heading with items, or with a table whose first row has the heads. `notes` follow either."""

    heading: str
    items: Sequence[str] = ()
    table: Sequence[Sequence[str]] = ()
    notes: Sequence[str] = ()


@dataclass(frozen=True, repr=False)
class Diff(Differences):
    """What changed between two versions of a model, and what that does to the results."""

    @property
    def regressions(self) -> tuple[str, ...]:
        """A phrase for each kind of change that a review must not miss."""
        verdicts = [("requirement", self.requirements), ("scenario", self.scenarios)]
        weaker = [c for c in self.changes if c.subject == "requirement" and c.kind in ("loosened", "removed")]
        points = {each.events for found in self.cutsets for each in found.new_single_points or ()}
        dropped = [c for c in self.changes if c.subject == "scenario" and c.kind in ("loosened", "removed")]
        tops = [d for c in self.changes if c.subject == "top events" for d in c.details if d.new is None]
        counts = [
            (len(points), "new single point", "of failure"),
            *(
                (sum(_is_newly_missed(each) for each in some), noun, "newly missed")
                for noun, some in verdicts
            ),
            (len(weaker), "requirement", "loosened or removed"),
            (sum(_escapes(each) for each in self.requirements), "requirement", "met only since its change"),
            (len(dropped), "scenario", "loosened or removed"),
        ]
        stale = (
            [f"{len(self.stale)} {'automata' if self.stale[1:] else 'automaton'} gone stale"]
            if self.stale
            else []
        )
        phrases = (f"{counted(count, noun)} {rest}" for count, noun, rest in counts if count)
        return (*phrases, *(["fewer top events"] if tops else []), *stale)

    def to_markdown(self) -> str:
        """The page for a pull request."""
        parts = [f"## {_marked(title(self))}", f"**{_marked(summary(self))}**"]
        for heading, items, table, notes in sections(self):
            rows = [[*map(printable, row)] for row in table]
            body = markdown.table(rows[0], rows[1:]) if rows else markdown.items(map(printable, items))
            parts += [f"### {_marked(heading)}", body, *map(_marked, notes)]
        return markdown.paragraphs(*parts) + "\n"

    def _repr_html_(self) -> str:
        pieces = [markup.heading(title(self)), markup.notes(summary(self))]
        for heading, items, table, notes in sections(self):
            body = markup.table(table[0], table[1:], len(table)) if table else markup.items(items)
            pieces += [markup.heading(heading), body, markup.notes(*notes)]
        return markup.display(markup.Context(self.unit), *pieces).html

    def __repr__(self) -> str:
        return short_repr(self)


def _marked(text: str) -> str:
    return markdown.text(printable(text))


def _is_newly_missed(each: VerdictChange) -> bool:
    return each.new == "missed" and each.old != "missed"


def _escapes(each: VerdictChange) -> bool:
    return each.new == "met" and each.under_old_limit == "missed"


def diff_json(found: Diff) -> Json:
    return {**fields_json(found), "regressions": list(found.regressions)}


def title(found: Diff) -> str:
    return f"{found.old} → {found.new}"


def summary(found: Diff) -> str:
    if not found.changes and not found.stale:
        return "No change in meaning." if found.complete else "No change found, but not all was compared."
    worse, better = (sum(each.outcome == word for each in found.metrics) for word in ("worse", "better"))
    parts = [
        *found.regressions,
        *(f"{counted(n, 'metric')} {word}" for n, word in ((worse, "worse"), (better, "better")) if n),
    ]
    if all(each.kind == "renamed" for each in found.changes) and found.complete and not parts:
        parts = ["only names, so no result differs"]
    parts += [] if found.complete else ["some results are missing or undecided"]
    head = counted(len(found.changes), "change") if found.changes else "No change in meaning"
    return f"{head}: {', '.join(parts)}." if parts else f"{head}."


def sections(found: Diff) -> Iterator[Section]:
    """What a reviewer most needs comes first."""
    limit = found._limit
    every = (
        _single_points(found, "New single points of failure", True),
        _verdicts("Requirements", found.requirements, "requirement", limit),
        _verdicts("Scenarios", found.scenarios, "scenario", limit),
        Section("Automata that went stale", [*map(spell, found.stale)]),
        Section("Changes", *_first([*map(show_change, found.changes)], _LINES_PER_SET * limit, "change")),
        _metrics(found),
        _single_points(found, "No longer single points of failure", False),
        *_cutsets(found),
        Section(
            "Notes",
            *_first([each[:1].upper() + each[1:] + "." for each in found.remarks], max(limit, 3), "note"),
        ),
    )
    return (each for each in every if each.items or each.table or each.notes)


def _first(
    items: Sequence[T], most: int, noun: str
) -> tuple[Sequence[T], Sequence[Sequence[str]], list[str]]:
    more = len(items) - most
    return items[:most], (), [f"… and {counted(more, f'more {noun}')}."] if more > 0 else []


def _clipped(text: str, other: str | None) -> str:
    """A long text around the first place where it differs from the other."""
    if len(text) <= _LONGEST_VALUE:
        return text
    same = next(
        (i for i, (a, b) in enumerate(zip(text, other or "", strict=False)) if a != b),
        min(len(text), len(other or "")),
    )
    start = max(0, same - _LONGEST_VALUE // 3)
    end = start + _LONGEST_VALUE
    return f"{'…' if start else ''}{text[start:end]}{'…' if end < len(text) else ''}"


def _show_detail(detail: Detail, alone: bool) -> str:
    """`alone` is for an addition or a removal of the whole, which its line has already named."""
    old, new = (
        each and _clipped(each, other) for each, other in ((detail.old, detail.new), (detail.new, detail.old))
    )
    if old is not None and new is not None:
        return f"{detail.what} {old} → {new}".strip()
    if alone or (old is None and new is None):
        return new or old or detail.what
    return f"{detail.what} {'removed' if new is None else 'added'}: {new or old}".strip()


def show_change(change: ModelChange) -> str:
    subject, details = change.subject, list(change.details)
    name = "" if subject in _NAMELESS else change.name if subject == "requirement" else spell(change.name)
    if change.kind == "renamed" and details[0].what == "name":
        name = f"{spell(details.pop(0).old or '')} → {name}"
    if len(details) == 1 and details[0].what in ("value", "limit", "time", subject) and subject != "event":
        details = (
            [Detail("", details[0].old, details[0].new)]
            if subject != "requirement" or details[0].what == "limit"
            else details
        )
    shown = [_show_detail(each, change.kind in ("added", "removed")) for each in details[:_MOST_DETAILS]]
    shown += [f"and {len(details) - _MOST_DETAILS:,} more"] if len(details) > _MOST_DETAILS else []
    line = f"{change.kind} {subject} {name}".strip() + (f": {'; '.join(shown)}" if shown else "")
    if change.reaches and change.kind in ("added", "removed"):
        return f"{line} (with {counted(len(change.reaches), 'element')})"
    if change.reaches:
        return f"{line} (reaches {listed(change.reaches, most=4)})"
    return f"{line} (reaches no element)" if (change.kind, subject) == ("changed", "parameter") else line


def _verdicts(heading: str, verdicts: Sequence[VerdictChange], noun: str, limit: int) -> Section:
    notable = [each for each in verdicts if each.old != each.new or each.new != "met" or _escapes(each)]
    notable.sort(key=lambda each: (not _is_newly_missed(each), each.old == each.new))
    items, _, notes = _first([_show_verdict(each, noun) for each in notable], _LINES_PER_SET * limit, noun)
    if kept := len(verdicts) - len(notable):
        notes.append(f"{counted(kept, f'other {noun}' if notable else noun)} met before and after.")
    return Section(heading, items, notes=notes)


def _show_verdict(each: VerdictChange, noun: str) -> str:
    if each.old is None or each.new is None:
        state = f"new and {each.new}" if each.new else f"removed, and was {each.old}"
    else:
        state = f"still {each.new}" if each.old == each.new else f"{each.old} → {each.new}"
    if each.under_old_limit and each.under_old_limit != (each.new or each.old):
        state += (
            f", but {each.under_old_limit} under the old limit"
            if each.new
            else f", but would now be {each.under_old_limit}"
        )
    name = spell(each.name) if noun == "scenario" else each.name
    return f"{state}: {name}" + (f" ({each.reason})" if each.reason else "")


def _show_result(result: Result | None, unit: str | None, digits: int) -> str:
    if result is None:
        return "no result"
    kind = f"estimate, 95%: {show_interval(result, unit)}" if result.kind == "estimate" else result.kind
    band = "" if result.sil is None else f", SIL {result.sil}" if result.sil else ", no SIL"
    return f"{show_value(result, unit, digits)} ({kind}{band})"


def _show_outcome(change: MetricChange) -> str:
    old, new = change.old, change.new
    if change.outcome == "unclear" and old and new:
        return "within the noise" if "estimate" in (old.kind, new.kind) else "the bounds overlap"
    if change.outcome not in ("worse", "better") or not (old and new) or "bounds" in (old.kind, new.kind):
        return "not known" if change.outcome == "unknown" else change.outcome
    if not (0 < old.value < math.inf and 0 < new.value < math.inf):
        return change.outcome
    ratio, about = new.value / old.value, "" if old.kind == new.kind == "exact" else "about "
    size = (
        f"{'+' if ratio > 1 else '-'}{show_number(abs(100 * ratio - 100), 2)}%"
        if 0.5 < ratio < 2
        else f"×{show_number(ratio, 2 if about else 3)}"
    )
    return f"{change.outcome}, {about}{size}"


def _metrics(found: Diff) -> Section:
    most, unit, shown = _LINES_PER_SET * found._limit, found.unit, list(found.metrics)
    notes = []
    if len(shown) > most:
        ranked = sorted(shown, key=lambda each: _OUTCOMES.index(each.outcome))
        kept = {id(each) for each in ranked[:most] if each.outcome != "same"}
        shown, left = [e for e in shown if id(e) in kept], [e.outcome for e in ranked if id(e) not in kept]
        counts = ", ".join(f"{left.count(word):,} {word}" for word in _OUTCOMES if word in left)
        notes = [f"… and {counted(len(left), 'more metric')}: {counts}."]
    rows = [["element", "metric", "before", "after", "change"]] if shown else []
    for each in shown:
        is_close = each.old and each.new and each.outcome in ("worse", "better")
        digits = (
            7
            if is_close
            and each.old
            and each.new
            and math.isclose(each.old.value, each.new.value, rel_tol=2e-3)
            else 4
        )
        values = (_show_result(result, unit, digits) for result in (each.old, each.new))
        rows.append(
            [
                spell(each.element),
                show_question(each.metric, each.time, unit, each.called),
                *values,
                _show_outcome(each),
            ]
        )
    return Section("Metrics", table=rows, notes=notes)


def _show_set(each: ChangedSet, found: CutSetChanges, unit: str | None) -> str:
    names = ", ".join(map(spell, each.events)) or "no failure at all"
    if each.value is None or found.metric is None:
        return names
    time = found.time if found.time is not None and math.isfinite(found.time) else None
    asked = (
        "probability"
        if (found.metric, time) == ("unreliability", None)
        else show_question(found.metric, time, unit)
    )
    return f"{names} ({asked}: {show_amount(found.metric, each.value, unit)})"


def _single_points(found: Diff, heading: str, are_new: bool) -> Section:
    by_set: dict[tuple[str, ...], list[tuple[ChangedSet, CutSetChanges]]] = {}
    for changes in found.cutsets:
        for each in (changes.new_single_points if are_new else changes.former_single_points) or ():
            by_set.setdefault(each.events, []).append((each, changes))
    items = [
        f"{_show_set(each if len(some) == 1 else ChangedSet(each.events), changes, found.unit)}, "
        f"for {listed([changes.element for _, changes in some], most=4)}"
        for some in by_set.values()
        for each, changes in some[:1]
    ]
    return Section(heading, *_first(items, _LINES_PER_SET * max(found._limit, 1), "single point"))


def _cutsets(found: Diff) -> Iterator[Section]:
    changed = [each for each in found.cutsets if each.came_count or each.went_count]
    shown = changed[: max(1, found._limit // 3)]
    most = found._limit if len(shown) == 1 else max(1, found._limit // 2)
    for each in shown:
        at_least = "" if each.complete else "at least "
        counts = [
            f"{at_least}{n:,} {word}"
            for n, word in ((each.came_count, "came"), (each.went_count, "went"))
            if n
        ]
        lists = ("came", each.came), ("went", each.went)
        items = [f"{word}: {_show_set(one, each, found.unit)}" for word, sets in lists for one in sets[:most]]
        more = each.came_count + each.went_count - len(items)
        notes = [f"… and {more:,} more."] if more else []
        yield Section(f"Cut sets of {spell(each.element)}: {', '.join(counts)}", items, notes=notes)
    notes, by_remark = [], dict[str, list[str]]()
    if others := [each.element for each in changed[len(shown) :]]:
        notes.append(f"Cut sets also came or went for {listed(others)}.")
    for each in found.cutsets:
        if each.remark:
            by_remark.setdefault(each.remark, []).append(each.element)
    notes += (f"For {listed(names, most=3)}, {remark}." for remark, names in by_remark.items())
    if kept := [
        each.element
        for each in found.cutsets
        if each.complete and not (each in changed or each.new_single_points or each.former_single_points)
    ]:
        notes.append(f"No cut set came or went for {listed(kept, most=3)}.")
    yield Section("Other cut sets" if shown else "Cut sets", *_first(notes, max(found._limit, 3), "note"))
