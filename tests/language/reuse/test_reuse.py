"""Templates, instances and imports. An instance must mean what its elements would if written out."""

import json
import math
import os
import random
import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

import faultlens
from faultlens.cli.app import app
from faultlens_language.base.text import apply_edits
from faultlens_language.compiler.document import BadOption, Compiler
from faultlens_language.edits import sweep_grid as grid
from faultlens_language.edits.formatter import format_document
from faultlens_language.edits.parameters import nearby_values, write_values
from faultlens_language.edits.recovery import replace_recovery
from language.marks import check, compiled, model_of

ROOT = Path(__file__).parents[3]
CHANNEL = "template C(rate, supply) { toplevel Lost; Lost or Board supply; Board lambda=rate; }\n"
EVERYTHING = """
template Inner(r) { toplevel V; e modes S=r D=2*r; V block S=(e.S) D=(e.D & !e.ok); }
template Outer(r, power) {
  param twice = 2 * r;
  toplevel T;
  T or G In.D Oil>=2 power;
  G csp A B;
  A lambda=twice repair=3 "fix" observations G;
  B lambda=r dorm=0;
  Oil lambda=r phases=3;
  In instance Inner r=twice;
  F fdep power A;
  Crew rbox prio A;
  Look inspection every=2 then=(Swap) Oil>=1;
  Swap repair Oil@2->1;
  recovery R { initial q; q -> p on A do claim(G, B); }
}
toplevel X;
X instance Outer r=0.5 power=Bus;
Bus lambda=1;
"""
WRITTEN_OUT = """
toplevel X;
X or X.G X.In.D X.Oil>=2 Bus;
X.G csp X.A X.B;
X.A lambda=1 repair=3 "fix" observations X.G;
X.B lambda=0.5 dorm=0;
X.Oil lambda=0.5 phases=3;
X.In.e modes S=1 D=2;
X.In block S=(X.In.e.S) D=(X.In.e.D & !X.In.e.ok);
X.F fdep Bus X.A;
X.Crew rbox prio X.A;
X.Look inspection every=2 then=(X.Swap) X.Oil>=1;
X.Swap repair X.Oil@2->1;
recovery X.R { initial q; q -> p on X.A do claim(X.G, X.B); }
Bus lambda=1;
"""


def opened(folder, text, settings=None, **others):
    for name, content in others.items():
        (folder / f"{name}.dft").write_text(content, encoding="utf-8")
    return Compiler(folder / "main.dft").compile(text, None, settings)


def rate_of(document, name):
    assert document.model, document.diagnostics
    return document.model.elements[name].stages[0].arguments[-1]


def only_error(document):
    [error] = [each for each in document.diagnostics if each.severity == "error"]
    assert document.model is None
    return error


def test_an_instance_is_its_elements_written_out():
    model, expected = model_of(EVERYTHING), model_of(WRITTEN_OUT)
    assert model == expected
    assert list(model.elements) == list(expected.elements)


def test_other_top_events_and_inputs():
    model = model_of(
        "template V(a) { toplevel B.D; B block D=(a.D & Power); } template W(x) { toplevel x; }"
        "toplevel T; T and I J; I instance V a=e; J instance W x=Oil>=2;"
        "e modes D=1; Power lambda=1; Oil lambda=1 phases=2;"
    )
    inputs = {name: each.inputs for name, each in model.elements.items() if hasattr(each, "inputs")}
    assert (inputs["I"], inputs["I.B.D"]) == (("I.B.D",), ("e.D", "Power"))
    assert (inputs["J"], inputs["J.x"]) == (("J.x",), ("Oil\n>=2",))


USED = "toplevel T; T and L R; Bus lambda=1; R instance C rate=2 supply=Bus; "


@pytest.mark.parametrize(
    ("marked", "code", "fixed"),
    [
        (CHANNEL + USED + "L instance «c» rate=1 supply=Bus;", "undefined-name", "L instance C"),
        (CHANNEL + USED + "L instance C «rat»=1 supply=Bus;", "unknown-attribute", "rate=1"),
        (CHANNEL + USED + "L instance «C» rate=1;", "missing-attribute", None),
        (CHANNEL + USED + "L instance C rate=1 supply=«Buss»;", "undefined-name", "rate=1 supply=Bus;"),
        (CHANNEL + USED + "L instance C rate=1 supply=«2*3»;", "wrong-type", None),
        (CHANNEL + USED + "L instance C «rate=2h» supply=Bus;", "wrong-type", None),
        (CHANNEL + USED + "L instance C «rate=-1» supply=Bus;", "out-of-range", None),
        (CHANNEL + USED + "L instance C rate=1 «supply=T»;", "cycle", None),
        (
            CHANNEL + "toplevel «L.Bord»; L instance C rate=1 supply=B; B prob=.1;",
            "undefined-name",
            "L.Board",
        ),
        (
            CHANNEL + "toplevel «L.Lost»; L instance C rate=1 supply=B; B prob=.1;",
            "undefined-name",
            "toplevel L;",
        ),
        (CHANNEL + "toplevel B; «L instance C rate=1 supply=B;» B prob=.1;", "unused", None),
        (CHANNEL.replace("or Board", "or «Bord»") + USED + "L lambda=1;", "undefined-name", "or Board"),
        ("template A { toplevel T; T lambda=«r»; }", "undefined-name", None),
        ("«template A {» T lambda=1; }", "no-toplevel", None),
        ("«template A {» toplevel T; T lambda=1; toplevel X; X instance A;", "unclosed-block", None),
        ("«tempalte» A { toplevel T; T lambda=1; } toplevel X; X instance A;", "syntax", "template A"),
        ("template A { toplevel T; T lambda=1; «unit h;» }", "syntax", None),
        ("template A(«T») { toplevel T; T lambda=1; }", "duplicate-definition", None),
        (
            "template A { toplevel T; T instance B; } template B { toplevel T; «T instance A;» }",
            "cycle",
            None,
        ),
        ("template A { toplevel T; T lambda=1 «dorm=2»; } toplevel X; X instance A;", "fast-dormancy", None),
        ("import «'parts.dft'»; toplevel P; P instance Pair rate=r; Q lambda=r;", "bad-import", None),
    ],
)
def test_one_mistake_gives_one_diagnostic(marked, code, fixed):
    check(marked, code, fixed=fixed)


def test_a_warning_in_many_instances_is_given_once():
    text = "template P { toplevel G; G wsp A B; A lambda=1; «B» lambda=1; } toplevel T; T and X Y;"
    check(text + "X instance P; Y instance P;", "warm-without-dormancy")


@pytest.mark.parametrize(("width", "depth"), [(2, 60), (1, 1100)])
def test_runaway_nesting_is_an_error(width, depth):
    body = "".join(f" {name} instance L{{0}};" for name in "ab"[:width])
    levels = [f"template L{n + 1} {{ toplevel a;{body.format(n)} }}" for n in range(depth)]
    text = f"template L0 {{ toplevel a; a lambda=1; }} {''.join(levels)} toplevel T; T instance L{depth};"
    assert only_error(compiled(text)).code == "too-large"


@pytest.mark.slow
def test_any_mistake_leaves_a_document_that_a_fresh_compiler_agrees_with():
    draw, compiler = random.Random(2), Compiler()
    words = re.findall(r"\w+|\W", EVERYTHING)
    for _ in range(40):
        changed = list(words)
        changed[draw.randrange(len(words))] = draw.choice(["", *words])
        warm, cold = compiler.compile(text := "".join(changed)), compiled(text)
        assert (warm.model, warm.diagnostics) == (cold.model, cold.diagnostics)
        assert all(span.end <= len(text) for d in cold.diagnostics for span, _ in ((d.span, ""), *d.related))


def test_layout():
    text = "template P(a,b){toplevel G;G csp a b;recovery R{initial q;}}import 'x.dft';"
    expected = "template P(a, b) {\n  toplevel G;\n  G csp a b;\n  recovery R {\n    initial q;\n  }\n}\n"
    assert format_document(compiled(text)) == expected + "import 'x.dft';\n"


def test_a_diamond_counts_once_and_paths_start_at_the_importing_file(tmp_path):
    (tmp_path / "sub").mkdir()
    files = {
        "base": "param r = 2;",
        "sub/a": 'import "../base.dft"; param s = 3*r;',
        "b": 'import "base.dft";',
    }
    text = 'import "sub/a.dft"; import "b.dft"; toplevel A; A lambda=s+r;'
    assert rate_of(opened(tmp_path, text, **files), "A") == 8
    assert rate_of(opened(tmp_path, text, {"r": "1"}), "A") == 4


@pytest.mark.parametrize(
    ("other", "code"),
    [
        ('import "main.dft"; param q = 1;', "cycle"),
        ("param r = 1;", "duplicate-definition"),
        ("param q = 1 / 0;\nparam p = 1;", "out-of-range"),
        ("// dialect: storm\nparam q = 1;", "bad-import"),
        ('import "gone.dft";', "bad-import"),
    ],
)
def test_an_error_of_an_import_points_into_it(tmp_path, other, code):
    error = only_error(opened(tmp_path, 'import "o.dft"; param r = 2; toplevel A; A lambda=r;', o=other))
    assert (error.code, [each.shown for each in error.elsewhere]) == (code, ["o.dft"])


def test_what_is_no_model_is_not_quoted(tmp_path):
    (tmp_path / "notes.txt").write_text("param secret = 1 +;\nparam a;")
    (tmp_path / "folder.dft").mkdir()
    names = ["notes.txt", "folder.dft", "prose.dft", "//host/share/x.dft", "a\0.dft"]
    if os.name == "posix":
        os.mkfifo(tmp_path / "pipe.dft")
        (tmp_path / "link.dft").symlink_to("notes.txt")
        names += ["pipe.dft", "link.dft"]
    for name in names:
        text = f'import "{name}"; toplevel A; A lambda=1;'
        error = only_error(opened(tmp_path, text, prose="the secret is to import a template; no param"))
        assert error.code == "bad-import"
        assert "secret" not in repr(error)


def test_an_imported_template_sees_nothing_of_its_user(tmp_path):
    text = 'import "o.dft"; param r = 1; toplevel X; X instance P; Bus lambda=1;'
    for body in ("T lambda=r;", "T or Bus;"):
        error = only_error(opened(tmp_path, text, o=f"template P {{ toplevel T; {body} }}"))
        assert (error.code, error.span.of(text), len(error.elsewhere)) == ("undefined-name", "P", 1)


def test_bare_numbers_keep_the_unit_of_their_file(tmp_path):
    daily = """unit d; param r = 48; param t = 2;
        template P(given) { toplevel T; T or A B C D E F; A lambda=24; B lambda=given; C mttf=2*t;
        D fail~lognormal(0, 1); E lambda=(24 + 1/h); F lambda=2*given; U insp3 A; }"""
    text = 'import "o.dft"; unit h; toplevel T; T or X Y; Y lambda=r; X instance P given={};'
    document = opened(tmp_path, text.format("5/h"), o=daily)
    rates = [rate_of(document, name) for name in ("Y", "X.A", "X.B", "X.C", "X.E", "X.F")]
    assert rates == pytest.approx([2, 1, 5, 1 / 96, 2, 10])
    assert document.model.elements["X.D"].stages[0].arguments == pytest.approx((math.log(24), 1))
    assert document.model.elements["X.U"].period.arguments == (72,)
    assert only_error(opened(tmp_path, text.format("5"))).code == "wrong-type"
    assert opened(tmp_path, 'import "o.dft"; toplevel Y; Y lambda=r;').model.unit == "d"


def test_a_sweep_varies_an_imported_parameter_but_does_not_write_it(tmp_path):
    document = opened(tmp_path, 'import "o.dft"; toplevel A; A lambda=r;', o="param r = 2/h;")
    (tmp_path / "o.dft").unlink()
    model, _ = grid.rereader(document.text, None, {}, document.imports.frozen)({"r": "3/h"})
    assert model.elements["A"].stages[0].arguments == (3,)
    assert nearby_values("r", document)[0] == "0.5/h"
    with pytest.raises(BadOption, match="imported file"):
        write_values(document, {"r": "3/h"})


def test_only_a_parameter_that_an_instance_uses_needs_a_value(tmp_path):
    other = "param r; param s; template P(s) { toplevel T; T lambda=r*s; }"
    assert opened(tmp_path, 'import "o.dft"; toplevel X; X instance P s=1;', o=other).model.unset == ("r",)


def test_an_automaton_of_the_file_replaces_that_of_a_template():
    document = compiled(EVERYTHING)
    own = "\nrecovery Own for X.G { initial q; }\n"
    model = model_of(apply_edits(EVERYTHING, replace_recovery(document, own)))
    assert [each.name for each in model.automata] == ["Own"]
    with pytest.raises(BadOption, match=r"X\.R"):
        replace_recovery(document, "")


def test_both_places_are_in_the_terminal_the_json_and_the_api(tmp_path):
    (tmp_path / "o.dft").write_text("\n" + CHANNEL)
    (main := tmp_path / "main.dft").write_text(
        'import "o.dft";\ntoplevel L; B prob=.1;\nL instance C rate=2h supply=B;'
    )
    [error] = faultlens.load(main).diagnostics
    [related] = error.related
    assert (error.line, Path(related.file).name, related.line) == (3, "o.dft", 2)
    shown = CliRunner().invoke(app, ["check", str(main)]).stdout
    assert "rate=2h" in shown
    assert f"o.dft:2:{related.column}" in shown
    [found] = json.loads(CliRunner().invoke(app, ["check", "--json", str(main)]).stdout)["diagnostics"]
    assert [(each["file"], each["line"]) for each in found["related"]] == [(related.file, 2)]


def test_a_file_of_templates_is_sound_but_has_nothing_to_analyse():
    model = faultlens.parse(CHANNEL)
    assert model.diagnostics == ()
    with pytest.raises(faultlens.UsageError, match="toplevel"):
        faultlens.analyze(model)


def test_the_example_is_clean():
    for path in (ROOT / "examples" / "station").rglob("*.dft"):
        model = faultlens.load(path)
        assert (model.diagnostics, faultlens.format(model)) == ((), path.read_text("utf-8"))
