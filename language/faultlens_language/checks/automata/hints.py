"""Runs the checks on a file's automata, and keeps their results from one keystroke to the next."""

from collections.abc import Sequence
from functools import cache, partial

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.text import Span, line_end_of
from faultlens_language.checks.automata.alphabet import alphabet_of, guard_events
from faultlens_language.checks.automata.region import Regions
from faultlens_language.checks.automata.rewriting import AutomatonSource
from faultlens_language.checks.automata.runs import search
from faultlens_language.checks.automata.simplifications import simplifications
from faultlens_language.checks.automata.unanswered import unanswered
from faultlens_language.model.elements import Automaton, Observer
from faultlens_language.resolve.tree import Tree
from faultlens_language.syntax.outline import Block


class _Cached:
    """The findings for one text of an automaton, with their spans as of the last run."""

    def __init__(self, automaton: Automaton, start: int) -> None:
        self.seen, self.start = guard_events(automaton), start
        # Each kind of finding, with what it assumed of the tree.
        self.simplifications: tuple[object, list[Diagnostic]] = None, []
        self.missed: tuple[object, list[Diagnostic]] = None, []

    def move(self, start: int) -> None:
        if by := start - self.start:
            for _, found in (self.simplifications, self.missed):
                found[:] = [each.shifted(by) for each in found]
        self.start = start


class AutomatonHints:
    """Checks each automaton again only if its text, or what the tree guarantees to it, has changed."""

    def __init__(self) -> None:
        self._cache: dict[tuple[str, str], _Cached] = {}

    def check(self, tree: Tree, comments: list[Span], blocks: Sequence[tuple[Block, Automaton]]) -> None:
        """Adds the findings to a tree without errors."""
        earlier, self._cache = self._cache, {}
        if not blocks:
            return
        # The search for missed claims does not model observers' reports.
        regions = None if any(tree.all(Observer)) else Regions(tree)
        line_end, cases = line_end_of(tree.text), []
        for block, automaton in blocks:
            key = block.span.of(tree.text), line_end
            cached = earlier.pop(key) if key in earlier else _Cached(automaton, block.span.start)
            self._cache[key] = cached
            region = regions.around(automaton, cached.seen) if regions and automaton.gates else None
            names = cached.seen.union(name for name, _ in region.ageing) if region else cached.seen
            cases.append((block, automaton, cached, region, names))
        whole = alphabet_of(tree, {name for *_, names in cases for name in names})
        for block, automaton, cached, region, names in cases:
            cached.move(block.span.start)
            source = cache(partial(AutomatonSource, tree.text, comments, block, automaton))
            if (alphabet := whole.within(cached.seen)) != cached.simplifications[0]:
                cached.simplifications = alphabet, simplifications(source(), alphabet)
            alphabet = whole.within(names)
            if (alphabet, region) != cached.missed[0]:
                outcome = search(region, automaton) if region else None
                found = unanswered(source(), alphabet, outcome) if outcome and outcome.missed else []
                cached.missed = (alphabet, region), found
            tree.found += (*cached.simplifications[1], *cached.missed[1])
