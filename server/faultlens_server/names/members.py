"""The elements that can be named inside a template, where there is no model to ask."""

from collections.abc import Iterator
from typing import NamedTuple

from faultlens_language.base.vocabulary import OK, Keyword, find_kind
from faultlens_language.compiler.symbols import comment_above
from faultlens_language.syntax.nodes import Definition, Statement
from faultlens_server.names.resolution import Names, NameScope, modes_of, top_of


class Member(NamedTuple):
    name: str
    word: str
    documentation: str = ""
    inputs: tuple[str, ...] = ()

    @property
    def kind(self) -> Keyword | None:
        return find_kind(self.word)


def members(names: Names, scope: NameScope, typed: str) -> dict[str, Member]:
    """The elements by name. Those of an instance come only once its name and a dot are typed."""
    found = [*_defined(names, scope, "", typed), *(Member(name, "input") for name in scope.arguments)]
    return {each.name: each for each in found}


def _defined(names: Names, scope: NameScope, prefix: str, typed: str) -> Iterator[Member]:
    top = top_of(scope) if prefix else None
    for own, statement in scope.outline.definitions.items():
        inner = names.template_of(scope.file, statement)
        name = prefix[:-1] if own == top and not inner else prefix + own
        if name.startswith(prefix):
            yield _member(name, scope, statement)
        if modes := modes_of(statement):
            yield from (Member(f"{name}.{mode}", "mode") for mode in (*modes, OK))
        if inner and typed.startswith(f"{name}."):
            yield from _defined(names, inner, f"{name}.", typed)


def _member(name: str, scope: NameScope, statement: Statement) -> Member:
    node = statement.parsed.node
    assert isinstance(node, Definition)
    word = node.kind or next((each.key for each in node.settings[:1] if node.references), None)
    inputs = tuple(each.name.text for each in node.references)
    return Member(name, word.text.lower() if word else "", comment_above(scope.file, statement.start), inputs)
