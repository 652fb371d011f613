"""Finds two modes of a block that can hold at once. Each finding has a proof, and some may be missed."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

from faultlens_language.base.diagnostics import Diagnostic, Related
from faultlens_language.base.graphs import components, reachable
from faultlens_language.checks.valuations import FALSE, TRUE, Exhausted, Valuations
from faultlens_language.model.elements import Gate, ModeGroup, Restriction, helper_name, owner_of
from faultlens_language.model.gates import Connective, GateKind
from faultlens_language.model.names import listed, spell
from faultlens_language.resolve.tree import Tree

# For all gates or all blocks, and for one of them. They bound the work of a keystroke.
_STEPS = 20_000
_STEPS_EACH = 5_000
_STATIC = (GateKind.AND, GateKind.OR, GateKind.VOTE, GateKind.XOR, GateKind.NOT)


class _Overlap(NamedTuple):
    one: str
    other: str
    failed: list[str]


class _Logic(NamedTuple):
    """All that the search looks at."""

    blocks: list[ModeGroup]
    gates: dict[str, Gate]  # the static ones below the blocks, from the bottom up
    # The events that fail freely: each with those that it competes with, or None if it never fails.
    rivals: dict[str, tuple[str, ...] | None]


class Overlaps:
    """A change to a rate, or to another part of the tree, repeats no search."""

    def __init__(self) -> None:
        self._logic: _Logic | None = None
        self._found: list[_Overlap] = []

    def check(self, tree: Tree) -> None:
        blocks = [part for part in tree.parts if part.block and len(part.modes) > 1]
        if not blocks or tree.order is None:
            return
        if (logic := _logic(tree, blocks)) != self._logic:
            self._logic, self._found = logic, list(_Search(logic).overlaps())
        for one, other, failed in self._found:
            when = f"with only {listed(failed, most=8)} failed" if failed else "with nothing failed"
            tree.found.append(
                Diagnostic(
                    "overlapping-modes",
                    tree.name_span(other),
                    f"{spell(one)} and {spell(other)} both hold {when}",
                    f"That case counts for both. To leave it to the other, add `& !{spell(one)}` here.",
                    related=(Related(tree.name_span(one), "the other mode"),),
                )
            )


def _logic(tree: Tree, blocks: list[ModeGroup]) -> _Logic:
    """Leaves out whatever has an error, or cannot fail at any time regardless of the rest."""
    modes = {helper_name(part.name, "modes") for part in tree.parts}
    restrictions = list(tree.all(Restriction))
    competing = {name: each.inputs for each in restrictions if each.name in modes for name in each.inputs}
    bound = tree.below(name for each in restrictions if each.name not in modes for name in each.inputs)
    bound |= tree.doubtful | tree.dependencies_onto.keys() | tree.spare_parts
    bound |= {rival for name in bound & competing.keys() for rival in competing[name]}
    logic = _Logic(blocks, {}, {})
    for (name,) in components((block.name for block in blocks), tree.inputs.get):
        if name in bound or owner_of(name) in tree.doubtful:
            continue
        if (gate := tree.gates.get(name)) and gate.kind in _STATIC:
            logic.gates[name] = gate
        elif (event := tree.events.get(name)) and event.failed_at_start < 1 and event.demand < 1:
            can_fail = event.wears or event.failed_at_start or event.demand
            logic.rivals[name] = competing.get(name, (name,)) if can_fail else None
    return logic


class _Search:
    def __init__(self, logic: _Logic) -> None:
        self._logic, self._sets, self._left = logic, Valuations(0), _STEPS
        self._variables: dict[tuple[str, ...], int] = {}
        self._nodes: dict[str, int] = {}

    def overlaps(self) -> Iterator[_Overlap]:
        blocks = {block.name: block for block in self._logic.blocks}
        whole = {f"{name}.{mode}": name for name, block in blocks.items() for mode in block.modes}
        for name, gate in self._logic.gates.items():
            self._sets.steps = allowed = min(self._left, _STEPS_EACH)
            with suppress(Exhausted):
                if all(each in self._nodes or each in self._logic.rivals for each in gate.inputs):
                    self._nodes[name] = self._of_gate(gate)
            self._left -= allowed - self._sets.steps
        self._left = _STEPS
        for block in blocks.values():
            self._sets.steps = allowed = min(self._left, _STEPS_EACH)
            with suppress(Exhausted):
                yield from self._of_block(block, blocks, whole)
            self._left -= allowed - self._sets.steps

    def _of_gate(self, gate: Gate) -> int:
        sets, inputs = self._sets, [self._node(name) for name in gate.inputs]
        match gate.kind:
            case GateKind.VOTE:
                return sets.at_least(gate.threshold, inputs)
            case GateKind.NOT | GateKind.XOR:
                return sets.join("xor", [*inputs, int(gate.logic is Connective.NOT)])
        return sets.join("and" if gate.logic is Connective.AND else "or", inputs)

    def _node(self, name: str) -> int:
        if name not in self._nodes:
            if (rivals := self._logic.rivals[name]) is None:
                return FALSE
            variable = self._variables.setdefault(rivals, len(self._variables))
            self._nodes[name] = self._sets.has_value(variable, rivals.index(name) + 1, len(rivals) + 1)
        return self._nodes[name]

    def _in_two(self, block: ModeGroup) -> int:
        modes = (self._nodes.get(f"{block.name}.{mode}", FALSE) for mode in block.modes)
        return self._sets.at_least(2, list(modes))

    def _of_block(
        self, block: ModeGroup, blocks: Mapping[str, ModeGroup], whole: Mapping[str, str]
    ) -> Iterator[_Overlap]:
        """An overlap that a block only takes over from one that it reads is reported there."""
        sets, gates = self._sets, self._logic.gates
        if self._in_two(block) == FALSE:
            return
        modes = [name for mode in block.modes if (name := f"{block.name}.{mode}") in self._nodes]
        own = reachable(modes, lambda n: gates[n].inputs if owner_of(n) in modes and n in gates else None)
        read = sorted({whole[name] for name in own if name in whole} - {block.name})
        clean = sets.join("xor", [TRUE, sets.join("or", [self._in_two(blocks[name]) for name in read])])
        for one, other in combinations(modes, 2):
            if (both := sets.join("and", [self._nodes[one], self._nodes[other], clean])) != FALSE:
                groups = list(self._variables)
                failed = sorted(groups[variable][value - 1] for variable, value in sets.example(both).items())
                yield _Overlap(one, other, failed)
                return
