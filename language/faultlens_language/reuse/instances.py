"""Replaces each instance by the elements of its template, under names that begin with its own."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

from faultlens_language.base.diagnostics import Diagnostic, Related
from faultlens_language.base.limits import DEEPEST_INSTANCE
from faultlens_language.base.text import Span
from faultlens_language.base.vocabulary import POSITIVE_TIME
from faultlens_language.model.elements import Gate, is_helper
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import prefixes_of, spell
from faultlens_language.resolve import assembly
from faultlens_language.resolve.attributes import Lowered, Reader, Role, Use
from faultlens_language.resolve.definitions import placeholder
from faultlens_language.resolve.header import read_number
from faultlens_language.resolve.scope import evaluate_parameters
from faultlens_language.resolve.statements import LoweringCache, lower_cached
from faultlens_language.resolve.tree import Instance, Tree
from faultlens_language.resolve.values import Scope
from faultlens_language.reuse.arguments import Arguments, find_template, read_arguments
from faultlens_language.reuse.contexts import Context, Template
from faultlens_language.reuse.frames import Frame, Frames
from faultlens_language.reuse.templates import CheckedTemplate, Size, Templates
from faultlens_language.syntax import nodes
from faultlens_language.syntax.nodes import Definition, Name, Parsed, Reference, Statement, is_instance
from faultlens_language.syntax.outline import Block

_MOST_SITES = 3


class Expansion:
    """Expands all instances in a tree, in place."""

    def __init__(self, tree: Tree, contexts: list[Context], frames: Frames, caches: LoweringCache) -> None:
        self._tree, self._main, self._frames, self._caches = tree, contexts[-1], frames, caches
        self._templates = Templates(contexts, caches)
        self._written: Mapping[str, Lowered] = {}
        self._sites: dict[Template, dict[Span, str]] = {}  # where each is used, and by which instance
        self._root, self._failed = "", False
        self.blocks: list[Block] = []  # the automata of all instances
        self.parameters: set[str] = set()  # those of the files that instances use

    def run(self) -> None:
        tree, main = self._tree, self._main
        invalid = [each.element.name for each in tree.lowered.values() if not each.valid]
        roots = {name: tree.places[name] for name in invalid if is_instance(tree.places[name].parsed.node)}
        if roots and self._within_limits(roots):
            self._written, tree.lowered = tree.lowered, {}
            for name, lowered in self._written.items():
                if name in roots:
                    self._root = name
                    self._instance(roots[name], tree.scope, main)
                else:
                    tree.lowered[name] = lowered
        elif roots:
            tree.erroneous.update(tree.lowered)
        self._report_templates()

    def _within_limits(self, roots: Mapping[str, Statement]) -> bool:
        """Whether the instances are within the size limits, computed before any is expanded."""
        total = Size()
        for name, (start, parsed) in roots.items():
            assert isinstance(parsed.node, Definition)
            for reference in parsed.node.references[:1]:
                template = self._main.templates.get(reference.name.text)
                total = total.plus(name, self._templates.sizes[template]) if template else total
                if total.excess:
                    message = f"with {spell(name)}, the instances have {total.excess}"
                    hint = "Instances within instances multiply. Use fewer, or analyse a part by itself."
                    span = reference.span.shifted(start)
                    self._tree.found.append(Diagnostic("too-large", span, message, hint))
                    return False
        return True

    def _report_templates(self) -> None:
        own = [each for each in self._main.templates.values() if each.context is self._main]
        for template in own:
            if self._templates.depths[template] <= DEEPEST_INSTANCE:
                self._templates.check(template)
        reported: set[tuple[Context, Span, str]] = set()
        by_use = sorted(self._templates.checked.items(), key=lambda item: item[0] not in self._sites)
        for template, checked in by_use:
            context, sites = template.context, list(self._sites.get(template, {}).items())[:_MOST_SITES]
            for diagnostic in checked.found:
                if (key := (context, diagnostic.span, diagnostic.code)) in reported:
                    continue
                reported.add(key)
                if context is self._main:
                    shown = sites if diagnostic.severity == "error" else []
                    used = (Related(span, "in this instance") for span, _ in shown)
                    self._tree.found.append(replace(diagnostic, related=(*used, *diagnostic.related)))
                elif diagnostic.severity == "error":
                    frames = (self._frames.add(Frame(context.file, *site)) for site in sites)
                    self._tree.found += map(diagnostic.shifted, list(frames) or [context.base])

    def _instance(self, statement: Statement, scope: Scope, context: Context) -> None:
        tree, (start, parsed) = self._tree, statement
        assert isinstance(parsed.node, Definition)
        reader = Reader(parsed.text, parsed.node, scope)
        template, name = find_template(reader, context.templates), reader.name
        if refusal := self._caches.counter.refusal(name, parsed):
            self._add(name, statement, refusal)
            return
        checked, arguments = self._templates.check(template) if template else CheckedTemplate(), None
        if template:
            self._sites.setdefault(template, {})[parsed.node.references[0].span.shifted(start)] = name
            arguments = checked.signature and read_arguments(reader, template, checked.signature)
        tree.found += [each.shifted(start) for each in reader.found]
        if template is None or arguments is None:
            self._add(name, statement, placeholder(name))
            # It may have been meant to use any element, so none is reported as unused.
            tree.erroneous.update(() if self._failed else self._written)
            self._failed = True
            return
        tree.arguments += [(start, use) for use in reader.uses]
        for parameter, given in arguments.inputs.items():
            if is_helper(given):  # as a gate, `Oil>=2` is checked wherever the template puts it
                inner = arguments.inputs[parameter] = f"{name}.{parameter}"
                helpers = tuple(each for each in reader.helpers if each.name == given)
                span = reader.given[parameter].key.span
                gate = Lowered(Gate(inner, GateKind.OR, (given,)), word="or", helpers=helpers, span=span)
                self._add(inner, statement, gate)
        spans = {key: setting.span.shifted(start) for key, setting in reader.given.items()}
        site = parsed.node.references[0].span.shifted(start)
        base = self._frames.add(Frame(template.context.file, site, name, spans))
        tree.instances[name] = Instance(statement, template.name, checked.top)
        self.parameters |= checked.outer_parameters
        self._body(name, template, checked, arguments, base)

    def _body(
        self, name: str, template: Template, checked: CheckedTemplate, arguments: Arguments, base: int
    ) -> None:
        body, context, top = template.block.outline, template.context, checked.top
        names = {each: f"{name}.{each}" for each in body.definitions} | arguments.inputs
        # The top event takes the instance's name, unless it is part of something that keeps its own.
        if direct := top in body.definitions and not is_instance(body.definitions[top].parsed.node):
            names[top] = name
        rename, found = partial(_renamed, names), list[Diagnostic]()
        scope = context.scope.with_parameters(arguments.amounts, arguments.scales)
        scope = evaluate_parameters(checked.parameters, {}, scope, found, prefix=f"{name}.")
        scope = replace(scope, rename=rename)
        self._tree.found += [each.shifted(base) for each in found]
        own = tuple(each.parsed for each in checked.parameters.values())
        cache = self._caches.of((context.key, repr(arguments), own, *names.items()))
        if not direct:
            start, parsed = next(s for s in body.of("toplevel") if isinstance(s.parsed.node, nodes.Toplevel))
            assert isinstance(parsed.node, nodes.Toplevel)
            word = parsed.node.name._replace(text=rename(top))
            use = Use(word.text, Role.CONDITION, Reference(word, word.span))
            alias = Gate(name, GateKind.OR, (word.text,))
            lowered = Lowered(alias, (use,), word="or", span=word.span)
            self._add(name, Statement(start + base, parsed), lowered)
        for each, (start, parsed) in body.definitions.items():
            if is_instance(parsed.node):
                self._instance(Statement(start + base, parsed), scope, context)
            else:
                self._add(names[each], Statement(start + base, parsed), lower_cached(parsed, scope, cache))
        for block in body.blocks:
            head, *steps = (self._step(each, base, name, scope) for each in (block.head, *block.body))
            self.blocks.append(Block(head, steps, block.span.shifted(base), block.valid))

    def _add(self, name: str, statement: Statement, lowered: Lowered) -> None:
        tree, root = self._tree, self._root
        if name in tree.lowered or (name != root and name in self._written):
            tree.found.append(assembly.name_clash(name, root, tree.places[name].span, statement.span))
            tree.erroneous.update((name, root))
            return
        tree.lowered[name], tree.places[name] = lowered, statement
        if name != root:
            tree.roots[name] = root
        for member in lowered.members:
            tree.roots[member.element.name] = root

    def _step(self, statement: Statement, base: int, instance: str, scope: Scope) -> Statement:
        """A statement of a template's automaton, with the instance's names and parameter values."""
        start, parsed = statement.start + base, statement.parsed
        node = parsed.node

        def named(word: Name) -> Name:
            return word._replace(text=scope.rename(word.text)) if scope.rename else word

        if isinstance(node, nodes.Recovery):
            own = node.name._replace(text=f"{instance}.{node.name.text}")
            node = nodes.Recovery(own, tuple(map(named, node.gates)))
        elif isinstance(node, nodes.Step):
            guard = tuple((named(word), repaired) for word, repaired in node.guard)
            actions = tuple((gate and named(gate), named(spare)) for gate, spare in node.actions)
            after = node.after
            if after:
                what = "the time after `after`"
                time = read_number(replace(self._tree, scope=scope), start, after, POSITIVE_TIME, what)
                after = nodes.Number(1.0 if time is None else time, None, after.span)
            node = node._replace(guard=guard, actions=actions, after=after)
        return Statement(start, Parsed(parsed.text, node, (), ""))


def _renamed(names: Mapping[str, str], name: str) -> str:
    if name in names:
        return names[name]
    start = next((each for each in prefixes_of(name) if each in names), None)
    return name if start is None else names[start] + name[len(start) :]


def not_overruled(inherited: list[Block], own: list[Block], found: list[Diagnostic]) -> Iterator[Block]:
    """The automata of instances, except those with a gate that the main file's automata control."""
    taken = {gate: block for block in own for gate in controlled_by(block)[1]} if inherited else {}
    for block in inherited:
        _, gates = controlled_by(block)
        if taken.keys().isdisjoint(gates):
            yield block
        elif left := [gate for gate in gates if gate not in taken]:
            other = next(taken[gate] for gate in gates if gate in taken)
            message = f"this replaces an automaton of a template, so {spell(left[0])} has the default rule"
            hint, related = "Control all of its gates here, or none.", (Related(block.head.span, "replaced"),)
            found.append(Diagnostic("no-effect", other.head.span, message, hint, (), related))


def controlled_by(block: Block) -> tuple[str, list[str]]:
    """The automaton's name, and its gates."""
    head, steps = block.head.parsed.node, (each.parsed.node for each in block.body)
    claimed = (gate for step in steps if isinstance(step, nodes.Step) for gate, _ in step.actions if gate)
    if not isinstance(head, nodes.Recovery):
        return "", []
    return head.name.text, [name.text for name in (*head.gates, *claimed)]
