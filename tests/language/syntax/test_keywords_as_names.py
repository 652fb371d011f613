"""A keyword is a name wherever the statement can be read in only one way."""

import pytest

from faultlens_language.syntax.parser import Parser
from faultlens_language.syntax.splitter import KEYWORDS


@pytest.mark.parametrize(
    "form",
    [
        "§ pand<= A B;",
        "§ por<= A B;",
        "recovery R for A, § { }",
        "recovery R for\n§ , § , B { }",
        "recovery R { q ->\n§ on A; q ->\n§ after 1; }",
        "param a = 1 +\n§ * 2;",
    ],
)
def test_a_keyword_reads_as_any_other_name(form):
    def forms(word):
        syntax = Parser().parse("toplevel T; " + form.replace("§", word))
        return syntax.diagnostics, [type(each.parsed.node) for each in syntax.statements]

    for word in (*KEYWORDS, "spare", "and", "repair"):
        assert forms(word) == ([], forms("Pump")[1]), word


def test_a_missing_semicolon_is_still_found_before_such_a_head():
    syntax = Parser().parse("T and A B\nrecovery R for A, spare { }\nunit h;")
    assert [each.parsed.text for each in syntax.statements][:2] == ["T and A B", "recovery R for A, spare {"]
