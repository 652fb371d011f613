"""Finds the delimiter, the header and the rows of a table that a spreadsheet saved as text."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice, pairwise
from typing import NamedTuple

from faultlens_language.base.text import Span
from faultlens_language.syntax.cells import Unit, is_number, is_spoilt, read_unit

_DELIMITERS = "\t;,|"  # the first wins a tie
_DECLARED = re.compile(r'"?sep=([^\r\n"])"?[;,\t]*(?:\r\n?|\n)', re.IGNORECASE)
_SAMPLE = 100  # the rows among which the header is looked for
_MOST_COLUMNS = 1_000
_NAMING = ("name", "part", "component", "tag", "id")
_WIDE = str.maketrans("（）［］％／", "()[]%/")
_BRACKETED = re.compile(r"\[([^\[\]]*)\]|\(([^()]*)\)")
# Without brackets, one letter is rather part of the name, as in `lambda_d`.
_TRAILING = re.compile(
    r"(?:(?<![a-z])in[ _]+(?P<after>\S.*)|(?P<rate>(?:(?<![a-z])per[ _]|(?:\S*\d\S* ?)?/).*)"
    r"|(?<![a-z])(?P<word>fits?|fpmh|percent|h|hrs|hours|minutes|days|weeks|months|years)|(?P<sign>%))$",
    re.IGNORECASE,
)


class Record(NamedTuple):
    """One row of the file, which may take several lines."""

    number: int  # as a spreadsheet counts, from 1
    span: Span
    cells: list[str]


class Column(NamedTuple):
    """A column with a heading."""

    place: int
    name: str  # as a model writes it
    keys: tuple[str, ...]  # of the heading without its unit, and with it
    unit: Unit | None


class Header(NamedTuple):
    """The headings of the rows below it."""

    columns: list[Column]
    width: int
    names: tuple[int, ...]  # the places of the columns that name the rows


class Row(NamedTuple):
    """A row with a name."""

    name: str  # as a model writes it
    record: Record
    header: Header


def word_for(text: str) -> str:
    """The text as a word of the language: `Main pump` is `Main_pump`."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFC", text)).strip("_")


def key_of(text: str) -> str:
    """What all spellings of one row or column have in common."""
    return word_for(text).casefold()


def cell_at(record: Record, place: int) -> str:
    return record.cells[place] if place < len(record.cells) else ""


def address(record: Record, place: int) -> str:
    """The cell's address in a spreadsheet, such as `B7`."""
    letters, rest = "", place + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{record.number}"


def read_rows(text: str) -> tuple[str, list[Row]]:
    """The delimiter and the rows. Raises `OSError`, without quoting the text, if it is no table."""
    if text.endswith("\0"):
        raise OSError("it ends in NUL bytes, so a crash may have cut it short")
    declared = _DECLARED.match(text)
    start = declared.end() if declared else 0
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda each: _fit(text, each))
    records = list(_records(text, start, delimiter))
    if (first := _find_header(records[:_SAMPLE])) is None:
        raise OSError("it has no row of headings above rows that each hold a name and numbers")
    if len(records[first].cells) > _MOST_COLUMNS and any(records[first].cells[_MOST_COLUMNS:]):
        raise OSError(f"it has more than {_MOST_COLUMNS:,} columns")
    return delimiter, list(_rows(records[first:]))


def _records(text: str, start: int, delimiter: str, strict: bool = True) -> Iterator[Record]:
    lines = io.StringIO(text[start:], newline="").readlines()
    offsets = list(accumulate(map(len, lines), initial=start))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    done = 0
    try:
        for number, cells in enumerate(reader, 1):
            end = offsets[reader.line_num - 1] + len(lines[reader.line_num - 1].rstrip("\r\n"))
            yield Record(number, Span(offsets[done], end), [cell.strip() for cell in cells])
            done = reader.line_num
    except csv.Error:
        if strict:
            line = done + 1 + bool(start)
            raise OSError(f"its line {line} has an unmatched quote, or a cell that is too long") from None


def _fit(text: str, delimiter: str) -> int:
    """How many numbers stand below headings with this delimiter."""
    records = list(islice(_records(text[: 2**16], 0, delimiter, strict=False), _SAMPLE))
    if (first := _find_header(records)) is None:
        return 0
    headings = records[first].cells
    pairs = (pair for each in records[first + 1 :] for pair in zip(headings, each.cells, strict=False))
    return 1 + sum(is_number(cell) for heading, cell in pairs if heading)


def _filled(record: Record) -> int:
    return len(record.cells) - record.cells.count("")


def _has_numbers(record: Record) -> bool:
    """Whether it has numbers, or what a spreadsheet has made of them."""
    return any(is_number(each) or is_spoilt(each) for each in record.cells if each)


def _is_units(record: Record) -> bool:
    """Whether it is a row of units below the headings."""
    cells = [each for each in record.cells if each and key_of(each) not in ("unit", "units")]
    units = [read_unit(each.strip("[]()")) for each in cells]
    return all(units) and any(each != Unit() for each in units)


def _find_header(records: Sequence[Record]) -> int | None:
    """The place of the fullest row of words above a row of values. Titles and notes are shorter."""
    numeric = [_has_numbers(each) for each in records]
    values = [place for place, each in enumerate(records) if numeric[place] and _filled(each) > 1]

    def rank(place: int) -> tuple[int, bool, bool, int]:
        cells, below = records[place].cells, records[place + 1]
        width = _filled(records[place]) + (not cells[0] and bool(cell_at(below, 0)) and place + 1 in values)
        is_note = not _filled(below) or cells[0].endswith(":") or (width == 2 and not numeric[place + 1])
        return width, any(key_of(each) in _NAMING for each in cells), not is_note or _is_units(below), -place

    above = range(values[-1] if values else 0)
    places = (each for each in above if not numeric[each] and _filled(records[each]))
    best = max(places, key=rank, default=None)
    return best if best is not None and rank(best)[0] > 1 else None


def _rows(records: Sequence[Record]) -> Iterator[Row]:
    """The rows below the header, which is the first record. A later header starts another block."""
    header, body = _header(records, 0)
    for place, record in enumerate(records):
        if place < body or not _filled(record):
            continue
        if _is_another_header(record, header, after_gap=not _filled(records[place - 1])):
            header, body = _header(records, place)
            continue
        names = (word_for(cell_at(record, each)) for each in header.names)
        for name in {each.casefold(): each for each in names if each}.values():
            yield Row(f"_{name}" if name[0].isdigit() else name, record, header)


def _is_another_header(record: Record, header: Header, after_gap: bool) -> bool:
    """Whether a row of words has headings, rather than a part that lacks its numbers."""
    if _filled(record) < 2 or _has_numbers(record):
        return False
    columns, known = list(_columns(record, None)), {each.keys[0] for each in header.columns}
    shared = sum(each.keys[0] in known for each in columns[1:])
    has_unit = any(each.unit and each.keys[0] != each.keys[1] for each in columns)
    # With one column, what was taken for the header may have been a note such as `Author,Kim`.
    return shared >= min(2, len(known)) or (after_gap and bool(shared or has_unit or len(known) < 2))


def _header(records: Sequence[Record], place: int) -> tuple[Header, int]:
    """The header at the place, and the place of its first row."""
    head, below = records[place], records[place + 1 : place + _SAMPLE]
    units = below[0] if below and _is_units(below[0]) else None
    sample = [each for each in below if _filled(each) > 1 and each is not units]
    names = min((next(at for at, cell in enumerate(each.cells) if cell) for each in sample), default=0)
    counts = [cell_at(each, names) for each in sample]
    if counts[:1] in (["0"], ["1"]) and not any(is_number(cell_at(each, names + 1)) for each in sample):
        numbers = [int(each) for each in counts if each.isdecimal() and len(each) < 9]
        if len(numbers) == len(counts) and all(a + 1 == b for a, b in pairwise(numbers)):
            names += 1  # the first column only counts the rows
    columns = list(_columns(head, units))
    naming = [each.place for each in columns if each.keys[0] in _NAMING]
    if not naming or not any(is_number(cell_at(each, names)) for each in sample):
        naming.append(names)
    columns = [each for each in columns if each.place not in naming]
    return Header(columns, len(head.cells), tuple(naming)), place + 1 + bool(units)


def _columns(head: Record, units: Record | None) -> Iterator[Column]:
    headings = [" ".join(each[:200].translate(_WIDE).split()) for each in head.cells[:_MOST_COLUMNS]]
    has_maximum = any(re.search(r"[(\[]max\.?[)\]]", each, re.IGNORECASE) for each in headings)
    for place, heading in enumerate(headings):
        name, unit = _without_unit(heading, has_maximum)
        if units and (below := read_unit(cell_at(units, place).strip("[]()"))) and unit != below:
            if unit:
                raise OSError(f"its cell {address(units, place)} and the heading above give different units")
            unit = below
        if word := word_for(name) or word_for(heading):
            yield Column(place, word.lower(), (key_of(word), key_of(heading)), unit)


def _without_unit(heading: str, has_maximum: bool) -> tuple[str, Unit | None]:
    """The heading's name and its unit. Words in brackets that are no unit stay in the name."""
    for found in _BRACKETED.finditer(heading):
        inside = (found[1] or found[2] or "").strip().removeprefix("in ")
        # `Lambda (D)` is the dangerous rate, and `MTTR (min)` beside `MTTR (max)` is the least time.
        is_word = (found[2] in ("A", "D", "S") and not heading.isupper()) or inside == "1"
        if not is_word and not (has_maximum and inside.lower() == "min") and (unit := read_unit(inside)):
            return heading[: found.start()] + heading[found.end() :], unit
    last = _TRAILING.search(heading)
    if last and last.lastgroup and (unit := read_unit(last[last.lastgroup].replace("_", " "))):
        return heading[: last.start()], unit
    return heading, None
