"""The fingerprint of a tree: a checksum that ignores layout, comments, spelling, costs and automata.

Users keep fingerprints in their files, so the text that is hashed is a stored format. Its words are the
string literals below and the values of `GateKind`, and do not follow the names in the code. Never change one.
A new field goes last in its record, and through `_unless`, so that it leaves no trace in a tree that does not
use it.
"""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Generic, TypeVar, assert_never

from faultlens_language.model.elements import (
    Dependency,
    Distribution,
    Element,
    Event,
    Gate,
    Inspection,
    MaintenanceModule,
    Model,
    Observer,
    RateDependency,
    Repair,
    RepairBox,
    RepairTime,
    Reset,
    Restriction,
    Stock,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.shares import Splits

T = TypeVar("T")

_NONE, _EMPTY, _NEVER = "None", "()", "(Distribution(family=11:exponential,arguments=(0)))"


class ElementCache(Generic[T]):
    """Applies a function to each element of a model, and reuses the results for unchanged elements."""

    def __init__(self, compute: Callable[[Element], T]) -> None:
        self._compute = compute
        self._entries: dict[str, tuple[Element, T]] = {}

    def results(self, model: Model) -> list[T]:
        previous, self._entries = self._entries, {}
        for name, element in model.elements.items():
            entry = previous.get(name)
            # The types are compared because, as tuples, `pdep=0.5` equals `rdep=0.5`.
            if entry is None or type(entry[0]) is not type(element) or entry[0] != element:
                entry = element, self._compute(element)
            self._entries[name] = entry
        return [result for _, result in self._entries.values()]


class Fingerprints:
    """Computes fingerprints incrementally: after an edit, only the changed elements are hashed again."""

    def __init__(self) -> None:
        self._digests = ElementCache(element_digest)

    def of(self, model: Model) -> str:
        # A sum does not depend on the order of the file, which matters only to gates that race for a spare.
        spare_gates = [e for e in model.elements.values() if type(e) is Gate and e.kind is GateKind.SPARE]
        users = Counter(name for gate in spare_gates for name in gate.inputs)
        races = sorted(
            ((name, gate.name) for gate in spare_gates for name in gate.inputs if users[name] > 1),
            key=lambda race: race[0],
        )
        head = _list([_text(model.top), _text(model.unit), *map(_texts, races)])
        # Divided events count as they are written, so the checksum does not depend on how we divide them.
        written = model if model.unsplit is None else replace(model, elements=model.unsplit)
        total = _digest(head) + sum(self._digests.results(written)) + sum(map(_digest, _splits(model.splits)))
        if model.further_tops:  # they keep what is below them active
            total += _digest(_list([_text("tops"), _texts(sorted(model.further_tops))]))
        return f"{total & 0xFFFFFFFF:08x}"


def fingerprint(model: Model) -> str:
    return Fingerprints().of(model)


def element_digest(element: Element) -> int:
    return _digest(_element(element))


def _digest(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode(errors="backslashreplace")).digest()[:4])


def _element(each: Element) -> str:
    name = f"name={_text(each.name)}"
    match each:
        case Event():
            return _record(
                "Event",
                name,
                _unless(_NEVER, "stages", _list(map(_distribution, each.stages))),
                _number_unless(0, "failed_at_start", each.failed_at_start),
                _number_unless(1, "susceptible", each.susceptible),
                _number_unless(0, "demand", each.demand),
                _number_unless(1, "dormancy", each.dormancy),
                _unless(_NONE, "dormant_life", _distribution(each.dormant_life)),
                _number_unless(0, "self_clearing", each.self_clearing),
                _unless(_EMPTY, "repairs", _list(map(_repair_time, each.repairs))),
                _number_unless(0, "noticed_from", each.noticed_from),
                _number_unless(0, "priority", each.priority),
                _unless(_NONE, "frequency", _number(each.frequency)),
            )
        case Gate():
            return _record(
                "Gate",
                name,
                f"rule={each.kind.value}",
                f"inputs={_texts(each.inputs)}",
                _number_unless(0, "threshold", each.threshold),
                _number_unless(1, "ties_fail", each.ties_fail),
                _number_unless(0, "recover_last", each.recover_last),
                _number_unless(0, "delay", each.delay),
            )
        case Dependency():
            return _record(
                "Dependency",
                name,
                f"trigger={_text(each.trigger)}",
                f"dependents={_texts(each.dependents)}",
                _number_unless(1, "probability", each.probability),
                _number_unless(0, "breaks", each.breaks),
            )
        case RateDependency():
            return _record(
                "RateDependency",
                name,
                f"trigger={_text(each.trigger)}",
                f"dependents={_texts(each.dependents)}",
                f"factor={_number(each.factor)}",
                _number_unless(0, "adds", each.adds),
            )
        case Restriction():
            exclusive = _number_unless(0, "exclusive", each.exclusive)
            return _record("Restriction", name, f"inputs={_texts(each.inputs)}", exclusive)
        case Observer():
            return _record(
                "Observer",
                name,
                f"watched={_texts(each.watched)}",
                f"rate={_number(each.rate)}",
                f"needs={_texts(each.needs)}",
            )
        case RepairBox():
            return _record(
                "RepairBox",
                name,
                f"events={_texts(each.events)}",
                f"policy={_text(each.policy)}",
                _number_unless(1, "crews", each.crews),
            )
        case Stock():
            return _record(
                "Stock",
                name,
                f"events={_texts(each.events)}",
                f"size={_number(each.size)}",
                f"lead={_distribution(each.lead)}",
            )
        case MaintenanceModule():
            return _record(
                "Upkeep",
                name,
                f"events={_texts(each.events)}",
                f"period={_distribution(each.period)}",
                f"always={_number(each.always)}",
            )
        case Inspection():
            return _record(
                "Inspection",
                name,
                f"conditions={_texts(each.conditions)}",
                f"period={_distribution(each.period)}",
                f"starts={_texts(each.starts)}",
                _number_unless(1, "detect", each.detect),
                _unless(_NONE, "first", _number(each.first)),
            )
        case Repair():
            return _record(
                "Repair",
                name,
                f"resets={_list(map(_reset, each.resets))}",
                f"period={_distribution(each.period)}",
                f"when={_text(each.when)}",
                f"duration={_distribution(each.duration)}",
                _unless(_NONE, "age", _number(each.age)),
                _unless(_NONE, "first", _number(each.first)),
            )
    assert_never(each)


def _splits(splits: Splits) -> Iterator[str]:
    for name, (dc, tests) in splits.detections.items():
        each_test = (_list(map(_number, (test.period, test.first, test.coverage))) for test in tests)
        yield _record("Detection", f"name={_text(name)}", f"dc={_number(dc)}", f"tests={_list(each_test)}")
    for group in splits.groups:
        yield _record(
            "CauseGroup",
            f"name={_text(group.name)}",
            f"members={_texts(group.members)}",
            f"model={_text(group.model)}",
            f"factors={_list(map(_number, group.factors))}",
            _unless(_NONE, "beta_d", _number(group.beta_d)),
        )
    members = {name for group in splits.groups for name in group.members}
    for name in members & splits.exposures.keys():  # elsewhere it is no more than a probability
        yield _record("Exposure", f"name={_text(name)}", f"time={_number(splits.exposures[name].time)}")


def _repair_time(repair: RepairTime) -> str:
    return _record(
        "RepairTime",
        f"time={_distribution(repair.time)}",
        _unless(_text(""), "label", _text(repair.label)),
        _unless(_EMPTY, "observations", _texts(repair.observations)),
    )


def _reset(reset: Reset) -> str:
    return f"Reset(event={_text(reset.event)},only_from={_number(reset.only_from)},to={_number(reset.to)})"


def _distribution(distribution: Distribution | None) -> str:
    if distribution is None:
        return _NONE
    family, arguments = distribution
    return f"Distribution(family={_text(family)},arguments={_list(map(_number, arguments))})"


def _record(kind: str, *fields: str) -> str:
    return kind + _list(filter(None, fields))


def _unless(default: str, field: str, spelt: str) -> str:
    return "" if spelt == default else f"{field}={spelt}"


def _number_unless(default: float, field: str, value: float) -> str:
    return "" if value == default else f"{field}={_number(value)}"


def _list(items: Iterable[str]) -> str:
    return f"({','.join(items)})"


def _texts(texts: Iterable[str]) -> str:
    return _list(map(_text, texts))


def _text(text: str | None) -> str:
    return _NONE if text is None else f"{len(text)}:{text}"


def _number(value: float | None) -> str:
    """The number to twelve digits: later ones differ between machines, and between `1/3` and `mttf=3`."""
    return _NONE if value is None else f"{value:.12g}"
