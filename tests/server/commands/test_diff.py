"""`faultlens.diff` compares the editor's text with the last commit."""

import pytest

from cli.test_diff import TREE, commit, needs_git
from server.session import started


@needs_git
@pytest.mark.slow
async def test_the_unsaved_text_against_the_last_commit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commit({"plant.dft": TREE})
    async with started() as session:
        file = session.open(TREE, (tmp_path / "plant.dft").as_uri())
        assert (await file.execute("faultlens.diff"))["changes"] == []
        file.replace("and", "or")
        found = await file.execute("faultlens.diff", show=True)
        assert found["regressions"][0] == "2 new single points of failure"
        assert "### New single points of failure" in await session.page("plant-diff.md")
        assert "knows no revision" in (await file.execute("faultlens.diff", revision="-x"))["error"]
        new = session.open(TREE, (tmp_path / "new.dft").as_uri())
        assert "it is new" in (await new.execute("faultlens.diff"))["error"]
        unsaved = session.open(TREE, "untitled:one")
        assert "not a saved file" in (await unsaved.execute("faultlens.diff"))["error"]
