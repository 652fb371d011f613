"""The report says whether the scenarios pass."""

import re

import pytest
from typer.testing import CliRunner

import faultlens
from faultlens.cli.app import app

TREE = """
mission 1; toplevel T; T csp A B; A lambda=1; B lambda=1 dorm=0; require mttf(T) >= 1;
scenario Over { fail A; expect T uses B; }
"""
WRONG = 'scenario "<b>" { fail A; fail B; expect T ok; }'


def banner(html):
    return re.search(r'<p class="verdict (\w+)">(.*?)</p>', html).groups()


@pytest.mark.slow
def test_a_failed_scenario_turns_the_verdict_red(tmp_path):
    (tmp_path / "t.dft").write_text(TREE + WRONG)
    done = CliRunner().invoke(app, ["report", str(tmp_path / "t.dft"), "-o", str(tmp_path / "t.html")])
    summary = "1 of 1 requirement met; 1 of 2 scenarios passed, 1 failed"
    assert (done.exit_code, summary in done.stdout) == (0, True)
    html = (tmp_path / "t.html").read_text()
    assert banner(html) == ("missed", summary)
    assert "fail A; fail B; expect T ok" in html and "At step 3: " in html
    assert "&lt;b&gt;" in html and "<b>" not in html


@pytest.mark.slow
def test_scenarios_start_from_the_new_system_whatever_is_given():
    html = faultlens.report(faultlens.parse(TREE.replace(">= 1", ">= 0.5")), given="A").html
    assert banner(html) == ("met", "1 of 1 requirement met; 1 of 1 scenario passed")
