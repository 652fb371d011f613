"""All that there is to know of a tree at the end of a wave."""

from typing import NamedTuple


class Table(dict):
    """A dict that can be part of a state, because it is copied and never changed."""

    def __hash__(self):
        return hash(frozenset(self.items()))

    def but(self, key, value):
        return Table({**self, key: value})

    def without(self, key):
        return Table({each: value for each, value in self.items() if each != key})


class State(NamedTuple):
    wear: Table  # event -> the wear steps that it has taken
    using: Table  # spare gate -> its input in use
    places: Table  # automaton -> its state
    ranks: Table = Table()  # ordered gate -> for each input 0 if it works, else 1 for the earliest, 2, ...
    coins: Table = Table()  # dependency whose trigger is failed -> whether it fires
    owed: frozenset = frozenset()  # (dependency, event) where a restriction has put off the breaking
    barred: frozenset = frozenset()  # dependents that a `mutex` has held back
    renewed: frozenset = frozenset()  # events that a repair renews in the wave that is beginning
    immune: frozenset = frozenset()  # events whose clock never runs
    held: frozenset = frozenset()  # dependents that are down because a trigger is
    latched: frozenset = frozenset()  # delays that have run out, and failed `recover=last` gates
    failed: frozenset = frozenset()
    judged: frozenset = frozenset()  # `failed`; under automata with observers, once no dependency waits
    reported: frozenset = frozenset()  # watched elements and observers that are reported as failed
    restarted: frozenset = frozenset()  # automata with `after` in which a transition fired in this wave
    active: frozenset = frozenset()
    woken: frozenset = frozenset()  # events with a `demand` that this wave made active
    progress: Table = Table()  # event -> the steps that its repair has taken, if any
    served: frozenset = frozenset()  # events that have a crew
    queues: Table = Table()  # fcfs box -> its events that have or want a crew, earliest first
    ordered: frozenset = frozenset()  # events whose repair a DFTCalc module has started
    renewing: frozenset = frozenset()  # such modules that renew their events once they have the parts
    running: Table = Table()  # `repair` under way or waiting for parts -> the steps that it has taken
    clocks: Table = Table()  # Erlang clock -> its steps since the last tick, if any
    parts: frozenset = frozenset()  # the claims on a stock that have their part
    line: tuple = ()  # the claims that wait for one, earliest first
    orders: Table = Table()  # stock -> the steps that each open order has taken, if it has any
    findings: frozenset = frozenset()  # inspections with `detect` at whose tick a condition has just held
    fresh: frozenset = frozenset()  # of the events under a repair by age, those that this wave made new
    bill: float = 0.0  # what the inspections and repairs that this wave started cost
