"""Failure modes, effects and criticality analysis, derived from the tree."""
