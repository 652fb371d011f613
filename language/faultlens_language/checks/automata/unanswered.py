"""Warnings of failures that an automaton leaves unanswered although a spare is free and would help."""

from faultlens_language.base.diagnostics import Diagnostic, Fix, fix
from faultlens_language.checks.automata.alphabet import Alphabet
from faultlens_language.checks.automata.rewriting import AutomatonSource
from faultlens_language.checks.automata.runs import MissedClaim, Outcome
from faultlens_language.checks.relations import grouped
from faultlens_language.model.automata_text import action_text
from faultlens_language.model.elements import Change, Transition
from faultlens_language.model.names import listed, spell

_MOST_WARNINGS = 10


def unanswered(source: AutomatonSource, alphabet: Alphabet, outcome: Outcome) -> list[Diagnostic]:
    """One warning for each missing guard, however many states lack it."""
    missing = grouped((miss.events, miss) for miss in outcome.missed if miss.fired is None)
    found = [_unhandled(source, alphabet, outcome, each) for each in [*missing.values()][:_MOST_WARNINGS]]
    ineffective = [miss for miss in outcome.missed if miss.fired][:_MOST_WARNINGS]
    return found + [_ineffective_claim(source, miss) for miss in ineffective]


def _describe(miss: MissedClaim) -> str:
    *earlier, last = miss.trace
    gates = [gate for gate, _ in miss.claims if gate]
    spares = [spare for _, spare in miss.claims]
    one = len(gates) == 1
    return (
        f"If {spell(last)} fails{f' after {listed(earlier)}' if earlier else ''}, {listed(gates)} "
        f"{'goes' if one else 'go'} down although {listed(spares)} {'is' if one else 'are'} free."
    )


def _unhandled(
    source: AutomatonSource, alphabet: Alphabet, outcome: Outcome, missed: list[MissedClaim]
) -> Diagnostic:
    events, states = missed[0].events, [miss.state for miss in missed]
    what = f"{listed(events)} failing at once" if events[1:] else f"the failure of {spell(events[0])}"
    advice = "A gate under an automaton never claims by itself."
    advice = "A tie needs a transition of its own." if events[1:] else advice
    fixes = _answer(source, alphabet, missed)
    if any(
        all((miss.state, name, claim) in outcome.disturbing for name in events)
        for miss in missed
        for claim in miss.claims
    ):
        fixes = ()
        advice = "That failure can also come while no spare is needed, so tell the two apart by a state."
    silent = [miss._replace(claims=()) for miss in missed]
    return Diagnostic(
        "unanswered-failure",
        source.mentions[states[0]],
        f"in {listed(states)}, nothing answers {what}",
        f"{_describe(missed[0])} {advice}",
        fixes + _answer(source, alphabet, silent),
    )


def _answer(source: AutomatonSource, alphabet: Alphabet, missed: list[MissedClaim]) -> tuple[Fix, ...]:
    """The fix that adds a transition for each. If its event is new to the automaton, ties get theirs too."""
    guard, automaton = tuple(map(Change, missed[0].events)), source.automaton
    steps = [Transition(miss.state, miss.state, guard, miss.claims) for miss in missed]
    new = missed[0].events[0]
    if new not in source.seen and new not in alphabet.alone:
        claims = {miss.state: miss.claims for miss in missed}
        changes = [Change(new)] if new in alphabet.once else [Change(new), Change(new, repaired=True)]
        steps += [
            step._replace(guard=(*step.guard, change), actions=(*step.actions, *more))
            for step in automaton.transitions
            if alphabet.alone.isdisjoint(name for name, _ in step.guard)
            for change in changes
            for more in [() if change.repaired else claims.get(step.source, ())]
        ]
    actions = ", ".join(map(action_text, missed[0].claims))
    title = f"Answer it with {actions}" if actions else "Leave it unanswered on purpose"
    return fix(title, source.addition(steps))


def _ineffective_claim(source: AutomatonSource, miss: MissedClaim) -> Diagnostic:
    assert miss.fired is not None
    index = source.automaton.transitions.index(miss.fired)
    gates = [gate for gate, _ in miss.claims if gate]
    wanted = [spare for gate, spare in miss.fired.actions if gate in gates]
    actions = ", ".join(map(action_text, miss.claims))
    return Diagnostic(
        "unanswered-failure",
        source.span(index),
        f"the claim of {listed(wanted)} can come to nothing",
        f"{_describe(miss)} A claim does nothing if its spare is failed or taken, and of two claims for one "
        "gate the later prevails.",
        fix(f"Fall back on {actions}", *source.prefix(index, actions)),
    )
