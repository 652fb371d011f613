"""Lowers the definitions of a file or a template, and remembers each for the next keystroke."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.limits import MOST_PHASES_IN_ALL
from faultlens_language.base.text import Span
from faultlens_language.resolve.attributes import Lowered
from faultlens_language.resolve.definitions import lower_definition, stand_in
from faultlens_language.resolve.duplicates import check_redefinition
from faultlens_language.resolve.tree import Tree
from faultlens_language.resolve.values import Scope
from faultlens_language.syntax.nodes import Broken, Definition, Parsed
from faultlens_language.syntax.outline import Outline


@dataclass
class Tally:
    """Of one run. A few bytes of text can stand for thousands of phases, and each takes memory."""

    phases: int = 0

    def refusal(self, name: str, parsed: Parsed) -> Lowered | None:
        """What stands in for a definition once there are too many."""
        if self.phases <= MOST_PHASES_IN_ALL:
            return None
        message = f"with this, the model has more than {MOST_PHASES_IN_ALL:,} phases"
        hint = "Use fewer: a life with thousands of phases is all but fixed, which is fail~dirac(t)."
        slip = Diagnostic("too-large", Span(0, len(parsed.text)), message, hint)
        return stand_in(name)._replace(diagnostics=(slip,))


class Known(NamedTuple):
    """Definitions that were lowered in one scope."""

    earlier: dict[Parsed, Lowered]
    kept: dict[Parsed, Lowered]
    tally: Tally


class Memory:
    """For the scopes of templates and instances. What one run does not ask for is forgotten."""

    def __init__(self) -> None:
        self._earlier: dict[Hashable, Known] = {}
        self._kept: dict[Hashable, Known] = {}
        self.tally = Tally()

    def next_run(self) -> None:
        self._earlier, self._kept, self.tally = self._kept, {}, Tally()

    def of(self, scope: Hashable) -> Known:
        earlier = self._earlier.get(scope)
        return self._kept.setdefault(scope, Known(earlier.kept if earlier else {}, {}, self.tally))


def lower_known(parsed: Parsed, scope: Scope, known: Known) -> Lowered:
    if (lowered := known.earlier.get(parsed) or known.kept.get(parsed)) is None:
        assert isinstance(parsed.node, Definition)
        lowered = lower_definition(parsed.text, parsed.node, scope)
    known.tally.phases += lowered.phases
    if lowered.phases and (refusal := known.tally.refusal(lowered.element.name, parsed)):
        return refusal
    known.kept[parsed] = lowered
    return lowered


def lower_statements(text: str, parts: Outline, scope: Scope, found: list[Diagnostic], known: Known) -> Tree:
    """An instance is a stand-in so far, and the elements are not yet sorted."""
    (earlier, kept, _), places, lowered = known, dict(parts.definitions), dict[str, Lowered]()
    for name, (_, parsed) in places.items():
        if (old := earlier.get(parsed)) and not old.phases:
            lowered[name] = kept[parsed] = old
        else:
            lowered[name] = lower_known(parsed, scope, known)
    for statement in parts.of("definition"):
        node = statement.parsed.node
        if isinstance(node, Broken) and node.words and (name := node.words[0].text) not in places:
            places[name], lowered[name] = statement, stand_in(name)
    tree = Tree(text, scope, found, places, lowered)
    for statement in parts.redefinitions:
        check_redefinition(tree, statement, lower_known(statement.parsed, scope, known))
    return tree
