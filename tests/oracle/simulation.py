"""Monte Carlo, one run and one event at a time. Unlike the solver, it runs `after` and `age=`."""

import itertools
import math
import random
import statistics
from functools import cache, partial
from typing import NamedTuple

from oracle.chain import EndlessInstant, only
from oracle.moves import clock_moves, first_waves, next_waves
from oracle.waves import Tree

MOST_WAVES = 1000
MOST_EVENTS = 100_000


class EndlessRun(NotImplementedError):
    """The failure that a run waits for does not come."""


class Estimate(NamedTuple):
    value: float
    error: float  # the standard error

    def admits(self, value, sigmas=4.5):
        return value == self.value or abs(value - self.value) <= sigmas * self.error + 1e-9


class Simulation:
    def __init__(self, model, seed=0):
        self.tree, self.top, self.random = Tree(model), model.top, random.Random(seed)
        if self.tree.workshop.fixed_clocks:
            raise NotImplementedError("runs under fixed periods")
        self.first = first_waves(self.tree)
        self.next_waves = cache(partial(next_waves, self.tree))
        self.clock_moves = cache(partial(clock_moves, self.tree))
        self.known = cache(self.tree.reports.known)
        self.timeouts = {}
        for automaton in model.automata:
            for step in sorted((s for s in automaton.transitions if s.after), key=lambda s: s.after):
                self.timeouts.setdefault((automaton.name, step.source), step)

    def pick(self, moves):
        return only(self.random.choices(moves, [weight for weight, _ in moves])[0][1])

    def run(self):
        """Each state of one run, with when it begins and ends. A wave within an instant lasts no time."""
        now, state = 0.0, self.pick(self.first)
        since, waves = dict.fromkeys(state.places, 0.0), 0
        workshop = self.tree.workshop
        ages = {pair: workshop.repairs[pair[0]].age for pair in workshop.aged}
        deadlines = dict(ages)
        for _ in range(MOST_EVENTS):
            deadlines |= {pair: now + age for pair, age in ages.items() if pair[1] in state.fresh}
            since |= dict.fromkeys(state.restarted, now)
            state = state._replace(restarted=frozenset(), fresh=frozenset(), bill=0.0)
            if moves := self.next_waves(state):
                yield state, now, now
                state, waves = self.pick(moves), waves + 1
                if waves > MOST_WAVES:
                    raise EndlessInstant
                continue
            moves, waves = self.clock_moves(state), 0
            end = now + self.random.expovariate(sum(rate for rate, _ in moves)) if moves else math.inf
            due = [
                (since[name] + step.after, name, step.target)
                for name, place in state.places.items()
                if (step := self.timeouts.get((name, place)))
            ]
            moment, name, target = min(due) if due and moves else (math.inf, None, None)
            planned = min(deadlines.values(), default=math.inf)
            yield state, now, min(end, moment, planned)
            if planned < min(end, moment):
                now, started = planned, state
                for pair in [pair for pair, deadline in deadlines.items() if deadline <= now]:
                    started = workshop.start(started, workshop.repairs[pair[0]])
                    del deadlines[pair]
                state = only(self.tree.wave(state, started))
            elif moment < end:
                now, since[name] = moment, moment
                state = state._replace(places=state.places.but(name, target))
            elif moves:
                now, state = end, self.pick(moves)
            else:
                return
        raise EndlessRun

    def first_time(self, run, holds):
        return next((begin for state, begin, _ in run if holds(state)), math.inf)

    def at(self, time):
        return next(state for state, _, end in self.run() if end > time)

    def estimate(self, runs, sample):
        samples = [float(sample()) for _ in range(runs)]
        if math.inf in samples:
            return Estimate(math.inf, 0.0)
        mean = statistics.fmean(samples)
        spread = math.sqrt(math.fsum((each - mean) ** 2 for each in samples) / (runs - 1) / runs)
        # What is rarer than one in `runs` may not have shown at all.
        return Estimate(mean, max(spread, max(samples, default=0) / runs or 1 / runs))

    def occurred(self, state):
        return self.top in state.judged

    def mttf(self, runs):
        return self.estimate(runs, lambda: self.first_time(self.run(), self.occurred))

    def unreliability(self, time, runs):
        def sample():
            so_far = itertools.takewhile(lambda stay: stay[1] <= time, self.run())
            return self.first_time(so_far, self.occurred) <= time

        return self.estimate(runs, sample)

    def unavailability(self, time, runs):
        return self.estimate(runs, lambda: self.top in self.at(time).failed)

    def observability(self, time, runs):
        def sample():
            state = self.at(time)
            return self.top in state.failed and self.top in self.known(state)

        return self.estimate(runs, sample)

    def mtto(self, runs):
        def sample():
            failure = math.inf
            for state, begin, _ in self.run():
                if self.occurred(state):
                    failure = min(failure, begin)
                    if state.judged == state.failed and self.top in self.known(state):
                        return begin - failure
            return math.inf

        return self.estimate(runs, sample)

    def availability(self, start, stop, runs):
        """The share of the time between the two in which the top event is not failed."""

        def sample():
            up = 0.0
            for state, begin, end in self.run():
                if self.top not in state.failed:
                    up += max(0.0, min(end, stop) - max(begin, start))
                if end >= stop:
                    break
            return up / (stop - start)

        return self.estimate(runs, sample)
