"""Makes text from a model safe to show.

Control characters could move a terminal's cursor, XML cannot hold them, and invisible marks could reorder
the text around them.
"""


def printable(text: str) -> str:
    """One line, with control characters and invisible marks spelt out."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in text)
