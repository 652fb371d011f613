"""Random edits. Some are typos. Others swap like for like, and often leave a valid model."""

import re
from collections.abc import Callable
from random import Random

from faultlens_language.base.metrics import METRICS
from faultlens_language.base.text import Edit, Span, apply_edits
from faultlens_language.base.units import HOURS
from faultlens_language.base.vocabulary import ATTRIBUTES, DISTRIBUTIONS, KINDS
from faultlens_language.syntax.splitter import KEYWORDS
from fuzzing import seeds

_KINDS = [spelling for kind in KINDS for spelling in kind.spellings]
_ATTRIBUTES = [attribute.name for attribute in ATTRIBUTES.values()]
_NUMBERS = ["0", "1", "2", "3", "7", "0.5", "0.999999", "1e-9", "1e9", "1e-320", "1e308", "-1", "1e999"]
_PIECES = [
    *";\"'{}()[]<>=~,.@&|!*/^+-\\ \t\n\r\f\0",
    *("\r\n", "/*", "*/", "//", "->", ">=2", '""', "2of3", "on ", "do ", "for ", "after ", "recovery R {"),
    *("scenario S {", "fail ", "wait ", "expect ", " uses ", " ok"),
    *("😀", "𝛌", "e\u0301", "İ", "ß", "²", "٣", "\u00a0", "\u2028", "\ufeff", "“", "−", "\ud83d"),
    *("”", "‘", "–", "×10⁻³", "\u200b", "\u0308", "1,5", "%"),
    *(f"{word} " for word in (*KEYWORDS, *METRICS)),
    *HOURS,
]
_FOREIGN = [
    *(
        "null",
        "true",
        "[]",
        "{}",
        '""',
        "[[]]",
        "NaN",
        '"\\ud800"',
        '"\\r"',
        '"a.b"',
        "&#13;",
        "&amp;",
        "<!--",
    ),
    *("<![CDATA[", "<!DOCTYPE a>", ' role="private"', '<constant value="0"/>', "<system-mission-time/>"),
]

_NUMBER = re.compile(r"(?<![\w.])\d+\.?\d*(?:e-?\d+)?")
_WORD = re.compile(r'"[^"\r\n]*"|[^\W\d][\w-]*')
_NAME = re.compile(r'"[^"\r\n]*"|\b[A-Z][\w.]*')
_KIND = re.compile(rf"(?<= )(?:{'|'.join(map(re.escape, _KINDS))})(?= )")
_STATEMENT = re.compile(r"[^;{}\r\n]+;")
_END = re.compile(r"(?=;)")
_LEAF = re.compile(r'<[^<>]*/>|"\w+": *[^{\[,]*,')
_VALUE = re.compile(r'(?<=[=:]) ?(?:"[^"]*"|\w+)')

Mutation = Callable[[str, Random], Edit]


def any_match(pattern: re.Pattern[str], text: str, chance: Random) -> Span:
    return Span(*chance.choice([found.span() for found in pattern.finditer(text)] or [(0, 0)]))


def swap(pattern: re.Pattern[str], choices: list[str] | None = None) -> Mutation:
    """One match gives way to one of the choices, or else to another match."""

    def mutation(text: str, chance: Random) -> Edit:
        new = chance.choice(choices) if choices else any_match(pattern, text, chance).of(text)
        return Edit(any_match(pattern, text, chance), new)

    return mutation


def _typo(text: str, chance: Random) -> Edit:
    start = chance.randint(0, len(text))
    end = min(start + chance.choice([0, 0, 0, 1, 1, 5, 30, len(text)]), len(text))
    return Edit(Span(start, end), chance.choice(_PIECES) * chance.choice([1, 1, 0]))


def _odd_name(text: str, chance: Random) -> Edit:
    """Everywhere, so that it is still defined."""
    old = any_match(_NAME, text, chance).of(text) or "T"
    new = '"{}"'.format("".join(chance.choices([*_PIECES, *_KINDS], k=chance.randint(1, 2))))
    return Edit(Span(0, len(text)), re.sub(rf"(?<!\w){re.escape(old)}(?!\w)", lambda _: new, text))


def _addition(text: str, chance: Random) -> Edit:
    """An input or an attribute for some statement."""
    key, number, family = (chance.choice(each) for each in (_ATTRIBUTES, _NUMBERS, [*DISTRIBUTIONS]))
    law = f"{family}({', '.join(chance.choices(_NUMBERS[:7], k=len(DISTRIBUTIONS[family])))})"
    name = any_match(_NAME, text, chance).of(text)
    added = chance.choice([name, f"{key}={number}", f"{key}={name}", f"{key}~{law}", f"repair={number}"])
    return Edit(any_match(_END, text, chance), f" {added}")


def _new_gate(text: str, chance: Random) -> Edit:
    inputs = dict.fromkeys(any_match(_NAME, text, chance).of(text) for _ in range(chance.randint(1, 3)))
    kind = chance.choice([*_KINDS, "pdep=0.5", "rdep=2", "fdep", "seq", "mutex"])
    return Edit(Span(len(text), len(text)), f"\nNew{len(text)} {kind} {' '.join(inputs)};\n")


def _graft(text: str, chance: Random) -> Edit:
    other = chance.choice(seeds.trees()).text
    return Edit(any_match(_END, text, chance), "; " + any_match(_STATEMENT, other, chance).of(other)[:-1])


GENTLE = [
    *(swap(_NUMBER, _NUMBERS), swap(_KIND, _KINDS), swap(_NAME), swap(_STATEMENT, [""])),
    *(_addition, _new_gate, _odd_name),
]
ANY = [*GENTLE, _typo, _typo, _typo, _typo, swap(_WORD), swap(_WORD, _PIECES), swap(_STATEMENT), _graft]
FOREIGN = [
    *(_typo, swap(_NUMBER, _NUMBERS), swap(_WORD), swap(_LEAF), swap(_LEAF, ["", *_FOREIGN])),
    *(swap(_VALUE), swap(_VALUE), swap(_VALUE, _FOREIGN), _odd_name),
]


def edit_of(text: str, chance: Random, among: list[Mutation] = ANY) -> Edit:
    return chance.choice(among)(text, chance)


def mutated(text: str, chance: Random, among: list[Mutation] = ANY) -> str:
    return apply_edits(text, [edit_of(text, chance, among)])
