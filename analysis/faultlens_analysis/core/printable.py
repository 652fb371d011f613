"""Makes text from a model safe to print: no character of it may move a terminal's cursor."""


def printable(text: str) -> str:
    """One line, with control characters and invisible marks spelt out."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in text)


def visible(text: str) -> str:
    """XML cannot hold control characters, and the invisible ones could reorder the text around them."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in text)
