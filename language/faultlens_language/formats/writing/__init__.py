"""Writes a model for another tool: `conversion.py` is the way in."""
