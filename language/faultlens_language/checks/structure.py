"""Errors in how the elements are put together."""

from itertools import pairwise

from faultlens_language.base.diagnostics import Diagnostic, Related
from faultlens_language.base.graphs import components, loop_through
from faultlens_language.model.elements import RateDependency, RepairBox, is_helper, owner_of
from faultlens_language.model.names import spell
from faultlens_language.resolve.tree import Tree

_LIVES = {"lambda", "mttf", "fail", "stages", "shape", "mean"}


def check_cycles(tree: Tree) -> None:
    """Also puts the gates in order, if there is one."""
    gates = tree.gates
    below = {name: [each for each in inputs if each in gates] for name, inputs in tree.inputs.items()}
    groups = components(below, below.get)
    cyclic = [group for group in groups if len(group) > 1 or group[0] in below[group[0]]]
    tree.order = None if cyclic else [group[0] for group in groups]
    for group in cyclic:
        first = min((name for name in group if not is_helper(name)), key=tree.name_span)
        path = [name for name in loop_through(first, group, below.get) if not is_helper(name)]
        # That a block holds in each of its modes is written nowhere.
        spans = [tree.use_span(user, used) for user, used in pairwise(path) if tree.lowered[user].uses]
        tree.found.append(
            Diagnostic(
                "cycle",
                spans[-1],
                f"{spell(path[0])} is its own input: {' → '.join(map(spell, path))}",
                "Gates cannot form a loop. If one failure causes the other, say so with an `fdep`.",
                related=tuple(Related(span, "part of the cycle") for span in spans[:-1]),
            )
        )
        tree.doubtful.update(group)


def check_sharing(tree: Tree) -> None:
    users: dict[str, str] = {}
    for gate in tree.spare_gates:
        if gate.inputs and (first := users.setdefault(gate.inputs[0], gate.name)) != gate.name:
            message = f"is the primary of both {spell(first)} and {spell(gate.name)}"
            hint = (
                "Only one gate can use it at a time. Gates may share spares, but each needs its own primary."
            )
            _report_shared(tree, "shared-primary", (first, gate.name, gate.inputs[0]), message, hint)
    boxes: dict[str, str] = {}
    for box in tree.all(RepairBox):
        for name in box.events:
            if (first := boxes.setdefault(name, box.name)) != box.name and name in tree.events:
                message = f"is in two repair boxes, {spell(first)} and {spell(box.name)}"
                hint = "For two crews, write one box with crews=2."
                _report_shared(tree, "two-boxes", (first, box.name, name), message, hint)


def _report_shared(tree: Tree, code: str, names: tuple[str, str, str], message: str, hint: str) -> None:
    first, second, shared = names
    if owner_of(shared) in tree.lowered and tree.originals.get(shared) not in tree.doubtful:
        related = (Related(tree.use_span(first, shared), "the other use"),)
        span = tree.use_span(second, shared)
        tree.found.append(Diagnostic(code, span, f"{spell(shared)} {message}", hint, (), related))
        tree.doubtful.update(names)


def check_rate_dependencies(tree: Tree) -> None:
    for dependency in tree.all(RateDependency):
        for name in dependency.dependents:
            if (
                name in tree.events
                and tree.lowered[name].sound
                and tree.originals.get(name) not in dependency.dependents
                and _LIVES.isdisjoint(tree.lowered[name].given)
            ):
                message = f"{spell(name)} has no rate to speed up"
                hint = "It fails by chance alone. An `rdep` acts on events with a life, such as lambda=."
                tree.found.append(
                    Diagnostic("wrong-input", tree.use_span(dependency.name, name), message, hint)
                )
