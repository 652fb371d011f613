"""Sentences for a reviewer: where an automaton over reports departs from the default, and why."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from faultlens_analysis.synthesis.naming import spare_of
from faultlens_analysis.synthesis.partial_observation.controller import Controller
from faultlens_analysis.synthesis.partial_observation.departures import Departure, Guard
from faultlens_analysis.synthesis.partial_observation.pomdp import ObservedModule
from faultlens_analysis.synthesis.partial_observation.writing import first_choices
from faultlens_language.base.units import show_time
from faultlens_language.model.elements import Action, Automaton, Model, Transition
from faultlens_language.model.names import listed, spell

_MOST_SENTENCES = 5  # for one automaton; its rarer rules share one more

Loss = Callable[[Automaton], str]  # a sentence on what is lost with that automaton instead, or "" if unknown


def rule_reasons(automaton: Automaton, found: Sequence[Departure], unit: str | None, loss: Loss) -> list[str]:
    """A sentence for each group of departures that make the same choices on one report, and for timeouts."""
    groups = defaultdict(list)
    for each in found:
        groups[each.guard, tuple(first_choices(each.actions))].append(each)
    timeouts = [step for step in automaton.transitions if step.after is not None]
    ranked = sorted(groups.values(), key=lambda rules: -round(sum(rule.visits for rule in rules), 9))
    frequent = [rules for rules in groups.values() if rules[0].visits and rules in ranked[:_MOST_SENTENCES]]
    reasons = [
        f"{_reason(rules, not timeouts)} {loss(_with_default(automaton, rules))}".strip()
        for rules in frequent
    ]
    if rare := [rule for rules in groups.values() if rules not in frequent for rule in rules]:
        reports = listed(_elements(rare))
        count = f"{len(rare)} rarer rules depart" if rare[1:] else "1 rarer rule departs"
        reasons.append(
            f"For {listed(automaton.gates)}, {count} from the default on reports of {reports}, in "
            f"{_states(rare)}. There too it goes by the failures that fit all reports and claims so far."
        )
    reasons += [
        f"After {show_time(step.after or 0, unit, 2)} in {spell(step.source)} it changes to the rules of "
        f"{spell(step.target)}, since unseen changes have become likely."
        for step in timeouts
    ]
    return reasons


def _elements(rules: Iterable[Departure]) -> list[str]:
    return list(dict.fromkeys(change.element for rule in rules for change in rule.guard))


def _states(rules: Iterable[Departure]) -> str:
    states = list(dict.fromkeys(rule.state for rule in rules))
    return f"{'states' if states[1:] else 'state'} {listed(states)}"


def _reason(rules: Sequence[Departure], with_chances: bool) -> str:
    first, visits = rules[0], sum(rule.visits for rule in rules)
    cases = "the cases that can be saved" if any(rule.hopeless for rule in rules) else "the cases"

    def belief(counts: Sequence[dict[str, float]], does: str, may: str) -> str:
        chances = {gate: round(sum(each.get(gate, 0) for each in counts) / visits, 2) for gate in counts[0]}
        if not (likely := sorted(filter(chances.get, chances), key=lambda gate: -chances[gate])):
            return ""
        if not with_chances:
            return f"{listed(likely)} {may}"
        share = "all or nearly all" if chances[likely[0]] == 1 else f"about {chances[likely[0]]:.0%}"
        others = [f"{spell(gate)} in {chances[gate]:.0%}" for gate in likely[1:4]]
        return _joined([f"{spell(likely[0])} {does} in {share} of {cases}", *others])

    likely = (
        belief([rule.in_need for rule in rules], "needs a spare", "may need a spare")
        or belief([rule.in_vain for rule in rules], "holds a spare in vain", "may hold a spare in vain")
        or "it is unlikely that a claim brings a gate back"
    )
    return (
        f"When {_report(first.guard)} in {_states(rules)}, {likely}. "
        f"It {_deeds(first.actions)}, where by default {_default(first.default)}."
    )


def _report(guard: Guard) -> str:
    return _joined([f"{spell(name)} is reported {'repaired' if up else 'failed'}" for name, up in guard])


def _deeds(actions: Sequence[Action]) -> str:
    words = [
        f"gives {spell(each.spare)} to {spell(each.gate)}" if each.gate else f"frees {spell(each.spare)}"
        for each in first_choices(actions)
    ]
    return (
        _joined(words if len(words) <= 4 else [*words[:3], f"takes {len(words) - 3} more actions"]) or "waits"
    )


def _default(actions: Sequence[Action]) -> str:
    if gates := list(dict.fromkeys(each.gate for each in actions if each.gate)):
        return f"{listed(gates)} would {'each ' if gates[1:] else ''}take the leftmost free spare"
    spares = list(dict.fromkeys(each.spare for each in actions))
    return f"{listed(spares)} would be freed" if spares else "nothing would happen"


def _joined(phrases: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(phrases[:-1]), *phrases[-1:])))


def _with_default(automaton: Automaton, rules: Sequence[Departure]) -> Automaton:
    """The automaton with the default's actions in these rules. It is unchanged if one has no transition."""
    defaults = {(rule.state, frozenset(rule.guard)): rule.default for rule in rules}
    keys = [(step.source, frozenset(step.guard)) for step in automaton.transitions]
    if not defaults.keys() <= set(keys):
        return automaton
    steps: list[Transition] = [
        step._replace(actions=defaults.get(key, step.actions))
        for key, step in zip(keys, automaton.transitions, strict=True)
    ]
    return automaton._replace(transitions=tuple(steps))


def held_back(model: Model, module: ObservedModule, controller: Controller) -> list[str]:
    """A sentence for each gate that may stay down beside a free spare."""
    spares = defaultdict(list)
    for claim in (module.claims[bit] for bit in controller.held_back):
        spares[module.net.names[claim[0]]].append(spare_of(model, module.net, claim))
    return [
        f"{spell(gate)} may leave {listed(names, most=len(names))} unclaimed and stay down on purpose, "
        "where a claim would do harm or gain next to nothing."
        for gate, names in spares.items()
    ]


def heuristic_reasons(automaton: Automaton) -> list[str]:
    """The sentence for a heuristic policy whose gates take turns at one report. Others are the default."""
    if not automaton.gates[1:] or not automaton.states[1:]:
        return []
    frees = any(action.gate is None for step in automaton.transitions for action in step.actions)
    return [
        f"When {_report(automaton.transitions[0].guard)}, any of {listed(automaton.gates)} may need a spare. "
        f"They claim one at a time{', each giving its spare back if that does not help,' if frees else ''} "
        "until it is reported repaired, where by default all would claim at once. "
        "The other spares stay dormant."
    ]
