"""Compares two texts."""

from faultlens_analysis.render.diff import show_change
from faultlens_language.formats.openpsa.includes import Files
from faultlens_language.versions.comparison import compare
from faultlens_language.versions.version import read_version


def version(text):
    return read_version(text, Files(), None, {})


def compared(old, new):
    versions = version(old), version(new)
    for each in versions:
        assert each.model, [d.message for d in each.diagnostics if d.severity == "error"]
    return compare(*versions)


def changes(old, *edits):
    """The lines for the text after the edits, which are a piece and its replacement in turn."""
    new = old
    for piece, replacement in zip(edits[::2], edits[1::2], strict=True):
        assert piece in new
        new = new.replace(piece, replacement)
    return [show_change(each) for each in compared(old, new).changes]
