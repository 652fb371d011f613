"""A bounded search of a region's runs for a missed claim: a gate that goes down beside a free spare.

It knows no rates and no repairs, and follows a run only while spare gates, votes and dependencies decide
it. So it may overlook a missed claim, but each one that it finds comes with a trace of failures.
"""

from collections.abc import Iterator, Set
from typing import NamedTuple

from faultlens_language.base.graphs import reachable
from faultlens_language.checks.automata.alphabet import guard_events
from faultlens_language.checks.automata.region import Region
from faultlens_language.model.elements import Action, Automaton, Change, Transition
from faultlens_language.model.gates import GateKind

_MOST_WORK = 5000  # evaluations of a gate

InUse = dict[str, str]  # the input that each spare gate uses


class MissedClaim(NamedTuple):
    """A failure that the automaton, in `state`, does not answer with a claim that would help."""

    state: str
    events: tuple[str, ...]  # the guard that would answer it
    claims: tuple[Action, ...]  # what would help
    trace: tuple[str, ...]  # the events that fail by themselves on the way, in order
    fired: Transition | None  # the transition whose claim had no effect


class Outcome(NamedTuple):
    missed: tuple[MissedClaim, ...]
    # State, event and claim, where the claim would switch the gate away from a working input.
    disturbing: frozenset[tuple[str, str, Action]]


class _Snapshot(NamedTuple):
    """The state of the region and of its automata."""

    down: frozenset[str]  # by themselves or through a dependency
    failed: frozenset[str]
    in_use: InUse
    states: tuple[str, ...]


def search(region: Region, automaton: Automaton) -> Outcome:
    runs = _Runs(region, automaton)
    runs.explore()
    return Outcome(tuple(runs.missed.values()), frozenset(runs.disturbing))


class _Runs:
    def __init__(self, region: Region, automaton: Automaton) -> None:
        self.region, self.automaton, self.own = region, automaton, region.automata.index(automaton)
        self.inputs = {gate.name: gate.inputs for gate in region.gates}
        self.controlled = {gate for each in region.automata for gate in each.gates}
        self.alphabets = [guard_events(each) for each in region.automata]
        self.tables = [
            {(step.source, frozenset(step.guard)): step for step in each.transitions}
            for each in region.automata
        ]
        # Once one of these has failed, the order of failures or a delay may matter.
        timed = (gate for gate in region.gates if not gate.logic and gate.kind is not GateKind.SPARE)
        self.unmodelled = {name for gate in timed for name in gate.inputs}
        self.missed: dict[object, MissedClaim] = {}
        self.disturbing: set[tuple[str, str, Action]] = set()
        self.work = 0

    def explore(self) -> None:
        """Searches breadth first, so that each trace is as short as possible."""
        region = self.region
        in_use = {gate.name: gate.inputs[0] for gate in region.gates if gate.kind is GateKind.SPARE}
        start = _Snapshot(frozenset(), frozenset(), in_use, tuple(each.initial for each in region.automata))
        queue: list[tuple[_Snapshot, tuple[str, ...]]] = [(start, ())]
        seen = set()
        for now, trace in queue:
            active = self._active(now.in_use)
            able = [name for name, only_if_active in region.ageing if name in active or not only_if_active]
            for name in (*able, *(() if trace else region.failed_at_start)):
                if self.work > _MOST_WORK:
                    return
                after = None if name in now.down else self._settle(now, {name}, (*trace, name))
                if after and region.top not in after.failed and self.unmodelled.isdisjoint(after.failed):
                    key = (after.down, after.states, *after.in_use.values())
                    if key not in seen:
                        seen.add(key)
                        queue.append((after, (*trace, name)))

    def _active(self, in_use: InUse) -> set[str]:
        return reachable(self.region.roots, lambda n: (in_use[n],) if n in in_use else self.inputs.get(n))

    def _settle(self, now: _Snapshot, wave: set[str], trace: tuple[str, ...] | None) -> _Snapshot | None:
        """Runs one instant, and with a trace records missed claims. None if a restriction may forbid it."""
        while wave:
            before, now = now, self._wave(now, wave)
            if not self.region.restricted.isdisjoint(now.failed):
                return None
            if trace:
                self._record_missed(before, now, trace)
            if self.region.top in now.failed:
                break
            wave = self._dependents(now)
        return now

    def _dependents(self, now: _Snapshot) -> set[str]:
        hit = (names for trigger, names in self.region.triggers if trigger in now.failed)
        return set().union(*hit) - now.down

    def _step(self, number: int, state: str, wave: Set[str]) -> Transition | None:
        return self.tables[number].get((state, frozenset(map(Change, wave & self.alphabets[number]))))

    def _wave(self, before: _Snapshot, wave: set[str]) -> _Snapshot:
        down, in_use, states = before.down | wave, dict(before.in_use), list(before.states)
        for number, automaton in enumerate(self.region.automata):
            if step := self._step(number, states[number], wave):
                states[number] = step.target
                for gate, spare in step.actions:
                    failed = self._evaluate(down, in_use, claiming=False)
                    if gate is None:
                        in_use |= {g: self.inputs[g][0] for g in automaton.gates if in_use.get(g) == spare}
                    elif gate in in_use and spare not in failed and spare not in in_use.values():
                        in_use[gate] = spare
        return _Snapshot(down, self._evaluate(down, in_use), in_use, tuple(states))

    def _evaluate(self, down: frozenset[str], in_use: InUse, claiming: bool = True) -> frozenset[str]:
        """The failed elements. Updates `in_use`: gates drop failed spares, and claim by the default rule."""
        self.work += len(self.region.gates) + 8
        failed = set(down)
        for name, kind, inputs, threshold, *_ in self.region.gates:
            if kind is GateKind.VOTE and len(failed.intersection(inputs)) >= threshold:
                failed.add(name)
            elif kind is GateKind.SPARE and in_use[name] in failed:
                in_use[name] = inputs[0]
                if claiming and name not in self.controlled and inputs[0] in failed:
                    in_use[name] = next(self._free_spares(name, failed, in_use), inputs[0])
                if in_use[name] in failed:
                    failed.add(name)
        return frozenset(failed)

    def _free_spares(self, gate: str, failed: Set[str], in_use: InUse) -> Iterator[str]:
        return (name for name in self.inputs[gate][1:] if name not in failed and name not in in_use.values())

    def _record_missed(self, before: _Snapshot, after: _Snapshot, trace: tuple[str, ...]) -> None:
        state, wave = before.states[self.own], after.down - before.down
        events = sorted(wave - self.inputs.keys())
        fired = self._step(self.own, state, wave)
        in_use, claims = dict(after.in_use), list[Action]()
        for gate in (each.name for each in self.region.gates if each.name in self.automaton.gates):
            if before.in_use[gate] not in after.failed:
                spares = [*self._free_spares(gate, after.failed, after.in_use)]
                self.disturbing.update((state, name, Action(gate, s)) for name in events for s in spares)
            if gate not in after.failed or gate in before.failed:
                continue
            # A transition that does not even try to claim for the gate saves the spare on purpose.
            if not fired or any(each == gate for each, _ in fired.actions):
                failed = self._evaluate(after.down, in_use) if claims else after.failed
                if gate in failed and (spare := next(self._free_spares(gate, failed, in_use), None)):
                    in_use[gate] = spare
                    claims.append(Action(gate, spare))
        if not claims or not events:
            return
        below = reachable((gate for gate, _ in claims if gate), self.inputs.get)
        cause = next((name for name in events if name in below), events[0])
        guard = tuple(name for name in events if name in self.alphabets[self.own]) or (cause,)
        if (state, guard) not in self.missed and self._helps(after._replace(in_use=in_use), claims):
            self.missed[state, guard] = MissedClaim(state, guard, tuple(claims), trace, fired)

    def _helps(self, now: _Snapshot, claims: list[Action]) -> bool:
        """Whether those gates and the top event work at the end of the instant."""
        now = now._replace(failed=self._evaluate(now.down, now.in_use))
        end = self._settle(now, self._dependents(now), None)
        vital = (self.region.top, *(gate for gate, _ in claims))
        return end is not None and (now.failed | end.failed).isdisjoint(vital)
