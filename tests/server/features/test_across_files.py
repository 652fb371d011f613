"""Modes, templates and imports in the editor. `‸` marks the cursor."""

import asyncio

import pytest
from lsprotocol import types as lsp

from faultlens_language.base.text import apply_edits
from faultlens_server.features import completion, navigation, outline, rename, semantic_tokens
from faultlens_server.features.help import reuse
from faultlens_server.protocol.positions import Positions
from faultlens_server.workspace.open_file import OpenFile
from faultlens_server.workspace.project import Project
from faultlens_server.workspace.settings import Settings
from server.cursor import at, marked
from server.session import File, started, until

PARTS = """param base = 2;
// One of two.
template Channel(rate, supply) {
  toplevel Lost;
  Lost or Board supply ecu.D;
  Board lambda=rate*base;
  ecu modes S=1 D=0;
}
"""
MAIN = """import "parts.dft";
toplevel Top;
Top or Left Left.Board "Left.ecu.S" Board;
Left instance Channel rate=base supply=Board;
Board lambda=1;
"""


@pytest.fixture
def cursor(tmp_path):
    """Opens one of the two files, with the cursor at a piece of it that has the mark."""

    (folder := tmp_path / "a" / "b").mkdir(parents=True)  # so that a search for importers stays in tmp_path

    def place(name, piece, text=None):
        for each, content in (("parts", PARTS), ("main", MAIN)):
            (folder / f"{each}.dft").write_text(content, encoding="utf-8")
        path = folder / f"{name}.dft"
        text = text or path.read_text(encoding="utf-8")
        file = OpenFile(path.as_uri(), 1, Positions(text), Settings(), Project())
        return file.snapshot, text.index(piece.replace("‸", "")) + piece.index("‸")

    return place


def lines(locations):
    return sorted((each.uri.rpartition("/")[2][:-4], each.range.start.line) for each in locations)


@pytest.mark.parametrize(
    ("piece", "expected"),
    [
        ("‸Left.Board", ("main", 3)),
        ("Left.‸Board", ("parts", 5)),
        ('"Left.ecu.‸S"', ("parts", 6)),
        ("‸Channel", ("parts", 2)),
        ("‸supply=", ("parts", 2)),
        ("supply=‸Board", ("main", 4)),
        ("rate=‸base", ("parts", 0)),
        ("‸parts.dft", ("parts", 0)),
    ],
)
def test_definition(cursor, piece, expected):
    assert lines(navigation.definition(*cursor("main", piece))) == [expected]


def test_references_reach_a_file_that_is_not_open(cursor):
    assert lines(navigation.references(*cursor("parts", "‸Board lambda"))) == [
        ("main", 2),
        ("parts", 4),
        ("parts", 5),
    ]


@pytest.mark.parametrize(
    ("piece", "parts", "main"),
    [
        ("‸Board lambda", ("Board", "New"), ("Left.Board", "Left.New")),
        ("‸Channel", ("Channel", "New"), ("Channel", "New")),
        ("‸supply ecu", ("supply", "New"), ("supply", "New")),
        ("‸base;", ("base", "New"), ("base", "New")),
        ("‸ecu.D", ("ecu", "New"), ("ecu", "New")),
        ("‸S=1", ("S=", "New="), ('.S"', '.New"')),
    ],
)
def test_rename_changes_both_files(cursor, piece, parts, main):
    changes = rename.rename_everywhere(*cursor("parts", piece), "New")
    texts = {found.file.path.stem: apply_edits(found.file.text, edits) for found, edits in changes}
    assert texts == {"parts": PARTS.replace(*parts), "main": MAIN.replace(*main)}


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("template T(a) { toplevel ‸X; X or a; }", "a"),
        ("template T { toplevel ‸X; X or Bus; } Bus lambda=1;", "Bus"),
        ("template T { toplevel X; X or Bus; } ‸Bus lambda=1;", "X"),
        ("param ‸r = 1; template T(s) { toplevel X; X lambda=r*s; }", "s"),
        ("template T(a) { toplevel X; X or a.S; } e modes ‸S=1;", "Safe"),
        ("e modes ‸S=1 D=1;", "D"),
        ("e modes ‸S=1;", "ok"),
    ],
)
def test_a_rename_that_would_change_the_meaning_is_refused(text, name):
    with pytest.raises(rename.BadName):
        rename.rename(*at(text), name)


def test_a_component_is_named_in_each_of_its_modes():
    snapshot, offset = at('V block D=(‸e.S & !e.ok | "e".S); e modes S=1; T or e.S ,;')
    found = marked(snapshot, [each.range for each in navigation.highlights(snapshot, offset)])
    assert found == 'V block D=(«e».S & !«e».ok | «"e"».S); «e» modes S=1; T or «e».S ,;'


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ("G or Left.‸", ["Left.Board", "Left.ecu", "Left.ecu.S", "Left.ecu.D", "Left.ecu.ok"]),
        ("V block D=(Top & !Left.ecu.‸", ["Left.ecu.S", "Left.ecu.D", "Left.ecu.ok"]),
        ("R instance ‸", ["Channel"]),
        ("R instance Channel rate=1 ‸", ["supply="]),
        ("R instance Channel rate=‸", ["base"]),
        ("R instance Channel supply=Bo‸", ["Board"]),
        ('import "‸', ['"parts.dft"']),
        ("template T(x) { A lambda=‸; }", ["base", "x"]),
        ("template T(x) { A or ‸; e modes S=1; }", ["e", "e.S", "e.ok", "x", "cost=", "downtime_cost="]),
        ("template T(x) { A or I.B‸; I instance Channel; }", ["I.Board", "cost=", "downtime_cost="]),
    ],
)
def test_completion(cursor, more, expected):
    snapshot, offset = cursor("main", more, MAIN + more.replace("‸", ""))
    offset = len(MAIN) + more.index("‸")
    labels = [each.label for each in completion.complete(snapshot, offset).items]
    assert [each for each in labels if "cost" not in each] == [
        each for each in expected if "cost" not in each
    ]


def test_outline_colours_links_and_help(cursor):
    snapshot, _ = cursor("parts", "‸param")
    assert [(s.name, [c.name for c in s.children or ()]) for s in outline.outline(snapshot)] == [
        ("base", []),
        ("Channel", ["Lost", "Board", "ecu"]),
    ]
    colours = {span.of(PARTS): kind for span, kind, _ in semantic_tokens.tokens(snapshot, (0, len(PARTS)))}
    assert [colours[word] for word in ("Channel", "supply", "Board", "S")] == [
        "class",
        "parameter",
        "variable",
        "enumMember",
    ]
    snapshot, offset = cursor("main", "‸Channel")
    assert [each.target.endswith("/parts.dft") for each in navigation.links(snapshot)] == [True]
    assert "One of two" in reuse.of_name(snapshot, offset)
    symbols = snapshot.document.symbols
    assert reuse.sentence(snapshot, symbols["Left"], None).startswith("An instance of Channel.")
    assert "cannot occur after D" in reuse.sentence(snapshot, symbols["Left.ecu.S"], None)


@pytest.mark.slow
def test_a_change_to_an_import_reaches_its_user_saved_or_not(tmp_path):
    (parts := tmp_path / "parts.dft").write_text("param r = 2;")

    def open_file(session, path, text):
        item = lsp.TextDocumentItem(path.as_uri(), "faulttree", 1, text)
        session.client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))
        return File(session, item.uri, text)

    async def scenario():
        async with started() as session:
            main = open_file(session, tmp_path / "main.dft", 'import "parts.dft"; toplevel A; A lambda=r;')

            async def shows(value):
                async def has_it():
                    return (await main.hints()).get(0, "").startswith(f"MTTF {value}")

                await until(has_it)

            await shows("0.5")
            parts.write_text("param r = 4.0;")
            await shows("0.25")
            other = open_file(session, parts, "param r = 4.0;")
            other.replace("4.0", "8")
            await shows("0.125")
            other.replace("8", "q")
            [error] = await main.diagnostics("undefined-name")
            assert [each.location.uri for each in error.related_information] == [other.uri]
            session.client.text_document_did_close(lsp.DidCloseTextDocumentParams(other.id))
            await shows("0.25")

    asyncio.run(scenario())
