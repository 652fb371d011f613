"""Converts a model to another format. Start at `conversion.py`."""
