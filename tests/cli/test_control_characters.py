"""A carriage return in a name overwrites no line of any output."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

import faultlens
from faultlens.cli.app import app

XML = """<opsa-mef><define-fault-tree name="t">
<define-gate name="T&#13;op"><label>a&#13;b</label><or><basic-event name="A&#13;a"/></or></define-gate>
<define-gate name="O&#13;ther"><or><basic-event name="A&#13;a"/></or></define-gate>
<define-basic-event name="A&#13;a"><label>c&#13;d</label><float value="0.1"/></define-basic-event>
</define-fault-tree></opsa-mef>"""
JSON = json.dumps(
    {"toplevel": "0", "nodes": [{"data": {"id": "0", "name": "A\ra", "type": "be", "rate": "1"}}]}
)
FILES = {"tree.xml": XML, "tree.json": JSON, "tree.dft": "param r = 1; toplevel A; A lambda=r;"}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text, "utf-8")


@pytest.mark.parametrize(
    ("line", "status"),
    [
        *((f"{command} tree.xml", 0) for command in ("check", "analyze", "cutsets", "importance", "fmeca")),
        ("analyze tree.xml --curve --time 1", 0),
        ("convert tree.xml -o out.json", 0),
        ("check tree.json", 1),
        ("check no\rfile", 2),
        ("analyze tree.dft --element a\rb", 2),
        ("analyze tree.dft --set a\rb=1", 2),
        ("sweep tree.dft --over a\rb=1", 2),
    ],
)
def test_the_commands(line, status):
    done = CliRunner().invoke(app, line.split(" "))
    output = (done.stdout_bytes + done.stderr_bytes).replace(b"\r\n", b"\n")
    assert done.exit_code == status and output and b"\r" not in output


def test_a_spreadsheet():
    table = faultlens.fmeca(faultlens.load("tree.xml")).to_csv()
    assert "A a" in table and "\r" not in table.replace("\r\n", "")


def test_what_python_prints():
    model = faultlens.load("tree.xml")
    (warning,) = model.diagnostics
    with pytest.raises(faultlens.UsageError) as raised:
        faultlens.analyze(model, element="a\rb")
    for each in (warning, raised.value, faultlens.NoAnswer("a\rb")):
        assert str(each).isprintable()


def test_a_conversion_can_be_read_again():
    text = faultlens.convert(faultlens.load("tree.xml"), "native").text
    assert faultlens.analyze(faultlens.parse(text))[0].value == pytest.approx(0.1)
