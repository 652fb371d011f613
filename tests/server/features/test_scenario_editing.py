"""The editor's features in and on a `scenario` block."""

import pytest

from faultlens_language.base.text import Span, apply_edits
from faultlens_server.features import navigation, workspace_symbols
from faultlens_server.features.completion import complete
from faultlens_server.features.folding import folds
from faultlens_server.features.hover import hover
from faultlens_server.features.outline import outline
from faultlens_server.features.rename import BadName, rename
from faultlens_server.features.semantic_tokens import tokens
from server.cursor import at, snapshot_of, text_of

TREE = """toplevel Top; param t = 1y;
Top and G ok; G csp A B; A lambda=1; B lambda=1 dorm=0; ok lambda=1; Eye observer A obsRate=2;
"""
SCENARIO = "// A takeover.\nscenario S {\n  fail A;\n  wait t;\n  expect G uses B, ok ok;\n}\n"
STEPS = ["fail", "repair", "wait", "report", "expect"]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("‸ }", STEPS),
        ("fail A;\n ‸", STEPS),
        ("fail A;\n ex‸\nmission 1y;", STEPS),
        ("fail ‸\n expect Top ok; }", ["A", "B", "ok"]),
        ("repair A, ‸; }", ["B", "ok"]),
        ("fail A ‸ }", []),
        ("fail A>=‸ }", []),
        ("report ‸ }", ["A"]),
        ("wait ‸ }", ["t"]),
        ("wait 3‸ }", ["3s", "3min", "3h", "3d", "3w", "3mo", "3y"]),
        ("expect G ok, ‸ }", ["Top", "G", "A", "B", "ok"]),
        ("expect Top ‸ }", ["failed", "ok"]),
        ("expect A ok, G ‸ }", ["failed", "ok", "uses"]),
        ("expect G uses ‸ }", ["A", "B"]),
        ("// ‸\n }", []),
    ],
)
def test_completion(body, expected) -> None:
    assert [item.label for item in complete(*at(f"{TREE}scenario S {{\n {body}")).items] == expected


def test_after_a_scenario_statements_are_offered_again() -> None:
    labels = [item.label for item in complete(*at(TREE + SCENARIO + "‸")).items]
    assert "scenario" in labels and "expect" not in labels


@pytest.mark.parametrize(
    ("cursor", "expected"),
    [
        ("‸A lambda", "fail New;"),
        ("uses ‸B", "csp A New;"),
        ("‸ok lambda", "New ok;"),
        ("param ‸t", "wait New;"),
        ("scenario ‸S", "scenario New {"),
    ],
)
def test_rename(cursor, expected) -> None:
    snapshot, offset = at((TREE + SCENARIO).replace(cursor.replace("‸", ""), cursor))
    renamed = apply_edits(snapshot.document.text, rename(snapshot, offset, "New"))
    assert expected in renamed and snapshot_of(renamed).document.model


def test_a_scenario_cannot_take_the_name_of_another() -> None:
    with pytest.raises(BadName, match="scenario S exists"):
        rename(*at(TREE + SCENARIO + "scenario ‸T { }"), "S")


def test_navigation_works_in_a_step_that_does_not_parse() -> None:
    snapshot, offset = at(TREE + "scenario S { expect G uses B, ‸A; }")
    (found,) = navigation.definition(snapshot, offset)
    assert snapshot.positions.span(found.range).start == TREE.index("A lambda")
    assert [text_of(snapshot, each.range) for each in navigation.references(snapshot, offset)] == ["A"] * 4


@pytest.mark.parametrize(
    ("cursor", "expected"),
    [
        ("scenario ‸S", "A takeover"),
        ("‸fail A", "one instant"),
        ("ok ‸ok", "not be failed"),
        ("fail ‸A", "lambda"),
    ],
)
def test_hover(cursor, expected) -> None:
    assert expected in hover(*at(TREE + SCENARIO.replace(cursor.replace("‸", ""), cursor))).contents.value


def test_colours_tell_a_name_from_a_keyword() -> None:
    text = TREE + SCENARIO
    found = tokens(snapshot_of(text), Span(text.index("expect"), len(text)))
    kinds = ["keyword", "function", "keyword", "variable", "variable", "keyword"]
    assert [kind for _, kind, _ in found] == kinds


def test_a_scenario_is_a_symbol_that_folds() -> None:
    snapshot = snapshot_of(TREE + SCENARIO)
    assert (outline(snapshot)[-1].name, outline(snapshot)[-1].detail) == ("S", "scenario")
    assert (3, 7) in [(each.start_line, each.end_line) for each in folds(snapshot)]
    found = workspace_symbols.search("", {"file:///m.dft": SCENARIO + "A lambda=1;"}, [], "utf-16")
    assert [each.name for each in found] == ["S", "A"]
