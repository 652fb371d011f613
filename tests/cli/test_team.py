"""The jobs and hooks of the guide for teams, run on an example."""

import re
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
def test_the_jobs_and_hooks_pass_a_good_model_and_stop_a_bad_one(run) -> None:
    guide = (ROOT / "docs/guides/team.md").read_text("utf-8")
    jobs = re.findall(r"(?m)^ +- (?:run: )?faultlens ((?:check|format) [^>\n]+)", guide)
    entries = re.findall(r"entry: faultlens (.+)", (ROOT / ".pre-commit-hooks.yaml").read_text("utf-8"))
    lines = [*jobs, *(f"{each} ." for each in entries)]
    assert len(jobs) >= 5 and len(entries) == 2
    shutil.copytree(ROOT / "examples/station", "models")
    assert {run(line).status for line in lines} == {0}
    Path("models/parts/pumps.dft").write_text("template Pump( {")
    assert {run(line).status for line in lines} == {1}
