"""What holds for the server after any edits."""

from pathlib import Path
from random import Random
from typing import Any

from faultlens_language.base.text import Span
from fuzzing.editor import ENCODINGS, Buffer, Editor
from fuzzing.mutations import edit_of
from fuzzing.reading import compiled

_ABOUT_THE_FILE = (
    *("semanticTokens/full", "documentSymbol", "foldingRange", "documentLink", "codeLens", "formatting"),
    "inlayHint",
)
_ABOUT_A_PLACE = (
    *("hover", "completion", "signatureHelp", "definition", "references", "documentHighlight", "codeAction"),
    *("prepareRename", "rename", "prepareCallHierarchy", "semanticTokens/range"),
)
_NEW_NAMES = ["Fresh", "Fresh", "two words", "or", "𝛌", "a.b", "1", '"', "A", "h", "q0", "on"]


async def check_edits(path: Path, text: str, chance: Random, edits: int) -> None:
    """Edits the text, or a file that it imports. A server that sees only the outcome must say the same."""
    encoding, dialect = chance.choice(ENCODINGS), chance.choice([None] * 6 + ["fig", "storm", "dftcalc"])
    editor, uri = await Editor(encoding).start(dialect=dialect), path.as_uri()
    fresh = await Editor(encoding).start(dialect=dialect)
    try:
        editor.open(uri, text)
        for link in await editor.ask("textDocument/documentLink", {"textDocument": {"uri": uri}}):
            editor.open(link["target"], editor.buffer(link["target"]).text)
        offset = chance.randint(0, len(text))
        for _ in range(edits):
            target = chance.choice([uri, *editor.buffers])
            editor.change(target, edit := edit_of(editor.buffers[target].text, chance))
            offset = edit.span.start + len(edit.text)
            if chance.random() < 0.7:  # else two edits are compiled as one
                editor.diagnostics(uri)
        for each, buffer in editor.buffers.items():
            assert editor.server.files[each].positions.text == buffer.text
            fresh.open(each, buffer.text)

        length, name = len(editor.buffers[uri].text), chance.choice(_NEW_NAMES)
        offsets = [min(offset, length), chance.randint(0, length)]
        answers = await _answers(editor, uri, offsets, name)
        assert answers == await _answers(fresh, uri, offsets, name)
        models = (repr(each.server.snapshot(uri).document.model) for each in (editor, fresh))
        assert len(set(models)) == 1
        _check_answers(editor, path, dialect, offsets, answers)
    except Exception as error:
        error.add_note(f"The texts: {[each.text for each in editor.buffers.values()]!a}")
        raise
    finally:
        editor.server.close()
        fresh.server.close()


async def _answers(editor: Editor, uri: str, offsets: list[int], name: str) -> dict[Any, Any]:
    buffer = editor.buffers[uri]
    common = {
        "textDocument": {"uri": uri},
        "range": buffer.range(Span(0, len(buffer.text))),
        "options": {"tabSize": 2, "insertSpaces": True},
        "context": {"includeDeclaration": True, "diagnostics": [], "triggerKind": 1, "isRetrigger": False},
        "newName": name,
    }

    async def ask(method: str, **params: object) -> Any:
        known = {key: value for key, value in common.items() if key in _NEEDS.get(method, ())}
        return await editor.ask(f"textDocument/{method}", {"textDocument": {"uri": uri}, **known, **params})

    answers = {"diagnostics": editor.diagnostics(uri), "fixes": await ask("codeAction")}
    answers |= {method: await ask(method) for method in _ABOUT_THE_FILE}
    answers["symbols"] = await editor.ask("workspace/symbol", {"query": name[0]})
    for offset in offsets:
        place = {"position": buffer.position(offset), "range": buffer.range(Span(offset, offset))}
        answers |= {(method, offset): await ask(method, **place) for method in _ABOUT_A_PLACE}
        for item in answers["prepareCallHierarchy", offset] or ():
            for method in ("callHierarchy/incomingCalls", "callHierarchy/outgoingCalls"):
                answers[method, offset] = await editor.ask(method, {"item": item})
    return _without_versions(answers)


_NEEDS = {
    "inlayHint": ["range"],
    "formatting": ["options"],
    "codeAction": ["range", "context"],
    "references": ["context"],
    "rename": ["newName"],
}


def _without_versions(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_versions(inner) for key, inner in value.items() if key != "version"}
    return [*map(_without_versions, value)] if isinstance(value, list) else value


def _check_answers(
    editor: Editor, path: Path, dialect: str | None, offsets: list[int], answers: dict[Any, Any]
) -> None:
    uri = path.as_uri()
    buffer, before = editor.buffers[uri], editor.server.snapshot(uri).document
    _check_tokens(buffer, answers["semanticTokens/full"]["data"])
    for fold in answers["foldingRange"]:
        assert 0 <= fold["startLine"] < fold["endLine"] < len(buffer.lines)
    for action in answers["fixes"]:
        if "edit" in action:
            assert buffer.edited(action["edit"]["changes"][uri]) != buffer.text, "a fix changes nothing"

    def after(changes: dict[str, Any]) -> Any:
        texts = {each: known.text for each, known in editor.buffers.items()}
        texts |= {each: editor.buffer(each).edited(edits) for each, edits in changes.items()}
        return compiled(path, texts[uri], dialect, texts)

    if answers["formatting"] is not None:
        assert repr(after({uri: answers["formatting"]}).model) == repr(before.model)
    for offset in offsets:
        cursor = buffer.position(offset)
        for item in answers["completion", offset]["items"][:1]:  # as LSP demands
            where = item["textEdit"]["range"]
            assert where["start"]["line"] == where["end"]["line"] == cursor["line"], (where, cursor)
            assert buffer.span(where).touches(buffer.offset(cursor))
        if before.model and (renaming := answers["rename", offset]):
            renamed = after(renaming["changes"])
            assert renamed.model, f"a rename breaks the model: {renamed.text!r}"
            assert len(renamed.model.elements) == len(before.model.elements)


def _check_tokens(buffer: Buffer, data: list[int]) -> None:
    line = column = done = 0
    for lines, columns, length in zip(data[::5], data[1::5], data[2::5], strict=True):
        line, column = line + lines, columns + (0 if lines else column)
        start, end = (buffer.offset({"line": line, "character": each}) for each in (column, column + length))
        assert done <= start < end, "tokens overlap"
        done = end
