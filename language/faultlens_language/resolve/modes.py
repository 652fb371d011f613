"""Lowers mode groups (a component with competing failure modes, or a block) to events and static gates."""

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.vocabulary import OK, RATE, Keyword
from faultlens_language.model.elements import Event, Gate, ModeGroup, Restriction, exponential, helper_name
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import spell
from faultlens_language.resolve import values
from faultlens_language.resolve.attributes import Lowered, Reader, Role
from faultlens_language.syntax.nodes import Call, Condition, Logic, Name, Reference, Setting

# A mode with one of these names was probably meant as the attribute of a basic event.
_LIKE_ATTRIBUTES = ("lambda", "mttf", "phases", "prob", "dorm", "repair", "cost", "downtime_cost")
_KINDS = {"&": GateKind.AND, "|": GateKind.OR, "!": GateKind.NOT, "true": GateKind.AND, "false": GateKind.OR}


def lower_mode_group(reader: Reader, kind: Keyword, word: Name) -> Lowered | None:
    """Lowers a `modes` or `block` definition. None if it is unclear which modes were meant."""
    block, name = kind.name == "block", reader.name
    example = "S=(a.S | b.S) D=(a.D & b.D)" if block else "S=1e-6 D=2e-7"
    hint = f"Write each mode as in `{spell(name)} {kind.name} {example};`."
    if reader.node.references:
        stray = reader.node.references[0].span
        reader.report(Diagnostic("syntax", stray, f"unexpected `{stray.of(reader.text)}`", hint))
        return None
    if not (modes := _modes(reader)):
        reader.missing(word.span, f"{spell(name)} has no modes", hint)
        return None
    lower = _condition if block else _event
    members = [lower(reader, setting)._replace(span=setting.key.span) for setting in modes.values()]
    names = tuple(member.element.name for member in members)
    members.append(Lowered(Gate(f"{name}.{OK}", GateKind.NOT, (name,)), word="not"))
    if not block:
        reader.helpers.append(Restriction(helper_name(name, "modes"), names, exclusive=True))
    return reader.finish(Gate(name, GateKind.OR, names), kind.name)._replace(
        members=tuple(member._replace(valid=reader.valid) for member in members),
        part=ModeGroup(name, tuple(modes), block),
    )


def _modes(reader: Reader) -> dict[str, Setting]:
    modes: dict[str, Setting] = {}
    for setting in reader.node.settings:
        mode, span = setting.key.text, setting.key.span
        if mode == OK:
            hint = f"{spell(reader.name)}.{OK} always exists, and holds in none of the modes."
            reader.report(Diagnostic("duplicate-definition", span, f"a mode cannot be called {OK}", hint))
        elif modes.setdefault(mode, setting) is not setting:
            reader.clash(modes[mode], setting, f"the mode {mode} is given twice")
        elif mode in _LIKE_ATTRIBUTES:
            message = f"{mode} is the name of a failure mode here, not an attribute"
            hint = "Modes take no attributes. If a mode is meant, give it another name."
            reader.report(Diagnostic("mode-like-attribute", span, message, hint))
    return modes


def _event(reader: Reader, setting: Setting) -> Lowered:
    mode = setting.key.text
    if setting.random:
        life = reader.distribution(setting) or exponential(1.0)
    elif isinstance(setting.value, Call) and not values.is_number(setting.value):
        hint = f"Write {mode}~{setting.value_span.of(reader.text)}."
        reader.report(Diagnostic("wrong-type", setting.span, "a distribution follows `~`", hint))
        life = exponential(1.0)
    else:
        what = f"the mode {mode}"
        life = exponential(reader.read(setting, lambda v: values.number(v, RATE, what, reader.scope), 1.0))
    given = {"fail" if setting.random else "lambda": setting}
    return Lowered(Event(f"{reader.name}.{mode}", (life,)), given=given)


def _condition(group: Reader, setting: Setting) -> Lowered:
    name, by = f"{group.name}.{setting.key.text}", setting.value_span.start
    reader = Reader(group.text, group.node, group.scope)
    if setting.random:
        hint = "Write it with `=`. Only a component, defined with `modes`, has rates and distributions."
        group.report(Diagnostic("wrong-type", setting.span, "a block's mode is a condition", hint))

    def operand(condition: Condition) -> str:
        if isinstance(condition, Reference):
            return reader.use(condition.shifted(by), Role.CONDITION)
        inputs = tuple(map(operand, condition.operands))
        reader.helpers.append(gate(helper_name(name, str(len(reader.helpers) + 1)), condition, inputs))
        return reader.helpers[-1].name

    def gate(called: str, logic: Logic, inputs: tuple[str, ...]) -> Gate:
        return Gate(called, _KINDS[logic.operator], tuple(dict.fromkeys(inputs)))

    whole = setting.value
    assert isinstance(whole, Logic)
    lowered = reader.finish(gate(name, whole, tuple(map(operand, whole.operands))), "block")
    for diagnostic in lowered.diagnostics:
        group.report(diagnostic)
    return lowered._replace(diagnostics=())
