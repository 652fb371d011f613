"""Folders that come and go, and imported files that move or vanish, over the protocol."""

from pathlib import Path

import pytest
import pytest_asyncio
from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException
from pygls.uris import to_fs_path

from faultlens_language.base.text import Edit, apply_edits
from faultlens_server.protocol.positions import Positions
from faultlens_server.workspace.folders import SearchArea
from release.test_stored import stored
from server.session import capabilities, started, until

pytestmark = [pytest.mark.asyncio(loop_scope="module"), pytest.mark.slow]

LIBRARY = "param rate = 2;\n"
USER = 'import "{}";\ntoplevel A;\nA lambda=rate;\n'


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def session():
    can = capabilities()
    can.workspace.file_operations = lsp.FileOperationClientCapabilities(will_rename=True)
    async with started(can=can) as running:
        yield running


@pytest.fixture
def root(tmp_path, session):
    """Deep enough that a search around a file stays in it."""
    session.client.messages.clear()
    (folder := tmp_path / "a" / "b").mkdir(parents=True)
    yield folder
    for file in session.files.values():
        session.client.text_document_did_close(lsp.DidCloseTextDocumentParams(file.id))
    session.files.clear()


def save(root: Path, files: dict[str, str]) -> None:
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(text.encode())


def opened(session, path: Path):
    return session.open(path.read_text("utf-8"), path.as_uri())


def folders(session, added=(), removed=()) -> None:
    event = lsp.WorkspaceFoldersChangeEvent(
        *([lsp.WorkspaceFolder(path.as_uri(), path.name) for path in each] for each in (added, removed))
    )
    session.client.workspace_did_change_workspace_folders(lsp.DidChangeWorkspaceFoldersParams(event))


def edited(root: Path, edit: lsp.WorkspaceEdit | None) -> dict[str, str]:
    found = {}
    for change in edit.document_changes if edit else ():
        path = Path(to_fs_path(change.text_document.uri))
        at = Positions(path.read_text("utf-8"))
        edits = [Edit(at.span(each.range), each.new_text) for each in change.edits]
        found[path.relative_to(root).as_posix()] = apply_edits(at.text, edits)
    return found


async def rename(file, root: Path, piece: str = "rate", name: str = "base") -> dict[str, str]:
    params = lsp.RenameParams(text_document=file.id, position=file.position(piece), new_name=name)
    return edited(root, await file.client.text_document_rename_async(params))


async def test_rename_follows_the_workspace_folders(session, root):
    user = USER.format("../../one/lib/parts.dft")
    save(root, {"one/lib/parts.dft": LIBRARY, "two/deep/user.dft": user})
    folders(session, added=[root / "one"])
    file = opened(session, root / "one/lib/parts.dft")
    folders(session, added=[root / "two"])
    assert (await rename(file, root))["two/deep/user.dft"] == user.replace("rate", "base")
    folders(session, removed=[root / "two"])
    assert list(await rename(file, root)) == ["one/lib/parts.dft"] and session.messages == []
    folders(session, removed=[root / "one"])


@pytest.mark.parametrize("marker", [".git/HEAD", "README"])
async def test_rename_outside_every_folder_searches_the_repository_or_says_where_it_did(
    session, root, marker
):
    save(
        root,
        {
            marker: "",
            "lib/pumps/parts.dft": LIBRARY,
            "x/y/user.dft": USER.format("../../lib/pumps/parts.dft"),
        },
    )
    assert "x/y/user.dft" in await rename(opened(session, root / "lib/pumps/parts.dft"), root)
    warned = [
        each
        for each in session.messages
        if f"may have been missed: it is in no workspace folder, so only {root} " in each
    ]
    assert len(warned) == len(session.messages) == (marker == "README")


async def test_rename_reaches_past_a_syntax_error_and_refuses_a_clash_in_any_importer(session, root):
    other = 'import "parts.dft"; param spare = 1;'
    save(
        root,
        {
            ".git": "",
            "parts.dft": LIBRARY + "param half = ;",
            "user.dft": USER.format("parts.dft"),
            "other.dft": other,
        },
    )
    file = opened(session, root / "parts.dft")
    assert set(await rename(file, root)) == {"parts.dft", "user.dft"}
    with pytest.raises(JsonRpcException, match=r"spare exists already, for .*other\.dft"):
        await rename(file, root, name="spare")


async def test_a_search_names_what_it_leaves_out(root):
    save(root, {"x/big.dft": " " * 2**22 + "import", "y/z/user.dft": ""})
    area = SearchArea([root], most_folders=3)
    assert list(area.models(set())) == []
    assert "big.dft was not read, as it is larger than 4 MB, and there are 1 more" in area.warning(
        "parts.dft"
    )
    assert "ended after 3 folders" in area.gaps[1]


async def test_a_rename_in_a_template_leaves_the_automata_of_its_importers_current(session, root):
    template, _, model = stored("instances.dft").partition("param r")
    save(root, {".git": "", "unit.dft": template, "user.dft": f'import "unit.dft"; param r{model}'})
    save(root, await rename(opened(session, root / "unit.dft"), root, "Good", "Better"))
    session.files[(root / "unit.dft").as_uri()].changed(
        text := (root / "unit.dft").read_text("utf-8"), lsp.TextDocumentContentChangeWholeDocument(text)
    )
    user = opened(session, root / "user.dft")
    assert "One.Better" in user.text and await user.diagnostics() == []
    user.replace("r = 1", "r = 2")
    assert await user.diagnostics("stale-recovery")


@pytest.mark.parametrize(
    ("moves", "imports"),
    [
        (
            {"lib/parts.dft": "lib/new parts.dft"},
            {"user.dft": "./lib/new parts.dft", "lib/all.dft": "new parts.dft"},
        ),
        ({"lib": "vendor/lib"}, {"user.dft": "./vendor/lib/parts.dft", "lib/up.dft": "../../base.dft"}),
        ({"user.dft": "models/user.dft"}, {"user.dft": "../lib/parts.dft"}),
        (
            {"user.dft": "lib/user.dft", "base.dft": "lib/base.dft"},
            {"user.dft": "./parts.dft", "lib/up.dft": "base.dft"},
        ),
        ({"user.dft": "plant.dft"}, {}),
    ],
)
async def test_imports_follow_files_and_folders_that_move(session, root, moves, imports):
    before = {"user.dft": "./lib/parts.dft", "lib/all.dft": "parts.dft", "lib/up.dft": "../base.dft"}
    save(root, {".git": "", "lib/parts.dft": LIBRARY, "base.dft": LIBRARY})
    save(root, {name: USER.format(path) for name, path in before.items()})
    opened(session, root / "user.dft")
    files = [lsp.FileRename((root / old).as_uri(), (root / new).as_uri()) for old, new in moves.items()]
    edit = await session.client.workspace_will_rename_files_async(lsp.RenameFilesParams(files))
    assert edited(root, edit) == {name: USER.format(path) for name, path in imports.items()}


async def test_an_import_that_is_removed_is_an_error_even_while_it_is_open(session, root):
    save(root, {"parts.dft": LIBRARY, "user.dft": USER.format("parts.dft")})
    opened(session, root / "parts.dft")
    user = opened(session, root / "user.dft")
    assert await user.hint(2) == "MTTF 0.5"
    (root / "parts.dft").unlink()
    [error] = await user.diagnostics("bad-import")
    assert "removed from the disk" in error.message and await user.hints() == {}
    save(root, {"parts.dft": LIBRARY})
    assert await until(lambda: not session.published[user.uri].diagnostics)


async def test_an_import_with_a_slip_in_its_only_parameter(session, root):
    library = session.open("\nparam rate = ;", (root / "never saved.dft").as_uri())
    user = session.open(USER.format("never saved.dft"), (root / "user.dft").as_uri())
    [error] = await user.diagnostics()
    assert "its line 2 has a syntax error" in error.message
    library.replace(";", "4")  # the last `;` may be missing here as in any file
    assert await user.hint(2) == "MTTF 0.25"
    assert "only templates and parameters" in (await library.execute("faultlens.analyze"))["error"]


async def test_the_old_version_in_a_diff_has_no_false_errors_and_no_false_numbers(session, root):
    save(root, {".git": "", "parts.dft": LIBRARY, "user.dft": USER.format("parts.dft")})

    def old(name, text):
        return session.open(
            text, (root / name).as_uri().replace("file://", "git:") + "?%7B%22ref%22%3A%22~%22%7D"
        )

    library, user = (
        old("parts.dft", "param rate = 5;"),
        old("user.dft", USER.format("parts.dft") + "B lambda=gone;"),
    )
    assert await user.diagnostics() == [] and await user.hints() == await user.lenses() == {}
    assert "= 2" in await user.hover("rate") and "versions of its imports" in await user.hover("A lambda")
    assert "versions of its imports" in (await user.execute("faultlens.analyze"))["error"]
    assert await opened(session, root / "user.dft").hint(2) == "MTTF 0.5"
    assert await old("alone.dft", "toplevel A; A lambda=4;").hint(0) == "MTTF 0.25"
    assert set(await rename(opened(session, root / "parts.dft"), root)) == {"parts.dft", "user.dft"}
    with pytest.raises(JsonRpcException, match="another version"):
        await rename(library, root)
