"""The results of comparing two versions of a model. Needs no NumPy."""

from dataclasses import dataclass, field
from typing import Literal

from faultlens_analysis.core.results import Reason, Result
from faultlens_analysis.questions.defaults import Verdict
from faultlens_language.model.changes import ModelChange

DEFAULT_LIMIT = 10

# `unclear`: within the noise of a simulation, or within overlapping bounds. `unknown`: a side has no result.
Outcome = Literal["worse", "better", "same", "unclear", "unknown"]


@dataclass(frozen=True)
class MetricChange:
    """One question, put to both versions. Both results are in the names and the unit of the new one."""

    element: str
    metric: str
    time: float | None
    old: Result | None
    new: Result | None
    outcome: Outcome
    called: str = ""  # the metric's other name, such as PFDavg


@dataclass(frozen=True)
class ChangedSet:
    """A minimal cut set that only one version has, with its figure in that version if that is known."""

    events: tuple[str, ...]
    value: float | None = None


@dataclass(frozen=True)
class CutSetChanges:
    """The minimal cut sets of one element that are known to have come or gone."""

    element: str
    new_single_points: tuple[ChangedSet, ...] | None = None  # None if they could not be found
    former_single_points: tuple[ChangedSet, ...] | None = None
    came: tuple[ChangedSet, ...] = ()  # the first few of the other sets
    went: tuple[ChangedSet, ...] = ()
    came_count: int = 0
    went_count: int = 0
    complete: bool = False  # whether all sets were compared. If not, more may have come or gone
    metric: str | None = None  # of the values
    time: float | None = None
    remark: str = ""  # why it is not complete


@dataclass(frozen=True)
class VerdictChange:
    """A requirement or a scenario. Its verdict is None in a version that lacks it."""

    name: str
    old: Verdict | None
    new: Verdict | None
    under_old_limit: Verdict | None = None  # of the new version, if the requirement was changed or removed
    reason: str = ""  # the new value, or why there is none, or how the scenario ends


@dataclass(frozen=True)
class Differences:
    """All that differs between two versions of a model."""

    old: str  # the names of the versions
    new: str
    unit: str | None
    changes: tuple[ModelChange, ...]
    metrics: tuple[MetricChange, ...] = ()
    cutsets: tuple[CutSetChanges, ...] = ()
    requirements: tuple[VerdictChange, ...] = ()
    scenarios: tuple[VerdictChange, ...] = ()
    stale: tuple[str, ...] = ()  # the automata that went stale
    remarks: tuple[str, ...] = ()
    complete: bool = True  # False if a result is missing or a verdict undecided
    _reasons: frozenset[Reason] = field(default=frozenset(), repr=False)
    _limit: int = field(default=DEFAULT_LIMIT, repr=False)
