"""What an editor learns from a document, even from one with errors."""

from language.marks import compiled, unmark


def test_references_are_found_in_every_kind_of_statement() -> None:
    text, spans = unmark(
        'toplevel «A»; G csp P «"A"»; A lambda=1 phases=2; require mttf(«A») > 1;\n'
        "R repair when=«A»>=1 «A»->0; Half or «A» (;\n"
        "recovery A { initial A; A -> A on «A» do claim(G, «A»); }"
    )
    symbols = compiled(text).symbols
    assert symbols["A"].references == spans
    assert all(symbols.at(span.start) == (symbols["A"], span) for span in spans)
    assert symbols.at(0) is None


def test_a_symbol_keeps_its_element_beside_errors() -> None:
    document = compiled("toplevel G; G csp A B Gone; A lambda=; B lambda=2;")
    assert document.model is None
    assert (document.symbols["B"].element.dormancy, document.symbols["A"].element) == (0, None)
    assert document.symbols["A"].span.of(document.text) == "A"
    assert document.symbols["G"].kind.name == "spare"


def test_documentation_is_the_comment_directly_above() -> None:
    text = (
        "// dialect: storm\nT or A B C D;\n// Far above.\n\n"
        "// One\r\n// two.\nA lambda=1; // Beside.\nB lambda=1;\n"
        "/* Block\n * text */\nC lambda=1; D lambda=1;"
    )
    found = {name: symbol.documentation for name, symbol in compiled(text).symbols.items()}
    assert found == {"T": "", "A": "One\ntwo.", "B": "", "C": "Block\ntext", "D": ""}


def test_spans_of_the_other_statements() -> None:
    text, spans = unmark(
        "«toplevel G;» G csp A; A lambda=1; «require mttf(G) > 1;» «recovery R for G { initial q; }»"
    )
    document = compiled(text)
    assert [document.toplevel, document.requirements[0].span, document.recoveries[0].span] == spans
