"""The tree-sitter grammar reads what our parser reads, and its queries capture what they should."""

import os
import random
import re
import subprocess
import tomllib

import pytest

from editors.test_neovim import HERE, neovim
from editors.tree_sitter_reading import GRAMMAR, build, by_our_parser, by_tree_sitter, lacking, load
from faultlens_language.base.units import HOURS
from faultlens_language.base.vocabulary import (
    ATTRIBUTES,
    EXPECTED,
    KINDS,
    SPELLINGS,
    STEP_WORDS,
    Shape,
)
from faultlens_language.syntax.parser import Parser
from faultlens_language.syntax.splitter import _OPENING_KEYS, KEYWORDS
from manual.pages import PAGES, ROOT, blocks

try:
    import tree_sitter
except ImportError:
    tree_sitter = None

ZED = ROOT / "editors/zed"
QUERIES = {
    "neovim": GRAMMAR / "queries/faulttree",
    "helix": GRAMMAR / "helix",
    "zed": ZED / "languages/faulttree",
}
EXAMPLES = {
    path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
    for path in sorted((ROOT / "examples").rglob("*"))
    if path.suffix in (".dft", ".rft", ".fmt")
}
ALL_KINDS = [spelling for kind in KINDS for spelling in kind.spellings]
WORDS = [*KEYWORDS, *STEP_WORDS, *EXPECTED, "for", "on", "after", "do", "repaired", "claim", "free"]
WORDS += ["then", "when", "true", "or", "spare", "block", "modes", "instance", "lambda"]

# Each place in which a name can stand.
NAMED = """toplevel X; toplevel A X;
X or A X; X 2of3 "A" X X>=2; X pand< A B; X lambda=1; X lambda=1 dorm=0; X pdep=0.2 A X; X fail~dirac(1);
G and
  X A
  A X;
X modes X=1; X block X=(A & !X.S); X instance X X=X; X inspection then=(X, A) X; X repair when=X X@2->1;
param X = 2 * X; mission X; unit X; require mttf(X) > X;
template X(X) { toplevel X; X or X; }
recovery X for X, A { initial X; X -> X on X, repaired(X) do claim(X, X), free(X); X->X after X; }
scenario X { fail X, X; repair X; wait X; report X; expect X failed, X ok, X uses X; }
"""


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    path = tmp_path_factory.mktemp("runtime") / "parser/faulttree.so"
    path.parent.mkdir()
    build(path)
    return path


@pytest.fixture(scope="module")
def parser(library):
    return (tree_sitter or lacking("the package tree-sitter is not installed")).Parser(load(library))


def assert_alike(parser, text, place=""):
    assert [each.message for each in Parser().parse(text).diagnostics if each.severity == "error"] == []
    tree = parser.parse(text.encode())
    assert not tree.root_node.has_error, place or text
    assert by_tree_sitter(tree, text) == by_our_parser(text), place or text


@pytest.mark.slow
def test_every_example_and_every_model_in_the_manual(parser):
    manual = {
        each.place: each.text for page in PAGES for each in blocks(page) if each.language == "faulttree"
    }
    assert EXAMPLES and manual
    for place, text in (EXAMPLES | manual).items():
        assert_alike(parser, text, place)


@pytest.mark.slow
def test_no_word_is_reserved(parser):
    for word in WORDS:
        assert_alike(parser, NAMED.replace("X", word))


def test_every_kind_and_attribute(parser):
    for kind in [*ALL_KINDS, "2insp0.5", "insp1e+3", "rep1e-3"]:
        rest = "S=A" if kind in ("modes", "block", "eventtree") else "A B"
        assert_alike(parser, f"G {kind} {rest}; toplevel {kind.upper().rstrip('=')} {rest};")
    assert_alike(parser, "".join(f"A {key}=(x) {key.upper()} = x B;" for key in ATTRIBUTES))


@pytest.mark.parametrize(
    "text",
    [
        "",
        "\ufeffTOPLEVEL T;;\r\nT OR A B; // note\r\nA LAMBDA = 1.E-3;\rB prob=.5",
        '#line 3\n/* ; */ T /* " */ or"A;"\'B // \\\'\' "ecu".S a."b c".2 /**/;',
        "Kühler or 泵 m² 1 2a -x x- a-b unit-1 x-.y; unit-1 lambda=1; unit.a or A;",
        "A prob=1-x B; A lambda=2*(a + b)^-1/h -B; A fail ~ weibull (shape=2, 5y) mttf=seal.life;",
        'A stages=(dirac(1), erlang(2, 1/y)) test=(3mo, 1y) aph="a.aph" repair=1 "label" observations A;',
        'I instance T a=Bus-A b="Bus A".S c=Rail>=2 d=1-exp(-x) e=-2 f=P-1a.S when=3h g=x*2 h=P-1>=2;',
        "R repair A->1 B @ 3 -> 1 C >= level; R inspection then=(A B) A;",
        'V block S=a.S|b.S D=!!(a-1>=2 & (true | "b".D)) E=FALSE; E eventtree on=Leak F=(A);',
        "param p; param q ~ beta(1, 2); param lambda = a + b; param rate=1 // per hour\n; mission delay * 2;",
        "template T() {} template U {} recovery R\n{ 0->1 on A; a-->b on B; } import 'a.csv';",
        "T or\nA\nspare\nunit;spare or A;\nC ru B\nA crews=2;\nR repair\nA->1\nB->0;\nA\nlambda=1\ndorm=0;",
        "toplevel\xa0“Top event”;\n“Top event” or ‘A’ «B»; A lambda=2×10⁻³; B lambda=1e−3;\x1a",
    ],
)
def test_unusual_spellings(parser, text):
    assert_alike(parser, text)


def test_the_lists_of_words_are_those_of_the_language():
    scanner, grammar = ((GRAMMAR / name).read_text("utf-8") for name in ("src/scanner.c", "grammar.js"))
    lists = {
        name: set(words.replace('"', " ").split())
        for name, words in re.findall(r"static const char (\w+)\[\] =([^;]*);", scanner)
    }
    assert lists == {
        "KEYWORDS": set(KEYWORDS),
        "STEP_WORDS": set(STEP_WORDS),
        "KINDS": {word.rstrip("<=") for word in SPELLINGS},
        "OPENING_KEYS": _OPENING_KEYS,
    }
    tokens = {
        name: set(re.findall(r"\w+", words)) for name, words in re.findall(r"(\w+): .* anyCase(.*)", grammar)
    }
    assert tokens["_elements_key"] == {
        key for key, each in ATTRIBUTES.items() if each.takes is Shape.ELEMENTS
    }
    free = {word for name, words in tokens.items() if name.endswith("_kind") for word in words}
    assert free == {kind.name for kind in KINDS if kind.free}


@pytest.mark.parametrize(
    "mistake",
    [
        *(
            "A lambda=;",
            "A lambda=(1;",
            "A lambda=1);",
            "A lambda=0,5;",
            "A or $ B;",
            "= 3;",
            "A;",
            "param = 2;",
        ),
        *(
            "A lambda=1",
            "A or B C",
            "A lambda=",
            "A lambda=(1 +",
            "A",
            "toplevel",
            "require mttf(",
            "a -> b on",
        ),
        *('A or "B;', "My model (draft 2)", "A or B // note", "}"),
    ],
)
def test_a_mistake_stays_in_its_statement(parser, mistake):
    before = "toplevel T;\n"
    for after in ["G and X Y;", '"X" lambda=1;', "param p = 2;", "q -> r on X;", "scenario S { fail X; }"]:
        text = f"{before}{mistake}\n{after}\nY prob=0.1;"
        intact = by_our_parser(text.replace(f"\n{mistake}\n", f"\n{' ' * len(mistake)}\n"))
        found = by_tree_sitter(parser.parse(text.encode()), text)
        assert [each for each in intact if each not in found] == [], text


@pytest.mark.slow
def test_parsing_after_an_edit_equals_parsing_afresh(parser):
    """The scanner looks far ahead and has a state, so a stale token could survive."""
    chance = random.Random(1)
    for example in (NAMED.replace("X", "unit"), *EXAMPLES.values()):
        text = example.encode("ascii", "ignore")
        fresh = tree = parser.parse(text)
        for _ in range(20):
            start = chance.randrange(len(text))
            end = min(start + chance.randrange(8), len(text))
            typed = chance.choice(
                [b"", b";", b"\n", b"\n  ", b" or ", b"=", b"(", b"}", b'"', b"/*", b"unit "]
            )
            edited = text[:start] + typed + text[end:]
            tree = parser.parse(edited, _edit(tree, text, edited, start, end, start + len(typed)))
            tree = parser.parse(text, _edit(tree, edited, text, start, start + len(typed), end))
            assert str(tree.root_node) == str(fresh.root_node)


def _edit(tree, old, new, start, old_end, new_end):
    def point(text, at):
        return text.count(b"\n", 0, at), at - text.rfind(b"\n", 0, at) - 1

    tree = tree.copy()
    tree.edit(start, old_end, new_end, point(old, start), point(old, old_end), point(new, new_end))
    return tree


SAMPLE = """// note
import "parts.csv"; unit h; mission 10y; toplevel unit;
param p ~ beta(1, 2) * seal.rate;
require mttf(unit) >= 3 / y;
unit or A>=4
    B;
template Pair(q) { V block S=(!A | true); }
recovery Plan for G {
  initial a;
  a -> b on repaired(A) do claim(G, S), free(S);
  b -> c after p;
}
scenario Try { fail A; repair A; wait p; report A; expect A failed, A ok, G uses S; }
"""
BODIES = set(re.findall(r"\{[^}]*\}", SAMPLE))


def captured(parser, editor, name, text=SAMPLE):
    query = tree_sitter.Query(parser.language, (QUERIES[editor] / f"{name}.scm").read_text("utf-8"))
    found = tree_sitter.QueryCursor(query).captures(parser.parse(text.encode()).root_node)
    return {capture: {node.text.decode() for node in nodes} for capture, nodes in found.items()}


@pytest.mark.parametrize("editor", QUERIES)
def test_highlights(parser, editor):
    clauses = {"for", "on", "after", "do", "repaired", "claim", "free"}
    assert captured(parser, editor, "highlights") == {
        "comment": {"// note"},
        "string": {'"parts.csv"'},
        "keyword": {*KEYWORDS, *STEP_WORDS, *EXPECTED, *clauses},
        "type": {"or", "block"},
        "attribute": {"S"},
        "function": {"beta", "mttf", "unit", "V"},
        "constructor": {"Pair", "Plan", "Try"},
        "label": {"a", "b", "c"},
        "variable.parameter": {"p", "q", "seal.rate"},
        "constant.builtin": {"true"},
        "constant.numeric": {"10y", "1", "2", "3", "y", "4"},
        "operator": {"~", "*", ">=", "/", "=", "!", "|", "->"},
        "punctuation.bracket": set("(){}"),
        "punctuation.delimiter": set(",;"),
    }
    units = captured(parser, editor, "highlights", "".join(f"A lambda=x-x/{unit};" for unit in HOURS))
    assert (units["constant.numeric"], units["variable.parameter"]) == (set(HOURS), {"x"})
    assert units["operator"] == set("=-/")


def test_indents(parser):
    statements = captured(parser, "helix", "indents")["indent.always"]
    assert statements >= {"unit or A>=4\n    B;", "b -> c after p;", "fail A;"}
    assert all(each.endswith(";") for each in statements)
    assert {editor: captured(parser, editor, "indents") for editor in QUERIES} == {
        "helix": {
            "indent": BODIES,
            "outdent": {"}"},
            "indent.always": statements,
            "extend": statements,
            "extend.prevent-once": {";"},
        },
        "neovim": {
            "indent.begin": BODIES | statements,
            "indent.branch": {"}"},
            "indent.end": {"}", ";"},
            "indent.auto": {"// note"},
        },
        "zed": {"indent": BODIES | statements, "end": {"}"}},
    }


def test_the_files_of_zed_name_each_other():
    extension = tomllib.loads((ZED / "extension.toml").read_text("utf-8"))
    language = tomllib.loads((QUERIES["zed"] / "config.toml").read_text("utf-8"))
    assert ROOT / extension["grammars"][language["grammar"]]["path"] == GRAMMAR
    assert extension["language_servers"]["faultlens"]["languages"] == [language["name"]]


@pytest.mark.slow
@pytest.mark.parametrize("version", ["0.11", "0.12"])
def test_neovim_colours_and_folds(library, tmp_path, version):
    (tmp_path / "sample.dft").write_text(SAMPLE, encoding="utf-8")
    homes = {f"XDG_{kind}_HOME": str(tmp_path / kind) for kind in ("CONFIG", "DATA", "STATE", "CACHE")}
    script = [HERE / "tree_sitter.lua", library.parents[1], GRAMMAR]
    run = subprocess.run(
        [*neovim(version), "--clean", "-n", "--headless", "-l", *script],
        cwd=tmp_path,
        env=os.environ | homes,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        timeout=60,
    )
    assert (run.returncode, run.stdout.strip()) == (0, "done"), run.stderr


def test_the_generated_parser_is_up_to_date(tmp_path):
    if not os.environ.get("FAULTLENS_TREE_SITTER"):
        pytest.skip("FAULTLENS_TREE_SITTER names no tree-sitter program")
    subprocess.run(["bash", GRAMMAR / "generate", tmp_path], check=True)
    for name in ("parser.c", "tree_sitter/parser.h"):
        is_current = (tmp_path / name).read_bytes() == (GRAMMAR / "src" / name).read_bytes()
        assert is_current, "run editors/tree-sitter/generate"
