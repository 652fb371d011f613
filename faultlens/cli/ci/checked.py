"""One file after its check, as each format takes it."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from faultlens._api.evidence import Evidence
from faultlens._api.records import Diagnostic
from faultlens_language.model.names import spell


class Checked(NamedTuple):
    file: str
    error: str | None  # why the check could not finish
    seconds: float
    diagnostics: tuple[Diagnostic, ...]  # except in JUnit, without those of an import that another file shows
    evidence: Evidence | None  # None if the file could not be read, or the format needs none
    encoding: str


def successes(evidence: Evidence) -> Iterator[tuple[int, str, str]]:
    """The line, verdict and words of each met requirement and passed scenario, in the order of the file."""
    met = (
        (each.line, "met", f"{each.message} ({each.result.kind})")
        for each in evidence.requirements
        if each.verdict == "met" and each.result
    )
    passed = (
        (each.line, "passed", f"scenario {spell(each.name)}")
        for each in evidence.scenarios
        if each.verdict == "passed"
    )
    yield from sorted([*met, *passed], key=lambda each: each[0])


def from_here(file: str) -> Path:
    """The path from the current folder, which in CI is the repository. Absolute if the file is outside."""
    here = Path.cwd()
    # `..` after a symbolic link does not cancel it, so such a path needs the disk.
    plain = [] if ".." in Path(file).parts else [here / file]
    paths = [*plain, Path(os.path.realpath(file))]
    return next((each.relative_to(here) for each in paths if each.is_relative_to(here)), paths[0])
