"""What is legal but doubtful gets a warning, and what only looks so gets none."""

import pytest

from faultlens_language.base.text import apply_edits
from faultlens_language.compiler.document import Compiler
from language.marks import check, model_of, unmark

AB = " A lambda=1; B lambda=1;"
ABX = AB + " X lambda=1;"
QUEUE = "toplevel T; T and A B; «Crew» repairbox_fcfs A B; "
POOL = " G csp A S; H csp B S; S lambda=1;"


@pytest.mark.parametrize(
    ("marked", "code"),
    [
        ("toplevel A; «G or B X;»" + ABX, "unused"),
        ("toplevel A; «D fdep A B;»" + AB, "unused"),
        ("toplevel A; D fdep X A B; A lambda=1; «B lambda=1;» X lambda=1;", "unused"),
        ("toplevel T; T or A; A lambda=1; «toplevel 'T';»", "repeated-statement"),
        ("toplevel T; T or G A; «G» pand-excl A C; C or A; A lambda=1;", "never-fails"),
        ("toplevel T; «T» por-excl G C; G and A B; C or A X;" + ABX, "never-fails"),
        ("toplevel T; T and G X; «G» and A B; M mutex A B;" + ABX, "never-fails"),
        ("toplevel T; T and G A; «G» 2of3 B Y Z; Y lambda=0; Z prob=0;" + AB, "never-fails"),
        ("toplevel T; T or G B; G csp A «B»;" + AB, "overlapping-spares"),
        ("toplevel G; G csp P «Q»; P or A X; Q or B X;" + ABX, "overlapping-spares"),
        ("toplevel G; G csp A Q; Q or B; A lambda=1; B lambda=1 «dorm=0.2»;", "cold-but-ageing"),
        (
            "toplevel T; T and G H; G csp P S; H csp Q «S»; P or A X; Q or B X; S lambda=1;" + ABX,
            "spare-race",
        ),
        ("toplevel T; T «pand» P Q; P or A X; Q or B X;" + ABX, "priority-tie"),
        ("toplevel T; T «por» A B; D fdep X A; E pdep=0.5 X B;" + ABX, "priority-tie"),
        ("toplevel T; T or A B; «D» fdep T A;" + AB, "dependency-loop"),
        ("toplevel A; «D» fdep A A; A lambda=1;", "dependency-loop"),
        (
            "toplevel A; «I» inspection every=1 then=R B; R repair A; A lambda=1; B lambda=0;",
            "blind-inspection",
        ),
        ("toplevel A; «I» inspection every=1 cost=1 A; A lambda=1;", "no-effect"),
        ("toplevel A; A lambda=1 «prio=2»;", "no-effect"),
        ("toplevel A; «R» repair A; A lambda=1;", "never-repaired"),
        ("toplevel A; «A» lambda=1 repair=1 observations B; B lambda=1; O observer A;", "never-repaired"),
        ("toplevel A; «A» lambda=1 repair=1 observations B; B lambda=0;", "never-repaired"),
        ("toplevel A; «R» repair when=B A; A lambda=1; B lambda=0;", "never-repaired"),
        ("toplevel A; «R» repair when=A duration~exponential(0) A; A lambda=1;", "never-repaired"),
        ("toplevel A; «A» fail~dirac(0) repair~dirac(0);", "instant-loop"),
        ("toplevel A; «A» stages=(dirac(1), dirac(0)); R repair when=A A->1;", "instant-loop"),
        (QUEUE + "A prob=0.1 repair=1; B prob=0.1 repair=2;", "repair-race"),
        (QUEUE + "A fail~dirac(2) repair=1; B fail~dirac(2) repair=2;", "repair-race"),
        (QUEUE + "A lambda=1 repair=1; B lambda=1 repair=2; M rep4 A B;", "repair-race"),
        ("«param r;» param s = 2*r; param idle; toplevel A; A lambda=s;", "unset-parameter"),
    ],
)
def test_warning(marked: str, code: str) -> None:
    check(marked, code)


@pytest.mark.parametrize(
    "text",
    [
        "toplevel A; D fdep X B; E fdep B A;" + ABX,
        "toplevel A; R rdep=2 B A;" + AB,
        "toplevel B; S seq A B;" + AB,
        "toplevel G;" + POOL + AB,
        "toplevel G; G csp A B; recovery R { initial q; q -> q on X do claim(G, B); q -> q on A; }" + ABX,
        "toplevel A; require mttf(B) > 0;" + AB,
        "toplevel A; A stages=(dirac(1), dirac(0)); R repair when=A A;",
        "toplevel T; T and A B; C repairbox_fcfs A B; A lambda=1 repair=1; B lambda=1 repair=1; D fxdep A B;",
        "toplevel A; Crew ru_p A B; A lambda=1 repair=1; B lambda=1 repair=1 prio=1;",
        "toplevel A; I inspection every=1 then=R B; R repair A;" + AB,
        "toplevel T; T and A Z; Z lambda=0; D fdep A Z; A lambda=1;",
        "toplevel T; T not Z; Z lambda=0;",
        "toplevel T; T and G H; G csp A Z; H csp B Z; Z lambda=0;" + AB,
        "toplevel T; T pand-incl A C; C or A; A lambda=1;",
        "toplevel T; T pand-excl C A; C or A B;" + AB,
        "toplevel T; T pand A B; D fdep A B;" + AB,
        "toplevel T; T pand G H;" + POOL + AB,
        "toplevel T; T or G A; G csp A B;" + AB,
        "toplevel T; T and G H; G csp A B; H csp B X;" + ABX,
    ],
)
def test_no_false_alarm(text: str) -> None:
    check(text)


@pytest.mark.parametrize(
    "marked",
    [
        "toplevel G; G «csp» A B X;" + ABX,
        "toplevel G; G «hsp» A B;" + AB,
        "toplevel T; T «pand» A B; A lambda=1 repair=1; B lambda=1;",
        "toplevel S; S «seq» A B;" + AB,
        "toplevel G; G csp A B; A lambda=1; B «prob=0.1»;",
        "toplevel A; A lambda=1 «res=0.5»;",
        "toplevel A; R rdep=2 B A; «Q» rdep=3 X A;" + ABX,
        "toplevel T; T or A B; Crew rbox prio A; A lambda=1 repair=1; «B» lambda=1 repair=1;",
    ],
)
def test_a_dialect_hint_has_fixes_that_keep_the_meaning(marked: str) -> None:
    check(marked, "dialect-difference", dialect=None)
    text, _ = unmark(marked)
    for fix in Compiler().compile(text).diagnostics[0].fixes:
        assert model_of(apply_edits(text, fix.edits)) == model_of(text)


@pytest.mark.parametrize(
    ("marked", "code"),
    [
        ("toplevel T; T or A «D»; D fdep B A;" + AB, "fig-condition"),
        ("toplevel G; G hsp A B; D fdep X «A»;" + ABX, "fig-condition"),
        ("toplevel A; «A» lambda=1 repair~uniform(1, 2);", "never-repaired"),
    ],
)
def test_warning_for_fig(marked: str, code: str) -> None:
    check(marked, code, dialect="fig")
