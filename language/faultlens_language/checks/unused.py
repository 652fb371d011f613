"""Finds the elements that cannot affect the top event."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from faultlens_language.base.diagnostics import Diagnostic, Related, fix
from faultlens_language.base.graphs import reachable
from faultlens_language.base.text import line_removal
from faultlens_language.checks.automata.alphabet import guard_events
from faultlens_language.model.elements import Observer, is_helper, owner_of
from faultlens_language.model.gates import GateKind
from faultlens_language.model.links import acts
from faultlens_language.model.names import listed, spell
from faultlens_language.model.renaming import elements_in_scenarios
from faultlens_language.resolve.tree import Tree

_MOST_RELATED = 20


def check_unused(tree: Tree, asked_about: Iterable[str], kept: Iterable[str] = ()) -> None:
    """Warns once for each unused part, at its top. No fix removes `kept`, or what a scenario names."""
    if tree.top is None:
        return
    roots = [*tree.tops, *asked_about, *tree.erroneous, *_other_roots(tree)]
    # The common case: every element is below a root, so no other influence has to be followed.
    if not tree.others and tree.lowered.keys() <= tree.below(roots):
        return
    used = reachable(roots, _influences(tree).get)
    used.update([tree.roots[name] for name in tree.roots.keys() & used])
    used.update(tree.roots, tree.group_of, tree.originals)
    unused = dict.fromkeys(name for name in tree.lowered if name not in used)
    if not unused:
        return
    below: dict[str, list[str]] = {name: [] for name in unused}
    users: defaultdict[str, set[str]] = defaultdict(set)
    for name, lowered in tree.lowered.items():
        user = tree.written_as(name)
        for use in lowered.uses:
            if (whole := tree.written_as(use.name)) in unused and whole != user:
                users[whole].add(user)
                below.get(user, []).append(whole)
    inner = {name for names in below.values() for name in names}
    tested = {tree.written_as(name) for name in (*kept, *elements_in_scenarios(tree.scenarios))}
    reported: set[str] = set()
    for name in sorted(unused, key=inner.__contains__):
        if name in reported:
            continue
        part = reachable([name], lambda each: [other for other in below[each] if other not in reported])
        reported.update(part)
        others = sorted(part - {name}, key=tree.written_span)
        removals = (line_removal(tree.text, tree.statement(each).span) for each in (name, *others))
        subject = spell(name) + (f" and {len(others)} more below it" if others else "")
        message = f"{subject} cannot affect {listed(tree.tops, 'or')}"
        hint = "Is it missing from the inputs of a gate?"
        is_removable = tested.isdisjoint(part) and all(users[each] <= part for each in part)
        fixes = fix(f"Remove {subject}", *removals) if is_removable else ()
        related = tuple(Related(tree.written_span(each), "unused as well") for each in others[:_MOST_RELATED])
        tree.found.append(Diagnostic("unused", tree.statement(name).span, message, hint, fixes, related))


def _other_roots(tree: Tree) -> Iterator[str]:
    """The elements that count without reaching the top event: costs, observers, and what automata name."""
    for name, lowered in tree.lowered.items():
        if "cost" in lowered.given or "downtime_cost" in lowered.given:
            yield name
    yield from (observer.name for observer in tree.all(Observer))
    for automaton in tree.automata:
        yield from (*automaton.gates, *guard_events(automaton))


def _influences(tree: Tree) -> dict[str, tuple[str, ...]]:
    """For each element, the elements that can influence the time of its failure."""
    further: defaultdict[str, list[str]] = defaultdict(list)
    for element in tree.others.values():
        affected, causes = acts(element)
        further[element.name] += causes
        for name in affected:
            further[name].append(element.name)
    # A gate above a spare part decides whether that is dormant, and whether another gate can have it.
    for gate in tree.gates.values() if tree.spare_parts else ():
        if gate.kind is GateKind.SPARE or gate.name in tree.spare_parts:
            for name in gate.inputs:
                further[name].append(gate.name)
    # A statement is in use or not as a whole, and the top block's other modes are results too.
    for member, whole in (*tree.group_of.items(), *tree.originals.items()):
        further[member].append(whole)
    for event in tree.events.values():
        for repair in event.repairs:
            further[event.name] += repair.observations
    for name in tree.erroneous & tree.lowered.keys():
        further[name] += [use.name for use in tree.lowered[name].uses]
    for name in [name for name in further if is_helper(name)]:
        # A restriction on `Oil>=2` acts on Oil, and a `seq` with an output includes its restriction.
        further[owner_of(name)].append(name)
    return tree.inputs | {name: (*tree.inputs.get(name, ()), *more) for name, more in further.items()}
