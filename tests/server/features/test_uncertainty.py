"""Uncertain parameters and functions in the editor."""

import pytest

from faultlens_server.features.completion import complete
from faultlens_server.features.hover import hover
from faultlens_server.features.signature_help import signature
from server.cursor import at
from server.session import started, until

TREE = "toplevel A;\nA prob=q;\nrequire unreliability(A, 1) <= 0.45;\n"


def labels(marked):
    return [item.label for item in complete(*at(marked)).items]


def test_completion():
    assert {"beta", "lognormal(median=…, ef=…)"} <= set(labels(TREE + "param q ~ ‸"))
    assert "beta" not in labels(TREE + "B fail~‸")
    assert {"min", "mission"} <= set(labels(TREE + "mission 1y; B mttf=mi‸"))


def test_signature_help_follows_the_labels():
    found = signature(*at(TREE + "param q ~ lognormal(median=1, ‸"))
    assert found.signatures[0].label == "lognormal(median, ef: an error factor)"
    assert found.active_parameter == 1
    assert signature(*at(TREE + "B prob=exp(‸")).signatures[0].label == "exp(x)"


def test_the_hover_of_a_parameter_has_its_range():
    text = hover(*at(TREE + "param q = r*1h; param ‸r ~ lognormal(median=3e-3/h, ef=3);")).contents.value
    assert "**0.001/h to 0.009/h**" in text


def test_the_hover_of_mission_in_a_value():
    assert "mission time" in hover(*at("mission 1y; toplevel A; A mttf=mis‸sion;")).contents.value


@pytest.mark.slow
@pytest.mark.asyncio
async def test_a_requirement_has_its_chance_and_an_edit_of_the_spread_renews_it():
    async with started() as session:
        file = session.open(TREE + "param q ~ uniform(0.25, 0.5);")

        async def shows(chance):
            return (await file.hints()).get(2, "").endswith(f"chance to be met: {chance}")

        await until(lambda: shows("80%"))
        assert "to 0.48" in await file.hover("A prob", having="10,000 samples")
        file.replace("0.25, 0.5", "0.125, 0.625")  # the mean stays
        await until(lambda: shows("65%"))
