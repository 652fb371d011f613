"""An Open-PSA model on the command line."""

import pytest

from language.formats.openpsa_text import TIME, events, gates, saved, tag, use


@pytest.fixture(autouse=True)
def _files(tmp_path):
    saved(tmp_path, gates(Top=tag("and", use("A"), use("B"))), name="logic.xml")
    saved(tmp_path, events(A=0.1, B=0.2), name="data.xml")


@pytest.mark.parametrize("files", ["logic.xml data.xml", "data.xml --jobs 1 logic.xml"])
def test_further_files_follow_the_first(run, files):
    assert run(f"analyze {files} --json").json["results"][0]["value"] == pytest.approx(0.02)
    assert run("analyze logic.xml").status == 2  # and they are forgotten afterwards


def test_no_file_follows_one_of_our_language(run):
    assert run("analyze tree.dft data.xml", "toplevel A; A prob=0.5;").status == 2


def test_the_time_asked_fixes_an_expression_that_is_no_lifetime(run, tmp_path):
    saved(tmp_path, events(A=tag("mul", 1e-4, TIME), B=0.2), name="data.xml")
    (result,) = run("analyze logic.xml data.xml --time 1y --json").json["results"]
    assert (result["metric"], result["value"]) == ("unavailability", pytest.approx(0.876 * 0.2))
    assert run("analyze logic.xml data.xml --time 1y --curve").status == 1
