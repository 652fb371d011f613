"""Runs the checks on a file's automata, and keeps their results from one keystroke to the next."""

from collections.abc import Hashable, Sequence

from faultlens_language.checks.automata.alphabet import Alphabet, alphabet_of, mentioned
from faultlens_language.checks.automata.region import Region, Regions
from faultlens_language.checks.automata.rewriting import Written
from faultlens_language.checks.automata.runs import search
from faultlens_language.checks.automata.savings import savings
from faultlens_language.checks.automata.unanswered import unanswered
from faultlens_language.diagnostics import Diagnostic
from faultlens_language.lowering.tree import Tree
from faultlens_language.model import Automaton, Observer
from faultlens_language.syntax.outline import Block
from faultlens_language.text import Span, line_end_of

_Placed = tuple[int, list[Diagnostic]]  # with where the automaton started


class AutomatonHints:
    def __init__(self) -> None:
        self._known: dict[Hashable, _Placed] = {}

    def check(self, tree: Tree, comments: list[Span], blocks: Sequence[tuple[Block, Automaton]]) -> None:
        """For a tree without errors."""
        known, self._known = self._known, {}
        if not blocks:
            return
        # What an automaton is told by observers, and when, is beyond the search for lapses.
        regions = None if any(tree.all(Observer)) else Regions(tree)
        near = [regions.around(automaton) if regions else None for _, automaton in blocks]
        names = [
            mentioned(automaton).union(name for name, _ in region.ageing) if region else mentioned(automaton)
            for (_, automaton), region in zip(blocks, near, strict=True)
        ]
        once, alone = alphabet_of(tree, set().union(*names))
        line_end = line_end_of(tree.text)
        for (block, automaton), region, own in zip(blocks, near, names, strict=True):
            alphabet, start = Alphabet(once & own, alone & own), block.span.start
            key = (block.span.of(tree.text), line_end, alphabet, region)
            was, found = known.get(key) or (
                start,
                _diagnose(Written(tree.text, comments, block, automaton), alphabet, region),
            )
            if was != start:
                found = [each.shifted(start - was) for each in found]
            self._known[key] = start, found
            tree.found += found


def _diagnose(written: Written, alphabet: Alphabet, region: Region | None) -> list[Diagnostic]:
    found = savings(written, alphabet)
    if region and written.automaton.gates:
        found += unanswered(written, alphabet, search(region, written.automaton))
    return found
