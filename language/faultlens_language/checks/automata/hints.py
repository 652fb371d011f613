"""Runs the checks on a file's automata, and keeps their results from one keystroke to the next."""

from collections.abc import Sequence
from functools import cache, partial

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.text import Span, line_end_of
from faultlens_language.checks.automata.alphabet import alphabet_of, mentioned
from faultlens_language.checks.automata.region import Regions
from faultlens_language.checks.automata.rewriting import Written
from faultlens_language.checks.automata.runs import search
from faultlens_language.checks.automata.savings import savings
from faultlens_language.checks.automata.unanswered import unanswered
from faultlens_language.model.elements import Automaton, Observer
from faultlens_language.resolve.tree import Tree
from faultlens_language.syntax.outline import Block


class _Known:
    """What has been worked out about one text of an automaton. Its spans are those of the last run."""

    def __init__(self, automaton: Automaton, start: int) -> None:
        self.seen, self.start = mentioned(automaton), start
        # Each kind of finding, with what it assumed of the tree.
        self.savings: tuple[object, list[Diagnostic]] = None, []
        self.lapses: tuple[object, list[Diagnostic]] = None, []

    def move(self, start: int) -> None:
        if by := start - self.start:
            for _, found in (self.savings, self.lapses):
                found[:] = [each.shifted(by) for each in found]
        self.start = start


class AutomatonHints:
    def __init__(self) -> None:
        self._known: dict[tuple[str, str], _Known] = {}

    def check(self, tree: Tree, comments: list[Span], blocks: Sequence[tuple[Block, Automaton]]) -> None:
        """For a tree without errors."""
        earlier, self._known = self._known, {}
        if not blocks:
            return
        # What an automaton is told by observers, and when, is beyond the search for lapses.
        regions = None if any(tree.all(Observer)) else Regions(tree)
        line_end, cases = line_end_of(tree.text), []
        for block, automaton in blocks:
            key = block.span.of(tree.text), line_end
            known = earlier.pop(key) if key in earlier else _Known(automaton, block.span.start)
            self._known[key] = known
            region = regions.around(automaton, known.seen) if regions and automaton.gates else None
            names = known.seen.union(name for name, _ in region.ageing) if region else known.seen
            cases.append((block, automaton, known, region, names))
        whole = alphabet_of(tree, {name for *_, names in cases for name in names})
        for block, automaton, known, region, names in cases:
            known.move(block.span.start)
            written = cache(partial(Written, tree.text, comments, block, automaton))
            if (alphabet := whole.within(known.seen)) != known.savings[0]:
                known.savings = alphabet, savings(written(), alphabet)
            alphabet = whole.within(names)
            if (alphabet, region) != known.lapses[0]:
                outcome = search(region, automaton) if region else None
                found = unanswered(written(), alphabet, outcome) if outcome and outcome.lapses else []
                known.lapses = (alphabet, region), found
            tree.found += (*known.savings[1], *known.lapses[1])
