"""Minimal cut sets and cut sequences. `find` is the entry point, and `records` holds its results."""
