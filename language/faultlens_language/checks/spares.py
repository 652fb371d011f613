"""Warnings about spare gates: modules that overlap, dormancy, and failures that no observer reports."""

from faultlens_language.base.diagnostics import Diagnostic, Related, fix
from faultlens_language.base.graphs import reachable
from faultlens_language.base.text import Edit
from faultlens_language.checks.relations import causes_of, inputs_within_modules
from faultlens_language.model.elements import (
    Dependency,
    Event,
    Gate,
    Observer,
    RateDependency,
    is_helper,
    owner_of,
)
from faultlens_language.model.names import listed, spell
from faultlens_language.resolve.observer_fixes import watch
from faultlens_language.resolve.tree import Tree


def check_overlaps(tree: Tree) -> None:
    """Warns of spare modules that share elements. A module reaches down to the next spare gate."""
    if not tree.spare_gates:
        return
    inside = inputs_within_modules(tree.gates.values())
    active = reachable(tree.tops, inside.get)
    spares = {name: gate for gate in reversed(tree.spare_gates) for name in gate.inputs[1:]}
    # Primaries come first and are not reported: they are in use from the start, whoever else looks at them.
    primaries = [gate.inputs[0] for gate in tree.spare_gates if gate.inputs and gate.inputs[0] not in spares]
    owners: dict[str, str] = {}
    for module in (*primaries, *reversed(spares)):
        if module not in inside and module not in owners and module not in active:  # a plain event of its own
            owners[module] = module
            continue
        shared = sorted(_mark_module(module, inside, owners))
        candidates = [module] if module in active else _own_elements(module, inside, owners)
        always_active = next((name for name in candidates if name in active), None)
        if module not in spares or not (shared or always_active):
            continue
        gate, name = spares[module].name, always_active or shared[0]
        where = "always active" if always_active else f"part of {spell(owners[name])} as well"
        subject = f"the spare {spell(module)}" + (f" holds {spell(name)}, which" if name != module else "")
        hint = "What is shared ages in full whenever either side is in use, and its failure takes both."
        span = tree.use_span(gate, module)
        tree.warn(Diagnostic("overlapping-spares", span, f"{subject} is {where}", hint), gate, module, name)


def _mark_module(module: str, inside: dict[str, tuple[str, ...]], owners: dict[str, str]) -> set[str]:
    """Records the module as the owner of its elements. Returns those that another module owns."""
    shared, stack = set(), [module]
    while stack:
        name = stack.pop()
        if name not in owners:
            owners[name] = module
            stack += inside.get(name, ())
        elif owners[name] != module:
            shared.add(name)
    return shared


def _own_elements(module: str, inside: dict[str, tuple[str, ...]], owners: dict[str, str]) -> list[str]:
    if module not in inside:
        return []
    return sorted(reachable([module], lambda name: inside.get(name) if owners[name] == module else None))


def check_dormancy(tree: Tree) -> None:
    """Warns where `dorm` is missing or contradicts the kind of the spare gate."""
    hot = set(tree.hot_by_zero)
    for name in tree.hot_by_zero:
        tree.warn(_hot_by_zero(tree, name), name)
    for gate, event in tree.standby_events:
        name, given = event.name, tree.lowered[event.name].given
        if "dorm" in given:
            if 0 < event.dormancy <= 1 and name in tree.cold_parts and name not in hot:
                tree.warn(_cold_but_ageing(tree, gate, event), gate.name, name)
        elif "dorm~" not in given and tree.lowered[gate.name].word == "wsp":
            value = f"dorm={event.dormancy:g}"
            effect = "ages in full" if event.dormancy else "does not age"
            diagnostic = Diagnostic(
                "warm-without-dormancy",
                tree.name_span(name),
                f"{spell(name)} is a warm spare of {spell(gate.name)}, but does not say how warm",
                f"It is read as {value}: it {effect} while dormant.",
                fix(f"Write {value}", tree.addition(name, value)),
                (Related(tree.kind_span(gate.name), "the warm spare gate"),),
            )
            tree.warn(diagnostic, gate.name, name)


def _hot_by_zero(tree: Tree, name: str) -> Diagnostic:
    span, cold = tree.setting_span(name, "dorm"), "EXT_dormPDF=exponential(0)"
    return Diagnostic(
        "cold-but-ageing",
        span,
        f"{spell(name)} has dorm=0, but ages at the full rate while dormant",
        f"{tree.scope.dialect.tool} takes dorm=0 without EXT_dormPDF as no dormant mode at all.",
        fix(f"Make it cold: {cold}", Edit(span, cold)) + fix("Keep it hot: dorm=1", Edit(span, "dorm=1")),
    )


def _cold_but_ageing(tree: Tree, gate: Gate, event: Event) -> Diagnostic:
    span, kind = tree.setting_span(event.name, "dorm"), tree.kind_span(gate.name)
    fixes = fix("Make it cold: dorm=0", Edit(span, "dorm=0"))
    # Under another kind, an event without `dorm` would change its meaning.
    if all(name in tree.events and "dorm" in tree.lowered[name].given for name in gate.inputs):
        fixes = fix(f"Make {spell(gate.name)} a wsp", Edit(kind, "wsp")) + fixes
    return Diagnostic(
        "cold-but-ageing",
        span,
        f"{spell(event.name)} is a cold spare of {spell(gate.name)}, but ages while dormant",
        "`dorm` decides, not the kind of the gate.",
        fixes,
        (Related(kind, "the cold spare gate"),),
    )


def check_observability(tree: Tree, never: set[str]) -> None:
    """Warns of failures that need a spare, but that no observer can ever report."""
    observers = list(tree.all(Observer))
    if not observers or not tree.spare_gates or not tree.erroneous.isdisjoint(e.name for e in observers):
        return

    def causes(name: str) -> list[str]:
        if isinstance(element := tree.others.get(name), Dependency | RateDependency):
            return [element.trigger]
        return causes_of(tree, name)

    seen = reachable([name for each in observers for name in (*each.watched, *each.needs)], causes)
    if not tree.erroneous.isdisjoint(seen):
        return
    for gate in tree.spare_gates:
        if gate.name in seen or len(gate.inputs) < 2:
            continue
        # With one spare, only the primary's failure calls for a claim. Several may be tried in any order.
        inputs = gate.inputs if len(gate.inputs) > 2 else gate.inputs[:1]
        events = (tree.below(name for name in inputs if name not in seen) & tree.events.keys()) - seen - never
        if events and not is_helper(gate.name):
            unseen = sorted(set(map(owner_of, events)))
            message = f"no observer can see {listed(unseen)} fail, so {spell(gate.name)} gets no spare then"
            hint = f"An automaton acts only on reports. Watch {spell(gate.name)}, or a gate above it."
            span = tree.name_span(gate.name)
            tree.warn(Diagnostic("unseen-failure", span, message, hint, watch(tree, gate.name)), gate.name)
