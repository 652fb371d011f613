"""Plots the objective of a sweep against the parameter with the most values: a line for each of the rest."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from faultlens_analysis.analyses.sweep.outcome import Outcome, Point
from faultlens_analysis.questions.wording import shown_scale
from faultlens_analysis.render.pictures.plot import HEIGHT, TOP, WIDTH, draw_axes, ticks
from faultlens_analysis.render.pictures.svg import Tag, canvas, finish, shortened, text_width
from faultlens_analysis.render.sweep import headings, headline, title
from faultlens_language.base.metrics import METRICS
from faultlens_language.base.units import HOURS, readable_unit, show_number
from faultlens_language.base.vocabulary import RATE, TIME

_LEFT, _INSET = 58, 14
# Mid-tones, which show on light and on dark paper.
_COLOURS = ("#2f81f7", "#2da44e", "#e16f24", "#a371f7", "#db61a2", "#c08a00", "#1ba2a8", "#8b949e")
_LOGARITHMIC_FROM = 50


class _Scale(NamedTuple):
    """An axis: its range, and the values of its ticks."""

    low: float
    high: float
    logarithmic: bool
    marks: list[float]

    def share(self, value: float) -> float:
        """From 0 at the low end to 1 at the high end. What lies outside is drawn at the edge."""
        ends = (self.low, min(max(value, self.low), self.high), self.high)
        low, place, high = map(math.log, ends) if self.logarithmic else ends
        return (place - low) / (high - low)


def _scale(values: Sequence[float]) -> _Scale:
    finite = [value for value in values if math.isfinite(value)] or [0.0]
    low, high = min(finite), max(finite)
    if low > 0 and high / low >= _LOGARITHMIC_FROM:
        first, last = math.floor(math.log10(low) + 1e-9), math.ceil(math.log10(high) - 1e-9)
        powers = range(first, min(last, 308) + 1, 1 + (last - first) // 8)
        return _Scale(10.0**first, 10.0 ** min(last, 308), True, [10.0**power for power in powers])
    if high - low <= 1e-6 * abs(high) + 1e-300:
        low, high = min(low, 0), max(high, 0) if abs(high) > 1e-300 else 1
    step = ticks(high - low)[1]
    counts = range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)
    return _Scale(counts[0] * step, counts[-1] * step, False, [count * step for count in counts])


class _Plot:
    def __init__(self, outcome: Outcome, area: Tag) -> None:
        self.outcome, self.area = outcome, area
        self.along = max(range(len(outcome.axes)), key=lambda place: len(outcome.axes[place].values))
        self.axis = outcome.axes[self.along]
        self.factor, self.unit = _shown_unit(outcome)
        self.lines: dict[str, list[Point]] = {}
        for point in sorted(outcome.points, key=lambda point: point.values[self.along].number):
            self.lines.setdefault(self._label(point), []).append(point)
        self.left_out = max(0, len(self.lines) - len(_COLOURS))
        kept = sorted(self.lines, key=self._rank)[: len(_COLOURS)]
        self.lines = {label: points for label, points in self.lines.items() if label in kept}
        results = [p.objective for points in self.lines.values() for p in points if p.objective]
        ends = [end for each in results for end in (each.value, each.low or each.value, each.high)]
        self.across = _scale([value.number / self.axis.scale for value in self.axis.values])
        self.up = _scale([end * self.factor for end in ends])

    def _label(self, point: Point) -> str:
        values = zip(self.outcome.axes, point.values, strict=True)
        return ", ".join(f"{axis.name} = {value.text}" for axis, value in values if axis is not self.axis)

    def _rank(self, label: str) -> tuple[bool, float]:
        points = self.lines[label]
        losses = (self.outcome.loss(point.objective)[0] for point in points if point.objective)
        return self.outcome.best not in points, min(losses, default=math.inf)

    def x(self, value: float) -> float:
        return _INSET + self.across.share(value) * (WIDTH - 2 * _INSET)

    def y(self, value: float) -> float:
        return HEIGHT - _INSET - self.up.share(value) * (HEIGHT - 2 * _INSET)

    def draw_axes(self) -> None:
        rows = [(self.y(level), _mark(level)) for level in self.up.marks]
        columns = [(self.x(value), _mark(value)) for value in self.across.marks]
        unit = f" ({self.axis.unit})" if self.axis.unit else ""
        draw_axes(self.area, rows, columns, shortened(self.axis.name, 60) + unit)

    def draw_line(self, points: list[Point], colour: str) -> None:
        path, joined = "", False
        line = self.area.add("path", "curve", stroke=colour)
        for point in points:
            result = point.objective
            if result is None:
                joined = False
                continue
            x = self.x(point.values[self.along].number / self.axis.scale)
            y, low, high = (self.y(end * self.factor) for end in (result.value, result.low, result.high))
            if math.isinf(result.value):
                self.area.write("∞", x, 6, "middle")
                joined = False
                continue
            path, joined = f"{path}{'L' if joined else 'M'}{x:.1f} {y:.1f}", True
            if result.kind != "exact":
                bar = f"M{x - 3:.1f} {low:.1f}h6h-3V{high:.1f}h-3h6"
                self.area.add("path", d=bar, stroke=colour, fill="none")
            if point.verdict == "met":
                self.area.add("circle", cx=x, cy=y, r=3 if len(points) < 60 else 1.5, fill=colour)
            else:
                self.area.add("circle", "paper", cx=x, cy=y, r=3.2, stroke=colour, stroke_width=1.4)
            if point is self.outcome.best:
                self.area.add("circle", "line", cx=x, cy=y, r=8)
        line.set("d", path)


def _mark(value: float) -> str:
    """The text of a tick."""
    if 1e-3 <= abs(value) < 1e7 or not value:
        return show_number(value, 8)
    digits, _, power = f"{value:.7e}".partition("e")
    return f"{digits.rstrip('0').rstrip('.')}e{int(power)}"


def _shown_unit(outcome: Outcome) -> tuple[float, str]:
    """The factor from the model's unit to that of the vertical axis, and its name."""
    question, unit = outcome.points[0].questions[0], outcome.unit
    if unit is not None and METRICS[question.metric].value is RATE:
        return 1.0, f"1/{unit}"
    if unit is None or METRICS[question.metric].value is not TIME:
        return shown_scale(question, unit), ""
    values = (point.objective.value for point in outcome.points if point.objective)
    shown = readable_unit(max(filter(math.isfinite, values), default=0), unit)
    return HOURS[unit] / HOURS[shown], shown


def draw_sweep(outcome: Outcome) -> str:
    content = canvas()
    plot = _Plot(outcome, content.group(_LEFT, TOP))
    heading = f"{shortened(title(outcome), 40)}: {headings(outcome)[0]}"
    heading += f" ({plot.unit})" if plot.unit else ""
    content.write(heading, 0, 12, "heading")
    plot.draw_axes()
    bottom, width = TOP + HEIGHT + 40, max(_LEFT + WIDTH + 16, text_width(heading, 13) * 1.1)
    for (label, points), colour in zip(plot.lines.items(), _COLOURS, strict=False):
        plot.draw_line(points, colour)
        if label := shortened(label, 90):
            bottom += 17
            content.add("path", "curve", d=f"M{_LEFT} {bottom - 4}h24", stroke=colour)
            content.write(label, _LEFT + 32, bottom)
            width = max(width, _LEFT + 32 + text_width(label))
    for number, note in enumerate(_notes(outcome, plot.left_out)):
        bottom += 15 if number else 20
        content.write(shortened(note, 140), 0, bottom, "detail" if number else "")
        width = max(width, text_width(shortened(note, 140), 10 if number else 12))
    return finish(content, width, bottom, heading)


def _notes(outcome: Outcome, left_out: int) -> list[str]:
    kinds = {point.objective.kind for point in outcome.points if point.objective}
    notes = {
        headline(outcome): True,
        "Bars are 95% intervals.": "estimate" in kinds,
        "Bars on results that are not simulated are guaranteed bounds.": "bounds" in kinds,
        "A hollow point is not known to meet the requirements.": any(
            p.verdict != "met" for p in outcome.points
        ),
        f"Left out: {left_out} lines with worse results.": left_out > 0,
    }
    return [note for note, applies in notes.items() if applies]
