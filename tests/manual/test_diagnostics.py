"""Each diagnostic has a bad example that gives it, and a corrected one that gives none."""

import re

import pytest

import faultlens
from faultlens_language.base.diagnostics import SEVERITIES
from faultlens_language.base.text import apply_edits
from faultlens_language.formats import foreign
from language.marks import codes, compiled
from manual.pages import read, without

DIFFS = dict(re.findall(r"(?s)### `([\w-]+)`.*?```diff\n(.*?)```", read("docs/reference/diagnostics.md")))


def found_in(text: str) -> list[str]:
    if format := foreign.recognise(text):
        return [each.code for each in foreign.translate(format, text, {})[1]]
    return [each.code for each in faultlens.check(faultlens.parse(text), require=True)]


def test_every_code_has_an_example() -> None:
    assert DIFFS.keys() == SEVERITIES.keys()


@pytest.mark.parametrize("code", DIFFS)
def test_example(code: str) -> None:
    bad, good = without(DIFFS[code], "+"), without(DIFFS[code], "-")
    assert (found_in(bad), found_in(good)) == ([code], [])
    for diagnostic in () if foreign.recognise(bad) else compiled(bad).diagnostics:
        for fix in diagnostic.fixes:
            assert codes(apply_edits(bad, fix.edits), "native") == []
