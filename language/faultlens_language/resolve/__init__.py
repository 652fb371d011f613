"""Lowers statements to model elements, and resolves names, aliases, units, parameters and dialects."""
