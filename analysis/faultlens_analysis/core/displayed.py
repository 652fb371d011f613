"""The base of the records that show themselves in a notebook, and their short `repr`. Needs no NumPy."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from itertools import islice
from typing import Any, NamedTuple, TypeVar

_LONGEST_REPR = 2000
_MOST_ITEMS = 30, 8, 3, 1, 0  # of each collection; the first that gives a short enough text is taken
_LONGEST_TEXT = 300


class Display(NamedTuple):
    """What a notebook shows of a record."""

    html: str
    svg: str | None = None


class Displayed:
    """A frozen dataclass that displays itself once `with_display` has said how. It needs `repr=False`.

    A display needs what the record lacks, such as the unit. That is kept in a slot, so that `vars`, `asdict`
    and equality do not see it. `dataclasses.replace` drops it, and the new record is shown as plain text.
    """

    __slots__ = ("_display",)

    def _displayed(self) -> Display | None:
        display = display_of(self)
        return None if display is None else display(self)

    def _repr_html_(self) -> str | None:
        return found.html if (found := self._displayed()) else None

    def _repr_svg_(self) -> str | None:
        return found.svg if (found := self._displayed()) else None

    def __repr__(self) -> str:
        return short_repr(self)

    def __getstate__(self) -> dict[str, object]:
        display = display_of(self)
        return vars(self) if display is None else vars(self) | {"_display": display}

    def __setstate__(self, state: dict[str, object]) -> None:
        for name, value in state.items():
            object.__setattr__(self, name, value)


Record = TypeVar("Record", bound=Displayed)


def with_display(record: Record, display: Callable[[Record], Display]) -> Record:
    """The same record, which now displays itself. `display` must survive pickling."""
    object.__setattr__(record, "_display", display)
    return record


def display_of(record: Record) -> Callable[[Record], Display] | None:
    return getattr(record, "_display", None)


def short_repr(value: object) -> str:
    """The usual `repr` of a record or a collection. If that is long, each collection in it is cut short."""
    for most in _MOST_ITEMS:
        if len(text := _repr(value, most)) <= _LONGEST_REPR:
            break
    return text


def _repr(value: Any, most: int) -> str:
    if is_dataclass(value):
        named = (
            f"{each.name}={_repr(getattr(value, each.name), most)}" for each in fields(value) if each.repr
        )
        return f"{type(value).__qualname__}({', '.join(named)})"
    if isinstance(value, str):
        more = len(value) - _LONGEST_TEXT
        return f"{value[:_LONGEST_TEXT]!r} <{more:,} more characters>" if more > 0 else repr(value)
    if isinstance(value, Mapping):
        pairs = [f"{_repr(key, most)}: {_repr(each, most)}" for key, each in islice(value.items(), most)]
        return f"{{{_joined(pairs, len(value))}}}"
    if isinstance(value, tuple):
        items = _joined([_repr(each, most) for each in value[:most]], len(value))
        return f"({items},)" if len(value) == 1 else f"({items})"
    if getattr(value, "ndim", 0) == 1 and len(value) > most:  # an array
        return f"array([{_joined([f'{each:.8g}' for each in value[:most]], len(value))}])"
    return repr(value)


def _joined(shown: Sequence[str], count: int) -> str:
    return ", ".join([*shown, f"<{count - len(shown):,} more>"] if count > len(shown) else shown)
