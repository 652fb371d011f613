"""The structure function of a tree: a Boolean formula that is true if these events can fail the element."""

import math
from collections import defaultdict
from collections.abc import Sequence

from faultlens_analysis.analyses.cutsets.failure_paths import NO_EVENT, FailurePaths
from faultlens_analysis.bdd.formula import Formula, Operator
from faultlens_analysis.bdd.minimal_sets import minimal_sets
from faultlens_analysis.bdd.set_families import SetFamilies
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.modular.gates import add_static
from faultlens_analysis.modular.sequences import SHORTEST, in_sequence
from faultlens_analysis.modular.split import DynamicModule, Split
from faultlens_analysis.net.nodes import Net, NodeKind
from faultlens_analysis.statespace.explorer import Pattern
from faultlens_language.base.graphs import components
from faultlens_language.model.gates import Connective


class StructureFunction:
    """A formula whose variables are the events, the coins of the static logic, and the clusters' selectors.

    A cluster's output is true if the events allow a path to a state in which it is failed. Where a cluster
    has several outputs, one path must serve them all, so selector variables choose the state's pattern. Of
    competing events, the first whose variable is true is the one that occurs, so no minimal set has two.
    """

    def __init__(self, net: Net, parts: Split, budget: Budget, most: float = math.inf) -> None:
        """`net` is that of an `Outline`. Sets of more than `most` events may come out false."""
        self._budget, self._operators = budget, list[Operator]()
        events, coins = (
            [index for index, node in parts.static.items() if node.kind == kind]
            for kind in (NodeKind.EVENT, NodeKind.COIN)
        )
        clustered = {piece.net.names[i] for piece in parts.dynamic for i in piece.net.of_kind(NodeKind.EVENT)}
        self.events = [*(net.names[index] for index in events), *sorted(clustered)]
        self.coins = [net.names[index] for index in coins]
        self._event = {name: variable for variable, name in enumerate(self.events)}
        own = {index: self._event[net.names[index]] for index in events}
        own |= {index: variable for variable, index in enumerate(coins, len(self.events))}

        # Where a cluster is one chain of events in sequence, all of them are its only cut set.
        chains = {piece: events for piece in parts.dynamic if len(events := in_sequence(piece)) >= SHORTEST}
        others = (piece for piece in parts.dynamic if piece not in chains)
        clusters = [(piece, FailurePaths(piece.net, piece.outputs, budget, most)) for piece in others]
        self._variables, choices = len(self.events) + len(self.coins), []
        for _, paths in clusters:
            count = len(set(paths.patterns))
            bits = 0 if count <= 2 and len(paths.starts) == 1 else (count - 1).bit_length()
            choices.append(range(self._variables, self._variables + bits))
            self._variables += bits
        self._nodes: dict[int, int] = {}
        for piece, chain in chains.items():
            variables = [self._event[piece.net.names[index]] for index in chain]
            self._nodes[piece.places[0]] = self._gate(Connective.AND, variables)
        for (piece, paths), choice in zip(clusters, choices, strict=True):
            self._add_cluster(piece, paths, choice)
        add_static(parts.static, own, parts.competing_modes, self._nodes, self._gate, budget)
        tied = tuple(tuple(own[index] for index in modes) for modes in parts.competing_modes)
        self.formula = Formula(self._variables, tuple(self._operators), tied=tied)
        self.root = self._nodes[parts.roots[0]]
        self.free = range(len(self.events), self._variables)
        self.is_complete = most == math.inf or not clusters  # whether it is right for sets of every size

    def minimal_sets(self, budget: Budget) -> tuple[SetFamilies, int]:
        """A store, and the family of the minimal cut sets in it."""
        return minimal_sets(self.formula, self.root, budget, self.free)

    def _gate(self, connective: Connective, inputs: Sequence[int], threshold: int = 0) -> int:
        if len(inputs) == 1 and connective in (Connective.AND, Connective.OR):
            return inputs[0]
        self._operators.append(Operator(connective, tuple(inputs), threshold))
        return self._variables + len(self._operators) - 1

    def _add_cluster(self, piece: DynamicModule, paths: FailurePaths, choice: range) -> None:
        """Adds a cluster's outputs. A selected pattern that no path reaches leaves them as at the start."""
        start, chosen = paths.patterns[paths.starts[0]], {}
        sides = [(self._gate(Connective.NOT, [bit]), bit) for bit in choice]
        for code, (pattern, reached) in enumerate(self._reached(paths).items()):
            bits = [side[code >> place & 1] for place, side in enumerate(sides)]
            chosen[pattern] = self._gate(Connective.AND, [*bits, reached])
        for output, place in enumerate(piece.places):
            differing = [node for pattern, node in chosen.items() if pattern[output] != start[output]]
            changed = self._gate(Connective.OR, differing)
            self._nodes[place] = self._gate(Connective.NOT, [changed]) if start[output] else changed

    def _reached(self, paths: FailurePaths) -> dict[Pattern, int]:
        """For each pattern of the outputs, the node that is true if the events allow a path to it."""
        entries = defaultdict(list, {start: [self._gate(Connective.AND, [])] for start in paths.starts})
        found: dict[Pattern, list[int]] = defaultdict(list)
        # States that lead to each other do so without a further event, so they share one node.
        for component in reversed(
            components(paths.starts, lambda state: [end for _, end in paths.steps[state]])
        ):
            self._budget.check("joining the orders of failure")
            here = self._gate(
                Connective.OR, [entry for state in component for entry in entries.pop(state, ())]
            )
            causes: dict[int, list[int]] = defaultdict(list)
            for state in component:
                found[paths.patterns[state]].append(here)
                for cause, end in paths.steps[state]:
                    causes[end].append(cause)
            for end, some in causes.items():
                if NO_EVENT in some:
                    entries[end].append(here)
                else:
                    variables = [self._event[paths.net.names[cause]] for cause in some]
                    entries[end].append(
                        self._gate(Connective.AND, [here, self._gate(Connective.OR, variables)])
                    )
        return {pattern: self._gate(Connective.OR, nodes) for pattern, nodes in found.items()}
