"""`faultlens synthesize`."""

from pathlib import Path

import pytest
from pytest import approx

import faultlens
from release.test_stored import stored

MEMORY = (Path(__file__).parents[2] / "examples" / "memory.dft").read_text(encoding="utf-8")


def mttf(run) -> float:
    return run("analyze tree.dft --json --metric mttf").json["results"][0]["value"]


def test_the_text_keeps_its_promise(run) -> None:
    found = run("synthesize tree.dft --json", MEMORY).json
    assert found["default"] == approx(mttf(run))
    assert found["optimal"] and found["value"] > found["default"]
    assert found["transitions"] == found["recovery"].count(" -> ")
    run("check tree.dft", MEMORY + found["recovery"])
    assert mttf(run) == approx(found["value"])


def test_write_keeps_encoding_and_line_ends_and_settles(run) -> None:
    file, before = Path("tree.dft"), MEMORY.replace("\n", "\r\n").encode("utf-16")
    file.write_bytes(before)
    found = run("synthesize tree.dft --write --json").json
    once = file.read_bytes()
    assert found["written"] and once.startswith(before)
    assert "\n" not in once.decode("utf-16").replace("\r\n", "")
    assert mttf(run) == approx(found["value"])
    assert "needs no change" in run("synthesize tree.dft --write").out
    assert file.read_bytes() == once


def test_a_tree_without_choices_needs_no_automaton(run) -> None:
    found = run("synthesize tree.dft --json", "toplevel G; G csp A B; A lambda=1; B lambda=2;").json
    assert (found["recovery"], found["value"]) == ("", approx(1.5))
    assert "no automaton is needed" in run("synthesize tree.dft").out


def test_wrong_usage(run) -> None:
    Path("tree.json").write_text(
        '{"toplevel": 0, "nodes": [{"data": {"id": 0, "name": "A", "type": "be", "rate": 1}}]}'
    )
    assert run("check tree.json").status == 0
    assert run("synthesize tree.json --write").status == 2
    assert run("synthesize tree.dft --objective cost", MEMORY).status == 2


def test_the_files_own_automaton_is_compared(run) -> None:
    """It never claims, so the gate lasts as long as its primary, and not that and the spare."""
    tree = "toplevel G; G csp A B; A lambda=1; B lambda=1; recovery R for G { initial q; }"
    assert run("synthesize tree.dft --json", tree).json["current"]["value"] == approx(1)
    assert "MTTF 1 as written: 50% below the optimum, 2" in run("synthesize tree.dft").out


def test_reasons_stand_above_the_automaton(run) -> None:
    found = run("synthesize tree.dft --json", MEMORY).json
    comments = found["recovery"].partition("\nrecovery ")[0].replace("\n//  ", "")
    assert found["reasons"] and all(reason in comments for reason in found["reasons"])
    assert found["bound"] == approx(found["value"]) and found["current"] is None


@pytest.mark.slow
def test_an_edit_makes_it_stale_until_it_is_written_again(run) -> None:
    def codes() -> list[str]:
        return [each["code"] for each in run("check tree.dft --json").json["diagnostics"]]

    run("synthesize tree.dft --write", MEMORY)
    assert run("format tree.dft").status == 0 and codes() == []
    edited = Path("tree.dft").read_text("utf-8").replace("lambda=5", "lambda=4") + "mission 1;\n"
    run("check tree.dft", edited)
    assert codes() == ["stale-recovery"]
    run("synthesize tree.dft --write")
    assert codes() == [] and Path("tree.dft").read_text("utf-8").endswith("}\nmission 1;\n")


@pytest.mark.slow
def test_errors_in_a_stale_automaton_do_not_keep_it_from_being_replaced(run) -> None:
    text = stored("memory.dft").replace("Left csp Memory1 Memory3", "Left csp Memory1")
    fresh = faultlens.synthesize(faultlens.parse(text.partition("// Synthesised")[0]))
    assert faultlens.synthesize(faultlens.parse(text)).value == fresh.value
    assert run("analyze tree.dft", text).status == 1
    done = run("synthesize tree.dft --write")
    assert done.status == 0 and "error" not in done.err
    assert Path("tree.dft").read_text("utf-8").endswith(fresh.recovery) and mttf(run) == approx(fresh.value)
    assert run("synthesize tree.dft --write", text.replace("Power1 lambda", "Power1 lamda")).status == 1
