"""A test is a tiny source in which «guillemets» mark the span of each diagnostic."""

from faultlens_language.base.text import Span, apply_edits
from faultlens_language.compiler.document import Compiler, Document
from faultlens_language.model.elements import Model


def compiled(text: str, dialect: str | None = None, **settings: str) -> Document:
    document = Compiler().compile(text, dialect, settings)
    assert (document.model is None) == any(each.severity == "error" for each in document.diagnostics)
    return document


def model_of(text: str, dialect: str | None = None, **settings: str) -> Model:
    document = compiled(text, dialect, **settings)
    assert document.model is not None, document.diagnostics
    return document.model


def codes(text: str, dialect: str | None = None) -> list[str]:
    return [each.code for each in compiled(text, dialect).diagnostics]


def unmark(marked: str) -> tuple[str, list[Span]]:
    text, *parts = marked.split("«")
    spans = []
    for part in parts:
        inside, after = part.split("»")
        spans.append(Span(len(text), len(text) + len(inside)))
        text += inside + after
    return text, spans


def check(marked: str, *expected: str, fixed: str | None = None, dialect: str | None = "native") -> None:
    """The source has exactly these diagnostics. Each fix removes its own, and adds no error.

    `fixed` is a piece of the text after the first fix.
    """
    text, spans = unmark(marked)
    found = compiled(text, dialect).diagnostics
    assert [(each.code, each.span) for each in found] == list(zip(expected, spans, strict=True)), found
    for diagnostic in found:
        assert diagnostic.message and diagnostic.hint
        for fix in diagnostic.fixes:
            after = compiled(apply_edits(text, fix.edits), dialect).diagnostics
            assert [each.code for each in after].count(diagnostic.code) < expected.count(diagnostic.code), fix
            assert all(each.code in expected for each in after if each.severity == "error"), fix
    if fixed is not None:
        assert fixed in apply_edits(text, found[0].fixes[0].edits)
