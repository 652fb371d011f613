"""Trees of many small units, and edits of them. An edit of such a tree leaves most of it as it was."""

import re
from random import Random

from faultlens_language.base.text import Edit, Span
from fuzzing.mutations import ANY, GENTLE, any_match, swap

# `#` is the number of the unit. These have no diagnostic, but many are one edit away from one.
_UNITS = [
    "U# or A# B# C#; A# lambda=r; B# mttf=20y; C# prob=0.1;",
    "U# 2of3 A# B# G#; G# and C# D#; A# lambda=r; B# lambda=r; C# lambda=r; D# lambda=r;",
    "U# or G# C#; G# wsp A# B#; A# lambda=r; B# lambda=r dorm=0.3; C# lambda=r;",
    "U# csp A# G#; G# and B# C#; A# lambda=r; B# lambda=r dorm=0; C# lambda=r dorm=0;",
    "U# and G# H#; G# wsp A# C#; H# wsp B# C#; A# lambda=r; B# lambda=r; C# lambda=r dorm=0.5;",
    "U# pand G# C#; G# or A# B#; A# lambda=r; B# lambda=r; C# lambda=r repair=1;",
    "U# and A# B#; F# fdep C# A#; A# lambda=r; B# lambda=r; C# lambda=r;",
    "U# or G# H#; G# or A# C#; H# or B# C#; M# mutex A# B#; A# lambda=r; B# lambda=r; C# lambda=r;",
    "U# or G# B#; G# or A# C#; A# prob=0; B# lambda=r; C# lambda=r;",
    "U# or A#.S A#.D B#; A# modes S=r D=r; B# lambda=r;",
    "U# or G#.D C#; G# block D=(A# & B#) S=(!A# & B#); A# lambda=r; B# lambda=r; C# lambda=r;",
    "U# or G# A#; G# instance Pair rate=r supply=B#; A# lambda=r; B# lambda=r;",
    "U# or G# B#; G# or A#>=2 C#; A# lambda=r phases=3; B# lambda=r; C# lambda=r;",
    "U# and A# B#; A# lambda=r; B# lambda=r; K# ccf beta=0.1 A# B#;",
]
_RARE = [
    "U# or E#.Bad C#; I# frequency=r; E# eventtree on=I# Bad=(A# & B#) Fine=(!A#); "
    "A# prob=0.1; B# prob=0.2; C# lambda=r;",
    'U# or G# "Öl 𝛌#"; G# instance Pair rate=r supply="Öl 𝛌#"; /* 😀 */ "Öl 𝛌#" mttf=12.500h;',
    "U# and A# B#; A# lambda=r dc=0.9 repair=1 test=1y; B# lambda=r; K# rdep=2 A# B#;",
    "U# or A# B#; A# lambda=r phases=3; B# lambda=r; I# inspection A#>=2 every=1y then=(X#); X# repair A#;",
    "U# or G# B#; G# and A#; A# lambda=r repl=2; B# lambda=r;",
    "U# and A# B#; A# lambda=r repair=1; B# lambda=r repair=1; X# repairbox_fcfs A# B#;",
    "U# and A# B#; Q# seq A# B#; A# lambda=r; B# lambda=r;",
    "U# csp A# B#; A# lambda=r; B# lambda=r dorm=0;\nrecovery R# { initial q; q->q on A# do claim(U#, B#); }",
    "U# or A# B#; A# lambda=r; B# lambda=r;\nscenario S# { fail A#; /* then */ expect U# failed; }",
    "U# or A#; A# lambda=r; G# and B# C#; B# lambda=r; C# lambda=r; require mttf(G#) >= 1y;",
    "U# or A#; A# lambda=r; G# and B# C# cost=5; B# lambda=r; C# lambda=r;",
    "U# or " + " ".join(f"G#_{n}" for n in range(11)) + "; C# lambda=r; "
    + " ".join(f"G#_{n} pand-incl A#_{n} B#_{n} C#; A#_{n} lambda=r; B#_{n} lambda=r;" for n in range(11)),
]  # fmt: skip
_HEAD = """param r = 1e-4/h;
template Pair(rate, supply) {
  toplevel Lost; Lost or Both supply; Both wsp P S; P lambda=rate; S lambda=rate dorm=0.5;
}
"""
_LINES = [
    *("unit h;", "unit y;", "mission 1y;", "param r = 0;", "param q;", "// EXT_", "toplevel U1;"),
    *(f"// dialect: {name}" for name in ("native", "fig", "storm", "dftcalc")),
    *('import "parts/pumps.dft";', "require mttf(U2) >= 1y;", "Eye observer U1 obsRate=0;"),
]
_MARKS = ["/*", "*/", "/*\n*/", "//", '"', "'", "{", "}", ";", "\n", "\r", "scenario S {", "template T() {"]
_KINDS = ["and", "or", "wsp", "csp", "pand", "pand-excl", "por", "seq", "2of3", "not", "fdep", "mutex"]
_VALUES = ["prob=0", "lambda=r", "lambda=r dorm=1", "lambda=r prio=2", "lambda=r repl=2", "mttf=10.000h"]

_NAME = re.compile(r"\b[A-Z]\d[\w.]*")
_DEFINITION = re.compile(r"\b[A-Z]\d\w* [^;{}]+;")
_KIND = re.compile(rf"(?<= )(?:{'|'.join(_KINDS)})(?= )")
_VALUE = re.compile(r"(?:lambda|prob)=[^;]+")
_MARK = re.compile(r"/\*|\*/|//|[\"'{};]")


def plant(chance: Random) -> str:
    units = [*chance.choices(_UNITS, k=17), *chance.sample(_RARE, 3)]
    chance.shuffle(units)
    areas = [f"Z{n} or {' '.join(f'U{u}' for u in range(4 * n, 4 * n + 4))};" for n in range(5)]
    lines = [
        unit.replace("#", str(n)).replace("; ", chance.choice(["; ", ";\n"])) for n, unit in enumerate(units)
    ]
    return "\n".join([_HEAD, "toplevel Top; // all", "Top or Z0 Z1 Z2 Z3 Z4;", *areas, *lines, ""])


def _near_name(text: str, chance: Random) -> Edit:
    """A name is joined or replaced by one that stands near it."""
    span = any_match(_NAME, text, chance)
    near = text[max(span.start - 100, 0) : span.end + 100]
    other = any_match(_NAME, near, chance).of(near)
    return Edit(span, chance.choice([other, f"{span.of(text)} {other}", span.of(text).lower()]))


def _moved(text: str, chance: Random) -> Edit:
    """A definition is moved or copied to the place of another."""
    one, other = sorted(any_match(_DEFINITION, text, chance) for _ in range(2))
    between = text[one.end : other.start] + (other.of(text) if chance.random() < 0.2 else "")
    return Edit(Span(one.start, other.end), f"{other.of(text)} {one.of(text)}{between}")


def _line(text: str, chance: Random) -> Edit:
    """A line about the whole file comes or goes."""
    line = chance.choice(_LINES) + "\n"
    start = text.find(line)
    return Edit(Span(0, 0), line) if start < 0 else Edit(Span(start, start + len(line)), "")


def _mark(text: str, chance: Random) -> Edit:
    start = chance.randint(0, len(text))
    return Edit(Span(start, start), chance.choice(_MARKS))


MARKS = [_mark, _mark, swap(_MARK, [""]), _line]
_STRUCTURAL = [_near_name, _moved, swap(_KIND, _KINDS), swap(_VALUE, _VALUES), swap(_NAME, [""])]
EDITS = [*ANY, *GENTLE, *MARKS, *_STRUCTURAL * 6]
