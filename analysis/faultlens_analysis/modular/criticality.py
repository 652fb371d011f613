"""When a module decides the root of logic with negations, where its repair too can fail the root.

In the long run a module fails as often as it is repaired. So it fails the root at its own rate of failures,
times the probability that the root differs between its two states (the Boolean difference).
"""

from collections.abc import Iterator

from faultlens_analysis.bdd.formula import Formula, Operator
from faultlens_analysis.modular.split import DynamicModule, Split
from faultlens_analysis.net.nodes import NodeKind
from faultlens_language.base.graphs import reachable
from faultlens_language.model.gates import Connective

_MOST_WORK = 1_000_000  # gates, over the formulas of all modules that need one of their own


def signs_of(split: Split) -> list[set[bool]]:
    """For each module, whether the root reads it plainly (True), negated (False), or both."""

    def below(signed: tuple[int, bool]) -> Iterator[tuple[int, bool]]:
        index, sign = signed
        if node := split.static.get(index):
            for each in node.reads:
                if node.kind != NodeKind.NOT:
                    yield each, sign
                if node.kind in (NodeKind.NOT, NodeKind.XOR):
                    yield each, not sign

    reached = reachable([(split.roots[0], True)], below)
    return [{sign for sign in (True, False) if (each.places[0], sign) in reached} for each in split.dynamic]


def has_long_run_rate(split: Split) -> bool:
    """Whether the root's rate of failures, by cause, follows from those of its modules of one output each.

    A dependency acts a wave late, which under a negation can fail the root for that wave.
    """
    signs = signs_of(split)
    negated = (piece for piece, each in zip(split.dynamic, signs, strict=True) if False in each)
    return (
        all(node.kind != NodeKind.HOLD for node in split.static.values())
        and all(map(_has_one_cause, negated))
        and sum(len(each) > 1 for each in signs) * len(split.static) <= _MOST_WORK
    )


def _has_one_cause(piece: DynamicModule) -> bool:
    """Whether it is known whose repair brings the module's output back, if anything does."""
    nodes = piece.net.nodes
    return nodes[piece.outputs[0]].irreversible or [n.kind for n in nodes] == [NodeKind.EVENT, NodeKind.FUSE]


def difference(formula: Formula, root: int, variable: int) -> tuple[Formula, int]:
    """A formula and its root, which holds where the given root depends on the variable."""
    operators, roots = list(formula.operators), []

    def add(operator: Operator) -> int:
        operators.append(operator)
        return formula.variables + len(operators) - 1

    for constant in (Connective.AND, Connective.OR):  # true, and false
        new = {variable: add(Operator(constant, (), 0))}
        for number, operator in enumerate(formula.operators, formula.variables):
            if not new.keys().isdisjoint(operator.inputs):
                inputs = tuple(new.get(each, each) for each in operator.inputs)
                new[number] = add(operator._replace(inputs=inputs))
        roots.append(new.get(root, root))
    differs = add(Operator(Connective.XOR, tuple(roots), 0))
    return formula._replace(operators=tuple(operators)), differs
