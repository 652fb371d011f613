"""Scenarios: failures, repairs and waits in a given order, with what should hold after them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Failure:
    """An event that a step fails. A mode `ecu.D` is an event of that name."""

    event: str
    level: int | None = None  # it only reaches this wear level


@dataclass(frozen=True)
class FailStep:
    """`fail A, B;`: all fail in one instant."""

    failures: tuple[Failure, ...]


@dataclass(frozen=True)
class RepairStep:
    """`repair A, B;`: all are as new again."""

    events: tuple[str, ...]


@dataclass(frozen=True)
class WaitStep:
    """`wait 3mo;`: time passes, and nothing random happens."""

    time: float  # in the model's unit


@dataclass(frozen=True)
class ReportStep:
    """`report A;`: the delayed observers of these elements report them now."""

    elements: tuple[str, ...]


@dataclass(frozen=True)
class ExpectState:
    """`X failed` or `X ok`."""

    element: str
    failed: bool


@dataclass(frozen=True)
class ExpectUse:
    """`G uses S`."""

    gate: str
    spare: str


@dataclass(frozen=True)
class ExpectStep:
    """`expect X ok, G uses S;`"""

    expectations: tuple[ExpectState | ExpectUse, ...]


ScenarioStep = FailStep | RepairStep | WaitStep | ReportStep | ExpectStep


@dataclass(frozen=True)
class Scenario:
    """A `scenario` block. It starts from the new system."""

    name: str
    steps: tuple[ScenarioStep, ...]
