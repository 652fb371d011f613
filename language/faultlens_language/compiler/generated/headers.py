"""Finds the automata below each stamped header, and separates synthesised text from a user's additions."""

import re
from bisect import bisect_left
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from faultlens_language.base.text import Span
from faultlens_language.model.elements import Action, Automaton, Change, Transition
from faultlens_language.model.stamp import (
    HEADER,
    Stamp,
    checksum,
    mention_numbers,
    notes_checksum,
    strategy_checksum,
    without_blanks,
)
from faultlens_language.syntax import nodes
from faultlens_language.syntax.outline import Block

_NOTE = re.compile(r"//(?: - |   )")
_USER_COMMENT = re.compile(r"\s*/[/*]")
_COMMENTED_OUT = re.compile(r"//\s*recovery\s.*\{")
_MOST_NOTES = 100  # among which one of the user's is looked for


@dataclass(frozen=True, eq=False)
class Stamped:
    """A stamped header comment, and the synthesised automata below it."""

    header: Span
    stamp_span: Span
    stamp: Stamp
    span: Span  # from the header to the last `}`
    blocks: Sequence[Block]
    comments: Sequence[Span]  # all below the header
    code: bytes  # without comments and layout
    # The comments that synthesis wrote. None if they or the automata are edited, or may be.
    notes: Sequence[Span] | None = None
    renamed: bool = False  # it is unedited, but for its names

    @property
    def unedited(self) -> bool:
        return self.notes is not None

    @cached_property
    def automata(self) -> list[Automaton] | None:
        """The automata as written, whether or not they fit the tree. None if one does not parse."""
        found = [automaton for block in self.blocks if (automaton := _as_written(block))]
        return found if len(found) == self.stamp.automata else None

    @cached_property
    def has_other_strategy(self) -> bool:
        """Whether it is known to be edited in more than comments and names."""
        if self.unedited or self.stamp.rename_proof is None:
            return False
        return not self.automata or strategy_checksum(self.automata) != self.stamp.rename_proof.strategy

    def user_comments(self, text: str) -> list[Span]:
        """The comments that a user has added to unedited automata, also after a synthesised comment."""
        ends = {note.start: note.end for note in self.notes or ()} | {self.header.start: self.stamp_span.end}
        spans = (Span(ends.get(each.start, each.start), each.end) for each in (self.header, *self.comments))
        return [span for span in spans if span.of(text).strip()]

    def possible_notes(self, text: str) -> Iterator[list[Span]]:
        """Guesses at which comments above the first automaton were written by synthesis."""
        above = [each for each in self.comments if each.start < self.blocks[0].span.start]
        yield above
        whole = [each for each in above if _NOTE.match(text, *each)]
        cut = [
            Span(s, found.start() if (found := _USER_COMMENT.search(text, s + 2, e)) else e) for s, e in whole
        ]
        for notes in (whole, cut) if cut != whole else (whole,):
            yield notes
            for index in range(min(len(notes), _MOST_NOTES)):
                yield from (notes[:index], notes[index + 1 :], notes[:index] + notes[index + 1 :])


def find_stamped(
    text: str, comments: Sequence[Span], blocks: Sequence[Block], elements: Container[str]
) -> list[Stamped]:
    """Each stamped header that still has automata below it."""
    candidates = (each for each in (comments if blocks else ()) if text.find("]", *each) > 0)
    headers = [header for each in candidates if (header := HEADER.fullmatch(text, *each))]
    found: list[Stamped] = []
    for header, limit in zip(headers, [*(each.start() for each in headers[1:]), len(text)], strict=False):
        stamp, first = Stamp.read(header), bisect_left(blocks, header.end(), key=lambda b: b.span.start)
        own = [block for block in blocks[first : first + stamp.automata] if block.span.start < limit]
        if not own or (found and found[-1].span.end > header.start()):
            continue
        span = Span(header.start(), own[-1].span.end)
        inside = comments[bisect_left(comments, (header.end(), 0)) : bisect_left(comments, (span.end, 0))]
        bounds = pairwise([Span(*header.span()), *inside, Span(span.end, span.end)])
        code = without_blanks("".join(text[before.end : after.start] for before, after in bounds))
        each = Stamped(Span(*header.span()), Span(*header.span("stamp")), stamp, span, own, inside, code)
        each = _with_notes(text, each, elements)
        if each.unedited or _heads_its_automata(text, each):
            found.append(each)
    return found


def _with_notes(text: str, each: Stamped, elements: Container[str]) -> Stamped:
    """The same, with `notes` set if some choice of comments matches the stamp's checksums."""

    def search(fits: Callable[[list[str]], bool]) -> list[Span] | None:
        return next((spans for spans in each.possible_notes(text) if fits([s.of(text) for s in spans])), None)

    stamp = each.stamp
    notes = search(lambda lines: checksum(without_blanks("".join(lines)), each.code) == stamp.checksum)
    if notes is not None:
        return replace(each, notes=notes)
    if stamp.rename_proof and each.automata and not each.has_other_strategy:
        numbers, stored = mention_numbers(each.automata), stamp.rename_proof.notes
        notes = search(lambda lines: notes_checksum(lines, numbers, elements) == stored)
    return each if notes is None else replace(each, notes=notes, renamed=True)


def _heads_its_automata(text: str, each: Stamped) -> bool:
    """Whether the header belongs to these automata, and not to removed or commented-out ones."""
    above = (span for span in each.comments if span.start < each.blocks[0].span.start)
    commented_out = any(_COMMENTED_OUT.match(text, *span) for span in above)
    return each.code.lower().startswith(b"recovery") and not commented_out


def _as_written(block: Block) -> Automaton | None:
    head, body = block.head.parsed.node, [each.parsed.node for each in block.body]
    initial = [each.name.text for each in body if isinstance(each, nodes.Initial)]
    if not block.valid or not isinstance(head, nodes.Recovery) or len(initial) != 1:
        return None
    steps = []
    for step in (each for each in body if isinstance(each, nodes.Step)):
        if step.after is not None and (not isinstance(step.after, nodes.Number) or step.after.unit):
            return None  # synthesis writes a bare number
        guard = tuple(Change(name.text, repaired) for name, repaired in step.guard)
        actions = tuple(Action(gate.text if gate else None, spare.text) for gate, spare in step.actions)
        after = step.after.value if step.after else None
        steps.append(Transition(step.source.text, step.target.text, guard, actions, after))
    return Automaton(head.name.text, tuple(name.text for name in head.gates), initial[0], tuple(steps))
