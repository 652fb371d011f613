import pytest
from hypothesis import given
from hypothesis import strategies as st
from lsprotocol import types as lsp

from faultlens_server.protocol.positions import Positions

ENCODINGS = ("utf-8", "utf-16", "utf-32")


@pytest.mark.parametrize(("encoding", "column"), [("utf-8", 7), ("utf-16", 4), ("utf-32", 3)])
def test_columns_after_an_umlaut_and_an_emoji(encoding, column):
    assert Positions("x\nö🔥 A", encoding).place(5) == (1, column)


def test_only_the_line_ends_of_the_protocol_count():
    text = "a\x0cb\u2028c\x85d\re\r\nf\ng"
    assert [Positions(text).place(text.index(letter))[0] for letter in "abcdefg"] == [0, 0, 0, 0, 1, 2, 3]


def test_positions_outside_the_text_or_inside_a_character():
    positions = Positions("🔥b\r\nc")
    places = [(0, 1), (0, 99), (1, 99), (7, 0)]
    assert [positions.offset(lsp.Position(*place)) for place in places] == [0, 2, 5, 5]


@given(st.text("aö€🔥\ud800\n\x0c"), st.sampled_from(ENCODINGS))
def test_there_and_back(text, encoding):
    positions = Positions(text, encoding)
    offsets = list(range(len(text) + 1))
    assert [positions.offset(positions.position(offset)) for offset in offsets] == offsets
