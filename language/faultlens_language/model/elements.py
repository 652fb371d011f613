"""The elements of a fault tree, recovery automata, and the immutable `Model` that holds them.

Elements refer to each other by name. Every time and rate is a bare number in the model's unit.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from faultlens_language.model.event_trees import EventTree
from faultlens_language.model.gates import Connective, GateKind, Traits
from faultlens_language.model.scenarios import Scenario, ScenarioStep
from faultlens_language.model.shares import Splits


class Distribution(NamedTuple):
    """A probability distribution of a time. `vocabulary.DISTRIBUTIONS` lists the families."""

    family: str
    arguments: tuple[float, ...]


def exponential(rate: float) -> Distribution:
    return Distribution("exponential", (rate,))


NEVER = exponential(0.0)


class RepairTime(NamedTuple):
    """One way to repair an event. It runs only while its `observations` are known to be failed."""

    time: Distribution
    label: str = ""
    observations: tuple[str, ...] = ()


class Event(NamedTuple):
    """A basic event."""

    name: str
    # One distribution for each wear step. Rate 0 is a step that never comes by itself.
    stages: tuple[Distribution, ...] = (NEVER,)
    failed_at_start: float = 0.0
    susceptible: float = 1.0  # the probability that it ages at all
    demand: float = 0.0
    dormancy: float = 1.0
    dormant_life: Distribution | None = None
    self_clearing: float = 0.0
    repairs: tuple[RepairTime, ...] = ()
    noticed_from: int = 0  # the wear level that an `MaintenanceModule` notices; 0 is never
    priority: float = 0.0
    cost: float = 0.0
    downtime_cost: float = 0.0
    frequency: float | None = None  # of an initiating event, which occurs at this rate and is over at once

    @property
    def wears(self) -> bool:
        """Whether it can fail with the passage of time."""
        first = self.stages[0]
        return self.susceptible > 0 and (first != NEVER or self.dormant_life is not None)


class Gate(NamedTuple):
    """A static or dynamic gate."""

    name: str
    kind: GateKind
    inputs: tuple[str, ...]
    threshold: int = 0
    ties_fail: bool = True
    recover_last: bool = False
    delay: float = 0.0
    cost: float = 0.0
    downtime_cost: float = 0.0

    @property
    def traits(self) -> Traits:
        return self.kind.traits

    @property
    def logic(self) -> Connective | None:
        """Its Boolean function, if it is static."""
        return self.kind.traits.logic

    @property
    def fewest(self) -> int:
        """The fewest failed inputs with which it can be failed."""
        counts = {"all": len(self.inputs), "any": 1, "threshold": self.threshold, "first": 1, "none": 0}
        return counts[self.kind.traits.needs]

    @property
    def needed(self) -> int | None:
        """How many failed inputs fail it, if it is coherent."""
        return self.fewest if self.kind.traits.coherent else None


class Dependency(NamedTuple):
    """A functional dependency (`fdep`, `fxdep` or `pdep`): the trigger's failure fails the dependents."""

    name: str
    trigger: str
    dependents: tuple[str, ...]
    probability: float = 1.0
    breaks: bool = False  # the dependents stay failed when the trigger recovers


class RateDependency(NamedTuple):
    """An `rdep`: the dependents age `factor` times as fast while the trigger is failed."""

    name: str
    trigger: str
    dependents: tuple[str, ...]
    factor: float
    adds: bool = False  # stacks as 1 + Σ(f − 1), not as a product


class Restriction(NamedTuple):
    """A sequence enforcer (`seq`) or a mutual exclusion (`mutex`)."""

    name: str
    inputs: tuple[str, ...]
    exclusive: bool = False  # mutex; otherwise seq


class Observer(NamedTuple):
    """Reports changes of the `watched` elements to the recovery automata, while its `needs` work."""

    name: str
    watched: tuple[str, ...]
    rate: float  # 0 reports at once
    needs: tuple[str, ...]


class RepairBox(NamedTuple):
    """A repair unit: crews that its events share."""

    name: str
    events: tuple[str, ...]
    policy: str  # priority, preemptive, fcfs or random
    crews: int = 1


class Stock(NamedTuple):
    """A stock of spare parts. Each repair of an event takes one, which is reordered at once."""

    name: str
    events: tuple[str, ...]
    size: int
    lead: Distribution  # the time from an order to its delivery
    cost: float = 0.0  # of each part


class MaintenanceModule(NamedTuple):
    """DFTCalc's periodic inspection or replacement module.

    Each period, it renews all its events: `always`, or else if one has reached its `noticed_from` level.
    """

    name: str
    events: tuple[str, ...]
    period: Distribution
    always: bool


class Inspection(NamedTuple):
    """A periodic inspection, which `starts` repairs if one of its conditions holds.

    A proof test may also start an event, which means that event's own repair.
    """

    name: str
    conditions: tuple[str, ...]
    period: Distribution
    starts: tuple[str, ...]
    cost: float
    detect: float = 1.0  # the chance that a tick at which a condition holds notices it
    first: float | None = None  # the time of the first tick; by default one period


class Reset(NamedTuple):
    """What a `Repair` does to one event: it sets the wear level to `to`."""

    event: str
    only_from: int | None
    to: int


class Repair(NamedTuple):
    """A maintenance action, started periodically, by age, by a condition or by an inspection."""

    name: str
    resets: tuple[Reset, ...]
    period: Distribution | None
    when: str | None
    duration: Distribution | None
    cost: float
    cost_rate: float
    age: float | None = None  # it starts when one of its events has gone this long since it was new
    first: float | None = None  # the time of the first tick; by default one period


Element = (
    Event
    | Gate
    | Dependency
    | RateDependency
    | Restriction
    | Observer
    | RepairBox
    | Stock
    | MaintenanceModule
    | Inspection
    | Repair
)


class Change(NamedTuple):
    """The failure or the repair of an element, in the guard of a transition."""

    element: str
    repaired: bool = False


class Action(NamedTuple):
    """`claim(gate, spare)`, or without a gate `free(spare)`."""

    gate: str | None
    spare: str


class Transition(NamedTuple):
    """A transition of a recovery automaton, taken on its guard or `after` a time."""

    source: str
    target: str
    guard: tuple[Change, ...]
    actions: tuple[Action, ...] = ()
    after: float | None = None


class Automaton(NamedTuple):
    """A recovery automaton: a Mealy machine that decides which spares its `gates` claim."""

    name: str
    gates: tuple[str, ...]
    initial: str
    transitions: tuple[Transition, ...]

    @property
    def states(self) -> tuple[str, ...]:
        ends = (state for step in self.transitions for state in (step.source, step.target))
        return tuple(dict.fromkeys((self.initial, *ends)))


class Requirement(NamedTuple):
    """A `require` statement: a bound on a metric of an element."""

    metric: str
    element: str
    time: float | None
    comparison: str
    bound: float


class ModeGroup(NamedTuple):
    """A component with competing modes, or a block. Its mode `m` is the element `name.m`.

    A component's modes are events under one `mutex`, and a block's are static gates. The element `name` is
    failed in any mode, and `name.ok` in none.
    """

    name: str
    modes: tuple[str, ...]
    block: bool
    initiator: str | None = None  # of an event tree, which is a block only until the model is built

    @property
    def no_mode(self) -> str:
        """The element `name.ok`, which counts as failed while the component works."""
        return f"{self.name}.ok"


@dataclass(frozen=True)
class Model:
    """A compiled fault tree."""

    top: str
    elements: Mapping[str, Element]  # in the order of the file
    automata: tuple[Automaton, ...] = ()
    requirements: tuple[Requirement, ...] = ()
    unit: str | None = None
    mission: float | None = None
    unset: tuple[str, ...] = ()  # parameters that are used but have no value
    parts: tuple[ModeGroup, ...] = ()
    incomplete: str = ""  # why some of its elements are missing, in which case it must not be analysed
    pointwise: bool = False  # the file gives only the chance of being failed at each time, as Open-PSA does
    # Why each element that the file defines is left out. The name "" stands for the file's own top event.
    blocked: Mapping[str, str] = field(default_factory=dict)
    scenarios: tuple[Scenario, ...] = ()
    given: tuple[ScenarioStep, ...] = ()  # every analysis starts from the state that these steps reach
    assumed: tuple[str, ...] = ()  # in words, what those steps left to chance, and how it was taken
    further_tops: tuple[str, ...] = ()  # the top events after the first
    splits: Splits = field(default_factory=Splits)
    unsplit: Mapping[str, Element] | None = None  # the elements as written, if `splits` has divided any
    event_trees: tuple[EventTree, ...] = ()

    @property
    def tops(self) -> tuple[str, ...]:
        return self.top, *self.further_tops


def inputs_of(element: Element) -> tuple[str, ...]:
    return element.inputs if isinstance(element, Gate) else ()


def helper_name(owner: str, role: str) -> str:
    """The name of a helper: an element that the compiler adds. Its line end prevents any clash."""
    return f"{owner}\n{role}"


def is_helper(name: str) -> bool:
    return "\n" in name


def owner_of(name: str) -> str:
    """The element for which a helper was added. Any other name is its own owner."""
    return name.partition("\n")[0]
