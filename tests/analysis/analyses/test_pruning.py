"""A cut set is solved in the parts of the model that hold its events, with the same result."""

import math
import os

import pytest
from hypothesis import assume, given, reject
from hypothesis import strategies as st

import oracle
from analysis.asking import model_of, seeded
from faultlens_analysis.analyses import variants
from faultlens_analysis.analyses.cutsets.find import find_cutsets
from faultlens_analysis.analyses.cutsets.pruning import Pruner
from faultlens_analysis.core.budget import Budget
from faultlens_language.compiler.document import Compiler
from faultlens_language.model.elements import Event
from oracle.mixed import mixed_trees


def test_only_the_parts_of_a_set_and_those_that_fail_without_any_event_stay():
    text = """toplevel T; T or U V W; U 2of3 G K N; G csp A S; H csp B S; V and H Q; K pand C D; N not E;
        W csp X Y; F fdep Z X;"""
    model = model_of(text + "".join(f"{name} lambda=1;" for name in "ABCDEQSXYZ"))
    pruned = Pruner(model, "T", Budget()).around(["A", "S"]).elements
    assert list(pruned) == list("TUGHVKNABEQS")
    assert pruned["T"].inputs == ("U", "V")
    assert pruned["K"] == Event("K")


def test_the_sets_of_a_plant_with_common_causes_and_modes():
    text = "toplevel T; T or G H Both V.D; G csp A B; H csp C D; Both and P Q; V modes S=3 D=0.25;"
    text += "A lambda=1; B lambda=1; C lambda=2; D lambda=2; P lambda=1; Q lambda=1; K ccf beta=0.5 P Q;"
    found = {each.events: each.value for each in find_cutsets(model_of(text), None, 1, Budget()).cutsets}
    assert found["A", "B"] == pytest.approx(1 - 2 * math.exp(-1))
    assert found["C", "D"] == pytest.approx(1 - 3 * math.exp(-2))
    assert found["V.D",] == pytest.approx(0.25 / 3.25 * -math.expm1(-3.25))
    assert found["K",] == pytest.approx(-math.expm1(-0.5))


def test_an_event_that_is_left_out_takes_what_its_repair_waits_for_with_it():
    text = "toplevel T; T 2of3 G X W; G csp A B; A lambda=1; B lambda=1; X lambda=2;"
    text += "W lambda=1 repair=2 observations Y; Y lambda=1;"
    found = find_cutsets(model_of(text), None, 1, Budget(), metric="unreliability").cutsets
    values = {each.events: each.value for each in found}
    assert values["A", "B", "X"] == pytest.approx((1 - 2 * math.exp(-1)) * -math.expm1(-2))


def _unavailability(model, events):
    others = [each for name, each in model.elements.items() if isinstance(each, Event) and name not in events]
    return oracle.unavailability(variants.with_elements(model, map(variants.never_failing, others)), 1.3)


@pytest.mark.slow
@seeded(int(os.environ.get("FAULTLENS_EXAMPLES", 40)))
@given(mixed_trees(), st.sampled_from(["or", "and", "2of3"]), st.data())
def test_the_independent_solver_finds_no_difference(text, gate, data):
    first, rest = text.split(";", 1)
    text = f"toplevel All; All {gate} {first.split()[1]} Pair X; Pair csp Y Z; {rest}"
    model = Compiler().compile(text + "X lambda=1; Y lambda=2; Z lambda=3;").model
    assume(model and not model.automata)
    names = [name for name, each in model.elements.items() if isinstance(each, Event)]
    events = data.draw(st.sets(st.sampled_from(names))) | data.draw(st.sampled_from([set(), set("XYZ")]))
    try:
        expected = _unavailability(model, events)
    except NotImplementedError:
        reject()
    pruned = Pruner(model, "All", Budget()).around(events)
    assert _unavailability(pruned, events) == pytest.approx(expected, abs=1e-10)
