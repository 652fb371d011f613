"""Walks the event trees of an Open-PSA model, and finds what each path collects."""

from collections.abc import Iterator
from typing import NamedTuple

from faultlens_language.base.diagnostics import Diagnostic, Rejected
from faultlens_language.base.graphs import components
from faultlens_language.formats.openpsa.logic import Houses, Logic, truth
from faultlens_language.formats.openpsa.values import TESTS, Values
from faultlens_language.formats.xml_tree import Tag
from faultlens_language.model.names import spell

_JUMPS = ("sequence", "branch", "rule", "event-tree")
_LISTS = ("initial-state", "path", "define-branch", "define-sequence", "define-rule", "block")
_ENDS = ("fork", "sequence", "branch")
_PARTS = ("define-functional-event", "define-sequence", "define-branch", "initial-state")


class Step(NamedTuple):
    """The path of a fork that was taken, in an event tree."""

    tree: Tag
    function: Tag
    state: str


class Walk(NamedTuple):
    """A path through event trees, as far as it has come."""

    steps: tuple[Step, ...] = ()
    houses: Houses = frozenset()
    formulas: tuple[tuple[Tag, Houses], ...] = ()
    factors: tuple[tuple[Tag, Values], ...] = ()  # each <collect-expression>, with what evaluates it
    obstacle: Diagnostic | None = None
    sequence: Tag | None = None
    start: int = 0  # the first of the steps in the present event tree


_Ahead = tuple[Tag, "_Ahead"] | None  # the tags that are still to do, as a linked list


class Walker:
    """Resolves the references of all event trees and rules when it is made. That may report errors."""

    def __init__(self, logic: Logic, values: Values) -> None:
        self.logic, self.values, self.definitions = logic, values, logic.definitions
        self.trees = self.definitions.of_kind("event-tree")
        self.targets: dict[Tag, Tag] = {}  # of each jump and fork
        self.tree_of: dict[Tag, Tag] = {}  # of each fork and sequence
        self.used: set[str] = set()  # the events that formulas name
        self._has_tests = any(tag.kind in TESTS for tag in self.definitions.scopes)
        self._order = {tag: n for tree in self.trees.values() for n, tag in enumerate(tree.children)}
        owners = [*self.trees.values(), *self.definitions.of_kind("rule").values()]
        for owner in owners:
            inside = [owner]
            for tag in inside:
                inside += tag.children
                with self.definitions.reporting():
                    self._resolve(tag, owner)
        for loop in components(owners, lambda tag: [*tag.children, *filter(None, [self.targets.get(tag)])]):
            if jump := next((tag for tag in loop if tag.kind in _JUMPS and len(loop) > 1), None):
                message = f"a cycle: {spell(jump.attribute('name'))} leads back to itself"
                self.definitions.found.append(jump.diagnostic("cycle", message, "Remove one of its steps."))

    def _resolve(self, tag: Tag, owner: Tag) -> None:
        definitions, scope = self.definitions, self.definitions.names[owner] + "."
        self.tree_of[tag] = owner
        if tag.kind in _JUMPS:
            self.targets[tag] = definitions.lookup(tag, tag.kind, tag.attribute("name"), scope)
        elif tag.kind == "fork":
            self.targets[tag] = definitions.lookup(
                tag, "functional-event", tag.attribute("functional-event"), scope
            )
            states = {each.attribute("state") for each in tag.children if each.kind == "path"}
            if not 0 < len(states) == len(tag.children):
                hint = "It holds <path> tags, each with a state of its own."
                raise tag.rejected("wrong-input", "the paths of this fork do not fit", hint)
        elif tag.kind in ("event", "gate", "basic-event", "house-event"):
            self.used.add(definitions.name_of(tag))
        elif tag.kind in TESTS:
            space, name = tag.kind.removeprefix("test-"), tag.attribute("name")
            scopes = [scope] if owner.kind == "define-event-tree" else [f"{each}." for each in self.trees]
            if not any(definitions.find(space, name, each) for each in scopes):
                message = f"this test is always false: there is no {space} {spell(name)} here"
                definitions.found.append(tag.diagnostic("no-effect", message, "Correct the name."))
        elif tag.kind == "set-house-event":
            definitions.name_of(tag)
        elif tag.kind == "define-event-tree":
            kinds = [each.kind for each in tag.children]
            if kinds.count("initial-state") != 1 or not set(kinds) <= set(_PARTS):
                hint = "It takes functional events, sequences, branches and one <initial-state>."
                raise tag.rejected(
                    "missing-attribute", f"the event tree {spell(scope[:-1])} is malformed", hint
                )
        elif tag.kind == "if" and len(tag.children) not in (2, 3):
            hint = "It takes a condition, and one or two instructions."
            raise tag.rejected("input-count", f"<if> holds {len(tag.children)} tags", hint)
        if tag.kind in (*_LISTS, "if"):
            ends = [each for each in tag.children if each.kind in _ENDS]
            if ends != (tag.children[-1:] or [tag] if tag.kind in _LISTS[:3] else []):
                hint = "A path has instructions, and then one <fork>, <sequence> or <branch>."
                raise tag.rejected("wrong-input", f"this <{tag.kind}> does not end as it should", hint)

    def walks(self, tree: Tag, initiator: str) -> Iterator[Walk]:
        """Each path from the tree's initial state to a sequence that links to no further tree."""
        stack: list[tuple[Walk, _Ahead]] = [(Walk(), (tree, None))]
        while stack:
            walk, ahead = stack.pop()
            if ahead is None:
                yield walk
                continue
            tag, ahead = ahead
            self.logic.count(tag, 1 + (len(walk.steps) + len(walk.formulas) + len(walk.factors)) // 8)
            if tag.kind == "fork":
                step = self.tree_of[tag], self.targets[tag]
                last = walk.steps[-1] if walk.steps else None
                if last and last.tree is step[0] and self._order[last.function] >= self._order[step[1]]:
                    names = (spell(each.attribute("name")) for each in (step[1], last.function))
                    hint = "A path asks about each functional event once, in the order of their definitions."
                    raise tag.rejected("wrong-input", "this path asks about {} after {}".format(*names), hint)
                for path in reversed(tag.children):
                    steps = (*walk.steps, Step(*step, path.attribute("state")))
                    stack.append((walk._replace(steps=steps), (path, ahead)))
                continue
            try:
                walk, inner = self._do(tag, walk, initiator)
            except Rejected as rejected:
                if rejected.diagnostic is None or rejected.diagnostic.code != "unsupported":
                    raise
                walk, inner = walk._replace(obstacle=walk.obstacle or rejected.diagnostic), []
                if tag.kind == "if":  # either way may lead to sequences, through a link
                    stack += [(walk, (each, ahead)) for each in tag.children[1:]]
            for each in reversed(inner):
                ahead = each, ahead
            stack.append((walk, ahead))

    def _do(self, tag: Tag, walk: Walk, initiator: str) -> tuple[Walk, list[Tag]]:
        """The walk after a tag, and the tags that it stands for."""
        if tag.kind == "event-tree" and walk.sequence is None:
            message = "only a sequence can link to another event tree"
            raise tag.rejected("wrong-input", message, "Move the link into a <define-sequence>.")
        if tag.kind in _JUMPS:
            return walk._replace(sequence=self.targets[tag]) if tag.kind == "sequence" else walk, [
                self.targets[tag]
            ]
        if tag.kind == "define-event-tree":
            return walk._replace(sequence=None, start=len(walk.steps)), [
                each for each in tag.children if each.kind == "initial-state"
            ]
        if tag.kind in _LISTS:
            return walk, tag.children
        if tag.kind == "collect-formula":
            return walk._replace(formulas=(*walk.formulas, (tag.only_child("formula"), walk.houses))), []
        if tag.kind == "collect-expression":
            return walk._replace(factors=(*walk.factors, (tag, self._values(walk, initiator)))), []
        if tag.kind == "if":
            holds = self._values(walk, initiator).number(tag.children[0])
            return walk, tag.children[1:2] if holds else tag.children[2:]
        if tag.kind != "set-house-event":
            hint = "A path can collect formulas and expressions, and set house events."
            raise tag.rejected("unsupported", f"the instruction <{tag.kind}> cannot be analysed", hint)
        if (direction := tag.attributes.get("direction", "forward")) != "forward":
            if direction not in ("backward", "both"):
                raise tag.rejected("wrong-type", f"there is no direction {direction[:60]}", "Use forward.")
            message = f"<set-house-event> in the direction {direction} cannot be analysed"
            raise tag.rejected(
                "unsupported", message, "Set it earlier on the path, in the direction forward."
            )
        setting = {self.definitions.name_of(tag): truth(tag.only_child("constant"))}
        return walk._replace(houses=frozenset((dict(walk.houses) | setting).items())), []

    def _values(self, walk: Walk, initiator: str) -> Values:
        if not self._has_tests:
            return self.values
        states = {step.function.attribute("name"): step.state for step in walk.steps[walk.start :]}
        return self.values.on_path(initiator, states)
