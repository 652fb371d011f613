"""What a change does: each claim about a metric, a cut set or a verdict is one that is known."""

import math
import os
import random
from itertools import combinations

import pytest

import faultlens
from faultlens_analysis.analyses.diff import families
from faultlens_analysis.analyses.diff.metrics import outcome_of
from faultlens_analysis.core.results import Result


def diff(old, *edits, **options):
    new = old
    for piece, replacement in zip(edits[::2], edits[1::2], strict=True):
        assert piece in new
        new = new.replace(piece, replacement)
    return faultlens.diff(faultlens.parse(old), faultlens.parse(new), **options)


def sets(changed):
    return {frozenset(each.events) for each in changed}


PAIR = """unit h; mission 1y; toplevel T; require unreliability(T) <= 0.02;
T and A B; A mttf=10y; B mttf=10y; scenario One { fail A; expect T ok; }"""


def test_a_new_single_point_of_failure_with_all_that_follows():
    found = diff(PAIR, "T and", "T or")
    mttf, chance = found.metrics
    assert (mttf.old.value, mttf.new.value) == pytest.approx((15 * 8760, 5 * 8760))
    assert (chance.old.value, chance.new.value) == pytest.approx((math.expm1(-0.1) ** 2, -math.expm1(-0.2)))
    assert mttf.outcome == chance.outcome == "worse"
    (changes,) = found.cutsets
    assert sets(changes.new_single_points) == {frozenset("A"), frozenset("B")}
    assert changes.new_single_points[0].value == pytest.approx(-math.expm1(-0.1))
    assert sets(changes.went) == {frozenset("AB")} and changes.complete and found.complete
    assert [(each.old, each.new) for each in (*found.requirements, *found.scenarios)] == [
        ("met", "missed")
    ] * 2
    assert len(found.regressions) == 3
    back = diff(PAIR.replace("T and", "T or"), "T or", "T and")
    assert back.regressions == () and len(back.cutsets[0].former_single_points) == 2


def test_results_are_in_the_names_and_the_unit_of_the_new_version():
    old = "unit h; toplevel T; T or A B; A lambda=1/y repair=9/y cost=5; B lambda=0;"
    found = diff(old, "unit h", "unit y", "T", "Top", "lambda=1/y", "lambda=3/y")
    values = {each.metric: (each.old.value, each.new.value) for each in found.metrics}
    assert found.unit == "y" and {each.old.element for each in found.metrics} == {"Top"}
    assert values["mttf"] == pytest.approx((1, 1 / 3))
    assert values["failures"] == pytest.approx((0.9, 2.25))
    assert values["cost"] == pytest.approx((4.5, 11.25))


def test_a_changed_mission_time_gives_both_times():
    found = diff(PAIR, "mission 1y", "mission 2y")
    chances = [each for each in found.metrics if each.metric == "unreliability"]
    assert [each.new.value for each in chances] == pytest.approx([math.expm1(-t) ** 2 for t in (0.1, 0.2)])
    assert [(each.old, each.new) for each in found.requirements] == [("met", "missed")]


@pytest.mark.parametrize("edit", [("<= 0.02", "<= 0.5"), ("require unreliability(T) <= 0.02;", "")])
def test_a_limit_that_gives_way_does_not_hide_the_miss(edit):
    found = diff(PAIR, "A mttf=10y", "A mttf=1y", *edit)
    assert found.requirements[0].under_old_limit == "missed"
    assert "1 requirement loosened or removed" in found.regressions


def test_every_top_event_and_a_new_one():
    found = diff(
        "toplevel G H; G and A B; H or A B; A prob=0.1; B prob=0.2;",
        "G H;",
        "G H K; K or C; C prob=0.3;",
        "0.2",
        "0.5",
    )
    assert [(each.element, each.outcome) for each in found.metrics] == [
        ("G", "worse"),
        ("H", "worse"),
        ("K", "unknown"),
    ]
    assert [sets(each.new_single_points) for each in found.cutsets] == [set(), set(), {frozenset("C")}]


def test_a_top_event_is_compared_with_the_one_that_it_replaces():
    old = "toplevel T; T or A B; A prob=0.1; B prob=0.2;"
    found = diff(old, "toplevel T;", "toplevel U; U or T C; C prob=0.5;")
    (metric,) = found.metrics
    assert (metric.old.value, metric.new.value) == pytest.approx((0.28, 0.64))
    assert sets(found.cutsets[0].new_single_points) == {frozenset("C")}
    assert diff(old.replace("l T;", "l T A;"), "l T A;", "l T;").regressions == ("fewer top events",)


def test_sets_are_ranked_by_the_metric_that_is_shown():
    old = """unit h; mission 1y; toplevel T; T and X G; G or Z; X lambda=1e-4 test=1mo; Z lambda=1e-9;
    Often lambda=1e-3 mttr=1h; Hidden lambda=1e-5 test=1y;"""
    (changes,) = diff(old, "G or Z", "G or Z Often Hidden", limit=1).cutsets
    assert changes.metric == "mean-unavailability" and sets(changes.came) == {frozenset(["X", "Hidden"])}


def test_an_event_that_could_not_fail_was_no_single_point():
    found = diff("mission 1; toplevel T; T or A B; A lambda=1; B lambda=0;", "lambda=0", "lambda=2")
    assert sets(found.cutsets[0].new_single_points) == {frozenset("B")}


@pytest.mark.parametrize(
    "text",
    [
        "param r; template X(q) { toplevel A; A lambda=q*2; } toplevel T; T instance X q=r;",
        "param r; mission r*2; toplevel A; A lambda=1;",
        "param r; toplevel A; A lambda=1; require mttf(A) > r*2;",
    ],
)
def test_a_formula_without_a_value_is_not_called_the_same(text):
    found = diff(text, "*2", "*3")
    assert not found.complete and "No change in meaning" not in found.to_markdown()
    assert "--set gives a value to r" in found.remarks[0] and diff(text).complete


@pytest.mark.parametrize(
    ("value", "remark"),
    [
        ('<mul><float value="0.02"/><system-mission-time/></mul>', "would be missed"),
        (
            """<normal-deviate><uniform-deviate><float value="0.1"/><float value="0.3"/></uniform-deviate>
            <float value="0.02"/></normal-deviate>""",
            "uncertainties were not compared",
        ),
    ],
)
def test_what_open_psa_has_and_the_model_lacks_is_not_called_the_same(value, remark, tmp_path):
    xml = f"""<opsa-mef><define-fault-tree name="F">
    <define-gate name="T"><or><basic-event name="A"/><basic-event name="C"/></or></define-gate>
    <define-gate name="U"><or><basic-event name="B"/></or></define-gate>
    <define-basic-event name="A"><float value="0.1"/></define-basic-event>
    <define-basic-event name="C"><float value="0.1"/></define-basic-event>
    <define-basic-event name="B">{value}</define-basic-event></define-fault-tree></opsa-mef>"""
    (old := tmp_path / "old.xml").write_text(xml)
    (new := tmp_path / "new.xml").write_text(xml.replace("0.02", "0.03"))
    found = faultlens.diff(old, new)
    assert not found.complete and remark in found.remarks[0] and faultlens.diff(old, old).complete


def result(kind, low, high, value=None):
    return Result(
        "T", "unreliability", 1.0, (low + high) / 2 if value is None else value, low, high, kind, ""
    )


@pytest.mark.parametrize(
    ("old", "new", "outcome"),
    [
        (("exact", 0.1, 0.1), ("exact", 0.10000001, 0.10000001), "same"),
        (("exact", 0.1, 0.1), ("exact", 0.10001, 0.10001), "worse"),
        (("bounds", 0.1, 0.2), ("bounds", 0.19, 0.3), "unclear"),
        (("bounds", 0.1, 0.2), ("exact", 0.09, 0.09), "better"),
        (("exact", 0.1, 0.1), ("estimate", 0.101, 0.121), "unclear"),  # 2.2 standard errors
        (("exact", 0.1, 0.1), ("estimate", 0.11, 0.13), "worse"),
        (("estimate", 0.09, 0.11), ("estimate", 0.105, 0.125), "unclear"),
        (("estimate", 0.0, 0.01, 0.0), ("exact", 0.005, 0.005), "unclear"),
    ],
)
def test_a_difference_must_exceed_noise_and_bounds(old, new, outcome):
    assert outcome_of(result(*old), result(*new)) == outcome


@pytest.mark.slow
def test_a_change_too_small_for_a_simulation_is_not_called_one():
    found = diff(PAIR, "A mttf=10y", "A mttf=9.99y", method="simulate", precision=0.1, jobs=1)
    assert {each.outcome for each in found.metrics} == {
        "unclear"
    } and "within the noise" in found.to_markdown()


def test_shares_and_common_causes_are_compared_through_renames():
    old = """unit h; mission 1y; toplevel T; T or V L; V 2of3 A B C; G ccf mgl=(0.1, 0.5) A B C;
    A lambda=1e-5; B lambda=1e-5; C lambda=1e-5; L lambda=1e-6; """
    found = diff(
        old,
        "A",
        "Z",
        "G ccf mgl=(0.1, 0.5) Z B C",
        "H ccf mgl=(0.1, 0.5) C B Z",
        "1e-6;",
        "1e-6 dc=0.5 mttr=8h test=1y;",
    )
    (changes,) = found.cutsets
    assert (changes.new_single_points, changes.former_single_points, changes.came, changes.went) == ((),) * 4


def test_one_failure_after_an_initiating_event_is_a_single_point():
    old = "unit y; toplevel T; I frequency=0.5; T eventtree on=I Bad=(G); G and A B; A prob=0.1; B prob=0.2;"
    (changes,) = diff(old, "G and", "G or").cutsets
    assert {each.events: each.value for each in changes.new_single_points} == pytest.approx(
        {("I", "A"): 0.05, ("I", "B"): 0.1}
    )


def test_a_set_that_is_pushed_off_a_truncated_list_did_not_go(monkeypatch):
    monkeypatch.setattr(families, "_ALL_UP_TO", 2)
    monkeypatch.setattr(families, "_LEADING", 2)
    old = "toplevel T; T and G X; G or A B C; X prob=0.5; A prob=0.3; B prob=0.2; C prob=0.1;"
    found = diff(old, "A B C;", "A B C D; D prob=0.4;")
    (changes,) = found.cutsets
    assert sets(changes.came) == {frozenset("DX")} and changes.went == () and not changes.complete
    assert "at least 1 came" in found.to_markdown() and "only the likeliest" in found.to_markdown()


def test_without_time_nothing_is_claimed():
    found = diff(PAIR.replace("T and", "T pand"), "T pand A B", "T pand B A", timeout=1e-9)
    assert not found.complete and len(found.changes) == 1
    assert {each.outcome for each in found.metrics} == {"unknown"} and found.requirements[
        0
    ].new == "undecided"
    assert not found.cutsets[0].complete and "No cut set came" not in found.to_markdown()


def minimal_sets(gates, events):
    """By trying every set."""

    def holds(name, failed):
        if name not in gates:
            return name in failed
        kind, inputs = gates[name]
        count = sum(holds(each, failed) for each in inputs)
        return {"and": count == len(inputs), "or": count > 0, "vot2": count > 1, "xor": count % 2}[kind]

    every = (frozenset(each) for size in range(len(events) + 1) for each in combinations(events, size))
    failing = [each for each in every if holds("G0", each)]
    return {each for each in failing if not any(other < each for other in failing)}


@pytest.mark.slow
@pytest.mark.parametrize("listed", [None, 2])
def test_the_sets_that_came_and_went_against_trying_all(listed, monkeypatch):
    if listed:
        monkeypatch.setattr(families, "_ALL_UP_TO", listed)
        monkeypatch.setattr(families, "_LEADING", listed)
    chance, events, claims = random.Random(1), "ABCDEF", 0

    def gate(number):
        below = [*events, *(f"G{each}" for each in range(number + 1, 4))]
        return chance.choice(["and", "and", "or", "vot2", "xor"]), sorted(
            {*chance.sample(below, 3), below[min(6, len(below) - 1)]}
        )

    for _ in range(int(os.environ.get("FAULTLENS_EXAMPLES", "25"))):
        old = {f"G{number}": gate(number) for number in range(4)}
        new = old | {f"G{(number := chance.randrange(4))}": gate(number)}
        data = "toplevel G0;" + "".join(f"{name} prob=0.{n + 1};" for n, name in enumerate(events))
        texts = (
            data + "".join(f"{g} {kind} {' '.join(inputs)};" for g, (kind, inputs) in each.items())
            for each in (old, new)
        )
        had, has = minimal_sets(old, events), minimal_sets(new, events)
        for found in faultlens.diff(*map(faultlens.parse, texts), limit=99).cutsets:
            came, went = (
                sets(found.new_single_points + found.came),
                sets(found.former_single_points + found.went),
            )
            assert came <= has - had and went <= had - has
            assert sets(found.new_single_points) == {each for each in has - had if len(each) == 1}
            assert not found.complete or (came, went) == (has - had, had - has)
            claims += len(came) + len(went)
    assert claims > 25
