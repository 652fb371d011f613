"""The lowering steps that span several statements. After them, the model is free of any dialect."""

from faultlens_language.base.diagnostics import Diagnostic, Related
from faultlens_language.base.text import Span
from faultlens_language.base.vocabulary import SPELLINGS
from faultlens_language.model.elements import (
    Dependency,
    Element,
    Event,
    Gate,
    MaintenanceModule,
    Model,
    Observer,
    RateDependency,
    RepairBox,
    Restriction,
    helper_name,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import spell
from faultlens_language.resolve import shares
from faultlens_language.resolve.attributes import Lowered
from faultlens_language.resolve.tree import Tree


def add_members(tree: Tree) -> None:
    """Adds the members of each mode group, such as `ecu.S` and `ecu.ok`, as definitions of their own."""
    if not [each for each in tree.lowered.values() if each.members]:
        return
    written, ordered = dict(tree.lowered), dict[str, Lowered]()
    for name, lowered in written.items():
        ordered[name], place = lowered, tree.places[name]
        tree.parts += [lowered.part] if lowered.part else []
        for member in lowered.members:
            if (inner := member.element.name) in written:
                span = member.span.shifted(place.start) if member.span else tree.name_span(name)
                tree.found.append(name_clash(inner, name, tree.name_span(inner), span))
                tree.erroneous.update((name, inner))
            else:
                ordered[inner], tree.places[inner], tree.group_of[inner] = member, place, name
    tree.lowered = ordered


def name_clash(name: str, whole: str, span: Span, other: Span) -> Diagnostic:
    message = f"{spell(name)} is defined twice: {spell(whole)} has a member of that name"
    related = (Related(other, "the other one"),)
    return Diagnostic("duplicate-definition", span, message, "Rename one of the two.", (), related)


def has_output(tree: Tree, element: Element | None) -> bool:
    """Whether the element has a failed state, so that it can be an input."""
    if isinstance(element, Restriction):
        return tree.scope.dialect.seq_has_output and not element.exclusive
    return isinstance(element, Event | Gate)


def is_ignored_input(tree: Tree, element: Element | None) -> bool:
    """Whether a gate ignores the element as an input. Other tools list it only to connect it."""
    if isinstance(element, MaintenanceModule):
        return tree.scope.dialect.inspections_as_inputs
    return isinstance(element, Dependency | RateDependency | Restriction) and not has_output(tree, element)


def give_output(tree: Tree, name: str) -> None:
    """Splits a `seq` that is used as an input into an AND gate and a helper restriction."""
    restriction = tree.others.get(name)
    if isinstance(restriction, Restriction) and has_output(tree, restriction):
        del tree.others[name]
        tree.gates[name] = Gate(name, GateKind.AND, restriction.inputs)
        order = helper_name(name, "order")
        tree.others[order] = restriction._replace(name=order)


def drop_ignored_inputs(tree: Tree) -> None:
    """Removes ignored inputs, and reports each gate that is then left with too few."""
    ignored = {name for name, element in tree.others.items() if is_ignored_input(tree, element)}
    gates = tree.gates.values() if ignored else ()
    for gate in [gate for gate in gates if not ignored.isdisjoint(gate.inputs)]:
        keyword = SPELLINGS.get(gate.kind.value)
        inputs = tuple(name for name in gate.inputs if name not in ignored)
        tree.gates[gate.name] = gate._replace(inputs=inputs)
        least = max(gate.threshold, keyword.least if keyword else 1)
        if len(inputs) < least and gate.name not in tree.erroneous:
            first = next(name for name in gate.inputs if name in ignored)
            message = f"{spell(gate.name)} has {'too few' if inputs else 'no'} inputs that can fail"
            hint = f"{spell(first)} is ignored as an input: it acts without being one."
            code = "vote-count" if inputs and gate.threshold else "input-count"
            tree.found.append(Diagnostic(code, tree.use_span(gate.name, first), message, hint))
            tree.erroneous.add(gate.name)
    for name, element in tree.others.items():
        if isinstance(element, MaintenanceModule):
            tree.others[name] = element._replace(events=tuple(e for e in element.events if e in tree.events))
        elif isinstance(element, Observer):
            watched = (each for each in element.watched if not isinstance(tree.others.get(each), Restriction))
            tree.others[name] = element._replace(watched=tuple(dict.fromkeys(watched)))


def fill_defaults(tree: Tree) -> None:
    """Applies the dialect's defaults for dormancy, repair priority and repairs without a box."""
    events, dormancy = tree.events, tree.scope.dialect.dormancy
    for name in tree.cold_parts if dormancy is None else tree.spare_parts if dormancy == 0 else ():
        if name in events and "dorm" not in tree.lowered[name].given:
            events[name] = events[name]._replace(dormancy=0.0)
    for name in tree.hot_by_zero:
        events[name] = events[name]._replace(dormancy=1.0)
    for box in list(tree.all(RepairBox)):
        if tree.lowered[box.name].word == "ru_p":
            ranked = sorted(box.events, key=lambda name: -events[name].priority if name in events else 0)
            tree.others[box.name] = box._replace(events=tuple(ranked))
    for name in unserved_repairs(tree):
        events[name] = events[name]._replace(repairs=())
    shares.link_partial_causes(tree)


def unserved_repairs(tree: Tree) -> list[str]:
    """The events that have a repair time but no repair box, in a dialect that requires one."""
    if not tree.scope.dialect.repair_needs_box:
        return []
    served = {
        name
        for each in tree.others.values()
        if isinstance(each, RepairBox | MaintenanceModule)
        for name in each.events
    }
    written = (lowered.element for name, lowered in tree.lowered.items() if name not in served)
    return [event.name for event in written if isinstance(event, Event) and event.repairs]


def all_elements(tree: Tree) -> dict[str, Element]:
    """All elements in the order of the file, with the helpers last."""
    final: dict[str, Element] = {**tree.events, **tree.gates, **tree.others}
    return {name: final[name] for name in tree.lowered if name in final} | final


def split_events(tree: Tree, model: Model) -> Model:
    """The model, with each tested event and each member of a common-cause group divided into its shares."""
    return shares.split_events(tree, model)
