"""Each page runs from top to bottom beside a copy of `examples/`. `docs/contributing.md` has the rules."""

import doctest
import re
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import faultlens
from faultlens.cli.app import app
from manual.pages import PAGES, ROOT, Block, blocks, commands, without

FILE_NAME = re.compile(r" ?// ([\w/-]+\.(?:dft|rft|fmt))\n")
# Commands in `sh` are checked with the references. The others are illustrations, or for other programs.
NOT_RUN = {"sh", "", "c", "text", "json", "xml", "lua", "yaml", "toml", "elisp"}
SHOULD_RUN = re.compile(r"(?m)^(\$ )?(faultlens|python|pip) |^toplevel \S+;$")
# Each of these takes over half a second.
SLOW = {
    "docs/tutorial.md",
    "docs/guides/monitoring.md",
    "docs/guides/notebook.md",
    "docs/guides/pumping-station.md",
    "docs/guides/station-blackout.md",
    "docs/guides/safety-function.md",
    "docs/guides/sharing.md",
}


def matches(shown: str, output: str) -> bool:
    """Equal but for blanks. A line `…` stands for any lines, and `…` in a line for any part of it."""
    lines = [" ".join(line.split()) for line in shown.strip().splitlines()]
    pattern = "".join(
        r"(?:.*\n)*?" if line == "…" else ".*".join(map(re.escape, line.split("…"))) + "\n" for line in lines
    )
    return bool(
        re.fullmatch(pattern, "".join(" ".join(x.split()) + "\n" for x in output.strip().splitlines()))
    )


class Reader:
    """Does what a page says, in the current folder."""

    def __init__(self) -> None:
        self.model = Path("model.dft")
        self.names: dict[str, object] = {"faultlens": faultlens}

    def faulttree(self, block: Block) -> None:
        text = block.text
        if named := FILE_NAME.match(text):
            self.model = Path(named[1])
            self.model.parent.mkdir(parents=True, exist_ok=True)
        elif re.search(r"\btoplevel\b", text):
            self.model = Path("model.dft")
        else:
            text = self.model.read_text("utf-8") + "\n" + text
        self.model.write_text(text, "utf-8")
        found = [each for each in faultlens.load(self.model).diagnostics if each.severity != "hint"]
        announced = set(re.findall(r"//.*the warning ([\w-]+)", text))
        assert {each.code for each in found} == announced, f"{block.place}: {[*map(str, found)]}"

    def diff(self, block: Block) -> None:
        named = FILE_NAME.match(block.text)
        if not named:
            assert block.place.startswith("docs/reference/diagnostics.md"), (
                f"{block.place}: name the file to change"
            )
            return
        self.model, change = Path(named[1]), block.text[named.end() :]
        text, old = self.model.read_text("utf-8"), without(change, "+")
        assert text.count(old) == 1, f"{block.place}: the change does not fit\n{text}"
        self.model.write_text(text.replace(old, without(change, "-")), "utf-8")

    def console(self, block: Block) -> None:
        for (program, *words), status, shown in commands(block.text):
            assert program == "faultlens", f"{block.place}: other programs belong in an `sh` block"
            done = CliRunner().invoke(app, words, catch_exceptions=False, prog_name=program)
            said = f"{block.place}: {' '.join(words)} gave status {done.exit_code} and\n{done.output}"
            assert done.exit_code == status, said
            views = (done.stdout, done.stderr + done.stdout, done.stdout + done.stderr)
            assert not shown.strip() or any(matches(shown, view) for view in views), said

    def python(self, block: Block) -> None:
        exec(compile(block.text, block.place, "exec"), self.names)

    def pycon(self, block: Block) -> None:
        test = doctest.DocTestParser().get_doctest(block.text, self.names, block.place, None, 0)
        said: list[str] = []
        runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
        failed, attempted = runner.run(test, out=said.append, clear_globs=False)
        assert attempted and not failed, "".join(said)
        self.names = test.globs

    def follow(self, block: Block) -> None:
        if block.language not in NOT_RUN:
            known = ("faulttree", "diff", "console", "python", "pycon")
            assert block.language in known, f"{block.place}: mark the block as `sh`, `text` or one of {known}"
            getattr(self, block.language)(block)
        elif block.language != "sh":
            assert not SHOULD_RUN.search(block.text), f"{block.place}: use `console`, `sh` or `faulttree`"


@pytest.fixture
def reader(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Reader:
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return Reader()


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] if page in SLOW else [])
        for page in PAGES
        if any(blocks(page))
    ],
)
def test_page(page: str, reader: Reader) -> None:
    for block in blocks(page):
        reader.follow(block)


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("faulttree", "toplevel A;\n"),
        ("faulttree", "toplevel A; A lambda=1; Unused lambda=1;\n"),
        ("diff", " // examples/memory.dft\n-Memory1 lambda=7;\n"),
        ("console", "$ faultlens check missing.dft\n"),
        ("console", "$ faultlens check examples/memory.dft  # exit status 1\n"),
        ("console", "$ faultlens --version\nfaultlens 0.0…\n"),
        ("console", "$ faultlens analyze examples/memory.dft\n…\nSystem\n"),
        ("pycon", ">>> 1 + 1\n3\n"),
        ("text", "faultlens check examples/memory.dft\n"),
        ("", "toplevel A;\n"),
        ("bash", "anything\n"),
    ],
)
def test_a_wrong_example_is_noticed(language: str, text: str, reader: Reader) -> None:
    with pytest.raises(AssertionError):
        reader.follow(Block("page.md:1", language, text))
