"""Turns a text into a `Document`: statements, diagnostics, symbols and a model."""
