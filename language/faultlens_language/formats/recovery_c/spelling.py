"""Spells any name as a C identifier, and any text as a C comment. The results are ASCII."""

import hashlib
import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Mapping
from typing import TypeVar

_Key = TypeVar("_Key")

_SIGNIFICANT = 63  # C99 need not tell identifiers apart by more characters than these
_LONGEST_STEM = 21  # with `fl_` and `_resume`, a function's name has the 31 that a linker must tell apart
_WIDTH = 100
# What could open or close a comment, form a trigraph or join two lines, and all but printable ASCII.
_UNSAFE = re.compile(r"(?<=\*)/|/(?=\*)|(?<=\?)\?|\\|[^ -~]")


def prefix_of(stem: str) -> str:
    """What all public names of a file start with. `fl_` keeps them clear of keywords and reserved names."""
    words = _words(stem).lower()
    if not words or len(words) > _LONGEST_STEM:
        words = _with_digest(words, stem, _LONGEST_STEM).lower()
    return f"fl_{words}"


def identifiers(prefix: str, names: Mapping[_Key, str]) -> dict[_Key, str]:
    """A distinct identifier in upper case for each key, made of the prefix and the key's name.

    Names that would be spelt alike all get a digest. With a running number instead, a change to the model
    could silently give an identifier to another element.
    """
    room = _SIGNIFICANT - len(prefix) - 1
    plain = {key: _words(name) for key, name in names.items()}
    counts = Counter(plain.values())
    found, taken = dict[_Key, str](), set(counts)
    for key, words in plain.items():
        spelt, seed = words, repr(key)
        if not words or len(words) > room or counts[words] > 1:
            while (spelt := _with_digest(words, seed, room)) in taken:
                seed += "'"
            taken.add(spelt)
        found[key] = f"{prefix}_{spelt}"
    return found


def _words(name: str) -> str:
    """The name's letters and digits, with single underscores between its words."""
    letters = (each for each in unicodedata.normalize("NFKD", name) if not unicodedata.combining(each))
    text = "".join(
        f" U{ord(each):04X} " if each.isalnum() and not each.isascii() else each for each in letters
    )
    return "_".join(re.findall("[A-Za-z0-9]+", text.replace(">=", " GE "))).upper()


def _with_digest(words: str, seed: str, room: int) -> str:
    digest = hashlib.sha256(seed.encode(errors="backslashreplace")).hexdigest()[:6].upper()
    return f"{words[: room - len(digest) - 1].rstrip('_')}_{digest}".lstrip("_")


def comment(text: str, indent: int = 0) -> str:
    """The text as a comment. Lines after the first are indented."""
    safe = _UNSAFE.sub(lambda match: f"<U+{ord(match[0]):04X}>", text)
    lines = textwrap.wrap(safe, _WIDTH, break_on_hyphens=False)
    return "/* " + f"\n{' ' * indent} * ".join(lines) + " */"


def can_be_included(file: str) -> bool:
    """Whether C99 says what `#include` does with this name, and it does not hide a header that we need."""
    plain = re.fullmatch(r"[\w .,+=@()\[\]~-]+", file, re.ASCII)
    return bool(plain) and file.lower() not in ("stdint.h", "stdbool.h", "stddef.h")
