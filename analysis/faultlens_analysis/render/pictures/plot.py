"""Draws curves of failure over time. Not by Matplotlib, whose colours cannot follow the reader's theme."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from faultlens_analysis.analyses.curves import Series
from faultlens_analysis.core.results import Curve
from faultlens_analysis.render.pictures.svg import Tag, canvas, finish, shortened, text_width
from faultlens_language.base.units import HOURS, round_unit, show_given_time, show_number

_LEFT, TOP, WIDTH, HEIGHT = 50, 30, 500, 290
_FEWEST_POINTS = 6
_KINDS = {"exact": "", "bounds": "guaranteed bounds", "estimate": "estimate, with its 95% interval"}


def ticks(end: float) -> list[float]:
    """Round numbers from 0 to the first that reaches `end`."""
    power = 10.0 ** math.floor(math.log10(end / 6))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor * 6.001 >= end)
    return [step * count for count in range(math.ceil(end / step - 1e-6) + 1)]


def draw_curves(series: Sequence[Series], element: str, unit: str | None) -> str:
    """Plots the unreliability. At least one of the series has a curve, and all have the same times."""
    content, title = canvas(), f"Unreliability of {shortened(element, 40)}"
    return finish(content, *_draw_plot(content, series, title, unit), title)


def draw_each(curves: Sequence[tuple[str, Curve]], unit: str | None) -> str:
    """One plot for each curve, one below the other, since PFS is often a hundred times PFD."""
    content, width, bottom, titles = canvas(), 0.0, 0.0, []
    for called, curve in curves:
        titles.append(f"{called} of {shortened(curve.element, 40)}")
        end = f"{show_number(float(curve.values[-1]))} at {show_given_time(float(curve.times[-1]), unit)}"
        if (highest := show_number(float(curve.values.max()))) != show_number(float(curve.values[-1])):
            end = f"up to {highest}, and {end}"
        series = Series(shortened(curve.element, 40), curve, end if curve.kind == "exact" else "")
        across, down = _draw_plot(content.group(0, bottom), [series], titles[-1], unit)
        width, bottom = max(width, across), bottom + down + 16
    return finish(content, width, bottom - 16, ", ".join(titles))


def can_draw(curve: Curve) -> bool:
    """Whether it has enough different times for a line, and only finite numbers."""
    return len(np.unique(curve.times)) >= _FEWEST_POINTS and bool(np.isfinite(curve.high).all())


def draw_curve(curve: Curve, called: str, unit: str | None) -> str:
    """Plots any metric, whose name is `called`. The times may be many, and in any order."""
    places = np.argsort(curve.times, kind="stable")
    if len(places) > 2 * WIDTH:  # each stretch keeps its extremes, so that no peak is lost
        stretches = np.array_split(places, WIDTH // 2)
        ends = [
            each[place]
            for each in stretches
            for place in (curve.low[each].argmin(), curve.high[each].argmax())
        ]
        places = places[np.isin(places, [places[0], *ends, places[-1]])]
    times, values, low, high = (each[places] for each in (curve.times, curve.values, curve.low, curve.high))
    shown, name = replace(curve, times=times, values=values, low=low, high=high), shortened(curve.element, 40)
    content, title = canvas(), f"{called[:1].upper()}{called[1:]} of {name}"
    series = Series(name, shown, "exact" if curve.kind == "exact" else "")
    return finish(content, *_draw_plot(content, [series], title, unit), title)


def _draw_plot(content: Tag, series: Sequence[Series], title: str, unit: str | None) -> tuple[float, float]:
    """Draws the axes, the curves and the legend, and returns their width and height."""
    curves = [each.curve for each in series if each.curve]
    horizon, highest = float(curves[0].times[-1]), max(float(curve.high.max()) for curve in curves)
    levels = ticks(1 if highest < 1e-300 else highest)
    shown_unit = round_unit(horizon, unit) if unit else None
    end = horizon * (HOURS[unit] / HOURS[shown_unit] if unit and shown_unit else 1)

    def points(curve: Curve, values: Iterable[float]) -> list[str]:
        heights = (value / levels[-1] for value in values)
        places = zip(curve.times, heights, strict=True)
        return [f"{time / horizon * WIDTH:.1f},{(1 - height) * HEIGHT:.1f}" for time, height in places]

    content.write(title, 0, 12, "heading")
    area = content.group(_LEFT, TOP)
    rows = [((1 - level / levels[-1]) * HEIGHT, show_number(level)) for level in levels]
    columns = [(time / end * WIDTH, show_number(time)) for time in ticks(end) if time <= end * 1.000001]
    draw_axes(area, rows, columns, f"time ({shown_unit})" if shown_unit else "time")
    width, bottom = max(_LEFT + WIDTH + 16, text_width(title, 13) * 1.1), TOP + HEIGHT + 40
    first = 1 if len(series) == 1 else 0  # colour 0 is grey, which is for a line to compare with
    for number, each in enumerate(series, first):
        key = content.group(_LEFT, bottom + 14)
        width = max(width, _LEFT + _draw_series(area, key, number, each, points))
        bottom += 34
    return width, bottom


def draw_axes(area: Tag, rows: list[tuple[float, str]], columns: list[tuple[float, str]], label: str) -> None:
    """Draws the grid and the axes. `rows` and `columns` hold the coordinate and the text of each tick."""
    for y, text in rows:
        area.add("path", "grid", d=f"M0 {y:.1f}H{WIDTH}")
        area.write(text, -8, y + 3.5, "detail end")
    for x, text in columns:
        area.add("path", "grid", d=f"M{x:.1f} 0V{HEIGHT}")
        area.write(text, x, HEIGHT + 16, "detail middle")
    area.add("path", "wire", d=f"M0 0V{HEIGHT}H{WIDTH}")
    area.write(label, WIDTH / 2, HEIGHT + 32, "detail middle")


def _draw_series(
    area: Tag, key: Tag, number: int, series: Series, points: Callable[[Curve, Iterable[float]], list[str]]
) -> float:
    """Draws a curve and its entry in the legend, and returns the width of that entry."""
    label, curve, remark = series
    if curve:
        style = f"series-{number} curve{'' if curve.kind == 'exact' else ' dashed'}"
        if curve.kind != "exact":
            band = points(curve, curve.low) + points(curve, curve.high)[::-1]
            area.add("polygon", f"series-{number} band", points=" ".join(band))
        if curve.kind != "bounds":  # between bounds, there is no best guess to draw
            area.add("polyline", style, points=" ".join(points(curve, curve.values)))
            key.add("path", style, d="M0-4H24")
        else:
            for edge in (curve.low, curve.high):
                area.add("polyline", style, points=" ".join(points(curve, edge)))
            key.add("path", style, d="M0-7H24M0-1H24")
        remark = " · ".join(filter(None, (remark, _KINDS[curve.kind])))
    remark = shortened(remark, 140)
    key.write(label, 32, 0)
    key.write(remark, 32, 14, "detail")
    return 32 + max(text_width(label), text_width(remark, 10))
