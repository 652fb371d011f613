"""Reads text files in any common encoding, and writes them atomically."""

import codecs
import os
import re
import shutil
import stat
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from faultlens_language.base.limits import LARGEST_FILE, MEGABYTE

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# What is declared as ISO-8859-1 is nearly always Windows-1252, which browsers take it for too.
_DECLARED = re.compile(
    rb"""<\?xml[^>]{1,40}encoding\s*=\s*["']"""
    rb"""(iso-8859-(?!1\b)\d+|windows-\d+|koi8-\w|shift_jis|euc-\w+|gb\w+|big5)["']""",
    re.IGNORECASE,
)
_DOCUMENTS = (b"%PDF-", b"{\\rtf", b"PK\3\4", b"\xd0\xcf\x11\xe0")


class Encoding(NamedTuple):
    """A codec, and the byte order mark that the file starts with, if any."""

    codec: str = "utf-8"
    mark: bytes = b""

    def encode(self, text: str) -> bytes:
        try:
            return self.mark + text.encode(self.codec)
        except UnicodeEncodeError as error:
            lacking = text[error.start]
            cause = f"its encoding, {self.codec}, has no {lacking!r} (U+{ord(lacking):04X})"
            raise OSError(f"{cause}: save it as UTF-8") from None


UTF_8 = Encoding()


def reason(error: OSError) -> str:
    """The cause of the error, worded to end a sentence."""
    return error.strerror.lower() if error.strerror else str(error)


def find(path: Path) -> Path:
    """The path in the Unicode form that the disk uses: `é` may be stored as `e` and an accent."""
    if str(path).isascii() or os.path.lexists(path):
        return path
    found = Path()
    for part in path.parts:
        spellings = (part, unicodedata.normalize("NFC", part), unicodedata.normalize("NFD", part))
        found /= next((each for each in spellings if os.path.lexists(found / each)), part)
    return found


def read(path: Path) -> tuple[str, Encoding]:
    """The text, with line ends unchanged, and its encoding. Raises `OSError` if it is not a text file."""
    if path.is_dir():  # Windows would say that permission is denied
        raise IsADirectoryError("it is a folder")
    with path.open("rb") as file:
        return read_stream(file)


def read_stream(stream: BinaryIO) -> tuple[str, Encoding]:
    data = stream.read(LARGEST_FILE + 1)
    if len(data) > LARGEST_FILE:
        raise OSError(f"it is larger than {LARGEST_FILE // MEGABYTE} MB")
    if data.startswith(_DOCUMENTS):
        raise OSError("it is a formatted document or an archive: save the model as plain text")
    bad_byte = 0
    for encoding in _candidates(data):
        try:
            text = data[len(encoding.mark) :].decode(encoding.codec)
        except LookupError:
            continue
        except UnicodeDecodeError as error:
            bad_byte = error.start
            continue
        if "\0" not in (text.rstrip("\0") or text):  # the reader of each format deals with trailing NULs
            return text, encoding
        bad_byte = data.index(0)
    line = data.count(b"\n", 0, bad_byte) + 1
    raise OSError(f"it is not text in UTF-8, UTF-16 or Windows-1252: line {line} has a stray byte")


def _candidates(data: bytes) -> Iterator[Encoding]:
    """The encodings to try, most likely first."""
    for mark, codec in _MARKS:
        if data.startswith(mark):
            yield Encoding(codec, mark)
            return
    # The syntax is ASCII, so in a wide encoding many bytes are zero, whatever the language of the comments.
    filled = data.rstrip(b"\0")
    odd, even = filled[1::2].count(0), filled[::2].count(0)
    if max(odd, even) > min(len(filled) / 5, 8 + len(filled) / 50):
        yield from map(Encoding, ("utf-32-le", "utf-32-be", "utf-16-le" if odd > even else "utf-16-be"))
        return
    yield UTF_8
    if declared := _DECLARED.match(data):
        yield Encoding(declared[1].decode())
    yield Encoding("cp1252")


def write(path: Path, text: str, encoding: Encoding = UTF_8) -> None:
    """Creates or replaces the file atomically: a crash or a full disk leaves the old one intact."""
    # Half a surrogate pair is no character. It comes from a file's name, or from an escape in JSON.
    _write_atomically(path, encoding.encode(text.encode(errors="replace").decode()), lambda: None)


def rewrite(path: Path, old: str, new: str) -> bool:
    """Replaces the text `old` by `new`, in the file's own encoding. Returns whether they differ.

    Raises `OSError` if the file no longer holds `old`.
    """

    def unchanged() -> Encoding:
        require_regular(path)
        text, encoding = read(path)
        if text != old:
            raise OSError("it was changed in the meantime")
        return encoding

    encoding = unchanged()
    if new != old:
        _write_atomically(path, encoding.encode(new), unchanged)
    return new != old


def require_regular(path: Path) -> None:
    if not stat.S_ISREG(path.stat().st_mode):
        raise OSError("it is not a regular file")


def require_writable(path: Path) -> os.stat_result | None:
    """Raises `OSError` if `write` would certainly fail. Returns the file's status, if it exists."""
    try:
        status = path.stat()
    except FileNotFoundError:
        if not path.parent.is_dir():
            raise FileNotFoundError(f"there is no folder {path.parent}") from None
        return None
    require_regular(path)
    if not status.st_mode & 0o222 or not os.access(path, os.W_OK):  # the first holds for root too
        raise PermissionError("it is read-only")
    return status


def _write_atomically(path: Path, data: bytes, last_check: Callable[[], object]) -> None:
    old, target = require_writable(path), Path(os.path.realpath(path))
    temporary = target.with_name(f".faultlens-{os.urandom(8).hex()}")
    try:
        # A new file gets the usual permissions. The text of an old one is private until it has that one's.
        temporary.touch(0o600 if old else 0o666, exist_ok=False)
    except PermissionError:
        raise PermissionError("its folder is read-only") from None
    try:
        with temporary.open("wb") as file:
            if old:
                _copy_metadata(temporary, target, old)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        last_check()
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def _copy_metadata(temporary: Path, target: Path, old: os.stat_result) -> None:
    """Copies group, owner, permissions and access lists, as far as this user and this disk allow."""
    for owner, group in ((-1, old.st_gid), (old.st_uid, -1)) if hasattr(os, "chown") else ():
        with suppress(OSError):
            os.chown(temporary, owner, group)
    with suppress(OSError):
        shutil.copymode(target, temporary)
        shutil.copystat(target, temporary)
    with suppress(OSError):
        os.utime(temporary)
