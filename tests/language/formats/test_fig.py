"""FIG's reading of `dorm=0`, and what its converter cannot take."""

import pytest
from pytest import approx

import faultlens
from analysis.asking import exact
from faultlens_language.base.text import apply_edits
from language.formats.test_round_trips import round_trips
from language.marks import check, codes, compiled

FIG = "// dialect: fig\ntoplevel G;"
EVENTS = {name: f"{name} lambda=1 dorm=0.5;" for name in "ABCS"}


def tree(statements):
    """With those of the events that it names and does not define."""
    words = statements.replace(";", " ").split()
    missing = (text for name, text in EVENTS.items() if name in words and f"{name} lambda" not in statements)
    return "toplevel T;" + statements + "".join(missing)


def test_a_spare_with_dorm_0_ages_in_full():
    marked = "toplevel G; G wsp A B; A lambda=1 dorm=0; B lambda=1 «dorm=0»;"
    check(marked, "cold-but-ageing", dialect="fig", fixed="EXT_dormPDF=exponential(0)")
    text = FIG + "G wsp A B; A lambda=1; B lambda=1 dorm=0;"
    cold, hot = (apply_edits(text, fix.edits) for fix in compiled(text).diagnostics[0].fixes)
    assert [exact(each) for each in (text, cold, hot)] == approx([1.5, 2, 1.5])


@pytest.mark.parametrize(
    ("spare", "mttf"), [("dorm=0.25", 1.8), ("dorm=0 EXT_dormPDF=exponential(0.25)", 1.8), ("dorm=1", 1.5)]
)
def test_other_dormancies_stay(spare, mttf):
    text = FIG + f"G wsp A B; A lambda=1; B lambda=1 {spare};"
    assert codes(text) == [] and exact(text) == approx(mttf)


def test_a_file_that_looks_like_fig_s_gets_a_hint():
    text = "toplevel G; G wsp A B; A EXT_failPDF=exponential(1); B lambda=1 dorm=0;"
    assert codes(text) == ["dialect-difference"] and exact(text) == approx(2)


@pytest.mark.parametrize(
    ("statements", "name", "cause"),
    [
        ("T or G H; G wsp A S; H wsp M B; M or S C;", "S", "a primary or below one"),
        ("T or G C; G wsp A S; D fdep S C;", "S", "a trigger or below one"),
        ("T or G C; G wsp A S; M and S B; D fdep M C;", "S", "a trigger or below one"),
        ("T wsp G B; G wsp A S;", "G", "spare gate below a primary"),
        ("T or C; G wsp A S; D fdep G C;", "G", "spare gate below a primary or a trigger"),
        ("T wsp A S; G wsp B S;", "G", "outside the tree"),
        ("T or A; X ru A B; A lambda=1 repair=1; B lambda=1 repair=1;", "X", "it repairs B"),
        ("T or A; B lambda=1 repair=1;", "B", "needs a repair box"),
        ("T or A; D fdep A A;", "D", "loop"),
        ("T and M B; M or A; D fxdep T A;", "D", "loop"),
        ("T and A B; D fdep A B; E fdep B A;", "D", "loop"),
        ("T pand recover=last A B C; A lambda=1 repair=1;", "T", "more than two inputs"),
    ],
)
def test_what_the_converter_cannot_take_is_refused(statements, name, cause):
    with pytest.raises(faultlens.InvalidModel) as refusal:
        faultlens.convert(faultlens.parse(tree(statements)), "fig")
    message = refusal.value.diagnostics[0].message
    assert message.startswith(f"{name} cannot be written for FIG") and cause in message


@pytest.mark.parametrize(
    ("statements", "line"),
    [
        ("T pand A;", '"T" or "A";'),
        ("T pand-excl A; A lambda=1 repair=2;", '"T" or "A";'),
        ("T and G B; G wsp A;", '"G" or "A";'),
        ("T and A B; X repairbox_priority A B; B lambda=1 repair=2;", '"X" repairbox_priority "B";'),
        ("T or G C; G wsp A S; D fdep G C;", '"D" fxdep "G" "C";'),
        ("T or A; D fxdep B A; X ru B; B lambda=1 repair=2;", '"X" repairbox_random "B";'),
    ],
)
def test_what_it_can_take_keeps_its_meaning(statements, line):
    assert line in faultlens.convert(faultlens.parse(tree(statements)), "fig").text.splitlines()
    assert "fig" in round_trips(tree(statements))


@pytest.mark.parametrize(
    ("statements", "said"),
    [
        ("T or A; D fdep C B; E fdep B A;", "may lose the dependency onto B"),
        ("T or A B; B lambda=0;", "The life of B has the rate 0"),
        ("T or N; N fail~normal(1, 1);", "A normal time of N"),
    ],
)
def test_what_it_may_take_otherwise_is_a_warning(statements, said):
    (warning,) = faultlens.convert(faultlens.parse(tree(statements)), "fig").warnings
    assert said in warning
