"""Writes static nodes as the operators of a formula."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.nodes import STATIC, Node, NodeKind
from faultlens_language.base.graphs import components
from faultlens_language.model.gates import Connective

# From a connective, inputs and a threshold to the new node.
AddGate = Callable[[Connective, Sequence[int], int], int]

_CONNECTIVES = {kind: Connective[kind.name] for kind in STATIC} | {NodeKind.HOLD: Connective.OR}
_BYTES_PER_GATE = 300
_MANY_MODES = 16
_DOING = "writing the tree as a formula"


def _exclusive(
    competing_modes: Iterable[Sequence[int]], bits: Mapping[int, int], gate: AddGate, budget: Budget
) -> dict[int, int]:
    """The formula of each competing event: its own bit is true, and none of those before it."""
    found = {}
    for events in competing_modes:
        before = found[events[0]] = bits[events[0]]
        for index in budget.paced(events[1:], _DOING):
            found[index] = gate(Connective.AND, (gate(Connective.NOT, (before,), 0), bits[index]), 0)
            before = gate(Connective.OR, (before, bits[index]), 0)
    return found


def _any_of(chosen: Collection[int], events: Sequence[int], bits: Mapping[int, int], gate: AddGate) -> int:
    """The formula of "one of the chosen among these competing events occurs".

    An OR of their own formulas says the same, but their diagrams together grow with the square of `events`.
    """
    later = gate(Connective.OR, (), 0)
    for index in reversed(events):
        if index in chosen:
            later = gate(Connective.OR, (bits[index], later), 0)
        else:
            later = gate(Connective.AND, (gate(Connective.NOT, (bits[index],), 0), later), 0)
    return later


def add_static(
    static: Mapping[int, Node],
    bits: Mapping[int, int],
    competing_modes: Sequence[Sequence[int]],
    numbers: dict[int, int],
    gate: AddGate,
    budget: Budget,
) -> None:
    """Puts each node's formula in `numbers`, which already holds the outputs of the dynamic modules.

    `bits` has the variable of each event and coin. One that has none never occurs. Of the events in one of
    the `competing_modes`, only the first whose variable is true does.
    """
    own = {**bits, **_exclusive(competing_modes, bits, gate, budget)}
    contest_of = {index: place for place, events in enumerate(competing_modes) for index in events}

    def terms(inputs: Sequence[int]) -> list[int]:
        """The formulas under an OR, with one for many modes of a component."""
        groups = defaultdict(set)
        for index in contest_of.keys() & inputs:
            groups[contest_of[index]].add(index)
        many = {place: groups[place] for place in sorted(groups) if len(groups[place]) > _MANY_MODES}
        joined = [_any_of(chosen, competing_modes[place], bits, gate) for place, chosen in many.items()]
        return [*joined, *(numbers[index] for index in inputs if contest_of.get(index) not in many)]

    def add(index: int) -> None:
        node = static[index]
        wide = node.kind == NodeKind.OR and len(node.inputs) > _MANY_MODES and competing_modes
        inputs = terms(node.reads) if wide else [numbers[each] for each in node.reads]
        if node.kind in _CONNECTIVES:
            numbers[index] = gate(_CONNECTIVES[node.kind], inputs, int(node.number))
        elif index not in own:
            numbers[index] = gate(Connective.OR, (), 0)
        else:
            numbers[index] = gate(Connective.AND, (own[index], *inputs), 0) if inputs else own[index]

    if not any(node.kind == NodeKind.HOLD for node in static.values()):
        for index in budget.paced(static, _DOING):
            add(index)
        return
    below = {i: [each for each in static[i].reads if each in static] for i in budget.paced(static, _DOING)}
    for loop in budget.paced(components(static, below.get), _DOING):
        if len(loop) == 1:
            add(loop[0])
            continue
        # Dependencies in a loop start with nothing held down. Each further round has one more trigger down
        # and one more dependent held, or else changes nothing.
        holds = [index for index in loop if static[index].kind == NodeKind.HOLD]
        others = sorted(set(loop).difference(holds))
        triggers = set(loop).intersection(each for hold in holds for each in static[hold].reads)
        numbers.update(dict.fromkeys(others, gate(Connective.OR, (), 0)))
        for done in range(min(len(triggers), len(holds)) + 1):
            budget.check("unrolling a loop of dependencies", _BYTES_PER_GATE * done * len(loop))
            for index in (*holds, *others):
                add(index)
