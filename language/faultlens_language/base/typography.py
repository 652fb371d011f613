"""Reads what word processors and PDFs put in place of plain characters, where it can mean only one thing.

The plain text has the length of the original, so that a place in one is a place in the other.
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
RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
LOWERED = str.maketrans(RAISED + "⁻⁺" + DASHES, "0123456789-+" + "-" * len(DASHES))
INVISIBLE = "\u00ad\u200b\u200e\u200f\u202a\u202b\u202c\u2060\ufeff\x1a"  # the last ends a file in DOS
MANTISSA = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)"

_SPACES = "\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000"
_SIGNS = {"∗": "*", "∼": "~", "˜": "~", "\u037e": ";", "；": ";", "＝": "=", "（": "(", "）": ")", "，": ","}
_LONG_SIGNS = {"≥": ">=", "≤": "<=", "→": "->"}
# What each most likely stands for, in a place where it is not read.
GUESSES = {**_LONG_SIGNS, **dict.fromkeys(DASHES, "-"), **dict.fromkeys(TIMES, "*")}
GUESSES |= {**dict.fromkeys(INVISIBLE, ""), **dict.fromkeys(CURLY[:5], '"'), **dict.fromkeys(CURLY[5:], "'")}

_SUSPECT = re.compile(f"[{''.join([*GUESSES, *_SIGNS])}{RAISED}{_SPACES}]")
_EXPONENT = rf"(?:\^[-+{DASHES}]?[0-9]++|[⁻⁺]?[{RAISED}]++)(?![.^])"
_BREAK = r"\s;{},="
_PASTED = re.compile(
    rf"""{QUOTED}
    | (?P<quoted>{CURLY_QUOTED})
    | (?<![\w.])(?P<mantissa>{MANTISSA}) (?P<power>[^\S\r\n]*+[{TIMES}x][^\S\r\n]*+10(?P<by>{_EXPONENT}))
    | (?<![\w.])1 (?P<tenth>0⁻[{RAISED}]++)(?![.^])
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
    """Each stretch, with plain text of the same length, and as one would type it."""
    if not (_SUSPECT.search(code) if not code.isascii() else "\x1a" in code or "10^" in code):
        return
    for found in _PASTED.finditer(code):
        if (kind := found.lastgroup) is None:
            continue
        span, text = Span(*found.span(kind)), found[kind]
        if kind in ("power", "tenth"):
            if not _BOUND.search(code, max(found.start() - 8, 0), found.start()):
                exponent = (found["by"] or text[1:]).lstrip("^").translate(LOWERED)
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
    """For a text without comments. Nothing in quotes changes."""
    return read_plainly(code)[0]


def as_typed(code: str) -> str:
    """Like `plain`, for a text that is shown or written, and whose length need not stay."""
    return apply_edits(code, read_plainly(code)[1])


def read_plainly(code: str) -> tuple[str, list[Edit]]:
    """Also gives the edits that would put plain characters into the file."""
    found = list(_pasted(code))
    if not found:
        return code, []
    same_length = apply_edits(code, (Edit(span, padded) for span, padded, _ in found))
    return same_length, [Edit(span, typed) for span, _, typed in found]


def named(character: str) -> str:
    name = unicodedata.name(character, "").lower()
    return f"U+{ord(character):04X}" + f" ({name})" * bool(name)


def pasted_hint(text: str, edits: list[Edit]) -> Diagnostic:
    """One for the whole file."""
    span, typed = edits[0]
    written = span.of(text)
    shown = named(written[0]) if len(written.strip()) < 2 or not typed else f"`{written.strip()[:60]}`"
    meant = f"`{typed.strip()[:60]}`" if typed.strip() else "a blank"
    more = f", and there {'is' if len(edits) == 2 else 'are'} {len(edits) - 1} more" * (len(edits) > 1)
    return Diagnostic(
        "typographic-character",
        span,
        f"{shown} is read as {meant}{more}",
        "Other tools read only plain characters. `faultlens format` writes those.",
        fix("Use plain characters", *edits, preferred=True),
    )
