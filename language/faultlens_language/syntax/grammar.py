"""Runs the grammar on one statement, and turns its parse tree into nodes."""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from faultlens_language.base.distributions import FUNCTIONS
from faultlens_language.base.text import LETTER, Span
from faultlens_language.base.vocabulary import ATTRIBUTES, Shape
from faultlens_language.syntax import nodes
from faultlens_language.syntax.nesting import room_for_values
from faultlens_language.syntax.nodes import Expression, Name, Operation, Reference, Setting, Value

# What stands between the dots of a name.
NAME_WORD = re.compile(rf"""(?:{LETTER}|-)++|"(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+'""")

ParseTree = Any  # a parsimonious node, which has no type annotations


class ParseFailure(Exception):
    """The text does not match the grammar at `offset`."""

    def __init__(self, offset: int, value: Span | None = None) -> None:
        self.offset = offset
        self.value = value  # the attribute value in which reading stopped


@cache
def _grammar() -> Any:
    from parsimonious.grammar import Grammar  # a plain Galileo file needs none

    return Grammar(Path(__file__).with_name("grammar.peg").read_text(encoding="utf-8"))


def _match(rule: str, text: str) -> ParseTree:
    from parsimonious.exceptions import ParseError

    try:
        tree = _grammar()[rule].match(text)
    except ParseError as error:
        error.__traceback__ = None  # a frame in it holds the error, and that cycle would keep all callers
        raise ParseFailure(max(error.pos, 0)) from None
    if tree.end < len(text):
        raise ParseFailure(tree.end)
    return tree


def read_statement(rule: str, text: str) -> nodes.Node:
    """Parses one statement by the given rule. Raises as `read_by_grammar` does."""
    # Then a plain Galileo file never builds the grammar, which takes longer than solving most trees.
    if rule == "toplevel" and (found := _PLAIN_TOPLEVEL.fullmatch(text)):
        return nodes.Toplevel(name_from(found[1], Span(*found.span(1))), ())
    return (_plain_definition(text) if rule == "definition" else None) or read_by_grammar(rule, text)


def _plain_definition(text: str) -> nodes.Definition | None:
    """A fast path for simple events and gates. It gives the same node as the grammar would."""
    if found := _PLAIN_EVENT.fullmatch(text):
        settings = []
        for each in _PLAIN_SETTING.finditer(text, found.end(1)):
            attribute = ATTRIBUTES.get(each[1].lower())
            if attribute is not None and attribute.takes is Shape.ELEMENTS:
                return None
            key = name_from(each[1], Span(*each.span(1)))
            settings.append(Setting(key, False, _value(each[2], False), Span(*each.span(2))))
        return nodes.Definition(name_from(found[1], Span(*found.span(1))), None, tuple(settings), ())
    if _PLAIN_GATE.fullmatch(text):
        name, kind, *inputs = [name_from(each[0], Span(*each.span())) for each in _PLAIN_NAME.finditer(text)]
        return nodes.Definition(name, kind, (), tuple([Reference(each, each.span) for each in inputs]))
    return None


def read_by_grammar(rule: str, text: str) -> nodes.Node:
    """Parses without the fast path. Raises `ParseFailure`, or `Rejected` if nested too deeply."""
    with room_for_values(text):
        return _STATEMENTS[rule](*_match(rule, text).children)


def read_expression(text: str) -> Expression:
    with room_for_values(text):
        return _chain(_match("sum", text))


def name_from(spelt: str, span: Span) -> Name:
    """The name that the source text spells: without quotes and escapes, and in Unicode form NFC."""
    quoted = spelt[0] in "\"'"
    text = spelt[1:-1] if quoted else spelt
    if "." in spelt and len(words := NAME_WORD.findall(spelt)) > 1:
        text = ".".join(name_from(word, span).text for word in words)
    elif "\\" in text:
        text = re.sub(r"""\\(["'\\])""", r"\1", text)
    return Name(text if text.isascii() else unicodedata.normalize("NFC", text), span, quoted)


def _name(tree: ParseTree) -> Name:
    return name_from(tree.match["text"], Span(*tree.match.span("text")))


def _kind(tree: ParseTree) -> Name:
    """The kind word of a definition. Unlike in a name, a dot in it (`2insp0.5`) is no separator."""
    return Name(tree.match["text"], Span(*tree.match.span("text")))


def _extent(tree: ParseTree) -> Span:
    return Span(tree.start, tree.start + len(tree.text.rstrip()))


def _listed(first: ParseTree, more: ParseTree) -> list[ParseTree]:
    return [first, *(later.children[-1] for later in more.children)]


def _reference(tree: ParseTree) -> Reference:
    spelt, wear = tree.children
    name = _name(spelt)
    if not wear.children:
        return Reference(name, name.span)
    found = wear.children[0].match
    level, only_from, to = (int(found[key]) if found[key] else None for key in ("level", "only_from", "to"))
    parameter = name_from(found["parameter"], Span(*found.span("parameter"))) if found["parameter"] else None
    return Reference(name, Span(name.span.start, found.end("text")), level, only_from, to, parameter)


def _chain(tree: ParseTree) -> Expression:
    """A sum or a product."""
    first, more = tree.children
    read = _chain if tree.expr_name == "sum" else _signed
    if not more.children:
        return read(first)
    operators = tuple(later.children[0].match["text"] for later in more.children)
    return Operation(operators, tuple(map(read, _listed(first, more))), _extent(tree))


def _signed(tree: ParseTree) -> Expression:
    sign, power = tree.children
    atom, exponent = power.children
    value = _atom(atom.children[0])
    if exponent.children:
        value = Operation(("^",), (value, _signed(exponent.children[0].children[1])), _extent(power))
    return Operation((sign.children[0].match["text"],), (value,), _extent(tree)) if sign.children else value


def _atom(tree: ParseTree) -> Expression:
    if tree.expr_name in ("symbol", "cell"):
        return _name(tree)
    if tree.expr_name == "call":
        return _call(tree)
    if tree.expr_name == "group":
        return _chain(tree.children[1])
    found = tree.match
    unit = Name(found["unit"], Span(*found.span("unit"))) if found["unit"] else None
    return nodes.Number(float(found["digits"]), unit, Span(*found.span("text")))


def _call(tree: ParseTree) -> nodes.Call:
    name, _, first, more, _ = tree.children
    arguments = tuple(
        (_name(label.children[0].children[0]) if label.children else None, _chain(value))
        for label, value in (argument.children for argument in _listed(first, more))
    )
    return nodes.Call(_name(name), arguments, _extent(tree))


_PLAIN_NUMBER = re.compile(r"[0-9]++\.?[0-9]*+(?:[eE][+-]?[0-9]+)?")
_PLAIN_NAME = re.compile(r'[\w-]++|"[^"\\]*+"')
_PLAIN_TOPLEVEL = re.compile(rf"toplevel\s++({_PLAIN_NAME.pattern})")
_PLAIN_SETTING = re.compile(rf"\s++(\w++)=({_PLAIN_NUMBER.pattern})")
_PLAIN_EVENT = re.compile(rf"({_PLAIN_NAME.pattern})(?:{_PLAIN_SETTING.pattern})+")
_PLAIN_GATE = re.compile(rf"(?:{_PLAIN_NAME.pattern})\s++\w++(?:\s++(?:{_PLAIN_NAME.pattern}))+")


@lru_cache(maxsize=1024)
def _value(text: str, names_elements: bool) -> Value:
    whole = Span(0, len(text))
    if names_elements:
        tree = _match("references", text).children[0]
        found = [tree] if tree.expr_name == "reference" else _listed(*tree.children[1:3])
        return nodes.References(tuple(map(_reference, found)), whole)
    if _PLAIN_NUMBER.fullmatch(text):  # nearly every value, and five rules deep in the grammar
        return nodes.Number(float(text), None, whole)
    tree = _match("value", text).children[0]
    match tree.expr_name:
        case "distributions":
            calls = tuple(map(_call, _listed(*tree.children[1:3])))
            is_number = len(calls) == 1 and calls[0].name.text.lower() in FUNCTIONS
            return calls[0] if is_number else nodes.Calls(calls, whole)
        case "numbers":
            return nodes.Calls(tuple(map(_chain, _listed(*tree.children[1:3]))), whole)
        case "text":
            return name_from(text, whole)
    return _chain(tree)


def _condition(tree: ParseTree) -> nodes.Condition:
    match tree.expr_name:
        case "either" | "both":
            operands = tuple(map(_condition, _listed(*tree.children)))
            operator = "|" if tree.expr_name == "either" else "&"
            return nodes.Logic(operator, operands, _extent(tree)) if operands[1:] else operands[0]
        case "negated":
            return _condition(tree.children[0])
        case "negation":
            return nodes.Logic("!", (_condition(tree.children[1]),), _extent(tree))
        case "enclosed":
            return _condition(tree.children[1])
    word = tree.text.strip().lower()
    return nodes.Logic(word, (), _extent(tree)) if word in ("true", "false") else _reference(tree)


def _logic(text: str) -> nodes.Logic:
    whole = _condition(_match("either", text))
    return whole if isinstance(whole, nodes.Logic) else nodes.Logic("|", (whole,), whole.span)


@lru_cache(maxsize=1024)
def _argument(text: str) -> nodes.Argument:
    whole, reference = Span(0, len(text)), None
    with suppress(ParseFailure):
        reference = _reference(_match("reference", text))
    try:
        return nodes.Argument(_value(text, False), reference, whole)
    except ParseFailure:
        if reference is None:
            raise
        return nodes.Argument(None, reference, whole)


def _setting(kind: str, key: ParseTree, value: ParseTree) -> Setting:
    name, span = _name(key), _extent(value)
    text, attribute = span.of(value.full_text), None if kind == "modes" else ATTRIBUTES.get(name.text.lower())
    try:
        if kind in ("block", "eventtree"):
            read: Value = _logic(text)
        elif kind == "instance":
            read = _argument(text)
        else:
            read = _value(text, attribute is not None and attribute.takes is Shape.ELEMENTS)
    except ParseFailure as error:
        raise ParseFailure(span.start + error.offset, span) from None
    return Setting(name, key.match["sign"] == "~", read, span)


def _definition(name: ParseTree, kind: ParseTree, items: ParseTree) -> nodes.Definition:
    settings, references = [], []
    word = _kind(kind.children[0]) if kind.children else None
    for item in items.children:
        tree = item.children[0]
        if tree.expr_name == "attribute":
            settings.append(_setting(word.text.lower() if word else "", *tree.children))
        else:
            references.append(_reference(tree))
    return nodes.Definition(_name(name), word, tuple(settings), tuple(references))


def _optional_sum(tree: ParseTree) -> Expression | None:
    return _chain(tree.children[0].children[1]) if tree.children else None


def _require(*parts: ParseTree) -> nodes.Require:
    _, metric, _, element, time, _, comparison, bound = parts
    return nodes.Require(
        _name(metric), _reference(element), _optional_sum(time), comparison.match["text"], _chain(bound)
    )


def _recovery(_: ParseTree, name: ParseTree, controls: ParseTree) -> nodes.Recovery:
    gates = _listed(*controls.children[0].children[1:]) if controls.children else []
    return nodes.Recovery(_name(name), tuple(map(_name, gates)))


def _template(_: ParseTree, name: ParseTree, parameters: ParseTree) -> nodes.Template:
    inside = parameters.children[0].children[1].children if parameters.children else []
    return nodes.Template(_name(name), tuple(map(_name, _listed(*inside[0].children) if inside else ())))


def _change(tree: ParseTree) -> tuple[Name, bool]:
    repaired = tree.expr_name == "repaired"
    return _name(tree.children[1] if repaired else tree), repaired


def _action(tree: ParseTree) -> tuple[Name | None, Name]:
    return _name(tree.children[1]) if tree.expr_name == "claim" else None, _name(tree.children[-2])


def _transition(
    source: ParseTree, _: ParseTree, target: ParseTree, occasion: ParseTree, actions: ParseTree
) -> nodes.Step:
    cause = occasion.children[0]
    changes = _listed(*cause.children[1:]) if cause.expr_name == "on" else []
    done = _listed(*actions.children[0].children[1:]) if actions.children else []
    return nodes.Step(
        _name(source),
        _name(target),
        tuple(_change(change.children[0]) for change in changes),
        None if changes else _chain(cause.children[1]),
        tuple(_action(action.children[0]) for action in done),
    )


def _expectation(tree: ParseTree) -> nodes.Expectation:
    element, said = tree.children[0], tree.children[1].children[0]
    word, *spare = map(_name, said.children or [said])
    return nodes.Expectation(_name(element), word, spare[0] if spare else None, _extent(tree))


_STATEMENTS: dict[str, Callable[..., nodes.Node]] = {
    "definition": _definition,
    "toplevel": lambda _, name, more: nodes.Toplevel(_name(name), tuple(map(_name, more.children))),
    "unit": lambda _, name: nodes.Unit(_name(name)),
    "mission": lambda _, time: nodes.Mission(_chain(time)),
    "param": lambda _, name, value: nodes.Param(
        _name(name), _optional_sum(value), value.text.startswith("~")
    ),
    "require": _require,
    "import": lambda _, path: nodes.Import(_name(path)),
    "template": _template,
    "recovery": _recovery,
    "initial": lambda _, name: nodes.Initial(_name(name)),
    "transition": _transition,
    "scenario": lambda _, name: nodes.Scenario(_name(name)),
    "fail": lambda _, *events: nodes.Fail(tuple(map(_reference, _listed(*events)))),
    "repair": lambda _, *events: nodes.Repair(tuple(map(_reference, _listed(*events)))),
    "wait": lambda _, time: nodes.Wait(_chain(time)),
    "report": lambda _, *names: nodes.Report(tuple(map(_name, _listed(*names)))),
    "expect": lambda _, *parts: nodes.Expect(tuple(map(_expectation, _listed(*parts)))),
}
