"""Searches the short runs of a region for a failure that leaves a gate down beside a free spare.

This is no analysis: it knows no rates and no repairs, and follows a run only while spare gates, counting
gates and dependencies decide it. So it may miss a lapse, but each one comes with the failures that show it.
"""

from collections.abc import Iterator, Set
from typing import NamedTuple

from faultlens_language.base.graphs import reachable
from faultlens_language.checks.automata.alphabet import mentioned
from faultlens_language.checks.automata.region import Region
from faultlens_language.model.elements import Action, Automaton, Change, Transition
from faultlens_language.model.gates import GateKind

_MOST_WORK = 5000  # evaluations of a gate

Using = dict[str, str]


class Lapse(NamedTuple):
    state: str
    events: tuple[str, ...]  # the guard that would answer it
    claims: tuple[Action, ...]  # what would help
    story: tuple[str, ...]  # the events that fail by themselves on the way, in order
    fired: Transition | None  # the transition whose claim came to nothing


class Outcome(NamedTuple):
    lapses: tuple[Lapse, ...]
    # State, event and claim, where the claim would pull the gate off an input that works.
    disturbing: frozenset[tuple[str, str, Action]]


class _Moment(NamedTuple):
    down: frozenset[str]  # by themselves or through a dependency
    failed: frozenset[str]
    using: Using
    states: tuple[str, ...]


def search(region: Region, automaton: Automaton) -> Outcome:
    runs = _Runs(region, automaton)
    runs.explore()
    return Outcome(tuple(runs.lapses.values()), frozenset(runs.disturbing))


class _Runs:
    def __init__(self, region: Region, automaton: Automaton) -> None:
        self.region, self.automaton, self.own = region, automaton, region.automata.index(automaton)
        self.inputs = {gate.name: gate.inputs for gate in region.gates}
        self.controlled = {gate for each in region.automata for gate in each.gates}
        self.sights = [mentioned(each) for each in region.automata]
        self.tables = [
            {(step.source, frozenset(step.guard)): step for step in each.transitions}
            for each in region.automata
        ]
        # Once one of these has failed, the order of failures or a delay may matter.
        self.beyond = {
            name
            for gate in region.gates
            if gate.kind not in (GateKind.VOTE, GateKind.SPARE)
            for name in gate.inputs
        }
        self.lapses: dict[object, Lapse] = {}
        self.disturbing: set[tuple[str, str, Action]] = set()
        self.work = 0

    def explore(self) -> None:
        """Breadth first, so that each story is as short as can be."""
        region = self.region
        using = {gate.name: gate.inputs[0] for gate in region.gates if gate.kind is GateKind.SPARE}
        start = _Moment(frozenset(), frozenset(), using, tuple(each.initial for each in region.automata))
        queue: list[tuple[_Moment, tuple[str, ...]]] = [(start, ())]
        seen = set()
        for moment, story in queue:
            active = self._active(moment.using)
            able = [name for name, only_if_active in region.ageing if name in active or not only_if_active]
            for name in (*able, *(() if story else region.stillborn)):
                if self.work > _MOST_WORK:
                    return
                after = None if name in moment.down else self._settle(moment, {name}, (*story, name))
                if after and region.top not in after.failed and self.beyond.isdisjoint(after.failed):
                    key = (after.down, after.states, *after.using.values())
                    if key not in seen:
                        seen.add(key)
                        queue.append((after, (*story, name)))

    def _active(self, using: Using) -> set[str]:
        return reachable(self.region.roots, lambda n: (using[n],) if n in using else self.inputs.get(n))

    def _settle(self, moment: _Moment, wave: set[str], story: tuple[str, ...] | None) -> _Moment | None:
        """One instant. Lapses are noted if there is a story. None if a restriction might forbid it."""
        while wave:
            before, moment = moment, self._wave(moment, wave)
            if not self.region.restricted.isdisjoint(moment.failed):
                return None
            if story:
                self._judge(before, moment, story)
            if self.region.top in moment.failed:
                break
            wave = self._dependents(moment)
        return moment

    def _dependents(self, moment: _Moment) -> set[str]:
        hit = (names for trigger, names in self.region.triggers if trigger in moment.failed)
        return set().union(*hit) - moment.down

    def _step(self, number: int, state: str, wave: Set[str]) -> Transition | None:
        return self.tables[number].get((state, frozenset(map(Change, wave & self.sights[number]))))

    def _wave(self, before: _Moment, wave: set[str]) -> _Moment:
        down, using, states = before.down | wave, dict(before.using), list(before.states)
        for number, automaton in enumerate(self.region.automata):
            if step := self._step(number, states[number], wave):
                states[number] = step.target
                for gate, spare in step.actions:
                    failed = self._evaluate(down, using, claiming=False)
                    if gate is None:
                        using |= {g: self.inputs[g][0] for g in automaton.gates if using.get(g) == spare}
                    elif gate in using and spare not in failed and spare not in using.values():
                        using[gate] = spare
        return _Moment(down, self._evaluate(down, using), using, tuple(states))

    def _evaluate(self, down: frozenset[str], using: Using, claiming: bool = True) -> frozenset[str]:
        """What is failed. Gates drop their failed spares from `using`, and some claim by the default rule."""
        self.work += len(self.region.gates) + 8
        failed = set(down)
        for name, rule, inputs, threshold, *_ in self.region.gates:
            if rule is GateKind.VOTE and len(failed.intersection(inputs)) >= threshold:
                failed.add(name)
            elif rule is GateKind.SPARE and using[name] in failed:
                using[name] = inputs[0]
                if claiming and name not in self.controlled and inputs[0] in failed:
                    using[name] = next(self._free_spares(name, failed, using), inputs[0])
                if using[name] in failed:
                    failed.add(name)
        return frozenset(failed)

    def _free_spares(self, gate: str, failed: Set[str], using: Using) -> Iterator[str]:
        return (name for name in self.inputs[gate][1:] if name not in failed and name not in using.values())

    def _judge(self, before: _Moment, after: _Moment, story: tuple[str, ...]) -> None:
        state, wave = before.states[self.own], after.down - before.down
        events = sorted(wave - self.inputs.keys())
        fired = self._step(self.own, state, wave)
        using, claims = dict(after.using), list[Action]()
        for gate in (each.name for each in self.region.gates if each.name in self.automaton.gates):
            if before.using[gate] not in after.failed:
                spares = [*self._free_spares(gate, after.failed, after.using)]
                self.disturbing.update((state, name, Action(gate, s)) for name in events for s in spares)
            if gate not in after.failed or gate in before.failed:
                continue
            # A transition that does not even try to claim for the gate saves the spare on purpose.
            if not fired or any(each == gate for each, _ in fired.actions):
                failed = self._evaluate(after.down, using) if claims else after.failed
                if gate in failed and (spare := next(self._free_spares(gate, failed, using), None)):
                    using[gate] = spare
                    claims.append(Action(gate, spare))
        if not claims or not events:
            return
        below = reachable((gate for gate, _ in claims if gate), self.inputs.get)
        culprit = next((name for name in events if name in below), events[0])
        guard = tuple(name for name in events if name in self.sights[self.own]) or (culprit,)
        if (state, guard) not in self.lapses and self._helps(after._replace(using=using), claims):
            self.lapses[state, guard] = Lapse(state, guard, tuple(claims), story, fired)

    def _helps(self, moment: _Moment, claims: list[Action]) -> bool:
        """Whether those gates and the top event work at the end of the instant."""
        moment = moment._replace(failed=self._evaluate(moment.down, moment.using))
        end = self._settle(moment, self._dependents(moment), None)
        vital = (self.region.top, *(gate for gate, _ in claims))
        return end is not None and (moment.failed | end.failed).isdisjoint(vital)
