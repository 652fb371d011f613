"""When the limits run out, importance gives the rows that it has, and says that the table is partial."""

import math

import pytest

import faultlens
from analysis.asking import model_of
from faultlens_analysis.analyses.importance.measures import find_importance
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import TooLarge

SPARE = "toplevel T; T or C G; G csp A B; C lambda=0.5; A lambda=1; B lambda=1 dorm=0;"
WIDE = f"toplevel T; T and {' '.join(f'E{n}' for n in range(40))};" + "".join(
    f"E{n} prob=0.5;" for n in range(40)
)
MODES = "toplevel T; T or C.S C.D B; C modes S=1 D=2; B lambda=0.5;"


@pytest.fixture
def ending(monkeypatch):
    """Lets the time run out for good at that check of a stage."""

    def ending(stage, checks):
        seen, check = [], Budget.check

        def counting(budget, doing, memory=0):
            seen.extend([doing] if stage in doing else [])
            if len(seen) >= checks:
                budget.whole.deadline = budget.deadline = -math.inf
            check(budget, doing, memory)

        monkeypatch.setattr(Budget, "check", counting)

    return ending


def test_a_dynamic_tree(ending):
    ending("again for each event", 4)  # the tree as it is, and C failed and perfect
    found = faultlens.importance(faultlens.parse(SPARE), time=1)
    (row,) = found.events
    assert (found.complete, found.unreached, row.event) == (False, ("A", "B"), "C")
    assert row.birnbaum.value == pytest.approx(2 / math.e)
    assert "partial" in found.remarks[0] and "the time ran out" in found.remarks[0]


def test_a_static_tree(ending):
    ending("without each vital event", 2)
    found = faultlens.importance(faultlens.parse(WIDE))
    assert found.unreached == tuple(f"E{n}" for n in range(32, 40))
    assert [row.birnbaum.value * 2**39 for row in found.events] == pytest.approx([1] * 32)
    assert {row.reduction_worth.value for row in found.events} == {math.inf}


def test_competing_modes(ending):
    ending("without each mode", 1)
    found = faultlens.importance(faultlens.parse(MODES), time=1)
    assert found.unreached == ("C.S", "C.D")
    assert [row.birnbaum.value for row in found.events] == pytest.approx([math.exp(-3)])


def test_the_command_prints_the_table_and_has_status_3(ending, run):
    ending("again for each event", 4)
    done = run("importance tree.dft", SPARE)
    assert done.status == 3 and "\nC " in done.out and "note: the table is partial" in done.out
    assert done.err.endswith("the table lacks 2 of 3 events (a higher --timeout may help)\n")


def test_the_json_says_what_is_lacking(ending, run):
    assert run("importance tree.dft --json", SPARE).json["complete"] is True
    ending("again for each event", 4)
    found = run("importance tree.dft --json").json
    assert (found["complete"], found["unreached"], len(found["events"])) == (False, ["A", "B"], 1)
    assert "error" in found


def test_an_event_that_does_not_fit_the_memory_is_passed_over(monkeypatch):
    check, variants = Budget.check, []

    def counting(budget, doing, memory=0):
        variants.extend([doing] if "again for each event" in doing else [])
        check(budget, doing, math.inf if len(variants) == 2 else memory)

    monkeypatch.setattr(Budget, "check", counting)
    found = faultlens.importance(faultlens.parse(SPARE), time=1)
    assert found.unreached == ("C",) and "memory" in found.remarks[0]
    # With A failed, B has the whole time; with A perfect, the gate never fails.
    birnbaum = {row.event: row.birnbaum.value for row in found.events}
    assert birnbaum["A"] == pytest.approx(math.exp(-0.5) * (1 - 1 / math.e))


def test_without_any_row_there_is_no_answer(ending):
    ending("again for each event", 3)
    with pytest.raises(faultlens.NoAnswer, match="the time ran out"):
        faultlens.importance(faultlens.parse(SPARE))


def test_a_caller_that_needs_every_row_gets_no_partial_table(ending):
    ending("again for each event", 4)
    with pytest.raises(TooLarge):
        find_importance(model_of(SPARE), None, 1.0, Budget())
