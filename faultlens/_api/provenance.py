"""The hash, comments, labels and source positions that a file of any format has beside its model."""

import hashlib

from faultlens._api.source import Source
from faultlens_language.base.paths import true_path
from faultlens_language.base.text import LINE_END
from faultlens_language.compiler import provenance
from faultlens_language.formats.foreign import foreign_origin
from faultlens_language.formats.origin import Origin, origin_of
from faultlens_language.model.provenance import Provenance
from faultlens_language.reuse.imports import relative


def origin(source: Source) -> Origin:
    """What the writers of other formats need to know about a file, which must have no errors."""
    if source.document:
        return origin_of(source.document)
    assert source.format != "tree"
    return foreign_origin(source.format, source.text, source.settings, source.included)


def identity(source: Source) -> Provenance:
    """The hash that a report of the file has, and the digest of each file that it imports or includes."""
    found = provenance.provenance(source.file, source.text, (), source.document, source.settings, {})
    main = source.path and true_path(source.path)
    included = {
        relative(path, main): hashlib.sha256(LINE_END.sub("\n", text).encode(errors="replace")).hexdigest()
        for path, text in source.included.texts.items()
        if text is not None
    }
    return found._replace(imports={**found.imports, **included})


def descriptions(source: Source) -> dict[str, str]:
    """The comments above elements, or their labels in another format."""
    if source.document:
        return provenance.descriptions(source.document)
    return {name: text for name, text in origin(source).descriptions.items() if text}
