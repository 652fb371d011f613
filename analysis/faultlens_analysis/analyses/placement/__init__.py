"""Ranks the places for one more observer."""
