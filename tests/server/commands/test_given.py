"""The editor analyses from the state that a scenario reaches."""

import pytest

from faultlens_server.commands import analyze
from server.cursor import at
from server.session import started

TREE = "toplevel T;‸ T and A B; A lambda=1; B lambda=4;\nscenario Degraded { fail A; }"


def test_each_scenario_has_a_lens():
    snapshot, _ = at(TREE)
    ((offset, (lens,)),) = analyze.at_scenarios(snapshot)
    assert snapshot.document.text[offset:].startswith("scenario Degraded")
    assert (lens.title, lens.command) == ("Analyze from here", "faultlens.analyze")
    assert lens.arguments[0]["given"] == "Degraded"


@pytest.mark.slow
async def test_a_command_honours_the_option_or_refuses_it():
    async with started() as session:
        file = session.open(TREE.replace("‸", ""))
        found = await file.execute("faultlens.analyze", given="Degraded")
        assert found["given"] == ["Degraded"] and found["results"][0]["value"] == pytest.approx(0.25)
        found = await file.execute("faultlens.analyze")
        assert found["results"][0]["value"] == pytest.approx(1 + 1 / 4 - 1 / 5)
        assert "no scenario or event" in (await file.execute("faultlens.analyze", given="Nobody"))["error"]
        assert (
            "cannot take the option given" in (await file.execute("faultlens.synthesize", given="A"))["error"]
        )


@pytest.mark.slow
async def test_the_side_that_a_coin_showed_is_reported():
    async with started() as session:
        file = session.open("toplevel T; T csp A B; A lambda=1; B lambda=4 dorm=0 demand=0.1;")
        found = await file.execute("faultlens.analyze", given="A")
        assert found["assumed"] == ["B does not fail on demand"]
        assert found["results"][0]["value"] == pytest.approx(0.25)
