"""Reading initiating events and event trees."""

import pytest

from faultlens_language.model.event_trees import Branch, Path
from language.marks import codes, compiled, model_of, unmark

PARTS = " L frequency=0.5; A prob=0.1; B prob=0.2;"


def test_the_record():
    [tree] = model_of("toplevel T; T eventtree on=L X=(B & !(A | B)) Y=(!A & B) Z=A;" + PARTS).event_trees
    assert tree[:4] == ("T", "L", ("T.X", "T.Y", "T.Z"), 0.5)
    assert tree.functions == ("A", "B", "A | B")
    assert tree.paths[0] == Path("T.X", (Branch("B", "failure"), Branch("A | B", "success")))
    assert tree.paths[2] == Path("T.Z", (Branch("A", "failure"),))


@pytest.mark.parametrize(
    ("marked", "code"),
    [
        ("T «eventtree» X=(A);", "missing-attribute"),
        ("T «eventtree» on=L;", "missing-attribute"),
        ("T eventtree on=L «on=L» X=(A);", "clashing-attributes"),
        ("T eventtree «on=(L | A)» X=(A);", "wrong-type"),
        ("T eventtree on=«A» X=(B);", "wrong-input"),
        ("T eventtree on=«Lost» X=(B);", "undefined-name"),
        ("T eventtree on=L «A» X=(B);", "syntax"),
        ("T frequency=1 «lambda»=2;", "unknown-attribute"),
        ("T frequency=«-1»;", "out-of-range"),
        ("T pand «L» A;", "wrong-input"),
        ("T wsp A «G»; G and L B;", "wrong-input"),
        ("T or A; D fdep «L» A;", "wrong-input"),
        ("T or L; D fdep A «L»;", "wrong-input"),
        ("T or L; R repair every=1 «L»;", "wrong-input"),
        ("T and L A; scenario s { fail L; «wait 1;» }", "impossible-step"),
    ],
)
def test_errors(marked, code):
    text, [span] = unmark("toplevel T; " + marked + PARTS)
    errors = [each for each in compiled(text).diagnostics if each.severity == "error"]
    assert [(each.code, each.span) for each in errors] == [(code, span)]


def test_sequences_that_overlap_get_a_warning():
    [warning] = compiled("toplevel T; T eventtree on=L X=(A) Y=(B);" + PARTS).diagnostics
    assert warning.message == "T.X and T.Y both hold with only A and B failed"
    assert codes("toplevel T; T eventtree on=L X=(A) Y=(!A & B);" + PARTS) == []


def test_sequences_of_different_initiators_do_not_overlap():
    text = "toplevel T; T eventtree on=Any X=(L & A) Y=(M & B); Any or L M; M frequency=1;"
    assert codes(text + PARTS) == []
