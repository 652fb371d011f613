"""Reads the fault trees of the Open-PSA Model Exchange Format. What it cannot represent is an error."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from unicodedata import normalize

from faultlens_language.base.diagnostics import Diagnostic, Rejected, Related
from faultlens_language.base.graphs import components, loop_through
from faultlens_language.base.options import BadOption
from faultlens_language.base.units import HOURS
from faultlens_language.formats.conversion_stamp import is_stamped
from faultlens_language.formats.openpsa_groups import check_total, shared_events
from faultlens_language.formats.openpsa_roots import largest
from faultlens_language.formats.openpsa_values import Cdf, Value, Values
from faultlens_language.formats.xml_tree import Tag, parse
from faultlens_language.model.elements import (
    Distribution,
    Event,
    Gate,
    Model,
    helper_name,
    is_helper,
    owner_of,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import as_defined, nearest, spell, unseen_difference
from faultlens_language.resolve.scope import check_overrides, read_option
from faultlens_language.resolve.values import Scope, evaluate

# Attributes of the whole file, for what the format leaves to the tool. Its numbers are in hours all the same.
UNIT, MISSION, TOPS = "faultlens-unit", "faultlens-mission", "faultlens-further-tops"

REMARKS = frozenset({"label", "attributes"})
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_DEFINITIONS = {
    "define-gate": "gate",
    "define-basic-event": "basic-event",
    "define-house-event": "house-event",
    "define-parameter": "parameter",
    "define-CCF-group": "CCF-group",
}
_REFERENCES = ("event", "gate", "basic-event", "house-event")
_GATE_KINDS = {name: GateKind(name) for name in ("and", "or", "not", "xor")} | {"atleast": GateKind.VOTE}
_NEGATED = {"nand": "and", "nor": "or"}
_CONSTANTS = {"true": GateKind.AND, "1": GateKind.AND, "false": GateKind.OR, "0": GateKind.OR}


def translate(text: str, settings: Mapping[str, str] | None = None) -> tuple[Model | None, list[Diagnostic]]:
    """The model (None if there is an error) and the diagnostics. The top event is the largest root gate.

    `settings` give parameters other values, in hours like the file. Raises `BadOption` if they do not fit.
    """
    reader, model = Reader(settings or {}, is_stamped(text)), None
    with reader.reporting():
        model = reader.read(parse(text, REMARKS))
    return model, sorted(reader.found, key=lambda diagnostic: diagnostic.span)


class Reader:
    """Builds a model from the tags of a file, and collects the diagnostics in `found`."""

    def __init__(self, settings: Mapping[str, str], converted: bool = False) -> None:
        """A `converted` file is one that faultlens wrote, which has its top event first."""
        self.settings, self.converted = settings, converted
        self.found: list[Diagnostic] = []
        self.elements: dict[str, Event | Gate] = {}
        self.names: dict[Tag, str] = {}  # of the definitions, in the order of the file
        self.scopes: dict[Tag, str] = {}  # for each tag in a definition, its containers: "Tree.Part."
        # By whether it is a parameter, since those have their own namespace, and by short or full name.
        self.definitions: dict[tuple[bool, str], Tag] = {}
        self.values = Values(self.definition_of)
        self.unit: str | None = None
        self.further_tops: list[str] = []
        self.mission: Value = None  # in hours

    @contextmanager
    def reporting(self) -> Iterator[None]:
        try:
            yield
        except Rejected as rejected:
            self.found += [rejected.diagnostic] if rejected.diagnostic else []

    def read(self, root: Tag) -> Model | None:
        if root.kind not in ("opsa-mef", "open-psa"):
            hint = "The outermost tag of one is <opsa-mef>."
            raise root.rejected("syntax", f"<{root.kind}> does not begin an Open-PSA model", hint)
        self.read_settings(root)
        self.collect(root)
        check_total(tag for tag in self.names if tag.kind == "define-CCF-group")
        # A refused tag may define any name, so further diagnostics could be false.
        if self.found:
            return None
        self.set_parameters()
        for tag, name in self.names.items():
            with self.reporting():
                if tag.kind == "define-gate":
                    self.add_gate(name, tag.only_child("formula"))
                elif tag.kind == "define-house-event":
                    kind = _constant_kind(tag.only_child("constant")) if tag.children else GateKind.OR
                    self.elements[name] = Gate(name, kind, ())
                elif tag.kind == "define-basic-event":
                    self.elements[name] = self.event(name, self.values.probability(tag))
                elif tag.kind == "define-CCF-group":
                    self.add_common_cause(name, tag)
        self.check_cycles()
        if any(each.severity == "error" for each in self.found):
            return None
        timed = any(isinstance(each, Event) and each.wears for each in self.elements.values())
        unit = self.unit or ("h" if timed else None)
        mission = self.mission / HOURS[unit or "h"] if isinstance(self.mission, float) else None
        top = self.top(root)
        further = tuple(
            each for each in dict.fromkeys(self.further_tops) if each in self.elements.keys() - {top}
        )
        return Model(top, self.elements, unit=unit, mission=mission, pointwise=True, further_tops=further)

    def set_parameters(self) -> None:
        parameters = {name: tag for tag, name in self.names.items() if tag.kind == "define-parameter"}
        given = {as_defined(name, parameters): text for name, text in self.settings.items()}
        overrides = {name: read_option(text, f"the value of {name}") for name, text in given.items()}
        check_overrides(overrides, parameters, "h")
        for name, expression in overrides.items():
            try:
                self.values.override(parameters[name], evaluate(expression, Scope(unit="h")).value)
            except Rejected as error:
                cause = error.diagnostic.message if error.diagnostic else "it has no value"
                raise BadOption(f"cannot set {name} to {given[name]!r}: {cause}") from None

    def collect(self, root: Tag) -> None:
        stack = [(tag, "", "public") for tag in reversed(root.children)]
        size = 0
        while stack:
            tag, scope, role = stack.pop()
            copies = 1 + sum(len(child.children) for child in tag.children if child.kind == "members")
            size = tag.within_limit(size + copies * len(scope), "names of the containers around each tag")
            role = tag.attributes.get("role", role)
            with self.reporting():
                if tag.kind in _CONTAINERS:
                    scope += "" if tag.kind == "model-data" else tag.attribute("name") + "."
                    stack += [(child, scope, role) for child in reversed(tag.children)]
                elif tag.kind in _DEFINITIONS:
                    self.define(tag, scope, role)
                    for member in _members(tag):
                        self.define(member, scope, role)
                else:
                    hint = "Only fault trees, their events and their parameters are read."
                    raise tag.rejected("unsupported", f"<{tag.kind}> cannot be analysed", hint)

    def define(self, tag: Tag, scope: str, role: str) -> None:
        path = scope + tag.attribute("name")
        name = self.names[tag] = path if role == "private" else tag.attribute("name")
        inside = [tag]
        for each in inside:
            self.scopes[each] = scope
            inside += each.children
        for key in (name, path):
            first = self.definitions.setdefault((tag.kind == "define-parameter", key), tag)
            if first is not tag:
                message, hint = f"{spell(name)} is defined twice", "Rename or remove one of them."
                related = (Related(first.span, "first defined here"),)
                raise Rejected(Diagnostic("duplicate-definition", tag.span, message, hint, (), related))

    def definition_of(self, reference: Tag) -> Tag:
        name, parameter = reference.attribute("name"), reference.kind == "parameter"
        keys = (parameter, self.scopes[reference] + name), (parameter, name)
        tag = self.definitions.get(keys[0]) or self.definitions.get(keys[1])
        if tag is None and not name.isascii():
            spellings = ((parameter, normalize(form, key)) for _, key in keys for form in ("NFC", "NFD"))
            tag = next(filter(None, map(self.definitions.get, spellings)), None)
        if tag is None:
            # Looking for the nearest name is slow, and a file that lacks its data has thousands of these.
            known = (key for kind, key in self.definitions if kind == parameter)
            close = nearest(name, known) if len(self.found) < 10 else None
            hint = "Define it in this file."
            if close:
                hint = f"Did you mean {spell(close)}?{unseen_difference(name, close)}"
            raise reference.rejected("undefined-name", f"{spell(name)} is not defined", hint)
        kind = _DEFINITIONS.get(tag.kind, "basic-event")
        wanted = reference.attributes.get("type", reference.kind)
        if kind == "CCF-group" or wanted not in ("event", kind):
            message = f"{spell(name)} is a {kind}, but is used here as <{wanted}>"
            raise reference.rejected("wrong-input", message, "Make the reference agree with the definition.")
        return tag

    def add_gate(self, owner: str, formula: Tag) -> None:
        """Adds the gate, and a helper gate for each formula nested in it."""
        waiting = [(owner, formula)]

        def name_of(tag: Tag) -> str:
            if tag.kind in _REFERENCES:
                with self.reporting():
                    return self.names[self.definition_of(tag)]
                return ""
            waiting.append((helper_name(owner, f"{tag.kind} {len(waiting)}"), tag))
            return waiting[-1][0]

        for name, tag in waiting:
            if tag.kind in _REFERENCES:
                gate = Gate(name, GateKind.OR, (name_of(tag),))
            elif tag.kind == "constant":
                gate = Gate(name, _constant_kind(tag), ())
            elif tag.kind in _NEGATED:
                inner = Tag(_NEGATED[tag.kind], {}, tag.span, tag.children)
                gate = Gate(name, GateKind.NOT, (name_of(inner),))
            elif tag.kind in _GATE_KINDS:
                gate = Gate(name, _GATE_KINDS[tag.kind], tuple(map(name_of, _inputs(tag))), _threshold(tag))
            else:
                hint = "Use and, or, atleast, not, xor, nand or nor."
                raise tag.rejected("unsupported", f"the formula <{tag.kind}> cannot be analysed", hint)
            self.elements[name] = gate

    def add_common_cause(self, name: str, group: Tag) -> None:
        """Makes each member of a CCF group an OR of events. The one that all share has the group's name."""
        parts = {child.kind.replace("factors", "factor"): child for child in group.children}
        if len(group.children) != 3 or parts.keys() != {"members", "distribution", "factor"}:
            hint = "It takes <members>, <distribution> and <factors>, once each."
            raise group.rejected("missing-attribute", f"the group {spell(name)} is incomplete", hint)
        probability = self.values.probability(parts["distribution"])
        causes: dict[str, list[str]] = {self.names[tag]: [] for tag in _members(group)}
        events = []
        for affected, share in shared_events(group, parts["factor"], [*causes], self.values, self.found):
            cause = helper_name(affected[0], "alone") if len(affected) == 1 else name
            if 1 < len(affected) < len(causes):
                cause = f"{name}[{','.join(affected)}]"
                while (False, cause) in self.definitions or cause in self.elements:
                    cause += "'"
            events.append(self.event(cause, probability, share))
            for member in affected:
                causes[member].append(cause)
        self.elements |= {member: Gate(member, GateKind.OR, tuple(each)) for member, each in causes.items()}
        self.elements |= {event.name: event for event in events}

    def event(self, name: str, probability: float | Cdf, share: float = 1.0) -> Event:
        if not isinstance(probability, Cdf):
            return Event(name, failed_at_start=probability * share)
        (family, arguments), hours = probability.life, HOURS[self.unit or "h"]
        scaled = (arguments[0] * hours,) if family == "exponential" else (arguments[0], arguments[1] / hours)
        return Event(name, (Distribution(family, scaled),), susceptible=probability.share * share)

    def read_settings(self, root: Tag) -> None:
        for tag in (each for remark in root.remarks for each in remark.children):
            key, value = tag.attributes.get("name"), tag.attributes.get("value", "")
            if key == UNIT and value not in HOURS:
                raise tag.rejected("unknown-unit", f"there is no unit {value}", f"Use {', '.join(HOURS)}.")
            if key == UNIT:
                self.unit = value
            elif key == TOPS:
                self.further_tops = value.split()
            elif key == MISSION:
                self.mission = self.values.of(Tag("float", {"value": value}, tag.span))
                if not isinstance(self.mission, float) or self.mission <= 0:
                    raise tag.rejected("out-of-range", "the mission time is not above 0", "Give it in hours.")

    def inputs_of(self, name: str) -> tuple[str, ...]:
        element = self.elements.get(name)
        return element.inputs if isinstance(element, Gate) else ()

    def check_cycles(self) -> None:
        tags = {name: tag for tag, name in self.names.items() if tag.kind == "define-gate"}
        for members in components(self.elements, self.inputs_of):
            start = owner_of(members[0])
            if loop := loop_through(start, members, self.inputs_of):
                message = "a cycle: " + " → ".join(spell(name) for name in loop if not is_helper(name))
                hint = "Remove one of these inputs."
                self.found.append(Diagnostic("cycle", tags[start].span, message, hint))

    def top(self, root: Tag) -> str:
        used = {name for each in self.elements for name in self.inputs_of(each)}
        tops = [tag for tag, name in self.names.items() if tag.kind == "define-gate" and name not in used]
        if not tops:
            raise root.rejected("no-toplevel", "the model has no gate", "Add a <define-gate>.")
        names = [self.names[tag] for tag in tops]
        top = names[0] if self.converted else largest(names, self.elements)
        why = "was the top event of the converted model" if self.converted else "has the most events below it"
        for other in (tag for tag in tops if self.names[tag] not in (top, *self.further_tops)):
            message = f"{spell(self.names[other])} is another top gate, beside {spell(top)}"
            hint = f"Results are about {spell(top)}, which {why}. --element asks about another."
            self.found.append(Diagnostic("unused", other.span, message, hint))
        return top


def _members(definition: Tag) -> list[Tag]:
    lists = definition.children if definition.kind == "define-CCF-group" else []
    members = [member for child in lists if child.kind == "members" for member in child.children]
    for member in members:
        if member.kind != "basic-event":
            raise member.rejected("wrong-input", f"<{member.kind}> is no member", "List <basic-event> tags.")
    return members


def _constant_kind(tag: Tag) -> GateKind:
    """The kind of gate that has this constant value when it has no inputs."""
    if tag.kind != "constant" or tag.attribute("value") not in _CONSTANTS:
        raise tag.rejected("wrong-type", "a constant is true or false", 'Write <constant value="true"/>.')
    return _CONSTANTS[tag.attribute("value")]


def _inputs(tag: Tag) -> list[Tag]:
    if not tag.children:
        raise tag.rejected("input-count", "this formula has no inputs", "List events or gates inside it.")
    return [tag.only_child("input")] if tag.kind == "not" else tag.children


def _threshold(tag: Tag) -> int:
    if tag.kind != "atleast":
        return 0
    least, count = tag.attribute("min").strip(), len(tag.children)
    if not (least.isdecimal() and len(least) < 10 and 0 < int(least) <= count):
        hint = f"min is how many inputs must fail: from 1 to {count}."
        raise tag.rejected("vote-count", f"a vote cannot need {least} of {count} inputs", hint)
    return int(least)
