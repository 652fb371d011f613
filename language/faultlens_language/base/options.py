"""The error for a bad option. It has its own module, so that catching it does not load the parser."""


class BadOption(ValueError):
    """A value from outside the file, such as a flag or an editor setting, is invalid for the model."""
