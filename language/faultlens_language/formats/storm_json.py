"""Reads Storm's JSON format by translating each node into a statement, so that all checks apply to it."""

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from unicodedata import normalize

from faultlens_language.base.diagnostics import Diagnostic, Rejected, fix
from faultlens_language.base.text import LINE_END, Edit, Lines, Span
from faultlens_language.base.typography import plain
from faultlens_language.compiler.document import Compiler
from faultlens_language.formats.origin import Origin
from faultlens_language.model.elements import Model
from faultlens_language.model.names import spell
from faultlens_language.syntax.headings import lines_above, without_end_marks
from faultlens_language.syntax.nesting import room_for_json
from faultlens_language.syntax.numerals import decimal_comma

Node = Mapping[str, object]

_SHAPE = (
    "Storm's JSON has `toplevel`, an id, and `nodes`, each with `data` that holds `id`, `name` and `type`."
)
_NAMING = re.compile(r'"name"\s*:\s*("(?:[^"\\]|\\.)*+")')
_EXPRESSION = re.compile(r"(?!.*/[/*])[\w.+*/^() -]+")
_PLAIN_GATES = ("and", "or", "spare", "seq", "mutex", "fdep")
# For each distribution, Storm's keys with the attributes that they stand for.
_LIVES = {
    "exponential": {"rate": "lambda"},
    "exp": {"rate": "lambda"},
    "erlang": {"rate": "lambda", "phases": "phases"},
    "probability": {"prob": "prob"},
    "weibull": {"shape": "shape", "rate": "rate"},
    "lognormal": {"mean": "mean", "stddev": "stddev"},
}


def translate(text: str, settings: Mapping[str, str] | None = None) -> tuple[Model | None, list[Diagnostic]]:
    """The model (None if there is an error) and the diagnostics. Raises `BadOption` for bad `settings`."""
    try:
        with room_for_json(text):
            statements = (reader := _Reader(text)).statements()
    except Rejected as rejected:
        assert rejected.diagnostic is not None
        return None, [rejected.diagnostic]
    document = Compiler().compile("\n".join(statement for statement, _ in statements), "storm", settings)
    lines = Lines(document.text)
    found = [
        replace(each, span=statements[lines.place(each.span.start)[0]][1], fixes=(), related=())
        for each in document.diagnostics
    ]
    return document.model, sorted([*found, *reader.warnings], key=lambda each: each.span)


def json_origin(text: str) -> Origin:
    """The origin of a file without errors."""
    reader = _Reader(text)
    with room_for_json(text):
        reader.statements()
    return reader.origin


def _not_json(text: str, error: json.JSONDecodeError) -> Diagnostic:
    at, before = error.pos, text[: error.pos].rstrip()
    span, comma = Span(at, min(at + 1, len(text))), Span(len(before) - 1, len(before))
    if diagnostic := lines_above(text, "{", "JSON"):
        return diagnostic
    if re.fullmatch(r"\d,\d", text[max(at - 2, 0) : at + 1]):
        return decimal_comma(text[: at + 1], at - 1)
    # Python points at such a comma from 3.13, and at the bracket until then.
    if re.match(r",\s*[]}]", text[at:]) or (before.endswith(",") and span.of(text) in ("]", "}")):
        span = span if text[at] == "," else comma
        remove = fix("Remove the comma", Edit(span, ""), preferred=True)
        return Diagnostic("syntax", span, "JSON has no comma after the last item", "Remove it.", remove)
    if text.startswith(("//", "/*", "#"), at):
        return Diagnostic("syntax", span, "JSON has no comments", "Remove it, or convert to a .dft file.")
    cause = error.msg.lower() if text.strip() else "the file is empty"
    return Diagnostic("syntax", span, f"this is not JSON: {cause}", _SHAPE)


class _Reader:
    def __init__(self, text: str) -> None:
        self.text = plain(without_end_marks(text))
        self.place = Span(0, 0)  # of the node that is being read
        self.names: dict[str, str] = {}  # by id
        self.taken: set[str] = set()
        self.written: set[str] = set()  # the names of all nodes
        self.warnings: list[Diagnostic] = []
        self.places: dict[str, Span] = {}
        self.origin = Origin(text)

    def refusal(self, message: str, code: str = "syntax", hint: str = _SHAPE) -> Rejected:
        return Rejected(Diagnostic(code, self.place, message, hint))

    def statements(self) -> list[tuple[str, Span]]:
        """The statements, each on one line, with the place in the JSON that it comes from."""
        content = self._content()
        listed, parameters = content.get("nodes"), content.get("parameters") or []
        if not isinstance(listed, list) or not isinstance(parameters, list):
            raise self.refusal("this is not a fault tree in Storm's format")
        every = (each.get("data") for each in listed if isinstance(each, dict))
        self.written = {normalize("NFC", str(each.get("name"))) for each in every if isinstance(each, dict)}
        nodes = [node for node in map(self._register, listed) if node is not None]
        statements = [self._statement(node) for node in nodes]
        self.place = self._key("parameters")
        statements += [(f"param {self._expression(name, 'a parameter')};", self.place) for name in parameters]
        self.origin.declared = tuple(parameters)
        statements += self._own_settings(content.get("faultlens"))
        self.place = self._key("toplevel")
        return [(f"toplevel {self._named(self._field(content, 'toplevel'))};", self.place), *statements]

    def _own_settings(self, ours: object) -> list[tuple[str, Span]]:
        """The unit, mission time and comments that a conversion stored under a key that Storm ignores."""
        if not isinstance(ours, dict):
            return []
        self.place = self._key("faultlens")
        if isinstance(remarks := ours.get("remarks"), list):
            self.origin.comments = [*map(str, remarks)]
        keys = (key for key in ("unit", "mission") if key in ours)
        return [(f"{key} {self._expression(ours[key], f'`{key}`')};", self.place) for key in keys]

    def _content(self) -> Node:
        try:
            content = json.loads(self.text, parse_int=str, parse_float=str)
        except json.JSONDecodeError as error:
            raise Rejected(_not_json(self.text, error)) from None
        if not isinstance(content, dict):
            raise self.refusal("this is not a fault tree in Storm's format")
        for found in _NAMING.finditer(self.text):
            self.places.setdefault(found[1], Span(*found.span(1)))
        return content

    def _key(self, key: str) -> Span:
        start = self.text.find(f'"{key}"')
        return Span(start, start + len(key) + 2) if start >= 0 else Span(0, 0)

    def _move_to(self, node: Node) -> None:
        spellings = (json.dumps(node.get("name"), ensure_ascii=escaped) for escaped in (False, True))
        self.place = next((self.places[each] for each in spellings if each in self.places), Span(0, 0))

    def _register(self, entry: object) -> Node | None:
        node = entry.get("data") if isinstance(entry, dict) else None
        if not isinstance(node, dict):
            raise self.refusal("a node has no `data`")
        if node.get("type") == "compound":  # a frame in the drawing
            return None
        self._move_to(node)
        name, key = normalize("NFC", self._field(node, "name")), self._field(node, "id")
        if LINE_END.search(name):
            raise self.refusal("a name cannot hold a line end", hint="Rename the node.")
        if key in self.names:
            raise self.refusal(f"two nodes have the id {key}", "duplicate-definition", "Give each its own.")
        if name in self.taken:
            name = self._renamed(name, key)
        self.names[key] = name
        self.taken.add(name)
        self.origin.places[name] = self.place
        if isinstance(description := node.get("description"), str):
            self.origin.descriptions[name] = description
        return node

    def _renamed(self, name: str, key: str) -> str:
        """Another name for a node whose own is taken. Gates refer to ids, so it is another element."""
        new = f"{name}_{' '.join(key.split())}"
        while new in self.taken or new in self.written:
            new += "_"
        message = f"two nodes have the name {spell(name)}: that with the id {key} is read as {spell(new)}"
        hint = "They fail independently. If they are one part, let the gates use one of the ids."
        self.warnings.append(Diagnostic("doubtful-copies", self.place, message, hint))
        return new

    def _field(self, node: Node, key: str) -> str:
        value = node.get(key)
        if not isinstance(value, str):
            raise self.refusal(f"`{key}` is missing, or is neither text nor a number", "missing-attribute")
        return value

    def _flag(self, node: Node, key: str, default: bool) -> bool:
        value = node.get(key, default)
        if not isinstance(value, bool):
            raise self.refusal(f"`{key}` is true or false", "wrong-type", "Write it without quotes.")
        return value

    def _named(self, key: object) -> str:
        if not isinstance(key, str) or key not in self.names:
            raise self.refusal(f"no node has the id {key}", "undefined-name")
        return spell(self.names[key], quoted=True)

    def _expression(self, value: object, what: str) -> str:
        if isinstance(value, str):
            if _EXPRESSION.fullmatch(code := plain(normalize("NFC", value))):
                return code
            if re.search(r"\d,\d", value):
                hint = "Write 0.5 for a half, and 1000 for a thousand."
                raise self.refusal(f"{what} has a comma in its number", "decimal-comma", hint)
        raise self.refusal(f"cannot read {what}", "wrong-type", "Write a number or an expression.")

    def _value(self, node: Node, key: str) -> str:
        return f"({self._expression(self._field(node, key), f'`{key}`')})"

    def _statement(self, node: Node) -> tuple[str, Span]:
        self._move_to(node)
        kind = self._field(node, "type")
        if kind in ("be", "be_exp"):
            words = self._event(node)
        elif isinstance(children := node.get("children", []), list):
            words = [self._gate(node, kind), *map(self._named, children)]
        else:
            raise self.refusal("`children` is a list of ids", "wrong-type")
        return f"{self._named(node['id'])} {' '.join(words)};", self.place

    def _gate(self, node: Node, kind: str) -> str:
        if kind in _PLAIN_GATES:
            return kind
        if kind in ("pand", "por"):
            return f"{kind}-{'incl' if self._flag(node, 'inclusive', True) else 'excl'}"
        if kind == "pdep":
            return f"pdep={self._value(node, 'probability')}"
        if kind != "vot":
            raise self.refusal(f"there is no node type `{kind}`", "unknown-kind")
        if not re.fullmatch("[0-9]{1,9}", threshold := self._field(node, "voting")):
            raise self.refusal("`voting` is a whole number", "wrong-type", "It is how many inputs must fail.")
        return f"vot{threshold}"

    def _event(self, node: Node) -> list[str]:
        if self._flag(node, "transient", False):
            raise self.refusal("a transient failure cannot be analysed", "unsupported", "Make it permanent.")
        life = self._field(node, "distribution") if "distribution" in node else "exponential"
        if life == "const":
            return [f"prob={self._flag(node, 'failed', False):d}"]
        if life not in _LIVES:
            raise self.refusal(f"there is no distribution `{life}`", "unknown-distribution")
        keys = _LIVES[life] | {key: key for key in ("dorm", "repair") if key in node}
        return [f"{attribute}={self._value(node, key)}" for key, attribute in keys.items()]
