"""Readers of other tools' formats, and exports of recovery automata. `writing/` converts models."""
