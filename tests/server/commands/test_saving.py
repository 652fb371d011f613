"""What a command makes is a file beside the model, in any client, and no file is replaced unasked."""

from pathlib import Path

import pytest
from lsprotocol import types as lsp
from pygls.uris import to_fs_path

from faultlens_server.workspace.pages import Pages
from server.session import capabilities, started, until

TREE = "param r = 1; mission 1; toplevel T;\nT csp A B;\nA lambda=r;\nB lambda=2 dorm=0;\n"
AUTOMATON = "recovery R { initial q; q -> q on A do claim(T, B); }\n"
PRODUCTS = {
    "plant-report.html": ("faultlens.report", {}, "Fault tree report"),
    "plant-fmeca.csv": ("faultlens.fmeca", {"format": "csv"}, '"A"'),
    "plant-native.dft": ("faultlens.convert", {"to": "native"}, "claim(T, B)"),
    "plant-recovery.dot": ("faultlens.exportRecovery", {"format": "dot"}, "digraph"),
    "plant-tree.svg": ("faultlens.preview", {"picture": "tree", "save": True}, "SPARE"),
    "plant-sweep.svg": ("faultlens.sweep", {"over": {"r": "1,2"}, "save": True}, "<svg"),
}


def open_model(session, folder):
    (path := folder / "plant.dft").write_text(TREE + AUTOMATON, "utf-8")
    return session.open(TREE + AUTOMATON, path.as_uri())


@pytest.mark.slow
@pytest.mark.parametrize("can_ask", [True, False])
async def test_every_product_outlasts_the_server(tmp_path, can_ask):
    can, questions = capabilities(), []
    if not can_ask:
        can.window.show_message = can.window.show_document = None
    (tmp_path / "plant-report.html").write_text("mine", "utf-8")
    async with started(can=can) as session:
        session.on(lsp.WINDOW_SHOW_MESSAGE_REQUEST, lambda asked: questions.append(asked) or asked.actions[0])
        file = open_model(session, tmp_path)
        for command, options, _ in PRODUCTS.values():
            assert "error" not in await file.execute(command, show=True, **options)
        assert "Saved plant-fmeca.csv beside plant.dft." in session.messages
    assert len(questions) == (len(PRODUCTS) if can_ask else 0)
    assert (tmp_path / "plant-report.html").read_text("utf-8") == "mine"
    for name, (_, _, mark) in PRODUCTS.items():
        assert mark in (tmp_path / name.replace("report", "report-2")).read_text("utf-8")


@pytest.mark.slow
async def test_a_typed_name_is_checked_and_a_file_is_replaced_only_as_the_user_saw_it(tmp_path):
    async with started(input=True) as session:
        prompts, names, mine = [], [], tmp_path / "mine.dft"
        session.on("faultlens/input", lambda asked: prompts.append(asked.prompt) or names.pop(0))
        file = open_model(session, tmp_path)

        async def convert(*typed, answer=None):
            names[:] = typed
            session.on(lsp.WINDOW_SHOW_MESSAGE_REQUEST, lambda asked: answer(asked.actions))
            return await file.execute("faultlens.convert", to="native", show=True)

        assert (await convert("plant.dft", "no/x", "mine"))["output"] == str(mine)
        assert prompts[0] == "Save the conversion beside plant.dft as"
        assert "it is the model itself" in prompts[1] and "there is no folder" in prompts[2]

        mine.write_text("mine", "utf-8")
        assert (await convert(None))["error"] == "cancelled"
        assert (await convert("mine.dft", answer=lambda _: None))["error"] == "cancelled"

        def edit_and_replace(actions):
            mine.write_text("mine, edited", "utf-8")
            return actions[1]

        assert (await convert("mine.dft", answer=edit_and_replace))["output"].endswith("mine-2.dft")
        assert mine.read_text("utf-8") == "mine, edited"
        replaced = await convert("mine.dft", answer=lambda actions: actions[1])
        assert mine.read_text("utf-8") == replaced["text"]
    assert (tmp_path / "plant.dft").read_text("utf-8") == TREE + AUTOMATON


@pytest.mark.slow
async def test_without_any_folder_the_product_is_a_page_that_stays_if_it_is_saved_over():
    async with started() as session:
        await session.open(TREE, "untitled:Untitled-1").execute("faultlens.fmeca", format="csv", show=True)
        page = Path(to_fs_path((await until(lambda: session.client.shown_documents))[0].uri))
        assert "save a copy to keep it" in session.messages[-1] and not page.stat().st_mode & 0o222
        page.chmod(0o600)
        page.write_text("mine", "utf-8")
    assert page.read_text("utf-8") == "mine"
    page.unlink()
    for folder in page.parents[:2]:
        folder.rmdir()


def test_only_untouched_pages_are_removed(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    pages, others = Pages(), Pages()
    (copy := pages.write("a.md", "a").with_name("copy.md")).write_text("a", "utf-8")
    others.write("b.md", "b")
    pages.remove()
    others.remove()
    assert sorted(tmp_path.rglob("*")) == [copy.parents[1], copy.parent, copy]
