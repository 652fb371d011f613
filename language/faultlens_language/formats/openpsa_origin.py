"""The places, labels, comments and parameters of an Open-PSA file."""

import re
from collections.abc import Mapping
from contextlib import suppress

from faultlens_language.base.diagnostics import Rejected
from faultlens_language.formats.openpsa import MISSION, REMARKS, TOPS, UNIT, Reader
from faultlens_language.formats.openpsa_values import Cdf
from faultlens_language.formats.origin import Origin
from faultlens_language.formats.xml_tree import Tag, parse
from faultlens_language.model.elements import is_helper
from faultlens_language.model.names import listed

_COMMENT = re.compile(r"<!--(.*?)-->", re.DOTALL)
_SLOTS = {"exponential": ("rate",), "Weibull": ("scale", "shape")}


def openpsa_origin(text: str, settings: Mapping[str, str]) -> Origin:
    """The origin of a file without errors."""
    reader, root = Reader(settings), parse(text, REMARKS)
    reader.read(root)
    origin, tags = Origin(text), [root]
    origin.comments = [line.strip() for found in _COMMENT.findall(text) for line in found.splitlines()]
    for tag in tags:
        tags += tag.children
        label = " ".join("".join(piece for each in tag.remarks for piece in each.text).split())
        if tag in reader.names and tag.kind != "define-parameter":
            name = reader.names[tag]
            origin.places[name], origin.descriptions[name] = tag.span, label
            if tag.kind == "define-basic-event":
                origin.parameters[name] = _parameters(reader, tag.children[0])
        elif label:
            prefix = f"{tag.attributes['name']}: " if "name" in tag.attributes else ""
            origin.comments.append(prefix + label)
    for name in reader.elements.keys() - origin.places.keys():
        if not is_helper(name):  # an event that some members of a group share
            origin.places[name] = origin.place(name.partition("[")[0])
    declared = {name: tag for tag, name in reader.names.items() if tag.kind == "define-parameter"}
    origin.declared = tuple(declared)
    for name, tag in declared.items():
        with suppress(Rejected):  # a fault in a parameter that nothing uses is no error
            if isinstance(value := reader.values.of(tag), float):
                origin.values[name] = value
    if groups := [name for tag, name in reader.names.items() if tag.kind == "define-CCF-group"]:
        origin.notes.append(f"Common-cause groups are written out as events: {listed(groups)}.")
    keys = {each.attributes.get("name") for tag in tags for remark in tag.remarks for each in remark.children}
    if keys - {UNIT, MISSION, TOPS}:
        origin.notes.append("The <attributes> of the Open-PSA file are left out.")
    return origin


def _parameters(reader: Reader, expression: Tag) -> dict[str, str]:
    operands = zip(_SLOTS.get(expression.kind, ()), expression.children, strict=False)
    slots = operands if isinstance(reader.values.of(expression), Cdf) else [("prob", expression)]
    return {slot: reader.names[reader.definition_of(tag)] for slot, tag in slots if tag.kind == "parameter"}
