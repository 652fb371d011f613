"""Puts new recovery automata in place of a file's own."""

from faultlens_language.automata_text import recovery_text
from faultlens_language.document import BadOption, Document
from faultlens_language.generated import removal
from faultlens_language.names import listed
from faultlens_language.syntax.nodes import Recovery
from faultlens_language.syntax.parser import Parser
from faultlens_language.text import LINE_END, Edit, Lines, Span, apply_edits, insertion, line_end_of

__all__ = ["recovery_text", "replace_recovery"]


def replace_recovery(document: Document, text: str) -> list[Edit]:
    """Edits that make `text`, from `recovery_text`, the only automata of a document without errors.

    Generated automata that nobody has edited are replaced in place. All others are kept, as comments.
    Raises `BadOption` if an automaton of a template would stay in force beside them.
    """
    heads = (each.parsed.node for each in Parser().parse(text).statements) if document.inherited else ()
    taken = {gate.text for head in heads if isinstance(head, Recovery) for gate in head.gates}
    if kept := [name for name, gates in document.inherited.items() if gates and taken.isdisjoint(gates)]:
        cause = "this strategy uses the default rule there, so remove that from the template first"
        raise BadOption(f"a template has the automaton {listed(kept)}: {cause}")
    source, line_end = document.text, line_end_of(document.text)
    generated = [each.span for each in document.generated]
    edits = [removal(source, span) for span in generated]
    for block in document.recoveries:
        if not any(span.touches(block.span.start) for span in generated):
            edits.append(_commented_out(source, block.span, line_end))
    if text and generated:
        edits[0] = Edit(generated[0], LINE_END.sub(line_end, text.strip()))
    elif text:
        edits += [
            edit
            for each in document.diagnostics
            if each.code == "missing-last-semicolon"
            and not any(block.span.touches(each.span.start) for block in document.recoveries)
            for edit in each.fixes[0].edits
        ]
        ended = apply_edits(source, edits).endswith(("\n", "\r"))
        edits.append(insertion(len(source), LINE_END.sub(line_end, text if ended else "\n" + text)))
    return _joined(edits)


def _commented_out(source: str, span: Span, line_end: str) -> Edit:
    lines = Lines(source)
    rest = lines.line(lines.place(span.end)[0])[lines.place(span.end)[1] :].strip()
    commented = line_end.join(f"// {line}".rstrip() for line in LINE_END.split(span.of(source)))
    # Code that follows the `}` on its line must stay code.
    return Edit(span, commented + line_end * bool(rest and not rest.startswith("//")))


def _joined(edits: list[Edit]) -> list[Edit]:
    """Editors disagree about the order of edits that touch, so none may."""
    joined: list[Edit] = []
    for edit in sorted(edits, key=lambda each: each.span):
        if joined and joined[-1].span.end >= edit.span.start:
            last = joined.pop()
            edit = Edit(Span(last.span.start, edit.span.end), last.text + edit.text)
        joined.append(edit)
    return joined
