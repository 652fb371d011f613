"""Common-cause groups and tested events in the editor."""

import pytest

from faultlens_language.base.text import apply_edits
from faultlens_server.features import completion, hover, rename
from faultlens_server.protocol.positions import Positions
from faultlens_server.workspace.open_file import OpenFile
from faultlens_server.workspace.settings import Settings

DATA = "lambda=1/y dc=0.5 test=(3mo, 1y) coverage=(0.6, 0.9)"
TEXT = f"""param b = 0.2; toplevel T; T or U A.detected "G[A,B]"; U and A B C;
A {DATA}; B {DATA}; C {DATA}; G ccf mgl=(b, 0.25) A B C;"""


def at(marked):
    positions = Positions(marked.replace("‸", ""), "utf-16")
    return OpenFile("untitled:m.dft", 1, positions, Settings()).snapshot, marked.index("‸")


def on(words):
    return at(TEXT.replace(words, "‸" + words, 1))


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("G ccf", "80% hit that member alone, 7.5% hit each set of 2 with it, 5% hit all"),
        ("A lambda", "50% are found at once (A.detected), 30% are found by the test every"),
        ("B lambda", "includes the common causes of G"),
        ("detected", "A share of A. Fails at rate 4.56621e-5/h"),
        ("coverage", "Share of the hidden rate"),
    ],
)
def test_hover(words, said):
    assert said in hover.hover(*on(words)).contents.value.replace("\\", "")


@pytest.mark.parametrize(("words", "old"), [("A lambda", "A"), ("G ccf", "G"), ("b, 0.25", "b ")])
def test_rename(words, old):
    expected = TEXT.replace(old, old.replace(old[0], "x")).replace("(b,", "(x," if old == "b " else "(b,")
    assert apply_edits(TEXT, rename.rename(*on(words), "x")) == expected


@pytest.mark.parametrize(
    ("text", "offered", "left_out"),
    [("H ccf ‸", {"beta", "alpha", "A"}, {"T", "G"}), ("D lambda=1 ‸", {"test", "dc", "mttr"}, {"beta"})],
)
def test_completion(text, offered, left_out):
    labels = {each.label.rstrip("=") for each in completion.complete(*at(f"{TEXT}\n{text}"), False).items}
    assert offered <= labels - left_out == labels
