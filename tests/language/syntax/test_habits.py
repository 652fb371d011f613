"""What a newcomer writes out of habit gets a message that says what to write instead."""

import pytest

from faultlens_language.base.metrics import METRICS
from language.marks import check, compiled

TREE = "toplevel A; A lambda=1e-4/h"


@pytest.mark.parametrize(
    ("marked", "fixed"),
    [
        (f"{TREE} dc=«90%» mttr=8h test=1y;", "dc=0.9 "),
        (f"{TREE} dc=«99.5 %» mttr=8h test=1y;", "dc=0.995 "),
        (f"{TREE} mttr=8h test=(3mo, 1y) coverage=(0.6, «100%»);", "(0.6, 1)"),
        ("param p = «7%»; toplevel A; A prob=p;", "p = 0.07;"),
        (f"{TREE}; require unreliability(A, 1y) <= «0.01%»;", "<= 0.0001;"),
        (f"{TREE}; mission «2 weeks»;", "mission 2w;"),
        (f"{TREE}; require mttf(A) >= «20 years»;", ">= 20y;"),
        (f"{TREE}; require unreliability(A, «3 mo») < 0.5;", "(A, 3mo)"),
        ("param r = «5 FIT»; toplevel A; A lambda=r;", "r = 5FIT;"),
        ("param r = «2e-3 per year»; toplevel A; A lambda=r;", "r = 2e-3/y;"),
        (f"{TREE}; scenario S {{ wait «3 h»; }}", "wait 3h;"),
        ("toplevel A«,» B; A lambda=1; B lambda=1;", "toplevel A B;"),
        (f"{TREE};\n«#» a note\n", "// a note"),
    ],
)
def test_another_notation_is_rewritten_with_its_own_value(marked, fixed):
    check(marked, "syntax", fixed=fixed)


def hint_of(text):
    [error] = [each for each in compiled(text).diagnostics if each.severity == "error"]
    return error.hint


@pytest.mark.parametrize(
    ("statement", "advice"),
    [
        ("G and(A, B);", "`Name and A B C;`"),
        ("template P(r) { toplevel X; X lambda=r; } G instance P(r=1);", "`Name instance P a=1 b=2;`"),
        ("G 1oo2 A B;", "If 1 must work, write 2of2."),
        ("G repairbox A B;", "repairbox_fcfs"),
        ("G standby A B;", "csp, wsp or hsp"),
        ("G parallel A B;", "parts in parallel as an `and`"),
        ("require availability(T) >= 0.9999;", "`unavailability(T) <= 0.0001`"),
        ("require pfdavg(T, 1) < 1e-3;", "mean-unavailability"),
        ("require pfh(T) < 1e-7;", "frequency"),
        ("require risk(T) < 1;", list(METRICS)[-1]),
    ],
)
def test_the_hint_says_what_to_write_since_a_terminal_shows_no_fixes(statement, advice):
    assert advice in hint_of(f"toplevel T; T and A B; A lambda=1; B lambda=1; {statement}")


@pytest.mark.parametrize(
    ("marked", "fixed"),
    [
        (f"{TREE} repair=«8»;", "repair=1/8h;"),
        ("param life = 3y; toplevel A; A mttf=life repair=«24»;", "repair=1/24h;"),
        ("toplevel A; A lambda=«2000» mttr=8h;", "lambda=2000FIT "),
    ],
)
def test_a_high_bare_rate_beside_a_unit_is_doubtful(marked, fixed):
    check(marked, "doubtful-number", fixed=fixed)


@pytest.mark.parametrize(
    "text",
    [
        f"{TREE} repair=0.125;",
        f"{TREE} repair=8/h;",
        "unit y; toplevel A; A lambda=2/y repair=52;",
        "mission 10h; toplevel A; A lambda=2 repair=8;",
    ],
)
def test_other_rates_are_not(text):
    check(text)
