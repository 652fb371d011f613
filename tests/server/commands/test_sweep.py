"""Sweeps in the editor, with a real server. The expected values are closed forms."""

import pytest
from lsprotocol import types as lsp
from pytest import approx

from server.session import started

TREE = """param speed = 4; // of the repair
param price = 9;
toplevel A;
A lambda=1 repair=speed downtime_cost=price;
Crew inspection every=1/speed cost=1 then=(Nothing) B;
Nothing repair B;
B lambda=1;
"""


def cost(speed, price=9):
    """Down for 1 / (1 + speed) of the time, and `speed` visits in each unit of it."""
    return price / (1 + speed) + speed


@pytest.mark.slow
async def test_from_the_lens_to_the_best_value():
    async with started() as session:
        session.on(lsp.WINDOW_SHOW_MESSAGE_REQUEST, lambda params: params.actions[0])
        file = session.open(TREE)
        await file.diagnostics()
        assert "Sweep price" in await file.actions("price = 9")
        found = await file.click((await file.lenses())["Sweep speed"])
        speeds = [1, 2, 3, 4, 5, 6, 8, 12, 16]
        assert [each["values"]["speed"] for each in found["points"]] == speeds
        assert [each["results"][0]["value"] for each in found["points"]] == approx([*map(cost, speeds)])

        lenses = await file.lenses()
        await file.click(lenses["Best: speed = 2 (cost per unit of time: 5)"])
        assert "| 16 " in await session.page("sweep.md")
        await file.click(lenses["Plot"])
        assert "<svg" in await session.page("sweep.svg")
        assert (await file.click(lenses["Use 2"]))["applied"]
        assert file.text == TREE.replace("speed = 4", "speed = 2")
        assert (await file.click(lenses["Use 2"]))["applied"] is False

        session.on(lsp.WINDOW_SHOW_MESSAGE_REQUEST, lambda params: params.actions[1])
        assert (await file.execute("faultlens.sweep", show=True))["best"]["parameters"] == {"price": "7.2"}
        assert "speed or price" in (await file.execute("faultlens.sweep"))["error"]
        assert "does not fit" in (await file.execute("faultlens.sweep", over=3))["error"]

        unset = session.open("param r; toplevel A; A lambda=r;")
        await unset.execute("faultlens.sweep", over={"r": [2, 0.5]}, write=True)
        assert unset.text == "param r = 0.5; toplevel A; A lambda=r;"


@pytest.mark.slow
async def test_a_client_with_an_input_box_is_asked_until_the_range_can_be_read():
    async with started(input=True) as session:
        asked, answers = [], ["1..", "0.5..1.5:3", None]

        def ask_for_text(params):
            asked.append((params.prompt, params.value))
            return answers.pop(0)

        session.on("faultlens/input", ask_for_text)
        file = session.open("param p = 0.4; toplevel A; A prob=p;")
        found = await file.execute("faultlens.sweep", show=True)
        assert [value for _, value in asked] == ["0.1,0.2,0.3,0.4,0.5,0.6,0.8,1.2,1.6", "1.."]
        assert asked[1][0].startswith("Cannot read the range")
        assert [each["results"][0]["value"] for each in found["points"]] == approx([0.5, 1])
        assert "Skipped p = 1.5: line 1 has an error: prob cannot be 1.5." in await session.page("sweep")

        said = len(session.messages)
        assert (await file.execute("faultlens.sweep", show=True))["error"] == "cancelled"
        assert session.messages[said:] == []
        for over, cause in (
            ({"p": "2,3"}, "with p = 2, line 1"),
            ({"q": "1"}, "the model has no parameter q"),
        ):
            assert (await file.execute("faultlens.sweep", over=over))["error"].startswith(cause)
        assert "Sweep p" in await session.open("param p; toplevel A; A prob=p;").lenses()
