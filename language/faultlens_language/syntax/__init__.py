"""Text to statements. Spans in a statement count from its own start, so a parse can be reused."""
