"""Which subtrees are independent, and what ties a large part together."""

import pytest

from faultlens_language.model.independence import Coupling, Independence
from language.marks import compiled, model_of

EVENTS = "".join(f"{name} lambda=1;" for name in ("A", "B", "C", "D", "P", "Q"))


@pytest.mark.parametrize(
    ("gates", "coupling"),
    [
        ("T or G H; G and A B; H and C D;", Coupling((), None, False)),
        ("T or G H; G and A B; H and G C;", Coupling((), None, False)),
        ("T or G H; G and A B; H and C D; F fdep P A B;", Coupling((), None, False)),
        ("T or G H; G and A B; H and C D; F fdep G C;", Coupling((), None, False)),
        ("T pand G H; G and A B; H and C D;", Coupling((), "T", False)),
        ("T csp H G; G and A B; H and C D;", Coupling((), "T", True)),
        ("T or G H; G and A B; H and B C;", Coupling(("the event B",), None, False)),
        ("T or G H; G csp A P; H csp B P;", Coupling(("the spare P",), None, False)),
        ("T or G C; G csp A P; Rival csp B P;", Coupling(("the spare P",), None, False)),
        ("T or G H; G and A B; H and C D; F fdep P A C;", Coupling(("the dependency F",), None, False)),
        ("T or G H; G and A B; H and C D; F fdep A C;", Coupling(("the event A",), None, False)),
        (
            "T or G H; G csp A P; H csp B Q; recovery R for G, H { initial q; }",
            Coupling(("the automaton R",), None, False),
        ),
    ],
)
def test_the_coupling_of_a_subtree(gates: str, coupling: Coupling) -> None:
    assert Independence(model_of(f"toplevel T; {EVENTS} {gates}")).coupling("G") == coupling


def lanes(count: int, kind: str = "csp", shared: str = "", more: str = "") -> str:
    lines = [f"toplevel T; T and {' '.join(f'G{n}' for n in range(count))}; P lambda=1; Q lambda=1; {more}"]
    for n in range(count):
        lines.append(f"G{n} {kind} A{n} B{n} C{n} {shared}; A{n} lambda=1; B{n} lambda=1; C{n} lambda=1;")
    return "\n".join(lines)


def primaries(letter: str) -> str:
    return " ".join(f"{letter}{n}" for n in range(8))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lanes(8), None),
        (lanes(8, "or", "P"), None),
        (lanes(8, "or", more=f"F fdep P {primaries('A')};"), None),
        (lanes(4, shared="P"), None),
        (lanes(8, shared="P"), "the spare P ties 8 modules into one of 25 events"),
        (lanes(8, "pand", "P"), "the event P ties 8 modules into one of 25 events"),
        (lanes(8, shared="P Q"), "the spare P and the spare Q tie 8 modules into one of 26 events"),
        (
            lanes(8, more=f"F fdep P {primaries('A')};"),
            "the dependency F ties 8 modules into one of 25 events",
        ),
    ],
    ids=["apart", "static", "static dependency", "small", "spare", "event", "pool", "dependency"],
)
def test_only_a_large_dynamic_part_gets_a_hint(text: str, message: str | None) -> None:
    found = [each.message for each in compiled(text).diagnostics if each.code == "tied-together"]
    assert found == [message] * bool(message)
