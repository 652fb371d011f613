"""The comments, labels and source positions that a file of any format has beside its model."""

from faultlens._api.source import Source
from faultlens_language.compiler import provenance
from faultlens_language.formats.foreign import foreign_origin
from faultlens_language.formats.origin import Origin, origin_of


def origin(source: Source) -> Origin:
    """What the writers of other formats need to know about a file, which must have no errors."""
    if source.document:
        return origin_of(source.document)
    assert source.format != "tree"
    return foreign_origin(source.format, source.text, source.settings, source.included)


def descriptions(source: Source) -> dict[str, str]:
    """The comments above elements, or their labels in another format."""
    if source.document:
        return provenance.descriptions(source.document)
    return {name: text for name, text in origin(source).descriptions.items() if text}
