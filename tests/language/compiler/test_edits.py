"""Edits of a text that is compiled already. Random ones are in `tests/fuzzing`."""

import re
from pathlib import Path

import pytest

from faultlens_language.compiler.document import Compiler

EXAMPLES = sorted((Path(__file__).parents[3] / "examples").glob("*.*"))


def test_a_changed_parameter_reaches_its_users() -> None:
    compiler = Compiler()
    for value in (1, 2):
        model = compiler.compile(f"param a = {value}; param b = 3*a; toplevel A; A lambda=b;").model
        assert model.elements["A"].stages[0].arguments == (3 * value,)


@pytest.mark.parametrize(
    "path",
    [pytest.param(path, marks=pytest.mark.slow) if path.stat().st_size > 1500 else path for path in EXAMPLES],
    ids=lambda path: path.name,
)
def test_each_lost_semicolon_is_one_error(path: Path) -> None:
    text, compiler = path.read_text(encoding="utf-8"), Compiler()
    before = [each.code for each in compiler.compile(text).diagnostics]
    assert set(before) <= {"spare-race", "single-point-of-failure", "overlapping-modes", "unseen-failure"}
    for found in list(re.finditer(r"(?m);$(?!\n})", text))[:-1]:
        after = compiler.compile(text[: found.start()] + text[found.end() :]).diagnostics
        assert [each.code for each in after if each.code not in before] == ["missing-semicolon"]
