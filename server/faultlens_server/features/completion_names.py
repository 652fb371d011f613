"""The names that completion offers at the cursor, the likeliest first."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping

from faultlens_language.base.text import Span
from faultlens_language.base.vocabulary import find_kind
from faultlens_language.compiler.document import Symbol
from faultlens_language.compiler.symbols import Symbols
from faultlens_language.model.elements import Gate
from faultlens_language.model.names import spell
from faultlens_server.features.completion_steps import step_names
from faultlens_server.features.help import keywords
from faultlens_server.names.cursor import Cursor, Slot, unquoted
from faultlens_server.names.members import Member, members
from faultlens_server.names.mentions import Space, mentions
from faultlens_server.workspace.snapshot import Snapshot

Known = Symbol | Member

_MAINTENANCE = ("box", "stock", "repair", "upkeep")  # the kinds whose inputs are basic events
_NEVER_FAILING = (*_MAINTENANCE, "inspection", "observer", "mutex", "fdep", "fxdep", "pdep", "rdep")


def spell_safely(name: str, quoted: bool = False) -> str:
    """Like `spell`, but also quotes a legal bare name that would read as a word of the language."""
    taken = name.lower() in keywords.KEYWORDS or find_kind(name) is not None or name.endswith("-")
    return spell(name, quoted or taken)


def states(snapshot: Snapshot, offset: int) -> list[str]:
    """The states of the automaton at the offset, apart from the word being typed."""
    blocks = [block for block in snapshot.recoveries if block.span.start <= offset]
    statements = snapshot.statements_in(Span(blocks[-1].head.end, blocks[-1].span.end)) if blocks else []
    found = (each for start, parsed in statements for each in mentions(parsed, start))
    others = (each for each in found if each.space is Space.STATE and not each.span.touches(offset))
    return list(dict.fromkeys(each.name for each in others))


def visible(snapshot: Snapshot, offset: int, typed: str) -> Mapping[str, Known]:
    scope = snapshot.scope_at(offset)
    return members(snapshot.names, scope, typed) if scope.template else snapshot.document.symbols


def element_names(snapshot: Snapshot, cursor: Cursor, offset: int, typed: str) -> Iterator[str]:
    """The elements that fit at the cursor. It is lazy: a caller needs only the first few of thousands."""
    symbols = visible(snapshot, offset, typed)
    if cursor.slot is Slot.STATEMENT:
        return _matching(_undefined(snapshot, offset), typed)
    if cursor.slot is Slot.SPARE:
        return _matching(_spares(symbols, cursor), typed)
    if cursor.slot in (Slot.USED, Slot.REPORTED):
        return _matching(step_names(snapshot, cursor), typed)
    fits = _filter_for(snapshot, cursor)
    if fits is None:
        return iter(())
    taken = set(map(unquoted, (*cursor.words[:1], *cursor.words[2:]) if cursor.slot is Slot.ITEM else ()))
    taken.update(map(unquoted, cursor.words[1:] if cursor.slot is Slot.EVENT else ()))
    names: Iterable[str] = symbols
    if "." in typed:
        names = (name for name in symbols if name.startswith(typed.rpartition(".")[0] + "."))
    if isinstance(symbols, Symbols):  # what an instance holds comes level by level
        depth = typed.count(".")
        names = (n for n in names if not symbols.root_of(n) or (symbols.whole_of(n) or n).count(".") <= depth)
    return (name for name in _matching(names, typed) if name not in taken and fits(symbols[name]))


def _matching(names: Iterable[str], typed: str) -> Iterator[str]:
    """The names that begin with what is typed, then those that have its letters in order."""
    typed, others = typed.casefold(), []
    for name in names:
        if name.casefold().startswith(typed):
            yield name
        else:
            others.append(name)
    # Each gap stops at the first letter that fits, so a search never backtracks.
    scattered = "".join(f"[^{letter}]*+{letter}" for letter in map(re.escape, typed))
    yield from filter(re.compile(scattered, re.IGNORECASE).match, others)


def _undefined(snapshot: Snapshot, offset: int) -> Iterable[str]:
    """The names that are used but not yet defined: the likeliest ones at the start of a statement."""
    spans = (each.span for each in snapshot.document.diagnostics if each.code == "undefined-name")
    found = (snapshot.occurrence_at(span.start) for span in spans if not span.touches(offset))
    scope = snapshot.scope_at(offset)
    targets = (each.target for each in found if each and each.span == each.mention.span)
    return dict.fromkeys(each.name for each in targets if each == scope.target(Space.ELEMENT, each.name))


def _spares(symbols: Mapping[str, Known], cursor: Cursor) -> Iterable[str]:
    """The spares of the gate in `claim(Gate, `, and in `free(` those of any gate."""
    callee, arguments = cursor.brackets[-1]
    names = [unquoted(word) for word in arguments[0][:1]] if callee == "claim" else symbols
    known = (symbols[name] for name in names if name in symbols and _kind(symbols[name]) == "spare")
    elements = (each if isinstance(each, Member) else each.element for each in known)
    gates = (each for each in elements if isinstance(each, Gate | Member))
    return dict.fromkeys(spare for gate in gates for spare in gate.inputs[1:])


def _kind(symbol: Known) -> str:
    return symbol.kind.name if symbol.kind else ""


def _is_event(symbol: Known) -> bool:
    return not _kind(symbol)


def _can_fail(symbol: Known) -> bool:
    return _kind(symbol) not in _NEVER_FAILING


def _holds_events(snapshot: Snapshot, symbol: Known) -> bool:
    """Whether it is an instance, which leads on to its events once a dot is typed."""
    return isinstance(symbol, Symbol) and snapshot.document.symbols.template_of(symbol.name) is not None


def _filter_for(snapshot: Snapshot, cursor: Cursor) -> Callable[[Known], bool] | None:
    match cursor.slot:
        case Slot.ELEMENT if cursor.attribute.startswith("then") and not (cursor.kind and cursor.kind.free):
            return lambda symbol: _kind(symbol) == "repair"
        case Slot.ELEMENT if [word.lower() for word in cursor.words] == ["require", "actions"]:
            return lambda symbol: _kind(symbol) in ("repair", "inspection", "upkeep", "stock")
        case Slot.TOPLEVEL | Slot.ELEMENT:
            return _can_fail
        case Slot.EVENT:
            return lambda symbol: _is_event(symbol) or _holds_events(snapshot, symbol)
        case Slot.SPARE_GATE:
            return lambda symbol: _kind(symbol) == "spare"
        case Slot.GUARD:
            if any("observer" in parsed.text.lower() for _, parsed in snapshot.document.statements):
                return lambda symbol: _can_fail(symbol) or _kind(symbol) == "observer"
            return _is_event
        case Slot.ITEM if cursor.kind:
            has_trigger = len(cursor.words) > (2 if cursor.words[1:] and find_kind(cursor.words[1]) else 1)
            wears = cursor.kind.name in (*_MAINTENANCE, "ccf")
            return (
                _is_event if wears or (has_trigger and cursor.kind.name in ("rdep", "fxdep")) else _can_fail
            )
        case Slot.ITEM if "observations" in map(str.lower, cursor.words[1:]):
            return _can_fail
    return None
