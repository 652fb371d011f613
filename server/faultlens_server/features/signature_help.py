"""Signature help: the arguments of a distribution, a metric or an action, and the inputs of a gate."""

from collections.abc import Sequence

from lsprotocol import types as lsp

from faultlens_language.base.distributions import FUNCTIONS, SPELLINGS, spelling_for
from faultlens_language.base.metrics import METRICS
from faultlens_language.base.vocabulary import find_kind
from faultlens_server.features.help import keywords
from faultlens_server.names.cursor import Bracket, Cursor, Slot
from faultlens_server.workspace.server import Server
from faultlens_server.workspace.snapshot import Snapshot

_ACTIONS = {"claim": ("gate", "spare"), "free": ("spare",), "repaired": ("event",)}


def signature(snapshot: Snapshot, offset: int) -> lsp.SignatureHelp | None:
    cursor = snapshot.cursor_at(offset)
    for bracket in reversed(cursor.brackets):
        if found := _of_call(bracket, cursor):
            return found
    return _of_gate(cursor) if cursor.slot is Slot.ITEM else None


def _of_call(bracket: Bracket, cursor: Cursor) -> lsp.SignatureHelp | None:
    callee, arguments = bracket
    active, text = len(arguments) - 1, ""
    if callee in SPELLINGS:
        labels = [each[0].lower() for each in arguments if each[1:2] == ["="]]
        quantities = spelling_for(callee, labels, len(arguments))
        if arguments[-1][1:2] == ["="] and labels[-1] in quantities:
            active = list(quantities).index(labels[-1])
        any_type = cursor.words[0].lower() == "param"
        parts = [key if any_type and q.dimension else f"{key}: {q.noun}" for key, q in quantities.items()]
    elif callee in FUNCTIONS:
        parts, text = list(FUNCTIONS[callee][0]), FUNCTIONS[callee][1]
        active = min(active, len(parts) - 1)
    elif callee in METRICS and cursor.words[0].lower() == "require":
        parts, text = ["element", "time"] if METRICS[callee].timed else ["element"], METRICS[callee].help
    elif callee in _ACTIONS:
        parts, text = list(_ACTIONS[callee]), keywords.KEYWORDS[callee]
    else:
        return None
    return _help(f"{callee}(", parts, ", ", ")", active, text)


def _of_gate(cursor: Cursor) -> lsp.SignatureHelp | None:
    if cursor.kind is None:
        return None
    spelt = len(cursor.words) > 1 and find_kind(cursor.words[1]) is cursor.kind
    word = cursor.words[1].lower() if spelt else f"{cursor.kind.name}=…"
    parts = cursor.kind.inputs.split(", then ")
    active = len(cursor.words) - 1 - spelt
    if cursor.kind.name == "observer":
        active = "obsrate" in cursor.given
    return _help(f"{word}: ", parts, ", then ", "", min(active, len(parts) - 1), cursor.kind.help)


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
