"""Diagnostics that need the whole tree. Each check reads a `Tree`, and adds what it finds to it."""
