"""The facts of a model: each field of each record, in a form that is free of layout, order and unit.

The fields are found by walking the records, so a new one is compared without a change here. It counts as
ordered unless `_UNORDERED` lists it. If it holds a number, list it in `POWERS`: else it counts as changed
whenever the unit of time does.
"""

import hashlib
import math
from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import fields, is_dataclass
from enum import Enum
from typing import Any

from faultlens_language.base.distributions import written_as
from faultlens_language.model.elements import (
    Distribution,
    Element,
    Gate,
    Model,
    RepairBox,
    Restriction,
    is_helper,
    owner_of,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import spell
from faultlens_language.model.renaming import Rename, renamed_element

Facts = dict[str, Any]

# The power of time in each field that holds a number.
POWERS = {
    **dict.fromkeys(("delay", "first", "age", "after", "time", "period", "mission"), 1),
    **dict.fromkeys(("downtime_cost", "frequency", "rate", "cost_rate"), -1),
    **dict.fromkeys(("failed_at_start", "susceptible", "demand", "dormancy", "self_clearing", "priority"), 0),
    **dict.fromkeys(("cost", "probability", "factor", "detect", "dc", "coverage", "factors", "beta_d"), 0),
    **dict.fromkeys(("noticed_from", "threshold", "crews", "size", "only_from", "to", "level"), 0),
}
_UNORDERED = {
    *("dependents", "watched", "needs", "conditions", "observations", "members", "modes", "sequences"),
    *("gates", "transitions", "guard", "failures", "expectations", "further_tops", "unset"),
}
_SYMMETRIC = {GateKind.AND, GateKind.OR, GateKind.VOTE, GateKind.XOR, GateKind.SAND, GateKind.DELAY}
_SIGNS = {GateKind.AND: " & ", GateKind.OR: " | "}
_LONGEST_CONDITION = 160
# Beyond this, numbers differ between machines and units. It is finer than the twelve digits of the checksum.
_SAME = 5e-13


class Name(str):
    """A reference to an element."""

    __slots__ = ()


class Bag(tuple[Any, ...]):
    """A list whose order has no meaning."""

    __slots__ = ()


def fields_of(record: Any) -> dict[str, Any]:
    if is_dataclass(record):
        return {each.name: getattr(record, each.name) for each in fields(record)}
    return dict(record._asdict())


class Normaliser:
    """Turns values into nested tuples of texts and numbers. `factor` converts a time to the common unit."""

    def __init__(self, factor: float, number: Callable[[float], float] = float) -> None:
        self.factor, self._number = factor, number

    def facts(self, record: Any) -> Facts:
        return {field: self.value(field, each) for field, each in fields_of(record).items()}

    def value(self, field: str, value: Any) -> Any:
        if value is None or isinstance(value, str | bool):
            return value
        if isinstance(value, int | float):
            return self._number(value) * (self.factor ** POWERS.get(field, math.nan))
        if isinstance(value, Enum):
            return value.value
        if isinstance(value, Distribution):
            return self.distribution(value, self.factor)
        if is_dataclass(value) or hasattr(value, "_asdict"):
            return type(value).__name__, *self.facts(value).items()
        if isinstance(value, Mapping):
            return Bag((key, self.value(field, each)) for key, each in value.items())
        unordered = field in _UNORDERED or isinstance(value, Set)
        return (Bag if unordered else tuple)(self.value(field, each) for each in value)

    def distribution(self, distribution: Distribution, factor: float) -> Distribution:
        """That of `factor` times the variable."""
        pairs = zip(distribution.arguments, written_as(distribution.family)[1].values(), strict=True)
        numbers = ((self._number(each), kind) for each, kind in pairs)
        scaled = (x + math.log(factor) if k.logarithm else x * factor**k.dimension for x, k in numbers)
        return Distribution(distribution.family, tuple(scaled))

    def element(self, element: Element) -> Facts:
        facts = {"type": type(element).__name__, **self.facts(renamed_element(element, Name))}
        del facts["name"]
        if isinstance(element, Gate) and element.kind is GateKind.POR:
            facts["inputs"] = *facts["inputs"][:1], Bag(facts["inputs"][1:])
        elif (isinstance(element, Gate) and element.kind in _SYMMETRIC) or (
            isinstance(element, Restriction) and element.exclusive
        ):
            facts["inputs"] = Bag(facts["inputs"])
        elif facts["type"] == "MaintenanceModule" or (
            isinstance(element, RepairBox) and element.policy == "random"
        ):
            facts["events"] = Bag(facts["events"])
        elif "resets" in facts and len(set(names_in(facts["resets"]))) == len(facts["resets"]):
            facts["resets"] = Bag(facts["resets"])
        return facts


class Elements:
    """The facts of each element as it is written: before it is divided, and with its helpers folded in."""

    def __init__(self, model: Model, normal: Normaliser) -> None:
        written = {name: normal.element(each) for name, each in (model.unsplit or model.elements).items()}
        used = {name for facts in written.values() for name in names_in(tuple(facts.values()))}
        used.update(each.element for each in model.requirements)
        self.facts = {name: facts for name, facts in written.items() if not is_helper(name)}
        self._conditions: dict[str, Facts] = {}  # the nameless gates, which count by their content
        for name, facts in written.items():
            if is_helper(name) and name in used and facts["type"] == "Gate":
                self._conditions[name] = facts
            elif is_helper(name):
                self._add(owner_of(name), {name.partition("\n")[2]: tuple(facts.items())})
        self._add_splits(model, normal)
        for part in model.parts:
            self._add(part.name, normal.facts(part))
        for tree in model.event_trees:
            is_element = tree.initiator in self.facts
            sequences, initiator = tuple(map(Name, tree.sequences)), tree.initiator
            # Its functional events and paths are only drawn. The elements have the logic.
            tree = tree._replace(sequences=sequences, functions=(), paths=())
            own = tree._replace(initiator=Name(initiator), frequency=None) if is_element else tree
            self._add(tree.name, {"type": "EventTree", **normal.facts(own)})
        for name in model.blocked:
            self._add(name, {"left_out": True})

    def _add(self, name: str, facts: Facts) -> None:
        own = self.facts.setdefault(name, {"type": "Element"})
        own.update((field, each) for field, each in facts.items() if field != "name")

    def _add_splits(self, model: Model, normal: Normaliser) -> None:
        for name, detection in model.splits.detections.items():
            self._add(name, normal.facts(detection))
        for group in model.splits.groups:
            named = group._replace(members=tuple(map(Name, group.members)))
            self._add(group.name, {"type": "CauseGroup", **normal.facts(named)})
            for name in model.splits.exposures.keys() & group.members:  # elsewhere it is only a probability
                self._add(name, {"exposure": normal.value("time", model.splits.exposures[name].time)})

    def references(self, name: str) -> Iterator[tuple[str, str]]:
        """Each element that this one names, with the field that does."""
        for field, value in self.facts[name].items():
            waiting, seen = list(names_in(value)), set[str]()
            for each in waiting:
                if each not in self._conditions:
                    yield field, owner_of(each)
                elif each not in seen:
                    seen.add(each)
                    waiting += names_in(self._conditions[each]["inputs"])

    def labeller(self, label: Rename) -> Rename:
        """Extends the labels of elements to helpers. A nameless gate gets its condition as text."""
        done: dict[str, str] = {}

        def labelled(name: str) -> str:
            waiting = [name]
            while name not in done:
                if (each := waiting[-1]) not in self._conditions:
                    owner, _, role = each.partition("\n")
                    done[waiting.pop()] = label(owner) + (f" ({role})" if role else "")
                elif left := [n for n in names_in(self._conditions[each]["inputs"]) if n not in done]:
                    waiting += left
                else:
                    done[waiting.pop()] = _condition(self._conditions[each], done.__getitem__)
            return done[name]

        return labelled


_PLAIN_GATE = Normaliser(1.0).element(Gate("", GateKind.AND, ()))


def _condition(facts: Facts, label: Rename) -> str:
    kind, inputs = GateKind(facts["kind"]), resolved(facts["inputs"], label)
    others = {f: x for f, x in facts.items() if f not in ("kind", "inputs") and x != _PLAIN_GATE[f]}
    if kind is GateKind.LEVEL and len(others) == 1:
        text = f"{inputs[0]}>={facts['threshold']:g}"
    elif kind is GateKind.NOT and not others:
        text = f"!{inputs[0]}"
    elif kind in _SIGNS and not others:
        text = f"({_SIGNS[kind].join(inputs)})" if inputs else "true" if kind is GateKind.AND else "false"
    else:
        text = (
            f"{kind.value}({', '.join([*(f'{f}={show(x)}' for f, x in others.items()), *map(show, inputs)])})"
        )
    if len(text) <= _LONGEST_CONDITION:
        return text
    return f"{text[:60]}… #{hashlib.sha256(text.encode(errors='backslashreplace')).hexdigest()[:12]})"


def names_in(value: Any) -> Iterator[str]:
    if isinstance(value, Name):
        yield str(value)
    elif isinstance(value, tuple):
        for each in value:
            yield from names_in(each)


def resolved(value: Any, label: Rename) -> Any:
    """The value with each reference as its label, and each bag in order."""
    if isinstance(value, Name):
        return label(str(value))
    if isinstance(value, Distribution) or not isinstance(value, tuple):
        return value
    items = [resolved(each, label) for each in value]
    return Bag(sorted(items, key=show)) if isinstance(value, Bag) else tuple(items)


def same(one: Any, other: Any) -> bool:
    """Whether two resolved values are equal but for rounding. A parameter without a value gives NaN."""
    if one == other:
        return True
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=_SAME) or (math.isnan(one) and math.isnan(other))
    if isinstance(one, Distribution) and isinstance(other, Distribution) and one.family == "lognormal":
        # Its first argument is a logarithm, whose rounding error does not shrink near 0.
        close = math.isclose(one.arguments[0], other.arguments[0], rel_tol=_SAME, abs_tol=1e-14)
        other = other._replace(arguments=(one.arguments[0], *other.arguments[1:])) if close else other
    if isinstance(one, tuple) and isinstance(other, tuple):
        return len(one) == len(other) and all(map(same, one, other))
    return False


def show(value: Any, digits: int = 9) -> str:
    """A resolved value as text."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return f"{value + 0:.{digits}g}"
    if isinstance(value, Distribution):
        return f"{value.family}{show(value.arguments, digits)}"
    if isinstance(value, tuple):
        return f"({', '.join(show(each, digits) for each in value)})"
    return {None: "none", True: "yes", False: "no"}[value]


def spelt(rename: Rename) -> Rename:
    """Labels that are source text, so that no name can look like a condition."""
    return lambda name: spell(rename(name))
