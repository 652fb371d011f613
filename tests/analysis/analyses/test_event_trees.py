"""The frequencies of initiating events and sequences, against closed forms and an enumeration."""

import math

import pytest

from analysis.asking import ask, exact, model_of
from faultlens_analysis.analyses.cutsets.find import find_cutsets
from faultlens_analysis.analyses.importance.measures import find_importance
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Options, Question, Unsupported
from faultlens_analysis.planner.study import Study
from oracle import initiators as oracle

SHARED = """toplevel T; L frequency=0.5; T eventtree on=L X=(!P & F) Y=(P & F);
P or A W; F or B W; A prob=0.1; B prob=0.2; W prob=0.01;"""
ON = "toplevel T; L frequency=0.5; T eventtree on=L X=(C);"


def frequency(text, element=None, time=None):
    return exact(text, "frequency", time, element)


def test_shared_events_and_success_branches():
    assert frequency(SHARED, "T.X") == pytest.approx(0.5 * 0.99 * 0.9 * 0.2)
    assert frequency(SHARED, "T.Y") == pytest.approx(0.5 * (0.01 + 0.99 * 0.1 * 0.2))
    assert frequency(SHARED, "T.ok") == pytest.approx(0.5 * 0.99 * 0.8)
    assert frequency(SHARED, "L") == 0.5


def test_the_number_of_occurrences_and_the_time_between_them():
    rate = 0.5 * (1 - 0.99 * 0.8)
    assert exact(SHARED, "failures", 7) == pytest.approx(7 * rate)
    assert exact(SHARED, "mtbf") == pytest.approx(1 / rate)


@pytest.mark.parametrize(
    ("condition", "time", "chance"),
    [
        ("C lambda=2;", 3, 1 - (1 - math.exp(-6)) / 6),
        ("C lambda=2 repair=6;", None, 0.25),
        ("C lambda=2 test=0.1;", 1, 1 - (1 - math.exp(-0.2)) / 0.2),
        ("C csp A B; A lambda=1; B lambda=1;", 2, 1 - (2 - 4 * math.exp(-2)) / 2),
        (
            "C and A B; A lambda=1 repair=4; B lambda=1 repair=4; R repairbox_fcfs A B;",
            None,
            2 / (16 + 8 + 2),
        ),
    ],
)
def test_a_condition_that_changes_is_averaged(condition, time, chance):
    assert frequency(ON + condition, time=time) == pytest.approx(0.5 * chance)


def test_initiators_add_and_never_coincide():
    text = "toplevel T; T or X Y; X and L A; Y or M Z; Z and L M; L frequency=2; M frequency=3; A prob=0.1;"
    assert ask(text, "frequency").split == pytest.approx({"M": 3, "L": 0.2})
    assert frequency(text, "Z") == 0


def test_an_initiator_counts_only_while_the_gate_is_not_failed_already():
    text = "toplevel T; T or L A; L frequency=2; A lambda=1 repair=3;"
    assert frequency(text) == pytest.approx(0.75 * (2 + 1))


def test_a_sequence_can_start_another_tree():
    text = SHARED + "U eventtree on=T.Y Leak=(W);"
    assert frequency(text, "U.Leak") == pytest.approx(0.5 * 0.01)


def test_each_instance_of_a_template_has_its_own_initiator():
    text = "template Unit(f) { toplevel T; L frequency=f; T eventtree on=L X=(A); A prob=0.1; }"
    text += "toplevel Site; Site or U V; U instance Unit f=1; V instance Unit f=2;"
    assert frequency(text) == pytest.approx(0.3)
    assert [tree.frequency for tree in model_of(text).event_trees] == [1, 2]


def test_costs_are_for_each_occurrence():
    text = "toplevel T; T and cost=100 L A; L frequency=2 cost=3; A prob=0.1;"
    assert exact(text, "cost", 5) == pytest.approx(5 * 2 * (3 + 10))


@pytest.mark.parametrize("metric", ["mttf", "unreliability", "unavailability", "mean-unavailability"])
def test_other_metrics_are_refused_by_name(metric):
    with pytest.raises(Unsupported, match="T rests on L, an initiating event"):
        ask(SHARED, metric, 1.0)
    names = ["T", "T.X", "T.Y", "L"]
    found = Study(model_of(SHARED)).annotate(names, metric, 1.0, Budget(60))
    assert {name for name, each in found if isinstance(each, Unsupported)} == set(names)


def test_what_lies_below_keeps_its_metrics():
    assert exact(SHARED, "unreliability", 1, "F") == pytest.approx(1 - 0.99 * 0.8)


@pytest.mark.slow
def test_a_simulation_agrees():
    result = ask(ON + "C lambda=2;", "frequency", 3, method="simulate")
    assert result.kind == "estimate"
    assert result.value == pytest.approx(0.5 * (1 - (1 - math.exp(-6)) / 6), rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_random_trees_agree_with_an_enumeration(seed):
    random = oracle.random_study(seed)
    study = Study(model_of(random.text))
    for name, expected in oracle.frequencies(random).items():
        result = study.answer(Question(name, "frequency"), Budget(60), Options("exact"))
        assert result.value == pytest.approx(expected, rel=1e-6, abs=1e-12), (name, random.text)


TWO = """toplevel T; T or X Y; X and L A B; Y and M G; G or A C; L frequency=2; M frequency=0.1;
A prob=0.1; B prob=0.5; C lambda=1 repair=4;"""


def test_cut_sets_begin_with_their_initiator_and_are_ranked_by_frequency():
    found = find_cutsets(model_of(TWO), None, None, Budget(60))
    assert [each.events for each in found.cutsets] == [("L", "A", "B"), ("M", "C"), ("M", "A")]
    assert [each.value for each in found.cutsets] == pytest.approx([0.1, 0.02, 0.01])
    assert (found.by_order, found.total) == ({2: 2, 3: 1}, pytest.approx(0.128))
    assert find_cutsets(model_of(TWO), None, None, Budget(60), max_order=2).count == 2


def test_a_success_branch_removes_cut_sets():
    assert [each.events for each in find_cutsets(model_of(SHARED), "T.X", None, Budget(60)).cutsets] == [
        ("L", "B")
    ]


def test_importance_is_for_the_frequency():
    rows = {each.event: each for each in find_importance(model_of(TWO), None, None, Budget(60)).events}
    whole, always, never = 0.128, 2 * 0.5 + 0.1, 0.1 * 0.2
    a = rows["A"]
    found = a.birnbaum, a.criticality, a.fussell_vesely, a.achievement_worth, a.reduction_worth
    expected = [always - never, 1 - never / whole, 0.11 / whole, always / whole, whole / never]
    assert [each.value for each in found] == pytest.approx(expected)
    assert rows["B"].achievement_worth.value == pytest.approx((0.2 + 0.028) / whole)
    assert rows["M"].criticality.value == pytest.approx(0.028 / whole)


@pytest.mark.parametrize("find", [find_cutsets, find_importance])
def test_lasting_failures_are_not_ranked_beside_initiators(find):
    with pytest.raises(Unsupported, match="T has both"):
        find(model_of("toplevel T; T or L A; L frequency=2; A lambda=1;"), None, None, Budget(60))
