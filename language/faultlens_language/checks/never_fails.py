"""Finds gates that can never fail. Only proven cases are reported, so some are missed."""

from collections import Counter
from collections.abc import Callable

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.checks.relations import can_fail, grouped
from faultlens_language.model.elements import Gate, Restriction, is_helper, owner_of
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import listed, spell
from faultlens_language.resolve.tree import Tree

# How far below a gate to look for a contradiction, which keeps the check linear.
_REACH = 64

Reason = tuple[str, str]  # what stands in the way, and what to do about it


def check_never_fails(tree: Tree, part: Tree) -> set[str]:
    """Warns at the lowest gates of the part that can never fail. Returns all its elements that cannot."""
    never = {name for name, event in part.events.items() if not can_fail(event)}
    never -= tree.dependencies_onto.keys() | tree.erroneous
    exclusive = (each for each in tree.all(Restriction) if each.exclusive and each.name not in tree.erroneous)
    mutexes = grouped((name, mutex) for mutex in exclusive for name in mutex.inputs)
    sharers = Counter(name for gate in part.spare_gates for name in gate.inputs)
    deferred: dict[str, Reason] = {}  # of the gates inside a block's condition, reported at the mode
    for name in part.order:
        gate = tree.gates[name]
        unblocked = gate.ties_fail and not never and not mutexes
        if unblocked or name in tree.dependencies_onto or name in tree.erroneous:
            continue
        blocking = _blocking(tree, gate, never, sharers)
        reason = _needs_a_tie(tree, gate) or (_needs_exclusive(tree, gate, mutexes) if mutexes else None)
        if inherited := [deferred[each] for each in blocking if each in deferred]:
            reason = inherited[0]
        elif blocking and all(n in tree.events or tree.gates[n].kind is GateKind.LEVEL for n in blocking):
            reason = f"{listed(blocking)} cannot", "An event with a rate or a probability of 0 never fails."
        elif blocking:
            reason = None
        if blocking or reason:
            never.add(name)
        if reason and is_helper(name):
            deferred.update({name: reason} if gate.kind is not GateKind.LEVEL else {})
        elif reason and not tree.lowered[name].part:
            message = f"{spell(name)} can never fail: {reason[0]}"
            tree.found.append(Diagnostic("never-fails", tree.name_span(name), message, reason[1]))
    return never


def _blocking(tree: Tree, gate: Gate, never: set[str], sharers: Counter[str]) -> list[str]:
    """The inputs that never fail, if they are enough to keep the gate working."""
    if never.isdisjoint(gate.inputs):
        return []
    inputs = gate.inputs
    if gate.traits.needs == "first" or (gate.kind is GateKind.SPARE and gate.name in tree.controlled):
        inputs = inputs[:1]
    elif gate.kind is GateKind.SPARE:  # another gate may take a shared spare away
        inputs = (inputs[0], *(name for name in inputs[1:] if sharers[name] == 1))
    needed = len(inputs) if gate.traits.needs == "all" else gate.fewest
    dead = [name for name in inputs if name in never]
    return dead if len(inputs) - len(dead) < needed else []


def _needs_a_tie(tree: Tree, gate: Gate) -> Reason | None:
    """The reason, if the gate does not fail on a tie and its inputs cannot fail in order without one."""
    if gate.ties_fail or len(gate.inputs) > _REACH:
        return None
    for index, earlier in enumerate(gate.inputs[:-1] if gate.kind is GateKind.PAND else gate.inputs[:1]):
        needed = _necessary(tree, earlier)
        for later in gate.inputs[index + 1 :]:
            sufficient = _descend(tree, later, lambda below: below.needed == 1)
            if not needed.isdisjoint(sufficient):
                hint = f"This gate does not fail on a tie; `{gate.kind.value}-incl` does."
                return f"{spell(later)} fails no later than {spell(earlier)}", hint
    return None


def _needs_exclusive(tree: Tree, gate: Gate, mutexes: dict[str, list[Restriction]]) -> Reason | None:
    """The reason, if the gate needs two failures that a `mutex` keeps from occurring together."""
    if gate.kind is GateKind.PAND and gate.recover_last:
        return None
    seen: dict[str, str] = {}
    for name in sorted(_necessary(tree, gate.name) & mutexes.keys()):
        for mutex in mutexes[name]:
            if (other := seen.setdefault(mutex.name, name)) != name:
                hint = f"{spell(mutex.name)} lets at most one of them fail."
                if is_helper(mutex.name) and tree.lowered[owner_of(mutex.name)].part:
                    hint = f"{spell(mutex.name)} is in at most one of its modes."
                return f"it needs both {spell(other)} and {spell(name)}", hint
    return None


def _necessary(tree: Tree, name: str) -> set[str]:
    """Elements that are failed whenever this one is."""

    def passes(gate: Gate) -> bool:
        every = (gate.traits.ordered and gate.traits.needs == "all") or gate.needed == len(gate.inputs)
        latches = gate.kind is GateKind.PAND and gate.recover_last
        return every and not latches and gate.name not in tree.dependencies_onto

    return _descend(tree, name, passes)


def _descend(tree: Tree, name: str, passes: Callable[[Gate], bool]) -> set[str]:
    queue = [name]
    for each in queue:
        gate = tree.gates.get(each)
        if gate and len(queue) < _REACH and each not in tree.erroneous and passes(gate):
            queue += gate.inputs[:_REACH]
    return set(queue)
