"""A plain solver of Markov trees, which shares no code with the engine that it checks.

It lists every state, one at a time, and forgets nothing. What it does not cover raises NotImplementedError.
"""

from oracle.simulation import Simulation
from oracle.solver import (
    actions,
    cost,
    failures,
    frequency,
    mean_unavailability,
    mtbf,
    mttf,
    mtto,
    observability,
    unavailability,
    unreliability,
)
from oracle.strategies import best_availability, best_mttf

__all__ = [
    "Simulation",
    "actions",
    "best_availability",
    "best_mttf",
    "cost",
    "failures",
    "frequency",
    "mean_unavailability",
    "mtbf",
    "mttf",
    "mtto",
    "observability",
    "unavailability",
    "unreliability",
]
