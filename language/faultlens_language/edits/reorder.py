"""Edits that put the inputs of a spare gate, or the events of a repair box, in a new order."""

from collections.abc import Mapping, Sequence

from faultlens_language.base.text import Edit, Span
from faultlens_language.compiler.document import Document
from faultlens_language.model.elements import Gate, Model, RepairBox
from faultlens_language.syntax.nodes import Definition


def written_lists(document: Document | None, model: Model) -> dict[str, dict[str, Span]]:
    """The gates and repair boxes whose list stands in this text as the model has it, with its places.

    That leaves out those of templates and imports, and those with an input that stands for several.
    """
    found = {}
    for name, statement in document.imports.main.outline.definitions.items() if document else ():
        node, element = statement.parsed.node, model.elements.get(name)
        if isinstance(node, Definition) and isinstance(element, Gate | RepairBox):
            places = {each.name.text: each.span.shifted(statement.start) for each in node.references}
            inputs = element.inputs if isinstance(element, Gate) else element.events
            if tuple(places) == inputs and len(places) == len(node.references):
                found[name] = places
    return found


def reorder(document: Document, model: Model, lists: Mapping[str, Sequence[str]]) -> list[Edit]:
    """Moves only the names, as they are spelt. Each list must be among the `written_lists`."""
    written, text = written_lists(document, model), document.text
    edits = []
    for owner, order in lists.items():
        for (old, span), new in zip(written[owner].items(), order, strict=True):
            if old != new:  # quotes need no blank beside them, and a bare name does
                before, after = (
                    " " if text[end] == '"' and (text[beside].isalnum() or text[beside] in '_"') else ""
                    for end, beside in (
                        (span.start, span.start - 1),
                        (span.end - 1, min(span.end, len(text) - 1)),
                    )
                )
                edits.append(Edit(span, before + written[owner][new].of(text) + after))
    return edits
