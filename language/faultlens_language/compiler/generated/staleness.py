"""Whether the tree is still the one for which its automata were synthesised, and the warning if it is not."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Literal, NamedTuple

from faultlens_language.base.diagnostics import Diagnostic, fix
from faultlens_language.base.text import Span
from faultlens_language.compiler.generated.former_names import before_renaming
from faultlens_language.compiler.generated.headers import Stamped
from faultlens_language.compiler.generated.removal import disowning, replacement
from faultlens_language.model.checksum import Fingerprints, fingerprint
from faultlens_language.model.elements import Model
from faultlens_language.model.stamp import PlacedChecksums

# The model as version 1 read the file, and how that differs. An empty text if it does not.
EarlierReading = Callable[[], tuple[Model, str]]


class Generated(NamedTuple):
    """Stamped automata, and how they stand to the tree."""

    stamped: Stamped
    # `outdated` is `current` for the tree as version 1 read it. `unknown` is for a file that has no model.
    state: Literal["current", "outdated", "stale", "unknown"] = "unknown"
    readings: Mapping[str, str] = {}  # the fingerprint that would make it `current`, or `outdated`
    difference: str = ""  # why it is outdated

    @property
    def span(self) -> Span:
        return self.stamped.span

    @property
    def needs_replacing(self) -> bool:
        return self.state == "stale" or (self.state == "outdated" and self.stamped.unedited)


class Staleness:
    """Keeps the checksums of its last run."""

    def __init__(self) -> None:
        self._fingerprints, self._placed = Fingerprints(), PlacedChecksums()

    def judge(
        self, text: str, found: Sequence[Stamped], model: Model, earlier: EarlierReading
    ) -> list[Generated]:
        now, earlier = cache(lambda: self._fingerprints.of(model)), cache(earlier)
        return [self._judge(text, each, model, now, earlier) for each in found]

    def _judge(
        self, text: str, each: Stamped, model: Model, now: Callable[[], str], earlier: EarlierReading
    ) -> Generated:
        origin, nameless = each.stamp.origin, each.stamp.nameless
        if origin is None or model.unset or each.has_other_strategy:
            return Generated(each)
        readings = {"current": now()}
        if origin.tree == now() and not each.renamed:
            return Generated(each, "current", readings)
        if nameless and each.automata and self._placed.of(model, each.automata) == nameless.placed:
            return Generated(each, "current", readings)
        if origin.tree == now():  # no element was renamed, so the automata name others than they did
            return Generated(replace(each, notes=None, renamed=False), "current", readings)
        then, difference = earlier()
        if difference:
            readings["outdated"] = fingerprint(then)
        if readings.get("outdated") == origin.tree:
            return Generated(each, "outdated", readings, difference)
        if not nameless and not each.unedited and (former := before_renaming(text, each, model)):
            if fingerprint(former[1]) == origin.tree:
                return Generated(former[0], "current", readings)
            each = former[0]
        return Generated(each, "stale", readings)


def warning(text: str, generated: Generated, fits: bool) -> Diagnostic:
    """For automata that need replacing. Those that no longer `fit` have errors too."""
    stamped = generated.stamped
    hint = "It may no longer be the best, and the figures in this comment are out of date."
    fixes = fix("Remove the stale automaton", replacement(text, stamped)) if stamped.unedited else ()
    if fits:
        keep = disowning(stamped, "Synthesised for an earlier tree.")
        fixes = fix("Keep it as my own", keep) + fixes
    else:
        hint = "It no longer fits the tree."
    code, message = "stale-recovery", "the tree has changed since this recovery was synthesised"
    if generated.state == "outdated":
        code, message = "outdated-recovery", f"this recovery was synthesised {generated.difference}"
    return Diagnostic(
        code, stamped.header, message, f"{hint} Replace it with its lens, or with {_command(stamped)}.", fixes
    )


def with_advice(found: list[Diagnostic], stale: Sequence[Generated]) -> Iterator[Diagnostic]:
    """An error in stale automata is better cured by synthesis than by its own fixes."""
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
