"""Diagnostics that need the whole tree. Each check is a function of a `Draft`."""
