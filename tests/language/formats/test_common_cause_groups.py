"""Open-PSA's common-cause models, against the standard's formulas worked out by hand for three members."""

import math

import pytest

import faultlens
import oracle
from faultlens_language.formats.openpsa.reader import translate

MEMBERS = "".join(f'<basic-event name="{name}"/>' for name in "ABC")
LAW = '<exponential><float value="0.5"/><system-mission-time/></exponential>'


def file(model, factors, chance='<float value="0.3"/>'):
    """A factor is a number, or a level and a number."""
    pairs = (each if isinstance(each, tuple) else (None, each) for each in factors)
    tags = (f"<factor{f' level={str(k)!r}' if k else ''}><float value='{x}'/></factor>" for k, x in pairs)
    return (
        f'<opsa-mef><define-gate name="Top"><atleast min="2">{MEMBERS}</atleast></define-gate>'
        f'<define-CCF-group name="G" model="{model}"><members>{MEMBERS}</members>'
        f"<factors>{''.join(tags)}</factors><distribution>{chance}</distribution></define-CCF-group></opsa-mef>"
    )


def two_of_three(total, *shares):
    """It holds if no shared event occurs, and at most one of the single ones."""
    one, two, three = (total * share for share in shares)
    return 1 - (1 - three) * (1 - two) ** 3 * ((1 - one) ** 3 + 3 * one * (1 - one) ** 2)


@pytest.mark.parametrize(
    ("model", "factors", "shares"),
    [
        ("beta-factor", [(3, 0.2)], (0.8, 0, 0.2)),
        ("MGL", [0.2, 0.25], (0.8, 0.075, 0.05)),
        ("MGL", [(2, 0.2)], (0.8, 0.1, 0)),
        ("alpha-factor", [(3, 0.1), (1, 0.7), (2, 0.2)], (0.7 / 1.4, 0.2 / 1.4, 0.3 / 1.4)),
        ("phi-factor", [0.7, 0.2, 0.1], (0.7, 0.2, 0.1)),
    ],
)
def test_models(model, factors, shares):
    tree, diagnostics = translate(file(model, factors))
    assert diagnostics == []
    assert oracle.unavailability(tree, 1) == pytest.approx(two_of_three(0.3, *shares))


@pytest.mark.parametrize("suffix", [".dft", ".xml", ".json"])
def test_a_group_with_a_law_survives_conversion(tmp_path, suffix):
    source, output = tmp_path / "group.xml", tmp_path / f"out{suffix}"
    source.write_text(file("MGL", [0.2, 0.25], LAW), "utf-8")
    assert "written out as events: G" in faultlens.convert(faultlens.load(source), output=output).notes[0]
    [found] = faultlens.analyze(faultlens.load(output), metric="unreliability", time=2)
    assert found.value == pytest.approx(two_of_three(1 - math.exp(-1), 0.8, 0.075, 0.05))


@pytest.mark.parametrize(
    ("model", "factors", "code"),
    [
        ("MGL", [0.1, 0.1, 0.1], "out-of-range"),
        ("MGL", [(3, 0.1)], "missing-attribute"),
        ("MGL", [], "missing-attribute"),
        ("phi-factor", [(1, 0.5), (1, 0.5)], "out-of-range"),
        ("alpha-factor", [0, 0, 0], "out-of-range"),
        ("beta-factor", [0.1, 0.2], "input-count"),
    ],
)
def test_factors_that_do_not_fit(model, factors, code):
    tree, [error] = translate(file(model, factors))
    assert (tree, error.code) == (None, code)
