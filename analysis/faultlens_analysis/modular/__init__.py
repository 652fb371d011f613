"""Cuts a tree into independent parts, and puts their probabilities together again."""
