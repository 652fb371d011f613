"""Draws event trees: the initiator on the left, a column for each functional event, a row for each path."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from faultlens_analysis.render.pictures.svg import Tag, canvas, finish, shortened, text_width
from faultlens_language.model.event_trees import FAILURE, SUCCESS, EventTree, Path

_ROW, _HEAD, _GAP = 24, 30, 14
_LONGEST_NAME, _LONGEST_SEQUENCE, _LONGEST_LABEL = 22, 36, 12
_LABEL = 11  # the height of the line with the labels of the columns
_BAR, _DECADES = 60, 6
_ROWS_BETWEEN_HEADINGS = 30
_LEGEND = f"Up is success, down is failure, and straight on is not asked. The bars span {_DECADES} decades."
_UNLISTED = "no sequence"


class Figure(NamedTuple):
    """What stands beside a sequence."""

    text: str
    value: float = 0.0  # for its bar
    details: str = ""


class Numbers(NamedTuple):
    """The figures of one event tree."""

    heading: str = ""  # such as `frequency over 1 y`
    figures: Mapping[str, Figure] = {}  # by the name of the sequence, or of the initiator


@dataclass
class _Branch:
    """A line from the left of a column to where it forks, or else to the end of its path."""

    start: int
    end: int
    state: str = ""
    sequence: str | None = None
    forks: list["_Branch"] = field(default_factory=list)
    y: float = 0.0


def draw_event_trees(
    trees: Sequence[EventTree], numbers: Mapping[str, Numbers], descriptions: Mapping[str, str] = {}
) -> str:
    """The SVG of the trees, one below the other. `descriptions` has the labels or comments of names."""
    content, width, top = canvas(), text_width(_LEGEND, 10), 0.0
    for tree in trees:
        across, down = _Drawing(tree, numbers.get(tree.name, Numbers()), descriptions).draw(
            content.group(0, top)
        )
        width, top = max(width, across), top + down + _ROW
    content.write(_LEGEND, 0, top - 4, "detail")
    return finish(content, width, top, f"Event tree {', '.join(tree.name for tree in trees)}")


def _grow(tree: EventTree, complete: bool) -> tuple[_Branch, list[_Branch]]:
    """The first branch, and the last ones from the top down. `complete` adds the outcomes left out."""
    paths = tree.paths or tuple(Path(name, ()) for name in tree.sequences)
    last, leaves = len(tree.functions), []
    root = _Branch(-1, 0)
    stack = [(root, [(path.sequence, dict(path.branches)) for path in paths])]
    while stack:
        branch, some = stack.pop()
        column = branch.start + 1
        while column < last and not any(tree.functions[column] in states for _, states in some):
            column += 1
        branch.end = min(column, last)
        if column >= last and len(some) <= 1:
            branch.sequence, branch.end = some[0][0] if some else None, last + 1
            leaves.append(branch)
            continue
        if column >= last:  # paths that ask the same
            groups = [("", [each]) for each in some]
        else:
            by_state: dict[str, list[tuple[str, dict[str, str]]]] = {}
            for each in some:
                by_state.setdefault(each[1].get(tree.functions[column], ""), []).append(each)
            if complete and by_state.keys() <= {SUCCESS, FAILURE}:
                by_state = {SUCCESS: [], FAILURE: []} | by_state
            groups = sorted(
                by_state.items(), key=lambda each: {SUCCESS: -1, FAILURE: 1}.get(each[0].lower(), 0)
            )
        branch.forks = [_Branch(branch.end, branch.end, state) for state, _ in groups]
        stack += reversed([(fork, group) for fork, (_, group) in zip(branch.forks, groups, strict=True)])
    return root, leaves


class _Drawing:
    def __init__(self, tree: EventTree, numbers: Numbers, descriptions: Mapping[str, str]) -> None:
        self._tree, self._numbers, self._descriptions = tree, numbers, descriptions
        # A label of one word is the name that readers know. A sentence is left to the tooltip.
        words = {name: descriptions.get(name, "") for name in tree.functions}
        self._labels = {
            name: shortened(word, _LONGEST_LABEL)
            for name, word in words.items()
            if len(word.split()) == 1 and word != name
        }
        self._head = _HEAD + (_LABEL if self._labels else 0)
        self._root, self._leaves = _grow(tree, True)
        if len(self._leaves) > 2 * len(tree.paths) + 8:  # the gaps would crowd out the sequences
            self._root, self._leaves = _grow(tree, False)
        self._counts = Counter(leaf.sequence for leaf in self._leaves)
        start = numbers.figures.get(tree.initiator, Figure(""))
        first = max(text_width(shortened(tree.initiator, _LONGEST_NAME)) * 1.1, text_width(start.text, 10))
        self._lefts = [first + _GAP]
        for name in tree.functions:
            widths = text_width(shortened(name, _LONGEST_NAME)), text_width(self._labels.get(name, ""), 10)
            self._lefts.append(self._lefts[-1] + max(*widths, 36) + _GAP)
        self._names = self._lefts[-1] + 2 * _GAP
        labels = ["sequence", _UNLISTED, *map(self._label, tree.sequences)]
        self._values = self._names + 1.1 * max(map(text_width, labels)) + _GAP
        texts = map(self._figure, tree.sequences)
        self._bars = self._values + 1.1 * max(map(text_width, texts), default=0) + _GAP
        heading_end = self._values + 1.1 * text_width(numbers.heading) + _GAP
        self._width = max(self._bars + (_BAR if numbers.figures else 0), heading_end)
        self._most = max((numbers.figures.get(name, Figure("")).value for name in tree.sequences), default=0)

    def _label(self, sequence: str) -> str:
        return shortened(sequence.removeprefix(f"{self._tree.name}."), _LONGEST_SEQUENCE)

    def _figure(self, sequence: str) -> str:
        text, count = self._numbers.figures.get(sequence, Figure("")).text, self._counts[sequence]
        return f"{text} (all {count} paths)" if text and count > 1 else text

    def _x(self, column: int) -> float:
        return 0 if column < 0 else self._lefts[column] if column < len(self._lefts) else self._names - 6

    def draw(self, parent: Tag) -> tuple[float, float]:
        """Draws the tree, and returns its size."""
        title = shortened(self._tree.name, 2 * _LONGEST_SEQUENCE)
        parent.write(title, 0, 12, "heading").mark("element", self._tree.name)
        y, bands = 22.0, []
        for number, leaf in enumerate(self._leaves):
            if number % _ROWS_BETWEEN_HEADINGS == 0:
                self._headings(parent, y, number == 0)
                bands.append(y)
                y += self._head
            leaf.y, y = y + _ROW - 8, y + _ROW
            self._row(parent, leaf)
        y += 8
        parent.add("path", "grid", d="".join(f"M{left:.1f} 22V{y}" for left in self._lefts))
        branches = [self._root]
        for branch in branches:
            branches += branch.forks
        for branch in reversed(branches):
            if branch.forks:
                branch.y = (branch.forks[0].y + branch.forks[-1].y) / 2
                for top in bands:  # a line and its label keep clear of the headings
                    if top - 3 < branch.y < top + self._head + 6:
                        branch.y = max(top - 3, branch.forks[0].y)
            self._line(parent, branch)
        if start := self._numbers.figures.get(self._tree.initiator):
            parent.write(start.text, 0, self._root.y - 5, "detail")
        return max(self._width, 1.1 * text_width(title, 13)), y

    def _headings(self, parent: Tag, y: float, first: bool) -> None:
        parent.add("rect", "card unlined", y=y, width=self._width, height=self._head - 8)
        columns = zip((-4, *self._lefts), (self._tree.initiator, *self._tree.functions), strict=False)
        for left, name in columns:
            heading = parent.add("g")
            heading.mark("element", name)
            heading.tooltip(name, self._descriptions.get(name, ""))
            heading.write(shortened(name, _LONGEST_NAME), left + 6, y + 15, "strong" if first else "detail")
            if name in self._labels:
                heading.write(self._labels[name], left + 6, y + 15 + _LABEL, "detail")
        parent.write("sequence", self._names, y + 15, "strong" if first else "detail")
        parent.write(self._numbers.heading, self._values, y + 15, "strong" if first else "detail")

    def _line(self, parent: Tag, branch: _Branch) -> None:
        left, right = self._x(branch.start), self._x(branch.end)
        is_unlisted = not branch.forks and branch.sequence is None
        parent.add(
            "path", "wire dashed" if is_unlisted else "line", d=f"M{left:.1f} {branch.y:.1f}H{right:.1f}"
        )
        if branch.forks:
            parent.add("path", "line", d=f"M{right:.1f} {branch.forks[0].y:.1f}V{branch.forks[-1].y:.1f}")
        if branch.state:
            most = int((self._x(branch.start + 1) - left - 6) / 6)
            word = {SUCCESS: "ok", FAILURE: "fails"}.get(branch.state, branch.state)
            parent.write(shortened(word, most), left + 5, branch.y - 4, "detail")

    def _row(self, parent: Tag, leaf: _Branch) -> None:
        if (name := leaf.sequence) is None:
            parent.write(_UNLISTED, self._names, leaf.y + 4, "detail")
            return
        figure, row = self._numbers.figures.get(name, Figure("")), parent.add("g", "sequence")
        row.mark("element", name)
        row.tooltip(name, self._descriptions.get(name, ""), figure.details)
        row.write(
            self._label(name), self._names, leaf.y + 4, "strong" if figure.value == self._most > 0 else ""
        )
        row.write(self._figure(name), self._values, leaf.y + 4)
        if figure.value > 0:
            length = max(_BAR * (1 + (math.log10(figure.value) - math.log10(self._most)) / _DECADES), 1)
            row.add("rect", "heat", x=self._bars, y=leaf.y - 5, width=length, height=10)
