"""`faultlens check`, and what every command does with a bad file."""

import json
import os
import subprocess
import sys
from itertools import product
from pathlib import Path

import pytest

PROGRAM = [sys.executable, "-c", "from faultlens.cli.app import main; main()"]
SLIP = 'toplevel T;\nT or "泵"\tPmup;\n泵 lambda=1; Pump lambda=1;\n'


def test_an_error_shows_its_line_and_carets(run) -> None:
    done = run("check tree.dft", SLIP)
    assert done.status == 1
    assert done.out.splitlines()[:4] == [
        "tree.dft:2:10: error: Pmup is not defined [undefined-name]",
        '  2 | T or "泵" Pmup;',
        "    |           ^^^^",
        "    = Did you mean Pump?",
    ]


def test_json_has_one_line_for_each_file(run) -> None:
    Path("good.rft").write_text("toplevel A; A lambda=1;")
    done = run("check --json tree.dft gone.dft good.rft", SLIP)
    bad, gone, good = map(json.loads, done.out.splitlines())
    wanted = {
        "code": "undefined-name",
        "severity": "error",
        "line": 2,
        "column": 10,
        "end_line": 2,
        "end_column": 14,
    }
    assert bad["diagnostics"][0].items() >= wanted.items()
    assert (done.status, "cannot read" in gone["error"], good["diagnostics"]) == (2, True, [])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_are_read_as_people_save_them(run, encoding: str) -> None:
    Path("tree.dft").write_bytes('toplevel "Pümpe";\r\nPümpe lambda=1;'.encode(encoding))
    assert run("check tree.dft --json").json["diagnostics"] == []


@pytest.mark.parametrize(
    ("command", "file"),
    [("analyze", "."), *product(["check", "analyze", "synthesize"], ["gone.dft", "binary.dft"])],
)
def test_an_unreadable_file_is_wrong_usage(run, command: str, file: str) -> None:
    Path("binary.dft").write_bytes(bytes(range(256)))
    done = run(f"{command} {file}")
    assert (done.status, done.out) == (2, "")
    assert done.err.startswith(f"{file}: error: cannot read it")


def test_a_model_cannot_drive_the_terminal(run) -> None:
    done = run("check tree.dft", 'toplevel "\x1b]0;x\x07[bold]\u202e";')
    assert r"\x1b]0;x\x07[bold]\u202e" in done.out
    assert all(line.isprintable() for line in done.out.split("\n"))


def test_a_long_line_is_cut_around_the_error(run) -> None:
    done = run("check tree.dft", f"toplevel A;{' ' * 5000}A lambda=-1;{' ' * 5000}")
    _, source, carets, *_ = done.out.splitlines()
    assert len(source) < 200
    assert source.index("-1") == carets.index("^^")


@pytest.mark.parametrize(
    ("requirement", "status"),
    [
        ("mttf(A) >= 2y", 0),
        ("mttf(A) > 2y", 1),
        ("unreliability(A, 2y) <= 0.63", 1),
        ("unreliability(A, 2y) < 0.64", 0),
    ],
)
def test_requirements(run, requirement: str, status: int) -> None:
    source = f"toplevel A; A mttf=2y; require {requirement};"
    assert run("check tree.dft", source).status == 0
    done = run("check tree.dft --require")
    assert (done.status, "[missed-requirement]" in done.out) == (status, bool(status))
    assert (": error: " in done.out) == bool(status)


def test_an_estimate_on_both_sides_of_the_limit_decides_nothing(run) -> None:
    done = run(
        "check tree.dft --require --method simulate --json", "toplevel A; A mttf=2; require mttf(A) >= 2;"
    )
    assert (done.status, [each["code"] for each in done.json["diagnostics"]]) == (
        3,
        ["undecided-requirement"],
    )


def test_checking_loads_nothing_heavy(tmp_path: Path) -> None:
    (tmp_path / "tree.dft").write_text(SLIP, encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *PROGRAM[1:], "check", tmp_path / "tree.dft"],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        text=True,
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert loaded.isdisjoint({"numpy", "scipy", "rich", "pygls"})
    assert (done.returncode, "Pmup is not defined" in done.stdout) == (1, True)


@pytest.mark.slow
@pytest.mark.slow
@pytest.mark.parametrize("command", ["analyze", "cutsets"])
def test_a_static_probability_loads_no_simulator(command: str, tmp_path: Path) -> None:
    (tree := tmp_path / "tree.dft").write_text("toplevel T; T or A B; A prob=0.5; B prob=0.5;", "utf-8")
    words = [sys.executable, "-X", "importtime", *PROGRAM[1:], command, tree, "--json"]
    done = subprocess.run(words, capture_output=True, text=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "0.75" in done.stdout and "numpy" in loaded
    assert loaded.isdisjoint({"scipy", "llvmlite"})


def test_a_closed_pipe_is_no_traceback(tmp_path: Path) -> None:
    (tmp_path / "tree.dft").write_text(SLIP, encoding="utf-8")
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*PROGRAM, "check", tmp_path / "tree.dft"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode != 0, done.stderr) == (True, b"")


def test_version(run) -> None:
    assert run("--version").out.startswith("faultlens 0.")
