"""Components with competing modes, blocks, and dotted names."""

import itertools
import random
import re

import pytest

from faultlens_language.edits.formatter import format_document
from faultlens_language.model.checksum import fingerprint
from faultlens_language.model.elements import Distribution, Event, Gate, ModeGroup, Restriction, exponential
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import spell
from language.marks import check, codes, compiled, model_of

PAIR = "a modes S=1 D=2; b modes S=3 D=4; "


def holds(model, name, failed):
    element = model.elements[name]
    if isinstance(element, Event):
        return name in failed
    inputs = [holds(model, each, failed) for each in element.inputs]
    return {GateKind.AND: all, GateKind.OR: any, GateKind.NOT: lambda one: not one[0]}[element.kind](inputs)


def test_a_component_is_events_under_a_mutex():
    model = model_of("toplevel v; v modes S=2/h when~weibull(2, 3);")
    assert model.parts == (ModeGroup("v", ("S", "when"), block=False),)
    assert model.elements["v.S"] == Event("v.S", (exponential(2),))
    assert model.elements["v.when"].stages == (Distribution("weibull", (2, 3)),)
    assert model.elements["v"] == Gate("v", GateKind.OR, ("v.S", "v.when"))
    assert model.elements["v.ok"] == Gate("v.ok", GateKind.NOT, ("v",))
    [mutex] = [each for each in model.elements.values() if isinstance(each, Restriction)]
    assert (mutex.inputs, mutex.exclusive) == (("v.S", "v.when"), True)


def condition(draw, depth):
    if depth == 0 or draw.random() < 0.2:
        return draw.choice(["a.S", "a.D", "a.ok", "a", "b.S", "b.D", "b.ok", "c", "true", "false"])
    form = draw.choice(["!{}", "({})", "{} & {}", "{}|{}"])
    return form.format(condition(draw, depth - 1), condition(draw, depth - 1))


def in_python(text, failed):
    """Python's `not`, `and` and `or` bind in the same order."""
    values = {"true": True, "false": False, "c": "c" in failed}
    for part in "ab":
        values |= {f"{part}.{mode}": f"{part}.{mode}" in failed for mode in "SD"}
        values[part] = values[f"{part}.S"] or values[f"{part}.D"]
        values[f"{part}.ok"] = not values[part]
    code = re.sub(r"[\w.]+", lambda word: str(values[word[0]]), text)
    return eval(code.replace("!", " not ").replace("&", " and ").replace("|", " or "))


@pytest.mark.slow
def test_random_blocks_and_their_overlaps_agree_with_a_truth_table():
    draw = random.Random(1)
    states = [
        set(filter(None, s)) for s in itertools.product(("", "a.S", "a.D"), ("", "b.S", "b.D"), ("", "c"))
    ]
    for _ in range(60):
        first, second = condition(draw, 3), condition(draw, 3)
        document = compiled(f"toplevel V; {PAIR} c lambda=1; V block X=({first}) fail=({second});")
        for failed in states:
            assert holds(document.model, "V.X", failed) == in_python(first, failed)
            assert holds(document.model, "V.fail", failed) == in_python(second, failed)
        both = [each for each in states if in_python(first, each) and in_python(second, each)]
        warned = [each.message for each in document.diagnostics if each.code == "overlapping-modes"]
        assert len(warned) == bool(both)
        for message in warned:
            shown = set(re.findall(r"\b(?:[ab]\.[SD]|c)\b", message))
            assert shown in both
            assert len(shown) == min(map(len, both))
        assert compiled(format_document(document)).model == document.model


@pytest.mark.parametrize(
    ("marked", "code", "fixed"),
    [
        ("toplevel «v.d»; v modes S=1 D=2;", "undefined-name", "toplevel v.D;"),
        ("toplevel T; T or «ecv».S ecv.ok; ecu modes S=1;", "undefined-name", "ecu.S ecu.ok"),
        ("toplevel «A.S»; A lambda=1;", "undefined-name", "toplevel A;"),
        ("toplevel A.X; A block X=(B.Y | !true); B block Y=(false | !«A»);", "cycle", None),
        ("toplevel v; v modes S=1 «ok»=2;", "duplicate-definition", None),
        ("toplevel v; v modes S=1; «v» modes S=2;", "duplicate-definition", None),
        ('toplevel v; v modes S=1; «"v.S"» lambda=2;', "duplicate-definition", None),
        ("toplevel v.S; v «modes»;", "missing-attribute", None),
        ("toplevel v.S; v modes S=«2h»;", "wrong-type", None),
        ("toplevel v.S; v modes «S=weibull(2, 3)»;", "wrong-type", None),
        (f"toplevel V.D; {PAIR} V block D=(a.D «&&» b.D);", "syntax", "(a.D & b.D)"),
        (f"toplevel V.D; {PAIR} V block D=a.D «&» b.D;", "syntax", None),
        (f"toplevel V.D; {PAIR} V block «D»=(b.S & (a.D & a.S));", "never-fails", None),
        ("toplevel a.D; a modes S=1 D=1; «b modes S=1 D=2;»", "unused", None),
    ],
)
def test_one_mistake_gives_one_diagnostic(marked, code, fixed):
    check(marked, code, fixed=fixed)


def test_an_overlap_is_reported_where_it_arises():
    check(
        f"toplevel W.D; {PAIR} V block S=(a.S) «D»=(b.D); W block S=(V.S) D=(V.D);",
        "overlapping-modes",
    )


def test_no_overlap_is_claimed_that_a_restriction_rules_out():
    assert codes("toplevel V; V block S=(A) D=(B); A lambda=1; B lambda=1; M mutex A B;", "native") == []


def test_the_search_for_overlaps_gives_up():
    """These two orders of the same components have no small diagram in common."""
    parts = "".join(f"p{n} modes S=1 D=1; " for n in range(80))
    first = " | ".join(f"(p{n}.S & p{n + 1}.S)" for n in range(0, 80, 2))
    second = " | ".join(f"(p{n}.D & p{79 - n}.D)" for n in range(40))
    assert codes(f"toplevel V; {parts} V block S=({first}) D=(({second}) & !V.S);") == []


def test_a_quoted_name_with_a_dot_is_the_same_name():
    quoted = model_of('toplevel "T.1"; "T.1" or "1.5" "a b.c"; "1.5" lambda=1; "a b.c" lambda=2;')
    assert list(quoted.elements) == ["T.1", "1.5", "a b.c"]
    dotted = model_of('toplevel T.1; T.1 or "1.5" "a b".c; "1.5" lambda=1; "a b.c" lambda=2;')
    assert fingerprint(dotted) == fingerprint(quoted)
    for name in ("T.1", "1.5", "a..b", ".a", "a.", "1e.5", "a-.b", 'a"."b'):
        assert model_of(f"toplevel {spell(name)}; {spell(name)} lambda=1;").top == name


def test_layout():
    text = 'toplevel V.D;"a b" modes S = 1;V block D=( ! "a b".S&( true|"a b".ok ) );'
    expected = 'toplevel V.D;\n"a b" modes S=1;\nV     block D=(!"a b".S & (true | "a b".ok));\n'
    assert format_document(compiled(text)) == expected
