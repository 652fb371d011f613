"""Converts a model to another format, and saves the result."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from faultlens_language.base import files
from faultlens_language.compiler.document import BadOption
from faultlens_language.formats import conversion_stamp
from faultlens_language.formats.origin import Origin
from faultlens_language.formats.writing import fig, naming, other_tools, parts, rewrites, shares, storm
from faultlens_language.formats.writing.draft import Draft
from faultlens_language.formats.writing.galileo import write_galileo
from faultlens_language.formats.writing.openpsa import write_openpsa
from faultlens_language.formats.writing.page import Page
from faultlens_language.formats.writing.records import Conversion, Inexpressible
from faultlens_language.formats.writing.storm_json import write_json
from faultlens_language.model.elements import Model
from faultlens_language.model.names import listed, spell

_MOST_NAMES = 6
_PLAIN = "\n", files.UTF_8


class Target(NamedTuple):
    """A format. `fit` rewrites a draft for it or refuses, `spelling` adapts names, `write` gives text."""

    tool: str
    suffix: str
    fit: Callable[[Draft], None]
    spelling: naming.Spelling
    write: Callable[[Page], str]


def _galileo(dialect: str, tool: str, fit: Callable[[Draft], None], spelling: naming.Spelling) -> Target:
    return Target(tool, ".dft", fit, spelling, partial(write_galileo, tool=dialect))


TARGETS = {
    "native": _galileo("native", "faultlens", parts.fit_native, naming.any_name),
    "storm": _galileo("storm", "Storm", storm.fit, naming.plain_name),
    "dftcalc": _galileo("dftcalc", "DFTCalc", other_tools.fit_dftcalc, naming.quoted_name),
    "virsat": _galileo("virsat", "Virtual Satellite", other_tools.fit_virsat, naming.quoted_name),
    "fig": _galileo("fig", "FIG", fig.fit, naming.fig_name),
    "openpsa": Target("Open-PSA", ".xml", other_tools.fit_openpsa, naming.xml_name, write_openpsa),
    "storm-json": Target("Storm", ".json", storm.fit, naming.json_name, write_json),
}
_SUFFIXES = {".xml": "openpsa", ".json": "storm-json", ".dft": "native", ".rft": "native", ".fmt": "native"}


def choose_target(to: str | None, output: Path | None) -> str:
    """The key in `TARGETS` for `to`, or else for the suffix of `output`. The two must agree."""
    implied = _SUFFIXES.get(output.suffix.lower()) if output else None
    choices = listed(list(TARGETS), "or", most=len(TARGETS))
    if to is None and implied is None:
        cause = f"the name {output} does not say which format to write" if output else "no format is given"
        raise BadOption(f"{cause}: choose {choices}")
    chosen = str(implied if to is None else to).lower()
    if chosen not in TARGETS:
        raise BadOption(f"there is no format {to!r}: choose {choices}")
    if output and TARGETS[implied or "native"].suffix != TARGETS[chosen].suffix:
        raise BadOption(f"the name of a file for {chosen} ends in {TARGETS[chosen].suffix}, unlike {output}")
    return chosen


def convert(model: Model, origin: Origin, to: str) -> Conversion:
    """Converts a model whose parameters all have values. Raises `Inexpressible`."""
    target = TARGETS[to]
    draft = Draft(model, origin, target.tool)
    shares.fit(draft, to)
    parts.refuse_initiators(draft, to)
    if draft.errors:
        raise Inexpressible(draft.refusals())
    rewrites.drop_blind_observers(draft)
    if to != "native":
        rewrites.drop_unused_ok_gates(draft)
        rewrites.simplify_events(draft)
    other_tools.warn_of_other_reading(draft, pointwise=to == "openpsa")
    if to not in ("native", "openpsa"):
        other_tools.keep_first_top(draft)
    target.fit(draft)
    if to != "native":
        rewrites.note_lost_labels(draft, kept_with_observations=to == "virsat")
        scenarios = (each.name for each in model.scenarios)
        draft.note(scenarios, f"{target.tool} has no scenarios, so these are left out: {{}}.")
    whole = {part.name for part in draft.parts}
    flat = (part.name for part in model.parts if part.name not in whole)
    draft.note(flat, "Modes and blocks become plain events and gates: {}.")
    page = Page(draft, target.spelling)
    text = "" if draft.errors else target.write(page)
    if draft.errors:
        raise Inexpressible(draft.refusals())
    if page.renamed:
        pairs = [f"{spell(old)} to {spell(new)}" for old, new in page.renamed.items()]
        more = f", and {len(pairs) - _MOST_NAMES} more" if len(pairs) > _MOST_NAMES else ""
        draft.notes.append(f"Renamed for {target.tool}: {', '.join(pairs[:_MOST_NAMES])}{more}.")
    return Conversion(
        to, conversion_stamp.stamped(text), tuple(draft.warnings), tuple(draft.notes), page.renamed
    )


def save(
    conversion: Conversion,
    output: Path,
    source: Path | None,
    force: bool,
    like: tuple[str, files.Encoding] = _PLAIN,
) -> None:
    """Writes the file. Without `force`, it replaces only an unedited conversion.

    Our own language gets the line end and the encoding in `like`. Other tools get LF and UTF-8.
    Raises `BadOption` and `OSError`.
    """
    if output.exists():
        if source and source.exists() and output.samefile(source):
            raise BadOption(f"{output} is the model itself: choose another name")
        if not output.is_file():
            raise BadOption(f"{output} is not a plain file: choose another name")
        if not force and output.stat().st_size and not _is_conversion(output):
            cause = "exists, and is not an unedited conversion"
            raise BadOption(f"{output} {cause}: choose another name, or replace it with --force")
    line_end, encoding = like if conversion.to == "native" else _PLAIN
    files.write(output, conversion.text.replace("\n", line_end), encoding)


def _is_conversion(path: Path) -> bool:
    try:
        return conversion_stamp.is_untouched(files.read(path)[0])
    except OSError:
        return False
