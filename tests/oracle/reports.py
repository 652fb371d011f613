"""What observers report, what follows from that, and the rounds in which automata react."""

from faultlens_language.model.elements import Change, Dependency, Observer, RateDependency
from faultlens_language.model.gates import Connective, GateKind


class Reports:
    def __init__(self, tree):
        self.tree, elements = tree, tree.model.elements
        self.observers = [each for each in elements.values() if isinstance(each, Observer)]
        self.watched = list(dict.fromkeys(name for each in self.observers for name in each.watched))
        self.triggers = {
            name: each.trigger
            for name, each in elements.items()
            if isinstance(each, Dependency | RateDependency)
        }
        self.mentioned = {
            each.name: {change.element for step in each.transitions for change in step.guard}
            for each in tree.automata
        }
        self.leaving = {}
        for each in tree.automata:
            for step in each.transitions:
                self.leaving.setdefault((each.name, step.source, frozenset(step.guard)), step)
        self.timed = {each.name for each in tree.automata if any(step.after for step in each.transitions)}

    def is_failed(self, state, name):
        return self.triggers.get(name, name) in state.failed

    def rates(self, state, name):
        """Of the working observers that watch the element."""
        working = (each for each in self.observers if state.failed.isdisjoint(each.needs))
        return [each.rate for each in working if name in each.watched]

    def at_once(self, state, reported):
        """The reported failures, once the observers without delay have had their say."""
        prompt = {name for name in self.watched if 0 in self.rates(state, name)}
        return frozenset(
            {name for name in self.watched if name in reported and name not in prompt}
            | {name for name in prompt if self.is_failed(state, name)}
            | {each.name for each in self.observers if state.failed.intersection(each.needs)}
        )

    def late(self, state):
        """The rate of each report that is on its way, and what it changes."""
        for name in self.watched:
            rate = sum(self.rates(state, name))
            if rate and self.is_failed(state, name) != (name in state.reported):
                yield rate, state._replace(reported=state.reported ^ {name})

    def known(self, state):
        if not self.observers:
            return state.failed
        found = set(state.reported)
        for gate in self.tree.order:
            count = sum(name in found for name in gate.inputs)
            match gate.logic or gate.kind:
                case Connective.OR:
                    follows = count >= 1
                case Connective.VOTE:
                    follows = count >= gate.threshold
                case Connective.AND | GateKind.PAND | GateKind.SPARE:
                    follows = count == len(gate.inputs) > 0
                case (
                    Connective.XOR
                    | Connective.NOT
                    | GateKind.POR
                    | GateKind.SAND
                    | GateKind.DELAY
                    | GateKind.LEVEL
                ):
                    follows = False
                case unknown:
                    raise NotImplementedError(f"the oracle cannot infer anything about {unknown}")
            if follows:
                found.add(gate.name)
        return found

    def react(self, before, state):
        """The end of a wave. Each round starts from `state`, so that no gate remembers an earlier round."""
        tree, told, reported = self.tree, before.reported, state.reported
        fired, acting = set(), []
        while True:
            now = tree.under_default_rule(before, state)
            reported = self.at_once(now, reported)
            news = {Change(name, repaired=name in told) for name in reported ^ told}
            told, last, acting, places = reported, dict(acting), [], state.places
            for automaton in tree.automata:
                heard = {change for change in news if change.element in self.mentioned[automaton.name]}
                if automaton.name in last:
                    heard |= self.lasting(now, last[automaton.name].guard)
                step = self.leaving.get((automaton.name, places[automaton.name], frozenset(heard)))
                if heard and step and (automaton.name, step) not in fired:
                    fired.add((automaton.name, step))
                    places = places.but(automaton.name, step.target)
                    acting += [(automaton.name, step)] if step.actions else []
            if not acting:
                restarted = frozenset(name for name, _ in fired) & self.timed
                return now._replace(places=places, reported=reported, restarted=restarted)
            state = state._replace(places=places, using=now.using)
            for automaton in tree.automata:
                for name, step in acting:
                    if name == automaton.name:
                        state = tree.act(automaton, step.actions, before, state)

    def lasting(self, state, guard):
        return {
            change
            for change in guard
            if not change.repaired and self.is_failed(state, change.element)
            if self.rates(state, change.element)
        }
