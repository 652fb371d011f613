import codecs
import json
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import faultlens
from faultlens_language.base.text import apply_edits
from faultlens_language.compiler.document import Compiler
from faultlens_language.edits.formatter import Unformattable, format_document
from faultlens_server.features.formatting import edits
from server.cursor import snapshot_of


def formatted(text: str) -> str:
    """Also checks what holds for every text."""
    before = Compiler().compile(text)
    result = format_document(before)
    after = Compiler().compile(result)
    assert format_document(after) == result
    assert repr(after.model) == repr(before.model)
    assert [span.of(result).rstrip() for span in after.comments] == [
        span.of(text).rstrip() for span in before.comments
    ]
    assert apply_edits(text, edits(snapshot_of(text))) == result
    return result


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", ""),
        ("toplevel   T ;T or A  B;", "toplevel T;\nT or A B;\n"),
        ("A lambda = 1 fail ~ weibull ( 2,3 )", "A lambda=1 fail~weibull(2, 3);\n"),
        (
            "Long or A;\nA lambda=1;\n\n\n\nBb lambda=( 1 +  2 );",
            "Long or A;\nA    lambda=1;\n\nBb lambda=(1 + 2);\n",
        ),
        ("param x=2/h;require mttf ( T )>=20y;", "param x = 2/h;\nrequire mttf(T) >= 20y;\n"),
        ("require unreliability(Oil >= 2,1y)<1e-3;", "require unreliability(Oil>=2, 1y) < 1e-3;\n"),
        ("mission (1 + 2)*3;", "mission (1 + 2)*3;\n"),
        ('"T"pand<="a  b""c";', '"T" pand<= "a  b" "c";\n'),
        ("G repair every=1y Rail @ 3 -> 1 J ->2;", "G repair every=1y Rail@3->1 J->2;\n"),
        ("T or A\nB // why\n\n  C\n;", "T or A\n    B  // why\n    C;\n"),
        ("A lambda=1; // one\nLong lambda=22;// two", "A    lambda=1;   // one\nLong lambda=22;  // two\n"),
        ("T or /* left */A /*right*/ ;", "T or /* left */ A /*right*/;\n"),
        ("  /* a\n     b */\n\n\n// c  \n", "/* a\n     b */\n\n// c\n"),
        ("A lambda=1;;\r\n\r\nB lambda=2;\r\n", "A lambda=1;\r\n\r\nB lambda=2;\r\n"),
        ("\ufeffA  lambda=1;", "\ufeffA lambda=1;\n"),
        (
            "recovery R for G,H\n{\n\ninitial q0;// go\n// then\n"
            "q0->q1 on A,repaired (B) do claim(G,S),free( S );\n\n};",
            "recovery R for G, H {\n  initial q0;  // go\n  // then\n"
            "  q0 -> q1 on A, repaired(B) do claim(G, S), free(S);\n}\n",
        ),
    ],
)
def test_layout(text, expected):
    assert formatted(text) == expected


@pytest.mark.parametrize(
    "text",
    [
        "A  or B\nB lambda=1;",
        'A  or "B;',
        "A  lambda=0,5;",
        "A  lambda 3;",
        "recovery  R { initial q;",
        "A or B; /* c",
    ],
)
def test_a_syntax_error_stops_it(text):
    with pytest.raises(Unformattable):
        format_document(Compiler().compile(text))


WORDS = """
    unit h ; param r = 2 / y ; toplevel "T t" ; "T t" or G Oil >= 1 ; G csp A S ; A lambda = r ;
    S fail ~ weibull ( 2 , 3y ) dorm = 0 ; Oil mttf = ( 1y + 2d ) phases = 2 ; require mttf ( G ) >= 1y ;
    recovery R for G { initial q0 ; q0 -> q1 on A do claim ( G , S ) ; }
"""
GAPS = st.sampled_from(
    [" ", " ", "  ", "\t", "\n", " \n\n ", " /* c */ ", " // d\n", "\n// e\n", " /* f\n g */"]
)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(GAPS, min_size=len(WORDS.split()), max_size=len(WORDS.split())))
@pytest.mark.slow
def test_any_layout_keeps_its_model_and_comments(gaps):
    text = "".join(word + gap for word, gap in zip(WORDS.split(), gaps, strict=True))
    if Compiler().compile(text).model is None:  # a line break made it look as if a `;` were missing
        with pytest.raises(Unformattable):
            formatted(text)
    else:
        assert "\t" not in formatted(text)


@pytest.mark.slow
def test_the_examples_keep_their_models_and_documentation():
    paths = sorted((Path(__file__).parents[3] / "examples").glob("*.?[fm]t"))
    assert paths
    for path in paths:
        text = path.read_text(encoding="utf-8")
        before, after = (Compiler().compile(each).symbols.values() for each in (text, formatted(text)))
        assert [each.documentation for each in before] == [each.documentation for each in after]


def test_api():
    assert faultlens.format(faultlens.parse("T  or  Missing")) == "T or Missing;\n"
    with pytest.raises(faultlens.InvalidModel, match="quote"):
        faultlens.format(faultlens.parse('T or "A;'))


@pytest.mark.slow
def test_command_line(tmp_path):
    def run(*arguments):
        program = [sys.executable, "-c", "from faultlens.cli.app import main; main()", "format"]
        return subprocess.run([*program, *arguments], cwd=tmp_path, capture_output=True, text=True)

    wide, broken = tmp_path / "wide.dft", tmp_path / "broken.dft"
    wide.write_bytes(messy := codecs.BOM_UTF16_LE + "toplevel  Öl;\r\nÖl   lambda=1;".encode("utf-16-le"))
    broken.write_text('T   or "A;')
    checked = run("--check", "wide.dft")
    assert (checked.returncode, checked.stdout, wide.read_bytes()) == (1, "Would format wide.dft\n", messy)

    written = run("--json", "wide.dft", "broken.dft")
    first, second = map(json.loads, written.stdout.splitlines())
    assert (written.returncode, first["changed"], second["diagnostics"][0]["code"]) == (
        1,
        True,
        "unclosed-quote",
    )
    assert wide.read_bytes() == codecs.BOM_UTF16_LE + "toplevel Öl;\r\nÖl lambda=1;\r\n".encode("utf-16-le")
    assert broken.read_text() == 'T   or "A;'
    assert run("--check", "wide.dft").returncode == 0
    assert run("absent.dft").returncode == 2
