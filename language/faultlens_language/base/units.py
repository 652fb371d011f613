"""Time units, and the formatting of numbers and times."""

import math

HOURS = {"s": 1 / 3600, "min": 1 / 60, "h": 1.0, "d": 24.0, "w": 168.0, "mo": 730.0, "y": 8760.0}
FIT_PER_HOUR = 1e-9

_SPELLINGS = {
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "d": "day days",
    "w": "wk wks week weeks",
    "mo": "mon mos mth mths month months",
    "y": "yr yrs year years annum",
    "FIT": "fit fits",
}
# The unit that each word stands for. Only the unit itself is valid in a model.
UNIT_WORDS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}


def show_number(value: float, digits: int = 3) -> str:
    """The number rounded to `digits` significant digits, with a short exponent if it needs one."""
    if math.isinf(value):
        return "∞"
    if 10**digits <= abs(value) < 1e6:
        return f"{float(f'{value:.{digits}g}'):.0f}"
    return f"{value:.{digits}g}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")


def readable_unit(time: float, unit: str) -> str:
    """The largest of y, d, h, min and s in which `time`, given in `unit`, is at least 1."""
    hours = time * HOURS[unit] * (1 + 1e-9)  # a year stays a year after a rounding error
    return next((name for name in ("y", "d", "h", "min") if hours >= HOURS[name]), "s") if hours else unit


def show_time(time: float, unit: str | None, digits: int = 3, shown: str | None = None) -> str:
    """`4.6 y`, or the bare number in a model without units. `shown` is the unit to show it in."""
    if unit is None or math.isinf(time):
        return show_number(time, digits)
    shown = shown or readable_unit(time, unit)
    return f"{show_number(time * HOURS[unit] / HOURS[shown], digits)} {shown}"


def round_unit(time: float, unit: str, digits: int = 4) -> str:
    """Like `readable_unit`, but prefers a unit that gives a round number: 1000 h, not 41.6667 d."""

    def is_round(name: str, most: int) -> bool:
        count = time * HOURS[unit] / HOURS[name]
        return count >= 1 and math.isclose(count, float(f"{count:.{most}g}"))

    usual = readable_unit(time, unit)
    choices = (usual, digits), ("mo", 2), (unit, digits)
    return next((name for name, most in choices if is_round(name, most)), usual)


def show_given_time(time: float, unit: str | None, digits: int = 6) -> str:
    """Like `show_time`, for a time that the user chose, such as a mission time or a period."""
    return show_time(time, unit, digits, unit and round_unit(time, unit, min(digits, 4)))
