"""Open-PSA files, judged by what the independent solver makes of their models."""

import math

import pytest

import oracle
from faultlens_language.compiler.document import BadOption
from faultlens_language.formats.openpsa.reader import translate
from faultlens_language.model.elements import Distribution

A, B, C = (f'<basic-event name="{name}"/>' for name in "ABC")
TIME = "<system-mission-time/>"


def number(value):
    return f'<float value="{value}"/>'


def event(name, expression):
    return f'<define-basic-event name="{name}">{expression}</define-basic-event>'


def gate(name, formula):
    return f'<define-gate name="{name}"><label>any text</label>{formula}</define-gate>'


def file(formula, more="", a='<float value="0.1"/>'):
    events = event("A", a) + event("B", number(0.2)) + event("C", number(0.5))
    tree = f'<define-fault-tree name="Tree">\n{gate("Top", formula)}\n{more}</define-fault-tree>'
    return f'<?xml version="1.0"?>\n<opsa-mef>{tree}\n<model-data>{events}</model-data></opsa-mef>'


def chance(text, time=1):
    model, diagnostics = translate(text)
    assert diagnostics == []
    return oracle.unavailability(model, time)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (A, 0.1),
        (f"<and>{A}{B}</and>", 0.02),
        (f"<or>{A}<and>{B}<event name='C'/></and></or>", 1 - 0.9 * 0.9),
        (f"<atleast min='2'>{A}{B}{C}</atleast>", 0.02 + 0.5 * 0.26),
        (f"<xor>{A}{B}</xor>", 0.26),
        (f"<nand>{A}{B}</nand>", 0.98),
        (f"<nor>{A}<not>{B}</not></nor>", 0.18),
        (f"<and>{A}<constant value='true'/></and>", 0.1),
    ],
)
def test_formulas(formula, expected):
    assert chance(file(formula)) == pytest.approx(expected)


@pytest.mark.parametrize(("setting", "expected"), [("true", 0.1), ("false", 0)])
def test_house_events(setting, expected):
    house = f'<define-house-event name="H"><constant value="{setting}"/></define-house-event>'
    assert chance(file(f'<and>{A}<house-event name="H"/></and>', house)) == pytest.approx(expected)


def test_laws_and_parameters():
    rate = f'<define-parameter name="A"><div>{number(1)}<int value="4"/></div></define-parameter>'
    law = '<exponential><parameter name="A"/>{}</exponential>'
    assert chance(file(A, rate, law.format(TIME)), 2) == pytest.approx(1 - math.exp(-0.5))
    assert chance(file(A, rate, law.format(number(8))), 2) == pytest.approx(1 - math.exp(-2))
    model, _ = translate(file(A, a=f"<Weibull>{number(500)}{number(2)}{number(0)}{TIME}</Weibull>"))
    assert model.elements["A"].stages == (Distribution("weibull", (2, 500)),)


def group(model):
    members = '<members><basic-event name="P"/><basic-event name="Q"/></members>'
    data = f"<distribution>{number(0.2)}</distribution><factor>{number(0.25)}</factor>"
    return f'<define-CCF-group name="Both" model="{model}">{members}{data}</define-CCF-group>'


def test_beta_factor():
    text = file('<and><event name="P"/><event name="Q"/></and>', group("beta-factor"))
    assert chance(text) == pytest.approx(0.05 + 0.95 * 0.15**2)


def test_a_private_name_hides_a_public_one_inside_its_component():
    part = f'<define-component name="Part" role="private">{gate("G", A)}{event("A", number(0.3))}'
    text = file(f'<and>{A}<gate name="Tree.Part.G"/></and>', part + "</define-component>")
    assert chance(text) == pytest.approx(0.03)


def test_a_second_top_gate_is_pointed_out():
    model, (warning,) = translate(file(A, gate("Other", B)))
    assert (model.top, warning.severity) == ("Top", "warning")


def test_nesting_of_any_depth():
    deep = "<neg>" * 3000 + number(0.1) + "</neg>" * 3000
    model, _ = translate(file("<not>" * 3000 + A + "</not>" * 3000, a=deep))
    assert (len(model.elements), model.elements["A"].failed_at_start) == (3003, 0.1)


LOOP = '<define-parameter name="p"><parameter name="p"/></define-parameter>'


@pytest.mark.parametrize(
    ("text", "code", "place"),
    [
        ("", "syntax", ""),
        ("<html/>", "syntax", "<html/>"),
        (file("<and>é</or>"), "syntax", "or>"),
        ('<!DOCTYPE x [<!ENTITY e "1">]><opsa-mef/>', "unsupported", ""),
        ("<opsa-mef/>", "no-toplevel", "<opsa-mef/>"),
        (file('<or><!-- 😀 --><gate name="Topp"/></or>'), "undefined-name", '<gate name="Topp"/>'),
        (file('<gate name="A"/>'), "wrong-input", '<gate name="A"/>'),
        (file("<gate/>"), "missing-attribute", "<gate/>"),
        (file('<or><not><gate name="Top"/></not></or>'), "cycle", '<define-gate name="Top">'),
        (file(A, gate("A", B)), "duplicate-definition", '<define-basic-event name="A">'),
        (file(f"<not>{A}{B}</not>"), "input-count", "<not>"),
        (file("<and/>"), "input-count", "<and/>"),
        (file(f'<atleast min="3">{A}{B}</atleast>'), "vote-count", "<atleast"),
        (file(f"<majority>{A}{B}</majority>"), "unsupported", "<majority>"),
        (file(A, "<define-weather/>"), "unsupported", "<define-weather/>"),
        (file('<event name="P"/>', group("binomial")), "unsupported", "<define-CCF-group"),
        (file(A, a=number(0) * 2), "input-count", '<define-basic-event name="A">'),
        (file(A, a=number(1.5)), "out-of-range", "<float"),
        (file(A, a=number("nan")), "out-of-range", "<float"),
        (file(A, a=f"<div>{number(1)}{number(0)}</div>"), "out-of-range", "<div>"),
        (file(A, a=f"<mul>{number(1e-3)}{TIME}</mul>"), "unsupported", "<mul>"),
        (file(A, a=f"<lognormal-deviate>{number(1)}</lognormal-deviate>"), "input-count", "<lognormal"),
        (file(A, a=f"<Weibull>{number(1) * 2}{TIME * 2}</Weibull>"), "unsupported", "<Weibull>"),
        (file(A, LOOP + event("D", '<parameter name="p"/>'), '<parameter name="p"/>'), "cycle", "<"),
    ],
    ids=lambda value: value[-20:],
)
def test_one_fault_gives_one_error_at_its_place(text, code, place):
    model, (error,) = translate(text)
    assert (model, error.code) == (None, code)
    assert error.span.of(text).startswith(place)


def test_a_parameter_can_be_set():
    law = f'<exponential><parameter name="rate"/>{TIME}</exponential>'
    text = file(A, f'<define-parameter name="rate">{number(1)}</define-parameter>', law)
    for given, mttf in (("0.25", 4), ("2/d", 12)):
        assert oracle.mttf(translate(text, {"rate": given})[0]) == pytest.approx(mttf)
    for settings, cause in (({"rat": "1"}, "did you mean rate"), ({"rate": "1/0"}, "cannot set rate")):
        with pytest.raises(BadOption, match=cause):
            translate(text, settings)
