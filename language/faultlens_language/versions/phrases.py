"""Facts in words, for where no statement of the user's says them: another tool's file, or a default."""

from collections import Counter
from typing import Any

from faultlens_language.base.distributions import written_as
from faultlens_language.base.units import show_given_time, show_number
from faultlens_language.model.changes import Detail
from faultlens_language.model.elements import Distribution, Event, Gate
from faultlens_language.model.gates import GateKind
from faultlens_language.model.renaming import Rename
from faultlens_language.versions.facts import POWERS, Bag, Facts, Normaliser, resolved, same, show
from faultlens_language.versions.uncertainty import UNCERTAINTY

_SUBJECTS = {
    "RateDependency": "dependency",
    "RepairBox": "repair unit",
    "MaintenanceModule": "maintenance module",
    "CauseGroup": "common-cause group",
    "EventTree": "event tree",
}
_WORDS = {
    "stages": "life",
    "failed_at_start": "prob",
    "susceptible": "prob of ageing",
    "dormancy": "dorm",
    "repairs": "repair",
    "self_clearing": "res",
    "pointwise": "read as Open-PSA",
}
_USUAL = Normaliser(1.0).element(Event("")) | Normaliser(1.0).element(Gate("", GateKind.AND, ()))
_DIGITS = (6, 9, 13)
CONSTANTS = {GateKind.AND.value: "true", GateKind.OR.value: "false"}  # what a gate without inputs is


def subject_of(facts: Facts) -> str:
    if "block" in facts:
        return "block" if facts["block"] else "component"
    if facts.get("kind") in CONSTANTS and not facts["inputs"]:
        return "house event"
    kind: str = facts.get("type", "Element")
    return _SUBJECTS.get(kind, kind.lower())


def _word(field: str) -> str:
    return _WORDS.get(field, field.replace("_", " "))


def _amount(value: float, power: int, unit: str | None, digits: int) -> str:
    if unit and power == 1:
        return show_given_time(value, unit, digits) if digits == _DIGITS[0] else f"{value:.{digits}g} {unit}"
    return show_number(value, digits) + (f"/{unit}" if unit and power == -1 else "")


def _text(field: str, value: Any, unit: str | None, digits: int = _DIGITS[0]) -> str:
    if field == UNCERTAINTY and value:
        behind = " and ".join(f"{label} ~ {show(each, digits)}" for label, each in value[0])
        return behind if digits < _DIGITS[-1] else f"{behind}, giving {show(value[1])}"
    if isinstance(value, float):
        return _amount(value, POWERS.get(field, 0), unit, digits)
    if isinstance(value, Distribution):
        name, kinds = written_as(value.family)
        pairs = zip(value.arguments, kinds.values(), strict=True)
        return f"{name}({', '.join(_amount(each, kind.dimension, unit, digits) for each, kind in pairs)})"
    if not isinstance(value, tuple):
        return show(value)
    if value and isinstance(value[0], tuple) and value[0][:1] == ("type",):  # the facts of a helper
        value = value[0][1], *value[1:]
    if (
        len(value) > 1
        and isinstance(value[0], str)
        and all(type(x) is tuple and len(x) == 2 for x in value[1:])
    ):
        record = {key: each for key, each in value[1:] if each not in (None, "", ())}
        if value[0] == "Reset":
            source = f"@{record['only_from']:g}" if "only_from" in record else ""
            target = f"->{record['to']:g}" if record["to"] or source else ""
            return f"{record['event']}{source}{target}"
        return " ".join(f"{_word(key)}={_text(key, each, unit, digits)}" for key, each in record.items())
    return ", ".join(_text(field, each, unit, digits) for each in value)


def details_of(field: str, old: Any, new: Any, unit: str | None) -> list[Detail]:
    """The change of one fact. A list without order gives only what it lost and gained."""
    if isinstance(old, Bag) and isinstance(new, Bag):
        had, has = Counter(old), Counter(new)
        old, new = tuple((had - has).elements()), tuple((has - had).elements())
    for digits in _DIGITS:
        before, after = (
            None if each is None else _text(field, each, unit, digits) or None for each in (old, new)
        )
        if before != after:
            return [Detail(_word(field), before, after)]
    return [Detail(_word(field), before, after)] if old or new else []


def describe(facts: Facts, label: Rename, unit: str | None) -> str:
    """The facts that are not the usual ones."""
    if subject_of(facts) == "house event":
        return CONSTANTS[facts["kind"]]
    values = {field: resolved(each, label) for field, each in facts.items() if field not in ("type", "kind")}
    own = {f: x for f, x in values.items() if x not in (None, ()) and not same(x, _USUAL.get(f))}
    parts = (
        _text(f, x, unit) if f == "inputs" else f"{_word(f)}={_text(f, x, unit)}" for f, x in own.items()
    )
    return " ".join([*filter(None, [facts.get("kind")]), *parts])
