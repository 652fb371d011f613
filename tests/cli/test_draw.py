import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

import faultlens
from analysis.render.reading import AUTOMATON, RACE, marked, regular, texts
from faultlens.cli.app import app


@pytest.fixture
def draw(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def draw(flags: str, source: str = RACE):
        Path("tree.dft").write_text(source)
        return CliRunner().invoke(app, ["draw", "tree.dft", *flags.split()], catch_exceptions=False)

    return draw


def test_the_command_writes_what_the_function_returns(draw):
    done = draw("-o tree.svg --json")
    assert (done.exit_code, json.loads(done.stdout)["output"]) == (0, "tree.svg")
    assert Path("tree.svg").read_text(encoding="utf-8") == faultlens.draw(faultlens.parse(RACE))


@pytest.mark.slow
def test_a_folded_picture_says_how_to_get_the_rest(draw):
    assert "--unfold" in draw("-o a.svg", regular(5, 3)).stdout
    for flags, count in (("--unfold", 156), ("--element N_1", 31)):
        assert "folded" not in draw(f"-o a.svg {flags}", regular(5, 3)).stdout
        assert len(marked(Path("a.svg").read_text(encoding="utf-8"))) == count


@pytest.mark.parametrize("link", [None, Path.symlink_to, Path.hardlink_to])
def test_the_model_is_never_overwritten(draw, link):
    if link:
        Path("tree.dft").touch()
        link(Path("link.svg"), Path("tree.dft"))
    done = draw(f"-o {'link.svg' if link else './tree.dft'}")
    assert done.exit_code == 2 and "the model itself" in done.stderr
    assert Path("tree.dft").read_text() == RACE


@pytest.mark.parametrize(
    ("flags", "source", "status", "words"),
    [
        ("-o other.dft", RACE, 2, "must end in .svg"),
        ("-o nowhere/a.svg", RACE, 2, "cannot write"),
        ("-o a.svg --element Lefft", RACE, 2, "did you mean Left"),
        ("-o a.svg --picture automaton", RACE, 2, "no recovery automaton"),
        ("-o a.svg --picture curves", "toplevel A; A prob=0.1;", 2, "no curve"),
        ("-o a.svg --picture curves", "toplevel A; A lambda=1 prob=0.5;", 2, "`mission`"),
        ("-o a.svg", "toplevel A;", 1, "1 error"),
    ],
)
def test_a_refusal_says_why_and_writes_nothing(draw, flags, source, status, words):
    done = draw(flags, source)
    assert done.exit_code == status and words in done.stderr
    assert [path.name for path in Path().iterdir()] == ["tree.dft"]


def test_the_function_refuses_an_unknown_picture():
    with pytest.raises(faultlens.UsageError, match="tree, automaton or curves"):
        faultlens.draw(faultlens.parse(RACE), "graph")


def test_an_automaton_can_be_drawn_as_a_table(draw):
    assert draw("-o a.svg --picture table", RACE + AUTOMATON).exit_code == 0
    assert {"A failed", "Left claims Perfect", "→ q1"} <= set(
        texts(Path("a.svg").read_text(encoding="utf-8"))
    )
