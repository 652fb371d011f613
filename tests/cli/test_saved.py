"""Encodings, line ends and paths. The MTTF of an OR of rates 1 and 3 is 1/4."""

import codecs
import json
import unicodedata
from pathlib import Path

import pytest
from typer.testing import CliRunner

import faultlens
from faultlens.cli.app import app

TREE = '// Pumpen\ntoplevel Kühler;\nKühler or Öl "B 2";\nÖl lambda=1;\n"B 2" lambda=3;\n'
LIFE = '<exponential><float value="{}"/><system-mission-time/></exponential>'
XML = f"""<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef><define-fault-tree name="F">
<define-gate name="Kühler"><or><event name="Öl"/><event name="B 2"/></or></define-gate>
<define-basic-event name="Öl">{LIFE.format("10e-1")}</define-basic-event>
<define-basic-event name="B 2">{LIFE.format(3)}</define-basic-event>
</define-fault-tree></opsa-mef>
"""
JSON = """{"toplevel": "0", "nodes": [
{"data": {"id": "0", "name": "Kühler", "type": "or", "children": ["1", "2"]}},
{"data": {"id": "1", "name": "Öl", "type": "be", "rate": "10e-1"}},
{"data": {"id": "2", "name": "B 2", "type": "be", "rate": 3}}]}
"""
SAMPLES = {".dft": TREE, ".xml": XML, ".json": JSON}


def decomposed(text: str) -> str:
    return unicodedata.normalize("NFD", text)


def load(path: Path, data: bytes, **options) -> faultlens.Model:
    path.write_bytes(data)
    return faultlens.load(path, **options)


def assert_same(model: faultlens.Model, top: str = "Kühler") -> None:
    assert model.top == top
    assert faultlens.analyze(model, metric="mttf")[0].value == pytest.approx(1 / 4)


WAYS = {
    **{codec: lambda text, codec=codec: text.encode(codec) for codec in ("utf-8-sig", "cp1252")},
    **{
        codec: lambda text, codec=codec: text.encode(codec)
        for codec in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be")
    },
    "two marks": lambda text: codecs.BOM_UTF8 + text.encode("utf-8-sig"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "mixed ends": lambda text: text.replace("\n", "\r", 1).replace("\n", "\r\n", 1).encode(),
    "blank first line": lambda text: b"\r\n" + text.encode(),
    "ctrl-z": lambda text: text.encode() + b"\x1a",
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "curly quotes": lambda text: text.replace('"', "”").encode(),
    "minus": lambda text: text.replace("0e-1", "0e−1").replace("=1;", "=10e−1;").encode(),
    "one decomposed": lambda text: text.replace("Öl", decomposed("Öl"), 1).encode(),
}


@pytest.mark.parametrize("suffix", SAMPLES)
@pytest.mark.parametrize("way", WAYS)
def test_same_result(tmp_path: Path, suffix: str, way: str) -> None:
    assert_same(load(tmp_path / f"my é{suffix.upper()}", WAYS[way](SAMPLES[suffix])))


def test_wide_text_without_a_mark_may_be_mostly_chinese(tmp_path: Path) -> None:
    assert_same(load(tmp_path / "a.dft", f"// {'冷却系统' * 100}\n{TREE}".encode("utf-16-le")))


def test_a_parameter_of_xml_is_set_and_swept_by_either_form_of_its_name(tmp_path: Path) -> None:
    text = XML.replace('<float value="10e-1"/>', '<parameter name="é"/>').replace(
        "</define-f", '<define-parameter name="é"><float value="7"/></define-parameter></define-f'
    )
    model = load(tmp_path / "a.xml", text.encode(), parameters={decomposed("é"): 1})
    assert_same(model)
    (point,) = faultlens.sweep(model, {"é": [2]}, metric="mttf").points
    assert point.results[0].value == pytest.approx(1 / 5)


def test_xml_may_declare_its_encoding(tmp_path: Path) -> None:
    text = XML.replace("UTF-8", "windows-1251").replace("Kühler", "Насос").replace("Öl", "A")
    assert_same(load(tmp_path / "a.xml", text.encode("cp1251")), "Насос")


@pytest.mark.parametrize("text", SAMPLES.values(), ids=SAMPLES)
def test_standard_input(text: str) -> None:
    done = CliRunner().invoke(app, ["analyze", "-", "--json", "--metric", "mttf"], text.encode("utf-16"))
    assert json.loads(done.stdout)["results"][0]["value"] == pytest.approx(1 / 4)


@pytest.mark.parametrize(
    ("suffix", "text", "cause"),
    [
        (".dft", TREE + "\0" * 4096, "NUL bytes"),
        (".xml", "My tree\n" + XML, "title"),
        (".xml", XML.replace("10e-1", "1,0"), "`1,0`"),
        (".json", f"```json\n{JSON}```\n", "code fence"),
        (".json", JSON.replace("}]}", "},]}"), "no comma after the last"),
        (".json", JSON.replace(": 3}", ": 3,5}"), "not a comma"),
        (".json", JSON.replace("10e-1", "1,0"), "comma in its number"),
        (".json", JSON.replace("[\n", "[ // all\n"), "no comments"),
        (".json", "", "empty"),
    ],
    ids=range(9),
)
def test_one_message_names_the_cause(tmp_path: Path, suffix: str, text: str, cause: str) -> None:
    (found,) = load(tmp_path / f"a{suffix}", text.encode()).diagnostics
    assert found.severity == "error" and cause in found.message


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"%PDF-1.7\n", "plain text"),
        (b"{\\rtf1 toplevel A;}", "plain text"),
        (bytes(range(256)), "not text"),
        (bytes(100), "not text"),
        (b"toplevel A;\nA\0 lambda=1;", "line 2"),
        (codecs.BOM_UTF8 + b"toplevel A;\n\n// \xfc", "line 3"),
    ],
    ids=range(6),
)
def test_what_is_no_text(tmp_path: Path, data: bytes, cause: str) -> None:
    with pytest.raises(OSError, match=cause):
        load(tmp_path / "a.dft", data)


@pytest.mark.parametrize(("stored", "typed"), [(str, decomposed), (decomposed, str)])
def test_accents_in_paths_and_options(tmp_path: Path, stored, typed) -> None:
    folder = tmp_path / stored("pièces jointes")
    folder.mkdir()
    (folder / stored("é.DFT")).write_bytes(stored("param débit = 7;").encode("utf-16"))
    text = typed("import “pièces jointes/é.DFT”;") + stored(TREE.replace("=1", "=débit"))
    (tmp_path / stored("ü.dft")).write_bytes(text.encode())
    model = faultlens.load(tmp_path / typed("ü.dft"), parameters={typed("débit"): "10e−1"})
    assert_same(model)
    assert faultlens.analyze(model, element="B\xa02", metric="mttf")[0].value == pytest.approx(1 / 3)
    assert [each.event for each in faultlens.importance(model, events=typed("Öl")).events] == ["Öl"]
    (point,) = faultlens.sweep(model, {typed("débit"): "20e−1"}, element=typed("Öl"), metric="mttf").points
    assert point.parameters == {"débit": "20e-1"}
    assert point.results[0].value == pytest.approx(1 / 2)
