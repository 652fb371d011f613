"""The elements that an Open-PSA model has so far: formulas as gates, and their copies for other settings."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from faultlens_language.base.diagnostics import Diagnostic, Rejected
from faultlens_language.base.graphs import components, loop_through
from faultlens_language.base.limits import MOST_ELEMENTS
from faultlens_language.formats.openpsa.definitions import REFERENCES, Definitions
from faultlens_language.formats.xml_tree import Tag
from faultlens_language.model.elements import Event, Gate, helper_name, is_helper, owner_of
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import spell
from faultlens_language.model.shares import Detection

Houses = frozenset[tuple[str, bool]]  # house events that are set, with their values

_GATE_KINDS = {name: GateKind(name) for name in ("and", "or", "not", "xor")} | {"atleast": GateKind.VOTE}
_NEGATED = {"nand": "and", "nor": "or", "iff": "xor"}
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


def constant(name: str, value: bool) -> Gate:
    return Gate(name, GateKind.AND if value else GateKind.OR, ())


def truth(tag: Tag) -> bool:
    if tag.kind not in ("constant", "bool") or tag.attribute("value").strip() not in _TRUTHS:
        raise tag.rejected("wrong-type", "a constant is true or false", 'Write <constant value="true"/>.')
    return _TRUTHS[tag.attribute("value").strip()]


class Logic:
    def __init__(self, definitions: Definitions) -> None:
        self.definitions = definitions
        self.elements: dict[str, Event | Gate] = {}
        self.detections: dict[str, Detection] = {}  # of the events that are tested
        self.places: dict[str, Tag] = {}  # of the elements that have no definition of their name
        self.obstacles: dict[str, Diagnostic] = {}  # for each element with a construct that is not supported
        self._copies: dict[Houses, dict[str, str]] = {}
        self._added = 0

    @contextmanager
    def building(self, *names: str) -> Iterator[None]:
        """Reports an error. A construct that is not supported becomes the obstacle of these elements."""
        with self.definitions.reporting():
            try:
                yield
            except Rejected as rejected:
                if rejected.diagnostic is None or rejected.diagnostic.code != "unsupported" or not names:
                    raise
                self.obstacles |= dict.fromkeys(names, rejected.diagnostic)

    def count(self, place: Tag, added: int) -> None:
        """Counts work that grows faster than the file: the paths of event trees, and copies of gates."""
        self._added += added
        if self._added > 5 * MOST_ELEMENTS:
            message = f"the paths and phases come to more than {5 * MOST_ELEMENTS:,} steps and gates"
            raise place.rejected("too-large", message, "Give each initiating event a file of its own.")

    def free_name(self, name: str) -> str:
        while self.definitions.is_taken(name) or name in self.elements or name in self.places:
            name += "'"
        return name

    def inputs_of(self, name: str) -> tuple[str, ...]:
        element = self.elements.get(name)
        return element.inputs if isinstance(element, Gate) else ()

    def add_gate(self, owner: str, formula: Tag) -> int:
        """Adds the gate, and a helper gate for each formula nested in it. Returns how many those are."""
        waiting, named = [(owner, formula)], dict[Tag, str]()

        def name_of(tag: Tag) -> str:
            if tag.kind in REFERENCES:
                with self.definitions.reporting():
                    return self.definitions.name_of(tag)
                return ""
            if tag not in named:
                named[tag] = helper_name(owner, f"{tag.kind} {len(waiting)}")
                waiting.append((named[tag], tag))
            return named[tag]

        for name, written in waiting:
            tag = _simplified(written)
            if tag.kind in REFERENCES:
                gate = Gate(name, GateKind.OR, (name_of(tag),))
            elif tag.kind == "constant":
                gate = constant(name, truth(tag))
            elif tag.kind in _GATE_KINDS:
                gate = Gate(name, _GATE_KINDS[tag.kind], tuple(map(name_of, _inputs(tag))), _threshold(tag))
            else:
                hint = "Use and, or, atleast, cardinality, not, xor, iff, imply, nand or nor."
                self.obstacles[name] = tag.diagnostic(
                    "unsupported", f"the formula <{tag.kind}> cannot be analysed", hint
                )
                gate = Gate(
                    name, GateKind.OR, tuple(name_of(t) for t in tag.children if t.kind in REFERENCES)
                )
            self.elements[name] = gate
        return len(waiting)

    def with_houses(self, name: str, houses: Houses, place: Tag) -> str:
        """The element as it is while these house events are set. Only gates above them are copied."""
        if not houses:
            return name
        if houses not in self._copies:
            changed = {
                house: value for house, value in houses if self.elements[house] != constant(house, value)
            }
            self._copies[houses] = {house: helper_name(house, str(value)) for house, value in changed.items()}
            self.elements |= {new: constant(new, changed[old]) for old, new in self._copies[houses].items()}
        role = "with " + ", ".join(f"{'' if value else 'no '}{house}" for house, value in sorted(houses))
        return self.copy(name, self._copies[houses], role, place)

    def copy(self, name: str, copies: dict[str, str], role: str, place: Tag) -> str:
        """The element with each of `copies` replaced. They gain all the elements that are passed."""
        for old, *_ in components([name], lambda each: () if each in copies else self.inputs_of(each)):
            if old not in copies:
                inputs, gate = tuple(copies[each] for each in self.inputs_of(old)), self.elements.get(old)
                self.count(place, 1)
                copies[old] = old
                if isinstance(gate, Gate) and inputs != gate.inputs and old not in self.obstacles:
                    new = copies[old] = helper_name(old, role)
                    self.elements[new] = gate._replace(name=new, inputs=inputs)
        return copies[name]

    def check_cycles(self, tags: Mapping[str, Tag]) -> None:
        for members in components(self.elements, self.inputs_of):
            start = owner_of(members[0])
            if loop := loop_through(start, members, self.inputs_of):
                message = "a cycle: " + " → ".join(spell(name) for name in loop if not is_helper(name))
                self.definitions.found.append(
                    tags[start].diagnostic("cycle", message, "Remove one of these inputs.")
                )


def _simplified(tag: Tag) -> Tag:
    """The formula in terms of and, or, not, xor and atleast."""
    if tag.kind in ("imply", "iff") and len(tag.children) != 2:
        if tag.kind == "iff" and len(tag.children) > 2:  # "all alike" and a chain of iff are both in use
            return tag.like("iff of more than two inputs", tag.children)
        raise tag.rejected("input-count", f"<{tag.kind}> has {len(tag.children)} inputs", "It takes 2.")
    if tag.kind in _NEGATED:
        return tag.like("not", [tag.like(_NEGATED[tag.kind], tag.children)])
    if tag.kind == "imply":
        return tag.like("or", [tag.like("not", tag.children[:1]), tag.children[1]])
    if tag.kind != "cardinality":
        return tag
    least, most, count = _count(tag, "min"), _count(tag, "max"), len(_inputs(tag))
    if not 0 <= least <= most <= count:
        hint = f"min and max lie from 0 to {count}, and min is not above max."
        raise tag.rejected("vote-count", f"these bounds do not fit {count} inputs", hint)
    ends = [tag.like("atleast", tag.children, min=str(least))] if least else []
    if most < count:
        ends.append(tag.like("not", [tag.like("atleast", tag.children, min=str(most + 1))]))
    # Bounds that always hold still name their inputs, which must be defined.
    return (
        tag.like("and", ends)
        if ends
        else tag.like("or", [tag.like("constant", [], value="1"), *tag.children])
    )


def _inputs(tag: Tag) -> list[Tag]:
    if not tag.children:
        raise tag.rejected("input-count", "this formula has no inputs", "List events or gates inside it.")
    return [tag.only_child("input")] if tag.kind == "not" else tag.children


def _count(tag: Tag, key: str) -> int:
    written = tag.attribute(key).strip()
    return int(written) if written.isdecimal() and len(written) < 10 else -1


def _threshold(tag: Tag) -> int:
    if tag.kind != "atleast":
        return 0
    least, count = _count(tag, "min"), len(tag.children)
    if not 0 < least <= count:
        message = f"a vote cannot need {tag.attribute('min').strip()} of {count} inputs"
        raise tag.rejected("vote-count", message, f"min is how many inputs must fail: from 1 to {count}.")
    return least
