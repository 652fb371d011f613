"""Solvers for continuous-time Markov chains (CTMCs). They know matrices, and nothing of trees.

`transient.py` gives probabilities at given times, `steady_state.py` the steady state and the mean time to
absorption, and `periodic.py` both for a chain with fixed timers. They choose among the other modules.
"""
