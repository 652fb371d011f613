"""A plain solver of trees without repair, which shares no code with the engine that it checks.

It lists every state, one at a time, and forgets nothing. What it does not cover raises NotImplementedError.
"""

from oracle.solver import best_mttf, mttf, unavailability, unreliability

__all__ = ["best_mttf", "mttf", "unavailability", "unreliability"]
