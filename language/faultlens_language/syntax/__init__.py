"""Parses text into statements. Spans count from the statement's start, so a parse can be cached."""
