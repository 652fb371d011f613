"""A tree as a Boolean formula over its events: true if these events can bring the element down."""

import math
from collections import defaultdict
from collections.abc import Sequence

from faultlens_analysis.analyses.cutsets.paths import NO_EVENT, Paths
from faultlens_analysis.bdd.formula import Formula, Operator
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.modular.gates import add_static
from faultlens_analysis.modular.sequences import SHORTEST, in_sequence
from faultlens_analysis.modular.split import Piece, Split
from faultlens_analysis.net.nodes import Net, NodeKind
from faultlens_analysis.statespace.explorer import Pattern
from faultlens_language.base.graphs import components
from faultlens_language.model.gates import Connective


class Logic:
    """The variables are the events, then the coins of the static logic, then the choices of the clusters.

    A cluster's output is true if the events allow a path to a state in which it is down. Where a cluster
    has several outputs, one path must serve them all, so further variables choose the state's pattern.
    Of competing events, the first whose variable is true is the one that occurs. So no minimal set has two.
    """

    def __init__(self, net: Net, parts: Split, budget: Budget, most: float = math.inf) -> None:
        """`net` is that of an outline. Sets of more than `most` events may come out false."""
        self._budget, self._operators = budget, list[Operator]()
        static = {
            kind: [i for i, n in parts.static.items() if n.kind == kind]
            for kind in (NodeKind.EVENT, NodeKind.COIN)
        }
        self.ordered = {
            piece.net.names[i] for piece in parts.pieces for i in piece.net.of_kind(NodeKind.EVENT)
        }
        self.events = [*(net.names[index] for index in static[NodeKind.EVENT]), *sorted(self.ordered)]
        self.coins = [net.names[index] for index in static[NodeKind.COIN]]
        self._event = {name: variable for variable, name in enumerate(self.events)}
        self._own = {index: self._event[net.names[index]] for index in static[NodeKind.EVENT]}
        self._own |= {
            index: variable for variable, index in enumerate(static[NodeKind.COIN], len(self.events))
        }

        # All events of a line are its one cut set.
        lines = {piece: events for piece in parts.pieces if len(events := in_sequence(piece)) >= SHORTEST}
        others = (piece for piece in parts.pieces if piece not in lines)
        clusters = [(piece, Paths(piece.net, piece.outputs, budget, most)) for piece in others]
        self._variables, choices = len(self.events) + len(self.coins), []
        for _, paths in clusters:
            count = len(set(paths.patterns))
            bits = 0 if count <= 2 and len(paths.starts) == 1 else (count - 1).bit_length()
            choices.append(range(self._variables, self._variables + bits))
            self._variables += bits
        self._nodes: dict[int, int] = {}
        for piece, line in lines.items():
            self._nodes[piece.places[0]] = self._gate(
                Connective.AND, [self._event[piece.net.names[i]] for i in line]
            )
        for (piece, paths), choice in zip(clusters, choices, strict=True):
            self._add_cluster(piece, paths, choice)
        add_static(parts.static, self._own, parts.contests, self._nodes, self._gate, budget)
        tied = tuple(tuple(self._own[index] for index in events) for events in parts.contests)
        self.formula = Formula(self._variables, tuple(self._operators), tied=tied)
        self.root = self._nodes[parts.roots[0]]
        self.free = range(len(self.events), self._variables)

    def _gate(self, connective: Connective, inputs: Sequence[int], threshold: int = 0) -> int:
        if len(inputs) == 1 and connective in (Connective.AND, Connective.OR):
            return inputs[0]
        self._operators.append(Operator(connective, tuple(inputs), threshold))
        return self._variables + len(self._operators) - 1

    def _add_cluster(self, piece: Piece, paths: Paths, choice: range) -> None:
        """A choice that the events do not allow leaves the outputs as they are at the start."""
        start, chosen = paths.patterns[paths.starts[0]], {}
        sides = [(self._gate(Connective.NOT, [bit]), bit) for bit in choice]
        for code, (pattern, reached) in enumerate(self._reached(paths).items()):
            bits = [side[code >> place & 1] for place, side in enumerate(sides)]
            chosen[pattern] = self._gate(Connective.AND, [*bits, reached])
        for output, place in enumerate(piece.places):
            changed = self._gate(
                Connective.OR, [node for p, node in chosen.items() if p[output] != start[output]]
            )
            self._nodes[place] = self._gate(Connective.NOT, [changed]) if start[output] else changed

    def _reached(self, paths: Paths) -> dict[Pattern, int]:
        """For each pattern of the outputs, the node that is true if the events allow a path to it."""
        ways: dict[int, list[int]] = defaultdict(
            list, {s: [self._gate(Connective.AND, [])] for s in paths.starts}
        )
        found: dict[Pattern, list[int]] = defaultdict(list)
        # States that lead to each other do so without a further event, so they share one node.
        for loop in reversed(components(paths.starts, lambda state: [end for _, end in paths.steps[state]])):
            self._budget.check("joining the orders of failure")
            here = self._gate(Connective.OR, [way for state in loop for way in ways.pop(state, ())])
            causes: dict[int, list[int]] = defaultdict(list)
            for state in loop:
                found[paths.patterns[state]].append(here)
                for cause, end in paths.steps[state]:
                    causes[end].append(cause)
            for end, some in causes.items():
                if NO_EVENT in some:
                    ways[end].append(here)
                else:
                    any_of = self._gate(
                        Connective.OR, [self._event[paths.net.names[cause]] for cause in some]
                    )
                    ways[end].append(self._gate(Connective.AND, [here, any_of]))
        return {pattern: self._gate(Connective.OR, nodes) for pattern, nodes in found.items()}
