"""Event trees in the editor: hints, status, the ranking, the preview and stepping."""

import pytest

from analysis.render.reading import texts
from server.commands.test_stepping import preview, statuses
from server.session import started, until

pytestmark = pytest.mark.slow

DATA = '<define-basic-event name="Valve"><float value="0.75"/></define-basic-event>'
LEAK = f"""<opsa-mef>
<define-initiating-event name="Leak" event-tree="Response"/>
<define-event-tree name="Response">
<define-functional-event name="F1"><label>ISOLATION</label></define-functional-event>
<define-sequence name="Held"/>
<define-sequence name="Flood"/>
<initial-state><fork functional-event="F1">
<path state="success"><collect-formula><not><gate name="Open"/></not></collect-formula>
<sequence name="Held"/></path>
<path state="failure"><collect-formula><gate name="Open"/></collect-formula><sequence name="Flood"/></path>
</fork></initial-state></define-event-tree>
<define-fault-tree name="Isolation">
<define-gate name="Open"><or><basic-event name="Valve"/></or></define-gate>
{DATA}
</define-fault-tree></opsa-mef>
"""
TWO = """unit y; toplevel T; T or X Y; X and Leak A; Y and Quake A;
Leak frequency=1; Quake frequency=2; A prob=0.1;"""


async def test_the_sequences_of_open_psa_are_ranked_and_drawn():
    async with started(status=True) as session:
        file = session.open(LEAK, "file:///leak.xml")
        assert await file.hint(4) == "0.25 given the initiator"
        await until(lambda: session.statuses[-1].text == "Flood leads: 0.75 given the initiator")
        lenses = await file.lenses()
        assert list(lenses) == ["Rank sequences", "Cut sets of Flood", "Preview", "More…"]
        assert "Cut sets of Held" in await file.actions('define-sequence name="Held"')
        await file.click(lenses["Rank sequences"])
        rows = [line.replace("|", " ").split() for line in (await session.page("analysis")).splitlines()]
        assert rows.index(["Flood", "0.75"]) + 1 == rows.index(["Held", "0.25"])

        async def drawn(**options):
            return (await file.execute("faultlens.preview", picture="tree", **options))["pictures"]["tree"]

        assert "ISOLATION" in texts((await drawn())["svg"])
        below = await drawn(reveal="Valve")
        assert "Valve" in texts(below["svg"]) and "Valve" in below["shown"] and "Held" not in below["shown"]
        assert "ISOLATION" in texts((await drawn(reveal="Held", folds={"Open": True}))["svg"])

        cut_set = (await file.click(lenses["Cut sets of Flood"]))["cutsets"][0]
        assert "Play a cut set…" in await file.menu()
        for element, verdict in (("Gone", "Flood holds"), ("Held", "Held does not hold, but Flood holds")):
            reply = await file.execute("faultlens.preview", picture="tree", cutSet=cut_set, element=element)
            assert reply["played"]["verdict"] == verdict
            assert reply["played"]["failed"] is (element != "Held")
        [step] = (await preview(file, {"repair": ["Valve"]}))["played"]["steps"]  # it starts failed
        assert {"Held holds", "Flood no longer holds"} < {*step["effects"]}

        file.replace('<float value="0.75"/>', "")
        bare = await drawn()
        assert "Flood" in texts(bare["svg"]) and bare["note"].startswith("No numbers: no probability")


async def test_an_initiating_event_is_over_before_a_wait_or_the_next_one():
    async with started() as session:
        file, leak, quake = session.open(TWO), {"fail": ["Leak"]}, {"fail": ["Quake"]}
        reply = await preview(file, {"fail": ["A"]}, leak)
        assert statuses(reply) == sorted(
            [*[("A", "failed")] * 2, *((n, "occurs") for n in ("Leak", "T", "X"))]
        )
        assert reply["played"]["verdict"] == "T occurs"
        steps = {"fail": ["A"]}, leak, quake, {"wait": "1y"}, {"fail": ["Leak", "Quake"]}
        played = (await preview(file, *steps))["played"]
        assert [each["text"] for each in played["steps"]][1:6] == [
            *("fail Leak", "repair Leak", "fail Quake", "repair Quake", "wait 1y")
        ]
        assert played["steps"][-1]["refusal"] == "no two initiating events occur at once"
        assert played["verdict"] == "T is ok at 1 y" and "3 per year" in played["metric"]
        cut_set = (await file.execute("faultlens.cutSets"))["cutsets"][0]
        played = (await file.execute("faultlens.preview", picture="tree", cutSet=cut_set))["played"]
        assert [each["text"] for each in played["steps"]] == ["fail A", "fail Quake"]
        assert played["verdict"] == "T occurs"
