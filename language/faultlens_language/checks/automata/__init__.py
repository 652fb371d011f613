"""Hints and warnings on recovery automata."""
