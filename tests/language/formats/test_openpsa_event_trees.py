"""Event trees, alignments and substitutions of Open-PSA, against sums worked out by hand."""

import math

import pytest

import faultlens
from faultlens_language.formats.openpsa.reader import translate
from language.formats.openpsa_text import (
    TIME,
    chances,
    codes,
    converted,
    define,
    events,
    gates,
    house,
    loaded,
    saved,
    tag,
    use,
)

# Both systems need the power, so the product of their probabilities would be wrong.
PLANT = gates(NoFeed=tag("or", use("Pump"), use("Power")), NoVent=tag("or", use("Valve"), use("Power")))
DATA = events(Pump=0.1, Valve=0.2, Power=0.05)
START = define("initiating-event", "Trip", event_tree="Tree")
VENT = 1 - 0.8 * 0.95


def end(name):
    return use(name, "sequence")


def fork(function, success, failure):
    paths = tag("path", success, state="Success"), tag("path", failure, state="Failure")
    return tag("fork", *paths, functional_event=function)


def asks(function, success, failure):
    gate = use(f"No{function}")
    return fork(
        function, tag("collect-formula", tag("not", gate)) + success, tag("collect-formula", gate) + failure
    )


def tree(initial, sequences="Ok Late Melt", more="", name="Tree"):
    parts = [define("functional-event", each) for each in ("Feed", "Vent")]
    parts += [define("sequence", each) for each in sequences.split()]
    return define("event-tree", name, *parts, more, tag("initial-state", initial))


def times(number):
    return tag("collect-expression", number)


WHOLE = tree(asks("Feed", end("Ok"), asks("Vent", end("Late"), end("Melt"))))
EXPECTED = {"Ok": 0.9 * 0.95, "Late": 0.1 * 0.8 * 0.95, "Melt": 0.05 + 0.95 * 0.1 * 0.2}


@pytest.mark.slow
def test_sequences_count_success_branches_and_shared_events(tmp_path):
    model = loaded(tmp_path, START, WHOLE, PLANT, DATA)
    assert codes(model) == []
    assert chances(model) == pytest.approx(EXPECTED)
    assert chances(converted(model)) == pytest.approx(EXPECTED)
    back = tmp_path / "back.xml"
    faultlens.convert(converted(model), output=back)
    assert chances(faultlens.load(back)) == pytest.approx(EXPECTED)


def test_the_record_has_each_path(tmp_path):
    (record,) = translate(saved(tmp_path, START, WHOLE, PLANT, DATA).read_text())[0].event_trees
    assert (record.name, record.initiator, record.functions) == ("Tree", "Trip", ("Feed", "Vent"))
    assert record.paths[1] == ("Late", (("Feed", "failure"), ("Vent", "success")))


def test_paths_through_a_branch_join_in_one_sequence(tmp_path):
    branch = define("branch", "Rest", asks("Vent", end("Ok"), end("Melt")))
    joined = tree(asks("Feed", use("Rest", "branch"), use("Rest", "branch")), more=branch)
    assert chances(loaded(tmp_path, START, joined, PLANT, DATA)) == pytest.approx(
        {"Ok": 1 - VENT, "Melt": VENT}
    )


def test_a_linked_tree_goes_on_with_what_was_collected(tmp_path):
    first = tree(
        asks("Feed", end("Ok"), end("On")), "Ok", define("sequence", "On", use("Next", "event-tree"))
    )
    second = tree(asks("Vent", end("Late"), end("Melt")), "Late Melt", name="Next")
    assert chances(loaded(tmp_path, START, first, second, PLANT, DATA)) == pytest.approx(EXPECTED)


def test_a_house_event_changes_only_what_is_collected_later_on_its_path(tmp_path):
    plant = gates(NoFeed=use("Pump"), NoVent=tag("or", use("Valve"), tag("and", use("Hot"), use("Power"))))
    rule = define("rule", "Heat", tag("block", house("Hot", "true", "set-house-event")))
    initial = asks(
        "Feed",
        asks("Vent", end("Ok"), end("Late")),
        use("Heat", "rule") + asks("Vent", end("Ok"), end("Melt")),
    )
    model = loaded(tmp_path, START, tree(initial), rule, plant, DATA, house("Hot", "false"))
    expected = {"Ok": 0.9 * 0.8 + 0.1 * (1 - VENT), "Late": 0.9 * 0.2, "Melt": 0.1 * VENT}
    assert chances(model) == pytest.approx(expected)
    assert chances(converted(model)) == pytest.approx(expected)
    assert chances(model, element="NoVent") == pytest.approx({"NoVent": 0.2})


def test_expressions_multiply_along_a_path_and_add_over_paths(tmp_path):
    second = fork("Vent", times(0.7) + end("Ok"), times(0.3) + end("Melt"))
    model = loaded(tmp_path, START, tree(fork("Feed", times(0.9) + end("Ok"), times(0.1) + second)))
    assert chances(model) == pytest.approx({"Ok": 0.97, "Melt": 0.03})


def test_an_expression_scales_the_formulas(tmp_path):
    initial = times(0.5) + asks("Feed", asks("Vent", end("Ok"), end("Melt")), end("Melt"))
    ok = 0.9 * 0.8 * 0.95
    assert chances(loaded(tmp_path, START, tree(initial), PLANT, DATA)) == pytest.approx(
        {"Ok": ok / 2, "Melt": (1 - ok) / 2}
    )


def test_each_initiator_has_its_own_sequences(tmp_path):
    harder = tag("if", tag("test-initiating-event", name="Fire"), times(0.5), times(0.25))
    known = tag("ite", tag("test-functional-event", name="Feed", state="Failure"), 0.1, 0.9)
    initial = harder + fork("Feed", times(known) + end("Ok"), times(known) + end("Melt"))
    model = loaded(tmp_path, START, START.replace("Trip", "Fire"), tree(initial))
    assert chances(model) == pytest.approx(
        {"Trip.Ok": 0.225, "Trip.Melt": 0.025, "Fire.Ok": 0.45, "Fire.Melt": 0.05}
    )


def test_an_unsupported_instruction_blocks_only_its_sequence(tmp_path):
    changed = WHOLE.replace(end("Melt"), tag("set-gate", use("Pump"), name="NoVent") + end("Melt"))
    model = loaded(tmp_path, START, changed, PLANT, DATA)
    assert codes(model) == ["not-analysed"]
    assert chances(model) == pytest.approx({name: EXPECTED[name] for name in ("Ok", "Late")})


@pytest.mark.parametrize(
    ("broken", "code"),
    [
        (tree(end("Lost")), "undefined-name"),
        (tree(use("B", "branch"), more=define("branch", "B", use("B", "branch"))), "cycle"),
        (tree(end("On"), more=define("sequence", "On", use("Tree", "event-tree"))), "cycle"),
        (tree(asks("Vent", end("Ok"), asks("Feed", end("Ok"), end("Ok")))), "wrong-input"),
        (tree(asks("Feed", end("Ok"), "")), "wrong-input"),
        (WHOLE.replace("Success", "Failure", 1), "wrong-input"),
        (tree(end("Ok"), "Ok Ok"), "duplicate-definition"),
    ],
    ids=range(7),
)
def test_an_invalid_tree_is_an_error(tmp_path, broken, code):
    assert codes(loaded(tmp_path, START, broken, PLANT, DATA)) == [code]


@pytest.mark.slow
def test_rules_that_double_without_end_are_refused(tmp_path):
    rules = [define("rule", f"R{n}", use(f"R{n + 1}", "rule") * 2) for n in range(60)]
    model = loaded(
        tmp_path, START, tree(use("R0", "rule") + end("Ok")), *rules, define("rule", "R60", tag("block"))
    )
    assert codes(model) == ["too-large"]


def test_a_phase_has_its_house_events_and_its_share_of_the_time(tmp_path):
    phases = (
        define("phase", "Run", time_fraction=0.75),
        define("phase", "Stop", house("Open", "true", "set-house-event"), time_fraction=0.25),
    )
    plant = gates(Top=tag("or", use("Pump"), tag("and", use("Open"), use("Drop"))))
    data = events(Pump=tag("exponential", 0.001, TIME), Drop=0.5), house("Open", "false")
    model = loaded(tmp_path, define("alignment", "Year", *phases), plant, *data)
    expected = {"Top": 1 - math.exp(-1), "Top.Run": 1 - math.exp(-0.75), "Top.Stop": 1 - math.exp(-0.25) / 2}
    assert chances(model, 1000) == pytest.approx(expected)
    assert chances(converted(model), 1000) == pytest.approx(expected)
    assert codes(loaded(tmp_path, define("alignment", "Year", phases[0]), plant, *data)) == ["out-of-range"]


@pytest.mark.parametrize(("target", "kept"), [(tag("constant", value="false"), 0), (use("Power"), 0.05)])
def test_a_substitution_makes_the_hypothesis_imply_the_target(tmp_path, target, kept):
    both = tag("hypothesis", tag("and", use("Pump"), use("Valve")))
    rule = define("substitution", "Rule", both, tag("target", target))
    model = loaded(tmp_path, gates(Top=tag("or", use("Pump"), use("Valve"))), rule, DATA)
    assert chances(model) == pytest.approx({"Top": 0.1 * 0.8 + 0.9 * 0.2 + 0.02 * kept})


def test_a_substitution_with_a_source_blocks_the_gates_above_it(tmp_path):
    parts = tag("hypothesis", use("Pump")), tag("source", use("Pump")), tag("target", use("Valve"))
    model = loaded(tmp_path, PLANT, define("substitution", "Rule", *parts), DATA)
    assert "not-analysed" in codes(model)
    assert chances(model, element="NoVent") == pytest.approx({"NoVent": VENT})
