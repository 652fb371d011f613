"""Finds where one failure reaches two places in the same wave, so that a tie-break decides the outcome."""

from collections import Counter
from collections.abc import Container, Iterable
from itertools import chain

from faultlens_language.base.diagnostics import Diagnostic, Related, fix
from faultlens_language.base.graphs import Groups, components, loop_through
from faultlens_language.base.text import Edit
from faultlens_language.checks.relations import dependents_by_trigger, grouped
from faultlens_language.model.elements import Dependency, Gate
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import spell
from faultlens_language.resolve.tree import Tree

# Beyond this many shared causes in one connected part the rest go unchecked, which keeps the masks small.
_MOST_CAUSES = 4096


class _CommonCauses:
    """For each element below the given gates, a bit mask of the shared failures that can reach it."""

    def __init__(self, tree: Tree, gates: Iterable[Gate], pooled: Container[str], never: set[str]) -> None:
        self.names: dict[str, list[str]] = {}  # the causes in each connected part, by its leader
        self.masks: dict[str, int] = {}
        region = tree.below(gate.name for gate in gates) - never
        below = {name: tree.gates[name].inputs for name in tree.order if name in region}
        dependents = dependents_by_trigger(tree.all(Dependency))
        self._parts = Groups[str]()
        for name, linked in chain(below.items(), dependents.items()):
            for each in linked:
                self._parts.join(name, each)
        # Only one gate at a time uses a `pooled` spare, so its failure reaches only one.
        for name, _, inputs, *_ in tree.spare_gates:
            if name in below:
                below[name] = (*inputs[:1], *(each for each in inputs[1:] if each not in pooled))
        for name, parents in Counter(chain.from_iterable(below.values())).items():
            if parents > 1 and name in region:
                self._mark(name, [name])
        for trigger, affected in dependents.items():
            if len(names := region.intersection(affected)) > 1:
                self._mark(trigger, names)
        masks = self.masks
        for name, inputs in below.items() if masks else ():
            mask = masks.get(name, 0)
            for each in inputs if tree.gates[name].kind is not GateKind.DELAY else ():
                mask |= masks.get(each, 0)
            masks[name] = mask

    def _mark(self, cause: str, names: Iterable[str]) -> None:
        causes = self.names.setdefault(self._parts.leader(cause), [])
        if len(causes) < _MOST_CAUSES:
            for name in names:
                self.masks[name] = self.masks.get(name, 0) | 1 << len(causes)
            causes.append(cause)

    def common(self, names: Iterable[str]) -> tuple[str, str, str] | None:
        """Two of the elements and a failure that reaches both, if there is one."""
        earlier, union = list[str](), 0
        for name in names:
            mask = self.masks.get(name, 0)
            if both := mask & union:
                bit = both.bit_length() - 1
                cause = self.names[self._parts.leader(name)][bit]
                return next(e for e in earlier if self.masks.get(e, 0) >> bit & 1), name, cause
            earlier.append(name)
            union |= mask
        return None


def check_races(tree: Tree, never: set[str]) -> None:
    """Warns of ties at a `pand` or `por` that has no `-incl` or `-excl`, and of races for a shared spare."""
    claimants = grouped((name, gate) for gate in tree.spare_gates for name in gate.inputs)
    claimants = {name: gates for name, gates in claimants.items() if len(gates) > 1}
    bare = (name for name, lowered in tree.lowered.items() if lowered.word in ("pand", "por"))
    unqualified = [tree.gates[name] for name in bare if name not in never]
    if tree.has_cycles or not (unqualified or claimants):
        return
    causes = _CommonCauses(tree, chain(unqualified, *claimants.values()), claimants, never)
    for gate in unqualified:
        tie = causes.common(gate.inputs) if gate.kind is GateKind.PAND else _tie_with_first(causes, gate)
        if tie and tie[0] != tie[1]:
            tree.warn(_priority_tie(tree, gate, *tie), gate.name, *tie)
    reported: set[str] = set()
    for spare, gates in claimants.items():
        free = (gate.name for gate in gates if gate.name not in tree.controlled and gate.inputs[0] != spare)
        race = causes.common(free)
        if race and race[1] not in reported:
            reported.add(race[1])
            tree.warn(_spare_race(tree, spare, *race), spare, *race)


def _tie_with_first(causes: _CommonCauses, gate: Gate) -> tuple[str, str, str] | None:
    return next(filter(None, (causes.common((gate.inputs[0], other)) for other in gate.inputs[1:])), None)


def _priority_tie(tree: Tree, gate: Gate, one: str, other: str, cause: str) -> Diagnostic:
    span, word = tree.kind_span(gate.name), gate.kind.value
    fails = fix(f"A tie fails it: {word}-incl", Edit(span, f"{word}-incl"))
    holds = fix(f"A tie does not fail it: {word}-excl", Edit(span, f"{word}-excl"))
    return Diagnostic(
        "priority-tie",
        span,
        f"the failure of {spell(cause)} can bring down {spell(one)} and {spell(other)} at once",
        f"Here such a tie {'fails' if gate.ties_fail else 'does not fail'} {spell(gate.name)}. "
        "The tools differ on this, so say which you mean.",
        fails + holds if gate.ties_fail else holds + fails,
    )


def _spare_race(tree: Tree, spare: str, first: str, second: str, cause: str) -> Diagnostic:
    return Diagnostic(
        "spare-race",
        tree.use_span(second, spare),
        f"the failure of {spell(cause)} makes {spell(first)} and {spell(second)} want {spell(spare)} at once",
        "The order of the file decides which gets it. A recovery automaton makes the choice explicit.",
        related=(Related(tree.use_span(first, spare), "the other claim"),),
    )


def check_dependency_loops(tree: Tree) -> None:
    """Warns where a dependency can cause its own trigger."""
    onto = tree.dependencies_onto
    if tree.has_cycles or not onto:
        return
    causes: dict[str, tuple[str, ...]] = dict(tree.inputs)
    for name, dependencies in onto.items():
        causes[name] = (*causes.get(name, ()), *(dependency.name for dependency in dependencies))
    triggers = {dependency.name: (dependency.trigger,) for dependency in tree.all(Dependency)}
    causes |= triggers
    for group in components(triggers, causes.get):
        if len(group) > 1:
            name = min(triggers.keys() & group, key=tree.name_span)
            path = [each for each in reversed(loop_through(name, group, causes.get)) if each not in triggers]
            message = f"{spell(name)} feeds its own trigger: {' → '.join(map(spell, [path[-1], *path]))}"
            hint = "Once one of these has failed, they can hold each other down, whatever is repaired."
            tree.warn(Diagnostic("dependency-loop", tree.name_span(name), message, hint), *group)
