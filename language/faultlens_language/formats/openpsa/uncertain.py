"""Tells whether an Open-PSA file has random deviates, without loading the reader."""

from faultlens_language.formats.origin import Origin


class UncertainOrigin(Origin):
    """The origin of a file in which a probability depends on a random deviate."""
