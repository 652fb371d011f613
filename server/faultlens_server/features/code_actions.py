"""Quick fixes, and the commands, for editors that have no code lenses."""

from collections.abc import Iterator

from lsprotocol import types as lsp

from faultlens_language.base.diagnostics import Diagnostic, Fix
from faultlens_language.base.text import Span
from faultlens_server.commands import fixes, review, sweep, synthesize
from faultlens_server.commands.table import all_offered, offered
from faultlens_server.workspace import diagnostics
from faultlens_server.workspace.editor import Editor
from faultlens_server.workspace.server import Server
from faultlens_server.workspace.snapshot import Snapshot

_FIX, _COMMAND = lsp.CodeActionKind.QuickFix, lsp.CodeActionKind.Source
_LITERALS = "text_document.code_action.code_action_literal_support"


def quick_fixes(snapshot: Snapshot, span: Span) -> list[tuple[Diagnostic, Fix]]:
    """The fixes of the diagnostics in the span, or else of those on its lines."""
    for reach in (span, fixes.whole_lines(snapshot, span)):
        if found := [(each, fix) for each in fixes.diagnostics_in(snapshot, reach) for fix in each.fixes]:
            return found[: diagnostics.MOST]
    return []


def element_at(snapshot: Snapshot, offset: int) -> str | None:
    """The event or gate at the cursor, unless the file's own commands are about it."""
    name, findings = snapshot.element_at(offset), snapshot.findings
    return name if findings and name != (snapshot.likeliest_sequence or findings.model.top) else None


def _fix_actions(editor: Editor, snapshot: Snapshot, span: Span) -> Iterator[lsp.CodeAction]:
    client = editor.capability

    def action(title: str, fixed: list[Diagnostic], preferred: bool) -> lsp.CodeAction:
        shown = client.diagnostics([diagnostics.convert(snapshot, each) for each in fixed])
        can_prefer = client("text_document.code_action.is_preferred_support")
        return lsp.CodeAction(title, _FIX, shown, is_preferred=preferred if can_prefer else None)

    again = synthesize.replacing(snapshot, "Synthesize again and replace the stale automaton")
    if again and (fixed := _of_stale_automata(snapshot, span)):
        replace = action(again.title, fixed, preferred=True)
        replace.command = again.of(synthesize.INSERT.name, snapshot)
        yield replace
    for diagnostic, fix in quick_fixes(snapshot, span):
        quick = action(fix.title, [diagnostic], fix.preferred)
        if client(_LITERALS):
            quick.edit = editor.workspace_edit(snapshot, fix.edits)
        elif client("workspace.apply_edit"):
            quick.command = fixes.as_command(snapshot, diagnostic, fix)
        yield quick


def _of_stale_automata(snapshot: Snapshot, span: Span) -> list[Diagnostic]:
    """The errors and warnings of stale automata that are on the lines of the span."""
    stale, lines = snapshot.document.stale, fixes.whole_lines(snapshot, span)
    return [
        each
        for each in fixes.diagnostics_in(snapshot, lines)
        for owner in stale
        if each.span == owner.stamped.header
        or (each.severity == "error" and owner.span.touches(each.span.start))
    ]


def _command_actions(snapshot: Snapshot, span: Span, has_menu: bool) -> list[lsp.CodeAction]:
    nearby = (*sweep.at_parameters(snapshot, span), *review.at_automata(snapshot, span))
    commands = [each for _, offers in nearby for each in offers]
    element = element_at(snapshot, span.start)
    commands += offered(snapshot, element, as_lenses=False) if has_menu else all_offered(snapshot, element)
    commands = list({each.title: each for each in commands}.values())
    return [lsp.CodeAction(each.title, _COMMAND, command=each) for each in commands if each.command]


def register(server: Server) -> None:
    def actions(snapshot: Snapshot, params: lsp.CodeActionParams) -> list[lsp.CodeAction] | list[lsp.Command]:
        span, only = snapshot.positions.span(params.range), params.context.only
        found = list(_fix_actions(server.editor, snapshot, span)) if not only or _FIX in only else []
        if not only or _COMMAND in only:
            found += _command_actions(snapshot, span, server.editor.can_ask)
        if server.editor.capability(_LITERALS):
            return found
        return [each.command for each in found if each.command]

    server.on_file(lsp.TEXT_DOCUMENT_CODE_ACTION, actions, any_format=True)
    options = lsp.CodeActionOptions([_FIX, _COMMAND])
    server.conditional_options.append((_LITERALS, lsp.TEXT_DOCUMENT_CODE_ACTION, options))
