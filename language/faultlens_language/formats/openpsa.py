"""Reads the fault trees of the Open-PSA Model Exchange Format. What it cannot keep is an error."""

from collections.abc import Iterator
from contextlib import contextmanager

from faultlens_language.diagnostics import Diagnostic, Rejected, Related
from faultlens_language.formats.markup import Tag, parse
from faultlens_language.formats.openpsa_values import Values
from faultlens_language.graphs import components, loop_through
from faultlens_language.model import Distribution, Event, Gate, Model, Rule, helper_name, is_helper, owner_of
from faultlens_language.names import nearest, spell

_REMARKS = frozenset({"label", "attributes"})
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_DEFINITIONS = {
    "define-gate": "gate",
    "define-basic-event": "basic-event",
    "define-house-event": "house-event",
    "define-parameter": "parameter",
    "define-CCF-group": "CCF-group",
}
_REFERENCES = ("event", "gate", "basic-event", "house-event")
_RULES = {"and": Rule.AND, "or": Rule.OR, "atleast": Rule.VOTE, "not": Rule.NOT, "xor": Rule.XOR}
_NEGATED = {"nand": "and", "nor": "or"}
_TRUTH = {"true": Rule.AND, "1": Rule.AND, "false": Rule.OR, "0": Rule.OR}


def translate(text: str) -> tuple[Model | None, list[Diagnostic]]:
    """The model is None exactly if there is an error. The top event is the first gate that none uses."""
    reader, model = _Reader(), None
    with reader.reporting():
        model = reader.read(parse(text, _REMARKS))
    return model, sorted(reader.found, key=lambda diagnostic: diagnostic.span)


class _Reader:
    def __init__(self) -> None:
        self.found: list[Diagnostic] = []
        self.elements: dict[str, Event | Gate] = {}
        self.names: dict[Tag, str] = {}  # of the definitions, in the order of the file
        self.scopes: dict[Tag, str] = {}  # for each tag in a definition, its containers: "Tree.Part."
        # By every name that reaches them. Parameters have names of their own.
        self.definitions: dict[tuple[bool, str], Tag] = {}
        self.values = Values(self.definition_of)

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
        self.collect(root)
        # What was refused may define any name, so nothing more can be said.
        if self.found:
            return None
        for tag, name in self.names.items():
            with self.reporting():
                if tag.kind == "define-gate":
                    self.add_gate(name, tag.only_child("formula"))
                elif tag.kind == "define-house-event":
                    rule = _truth(tag.only_child("constant")) if tag.children else Rule.OR
                    self.elements[name] = Gate(name, rule, ())
                elif tag.kind == "define-basic-event":
                    self.elements[name] = _event(name, self.values.chance(tag.only_child("probability")))
                elif tag.kind == "define-CCF-group":
                    self.add_common_cause(name, tag)
        self.check_cycles()
        if self.found:
            return None
        timed = any(isinstance(each, Event) and each.wears for each in self.elements.values())
        return Model(self.top(root), self.elements, unit="h" if timed else None)

    def collect(self, root: Tag) -> None:
        stack = [(tag, "", "public") for tag in reversed(root.children)]
        while stack:
            tag, scope, role = stack.pop()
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
        if tag is None:
            # Looking for the nearest name is slow, and a file that lacks its data has thousands of these.
            known = (key for kind, key in self.definitions if kind == parameter)
            close = nearest(name, known) if len(self.found) < 10 else None
            hint = f"Did you mean {spell(close)}?" if close else "Define it in this file."
            raise reference.rejected("undefined-name", f"{spell(name)} is not defined", hint)
        kind = _DEFINITIONS.get(tag.kind, "basic-event")
        wanted = reference.attributes.get("type", reference.kind)
        if kind == "CCF-group" or wanted not in ("event", kind):
            message = f"{spell(name)} is a {kind}, but is used here as <{wanted}>"
            raise reference.rejected("wrong-input", message, "Make the reference agree with the definition.")
        return tag

    def add_gate(self, owner: str, formula: Tag) -> None:
        """A formula inside a formula becomes a gate of its own."""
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
                gate = Gate(name, Rule.OR, (name_of(tag),))
            elif tag.kind == "constant":
                gate = Gate(name, _truth(tag), ())
            elif tag.kind in _NEGATED:
                gate = Gate(name, Rule.NOT, (name_of(Tag(_NEGATED[tag.kind], {}, tag.span, tag.children)),))
            elif tag.kind in _RULES:
                gate = Gate(name, _RULES[tag.kind], tuple(map(name_of, _inputs(tag))), _threshold(tag))
            else:
                hint = "Use and, or, atleast, not, xor, nand or nor."
                raise tag.rejected("unsupported", f"the formula <{tag.kind}> cannot be analysed", hint)
            self.elements[name] = gate

    def add_common_cause(self, name: str, group: Tag) -> None:
        """The share β of each member's probability goes to one event, which has the group's name."""
        if (model := group.attribute("model")) != "beta-factor":
            message = f"the common-cause model {model} cannot be analysed"
            raise group.rejected("unsupported", message, "Use beta-factor, or write the shared events out.")
        parts = {child.kind: child for child in group.children}
        if "factors" in parts:
            parts["factor"] = parts.pop("factors").only_child("factor")
        if len(group.children) != 3 or parts.keys() != {"members", "distribution", "factor"}:
            hint = "It takes <members>, <distribution> and <factor>, once each."
            raise group.rejected("missing-attribute", f"the group {spell(name)} is incomplete", hint)
        chance = self.values.chance(parts["distribution"].only_child("probability"))
        beta = self.values.chance(parts["factor"].only_child("number"))
        if isinstance(beta, Distribution):
            raise parts["factor"].rejected(
                "wrong-type", "a factor is a constant", "Give a number from 0 to 1."
            )
        self.elements[name] = _event(name, chance, beta)
        for member in (self.names[tag] for tag in _members(group)):
            alone = helper_name(member, "alone")
            self.elements[member] = Gate(member, Rule.OR, (alone, name))
            self.elements[alone] = _event(alone, chance, 1 - beta)

    def inputs_of(self, name: str) -> tuple[str, ...]:
        element = self.elements.get(name)
        return element.inputs if isinstance(element, Gate) else ()

    def check_cycles(self) -> None:
        tags = {name: tag for tag, name in self.names.items() if tag.kind == "define-gate"}
        for members in components(self.elements, self.inputs_of):
            start = owner_of(members[0])
            if loop := loop_through(start, members, self.inputs_of):
                message = "a cycle: " + " → ".join(spell(name) for name in loop if not is_helper(name))
                self.found.append(
                    Diagnostic("cycle", tags[start].span, message, "Remove one of these inputs.")
                )

    def top(self, root: Tag) -> str:
        used = {name for each in self.elements for name in self.inputs_of(each)}
        tops = [tag for tag, name in self.names.items() if tag.kind == "define-gate" and name not in used]
        if not tops:
            raise root.rejected("no-toplevel", "the model has no gate", "Add a <define-gate>.")
        top = self.names[tops[0]]
        for other in tops[1:]:
            message = f"{spell(self.names[other])} is another top gate, beside {spell(top)}"
            hint = f"Results are about {spell(top)}, unless another element is asked for."
            self.found.append(Diagnostic("unused", other.span, message, hint))
        return top


def _event(name: str, chance: float | Distribution, share: float = 1.0) -> Event:
    if isinstance(chance, Distribution):
        return Event(name, (chance,), susceptible=share)
    return Event(name, failed_at_start=chance * share)


def _members(definition: Tag) -> list[Tag]:
    lists = definition.children if definition.kind == "define-CCF-group" else []
    members = [member for child in lists if child.kind == "members" for member in child.children]
    for member in members:
        if member.kind != "basic-event":
            raise member.rejected("wrong-input", f"<{member.kind}> is no member", "List <basic-event> tags.")
    return members


def _truth(tag: Tag) -> Rule:
    """The rule that gives this constant when it has no inputs."""
    if tag.kind != "constant" or tag.attribute("value") not in _TRUTH:
        raise tag.rejected("wrong-type", "a constant is true or false", 'Write <constant value="true"/>.')
    return _TRUTH[tag.attribute("value")]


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
