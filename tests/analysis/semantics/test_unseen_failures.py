"""What a repair does about a failure that no observer has reported."""

import pytest

import oracle
from analysis.asking import ask, exact, model_of

CREWS = ["", "Crew repairbox_priority A;", "Crew repairbox_fcfs A;", "Crew repairbox_preemptive A;"]
# Two events share a crew, and only the failure of B is reported, slowly.
SHARED = """toplevel T; T and A B; A lambda=1 repair=4; B lambda=2 repair=3 observations B;
Eye observer B obsRate=0.5; Crew repairbox_fcfs B A;"""


@pytest.mark.parametrize("crew", CREWS)
def test_a_repair_does_not_wait_for_a_report(crew):
    text = f"toplevel A; A lambda=1 repair=4; Eye observer A obsRate=0.01; {crew}"
    assert exact(text, "unavailability") == pytest.approx(1 / (1 + 4))


def test_the_condition_of_a_repair_is_about_the_true_state():
    text = "toplevel A; A lambda=1; Eye observer A obsRate=0.01; Fix repair when=A duration~exponential(4) A;"
    assert exact(text, "unavailability") == pytest.approx(1 / (1 + 4))


@pytest.mark.parametrize("crew", CREWS)
def test_a_repair_with_observations_waits_for_the_report(crew):
    text = f"toplevel A; A lambda=1 repair=4 observations A; Eye observer A obsRate=1e3; {crew}"
    # The report of the repair is slow too, so A may fail again while it is still reported failed.
    assert exact(text, "unavailability") == pytest.approx(_reported(1, 4, 1e3))
    slow = text.replace("1e3", "0.5")
    assert exact(slow, "unavailability") == pytest.approx(_reported(1, 4, 0.5))


def _reported(failure, repair, report):
    """The unavailability from the balance equations of: up, down unseen, down seen, up but reported down."""
    up, unseen = 1, failure / report
    late = failure / report
    seen = (failure + report) * late / repair
    return (unseen + seen) / (up + unseen + seen + late)


@pytest.mark.parametrize("crew", CREWS)
def test_a_failure_that_is_never_reported_is_never_repaired_with_observations(crew):
    text = "toplevel T; T and A B; A lambda=1 repair=4 observations A; B lambda=1; Eye observer B obsRate=0;"
    assert exact(text + crew, "unavailability", element="A") == pytest.approx(1)


def test_an_unseen_failure_keeps_no_crew_from_other_work():
    text = SHARED.replace("observer B", "observer A")
    assert exact(text, "unavailability", element="A") == pytest.approx(1 / (1 + 4))


@pytest.mark.slow
def test_the_solvers_and_the_simulator_agree_on_a_shared_crew():
    expected = oracle.unavailability(model_of(SHARED))
    assert exact(SHARED, "unavailability") == pytest.approx(expected)
    assert ask(SHARED, "unavailability", method="simulate").value == pytest.approx(expected, rel=0.05)
