"""Event trees in the editor."""

import pytest

from faultlens_language.base.text import apply_edits
from faultlens_server.features.completion import complete
from faultlens_server.features.hover import hover
from faultlens_server.features.rename import rename
from server.cursor import at

PARTS = "toplevel T; Leak frequency=0.5; A prob=0.1;\n"


def test_completion():
    for marked in ("T eventtree on=‸", "T eventtree on=Leak X=(!‸"):
        assert {"Leak", "A"} <= {item.label for item in complete(*at(PARTS + marked)).items}
    members = complete(*at(PARTS + "T eventtree on=Leak X=(A); G or T.‸")).items
    assert {item.label.rpartition(".")[2] for item in members} & {"X", "ok", "on"} == {"X", "ok"}


def test_hover():
    assert "initiating event, at rate 0.5" in hover(*at(PARTS + "T eventtree on=Le‸ak X=(A);")).contents.value
    assert "while its condition holds" in hover(*at(PARTS + "T eventtree on=Leak ‸X=(A);")).contents.value


@pytest.mark.parametrize(("marked", "old"), [("on=Le‸ak Dry=(A)", "Leak"), ("on=Leak D‸ry=(A)", "Dry")])
def test_rename(marked, old):
    text = f"{PARTS}T eventtree {marked}; G or T.Dry;"
    plain = text.replace("‸", "")
    assert apply_edits(plain, rename(*at(text), "New")) == plain.replace(old, "New")
