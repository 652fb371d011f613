"""Conversion in the editor, with a real server."""

import pytest
from lsprotocol import types as lsp

from server.session import started, until


@pytest.mark.slow
async def test_from_the_code_action_to_a_file(tmp_path):
    async with started() as session:
        session.on(lsp.WINDOW_SHOW_MESSAGE_REQUEST, lambda params: params.actions[0])
        file = session.open("toplevel T;\nT or A B;\nA lambda=1;\nB lambda=2;\n")
        file.replace("lambda=2", "lambda=7")
        await file.diagnostics()
        found = await file.click((await file.menu())["Convert…"])
        assert '<float value="7.0"/>' in found["text"] and await session.page(".xml") == found["text"]

        output = tmp_path / "tree.json"
        output.write_text("mine", "utf-8")
        assert (
            "not an unedited conversion"
            in (await file.execute("faultlens.convert", output=str(output)))["error"]
        )
        found = await file.execute("faultlens.convert", output=str(output), force=True)
        assert (found["to"], found["text"]) == ("storm-json", output.read_text("utf-8"))

        file.replace("T or", "T pand")
        found = await file.execute("faultlens.convert", to="openpsa")
        assert [(each["code"], each["line"]) for each in found["diagnostics"]][:1] == [("unsupported", 2)]
        await until(lambda: any("line 2: T cannot be written" in each for each in session.messages))

        file = session.open(
            "toplevel T; T pand A B C;\nA lambda=1 repair=1; B mttf=1 repair=2;\nC prob=1 cost=5;"
        )
        error = (await file.execute("faultlens.convert", to="openpsa", show=True))["error"]
        assert "line 2: A, line 2: B cannot be written for Open-PSA: it has a repair rate" in error
        assert error.endswith("line 3: C cannot be written for Open-PSA: it has a cost of failure (cost=)")
        assert "Open-PSA has no costs" in await session.page("not-converted")
