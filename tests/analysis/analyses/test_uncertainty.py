"""The uncertainty of results, against closed forms."""

import math

import pytest
from scipy import integrate, stats

import faultlens
from faultlens_analysis.analyses.uncertainty import propagation, samples
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Options, Question
from faultlens_language.model.elements import Distribution, Event, Model

SIGMA = math.log(3) / stats.norm.ppf(0.95)
Q = "param q ~ lognormal(median=1e-3, ef=3);"


def spread(text, metric="unreliability", time=1, **options):
    return faultlens.analyze(faultlens.parse(text), metric=metric, time=time, uncertainty=True, **options)[
        0
    ].uncertainty


def percentiles(found):
    return found.p5, found.p50, found.p95


@pytest.fixture
def few(monkeypatch):
    monkeypatch.setattr(samples, "MOST_SAMPLES", 128)


def test_one_draw_serves_parameters_templates_and_imports(tmp_path):
    (tmp_path / "data.dft").write_text(Q + "template T(p) { toplevel X; X prob=p; }")
    (tmp_path / "a.dft").write_text(
        'import "data.dft"; param h = q/2; toplevel G; G and A B; A prob=2*h; B instance T p=q;'
    )
    found = faultlens.analyze(faultlens.load(tmp_path / "a.dft"), uncertainty=True)[0].uncertainty
    assert percentiles(found) == pytest.approx((1e-6 / 9, 1e-6, 9e-6), rel=0.005)
    assert found.mean == pytest.approx(1e-6 * math.exp(2 * SIGMA**2), rel=0.02)
    assert found.samples == sum(found.counts) == 10_000
    assert "one decision diagram" in found.method


def test_a_parameter_of_a_template_is_drawn_for_each_instance():
    found = spread(
        f"template T {{ {Q} toplevel X; X prob=q; }} toplevel G; G and A B; A instance T; B instance T;"
    )
    assert found.p95 == pytest.approx(1e-6 * 3 ** math.sqrt(2), rel=0.02)
    spearman = 6 / math.pi * math.asin(math.sqrt(0.5) / 2)
    assert found.correlations == pytest.approx({"A.q": spearman, "B.q": spearman}, abs=0.01)


def test_many_beta_parameters_and_an_idle_one():
    events = "".join(f"param p{i} ~ beta(30, 1); E{i} prob=p{i};" for i in range(24))
    found = spread(f"{Q} {events} toplevel G; G and {' '.join(f'E{i}' for i in range(24))};")
    mean = (30 / 31) ** 24
    assert (found.mean, found.sd) == pytest.approx((mean, math.sqrt((30 / 32) ** 24 - mean**2)), rel=0.01)
    assert "q" not in found.correlations


@pytest.mark.parametrize(
    ("tree", "metric", "time", "formula"),
    [
        ("G and A B; A lambda=r; B lambda=r;", "mttf", None, lambda r: 1.5 / r),
        ("G 2of3 A B C; A lambda=r; B lambda=r; C lambda=r;", "mttf", None, lambda r: 5 / 6 / r),
        ("G lambda=r repair=5;", "unavailability", "long-run", lambda r: r / (r + 5)),
        ("G lambda=1 repair=r;", "unavailability", 1, lambda r: -math.expm1(-1 - r) / (1 + r)),
        ("G fail~weibull(2, r, 0.5) prob=0.5;", "unreliability", 1, lambda r: -math.expm1(-0.25 / r**2) / 2),
        ("G prob=exp(-sqrt(r));", "unreliability", 1, lambda r: math.exp(-math.sqrt(r))),
    ],
)
def test_static_trees(tree, metric, time, formula):
    found = spread(f"param r ~ uniform(1, 3); toplevel G; {tree}", metric, time)
    assert percentiles(found) == pytest.approx(sorted(map(formula, (1.1, 2, 2.9))), rel=0.002)
    assert "one decision diagram" in found.method


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tree", "metric", "time", "formula"),
    [
        ("G csp A B; A lambda=r; B lambda=r dorm=0;", "mttf", None, lambda r: 2 / r),
        ("G pand A B; A lambda=r; B lambda=1;", "unreliability", "inf", lambda r: r / (r + 1)),
        ("G lambda=r repair=2;", "mtbf", None, lambda r: 1 / r + 0.5),
        ("G lambda=1 cost=r;", "cost", 1, lambda r: -r * math.expm1(-1)),
    ],
)
def test_other_models(few, tree, metric, time, formula):
    found = spread(f"param r ~ uniform(1, 3); toplevel G; {tree}", metric, time)
    assert percentiles(found) == pytest.approx(sorted(map(formula, (1.1, 2, 2.9))), rel=0.01)
    assert found.mean == pytest.approx(integrate.quad(formula, 1, 3)[0] / 2, rel=0.002)


@pytest.mark.slow
def test_a_smooth_metric_of_few_parameters_is_interpolated():
    rates = "param a ~ lognormal(median=1, ef=3); param b ~ lognormal(median=1, ef=10);"
    found = spread(f"{Q} {rates} toplevel G; G pand A B; A lambda=a; B lambda=b;", time="inf")
    ratio = math.exp(math.hypot(math.log(3), math.log(10)))  # the 95th percentile of b/a
    assert percentiles(found) == pytest.approx((1 / (1 + ratio), 0.5, ratio / (1 + ratio)), rel=0.01)
    assert "interpolated" in found.method
    assert list(found.correlations) == ["b", "a"]


@pytest.mark.slow
def test_a_metric_with_a_kink_is_not_interpolated(few):
    found = spread(
        "param r ~ uniform(1, 3); toplevel G; G csp A B; A mttf=min(r,2); B mttf=1 dorm=0;", "mttf", None
    )
    assert found.mean == pytest.approx(2.75, rel=0.001)
    assert "each solved exactly" in found.method


@pytest.mark.slow
def test_a_given_state(few):
    text = "param r ~ uniform(1, 3); toplevel G; G and A B; A lambda=r; B lambda=r;"
    assert spread(text, "mttf", None, given="A").p50 == pytest.approx(0.5, rel=0.01)


def test_draws_out_of_range_are_cut_and_counted():
    found = spread("param q ~ uniform(0.25, 1.25); toplevel A; A prob=q;")
    assert found.cut == pytest.approx(2500, abs=3)
    assert found.mean == pytest.approx(0.75 * 0.625 + 0.25, rel=0.001)
    assert "prob was outside its range" in found.remarks[0]


def test_draws_that_make_the_model_invalid(few):
    text = "param x ~ uniform({}, 0.96); toplevel A; A prob=sqrt(x);"
    found = spread(text.format(-0.03125 * 0.96 / (1 - 0.03125)))
    assert found.samples == 124
    assert "4 samples" in found.remarks[0]
    with pytest.raises(faultlens.NoAnswer, match="not a real number"):
        spread(text.format(-0.5))


def test_a_reader_that_leaves_no_trace_is_asked_for_each_sample(few):
    def build(tape):
        chance = math.exp(-tape.draw("x", Distribution("uniform", (1, 3)), 2))
        return Model("A", {"A": Event("A", failed_at_start=chance)})

    model = build(samples.Tape())
    _, found = propagation.Propagation(build, model, Options()).answer(
        Question("A", "unreliability", 1), Budget()
    )
    assert found.mean == pytest.approx((math.exp(-1) - math.exp(-3)) / 2, rel=0.002)


@pytest.mark.slow
def test_simulation_noise_is_never_given_as_a_spread(monkeypatch):
    monkeypatch.setattr(samples, "MOST_SAMPLES", 32)
    text = "param r ~ uniform(1, 3); toplevel G; G csp A B; A lambda={0}; B lambda={0} dorm=0;"
    assert spread(text.format("r"), "mttf", None, method="simulate").mean == pytest.approx(
        math.log(3), rel=0.03
    )
    with pytest.raises(faultlens.NoAnswer, match="cannot be told from the error"):
        spread(text.format("(2 + r/1e6)"), "mttf", None, method="simulate", precision=0.1)


def test_without_an_uncertain_parameter_there_is_no_spread():
    found = spread("toplevel A; A prob=0.25;")
    assert (found.sd, *percentiles(found)) == (0, 0.25, 0.25, 0.25)


def test_the_seed_decides_the_draws():
    text = Q + "toplevel A; A prob=q;"
    assert spread(text) == spread(text) != spread(text, seed=1)


def test_a_shifted_weibull_life():
    model = faultlens.parse("toplevel A; A fail~weibull(2, 10, 5);")
    mean = 5 + 10 * math.gamma(1.5)
    assert faultlens.analyze(model)[0].value == pytest.approx(mean)
    chances = [each.value for each in faultlens.analyze(model, metric="unreliability", time=[4, 15])]
    assert chances == pytest.approx([0, -math.expm1(-1)])
    assert faultlens.parse(faultlens.convert(model, to="native").text)._source.model == model._source.model


@pytest.mark.slow
def test_shifted_weibull_times_in_a_simulation():
    model = faultlens.parse(
        "toplevel G; G csp A B; A fail~weibull(2, 10, 5); B fail~weibull(1, 1, 9) dorm=0;"
    )
    found = faultlens.analyze(model, metric="mttf", method="simulate", jobs=1)[0]
    assert found.value == pytest.approx(15 + 10 * math.gamma(1.5), rel=0.02)


def test_a_conversion_says_that_it_keeps_only_the_means():
    notes = faultlens.convert(faultlens.parse(Q + "toplevel A; A prob=q;"), to="openpsa").notes
    assert "Uncertain parameters keep only their means: q." in notes
