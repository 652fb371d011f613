"""Signature help: the arguments of a distribution, a metric or an action, and the inputs of a gate."""

from collections.abc import Sequence

from lsprotocol import types as lsp

from faultlens_language.base.metrics import METRICS
from faultlens_language.base.vocabulary import DISTRIBUTIONS, find_kind
from faultlens_server.features.help import keywords as reference
from faultlens_server.names.cursor import Bracket, Cursor, Slot
from faultlens_server.workspace.server import Server
from faultlens_server.workspace.snapshot import Snapshot

_ACTIONS = {"claim": ("gate", "spare"), "free": ("spare",), "repaired": ("event",)}


def signature(snapshot: Snapshot, offset: int) -> lsp.SignatureHelp | None:
    place = snapshot.place_at(offset)
    for bracket in reversed(place.brackets):
        if found := _of_call(bracket, place):
            return found
    return _of_gate(place) if place.slot is Slot.ITEM else None


def _of_call(bracket: Bracket, place: Cursor) -> lsp.SignatureHelp | None:
    callee, arguments = bracket
    active, text = len(arguments) - 1, ""
    if callee in DISTRIBUTIONS:
        names = list(DISTRIBUTIONS[callee])
        if arguments[-1][1:2] == ["="] and arguments[-1][0].lower() in names:
            active = names.index(arguments[-1][0].lower())
        parts = [f"{name}: {quantity.noun}" for name, quantity in DISTRIBUTIONS[callee].items()]
    elif callee in METRICS and place.words[0].lower() == "require":
        parts, text = ["element", *["time"] * METRICS[callee].timed], METRICS[callee].help
    elif callee in _ACTIONS:
        parts, text = list(_ACTIONS[callee]), reference.KEYWORDS[callee]
    else:
        return None
    return _help(f"{callee}(", parts, ", ", ")", active, text)


def _of_gate(place: Cursor) -> lsp.SignatureHelp | None:
    if place.kind is None:
        return None
    spelt = len(place.words) > 1 and find_kind(place.words[1]) is place.kind
    word = place.words[1].lower() if spelt else f"{place.kind.name}=…"
    parts = place.kind.inputs.split(", then ")
    active = len(place.words) - 1 - spelt
    if place.kind.name == "observer":
        active = "obsrate" in place.given
    return _help(f"{word}: ", parts, ", then ", "", min(active, len(parts) - 1), place.kind.help)


def _help(
    opening: str, parts: Sequence[str], between: str, closing: str, active: int, text: str
) -> lsp.SignatureHelp:
    information = lsp.SignatureInformation(
        opening + between.join(parts) + closing,
        lsp.MarkupContent(lsp.MarkupKind.Markdown, text) if text else None,
        [lsp.ParameterInformation(part) for part in parts],
    )
    return lsp.SignatureHelp([information], 0, int(active))


def register(server: Server) -> None:
    def handle(snapshot: Snapshot, offset: int) -> lsp.SignatureHelp | None:
        return server.editor.capability.signature_help(signature(snapshot, offset))

    options = lsp.SignatureHelpOptions(trigger_characters=["(", ","], retrigger_characters=[" ", ")", ";"])
    server.on_position(lsp.TEXT_DOCUMENT_SIGNATURE_HELP, handle, options)
