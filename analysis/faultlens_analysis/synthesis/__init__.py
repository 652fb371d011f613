"""Finds the best recovery strategy and writes it as small automata. `planner.py` is the driver."""
