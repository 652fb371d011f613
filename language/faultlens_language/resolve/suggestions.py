"""Suggestions for an undefined name: change it to a defined one, or add a definition."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace

from faultlens_language.base.diagnostics import Diagnostic, Fix, Related, fix
from faultlens_language.base.graphs import reachable
from faultlens_language.base.text import Edit, Span, insertion, line_end_of
from faultlens_language.base.typos import are_siblings, is_typo
from faultlens_language.model.elements import NEVER, Element, Event
from faultlens_language.model.names import SimilarNames, nearest, spell, unseen_difference
from faultlens_language.resolve.attributes import Role
from faultlens_language.resolve.tree import Tree
from faultlens_language.syntax.nodes import Definition, Statement

Place = tuple[Span, bool]  # of a use, with whether it is quoted

_REST_OF_LINE = re.compile(r"[ \t]*(?://[^\r\n]*)?(?![^\r\n])")


def undefined(name: str, uses: list[Place], fixes: tuple[Fix, ...] = ()) -> Diagnostic:
    """The error for an undefined name, at its first use."""
    related = tuple(Related(span, "also used here") for span, _ in uses[1:])
    hint = f"Define it, as in `{spell(name)} lambda=1e-4;`."
    return Diagnostic("undefined-name", uses[0][0], f"{spell(name)} is not defined", hint, fixes, related)


def change_to(name: str, uses: list[Place], preferred: bool = False) -> tuple[Fix, ...]:
    edits = (Edit(span, spell(name, quoted)) for span, quoted in uses)
    return fix(f"Change to {spell(name)}", *edits, preferred=preferred)


class Suggestions:
    """Builds the errors for undefined names, each with its likely fixes."""

    def __init__(
        self, tree: Tree, defined: SimilarNames, named: set[str], fits: Callable[[Element, Role], bool]
    ) -> None:
        """`named` are the names in use outside plain gates, and `fits` says what can play a role."""
        self._tree, self._fits, self._all = tree, fits, defined
        unused = tree.unread.difference(named, tree.group_of, tree.roots, tree.originals, tree.others)
        self._unused = SimilarNames(sorted(unused, key=lambda name: (tree.statement(name).start, name)))

    def _inputs(self, name: str) -> tuple[str, ...]:
        return gate.inputs if (gate := self._tree.gates.get(name)) else ()

    def diagnostic(
        self, name: str, uses: list[Place], users: list[str], roles: Collection[Role]
    ) -> Diagnostic:
        """The error for one name. `users` are the definitions that use it, in these `roles`."""
        tree = self._tree
        unused, defined = (self._fitting(each.of(name), roles) for each in (self._unused, self._all))
        # One wrong key leaves nothing of a very short name to recognise it by.
        short = [each for each in unused if len(each) == len(name) <= 2]
        # A name that is defined but never used is the most likely one to have been meant.
        near = nearest(name, unused, 0.5) or (short[0] if len(short) == 1 else nearest(name, defined))
        sibling = next((each for each in reversed(defined) if are_siblings(name, each)), None)
        is_event = users and self._fits_all(Event(name, (NEVER,)), roles)
        define = self._definition(name, users[0], sibling) if is_event else ()
        if near is None:
            return undefined(name, uses, define)
        tree.erroneous.add(near)
        beside = {use.name for user in users for use in tree.lowered[user].uses}
        is_possible = near not in beside and reachable([near], self._inputs).isdisjoint(users)
        is_sure = near in unused and is_typo(name, near, defined)
        change = change_to(near, uses, is_sure) if is_possible else ()
        is_likely = not are_siblings(name, near) and (is_possible or is_typo(name, near, [near]))
        if near not in unused and not is_likely:
            return undefined(name, uses, define + change)
        hint = f"Did you mean {spell(near)}?{unseen_difference(name, near)}"
        return replace(undefined(name, uses, change + (() if is_sure else define)), hint=hint)

    def _fits_all(self, element: Element, roles: Collection[Role]) -> bool:
        return all(self._fits(element, role) for role in roles)

    def _fitting(self, names: list[str], roles: Collection[Role]) -> list[str]:
        return [name for name in names if self._fits_all(self._tree.lowered[name].element, roles)]

    def _definition(self, name: str, user: str, sibling: str | None) -> tuple[Fix, ...]:
        """The fix that defines the name: like its sibling, or with an unset rate parameter."""
        tree = self._tree
        if tree.written_as(user) != user and user not in tree.group_of:
            return ()
        if sibling in tree.events and tree.written_as(sibling) == sibling and tree.lowered[sibling].valid:
            statement = tree.statement(sibling)
            node = statement.parsed.node
            assert isinstance(node, Definition)
            values = " ".join(statement.parsed.text[node.name.span.end :].rstrip("; \t").split())
            title = f"Define {spell(name)} like {spell(sibling)}: {values}"
            return fix(title, self._below(statement, f"{spell(name, node.name.quoted)} {values};"))
        rate = "rate_" + re.sub(r"\W", "_", name)
        text = f"{spell(name)} lambda={rate};{'' if rate in tree.scope.parameters else f' param {rate};'}"
        below = self._below(tree.statement(tree.written_as(user)), text)
        return fix(f"Define {spell(name)} as a basic event, with a rate to fill in", below)

    def _below(self, statement: Statement, line: str) -> Edit:
        text, end = self._tree.text, statement.span.end
        if not statement.parsed.text.endswith(";"):
            return insertion(end, f"; {line}")
        rest = _REST_OF_LINE.match(text, end)
        return insertion(rest.end(), line_end_of(text) + line) if rest else insertion(end, f" {line}")
