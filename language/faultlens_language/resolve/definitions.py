"""Lowers one definition according to its kind, without looking at any other."""

import re
from collections.abc import Iterable

from faultlens_language.base.diagnostics import Diagnostic, Fix, fix, respell, rewrite
from faultlens_language.base.limits import MOST_DIGITS, MOST_PHASES
from faultlens_language.base.text import Edit, Span
from faultlens_language.base.vocabulary import (
    DEPENDENCY_KINDS,
    EVENT_ATTRIBUTES,
    SPELLINGS,
    VALUED_KINDS,
    find_kind,
)
from faultlens_language.model.elements import Distribution, Element, Event, exponential
from faultlens_language.model.names import nearest, spell
from faultlens_language.resolve import maintenance
from faultlens_language.resolve.attributes import Lowered, Reader, Use
from faultlens_language.resolve.event_trees import lower_event_tree, lower_initiator
from faultlens_language.resolve.events import lower_event
from faultlens_language.resolve.gates import check_inputs, lower_dependency, lower_gate
from faultlens_language.resolve.groups import lower_group
from faultlens_language.resolve.modes import lower_mode_group
from faultlens_language.resolve.values import Scope
from faultlens_language.syntax.nodes import Definition, Name

_LOWERERS = {
    **dict.fromkeys(DEPENDENCY_KINDS, lower_dependency),
    "observer": maintenance.lower_observer,
    "box": maintenance.lower_box,
    "stock": maintenance.lower_stock,
    "upkeep": maintenance.lower_upkeep,
    "inspection": maintenance.lower_inspection,
    "repair": maintenance.lower_repair,
}

_NEGATED = {"nand": "and", "nor": "or", "xnor": "xor"}
# The field's words for what is spelt otherwise here. The nearest spelling would be another thing.
_OTHER_WORDS = {
    word: hint
    for words, hint in (
        ("crew crews repairbox", "For a crew, write repairbox_priority or repairbox_fcfs."),
        ("standby cold warm hot", "For cold, warm or hot standby, write csp, wsp or hsp."),
        ("vote voting koon kofn moon", "Write a vote as in 2of3, which fails when 2 of its 3 inputs have."),
        ("series parallel", "Parts in series fail as an `or`, and parts in parallel as an `and`."),
    )
    for word in words.split()
}

UNKNOWN = "?"  # the `word` of a definition whose kind could not be read


def placeholder(name: str, diagnostics: Iterable[Diagnostic] = (), uses: Iterable[Use] = ()) -> Lowered:
    """What stands for a definition that cannot be lowered, so that its name still counts as defined."""
    return Lowered(Event(name, (exponential(1.0),)), tuple(uses), tuple(diagnostics), UNKNOWN, valid=False)


def lower_definition(text: str, node: Definition, scope: Scope) -> Lowered:
    lowered = _by_kind(text, node, scope)
    phases = _phases(lowered.element) + sum([_phases(member.element) for member in lowered.members])
    return lowered._replace(phases=phases) if phases > 1 else lowered


def _phases(element: Element) -> int:
    """The number of exponential phases that analysis will use for the element."""
    if not isinstance(element, Event):
        return 0
    stages = element.stages
    if stages[0] is stages[-1]:  # one stage, or `phases=`
        return len(stages) * _steps(stages[0])
    return sum(map(_steps, stages))


def _steps(life: Distribution) -> int:
    """The order of an Erlang distribution; 1 for any other."""
    count = life.arguments[0]
    return int(count) if life.family in ("erlang", "gamma") and count % 1 == 0 and count <= MOST_PHASES else 1


def _by_kind(text: str, node: Definition, scope: Scope) -> Lowered:
    reader, word = Reader(text, node, scope), node.kind
    if word is None and node.settings and node.settings[0].key.text.lower() in VALUED_KINDS:
        word = node.settings[0].key
    if word is None and node.settings:
        is_initiator = any(each.key.text.lower() == "frequency" for each in node.settings)
        return lower_initiator(reader) if is_initiator else lower_event(reader)
    kind = find_kind(word.text) if word else None
    if word is None or kind is None:
        reader.report(_no_kind(text, node, word))
    elif kind.name == "instance":
        pass  # it needs its template
    elif kind.name == "eventtree":
        if event_tree := lower_event_tree(reader, word):
            return event_tree
    elif kind.free:
        if group := lower_mode_group(reader, kind, word):
            return group
    else:
        reader.accept(kind.attributes, f"`{word.text}`")
        if check_inputs(reader, kind, word):
            if kind.name == "ccf":
                return lower_group(reader, word)
            return reader.finish(_LOWERERS.get(kind.name, lower_gate)(reader, kind, word), word.text.lower())
    return placeholder(reader.name, reader.found)


def _no_kind(text: str, node: Definition, word: Name | None) -> Diagnostic:
    """The error for a definition whose kind is missing or unknown."""
    name = spell(node.name.text)
    if word is None:
        hint = f"Write a gate as `{name} and A B;` and a basic event as `{name} lambda=1e-4;`."
        return Diagnostic("syntax", node.name.span, f"{name} has neither a kind nor attributes", hint)
    spelt = word.text.lower()
    if spelt in EVENT_ATTRIBUTES:
        gap = re.compile(r"\s*").match(text, word.span.end)
        add = fix("Add `=`", Edit(Span(*gap.span()), "="), preferred=True) if gap else ()
        return Diagnostic("syntax", word.span, f"`=` is missing after {word.text}", f"Write {spelt}=….", add)
    if find_kind(re.sub(r"\d+", "1", spelt)) and re.search(rf"\d{{{MOST_DIGITS + 1}}}", spelt):
        message = f"a count in this kind has more than {MOST_DIGITS} digits"
        return Diagnostic("unknown-kind", word.span, message, "Write it as in 2of3, vot2 or 2insp4.")
    message = f"`{word.text}` is not a kind of gate"
    if spelt in _NEGATED:
        hint = f"Write a `{_NEGATED[spelt]}` gate, and a `not` gate above it."
        return Diagnostic("unknown-kind", word.span, message, hint)
    if spelt in _OTHER_WORDS:
        return Diagnostic("unknown-kind", word.span, message, _OTHER_WORDS[spelt])
    vote = re.fullmatch(r"(\d+)([a-z]+)(\d+)", spelt)
    if vote and vote[2] == "oo" and 0 < int(vote[1]) <= int(vote[3]):
        needed, count = int(vote[1]), int(vote[3])
        hint = "MooN counts the channels that must work, but KofN the inputs that must fail."
        hint += f" If {needed} must work, write {count - needed + 1}of{count}."
        fixes = _votes(word.span, needed, count)
        return Diagnostic("unknown-kind", word.span, message, hint, fixes)
    near = f"{vote[1]}of{vote[3]}" if vote else nearest(spelt, SPELLINGS)
    if near:
        hint = f"Did you mean `{near}`?"
    elif node.settings or (node.references and find_kind(node.references[0].name.text)):
        hint = "A name with a blank in it needs quotes."
    else:
        hint = "The usual kinds are and, or, 2of3, pand, csp, wsp and fdep."
    return Diagnostic("unknown-kind", word.span, message, hint, respell(word.span, spelt, near, SPELLINGS))


def _votes(span: Span, needed: int, count: int) -> tuple[Fix, ...]:
    """The fixes for `MooN`: as IEC 61508 reads it (M must work), and as M failures."""
    if (failures := count - needed + 1) == needed:
        return rewrite(span, f"{needed}of{count}", preferred=True)
    working = rewrite(span, f"{failures}of{count}", f"works while {needed} of {count} work")
    return working + rewrite(span, f"{needed}of{count}", f"fails when {needed} of {count} fail")
