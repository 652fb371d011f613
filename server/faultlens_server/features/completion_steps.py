"""What completion offers inside a scenario."""

from collections.abc import Iterable

from faultlens_language.base.vocabulary import EXPECTED, STEP_WORDS
from faultlens_language.model.elements import Gate, Observer
from faultlens_language.model.gates import GateKind
from faultlens_server.names.cursor import Cursor, Slot, as_value, unquoted
from faultlens_server.workspace.snapshot import Snapshot

_AFTER = {"fail": Slot.EVENT, "repair": Slot.EVENT, "report": Slot.REPORTED, "expect": Slot.ELEMENT}


def is_in_scenario(snapshot: Snapshot, offset: int) -> bool:
    """Whether the offset is between a scenario's braces, or where the next step of an unclosed one goes."""
    text = snapshot.document.text
    for head, _, span, _ in reversed(snapshot.file.outline.scenarios):
        if head.span.end <= offset and head.parsed.text.endswith("{"):
            is_open = text[span.end - 1] != "}"
            return offset < span.end or (is_open and not any(s in text[span.end : offset] for s in ";{}"))
    return False


def in_step(cursor: Cursor, before: str) -> Cursor:
    """The cursor, read as one in a step. `before` is the text in front of it."""
    if not cursor.words:  # in a comment, there is nothing to offer
        return cursor._replace(slot=Slot.SCENARIO_STEP) if cursor.slot is Slot.STATEMENT else cursor
    verb, part = cursor.words[0].lower(), _last_part(cursor)
    cursor = cursor._replace(slot=Slot.NOTHING, kind=None, attribute="")
    if verb == "wait":
        return as_value(cursor._replace(attribute="duration="), before)
    if not part:
        return cursor._replace(slot=_AFTER.get(verb, Slot.NOTHING))
    if verb == "expect" and len(part) == 1:
        return cursor._replace(slot=Slot.EXPECTED)
    is_use = verb == "expect" and len(part) == 2 and part[1].lower() == "uses"
    return cursor._replace(slot=Slot.USED) if is_use else cursor


def _last_part(cursor: Cursor) -> tuple[str, ...]:
    """The words after the last comma, or after the word of the step."""
    start = max((index for index, word in enumerate(cursor.words) if word == ","), default=0)
    return cursor.words[start + 1 :]


def _spare_gate(snapshot: Snapshot, cursor: Cursor) -> Gate | None:
    symbol = snapshot.document.symbols.get(unquoted(_last_part(cursor)[0]))
    gate = symbol.element if symbol else None
    return gate if isinstance(gate, Gate) and gate.kind is GateKind.SPARE else None


def step_words(snapshot: Snapshot, cursor: Cursor) -> Iterable[str]:
    """The words of the language that fit at the cursor."""
    if cursor.slot is Slot.SCENARIO_STEP:
        return STEP_WORDS
    return (word for word in EXPECTED if word != "uses" or _spare_gate(snapshot, cursor))


def step_names(snapshot: Snapshot, cursor: Cursor) -> Iterable[str]:
    """After `uses`, the inputs of the gate. After `report`, what a delayed observer watches."""
    symbols = snapshot.document.symbols
    if cursor.slot is Slot.USED:
        gate = _spare_gate(snapshot, cursor)
        return (name for name in (gate.inputs if gate else ()) if name in symbols)
    observers = (each.element for each in symbols.values() if each.word == "observer")
    delayed = (each for each in observers if isinstance(each, Observer) and each.rate != 0)
    return dict.fromkeys(name for each in delayed for name in each.watched if name in symbols)
