"""Plain definitions skip the grammar. They must read as if they had not."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faultlens_language.syntax.grammar import ParseFailure, read_by_grammar, read_statement

WORDS = [
    "A",
    "é",
    "a-b",
    "-",
    '"x y"',
    '""',
    '"a\\"b"',
    "and",
    "2of3",
    "pand-excl",
    "7",
    "A>=1",
    "A->1",
    "'q'",
]
SETTINGS = ["lambda=1", "DORM=0.5", "x=1e-3", "lambda=1.", "when=1", "mttf=3y", "lambda=.5", "p=1e", "r~2"]


def outcome(read, text, rule="definition"):
    try:
        return read(rule, text)
    except ParseFailure as error:
        return error.offset


@pytest.mark.slow
@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(WORDS),
    st.one_of(
        st.lists(st.sampled_from(pool), min_size=1, max_size=3)
        for pool in (WORDS, SETTINGS, WORDS + SETTINGS)
    ),
    st.sampled_from([" ", "\n\t", "\u00a0", ""]),
)
def test_the_shortcut_reads_what_the_grammar_reads(name, rest, blank):
    text = blank.join([name, *rest])
    assert outcome(read_statement, text) == outcome(read_by_grammar, text)


def test_the_shortcut_reads_each_word_and_setting_as_the_grammar_does():
    for text in [*(f"G and {word}" for word in WORDS), *(f"A {setting}" for setting in SETTINGS)]:
        assert outcome(read_statement, text) == outcome(read_by_grammar, text)


@pytest.mark.parametrize("blank", [" ", "\n\t", "\u00a0", ""])
def test_the_shortcut_reads_a_top_event_as_the_grammar_does(blank):
    for text in (f"toplevel{blank}{word}" for word in [*WORDS, "A B", "A.B", '"A"."B"', "1.5"]):
        assert outcome(read_statement, text, "toplevel") == outcome(read_by_grammar, text, "toplevel")
