"""Tries the strategies of surrogates on the tree as written, and keeps what wins beyond doubt.

A module's gain is often smaller than the noise in a simulation of the whole tree. So an independent module
under monotone logic is tried alone, where the less it is down, the better.
"""

import math
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer, Strategy
from faultlens_analysis.net.nodes import NodeKind
from faultlens_analysis.synthesis.full_observation.modules import Decomposition
from faultlens_analysis.synthesis.naming import named
from faultlens_analysis.synthesis.objectives import OBJECTIVES, Objective
from faultlens_analysis.synthesis.search import Search
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Automaton
from faultlens_language.model.names import spell

# For the MTTF, a module must win both early and late: at these multiples of the tree's MTTF.
_TIMES = (0.5, 1.5)
_ALONE = (
    "Gains were confirmed on single modules, as the noise in a simulation of the whole tree can hide them."
)


class _Part(NamedTuple):
    """An independent module whose output is an element."""

    root: str
    numbers: dict[str, int]  # of its elements
    structure: object  # equal for copies

    def holds(self, automaton: Automaton) -> bool:
        seen = {change.element for each in automaton.transitions for change in each.guard}
        return self.numbers.keys() >= {*automaton.gates, *seen}

    def shape(self, automata: Collection[Automaton]) -> object:
        """A key that is equal for copies with the same automata. Their states are numbered in order."""
        number = self.numbers.get
        return self.structure, tuple(
            (
                *map(list(automaton.states).index, (each.source, each.target)),
                tuple((number(change.element), change.repaired) for change in each.guard),
                tuple((number(gate or ""), number(spare, spare)) for gate, spare in each.actions),
            )
            for automaton in automata
            for each in automaton.transitions
        )


class Trials:
    """Updates the best automata of a search, and keeps the words for those that came from surrogates."""

    def __init__(self, search: Search) -> None:
        self._search, self._evaluator = search, search.evaluator
        self._tried = {self._evaluator.best.automata}
        self._verdicts: dict[object, bool] = {}
        self._undecided: set[str] = set()  # elements of the modules whose trial ran out of time
        self._sources: dict[str, Strategy] = {}  # by gate
        self._remarks: dict[str, None] = {}

    def run(self, found: Strategy, remarks: Collection[str], budget: Budget) -> None:
        """Tries the strategy module by module where that is sound, and else as a whole."""
        if found.automata not in self._tried and (found.departures or found.observed):
            self._tried.add(found.automata)
            untried = found.observed or self._by_module(found, remarks, budget)
            if untried and self._evaluator.challenge(found.automata, budget):
                self._sources.clear()
                self._note(found, found.automata, remarks)
        open_gates = {*found.unsolved, *self._undecided}
        self._search.unsolved = [gate for gate in self._search.unsolved if gate in open_gates]

    def _note(self, found: Strategy, automata: Collection[Automaton], remarks: Collection[str]) -> None:
        self._sources |= {gate: found for each in automata for gate in each.gates}
        self._remarks |= dict.fromkeys(remarks)

    def _by_module(self, found: Strategy, remarks: Collection[str], budget: Budget) -> bool:
        """Adopts the automata that win in their module. Returns whether others depart from the default."""
        best = self._evaluator.best.automata
        departing = {each for each in found.automata if not found.departures.keys().isdisjoint(each.gates)}
        entries = []
        for part in self._parts():
            new, old = ([e for e in side if e.gates[0] in part.numbers] for side in (found.automata, best))
            if not departing.isdisjoint(new) and all(map(part.holds, (*new, *old))):
                entries.append((part, new, old))
                departing -= set(new)
        trials, winners, losers = budget.share(0.4 if departing else 0.7), [], []
        left = len({part.structure for part, _, _ in entries})
        for part, new, old in entries:
            if (key := (part.shape(new), part.shape(old))) not in self._verdicts:
                rival = named(self._search.model, [*(each for each in best if each not in old), *new])
                share, left = trials.share(min(2 / max(left, 1), 1)), left - 1
                self._verdicts[key] = key[0] != key[1] and self._wins(rival, part, share)
            if self._verdicts[key]:
                winners += new
                losers += old
        automata = named(self._search.model, [*(each for each in best if each not in losers), *winners])
        estimated = self._evaluator.best.result.kind == "estimate"
        if winners and self._evaluator.offer(automata, budget.share(0.8), -1e-9, sure=True):
            self._note(found, winners, (*remarks, _ALONE) if estimated else remarks)
        return bool(departing)

    def _wins(self, automata: tuple[Automaton, ...], part: _Part, budget: Budget) -> bool:
        objectives: list[Objective] = [self._search.objective]
        if self._search.objective.name == "mttf":
            mttf = self._evaluator.default.result.value
            objectives = [OBJECTIVES["reliability"]._replace(time=share * mttf) for share in _TIMES]
        with suppress(NoAnswer):
            return all(self._evaluator.trial(automata, each, part.root, budget) for each in objectives)
        self._undecided |= part.numbers.keys()
        return False

    def _parts(self) -> Iterator[_Part]:
        """The modules that can be tried alone. Before a first failure, none may recover to any effect."""
        model, objective = self._search.model, self._search.objective
        tree = Decomposition(model, runs_on=not objective.ends_at_failure)
        parts, own = tree.parts, tree.translation.own
        if not parts.static or not parts.coherent or math.isinf(self._evaluator.default.result.value):
            return
        ors = {index: node.inputs for index, node in parts.static.items() if node.kind == NodeKind.OR}
        fatal = reachable(parts.roots, lambda index: ors.get(index, ()))
        for number in tree.clusters:
            net, (output, *others), (place, *_), members = parts.dynamic[number]
            final = net.nodes[output].irreversible or place in fatal or not objective.ends_at_failure
            if final and not others and own.get(net.names[output]) == place:
                numbers = {name: new for new, name in enumerate(net.names) if own.get(name) == members[new]}
                yield _Part(net.names[output], numbers, (net.nodes, output))

    def explained(self, strategy: Strategy) -> Strategy:
        """The strategy, with the surrogates' words for the gates that they control."""
        if not self._sources:
            return strategy
        departures, reasons = dict[str, str](), dict[str, None]()
        for gate in (gate for each in strategy.automata for gate in each.gates):
            source = self._sources.get(gate, strategy)
            departures |= {gate: source.departures[gate]} if gate in source.departures else {}
            about = (each for each in source.reasons if source.observed or f", {spell(gate)} " in each)
            reasons |= dict.fromkeys(about)
        return replace(strategy, departures=departures, reasons=(*reasons, *self._remarks))
