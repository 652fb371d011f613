"""The hints on what an automaton can do without. No fix of theirs changes what it does."""

from collections.abc import Iterator, Mapping
from itertools import islice

from faultlens_language.base.diagnostics import Diagnostic, Fix, Related, fix
from faultlens_language.base.graphs import reachable
from faultlens_language.checks.automata.alphabet import Alphabet
from faultlens_language.checks.automata.liveness import Liveness, idle
from faultlens_language.checks.automata.merging import merges
from faultlens_language.checks.automata.rewriting import Written
from faultlens_language.model.elements import Transition
from faultlens_language.model.names import listed, spell

# Of each kind, for each automaton. More appear as these are fixed.
_MOST_HINTS = 10


def savings(written: Written, alphabet: Alphabet) -> list[Diagnostic]:
    found = _Savings(written, alphabet)
    kinds = (found.unreachable_states(), found.dead_transitions(), found.needless_states())
    return [diagnostic for kind in kinds for diagnostic in islice(kind, _MOST_HINTS)]


class _Savings:
    def __init__(self, written: Written, alphabet: Alphabet) -> None:
        self.written, self.alphabet = written, alphabet
        self.live = Liveness(written.automaton, alphabet)
        self.steps = written.automaton.transitions
        self.mentions = written.mentions
        self.entering: dict[str, list[int]] = {state: [] for state in self.live.leaving}
        for index, step in enumerate(self.steps):
            if step.source != step.target:
                self.entering[step.target].append(index)

    def _fix(
        self, title: str, changes: Mapping[int, Transition | None], preferred: bool = False
    ) -> tuple[Fix, ...]:
        """What can never happen may be a slip, so its removal is not preferred."""
        return fix(title, *self.written.rewrite(changes, self.alphabet), preferred=preferred)

    def unreachable_states(self) -> Iterator[Diagnostic]:
        """One that no transition leaves goes with the last transition that leads to it."""
        for state, leaving in self.live.leaving.items():
            if leaving and state not in self.live.disabled:
                entering = self.entering[state]
                yield Diagnostic(
                    "unreachable-state",
                    self.written.span(leaving[0]),
                    f"the automaton never gets to {spell(state)}",
                    f"No transition {'that can fire ' * bool(entering)}leads there.",
                    self._fix(f"Remove {spell(state)}", dict.fromkeys((*leaving, *entering))),
                    tuple(
                        Related(self.written.span(i), "never fires either") for i in leaving[1:_MOST_HINTS]
                    ),
                )

    def dead_transitions(self) -> Iterator[Diagnostic]:
        for index, step in enumerate(self.steps):
            if step.source in self.live.disabled and not self.live.fires(index):
                yield Diagnostic(
                    "never-fires",
                    self.written.span(index),
                    "this transition can never fire",
                    self._why_dead(step),
                    self._fix("Remove this transition", {index: None}),
                )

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
        """Where both rules remove a state, the hint is that of the one that removes more."""
        ends = [state for state in self.live.leaving if self._is_needless_end(state)]
        for classes in merges(self.live):
            if self.alphabet.repeats and any(map(self._follow_each_other, classes)):
                continue
            if len(classes) > 1 or len(classes[0]) > 2 or set(ends).isdisjoint(classes[0]):
                merged = {state for members in classes for state in members}
                ends = [state for state in ends if state not in merged]
                yield self._merge(classes)
        yield from map(self._end, ends)

    def _follow_each_other(self, states: list[str]) -> bool:
        """Then two of their transitions might fire in one wave, which a single one cannot."""

        def targets(state: str) -> list[str]:
            return [self.steps[index].target for index in self.live.leaving[state]]

        return any(len(reachable([state], targets).intersection(states)) > 1 for state in states)

    def _is_needless_end(self, state: str) -> bool:
        """Theorem 5.2: each way in is the last thing that its source can do, and can be taken only once."""
        live = self.live
        if state == live.automaton.initial or state not in live.disabled or live.effective(state):
            return False
        return all(
            live.spends[live.bits[index]] and live.effective(self.steps[index].source) == [index]
            for index in self.entering[state]
            if live.fires(index)
        )

    def _end(self, state: str) -> Diagnostic:
        changes: dict[int, Transition | None] = dict.fromkeys(self.live.leaving[state])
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

    def _merge(self, classes: list[list[str]]) -> Diagnostic:
        (first, *others), *following = classes
        more = sum(len(members) - 1 for members in following)
        too = f" Of the states that follow, {more} more can then go." * bool(more)
        return Diagnostic(
            "mergeable-states",
            self.mentions[others[0]],
            f"{listed(others)} can be merged into {spell(first)}",
            self._why_mergeable(classes) + too,
            self._fix(
                f"Merge {listed(others, most=3)} into {spell(first)}", self._merged(classes), preferred=True
            ),
            tuple(
                Related(self.mentions[state], "merges with it") for state in (first, *others[1:_MOST_HINTS])
            ),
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

    def _merged(self, classes: list[list[str]]) -> dict[int, Transition | None]:
        """A transition that could not fire must go: in the merged state it might."""
        into = {state: members[0] for members in classes for state in members}
        changes: dict[int, Transition | None] = {}
        answered = set()
        for index, step in enumerate(self.steps):
            if step.source not in into and step.target not in into:
                continue
            new = step._replace(
                source=into.get(step.source, step.source), target=into.get(step.target, step.target)
            )
            key = (new.source, self.live.bits[index])
            if step.source in into and (not self.live.fires(index) or key in answered):
                changes[index] = None
                continue
            answered.add(key)
            if new != step:
                changes[index] = new
        return changes
