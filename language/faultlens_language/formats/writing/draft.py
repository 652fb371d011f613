"""The working copy of a model during a conversion."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.text import Lines
from faultlens_language.formats.origin import Origin
from faultlens_language.model.elements import Element, ModeGroup, Model
from faultlens_language.model.names import listed, spell
from faultlens_language.model.shares import Splits

_MOST_NAMES = 30
_MOST_ERRORS = 3  # of one cause

E = TypeVar("E", bound=Element)


class Draft:
    """The elements, which rewrites change, and the errors, warnings and notes of the conversion."""

    def __init__(self, model: Model, origin: Origin, tool: str) -> None:
        self.model, self.origin, self.tool = model, origin, tool
        self.top, self.further_tops = model.top, model.further_tops
        self.elements = dict(model.elements)
        self.parts: list[ModeGroup] = []  # those that are written as such
        self.splits = Splits()  # likewise
        self.errors: list[Diagnostic] = []
        self.warnings: list[str] = []  # the tool may give another number
        self.notes = list(origin.notes)  # no number changes
        self._refused: dict[str, dict[str, str]] = {}  # for each cause, the elements by their spelling
        self._lines = Lines(origin.text)

    def all(self, kind: type[E]) -> list[E]:
        return [element for element in self.elements.values() if isinstance(element, kind)]

    def among(self, names: Iterable[str], kind: type[E]) -> Iterator[E]:
        return (element for name in names if isinstance(element := self.elements[name], kind))

    def put(self, element: Element) -> str:
        self.elements[element.name] = element
        return element.name

    def refuse(self, name: str, cause: str, hint: str) -> None:
        """Adds an error. Beyond the first few of one cause, `refusals` only names the elements."""
        names = self._refused.setdefault(cause, {})
        if spell(name) in names:
            return
        names[spell(name)] = name
        if len(names) <= _MOST_ERRORS:
            message = f"{spell(name)} cannot be written for {self.tool}: {cause}"
            self.errors.append(Diagnostic("unsupported", self.origin.place(name), message, hint))

    def refusals(self) -> list[Diagnostic]:
        """The errors, and one more for each cause that has further elements."""
        found = list(self.errors)
        for cause, names in self._refused.items():
            if rest := [*names.values()][_MOST_ERRORS:]:
                subject = listed(rest, most=_MOST_NAMES)
                message = f"{subject} cannot be written for {self.tool} either: {cause}"
                found.append(Diagnostic("unsupported", self.origin.place(rest[0]), message, ""))
        return found

    def warn(self, names: Iterable[str], message: str) -> None:
        """Warns about the names, if there are any. `message` has a `{}` for them."""
        if names := list(dict.fromkeys(names)):
            line = self._lines.place(self.origin.place(names[0]).start)[0] + 1
            self.warnings.append(f"line {line}: {message.format(listed(names, most=_MOST_NAMES))}")

    def note(self, names: Iterable[str], message: str) -> None:
        if names := list(dict.fromkeys(names)):
            self.notes.append(message.format(listed(names, most=_MOST_NAMES)))
