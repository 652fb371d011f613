"""Finds gates that can never fail. Only proven cases are reported, so some are missed."""

from collections import Counter
from collections.abc import Callable

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.model.elements import Event, Gate, Restriction, is_helper, owner_of
from faultlens_language.model.gates import Connective, GateKind
from faultlens_language.model.names import listed, spell
from faultlens_language.resolve.tree import Tree

# How far below a gate to look for a contradiction, which keeps the check linear.
_REACH = 64
_NEEDING_ALL = (GateKind.AND, GateKind.PAND, GateKind.SAND)

Reason = tuple[str, str]  # what stands in the way, and what to do about it


def check_never_fails(tree: Tree) -> set[str]:
    """Warns at the lowest such gates. Gives all elements that can never fail."""
    never = {name for name, event in tree.events.items() if not _fails_by_itself(event)}
    never -= tree.dependencies_onto.keys() | tree.doubtful
    mutexes: dict[str, list[Restriction]] = {}
    for restriction in tree.all(Restriction):
        for name in (
            restriction.inputs if restriction.exclusive and restriction.name not in tree.doubtful else ()
        ):
            mutexes.setdefault(name, []).append(restriction)
    sharers = Counter(name for gate in tree.spare_gates for name in gate.inputs)
    unsaid: dict[str, Reason] = {}  # about a part of a block's condition, which may or may not block the mode
    for name in tree.order or ():
        gate = tree.gates[name]
        if (
            (gate.ties_fail and not never and not mutexes)
            or name in tree.dependencies_onto
            or name in tree.doubtful
        ):
            continue
        blocking = _blocking(tree, gate, never, sharers)
        reason = _only_a_tie(tree, gate) or (_excluded(tree, gate, mutexes) if mutexes else None)
        if passed := [unsaid[each] for each in blocking if each in unsaid]:
            reason = passed[0]
        elif blocking and all(
            each in tree.events or tree.gates[each].kind is GateKind.LEVEL for each in blocking
        ):
            reason = f"{listed(blocking)} cannot", "An event with a rate or a probability of 0 never fails."
        elif blocking:
            reason = None
        if blocking or reason:
            never.add(name)
        if reason and is_helper(name):
            unsaid.update({name: reason} if gate.kind is not GateKind.LEVEL else {})
        elif reason and not tree.lowered[name].part:
            message = f"{spell(name)} can never fail: {reason[0]}"
            tree.found.append(Diagnostic("never-fails", tree.name_span(name), message, reason[1]))
    return never


def _fails_by_itself(event: Event) -> bool:
    return event.failed_at_start != 0 or event.demand != 0 or event.wears


def _blocking(tree: Tree, gate: Gate, never: set[str], sharers: Counter[str]) -> list[str]:
    """The inputs that never fail, if they are enough to keep the gate working."""
    if never.isdisjoint(gate.inputs) or gate.logic is Connective.NOT:
        return []
    inputs = gate.inputs
    if gate.kind is GateKind.POR or (gate.kind is GateKind.SPARE and gate.name in tree.controlled):
        inputs = inputs[:1]
    elif gate.kind is GateKind.SPARE:  # another gate may take a shared spare away
        inputs = (inputs[0], *(name for name in inputs[1:] if sharers[name] == 1))
    needed = len(inputs) if gate.kind in (*_NEEDING_ALL, GateKind.SPARE) else 1
    needed = gate.threshold if gate.logic is Connective.VOTE else needed
    dead = [name for name in inputs if name in never]
    return dead if len(inputs) - len(dead) < needed else []


def _only_a_tie(tree: Tree, gate: Gate) -> Reason | None:
    if gate.ties_fail or len(gate.inputs) > _REACH:
        return None
    for index, earlier in enumerate(gate.inputs[:-1] if gate.kind is GateKind.PAND else gate.inputs[:1]):
        needed = _needed(tree, earlier)
        for later in gate.inputs[index + 1 :]:
            if not needed.isdisjoint(_sufficient(tree, later)):
                hint = f"This gate does not fail on a tie; `{gate.kind.value}-incl` does."
                return f"{spell(later)} fails no later than {spell(earlier)}", hint
    return None


def _excluded(tree: Tree, gate: Gate, mutexes: dict[str, list[Restriction]]) -> Reason | None:
    if gate.kind is GateKind.PAND and gate.recover_last:
        return None
    seen: dict[str, str] = {}
    for name in sorted(_needed(tree, gate.name) & mutexes.keys()):
        for mutex in mutexes[name]:
            if (other := seen.setdefault(mutex.name, name)) != name:
                hint = f"{spell(mutex.name)} lets at most one of them fail."
                if is_helper(mutex.name) and tree.lowered[owner_of(mutex.name)].part:
                    hint = f"{spell(mutex.name)} is in at most one of its modes."
                return f"it needs both {spell(other)} and {spell(name)}", hint
    return None


def _needed(tree: Tree, name: str) -> set[str]:
    """Elements that are failed whenever this one is."""

    def passes(gate: Gate) -> bool:
        every = gate.kind in _NEEDING_ALL or gate.needed == len(gate.inputs)
        latches = gate.kind is GateKind.PAND and gate.recover_last
        return every and not latches and gate.name not in tree.dependencies_onto

    return _descend(tree, name, passes)


def _sufficient(tree: Tree, name: str) -> set[str]:
    """Elements whose failure fails this one in the same wave."""

    return _descend(tree, name, lambda gate: gate.needed == 1)


def _descend(tree: Tree, name: str, passes: Callable[[Gate], bool]) -> set[str]:
    queue = [name]
    for each in queue:
        gate = tree.gates.get(each)
        if gate and len(queue) < _REACH and each not in tree.doubtful and passes(gate):
            queue += gate.inputs[:_REACH]
    return set(queue)
