"""The lists that a simple strategy may reorder, in groups that are searched together."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import permutations, product

from faultlens_analysis.synthesis.simple.record import Lists
from faultlens_language.base.graphs import Groups
from faultlens_language.model.elements import Gate, Model, RepairBox
from faultlens_language.model.gates import GateKind

Pool = Lists  # the spare gates that share spares, or one repair box, with their inputs as written

_FEW_ORDERS = 330  # two gates with two spares each, or three with one
_DEEPEST = 6  # levels below a pool that must be alike in its copies


def spare_pools(model: Model, gates: Collection[str]) -> list[Pool]:
    """The pools that hold any of these gates."""
    spare_gates = [e for e in model.elements.values() if isinstance(e, Gate) and e.kind is GateKind.SPARE]
    groups, found = Groups[tuple[str, bool]](), defaultdict[object, dict[str, tuple[str, ...]]](dict)
    for gate in spare_gates:
        for name in gate.inputs:
            groups.join((gate.name, True), (name, False))
    for gate in spare_gates:
        found[groups.leader((gate.name, True))][gate.name] = gate.inputs
    return [pool for pool in found.values() if not pool.keys().isdisjoint(gates)]


def crew_pools(model: Model) -> list[Pool]:
    """The repair boxes in which the list decides who waits."""
    boxes = (each for each in model.elements.values() if isinstance(each, RepairBox))
    return [
        {box.name: box.events} for box in boxes if box.policy == "priority" and len(box.events) > box.crews
    ]


def names_in(pool: Pool) -> list[str]:
    return list(dict.fromkeys(name for owner, inputs in pool.items() for name in (owner, *inputs)))


def copies_among(model: Model, pools: Sequence[Pool]) -> list[list[Pool]]:
    """The pools, grouped with those that differ only in their names."""

    @cache
    def shape(name: str, depth: int) -> object:
        element = model.elements[name]
        if isinstance(element, Gate):
            below = tuple(shape(each, depth - 1) for each in element.inputs) if depth else name
            return element._replace(name="", inputs=()), below
        return element._replace(name="", events=()) if isinstance(element, RepairBox) else element[1:]

    found = defaultdict[object, list[Pool]](list)
    for pool in pools:
        names = names_in(pool)
        pattern = tuple(tuple(map(names.index, inputs)) for inputs in pool.values())
        found[pattern, tuple(shape(name, _DEEPEST) for name in names)].append(pool)
    return list(found.values())


def for_copies(lists: Lists, copies: Sequence[Pool]) -> Lists:
    """New lists for the first of the copies, and the same for each other."""
    found: dict[str, tuple[str, ...]] = {}
    for copy in copies:
        own = dict(zip(names_in(copies[0]), names_in(copy), strict=True))
        found |= {own[owner]: tuple(own[name] for name in inputs) for owner, inputs in lists.items()}
    return found


def _placed(inputs: tuple[str, ...], name: str, place: int) -> tuple[str, ...]:
    rest = [each for each in inputs if each != name]
    return (*rest[:place], name, *rest[place:])


def new_orders(now: Lists, fixed: int) -> Iterator[Lists]:
    """The orders near the present one. The first `fixed` inputs of each list stay."""
    movable = dict.fromkeys(name for inputs in now.values() for name in inputs[fixed:])
    for place in (fixed, len(movable) + fixed):  # in all lists at once, since gates may gain only together
        for name in movable:
            yield {
                key: _placed(each, name, place) if name in each[fixed:] else each for key, each in now.items()
            }
    for owner, inputs in now.items():
        free = inputs[fixed:]
        moved = (_placed(free, name, to) for at, name in enumerate(free) for to in (0, at + 1, len(free)))
        for order in permutations(free) if len(free) <= 3 else moved:
            yield {**now, owner: (*inputs[:fixed], *order)}


def standby_of(pool: Pool, wanted: Lists) -> str:
    """The primary of one gate that other gates list among their wishes, or an empty text.

    They stand by behind it: while it works, they claim no spare.
    """
    return next((name for gate in pool for name in wanted[gate] if name not in pool[gate]), "")


def new_preferences(now: Lists, pool: Pool) -> Iterator[Lists]:
    """The same, but a spare may also be left out."""
    yield now
    for gate, inputs in now.items():
        yield {**now, gate: pool[gate][:1]}
        for spare in pool[gate][1:]:
            rest = tuple(each for each in inputs if each != spare)
            yield {**now, gate: rest if spare in inputs else (*inputs, spare)}
    yield from new_orders(now, 1)


def standbys(pool: Pool) -> Iterator[Lists]:
    """Each gate alone on its primary, while the others stand by behind that."""
    for gate, (primary, *_) in pool.items():
        if len(pool) > 1 and sum(primary in each for each in pool.values()) == 1:
            yield {other: (primary,) if other == gate else (*each, primary) for other, each in pool.items()}


def all_preferences(now: Lists, pool: Pool) -> Iterator[Lists]:
    """The same, but a spare may also rank above the primary. All orders are tried if there are few."""
    if math.prod(3 * math.factorial(len(each)) for each in pool.values()) <= _FEW_ORDERS:
        choices = [
            [order for size in range(len(each)) for order in permutations(each, size + 1) if each[0] in order]
            for each in pool.values()
        ]
        yield from (dict(zip(pool, each, strict=True)) for each in product(*choices))
    yield from new_preferences(now, pool)
    yield from new_orders(now, 0)
