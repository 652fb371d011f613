"""Monte Carlo simulation, for any distributions and for rare failures."""

from faultlens_analysis.simulation.planner import simulate

__all__ = ["simulate"]
