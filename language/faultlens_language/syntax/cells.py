"""Reads the numbers and units of a table, as spreadsheets write them in any locale."""

import math
import re
import unicodedata
from collections.abc import Set
from typing import NamedTuple

from faultlens_language.base.typography import as_typed

_TIMES = {
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours std",
    "d": "d day days",
    "w": "w wk week weeks",
    "mo": "mo month months",
    "y": "y a yr yrs year years",
}
_TIME = {word: unit for unit, words in _TIMES.items() for word in words.split()}
_MILLION = {"million": 6, "billion": 9}
_RATE = re.compile(
    r"(?:failures|f|1|(?:x|×|\*)?(?:10\^?|1?e)-0?(?P<small>\d))?(?:/|per)"
    r"(?:(?:10\^?|1?e\+?)0?(?P<large>[1-9])|(?P<word>million|billion))?(?P<time>[a-z]+)"
    r"|(?:(?:10\^?|1?e)-0?(?P<factor>\d))?(?P<inverse>[a-z]+)\^?-1"
)
_CURRENCY = r"[$€£¥]|eur|usd|gbp|chf"
_GROUPING = re.compile(r"[1-9]\d{0,2}(?P<by>[ '’.,])\d{3}(?:(?P=by)\d{3})*")
_NUMBER = re.compile(
    rf"(?:(?:{_CURRENCY}) ?)?(?P<sign>[+-]?)(?P<digits>[.,]?\d(?:[\d.,]|[ '’](?=\d))*)"
    r"(?:e(?P<exponent>[+-]?\d{1,4}))? ?(?P<unit>.*)",
    re.IGNORECASE | re.ASCII,
)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_MONTH = r"(?:jan|feb|m[aä]r|mrz|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_DATE = re.compile(
    rf"\d{{1,4}}([-./])\d{{1,2}}\1(?:\d{{1,2}}|\d{{4}})?(?:[ T].*)?|\d{{1,2}}[-./ ]+{_MONTH}(?:[-./ ]+\d+)?"
    rf"|{_MONTH}[-./ ]+\d.*|\d+:\d\d(?::\d\d)?(?: ?[ap]m)?",
    re.IGNORECASE,
)
_FORMULA_ERROR = re.compile(r"#[A-ZÜ/0]{2,12}[!?]?|Err:\d{3}|#+")
_LONGEST = 60


class BadCell(ValueError):
    """A cell has no certain value. The arguments are what it holds, in words, and what to do."""


class Unit(NamedTuple):
    """A unit: a power of ten, and what follows a number in the language."""

    suffix: str = ""  # `h`, `/y` or `FIT`
    power: int = 0


class Reading(NamedTuple):
    """The value of a cell."""

    number: float
    suffix: str = ""

    def __str__(self) -> str:
        return f"{self.number:.15g}{self.suffix}"


_NAMED = {"fit": Unit("FIT"), "fits": Unit("FIT"), "fpmh": Unit("/h", -6), "ppm": Unit("", -6)}
_NAMED |= dict.fromkeys(("%", "percent"), Unit("", -2)) | dict.fromkeys(("-", "1"), Unit())


def read_unit(text: str) -> Unit | None:
    """The unit that the text spells, such as `1/h`, `per year`, `10⁻⁶/h`, `FIT` or `%`. None if none."""
    word = "".join(unicodedata.normalize("NFKC", text[:_LONGEST]).replace("−", "-").lower().split())
    if word in _NAMED:
        return _NAMED[word]
    if word in _TIME:
        return Unit(_TIME[word])
    if re.fullmatch(_CURRENCY, word):
        return Unit()
    found = _RATE.fullmatch(word)
    if found is None or (time := _TIME.get(found["time"] or found["inverse"])) is None:
        return None
    power = sum(int(found[each] or 0) for each in ("small", "large", "factor"))
    return Unit(f"/{time}", -power - _MILLION.get(found["word"], 0))


def _plain(text: str) -> str:
    """The cell without typography, and without the marks that make a spreadsheet keep it as text."""
    text = " ".join(text.split()).removeprefix("'")
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text
    return text if text.isascii() and "^" not in text else as_typed(text.replace("’", "'"))


def _numeral(text: str) -> re.Match[str] | None:
    found = _NUMBER.fullmatch(_plain(text)) if len(text) <= _LONGEST else None
    return found if found and (not found["unit"] or _own_unit(found["unit"])) else None


def _own_unit(text: str) -> Unit | None:
    """The unit after a number. `5A` and `3D` are labels, and `5-` is a negative number of accountants."""
    return None if text in ("A", "D", "S", "W", "-") else read_unit(text)


def is_number(text: str) -> bool:
    """Whether the cell looks like a number, be it ambiguous."""
    return _numeral(text) is not None


def is_spoilt(text: str) -> bool:
    """Whether the cell holds what takes the place of a number: a date, an error or `n/a`."""
    is_error = len(text) > 1 and _FORMULA_ERROR.fullmatch(text)
    return bool(is_error or _DATE.fullmatch(text)) or text.lower() in ("n/a", "na", "nan", "tbd", "?")


def decimal_mark(text: str) -> str:
    """The decimal mark that the cell surely has, or ""."""
    found = _numeral(text)
    if (
        found is None
        or _DATE.fullmatch(text)
        or (_EITHER.fullmatch(found["digits"]) and not found["exponent"])
    ):
        return ""
    return _mark_of(found["digits"])


def _mark_of(digits: str) -> str:
    marks = re.findall(r"[.,]", digits)
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else ""


def read_cell(text: str, given: Unit | None, marks: Set[str]) -> Reading:
    """The value of a cell whose column has the unit `given`, and whose table has these decimal marks.

    Raises `BadCell`. Its words quote only what looks like a number, a date or a spreadsheet's error.
    """
    if not text:
        raise BadCell("is empty", "Fill it in. An empty cell does not count as 0.")
    if _FORMULA_ERROR.fullmatch(text):
        raise BadCell(f"holds {text[:20]}", "Mend its formula or widen its column, and save the table again.")
    if _DATE.fullmatch(text):
        hint = "A spreadsheet makes one of a number such as 1.5. Format the cell as a number, and retype it."
        raise BadCell("holds a date or a time of day", hint)
    if (found := _numeral(text)) is None:
        raise BadCell(
            "holds no number", "A value is one number with an optional unit: 8h, 2e-6/h, 50FIT, 5%."
        )
    own = _own_unit(found["unit"])
    if own and given and own != given:
        message = f"holds {found[0]}, but its column has another unit"
        raise BadCell(message, "Remove one of the two units, or make them agree.")
    unit = own or given or Unit()
    digits = _digits(found, marks)
    number = float(f"{found['sign']}{digits}e{int(found['exponent'] or 0) + unit.power}")
    if math.isinf(number) or (not number and digits.strip("0.")):
        raise BadCell(f"holds {found[0]}, which is out of range", "Numbers run from 1e-308 to 1e308.")
    is_rate = unit.suffix.startswith(("/", "FIT"))
    if is_rate and not number and ".00" in digits and not found["exponent"]:
        hint = "A spreadsheet saves a number as it shows it. Choose the scientific format, or write 0."
        raise BadCell(f"holds {found[0]}, which may be a small rate that was rounded", hint)
    return Reading(number, unit.suffix)


def _digits(found: re.Match[str], marks: Set[str]) -> str:
    """The digits with a decimal point and no grouping."""
    digits = found["digits"]
    mark = _mark_of(digits)
    if _EITHER.fullmatch(digits) and not found["exponent"]:
        if len(marks) != 1:
            whole = digits.replace(mark, "")
            message = f"holds {digits}, which may be {whole} or {int(whole) / 1000:g}"
            raise BadCell(message, f"Write {whole}, or else {digits}0.")
        mark = mark if mark in marks else ""
    whole, _, fraction = digits.rpartition(mark) if mark else (digits, "", "")
    is_whole = not whole or whole.isdigit() or _GROUPING.fullmatch(whole)
    if not is_whole or not (fraction.isdigit() or not fraction):
        raise BadCell(f"holds {digits}, whose digits are grouped oddly", "Write it without separators.")
    return f"{re.sub(r'[^0-9]', '', whole)}.{fraction}"
