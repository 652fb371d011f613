"""Checks each template by itself, with its parameters unknown, so that an error in it is reported once."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from faultlens_language.base.diagnostics import Diagnostic, Related
from faultlens_language.base.graphs import components, loop_through
from faultlens_language.base.limits import DEEPEST_INSTANCE, LARGEST_EXPANSION, MOST_ELEMENTS, MOST_INPUTS
from faultlens_language.checks import structure
from faultlens_language.checks.unused import check_unused
from faultlens_language.checks.votes import check_votes
from faultlens_language.model.names import SimilarNames, prefixes_of, spell
from faultlens_language.resolve import assembly, header, values
from faultlens_language.resolve.attributes import Reader
from faultlens_language.resolve.automata import lower_automata
from faultlens_language.resolve.definitions import placeholder
from faultlens_language.resolve.names import Resolver
from faultlens_language.resolve.scope import evaluate_parameters
from faultlens_language.resolve.sorting import Sorter
from faultlens_language.resolve.statements import LoweringCache, lower_statements
from faultlens_language.resolve.tree import Tree
from faultlens_language.reuse.arguments import Signature, find_template, read_arguments
from faultlens_language.reuse.contexts import Context, Template
from faultlens_language.syntax import nodes
from faultlens_language.syntax.nodes import (
    Definition,
    Name,
    Statement,
    is_instance,
    level_parameters,
    names_in_automaton,
)
from faultlens_language.syntax.outline import Outline
from faultlens_language.syntax.splitter import blanked

_MEMBER = re.compile(r"\.([\w-]*)")
_WORD_END = re.compile(r"[^\w-]")


class Size(NamedTuple):
    """The size of an expanded instance."""

    elements: int = 0
    inputs: int = 0
    characters: int = 0

    def plus(self, name: str, instance: "Size") -> "Size":
        """This size with an instance added, each of whose elements has `name` as a prefix."""
        characters = self.characters + instance.characters + instance.elements * (len(name) + 1)
        return Size(self.elements + instance.elements, self.inputs + instance.inputs, characters)

    @property
    def excess(self) -> str:
        """The first limit that it exceeds, in words, or ""."""
        limits = (MOST_ELEMENTS, MOST_INPUTS, LARGEST_EXPANSION)
        past = zip(self, limits, self._fields, strict=True)
        return next((f"more than {most:,} {what}" for count, most, what in past if count > most), "")


@dataclass
class CheckedTemplate:
    """The result of checking a template. Offsets count in the template's own file."""

    found: list[Diagnostic] = field(default_factory=list)
    signature: Signature | None = None  # None if the template has an error
    top: str = ""
    parameters: dict[str, Statement] = field(default_factory=dict)  # its own `param` statements
    outer_parameters: set[str] = field(default_factory=set)


class Templates:
    """All templates of a run: their sizes, their nesting depths and the results of checking them."""

    def __init__(self, contexts: Iterable[Context], caches: LoweringCache) -> None:
        *_, self._main = contexts = list(contexts)
        self._caches = caches
        self.checked: dict[Template, CheckedTemplate] = {}
        self.sizes: dict[Template, Size] = {}
        self.depths: dict[Template, int] = {}
        everything = dict.fromkeys(each for context in contexts for each in context.templates.values())
        inner = {template: [each for each, _ in _instances_in(template)] for template in everything}
        for group in components(everything, inner.get):
            first = min(group, key=lambda each: each.span)
            loop = loop_through(first, group, inner.get)
            for template in group:
                below = [] if loop else inner[template]
                self.sizes[template] = self._size(template, bool(below))
                self.depths[template] = 1 + max((self.depths[each] for each in below), default=0)
            if loop:
                self.checked |= {template: CheckedTemplate([_recursion_error(loop)]) for template in group}

    @cached_property
    def _members(self) -> set[str]:
        """The words after dots in the main file: it may use these elements from outside their template."""
        file = self._main.file
        text = blanked(file.text, (each.span for each in file.outline.scenarios))  # a test is no use
        return set(_MEMBER.findall(text))

    @cached_property
    def _tested(self) -> set[str]:
        """The words after dots in the main file's scenarios."""
        file = self._main.file
        return {word for each in file.outline.scenarios for word in _MEMBER.findall(file.text, *each.span)}

    def _size(self, template: Template, nested: bool) -> Size:
        block = template.block
        defined = (each.parsed.node for each in block.outline.definitions.values())
        inputs = sum(len(node.references) for node in defined if isinstance(node, Definition))
        size = Size(block.size, inputs, sum(len(each.parsed.text) for each in block.statements))
        for inner, (_, parsed) in _instances_in(template) if nested else ():
            assert isinstance(parsed.node, Definition)
            size = size.plus(parsed.node.name.text, self.sizes[inner])
        return size

    def check(self, template: Template) -> CheckedTemplate:
        if template not in self.checked and self.depths[template] > DEEPEST_INSTANCE:
            message = f"instances are nested more than {DEEPEST_INSTANCE} deep in {spell(template.name)}"
            error = Diagnostic("too-large", template.block.head.span, message, "Merge some of the templates.")
            self.checked[template] = CheckedTemplate([error])
        elif template not in self.checked:
            self.checked[template] = self._check_body(template)
        return self.checked[template]

    def _check_body(self, template: Template) -> CheckedTemplate:
        block, context, result = template.block, template.context, CheckedTemplate()
        head, body, text, found = block.head.parsed.node, block.outline, context.file.text, result.found
        if not isinstance(head, nodes.Template):
            return result
        result.parameters = header.declared_parameters(text, body, found)
        _check_names(block.head.start, head.parameters, {**body.definitions, **result.parameters}, found)
        names = tuple(dict.fromkeys(each.text for each in head.parameters))
        unknown = context.scope.with_parameters(dict.fromkeys(names), {})
        scope = evaluate_parameters(result.parameters, {}, unknown, found)
        cache = self._caches.of((context.key, names, tuple(s.parsed for s in result.parameters.values())))
        tree = lower_statements(text, body, scope, found, cache)
        plain = (each for each in block.statements if not is_instance(each.parsed.node))
        symbols = {name for each in plain for name in header.parameters_in(each)}
        for name, statement in body.definitions.items():
            if is_instance(statement.parsed.node):
                symbols.update(self._check_instance(tree, name, context))
        # How many copies an event has may depend on the instance, so its uses are checked there.
        for name, lowered in tree.lowered.items():
            if lowered.copies != 1:
                tree.lowered[name] = placeholder(name, lowered.diagnostics, lowered.uses)
        prefixes = {prefix for name in _elements_named(tree, body) for prefix in prefixes_of(name)}
        used = prefixes - tree.lowered.keys()
        inputs = used.intersection(names)
        # A template sees the elements of its own file, and an imported file brings none along.
        outer = (used - inputs) & context.file.outline.names if context is self._main else set()
        for name in (*inputs, *outer):
            tree.places[name] = block.head
            tree.lowered[name] = placeholder(name)._replace(span=head.name.span)
        self._check_tree(tree, template)
        result.outer_parameters = symbols.difference(names, result.parameters)
        errors = (*found, *(error for each in block.statements for error in each.parsed.diagnostics))
        if block.valid and (top := _top(body)) and not any(each.severity == "error" for each in errors):
            result.top = top
            result.signature = Signature(names, frozenset(symbols.intersection(names)), frozenset(inputs))
        return result

    def _check_instance(self, tree: Tree, name: str, context: Context) -> Iterator[str]:
        """Checks a nested instance's arguments, and yields the parameters that they use."""
        parsed = tree.places[name].parsed
        assert isinstance(parsed.node, Definition)
        reader = Reader(parsed.text, parsed.node, tree.scope)
        inner = find_template(reader, context.templates)
        yield from (each.text for each in level_parameters(parsed.node))
        if inner and (signature := self.check(inner).signature):
            read_arguments(reader, inner, signature)
            for key in signature.values.intersection(reader.given):
                yield from (each.text for each in values.symbols(reader.given[key].value))
        tree.lowered[name] = placeholder(name, reader.found, reader.uses)

    def _check_tree(self, tree: Tree, template: Template) -> None:
        body = template.block.outline
        assembly.add_members(tree)
        Sorter().sort(tree)
        resolver = Resolver(tree, body.unrecognised)
        resolver.check_definitions(tree.lowered)
        if body.of("toplevel"):
            stated = header.read_top(tree, body, resolver)
            if stated and tree.further_tops:
                hint = "An instance stands for one element. Reach the others by name, as in Left.Board."
                message = "a template has one top event"
                tree.found.append(Diagnostic("several-toplevels", stated.span, message, hint))
        elif not body.unrecognised:
            message = f"the template {spell(template.name)} does not name its top event"
            hint = "Add `toplevel Name;` to it: an instance stands for that element."
            tree.found.append(Diagnostic("no-toplevel", template.block.head.span, message, hint))
        check_votes(tree, tree.lowered)
        assembly.drop_ignored_inputs(tree)
        lower_automata(tree, body.blocks, resolver, {})
        resolver.report_undefined(SimilarNames(tree.lowered))
        structure.check_cycles(tree)
        structure.check_sharing(tree)
        if template.context is self._main:
            used = (name for name in tree.lowered if _WORD_END.split(name)[0] in self._members)
            tested = (name for name in tree.lowered if _WORD_END.split(name)[0] in self._tested)
            check_unused(tree, used, tested)


def _instances_in(template: Template) -> Iterator[tuple[Template, Statement]]:
    for statement in template.block.outline.definitions.values():
        node = statement.parsed.node
        for reference in node.references[:1] if is_instance(node) else ():
            if inner := template.context.templates.get(reference.name.text):
                yield inner, statement


def _recursion_error(loop: list[Template]) -> Diagnostic:
    steps = pairwise(loop)
    spans = [next(s.span for each, s in _instances_in(outer) if each is inner) for outer, inner in steps]
    path = " → ".join(spell(each.name) for each in loop)
    message = f"the template {spell(loop[0].name)} contains itself: {path}"
    hint = "Its instances would never end. Write a template for each level."
    related = tuple(Related(span, "part of the cycle") for span in spans[:-1])
    return Diagnostic("cycle", spans[-1], message, hint, (), related)


def _check_names(
    start: int, parameters: tuple[Name, ...], defined: dict[str, Statement], found: list[Diagnostic]
) -> None:
    seen = {name: statement.span for name, statement in defined.items()}
    for name in parameters:
        span = name.span.shifted(start)
        if (other := seen.setdefault(name.text, span)) != span:
            message, related = f"the template has {name.text} twice", (Related(other, "the other one"),)
            hint = "Rename one of the two."
            found.append(Diagnostic("duplicate-definition", span, message, hint, (), related))


def _top(body: Outline) -> str | None:
    stated = (each.parsed.node for each in body.of("toplevel"))
    return next((node.name.text for node in stated if isinstance(node, nodes.Toplevel)), None)


def _elements_named(tree: Tree, body: Outline) -> Iterator[str]:
    for lowered in tree.lowered.values():
        yield from (use.name for each in (lowered, *lowered.members) for use in each.uses)
    for block in body.blocks:
        for each in (block.head, *block.body):
            yield from (name.text for name in names_in_automaton(each.parsed.node))
    yield from filter(None, [_top(body)])
