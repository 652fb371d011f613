"""Importance measures of events. `measures` is the entry point, and `records` holds its results."""
