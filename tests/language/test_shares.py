"""Common-cause groups, tested events and exposures: their diagnostics, checksums and conversions."""

import pytest

import faultlens
from faultlens_language.edits.formatter import format_document
from faultlens_language.model.checksum import fingerprint
from faultlens_language.model.elements import Event

from .marks import check, compiled, model_of

TOP = "toplevel T; T and A B; "
PAIR = TOP + "A lambda=1; B lambda=1; "
GROUP = PAIR + "G ccf beta=0.1 A B; "
MENDED = TOP + "A lambda=1 repair=2; B lambda=1 repair=2; "
TESTED = TOP + "B lambda=1; A lambda=1 dc=0.5 test=1; "
ALL = """toplevel T; T or U C.detected E; U 2of3 A B C;
A lambda=1 dc=0.5 mttr=0.1 test=(1, 4) coverage=(0.6, 0.9);
B lambda=1 dc=0.5 mttr=0.1 test=(1, 4) coverage=(0.6, 0.9) first=(0.5, 2); E lambda=1 exposure=2;
C lambda=1 dc=0.5 mttr=0.1 test=(2, 4) coverage=(0.6, 0.9); G ccf beta=0.1 beta_d=0.05 A B C;
R repair every=8 first=6 A; scenario S { fail G.test1; }"""


@pytest.mark.parametrize(
    ("marked", "code"),
    [
        (PAIR + "G «ccf» A B;", "missing-attribute"),
        (PAIR + "G «ccf» beta=0.1 A;", "input-count"),
        (PAIR + "G ccf beta=«1.1» A B;", "out-of-range"),
        (PAIR + "G ccf beta=«(0.1, 0.2)» A B;", "wrong-type"),
        (PAIR + "G ccf alpha=«(0.9, 0.3)» A B;", "out-of-range"),
        (PAIR + "G ccf alpha=(0.9, «-1») A B;", "out-of-range"),
        (PAIR + "G ccf «mgl=(0.1, 0.3)» A B;", "input-count"),
        (PAIR + "G ccf beta=0.1 «mgl=0.1» A B;", "clashing-attributes"),
        (PAIR + "G ccf mgl=0.1 «beta_d=0.1» A B;", "clashing-attributes"),
        (PAIR + "G ccf beta=0.1 «beta_d=0.1» A B;", "no-effect"),
        (PAIR + "G ccf beta=0.1 A «T»;", "wrong-input"),
        (PAIR + "G ccf beta=0.1 A «Bx»;", "undefined-name"),
        (GROUP + "H ccf beta=0.1 «A» B;", "wrong-input"),
        (TOP + "A lambda=1; B lambda=2; G ccf beta=0.1 A «B»;", "wrong-input"),
        (TOP + "A lambda=1; B lambda=1 repair=1; G ccf beta=0.1 A «B»;", "wrong-input"),
        (TOP + "A lambda=1; B lambda=1 test=1; G ccf beta=0.1 A «B»;", "wrong-input"),
        (TOP + "A lambda=1 phases=2; B lambda=1 phases=2; G ccf beta=0.1 «A» B;", "wrong-input"),
        (MENDED + "G ccf beta=0.1 A «B»; C repairbox_priority A;", "wrong-input"),
        ("toplevel T; T and A; A lambda=1 repl=30; G ccf «mgl=(0.1, 0.1, 0.1)» A;", "too-large"),
        (GROUP + "S mutex «A» B;", "unsupported"),
        (GROUP + "R repair every=1 «G»;", "unsupported"),
        (MENDED + "G ccf beta=0.1 A B; R repair age=1 «A»;", "unsupported"),
        (TESTED + "D fxdep B «A»;", "unsupported"),
        (TOP + "B lambda=1; A lambda=1 phases=2 test=1; D fdep B «A»;", "unsupported"),
        (TESTED + "I insp1 «A»;", "unsupported"),
        (TESTED + "G ccf beta=0.1 «A.detected» B;", "wrong-input"),
        (TESTED + "«A.tested» lambda=1;", "duplicate-definition"),
        (TOP + "B lambda=1; A lambda=1 exposure=1; D rdep=2 B «A»;", "unsupported"),
        ("// dialect: fig\ntoplevel A; «A» lambda=1 test=1;", "unsupported"),
        ("toplevel A; A lambda=1 test=«0»;", "out-of-range"),
        ("toplevel A; A lambda=1 «first=1»;", "missing-attribute"),
        ("toplevel A; A lambda=1 test=(1, 2) coverage=«0.5»;", "input-count"),
        ("toplevel A; A lambda=1 test=(1, 2) coverage=«(0.5, 0.3)»;", "out-of-range"),
        ("toplevel A; A fail~weibull(2, 1) «dc=0.5»;", "unsupported"),
        ("toplevel A; A lambda=1 test=1 «repair=0»;", "clashing-attributes"),
        ("toplevel A; A lambda=1 repair=1 «mttr=1»;", "clashing-attributes"),
        ("toplevel A; A lambda=1 test=1 «exposure=1»;", "clashing-attributes"),
        ("toplevel A; A prob=0.1 «exposure=1»;", "missing-attribute"),
        ("toplevel A; A fail~normal(1, 1) «exposure=1»;", "unsupported"),
        ("toplevel A; A lambda=1; R repair every~exponential(1) «first=1» A;", "missing-attribute"),
        ("«param b;» " + PAIR + "G ccf beta=b A B;", "unset-parameter"),
        ("«param t;» toplevel A; A lambda=1 dc=0.5 test=(t, 2);", "unset-parameter"),
    ],
)
def test_one_mistake_gives_one_diagnostic(marked, code):
    check(marked, code)


def test_a_share_is_in_no_guard():
    text = "toplevel T; T wsp A B; A lambda=1 dc=0.5; B lambda=1 dorm=1; "
    text += "recovery R {{ initial s; s -> s on {} do claim(T, B); }}"
    assert compiled(text.format("A")).model is not None
    assert [d.code for d in compiled(text.format("A.detected")).diagnostics if d.severity == "error"] == [
        "unsupported"
    ]


def test_a_correct_model_has_no_warning():
    assert [each.message for each in compiled(ALL).diagnostics if each.severity != "hint"] == []


def test_shares_and_causes_have_readable_names():
    model = model_of(
        "toplevel T; T and A B C; A lambda=1 dc=0.5 test=1; B prob=0.1; C prob=0.1 repl=2; G ccf mgl=0.1 B C;"
    )
    assert {"A.detected", "A.tested", "G[B,C]", "G[B,C.2]"} <= {
        n for n, e in model.elements.items() if isinstance(e, Event)
    }


def test_each_instance_has_its_own_group():
    model = model_of("""template Pair(b) { toplevel P; P or U A.detected; U and A B;
        A lambda=1 dc=0.5; B lambda=1 dc=0.5; G ccf beta=b A B; }
        toplevel T; T and L R; L instance Pair b=0.1; R instance Pair b=0.2;""")
    rates = [model.elements[f"{side}.G.detected"].stages[0].arguments[0] for side in "LR"]
    assert rates == pytest.approx([0.05, 0.1])


@pytest.mark.parametrize("word", ["ccf", "test", "first", "beta", "dc", "exposure"])
def test_no_word_is_reserved(word):
    model = model_of(f"param {word} = 2; toplevel T; T or\n {word} A;\n{word} lambda={word}; A lambda=1;")
    assert model.elements["T"].inputs == (word, "A")


@pytest.mark.parametrize(
    "change",
    [
        "dc=0.5>dc=0.4",
        "(2, 4)>(2, 8)",
        "(0.5, 2)>(0.5, 3)",
        "0.9)>1)",
        "beta=0.1>beta=0.2",
        "0.05>0.1",
        "first=6>first=7",
        "exposure=2>exposure=3",
    ],
)
def test_the_checksum_sees_each_attribute(change):
    assert fingerprint(model_of(ALL.replace(*change.split(">")))) != fingerprint(model_of(ALL))


def test_formatting_keeps_the_model():
    assert model_of(format_document(compiled(ALL))) == model_of(ALL)


def test_our_own_language_keeps_the_compact_spelling():
    text = faultlens.convert(faultlens.parse(ALL), to="native").text
    assert '"G" ccf beta=0.1 beta_d=0.05 "A" "B" "C";' in text
    assert model_of(text) == model_of(ALL)


@pytest.mark.parametrize("to", ["storm", "dftcalc", "virsat", "fig", "openpsa", "storm-json"])
def test_other_tools_get_the_causes_but_no_tests(tmp_path, to):
    output = tmp_path / f"out{ {'openpsa': '.xml', 'storm-json': '.json'}.get(to, '.dft') }"
    faultlens.convert(faultlens.parse(GROUP), to=to, output=output)
    # One of 0.9, 0.9 and 0.1 comes first, and then one of 0.9 and 0.1 unless it was the cause.
    assert faultlens.analyze(faultlens.load(output), metric="mttf")[0].value == pytest.approx(2.8 / 1.9)
    with pytest.raises(faultlens.InvalidModel, match="A cannot be written"):
        faultlens.convert(faultlens.parse(TESTED), to=to)


@pytest.mark.parametrize("factors", ["beta=0.1", "alpha=(0.9, 0.07, 0.03)", "mgl=0.2"])
def test_a_group_over_probabilities_is_one_in_open_psa(tmp_path, factors):
    model = faultlens.parse(f"toplevel T; T 2of3 A; A prob=0.1 repl=3; G ccf {factors} A;")
    assert "define-CCF-group" in faultlens.convert(model, output=tmp_path / "out.xml").text
    here, there = (
        faultlens.analyze(m, metric="unreliability", time=1)[0]
        for m in (model, faultlens.load(tmp_path / "out.xml"))
    )
    assert there.value == pytest.approx(here.value)
    assert " ccf " in faultlens.convert(faultlens.load(tmp_path / "out.xml"), to="native").text
