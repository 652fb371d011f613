"""The sequences that are shown with an element, and their ranking. Needs no NumPy."""

from collections.abc import Iterable
from itertools import groupby

from faultlens_analysis.core.results import Result
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Gate, Model
from faultlens_language.model.event_trees import EventTree
from faultlens_language.model.gates import GateKind


def sequences_of(model: Model, element: str) -> list[str]:
    """The sequences that the element is any of, through OR gates, in the order of their event trees."""
    sequences = dict.fromkeys(name for tree in model.event_trees for name in tree.sequences)
    if not sequences:
        return []

    def alternatives(name: str) -> tuple[str, ...]:
        gate = model.elements[name]
        return (
            gate.inputs
            if isinstance(gate, Gate) and gate.kind is GateKind.OR and name not in sequences
            else ()
        )

    below = reachable([element], alternatives)
    return [name for name in sequences if name in below and name != element]


def ranked(model: Model, results: Iterable[Result]) -> list[Result]:
    """The results, with each unbroken run of those about sequences sorted from the largest down."""
    sequences = {name for tree in model.event_trees for name in tree.sequences}
    found: list[Result] = []
    for is_sequence, run in groupby(results, lambda each: each.element in sequences):
        some = list(run)
        if is_sequence and len({(each.metric, each.time) for each in some}) == 1:
            some.sort(key=lambda each: -each.value)
        found += some
    return found


def trees_of(model: Model, element: str | None) -> list[EventTree]:
    """The event trees whose sequences make up the element. Without an element, those of the top events."""
    roots = model.tops if element is None else (element,)
    below = {name for root in roots for name in sequences_of(model, root)}
    below.update(roots if element is None else ())
    return [tree for tree in model.event_trees if tree.name in roots or not below.isdisjoint(tree.sequences)]
