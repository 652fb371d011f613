"""`check --format`: SARIF, JUnit and GitHub's workflow commands, each read back as its consumers do."""

import json
import os
import re
import sys
from pathlib import Path
from urllib.parse import unquote

import jsonschema
import pytest
from junitparser import JUnitXml

from faultlens.cli.ci.rules import RULES
from faultlens_language.base.diagnostics import SEVERITIES

SCHEMA = os.environ.get("FAULTLENS_SARIF_SCHEMA")
NEEDS_SCHEMA = pytest.mark.skipif(not SCHEMA, reason="FAULTLENS_SARIF_SCHEMA names no SARIF schema")

MIXED = """toplevel T; T and A B; A lambda=1; B lambda=2;
require mttf(T) >= 1;
require mttf(T) >= 1;
require mttf(T) >= 2;
require observability(T) >= 0.5;
scenario both { fail A; fail B; expect T failed; }
scenario one { fail A; expect T failed; }
"""
SLIP = 'toplevel T;\r\nT or "😀泵" Pmup;\r\n"😀泵" lambda=1; Pump lambda=1;\r\n'
NAME = "100%0A ::error::x ]]> <b>&amp; {0} [a](1) é\x1b\u202e"
ODD = f"""toplevel "{NAME}"; "{NAME}" lambda=1;
require mttf("{NAME}") >= 2; scenario "{NAME}" {{ fail "{NAME}"; }}"""
SHOWN = NAME.replace("\x1b\u202e", r"\x1b\u202e")


def validate(log: dict) -> None:
    assert SCHEMA
    schema = json.loads(Path(SCHEMA).read_text("utf-8"))
    jsonschema.validators.validator_for(schema)(schema, format_checker=jsonschema.FormatChecker()).validate(
        log
    )


def cases(text: str) -> list[tuple[str, list[str]]]:
    suites = JUnitXml.fromstring(text.encode())
    return [(case.name, [type(each).__name__ for each in case.result]) for suite in suites for case in suite]


def commands(text: str) -> list[tuple[str, dict[str, str], str]]:
    """Each line's command, properties and message."""
    found = []
    for line in text.split("\n")[:-1]:
        before, head, message = line.split("::", 2)
        command, properties = head.split(" ", 1)
        pairs = (each.split("=", 1) for each in properties.split(","))
        assert before == ""
        found.append((command, {key: unquote(value) for key, value in pairs}, unquote(message)))
    return found


def place(location: dict) -> tuple[str, int, int]:
    physical = location["physicalLocation"]
    return (
        physical["artifactLocation"]["uri"],
        physical["region"]["startLine"],
        physical["region"]["startColumn"],
    )


@pytest.fixture
def project(run) -> None:
    """A folder with an import that has a fault, XML and JSON with errors, and a file that is no text."""
    Path("my parts").mkdir()
    Path("my parts/lib#1.dft").write_text("\ntemplate Pump(rate) { toplevel A; A lambda=rate; }")
    Path("é.dft").write_text('import "my parts/lib#1.dft"; toplevel P; P instance Pump rate=-1;')
    Path("psa.xml").write_text("<opsa-mef>\n<define-gate></opsa-mef>")
    Path("storm.json").write_text('{"toplevel": "0",\n"nodes": [}')
    Path("binary.dft").write_bytes(bytes(range(256)))


def test_each_code_has_its_help() -> None:
    assert RULES.keys() == SEVERITIES.keys()
    assert all(meaning.endswith(".") and remedy.endswith(".") for meaning, remedy in RULES.values())


@pytest.mark.parametrize(
    ("source", "status"),
    [
        ("toplevel A; A lambda=1; require mttf(A) < 2;", 0),
        ("toplevel A; A lambda=1; require mttf(A) > 2;", 1),
        ("toplevel A;", 1),
        ("toplevel A; param r; A lambda=r; require mttf(A) > 2;", 2),
        ("toplevel A; A lambda=1; require observability(A) > 0.5;", 3),
    ],
)
def test_all_formats_have_the_same_status(run, source: str, status: int) -> None:
    formats = ("text", "json", "sarif", "junit", "github")
    assert {run(f"check tree.dft --require --format {each}", source).status for each in formats} == {status}


@pytest.mark.parametrize("flags", ["--json --format sarif", "--require --explain --format junit"])
def test_flags_that_clash(run, flags: str) -> None:
    done = run(f"check tree.dft {flags}", MIXED)
    assert (done.status, done.out) == (2, "")


@NEEDS_SCHEMA
@pytest.mark.usefixtures("project")
def test_sarif_is_valid(run) -> None:
    for name, text in {"mixed.dft": MIXED, "slip.dft": SLIP, "odd.dft": ODD}.items():
        Path(name).write_bytes(text.encode())
    Path("empty").mkdir()
    validate(log := run("check . empty mixed.dft ./mixed.dft --require --format sarif").json)
    validate(run("check tree.dft --format sarif", "toplevel A; A lambda=1;").json)
    log["runs"][0]["results"][0]["level"] = "hint"
    with pytest.raises(jsonschema.ValidationError):
        validate(log)


def test_a_sarif_fix_mends_the_text(run) -> None:
    (log,) = run("check tree.dft --format sarif", SLIP).json["runs"]
    result = next(each for each in log["results"] if each["ruleId"] == "undefined-name")
    assert "spelling" in log["tool"]["driver"]["rules"][result["ruleIndex"]]["help"]["text"]
    assert (log["columnKind"], place(result["locations"][0])) == ("unicodeCodePoints", ("tree.dft", 2, 11))
    (edit,) = result["fixes"][0]["artifactChanges"][0]["replacements"]
    region = edit["deletedRegion"]
    line = SLIP.splitlines()[region["startLine"] - 1]
    mended = (
        line[: region["startColumn"] - 1] + edit["insertedContent"]["text"] + line[region["endColumn"] - 1 :]
    )
    assert mended == 'T or "😀泵" Pump;'


@pytest.mark.usefixtures("project")
def test_sarif_places_are_relative_uris(run) -> None:
    (log,) = run(f"check {Path.cwd()} --format sarif").json["runs"]
    psa, storm, importer = log["results"]
    assert [place(each["locations"][0])[:2] for each in (psa, storm)] == [("psa.xml", 2), ("storm.json", 2)]
    assert place(importer["locations"][0])[0] == "%C3%A9.dft"
    assert place(importer["relatedLocations"][0])[:2] == ("my%20parts/lib%231.dft", 2)
    (invocation,) = log["invocations"]
    assert (invocation["executionSuccessful"], invocation["exitCode"]) == (False, 2)
    assert "binary.dft: cannot read it" in invocation["toolExecutionNotifications"][0]["message"]["text"]


def test_sarif_has_faults_as_results_and_all_verdicts_with_the_file(run) -> None:
    (log,) = run("check tree.dft --require --format sarif", MIXED).json["runs"]
    assert [(each["ruleId"], each["level"]) for each in log["results"]] == [
        ("missed-requirement", "error"),
        ("undecided-requirement", "warning"),
        ("missed-expectation", "error"),
    ]
    required = log["artifacts"][0]["properties"]["requirements"]
    assert [each["verdict"] for each in required] == ["met", "met", "missed", "undecided"]


def test_junit_has_a_case_for_each_requirement_and_scenario(run) -> None:
    out = run("check tree.dft --require --format junit", MIXED).out
    assert cases(out) == [
        ("the file has no errors", []),
        ("require mttf(T) >= 1", []),
        ("require mttf(T) >= 1 (2)", []),
        ("require mttf(T) >= 2", ["Failure"]),
        ("require observability(T) >= 0.5", ["Error"]),
        ("scenario both", []),
        ("scenario one", ["Failure"]),
    ]
    (suite,) = whole = JUnitXml.fromstring(out.encode())
    assert {(each.tests, each.failures, each.errors) for each in (whole, suite)} == {(7, 2, 1)}
    assert "MTTF is 1.16667" in [*suite][1].system_out


def test_junit_passes_nothing_that_was_not_evaluated(run) -> None:
    results = [result for _, result in cases(run("check tree.dft --format junit", MIXED).out)]
    assert results == [[], *[["Skipped"]] * 6]
    broken = run("check tree.dft --require --format junit", MIXED.replace("lambda=2", "lambda=-2"))
    assert [result for _, result in cases(broken.out)] == [["Error"]] * 7
    Path("empty").mkdir()
    assert [result for _, result in cases(run("check gone.dft empty --format junit").out)] == [["Error"]] * 2


@pytest.mark.usefixtures("project")
def test_github_annotates_each_file(run) -> None:
    found = commands(run("check . --format github").out)
    assert [(command, each["file"], each.get("line")) for command, each, _ in found] == [
        ("error", "binary.dft", None),
        ("error", "psa.xml", "2"),
        ("error", "storm.json", "2"),
        ("error", "é.dft", "1"),
    ]
    assert "lib#1.dft:2:" in found[-1][2].split("\n")[1]


def test_names_stay_text(run) -> None:
    (result,) = run("check tree.dft --require --format sarif", ODD).json["runs"][0]["results"]
    text = result["message"]["text"]
    assert not set("[]{}") & set(re.sub(r"\\.|\{\{|\}\}", "", text))
    assert SHOWN in re.sub(r"\\(.)", r"\1", text).format()
    names = [name for name, _ in cases(run("check tree.dft --require --format junit").out)]
    assert names[1:] == [f'require mttf("{SHOWN}") >= 2', f'scenario "{SHOWN}"']
    found = commands(run("check tree.dft --require --format github").out)
    assert [(command, SHOWN in message) for command, _, message in found] == [
        ("error", True),
        ("notice", True),
    ]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such names")
def test_file_names_stay_text(run) -> None:
    name = "a:b,line=9%41\n::error::]]>.dft"
    Path(name).write_text("toplevel A;")
    done = run("check . --format github")
    ((_, properties, _),) = commands(done.out)
    assert (properties["file"], properties["line"], done.err) == (name, "1", "Checked 1 file: 1 error.\n")
    uri, _, _ = place(run("check . --format sarif").json["runs"][0]["results"][0]["locations"][0])
    assert (unquote(uri), ":" in uri) == (name, False)
    (suite,) = JUnitXml.fromstring(run("check . --format junit").out.encode())
    assert suite.name == name.replace("\n", " ")
