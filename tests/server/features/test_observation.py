"""What a hover says of who sees an element."""

import pytest

from faultlens_server.features.hover import hover
from server.cursor import at

TREE = """unit h; toplevel Top;
Top or Left Vote Quiet;
Left csp A B;
Vote 2of3 C D E;
Quiet and F G;
Link fdep H C;
Alarm observer Left obsRate=0;
Gauge observer C D obsRate=4 Battery;
Probe observer C obsRate=1;
""" + "".join(f"{name} lambda=1;\n" for name in [*"ABCDEFGH", "Battery"])


def said(name, text=TREE):
    return hover(*at(text.replace(f"\n{name} ", f"\n‸{name} "))).contents.value


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Left", "Seen by Alarm at once."),
        ("D", "Seen by Gauge after 15 min on average while Battery works."),
        ("C", "; by Probe after 1 h on average. Together: after 12 min on average."),
        ("Vote", "Known to be failed once C and D are, from reports by Gauge after 15 min"),
        ("Top", "Known to be failed once Left or Vote is, from reports by Alarm at once; by Gauge"),
        ("Top", "That leaves out Quiet."),
        ("A", "Not watched. It can show only through Left, which is seen by Alarm at once."),
        ("H", "only through C, which is seen by Gauge"),
        ("Battery", "only through Gauge, whose own failure is reported at once."),
        ("F", "No observer sees it"),
        ("Gauge", "Reports changes of C and D at rate 4/h, until Battery fails."),
        ("Gauge", "Without it, a failure of Vote or D would never be known."),
    ],
)
def test_who_sees_it(name, expected):
    assert expected in said(name)


def test_a_tree_without_observers_says_nothing_of_them():
    assert "observer" not in said("A", "toplevel A;\nA lambda=1;")


def test_names_stay_text():
    assert r"\[x\](y)" in said("A", 'toplevel A;\nA lambda=1; "[x](y)" observer A obsRate=0;')
