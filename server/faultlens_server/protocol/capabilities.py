"""What the client has declared that it supports, and answers cut down to that."""

from collections.abc import Iterable, Sequence
from typing import Any

from lsprotocol import types as lsp

from faultlens_server.protocol import markdown

# The kinds that a client supports if it lists none.
_FIRST_SYMBOL_KINDS = range(lsp.SymbolKind.File, lsp.SymbolKind.Array + 1)
_FIRST_COMPLETION_KINDS = range(lsp.CompletionItemKind.Text, lsp.CompletionItemKind.Reference + 1)


class Capabilities:
    def __init__(self, declared: lsp.ClientCapabilities | None = None) -> None:
        self._declared = declared

    def __call__(self, path: str) -> Any:
        """The capability at a path such as `window.show_document.support`. None if it is not declared."""
        found: Any = self._declared
        for name in path.split("."):
            found = getattr(found, name, None)
        return found

    def _markup(self, content: Any, formats: str) -> Any:
        """Markdown becomes plain text, unless the list at the path `formats` has it."""
        if not isinstance(content, lsp.MarkupContent) or lsp.MarkupKind.Markdown in (self(formats) or ()):
            return content
        plain = markdown.as_plain_text(content.value)
        return lsp.MarkupContent(lsp.MarkupKind.PlainText, plain) if self(formats) else plain

    def hover(self, hover: lsp.Hover | None) -> lsp.Hover | None:
        if hover:
            content = self._markup(hover.contents, "text_document.hover.content_format")
            # A bare string would be read as Markdown here.
            is_bare = isinstance(content, str)
            hover.contents = lsp.MarkupContent(lsp.MarkupKind.PlainText, content) if is_bare else content
        return hover

    def signature_help(self, found: lsp.SignatureHelp | None) -> lsp.SignatureHelp | None:
        formats = "text_document.signature_help.signature_information.documentation_format"
        for each in found.signatures if found else ():
            each.documentation = self._markup(each.documentation, formats)
        return found

    def completions(self, found: lsp.CompletionList) -> lsp.CompletionList:
        formats = "text_document.completion.completion_item.documentation_format"
        kinds = self("text_document.completion.completion_item_kind.value_set") or _FIRST_COMPLETION_KINDS
        for each in found.items:
            each.documentation = self._markup(each.documentation, formats)
            each.kind = each.kind if each.kind in kinds else None
        return found

    def symbols(self, found: Iterable[lsp.DocumentSymbol | lsp.SymbolInformation], request: str) -> None:
        """Gives each a kind that the client lists in the capabilities at the path `request`."""
        kinds = self(f"{request}.symbol_kind.value_set") or _FIRST_SYMBOL_KINDS
        for each in found:
            each.kind = each.kind if each.kind in kinds else lsp.SymbolKind.Constant
            if isinstance(each, lsp.DocumentSymbol) and each.children:
                self.symbols(each.children, request)

    def diagnostics(self, found: list[lsp.Diagnostic]) -> list[lsp.Diagnostic]:
        related = self("text_document.publish_diagnostics.related_information")
        tags = self("text_document.publish_diagnostics.tag_support.value_set") or ()
        for each in found:
            if not related:
                each.related_information = None
            if each.tags:
                each.tags = [tag for tag in each.tags if tag in tags] or None
        return found

    def diagnostics_version(self, version: int) -> int | None:
        """The version to send, unless the client declines it: clients read it without declaring so."""
        return None if self("text_document.publish_diagnostics.version_support") is False else version

    def folds(self, found: list[lsp.FoldingRange]) -> list[lsp.FoldingRange]:
        kinds = self("text_document.folding_range.folding_range_kind.value_set")
        for each in found if kinds is not None else ():
            each.kind = each.kind if each.kind in kinds else None
        return found[: self("text_document.folding_range.range_limit")]

    def of_legend(self, names: Sequence[str], part: str) -> Sequence[str]:
        """Those of the `token_types` or `token_modifiers` that the client lists; all if it has no list."""
        listed = self(f"text_document.semantic_tokens.{part}")
        return names if listed is None else [name for name in names if name in listed]
