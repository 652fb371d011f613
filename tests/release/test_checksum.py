"""A field that is added to the model must enter the checksum, or be named here as one that does not."""

import typing
from dataclasses import replace

import pytest

from faultlens_language.compiler.document import Compiler
from faultlens_language.model.checksum import fingerprint
from faultlens_language.model.elements import Distribution, Element, RepairTime, Reset
from faultlens_language.model.gates import GateKind
from release.test_stored import CHECKSUMS

COSTS = {"cost", "downtime_cost", "cost_rate"}
MODELS = [Compiler().compile(text).model for text in CHECKSUMS]
OTHER_DISTRIBUTION = Distribution("dirac", (7.0,))
OTHER_VALUES = {
    "stages": (OTHER_DISTRIBUTION,),
    "repairs": (RepairTime(OTHER_DISTRIBUTION),),
    "resets": (Reset("Other", None, 0),),
    "kind": GateKind.XOR,
    "frequency": 7.0,
    "when": "Other",
    **dict.fromkeys(("dormant_life", "period", "duration", "lead"), OTHER_DISTRIBUTION),
    **dict.fromkeys(("age", "first"), 7.0),
}


def other(field, value):
    if field in OTHER_VALUES:
        return OTHER_VALUES[field]
    return value + {str: "x", tuple: ("x",)}.get(type(value), 1)


@pytest.mark.parametrize("kind", typing.get_args(Element))
def test_every_field_but_the_costs_counts(kind):
    model, element = next((m, each) for m in MODELS for each in m.elements.values() if type(each) is kind)
    for field, value in element._asdict().items():
        elements = {**model.elements, element.name: element._replace(**{field: other(field, value)})}
        assert (fingerprint(replace(model, elements=elements)) == fingerprint(model)) == (field in COSTS), (
            field
        )


def test_every_gate_kind_has_a_spelling_of_its_own():
    model = Compiler().compile("toplevel G; G or A; A lambda=1;").model
    gates = [model.elements["G"]._replace(kind=kind) for kind in GateKind]
    assert len({fingerprint(replace(model, elements={"G": gate})) for gate in gates}) == len(GateKind)


def test_the_stored_words_of_the_gate_kinds_never_change():
    stored = "and or vote xor not pand por sand spare delay level"
    assert " ".join(GateKind[word.upper()].value for word in stored.split()) == stored
