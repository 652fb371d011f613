"""What a text means: values, units, dialects, and the shape of the model."""

import pytest

from faultlens_language.compiler.document import BadOption, Compiler
from faultlens_language.model.elements import (
    Action,
    Automaton,
    Change,
    Dependency,
    Distribution,
    Gate,
    Requirement,
    Restriction,
    Transition,
    exponential,
    helper_name,
)
from faultlens_language.model.gates import GateKind
from language.marks import codes, model_of

AB = " A lambda=1; B lambda=2;"


@pytest.mark.parametrize(
    ("header", "life", "rate", "unit"),
    [
        ("", "lambda=1/4", 0.25, None),
        ("", "lambda=(2^-1^2 + -2^2/8 + 1)", 1.0, None),
        ("", "lambda=50FIT", 5e-8, "h"),
        ("", "mttf=2w", 1 / 336, "h"),
        ("unit y;", "lambda=2e-5/h", 0.1752, "y"),
        ("unit min;", "mttf=1mo", 1 / 43800, "min"),
        ("param y = 4;", "lambda=2/y", 0.5, None),
        ("param a = 2*b; param b = 3/d;", "lambda=a", 0.25, "h"),
    ],
)
def test_rates_are_in_the_unit_of_the_file(header: str, life: str, rate: float, unit: str | None) -> None:
    model = model_of(f"{header} toplevel A; A {life};")
    assert (model.elements["A"].stages[0].arguments[0], model.unit) == (pytest.approx(rate), unit)


def test_lives() -> None:
    model = model_of("toplevel T; T or A B C; A mttf=2 phases=4; B shape=2 rate=5; C lambda=1 prob=0.3;")
    assert model.elements["A"].stages == (exponential(2.0),) * 4
    assert model.elements["B"].stages == (Distribution("weibull", (2.0, 5.0)),)
    assert (model.elements["C"].susceptible, model.elements["C"].failed_at_start) == (0.3, 0.0)


def test_keywords_are_not_reserved() -> None:
    text = '\ufefftoplevel "toplevel"; "toplevel" OR repair\nunit csp;\r\n'
    text += "repair LAMBDA = 1; unit or csp; csp prob=1;"
    assert model_of(text).elements["toplevel"].inputs == ("repair", "unit", "csp")


def test_settings_replace_parameters() -> None:
    text = "param r; param s = 2*r; toplevel A; A lambda=s;"
    assert model_of(text).unset == ("r",)
    assert model_of(text, r="3") == model_of("toplevel A; A lambda=6;")


@pytest.mark.parametrize(
    ("dialect", "settings"), [("strom", {}), (None, {"x": "1"}), (None, {"r": "1 +"}), (None, {"r": "2/h"})]
)
def test_bad_options(dialect: str | None, settings: dict[str, str]) -> None:
    with pytest.raises(BadOption):
        Compiler().compile("param r = 1; toplevel A; A lambda=r;", dialect, settings)


def test_a_requirement_takes_the_mission_time() -> None:
    model = model_of(
        "mission 1d; toplevel A; A lambda=1; require unreliability(A) < .5; require mttf(A) >= 1w;"
    )
    assert model.requirements == (
        Requirement("unreliability", "A", 24.0, "<", 0.5),
        Requirement("mttf", "A", None, ">=", 168.0),
    )


@pytest.mark.parametrize(
    ("dialect", "cold", "mixed"),
    [("native", 0, 1), ("storm", 1, 1), ("dftcalc", 0, 0), ("virsat", 0, 0), ("fig", 1, 1)],
)
def test_default_dormancy(dialect: str, cold: float, mixed: float) -> None:
    text = "toplevel T; T and G H; G csp A M S; M or C; H hsp B S; C lambda=1; S lambda=1;" + AB
    elements = model_of(text, dialect).elements
    assert (elements["C"].dormancy, elements["S"].dormancy) == (cold, mixed)


def test_the_comment_outranks_the_setting() -> None:
    assert not model_of("// dialect: virsat\ntoplevel T; T pand A B;" + AB, "storm").elements["T"].ties_fail


def test_dependencies_are_no_inputs() -> None:
    model = model_of("toplevel T; T 2of4 A D M B; D fdep A B; M mutex A B;" + AB)
    assert model.elements["T"] == Gate("T", GateKind.VOTE, ("A", "B"), threshold=2)


def test_a_seq_as_an_input() -> None:
    text = "toplevel T; T or S A; S seq A B;" + AB
    native, storm, order = (
        model_of(text).elements,
        model_of(text, "storm").elements,
        helper_name("S", "order"),
    )
    assert (native["S"], native[order]) == (
        Gate("S", GateKind.AND, ("A", "B")),
        Restriction(order, ("A", "B")),
    )
    assert (storm["T"].inputs, storm["S"]) == (("A",), Restriction("S", ("A", "B")))
    assert "wrong-input" in codes("toplevel S; S seq A B;" + AB, "storm")


def test_a_wear_level_is_a_helper_gate() -> None:
    elements = model_of("toplevel A; D fdep Oil>=2 A; A lambda=1; Oil lambda=1 phases=3;").elements
    level = elements[elements["D"].trigger]
    assert (level.kind, level.inputs, level.threshold) == (GateKind.LEVEL, ("Oil",), 2)


def test_fig_reads_fdep_as_or() -> None:
    elements = model_of(
        "toplevel A; D fdep B A; X rbox prio A; A lambda=1 repair=3; B lambda=1;", "fig"
    ).elements
    own = helper_name("A", "own")
    assert elements["A"] == Gate("A", GateKind.OR, (own, "B"))
    assert elements["X"].events == (own,)
    assert elements[own].repairs and "D" not in elements


@pytest.mark.parametrize(
    "rest", ["T and A B; E fdep A B;", "T hsp B A;", "T and A G; G hsp P B; P lambda=1;"]
)
def test_fig_keeps_an_fdep_that_no_or_can_replace(rest: str) -> None:
    assert model_of(f"toplevel T; D fdep B A; {rest}" + AB, "fig").elements["D"] == Dependency(
        "D", "B", ("A",)
    )


def test_repair_units_and_inspections() -> None:
    events = " A lambda=1 repair=1 prio=1 interval=1; B lambda=1 repair=1 prio=5; C lambda=1 repair=1;"
    text = "toplevel T; T or A B C I; U ru_p A B; I 2insp4 T A;" + events
    elements = model_of(text, "dftcalc").elements
    assert (elements["T"].inputs, elements["U"].events, elements["I"].events) == (
        ("A", "B", "C"),
        ("B", "A"),
        ("A",),
    )
    assert model_of("toplevel C; C lambda=1 repair=1;", "fig").elements["C"].repairs == ()


def test_an_automaton_controls_the_gates_that_it_names() -> None:
    text = "toplevel T; T and G H; G csp A S; H csp B S; S lambda=1;" + AB
    text += "recovery R for H { initial q; q -> r on A, repaired(B) do free(S), claim(G, S); }"
    step = Transition("q", "r", (Change("A"), Change("B", True)), (Action(None, "S"), Action("G", "S")))
    assert model_of(text).automata == (Automaton("R", ("H", "G"), "q", (step,)),)
