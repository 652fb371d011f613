"""Finds the best recovery strategy and writes it as a small automaton."""
