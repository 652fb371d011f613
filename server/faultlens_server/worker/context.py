"""The context that a task gets in the worker. This module imports no NumPy, so the server may import it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from faultlens_analysis.core.budget import Budget
from faultlens_language.model.elements import Model

if TYPE_CHECKING:
    from faultlens_analysis.planner.study import Cache, Study


@dataclass(frozen=True)
class TaskContext:
    model: Model
    study: "Study"
    cache: "Cache"
    budget: Budget
    emit: Callable[[object], None]  # hands one early result to the server, and ends a task that was stopped
