"""Turns a change to an automaton's transitions into edits that leave the rest of its text alone."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property

from faultlens_language.base.text import Edit, Span, insertion, line_end_of, line_removal
from faultlens_language.checks.automata.alphabet import Alphabet
from faultlens_language.model.automata_text import transition_text
from faultlens_language.model.elements import Automaton, Change, Transition
from faultlens_language.model.names import spell
from faultlens_language.syntax.nodes import Initial, Name, Recovery, Statement, Step
from faultlens_language.syntax.outline import Block

Changes = dict[int, Transition | None]  # by index, each transition's replacement, or None to remove it

_COMMENT_FOLLOWS = re.compile(r"[ \t]*(?=/[/*])")
_VERB = re.compile(r"(?i)(?:claim|free)\s*\(\s*\Z")
_INDENT = re.compile(r"(?<=[\r\n])[ \t]*\Z")


class AutomatonSource:
    """An automaton with the place of each of its transitions in the text."""

    def __init__(self, text: str, comments: list[Span], block: Block, automaton: Automaton) -> None:
        self.text, self.comments, self.block, self.automaton = text, comments, block, automaton
        assert isinstance(block.head.parsed.node, Recovery)
        self.head = block.head.parsed.node
        self.line_end = line_end_of(text)
        by_guard: dict[object, list[tuple[Statement, Step]]] = {}
        for statement in block.body:
            if isinstance(node := statement.parsed.node, Step):
                guard = frozenset([(name.text, repaired) for name, repaired in node.guard])
                by_guard.setdefault((node.source.text, guard), []).append((statement, node))
        # In the order of the transitions. One that is repeated word for word has several statements.
        self.places = list(by_guard.values())
        self.seen, self._claimed = _names_in(automaton.transitions)

    def span(self, index: int) -> Span:
        return self.places[index][0][0].span

    @cached_property
    def mentions(self) -> dict[str, Span]:
        """The place at which to report each state: its first transition, or else where it is entered."""
        steps = [each[0] for each in reversed(self.places)]
        targets = {node.target.text: node.target.span.shifted(start) for (start, _), node in steps}
        for start, parsed in self.block.body:
            if isinstance(parsed.node, Initial):
                targets[parsed.node.name.text] = parsed.node.name.span.shifted(start)
        return targets | {node.source.text: node.source.span.shifted(start) for (start, _), node in steps}

    def rewrite(self, changes: Changes, alphabet: Alphabet) -> tuple[Edit, ...]:
        """Edits that retarget transitions, or remove them for None. Guard events and gates are kept."""
        steps = self.automaton.transitions
        unseen, unclaimed = _names_in([steps[index] for index, new in changes.items() if new is None])
        seen = set(self.seen - unseen)
        # An automaton ignores an event that no guard mentions, and would then take a tie with that event
        # for a single failure. So a transition that does nothing keeps mentioning it.
        ties_matter = not seen <= alphabet.alone
        edits = self._keep_control({*(self._claimed - unclaimed)})
        start = self.automaton.initial
        for index, new in sorted(changes.items()):
            names = dict.fromkeys(name for name, _ in steps[index].guard) if ties_matter else ()
            lost = [name for name in names if name not in seen and name not in alphabet.alone]
            seen.update(lost)
            for statement, node in self.places[index]:
                if new is None:
                    loops = [Transition(start, start, (Change(name),)) for name in lost]
                    edits.append(self._replaced(statement, loops))
                    lost = []
                else:
                    edits += _renamed(statement, node.source, new.source)
                    edits += _renamed(statement, node.target, new.target)
        return tuple(edits)

    def _keep_control(self, named: set[str | None]) -> list[Edit]:
        """Adds to the head each gate that only a removed claim names, so that it stays controlled."""
        named.update(name.text for name in self.head.gates)
        lost = ", ".join(spell(gate) for gate in self.automaton.gates if gate not in named)
        last = (self.head.name, *self.head.gates)[-1]
        more = f", {lost}" if self.head.gates else f" for {lost}"
        return [insertion(self.block.head.start + last.span.end, more)] if lost else []

    def _replaced(self, statement: Statement, steps: list[Transition]) -> Edit:
        """Replaces a statement by `steps`, and keeps the comments inside it."""
        span = statement.span
        first, last = (bisect_left(self.comments, (offset, 0)) for offset in span)
        new_line = self.line_end + self._indent(span.start)
        inside = (comment.of(self.text) for comment in self.comments[first:last])
        kept = "".join(each.rstrip("\r") + (new_line if each.startswith("//") else " ") for each in inside)
        if steps:
            return Edit(span, kept + new_line.join(f"{transition_text(step)};" for step in steps))
        if kept:
            return Edit(span, kept)
        if blanks := _COMMENT_FOLLOWS.match(self.text, span.end):
            return Edit(Span(span.start, blanks.end()), "")
        return line_removal(self.text, span)

    def _indent(self, offset: int) -> str:
        blanks = _INDENT.search(self.text, max(offset - 40, 0), offset)
        return blanks.group() if blanks else "  "

    def addition(self, steps: Iterable[Transition]) -> Edit:
        """Inserts transitions below the last one and its comment."""
        close = self.block.span.end - 1
        end = self.block.span.start + len(self.text[self.block.span.start : close].rstrip())
        new_line = self.line_end + self._indent(self.block.body[-1].start)
        return insertion(end, "".join(f"{new_line}{transition_text(step)};" for step in steps))

    def prefix(self, index: int, actions: str) -> list[Edit]:
        """Puts actions before those that the transition has."""
        edits = []
        for (start, parsed), node in self.places[index]:
            gate, spare = node.actions[0]
            verb = _VERB.search(parsed.text, 0, (gate or spare).span.start)
            assert verb is not None
            edits.append(insertion(start + verb.start(), f"{actions}, "))
        return edits


def _names_in(steps: Sequence[Transition]) -> tuple[Counter[str], Counter[str | None]]:
    """How often each event stands in a guard, and each gate in a claim."""
    events = Counter([change.element for step in steps for change in step.guard])
    return events, Counter([action.gate for step in steps for action in step.actions])


def _renamed(statement: Statement, name: Name, new: str) -> list[Edit]:
    # A bare name may end in `-`, which must not touch the arrow.
    spelt = spell(new, name.quoted or new.endswith("-"))
    return [Edit(name.span.shifted(statement.start), spelt)] if new != name.text else []
