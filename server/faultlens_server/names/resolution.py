"""Which definition a name stands for, in any of the files. Errors in them do not stop it."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from faultlens_language.base.text import Span
from faultlens_language.base.typography import plain
from faultlens_language.base.vocabulary import OK
from faultlens_language.model.names import starts_of
from faultlens_language.reuse.imports import File, Imports
from faultlens_language.syntax import nodes
from faultlens_language.syntax.grammar import NAME_WORD, name_from
from faultlens_language.syntax.nodes import Statement, is_instance, is_part
from faultlens_language.syntax.outline import Outline, TemplateBlock
from faultlens_server.names.mentions import Mention, Space, mentions

_DEEPEST = 100


class Target(NamedTuple):
    """What is named. Two compilations of one file agree on it."""

    space: Space
    path: Path | None
    template: str | None
    name: str
    owner: str = ""  # the part that has this mode, or the place of the automaton that has this state


class Occurrence(NamedTuple):
    """`Left.ecu.S` holds three, each with its own word as the span."""

    target: Target
    span: Span
    defines: bool
    mention: Mention
    # Where the word cannot be cut out, as in `"ecu.S"`, the span is the whole name, and these are the rest.
    before: str = ""
    after: str = ""


class Where(NamedTuple):
    file: File
    template: TemplateBlock | None = None

    @property
    def outline(self) -> Outline:
        return self.template.outline if self.template else self.file.outline

    @property
    def arguments(self) -> list[str]:
        """The parameters in the head of the template."""
        found = mentions(self.template.head.parsed) if self.template else []
        return [each.name for each in found if each.space is Space.PARAMETER]

    def target(self, space: Space, name: str, owner: str = "") -> Target:
        return Target(space, self.file.path, self.template and self.template.name, name, owner)


def where_at(file: File, offset: int) -> Where:
    inside = (each for each in file.outline.templates if each.span.start <= offset < each.span.end)
    return Where(file, next(inside, None))


def _declared(outline: Outline) -> Iterator[str]:
    return (each.name for s in outline.of("param") for each in mentions(s.parsed) if each.defines)


class Names:
    def __init__(self, imports: Imports) -> None:
        self.imports = imports
        self.templates: dict[File, dict[str, Where]] = {}
        self._parameters: dict[File, dict[str, Where]] = {}
        for file, links in imports.links.items():
            templates, parameters = self.templates.setdefault(file, {}), self._parameters.setdefault(file, {})
            for _, other in links:
                templates |= self.templates[other]
                parameters |= self._parameters[other]
            templates |= {each.name: Where(file, each) for each in reversed(file.outline.templates)}
            parameters |= dict.fromkeys(_declared(file.outline), Where(file))
        self._inputs: dict[tuple[File, str], set[str]] = {}
        self._elements: dict[int, set[str]] = {}

    def parameters(self, where: Where) -> dict[str, Where]:
        outer = self._parameters[where.file]
        return (
            outer | dict.fromkeys([*where.arguments, *_declared(where.outline)], where)
            if where.template
            else outer
        )

    def elements(self, where: Where) -> set[str]:
        if (key := id(where.outline)) not in self._elements:
            self._elements[key] = where.outline.names
        return self._elements[key]

    def template_of(self, file: File, statement: Statement | None) -> Where | None:
        """If the statement is an instance, or was meant to be one."""
        if statement is None or "instance" not in statement.parsed.text.lower():
            return None
        named = (each.name for each in mentions(statement.parsed) if each.space is Space.TEMPLATE)
        return self.templates[file].get(next(named, "\n"))

    def inputs(self, where: Where, depth: int = 0) -> set[str]:
        """The parameters that a template uses as elements."""
        assert where.template is not None
        if (key := (where.file, where.template.name)) not in self._inputs and depth < _DEEPEST:
            self._inputs[key] = set()  # a template may contain itself
            found = (
                m for each in where.template.statements for m in self.mentions(where.file, each, depth + 1)
            )
            heads = {each.name.partition(".")[0] for each in found if each.space is Space.ELEMENT}
            self._inputs[key] = heads.intersection(where.arguments)
        return self._inputs.get(key, set())

    def mentions(self, file: File, statement: Statement, depth: int = 0) -> list[Mention]:
        start, parsed = statement
        template = self.template_of(file, statement) if is_instance(parsed.node) else None
        return mentions(parsed, start, self.inputs(template, depth) if template else ())

    def occurrences(self, file: File, statement: Statement) -> Iterator[Occurrence]:
        where = where_at(file, statement.start)
        for mention in self.mentions(file, statement):
            if mention.space is Space.ELEMENT:
                yield from _cut(mention, mention.span.of(file.text), self._element(where, mention.name))
            elif target := self._other(where, statement, mention):
                yield Occurrence(target, mention.span, mention.defines, mention)

    def _other(self, where: Where, statement: Statement, mention: Mention) -> Target | None:
        space, name = mention[:2]
        match space:
            case Space.PARAMETER:  # with no such parameter it is a unit, or a slip
                home = self.parameters(where).get(name)
                return home and home.target(space, name)
            case Space.ARGUMENT:
                home = self.template_of(where.file, statement)
                return home and home.target(Space.PARAMETER, name)
            case Space.TEMPLATE:
                return Where(self.templates[where.file].get(name, where).file).target(space, name)
            case Space.MODE:
                return where.target(space, name, mentions(statement.parsed)[0].name)
            case Space.STATE:
                blocks = (each for each in where.outline.blocks if each.span.touches(statement.start))
                return next((where.target(space, name, str(each.span.start)) for each in blocks), None)
        return where.target(space, name)

    def _element(self, where: Where, name: str) -> list[tuple[int, Target]]:
        """For each part of a dotted name, where it ends and what it stands for."""
        if found := self._defined(where, name):
            return found
        first, _, rest = name.partition(".")
        if first in where.arguments:
            # Which element's member this is depends on the instance.
            loose = [(len(name), Target(Space.ARGUMENT, None, None, rest))] * bool(rest)
            return [(len(first), where.target(Space.PARAMETER, first)), *loose]
        outer = self._defined(Where(where.file), name) if where.template else []
        return outer or [(len(name), where.target(Space.ELEMENT, name))]

    def _defined(self, where: Where, name: str) -> list[tuple[int, Target]]:
        found, done = list[tuple[int, Target]](), 0
        while first := next((each for each in starts_of(name[done:]) if each in self.elements(where)), None):
            done += len(first) + 1
            found.append((done - 1, where.target(Space.ELEMENT, first)))
            rest, statement = name[done:], where.outline.definitions.get(first)
            if inner := self.template_of(where.file, statement):
                where, first = inner, top_of(inner)
                statement = where.outline.definitions.get(first)
            if rest and rest != OK and (rest in modes_of(statement) or not (inner or statement)):
                found.append((len(name), where.target(Space.MODE, rest, first)))
            if not inner or not rest or rest in modes_of(statement):
                break
        return found or ([(0, where.target(Space.ELEMENT, name))] if name in self.elements(where) else [])


def top_of(where: Where) -> str:
    stated = (each.parsed.node for each in where.outline.of("toplevel"))
    return next((node.name.text for node in stated if isinstance(node, nodes.Toplevel)), "")


def modes_of(statement: Statement | None) -> list[str]:
    node = statement.parsed.node if statement else None
    return [setting.key.text for setting in node.settings] if node and is_part(node) else []


def _cut(mention: Mention, source: str, parts: list[tuple[int, Target]]) -> Iterator[Occurrence]:
    name = mention.name
    if len(parts) == 1 and parts[0][0] == len(name):
        yield Occurrence(parts[0][1], mention.span, mention.defines, mention)
        return
    starts, ends, done = dict[int, int](), dict[int, int](), 0
    for word in NAME_WORD.finditer(plain(source)):
        starts[done] = word.start()
        done += len(name_from(word[0], mention.span).text) + 1
        ends[done - 1] = word.end()
    start = 0
    for end, target in parts:
        if start in starts and end in ends:
            yield Occurrence(
                target, Span(starts[start], ends[end]).shifted(mention.span.start), False, mention
            )
        else:
            yield Occurrence(target, mention.span, False, mention, name[:start], name[end:])
        start = end + 1
