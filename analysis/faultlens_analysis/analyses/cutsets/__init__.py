"""Minimal cut sets. `find` is the way in, and `records` is what it returns."""
