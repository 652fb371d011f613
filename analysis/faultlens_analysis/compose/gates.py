"""Writes static nodes as the operators of a formula."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from faultlens_analysis.budget import Budget
from faultlens_analysis.net.nodes import STATIC, Kind, Node
from faultlens_language.graphs import components
from faultlens_language.model import Rule

AddGate = Callable[[Rule, Sequence[int], int], int]  # from a rule, inputs and a threshold to the new node

_RULES = {kind: Rule[kind.name] for kind in STATIC} | {Kind.HOLD: Rule.OR}
_BYTES_PER_GATE = 300


def exclusive(contests: Iterable[Sequence[int]], bits: Mapping[int, int], gate: AddGate) -> dict[int, int]:
    """The formula of each competing event: its own bit is true, and none of those before it."""
    found = {}
    for events in contests:
        before = found[events[0]] = bits[events[0]]
        for index in events[1:]:
            found[index] = gate(Rule.AND, (gate(Rule.NOT, (before,), 0), bits[index]), 0)
            before = gate(Rule.OR, (before, bits[index]), 0)
    return found


def add_static(
    static: Mapping[int, Node], own: Mapping[int, int], numbers: dict[int, int], gate: AddGate, budget: Budget
) -> None:
    """Puts each node's formula in `numbers`, where the outputs of the clusters are already.

    `own` has the variable of each event and coin. One that has none never occurs.
    """

    def add(index: int) -> None:
        node = static[index]
        inputs = [numbers[each] for each in node.reads]
        if node.kind in _RULES:
            numbers[index] = gate(_RULES[node.kind], inputs, int(node.number))
        elif index not in own:
            numbers[index] = gate(Rule.OR, (), 0)
        else:
            numbers[index] = gate(Rule.AND, (own[index], *inputs), 0) if inputs else own[index]

    if not any(node.kind == Kind.HOLD for node in static.values()):
        for index in static:
            add(index)
        return
    for loop in components(static, lambda index: [i for i in static[index].reads if i in static]):
        if len(loop) == 1:
            add(loop[0])
            continue
        # Dependencies in a loop start with nothing held down. Each further round has one more trigger down
        # and one more dependent held, or else changes nothing.
        holds = [index for index in loop if static[index].kind == Kind.HOLD]
        others = sorted(set(loop).difference(holds))
        triggers = set(loop).intersection(each for hold in holds for each in static[hold].reads)
        numbers.update(dict.fromkeys(others, gate(Rule.OR, (), 0)))
        for done in range(min(len(triggers), len(holds)) + 1):
            budget.check("unrolling a loop of dependencies", _BYTES_PER_GATE * done * len(loop))
            for index in (*holds, *others):
                add(index)
