"""Reads a tree as a vote over independent units, in series with a rest that no strategy affects.

Each unit becomes a small MDP whose policy may switch spares at any time. Bisimilar states are merged, and are
numbered in a way that does not depend on names, so that copies of a unit are equal.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import TooLarge, Unsupported
from faultlens_analysis.net.nodes import COHERENT, Net, NodeKind
from faultlens_analysis.net.translation import translate
from faultlens_analysis.synthesis.markov_automaton import FAILED, START
from faultlens_analysis.synthesis.partial_observation.modules import is_monotone, spare_gates, without_claims
from faultlens_analysis.synthesis.partial_observation.pomdp import POMDP, ObservedModule, explore
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Event, Gate, Model, helper_name
from faultlens_language.model.gates import GateKind

_MOST_EXPLORED, _MOST_STATES = 20_000, 300  # states of a unit, before and after merging
_STATIC = (GateKind.AND, GateKind.OR, GateKind.VOTE)


class Unit(NamedTuple):
    """A unit's MDP. Choice 0 of each state is to claim nothing."""

    start: Floats  # the chance of each state
    up: Flags  # (states, choices)
    rates: Floats  # (states, choices, states)


class Vote(NamedTuple):
    """The top event is down while `rest` is, or at least `threshold` of the units are."""

    units: list[tuple[Unit, int]]  # each with its number of copies
    threshold: int
    model: Model
    rest: str | None  # an element of the `model`


def as_vote(model: Model, budget: Budget) -> Vote:
    """The tree as a vote. A spare that several units share becomes one for each gate that never fails.

    That changes nothing before the first claim. After it, a policy that may act at any time can imitate the
    shared spare, so the best policy is no worse. Raises `NoAnswer` for a tree of another shape.
    """
    fatal = _fatal(model)
    model = _with_perfect(model, lambda gate, name: gate.kind in _STATIC and name in fatal)
    vote = _highest_vote(model)
    shared = _shared_spares(model, vote)
    model = _with_perfect(model, lambda gate, name: gate.kind is GateKind.SPARE and name in shared)
    rest = helper_name(model.top, "rest") if fatal else None
    if rest:
        model = replace(model, elements={**model.elements, rest: Gate(rest, GateKind.OR, tuple(fatal))})
    translation = translate(model := without_claims(model))
    net, roots = translation.net, [translation.root(name) for name in (*vote.inputs, *filter(None, [rest]))]
    translation.require_supported(roots)
    cones, node = [net.cone([root]) for root in roots], net.nodes[translation.seen[vote.name]]
    if node.kind not in COHERENT or sorted(node.inputs) != sorted(roots[: len(vote.inputs)]):
        raise Unsupported("the highest gate is no plain vote")
    if sum(map(len, cones)) > len(members := set[int]().union(*cones)):
        raise Unsupported("the units depend on each other")
    if any(net.nodes[index].rates is None for index in members):
        raise Unsupported("a time is not exponential")
    explored, units, copies = dict[object, Unit](), dict[object, Unit](), Counter[object]()
    for root, cone in zip(roots[: len(vote.inputs)], cones, strict=False):
        part, new = net.part(cone)
        module = ObservedModule(part, new[root], runs_on=True)
        if module.structure not in explored:
            explored[module.structure] = _unit(explore(module, _MOST_EXPLORED, budget, pauses=True), budget)
        unit = explored[module.structure]
        key = (unit.up.shape, *(_rounded(each) for each in unit))
        units[key] = unit
        copies[key] += 1
    return Vote([(units[key], count) for key, count in copies.items()], node.threshold, model, rest)


def _fatal(model: Model) -> list[str]:
    """The inputs of static gates that no claim affects, and whose failure alone fails the top for good."""
    translation = translate(without_claims(model))
    net, seen, top = translation.net, translation.seen, translation.root(model.top)
    if not is_monotone(net, top):
        raise Unsupported("something can recover")
    affected = reachable(net.of_kind(NodeKind.SPARE), net.readers.__getitem__)
    gates = [each for each in model.elements.values() if isinstance(each, Gate) and each.kind in _STATIC]
    names = dict.fromkeys(name for gate in gates for name in gate.inputs)
    return [
        name
        for name in names
        if name in seen
        and seen[name] not in affected
        and net.nodes[seen[name]].irreversible
        and top in _failed_with(net, seen[name])
    ]


def _failed_with(net: Net, first: int) -> set[int]:
    """The static gates that are down whenever that node is."""
    down = {first}
    for index in sorted(reachable([first], net.readers.__getitem__)):
        node = net.nodes[index]
        if node.kind in COHERENT and sum(each in down for each in node.inputs) >= max(node.threshold, 1):
            down.add(index)
    return down


def _with_perfect(model: Model, replaced: Callable[[Gate, str], bool]) -> Model:
    """The model in which those inputs of gates are new events that never fail."""
    elements = dict(model.elements)
    for gate in model.elements.values():
        if isinstance(gate, Gate):
            inputs = tuple(
                helper_name(gate.name, f"perfect {place}") if replaced(gate, name) else name
                for place, name in enumerate(gate.inputs)
            )
            elements |= {name: Event(name) for name in inputs if name not in elements}
            elements[gate.name] = gate._replace(inputs=inputs)
    return replace(model, elements=elements)


def _highest_vote(model: Model) -> Gate:
    """The first gate from the top down that is more than an OR with one input that can fail."""
    translation, gate = translate(without_claims(model)), model.elements[model.top]
    while isinstance(gate, Gate) and gate.kind in _STATIC:
        if translation.seen[gate.name] != translation.own[gate.name]:
            break
        fallible = [
            name
            for name in gate.inputs
            if model.elements[name] != Event(name) or translation.net.reads[translation.seen[name]]
        ]
        if gate.kind is not GateKind.OR or len(fallible) != 1:
            return gate
        gate = model.elements[fallible[0]]
    raise Unsupported("the highest gate is no plain vote")


def _shared_spares(model: Model, vote: Gate) -> set[str]:
    """The spares that lie in several units, and affect nothing but the gates that may claim them."""
    translation, gates = translate(without_claims(model)), spare_gates(model)
    net, below = (
        translation.net,
        {n: each.inputs for n, each in model.elements.items() if isinstance(each, Gate)},
    )
    units = Counter(name for unit in vote.inputs for name in reachable([unit], below.get))
    spares = {name for gate in gates for name in gate.inputs[1:]} - {gate.inputs[0] for gate in gates}
    return {
        name
        for name in spares
        if units[name] > 1
        and isinstance(model.elements[name], Event)
        and all(
            net.nodes[reader].kind in (NodeKind.SPARE, NodeKind.POOL)
            for reader in net.readers[translation.seen[name]]
        )
    }


def _unit(pomdp: POMDP, budget: Budget) -> Unit:
    """The MDP whose states leave out the spares in use. Its state 0 is down for good."""
    if not pomdp.markovian[FAILED + 1 :].all():
        raise Unsupported("a unit has states that take no time")
    pauses = np.flatnonzero((pomdp.weights == 0) & (pomdp.sources > FAILED))
    decisions, numbers = np.unique(pomdp.decisions[pauses], return_inverse=True)
    number = np.zeros(pomdp.size, np.intp)
    number[pomdp.sources[pauses]] = numbers + 1
    following, size = number[pomdp.successor], len(decisions) + 1
    if (following != following[:, :1]).any():
        raise Unsupported("a unit remembers which spares it has used")
    moves = csr_array((pomdp.weights, (pomdp.sources, following[pomdp.decisions, 0])), (pomdp.size, size))
    chosen = np.vstack((np.full(len(pomdp.slots), FAILED), pomdp.successor[decisions]))
    up = ~pomdp.down[chosen, 0]
    return _merged(moves[[START]].toarray()[0], up, csr_array(moves[chosen.ravel()]), budget)


def _merged(start: Floats, up: Flags, moves: csr_array, budget: Budget) -> Unit:
    """Merges bisimilar states and equal choices. `moves` has a row for each state and choice."""
    states = np.arange(len(up))
    classes: Indices = np.zeros(len(up), np.intp)
    while True:
        budget.check(f"merging {len(up):,} states")
        if (count := int(classes.max()) + 1) > _MOST_STATES or up.size * count > 10**7:
            raise TooLarge("a unit has too many states")
        members = csr_array((np.ones(len(up)), (states, classes)), (len(up), count))
        rates = (moves @ members).toarray().reshape(*up.shape, count)
        rates[states, :, classes] = 0
        rows = np.concatenate((up[:, :, None], rates), axis=2)
        choices = [[_rounded(row) for row in own] for own in rows]
        keys = [(old, own[0], *sorted(set(own))) for old, own in zip(classes.tolist(), choices, strict=True)]
        places = {key: place for place, key in enumerate(sorted(set(keys)))}
        if len(places) == count:
            break
        classes = np.array([places[key] for key in keys])
    firsts = np.unique(classes, return_index=True)[1].tolist()
    kept = [[0, *(choices[s].index(key) for key in keys[s][2:] if key != keys[s][1])] for s in firsts]
    width = max(map(len, kept))
    table = np.array([rows[s, own + [0] * (width - len(own))] for s, own in zip(firsts, kept, strict=True)])
    return Unit(np.asarray(start @ members), table[:, :, 0] > 0, table[:, :, 1:])


def _rounded(numbers: np.ndarray) -> bytes:
    """A key that is equal for numbers that agree to about nine digits."""
    mantissas, exponents = np.frexp(numbers * 1.1)  # the factor moves round numbers off the steps
    return bytes(mantissas.round(9).tobytes() + exponents.tobytes())
