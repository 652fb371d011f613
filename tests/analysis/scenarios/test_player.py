"""What steps do. The expected states and times follow by hand from the reference on semantics."""

import pytest

from analysis.asking import model_of
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import TooLarge, Unsupported
from faultlens_analysis.render.trace import summary
from faultlens_analysis.scenarios.player import Player, play, play_each


def scenario(tree, steps):
    model = model_of(f"toplevel T; {tree} scenario S {{ {steps} }}")
    return model, model.scenarios[0].steps


def played(tree, steps):
    return play(*scenario(tree, steps), Budget())


def labels(tree, steps):
    model, steps = scenario(tree, steps)
    return [summary(each, model) for each in play(model, steps, Budget()).steps]


def ages(tree, steps):
    model, steps = scenario(tree, steps)
    player = Player(model, steps, Budget())
    assert player.play(steps).problem is None
    nodes = {**player.translation.own, **player.translation.charged}
    return {name: player.ages[index] for name, index in nodes.items() if index in player.ages}


AB = "A lambda=1; B lambda=1;"
PLAN = "recovery R { initial q; q -> late after 5; q -> used on A do claim(T, B); late -> late on A; }"
HOLDS = {
    "tie": (f"T pand-excl A B; {AB}", "fail A, B; expect T ok;"),
    "order": (f"T pand-excl A B; {AB}", "fail A; fail B; expect T failed; repair A; fail A; expect T ok;"),
    "rate 0, off the tree": ("T lambda=1; X lambda=0;", "fail X; expect X failed, T ok;"),
    "level": ("T or A>=2; A lambda=1 phases=3;", "fail A>=1; expect T ok; fail A>=2; expect T failed, A ok;"),
    "likely coin": ("T prob=0.9;", "expect T failed; fail T; repair T; expect T ok;"),
    "even odds": ("T prob=0.5;", "expect T ok; fail T; expect T failed;"),
    "immune": ("T lambda=1 prob=0.1;", "fail T; expect T failed;"),
    "demand": ("T csp A B; A lambda=1; B lambda=1 demand=0.9;", "fail A; expect T failed;"),
    "fxdep": (f"T or B; D fxdep A B; {AB}", "fail A; repair A; expect B failed; repair B; expect B ok;"),
    "random times": ("T delay=1 A; A lambda=9 repair=9;", "fail A; wait 1e6; expect A failed, T ok;"),
    "fixed life": ("T fail~dirac(0.3);", "wait 0.1; wait 0.1; expect T ok; wait 0.1; expect T failed;"),
    "fixed lives tie": (
        "T pand-excl A B; A fail~dirac(2); B fail~dirac(2);",
        "wait 3; expect B failed, T ok;",
    ),
    "rdep": (
        "T fail~dirac(10); A lambda=1; D rdep=4 A T;",
        "wait 2; fail A; wait 1.9; expect T ok; wait 0.1; expect T failed;",
    ),
    "a mutex blocks a fixed life": (
        "T or A B; M mutex A B; A fail~dirac(2); B fail~dirac(2);",
        "wait 100; expect A failed, B ok;",
    ),
    "fixed repair": (
        "T lambda=1 repair~dirac(4);",
        "fail T; wait 3; repair T; fail T; wait 3; expect T failed; wait 1; expect T ok;",
    ),
    "duration": (
        "T lambda=1; Look inspection every=10 T then=Fix; Fix repair duration=2 T;",
        "fail T; wait 11; expect T failed; wait 1; expect T ok;",
    ),
    "in time": (f"T csp A B; {AB} Eye observer A obsRate=0; {PLAN}", "wait 4; fail A; expect T uses B;"),
    "too late": (f"T csp A B; {AB} Eye observer A obsRate=0; {PLAN}", "wait 5; fail A; expect T failed;"),
    "report": (
        f"T csp A B; {AB} Eye observer A obsRate=2; {PLAN}",
        "fail A; wait 1; expect T failed; report A; expect T uses B;",
    ),
    "an automaton with the name of an event": (
        f"T csp A B; {AB} R lambda=1; Eye observer A obsRate=0; {PLAN}",
        "wait 3; repair R; wait 2; fail A; expect T failed;",
    ),
    "many ticks": ("T lambda=1; R repair every=1e-3 T;", "wait 1e7; fail T; wait 1e-3; expect T ok;"),
    "fig": (f"T or B; D fdep A B; {AB}", "fail B; expect T failed; repair B; expect T ok;"),
}


@pytest.mark.parametrize("case", HOLDS)
def test_expectations_hold(case):
    tree, steps = HOLDS[case]
    dialect = "// dialect: fig\n" if case == "fig" else ""
    model = model_of(f"{dialect}toplevel T; {tree} scenario S {{ {steps} }}")
    assert play(model, model.scenarios[0].steps, Budget()).problem is None


@pytest.mark.parametrize(
    ("tree", "steps", "why"),
    [
        (f"T or A B; Q seq A B; {AB}", "fail B;", "B cannot fail now: the seq Q needs A to fail first"),
        ("T or B; Q seq A B; A lambda=1; B lambda=1 phases=2;", "fail B>=1;", "the seq Q needs A"),
        (f"T or A B; M mutex A B; {AB}", "fail A; fail B;", "the mutex M lets only one of A and B be failed"),
        (
            "T or e.D; e modes S=1 D=1;",
            "fail e.S; fail e.D;",
            "e can be in only one of the modes e.S and e.D",
        ),
        ("T lambda=1;", "fail T; fail T;", "T has already failed"),
        ("T lambda=1; Eye observer T obsRate=1;", "report T;", "T has no failure or repair that is still"),
        (f"T or A; Eye observer A obsRate=1 B; {AB}", "fail A, B; report A;", "reported: Eye failed"),
        ("T fail~uniform(1, 3);", "wait 2; wait 2;", "the life of T is random and ends within 3"),
    ],
)
def test_an_impossible_step_names_its_cause_and_ends_the_scenario(tree, steps, why):
    playback = played(tree, f"{steps} expect T ok;")
    assert playback.problem.code == "impossible-step" and why in playback.problem.message
    assert len(playback.steps) == steps.count(";")


def test_a_miss_says_what_was_the_case():
    problem = played(f"T csp A B; {AB}", "fail A; expect T uses A, B ok, T failed; fail B;").problem
    assert problem.message == "expected T uses A, T failed, but T uses B and T is ok"


def test_parts_age_at_their_speed_and_repairs_renew_them():
    tree = "T wsp A B; A fail~weibull(2, 9); B fail~weibull(2, 9) dorm=0.25;"
    assert ages(tree, "wait 8; fail A; wait 3;") == {"A": 0, "B": 8 * 0.25 + 3}
    assert ages(tree, "wait 8; repair A; wait 4;") == {"A": 4, "B": 3}


def test_ticks_that_are_left_out_still_renew_and_are_counted():
    tree = "T fail~weibull(2, 9); R repair every=4 T; Look inspection every=3 T then=R;"
    assert ages(tree, "wait 4000001;") == {"T": 1, "Look": 2}
    assert labels(tree, "wait 4000001;") == ["Look ticks 1,333,333 times, R ticks 1,000,000 times"]


def test_an_endless_wait_ends_with_the_budget_and_spares_the_other_scenarios():
    model, steps = scenario("T fail~dirac(1) repair~dirac(1);", "wait 1e15;")
    calls = iter(range(50))

    def progress(doing):
        if "fixed times" in doing and next(calls, None) is None:
            raise TooLarge(doing)

    endless, other = play_each(model, [steps, ()], Budget(progress=progress))
    assert isinstance(endless, TooLarge) and other.state.failed == ()


def test_a_loop_that_takes_no_time_is_refused():
    with pytest.raises(Unsupported, match="time stands still"):
        played("T fail~dirac(0) repair~dirac(0);", "wait 1;")


def test_labels_give_what_a_step_caused():
    tree = f"T csp A B; {AB} C lambda=1; recovery R {{ initial q; q -> r on A do claim(T, B); }}"
    assert labels(tree, "fail C; fail A; wait 1; expect T ok; fail B; expect T ok;") == [
        *("C failed", "T claims B (q → r)", "nothing changes", "✓", "T failed", "✗ T is failed"),
    ]


def test_a_crew_serves_its_queue():
    tree = "T and A B; A lambda=1 repair~dirac(2); B lambda=1 repair=1; Crew repairbox_fcfs A B;"
    assert labels(tree, "fail A; fail B; wait 2;") == [
        *("Crew takes A", "B waits for Crew, T failed", "A repaired, Crew takes B, T works again"),
    ]


def test_the_path_follows_what_changed_and_the_dependencies():
    tree = "T and G A; G or C B>=1; D pdep=0.9 P B; P lambda=1; C lambda=1; A lambda=1; B lambda=1 phases=2;"
    assert played(tree, "fail A; fail C;").steps[1].waves[-1].path == ("C", "G", "T")
    assert played(tree, "fail C; fail A;").steps[1].waves[-1].path == ("A", "T")
    assert played(tree, "fail A; fail P;").steps[1].waves[-1].path == ("P", "B", "G", "T")
