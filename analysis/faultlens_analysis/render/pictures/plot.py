"""Draws curves of failure over time. Not by Matplotlib, whose colours cannot follow the reader's theme."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from faultlens_analysis.core.results import Curve
from faultlens_analysis.render.pictures.svg import add, canvas, finish, group, shortened, text_width, write
from faultlens_language.base.units import HOURS, round_unit, show_given_time, show_number

_LEFT, _TOP, _WIDTH, _HEIGHT = 50, 30, 500, 290
_KINDS = {"exact": "", "bounds": "guaranteed bounds", "estimate": "estimate, with its 95% interval"}


class Series(NamedTuple):
    label: str
    curve: Curve | None  # None if there is none, and then the remark says why
    remark: str = ""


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
    """One plot below the other, each with what its metric is called."""
    content, width, bottom, titles = canvas(), 0.0, 0.0, []
    for called, curve in curves:
        titles.append(f"{called} of {shortened(curve.element, 40)}")
        end = f"{show_number(float(curve.values[-1]))} at {show_given_time(float(curve.times[-1]), unit)}"
        if (highest := show_number(float(curve.values.max()))) != show_number(float(curve.values[-1])):
            end = f"up to {highest}, and {end}"
        series = Series(shortened(curve.element, 40), curve, end if curve.kind == "exact" else "")
        across, down = _draw_plot(group(content, 0, bottom), [series], titles[-1], unit)
        width, bottom = max(width, across), bottom + down + 16
    return finish(content, width, bottom - 16, ", ".join(titles))


def _draw_plot(
    content: Element, series: Sequence[Series], title: str, unit: str | None
) -> tuple[float, float]:
    """Returns its width and height."""
    curves = [each.curve for each in series if each.curve]
    horizon, highest = float(curves[0].times[-1]), max(float(curve.high.max()) for curve in curves)
    levels = ticks(1 if highest < 1e-300 else highest)
    shown_unit = round_unit(horizon, unit) if unit else None
    end = horizon * (HOURS[unit] / HOURS[shown_unit] if unit and shown_unit else 1)

    def points(curve: Curve, values: Iterable[float]) -> list[str]:
        heights = (value / levels[-1] for value in values)
        places = zip(curve.times, heights, strict=True)
        return [f"{time / horizon * _WIDTH:.1f},{(1 - height) * _HEIGHT:.1f}" for time, height in places]

    write(content, title, 0, 12, "heading")
    area = group(content, _LEFT, _TOP)
    _draw_axes(area, end, levels, f"time ({shown_unit})" if shown_unit else "time")
    width, bottom = max(_LEFT + _WIDTH + 16, text_width(title, 13) * 1.1), _TOP + _HEIGHT + 40
    for number, each in enumerate(series, len(series) == 1):  # grey is for a line to compare with
        width = max(
            width, _LEFT + _draw_series(area, group(content, _LEFT, bottom + 14), number, each, points)
        )
        bottom += 34
    return width, bottom


def _draw_axes(area: Element, end: float, levels: list[float], label: str) -> None:
    for level in levels:
        y = (1 - level / levels[-1]) * _HEIGHT
        add(area, "path", "grid", d=f"M0 {y:.1f}H{_WIDTH}")
        write(area, show_number(level), -8, y + 3.5, "detail end")
    for time in (time for time in ticks(end) if time <= end * 1.000001):
        add(area, "path", "grid", d=f"M{time / end * _WIDTH:.1f} 0V{_HEIGHT}")
        write(area, show_number(time), time / end * _WIDTH, _HEIGHT + 16, "detail middle")
    add(area, "path", "wire", d=f"M0 0V{_HEIGHT}H{_WIDTH}")
    write(area, label, _WIDTH / 2, _HEIGHT + 32, "detail middle")


def _draw_series(
    area: Element,
    key: Element,
    number: int,
    series: Series,
    points: Callable[[Curve, Iterable[float]], list[str]],
) -> float:
    """Returns the width of its entry in the legend."""
    label, curve, remark = series
    if curve:
        style = f"series-{number} curve{' dashed' * (curve.kind != 'exact')}"
        if curve.kind != "exact":
            band = points(curve, curve.low) + points(curve, curve.high)[::-1]
            add(area, "polygon", f"series-{number} band", points=" ".join(band))
        if curve.kind != "bounds":  # no line between bounds is truer than another
            add(area, "polyline", style, points=" ".join(points(curve, curve.values)))
            add(key, "path", style, d="M0-4H24")
        else:
            for edge in (curve.low, curve.high):
                add(area, "polyline", style, points=" ".join(points(curve, edge)))
            add(key, "path", style, d="M0-7H24M0-1H24")
        remark = " · ".join(filter(None, (remark, _KINDS[curve.kind])))
    remark = shortened(remark, 140)
    write(key, label, 32, 0)
    write(key, remark, 32, 14, "detail")
    return 32 + max(text_width(label), text_width(remark, 10))
