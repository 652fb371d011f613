"""The frozen model: all that analysis knows of a file.

Elements refer to each other by name. Every time and rate is a bare number in the model's unit.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from faultlens_language.model.gates import Connective, GateKind, Traits


class Distribution(NamedTuple):
    family: str
    arguments: tuple[float, ...]


def exponential(rate: float) -> Distribution:
    return Distribution("exponential", (rate,))


NEVER = exponential(0.0)


class RepairTime(NamedTuple):
    time: Distribution
    label: str = ""
    observations: tuple[str, ...] = ()


class Event(NamedTuple):
    name: str
    # One distribution for each wear step. Rate 0 is a step that never comes by itself.
    stages: tuple[Distribution, ...] = (NEVER,)
    failed_at_start: float = 0.0
    susceptible: float = 1.0  # the chance that its clock runs at all
    demand: float = 0.0
    dormancy: float = 1.0
    dormant_life: Distribution | None = None
    self_clearing: float = 0.0
    repairs: tuple[RepairTime, ...] = ()
    noticed_from: int = 0  # the wear level that an `Upkeep` notices; 0 is never
    priority: float = 0.0
    cost: float = 0.0
    downtime_cost: float = 0.0

    @property
    def wears(self) -> bool:
        first = self.stages[0]
        return self.susceptible > 0 and (first != NEVER or self.dormant_life is not None)


class Gate(NamedTuple):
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
    name: str
    trigger: str
    dependents: tuple[str, ...]
    probability: float = 1.0
    breaks: bool = False  # the dependents stay failed when the trigger recovers


class RateDependency(NamedTuple):
    name: str
    trigger: str
    dependents: tuple[str, ...]
    factor: float
    adds: bool = False  # stacks as 1 + Σ(f − 1), not as a product


class Restriction(NamedTuple):
    name: str
    inputs: tuple[str, ...]
    exclusive: bool = False  # mutex; otherwise seq


class Observer(NamedTuple):
    name: str
    watched: tuple[str, ...]
    rate: float  # 0 reports at once
    needs: tuple[str, ...]


class RepairBox(NamedTuple):
    name: str
    events: tuple[str, ...]
    policy: str  # priority, fcfs or random
    crews: int = 1


class Upkeep(NamedTuple):
    """DFTCalc's module: at a tick, all its events return to new if one is noticed, or `always`."""

    name: str
    events: tuple[str, ...]
    period: Distribution
    always: bool


class Inspection(NamedTuple):
    name: str
    conditions: tuple[str, ...]
    period: Distribution
    starts: tuple[str, ...]
    cost: float


class Reset(NamedTuple):
    event: str
    only_from: int | None
    to: int


class Repair(NamedTuple):
    name: str
    resets: tuple[Reset, ...]
    period: Distribution | None
    when: str | None
    duration: Distribution | None
    cost: float
    cost_rate: float


Element = (
    Event
    | Gate
    | Dependency
    | RateDependency
    | Restriction
    | Observer
    | RepairBox
    | Upkeep
    | Inspection
    | Repair
)


class Change(NamedTuple):
    element: str
    repaired: bool = False


class Action(NamedTuple):
    """`claim(gate, spare)`, or without a gate `free(spare)`."""

    gate: str | None
    spare: str


class Transition(NamedTuple):
    source: str
    target: str
    guard: tuple[Change, ...]
    actions: tuple[Action, ...] = ()
    after: float | None = None


class Automaton(NamedTuple):
    name: str
    gates: tuple[str, ...]
    initial: str
    transitions: tuple[Transition, ...]

    @property
    def states(self) -> tuple[str, ...]:
        ends = (state for step in self.transitions for state in (step.source, step.target))
        return tuple(dict.fromkeys((self.initial, *ends)))


class Requirement(NamedTuple):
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


@dataclass(frozen=True)
class Model:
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


def helper_name(owner: str, role: str) -> str:
    """A name for an element that lowering adds. No name in a file holds a line end, so none clashes."""
    return f"{owner}\n{role}"


def is_helper(name: str) -> bool:
    return "\n" in name


def owner_of(name: str) -> str:
    return name.partition("\n")[0]
