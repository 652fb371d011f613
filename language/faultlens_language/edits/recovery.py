"""Edits that replace a file's recovery automata, or update their stamps after a rename."""

import re
from collections.abc import Iterator, Mapping, Sequence

from faultlens_language.base.text import LINE_END, Edit, Span, apply_edits, insertion, line_end_of
from faultlens_language.compiler.document import BadOption, Document
from faultlens_language.compiler.generated.removal import replacement, unstamp
from faultlens_language.compiler.generated.staleness import Generated
from faultlens_language.edits.reorder import reorder
from faultlens_language.model import stamp
from faultlens_language.model.automata_text import recovery_text
from faultlens_language.model.elements import Model
from faultlens_language.model.names import listed
from faultlens_language.syntax.nodes import Recovery
from faultlens_language.syntax.parser import Parser

__all__ = ["adopt", "recovery_text", "replace_recovery", "restamps", "without_stale"]


def without_stale(document: Document) -> str | None:
    """The text with blanks in place of its stale automata, if they hold all of its errors."""
    if not document.has_only_stale_errors:
        return None
    text, spans = document.text, (each.span for each in document.stale)
    return apply_edits(text, (Edit(span, re.sub(r"[^\r\n]", " ", span.of(text))) for span in spans))


def replace_recovery(document: Document, text: str) -> list[Edit]:
    """Edits that make `text`, from `recovery_text`, the only automata of a document.

    It has no errors outside stale automata. Generated automata that nobody has edited are replaced in place,
    and the comments that were added to them stay. All others are kept, as comments.
    Raises `BadOption` if an automaton of a template would stay in force beside them.
    """
    heads = (each.parsed.node for each in Parser().parse(text).statements) if document.inherited else ()
    taken = {gate.text for head in heads if isinstance(head, Recovery) for gate in head.gates}
    if kept := [name for name, gates in document.inherited.items() if gates and taken.isdisjoint(gates)]:
        cause = "this strategy uses the default rule there, so remove that from the template first"
        raise BadOption(f"a template has the automaton {listed(kept)}: {cause}")
    source, line_end = document.text, line_end_of(document.text)
    generated = [each.stamped for each in document.generated]
    edits = [replacement(source, each, "" if index else text.strip()) for index, each in enumerate(generated)]
    edited = (each.stamped for each in document.stamped if not each.stamped.unedited)
    edits += [unstamp(each, "An earlier automaton, synthesised and then changed.") for each in edited]
    for block in document.recoveries:
        if not any(each.span.touches(block.span.start) for each in generated):
            edits.append(_commented_out(source, block.span, line_end))
    if text and not generated:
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


def adopt(document: Document, model: Model, recovery: str, lists: Mapping[str, Sequence[str]]) -> list[Edit]:
    """Edits that put a strategy in force: new `lists` and no automata, or else the `recovery`."""
    if not lists:
        return replace_recovery(document, recovery)
    return _joined([*reorder(document, model, lists), *replace_recovery(document, "")])


def restamps(before: Document, after: Document) -> Iterator[Edit]:
    """The edits to `before` that keep its stamps valid through the rename that gives `after`."""
    for old, new in zip(before.stamped, after.stamped, strict=False):
        if (changed := _stamp_after_rename(before, old, after, new)) != old.stamped.stamp:
            yield Edit(old.stamped.stamp_span, str(changed))


def _stamp_after_rename(before: Document, old: Generated, after: Document, new: Generated) -> stamp.Stamp:
    was, now = old.stamped, new.stamped
    origin, rename_proof, checksum = was.stamp.origin, was.stamp.rename_proof, was.stamp.checksum
    if origin and old.state == "unknown" and not rename_proof:
        return was.stamp  # as it is, it may yet show that only a name has changed
    if origin and old.state in ("current", "outdated"):
        origin = origin._replace(tree=new.fingerprints.get(old.state, origin.tree))
    if was.notes is not None:
        notes = [each.of(before.text) for each in was.notes]
        checksum = stamp.checksum(stamp.without_blanks("".join(notes)), now.code)
        if rename_proof and now.automata:
            numbers = stamp.mention_numbers(now.automata)
            rename_proof = rename_proof._replace(notes=stamp.notes_checksum(notes, numbers, after.symbols))
    return was.stamp._replace(checksum=checksum, origin=origin, rename_proof=rename_proof)


def _commented_out(source: str, span: Span, line_end: str) -> Edit:
    rest = LINE_END.split(source[span.end :], maxsplit=1)[0].strip()
    commented = line_end.join(f"// {line}".rstrip() for line in LINE_END.split(span.of(source)))
    # Code that follows the `}` on its line must stay code.
    return Edit(span, commented + line_end if rest and not rest.startswith("//") else commented)


def _joined(edits: list[Edit]) -> list[Edit]:
    """The edits with touching ones merged, because editors disagree about their order."""
    joined: list[Edit] = []
    for edit in sorted(edits, key=lambda each: each.span):
        if joined and joined[-1].span.end >= edit.span.start:
            last = joined.pop()
            edit = Edit(Span(last.span.start, edit.span.end), last.text + edit.text)
        joined.append(edit)
    return joined
