"""Which guards are disabled in which state, and so which transitions can fire (Müller, section 5.3.1)."""

from collections import deque
from collections.abc import Iterator

from faultlens_language.base.graphs import reachable
from faultlens_language.checks.automata.alphabet import Alphabet
from faultlens_language.model.elements import Automaton, Change, Transition

# How often a transition may be looked at, on average, before `_disabled_everywhere` is used instead.
_MOST_VISITS = 8


class Liveness:
    """The disabled guards of each state. Each distinct guard has a bit, and a set of guards is an integer."""

    def __init__(self, automaton: Automaton, alphabet: Alphabet) -> None:
        self.automaton, self.alphabet = automaton, alphabet
        self.steps = automaton.transitions
        numbers: dict[frozenset[Change], int] = {}
        self.bits = [numbers.setdefault(frozenset(step.guard), 1 << len(numbers)) for step in self.steps]
        self.leaving: dict[str, list[int]] = {state: [] for state in automaton.states}
        for index, step in enumerate(self.steps):
            self.leaving[step.source].append(index)

        needing: dict[str, int] = dict.fromkeys(alphabet.once, 0)
        for guard, bit in numbers.items():
            for name in alphabet.once.intersection(change.element for change in guard):
                needing[name] |= bit
        # For each guard, those that cannot occur once it has.
        self.disables = dict.fromkeys(numbers.values(), 0)
        for guard, bit in numbers.items():
            for change in guard:
                self.disables[bit] |= needing.get(change.element, 0)
        self.impossible = sum(bit for guard, bit in numbers.items() if self._is_impossible(guard))
        # Only the states that can be reached have an entry.
        self.disabled = self._disabled_on_all_paths() or self._disabled_everywhere()

    def _is_impossible(self, guard: frozenset[Change]) -> bool:
        once, alone = self.alphabet.once, self.alphabet.alone
        return any(
            (repaired and name in once) or (len(guard) > 1 and name in alone) for name, repaired in guard
        )

    def _disabled_on_all_paths(self) -> dict[str, int] | None:
        """The guards disabled on every path to each state: a greatest fixed point. None past the limit."""
        disabled = {self.automaton.initial: self.impossible}
        queue, waiting = deque(disabled), set(disabled)
        visits = _MOST_VISITS * len(self.steps) + 1000
        while queue:
            state = queue.popleft()
            waiting.discard(state)
            if (visits := visits - len(self.leaving[state])) < 0:
                return None
            here = disabled[state]
            for index in self.leaving[state]:
                bit, target = self.bits[index], self.steps[index].target
                if not here & bit:
                    known = disabled.get(target, -1)
                    if (common := known & (here | self.disables[bit])) != known:
                        disabled[target] = common
                        if target not in waiting:
                            waiting.add(target)
                            queue.append(target)
        return disabled

    def _disabled_everywhere(self) -> dict[str, int]:
        def targets(state: str) -> Iterator[str]:
            return (self.steps[i].target for i in self.leaving[state] if not self.bits[i] & self.impossible)

        return dict.fromkeys(reachable([self.automaton.initial], targets), self.impossible)

    def fires(self, index: int) -> bool:
        return not self.disabled.get(self.steps[index].source, -1) & self.bits[index]

    def effective(self, state: str) -> list[int]:
        """The state's transitions that can fire and are not idle."""
        return [index for index in self.leaving[state] if self.fires(index) and not idle(self.steps[index])]


def idle(step: Transition) -> bool:
    """Whether the transition is a self-loop that does nothing."""
    return step.source == step.target and not step.actions and step.after is None
