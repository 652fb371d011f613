"""Who is repaired, and when: repair times, crews, inspections and maintenance."""

import itertools
from fractions import Fraction

from faultlens_language.model.elements import Event, Inspection, MaintenanceModule, Repair, RepairBox, Stock
from oracle.state import Table
from oracle.store import Store


def phases(distribution):
    """An Erlang time as its number of steps and the rate of each."""
    if distribution.family == "exponential":
        return 1, distribution.arguments[0]
    if distribution.family == "erlang":
        return int(distribution.arguments[0]), distribution.arguments[1]
    raise NotImplementedError("repair times that are not made of exponential steps")


def is_instant(repair):
    return repair.duration is None or repair.duration == ("dirac", (0,))


class Workshop:
    def __init__(self, model, known):
        """`known(state)` is what is known to be failed."""

        def all_of(kind):
            return {name: each for name, each in model.elements.items() if isinstance(each, kind)}

        self.known = known
        self.events, self.boxes, self.repairs = all_of(Event), all_of(RepairBox), all_of(Repair)
        self.mendable = [name for name, event in self.events.items() if event.repairs]
        self.boxed = {name for box in self.boxes.values() for name in box.events}
        self.under_a_module = {
            name for module in all_of(MaintenanceModule).values() for name in module.events
        }
        self.under_a_module |= {name for each in all_of(Inspection).values() for name in each.starts}
        clocks = [each for each in all_of(MaintenanceModule | Inspection | Repair).values() if each.period]
        self.fixed_clocks = [each for each in clocks if each.period.family == "dirac"]
        self.random_clocks = [each for each in clocks if each.period.family != "dirac"]
        self.is_idle = not (self.mendable or self.repairs or clocks)
        self.aged = {
            (name, each.event)
            for name, repair in self.repairs.items()
            if repair.age
            for each in repair.resets
        }
        self.modules, self.inspections = all_of(MaintenanceModule), all_of(Inspection)
        users = [(name, event) for name in self.modules for event in self.renewed_at_once(name)]
        for name, repair in self.repairs.items():
            users += dict.fromkeys((name, event) for event, _, to in repair.resets if not to)
        self.store = Store(all_of(Stock), [*users, *((name, name) for name in self.mendable)])

    def made_new(self, state, events):
        return state._replace(fresh=state.fresh | {event for _, event in self.aged if event in events})

    def renewed_at_once(self, module):
        return [name for name in self.modules[module].events if not self.events[name].repairs]

    def repair_time(self, state, name):
        """The steps and the rate of the fastest repair that may run now."""
        offers = self.events[name].repairs
        times = [phases(each.time) for each in offers if self.known(state) >= set(each.observations)]
        if len(offers) > 1 and any(steps > 1 for steps, _ in times):
            raise NotImplementedError("a change from one Erlang repair to another")
        return min(times, key=lambda time: time[0] / time[1], default=None)

    def needs_work(self, state, name):
        if name in self.under_a_module:
            return name in state.ordered
        return state.wear[name] == len(self.events[name].stages)

    def ready(self, state):
        """The events whose repair runs if it has a crew."""
        return {name for name in self.asking(state) if self.store.has_parts(state, name)}

    def asking(self, state):
        """The events whose repair runs if it has its parts and a crew."""
        return {
            name
            for name in self.mendable
            if self.needs_work(state, name) and name not in state.held and self.repair_time(state, name)
        }

    def after_wave(self, before, state):
        if self.is_idle:
            return state
        owed = frozenset(pair for pair in state.owed if pair[1] not in state.renewed)
        state = state._replace(owed=owed, renewed=frozenset())
        for repair in self.repairs.values():
            if repair.when in state.failed and repair.when not in before.failed:
                state = self.start(state, repair)
        return self.with_queues(state)

    def with_queues(self, state):
        busy = {*state.running, *state.renewing}
        for name in {user for _, user, _ in state.parts} - busy:
            if name not in self.events or not self.needs_work(state, name):
                state = self.store.used_up(state, name)
        state = self.store.queued(state, self.asking(state) | busy)
        ready, queues, served = self.ready(state), {}, state.served
        for box in self.boxes.values():
            if box.policy == "fcfs":
                queue = dict.fromkeys((*state.queues.get(box.name, ()), *box.events))
                queues[box.name] = tuple(name for name in queue if name in ready)
            elif box.policy == "preemptive":
                served -= set([name for name in box.events if name in ready][box.crews :])
        progress = {name: done for name, done in state.progress.items() if self.needs_work(state, name)}
        return state._replace(progress=Table(progress), served=served & ready, queues=Table(queues))

    def hand_out_crews(self, state):
        """The moves by which one box puts its free crews to work, in a settled tree."""
        for box in self.boxes.values():
            unserved = self.ready(state) - state.served
            waiting = [name for name in state.queues.get(box.name, box.events) if name in unserved]
            if count := min(box.crews - len(state.served.intersection(box.events)), len(waiting)):
                picks = list(itertools.combinations(waiting, count))
                picks = picks if box.policy == "random" else picks[:1]
                return [(1 / len(picks), [state._replace(served=state.served.union(each))]) for each in picks]
        return []

    def start(self, state, repair):
        if repair.name in state.running:
            return state
        cost = repair.cost if self.store.has_parts(state, repair.name) else 0
        return state._replace(running=state.running.but(repair.name, 0), bill=state.bill + cost)

    def under_way(self, state):
        """The repairs that have been started, and have their parts."""
        return [name for name in state.running if self.store.has_parts(state, name)]

    def detection_chances(self, state):
        return {name: self.inspections[name].detect for name in state.findings}

    def next_wave(self, before, noticed):
        """What the workshop does in the next wave, if these inspections have noticed their findings."""
        state = self.store.hand_out(before, finished := self.finish_instant_repairs(before))
        supplied = set(self.under_way(state)) - set(self.under_way(finished))
        state = state._replace(bill=state.bill + sum(self.repairs[name].cost for name in supplied))
        for name in sorted(name for each in noticed for name in self.inspections[each].starts):
            state = self.start(state, self.repairs[name])
        return state._replace(findings=frozenset())

    def finish(self, state, repair):
        wear = dict(state.wear)
        for event, only_from, to in repair.resets:
            if state.wear[event] > to and only_from in (None, state.wear[event]):
                wear[event] = min(wear[event], to)
        renewed = state.renewed | {
            event for event, only_from, to in repair.resets if only_from is None and not to
        }
        new = [
            event
            for event, only_from, to in repair.resets
            if not to and only_from in (None, state.wear[event])
        ]
        state = self.made_new(self.store.used_up(state, repair.name), new)
        return state._replace(wear=Table(wear), running=state.running.without(repair.name), renewed=renewed)

    def finish_instant_repairs(self, state):
        for name, repair in self.repairs.items():
            if name in self.under_way(state) and is_instant(repair):
                state = self.finish(state, repair)
        acting = {name for name in state.renewing if self.store.has_parts(state, name)}
        renewed = {event: 0 for name in acting for event in self.renewed_at_once(name)}
        return self.made_new(state, renewed)._replace(
            wear=Table(state.wear | renewed),
            renewing=state.renewing - acting,
            renewed=state.renewed.union(renewed),
        )

    def tick(self, state, clock):
        if isinstance(clock, Repair):
            return self.start(state, clock)
        if isinstance(clock, Inspection):
            holds = state.failed.intersection(clock.conditions)
            if holds and clock.detect < 1:
                return state._replace(findings=frozenset([clock.name]), bill=state.bill + clock.cost)
            for name in clock.starts if holds else ():
                if name in self.events:  # its own repair
                    state = state._replace(ordered=state.ordered | {name})
                else:
                    state = self.start(state, self.repairs[name])
            return state._replace(bill=state.bill + clock.cost)
        if clock.always or any(0 < self.events[n].noticed_from <= state.wear[n] for n in clock.events):
            slow = {name for name in clock.events if self.events[name].repairs}
            acts = {clock.name} if self.renewed_at_once(clock.name) else set()
            return state._replace(renewing=state.renewing | acts, ordered=state.ordered | slow)
        return state

    def steps(self, state):
        """The rate of each running clock, and what its next step changes."""
        for name in sorted(self.ready(state) - (self.boxed - state.served)):
            (count, rate), done = self.repair_time(state, name), state.progress.get(name, 0) + 1
            if done < count:
                yield rate, state._replace(progress=state.progress.but(name, done))
            else:
                yield (
                    rate,
                    self.made_new(state, [name])._replace(
                        wear=state.wear.but(name, 0),
                        ordered=state.ordered - {name},
                        renewed=frozenset([name]),
                    ),
                )
        yield from self.store.steps(state, phases)
        for name in self.under_way(state):
            (count, rate), done = phases(self.repairs[name].duration), state.running[name]
            if done + 1 < count:
                yield rate, state._replace(running=state.running.but(name, done + 1))
            else:
                yield rate, self.finish(state, self.repairs[name])
        for clock in self.random_clocks:
            (count, rate), done = phases(clock.period), state.clocks.get(clock.name, 0) + 1
            if done < count:
                yield rate, state._replace(clocks=state.clocks.but(clock.name, done))
            else:
                yield rate, self.tick(state._replace(clocks=state.clocks.without(clock.name)), clock)


def tick_time(clock, earlier):
    """The time of a fixed clock's tick that has so many before it."""
    period = clock.period.arguments[0]
    first, period = (
        Fraction(each).limit_denominator(10**6) for each in (getattr(clock, "first", None) or period, period)
    )
    return first + earlier * period


def ticks_within(clock, start, end):
    """The times of a fixed clock's ticks after `start`, up to `end`."""
    times = (tick_time(clock, earlier) for earlier in itertools.count())
    return [time for time in itertools.takewhile(lambda time: time <= end + 1e-9, times) if time > start]
