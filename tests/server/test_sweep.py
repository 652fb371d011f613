"""Sweeps in the editor, with a real server. The expected values are closed forms."""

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


async def test_from_the_lens_to_the_best_value():
    async with started() as session:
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
        assert "changed" in (await file.click(lenses["Use 2"]))["error"]

        session.on(lsp.WINDOW_SHOW_MESSAGE_REQUEST, lambda params: params.actions[1])
        assert (await file.execute("faultlens.sweep", show=True))["best"]["parameters"] == {"price": "2.25"}
        assert "speed or price" in (await file.execute("faultlens.sweep"))["error"]
        assert "does not fit" in (await file.execute("faultlens.sweep", over=3))["error"]

        unset = session.open("param r; toplevel A; A lambda=r;")
        await unset.execute("faultlens.sweep", over={"r": [2, 0.5]}, write=True)
        assert unset.text == "param r = 0.5; toplevel A; A lambda=r;"
