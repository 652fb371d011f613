"""Seeded random edits of the examples: nothing crashes, and the caches change nothing."""

import random
import re
from pathlib import Path

import pytest

from faultlens_language.document import Compiler
from faultlens_language.text import apply_edits
from language.marks import compiled

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.*"))
PIECES = [
    *';"{}()=~,>-1 \n',
    "/*",
    "//",
    "or ",
    "seq ",
    "fdep ",
    ">=2",
    "y",
    "param ",
    "recovery R {",
    "unit d;",
]


def mutated(text: str, chance: random.Random) -> str:
    start = chance.randrange(len(text))
    piece = chance.choice([*PIECES, "", "", *chance.choices(re.findall(r"\w+", text), k=6)])
    return text[:start] + piece + text[start + chance.choice([0, 0, 1, 1, 5, 30]) :]


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_incremental_equals_fresh(path: Path) -> None:
    chance, compiler = random.Random(path.name), Compiler()
    text = original = path.read_text(encoding="utf-8")
    for _ in range(60):
        text = mutated(text if chance.random() < 0.5 else original, chance)
        dialect = chance.choice([None, None, None, None, "fig"])
        again, fresh = compiler.compile(text, dialect), compiled(text, dialect)
        assert (again.diagnostics, repr(again.model)) == (fresh.diagnostics, repr(fresh.model))
        for diagnostic in again.diagnostics:
            assert 0 <= diagnostic.span.start <= diagnostic.span.end <= len(text)
            assert all(apply_edits(text, fix.edits) != text for fix in diagnostic.fixes)


def test_a_changed_parameter_reaches_its_users() -> None:
    compiler = Compiler()
    for value in (1, 2):
        model = compiler.compile(f"param a = {value}; param b = 3*a; toplevel A; A lambda=b;").model
        assert model.elements["A"].stages[0].arguments == (3 * value,)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_each_lost_semicolon_is_one_error(path: Path) -> None:
    text, compiler = path.read_text(encoding="utf-8"), Compiler()
    before = [each.code for each in compiler.compile(text).diagnostics]
    assert set(before) <= {"spare-race", "single-point-of-failure", "overlapping-modes"}
    for found in list(re.finditer(r"(?m);$", text))[:-1]:
        after = compiler.compile(text[: found.start()] + text[found.end() :]).diagnostics
        assert [each.code for each in after if each.code not in before] == ["missing-semicolon"]
