"""Writes a model's recovery as C99 and a header. `docs/reference/c-export.md` describes the result."""
