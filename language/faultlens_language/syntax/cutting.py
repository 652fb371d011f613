"""Splits a new version of a text by redoing the lines that changed. What follows them is only moved.

This rests on one fact: a quote and a `//` comment end with their line.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from itertools import repeat
from operator import attrgetter
from typing import NamedTuple, TypeVar

from faultlens_language.base.changes import changed_stretch
from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.text import BYTE_ORDER_MARK, LINE_END, Span
from faultlens_language.syntax import steps
from faultlens_language.syntax.nodes import Statement, index_at, odd_among
from faultlens_language.syntax.splitter import blank_comments, chunks

T = TypeVar("T", Span, Statement)

Pieces = tuple[Statement, ...]  # of one chunk, counted from its start

_START = attrgetter("start")
_SPARE_CHARACTERS = 2_000  # of chunks that the text no longer has, beyond a tenth of its length


def _records(kind: type[T], first: Iterable[int], second: Iterable[object]) -> Iterator[T]:
    """One record for each pair. Calling the class would take three times as long."""
    return map(tuple.__new__, repeat(kind), zip(first, second, strict=True))


def _line_start(text: str, offset: int) -> int:
    after_feed = text.rfind("\n", 0, offset) + 1
    return max(after_feed, text.rfind("\r", after_feed, offset) + 1)


def _line_end(text: str, offset: int) -> int:
    found = LINE_END.search(text, offset)
    return found.start() if found else len(text)


class Blanker:
    """`blank_comments`, for one version of a text after another."""

    def __init__(self) -> None:
        self._text, self._code, self._comments = "", "", list[Span]()

    def blank(self, text: str) -> tuple[str, list[Span], list[Diagnostic]]:
        code, comments, diagnostics = self._patched(text) or blank_comments(text)
        # A comment that is never closed may be closed by an edit far below it, so nothing is kept then.
        self._text, self._code, self._comments = ("", "", []) if diagnostics else (text, code, comments)
        return code, comments, diagnostics

    def _patched(self, text: str) -> tuple[str, list[Span], list[Diagnostic]] | None:
        old, known = self._text, self._comments
        if not old:
            return None
        change = changed_stretch(old, text)
        start, end, by = _line_start(old, change.start), _line_end(old, change.old_end), change.growth
        while (first := bisect_left(known, start, key=_START)) and known[first - 1].end > start:
            start = _line_start(old, known[first - 1].start)
        while (last := bisect_left(known, end, key=_START)) and known[last - 1].end > end:
            end = _line_end(old, known[last - 1].end)
        code, comments, diagnostics = blank_comments(text[start : end + by])
        if diagnostics or (start and text.startswith(BYTE_ORDER_MARK, start)):
            return None
        below = known[last:]
        moved = _records(Span, [each.start + by for each in below], [each.end + by for each in below])
        comments = [*known[:first], *(each.shifted(start) for each in comments), *moved]
        return "".join((self._code[:start], code, self._code[end:])), comments, []


class Run(NamedTuple):
    """Statements that can only be cut together: those of one chunk, or a scenario with its steps."""

    start: int
    end: int
    chunk: str  # its first, if that has several statements; else empty
    size: int  # the number of statements in its first chunk


class Cutter:
    """Cuts one version of comment-free code after another into statements."""

    def __init__(self, read: Callable[[str], Pieces], read_steps: Callable[[str], Pieces]) -> None:
        """`read` parses a chunk, and `read_steps` one in a scenario."""
        self._read = {False: read, True: read_steps}
        self._code, self._statements, self._runs = "", list[Statement](), list[Run]()
        self.odd: list[Statement] = []  # among the last statements
        # Apart for steps, since a text may read as either.
        self._cache: dict[bool, dict[str, Pieces]] = {False: {}, True: {}}
        self._cached_characters = 0

    def cut(self, code: str) -> tuple[list[Statement], list[Run]]:
        """The statements, and their runs. Neither list may be changed."""
        old, change = self._statements, changed_stretch(self._code, code)
        first, by = self._restart(change.start), change.growth
        offset, last = old[first].start if first else 0, len(old)
        statements, runs = old[:first], self._runs[: bisect_left(self._runs, offset, key=_START)]
        steps_end = 0
        for found in chunks(code, offset):
            chunk, start = found[0], found.start()
            is_step = start < steps_end
            # Past the change, two cuts that meet at a statement go on alike.
            if start > change.new_end and not is_step and (met := self._index_at(start - by)) is not None:
                last, later = met, self._runs[bisect_left(self._runs, start - by, key=_START) :]
                runs += [each._replace(start=each.start + by, end=each.end + by) for each in later]
                break
            pieces = self._cache[is_step].get(chunk) or self._parse(chunk, is_step)
            if len(pieces) == 1 and not pieces[0].parsed.opens_scenario:
                statements.append(Statement(start, pieces[0].parsed))
                continue
            statements += [Statement(start + at, parsed) for at, parsed in pieces]
            if not is_step:
                if any(parsed.opens_scenario for _, parsed in pieces):
                    steps_end = steps.scenario_end(code, found.end())
                # Where a scenario without its `}` ends may depend on all that follows.
                is_open = steps_end >= found.end() and not code.startswith("}", steps_end)
                end = len(code) if is_open else max(steps_end, found.end())
                runs.append(Run(start, end, chunk if len(pieces) > 1 else "", len(pieces)))
        below, odd = old[last:], self.odd[: index_at(self.odd, offset)] + odd_among(statements[first:])
        moved = self.odd[index_at(self.odd, below[0].start) :] if below else []
        if by:
            statements += _records(Statement, [s.start + by for s in below], [s.parsed for s in below])
        else:
            statements += below
        self.odd = odd + [statements[index_at(statements, each.start + by)] for each in moved]
        self._code, self._statements, self._runs = code, statements, runs
        self._forget_old_chunks()
        return statements, runs

    def _restart(self, offset: int) -> int:
        """The index of a chunk's first statement, before which a change at `offset` has no effect."""
        old = self._statements
        index = index_at(old, _line_start(self._code, offset)) - 1
        if index <= 0:
            return 0
        start = old[index].start
        return index_at(old, next((run.start for run in self._runs if run.start < start <= run.end), start))

    def _index_at(self, offset: int) -> int | None:
        """The index of the old statement at the offset, if it begins a chunk and is no step."""
        index = index_at(self._statements, offset)
        if index == len(self._statements) or self._statements[index].start != offset:
            return None
        before = bisect_left(self._runs, offset, key=_START)
        return None if before and offset < self._runs[before - 1].end else index

    def _parse(self, chunk: str, is_step: bool) -> Pieces:
        pieces = self._cache[is_step][chunk] = self._read[is_step](chunk)
        self._cached_characters += len(chunk)
        return pieces

    def _forget_old_chunks(self) -> None:
        if self._cached_characters > 1.1 * len(self._code) + _SPARE_CHARACTERS:
            live = {each.parsed for each in self._statements}
            for is_step, cache in self._cache.items():
                self._cache[is_step] = {
                    chunk: each for chunk, each in cache.items() if each[0].parsed in live
                }
            self._cached_characters = sum(len(chunk) for cache in self._cache.values() for chunk in cache)
