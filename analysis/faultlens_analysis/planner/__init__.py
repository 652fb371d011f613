"""Chooses the method that answers a question."""
