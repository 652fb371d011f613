"""A result that no uncertain parameter can reach is not sampled, and one that it can reach is."""

import pytest

import faultlens

HEAD = "param r ~ uniform(0.5, 1.5); mission 1; toplevel A B;"


def spread_of_b(text):
    model = faultlens.parse(HEAD + text)
    (found,) = faultlens.analyze(model, element="B", metric="unreliability", uncertainty=True, precision=0.5)
    return found.uncertainty


def test_a_separate_top_event_has_no_spread():
    found = spread_of_b("A lambda=r; B lambda=1;")
    assert (found.samples, found.sd, found.method) == (1, 0, "no uncertain parameter affects it")


def test_its_requirement_gets_no_chance():
    required = "require unreliability(A) < 0.7; require unreliability(B) < 0.7;"
    hints = faultlens.check(faultlens.parse(f"{HEAD} A lambda=r; B lambda=1; {required}"), require=True)
    assert [each.message[0] for each in hints if each.code == "uncertain-requirement"] == ["A"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "A lambda=r; B lambda=1; D fdep A B;",
        "A csp P S; B csp Q S; P lambda=r; Q lambda=1; S lambda=1 dorm=0;",
        "A lambda=1; B lambda=min(r, 0.9);",
        "A or c.X; B or c.Y; c modes X=r Y=1;",
    ],
)
def test_a_link_of_any_kind_carries_the_uncertainty(text):
    assert spread_of_b(text).sd > 1e-3


@pytest.mark.slow
def test_a_higher_time_limit_reaches_the_samples_of_a_report(monkeypatch):
    monkeypatch.setattr("faultlens_analysis.render.report.uncertainty._SECONDS", 0.0)
    model = faultlens.parse(HEAD + "A lambda=r; B lambda=1;")
    assert not faultlens.report(model).complete
    report = faultlens.report(model, timeout=600)
    assert report.complete and "No uncertain parameter affects it." in report.html
