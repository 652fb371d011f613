"""`repl=n`: the model is the one with n events written out, and a use without a clear meaning is named."""

import math
import re

import pytest
from pytest import approx

import faultlens
import oracle
from faultlens_language.base.text import apply_edits
from faultlens_language.compiler.document import Compiler
from faultlens_language.formats.writing.conversion import TARGETS
from faultlens_server.features.hover import hover
from faultlens_server.features.rename import rename
from language.marks import check, codes, compiled, model_of
from release.test_stored import stored
from server.cursor import at

FAN, PSU = 1 - math.exp(-0.5), 1 - math.exp(-0.2)
EVENTS = "Fan lambda=0.5 repl=3; Psu lambda=0.2;"
TREE = "toplevel T; T and Fan Psu;" + EVENTS


def unreliability(text, element=None, **options):
    model = faultlens.parse(text, **options)
    (found,) = faultlens.analyze(model, element=element, metric="unreliability", time=1)
    return found.value


def at_least(k, chances):
    counts = [1.0]
    for chance in chances:
        counts = [a * (1 - chance) + b * chance for a, b in zip([*counts, 0], [0, *counts], strict=True)]
    return sum(counts[k:])


@pytest.mark.parametrize(
    ("gates", "expected"),
    [
        ("T and Fan Psu;", FAN**3 * PSU),
        ("T or Fan Psu;", 1 - math.exp(-1.7)),
        ("T 2of3 Fan;", at_least(2, [FAN] * 3)),
        ("T vot3 Fan Psu;", at_least(3, [FAN] * 3 + [PSU])),
        ("T 2of2 Fan Psu;", at_least(2, [FAN] * 3 + [PSU])),
        ("T and G H; G or Fan; H 2of3 Fan;", at_least(2, [FAN] * 3)),
        ("T csp Fan;", 1 - math.exp(-0.5) * (1 + 0.5 + 0.125)),
        ("T pand Fan;", FAN**3 / 6),
        ("T and Fan; D fdep Psu Fan;", 1 - (1 - FAN**3) * (1 - PSU)),
        ("T block D=(Fan & Psu);", FAN**3 * PSU),
    ],
)
def test_closed_forms(gates, expected):
    assert unreliability(f"toplevel T; {gates} {EVENTS}") == approx(expected)


@pytest.mark.parametrize(
    "statements",
    [
        "T xor «Fan» A;",
        "T delay=2 «Fan»;",
        "T por A «Fan»;",
        "T wsp A «Fan»;",
        "T or G H; G csp A «Fan»; H csp B «Fan»;",
        "T seq «Fan» A;",
        "T or «Fan» A; M mutex «Fan» A;",
        "T and «Fan>=1» A;",
        "T and «Fan»; D pdep=0.5 A «Fan»; R rdep=2 B «Fan»;",
        "T and «Fan» A; Crew repairbox_fcfs «Fan» A;",
        "T and «Fan» A; Crew ru_p A «Fan»;",
        "T and «Fan»; Round 2insp4 «Fan»;",
        "T and «Fan»; Look inspection every=1 then=(Swap) «Fan>=1»; Swap repair «Fan->1»;",
        "T and «Fan» A; Eye observer «Fan» obsRate=1; Ear observer A obsRate=2 «Fan»;",
        "T and «Fan» C; C lambda=1 repair=2 observations «Fan»;",
    ],
)
def test_each_list_gets_all_copies(statements):
    life, rest = "lambda=1 phases=2 repair=3 interval=1 cost=5", "toplevel T; A lambda=1; B lambda=2;"
    short = re.sub("[«»]", "", statements) + f"Fan {life} repl=2;"
    long = re.sub("«Fan(.*?)»", r"Fan\1 Fan.2\1", statements) + f"Fan {life}; Fan.2 {life};"
    assert model_of(rest + short) == model_of(rest + long)


def test_a_repair_that_waits_for_its_own_event_waits_for_its_own_copy():
    model = model_of("toplevel T; T and Fan; Fan lambda=1 repl=2 repair=3 observations Fan;")
    assert oracle.unavailability(model, 50) == approx(1 / 16)


def test_the_first_copy_keeps_the_name():
    assert faultlens.parse(TREE).elements == ("T", "Fan", "Fan.2", "Fan.3", "Psu")
    assert [unreliability(TREE, name) for name in ("Fan", "Fan.3")] == approx([FAN, FAN])
    assert codes(TREE + "require mttf(Fan) >= 1;", "native") == []


def test_a_name_that_is_taken_stays_with_its_element():
    text = 'toplevel T; T and Fan "Fan.2"; Fan lambda=0.5 repl=2; "Fan.2" lambda=0.2;'
    assert (unreliability(text), unreliability(text, "Fan.2")) == approx((FAN**2 * PSU, PSU))


@pytest.mark.parametrize(
    "text",
    [
        "template Bank(n) { toplevel G; G 2of3 Fan; Fan lambda=0.5 repl=n; } T instance Bank n=3;",
        "template Vote(x) { toplevel G; G 2of3 x; } T instance Vote x=Fan; Fan lambda=0.5 repl=3;",
        "template One() { toplevel E; E lambda=0.5 repl=3; } T 2of3 Fan; Fan instance One;",
    ],
)
def test_templates(text):
    assert codes("toplevel T;" + text, "native") == []
    assert unreliability("toplevel T;" + text) == approx(at_least(2, [FAN] * 3))


def test_a_vote_in_a_template_is_counted_in_each_instance():
    text = (
        "template Bank(n) { toplevel G; G 2of3 Fan; Fan lambda=1 repl=n; } toplevel T; T instance Bank n=2;"
    )
    assert codes(text, "native") == ["vote-count"]


def test_the_number_may_be_a_parameter():
    text = "param n; toplevel T; T vot2 Fan; Fan lambda=0.5 repl=n;"
    assert codes(text, "native") == ["unset-parameter"]
    assert unreliability(text, parameters={"n": 4}) == approx(at_least(2, [FAN] * 4))


@pytest.mark.parametrize(
    "marked",
    [
        "toplevel T; T «2of2» Fan Psu;",
        "toplevel T; T or G Psu Fan; G not «Fan»;",
        "toplevel T; T or Psu; D fdep «Fan» Psu;",
        "toplevel T; T or Psu; D rdep=2 «Fan» Psu;",
        "toplevel T; T or Psu; R repair when=«Fan» Psu;",
        "toplevel T; T block D=(Psu & !«Fan»);",
        "toplevel T; T or Psu B; B block D=(«Fan»);",
        "toplevel T; T pand Psu «Fan»;",
        "toplevel T; T por «Fan» Psu;",
        "«toplevel Fan;» D fdep Psu Fan;",
        "toplevel T; T csp Psu Fan; «recovery R {» initial q; q -> q on Psu do claim(T, Fan); }",
    ],
)
def test_a_use_without_a_clear_meaning_is_named(marked):
    text = re.sub("[«»]", "", marked) + EVENTS
    (found,) = [each for each in compiled(text, "native").diagnostics if each.code == "doubtful-copies"]
    assert found.span.of(text) == re.search("«(.*)»", marked)[1] and "Fan" in found.message
    assert found.severity == "warning" and model_of(text).elements.keys() >= {"Fan.3"}


def test_a_place_for_one_element_has_the_first_copy():
    assert unreliability("toplevel Psu; D fdep Fan Psu;" + EVENTS) == approx(1 - math.exp(-0.7))


@pytest.mark.parametrize(
    ("marked", "code"),
    [
        ("T «2of4» Fan; Fan lambda=1 repl=3;", "vote-count"),
        ("T «vot4» Fan; Fan lambda=1 repl=3;", "vote-count"),
        ("T 2of3 Fan; Fan lambda=1 repl=«2.5»;", "out-of-range"),
        ("T and Fan «Fan.4»; Fan lambda=1 repl=3;", "undefined-name"),
        ("T and Fan; X ru Fan; Y ru «Fan»; Fan lambda=1 repair=1 repl=3;", "two-boxes"),
        ("T and Fan; R rdep=2 T «Fan»; Fan prob=0.5 repl=3;", "wrong-input"),
        ("T wsp Fan; «Fan» lambda=1 repl=3;", "warm-without-dormancy"),
        ("T and Fan; X «repairbox_single» Fan; Fan lambda=1 repair=1 repl=2;", "doubtful-copies"),
        ("T or A; A lambda=1; «Fan lambda=1 repl=3;»", "unused"),
    ],
)
def test_one_mistake_gives_one_diagnostic(marked, code):
    check("toplevel T;" + marked, code)


@pytest.mark.parametrize(
    ("dialect", "count", "said"),
    [
        (None, 3, ["dialect-difference"]),
        ("native", 3, []),
        ("storm", 3, []),
        ("virsat", 3, []),
        ("dftcalc", 1, ["no-effect"]),
        ("fig", 1, ["no-effect"]),
    ],
)
def test_dialects(dialect, count, said):
    assert codes(TREE, dialect) == said
    assert unreliability(TREE, dialect=dialect) == approx(FAN**count * PSU)


def test_past_the_limit_the_file_opens_and_gets_no_number():
    names = [f"E{number}" for number in range(30)]
    text = f"toplevel T; T and {' '.join(names)};" + "".join(f"{name} lambda=1 repl=10000;" for name in names)
    assert codes(text, "native") == ["doubtful-copies"]
    with pytest.raises(faultlens.UsageError, match="with E20, the copies of repl= have more than 200,000"):
        unreliability(text)


def test_an_edit_of_the_number_reaches_the_statements_that_were_not_edited():
    compiler, text = Compiler(), "toplevel T; T 2of3 Fan; Fan lambda=1 repl={};"
    assert [bool(compiler.compile(text.format(count)).model) for count in (2, 3, 4, 3)] == [False, True] * 2


def test_cut_sets_importance_fmeca_and_pictures_have_each_copy():
    model, names = faultlens.parse(TREE), {"Fan", "Fan.2", "Fan.3", "Psu"}
    assert [set(each.events) for each in faultlens.cutsets(model).cutsets] == [names]
    birnbaum = {each.event: each.birnbaum.value for each in faultlens.importance(model, time=1).events}
    assert birnbaum == approx(dict.fromkeys(names, FAN**2 * PSU) | {"Psu": FAN**3})
    assert {row.name for row in faultlens.fmeca(model).rows} == names
    assert "Fan.3" in faultlens.draw(model)


@pytest.mark.parametrize("to", TARGETS)
def test_a_conversion_writes_the_copies_out(to, tmp_path):
    output = tmp_path / f"out{TARGETS[to].suffix}"
    done = faultlens.convert(faultlens.parse(TREE), to, output=output)
    (found,) = faultlens.analyze(faultlens.load(output), metric="unreliability", time=1)
    assert found.value == approx(FAN**3 * PSU) and "written out as events: Fan" in done.notes[0]


def test_hover_and_rename():
    text = "toplevel T; T or ‸Fan; require mttf(Fan.2) > 1; Fan lambda=1 repl=2;"
    snapshot, offset = at(text)
    assert "One of 2 independent copies: Fan and Fan.2." in hover(snapshot, offset).contents.value
    renamed = apply_edits(snapshot.document.text, rename(snapshot, offset, "Blower"))
    assert renamed == snapshot.document.text.replace("Fan", "Blower")


def test_a_synthesised_automaton_claims_each_copy_and_notices_their_number():
    tree = "// dialect: native\ntoplevel G; G wsp A S H; A lambda=1; H lambda=1 dorm=1;"
    tree += "S lambda=1 dorm=0 repl={};"
    found = faultlens.synthesize(faultlens.parse(tree.format(2)))
    assert found.value == approx(1.5 + 2) and "claim(G, S.2)" in found.recovery
    assert codes(tree.format(2) + found.recovery) == []
    assert codes(tree.format(3) + found.recovery) == ["stale-recovery"]
    single = faultlens.synthesize(faultlens.parse(tree.format(1))).recovery
    assert codes(tree.format(2) + single) == ["outdated-recovery"]


@pytest.mark.parametrize(
    ("name", "said"), [("replicated.dft", "without the copies of Fan"), ("fig-cold.dft", "with S1 cold")]
)
def test_an_automaton_for_the_tree_as_version_1_read_it_is_named(name, said):
    found = [each.message for each in compiled(stored(name)).diagnostics if each.code == "outdated-recovery"]
    assert found == [f"this recovery was synthesised {said}"]
