"""The real server over its pipes. Every expected number has a closed form."""

import asyncio
import math
import re

import pytest
import pytest_asyncio
from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException, JsonRpcInvalidParams

from server.session import EVERYTHING, started, until

pytestmark = pytest.mark.asyncio(loop_scope="module")

# G lasts 1/a + 1/b - 1/(a + b) = 3 y, and T lasts 2/(1/2 + 1/4) - 1/(1 + 1/4) = 28/15 y.
TREE = """toplevel T;
T or G C;
// Two pumps.
G and A B;
A mttf=2y;
B mttf=2y;
C mttf=4y;
"""

# The spare is worth having only on the right. The default rule gives it to whoever asks first, although
# the left gate has a perfect spare of its own. Best is for T to last as Right alone does: 1 + 1 = 2.
# By the default rule, Right has Shared only if B fails before A: 1 + 1/2 = 1.5.
RACE = """toplevel T;
T or Left Right;
Left csp A Shared Perfect;
Right csp B Shared;
A lambda=1;
B lambda=1;
Shared lambda=1;
Perfect lambda=0;
"""


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def session():
    async with started(status=True) as running:
        yield running


async def test_a_slip_is_underlined_and_its_quick_fix_mends_it(session):
    file = session.open(TREE)
    assert await file.diagnostics() == []
    file.replace("or G", "orr G")
    [slip] = await file.diagnostics()
    assert (slip.code, slip.range.start) == ("unknown-kind", file.position("orr"))
    assert "Did you mean `or`?" in slip.message
    file.apply((await file.actions("orr"))["Change to or"].edit.document_changes[0].edits)
    assert (file.text, await file.diagnostics()) == (TREE, [])


async def test_hints_hover_and_status(session):
    file = session.open(TREE + "mission 2y;")
    assert (await file.hint(1), await file.hint(3)) == ("MTTF 1.87 y", "MTTF 3 y")
    hover = await file.hover("G and", having="█")
    assert "Two pumps." in hover and "Fails when A and B have both failed." in hover
    assert "MTTF: **3 y**" in hover and f"Unreliability at 2 y: **{(1 - math.exp(-1)) ** 2:.4}**" in hover
    assert "MTTF: **4 y**" in await file.hover("C mttf", having="MTTF: **")
    statuses = [(each.state, each.text) for each in session.statuses if each.uri == file.uri]
    assert statuses == [("analysing", "Analysing"), ("idle", "MTTF 1.87 y")]


async def test_an_edit_outdates_the_numbers_at_once_and_a_comment_does_not(session):
    file = session.open(TREE)
    await file.hint(1), await file.hint(3)
    file.replace("toplevel", "// A comment.\ntoplevel")
    assert await file.hints() == {2: "MTTF 1.87 y", 4: "MTTF 3 y"}
    file.replace("C mttf=4y", "C mttf=")
    assert await file.hints() == await file.lenses() == {}
    assert "1.87" not in await file.hover("T or")
    file.replace("C mttf=", "C mttf=1y")
    assert await file.hint(2) == "MTTF 304 d, was 1.87 y"  # 2/(1/2 + 1) - 1/2 = 5/6 y


async def test_requirements_are_judged_in_place(session):
    file = session.open(TREE + "require mttf(G) >= 2.5y;\nrequire unreliability(C, 4y) < 0.5;")
    assert (await file.hint(7), await file.hint(8)) == ("✓ met: 3 y", f"✗ missed: {1 - math.exp(-1):.3}")
    [missed] = await file.diagnostics(having="missed-requirement")
    assert missed.range.start.line == 8
    file.replace("< 0.5", "< 0.7")
    assert await file.diagnostics() == []


async def test_a_model_that_gets_no_number_says_why(session):
    file = session.open("toplevel A; A lambda=rate; param rate;")
    assert "rate must have a value" in await file.hint(0)
    assert "rate must have a value" in (await file.execute("faultlens.analyze"))["error"]


@pytest.mark.slow
async def test_analyze_gives_the_uncertainty_on_request(session):
    file = session.open("param p ~ uniform(0, 0.2); toplevel T; T and A B; A prob=p; B prob=p;")
    options = {"metric": "unreliability", "time": 1}
    (result,) = (await file.execute("faultlens.analyze", uncertainty=True, **options))["results"]
    assert result["uncertainty"]["p95"] == pytest.approx(0.19**2, rel=0.01)
    assert "uncertainty" not in (await file.execute("faultlens.analyze", **options))["results"][0]


async def test_analyze_works_on_the_unsaved_text(session):
    file = session.open(TREE)
    outcome = await file.execute(
        "faultlens.analyze", element="A", metric=["mttf", "unreliability"], time="1y"
    )
    assert [each["value"] for each in outcome["results"]] == pytest.approx([2 * 8760, 1 - math.exp(-0.5)])
    assert (outcome["diagnostics"], outcome["results"][0]["kind"]) == ([], "exact")
    await file.click((await file.actions("G and"))["Analyze G"].command)
    assert re.search(r"^# G\n.*^\| MTTF +\| 3 y ", await session.page("analysis"), re.DOTALL | re.MULTILINE)


async def test_cut_sets_and_importance(session):
    file = session.open("toplevel T;\nT or G C;\nG and A B;\nA prob=0.5;\nB prob=0.5;\nC prob=0.2;\n")
    assert await file.hint(1) == "probability of ever failing: 0.4"  # 1 - (1 - 1/4)(1 - 1/5)
    listed = "2 cut sets by probability:\n- A, B: 0.25 (62.5%)\n- C: 0.2 (50%)"
    assert listed in await file.hover("T or", having="cut sets")
    # Without C the risk is 1/4, with it 1.
    assert "Criticality **0.375**, Birnbaum **0.75**, RAW **2.5**" in await file.hover("C prob", having="RAW")

    found = await file.click((await file.lenses())["Cut sets"])
    assert (found["count"], found["by_order"]) == (2, {"1": 1, "2": 1})
    assert "2 cut sets" in await file.lenses()
    assert (await file.execute("faultlens.cutSets", maxOrder=1))["count"] == 1
    assert "whole number" in (await file.execute("faultlens.cutSets", limit=-1))["error"]
    paths = await file.execute("faultlens.cutSets", paths=True, metric="unavailability")
    assert [each["probability"] for each in paths["cutsets"]] == pytest.approx([0.4, 0.4])

    ranking = await file.click((await file.lenses())["Importance"])
    assert [each["criticality"]["value"] for each in ranking["events"]] == pytest.approx([0.5, 0.5, 0.375])
    assert (await file.hints())[5] == "criticality 0.375"
    assert "| C     | 0.375" in await session.page("importance")


async def test_a_failure_that_may_never_come(session):
    file = session.open("toplevel T; T pand A B; A lambda=1; B lambda=3;")
    assert "MTTF: **∞**\n- Probability of ever failing: **0.25**" in await file.hover("T pand", having="ever")


async def test_a_command_that_cannot_run_says_why(session):
    file = session.open(TREE)
    assert "no Nobody" in (await file.execute("faultlens.analyze", element="Nobody"))["error"]
    assert "timeout" in (await file.execute("faultlens.analyze", timeout="soon"))["error"]
    assert "objective" in (await file.execute("faultlens.synthesize", objective="fame"))["error"]
    file.replace("A B", "A Bee")
    outcome = await file.execute("faultlens.synthesize")
    assert outcome["diagnostics"][0]["code"] == "undefined-name" and "line 4" in session.messages[-1]
    with pytest.raises(JsonRpcInvalidParams, match="open file"):
        await file.execute("faultlens.analyze", uri="file:///never-opened.dft")


async def test_synthesis_from_the_lens_to_the_text(session):
    file = session.open(RACE)
    outcome = await file.click((await file.lenses())["Synthesize recovery automaton"])
    assert (outcome["default"], outcome["value"]) == pytest.approx((1.5, 2))
    assert outcome["optimal"] and "lenses" in session.refreshes
    lenses = await file.lenses()
    reorder, insert, *others = lenses
    assert others == ["Show strategy", "More…"]
    assert reorder == "reorder 1 list: MTTF +33%"
    assert insert.startswith("Insert automaton (optimal, ") and insert.endswith(": MTTF +33%)")
    assert "Perfect" in (await file.hints())[2]

    await file.click(lenses["Show strategy"])
    assert "claim(Left, Perfect)" in await session.page("recovery")

    assert (await file.click(lenses[insert]))["applied"]
    assert file.text == RACE + outcome["recovery"]
    assert await file.hint(1) == "MTTF 2, was 1.5"


async def test_a_click_reorders_the_spares(session):
    file = session.open(RACE)
    await file.execute("faultlens.synthesize")
    outcome = await file.click((await file.lenses())["reorder 1 list: MTTF +33%"])
    assert outcome["applied"] and outcome["best"]["optimal"]
    assert file.text != RACE and sorted(file.text) == sorted(RACE)
    assert await file.hint(1) == "MTTF 2, was 1.5"


async def test_an_automaton_never_lands_in_text_that_has_changed(session):
    file = session.open(RACE)
    await file.execute("faultlens.synthesize")
    lens = next(each for title, each in (await file.lenses()).items() if "Insert automaton" in title)
    file.replace("B lambda=1", "B lambda=2")
    assert not any("Insert automaton" in title for title in await file.lenses())
    assert "changed" in (await file.click(lens))["error"]

    under_way = file.execute("faultlens.insertRecovery")
    file.replace("toplevel", "// Only a comment.\ntoplevel")
    assert "error" in await under_way and "recovery" not in file.text


async def test_settings(session):
    file = session.open(TREE + "S csp P Q; P mttf=1y; Q mttf=1y;")
    assert await file.hint(7) == "MTTF 2 y"

    async def shows(line, label, **settings):
        async def showing():
            return (await file.hints()).get(line) == label

        session.configure(**settings)
        return await until(showing)

    assert await shows(7, "MTTF 1.5 y", dialect="storm")  # where a spare without `dorm` is hot
    assert await shows(
        3, f"unreliability at 2 y: {(1 - math.exp(-1)) ** 2:.3}", metric="unreliability", time="2y"
    )
    assert await shows(3, None, inlayHints=False)
    assert await shows(3, "MTTF 3 y", metric="speed")
    assert sum("faultlens.metric is ignored" in each for each in session.messages) == 1
    session.configure()


async def test_each_feature_answers_over_the_wire(session):
    client, file = session.client, session.open(TREE.replace("A B", "A  B"))
    here = {"text_document": file.id, "position": file.position("A mttf")}
    [item] = await client.text_document_prepare_call_hierarchy_async(lsp.CallHierarchyPrepareParams(**here))
    answers = await asyncio.gather(
        client.call_hierarchy_incoming_calls_async(lsp.CallHierarchyIncomingCallsParams(item)),
        client.text_document_completion_async(lsp.CompletionParams(**here)),
        client.text_document_definition_async(lsp.DefinitionParams(**here)),
        client.text_document_document_highlight_async(lsp.DocumentHighlightParams(**here)),
        client.text_document_document_symbol_async(lsp.DocumentSymbolParams(file.id)),
        client.text_document_folding_range_async(lsp.FoldingRangeParams(file.id)),
        client.text_document_prepare_rename_async(lsp.PrepareRenameParams(**here)),
        client.text_document_references_async(lsp.ReferenceParams(lsp.ReferenceContext(False), **here)),
        client.text_document_semantic_tokens_full_async(lsp.SemanticTokensParams(file.id)),
        client.text_document_semantic_tokens_range_async(lsp.SemanticTokensRangeParams(file.id, EVERYTHING)),
        client.text_document_signature_help_async(lsp.SignatureHelpParams(file.id, file.position(" B;"))),
        client.workspace_symbol_async(lsp.WorkspaceSymbolParams("g")),
    )
    assert [place for place, answer in enumerate(answers) if not answer] == [5]  # nothing to fold

    with pytest.raises(JsonRpcException, match="exists already"):
        await client.text_document_rename_async(lsp.RenameParams(**here, new_name="B"))
    renamed = await client.text_document_rename_async(lsp.RenameParams(**here, new_name="Z"))
    file.apply(renamed.document_changes[0].edits)
    layout = lsp.DocumentFormattingParams(file.id, lsp.FormattingOptions(2, True))
    file.apply(await client.text_document_formatting_async(layout))
    assert file.text == TREE.replace("A", "Z")


async def test_closing_a_file_clears_its_diagnostics(session):
    file = session.open("toplevel Nothing;")
    assert await file.diagnostics()
    session.client.text_document_did_close(lsp.DidCloseTextDocumentParams(file.id))
    assert await until(lambda: not session.published[file.uri].diagnostics)
    assert (
        await session.client.text_document_hover_async(lsp.HoverParams(file.id, lsp.Position(0, 1))) is None
    )


async def test_an_instance_names_its_most_important_parts(session):
    file = session.open(
        "template Unit() { toplevel U; U or A B; A prob=0.5; B prob=0.2; }\n"
        "toplevel T;\nT and Left C;\nLeft instance Unit;\nC prob=0.5;\n"
    )
    await file.hint(2)
    await file.execute("faultlens.importance")
    # Left fails with 0.6. Without A that is 0.2, and without B 0.5.
    assert "criticality A 0.667, B 0.167" in (await file.hints())[3]
