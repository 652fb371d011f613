"""Warnings where another tool would read the model differently, or would refuse it."""

from faultlens_language.base.diagnostics import Diagnostic, Fix, fix
from faultlens_language.base.text import BYTE_ORDER_MARK, Span, insertion, line_end_of
from faultlens_language.checks.relations import spares_of
from faultlens_language.model.elements import (
    Dependency,
    MaintenanceModule,
    RateDependency,
    RepairBox,
    Restriction,
    owner_of,
)
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import listed, spell
from faultlens_language.resolve.tree import Tree


def has_fig_spelling(text: str) -> bool:
    return "EXT_" in text


def check_differences(tree: Tree, part: Tree) -> None:
    """Warns where the dialects disagree, in a file that chooses none. `part` is the focus of the tree."""
    _check_dormancy(part)
    _check_boxes(tree)
    _check_recovery(part)
    _check_definitions(part)


def _check_definitions(tree: Tree) -> None:
    for name, lowered in tree.lowered.items():
        given, event = lowered.given, tree.events.get(name)
        if "res" in given and event and event.self_clearing:
            _warn(tree, name, tree.setting_span(name, "res"), "Storm would ignore res")
        if name in tree.copies:
            message = "DFTCalc and FIG would ignore repl, and Storm and Virtual Satellite would refuse it"
            _warn(tree, name, tree.setting_span(name, "repl"), message)
        if "prob" in given and event and event.failed_at_start and name in tree.spare_parts:
            message = f"Virtual Satellite would toss this coin only when {spell(name)} becomes active"
            _warn(tree, name, tree.setting_span(name, "prob"), message)
        if lowered.word == "seq" and name in tree.gates and isinstance(lowered.element, Restriction):
            message = f"Storm and Virtual Satellite would never count {spell(name)} as failed"
            _warn(tree, name, tree.kind_span(name), message)
    sped_up: set[str] = set()
    for dependency in tree.all(RateDependency):
        if twice := [name for name in dependency.dependents if name in sped_up]:
            message = f"Virtual Satellite would add the speed-ups of {listed(twice)}, not multiply them"
            _warn(tree, dependency.name, tree.name_span(dependency.name), message)
        sped_up.update(dependency.dependents)


def _warn(tree: Tree, name: str, span: Span, message: str, fixes: tuple[Fix, ...] = ()) -> None:
    hint = "Write the value out, or" if fixes else "To settle it,"
    hint += " begin the file with `// dialect: native` or the other tool's name."
    start = int(tree.text.startswith(BYTE_ORDER_MARK))
    native = fix("Choose the native dialect", insertion(start, "// dialect: native" + line_end_of(tree.text)))
    tree.warn(Diagnostic("dialect-difference", span, message, hint, fixes + native), name)


def _check_dormancy(tree: Tree) -> None:
    defaulted: dict[tuple[str, float], list[str]] = {}
    is_like_fig = has_fig_spelling(tree.text)
    for gate, event in tree.standby_events:
        given = tree.lowered[event.name].given
        if "dorm" in given and not (event.dormancy or event.dormant_life) and is_like_fig:
            message = f"FIG would let {spell(event.name)} age at the full rate, for lack of EXT_dormPDF"
            _warn(tree, event.name, tree.setting_span(event.name, "dorm"), message)
        if "dorm" in given or "dorm~" in given or event.name in tree.erroneous:
            continue
        if tree.lowered[gate.name].word != "wsp":  # which has a warning of its own
            defaulted.setdefault((gate.name, event.dormancy), []).append(event.name)
    for (name, dormancy), events in defaulted.items():
        other = "DFTCalc and Virtual Satellite would keep {} cold" if dormancy else "Storm would keep {} hot"
        value = f"dorm={dormancy:g}"
        write = fix(f"Write {value}", *dict.fromkeys(tree.addition(event, value) for event in events))
        message = f"{other.format(listed(events))}; here the default is {value}"
        _warn(tree, name, tree.kind_span(name), message, write)


def _repaired(tree: Tree) -> set[str]:
    return {name for name, event in tree.events.items() if event.repairs}


def _check_boxes(tree: Tree) -> None:
    # Without a box or FIG's own spelling anywhere, the file is plainly not meant for FIG.
    fig_like = any(tree.all(RepairBox)) or has_fig_spelling(tree.text)
    if not fig_like or tree.has_cycles or not (repaired := _repaired(tree)):
        return
    served = {
        n
        for each in tree.others.values()
        if isinstance(each, RepairBox | MaintenanceModule)
        for n in each.events
    }
    if alone := sorted(repaired - served, key=tree.name_span):
        message = f"FIG would never repair {listed(alone)}, for lack of a repair box"
        _warn(tree, alone[0], tree.name_span(alone[0]), message)
    for dependency in tree.all(Dependency):
        if tree.lowered[owner_of(dependency.name)].word == "fdep":
            message = "FIG would let the dependents age, and be repaired, while the trigger holds them down"
            _warn(tree, dependency.name, tree.kind_span(dependency.name), message)


def _check_recovery(tree: Tree) -> None:
    repaired = _repaired(tree)
    for name in tree.order if repaired else ():
        gate = tree.gates[name]
        if repaired.isdisjoint(gate.inputs):
            continue
        early = gate.kind is GateKind.PAND and not repaired.isdisjoint(gate.inputs[:-1])
        if early and "recover" not in tree.lowered[name].given:
            message = f"FIG and Virtual Satellite would keep {spell(name)} failed"
            span = tree.kind_span(name)
            write = fix("Write recover=any", insertion(span.end, " recover=any"))
            _warn(tree, name, span, f"{message} until its last input is repaired", write)
        repaired.add(name)


def check_fig_conditions(tree: Tree) -> None:
    """Warns where the tree breaks a condition on FIG's repairable trees (Monti et al. 2020, definition 4)."""
    spares = spares_of(tree.spare_gates)
    primaries = {name for gate in tree.spare_gates for name in gate.inputs[:1]}
    for name, lowered in tree.lowered.items():
        is_spare_gate = name in tree.gates and tree.gates[name].kind is GateKind.SPARE
        for index, use in enumerate(lowered.uses):
            used, broken = tree.get(use.name), None
            if name in tree.gates and isinstance(used, Dependency):
                broken = "a dependency is the input of no gate"
            elif is_spare_gate and use.name in tree.gates:
                broken = "the inputs of a spare gate are basic events"
            elif is_spare_gate and index and use.name in primaries:
                broken = "a primary belongs to one spare gate"
            elif lowered.word == "fdep" and (use.name in spares or use.name in primaries):
                broken = "an `fdep` touches no input of a spare gate"
            elif name in tree.gates and not is_spare_gate and use.name in spares:
                broken = "a spare is the input of spare gates only"
            if broken:
                span = use.reference.span.shifted(tree.places[name].start)
                hint = "It can be analysed here, but FIG may refuse the file or read it otherwise."
                message = f"in FIG's trees, {broken}"
                tree.warn(Diagnostic("fig-condition", span, message, hint), name, use.name)
