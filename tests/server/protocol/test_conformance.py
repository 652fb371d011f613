"""LSP 3.17: the life cycle, and that a client gets only what it has declared."""

import json

import pytest
from lsprotocol import types as lsp

from faultlens_server.commands.table import COMMANDS
from faultlens_server.protocol import markdown
from fuzzing.editor import Editor
from server.raw import Raw

URI = "file:///models/tree.dft"
FILE = {"textDocument": {"uri": URI}}
TREE = """param rate = 1; param other = 2; mission 1;
toplevel T;
// Both *must* go
// at [once].
T csp A B;
A lambda=rate;
B lambda=other dorm=0;
Idle modes S=1;
Eye observer A obsRate=0;
recovery R {
  initial q;
  q -> q on A do claim(T, B);
}
"""
SLIPS = "toplevel T; T orr A; A lambda=1;\nA lambda=2;\n"


def place(line: int, character: int) -> dict:
    at = {"line": line, "character": character}
    return {**FILE, "position": at, "range": {"start": at, "end": at}, "context": {"diagnostics": []}}


def code(response: dict) -> int:
    return response["error"]["code"]


@pytest.mark.slow
def test_requests_out_of_turn_get_their_errors():
    with Raw() as client:
        assert code(client.ask("textDocument/hover", place(0, 0))) == -32002
        assert code(client.ask("shutdown")) == code(client.ask("no/such")) == -32002
        client.open(URI, SLIPS)  # which is dropped
        client.initialize()
        assert client.ask("textDocument/documentSymbol", FILE) == {"jsonrpc": "2.0", "id": 1, "result": None}
        assert code(client.ask("initialize", {"processId": None, "capabilities": {}})) == -32600
        assert code(client.ask("no/such")) == code(client.ask("$/such", {"a b": 1})) == -32601
        assert code(client.ask("textDocument/hover", {"position": "here"})) == -32602
        client.write(b"{no JSON")
        assert code(client.read()) == -32700
        assert client.ask("shutdown")["result"] is None
        client.open(URI, SLIPS)
        assert code(client.ask("textDocument/hover", place(0, 0))) == code(client.ask("shutdown")) == -32600
        client.tell("exit")
        assert (client.process.wait(), client.heard) == (0, [])


@pytest.mark.slow
def test_exit_without_initialize_or_shutdown_is_a_failure():
    with Raw() as client:
        client.tell("exit")
        assert client.process.wait() == 1


@pytest.mark.slow
def test_a_client_that_declares_nothing():
    with Raw() as client:
        announced = client.initialize()
        assert announced["codeActionProvider"] is announced["renameProvider"] is True
        assert not announced["workspace"].get("fileOperations") and announced["positionEncoding"] == "utf-16"
        client.open(URI, TREE)

        def ask(method, params):
            return client.ask(f"textDocument/{method}", params)["result"]

        hover = ask("hover", place(4, 0))["contents"]
        assert hover["kind"] == "plaintext" and hover["value"].startswith(
            "T csp A B;\n\nBoth *must* go\nat [once]."
        )
        items = [
            item
            for at in ((1, 0), (5, 2), (5, 9))
            for item in ask("completion", place(*at) | {"context": None})["items"]
        ]
        assert max(item.get("kind", 0) for item in items) <= lsp.CompletionItemKind.Reference
        assert {type(item.get("documentation", "")) for item in items} == {str}
        assert not any("insertTextFormat" in item for item in items)
        signature = ask("signatureHelp", place(4, 7) | {"context": None})["signatures"][0]
        assert signature["documentation"].startswith("Uses one input")
        assert all("location" in each and "children" not in each for each in ask("documentSymbol", FILE))
        assert list(ask("rename", place(5, 0) | {"newName": "C"})) == ["changes"]
        actions = ask("codeAction", place(7, 0))
        assert actions and all(each.keys() == {"title", "command", "arguments"} for each in actions)
        assert not any("Remove" in each["title"] for each in actions)  # it could not apply the edit
        for command in COMMANDS:
            options = {"uri": URI, "show": True, "timeout": 5}
            assert "result" in client.ask(
                "workspace/executeCommand", {"command": command.name, "arguments": [options]}
            )
        client.open("file:///models/slips.dft", SLIPS)
        while "duplicate-definition" not in json.dumps(client.heard):
            client.read()
        assert {each["method"] for each in client.heard} == {
            "textDocument/publishDiagnostics",
            "window/showMessage",
        }
        said = json.dumps(client.heard)
        assert '"unused"' in said and '"tags"' not in said and "relatedInformation" not in said
        client.tell("exit")
        assert client.process.wait() == 1


async def declaring(text, **capabilities):
    editor = Editor("utf-16")
    await editor.ask("initialize", {"processId": 1, "capabilities": capabilities})
    editor.open(URI, text)
    return editor


async def test_lists_of_values_are_respected():
    can = {
        "documentSymbol": {"hierarchicalDocumentSymbolSupport": True},
        "foldingRange": {"rangeLimit": 1, "foldingRangeKind": {"valueSet": ["region"]}},
        "semanticTokens": {"requests": {}, "formats": [], "tokenTypes": ["number"], "tokenModifiers": []},
        "completion": {"completionItem": {"documentationFormat": ["plaintext"]}},
        "publishDiagnostics": {"tagSupport": {"valueSet": [lsp.DiagnosticTag.Deprecated]}},
    }
    editor = await declaring(TREE, textDocument=can)
    symbols = await editor.ask("textDocument/documentSymbol", FILE)
    assert [child["kind"] for child in symbols[-1]["children"]] == [lsp.SymbolKind.Constant]
    assert await editor.ask("textDocument/foldingRange", FILE) == [{"startLine": 2, "endLine": 3}]
    tokens = (await editor.ask("textDocument/semanticTokens/full", FILE))["data"]
    assert tokens[:10] == [0, 13, 1, 4, 0, 0, 17, 1, 4, 0] and set(tokens[3::5]) == {4}
    items = (await editor.ask("textDocument/completion", place(5, 2) | {"context": None}))["items"]
    assert {item["documentation"]["kind"] for item in items} == {"plaintext"}
    assert [each.get("tags") for each in editor.diagnostics(URI) if each["code"] == "unused"] == [None]
    editor.server.close()


async def test_a_quick_fix_is_a_command_for_a_client_without_code_action_literals():
    editor = await declaring(SLIPS, workspace={"applyEdit": True})
    [fix] = await editor.ask("textDocument/codeAction", place(0, 15))
    assert (fix["title"], fix["command"]) == ("Change to or", "faultlens.applyFix")
    editor.server.close()


@pytest.mark.parametrize("plain", ["a * b_c `d` [e](f) <g> \\ & #", "- 1. x", "``` y"])
def test_a_users_text_comes_back_from_markdown(plain):
    for marked in (markdown.text(plain), markdown.code(plain), markdown.block(plain)):
        assert markdown.as_plain_text(f"**A**\n\n{marked}\n\n*b*") == f"A\n\n{plain}\n\nb"
