"""The places, labels, comments and parameters of an Open-PSA file."""

import re
from collections.abc import Mapping
from contextlib import suppress

from faultlens_language.base.diagnostics import Rejected
from faultlens_language.formats.openpsa import MISSION, REMARKS, TOPS, UNIT
from faultlens_language.formats.openpsa.includes import Files
from faultlens_language.formats.openpsa.laws import Cdf, Time
from faultlens_language.formats.openpsa.reader import Reader
from faultlens_language.formats.openpsa.uncertain import UncertainOrigin
from faultlens_language.formats.origin import Origin
from faultlens_language.formats.xml_tree import Tag, parse
from faultlens_language.model.names import listed

_COMMENT = re.compile(r"<!--(.*?)-->", re.DOTALL)
_SLOTS = {"exponential": ("rate",), "Weibull": ("scale", "shape")}
_WRITTEN_OUT = {
    "CCF-group": "Common-cause groups are written out as events",
    "event-tree": "Event trees are written out, with an element for each sequence",
    "alignment": "Alignments are written out, with a gate for each phase",
    "substitution": "Substitutions are written into the top gates",
}


def openpsa_origin(text: str, settings: Mapping[str, str], files: Files | None = None) -> Origin:
    """The origin of a file without errors."""
    reader, root = Reader(text, settings, files), parse(text, REMARKS)
    reader.read(root)
    definitions = reader.definitions
    uncertain = list(reader.values.deviates.values())
    origin = UncertainOrigin(text) if uncertain else Origin(text)
    texts = [text, *filter(None, reader.files.texts.values())]
    comments = (found for each in texts for found in _COMMENT.findall(each))
    origin.comments = [line.strip() for found in comments for line in found.splitlines()]
    elements = {
        name: tag for tag, name in definitions.names.items() if definitions.find("event", name) is tag
    }
    elements = reader.logic.places | elements
    for name, tag in elements.items():
        origin.places[name], origin.descriptions[name] = tag.span, _label(tag)
        if tag.kind == "define-basic-event" and tag.children and name in reader.logic.elements:
            origin.parameters[name] = _parameters(reader, tag.children[0])
    tags, described = [root], set(elements.values())
    for tag in tags:
        tags += tag.children
    tags = list(dict.fromkeys([*tags, *definitions.scopes]))
    for tag in tags:
        if tag not in described and (label := _label(tag)):
            origin.comments.append(
                (f"{tag.attributes['name']}: " if "name" in tag.attributes else "") + label
            )
    declared = definitions.of_kind("parameter")
    origin.declared = tuple(declared)
    for name, tag in declared.items():
        with suppress(Rejected):  # a fault in a parameter that nothing uses is no error
            if isinstance(value := reader.values.of(tag), float):
                origin.values[name] = value
    kept = {group.name for group in reader.events.groups}
    for kind, note in _WRITTEN_OUT.items():
        if names := [name for name in definitions.of_kind(kind) if kind != "CCF-group" or name not in kept]:
            origin.notes.append(f"{note}: {listed(names)}.")
    if uncertain:
        origin.notes.append(f"Random deviates keep only their means: {listed(uncertain)}.")
    if definitions.left_out:
        origin.notes.append("Consequences and groups of initiating events are left out.")
    keys = {each.attributes.get("name") for tag in tags for remark in tag.remarks for each in remark.children}
    if keys - {UNIT, MISSION, TOPS}:
        origin.notes.append("The <attributes> of the Open-PSA file are left out.")
    return origin


def _label(tag: Tag) -> str:
    return " ".join("".join(piece for each in tag.remarks for piece in each.text).split())


def _parameters(reader: Reader, expression: Tag) -> dict[str, str]:
    slots = [("prob", expression)]
    if isinstance(reader.values.of(expression), Cdf):
        is_whole = expression.kind in _SLOTS and reader.values.of(expression.children[-1]) == Time()
        slots = list(zip(_SLOTS[expression.kind], expression.children, strict=False)) if is_whole else []
    return {slot: reader.definitions.name_of(tag) for slot, tag in slots if tag.kind == "parameter"}
