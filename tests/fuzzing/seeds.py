"""The texts that fuzzing starts from: the examples, those of the manual, and files of other tools."""

import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import faultlens

_PROJECT = Path(__file__).parents[2]
EXAMPLES = _PROJECT / "examples"
# Where a text without a file of its own lies, so that it can import what the station does.
SOMEWHERE = EXAMPLES / "station" / "draft.dft"

# What the examples have little of, in few words: a mutation then hits it more often.
_DENSE = [
    """import "parts/pumps.dft"; unit h; mission 1y; param r = 2e-4/h;
template Pair(rate, supply) {
  toplevel Lost; Lost wsp "Öl 𝛌" B; "Öl 𝛌" lambda=rate; B lambda=2*rate dorm=0.5; Cut fdep supply B;
  recovery R for Lost { initial q0; q0 -> q1 on "Öl 𝛌" do claim(Lost, B); }
}
toplevel T; /* 😀 */ T pand Left Right.B; Grid mttf=4y;
Left instance Pair rate=r supply=Grid; Right instance Pair rate=r/2 supply=Left.B;
require unreliability(T, 1y) <= 0.5;
""",
    """toplevel G; G csp A B; A lambda=1 repair=2; B lambda=1 repair=1; // 𝛌
recovery R { initial a; a -> b on A do claim(G, B); b -> a on repaired(A) do free(B); }
""",
    """toplevel G; G csp A "Öl 𝛌"; A lambda=1/y phases=3; "Öl 𝛌" lambda=1/y dorm=0; param t = 3mo;
Eye observer A obsRate=2/h; fail modes S=1/y D=2/y; Cut fdep fail.D A;
scenario Worn { fail A>=2, fail.S; wait 2*t; fail A; report A; // 😀
  expect G uses A, fail failed; repair A; expect G ok; }
""",
]

# What a conversion never writes.
_OPEN_PSA = """<?xml version="1.0"?>
<opsa-mef><define-fault-tree name="Tree"><define-gate name="Top"><label>Öl 😀</label>
<atleast min="2"><gate name="Part.G"/><nor><basic-event name="P"/><house-event name="H"/></nor>
<xor><event name="Q"/><not><event name="R"/></not></xor></atleast></define-gate>
<define-component name="Part" role="private"><define-gate name="G"><and><event name="A"/>
<constant value="true"/></and></define-gate></define-component>
<define-CCF-group name="All" model="MGL"><members><basic-event name="P"/><basic-event name="Q"/>
<basic-event name="R"/></members><distribution><exponential><parameter name="rate"/><system-mission-time/>
</exponential></distribution><factors><factor level="2"><float value="0.1"/></factor>
<factor level="3"><float value="0.5"/></factor></factors></define-CCF-group></define-fault-tree>
<model-data><define-house-event name="H"><constant value="false"/></define-house-event>
<define-parameter name="rate" unit="hours-1"><div><int value="1"/><pow><float value="10"/><int value="3"/>
</pow></div></define-parameter><define-basic-event name="A"><Weibull><float value="500"/><float value="2"/>
<float value="0"/><system-mission-time/></Weibull></define-basic-event></model-data></opsa-mef>
"""


class Seed(NamedTuple):
    path: Path
    text: str

    def __repr__(self) -> str:
        return f"<{self.path.name}: {self.text[:30]!r}>"


@cache
def examples() -> list[Seed]:
    paths = sorted(path for path in EXAMPLES.rglob("*") if path.suffix in (".dft", ".rft", ".fmt"))
    return [Seed(path, path.read_text(encoding="utf-8")) for path in paths]


@cache
def trees() -> list[Seed]:
    pages = (page.read_text(encoding="utf-8") for page in sorted((_PROJECT / "docs").rglob("*.md")))
    blocks = (block for page in pages for block in re.findall(r"(?s)```faulttree\n(.*?)```", page))
    return [*(Seed(SOMEWHERE, text) for text in (*_DENSE, *blocks)), *examples()]


@cache
def foreign(suffix: str) -> list[str]:
    """For `.xml` or `.json`."""
    texts = [_OPEN_PSA] if suffix == ".xml" else []
    for path, _ in examples():
        with suppress(faultlens.InvalidModel, faultlens.UsageError):
            texts.append(faultlens.convert(faultlens.load(path), FORMATS[suffix]).text)
    return texts


FORMATS = {".xml": "openpsa", ".json": "storm-json"}
