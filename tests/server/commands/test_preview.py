"""`faultlens.preview`, through a real server."""

import shutil
from pathlib import Path

import pytest
from lsprotocol import types as lsp
from pygls.uris import to_fs_path

from analysis.render.reading import AUTOMATON, RACE, having, marked, texts
from faultlens_server.protocol.positions import Positions
from server.session import capabilities, started, until


def source(file, where) -> str:
    ends = lsp.Range(lsp.Position(**where["start"]), lsp.Position(**where["end"]))
    return Positions(file.text).span(ends).of(file.text)


@pytest.mark.slow
async def test_pictures_and_places_follow_the_unsaved_text():
    async with started() as session:
        file = session.open("/* 🔥 */ " + RACE)
        reply = await file.execute("faultlens.preview", picture="tree", quick=True)
        assert reply["pictures"]["tree"]["pending"] and not having(reply["pictures"]["tree"]["svg"], "heat")
        top = reply["elements"][0]
        assert (source(file, top["range"]), source(file, top["selectionRange"])) == (
            "Top or Left Right;",
            "Top",
        )

        reply = await file.execute("faultlens.preview", folds={"Left": False})
        tree = reply["pictures"]["tree"]
        assert having(tree["svg"], "heat") and "Perfect" not in tree["shown"] + texts(tree["svg"])
        assert reply["canSynthesize"] and reply["pictures"]["automaton"]["svg"] is None

        await file.execute("faultlens.synthesize")
        reply = await file.execute("faultlens.preview", picture=["automaton", "curves"])
        assert "Left claims Perfect" in texts(reply["pictures"]["automaton"]["svg"])
        assert having(reply["pictures"]["curves"]["svg"], "series-1")

        twice = AUTOMATON.replace("q0;", "q0; q0 -> q1 on A do claim(Left, Perfect);")
        file.replace("Perfect lambda=0;", f"Perfect lambda=0;\n{twice}")
        reply = await file.execute("faultlens.preview", picture="automaton")
        steps = {each["name"]: source(file, each["range"]) for each in reply["steps"]}
        assert reply["version"] == file.version and steps["0.1"] == "q0 -> q0 on B do claim(Right, Shared);"
        assert {key for key, _ in marked(reply["pictures"]["automaton"]["svg"], "step")} == set(steps)

        await file.click((await file.lenses())["Preview"])
        shown = (await until(lambda: session.client.shown_documents))[-1]
        page = Path(to_fs_path(shown.uri))
        assert shown.external and page.read_text(encoding="utf-8").count("<svg") == 3
        assert page.parents[1].stat().st_mode & 0o077 == 0

        assert (
            "no picture 'graph'"
            in (await file.execute("faultlens.preview", picture="graph", quiet=True))["error"]
        )
        file.replace("Left Right", "Left Rigth")
        assert "line 1 has an error" in (await file.execute("faultlens.preview", quiet=True))["error"]
        assert session.messages == []


@pytest.mark.slow
async def test_an_editor_that_cannot_open_a_page_is_told_where_it_is():
    can = capabilities()
    can.window.show_document = None
    async with started(can=can) as session:
        await session.open(RACE).execute("faultlens.preview", show=True)
        page = Path(
            (await until(lambda: session.messages))[0].removeprefix("Open ").rpartition(", or copy")[0]
        )
        assert "no recovery automaton yet" in page.read_text(encoding="utf-8")
        shutil.rmtree(page.parent)
