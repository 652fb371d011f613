"""Errors in the tree's structure: cycles, elements that cannot be shared, and inputs of a wrong kind."""

from collections.abc import Iterable
from itertools import pairwise

from faultlens_language.base.diagnostics import Diagnostic, Related
from faultlens_language.base.graphs import loop_through
from faultlens_language.model.elements import RateDependency, RepairBox, is_helper, owner_of
from faultlens_language.model.names import spell
from faultlens_language.resolve.tree import Tree

_LIVES = {"lambda", "mttf", "fail", "stages", "shape", "mean"}


def check_cycles(tree: Tree) -> bool:
    """Reports cycles of gates, and returns whether there is one."""
    below = tree.inputs
    cyclic = [group for group in tree.gate_groups if len(group) > 1 or group[0] in below[group[0]]]
    for group in cyclic:
        first = min((name for name in group if not is_helper(name)), key=tree.name_span)
        path = [name for name in loop_through(first, group, below.get) if not is_helper(name)]
        # The edge from a block to one of its modes has no place in the text.
        spans = [tree.use_span(user, used) for user, used in pairwise(path) if tree.lowered[user].uses]
        message = f"{spell(path[0])} is its own input: {' → '.join(map(spell, path))}"
        hint = "Gates cannot form a loop. If one failure causes the other, say so with an `fdep`."
        related = tuple(Related(span, "part of the cycle") for span in spans[:-1])
        tree.found.append(Diagnostic("cycle", spans[-1], message, hint, related=related))
        tree.erroneous.update(group)
    return bool(cyclic)


def check_sharing(tree: Tree) -> None:
    """Reports a primary of two spare gates, and an event in two repair boxes."""
    primaries = ((gate.name, name) for gate in tree.spare_gates for name in gate.inputs[:1])
    hint = "Only one gate can use it at a time. Gates may share spares, but each needs its own primary."
    _report_shared(tree, "shared-primary", primaries, "{} is the primary of both {} and {}", hint)
    served = ((box.name, name) for box in tree.all(RepairBox) for name in box.events if name in tree.events)
    hint = "For two crews, write one box with crews=2."
    _report_shared(tree, "two-boxes", served, "{} is in two repair boxes, {} and {}", hint)


def _report_shared(tree: Tree, code: str, uses: Iterable[tuple[str, str]], template: str, hint: str) -> None:
    """Reports each element that has a second user. `uses` are pairs of a user and an element."""
    first_users: dict[str, str] = {}
    for user, name in uses:
        first = first_users.setdefault(name, user)
        if (
            first != user
            and owner_of(name) in tree.lowered
            and tree.originals.get(name) not in tree.erroneous
        ):
            message = template.format(spell(name), spell(first), spell(user))
            related = (Related(tree.use_span(first, name), "the other use"),)
            tree.found.append(Diagnostic(code, tree.use_span(user, name), message, hint, (), related))
            tree.erroneous.update((first, user, name))


def check_rate_dependencies(tree: Tree) -> None:
    """Reports each dependent of an `rdep` that has no failure rate."""
    for dependency in tree.all(RateDependency):
        for name in dependency.dependents:
            if name not in tree.events or tree.originals.get(name) in dependency.dependents:
                continue
            if tree.lowered[name].valid and _LIVES.isdisjoint(tree.lowered[name].given):
                span, message = tree.use_span(dependency.name, name), f"{spell(name)} has no rate to speed up"
                hint = "It fails by chance alone. An `rdep` acts on events with a life, such as lambda=."
                tree.found.append(Diagnostic("wrong-input", span, message, hint))
