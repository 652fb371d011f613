"""The error for a value from outside the file. It stands alone, so that catching it loads no parser."""


class BadOption(ValueError):
    """A value from outside the file, such as a flag or an editor setting, does not fit it."""
