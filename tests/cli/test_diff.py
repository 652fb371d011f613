"""`faultlens diff`: files, git revisions, formats and exit statuses."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

import faultlens

needs_git = pytest.mark.skipif(not shutil.which("git"), reason="needs git")

TREE = "mission 1; toplevel T; require unreliability(T) <= 0.02; T and A B; A lambda=0.1; B lambda=0.1;\n"
WORSE = TREE.replace("and", "or")


def git(*arguments, folder="."):
    settings = ("-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false")
    clean = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    done = subprocess.run(
        ["git", *settings, *arguments], cwd=folder, env=clean, check=True, capture_output=True
    )
    return done.stdout


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())


def commit(files, folder="."):
    write(files)
    for arguments in (("init", "-q"), ("add", "."), ("commit", "-qm", "A version")):
        git(*arguments, folder=folder)


def test_two_files_in_each_format(run):
    write({"old.dft": TREE, "new.dft": WORSE})
    status, out, _ = run("diff old.dft new.dft")
    assert status == 0 and out.splitlines()[3] == "New single points of failure"
    assert "met → missed: T: unreliability at 1 <= 0.02" in out and "kind and → or" in out
    page = run("diff old.dft new.dft --format markdown").out
    assert page == faultlens.diff("old.dft", Path("new.dft")).to_markdown() and "| T " in page
    found = run("diff old.dft new.dft --json").json
    assert found.keys() == run("diff old.dft new.dft --format json").json.keys()
    assert [each["events"] for each in found["cutsets"][0]["new_single_points"]] == [["A"], ["B"]]
    assert found["changes"][0]["details"] == [{"what": "kind", "old": "and", "new": "or"}]
    assert found["metrics"][0]["new"]["value"] == pytest.approx(5)


def test_exit_statuses(run):
    write({"old.dft": TREE, "new.dft": WORSE, "bad.dft": TREE.replace("A B", "A C")})
    assert run("diff old.dft new.dft --check").status == 1
    assert run("diff new.dft old.dft --check").status == 0
    assert run("diff old.dft old.dft --check").out.endswith("No change in meaning.\n")
    assert run("diff old.dft new.dft --timeout 1e-9").status == 3
    assert run("diff old.dft new.dft --json --format text").status == 2
    assert run("diff old.dft new.dft --element X").status == 2
    assert run("diff old.dft none.dft").status == 2
    for line in ("diff bad.dft new.dft", "diff old.dft bad.dft"):
        status, _, err = run(line)
        assert status == 1 and "bad.dft:1:" in err and "bad.dft: error: the model has 1 error" in err


def test_names_stay_text(run):
    odd = '"<img src=x>|[a](b)\x1b"'
    write({"old.dft": TREE, "new.dft": WORSE.replace("T", odd)})
    page = run("diff old.dft new.dft --format markdown").out
    assert "\\<img src=x>\\|\\[a\\]" in page and " <img" not in page and '"<img' not in page
    html = faultlens.diff("old.dft", "new.dft")._repr_html_()
    assert "&lt;img src=x&gt;" in html and "<img" not in html and "New single points of failure" in html
    assert "\x1b" not in page + html + run("diff old.dft new.dft").out


def test_many_changes_stay_short_but_are_all_in_the_json(run):
    def tree(rate):
        events = "".join(f"E{n} prob={rate};" for n in range(100))
        return f"toplevel T; T or {' '.join(f'E{n}' for n in range(100))}; {events}"

    write({"old.dft": tree(0.001), "new.dft": tree(0.002)})
    out = run("diff old.dft new.dft").out
    assert len(out.splitlines()) < 50 and "… and 70 more changes." in out
    assert len(run("diff old.dft new.dft --json").json["changes"]) == 100


@pytest.mark.slow
def test_an_automaton_goes_stale_by_a_change_and_not_by_a_rename(run):
    tree = """toplevel T; T or G H; G wsp A S R; H wsp B S;
    A lambda=1; B lambda=2; S lambda=1 dorm=0; R lambda=1 dorm=0;\n"""
    assert run("synthesize tree.dft --write", tree).status == 0
    text = Path("tree.dft").read_text(encoding="utf-8")
    write(
        {
            "rate.dft": text.replace("lambda=2", "lambda=3"),
            "name.dft": text.replace("T or", "Top or").replace("l T;", "l Top;"),
        }
    )
    assert len(run("diff tree.dft rate.dft --json").json["stale"]) == 1
    assert run("diff rate.dft rate.dft --json").json["stale"] == []
    assert run("diff tree.dft name.dft").out.count("renamed gate T → Top") == 1
    assert run("diff tree.dft name.dft --json").json["stale"] == []


@needs_git
@pytest.mark.slow
def test_each_spelling_of_a_revision_and_nothing_is_touched(run, monkeypatch):
    commit({"models/a.dft": TREE})
    git("branch", "models")
    commit({"models/a.dft": TREE.replace("A lambda=0.1", "A lambda=0.2")})
    write({"models/a.dft": TREE.replace("A lambda=0.1", "A lambda=0.3")})
    git("add", ".")
    write({"models/a.dft": TREE.replace("A lambda=0.1", "A lambda=0.4")})
    before = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

    def rates(line):
        (detail,) = run(f"diff {line} --json").json["changes"][0]["details"]
        return detail["old"], detail["new"]

    assert rates("models/a.dft") == ("0.2", "0.4")
    assert rates("HEAD~1 models/a.dft") == rates("models models/a.dft") == ("0.1", "0.4")
    assert (
        rates("HEAD~1:models/a.dft HEAD:models/a.dft") == rates("HEAD~1 HEAD:models/a.dft") == ("0.1", "0.2")
    )
    assert rates("models/a.dft :models/a.dft") == ("0.4", "0.3")
    assert faultlens.diff(faultlens.load("models/a.dft")).changes[0].details[0].old == "0.2"
    assert before == {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    monkeypatch.chdir("models")
    monkeypatch.setenv("GIT_DIR", str(Path("../.git").resolve()))  # as in a hook
    assert rates("HEAD:models/a.dft a.dft") == rates("HEAD:./a.dft") == rates("a.dft") == ("0.2", "0.4")


@needs_git
@pytest.mark.slow
def test_imports_tables_and_includes_come_from_the_revision(run):
    main = 'import "lib/p.dft"; unit h; toplevel T; T and A B; A lambda=r; B lambda=Pump.Rate;'
    xml = """<opsa-mef><include file="lib/d.xml"/><define-fault-tree name="F">
    <define-gate name="T"><or><basic-event name="A"/></or></define-gate></define-fault-tree></opsa-mef>"""
    data = """<opsa-mef><model-data>
    <define-basic-event name="A"><float value="0.1"/></define-basic-event></model-data></opsa-mef>"""
    library, table = 'import "../t.csv"; param r = 1/y;', "Part,Rate [FIT]\r\nPump,200\r\n"
    commit(
        {
            "a.dft": main,
            "lib/p.dft": library,
            "t.csv": table.encode("utf-16"),
            "a.xml": xml,
            "lib/d.xml": data,
        }
    )
    Path("t.csv").unlink()
    write(
        {
            "lib/p.dft": library.replace("1/y", "2/y").replace("t.csv", "u.csv"),
            "u.csv": table.replace("200", "300"),
        }
    )
    write({"lib/d.xml": data.replace("0.1", "0.2")})
    out = run("diff a.dft").out
    assert (
        "parameter r: 1/y → 2/y (reaches A)" in out
        and "parameter Pump.Rate: 200FIT → 300FIT (reaches B)" in out
    )
    assert "changed event A: prob 0.1 → 0.2" in run("diff a.xml").out


@needs_git
@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="needs symbolic links")
def test_links_and_submodules_are_those_of_the_revision(run):
    commit({"vendor/p.dft": "param r = 1;"}, "vendor")
    Path("lib").symlink_to("one")
    main = 'import "lib/q.dft"; import "vendor/p.dft"; toplevel A; A lambda=q*r;'
    commit({"a.dft": main, "one/q.dft": "param q = 1;", "two/q.dft": "param q = 2;"})
    commit({"vendor/p.dft": "param r = 3;"}, "vendor")
    Path("lib").unlink()
    Path("lib").symlink_to("two")
    out = run("diff a.dft").out
    assert "parameter q: 1 → 2" in out and "parameter r: 1 → 3" in out


@needs_git
@pytest.mark.slow
def test_what_git_cannot_give_has_a_message(run, monkeypatch, tmp_path):
    def refusal(line):
        status, _, err = run(line)
        assert status == 2
        return err

    write({"outer.dft": "param r = 1;", "work/a.dft": TREE})
    monkeypatch.chdir("work")
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(tmp_path))
    assert "is not in a git repository" in refusal("diff a.dft")
    git("init", "-q")
    assert "has no commit yet" in refusal("diff a.dft")
    commit({"-b.dft": TREE, "c.dft": f'import "../outer.dft"; {TREE}', "d.dft": f'import "new.dft"; {TREE}'})
    write({"new.dft": "param r = 1;", "e.dft": TREE, "-b.dft": WORSE})
    assert "there is no file v9, and git knows no revision 'v9'" in refusal("diff v9 a.dft")
    assert "HEAD has no file e.dft: it is new" in refusal("diff e.dft")
    assert "knows no revision '--output=x'" in refusal("diff -- --output=x a.dft") and not Path("x").exists()
    assert "kind and → or" in run("diff -- -b.dft").out
    assert "outside the repository" in run("diff c.dft").err
    status, _, err = run("diff d.dft")
    assert status == 1 and "HEAD:./d.dft:1:" in err and "HEAD has no file new.dft" in err
    monkeypatch.setenv("PATH", "")
    assert "git is not installed" in refusal("diff a.dft")
    with pytest.raises(faultlens.UsageError, match="no saved file"):
        faultlens.diff(faultlens.parse(TREE))
