"""A checksum of what a tree means for recovery: blind to layout, comments, spelling, costs and automata."""

import hashlib
from collections import Counter
from enum import Enum

from faultlens_language.model import Element, Gate, Model, Rule

_UNHEEDED = ("cost", "downtime_cost", "cost_rate")


class Fingerprints:
    """Remembers each element's share, so that an edit costs only what it has changed."""

    def __init__(self) -> None:
        self._shares: dict[str, tuple[Element, int]] = {}

    def of(self, model: Model) -> str:
        known, shares = self._shares, dict[str, tuple[Element, int]]()
        for name, element in model.elements.items():
            share = known.get(name)
            if share is None or not (share[0] is element or _same(share[0], element)):
                share = element, _digest(_spelt(element))
            shares[name] = share
        self._shares = shares
        # A sum does not depend on the order of the file, which matters only to gates that race for a spare.
        spare_gates = [e for e in model.elements.values() if type(e) is Gate and e.rule is Rule.SPARE]
        users = Counter(name for gate in spare_gates for name in gate.inputs)
        races = sorted(
            ((name, gate.name) for gate in spare_gates for name in gate.inputs if users[name] > 1),
            key=lambda race: race[0],
        )
        total = _digest(_spelt((model.top, model.unit, *races))) + sum(share for _, share in shares.values())
        return f"{total & 0xFFFFFFFF:08x}"


def fingerprint(model: Model) -> str:
    return Fingerprints().of(model)


def _same(one: Element, other: Element) -> bool:
    return type(one) is type(other) and one == other  # as tuples, `pdep=0.5` equals `rdep=0.5`


def _digest(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode(errors="backslashreplace")).digest()[:4])


def _spelt(value: object) -> str:
    """Files keep their checksum for years, so a field at its default leaves no trace: one may be added."""
    if isinstance(value, str):
        return f"{len(value)}:{value}"
    if isinstance(value, Enum):
        return str(value.value)
    if isinstance(value, float | int):
        return f"{value:.12g}"  # the last digits differ between machines, and between `1/3` and `mttf=3`
    if not isinstance(value, tuple):
        return repr(value)
    if not (fields := getattr(value, "_fields", ())):
        return f"({','.join(map(_spelt, value))})"
    defaults = getattr(value, "_field_defaults", {})
    given = (
        f"{field}={_spelt(each)}"
        for field, each in zip(fields, value, strict=True)
        if field not in _UNHEEDED and (field not in defaults or each != defaults[field])
    )
    return f"{type(value).__name__}({','.join(given)})"
