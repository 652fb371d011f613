"""The cells of an imported table in the editor."""

import pytest

from faultlens_server.features import completion, hover, navigation, rename
from faultlens_server.protocol.positions import Positions
from faultlens_server.workspace.open_file import OpenFile
from faultlens_server.workspace.settings import Settings

HEAD = 'import "parts.csv"; toplevel A; '


@pytest.fixture
def at(tmp_path):
    (tmp_path / "parts.csv").write_text("Parts\npart;Rate [FIT];maker\nMain seal;2,5;Acme\nmotor;7;\n")

    def at(marked):
        positions = Positions(marked.replace("‸", ""), "utf-16")
        return OpenFile((tmp_path / "m.dft").as_uri(), 1, positions, Settings()).snapshot, marked.index("‸")

    return at


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        (HEAD + "A lambda=ma‸", ["Main_seal"]),
        (HEAD + "A lambda=2*motor.‸", ["motor.rate"]),
        (HEAD + "A lambda=motor.r‸;", ["motor.rate"]),
        (HEAD + "A lambda=2.‸", []),
        ('import "‸', ['"parts.csv"']),
    ],
)
def test_completion(at, text, labels):
    items = completion.complete(*at(text), False).items
    assert [each.label for each in items if each.kind != completion.Icon.Function] == labels


def test_hover_definition_and_rename(at):
    cursor = at(HEAD + "A lambda=main_seal.ra‸te;")
    assert "Cell B3 of `parts.csv` holds `2.5FIT`" in hover.hover(*cursor).contents.value
    (row,) = navigation.definition(*cursor)
    assert (row.uri.rpartition("/")[2], row.range.start.line, row.range.end.line) == ("parts.csv", 2, 2)
    assert [each.target for each in navigation.links(cursor[0])] == [row.uri]
    with pytest.raises(rename.BadName, match="cell B3 of parts"):
        rename.rename(*cursor, "other")


def test_a_further_top_event_is_renamed(at):
    cursor = at("toplevel A B; A lambda=1; B‸ lambda=1;")
    assert sorted(each.span.start for each in rename.rename(*cursor, "C")) == [11, 26]
