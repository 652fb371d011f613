"""Lowers gates, dependencies and restrictions."""

import re

from faultlens_language.base.diagnostics import Diagnostic, Fix, Related, fix, rewrite
from faultlens_language.base.text import Edit, Span, deletion
from faultlens_language.base.vocabulary import DEPENDENCY_KINDS, Keyword
from faultlens_language.model.elements import Dependency, Element, Gate, RateDependency, Restriction
from faultlens_language.model.gates import Connective, GateKind
from faultlens_language.model.names import spell
from faultlens_language.resolve.attributes import Reader, Role
from faultlens_language.syntax.nodes import Name, Reference

# Repeating an input of these kinds changes nothing. The same holds for each gate that is an AND or an OR.
_IDEMPOTENT = {"spare", "delay", "fdep", "fxdep", "pdep", "inspection", "upkeep", "stock"}
_IDEMPOTENT |= {kind.value for kind in GateKind if kind.traits.logic in (Connective.AND, Connective.OR)}


def lower_gate(reader: Reader, kind: Keyword, word: Name) -> Element:
    """Lowers a gate or a restriction. A kind with nothing but inputs and costs needs no case here."""
    spelt, dialect = word.text.lower(), reader.scope.dialect
    if kind.name in ("seq", "mutex") or (kind.name == "sand" and dialect.sand == "sequential"):
        inputs = tuple(reader.use(each, Role.CONDITION) for each in reader.node.references)
        return Restriction(reader.name, inputs, exclusive=kind.name == "mutex")
    inputs = tuple([reader.use(each, Role.INPUT) for each in reader.node.references])
    gate = Gate(reader.name, GateKind(kind.name), inputs)
    if reader.given:
        gate = gate._replace(cost=reader.number("cost"), downtime_cost=reader.number("downtime_cost"))
    match gate.kind:
        case GateKind.VOTE:
            return gate._replace(threshold=_threshold(kind, word))
        case GateKind.PAND | GateKind.POR:
            ties_fail = dialect.ties_fail if spelt == kind.name else spelt.endswith(("incl", "<=", "_i"))
            return gate._replace(ties_fail=ties_fail, recover_last=_recovers_last(reader))
        case GateKind.SPARE:
            return gate._replace(inputs=tuple(dict.fromkeys(inputs)))
        case GateKind.DELAY:
            return gate._replace(delay=_value_of(reader, word, "delay", 1.0))
        case GateKind.SAND if dialect.sand is None:
            message = "`sand` is a sequential AND in DFTCalc, but a simultaneous AND in Virtual Satellite"
            hint = "Write `seq` for the first, or begin the file with `// dialect: virsat` for the second."
            change = fix("Change to seq (DFTCalc's reading)", Edit(word.span, "seq"))
            fixes = change if dialect.seq_has_output else ()
            reader.report(Diagnostic("ambiguous-sand", word.span, message, hint, fixes))
    return gate


def lower_dependency(reader: Reader, kind: Keyword, word: Name) -> Element:
    first, *others = reader.node.references
    trigger = reader.use(first, Role.CONDITION)
    role = Role.EVENT if kind.name in ("rdep", "fxdep") else Role.CONDITION
    dependents = tuple(
        dict.fromkeys(reader.use(each._replace(level=None, parameter=None), role) for each in others)
    )
    for each in others:
        if each.level is not None or each.parameter:
            hint, plain = "A trigger brings down the whole event.", rewrite(each.span, spell(each.name.text))
            reader.report(Diagnostic("wrong-input", each.span, "a wear level is no dependent", hint, plain))
    if kind.name != "rdep":
        chance = _value_of(reader, word, "pdep", 1.0) if kind.name == "pdep" else 1.0
        return Dependency(reader.name, trigger, dependents, chance, breaks=kind.name == "fxdep")
    if len(reader.given) > 1:
        reader.clash(reader.given["rdep"], reader.given["ratefactor"], "the factor is given twice")
    factor = _value_of(reader, word, "ratefactor" if "ratefactor" in reader.given else "rdep", 1.0)
    return RateDependency(reader.name, trigger, dependents, factor, reader.scope.dialect.rdeps_add)


def _value_of(reader: Reader, word: Name, key: str, default: float) -> float:
    if key not in reader.given:
        reader.missing(word.span, f"{word.text} needs a value", f"Write it as {key}=0.5.")
    return reader.number(key, default)


def _threshold(kind: Keyword, word: Name) -> int:
    """The K of a voting gate. `checks/votes.py` compares it with the inputs, once copies are known."""
    found = re.fullmatch(kind.pattern or "", word.text.lower())
    assert found is not None
    return int(found["k"] or found["only_k"])


def _recovers_last(reader: Reader) -> bool:
    setting = reader.given.get("recover")
    if setting is None:
        return reader.scope.dialect.recover_last
    word = setting.value.text.lower() if isinstance(setting.value, Name) else ""
    if word not in ("any", "last"):
        hint = "With `any`, the repair of any input brings the gate back; with `last`, only that of its last."
        reader.report(Diagnostic("wrong-type", setting.value_span, "recover is `any` or `last`", hint))
    return word == "last"


def check_inputs(reader: Reader, kind: Keyword, word: Name) -> bool:
    """Whether there are as many inputs as the kind needs. Also warns of one that is listed twice."""
    references = reader.node.references
    if not kind.least <= len(references) <= (kind.most or len(references)):
        count = f"{len(references) or 'no'} input{'' if len(references) == 1 else 's'}"
        span = Span(word.span.start, max(word.span.end, references[-1].span.end if references else 0))
        hint = f"The inputs of `{word.text}` are {kind.inputs}."
        reader.report(Diagnostic("input-count", span, f"{spell(reader.name)} has {count}", hint))
        return False
    seen: dict[tuple[object, ...], Reference] = {}
    # A trigger among its own dependents is reported as a loop instead.
    for each in references[1:] if kind.name in DEPENDENCY_KINDS else references:
        level = each.parameter.text if each.parameter else each.level
        first = seen.setdefault((each.name.text, level, each.only_from), each)
        if first is not each and kind.name != "observer":
            message, hint = f"{spell(each.name.text)} is listed twice", "Was another element meant?"
            fixes: tuple[Fix, ...] = ()
            if kind.name not in _IDEMPOTENT:
                hint += " As it stands, it counts twice."
            elif len(references) > kind.least:
                fixes = fix("Remove the repetition", deletion(reader.text, each.span))
            related = (Related(first.span, "first listed here"),)
            reader.report(Diagnostic("repeated-input", each.span, message, hint, fixes, related))
    return True
