"""`check` and `format` on folders."""

import json
import os
import sys
from pathlib import Path

import pytest

GOOD = "toplevel A;\nA lambda=1;\n"
EVENT = '<define-basic-event name="{}"><float value="{}"/></define-basic-event>'
TREE = """<opsa-mef><include file="{}"/><define-fault-tree name="F"><define-gate name="T"><or>
<basic-event name="A"/><basic-event name="B"/></or></define-gate></define-fault-tree></opsa-mef>"""
POSIX = pytest.mark.skipif(sys.platform == "win32", reason="needs symbolic links and pipes")


def save(files: dict[str, str]) -> None:
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(text.encode())


def data(*values: object) -> str:
    return f"<opsa-mef><model-data>{''.join(map(EVENT.format, 'AB', values))}</model-data></opsa-mef>"


def named(done) -> list[str]:
    return [Path(json.loads(line)["file"]).as_posix() for line in done.out.splitlines()]


def headlines(done) -> list[str]:
    return [Path(line.split(":")[0]).as_posix() for line in done.out.splitlines() if line.endswith("]")]


def test_a_folder_gives_its_models_in_order(run) -> None:
    save({"m/z.DFT": GOOD, "m/b/c.rft": GOOD, "m/a.fmt": GOOD, "m/lib.dft": "param r = 1;"})
    save({f"m/{each}/x.dft": "?" for each in (".git", "node_modules", "env", "conda")})
    save({"m/env/pyvenv.cfg": "", "m/conda/conda-meta/history": "", "m/._a.fmt": "?", "m/notes.txt": "?"})
    save({"m/pom.xml": "<project/>", "m/package.json": '{"nodes": []}', "m/empty.json": ""})
    Path("m/binary.xml").write_bytes(bytes(range(256)))
    assert run("convert m/a.fmt -o m/storm.json").status == 0
    done = run("check m --require --json")
    assert (done.status, named(done)) == (0, ["m/a.fmt", "m/b/c.rft", "m/lib.dft", "m/storm.json", "m/z.DFT"])
    assert named(run("check m/b m/a.fmt m/b --json")) == ["m/b/c.rft", "m/a.fmt"]
    assert named(run("check m/.git --json")) == ["m/.git/x.dft"]


@pytest.mark.parametrize("command", ["check", "format", "format --check"])
def test_a_folder_without_models_is_no_pass(run, command: str) -> None:
    save({"m/pom.xml": "<project/>", "good.dft": GOOD})
    done = run(f"{command} m good.dft")
    assert done.status == 2
    assert done.err.startswith("m: error: there is no .dft, .rft or .fmt file")


@POSIX
def test_links_and_pipes(run) -> None:
    save({"m/b.dft": GOOD})
    Path("m/loop").symlink_to(".")
    Path("m/a.dft").symlink_to("b.dft")
    done = run("check m --json")
    assert (done.status, named(done)) == (0, ["m/b.dft"])
    Path("m/gone.dft").symlink_to("nowhere")
    os.mkfifo("m/pipe.dft")
    os.mkfifo("m/pipe.json")
    done = run("check m --json")
    assert (done.status, named(done)) == (2, ["m/b.dft", "m/gone.dft", "m/pipe.dft"])


def test_an_unreadable_folder_is_no_pass(run, monkeypatch: pytest.MonkeyPatch) -> None:
    save({"m/a.dft": GOOD, "m/shut/b.dft": GOOD})
    scandir = os.scandir

    def refusing(path):  # permissions would not stop root
        if Path(path).name == "shut":
            raise PermissionError(13, "Permission denied", path)
        return scandir(path)

    monkeypatch.setattr(os, "scandir", refusing)
    done = run("check m")
    assert (done.status, "shut: error: cannot read it: permission denied" in done.err) == (2, True)


def test_a_fault_of_a_shared_import_is_shown_once(run) -> None:
    user = 'import "parts/lib.dft"; toplevel P; P instance Pump rate=1;'
    save({"a.dft": user, "b.dft": user})
    save({"parts/lib.dft": "param r = 1; template Pump(rate) { toplevel G; G or A Nope; A lambda=rate; }"})
    done = run("check .")
    assert (done.status, headlines(done)) == (1, ["parts/lib.dft"])
    assert "1 error (2 repeats in importing files not shown)" in done.err
    assert headlines(run("check a.dft b.dft")) == ["a.dft"]
    # The library cannot be checked with a parameter that it lacks, so it shows nothing itself.
    save({"a.dft": f"param k = 1; {user}"})
    assert headlines(run("check a.dft parts --set k=2")) == ["a.dft"]
    assert [len(json.loads(each)["diagnostics"]) for each in run("check . --json").out.splitlines()] == [
        1
    ] * 3


def test_a_bad_argument_is_shown_in_each_file(run) -> None:
    user = 'import "lib.dft"; toplevel P; P instance Pump rate=-1;'
    save({"a.dft": user, "b.dft": user, "lib.dft": "template Pump(rate) { toplevel A; A lambda=rate; }"})
    assert headlines(run("check .")) == ["a.dft", "b.dft"]


def test_an_included_file_is_checked_as_part_of_its_model(run) -> None:
    save({"a.xml": TREE.format("data.xml"), "b.xml": TREE.format("data.xml"), "data.xml": data(0.1, 0.2)})
    done = run("check . --require --json")
    assert (done.status, named(done)) == (0, ["a.xml", "b.xml"])
    assert [*json.loads(done.out.splitlines()[0])["imports"]] == ["data.xml"]
    save({"data.xml": data(0.1, 7)})
    assert headlines(run("check .")) == ["a.xml"]


def test_an_xinclude_joins_files_too(run) -> None:
    whole = '<opsa-mef xmlns:xi="http://www.w3.org/2001/XInclude"><xi:include href="part.xml"/>'
    part = TREE.replace('<include file="{}"/>', "")
    save({"a.xml": data(0.1, 0.2).replace("<opsa-mef>", whole), "part.xml": part})
    done = run("check . --json")
    assert (done.status, named(done)) == (0, ["a.xml"])


def test_a_file_of_data_is_skipped_unless_it_is_faulty_or_named(run) -> None:
    sound = data(0.1, 0.2)
    save({"data.xml": sound, "more.xml": sound.replace('float value="0.1"', 'parameter name="elsewhere"')})
    assert run("check .").status == 2  # nothing is left to check
    save({"good.dft": GOOD})
    done = run("check . --json")
    assert (done.status, named(done)) == (0, ["good.dft"])
    assert run("check data.xml").status == 1
    misspelt = sound.replace("<model-data>", '<model-data><define-gat name="T"/>')
    for faulty in (data(0.1, 7), sound[:-5], misspelt, "<opsa-mef/>"):
        save({"data.xml": faulty})
        assert headlines(run("check .")) == ["data.xml"]


def test_files_that_include_each_other_are_not_skipped(run) -> None:
    save({"a.xml": TREE.format("b.xml"), "b.xml": TREE.format("a.xml"), "good.dft": GOOD})
    done = run("check . --json")
    assert (done.status, named(done)) == (1, ["a.xml", "b.xml", "good.dft"])


def test_format_takes_only_the_trees(run) -> None:
    save({"m/a/x.dft": "toplevel  A;\nA   lambda=1;\n", "m/y.dft": GOOD, "m/data.xml": data(0.1)})
    assert run("format --check m").status == 1
    assert (run("format m").status, Path("m/a/x.dft").read_text()) == (0, GOOD)
    assert run("format --check m").err == "2 files needed no change.\n"
