"""Reads a file as people save it, and writes it back the same way."""

import codecs
import os
import shutil
from pathlib import Path
from typing import NamedTuple

LARGEST_FILE = 64 * 2**20

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


class Encoding(NamedTuple):
    codec: str = "utf-8"
    mark: bytes = b""


UTF_8 = Encoding()


def read(path: Path) -> tuple[str, Encoding]:
    """The text, with its line ends as they are. Raises `OSError` for anything that is not a text file."""
    with path.open("rb") as file:
        data = file.read(LARGEST_FILE + 1)
    if len(data) > LARGEST_FILE:
        raise OSError(f"it is larger than {LARGEST_FILE // 2**20} MB")
    for encoding in _candidates(data):
        try:
            text = data[len(encoding.mark) :].decode(encoding.codec)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text, encoding
    raise OSError("it is not text in UTF-8, UTF-16 or Windows-1252")


def _candidates(data: bytes) -> list[Encoding]:
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return [Encoding(codec, mark)]
    # A model is mostly ASCII, so in UTF-16 every other byte is zero.
    for codec, high_bytes in (("utf-16-le", data[1::2]), ("utf-16-be", data[::2])):
        if high_bytes.count(0) * 2 > len(high_bytes):
            return [Encoding(codec)]
    return [UTF_8, Encoding("cp1252")]


def write(path: Path, text: str, encoding: Encoding) -> None:
    """Make or replace the file in one step: a crash leaves the old one whole."""
    target = path.resolve()
    try:
        data = encoding.mark + text.encode(encoding.codec)
    except UnicodeEncodeError as error:
        raise OSError(f"its encoding, {encoding.codec}, has no {text[error.start]!r}") from None
    exists = target.exists()
    if exists and not os.access(target, os.W_OK):
        raise PermissionError("it is read-only")
    scratch = target.with_name(f".faultlens-{os.urandom(8).hex()}")
    # A new file gets the usual permissions. The text of an old one is private until it has that one's.
    scratch.touch(0o600 if exists else 0o666, exist_ok=False)
    try:
        with scratch.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if exists:
            shutil.copymode(target, scratch)
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)
