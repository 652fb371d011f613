"""An Open-PSA file gives the chance of being failed at a time, and names no top event."""

import math
from pathlib import Path

import pytest
from pytest import approx

import faultlens
from faultlens_language.formats.openpsa.reader import translate
from language.formats.test_common_cause_groups import LAW, two_of_three
from language.formats.test_common_cause_groups import file as group
from language.formats.test_openpsa import TIME, A, B, C, event, gate, number

WEIBULL = f"<Weibull>{number(2)}{number(3)}{number(0)}{TIME}</Weibull>"
FAILED = 1 - math.exp(-1)  # `LAW` at time 2


def file(gates, a=LAW, b=LAW, c=LAW):
    return f"<opsa-mef>{gates}{event('A', a)}{event('B', b)}{event('C', c)}</opsa-mef>"


def times(factor, law):
    return f"<mul>{number(factor)}{law}</mul>"


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "tree.xml").write_text(text, "utf-8")
        return faultlens.load(tmp_path / "tree.xml")

    return load


@pytest.mark.parametrize(
    ("gates", "top"),
    [
        ({"Always": '<constant value="true"/>', "Leak": f"<and>{A}{B}</and>", "One": C}, "Leak"),
        ({"Often": f"<or>{A}<and>{A}{B}</and><not>{B}</not></or>", "Wide": f"<or>{A}{B}{C}</or>"}, "Wide"),
        ({"First": f"<or>{A}{B}</or>", "Second": f"<and>{B}{C}</and>"}, "First"),
    ],
)
def test_of_several_roots_the_largest_is_the_top(gates, top):
    model, found = translate(file("".join(gate(*each) for each in gates.items())))
    assert model.top == top
    assert [(each.code, each.message.split()[0]) for each in found] == [
        ("unused", name) for name in gates if name != top
    ]


def test_a_conversion_keeps_its_top_beside_a_larger_root(load):
    model = faultlens.parse("toplevel T; T or A; Other and A B; A prob=0.1; B prob=0.2;")
    done = faultlens.convert(model, "openpsa")
    assert load(done.text).top == load(done.text + "<!-- edited -->").top == "T"
    assert "Other" in done.notes[0]


SCALED = [
    (group("beta-factor", [0.2], LAW), two_of_three(FAILED, 0.8, 0, 0.2)),
    (group("MGL", [0.2, 0.25], LAW), two_of_three(FAILED, 0.8, 0.075, 0.05)),
    (file(gate("Top", f"<or>{A}{B}</or>"), times(0.5, LAW)), 1 - (1 - FAILED / 2) * (1 - FAILED)),
    (file(gate("Top", f"<and>{A}{B}</and>"), times(0.5, WEIBULL)), FAILED**2 / 2),
]


@pytest.mark.parametrize(("text", "expected"), SCALED)
def test_a_scaled_law_has_no_lifetime_figure(load, text, expected):
    model = load(text)
    assert [(each.metric, each.value) for each in faultlens.analyze(model, time=2)] == [
        ("unreliability", approx(expected))
    ]
    assert [each.time for each in faultlens.analyze(model)] == [1]
    for metric, time in (("mttf", ()), ("mtbf", ()), ("unreliability", "inf"), ("unavailability", ())):
        with pytest.raises(faultlens.NoAnswer, match="multiplied by a constant"):
            faultlens.analyze(model, metric=metric, time=time)
    assert all(each.mttf_sensitivity is None for each in faultlens.importance(model).events)
    assert faultlens.curve(model).times[-1] > 2
    assert "MTTF" not in faultlens.draw(model, "curves")
    assert [each.metric for each in faultlens.report(model).results] == ["unreliability"]
    row = next(each for each in faultlens.fmeca(model).rows if each.name == "A")
    assert row.rate is None and "life" not in " ".join(row.causes)


def test_what_has_no_scaled_law_below_it_keeps_its_mttf(load):
    model = load(file(gate("Top", f"<or>{A}{B}</or>"), times(0.5, LAW), times(1, LAW)))
    assert [(each.metric, each.value) for each in faultlens.analyze(model, element="B")] == [
        ("mttf", approx(2))
    ]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (f"<and>{A}<not>{B}</not></and>", FAILED * (1 - FAILED)),
        (f"<xor>{A}{B}</xor>", 2 * FAILED * (1 - FAILED)),
        (f"<nor>{A}{B}</nor>", (1 - FAILED) ** 2),
        (f"<nand>{A}{B}</nand>", 1 - FAILED**2),
    ],
)
def test_with_a_negation_the_standard_s_figure_leads(load, formula, expected):
    model = load(file(gate("Top", formula)))
    first, *others = faultlens.analyze(model, time=2)
    assert (first.metric, first.time, first.value) == ("unavailability", 2, approx(expected))
    assert {("mttf", None), ("unreliability", 2)} <= {(each.metric, each.time) for each in others}
    assert faultlens.importance(model, time=2).probability.value == approx(expected)


def test_a_scaled_law_under_a_negation_has_only_that_figure(load):
    model = load(file(gate("Top", f"<and>{A}<not>{B}</not></and>"), times(0.5, LAW)))
    assert [each.value for each in faultlens.analyze(model, time=2)] == approx([FAILED / 2 * (1 - FAILED)])
    with pytest.raises(faultlens.NoAnswer):
        faultlens.analyze(model, metric="unreliability", time=2)
    with pytest.raises(faultlens.NoAnswer):
        faultlens.curve(model, [1, 2])


def test_without_a_time_the_command_says_so(run):
    Path("tree.xml").write_text(SCALED[0][0], "utf-8")
    done = run("analyze tree.xml")
    assert done.status == 0 and "unreliability at 1 h" in done.out and "--time" in done.out


@pytest.mark.parametrize(("feed", "warned"), [("lambda=2", True), ("prob=0.5", False)])
def test_an_export_that_changes_the_figure_warns(load, feed, warned):
    model = faultlens.parse(f"toplevel T; T and Leak Fed; Fed not Feed; Leak lambda=1; Feed {feed};")
    there = faultlens.convert(model, "openpsa")
    back = faultlens.convert(load(there.text), "native")
    for done in (there, back):
        assert ["T can recover" in each for each in done.warnings] == ([True] if warned else [])


def test_a_scaled_law_leaves_open_psa_with_a_warning(load):
    model = load(SCALED[2][0])
    assert "The law of A is multiplied" in faultlens.convert(model, "native").warnings[0]
    assert not faultlens.convert(model, "openpsa").warnings


@pytest.mark.parametrize(
    ("model", "shares"), [("phi-factor", (0.5, 0.2, 0.1)), ("alpha-factor", (5 / 12, 2 / 12, 3 / 12))]
)
def test_factors_that_do_not_add_up(load, model, shares):
    tree = load(group(model, [0.5, 0.2, 0.1]))
    (found,) = tree.diagnostics
    assert (found.severity, found.message) == ("warning", f"the {model}s of G add up to 0.8, not to 1")
    assert faultlens.analyze(tree)[0].value == approx(two_of_three(0.3, *shares))
