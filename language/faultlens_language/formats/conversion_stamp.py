"""The checksum that tells a converted file from one that somebody has written or edited."""

import hashlib
import re

from faultlens_language.base.text import LINE_END
from faultlens_language.formats.origin import OURS

_WORDS = f"{OURS} converted, checksum "
_DIGITS = 16
_STAMP = re.compile(f"{_WORDS}[0-9a-f]{{{_DIGITS}}}")

BLANK = _WORDS + "0" * _DIGITS  # a writer puts this before any text of the user's


def stamped(text: str) -> str:
    """The text with its checksum in place of `BLANK`."""
    digest = hashlib.sha256(LINE_END.sub("\n", text).encode(errors="replace")).hexdigest()
    return text.replace(BLANK, _WORDS + digest[:_DIGITS], 1)


def is_stamped(text: str) -> bool:
    """Whether a conversion wrote it, edited since or not."""
    return _STAMP.search(text) is not None


def is_untouched(text: str) -> bool:
    blank, found = _STAMP.subn(BLANK, text, count=1)
    return bool(found) and stamped(blank) == text
