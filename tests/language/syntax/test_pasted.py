"""Text from a PDF or a word processor, in the language and in the editor."""

import pytest
from lsprotocol import types as lsp

from faultlens_language.base.text import Span, apply_edits
from faultlens_language.edits.formatter import format_document
from faultlens_server.features import formatting
from faultlens_server.features.code_actions import quick_fixes
from faultlens_server.features.rename import rename
from language.marks import codes, compiled, model_of
from server.cursor import at, snapshot_of


def event(attributes: str) -> str:
    return f"toplevel A;\nA {attributes};\n"


@pytest.mark.parametrize(
    ("pasted", "typed"),
    [
        *[
            (event(f"lambda={rate}"), event("lambda=2.5e-3"))
            for rate in ("2.5e−3", "2.5e–3", "2.5×10^-3", "2.5 × 10⁻³", "2.5·10^−3", "2.5x10^-3")
        ],
        (event("lambda=10⁻³/h"), event("lambda=1e-3/h")),
        (event("mttf=2×10³h"), event("mttf=2e3h")),
        (event("fail∼weibull(2,5×10³)"), event("fail~weibull(2,5e3)")),
        (event("\u200blambda\u2009=\u202f2×3\u2060"), event("lambda = 2*3")),
        (event("lambda=1") + "require mttf(A) ≥ 1；\x1a", event("lambda=1") + "require mttf(A) >= 1;"),
        (
            "toplevel “a; // it’s–b”; „a; // it’s–b“ lambda=1;",
            'toplevel "a; // it’s–b"; "a; // it’s–b" lambda=1;',
        ),
        ("toplevel ‘a’; «a» lambda=1; // “–”", "toplevel 'a'; \"a\" lambda=1; // “–”"),
    ],
)
def test_it_means_what_one_would_type(pasted: str, typed: str) -> None:
    document = compiled(pasted)
    (hint,) = document.diagnostics
    assert (hint.code, document.model) == ("typographic-character", model_of(typed))
    assert apply_edits(pasted, hint.fixes[0].edits) == typed
    tidy = format_document(compiled(typed))
    assert format_document(document) == tidy == apply_edits(pasted, formatting.edits(snapshot_of(pasted)))


@pytest.mark.parametrize(
    ("written", "code", "fixed"),
    [
        ("2×10−3", "syntax", ["2e-3"]),
        ("2×10-3", "syntax", ["2e-3"]),
        ("2×103", "syntax", ["2e3"]),
        ("10−3", "syntax", ["1e-3"]),
        ("1/2×10^3", "syntax", ["1/2*10^3"]),
        ("2e\u00ad3", "syntax", ["2e-3"]),
        ("1·5", "syntax", ["1.5"]),
        ("1\u200b0", "syntax", ["10"]),
        ("2 h⁻¹", "syntax", ["2/h"]),
        ("2³", "syntax", ["2^3"]),
        ("0,5 prob=0,125", "decimal-comma", ["0.5 prob=0.125"]),
        ("10,000", "decimal-comma", ["10000", "10.000"]),
        ("1,000.5", "decimal-comma", ["1000.5"]),
        ("1.000,5", "decimal-comma", ["1000.5"]),
        ("1.000.000", "syntax", ["1000000"]),
        ("1 000", "syntax", ["1000"]),
        ("1'000", "syntax", ["1000"]),
        ("0.000 02", "syntax", ["0.00002"]),
        ("2*10-3", "doubtful-number", ["2e-3"]),
        ("1e-3h^-1", "doubtful-number", ["1e-3/h"]),
    ],
)
def test_a_suspicious_number(written: str, code: str, fixed: list[str]) -> None:
    text = event(f"lambda={written}")
    (found,) = compiled(text).diagnostics
    assert found.code == code
    assert [apply_edits(text, each.edits) for each in found.fixes] == [event(f"lambda={f}") for f in fixed]


@pytest.mark.parametrize(
    "text",
    [
        event("lambda=2^10-1"),
        event("lambda=(8h)^-1"),
        event("lambda=110-3"),
        'toplevel T; T or 10-3 "2×10⁻³" m²; 10-3 lambda=1; "2×10⁻³" lambda=1; m² lambda=1/2;',
        "toplevel T; T or O\u0308l.S; Öl modes S=1;",
        "T\n  or A\n  B;\ntoplevel T; A lambda=1; B lambda=1;",
    ],
)
def test_what_is_not_suspicious(text: str) -> None:
    assert codes(text) == []


@pytest.mark.parametrize(
    "title", ["Cooling", "Cooling – rev. 2", "Power and cooling", "# Bob's tree\n=====\n\nAuthor: Bob"]
)
@pytest.mark.parametrize("model", [event("lambda=1"), "A lambda=1;\ntoplevel A;"])
def test_a_title(title: str, model: str) -> None:
    text = f"{title}\r\n{model}"
    (found,) = compiled(text).diagnostics
    assert (found.span.of(text), "title" in found.message) == (title, True)
    assert model_of(apply_edits(text, found.fixes[0].edits)) == model_of(model)


@pytest.mark.parametrize("first", ["T or A B", "T or\n A\n B", "T\n or A B"])
def test_a_statement_without_its_semicolon_is_no_title(first: str) -> None:
    assert codes(f"{first}\nA lambda=1; B lambda=1; toplevel T;") == ["missing-semicolon"]


def test_accents_take_no_room_in_the_layout() -> None:
    assert (
        format_document(compiled("O\u0308l lambda=1;\nA lambda=1;")) == "O\u0308l lambda=1;\nA  lambda=1;\n"
    )


def test_a_code_fence() -> None:
    text = f"```dft\n{event('lambda=1')}```\n"
    (found,) = compiled(text).diagnostics
    assert apply_edits(text, found.fixes[0].edits) == event("lambda=1")


@pytest.mark.parametrize(("used", "cause"), [("ﬁlter a", "ligature"), ("filter\xa0a", "no-break space")])
def test_names_that_only_look_alike(used: str, cause: str) -> None:
    (found,) = compiled(f'toplevel "{used}"; "filter a" lambda=1;').diagnostics
    assert found.code == "undefined-name" and cause in found.hint


def test_a_quick_fix_is_placed_in_utf_16() -> None:
    snapshot = snapshot_of('\ufefftoplevel "🔥e\u0301";\r“🔥é” lambda=0,5;')
    offset = snapshot.positions.offset(lsp.Position(1, 14))
    ((_, fix),) = quick_fixes(snapshot, Span(offset, offset))
    (edit,) = map(snapshot.positions.edit, fix.edits)
    assert edit == lsp.TextEdit(lsp.Range(lsp.Position(1, 14), lsp.Position(1, 15)), ".")


@pytest.mark.parametrize(
    ("marked", "typed", "after"),
    [
        ("toplevel O\u0308l.S; Ö‸l modes S=1;", "E\u0301", "toplevel É.S; É modes S=1;"),
        ("toplevel “a b”.S; “a‸ b” modes S=1;", "“c d”", 'toplevel "c d".S; "c d" modes S=1;'),
    ],
)
def test_rename(marked: str, typed: str, after: str) -> None:
    snapshot, offset = at(marked)
    assert apply_edits(snapshot.document.text, rename(snapshot, offset, typed)) == after
