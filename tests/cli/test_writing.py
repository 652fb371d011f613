"""No way of writing loses what somebody has written."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from faultlens_language.base import files

RACE = (Path(__file__).parents[2] / "examples" / "memory.dft").read_text(encoding="utf-8")
SOURCE = f"// Größe\n{RACE}param  r = 1;\n"
REWRITES = ["format tree.dft", "synthesize tree.dft --write", "sweep tree.dft --over r=2 --write"]
PRODUCTS = {
    "draw tree.dft -o": "out.svg",
    "synthesize tree.dft --export": "out.json",
    "sweep tree.dft --over r=2 --csv": "out.csv",
    "fmeca tree.dft -o": "out.csv",
    "convert tree.dft -o": "out.dft",
}
posix = pytest.mark.skipif(os.name != "posix", reason="links, modes and signals")


@posix
@pytest.mark.parametrize("line", REWRITES)
@pytest.mark.parametrize(("codec", "end"), [("cp1252", "\r\n"), ("utf-8-sig", "\r"), ("utf-32-be", "\n")])
def test_a_rewrite_keeps_all_else(run, line: str, codec: str, end: str) -> None:
    real, before = Path("real.dft"), SOURCE.replace("\n", end).encode(codec)
    real.write_bytes(before)
    real.chmod(0o640)
    Path("tree.dft").symlink_to(real)
    assert run(line).status == 0
    after = real.read_bytes()
    assert after != before and after.startswith(f"// Größe{end}".encode(codec))
    assert not {"\r", "\n"} & set(after.decode(codec).replace(end, ""))
    assert Path("tree.dft").is_symlink() and real.stat().st_mode & 0o777 == 0o640
    assert run(line).status == 0 and real.read_bytes() == after


@pytest.mark.parametrize("line", REWRITES)
@pytest.mark.parametrize("cause", ["error", "read-only", "no space", "changed in the meantime"])
def test_a_rewrite_that_must_not_be(run, monkeypatch, line: str, cause: str) -> None:
    file, kept = Path("tree.dft"), SOURCE + "X lambda=0,5;" * (cause == "error")
    file.write_bytes(kept.encode())

    def at_the_last_moment(_: int) -> None:
        if cause == "no space":
            raise OSError(errno.ENOSPC, "No space left on device")
        file.write_bytes(kept.encode())

    if cause == "read-only":
        file.chmod(0o444)
    elif cause != "error":
        kept += "// new\n" * (cause != "no space")
        monkeypatch.setattr(os, "fsync", at_the_last_moment)
    done = run(line)
    assert done.status == (1 if cause == "error" else 2) and cause in done.err
    assert (file.read_bytes(), [*Path().iterdir()]) == (kept.encode(), [file])
    assert ("recovery " in done.out and "{" in done.out) == ("synth" in line and " " in cause)


@pytest.mark.parametrize(("codec", "end"), [("cp1252", "\r\n"), ("utf-16", "\r")])
@pytest.mark.slow
def test_only_our_own_format_is_converted_in_the_encoding_of_the_source(run, codec: str, end: str) -> None:
    Path("tree.dft").write_bytes(SOURCE.replace("\n", end).encode(codec))
    assert run("convert tree.dft -o other.json").status == 0
    assert "Größe" in Path("other.json").read_text(encoding="utf-8")
    for line in ("synthesize tree.dft --write", *["convert tree.dft -o own.dft"] * 2):
        assert run(line).status == 0
    own = Path("own.dft").read_bytes().decode(codec)
    assert f"// Größe{end}" in own and "\n" not in own.replace(end, "")


def test_a_name_that_the_encoding_lacks(tmp_path: Path) -> None:
    file = tmp_path / "a.dft"
    file.write_bytes("é".encode("cp1252"))
    with pytest.raises(OSError, match=r"cp1252, has no 'Ж' .*UTF-8"):
        files.rewrite(file, "é", "éЖ")
    assert file.read_bytes() == b"\xe9"


@posix
@pytest.mark.parametrize(("line", "output"), PRODUCTS.items())
@pytest.mark.slow
def test_a_product_replaces_neither_the_model_nor_part_of_a_file(run, monkeypatch, line, output) -> None:
    assert run(f"{line} {output}", SOURCE).status == 0
    whole = Path(output).read_bytes()
    Path(f"link{output}").symlink_to("tree.dft")
    assert "the model itself" in run(f"{line} link{output}").err

    def full(_: int) -> None:
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert f"cannot write {output}: no space" in run(f"{line} {output}", SOURCE + "// more").err
    assert Path(output).read_bytes() == whole and len([*Path().iterdir()]) == 3


def program(*words: str, **options) -> subprocess.CompletedProcess[bytes]:
    line = [sys.executable, "-c", "from faultlens.cli.app import main; main()", *words]
    return subprocess.run(line, stderr=subprocess.PIPE, check=False, timeout=60, **options)


@pytest.mark.slow
def test_a_console_without_unicode() -> None:
    options = {"stdout": subprocess.PIPE, "env": os.environ | {"PYTHONIOENCODING": "ascii"}}
    done = program("check", "-", input="toplevel ü; ü or ü;".encode(), **options)
    assert done.returncode == 1 and rb"\xfc -> \xfc" in done.stdout


@posix
@pytest.mark.slow
def test_a_closed_pipe() -> None:
    reading, writing = os.pipe()
    os.close(reading)
    done = program("check", "-", "--json", input=SOURCE.encode(), stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")
