"""Finds two modes of a block, or two sequences of an event tree, that can hold at once.

Each finding has a witness, and some may be missed.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple, assert_never

from faultlens_language.base.diagnostics import Diagnostic, Related
from faultlens_language.base.graphs import components, reachable
from faultlens_language.checks.decision_diagram import FALSE, TRUE, DecisionDiagram, OutOfSteps
from faultlens_language.checks.relations import can_fail
from faultlens_language.model.elements import Gate, ModeGroup, Restriction, helper_name, owner_of
from faultlens_language.model.gates import Connective
from faultlens_language.model.initiators import initiators
from faultlens_language.model.names import listed, spell
from faultlens_language.resolve.tree import Tree

# Limits on diagram operations, which bound the work of a keystroke: for all gates or blocks, and for each.
_STEPS = 20_000
_STEPS_EACH = 5_000


class _Overlap(NamedTuple):
    """Two modes, and a set of failed events under which both hold."""

    one: str
    other: str
    failed: list[str]


class _Logic(NamedTuple):
    """The static logic below the blocks. It is the search's only input, and the key of its cache."""

    blocks: list[ModeGroup]
    gates: dict[str, Gate]  # the static ones below the blocks, from the bottom up
    # The events that fail freely: each with those that it competes with, or None if it never fails.
    competitors: dict[str, tuple[str, ...] | None]


class ModeOverlaps:
    """Warns of overlapping modes. A change to a rate, or to another part of the tree, repeats no search."""

    def __init__(self) -> None:
        self._logic: _Logic | None = None
        self._found: list[_Overlap] = []

    def check(self, tree: Tree) -> None:
        blocks = [part for part in tree.parts if part.block and len(part.modes) > 1]
        if not blocks or tree.has_cycles:
            return
        if (logic := _logic(tree, blocks)) != self._logic:
            self._logic, self._found = logic, list(_Search(logic).overlaps())
        initiators_of, starts = (
            {each.name: each.initiator for each in blocks},
            initiators(tree.events.values()),
        )
        for one, other, failed in self._found:
            start = initiators_of.get(tree.group_of[one])
            failed = [name for name in failed if name not in starts] if start else failed
            when = f"with only {listed(failed, most=8)} failed" if failed else "with nothing failed"
            message = f"{spell(one)} and {spell(other)} both hold {when}"
            hint = f"That case counts for both. To leave it to the other, add `& !{spell(one)}` here."
            span, related = (
                tree.name_span(other),
                (Related(tree.name_span(one), f"the other {'sequence' if start else 'mode'}"),),
            )
            tree.found.append(Diagnostic("overlapping-modes", span, message, hint, related=related))


def _logic(tree: Tree, blocks: list[ModeGroup]) -> _Logic:
    """The logic below the blocks, without what has an error or cannot fail independently of the rest."""
    modes = {helper_name(part.name, "modes") for part in tree.parts}
    restrictions = list(tree.all(Restriction))
    competing = {name: each.inputs for each in restrictions if each.name in modes for name in each.inputs}
    starts = tuple(initiators(tree.events.values()))
    competing |= dict.fromkeys(starts, starts)  # no two occur at once
    constrained = tree.below(name for each in restrictions if each.name not in modes for name in each.inputs)
    constrained |= tree.erroneous | tree.dependencies_onto.keys() | tree.spare_parts
    constrained |= {rival for name in constrained & competing.keys() for rival in competing[name]}
    logic = _Logic(blocks, {}, {})
    for (name,) in components((block.name for block in blocks), tree.inputs.get):
        if name in constrained or owner_of(name) in tree.erroneous:
            continue
        if (gate := tree.gates.get(name)) and gate.logic:
            logic.gates[name] = gate
        elif (event := tree.events.get(name)) and event.failed_at_start < 1 and event.demand < 1:
            logic.competitors[name] = competing.get(name, (name,)) if can_fail(event) else None
    return logic


class _Search:
    """Builds a decision diagram for each mode, and intersects them in pairs."""

    def __init__(self, logic: _Logic) -> None:
        self._logic, self._diagram, self._left = logic, DecisionDiagram(0), _STEPS
        self._variables: dict[tuple[str, ...], int] = {}
        self._nodes: dict[str, int] = {}

    def overlaps(self) -> Iterator[_Overlap]:
        blocks = {block.name: block for block in self._logic.blocks}
        block_of = {f"{name}.{mode}": name for name, block in blocks.items() for mode in block.modes}
        for name, gate in self._logic.gates.items():
            self._diagram.steps = allowed = min(self._left, _STEPS_EACH)
            with suppress(OutOfSteps):
                if all(each in self._nodes or each in self._logic.competitors for each in gate.inputs):
                    self._nodes[name] = self._of_gate(gate)
            self._left -= allowed - self._diagram.steps
        self._left = _STEPS
        for block in blocks.values():
            self._diagram.steps = allowed = min(self._left, _STEPS_EACH)
            with suppress(OutOfSteps):
                yield from self._of_block(block, blocks, block_of)
            self._left -= allowed - self._diagram.steps

    def _of_gate(self, gate: Gate) -> int:
        diagram, inputs = self._diagram, [self._node(name) for name in gate.inputs]
        assert gate.logic is not None
        match gate.logic:
            case Connective.VOTE:
                return diagram.at_least(gate.threshold, inputs)
            case Connective.NOT:
                return diagram.join("xor", [*inputs, TRUE])
            case Connective.AND | Connective.OR | Connective.XOR:
                return diagram.join(gate.logic.value, inputs)
            case _:
                assert_never(gate.logic)

    def _node(self, name: str) -> int:
        if name not in self._nodes:
            if (competitors := self._logic.competitors[name]) is None:
                return FALSE
            variable = self._variables.setdefault(competitors, len(self._variables))
            self._nodes[name] = self._diagram.has_value(
                variable, competitors.index(name) + 1, len(competitors) + 1
            )
        return self._nodes[name]

    def _in_two_modes(self, block: ModeGroup) -> int:
        modes = (self._nodes.get(f"{block.name}.{mode}", FALSE) for mode in block.modes)
        return self._diagram.at_least(2, list(modes))

    def _of_block(
        self, block: ModeGroup, blocks: Mapping[str, ModeGroup], block_of: Mapping[str, str]
    ) -> Iterator[_Overlap]:
        """The block's first overlap, unless it is inherited from a block that this one reads."""
        diagram, gates = self._diagram, self._logic.gates
        if self._in_two_modes(block) == FALSE:
            return
        modes = [name for mode in block.modes if (name := f"{block.name}.{mode}") in self._nodes]
        own = reachable(modes, lambda n: gates[n].inputs if owner_of(n) in modes and n in gates else None)
        read = sorted({block_of[name] for name in own if name in block_of} - {block.name})
        clean = diagram.join("xor", [TRUE, diagram.join("or", [self._in_two_modes(blocks[n]) for n in read])])
        for one, other in combinations(modes, 2):
            if (both := diagram.join("and", [self._nodes[one], self._nodes[other], clean])) != FALSE:
                groups = list(self._variables)
                failed = sorted(
                    groups[variable][value - 1] for variable, value in diagram.example(both).items()
                )
                yield _Overlap(one, other, failed)
                return
