"""One mistake gives one error, in the right place."""

import pytest

from language.marks import check, compiled

EVENTS = " A lambda=1; B lambda=2;"
SPARES = "toplevel G; G csp A B C; A lambda=1; B lambda=1; C lambda=1;\n"


@pytest.mark.parametrize(
    ("marked", "code", "fixed"),
    [
        ("toplevel T;\nT or A «B»\nA lambda=1; B lambda=2;", "missing-semicolon", "A B;\n"),
        ("toplevel «T» T or A B;" + EVENTS, "missing-semicolon", "T; T or"),
        ("«toplevl» T; T or A B;" + EVENTS, "syntax", "toplevel T"),
        ('toplevel T;\nT or «"A» B;\n' + EVENTS, "unclosed-quote", '"A" B'),
        ('toplevel "A 1";\n«"A 1» lambda=1;', "unclosed-quote", '"A 1" lambda'),
        ('toplevel "A 1";\n«A 1"» lambda=1;', "unclosed-quote", '"A 1" lambda'),
        ('toplevel T; "A 1" prob=1; B prob=1;\n"T" or «"A 1» "B";', "unclosed-quote", '"A 1" "B"'),
        ("toplevel T; T or A«,» B;" + EVENTS, "syntax", "A B"),
        ("toplevel T; T «annd» A B;" + EVENTS, "unknown-kind", "T and A"),
        ("toplevel T; T «2oo2» A B;" + EVENTS, "unknown-kind", "1of2"),
        ("toplevel A; A «lambda» 1;", "syntax", "lambda=1"),
        ("toplevel A; A mttf=8 «h»;", "syntax", "8h"),
        ("toplevel A; A lambda=«2h»;", "wrong-type", "mttf=2h"),
        ("toplevel A; param rate = 1; A lambda=«rte»;", "undefined-name", "lambda=rate"),
        ("toplevel A; param r = 0«,»5; A lambda=r;", "decimal-comma", "0.5"),
        ("toplevel T; T and A«;» B;" + EVENTS, "syntax", "and A B;"),
        ("toplevel T; T and«;» A B;" + EVENTS, "syntax", "and A B;"),
        ("toplevel A; A lambda=1«;» dorm=0;", "syntax", "lambda=1 dorm=0;"),
        ("toplevel T; T or A B G; G «annd» A B;" + EVENTS, "unknown-kind", "G and A"),
        ("toplevel T; T or A «V»;" + EVENTS, "undefined-name", "or A B;"),
        ("toplevel A; D «rdpe»=2 B A;" + EVENTS, "unknown-attribute", None),
        ("toplevel A; A lambda=1; «}»", "syntax", "lambda=1; "),
        ("«T» or A B;" + EVENTS, "no-toplevel", "toplevel T;"),
        ("toplevel «Sytem»; System or A B;" + EVENTS, "undefined-name", "toplevel System"),
        ('toplevel T; T or «"Pmup"» G; G and Pmup; Pump lambda=1;', "undefined-name", '"Pump" G; G and Pump'),
        ("toplevel T; T or «G>=1»; G or A B;" + EVENTS, "no-such-level", "T or G;"),
        (SPARES + "«recovery R {» initial q; q -> q on A do claim(G, B);", "unclosed-block", "B);\n}"),
        (SPARES + "«recovery R {» s -> t on A do claim(G, B); }", "no-initial", "initial s;"),
    ],
)
def test_mistake_with_its_fix(marked: str, code: str, fixed: str | None) -> None:
    check(marked, code, fixed=fixed)


@pytest.mark.parametrize(
    ("marked", "code"),
    [
        ("«»", "no-toplevel"),
        ("toplevel Pump; «Pumplambda=»1;", "syntax"),
        ("toplevel T; T «andA» B;" + EVENTS, "unknown-kind"),
        ('toplevel «""»;', "undefined-name"),
        ("top«)»level Pump; Pump lambda=1;", "syntax"),
        ("toplevel Pump; Pu«)»mp lambda=1;", "syntax"),
        ("toplevel T; T or A «T»; A lambda=1;", "cycle"),
        ("toplevel S; S seq A G; G or «S»; A lambda=1;", "cycle"),
        ("«param a = b;» param b = a; toplevel A; A lambda=a;", "cycle"),
        ("unit h; «unit y;» toplevel A; A lambda=1;", "duplicate-definition"),
        ("param r = 1; «param r = 2;» toplevel A; A lambda=r;", "duplicate-definition"),
        ("toplevel T; T or A; «T» or B;" + EVENTS, "duplicate-definition"),
        ("toplevel A; A lambda=1; «A» lambda=1 dorm=1;", "duplicate-definition"),
        ("toplevel «D»; D fdep A B;" + EVENTS, "wrong-input"),
        ("toplevel T; T or A B «X»; X repairbox_fcfs A; A lambda=1 repair=1; B lambda=1;", "wrong-input"),
        ("toplevel A; R rdep=2 B «A»; A prob=0.1; B lambda=1;", "wrong-input"),
        ("toplevel T; T or A G; G and «D»; D fdep B A;" + EVENTS, "input-count"),
        ("toplevel T; T 3of3 A B «D»; D fdep B A;" + EVENTS, "vote-count"),
        ("toplevel T; T or «A>=0»; A lambda=1;", "no-such-level"),
        ("toplevel A; A lambda=1 phases=3; R repair every=1 «A@1->2»;", "no-such-level"),
        ("toplevel A; A lambda=1; mission «0»;", "out-of-range"),
        ("toplevel A; A lambda=1; require «unreliability»(A) <= 0.1;", "missing-attribute"),
        ("toplevel A; A lambda=1; require mttf(A, «3») >= 1;", "wrong-type"),
        ("toplevel A; A lambda=1; require mttf(A) >= «1/h»;", "wrong-type"),
        (SPARES + "recovery R { initial q; q -> q on «G» do claim(G, B); }", "wrong-input"),
        (SPARES + "recovery R for «A» { initial q; }", "wrong-input"),
        (SPARES + "recovery R { initial q; q -> r after «1»; }", "wrong-input"),
        (SPARES + "recovery R for G { initial q; q -> q on A do free(«A»); }", "not-a-spare"),
        (SPARES + "recovery R { initial q; q -> q on A, B; «q -> r on B, A;» }", "duplicate-guard"),
        (SPARES + "recovery R { initial q; «q q on A;» }", "syntax"),
        (SPARES + "«initial q;» q -> q on A do claim(G, B); }", "syntax"),
        (SPARES + "recovery R { initial q; } «q -> q on A;» q -> q on B; }", "syntax"),
    ],
)
def test_error(marked: str, code: str) -> None:
    check(marked, code)


def test_independent_mistakes_are_all_found_in_one_pass() -> None:
    check(
        "toplevel T; T or A «Pmp» B; A lambda=«-1»; B «lamda»=1; Pump lambda=1; «Spare lambda=1;»",
        *("undefined-name", "out-of-range", "unknown-attribute", "unused"),
    )


def test_a_cycle_is_named_in_full() -> None:
    (found,) = compiled("toplevel A; A or B; B or C; C or A;").diagnostics
    assert "A → B → C → A" in found.message
    assert len(found.related) == 2


def test_the_nearest_name_is_found_among_thousands() -> None:
    names = [f"Valve{number}" for number in range(1500)]
    text = f"toplevel T; T or {' '.join(names)} Walve77;" + "".join(f"{name} prob=0.1;" for name in names)
    (found,) = compiled(text).diagnostics
    assert found.hint == "Did you mean Valve77?"


def test_depth_needs_no_recursion() -> None:
    chain = "".join(f"G{level} csp G{level + 1};" for level in range(1500))
    assert compiled(f"toplevel G0; {chain} G1500 lambda=1;").diagnostics == []
    assert compiled(f"toplevel A; A lambda={'(' * 2000}1{')' * 2000};").model is None
