"""Stocks, wear levels as parameters and the metric `actions` in the editor."""

import pytest

from faultlens_server.features.hover import hover
from faultlens_server.names.mentions import Space
from server.cursor import at, snapshot_of
from server.session import started

TREE = """param level = 2;
toplevel Rail;
Rail lambda=1 phases=3;
Round inspection every=0.25 detect=0.7 then=(Swap) Rail>=level;
Swap repair Rail;
Store stock size=2 lead~exponential(3) Rail;
"""


def test_a_level_mentions_its_parameter():
    text = TREE + "Fix repair when=(Rail>=level) Rail; scenario S { fail Rail>=level; }"
    found = snapshot_of(text).occurrences(Space.PARAMETER, "level")
    assert [each.span.of(text) for each in found] == ["level"] * 4


@pytest.mark.parametrize(
    ("name", "words"),
    [("Store", "Holds 2 spare parts for the repairs of Rail"), ("Round", "notices with probability 0.7")],
)
def test_hover_says_what_it_does(name, words):
    assert words in hover(*at(TREE.replace(name, f"‸{name}"))).contents.value


@pytest.mark.slow
async def test_an_inspection_shows_its_actions():
    async with started() as session:
        file = session.open(TREE)
        assert await file.hint(3) == "actions per unit of time: 4"
        assert "**4**" in await file.hover("Round", "**4**")
