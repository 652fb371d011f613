"""A refusal gives the real reason, and advises only a limit whose raising can help."""

import pickle

import pytest

import faultlens
from analysis.asking import model_of
from faultlens_analysis.core.budget import Budget, with_advice
from faultlens_analysis.core.results import NoAnswer, Options, OutOfRange, Question, TooLarge, Unsupported
from faultlens_analysis.planner.study import Study

NAMES = " ".join(f"E{n}" for n in range(12))
EVENTS = "".join(f"E{n} lambda={1 + n / 10};" for n in range(12))
# The inspection ties twelve events into one chain, of more states than a fixed period allows.
INSPECTED = (
    f"mission 3; toplevel T; T vot9 {NAMES}; {EVENTS} Look inspection every=1 then=(Mend) E0 E1;"
    f"Mend repair duration~exponential(5) {NAMES};"
)
TANGLE = f"toplevel T; T not G; G csp All S; All and {NAMES} F; F or {NAMES}; S lambda=1; {EVENTS}"
WEIBULL = "toplevel T; T csp A B; A fail~weibull(2, 1); B fail~uniform(1, 2);"


def refusal_of(text, metric, time, budget, method="auto"):
    with pytest.raises(NoAnswer) as raised:
        Study(model_of(text)).answer(Question("T", metric, time), budget, Options(method))
    return raised.value


def ending_at(stage, interrupted=False):
    """A budget that ends at each check in that stage."""
    over = Budget()
    if interrupted:
        over.interrupt()

    def progress(doing):
        if doing.startswith(stage):
            raise over.ended(doing)

    return Budget(progress=progress)


def test_a_fixed_limit_gets_no_advice(run):
    done = run("analyze tree.dft --metric unreliability --method exact", INSPECTED)
    assert done.status == 3 and "1,200 states" in done.err
    assert "--timeout" not in done.err and "--memory" not in done.err


@pytest.mark.parametrize(("flag", "other"), [("--timeout", "--memory"), ("--memory", "--timeout")])
@pytest.mark.parametrize("command", ["analyze --method exact", "cutsets", "importance --method exact"])
def test_the_advice_names_the_limit_that_was_reached(run, command, flag, other):
    done = run(f"{command} tree.dft {flag} 1e-9", TANGLE)
    assert done.status == 3 and f"a higher {flag} may help" in done.err and other not in done.err


@pytest.mark.parametrize("command", ["fmeca", "report -o page.html"])
def test_a_table_with_gaps_advises_by_their_reasons(run, command):
    done = run(f"{command} tree.dft --time 1 --method exact --memory 1e-9", TANGLE)
    assert done.status == 3 and done.err.endswith("(a higher --memory may help)\n")


def test_a_sweep_advises_by_the_reasons_of_its_points(run):
    text = "param r = 1;" + INSPECTED.replace("exponential(5)", "exponential(r)")
    line = "sweep tree.dft --over r=1,2 --metric unreliability --method exact --jobs 1"
    assert run(line, text).err.endswith("2 of 2 points lack a result\n")
    assert run(f"{line} --memory 1e-9").err.endswith("lack a result (a higher --memory may help)\n")


def test_a_simulation_that_ran_out_of_time_is_not_hidden_behind_a_fixed_limit():
    refusal = refusal_of(INSPECTED, "unreliability", 3.0, ending_at("simulating"))
    assert refusal.reasons == {"limit", "time"}
    assert "1,200 states" in str(refusal) and "no estimate: the time ran out" in str(refusal)


def test_a_model_without_an_exact_method_says_so_beside_the_simulation():
    refusal = refusal_of(WEIBULL, "mttf", None, ending_at("simulating"))
    assert isinstance(refusal, TooLarge) and refusal.reasons == {"not-covered", "time"}
    assert "no exact method" in str(refusal) and "the time ran out" in str(refusal)


@pytest.mark.parametrize("stage", ["exploring", "laying out", "evaluating", "solving"])
def test_the_reason_survives_the_naming_of_the_part(stage):
    text = "toplevel T; T 2of3 N A B; N not G; G wsp C D;" + "".join(
        f"{n} lambda=1 dorm=0.5;" for n in "ABCD"
    )
    budget = ending_at((stage, "bounding"))  # a truncated BDD would answer where the whole one cannot
    assert refusal_of(text, "unavailability", 1.0, budget, "exact").reasons == {"time"}


def test_an_interruption_blames_no_part_and_gets_no_advice():
    refusal = refusal_of(TANGLE, "unavailability", 1.0, ending_at("exploring", interrupted=True), "exact")
    assert refusal.reasons == {"interrupted"} and str(refusal).startswith("interrupted while")
    assert with_advice("stopped", {"interrupted", "time"}) == "stopped"


@pytest.mark.parametrize(
    ("refusal", "reasons"),
    [
        (NoAnswer("why"), {"not-covered"}),
        (Unsupported("why", ("A",)), {"not-covered"}),
        (OutOfRange(), {"limit"}),
        (TooLarge("why"), {"limit"}),
        (TooLarge("why", ("A",), reasons=["time", "memory"]), {"time", "memory"}),
    ],
)
def test_a_refusal_crosses_to_another_process_whole(refusal, reasons):
    copy = pickle.loads(pickle.dumps(refusal))
    assert (type(copy), copy.reasons) == (type(refusal), reasons)
    assert (str(copy), copy.elements, copy.args) == (str(refusal), refusal.elements, refusal.args)


def test_python_gets_the_reasons():
    with pytest.raises(faultlens.NoAnswer) as raised:
        faultlens.cutsets(faultlens.parse(TANGLE), timeout=1e-9)
    assert raised.value.reasons == {"time"}
