"""The result of a conversion. It is apart from the writers, so that importing it does not load them."""

from collections.abc import Mapping
from dataclasses import dataclass

from faultlens_language.base.diagnostics import Diagnostic


@dataclass(frozen=True)
class Conversion:
    """A model as the text of another format."""

    to: str
    text: str
    warnings: tuple[str, ...]  # where the other tool may give another number
    notes: tuple[str, ...]  # what is said in another way, or left out, with no effect on a number
    renamed: Mapping[str, str]  # the new name for each that the format cannot spell


class Inexpressible(Exception):
    """The target format lacks constructs that the model uses."""

    def __init__(self, errors: list[Diagnostic]) -> None:
        self.errors = sorted(errors, key=lambda each: each.span)


def conversion_json(conversion: Conversion) -> dict[str, object]:
    return {
        "to": conversion.to,
        "warnings": list(conversion.warnings),
        "notes": list(conversion.notes),
        "renamed": dict(conversion.renamed),
    }


def remarks(conversion: Conversion) -> list[str]:
    return [*(f"Warning, {each}" for each in conversion.warnings), *conversion.notes]
