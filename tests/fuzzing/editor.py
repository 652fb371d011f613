"""An editor in the server's own process. It sends and reads JSON, and counts positions by itself."""

import asyncio
import itertools
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lsprotocol import types as lsp
from pygls.protocol import default_converter
from pygls.uris import to_fs_path

from faultlens_language.base.text import Edit, Span
from faultlens_server.main import create_server

_UNIT_BYTES = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
ENCODINGS = list(_UNIT_BYTES)

_CONVERTER = default_converter()  # shared, since a new one takes longer to warm up than a case to run
_CAPABILITIES = {
    "textDocument": {
        "documentSymbol": {"hierarchicalDocumentSymbolSupport": True},
        "completion": {"completionItem": {"snippetSupport": True}},
        "codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": []}}},
        "publishDiagnostics": {"relatedInformation": True},
    }
}


def lines_of(text: str) -> list[tuple[int, str]]:
    """Where each starts, and its text without the line end."""
    ends = [found.span() for found in re.finditer(r"\r\n?|\n", text)]
    starts, stops = [0, *(after for _, after in ends)], [*(before for before, _ in ends), len(text)]
    return [(start, text[start:stop]) for start, stop in zip(starts, stops, strict=True)]


class Buffer:
    def __init__(self, text: str, encoding: str) -> None:
        self.text, self.lines, self._encoding = text, lines_of(text), encoding

    def _width(self, text: str) -> int:
        codec, size = _UNIT_BYTES[self._encoding]
        return len(text.encode(codec, "surrogatepass")) // size

    def position(self, offset: int) -> dict[str, int]:
        """An offset between CR and LF counts as the one before them."""
        number = sum(start <= offset for start, _ in self.lines) - 1
        start, line = self.lines[number]
        return {"line": number, "character": self._width(line[: offset - start])}

    def range(self, span: Span) -> dict[str, Any]:
        return {"start": self.position(span.start), "end": self.position(span.end)}

    def offset(self, position: dict[str, int]) -> int:
        """Fails for a position outside the text, or inside a character."""
        assert 0 <= position["line"] < len(self.lines), f"no such line: {position}"
        start, line = self.lines[position["line"]]
        columns = range(len(line) + 1)
        if not line.isascii():
            columns = [0, *itertools.accumulate(map(self._width, line))]
        assert position["character"] in columns, f"no such column: {position} in {line!r}"
        return start + columns.index(position["character"])

    def span(self, range_: dict[str, Any]) -> Span:
        span = Span(self.offset(range_["start"]), self.offset(range_["end"]))
        assert span.start <= span.end, f"a range runs backwards: {range_}"
        return span

    def edited(self, edits: list[dict[str, Any]]) -> str:
        text, limit = self.text, len(self.text)
        ordered = sorted(
            (Edit(self.span(each["range"]), each["newText"]) for each in edits), key=lambda e: e.span
        )
        for (start, end), new in reversed(ordered):
            assert end <= limit, "edits overlap"
            text, limit = text[:start] + new + text[end:], start
        return text


class Editor:
    """Needs a running event loop. The worker never starts, so no number arrives."""

    def __init__(self, encoding: str) -> None:
        self.server, self.encoding = create_server(), encoding
        self.buffers: dict[str, Buffer] = {}
        self.published: dict[str, Any] = {}
        self._version, self._replies, self._crashes = 0, [], []
        self.server.worker.close()
        self.server.protocol._converter = _CONVERTER
        self.server.report_server_error = lambda error, _: self._crashes.append(error)
        self.server.protocol.set_writer(self, include_headers=False)
        asyncio.get_running_loop().set_exception_handler(
            lambda _, context: self._crashes.append(context.get("exception") or Exception(context))
        )

    async def start(self, **settings: object) -> "Editor":
        can = {**_CAPABILITIES, "general": {"positionEncodings": [self.encoding]}}
        await self.ask("initialize", {"processId": 1, "capabilities": can, "initializationOptions": settings})
        self.tell("initialized", {})
        return self

    def write(self, data: bytes) -> None:
        message = json.loads(data)
        if message.get("method") == "textDocument/publishDiagnostics":
            self.published[message["params"]["uri"]] = message["params"]["diagnostics"]
        elif "method" not in message:
            self._replies.append(message)

    def tell(self, method: str, params: object, **more: object) -> None:
        protocol = self.server.protocol
        protocol.handle_message(
            protocol.structure_message({"jsonrpc": "2.0", "method": method, "params": params, **more})
        )

    async def ask(self, method: str, params: dict[str, Any]) -> Any:
        """The result, with all its ranges checked. None for a refusal."""
        self.tell(method, params, id=1)
        while not (self._replies or self._crashes):
            await asyncio.sleep(0)
        crashes, self._crashes = self._crashes, []
        for crash in crashes:
            if getattr(crash, "code", None) != lsp.LSPErrorCodes.RequestFailed:
                raise crash.__context__ or crash
        result = self._replies.pop().get("result")
        self._check_ranges(result, params.get("textDocument", {}).get("uri") or next(iter(self.buffers), ""))
        return result

    def open(self, uri: str, text: str) -> None:
        self.buffers[uri] = Buffer(text, self.encoding)
        item = {"uri": uri, "languageId": "faulttree", "version": self._version, "text": text}
        self.tell("textDocument/didOpen", {"textDocument": item})

    def change(self, uri: str, edit: Edit) -> None:
        buffer, self._version = self.buffers[uri], self._version + 1
        change = {"range": buffer.range(edit.span), "text": edit.text}
        self.buffers[uri] = Buffer(buffer.edited([{**change, "newText": edit.text}]), self.encoding)
        target = {"uri": uri, "version": self._version}
        self.tell("textDocument/didChange", {"textDocument": target, "contentChanges": [change]})

    def diagnostics(self, uri: str) -> list[dict[str, Any]]:
        self.server.annotators[uri].catch_up()
        self._check_ranges(self.published[uri], uri)
        return self.published[uri]

    def buffer(self, uri: str) -> Buffer:
        return self.buffers.get(uri) or Buffer(Path(to_fs_path(uri)).read_bytes().decode(), self.encoding)

    def _check_ranges(self, result: Any, uri: str) -> None:
        for home, found in _objects(result, uri):
            if found.keys() == {"start", "end"}:
                self.buffer(home).span(found)
            elif found.keys() == {"line", "character"}:
                self.buffer(home).offset(found)
            elif "selectionRange" in found:  # VS Code drops the whole outline otherwise
                inner, outer = (self.buffer(home).span(found[key]) for key in ("selectionRange", "range"))
                assert all(map(outer.touches, inner)), f"a name lies outside its symbol: {found}"


def _objects(value: Any, uri: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each, with the file that it is about."""
    if isinstance(value, dict):
        uri = value.get("uri", uri)
        yield uri, value
        for key, inner in value.items():
            yield from _objects(inner, key if key.startswith("file:") else uri)
    elif isinstance(value, list):
        for inner in value:
            yield from _objects(inner, uri)
