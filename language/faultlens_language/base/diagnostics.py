"""Diagnostics and quick fixes: one record, which the terminal, the JSON output and the editor all render."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple

from faultlens_language.base.text import Edit, Span
from faultlens_language.base.typos import is_typo

Severity = Literal["error", "warning", "hint"]

_ERRORS = """
    syntax missing-semicolon unclosed-quote unclosed-comment unclosed-block decimal-comma
    unknown-kind unknown-attribute unknown-dialect unknown-unit unknown-distribution unknown-metric
    clashing-attributes missing-attribute wrong-type out-of-range undefined-name duplicate-definition
    no-toplevel several-toplevels cycle input-count vote-count wrong-input ambiguous-sand two-boxes
    shared-primary no-such-level duplicate-guard not-a-spare no-initial several-initials two-controllers
    unreported-guard unsupported bad-import too-large missed-expectation impossible-step
"""
_WARNINGS = """
    missing-last-semicolon repeated-statement repeated-input unused never-fails overlapping-spares
    cold-but-ageing warm-without-dormancy fast-dormancy spare-race priority-tie dependency-loop
    blind-inspection unseen-failure never-repaired no-effect unset-parameter fig-condition missed-requirement
    undecided-requirement repair-race instant-loop unanswered-failure stale-recovery
    overlapping-modes mode-like-attribute doubtful-number hidden-statement doubtful-copies outdated-recovery
    not-analysed thousands-separator
"""
_HINTS = """
    dialect-difference single-point-of-failure mergeable-states never-fires needless-fail-state
    unreachable-state tied-together typographic-character uncertain-requirement
"""

_BY_SEVERITY: dict[Severity, str] = {"error": _ERRORS, "warning": _WARNINGS, "hint": _HINTS}

# Codes are public: add to them, never rename one.
SEVERITIES = {code: severity for severity, codes in _BY_SEVERITY.items() for code in codes.split()}


class Fix(NamedTuple):
    """A quick fix: a titled set of text edits."""

    title: str
    edits: tuple[Edit, ...]
    preferred: bool = False  # it is certain, so an editor may apply it without showing it


class Related(NamedTuple):
    """A second place in the same file that helps to explain a diagnostic."""

    span: Span
    message: str


class Elsewhere(NamedTuple):
    """A related place in an imported file."""

    path: Path
    shown: str  # the path from the folder of the main file
    text: str
    span: Span
    message: str


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """An error, a warning or a hint. Its code decides which, unless it is `enforced`."""

    code: str
    span: Span
    message: str
    hint: str
    fixes: tuple[Fix, ...] = ()
    related: tuple[Related, ...] = ()
    elsewhere: tuple[Elsewhere, ...] = ()
    enforced: bool = False  # a warning that counts as an error, as a missed requirement does in a check

    @property
    def severity(self) -> Severity:
        return "error" if self.enforced else SEVERITIES[self.code]

    @property
    def faded(self) -> bool:
        """Whether an editor should grey out the span, as it does for unused code."""
        return self.code in ("unused", "repeated-statement", "never-fires", "unreachable-state")

    def shifted(self, by: int) -> "Diagnostic":
        return replace(
            self,
            span=self.span.shifted(by),
            fixes=tuple(
                each._replace(edits=tuple(Edit(span.shifted(by), text) for span, text in each.edits))
                for each in self.fixes
            ),
            related=tuple(Related(span.shifted(by), message) for span, message in self.related),
        )


def fix(title: str, *edits: Edit, preferred: bool = False) -> tuple[Fix, ...]:
    """One fix, as the tuple that `Diagnostic.fixes` takes."""
    return (Fix(title, edits, preferred),)


def rewrite(span: Span, text: str | None, effect: str = "", preferred: bool = False) -> tuple[Fix, ...]:
    """The fix that replaces the span by `text`; none if `text` is None. Its title shows the `effect`."""
    title = f"Change to {text}{f' ({effect})' if effect else ''}"
    return () if text is None else fix(title, Edit(span, text), preferred=preferred)


def respell(span: Span, word: str, near: str | None, candidates: Iterable[str]) -> tuple[Fix, ...]:
    """The fix that replaces a misspelt word by `near`. It is preferred if the word is a clear typo."""
    return () if near is None else rewrite(span, near, preferred=is_typo(word, near, candidates))


class Rejected(Exception):
    """Raised when a value or statement is invalid. It has no diagnostic if the cause is already reported."""

    def __init__(self, diagnostic: Diagnostic | None = None) -> None:
        super().__init__(diagnostic.message if diagnostic else "it has no value")
        self.diagnostic = diagnostic
