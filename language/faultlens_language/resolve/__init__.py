"""Statements to the model. Aliases, units, parameters and dialects end here."""
