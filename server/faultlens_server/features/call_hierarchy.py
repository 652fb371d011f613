"""The tree as a call hierarchy: an element calls its inputs, and is called by what it feeds into."""

from collections.abc import Callable
from functools import partial
from typing import Any

from lsprotocol import types as lsp

from faultlens_server.features.outline import icon, label
from faultlens_server.names.mentions import Space
from faultlens_server.workspace.server import Server
from faultlens_server.workspace.snapshot import Snapshot


def _item(snapshot: Snapshot, name: str) -> lsp.CallHierarchyItem:
    symbol, convert = snapshot.document.symbols[name], snapshot.positions.range
    whole, detail = convert(symbol.statement.span), symbol.word or "basic event"
    return lsp.CallHierarchyItem(
        label(name), icon(symbol.word), snapshot.uri, whole, convert(symbol.span), detail=detail, data=name
    )


def prepare(snapshot: Snapshot, offset: int) -> list[lsp.CallHierarchyItem] | None:
    mention = snapshot.mention_at(offset)
    if mention and mention.space is Space.ELEMENT and mention.name in snapshot.document.symbols:
        return [_item(snapshot, mention.name)]
    return None


def inputs_of(snapshot: Snapshot, name: str) -> list[lsp.CallHierarchyOutgoingCall]:
    symbols, places = snapshot.document.symbols, dict[str, list[lsp.Range]]()
    for each in snapshot.names.mentions(snapshot.file, symbols[name].statement):
        if each.space is Space.ELEMENT and not each.defines and each.name in symbols:
            places.setdefault(each.name, []).append(snapshot.positions.range(each.span))
    return [lsp.CallHierarchyOutgoingCall(_item(snapshot, used), at) for used, at in places.items()]


def feeds_into(snapshot: Snapshot, name: str) -> list[lsp.CallHierarchyIncomingCall]:
    places: dict[str, list[lsp.Range]] = {}
    for each in snapshot.occurrences(Space.ELEMENT, name):
        statement = snapshot.statement_at(each.span.start)
        user = statement and snapshot.mention_at(statement.start)
        if user and user.defines and not each.defines and user.name in snapshot.document.symbols:
            places.setdefault(user.name, []).append(snapshot.positions.range(each.span))
    return [lsp.CallHierarchyIncomingCall(_item(snapshot, user), at) for user, at in places.items()]


def register(server: Server) -> None:
    server.on_position(lsp.TEXT_DOCUMENT_PREPARE_CALL_HIERARCHY, prepare)
    server.on(lsp.CALL_HIERARCHY_INCOMING_CALLS, partial(_handle, server, feeds_into))
    server.on(lsp.CALL_HIERARCHY_OUTGOING_CALLS, partial(_handle, server, inputs_of))


def _handle(server: Server, calls: Callable[[Snapshot, str], object], params: Any) -> object:
    snapshot, name = server.snapshot(params.item.uri), params.item.data
    name = name if isinstance(name, str) else params.item.name
    return calls(snapshot, name) if snapshot and name in snapshot.document.symbols else None
