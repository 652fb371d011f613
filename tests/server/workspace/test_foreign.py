"""Open-PSA XML and Storm's JSON in the editor. The expected values are closed forms."""

import pytest
from lsprotocol import types as lsp
from pytest import approx

import faultlens
from faultlens_language.formats.foreign import recognise
from server.session import started

XML = """<?xml version="1.0"?>
<!-- <not-this> -->
<opsa-mef>
<define-fault-tree name="Plant">
<define-gate name="Leak"><label>A *wet* floor</label>
<or><basic-event name="Seal"/><basic-event name="Pipe"/></or></define-gate>
</define-fault-tree>
<model-data>
<define-basic-event name="Seal"><parameter name="p"/></define-basic-event>
<define-basic-event name="Pipe"><float value="0.5"/></define-basic-event>
<define-parameter name="p"><float value="0.2"/></define-parameter>
</model-data>
</opsa-mef>
"""
JSON = """{"nodes": [
{"data": {"id": "0", "name": "Pumps", "type": "spare", "children": ["1", "2"]}},
{"data": {"id": "1", "name": "A", "type": "be", "rate": "1", "dorm": "0"}},
{"data": {"id": "2", "name": "B", "type": "be", "rate": "0.5", "dorm": "0"}}
], "toplevel": "0"}
"""
OTHERS = {
    "pom.xml": "<project><!-- <opsa-mef> --><opsa-mef/></project>",
    "broken.xml": "<opsa-mefs",
    "graph.json": '{"nodes": [], "name": "toplevel"}',
    "list.json": '[{"toplevel": "0", "nodes": []}]',
    "empty.json": "",
}


def test_only_a_model_is_recognised():
    assert [*map(recognise, (XML, JSON, "\ufeff<!DOCTYPE opsa-mef>\n<open-psa/>"))] == [
        "openpsa",
        "storm-json",
        "openpsa",
    ]
    assert not any(map(recognise, OTHERS.values()))


@pytest.mark.slow
async def test_open_psa_has_numbers_commands_and_diagnostics(tmp_path):
    (path := tmp_path / "leak.xml").write_text(XML, "utf-8")
    async with started() as session:
        session.on(lsp.WINDOW_SHOW_MESSAGE_REQUEST, lambda params: params.actions[0])
        file = session.open(XML, path.as_uri())
        assert await file.hint(4) == "probability of ever failing: 0.6"
        assert "A \\*wet\\* floor" in await file.hover('name="Leak"', having="0.6")
        assert "Cut sets of Pipe" in await file.actions('"Pipe"><float')
        menu = await file.menu()
        for title in ("Analyze", "Cut sets", "Importance", "Preview", "FMECA", "FMECA as CSV"):
            assert "error" not in await file.click(menu[title])
        assert (await file.click(menu["Report"]))["hash"] == faultlens.report(faultlens.load(path)).hash
        places = (await file.execute("faultlens.preview"))["elements"]
        assert [(each["name"], each["range"]["start"]["line"]) for each in places][:2] == [
            ("Leak", 4),
            ("Seal", 8),
        ]
        points = (await file.click(menu["Sweep a parameter"]))["points"]
        assert points[0]["results"][0]["value"] == approx(1 - 0.5 * (1 - 0.05))
        assert "open it as a fault tree" in (await file.execute("faultlens.sweep", write=True))["error"]

        await file.click(menu["Open as a fault tree"])
        assert faultlens.analyze(faultlens.load(tmp_path / "leak.dft"))[0].value == approx(0.6)

        options = lsp.DocumentFormattingParams(file.id, lsp.FormattingOptions(2, True))
        assert await session.client.text_document_formatting_async(options) is None
        file.replace('<basic-event name="Pipe"/>', '<basic-event name="Pype"/>')
        assert [(each.code, each.range.start.line) for each in await file.diagnostics()] == [
            ("undefined-name", 5)
        ]


@pytest.mark.slow
async def test_storm_s_json_is_never_edited_and_other_files_are_left_alone():
    async with started() as session:
        file = session.open(JSON, "file:///models/pumps.json")
        assert await file.hint(1) == "MTTF 3"
        assert (await file.execute("faultlens.synthesize"))["value"] == approx(3)
        assert "open it as a fault tree" in (await file.execute("faultlens.insertRecovery"))["error"]
        file.replace("}}\n]", "}},\n]")
        assert "Remove the comma" in await file.actions(",\n]")
        for name, text in OTHERS.items():
            other = session.open(text, f"file:///models/{name}")
            assert await other.diagnostics() == [] and await other.lenses() == await other.hints() == {}
        assert "neither Open-PSA" in (await other.execute("faultlens.analyze"))["error"]


@pytest.mark.slow
async def test_an_included_deviate_gives_a_range(tmp_path):
    parameter = '<define-parameter name="p"><float value="0.2"/></define-parameter>'
    deviate = '<uniform-deviate><float value="0"/><float value="0.4"/></uniform-deviate>'
    data = parameter.replace('<float value="0.2"/>', deviate)
    (tmp_path / "data.xml").write_text(f"<opsa-mef>{data}</opsa-mef>", "utf-8")
    (path := tmp_path / "leak.xml").write_text(text := XML.replace(parameter, '<include file="data.xml"/>'))
    async with started() as session:
        file = session.open(text, path.as_uri())
        assert await file.hint(4) == "probability of ever failing: 0.6"
        assert "0.51 to 0.69" in await file.hover('name="Leak"', having="0.69")
