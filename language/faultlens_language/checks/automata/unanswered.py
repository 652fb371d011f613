"""The warning of a failure that an automaton leaves unanswered although a spare is free and would help."""

from faultlens_language.base.diagnostics import Diagnostic, Fix, fix
from faultlens_language.checks.automata.alphabet import Alphabet
from faultlens_language.checks.automata.rewriting import Written
from faultlens_language.checks.automata.runs import Lapse, Outcome
from faultlens_language.model.automata_text import action_text
from faultlens_language.model.elements import Change, Transition
from faultlens_language.model.names import listed, spell

_MOST_WARNINGS = 10


def unanswered(written: Written, alphabet: Alphabet, outcome: Outcome) -> list[Diagnostic]:
    """One warning for each missing guard, however many states lack it."""
    missing: dict[tuple[str, ...], list[Lapse]] = {}
    for lapse in outcome.lapses:
        if lapse.fired is None:
            missing.setdefault(lapse.events, []).append(lapse)
    found = [_missing(written, alphabet, outcome, each) for each in list(missing.values())[:_MOST_WARNINGS]]
    futile = [lapse for lapse in outcome.lapses if lapse.fired][:_MOST_WARNINGS]
    return found + [_futile(written, lapse) for lapse in futile]


def _story(lapse: Lapse) -> str:
    *earlier, last = lapse.story
    gates = [gate for gate, _ in lapse.claims if gate]
    spares = [spare for _, spare in lapse.claims]
    one = len(gates) == 1
    return (
        f"If {spell(last)} fails{f' after {listed(earlier)}' * bool(earlier)}, {listed(gates)} "
        f"{'goes' if one else 'go'} down although {listed(spares)} {'is' if one else 'are'} free."
    )


def _missing(written: Written, alphabet: Alphabet, outcome: Outcome, lapses: list[Lapse]) -> Diagnostic:
    events, states = lapses[0].events, [lapse.state for lapse in lapses]
    what = f"{listed(events)} failing at once" if events[1:] else f"the failure of {spell(events[0])}"
    advice = "A gate under an automaton never claims by itself."
    if events[1:]:
        advice = "A tie needs a transition of its own."
    fixes = _answer(written, alphabet, lapses)
    if any(
        all((lapse.state, name, claim) in outcome.disturbing for name in events)
        for lapse in lapses
        for claim in lapse.claims
    ):
        fixes = ()
        advice = "That failure can also come while no spare is needed, so tell the two apart by a state."
    silent = [lapse._replace(claims=()) for lapse in lapses]
    return Diagnostic(
        "unanswered-failure",
        written.mentions[states[0]],
        f"in {listed(states)}, nothing answers {what}",
        f"{_story(lapses[0])} {advice}",
        fixes + _answer(written, alphabet, silent),
    )


def _answer(written: Written, alphabet: Alphabet, lapses: list[Lapse]) -> tuple[Fix, ...]:
    """A guard that names a new event shows the automaton ties with it, so those keep their old answers."""
    guard, automaton = tuple(map(Change, lapses[0].events)), written.automaton
    steps = [Transition(lapse.state, lapse.state, guard, lapse.claims) for lapse in lapses]
    new = lapses[0].events[0]
    if new not in written.seen and new not in alphabet.alone:
        claims = {lapse.state: lapse.claims for lapse in lapses}
        changes = [Change(new), *[Change(new, repaired=True)] * (new not in alphabet.once)]
        steps += [
            step._replace(guard=(*step.guard, change), actions=(*step.actions, *more))
            for step in automaton.transitions
            if alphabet.alone.isdisjoint(name for name, _ in step.guard)
            for change in changes
            for more in [() if change.repaired else claims.get(step.source, ())]
        ]
    actions = ", ".join(map(action_text, lapses[0].claims))
    title = f"Answer it with {actions}" if actions else "Leave it unanswered on purpose"
    return fix(title, written.addition(steps))


def _futile(written: Written, lapse: Lapse) -> Diagnostic:
    assert lapse.fired is not None
    index = written.automaton.transitions.index(lapse.fired)
    gates = [gate for gate, _ in lapse.claims if gate]
    wanted = [spare for gate, spare in lapse.fired.actions if gate in gates]
    actions = ", ".join(map(action_text, lapse.claims))
    return Diagnostic(
        "unanswered-failure",
        written.span(index),
        f"the claim of {listed(wanted)} can come to nothing",
        f"{_story(lapse)} A claim does nothing if its spare is failed or taken, and of two claims for one "
        "gate the later prevails.",
        fix(f"Fall back on {actions}", *written.prefix(index, actions)),
    )
