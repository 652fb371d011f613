"""Lays out the open part of a forest. An open gate stands above its inputs; the rest is in columns.

A general graph layout would put 500 events side by side, and move them all at each keystroke.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from faultlens_analysis.render.pictures.folding import Forest, Node

ROW = 36
CARD = 26  # the box with an open gate's name
SYMBOL_TOP = CARD + 8
BUS = SYMBOL_TOP + 36 + 22  # the line from which its inputs hang
INDENT = 14  # from the line that leads down a column to its rows

_LEVEL = BUS + 14
_GAP = 14
_TREE_GAP = 30
_LEAST_WIDTH = 520


@dataclass(eq=False)
class Block:
    """An open gate with all that is below it, or else a column of rows."""

    gate: Node | None
    rows: Sequence[Node] = ()
    blocks: list["Block"] = field(default_factory=list)
    width: float = 0
    height: float = 0
    stem: float = 0  # where the line from above meets it, from its left edge
    x: float = 0  # from the block above it until all is placed, then from the origin
    y: float = 0


@dataclass(frozen=True)
class Layout:
    blocks: list[Block]  # each before those below it
    roots: list[Block]
    width: float
    height: float
    divider: float | None  # between the top event's tree and the others


def lay_out(forest: Forest, width_of: Callable[[Node], float]) -> Layout:
    """Places the top event's tree, and the other trees in rows below it."""
    top, *others = forest.roots
    roots = _blocks([top]) + _blocks(sorted(others, key=lambda node: not node.open))
    blocks = list(roots)
    for block in blocks:
        if block.gate:
            block.blocks = _blocks(block.gate.children)
            blocks += block.blocks
    for block in reversed(blocks):
        _measure(block, width_of)
    divider = roots[0].height + _TREE_GAP / 2 if others else None
    _pack_in_rows(roots[1:], max(roots[0].width, _LEAST_WIDTH), roots[0].height + _TREE_GAP)
    width = max(root.x + root.width for root in roots)
    roots[0].x = (width - roots[0].width) / 2
    for block in blocks:
        for below in block.blocks:
            below.x, below.y = block.x + below.x, block.y + _LEVEL
    return Layout(blocks, roots, width, max(root.y + root.height for root in roots), divider)


def _blocks(nodes: Sequence[Node]) -> list[Block]:
    blocks = []
    for is_open, run in groupby(nodes, lambda node: node.open):
        members = list(run)
        if is_open:
            blocks += [Block(node) for node in members]
        else:  # many rows make a patch that is about as wide as high
            length = math.ceil(len(members) / math.ceil(math.sqrt(len(members) / 12)))
            blocks += [Block(None, members[at : at + length]) for at in range(0, len(members), length)]
    return blocks


def _measure(block: Block, width_of: Callable[[Node], float]) -> None:
    """Sets a block's size and stem, and its children's offsets. They have been measured already."""
    if block.gate is None:
        block.width, block.height = INDENT + max(map(width_of, block.rows)), ROW * len(block.rows)
        return
    right = 0.0
    for below in block.blocks:
        below.x, right = right, right + below.width + _GAP
    first, last, own = block.blocks[0], block.blocks[-1], width_of(block.gate)
    stem = (first.x + first.stem + last.x + last.stem) / 2
    if len(block.blocks) == 1 and first.gate is None:
        stem = min(own, first.width) / 2  # above the column, which then needs no room to its left
    shift = max(own / 2 - stem, 0)
    for below in block.blocks:
        below.x += shift
    block.stem = stem + shift
    block.width = max(right - _GAP + shift, block.stem + own / 2)
    block.height = _LEVEL + max(below.height for below in block.blocks)


def _pack_in_rows(blocks: Sequence[Block], width: float, top: float) -> None:
    """Places the blocks from left to right, and starts a new row where the width is used up."""
    width = max(width, math.sqrt(sum(block.width * block.height for block in blocks)))
    x, bottom = 0.0, top
    for block in blocks:
        if x and x + block.width > width:
            x, top = 0, bottom + _TREE_GAP
        block.x, block.y = x, top
        x, bottom = x + block.width + _TREE_GAP, max(bottom, top + block.height)
