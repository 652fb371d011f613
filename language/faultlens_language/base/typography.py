"""Replaces the typographic characters of word processors and PDFs by plain ones, where that is unambiguous.

The plain text has the length of the original, so offsets are valid in both.
"""

import re
import unicodedata
from collections.abc import Iterator

from faultlens_language.base.diagnostics import Diagnostic, fix
from faultlens_language.base.text import Edit, Span, apply_edits

# An escaped quote opens nothing, or a line of them that is never closed would be read once for each.
QUOTED = r"""(?<!\\)"(?:[^"\\\r\n]++|\\[^\r\n])*+"|(?<![\w\\])'(?:[^'\\\r\n]++|\\[^\r\n])*+'"""
CURLY_QUOTED = r"""[“”„][^"“”„\r\n]*+["“”]|[«»][^"«»\r\n]*+[«»]|(?<!\w)[‘’‚][^'‘’‚\r\n]*+['‘’]"""
CURLY = "“”„«»‘’‚"
DASHES = "−–—‐‑‒"
TIMES = "×·⋅"
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
FROM_SUPERSCRIPT = str.maketrans(SUPERSCRIPTS + "⁻⁺" + DASHES, "0123456789-+" + "-" * len(DASHES))
INVISIBLE = "\u00ad\u200b\u200e\u200f\u202a\u202b\u202c\u2060\ufeff\x1a"  # the last ends a file in DOS
MANTISSA = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)"

_SPACES = "\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000"
_SIGNS = {"∗": "*", "∼": "~", "˜": "~", "\u037e": ";", "；": ";", "＝": "=", "（": "(", "）": ")", "，": ","}
_LONG_SIGNS = {"≥": ">=", "≤": "<=", "→": "->"}
# The most likely plain form of each character, for the fix where it is ambiguous.
GUESSES = {**_LONG_SIGNS, **dict.fromkeys(DASHES, "-"), **dict.fromkeys(TIMES, "*")}
GUESSES |= {**dict.fromkeys(INVISIBLE, ""), **dict.fromkeys(CURLY[:5], '"'), **dict.fromkeys(CURLY[5:], "'")}

_SUSPECT = re.compile(f"[{''.join([*GUESSES, *_SIGNS])}{SUPERSCRIPTS}{_SPACES}]")
_EXPONENT = rf"(?:\^[-+{DASHES}]?[0-9]++|[⁻⁺]?[{SUPERSCRIPTS}]++)(?![.^])"
_BREAK = r"\s;{},="
_PASTED = re.compile(
    rf"""{QUOTED}
    | (?P<quoted>{CURLY_QUOTED})
    | (?<![\w.])(?P<mantissa>{MANTISSA}) (?P<power>[^\S\r\n]*+[{TIMES}x][^\S\r\n]*+10(?P<by>{_EXPONENT}))
    | (?<![\w.])1 (?P<tenth>0⁻[{SUPERSCRIPTS}]++)(?![.^])
    | (?P<space>[{_SPACES}])
    | (?P<invisible>(?<![^{_BREAK}])[{INVISIBLE}]++ | (?<![{INVISIBLE}])[{INVISIBLE}]++(?![^{_BREAK}]))
    | (?P<sign>[{"".join(_SIGNS)}] | ×(?!\s*10) | (?<![0-9])[{DASHES}] | [{DASHES}](?![0-9]))
    | (?P<long>[{"".join(_LONG_SIGNS)}][^\S\r\n])
    """,
    re.VERBOSE,
)
# In `1/2×10³` and `1e-3×10³`, the power is not that of the digits before it.
_BOUND = re.compile(rf"(?:[/^]\s*[-+{DASHES}]?|[0-9.][eE][-+{DASHES}])\s*\Z")


def _pasted(code: str) -> Iterator[tuple[Span, str, str]]:
    """Each typographic span, with a plain replacement of the same length, and one without padding."""
    if not (_SUSPECT.search(code) if not code.isascii() else "\x1a" in code or "10^" in code):
        return
    for found in _PASTED.finditer(code):
        if (kind := found.lastgroup) is None:
            continue
        span, text = Span(*found.span(kind)), found[kind]
        if kind in ("power", "tenth"):
            if not _BOUND.search(code, max(found.start() - 8, 0), found.start()):
                exponent = (found["by"] or text[1:]).lstrip("^").translate(FROM_SUPERSCRIPT)
                yield span, "e" + exponent.zfill(len(text) - 1), "e" + exponent
        elif kind == "quoted":
            name = GUESSES[text[0]] + text[1:-1] + GUESSES[text[0]]
            yield span, name, name
        elif kind == "invisible":
            yield span, " " * len(text), ""
        elif kind == "long":
            yield span, GUESSES[text[0]], GUESSES[text[0]] + " "
        else:
            sign = " " if kind == "space" else _SIGNS.get(text) or GUESSES[text]
            yield span, sign, sign


def plain(code: str) -> str:
    """The code with plain characters. It must have no comments. Nothing in quotes changes."""
    return read_plainly(code)[0]


def as_typed(code: str) -> str:
    """Like `plain`, but without padding, so the length may change."""
    return apply_edits(code, read_plainly(code)[1])


def read_plainly(code: str) -> tuple[str, list[Edit]]:
    """The result of `plain`, and the edits that would put plain characters into the file."""
    found = list(_pasted(code))
    if not found:
        return code, []
    same_length = apply_edits(code, (Edit(span, padded) for span, padded, _ in found))
    return same_length, [Edit(span, typed) for span, _, typed in found]


def named(character: str) -> str:
    """The character's code point and name, as in `U+2212 (minus sign)`."""
    name = unicodedata.name(character, "").lower()
    return f"U+{ord(character):04X}" + (f" ({name})" if name else "")


def pasted_hint(text: str, edits: list[Edit]) -> Diagnostic:
    """The one hint that covers all typographic characters in the file."""
    span, typed = edits[0]
    written = span.of(text)
    shown = named(written[0]) if len(written.strip()) < 2 or not typed else f"`{written.strip()[:60]}`"
    meant = f"`{typed.strip()[:60]}`" if typed.strip() else "a blank"
    more = f", and there {'is' if len(edits) == 2 else 'are'} {len(edits) - 1} more" if edits[1:] else ""
    return Diagnostic(
        "typographic-character",
        span,
        f"{shown} is read as {meant}{more}",
        "Other tools read only plain characters. `faultlens format` writes those.",
        fix("Use plain characters", *edits, preferred=True),
    )
