"""Every place in a statement that names something, also in a statement that does not parse."""

from collections.abc import Container, Iterator
from enum import Enum
from typing import NamedTuple

from faultlens_language.base.text import Span
from faultlens_language.base.vocabulary import ATTRIBUTES, EXPECTED, Shape, find_kind
from faultlens_language.resolve.values import symbols
from faultlens_language.syntax import nodes
from faultlens_language.syntax.nodes import Name, Parsed, Value
from faultlens_language.syntax.splitter import BLOCKS


class Space(Enum):
    """Names in different spaces do not clash. Each automaton has its own states."""

    ELEMENT = "element"
    PARAMETER = "parameter"
    AUTOMATON = "automaton"
    SCENARIO = "scenario"
    STATE = "state"
    TEMPLATE = "template"
    MODE = "mode"  # where it is defined; `ecu.S` is an element
    ARGUMENT = "argument"  # a template's parameter, where an instance gives it
    REUSED = "name"  # only from `Snapshot.mention_at`: one that the model's own tables do not explain


class Mention(NamedTuple):
    space: Space
    name: str
    span: Span
    defines: bool = False


def mentions(parsed: Parsed, start: int = 0, inputs: Container[str] = ()) -> list[Mention]:
    """The names in a statement, in the order of the text. `start` is where the statement begins.

    For an instance, `inputs` are the parameters that its template takes elements for.
    """
    found = [
        Mention(space, name.text, name.span.shifted(start), defines)
        for space, name, defines in _names(parsed.node, parsed.text, inputs)
    ]
    for name in nodes.level_parameters(parsed.node):
        found.append(Mention(Space.PARAMETER, name.text, name.span.shifted(start)))
    return sorted(found, key=lambda mention: mention.span)


_Found = Iterator[tuple[Space, Name, bool]]


def _names(node: nodes.Node, text: str, inputs: Container[str]) -> _Found:
    match node:
        case nodes.Definition() if nodes.is_instance(node):
            yield Space.ELEMENT, node.name, True
            yield from ((Space.TEMPLATE, each.name, False) for each in node.references[:1])
            for key, _, value, span in node.settings:
                yield Space.ARGUMENT, key, False
                given = value.reference if isinstance(value, nodes.Argument) and key.text in inputs else None
                yield from _elements(given, span.start) if given else _parameters(value, span.start)
        case nodes.Definition() if nodes.is_mode_group(node):
            yield Space.ELEMENT, node.name, True
            for key, _, value, span in node.settings:
                if nodes.is_mode(node, key):
                    yield Space.MODE, key, True
                by = span.start
                yield from _elements(value, by) if isinstance(value, nodes.Logic) else _parameters(value, by)
        case nodes.Template(name, parameters):
            yield Space.TEMPLATE, name, True
            yield from ((Space.PARAMETER, each, True) for each in parameters)
        case nodes.Definition():
            yield Space.ELEMENT, node.name, True
            yield from ((Space.ELEMENT, name, False) for name in inputs_of(node))
            for setting in node.settings:
                yield from _in_setting(setting)
        case nodes.Toplevel():
            yield from ((Space.ELEMENT, name, False) for name in node.names)
        case nodes.Mission(time):
            yield from _parameters(time)
        case nodes.Param(name, value):
            yield Space.PARAMETER, name, True
            yield from _parameters(value)
        case nodes.Require():
            yield Space.ELEMENT, node.element.name, False
            yield from _parameters(node.time)
            yield from _parameters(node.bound)
        case nodes.Recovery(name, gates):
            yield Space.AUTOMATON, name, True
            yield from ((Space.ELEMENT, gate, False) for gate in gates)
        case nodes.Initial(name):
            yield Space.STATE, name, False
        case nodes.Step():
            yield from ((Space.STATE, state, False) for state in (node.source, node.target))
            yield from ((Space.ELEMENT, name, False) for name, _ in node.guard)
            yield from _parameters(node.after)
            yield from ((Space.ELEMENT, name, False) for action in node.actions for name in action if name)
        case nodes.Scenario(name):
            yield Space.SCENARIO, name, True
        case nodes.Wait(time):
            yield from _parameters(time)
        case nodes.Fail() | nodes.Repair() | nodes.Report() | nodes.Expect():
            yield from ((Space.ELEMENT, name, False) for name in nodes.names_in_step(node))
        case nodes.Broken():
            yield from _guess(node, text)


def inputs_of(node: nodes.Definition) -> list[Name]:
    """The names in a definition that stand for elements: not a box's policy, nor a repair's label."""
    names = [reference.name for reference in node.references]
    if node.kind:
        return names[1:] if node.kind.text.lower() == "rbox" else names
    if not names or not node.settings:
        return names
    if find_kind(node.settings[0].key.text) not in (None, find_kind("repair")):
        return names
    observed, observing = [], False
    parts: list[Name | nodes.Setting] = [*names, *node.settings]
    for part in sorted(parts, key=lambda part: part.span):
        if isinstance(part, nodes.Setting):
            observing = False
        elif observing:
            observed.append(part)
        else:
            observing = part.text.lower() == "observations"
    return observed


def _in_setting(setting: nodes.Setting) -> _Found:
    by = setting.value_span.start
    attribute = ATTRIBUTES.get(setting.key.text.lower())
    if isinstance(setting.value, nodes.References):
        for name, *_ in setting.value.references:
            yield Space.ELEMENT, name._replace(span=name.span.shifted(by)), False
    elif attribute is None or attribute.takes not in (Shape.WORD, Shape.TEXT):
        yield from _parameters(setting.value, by)


def _elements(condition: nodes.Condition, by: int) -> _Found:
    if isinstance(condition, nodes.Reference):
        yield Space.ELEMENT, condition.shifted(by).name, False
    else:
        for operand in condition.operands:
            yield from _elements(operand, by)


def _parameters(value: Value | None, by: int = 0) -> _Found:
    """The names in a value. The `h` of `2/h` is one too: it is a parameter if the file defines it."""
    for name in symbols(value) if value else ():
        yield Space.PARAMETER, name._replace(span=name.span.shifted(by)), False


def _guess(node: nodes.Broken, text: str) -> _Found:
    """The names in a statement that does not parse, by their place, so that navigation works meanwhile."""
    words = _dotted(node.words, text)
    kind = words[1].text.lower() if node.form == "definition" and len(words) > 1 else ""
    for index, word in enumerate(words):
        before, after = text[: word.span.start], text[word.span.end :].lstrip()
        keyword = not word.quoted and word.text.lower() in ("on", "do", "after", "for")
        if node.form == "definition":
            if index == 0:
                yield Space.ELEMENT, word, True
            elif kind == "instance" and index == 2:
                yield Space.TEMPLATE, word, False
            elif kind == "eventtree" and word.text.lower() == "on" and after.startswith("="):
                continue
            elif kind in _KEYS and index > 1 and after.startswith(("=", "~")):
                yield _KEYS[kind], word, kind != "instance"
            elif kind in ("block", "eventtree") and index > 1:
                yield Space.ELEMENT, word, False
            elif not after.startswith(("=", "~", "(")) and (index > 1 or not find_kind(word.text)):
                yield from _in_definition(word, before)
        elif node.form == "transition":
            if index < 2:
                yield Space.STATE, word, False
            elif not keyword and not after.startswith("("):
                yield Space.ELEMENT, word, False
        elif node.form in ("fail", "repair", "report", "expect"):
            begins = index == 1 or before.rstrip().endswith(",")
            is_word = node.form == "expect" and not begins and word.text.lower() in EXPECTED
            if index and not is_word and not before.rstrip().endswith(">="):
                yield Space.ELEMENT, word, False
        elif index == 1 and node.form in _NAMED:
            yield _NAMED[node.form], word, node.form in ("param", *BLOCKS)
        elif node.form == "template" and index > 1:
            yield Space.PARAMETER, word, True
        elif (node.form == "recovery" and index and not keyword) or (node.form == "require" and index == 2):
            yield Space.ELEMENT, word, False
        elif node.form in ("param", "mission", "require", "wait") and index > (node.form == "require"):
            yield from _in_value(word)


_NAMED = {
    "toplevel": Space.ELEMENT,
    "param": Space.PARAMETER,
    "recovery": Space.AUTOMATON,
    "scenario": Space.SCENARIO,
    "initial": Space.STATE,
    "template": Space.TEMPLATE,
}
_KEYS = {"modes": Space.MODE, "block": Space.MODE, "eventtree": Space.MODE, "instance": Space.ARGUMENT}


def _dotted(words: tuple[Name, ...], text: str) -> list[Name]:
    joined: list[Name] = []
    for word in words:
        if joined and text[joined[-1].span.end : word.span.start] == "." and not joined[-1].text.isdigit():
            first = joined.pop()
            word = Name(f"{first.text}.{word.text}", Span(first.span.start, word.span.end), first.quoted)
        joined.append(word)
    return joined


def _in_definition(word: Name, before: str) -> _Found:
    head, sign, value = before.replace("~", "=").rpartition("=")
    inside = bool(sign) and (before.count("(") > before.count(")") or len((value + "x").split()) == 1)
    attribute = ATTRIBUTES.get("".join(head.lower().split()[-1:]))
    if not inside or (attribute and attribute.takes is Shape.ELEMENTS):
        yield Space.ELEMENT, word, False
    else:
        yield from _in_value(word)


def _in_value(word: Name) -> _Found:
    """The parameters in a word of a value, where `-` is a minus sign and no part of a name."""
    start = word.span.start
    for part in word.text.split("-"):
        if part.isidentifier():
            yield Space.PARAMETER, Name(part, Span(start, start + len(part))), False
        start += len(part) + 1
