"""Only a change of the tree makes an automaton stale, and only one of its strategy makes it the user's."""

import re
import textwrap

import pytest

from faultlens_language.base.text import apply_edits
from faultlens_language.edits.recovery import replace_recovery, without_stale
from faultlens_language.model.automata_text import Origin, recovery_text
from faultlens_language.model.checksum import fingerprint
from faultlens_server.features.rename import rename
from language.marks import codes, compiled, model_of
from release.test_stored import CHECKSUMS, MISREAD, SYNTHESISED, stored
from server.cursor import snapshot_of

OLD = stored("memory.dft")
TREE = OLD.partition("\n// Synthesised")[0]


def restamped(text: str) -> str:
    """With the header that synthesis writes today."""
    tree, _, rest = text.partition("\n// Synthesised")
    comments = textwrap.dedent("\n".join(line[2:] for line in rest.split("\n")[1:] if line.startswith("//")))
    notes, model = [" ".join(each.split()) for each in comments.split("- ")[1:]], model_of(text)
    return tree + recovery_text(
        model.automata, "Synthesised", Origin("mttf", fingerprint(model)), notes, model
    )


NEW = restamped(OLD)
both = pytest.mark.parametrize("text", [OLD, NEW], ids=["version 1", "today"])


def aged(text: str) -> str:
    return re.sub(r"(lambda|mttf)=(\d)", r"\1=1\2", text, count=1)


def emptied(text: str) -> str:
    return apply_edits(text, replace_recovery(compiled(text), ""))


def by_the_editor(text: str, old: str, new: str) -> str:
    return apply_edits(text, rename(snapshot_of(text), text.rindex(old), new))


def is_current_and_unedited(text: str) -> bool:
    return codes(text) == [] and "recovery" not in emptied(text)


COMMENTS = [
    ("\n// - When Memory1", "\n// reviewed\n// - When Memory1"),
    ("\n// - When Memory2", "\n// - reviewed\n// - When Memory2"),
    ("\n// - When Memory1", " reviewed\n// - When Memory1"),
    ("\n// - When Memory2", " // reviewed\n// - When Memory2"),
    ("\nrecovery", "\n// - reviewed\n//   twice\nrecovery"),
    ("\nrecovery", "\n\n/* reviewed\n   twice */\nrecovery"),
    ("Right {", "Right { // reviewed"),
    ("initial start;", "initial /* reviewed\n */ start;"),
    ("initial start;", "initial start;\n  // reviewed"),
    ("\n}", "\n} // reviewed"),
]


@both
@pytest.mark.parametrize(("old", "new"), COMMENTS)
def test_a_comment_changes_nothing_and_outlives_the_automaton(text, old, new):
    commented = text.replace(old, new)
    assert codes(commented) == [] and codes(aged(commented)) == ["stale-recovery"]
    document = compiled(aged(commented))
    removals = [replace_recovery(document, NEW[len(TREE) :]), document.diagnostics[0].fixes[1].edits]
    replaced, removed = (apply_edits(document.text, each) for each in removals)
    for after in (replaced, removed):
        assert (after.count("reviewed"), after.count("twice")) == (1, new.count("twice"))
    assert replaced.count("When Memory2") == replaced.count("start -> start") == 1
    assert (len(model_of(replaced).automata), model_of(removed).automata) == (1, ())


@both
@pytest.mark.parametrize("old", ["Memory3", "Power1", "Left", "System", "Memory1_failed", "Recovery"])
@pytest.mark.parametrize("new", ["Other", pytest.param("two words", marks=pytest.mark.slow)])
def test_the_editors_rename_leaves_it_current_or_stale(text, old, new):
    def renamed(text):
        return by_the_editor(text, old + ("," if old == "Left" else " or" if old == "System" else ""), new)

    assert new in renamed(text) and is_current_and_unedited(renamed(text))
    assert codes(aged(renamed(text))) == codes(renamed(aged(text))) == ["stale-recovery"]
    assert "recovery" not in emptied(renamed(aged(text)))


@pytest.mark.parametrize("name", SYNTHESISED)
@pytest.mark.slow
def test_every_stored_file_follows_the_rename_of_each_element(name):
    text = stored(name)
    before, symbols = codes(text), compiled(text).symbols
    assert ("outdated-recovery" in before) == (name in MISREAD)
    for element in (each for each in symbols if not symbols.is_member(each)):
        after = apply_edits(text, rename(snapshot_of(text), symbols[element].span.start, "Other"))
        assert codes(after) == before and "recovery" not in emptied(after)


@pytest.mark.parametrize("old", ["Memory3", "Memory1", "Power1", "Left", "System", "start", "Memory"])
def test_a_name_that_is_replaced_by_hand(old):
    assert is_current_and_unedited(NEW.replace(old, "Other"))
    assert "recovery" not in emptied(aged(NEW).replace(old, "Other"))
    for text in (OLD, NEW):
        assert "stale-recovery" in codes(aged(text).replace(old, "Other"))


@pytest.mark.parametrize("text", CHECKSUMS)
def test_every_kind_of_element_may_be_renamed_by_hand(text):
    extra = "Spares csp Main Spare; Main lambda=1; Spare lambda=1; recovery R for Spares { initial q; }"
    model = model_of(f"{text} {extra}")
    stamp = recovery_text(model.automata[-1:], "Synthesised", Origin("mttf", fingerprint(model)), (), model)
    whole = f"{text} {extra.partition('recovery')[0]}{stamp}"
    symbols = compiled(whole).symbols
    for name in (each for each in symbols if not symbols.is_member(each)):
        edits = [
            edit
            for edit in rename(snapshot_of(whole), symbols[name].span.start, "Z9")
            if "[" not in edit.text
        ]
        assert "stale-recovery" not in codes(apply_edits(whole, edits))


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("memory.dft", "Memory3", "Other"),
        ("memory.dft", "Left", '"two words"'),
        ("instances.dft", "One", "Uno"),
    ],
)
def test_a_rename_by_version_1_is_recognised(name, old, new):
    """That left the comments as they were, the header among them."""
    lines = stored(name).split("\n")
    renamed = "\n".join(each if each[:2] == "//" else re.sub(rf"\b{old}\b", new, each) for each in lines)
    assert "stale-recovery" not in codes(renamed) and "recovery" not in emptied(renamed)
    assert "stale-recovery" in codes(aged(renamed))


def test_names_that_change_places_are_no_rename():
    def swapped(text):
        return re.sub(r"Memory([34])", lambda found: f"Memory{7 - int(found[1])}", text)

    tree, automaton = TREE, NEW[len(TREE) :]
    assert is_current_and_unedited(swapped(NEW))
    assert "stale-recovery" in codes(swapped(tree) + automaton)
    assert "stale-recovery" not in codes(tree + swapped(automaton))
    assert "// recovery Recovery" in emptied(tree + swapped(automaton))


@both
def test_an_edit_of_the_strategy_or_of_a_reason_is_kept(text):
    for old, new in (("Memory4 do claim(Left, Memory3)", "Memory4"), ("13% longer", "14% longer")):
        edited = text.replace(old, new, 1)
        assert "stale-recovery" not in codes(edited)
        for each in (edited, aged(edited)):
            assert new in emptied(each) and "// recovery Recovery" in emptied(each)
            assert "mttf-" not in emptied(each)  # the next automaton is not taken for this one


def test_another_strategy_is_the_users_own_and_never_stale():
    assert "stale-recovery" not in codes(aged(NEW.replace("Memory4 do claim(Left, Memory3)", "Memory4")))


def test_a_header_that_is_left_over_claims_no_other_automaton():
    head, _, body = aged(OLD).partition("recovery Recovery")
    retired = head + textwrap.indent(f"recovery Recovery{body}", "// ")
    assert codes(retired + "recovery Mine for Left { initial q; }").count("stale-recovery") == 0


@both
@pytest.mark.parametrize(
    "change", [lambda text: text, lambda text: text.replace("Memory1", "Other") + "// Seen."]
)
def test_errors_inside_a_stale_automaton_leave_a_tree_to_synthesise_for(text, change):
    smaller = change(text.replace("Left csp Memory1 Memory3", "Left csp Memory1"))
    document = compiled(smaller)
    assert {each.code for each in document.diagnostics} == {"not-a-spare", "stale-recovery"}
    assert all("synthesize --write" in each.hint for each in document.diagnostics)
    assert model_of(without_stale(document)).automata == ()
    assert "recovery" not in emptied(smaller) or text is OLD
    assert without_stale(compiled(smaller.replace("Power1 lambda", "Power1 lamda"))) is None


@both
def test_a_mistake_in_an_automaton_does_not_make_it_stale(text):
    for mistake in ("claim(Left, Memo)", "claim(Left Memory4)"):
        document = compiled(text.replace("claim(Left, Memory4)", mistake))
        assert len(document.diagnostics) == 1 and without_stale(document) is None


def test_the_checksums_without_names_are_a_stored_format():
    assert re.search(r"\[.*\]", NEW)[0] == "[91f87b-32b749-87649ed3] [1-b04a0c mttf-dc8564ad]"
