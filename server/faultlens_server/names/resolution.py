"""Which definition a name stands for, in any of the files. Errors in them do not stop it."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from faultlens_language.base.text import Span
from faultlens_language.base.typography import plain
from faultlens_language.base.vocabulary import OK
from faultlens_language.model.names import prefixes_of
from faultlens_language.reuse.imports import File, Imports
from faultlens_language.syntax import nodes
from faultlens_language.syntax.grammar import NAME_WORD, name_from
from faultlens_language.syntax.nodes import Statement, is_instance, is_mode_group
from faultlens_language.syntax.outline import Outline, TemplateBlock
from faultlens_server.names.mentions import Mention, Space, mentions

_DEEPEST = 100


class Target(NamedTuple):
    """The definition that a name stands for. Two compilations of one file agree on it."""

    space: Space
    path: Path | None
    template: str | None
    name: str
    owner: str = ""  # the component or block that has this mode, or the offset of this state's automaton


class Occurrence(NamedTuple):
    """One word that names a target. `Left.ecu.S` holds three occurrences."""

    target: Target
    span: Span
    defines: bool
    mention: Mention
    # Where the word cannot be cut out, as in `"ecu.S"`, the span is the whole name, and these are the rest.
    before: str = ""
    after: str = ""


class NameScope(NamedTuple):
    """The scope in which a name is looked up: a file, or a template in it."""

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


def scope_at(file: File, offset: int) -> NameScope:
    inside = (each for each in file.outline.templates if each.span.start <= offset < each.span.end)
    return NameScope(file, next(inside, None))


def _declared(outline: Outline) -> Iterator[str]:
    return (each.name for s in outline.of("param") for each in mentions(s.parsed) if each.defines)


class Names:
    """Resolves the names of a file and its imports."""

    def __init__(self, imports: Imports) -> None:
        self.imports = imports
        self.templates: dict[File, dict[str, NameScope]] = {}
        self._parameters: dict[File, dict[str, NameScope]] = {}
        for file, links in imports.links.items():
            templates, parameters = self.templates.setdefault(file, {}), self._parameters.setdefault(file, {})
            for _, other in links:
                templates |= self.templates[other]
                parameters |= self._parameters[other]
            templates |= {each.name: NameScope(file, each) for each in reversed(file.outline.templates)}
            parameters |= dict.fromkeys(_declared(file.outline), NameScope(file))
        self._inputs: dict[tuple[File, str], set[str]] = {}
        self._elements: dict[int, set[str]] = {}

    def parameters(self, scope: NameScope) -> dict[str, NameScope]:
        outer = self._parameters[scope.file]
        inner = [*scope.arguments, *_declared(scope.outline)] if scope.template else []
        return outer | dict.fromkeys(inner, scope) if inner else outer

    def elements(self, scope: NameScope) -> set[str]:
        if (key := id(scope.outline)) not in self._elements:
            self._elements[key] = scope.outline.names
        return self._elements[key]

    def template_of(self, file: File, statement: Statement | None) -> NameScope | None:
        """The template of which the statement is an instance, even if the statement does not parse."""
        if statement is None or "instance" not in statement.parsed.text.lower():
            return None
        named = (each.name for each in mentions(statement.parsed) if each.space is Space.TEMPLATE)
        return self.templates[file].get(next(named, "\n"))

    def inputs(self, scope: NameScope, depth: int = 0) -> set[str]:
        """The parameters that a template uses as elements."""
        assert scope.template is not None
        if (key := (scope.file, scope.template.name)) not in self._inputs and depth < _DEEPEST:
            self._inputs[key] = set()  # a template may contain itself
            statements = scope.template.statements
            found = (m for each in statements for m in self.mentions(scope.file, each, depth + 1))
            heads = {each.name.partition(".")[0] for each in found if each.space is Space.ELEMENT}
            self._inputs[key] = heads.intersection(scope.arguments)
        return self._inputs.get(key, set())

    def mentions(self, file: File, statement: Statement, depth: int = 0) -> list[Mention]:
        start, parsed = statement
        template = self.template_of(file, statement) if is_instance(parsed.node) else None
        return mentions(parsed, start, self.inputs(template, depth) if template else ())

    def occurrences(self, file: File, statement: Statement) -> Iterator[Occurrence]:
        scope = scope_at(file, statement.start)
        for mention in self.mentions(file, statement):
            if mention.space is Space.ELEMENT and (inner := self._in_cause(scope, mention)):
                yield from inner
            elif mention.space is Space.ELEMENT:
                yield from _cut(mention, mention.span.of(file.text), self._element(scope, mention.name))
            elif target := self._other(scope, statement, mention):
                yield Occurrence(target, mention.span, mention.defines, mention)

    def _in_cause(self, scope: NameScope, mention: Mention) -> list[Occurrence]:
        """The group and the members in the name of a common cause, such as `"Pumps[A,B]"`."""
        name, found = mention.name, dict[Target, Occurrence]()
        if "[" not in name or self._defined(scope, name) or not self._defined(scope, name.partition("[")[0]):
            return []
        for word in re.finditer(r"[^[,]+", name.rpartition("]")[0]):
            for end, target in self._defined(scope, word[0])[:1]:
                before, after = name[: word.start()], name[word.start() + end :]
                found.setdefault(target, Occurrence(target, mention.span, False, mention, before, after))
        return list(found.values())

    def _other(self, scope: NameScope, statement: Statement, mention: Mention) -> Target | None:
        space, name = mention[:2]
        match space:
            case Space.PARAMETER:  # with no such parameter it is a unit, or a typo
                home = self.parameters(scope).get(name)
                return home and home.target(space, name)
            case Space.ARGUMENT:
                home = self.template_of(scope.file, statement)
                return home and home.target(Space.PARAMETER, name)
            case Space.TEMPLATE:
                return NameScope(self.templates[scope.file].get(name, scope).file).target(space, name)
            case Space.MODE:
                return scope.target(space, name, mentions(statement.parsed)[0].name)
            case Space.STATE:
                blocks = (each for each in scope.outline.blocks if each.span.touches(statement.start))
                return next((scope.target(space, name, str(each.span.start)) for each in blocks), None)
        return scope.target(space, name)

    def _element(self, scope: NameScope, name: str) -> list[tuple[int, Target]]:
        """For each part of a dotted name, where it ends and what it stands for."""
        if found := self._defined(scope, name):
            return found
        first, _, rest = name.partition(".")
        if first in scope.arguments:
            # Which element's member this is depends on the instance.
            loose = [(len(name), Target(Space.ARGUMENT, None, None, rest))] if rest else []
            return [(len(first), scope.target(Space.PARAMETER, first)), *loose]
        outer = self._defined(NameScope(scope.file), name) if scope.template else []
        return outer or [(len(name), scope.target(Space.ELEMENT, name))]

    def _defined(self, scope: NameScope, name: str) -> list[tuple[int, Target]]:
        found, done = list[tuple[int, Target]](), 0
        while first := next(
            (each for each in prefixes_of(name[done:]) if each in self.elements(scope)), None
        ):
            done += len(first) + 1
            found.append((done - 1, scope.target(Space.ELEMENT, first)))
            rest, statement = name[done:], scope.outline.definitions.get(first)
            if inner := self.template_of(scope.file, statement):
                scope, first = inner, top_of(inner)
                statement = scope.outline.definitions.get(first)
            if rest and rest != OK and (rest in modes_of(statement) or not (inner or statement)):
                found.append((len(name), scope.target(Space.MODE, rest, first)))
            if not inner or not rest or rest in modes_of(statement):
                break
        return found or ([(0, scope.target(Space.ELEMENT, name))] if name in self.elements(scope) else [])


def top_of(scope: NameScope) -> str:
    stated = (each.parsed.node for each in scope.outline.of("toplevel"))
    return next((node.name.text for node in stated if isinstance(node, nodes.Toplevel)), "")


def modes_of(statement: Statement | None) -> list[str]:
    node = statement.parsed.node if statement else None
    if not (node and is_mode_group(node)):
        return []
    return [setting.key.text for setting in node.settings if nodes.is_mode(node, setting.key)]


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
            span = Span(starts[start], ends[end]).shifted(mention.span.start)
            yield Occurrence(target, span, False, mention)
        else:
            yield Occurrence(target, mention.span, False, mention, name[:start], name[end:])
        start = end + 1
