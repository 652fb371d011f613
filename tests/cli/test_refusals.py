"""Past a limit comes a refusal that names it, in a process with little memory and processor time."""

import json
import os
import subprocess
import sys
import threading
from contextlib import suppress

import pytest

from faultlens_language.compiler.document import Compiler
from faultlens_language.formats import storm_json

resource = pytest.importorskip("resource")

CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
if sys.platform == "linux":
    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
from typer.testing import CliRunner
from faultlens.cli.app import app
runs = [CliRunner().invoke(app, line.split(), catch_exceptions=False) for line in sys.argv[1:]]
print(json.dumps([(each.exit_code, each.output) for each in runs]))
"""


def capped(folder, *lines: str) -> list[tuple[int, str]]:
    """The status and the output of each command line."""
    return json.loads(subprocess.check_output([sys.executable, "-c", CAPPED, *lines], cwd=folder))


def tower(leaf: str, levels: int, fan: int = 9, name: str = "a") -> str:
    """Its instance has fan ** levels leaves, on the last line."""
    lines = [f"template L0 {{ toplevel T; {leaf} }}"]
    for level in range(levels):
        parts = [f"{name}{n}" for n in range(fan)]
        inner = " ".join(f"{part} instance L{level};" for part in parts)
        lines.append(f"template L{level + 1} {{ toplevel T; T or {' '.join(parts)}; {inner} }}")
    return " ".join(lines) + f"\ntoplevel A; A instance L{levels};"


def second_line(statement: str) -> str:
    return f"toplevel A; B lambda=1;\n{statement};"


def xml(body: str, head: str = "") -> str:
    return f'{head}<opsa-mef><define-fault-tree name="t">\n{body}</define-fault-tree></opsa-mef>'


def group(name: str, members: int) -> str:
    events = "".join(f'<basic-event name="{name}_{n}"/>' for n in range(members))
    factors = '<factor><float value="0.1"/></factor>' * members
    chance = '<distribution><float value="0.1"/></distribution>'
    inside = f"<members>{events}</members>{chance}<factors>{factors}</factors>"
    return f'<define-CCF-group name="{name}" model="alpha-factor">{inside}</define-CCF-group>'


OVER_GROUP = '<define-gate name="T"><basic-event name="g_0"/></define-gate>'
LONG = "x" * 200_000
MANY_PHASES = ",".join(["erlang(1e4,1)"] * 101)
# The text, the code, and words of the message or the hint. Each error is on line 2.
PAST = {
    "brackets.dft": (second_line("A lambda=" + "(" * 5000 + "1" + ")" * 5000), "syntax", "128 deep"),
    "powers.dft": (second_line("A lambda=" + "1^-" * 5000 + "1"), "syntax", "128 deep"),
    "negations.dft": (second_line("A block S=" + "!" * 5000 + "B"), "syntax", "128 deep"),
    "exponent.dft": (second_line("A lambda=9^9^9"), "out-of-range", "1e308"),
    "dimension.dft": (second_line("A lambda=(1h^1e308*1h^1e308)^2"), "out-of-range", "1e308"),
    "digits.dft": (second_line("A lambda=" + "9" * 5000), "out-of-range", "1e308"),
    "vote.dft": (second_line(f"A vot{'9' * 5000} B"), "unknown-kind", "9 digits"),
    "phases.dft": (second_line("A lambda=1 phases=1e9"), "out-of-range", "10000"),
    "erlang.dft": (second_line("A fail~erlang(1e9, 1)"), "out-of-range", "10000"),
    "stages.dft": (tower(f"T stages=({MANY_PHASES});", 2), "too-large", "50,000,000 phases"),
    "elements.dft": (tower("T lambda=1;", 12), "too-large", "200,000 elements"),
    "inputs.dft": (tower(f"B lambda=1; T vot2 {'B ' * 4000};", 4), "too-large", "20,000,000 inputs"),
    "names.dft": (tower("T lambda=1;", 5, name="x" * 1000), "too-large", "268,435,456 characters"),
    "instances.dft": (
        tower("T lambda=1;", 100, 1).replace("template L100", "\ntemplate L100").replace("\ntop", " top"),
        "too-large",
        "100 deep",
    ),
    "import.dft": (second_line('import "huge.dft"; A or B'), "bad-import", "64 MB"),
    "pipe-import.dft": (second_line('import "pipe.dft"; A or B'), "bad-import", "not a regular file"),
    "imports.dft": (second_line('import "link0.dft"; A or B'), "bad-import", "depth of 50"),
    "nested.json": ("\n" + "[" * 100_000, "syntax", "1,000 deep"),
    "entity.xml": (
        xml("", '\n<!DOCTYPE a [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>'),
        "unsupported",
        "entities",
    ),
    "defaults.xml": (
        xml("<x/>" * 10_000, f'<!DOCTYPE a [<!ATTLIST x a CDATA "{LONG}">]>'),
        "too-large",
        "268,435,456",
    ),
    "containers.xml": (
        xml(f'<define-component name="{LONG}">{"<model-data/>" * 2000}</define-component>'),
        "too-large",
        "268,435,456",
    ),
    "group.xml": (xml(group("g", 1100) + OVER_GROUP), "unsupported", "10,000 events"),
    "groups.xml": (xml("".join(group(f"g{n}", 13) for n in range(250))), "too-large", "2,000,000 events"),
}


@pytest.fixture(scope="module")
def refusals(tmp_path_factory) -> dict[str, list[dict]]:
    folder = tmp_path_factory.mktemp("past")
    for name, (text, _, _) in PAST.items():
        (folder / name).write_text(text)
    for n in range(52):
        (folder / f"link{n}.dft").write_text(f'import "link{n + 1}.dft";')
    with (folder / "huge.dft").open("wb") as file:
        file.truncate(64 * 2**20 + 1)
    os.mkfifo(folder / "pipe.dft")
    runs = capped(folder, *(f"check --json {name}" for name in PAST))
    return {
        name: json.loads(out.splitlines()[0])["diagnostics"]
        for name, (_, out) in zip(PAST, runs, strict=True)
    }


@pytest.mark.parametrize("name", PAST)
@pytest.mark.slow
def test_a_refusal_names_the_place_and_the_limit(refusals, name):
    _, code, words = PAST[name]
    [error] = [each for each in refusals[name] if each["severity"] == "error"]
    assert (error["code"], error["line"]) == (code, 2)
    assert words in error["message"] + error["hint"]


@pytest.mark.slow
def test_a_pipe_without_end_is_cut_off(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe.dft")

    def pour() -> None:
        with suppress(BrokenPipeError), pipe.open("wb", buffering=0) as file:
            while True:
                file.write(b" " * 2**20)

    threading.Thread(target=pour, daemon=True).start()
    [(status, output)] = capped(tmp_path, "check pipe.dft")
    assert (status, "larger than 64 MB" in output) == (2, True)


@pytest.mark.slow
def test_options_past_their_limits(tmp_path):
    (tmp_path / "tree.dft").write_text("param a = 1; param b = 1; toplevel A; A lambda=a*b;")
    cases = {
        "sweep --over a=1..2:1000000000000": "2 to 10000 values",
        "sweep --over a=1..2:101 --over b=1..2:100": "at most 10,000",
        "analyze --curve --points 1000000000": "100000",
        "analyze --time 9^9^9": "1e308",
        "analyze --set a=" + "(" * 1000: "128 deep",
    }
    runs = capped(tmp_path, *(f"{line} tree.dft" for line in cases))
    for words, (status, output) in zip(cases.values(), runs, strict=True):
        assert (status, words in output) == (2, True), output


def test_nesting_up_to_the_limit_is_read():
    # Each level is as deep as one can be, and 3 + 1 * -(x)^1 gives 2 from 1, and 1 from 2.
    value = "3+1*-(" * 128 + "1" + ")^1" * 128
    condition = "(B|B&" * 128 + "B" + ")" * 128
    text = f"toplevel A; B lambda={value}; A block S={condition} D={'!' * 256}B;"
    before = sys.getrecursionlimit()
    assert Compiler().compile(text).model.elements["B"].stages[0].arguments == (1,)
    assert Compiler().compile(text.replace("D=", "D=!")).model is None
    nodes = '[{"data": {"id": "0", "name": "A", "type": "be", "rate": "1"}}]'
    assert storm_json.translate(f'{{"toplevel": "0", "nodes": {nodes}, "x": {"[" * 999}{"]" * 999}}}')[0]
    assert sys.getrecursionlimit() == before


def test_an_edit_below_the_limit_of_phases_is_accepted_again():
    events = "".join(f"E{n} instance Long;" for n in range(48))
    text = f"template Long {{ toplevel T; T stages=({MANY_PHASES}); }} toplevel E0; {events}"
    compiler = Compiler()
    assert compiler.compile(text).model
    assert [each.code for each in compiler.compile(text + "F instance Long;").diagnostics] == ["too-large"]
    assert compiler.compile(text).model
