"""Reading, checking, formatting and converting `scenario` blocks."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import faultlens
from faultlens_language.base.options import BadOption
from faultlens_language.compiler.document import Compiler
from faultlens_language.edits.formatter import format_document
from faultlens_language.model.scenarios import (
    ExpectState,
    ExpectStep,
    ExpectUse,
    FailStep,
    Failure,
    RepairStep,
    ReportStep,
    Scenario,
    WaitStep,
)
from faultlens_language.model.steps import scenario_text, steps_for
from language.marks import check, compiled, model_of

TREE = """unit h; toplevel Top; Top and G Rail ecu;
G csp Main "Back up"; Main lambda=1; "Back up" lambda=1 dorm=0; Rail lambda=1 phases=3; ecu modes S=1 D=2;
Eye observer Main obsRate=2; Now observer Rail obsRate=0;
"""
ALL = """scenario All {
  fail Main, Rail>=2, ecu.D;
  report Main;
  wait 3mo;
  repair Main, ecu.D;
  expect G uses "Back up", Top ok, ecu.ok failed;
}
"""


def test_each_step_is_read() -> None:
    expected = (ExpectUse("G", "Back up"), ExpectState("Top", False), ExpectState("ecu.ok", True))
    steps = (
        FailStep((Failure("Main"), Failure("Rail", 2), Failure("ecu.D"))),
        ReportStep(("Main",)),
        WaitStep(3 * 730),
        RepairStep(("Main", "ecu.D")),
        ExpectStep(expected),
    )
    assert model_of(TREE + ALL).scenarios == (Scenario("All", steps),)
    assert scenario_text("All", steps, "h") == ALL


def test_the_spans_are_those_of_the_name_the_steps_and_the_expectations() -> None:
    text = TREE + ALL
    spans = compiled(text).scenario_spans["All"]
    assert (spans.name.of(text), spans.span.of(text)) == ("All", ALL.strip())
    assert [step.span.of(text) for step in spans.steps] == [line.strip() for line in ALL.splitlines()[1:-1]]
    parts = [span.of(text) for span in spans.steps[-1].expectations]
    assert parts == ['G uses "Back up"', "Top ok", "ecu.ok failed"]


@pytest.mark.parametrize(
    ("marked", "code", "fixed"),
    [
        ("scenario S { fail «Mian»; }", "undefined-name", "fail Main;"),
        ("scenario S { fail «ecu.X»; }", "undefined-name", None),
        ("scenario S { fail «G»; }", "wrong-input", "fail Main;"),
        ("scenario S { repair «ecu»; }", "wrong-input", "repair ecu.S;"),
        ("scenario S { fail «Eye»; }", "wrong-input", None),
        ("scenario S { fail «Rail>=4»; }", "no-such-level", None),
        ("scenario S { fail «Rail>=0»; }", "no-such-level", None),
        ("scenario S { fail «Rail->1»; }", "wrong-input", "fail Rail;"),
        ("scenario S { repair «Rail>=1»; }", "wrong-input", "repair Rail;"),
        ("scenario S { expect «Top» uses G; }", "wrong-input", None),
        ("scenario S { expect G uses «Rail»; }", "not-a-spare", None),
        ("scenario S { expect «Eye» ok; }", "wrong-input", None),
        ("scenario S { wait «-1h»; }", "out-of-range", None),
        ("scenario S { wait «2/y»; }", "wrong-type", None),
        ("scenario S { wait «soon»; }", "undefined-name", None),
        ("scenario S { report «Rail»; }", "wrong-input", None),
        ("scenario S { report «Top»; }", "wrong-input", None),
        ("scenario S { }\nscenario «S» { }", "duplicate-definition", None),
        ("scenario S { fail Mai«n»\n expect Top ok; }", "missing-semicolon", "Main;"),
        ("scenario S { fail Mai«n» wait 1h; }", "missing-semicolon", "Main; wait"),
        ("scenario S { fail Mai«n» }", "missing-last-semicolon", "Main; }"),
        ("scenario S { fail Mai«n» Rail; }", "syntax", "Main, Rail"),
        ("scenario S { fail Main«,»; }", "syntax", None),
        ("scenario S { fai«l»\n expect Top ok; }", "syntax", None),
        ("scenario S { «fial» Main; }", "syntax", "fail Main"),
        ("scenario S { «exp»\n fail Main; }", "syntax", None),
        ("scenario S { expect «Top»; }", "syntax", None),
        ("scenario S { expect G ok, Top «faild»; }", "syntax", "Top failed"),
        ("scenario S { expect G o«k» Top ok; }", "syntax", "ok, Top"),
        ("scenario S { expect G «uses»; }", "syntax", None),
        ("scenario S { expect Rail«>=2» failed; }", "syntax", None),
        ("scenario S { «X lambda=1»; fail Main; }", "syntax", None),
        ("scenario S { fail Main «{» expect Top ok; }", "syntax", "Main ;"),
        ("scenario «S»\n fail Main;\n expect Top ok;\n}", "syntax", "S {"),
        ("«senario» S { fail Main; expect Top ok; }", "syntax", "scenario S"),
        ("scenari«o» { fail Main; expect Top ok; }", "syntax", None),
        ("«fail Main;» expect Top ok; }", "syntax", None),
        ("«scenario S {» fail Main;", "unclosed-block", "Main;\n}"),
        ("«scenario S {» fail Main;\nscenario T { fail Main; }", "unclosed-block", "Main;\n}"),
        ("mission 1«y»\nscenario S { fail Main; }", "missing-last-semicolon", "1y;"),
        ("template P { toplevel A; A lambda=1; «scenario S {» fail A; } }", "syntax", None),
    ],
)
def test_one_slip_gives_one_diagnostic(marked, code, fixed) -> None:
    check(TREE + marked, code, fixed=fixed)


def test_a_missing_brace_leaves_the_rest_of_the_file() -> None:
    check(
        "toplevel T; «scenario S {» fail A;\nrepair lambda=1; A lambda=1; T and A repair;", "unclosed-block"
    )


def test_a_doubtful_unit_gets_a_warning() -> None:
    check("toplevel A; A lambda=1/y; scenario S { wait «3»; }", "doubtful-number", fixed="3h")
    check("toplevel A; A lambda=1; scenario S { wait «3d»; }", "doubtful-number", fixed="unit h;")
    check("toplevel A; A lambda=1; scenario S { wait 3; }")


def test_no_word_is_reserved() -> None:
    model = model_of(
        """toplevel scenario; param wait = 2; param scenario = 1 +
        wait;
        scenario and fail expect
          report ok;
        fail csp uses failed; expect lambda=wait; report lambda=2; ok lambda=scenario;
        uses lambda=1; failed lambda=1 dorm=0; repair repair every=1 uses;
        scenario fail { fail
          report, expect; wait wait; expect fail uses uses, ok ok, failed failed; }"""
    )
    expected = ExpectUse("fail", "uses"), ExpectState("ok", False), ExpectState("failed", True)
    steps = FailStep((Failure("report"), Failure("expect"))), WaitStep(2), ExpectStep(expected)
    assert model.scenarios == (Scenario("fail", steps),)


def test_states_may_be_called_like_steps() -> None:
    steps = "initial scenario; scenario -> fail on Main; fail -> wait on Main; wait -> scenario on Main;"
    model = model_of(f"{TREE} recovery scenario for G {{ {steps} }}")
    assert model.automata[0].states == ("scenario", "fail", "wait")
    assert model_of('toplevel scenario; scenario and"A" fail; A lambda=1; fail lambda=1;').top == "scenario"


def test_a_template_parameter_called_scenario_may_begin_a_line() -> None:
    template = "template P(scenario) { toplevel T; T and A\n scenario B; A lambda=1; B lambda=1; }"
    model = model_of(f"toplevel X; X instance P scenario=C; C lambda=1; {template}")
    assert model.elements["X"].inputs == ("X.A", "C", "X.B")


def test_a_scenario_leaves_the_model_as_it_is() -> None:
    tree = "toplevel T; T and A B; A lambda=1 phases=3; B lambda=1; Idle lambda=1;"
    scenario = "scenario S { fail A>=2, Idle; wait 5h; }"
    plain, tested = model_of(tree), model_of(tree + scenario)
    assert (tested.elements, tested.unit) == (plain.elements, None)
    (unused,) = (each for each in compiled(tree + scenario).diagnostics if each.code == "unused")
    assert not unused.fixes  # to remove Idle would break the scenario


def test_a_scenario_does_not_use_an_element_of_a_template() -> None:
    template = "template P { toplevel A; A lambda=1; «Idle lambda=1;» }"
    check(template + "toplevel L; L instance P; scenario S { fail L.Idle; }", "unused")


def test_a_wait_takes_parameters() -> None:
    text = TREE + "param t = 2d; scenario S { wait t / 2; }"
    assert model_of(text).scenarios[0].steps == (WaitStep(24),)
    assert model_of(text, t="1w").scenarios[0].steps == (WaitStep(84),)
    assert model_of(TREE + "param t; scenario S { wait t; }").unset == ()


def test_an_import_brings_no_scenario(tmp_path) -> None:
    part = "template P { toplevel T; T and A B; A lambda=1; B lambda=1; }"
    (tmp_path / "part.dft").write_text(part + "toplevel X; X instance P; scenario Own { fail X.A; }")
    text = 'import "part.dft"; toplevel L; L instance P; scenario S { fail L.A; }'
    model = Compiler(tmp_path / "main.dft").compile(text).model
    assert model.scenarios == (Scenario("S", (FailStep((Failure("L.A"),)),)),)


def test_in_fig_a_dependent_is_failed_itself() -> None:
    model = model_of("toplevel A; A lambda=1; T lambda=1; D fdep T A; scenario S { fail A; }", "fig")
    (step,) = model.scenarios[0].steps
    assert model.elements[step.failures[0].event].stages
    assert steps_for(model, ["A"]) == (step,)


def test_an_edit_gives_what_a_fresh_start_gives() -> None:
    compiler, text = Compiler(), TREE + ALL + "mission 1y;"
    for cut in range(len(TREE), len(text), 3):
        edited = text[:cut] + text[cut + 2 :]
        again, fresh = compiler.compile(edited), Compiler().compile(edited)
        assert (again.diagnostics, again.model) == (fresh.diagnostics, fresh.model)


def test_names_become_steps() -> None:
    model = model_of(TREE + "scenario Main { wait 1h; }")
    names = ["Main", "Rail >= 3", "ecu.D", "Back up", '"Back up"']
    failures = Failure("Rail", 3), Failure("ecu.D"), Failure("Back up"), Failure("Back up")
    assert steps_for(model, names) == (WaitStep(1), *(FailStep((each,)) for each in failures))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Mian", "did you mean Main"),
        ("Top", "not a basic event"),
        ("ecu", "ecu.S or ecu.D"),
        ("Rail>=4", "1 to 3"),
    ],
)
def test_a_bad_name_is_explained(name, message) -> None:
    with pytest.raises(BadOption, match=message):
        steps_for(model_of(TREE), [name])


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.floats(1e-9, 1e12) | st.integers(0, 10_000).map(float), st.sampled_from(["s", "h", "mo", "y"]))
def test_a_written_wait_reads_back_exactly(time, unit) -> None:
    text = f"unit {unit}; toplevel A; A lambda=1;" + scenario_text("a b", [WaitStep(time)], unit)
    assert model_of(text).scenarios == (Scenario("a b", (WaitStep(time),)),)


def test_formatting_keeps_comments() -> None:
    messy = "scenario  S{ // why\nfail Main ,Rail >= 2;/* then */wait (1h+2h);\n\n\nexpect G  uses Main;}"
    tidy = "scenario S {  // why\n  fail Main, Rail>=2;\n  /* then */ wait (1h+2h);\n"
    tidy += "\n  expect G uses Main;\n}\n"
    assert format_document(compiled(TREE + messy)).endswith(tidy)


def test_conversion_keeps_scenarios_or_says_that_it_does_not() -> None:
    converted = faultlens.convert(faultlens.parse(TREE + ALL), "native").text
    assert model_of(converted).scenarios == model_of(TREE + ALL).scenarios
    other = faultlens.convert(faultlens.parse("toplevel A; A lambda=1; scenario S { fail A; }"), "storm")
    assert "Storm has no scenarios, so these are left out: S." in other.notes


def test_conversion_renames_the_events_of_a_scenario() -> None:
    text = "// dialect: fig\ntoplevel A; A lambda=1; T lambda=1; D fdep T A; scenario S { fail A; }"
    model = model_of(faultlens.convert(faultlens.parse(text), "native").text)
    assert model.scenarios[0].steps == (FailStep((Failure("A_own"),)),)
