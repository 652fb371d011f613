"""What is written and read back has every metric of the original, as the independent solver sees both."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import oracle
from analysis.asking import seeded
from faultlens_language.compiler.document import Compiler
from faultlens_language.formats import storm_json
from faultlens_language.formats.openpsa import reader as openpsa
from faultlens_language.formats.origin import origin_of
from faultlens_language.formats.writing.conversion import TARGETS, convert
from faultlens_language.formats.writing.records import Inexpressible
from faultlens_language.model.elements import Event, exponential
from oracle.repairable import maintained_trees, repairable_trees
from oracle.trees import NEGATIONS, STATIC, trees

EXAMPLES = 20
READERS = {"openpsa": openpsa.translate, "storm-json": storm_json.translate}
KINDS = {
    "static": trees(STATIC | NEGATIONS | {"prob", "susceptible"}, events=4),
    "common causes": trees(STATIC | {"fdep", "pdep", "prob", "susceptible"}, events=4),
    "dynamic": trees(STATIC | {"pand", "por", "spare", "fdep", "seq", "phases", "prob"}, events=4, gates=3),
    "everything": st.one_of(trees(events=4), trees(events=4, automaton=True)),
    "repair": repairable_trees(events=3, automaton=True),
    "maintenance": maintained_trees(events=2),
}


def read_back(text, to):
    if to in READERS:
        model, found = READERS[to](text)
    else:
        document = Compiler().compile(text, "dftcalc")  # the file's own choice must win
        model, found = document.model, document.diagnostics
    assert model is not None, (text, found)
    return replace(model, elements={name: for_the_solver(each) for name, each in model.elements.items()})


def for_the_solver(event):
    """It has phases and dormancy factors, where FIG has Erlang lives and dormant lives."""
    if not isinstance(event, Event):
        return event
    family, arguments = event.stages[0]
    if family == "erlang":
        return event._replace(stages=(exponential(arguments[1]),) * int(arguments[0]))
    if event.dormant_life:
        return event._replace(dormant_life=None, dormancy=event.dormant_life.arguments[0] / arguments[0])
    return event


def metrics(model):
    timed = (oracle.unreliability, oracle.unavailability, oracle.failures, oracle.cost)
    return [oracle.mttf(model), *(metric(model, 0.7) for metric in timed)]


def round_trips(text):
    """The formats that took the tree."""
    document, expected, taken = Compiler().compile(text), None, []
    for to in TARGETS:
        try:
            written = convert(document.model, origin_of(document), to).text
        except Inexpressible as refusal:
            assert all(each.span.of(text) for each in refusal.errors)
            continue
        taken.append(to)
        if (again := read_back(written, to)) == document.model and [*again.elements] == [
            *document.model.elements
        ]:
            continue
        try:
            expected = expected or metrics(document.model)
        except NotImplementedError:
            continue
        assert metrics(again) == pytest.approx(expected, rel=1e-8), written
    return taken


@pytest.mark.parametrize(
    "kind", [k if k == "repair" else pytest.param(k, marks=pytest.mark.slow) for k in KINDS]
)
@seeded(EXAMPLES)
@given(data=st.data())
def test_round_trips_keep_every_metric(kind, data):
    taken = round_trips(data.draw(KINDS[kind]))
    assert "native" in taken
    assert "openpsa" in taken or kind != "static"
