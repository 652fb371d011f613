"""Stepping with `faultlens.preview`, through a real server."""

import json

import pytest
from lsprotocol import types as lsp

from analysis.render.reading import AUTOMATON, RACE, having, marked, texts
from server.session import started

pytestmark = pytest.mark.slow

FAIL_A, FAIL_B = {"fail": ["A"]}, {"fail": ["B"]}
WORN = """unit h; toplevel Top; Top or Rail>=2 Late; Late pand Second First; Order seq X Y;
Rail lambda=1 phases=3; First lambda=1; Second lambda=1; X lambda=1; Y lambda=1;
"""


def preview(file, *steps, **options):
    return file.execute("faultlens.preview", steps=list(steps), quiet=True, **options)


def statuses(reply) -> list[tuple[str, str]]:
    """Each node of the tree that has a status in words."""
    nodes = marked(reply["pictures"]["tree"]["svg"])
    found = ((name, each.text) for name, node in nodes for each in having(node, "status") if each.text)
    return sorted((name, words.removesuffix(" · ")) for name, words in found)


def click(reply, label: str) -> dict:
    nodes = (node for _, node in marked(reply["pictures"]["tree"]["svg"]) if label in texts(node))
    return json.loads(next(nodes).get("data-play"))


def refusals(reply) -> list[str | None]:
    return [each["refusal"] for each in reply["played"]["steps"]]


async def test_steps_show_their_state_and_are_saved_as_a_scenario_that_holds():
    async with started() as session:
        file = session.open(RACE + AUTOMATON + "// the end")
        new = await preview(file)
        assert click(new, "B") == FAIL_B and new["played"]["metric"] == "From here on: MTTF 2 (exact)"
        assert (await preview(file, FAIL_B, quick=True))["played"]["pending"]
        reply = await preview(file, FAIL_B, FAIL_A)
        assert statuses(reply) == [
            ("A", "failed"),
            ("B", "failed"),
            ("Perfect", "in use"),
            ("Shared", "in use"),
            ("Shared", "taken"),
        ]
        assert ("Perfect", "dormant") in statuses(new) and click(reply, "B") == {"repair": ["B"]}
        places = [
            [node.get("transform") for _, node in marked(each["pictures"]["tree"]["svg"])]
            for each in (new, reply)
        ]
        assert places[0] == places[1]
        states = marked(reply["pictures"]["automaton"]["svg"], "step")
        assert [texts(node) for _, node in states if having(node, "current")] == [["q1"]]
        assert "Right claims Shared" in reply["played"]["steps"][0]["effects"]
        assert "MTTF 1 (exact)" in reply["played"]["metric"]  # only Shared's life is left

        version = file.version
        for applied in (True, False):  # a double click
            assert (await preview(file, FAIL_B, FAIL_A, insert=True, version=version))["applied"] is applied
        lost = await preview(file, FAIL_B, {"fail": ["Shared"]}, insert=True, version=file.version)
        assert lost["scenario"] == "Scenario2" and file.text.endswith(
            "// the end\n\nscenario Scenario1 {\n  fail B;\n  fail A;\n  expect Left uses Perfect;\n"
            "  expect Right uses Shared;\n  expect Top ok;\n}\n\n"
            "scenario Scenario2 {\n  fail B;\n  fail Shared;\n  expect Top failed;\n}\n"
        )
        await file.execute("faultlens.preview", scenario="Scenario2", show=True)
        page = await session.page("preview")
        assert "<li>fail Shared: Shared failed" in page and "Top is failed" in page and "status cross" in page


async def test_a_step_that_cannot_happen_is_skipped_with_its_reason():
    async with started() as session:
        file = session.open(WORN)
        wear = click(await preview(file, quick=True), "Rail ≥ 2")
        assert wear == {"fail": ["Rail"], "levels": {"Rail": 2}}
        steps = {"fail": ["Y"]}, {"wait": "2d"}, {"wait": "soon"}, {"fail": ["Late"]}, wear
        reply = await preview(file, *steps, quick=True)
        order, waited, time, gate, worn = refusals(reply)
        assert "needs X to fail first" in order and "'soon'" in time and "no basic event Late" in gate
        assert waited is worn is None and reply["played"]["verdict"].startswith("Top is failed at ")
        assert ("Rail", "failed") in statuses(reply) and ("Y", "failed") not in statuses(reply)

        file.replace("seq X Y", "seq Y X")
        file.replace("Rail>=2", "Bar>=2")
        file.replace("Rail lambda", "Bar lambda")
        reply = await preview(file, *steps, quick=True)
        assert statuses(reply) == [("Y", "failed")] and "no basic event Rail" in refusals(reply)[-1]
        for bad in ("A", {"fail": []}, {"fail": ["X"], "repair": ["X"]}, {"fail": ["X"], "levels": 2}):
            assert "the option steps does not fit" in (await preview(file, bad))["error"]
        unknown = await file.execute("faultlens.preview", scenario="Gone", quiet=True)
        assert unknown["error"] == "the model has no scenario Gone"

        for cut_set in (await file.execute("faultlens.cutSets"))["cutsets"]:
            reply = await preview(file, cutSet=cut_set, quick=True)
            assert reply["played"]["failed"]
        session.on(
            lsp.WINDOW_SHOW_MESSAGE_REQUEST,
            lambda asked: next(a for a in asked.actions if "First" in a.title),
        )
        reply = await file.click((await file.menu())["Play a cut set…"])
        assert [each["text"] for each in reply["played"]["steps"]] == ["fail Second", "fail First"]


async def test_a_late_report_is_offered_as_a_step():
    async with started() as session:
        file = session.open(
            "toplevel Top; Top csp A B; A lambda=1; B lambda=1 dorm=0; Eye observer A obsRate=2;"
            "recovery Plan { initial q0; q0 -> q1 on A do claim(Top, B); }"
        )
        report = (await preview(file, FAIL_A, quick=True))["played"]["choices"][0]
        reply = await preview(file, FAIL_A, report["step"], quick=True, table=True)
        assert report["text"] == "report A" and ("B", "in use") in statuses(reply)
        [row] = having(reply["pictures"]["automaton"]["html"], "current")
        assert "q1" in row.itertext()
