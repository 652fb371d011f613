"""Detects stale automata: those synthesised for a tree that has changed since."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Literal, NamedTuple

from faultlens_language.base.diagnostics import Diagnostic, fix
from faultlens_language.base.text import Span
from faultlens_language.compiler.generated.former_names import before_renaming
from faultlens_language.compiler.generated.headers import Stamped
from faultlens_language.compiler.generated.removal import replacement, unstamp
from faultlens_language.model.checksum import Fingerprints, fingerprint
from faultlens_language.model.elements import Model
from faultlens_language.model.stamp import PositionalChecksums

# The model as version 1 read the file, and how that differs. An empty text if it does not.
EarlierReading = Callable[[], tuple[Model, str]]


class Generated(NamedTuple):
    """Stamped automata, and whether they are up to date with the tree."""

    stamped: Stamped
    # `outdated` is `current` for the tree as version 1 read it. `unknown` is for a file that has no model.
    state: Literal["current", "outdated", "stale", "unknown"] = "unknown"
    fingerprints: Mapping[str, str] = {}  # the fingerprint that would make it `current`, or `outdated`
    difference: str = ""  # why it is outdated

    @property
    def span(self) -> Span:
        return self.stamped.span

    @property
    def needs_replacing(self) -> bool:
        return self.state == "stale" or (self.state == "outdated" and self.stamped.unedited)


class Staleness:
    """Classifies stamped automata as current, outdated or stale. It caches checksums between runs."""

    def __init__(self) -> None:
        self._fingerprints, self._positional = Fingerprints(), PositionalChecksums()

    def classify(
        self, text: str, found: Sequence[Stamped], model: Model, earlier: EarlierReading
    ) -> list[Generated]:
        now, earlier = cache(lambda: self._fingerprints.of(model)), cache(earlier)
        return [self._classify(text, each, model, now, earlier) for each in found]

    def _classify(
        self, text: str, each: Stamped, model: Model, now: Callable[[], str], earlier: EarlierReading
    ) -> Generated:
        origin, proof = each.stamp.origin, each.stamp.rename_proof
        if origin is None or model.unset or each.has_other_strategy:
            return Generated(each)
        fingerprints = {"current": now()}
        if origin.tree == now() and not each.renamed:
            return Generated(each, "current", fingerprints)
        if proof and each.automata and self._positional.of(model, each.automata) == proof.positional:
            return Generated(each, "current", fingerprints)
        if origin.tree == now():  # no element was renamed, so the automata name others than they did
            return Generated(replace(each, notes=None, renamed=False), "current", fingerprints)
        then, difference = earlier()
        if difference:
            fingerprints["outdated"] = fingerprint(then)
        if fingerprints.get("outdated") == origin.tree:
            return Generated(each, "outdated", fingerprints, difference)
        if not proof and not each.unedited and (former := before_renaming(text, each, model)):
            if fingerprint(former[1]) == origin.tree:
                return Generated(former[0], "current", fingerprints)
            each = former[0]
        return Generated(each, "stale", fingerprints)


def warning(text: str, generated: Generated, fits: bool) -> Diagnostic:
    """The warning for automata that need replacing. `fits` is False if they have errors too."""
    stamped = generated.stamped
    hint = "It may no longer be the best, and the figures in this comment are out of date."
    fixes = fix("Remove the stale automaton", replacement(text, stamped)) if stamped.unedited else ()
    if fits:
        keep = unstamp(stamped, "Synthesised for an earlier tree.")
        fixes = fix("Keep it as my own", keep) + fixes
    else:
        hint = "It no longer fits the tree."
    code, message = "stale-recovery", "the tree has changed since this recovery was synthesised"
    if generated.state == "outdated":
        code, message = "outdated-recovery", f"this recovery was synthesised {generated.difference}"
    hint += f" Replace it with its lens, or with {_command(stamped)}."
    return Diagnostic(code, stamped.header, message, hint, fixes)


def with_advice(found: list[Diagnostic], stale: Sequence[Generated]) -> Iterator[Diagnostic]:
    """The diagnostics, with each error in stale automata advising synthesis over its own fixes."""
    for each in found:
        owner = next((g for g in stale if each.severity == "error" and g.span.touches(each.span.start)), None)
        if owner is None:
            yield each
        else:
            hint = f"This automaton is stale: {_command(owner.stamped)} replaces it. {each.hint}"
            yield replace(each, hint=hint, fixes=tuple(f._replace(preferred=False) for f in each.fixes))


def _command(stamped: Stamped) -> str:
    option = f" --objective {stamped.stamp.origin.objective}" if stamped.stamp.origin else ""
    return f"`faultlens synthesize --write{option}`"
