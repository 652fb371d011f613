"""The examples of the manual do what it says."""

import re
from pathlib import Path

import pytest

import faultlens
from faultlens_language.diagnostics import SEVERITIES
from faultlens_language.text import apply_edits
from faultlens_language.vocabulary import ATTRIBUTES, DISTRIBUTIONS, KINDS, METRICS
from language.marks import codes, compiled

DOCS = Path(__file__).parents[2] / "docs"
DIFFS = dict(
    re.findall(r"(?s)### `([\w-]+)`.*?```diff\n(.*?)```", (DOCS / "diagnostics.md").read_text("utf-8"))
)


def without(diff: str, sign: str) -> str:
    return "".join(line[1:] for line in diff.splitlines(keepends=True) if line[0] != sign)


def found_in(text: str) -> list[str]:
    return [each.code for each in faultlens.check(faultlens.parse(text), require=True)]


def test_every_code_has_an_example() -> None:
    assert DIFFS.keys() == SEVERITIES.keys()


@pytest.mark.parametrize("code", DIFFS)
def test_example(code: str) -> None:
    bad, good = without(DIFFS[code], "+"), without(DIFFS[code], "-")
    assert (found_in(bad), found_in(good)) == ([code], [])
    for diagnostic in compiled(bad).diagnostics:
        for fix in diagnostic.fixes:
            assert codes(apply_edits(bad, fix.edits), "native") == []


def test_the_reference_names_the_whole_vocabulary_and_its_examples_compile() -> None:
    page = (DOCS / "language.md").read_text("utf-8")
    spellings = (spelling for kind in KINDS for spelling in kind.spellings[:1])
    words = (*(each.name for each in ATTRIBUTES.values()), *DISTRIBUTIONS, *METRICS, *spellings)
    code = set(re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`\n]+)`", page))))
    assert [word for word in words if word not in code] == []
    examples = re.findall(r"(?s)```faulttree\n(.*?)```", page)
    assert examples
    assert [codes(example) for example in examples] == [[]] * len(examples)
