"""Reviewing automata through the real server."""

import asyncio
import json

import pytest
import pytest_asyncio

from release.test_stored import stored
from server.session import started

pytestmark = [pytest.mark.asyncio(loop_scope="module"), pytest.mark.slow]

# T ends with the first gate. If Left gets the spare that never fails, B ends it after a mean time of 1.
TREE = """// dialect: native
toplevel T;
T or Left B;
Left csp A Poor Perfect;
A lambda=1;
B lambda=1;
Poor lambda=1;
Perfect lambda=0;
"""
# With no claim, the first of A and B ends it, after a mean time of 1/2.
IDLE = "recovery Mine for Left {\n  initial q;\n}\n"
RACE = TREE.replace("T or Left B;", "T or Left Right; Right csp B Poor;")


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def session():
    async with started() as session:
        yield session


async def test_a_written_automaton_is_compared_fixed_and_exported(session):
    file = session.open(TREE + IDLE)
    await file.click((await file.lenses())["Compare with the optimum"])
    assert "MTTF 0.5 as written: 50% below the optimum, 1" in await file.lenses()

    action = (await file.actions("q;"))["Answer it with claim(Left, Poor)"]
    file.apply(action.edit.document_changes[0].edits)
    outcome = await file.click((await file.menu())["Export as JSON"])
    (row,) = json.loads(outcome["text"])["automata"][0]["transitions"]
    assert row["actions"] == [{"do": "claim", "gate": "Left", "spare": "Poor"}]
    assert "error" in await file.execute("faultlens.exportRecovery", format="xml")


async def test_a_stale_automaton_is_replaced_in_place(session):
    file = session.open(RACE)
    await file.execute("faultlens.insertRecovery")
    file.replace("B lambda=1", "B lambda=2")
    await file.diagnostics("stale-recovery")
    outcome = await file.click((await file.lenses())["Stale: synthesize again and replace"])
    assert file.text == RACE.replace("B lambda=1", "B lambda=2") + outcome["recovery"]
    assert not any("tale" in title for title in await file.lenses())


async def test_a_tree_with_repair_offers_the_other_objective(session):
    assert "Synthesize for MTTF" not in await session.open(TREE).menu()
    file = session.open(TREE.replace("A lambda=1", "A lambda=1 repair=3"))
    assert (await file.menu())["Synthesize for MTTF"].arguments[0]["objective"] == "mttf"


async def test_a_tree_with_a_mission_offers_its_reliability(session):
    assert "Synthesize for reliability" not in await session.open(RACE).menu()
    file = session.open("mission 0.5;\n" + RACE)
    outcome = await file.click((await file.lenses())["Synthesize for reliability"])
    assert outcome["objective"] == "reliability"


async def test_the_hover_says_what_is_independent(session):
    assert "Independent: it shares nothing" in await session.open(TREE).hover("Left csp")
    assert "by the spare Poor" in await session.open(RACE).hover("Left csp")


async def test_errors_in_a_stale_automaton_offer_the_synthesis_that_replaces_it(session):
    file = session.open(stored("memory.dft").replace("start;", "start; // reviewed"))
    file.replace("Left csp Memory1 Memory3", "Left csp Memory1")
    assert await file.diagnostics("not-a-spare") and await file.hints() == {}
    assert "Stale: synthesize again and replace" in await file.lenses()
    assert "has an error" in (await file.execute("faultlens.analyze"))["error"]
    assert (await file.execute("faultlens.synthesize"))["optimal"]
    again, *others = (await file.actions("Memory3), claim(Right")).values()
    assert (again.kind, again.is_preferred, again.diagnostics[0].code) == ("quickfix", True, "not-a-spare")
    assert others and not any(each.is_preferred for each in others)
    assert (await file.click(again.command))["applied"]
    assert await file.diagnostics() == [] and "// reviewed" in file.text


async def test_the_lens_of_an_automaton_merges_its_states(session):
    steps = (
        "initial p; p -> q on B; p -> p on A do claim(Left, Perfect); q -> q on A do claim(Left, Perfect);"
    )
    file = session.open(f"{TREE}recovery Mine {{ {steps} }}")
    lens = (await file.lenses())["States can be merged: merge q into p"]
    assert (await file.click(lens))["applied"]
    assert "q" not in file.text and not any("merged" in title for title in await file.lenses())
    assert "no such fix" in (await file.execute("faultlens.applyFix", fix="another"))["error"]


async def test_a_double_click_inserts_once_and_says_nothing(session):
    file = session.open(RACE)
    recovery = (await file.execute("faultlens.synthesize"))["recovery"]
    lens = next(each for title, each in (await file.lenses()).items() if "Insert automaton" in title)
    said = len(session.messages)
    outcomes = [*await asyncio.gather(file.click(lens), file.click(lens)), await file.click(lens)]
    assert [(each["applied"], each.get("error")) for each in outcomes] == [(True, None), *[(False, None)] * 2]
    assert (file.text, session.messages[said:]) == (RACE + recovery, [])


@pytest.mark.slow
async def test_c_is_saved_with_its_header_under_the_typed_name(tmp_path):
    async with started(input=True) as session:
        names = ["mine", "fdir"]
        session.on("faultlens/input", lambda _: names.pop(0))
        (tmp_path / "mine.h").write_text("mine", "utf-8")
        file = session.open(TREE + IDLE, (tmp_path / "plant.dft").as_uri())
        lens = (await file.lenses())["Export as C"]
        assert "mine.h is not an earlier export" in (await file.click(lens))["error"]
        outcome = await file.click(lens)
    saved = {path.name: path.read_text("utf-8") for path in tmp_path.iterdir()}
    assert saved == {"mine.h": "mine", "fdir.c": outcome["text"], "fdir.h": outcome["header"]}
    assert '#include "fdir.h"' in outcome["text"] and "fl_fdir_step(" in outcome["header"]
