"""From the URI of a file, as any editor spells it, to its path."""

import os
import re
from pathlib import Path, PurePosixPath
from urllib.parse import unquote, unquote_to_bytes

from faultlens_language.base.paths import true_path

# RFC 3986, appendix B. Unlike `urlsplit`, it takes any text.
_PARTS = re.compile(r"(?:(?P<scheme>[^:/?#]+):)?(?://(?P<host>[^/?#]*))?(?P<path>[^?#]*)")


def _parts(uri: str) -> re.Match[str]:
    found = _PARTS.match(uri)
    assert found is not None
    return found


def spelt_path(uri: str, windows: bool = os.name == "nt") -> str | None:
    """The path as the URI spells it. None for a text that has not been saved, and for a copy."""
    scheme, host, path = _parts(uri).groups("")
    try:
        path = os.fsdecode(unquote_to_bytes(path))  # a name on Linux need not be UTF-8
    except UnicodeError:
        return None
    if scheme.lower() != "file" or not path or "\0" in path:
        return None
    if host.lower() not in ("", "localhost"):
        path = f"//{unquote(host)}{path}"
    elif windows and re.match("/[a-zA-Z]:", path):
        path = path[1].lower() + path[2:]
    return path.replace("/", "\\") if windows else path


def path_of(uri: str) -> Path | None:
    """The file's true path, which is the same for all of its URIs."""
    path = spelt_path(uri)
    return true_path(Path(path)) if path else None


def original_of(uri: str) -> Path | None:
    """The file of which the text is a copy, such as the `git:` version in a diff. None if it is no copy."""
    scheme, host, path = _parts(uri).groups("")
    is_copy = scheme.lower() not in ("", "file", "untitled") and not host and re.match("/(?![/\\\\%])", path)
    return path_of(f"file://{path}") if is_copy else None


def name_of(uri: str) -> PurePosixPath:
    """The file's name without its folder, also if it is not saved."""
    return PurePosixPath(PurePosixPath(unquote(_parts(uri)["path"])).name)
