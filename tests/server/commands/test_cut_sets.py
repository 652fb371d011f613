"""Cut sets in the editor, with a real server."""

import pytest
from pytest import approx

from server.session import started

TREE = "toplevel Top; Top or A Both; Both and B C; A prob=0.01; B prob=0.1; C prob=0.02;"


@pytest.mark.slow
async def test_a_cutoff_leaves_out_the_less_likely_sets():
    async with started() as session:
        file = session.open(TREE)
        await file.diagnostics()
        found = await file.execute("faultlens.cutSets", cutoff=0.005)
        assert [each["events"] for each in found["cutsets"]] == [["A"]]
        assert (found["count"], found["cutoff"], found["total"]) == (1, 0.005, approx(1 - 0.99 * 0.998))
        assert (await file.execute("faultlens.cutSets", cutoff=0.001))["count"] == 2
        for cutoff, cause in (("small", "not a number"), (True, "not a number"), (2, "from 0 to 1")):
            assert cause in (await file.execute("faultlens.cutSets", cutoff=cutoff))["error"]


@pytest.mark.slow
async def test_a_page_ranks_by_the_metric_of_the_hints():
    """Brief fails more often, and Long is down for longer: 1/2 of the time, against 2/100."""
    text = "mission 1; toplevel T; T or Brief Long; Brief lambda=2 repair=98; Long lambda=1 repair=1;"
    async with started() as session:
        found = await session.open(text).execute("faultlens.cutSets", show=True, time="long-run")
        assert [(*each["events"], each["value"]) for each in found["cutsets"]] == [
            ("Long", approx(0.5)),
            ("Brief", approx(0.02)),
        ]
    async with started(metric="unreliability") as session:
        found = await session.open(text).execute("faultlens.cutSets", show=True)
        assert (found["metric"], found["cutsets"][0]["events"]) == ("unreliability", ["Brief"])
