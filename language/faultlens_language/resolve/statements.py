"""Lowers the definitions of a file or a template, and caches each for the next keystroke."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

from faultlens_language.base.changes import DictMaker
from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.limits import MOST_PHASES_IN_ALL
from faultlens_language.base.text import Span
from faultlens_language.resolve.attributes import Lowered
from faultlens_language.resolve.definitions import lower_definition, placeholder
from faultlens_language.resolve.duplicates import check_redefinition
from faultlens_language.resolve.tree import Tree
from faultlens_language.resolve.values import Scope
from faultlens_language.syntax.nodes import Broken, Definition, Parsed
from faultlens_language.syntax.outline import Outline

_MOST_UNUSED = 40


@dataclass
class PhaseCounter:
    """Counts the phases in one run. A few bytes of text can define thousands, and each takes memory."""

    phases: int = 0

    def refusal(self, name: str, parsed: Parsed) -> Lowered | None:
        """A placeholder with an error for the definition, if the limit is exceeded."""
        if self.phases <= MOST_PHASES_IN_ALL:
            return None
        message = f"with this, the model has more than {MOST_PHASES_IN_ALL:,} phases"
        hint = "Use fewer: a life with thousands of phases is all but fixed, which is fail~dirac(t)."
        return placeholder(name, [Diagnostic("too-large", Span(0, len(parsed.text)), message, hint)])


class ScopeCache(NamedTuple):
    """The cached definitions of one scope: those of the previous run, and those of this one."""

    previous: dict[Parsed, Lowered]
    current: dict[Parsed, Lowered]
    counter: PhaseCounter


class LoweringCache:
    """The caches for the scopes of templates and instances. What a run does not use is dropped."""

    def __init__(self) -> None:
        self._previous: dict[Hashable, ScopeCache] = {}
        self._current: dict[Hashable, ScopeCache] = {}
        self.counter = PhaseCounter()

    def next_run(self) -> None:
        self._previous, self._current, self.counter = self._current, {}, PhaseCounter()

    def of(self, scope: Hashable) -> ScopeCache:
        previous = self._previous[scope].current if scope in self._previous else {}
        return self._current.setdefault(scope, ScopeCache(previous, {}, self.counter))


def lower_cached(parsed: Parsed, scope: Scope, cache: ScopeCache) -> Lowered:
    """Lowers one definition, or takes it from the cache."""
    if (lowered := cache.previous.get(parsed) or cache.current.get(parsed)) is None:
        assert isinstance(parsed.node, Definition)
        lowered = lower_definition(parsed.text, parsed.node, scope)
    cache.counter.phases += lowered.phases
    if lowered.phases and (refusal := cache.counter.refusal(lowered.element.name, parsed)):
        return refusal
    cache.current[parsed] = lowered
    return lowered


def lower_statements(
    text: str,
    outline: Outline,
    scope: Scope,
    found: list[Diagnostic],
    cache: ScopeCache,
    maker: DictMaker[Lowered] | None = None,
) -> Tree:
    """A tree with all definitions lowered. Instances are still placeholders."""
    (previous, current, _), places = cache, outline.definitions.copy()
    statements = [each.parsed for each in places.values()]
    # To copy the whole cache is quicker than to pick from it, so a few old entries may stay.
    if len(previous) <= len(places) + len(outline.redefinitions) + _MOST_UNUSED:
        current.update(previous)
    else:
        current.update({parsed: previous[parsed] for parsed in statements if parsed in previous})
    definitions = [
        old if (old := previous.get(parsed)) and not old.phases else lower_cached(parsed, scope, cache)
        for parsed in statements
    ]
    lowered = maker.made([*places], definitions) if maker else dict(zip(places, definitions, strict=True))
    for statement in outline.of("definition"):
        node = statement.parsed.node
        if isinstance(node, Broken) and node.words and (name := node.words[0].text) not in places:
            places[name], lowered[name] = statement, placeholder(name)
    tree = Tree(text, scope, found, places, lowered)
    for statement in outline.redefinitions:
        check_redefinition(tree, statement, lower_cached(statement.parsed, scope, cache))
    return tree
