"""Synthesised automata in a file: their stamp, whether they are edited, and whether they are stale."""
