"""Where a model came from, for reports. It holds no syntax, so analysis may use it."""

from collections.abc import Mapping
from typing import NamedTuple


class FileWarning(NamedTuple):
    """A warning about the source file, as a report lists it."""

    line: int
    code: str
    message: str


class Provenance(NamedTuple):
    """The source file's name, hash, imports, settings, descriptions and warnings."""

    name: str
    hash: str
    imports: Mapping[str, str]  # the path of each imported file, and the SHA-256 of its text
    dialect: str | None  # None for the formats of other tools
    settings: Mapping[str, str]  # the values that replace those of the file
    descriptions: Mapping[str, str]
    warnings: tuple[FileWarning, ...]
