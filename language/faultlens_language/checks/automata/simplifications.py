"""Hints at the states and transitions that an automaton can do without. No fix changes its behaviour."""

from collections.abc import Iterator
from itertools import islice

from faultlens_language.base.diagnostics import Diagnostic, Fix, Related, fix
from faultlens_language.base.graphs import reachable
from faultlens_language.checks.automata.alphabet import Alphabet
from faultlens_language.checks.automata.liveness import Liveness, idle
from faultlens_language.checks.automata.merging import merges
from faultlens_language.checks.automata.rewriting import AutomatonSource, Changes
from faultlens_language.model.elements import Transition
from faultlens_language.model.names import listed, spell

# The limit on hints of each kind for one automaton. More appear as these are fixed.
_MOST_HINTS = 10


def simplifications(source: AutomatonSource, alphabet: Alphabet) -> list[Diagnostic]:
    found = _Finder(source, alphabet)
    kinds = (found.unreachable_states(), found.dead_transitions(), found.needless_states())
    return [diagnostic for kind in kinds for diagnostic in islice(kind, _MOST_HINTS)]


class _Finder:
    def __init__(self, source: AutomatonSource, alphabet: Alphabet) -> None:
        self.source, self.alphabet = source, alphabet
        self.live = Liveness(source.automaton, alphabet)
        self.steps = source.automaton.transitions
        self.mentions = source.mentions
        self.entering: dict[str, list[int]] = {state: [] for state in self.live.leaving}
        for index, step in enumerate(self.steps):
            if step.source != step.target:
                self.entering[step.target].append(index)

    def _fix(self, title: str, changes: Changes, preferred: bool = False) -> tuple[Fix, ...]:
        """A fix that applies `changes`. By default it is not preferred: dead code may be a typing mistake."""
        return fix(title, *self.source.rewrite(changes, self.alphabet), preferred=preferred)

    def unreachable_states(self) -> Iterator[Diagnostic]:
        """A state without transitions of its own gets no hint: it goes with the last one into it."""
        for state, leaving in self.live.leaving.items():
            if leaving and state not in self.live.disabled:
                entering = self.entering[state]
                first, *others = map(self.source.span, leaving[:_MOST_HINTS])
                yield Diagnostic(
                    "unreachable-state",
                    first,
                    f"the automaton never gets to {spell(state)}",
                    f"No transition {'that can fire ' if entering else ''}leads there.",
                    self._fix(f"Remove {spell(state)}", dict.fromkeys((*leaving, *entering))),
                    tuple(Related(span, "never fires either") for span in others),
                )

    def dead_transitions(self) -> Iterator[Diagnostic]:
        for index, step in enumerate(self.steps):
            if step.source in self.live.disabled and not self.live.fires(index):
                span, hint = self.source.span(index), self._why_dead(step)
                remove = self._fix("Remove this transition", {index: None})
                yield Diagnostic("never-fires", span, "this transition can never fire", hint, remove)

    def _why_dead(self, step: Transition) -> str:
        for name, repaired in step.guard:
            if repaired and name in self.alphabet.once:
                return f"{spell(name)} is never repaired."
            if len(step.guard) > 1 and name in self.alphabet.alone:
                return (
                    f"Its guard is a tie, but {spell(name)} never changes at the same instant as another "
                    "event. To answer each of the events, write a transition for each."
                )
        spent = listed([name for name, _ in step.guard if name in self.alphabet.once], "or")
        return f"On every way to {spell(step.source)}, {spent} has failed already, and it fails only once."

    def needless_states(self) -> Iterator[Diagnostic]:
        """Mergeable states and FAIL states. Where both rules apply, the one that removes more is used."""
        fail_states = [state for state in self.live.leaving if self._is_needless_fail_state(state)]
        for classes in merges(self.live):
            if self.alphabet.repeats and any(map(self._follow_each_other, classes)):
                continue
            if len(classes) > 1 or len(classes[0]) > 2 or set(fail_states).isdisjoint(classes[0]):
                merged = {state for members in classes for state in members}
                fail_states = [state for state in fail_states if state not in merged]
                yield self._merge_hint(classes)
        yield from map(self._fail_state_hint, fail_states)

    def _follow_each_other(self, states: list[str]) -> bool:
        """Whether one leads to another. Two transitions may fire in one wave, but a merged one only once."""

        def targets(state: str) -> list[str]:
            return [self.steps[index].target for index in self.live.leaving[state]]

        return any(len(reachable([state], targets).intersection(states)) > 1 for state in states)

    def _is_needless_fail_state(self, state: str) -> bool:
        """Müller's theorem 5.2: each transition into it is its source's only one, and can fire only once."""
        live = self.live
        if state == live.automaton.initial or state not in live.disabled or live.effective(state):
            return False
        return all(
            live.disables[live.bits[index]] and live.effective(self.steps[index].source) == [index]
            for index in self.entering[state]
            if live.fires(index)
        )

    def _fail_state_hint(self, state: str) -> Diagnostic:
        changes: Changes = dict.fromkeys(self.live.leaving[state])
        for index in self.entering[state]:
            loop = self.steps[index]._replace(target=self.steps[index].source)
            changes[index] = loop if self.live.fires(index) and not idle(loop) else None
        sources = [self.steps[index].source for index in self.entering[state] if self.live.fires(index)]
        return Diagnostic(
            "needless-fail-state",
            self.mentions[state],
            f"the FAIL state {spell(state)} can go",
            f"Nothing happens in it. The automaton may as well stay in {listed(sources, 'or')}, which has "
            "nothing left to answer once that failure has occurred.",
            self._fix(f"Remove {spell(state)}", changes, preferred=True),
        )

    def _merge_hint(self, classes: list[list[str]]) -> Diagnostic:
        (first, *others), *following = classes
        more = sum(len(members) - 1 for members in following)
        too = f" Of the states that follow, {more} more can then go." if more else ""
        title = f"Merge {listed(others, most=3)} into {spell(first)}"
        related = (Related(self.mentions[s], "merges with it") for s in (first, *others[1:_MOST_HINTS]))
        return Diagnostic(
            "mergeable-states",
            self.mentions[others[0]],
            f"{listed(others)} can be merged into {spell(first)}",
            self._why_mergeable(classes) + too,
            self._fix(title, self._merged(classes), preferred=True),
            tuple(related),
        )

    def _why_mergeable(self, classes: list[list[str]]) -> str:
        live, spent = self.live, dict[str, None]()
        for members in classes:
            somewhere = 0
            for state in members:
                somewhere |= live.disabled[state]
            for index in (index for state in members for index in live.effective(state)):
                if live.bits[index] & somewhere:
                    spent |= {name: None for name, _ in self.steps[index].guard if name in self.alphabet.once}
        if not spent:
            return "They are equivalent: whatever happens next, they answer with the same actions."
        return (
            f"They are orthogonal: they differ only where {listed(list(spent), 'or')} has failed already, "
            "and an event without repair fails only once."
        )

    def _merged(self, classes: list[list[str]]) -> Changes:
        """The changes that merge each class. A dead transition is removed, since it might fire afterwards."""
        into = {state: members[0] for members in classes for state in members}
        changes: Changes = {}
        answered = set()
        for index, step in enumerate(self.steps):
            if step.source not in into and step.target not in into:
                continue
            source, target = into.get(step.source, step.source), into.get(step.target, step.target)
            new = step._replace(source=source, target=target)
            key = (new.source, self.live.bits[index])
            if step.source in into and (not self.live.fires(index) or key in answered):
                changes[index] = None
                continue
            answered.add(key)
            if new != step:
                changes[index] = new
        return changes
