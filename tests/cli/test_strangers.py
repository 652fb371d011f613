"""A file from a stranger runs nothing, and its imports reveal nothing."""

import sys

import pytest
from lsprotocol import types as lsp
from typer.testing import CliRunner

from faultlens.cli.app import app
from server.session import SERVER, File, started

WORD = "rhubarb"
NO_MODELS = [
    f"{WORD} = 1",
    f"the {WORD} is a param of the template",
    f"{WORD} lambda=1;",
    f"param {WORD} = 1;\nthe key: {WORD}\n",
    f"key: {WORD};\nparam a = 1;",
    f'import "{WORD}.dft";\nconst key = {{ {WORD}: 1 }};',
    f"template {WORD} {{ toplevel T; T lambda=1; }}\n<key>{WORD}</key>",
    f"param a = 1; template <class {WORD}> struct Key {{",
    f"param a = 1; /* {WORD}",
    f"// dialect: {WORD}\nparam a = 1; ?",
]
MAIN = 'import "other.dft";\ntoplevel A;\nA or B C;\nB lambda=rhu;\nC instance rhu;\n'


@pytest.mark.parametrize("other", NO_MODELS)
def test_the_command_line_quotes_no_import_that_is_no_model(tmp_path, other):
    (tmp_path / "other.dft").write_text(other)
    (main := tmp_path / "main.dft").write_text(MAIN)
    for command in (["check"], ["check", "--json"], ["analyze", "--set", "rhubar=1"], ["sweep"]):
        done = CliRunner().invoke(app, [*command, str(main)], catch_exceptions=False)
        assert done.exit_code in (1, 2)
        assert WORD not in done.output
        assert "bad-import" in done.output


@pytest.mark.slow
async def test_the_editor_reveals_nothing_and_runs_nothing(tmp_path, monkeypatch):
    # Python would import these from the current folder, if that were on the analysis process's path.
    for module in ("numpy", "sitecustomize", "faultlens_server", "pickle"):
        (tmp_path / f"{module}.py").write_text("open('ran', 'w')")
    monkeypatch.chdir(tmp_path)
    command = [sys.executable, "-P", *SERVER[1:]]  # as the installed program, which `-c` is not
    async with started(command) as session:
        client, said = session.client, []
        for number, other in enumerate(NO_MODELS):
            (tmp_path / f"other{number}.dft").write_text(other)
            text, uri = MAIN.replace("other", f"other{number}"), (tmp_path / f"main{number}.dft").as_uri()
            file = File(session, uri, text)
            item = lsp.TextDocumentItem(uri, "faulttree", 1, text)
            client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))
            said.append(await file.diagnostics("bad-import"))
            for place in (file.position(each, after=True) for each in ("othe", "lambda=rh", "instance rh")):
                said.append(await client.text_document_hover_async(lsp.HoverParams(file.id, place)))
                said.append(await client.text_document_completion_async(lsp.CompletionParams(file.id, place)))
        assert WORD not in repr([said, client.log_messages, client.messages])
        code = "__import__('os').mkdir('ran')"
        assert await session.open(f"toplevel A; A lambda={code};").diagnostics("syntax")
        assert "0.5" in await session.open(f'toplevel "{code}";\nB lambda=2;\n"{code}" or B;').hint(2)
    assert not (tmp_path / "ran").exists()
