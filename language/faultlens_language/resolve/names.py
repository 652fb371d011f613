"""Name resolution: checks that each name in use is defined, and is the right sort of element."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import assert_never

from faultlens_language.base.diagnostics import Diagnostic, Related, rewrite
from faultlens_language.base.text import Span
from faultlens_language.base.vocabulary import ATTRIBUTES, OK, find_kind
from faultlens_language.model.elements import (
    Dependency,
    Element,
    Event,
    Gate,
    Observer,
    RateDependency,
    Repair,
    Restriction,
    inputs_of,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.links import has_actions
from faultlens_language.model.names import SimilarNames, listed, nearest, prefixes_of, spell
from faultlens_language.resolve.assembly import give_output, has_output, is_ignored_input
from faultlens_language.resolve.attributes import Role
from faultlens_language.resolve.definitions import UNKNOWN
from faultlens_language.resolve.suggestions import Place, Suggestions, change_to, undefined
from faultlens_language.resolve.tree import Tree
from faultlens_language.syntax.errors import words_of
from faultlens_language.syntax.nodes import Reference, Statement

# A file with more undefined names than this is unfinished, not mistyped, and the search would be slow.
_MOST_SUGGESTIONS = 20


class Resolver:
    """Checks references one by one, and collects the undefined names to report each of them once."""

    def __init__(self, tree: Tree, unrecognised: list[Statement]) -> None:
        self.tree = tree
        self.undefined: dict[str, list[Place]] = {}
        self.roles: dict[str, set[Role]] = {}  # that each undefined name has to play
        self.users: dict[str, list[str]] = {}  # the definitions that use each undefined name
        self.named: set[str] = set()
        self.mismatches: set[tuple[str, Role]] = set()
        self.unrecognised = "\n".join(statement.parsed.text for statement in unrecognised)
        self.words = {word for statement in unrecognised for word in _possible_names(statement)}
        tree.erroneous |= self.words

    def check_definitions(self, names: Iterable[str]) -> None:
        """Checks the references in these definitions, and the arguments of all instances."""
        tree = self.tree
        for start, use in tree.arguments:
            self.check(start, use.reference, use.role)
        events, gates = tree.events, tree.gates.copy()  # a `seq` may become a gate on the way
        for name in names:
            lowered = tree.lowered[name]
            if not lowered.uses:
                continue
            if lowered.is_plain_gate and all(n in events or n in gates for n in inputs_of(lowered.element)):
                continue
            start = tree.places[name].start
            for use in lowered.uses:
                if not self.check(start, use.reference, use.role) and use.name not in tree.lowered:
                    self.users.setdefault(use.name, []).append(name)

    def check(self, start: int, reference: Reference, role: Role) -> bool:
        """Whether the reference, in the statement at `start`, is known to be valid."""
        tree, name = self.tree, reference.name.text
        self.named.add(name)
        if name not in tree.lowered:
            place = reference.name.span.shifted(start), reference.name.quoted
            self.undefined.setdefault(name, []).append(place)
            self.roles.setdefault(name, set()).add(role)
            tree.erroneous.add(name)
            return False
        if tree.lowered[name].word == UNKNOWN:
            return False
        element = tree.lowered[name].element
        if not self._fits(element, role):
            self._report_mismatch(name, role, reference.name.span.shifted(start))
            return False
        if isinstance(element, Restriction):
            give_output(tree, name)
        if reference.level is not None or reference.to is not None:
            return self._check_levels(element, reference, reference.span.shifted(start))
        return True

    def _fits(self, element: Element, role: Role) -> bool:
        match role:
            case Role.ANY:
                return True
            case Role.EVENT:
                return isinstance(element, Event)
            case Role.REPAIR:
                return isinstance(element, Repair)
            case Role.ACTING:
                return has_actions(element)
            case Role.SPARE_GATE:
                return isinstance(element, Gate) and element.kind is GateKind.SPARE
            case Role.INPUT:
                return has_output(self.tree, element) or is_ignored_input(self.tree, element)
            case Role.WATCHED:
                return isinstance(element, Event | Gate | Dependency | RateDependency | Restriction)
            case Role.REPORTED:
                return isinstance(element, Observer) or self._fits(element, Role.WATCHED)
            case Role.CONDITION:
                return has_output(self.tree, element)
        assert_never(role)

    def _report_mismatch(self, name: str, role: Role, span: Span) -> None:
        if (name, role) in self.mismatches:
            return
        self.mismatches.add((name, role))
        word = self.tree.lowered[name].word
        hint = f"{spell(name)} is defined as {f'`{word}`' if word else 'a basic event'}."
        if role is Role.EVENT and name in self.tree.gates:
            hint += " Name the events below it instead."
        elif role in (Role.INPUT, Role.CONDITION):
            hint += " That acts on other elements, and has no failure of its own."
        related = (Related(self.tree.name_span(name), "defined here"),)
        message = f"{spell(name)} is not {role.value}"
        self.tree.found.append(Diagnostic("wrong-input", span, message, hint, (), related))
        self.tree.erroneous.add(name)

    def _check_levels(self, element: Element, reference: Reference, span: Span) -> bool:
        name, level, only_from, to = spell(element.name), reference.level, reference.only_from, reference.to
        if not self.tree.lowered[element.name].valid:
            return False
        if not isinstance(element, Event):
            message, hint = f"{name} has no wear levels", "Only a basic event has."
            self.tree.found.append(Diagnostic("no-such-level", span, message, hint, rewrite(span, name)))
            return False
        last = len(element.stages)
        hint = f"Its levels run from 0 (new) to {last} (failed); `phases=` sets their number."
        if (highest := max(level or 0, only_from or 0, to or 0)) > last:
            message = f"{name} has no wear level {highest}"
        elif level == 0:
            message = f"{name} is always at level 0 or worse"
        elif to is not None and to >= (last if only_from is None else only_from):
            message = f"a repair to level {to} does not improve {name}"
        else:
            return True
        related = (Related(self.tree.name_span(element.name), "defined here"),)
        self.tree.found.append(Diagnostic("no-such-level", span, message, hint, (), related))
        self.tree.erroneous.add(element.name)
        return False

    def report_undefined(self, defined: SimilarNames) -> None:
        """Reports one error for each undefined name, however often it is used. `defined` has all others."""
        tree, missing = self.tree, dict[str, list[Place]]()
        for name, uses in self.undefined.items():
            if self._may_be_unparsed(name):
                continue
            if (owner := self._defined_prefix(name)) is not None:
                self._report_member(owner, name, sorted(uses))
                continue
            # If `ecu` is undefined, that is the error, and not `ecu.S` or `ecu.ok`.
            first = name if any(quoted for _, quoted in uses) else name.partition(".")[0]
            # A dot is a typo if the name is defined without it.
            is_typo = name.replace(".", "") in tree.lowered
            if first != name and (self._may_be_unparsed(first) or first in self.undefined or not is_typo):
                uses, name = [(Span(span.start, span.start + len(first)), False) for span, _ in uses], first
            if not self._may_be_unparsed(name):
                missing.setdefault(name, []).extend(uses)
        if not missing:
            return
        suggestions = Suggestions(tree, defined, self.named, self._fits)
        for count, (name, uses) in enumerate(missing.items()):
            if count < _MOST_SUGGESTIONS:
                users, roles = self.users.get(name, []), self.roles.get(name, ())
                tree.found.append(suggestions.diagnostic(name, sorted(uses), users, roles))
            else:
                tree.found.append(undefined(name, sorted(uses)))

    def _defined_prefix(self, name: str) -> str | None:
        """The longest dotted prefix of the name that is defined."""
        if "." not in name:
            return None
        short = name if len(name) <= self._longest else name[: self._longest + 1].rpartition(".")[0]
        return next((each for each in prefixes_of(short) if each in self.tree.lowered), None)

    @cached_property
    def _longest(self) -> int:
        return max(map(len, self.tree.lowered), default=0)

    def _report_member(self, owner: str, name: str, uses: list[Place]) -> None:
        tree, member = self.tree, name[len(owner) + 1 :]
        lowered = tree.lowered[owner]
        tree.erroneous.add(owner)
        if lowered.word == UNKNOWN:
            return
        if instance := tree.instances.get(owner):
            names = tree.lowered if len(self.undefined) <= _MOST_SUGGESTIONS else ()
            inside = [each[len(owner) + 1 :] for each in names if each.startswith(f"{owner}.")]
            close = nearest(member, SimilarNames(inside).of(member))
            near, message = close and f"{owner}.{close}", f"{spell(owner)} has no element {spell(member)}"
            template = spell(instance.template)
            hint = f"Did you mean {spell(near)}?" if near else f"It is an instance of {template}."
            top = owner + member[len(instance.top) :]
            if instance.top in prefixes_of(member) and top in tree.lowered:
                near, hint = top, f"The top event of an instance has the name of the instance: {spell(top)}."
        elif owner in tree.copies:
            near, message = None, f"{spell(owner)} has no copy {member}"
            hint = f"Its copies are {listed(tree.copies[owner])}."
        elif lowered.copies != 1:
            near, message = None, f"{spell(name)} is not defined: the copies of {spell(owner)} are not made"
            hint = "Give its repl= a value within the limits."
        elif lowered.part is None:
            near = owner
            message = f"{spell(name)} is not defined: {spell(owner)} has no modes"
            hint = "Only what is defined with `modes` or `block` has."
        else:
            modes = [*lowered.part.modes, OK]
            mode = nearest(member, modes, 0.5) or (modes[0] if len(modes) == 2 else None)
            near = mode and f"{owner}.{mode}"
            message = f"{spell(owner)} has no mode {member}"
            hint = f"It has {listed([f'{owner}.{mode}' for mode in modes], most=8)}."
        tree.erroneous.update([near] if near else ())
        error = undefined(name, uses, change_to(near, uses) if near else ())
        related = (*error.related, Related(tree.written_span(owner), "defined here"))
        tree.found.append(replace(error, message=message, hint=hint, related=related))

    def _may_be_unparsed(self, name: str) -> bool:
        """Whether a statement with a syntax error may have been meant to define the name."""
        return name in self.words or (spell(name) != name and len(name) > 1 and name in self.unrecognised)


def _possible_names(statement: Statement) -> list[str]:
    """The names that an unrecognised statement may hold: its words, also joined or split."""
    words = [word.text for word in words_of(statement.parsed.text)]
    joined = [first + second for first, second in pairwise(words)]
    # A lost blank glues a name to the keyword beside it: `Pumplambda=1`, `Top andPump`.
    halves = [(word[:cut], word[cut:]) for word in words[:2] for cut in range(1, min(len(word), 60))]
    freed = [head for head, tail in halves if tail.lower() in ATTRIBUTES or find_kind(tail)]
    return [*words, *joined, *freed, *(tail for head, tail in halves if find_kind(head))]
