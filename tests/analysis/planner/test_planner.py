"""What happens when a tree is too large or not Markovian, and what is kept between edits."""

import math

import pytest
from scipy import special

from analysis.asking import ask, exact, model_of
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import Options, Question, TooLarge, Unsupported
from faultlens_analysis.modular import exploration, solver
from faultlens_analysis.planner.study import Study

RATES = [1.5**-k for k in range(16)]
# A cold spare behind sixteen different parts: 65,536 states, none like another.
TANGLE = (
    "toplevel T; T csp All S; S lambda=1; All and "
    + " ".join(f"E{k}" for k in range(16))
    + ";"
    + "".join(f"E{k} lambda={rate};" for k, rate in enumerate(RATES))
)


def tangle_mttf():
    """One for the spare, and the mean of a maximum by inclusion and exclusion."""
    terms = [(0.0, -1)]
    for rate in RATES:
        terms += [(total + rate, -sign) for total, sign in terms]
    return 1 + math.fsum(sign / total for total, sign in terms[1:])


def within(text, memory, method="exact"):
    return Study(model_of(text)).answer(Question("T", "mttf"), Budget(60, memory), Options(method))


def test_bounds_hold_and_tighten_with_the_budget():
    loose, tight = within(TANGLE, 2**20), within(TANGLE, 2**24)
    assert loose.kind == tight.kind == "bounds"
    assert loose.low < tight.low < tangle_mttf() < tight.high < loose.high < math.inf


def test_exploring_stops_once_the_bounds_agree_to_six_digits(monkeypatch):
    monkeypatch.setattr(solver, "_FIRST_ROUND", 100)
    text = (
        "toplevel T; T csp Any S; S lambda=1; Any or X All; X lambda=1; All and A B C D E F G H I J K L M N;"
    )
    text += "".join(f"{name} lambda={1e-5 * (1 + k)};" for k, name in enumerate("ABCDEFGHIJKLMN"))
    result = ask(text, "unreliability", 1.0)
    assert result.kind == "exact"
    assert "likeliest" in result.method
    assert result.value == pytest.approx(special.gammainc(2, 1), rel=1e-6)


def test_wide_bounds_give_way_to_a_simulation():
    result = within(TANGLE, 2**20, "auto")
    assert result.kind == "estimate"
    assert result.value == pytest.approx(tangle_mttf(), rel=0.03)


def test_a_refusal_names_the_part_that_is_too_large():
    text = TANGLE.replace("T csp All S;", "T not Unit; Unit csp All S;")
    with pytest.raises(TooLarge, match=r"around Unit \(17 events.*memory") as refusal:
        Study(model_of(text)).answer(
            Question("T", "unavailability", 1.0), Budget(60, 2**20), Options("exact")
        )
    assert refusal.value.elements == ("Unit",)


PAIRS = f"Pairs or {' '.join(f'P{k}' for k in range(200))};" + "".join(
    f"P{k} wsp A{k} B{k}; A{k} lambda={1 + k}; B{k} lambda=1 dorm=0.5;" for k in range(200)
)


@pytest.mark.parametrize("stage", ["exploring", pytest.param("solving", marks=pytest.mark.slow)])
def test_no_small_part_is_blamed_when_many_use_up_the_time(stage):
    late = []

    def run_out(doing):
        if late or doing.startswith(stage):
            late.append(doing)
            raise TooLarge("the time ran out", reasons=["time"])

    study = Study(model_of(f"toplevel Pairs; {PAIRS}"))
    with pytest.raises(TooLarge, match=r"^its 200 independent parts are too many: the time ran out$"):
        study.answer(Question("Pairs", "mttf"), Budget(progress=run_out), Options("exact"))


@pytest.mark.slow
def test_a_large_part_is_named_among_many_small_ones():
    text = TANGLE.replace("T csp All S;", "T and Pairs Up; Up not Unit; Unit csp All S;") + PAIRS
    with pytest.raises(TooLarge, match="around Unit"):
        Study(model_of(text)).answer(
            Question("T", "unavailability", 1.0), Budget(60, 2**20), Options("exact")
        )


WEIBULL_SPARE = "toplevel T; T csp A B; A fail~weibull(2, 1); B fail~uniform(1, 2);"


def test_a_life_that_is_not_exponential_is_simulated_inside_a_cluster():
    with pytest.raises(Unsupported, match="no exact method: A"):
        ask(WEIBULL_SPARE)
    result = ask(WEIBULL_SPARE, method="auto")
    assert result.kind == "estimate"
    assert result.value == pytest.approx(math.gamma(1.5) + 1.5, rel=0.02)
    assert result == ask(WEIBULL_SPARE, method="auto")


@pytest.mark.slow
def test_seeing_no_failure_gives_an_upper_bound():
    result = ask("toplevel A; A fail~uniform(2, 3);", "unreliability", 1.0, method="simulate", seconds=1)
    assert result.low == result.value == 0 < result.high


@pytest.fixture
def solved(monkeypatch):
    """The names in each cluster that gets explored."""
    found, explorer = [], exploration.Explorer
    monkeypatch.setattr(
        exploration,
        "Explorer",
        lambda net, *rest, **named: found.append(net.names) or explorer(net, *rest, **named),
    )
    return found


def test_a_chain_of_a_thousand_states_stays_in_the_cache(solved):
    text = "toplevel T; T or G H; H csp A B; A lambda=1; B lambda=2; G csp All S; S lambda=1;"
    text += "All and " + " ".join(f"E{k}" for k in range(10)) + ";"
    text += "".join(f"E{k} lambda={rate};" for k, rate in enumerate(RATES[:10]))
    cache = Cache()
    exact(text, cache=cache)
    exact(text.replace("B lambda=2", "B lambda=3"), cache=cache)
    assert [("G" in names) for names in solved] == [False, True, False]


def test_an_edit_solves_only_the_cluster_that_it_touched(solved):
    text = "toplevel T; T or G H K; G csp A B; H csp C D; K pand E F;"
    text += "A lambda=1; B lambda=2; C lambda=1; D lambda=2; E lambda=3; F lambda=4;"
    cache = Cache()
    exact(text, cache=cache)
    assert len(solved) == 2  # H is a copy of G
    exact(text.replace("F lambda=4", "F lambda=5"), cache=cache)
    assert len(solved) == 3
    assert "F" in solved[-1]


def test_annotations_follow_an_edit():
    text, cache = "toplevel T; T or G H; G csp A B; H or C; A lambda=1; B lambda=1; C lambda=1;", Cache()
    for rate in (1, 2):
        study = Study(model_of(text.replace("C lambda=1", f"C lambda={rate}")), cache)
        found = {name: result.value for name, result in study.annotate("TGH", "mttf", None, Budget())}
        assert found == pytest.approx({"G": 2, "H": 1 / rate, "T": 1 / (1 + rate) + 1 / (1 + rate) ** 2})


def test_whoever_watches_a_long_job_gets_an_estimate_before_it_ends():
    class Seen(Exception):
        pass

    def stop(result):
        raise Seen(result)

    budget = Budget(600, 2**20, progress=lambda _: None)
    with pytest.raises(Seen) as seen:
        Study(model_of(TANGLE)).answer(Question("T", "mttf"), budget, narrowing=stop)
    assert seen.value.args[0].value == pytest.approx(tangle_mttf(), rel=0.2)
