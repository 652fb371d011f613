"""The steps of a scenario in the editor, with a real worker."""

import pytest

from faultlens_analysis.core.results import Question
from faultlens_language.base.text import Span
from faultlens_server.features.inlay_hints import hints
from faultlens_server.protocol.positions import Positions
from faultlens_server.worker.findings import Played
from faultlens_server.workspace.open_file import OpenFile
from faultlens_server.workspace.settings import Settings
from server.session import started

TREE = """toplevel T;
T csp A B;
A lambda=1;
B lambda=1 dorm=0;
scenario S {
  fail A;
  expect T uses B;
  fail B;
}
"""


def test_an_outcome_belongs_to_its_steps_and_its_tree():
    file = OpenFile("untitled:one", 1, Positions(TREE, "utf-16"), Settings())

    def after(old, new):
        file.positions = Positions(TREE.replace(old, new), "utf-16")
        file.outdate()
        return [hint.label for hint in hints(file.snapshot, Span(0, 999))]

    findings = file.snapshot.findings
    findings.played[findings.model.scenarios[0].steps] = Played(("", ""), (("shown", ""),), None)
    findings.answers[Question("A", "mttf")] = None
    assert after("scenario S", "// moved\nscenario Renamed") == ["shown"]
    assert after("fail B", "repair A") == []
    assert file.snapshot.findings is findings and findings.model == file.snapshot.document.model
    assert after("A lambda=1", "A lambda=2") == [] and not file.snapshot.findings.answers


@pytest.mark.slow
async def test_steps_show_what_they_caused_and_a_miss_is_an_error():
    async with started() as session:
        file = session.open(TREE)
        assert [await file.hint(line) for line in (5, 6, 7, 1)] == ["T claims B", "✓", "T failed", "MTTF 2"]
        file.replace("T uses B", "T failed")
        [missed] = await file.diagnostics("missed-expectation")
        assert (missed.range.start.line, missed.severity) == (6, 1)
        assert await file.hints() == {1: "MTTF 2", 5: "T claims B", 6: "✗ T is ok"}

        file.replace("T csp", "T or")
        assert "missed-expectation" not in [each.code for each in await file.diagnostics()]
        assert await file.hint(6) == "✓"

        file.replace("A lambda=1", "A fail~dirac(0) repair~dirac(0)")
        await file.diagnostics("undecided-requirement")
        assert (await file.hint(4)).startswith("? undecided: time stands still")
