import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lsprotocol import types as lsp

from faultlens_language.base.text import Span, apply_edits
from faultlens_server.features import call_hierarchy, navigation, semantic_tokens
from faultlens_server.features.code_actions import quick_fixes
from faultlens_server.features.completion import complete
from faultlens_server.features.folding import folds
from faultlens_server.features.hover import hover
from faultlens_server.features.outline import outline
from faultlens_server.features.rename import BadName, rename
from faultlens_server.features.signature_help import signature
from faultlens_server.features.workspace_symbols import search
from server.cursor import at, marked, snapshot_of, text_of


@pytest.mark.parametrize(
    "expected",
    [
        'toplevel «A‸»; G or «"A"» «A»>=2 AA; «A» lambda=A; // A\nrequire mttf(«A») > 1;',
        "G inspection then=(«S‸») when=«S» E; «S» repair E;",
        "param «r» = 1; r lambda=«r‸» dorm=2*«r» fail~weibull(«r», 1); G or r; mission «r»;",
        "«prio‸» lambda=1; Box rbox prio «prio»;",
        '«A‸» lambda=1; B lambda=1 repair=1 "A" observations «A»;',
        "recovery R { initial «q»; «q‸» -> p on q; } recovery S { initial q; }",
        "«G‸» csp A S; recovery R for «G» { initial G; G -> G on A do claim(«G», S); }",
        '«Ö‸l» lambda=1; G or «"O\u0308l"»;',
        # Half typed.
        "«A‸» lambda=1;\nG or «A», B cost=A;\nrecovery R { q -> q on «A» do claim(; }",
        "param «r‸» = 1; A lambda=1-«r» dorm=;",
    ],
)
def test_references(expected):
    snapshot, offset = at(expected.replace("«", "").replace("»", ""))
    ranges = [each.range for each in navigation.references(snapshot, offset)]
    assert marked(snapshot, ranges) == expected.replace("‸", "")
    assert [each.range for each in navigation.highlights(snapshot, offset)] == ranges


@pytest.mark.parametrize(
    "expected",
    [
        "G or A‸ B; «A» lambda=;",
        "A lambda=r‸; param «r» = 1;",
        "recovery R { initial p; p -> q‸ on A; «q» -> p on B; }",
        "G or Miss‸ing;",
        "A lambda=2/h‸;",
    ],
)
def test_definition(expected):
    snapshot, offset = at(expected.replace("«", "").replace("»", ""))
    ranges = [each.range for each in navigation.definition(snapshot, offset)]
    assert marked(snapshot, ranges) == expected.replace("‸", "")


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        ("G or A‸ A>=1; A lambda=1;", "Main pump", 'G or "Main pump" "Main pump">=1; "Main pump" lambda=1;'),
        ('G or "a b‸"; "a b" lambda=1;', "Pump", "G or Pump; Pump lambda=1;"),
        ('"G" or "A‸"; "A" lambda=1;', "B", '"G" or "B"; "B" lambda=1;'),
        ('G or"a b‸"C;', "D", 'G or"D"C;'),
        ("G or A‸;", "and", 'G or "and";'),
        ("G or A‸;", '"5\\" pipe"', 'G or "5\\" pipe";'),
        ("param r‸ = 1; r lambda=r;", "wear", "param wear = 1; r lambda=wear;"),
        (
            "recovery R { initial q‸; q -> q on q; }",
            "idle",
            "recovery R { initial idle; idle -> idle on q; }",
        ),
    ],
)
def test_rename(text, name, expected):
    snapshot, offset = at(text)
    assert apply_edits(snapshot.document.text, rename(snapshot, offset, name)) == expected


@pytest.mark.parametrize(
    ("text", "name", "reason"),
    [
        ("G or A‸ B; B lambda=1;", "B", "exists already"),
        ("recovery R { q‸ -> p on A; }", "p", "exists already"),
        ("G or A‸;", " ", "one line"),
        ("param r‸ = 1;", "a-b", "letters, digits"),
        ("param r‸ = 1; A lambda=2/y;", "y", "is a unit"),
        ("G o‸r A;", "B", "no name here"),
    ],
)
def test_a_rename_that_would_change_the_meaning_is_refused(text, name, reason):
    with pytest.raises(BadName, match=reason):
        rename(*at(text), name)


MODEL = """param r = 2/y;
toplevel T;

// The pumps
T or G
    "or";
G csp A S;
A lambda=r; S fail~weibull(2, 3y);

/* Two
   lines */
"or" pdep=0.5 A S;
recovery R {
  initial p;
  p -> q on A do claim(G, S);
}
"""


def test_outline():
    found = outline(snapshot_of(MODEL + "Half lambda="))
    assert [each.name for each in found] == ["r", "T", "G", "A", "S", "or", "R", "Half"]
    assert [each.name for each in found[6].children] == ["p", "q"]


def test_call_hierarchy():
    snapshot, offset = at(MODEL.replace("csp A", "csp A‸"))
    assert call_hierarchy.prepare(snapshot, offset)[0].name == "A"
    assert [each.from_.name for each in call_hierarchy.feeds_into(snapshot, "A")] == ["G", "or"]
    assert [each.to.name for each in call_hierarchy.inputs_of(snapshot, "G")] == ["A", "S"]


def test_folding():
    found = [(each.start_line, each.end_line) for each in folds(snapshot_of(MODEL))]
    assert found == [(3, 7), (4, 5), (9, 10), (12, 15)]


def coloured(snapshot) -> list[tuple[str, str]]:
    """Decodes the tokens as an editor does."""
    found, line, column = [], 0, 0
    for down, right, length, kind, _ in semantic_tokens.encoded(
        snapshot, Span(0, len(snapshot.document.text))
    ):
        assert down >= 0 and right >= 0 and length > 0
        line, column = line + down, right + column * (not down)
        where = lsp.Range(lsp.Position(line, column), lsp.Position(line, column + length))
        found.append((text_of(snapshot, where), semantic_tokens.TYPES[kind]))
    return found


def test_semantic_tokens():
    text = 'param r = 2/y; "🔥" pand<= csp Gone; /* a\nb */ csp fail~dirac(r); toplevel "🔥";'
    assert coloured(snapshot_of(text)) == [
        *[("param", "keyword"), ("r", "parameter"), ("2", "number"), ("y", "number")],
        *[
            ('"🔥"', "function"),
            ("pand<=", "type"),
            ("csp", "variable"),
            ("/* a", "comment"),
            ("b */", "comment"),
        ],
        *[("csp", "variable"), ("fail", "property"), ("dirac", "method"), ("r", "parameter")],
        *[("toplevel", "keyword"), ('"🔥"', "function")],
    ]


@pytest.mark.parametrize("text", ["S instance\ufffd Train;", "A\ufffdB lambda=1; G or A\ufffdB;"])
def test_a_strange_character_gives_no_tokens_that_overlap(text):
    words = [word for word, _ in coloured(snapshot_of(text))]
    assert words
    assert re.match(".*".join(["", *map(re.escape, words)]), text)


def test_workspace_symbols_prefer_unsaved_text(tmp_path):
    (tmp_path / "open.dft").write_text("SavedPump lambda=1;")
    (tmp_path / "other.rft").write_text('// Pump in a comment\ntoplevel Pumps;\n"Pump 2" lambda=1;')
    (tmp_path / "notes.txt").write_text("Pump3 lambda=1;")
    found = search("pump", {(tmp_path / "open.dft").as_uri(): "Pumps or A;"}, [tmp_path, tmp_path], "utf-16")
    assert [(each.name, each.location.range.start.line) for each in found] == [("Pumps", 0), ("Pump 2", 2)]


def test_workspace_symbols_find_pasted_names():
    found = search("öl", {"untitled:1": "“Öl 1” lambda=1; O\u0308lpumpe lambda=1;"}, [], "utf-16")
    assert [each.name for each in found] == ["Öl 1", "Ölpumpe"]


def test_a_quick_fix_is_offered_anywhere_on_its_line():
    snapshot, offset = at("toplevel T;\n‸T or Pumb;\nPump lambda=1;")
    [(_, fix)] = quick_fixes(snapshot, Span(offset, offset))
    assert "T or Pump;" in apply_edits(snapshot.document.text, fix.edits)
    assert quick_fixes(snapshot, Span(0, 0)) == []


@pytest.mark.slow
@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.integers(0, len(MODEL)), st.integers(0, 40), st.text("aq1 \n;\"'(){},=~->/*\\🔥", max_size=4))
def test_every_feature_stands_any_slip(offset, removed, typed):
    text = MODEL[:offset] + typed + MODEL[offset + removed :]
    snapshot, offset = snapshot_of(text), offset + len(typed)
    signature(snapshot, offset)
    call_hierarchy.prepare(snapshot, offset)
    ranges = [each.range for each in navigation.references(snapshot, offset)]
    ranges += [each.range for each in navigation.definition(snapshot, offset)]
    ranges += [each.range for each in filter(None, [hover(snapshot, offset)])]
    for item in complete(snapshot, offset).items:
        assert snapshot.positions.span(item.text_edit.range).touches(offset)
        assert item.text_edit.range.start.line == item.text_edit.range.end.line
    for symbol in outline(snapshot):
        whole, name = map(snapshot.positions.span, (symbol.range, symbol.selection_range))
        assert whole.start <= name.start <= name.end <= whole.end
    assert all(text_of(snapshot, each) for each in ranges)
    assert all(each.end_line <= text.count("\n") for each in folds(snapshot))
    assert all(word for word, _ in coloured(snapshot))
