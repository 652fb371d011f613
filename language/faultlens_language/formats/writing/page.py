"""What all writers share: the format of numbers, and a fitted draft with its names and comments."""

from collections.abc import Iterable

from faultlens_language.formats.origin import OURS
from faultlens_language.formats.writing.draft import Draft
from faultlens_language.formats.writing.naming import Spelling, choose_names
from faultlens_language.model.elements import Requirement, is_helper
from faultlens_language.model.names import spell


def number(value: float) -> str:
    """The number as `2.0` or `1.0e-5`: every tool's lexer takes it, and reads the same float."""
    digits, _, exponent = repr(float(value)).partition("e")
    return (digits if "." in digits else f"{digits}.0") + (f"e{int(exponent)}" if exponent else "")


def requirement_text(requirement: Requirement, element: str) -> str:
    metric, _, time, comparison, bound = requirement
    at = "" if time is None else f", {number(time)}"
    return f"require {metric}({element}{at}) {comparison} {number(bound)}"


def lines_of(texts: Iterable[str]) -> list[str]:
    lines = (line for text in texts for line in text.splitlines() if not line.startswith(OURS))
    return ["".join(c if c.isprintable() else " " for c in line).rstrip() for line in lines]


class Page:
    """A fitted draft, with the names, comments and parameters to write for it."""

    def __init__(self, draft: Draft, spelling: Spelling) -> None:
        self.draft, self.model = draft, draft.model
        self.names = choose_names(draft.elements, spelling)
        for part in draft.parts:  # a mode is called after its part
            self.names |= {f"{part.name}.{mode}": f"{self.names[part.name]}.{mode}" for mode in part.modes}
        self.renamed = {old: new for old, new in self.names.items() if old != new and not is_helper(old)}
        self._parameters: dict[str, float] = {}

    def description(self, name: str) -> list[str]:
        was = [f"Originally {spell(name)}."] if name in self.renamed else []
        return lines_of([self.draft.origin.descriptions.get(name, ""), *was])

    def requirements_as_remarks(self) -> list[str]:
        if self.model.requirements:
            self.draft.notes.append("The requirements are kept as remarks, which no tool checks.")
        names, required = self.names, self.model.requirements
        return [requirement_text(each, spell(names.get(each.element, each.element))) for each in required]

    def head(self, remarks: Iterable[str] = ()) -> list[str]:
        """The opening comments: the file's own, then ours, which include the warnings."""
        ours = [*remarks, *(f"warning, {each}" for each in self.draft.warnings)]
        return [*lines_of(self.draft.origin.comments), *(f"{OURS} {line}" for line in lines_of(ours))]

    def parameter(self, event: str, slot: str, value: float) -> str | None:
        """The parameter that this number came from, if there is one to keep."""
        name = self.draft.origin.parameters.get(event, {}).get(slot)
        return name if name and self._parameters.setdefault(name, value) == value else None

    def parameters(self) -> dict[str, float]:
        """The parameters that were kept. Call it after writing all events; it notes the others."""
        gone = (name for name in self.draft.origin.declared if name not in self._parameters)
        self.draft.note(gone, "Parameters are replaced by their values: {}.")
        return self._parameters
