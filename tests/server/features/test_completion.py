import pytest

from faultlens_language.base.metrics import METRICS
from faultlens_language.base.vocabulary import DISTRIBUTIONS, KINDS
from faultlens_server.features.completion import MOST, complete
from faultlens_server.features.signature_help import signature
from server.cursor import at, text_of

TREE = """
param wear = 1/y;
Top or Left Right;
Left csp A S1 "S 2";
Right csp B S3;
Cause fdep A B;
Swap repair every=1y A;
A lambda=1; B lambda=1; S1 lambda=1; "S 2" lambda=1; S3 lambda=1;
"""
SPELLINGS = ["weibull(shape, scale, shift)", "lognormal(median=…, ef=…)", "lognormal(mean=…, ef=…)"]
EVENTS = ["A", "B", "S1", '"S 2"', "S3"]
AUTOMATON = "recovery R {\n initial idle;\n idle -> busy on A;\n %s\n}"


def labels(line: str, **options) -> list[str]:
    return [item.label for item in complete(*at(TREE + line), **options).items]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("toplevel ‸", ["Top", "Left", "Right", *EVENTS]),
        ("G and Left ‸", ["Top", "Right", *EVENTS, "cost=", "downtime_cost="]),
        ("G seq ri‸\nH or A;", ["Right"]),
        ('G seq "S ‸";', ['"S 2"']),
        ("G rdep=2 Left ‸", [*EVENTS, "rateFactor="]),
        ("G repairbox_fcfs A ‸;", [*EVENTS[1:], "crews="]),
        ("G inspection every=1y then=(‸", ["Swap"]),
        ("G pand recover=‸", ["any", "last"]),
        ("E lambda=‸", ["wear"]),
        ("E lambda=(2 * we‸", ["wear"]),
        ("E mttf=8‸", ["8s", "8min", "8h", "8d", "8w", "8mo", "8y"]),
        ("E dorm=0.5‸", []),
        ("E fail~‸", [*DISTRIBUTIONS, *SPELLINGS]),
        ("E fail~weibull(2‸", []),
        ("require ‸", list(METRICS)),
        ("require mttf(L‸", ["Left"]),
        ("unit ‸", ["s", "min", "h", "d", "w", "mo", "y"]),
        ("param ‸", []),
        ("G or A; // ‸", []),
        ("G or /* ‸ */ A;", []),
        ("// dialect: ‸", ["native", "storm", "dftcalc", "virsat", "fig"]),
        ("recovery R for ‸", ["Left", "Right"]),
        (AUTOMATON % "‸", ["idle", "busy", "initial", "transition", "timeout"]),
        (AUTOMATON % "busy -> ‸", ["idle", "busy"]),
        (AUTOMATON % "busy -> idle ‸", ["on", "after"]),
        (AUTOMATON % "busy -> idle on ‸", [*EVENTS, "repaired"]),
        (AUTOMATON % "busy -> idle on B ‸", ["do"]),
        (AUTOMATON % "busy -> idle on B do ‸", ["claim", "free"]),
        (AUTOMATON % "busy -> idle on B do claim(‸", ["Left", "Right"]),
        (AUTOMATON % "busy -> idle on B do claim(Left, ‸", ["S1", '"S 2"']),
        (AUTOMATON % "busy -> idle on B do claim(Right, ‸);", ["S3"]),
        (AUTOMATON % "busy -> idle on B do free(‸", ["S1", '"S 2"', "S3"]),
        ("recovery R {\n initial q;\n q -> q on B do claim(Right, ‸", ["S3"]),
    ],
)
def test_what_may_stand_here(line, expected):
    assert labels(line) == expected


def test_after_a_new_name_come_all_kinds_and_the_attributes_of_an_event():
    found = {form for label in labels("New ‸") for form in (label, label.rstrip("="))}
    assert found >= {word for kind in KINDS for word in kind.spellings} | {"lambda", "fail~"}
    assert "Left" not in found


def test_an_attribute_is_offered_once():
    found = labels("E lambda=1 ‸;")
    assert "dorm=" in found and "lambda=" not in found and "and" not in found


def test_a_rate_takes_the_units_of_a_rate():
    found = labels("E lambda=2e-5‸")
    assert {"5/h", "5FIT"} <= set(found) and "5h" not in found


def test_a_statement_starts_with_a_name_that_is_still_undefined():
    assert labels("G or Later;\n‸")[:2] == ["Later", "toplevel"]


def test_it_replaces_the_word_and_a_paired_quote():
    snapshot, offset = at(TREE + 'G seq "S ‸";')
    assert text_of(snapshot, complete(snapshot, offset).items[0].text_edit.range) == '"S "'


def test_no_snippet_for_an_editor_without_them():
    texts = [item.text_edit.new_text for item in complete(*at("‸"), snippets=False).items]
    assert "recovery" in texts and not any("$" in text for text in texts)


def test_of_many_names_the_best_come_first():
    events = "".join(f"E{number} lambda=1;" for number in range(3 * MOST))
    assert complete(*at(events + "G seq ‸")).is_incomplete
    found = complete(*at(events + "G seq e29‸"))
    assert [item.label for item in found.items[:2]] == ["E29", "E290"] and not found.is_incomplete


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("E fail~weibull(‸", "weibull(«shape: a plain number», scale: a time)"),
        ("E fail~weibull(2, (1 + ‸", "weibull(shape: a plain number, «scale: a time»)"),
        ("E fail~weibull(scale=‸", "weibull(shape: a plain number, «scale: a time»)"),
        ("require unreliability(Top, ‸", "unreliability(element, «time»)"),
        (AUTOMATON % "busy -> idle on B do claim(Left, ‸", "claim(gate, «spare»)"),
        ("G wsp ‸", "wsp: «the primary», then its spares"),
        ("G wsp A S1 ‸", "wsp: the primary, then «its spares»"),
        ("G pdep=0.5 A ‸", "pdep=…: the trigger, then «its dependents»"),
        ("E lambda=1 ‸", None),
    ],
)
def test_signature_help(line, expected):
    found = signature(*at(TREE + line))
    if found:
        active = found.signatures[0].parameters[found.active_parameter].label
        found = found.signatures[0].label.replace(active, f"«{active}»")
    assert found == expected


def test_the_line_after_a_dialect_starts_a_statement():
    assert "toplevel" in labels("// dialect: native\n‸")
