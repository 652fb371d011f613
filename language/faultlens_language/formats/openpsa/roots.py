"""Chooses the top event of an Open-PSA file, which names none, among the gates that no other uses."""

from collections.abc import Mapping, Sequence

from faultlens_language.base.graphs import components, reachable
from faultlens_language.model.elements import Event, Gate


def largest(roots: Sequence[str], elements: Mapping[str, Event | Gate]) -> str:
    """The root with the most basic events below it, then with the most gates, then the first."""
    if len(roots) == 1:
        return roots[0]
    inputs = {name: each.inputs for name, each in elements.items() if isinstance(each, Gate)}
    # Counting a shared event at each use gives an upper bound, which spares most roots a walk of their own.
    most: dict[str, int] = {}
    for (name,) in components(roots, inputs.get):
        most[name] = min(len(elements), sum(most[each] for each in inputs[name])) if name in inputs else 1
    best, best_size = roots[0], (-1, 0, 0)
    for place, root in sorted(enumerate(roots), key=lambda each: -most[each[1]]):
        if most[root] < best_size[0]:
            break
        below = reachable([root], inputs.get)
        gates = len(below & inputs.keys())
        if (size := (len(below) - gates, gates, -place)) > best_size:
            best, best_size = root, size
    return best
