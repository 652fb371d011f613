"""Event trees in the editor."""

import pytest

from analysis.render.reading import texts
from faultlens_language.base.text import apply_edits
from faultlens_server.features.completion import complete
from faultlens_server.features.hover import hover
from faultlens_server.features.rename import rename
from server.cursor import at
from server.session import started, until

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


@pytest.mark.slow
@pytest.mark.asyncio
async def test_each_sequence_has_its_frequency():
    async with started() as session:
        file = session.open(PARTS + "T eventtree on=Leak\n  X=(A)\n  Y=(!A)\n;")

        async def shows(*figures):
            hints = await file.hints()
            return all(f"frequency: {each}" in hints.get(line, "") for line, each in enumerate(figures, 2))

        await until(lambda: shows(0.05, 0.45, 0.5))
        file.replace("frequency=0.5", "frequency=2")
        await until(lambda: shows(0.2, 1.8, 2))


@pytest.mark.slow
@pytest.mark.asyncio
async def test_the_preview_has_the_branches_and_then_their_frequencies():
    async with started() as session:
        file = session.open(PARTS + "T eventtree on=Leak X=(A) Y=(!A);")
        for options, has_figures in (({"quick": True}, False), ({}, True)):
            tree = (await file.execute("faultlens.preview", picture="tree", **options))["pictures"]["tree"]
            assert {"X", "Y"} <= set(texts(tree["svg"]))
            assert ("0.45" in texts(tree["svg"])) == has_figures != tree["pending"]
