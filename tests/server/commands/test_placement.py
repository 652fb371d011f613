"""Placing an observer in the editor, with a real server."""

import pytest
from lsprotocol import types as lsp

from faultlens_language.base.text import apply_edits
from faultlens_language.compiler.document import Compiler
from faultlens_language.edits.new_observer import below_the_observers
from server.session import started, until

PART = """template Part() {
  toplevel Lost; Lost csp Main Spare; Main lambda=1; Spare lambda=2; Eye observer Spare obsRate=0;
}
"""


@pytest.mark.slow
async def test_from_the_lens_to_a_new_observer(tmp_path):
    (tmp_path / "part.dft").write_text(PART, "utf-8")
    async with started() as session:
        session.on(lsp.WINDOW_SHOW_MESSAGE_REQUEST, lambda params: params.actions[1])
        text = 'import "part.dft";\ntoplevel Left;\nLeft instance Part; // bought in\n'
        file = session.open(text, (tmp_path / "tree.dft").as_uri())
        await file.diagnostics("unseen-failure")
        assert await file.hint(2) == "MTTF 1.5 if all is seen"
        found = await file.click((await file.lenses())["Rank places for an observer"])
        assert found["places"][0]["achieved"]["value"] == pytest.approx(1.5)
        assert "+50%" in await session.page("observers")
        await until(lambda: file.text != text)
        assert file.text == text + "Watch_Left_Main observer Left.Main obsRate=0;\n"
        assert "unseen-failure" not in [each.code for each in await file.diagnostics()]
        await file.execute("faultlens.insertRecovery")
        assert await file.hint(2) == "MTTF 1.5"
        assert "does not fit" in (await file.execute("faultlens.observers", limit=0))["error"]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("E observer A obsRate=0;", "E observer A obsRate=0;\nNEW"),
        ("E observer A obsRate=0; // e\r\n", "E observer A obsRate=0; // e\r\nNEW\r\n"),
        ("E observer A obsRate=0; /* one\ntwo */", "E observer A obsRate=0;\nNEW /* one\ntwo */"),
        ("E observer A obsRate=0", "NEW\nE observer A obsRate=0"),
    ],
)
def test_where_it_goes(before, after):
    head = "toplevel A; A lambda=1; "
    document = Compiler().compile(head + before)
    assert apply_edits(document.text, [below_the_observers(document, "NEW")]) == head + after
