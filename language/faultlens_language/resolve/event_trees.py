"""Lowers initiating events, and event trees. An event tree is a block whose modes all need its initiator."""

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.vocabulary import SPELLINGS
from faultlens_language.model.elements import Event, Gate, helper_name
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import spell
from faultlens_language.resolve.attributes import Lowered, Reader, Role
from faultlens_language.resolve.modes import lower_mode_group
from faultlens_language.syntax.nodes import Logic, Name, Reference, Setting


def lower_initiator(reader: Reader) -> Lowered:
    reader.accept(("frequency", "cost"), "an initiating event")
    _report_stray(reader, "An initiating event has a frequency, and no inputs.")
    return reader.finish(
        Event(reader.name, cost=reader.number("cost"), frequency=reader.number("frequency", 1.0))
    )


def lower_event_tree(reader: Reader, word: Name) -> Lowered | None:
    """Lowers an `eventtree` definition. None if its initiator or its sequences are unclear."""
    name, settings = reader.name, reader.node.settings
    hint = f"Write it as in `{spell(name)} eventtree on=Leak Small=(!Pump & Valve) Large=Pump;`."
    starts = [each for each in settings if each.key.text.lower() == "on"]
    sequences = tuple(each for each in settings if each not in starts)
    _report_stray(reader, hint)
    if not starts:
        reader.missing(word.span, f"{spell(name)} does not name its initiating event with on=", hint)
    elif not sequences:
        reader.missing(word.span, f"{spell(name)} has no sequences", hint)
    elif len(starts) > 1:
        reader.clash(starts[0], starts[1], "on is given twice")
    if not reader.valid or (initiator := _initiator(reader, starts[0])) is None:
        return None
    reader.node = reader.node._replace(settings=sequences)
    block = lower_mode_group(reader, SPELLINGS["block"], word)
    assert block is not None
    assert block.part is not None
    *modes, ok = block.members
    none = Gate(helper_name(ok.element.name, "1"), GateKind.NOT, (name,))
    ok = ok._replace(element=Gate(ok.element.name, GateKind.AND, (initiator, none.name)), helpers=(none,))
    return block._replace(
        word="eventtree",
        given={"on": starts[0]},
        members=(*(_sequence(each, initiator) for each in modes), ok._replace(word="eventtree")),
        part=block.part._replace(initiator=initiator),
    )


def _report_stray(reader: Reader, hint: str) -> None:
    if reader.node.references and reader.valid:
        span = reader.node.references[0].span
        reader.report(Diagnostic("syntax", span, f"unexpected `{span.of(reader.text)}`", hint))


def _initiator(reader: Reader, setting: Setting) -> str | None:
    match setting.value:
        case Logic(operator="|", operands=(Reference(level=None, parameter=None) as reference,)):
            if not setting.random:
                return reader.use(reference.shifted(setting.value_span.start), Role.CONDITION)
    hint = "Write on=Leak. For several initiating events, name an `or` gate of them."
    reader.report(Diagnostic("wrong-type", setting.span, "on= takes one name", hint))
    return None


def _sequence(mode: Lowered, initiator: str) -> Lowered:
    """The mode as an AND of the initiator, which comes first, and the terms of its condition."""
    gate, helpers = mode.element, mode.helpers
    assert isinstance(gate, Gate)
    terms = gate.inputs
    if gate.kind is not GateKind.AND and (gate.kind is GateKind.NOT or len(terms) != 1):
        whole = gate._replace(name=helper_name(gate.name, "0"))
        terms, helpers = (whole.name,), (*helpers, whole)
    sequence = Gate(gate.name, GateKind.AND, tuple(dict.fromkeys((initiator, *terms))))
    return mode._replace(element=sequence, helpers=helpers, word="eventtree")
