"""After any edits, a compiler gives what a new one gives. `FAULTLENS_EXAMPLES` lengthens the run."""

import os
import weakref
from collections.abc import Iterator
from pathlib import Path
from random import Random

import pytest

from faultlens_language.base.garbage import collection_paused
from faultlens_language.base.text import Edit, Lines, Span, apply_edits
from faultlens_language.checks import focus, structure
from faultlens_language.compiler.document import Compiler, Document
from faultlens_language.reuse.imports import read_regular
from fuzzing import plants, seeds
from fuzzing.mutations import ANY, Mutation, edit_of, mutated

_SERIES = int(os.environ.get("FAULTLENS_EXAMPLES", 0))


def _observed(document: Document) -> dict[str, object]:
    def statement(each):
        return each.start, each.parsed.text, each.parsed.node

    symbols = document.symbols.values()
    return {
        "diagnostics": document.diagnostics,
        "statements": [*map(statement, document.statements)],
        "comments": document.comments,
        "symbols": [(s.name, statement(s.statement), s.span, s.word, repr(s.element)) for s in symbols],
        "model": repr(document.model),
        "places": (document.toplevel, repr(document.requirements), repr(document.recoveries)),
        "blocks": (repr(document.stamped), document.inherited, document.scenario_spans),
    }


def _versions(text: str, chance: Random, mutations: list[Mutation]) -> Iterator[str]:
    """The texts on the way through one edit, which is pasted, or else typed key by key."""
    (start, end), new = edit_of(text, chance, mutations)
    if len(new) < 12 and chance.random() < 0.15:
        yield from (text[:start] + new[:count] + text[end:] for count in range(len(new)))
    yield text[:start] + new + text[end:]


def _check_series(path, text, chance, mutations, edits):
    """An edit that leaves an error is often undone, as a user would, so that most texts are nearly valid."""
    imported: dict[Path, str] = {}

    def read(path: Path) -> str:
        return imported.get(path) or imported.setdefault(path, read_regular(path))

    compiler, history, valid = Compiler(path, read), [text], (text, dict(imported))
    waiting = [text.replace("\n", chance.choice(["\n", "\n", "\r\n", "\r"]))]
    for _ in range(edits):
        history.append(text := waiting.pop(0))
        document = compiler.compile(text)
        found, expected = _observed(document), _observed(Compiler(path, read).compile(text))
        for key in expected:
            assert found[key] == expected[key], f"{key} after {history[-2:]!a}"
        valid = (text, dict(imported)) if document.model else valid
        if waiting:
            continue
        if not document.model and chance.random() < 0.4:
            waiting, imported = [valid[0]], dict(valid[1])
        elif chance.random() < 0.1:
            waiting = [chance.choice(history[-6:])]
        elif imported and chance.random() < 0.15:
            waiting, other = [text], chance.choice([*imported])
            imported[other] = mutated(imported[other], chance)
        else:
            waiting = [*_versions(text, chance, mutations)]


@pytest.fixture
def chance(seed, monkeypatch):
    """In a small tree, most edits would put all in the focus. So every other series narrows it regardless."""
    if seed % 2:
        monkeypatch.setattr(focus, "_LARGEST_SHARE", 100)
    return Random(seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(_SERIES or 6))
def test_edits_of_a_plant(chance):
    _check_series(seeds.SOMEWHERE, plants.plant(chance), chance, plants.EDITS, 30)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(_SERIES or 12))
def test_edits_of_an_example(chance):
    _check_series(*chance.choice(seeds.trees()), chance, [*ANY, *plants.MARKS], 15)


def _units(count: int, third: str = "") -> str:
    units = (f"U{n} wsp P{n} S{n}; P{n} lambda=1; S{n} lambda=1 dorm=0.5;\n" for n in range(count))
    return f"toplevel T; T or {' '.join(f'U{n}' for n in range(count))};\n{''.join(units)}{third}"


def test_an_edit_is_checked_in_its_own_part(monkeypatch):
    seen, check = [], structure.check_sharing
    monkeypatch.setattr(structure, "check_sharing", lambda tree: (seen.append([*tree.lowered]), check(tree)))
    compiler = Compiler()
    compiler.compile(_units(20))
    document = compiler.compile(_units(20).replace("S7 lambda=1 dorm=0.5", "S7 lambda=1"))
    assert [each.code for each in document.diagnostics] == ["warm-without-dormancy"]
    assert seen[1] == ["T", "U7", "P7", "S7"]


def test_all_below_a_gate_that_loses_its_user_is_unused():
    compiler = Compiler()
    text = _units(20, "G and A B; A or C D; B prob=0.1; C prob=0.1; D prob=0.1;")
    compiler.compile(text.replace("T or", "T or G"))
    for blanks in ("", " "):
        (unused,) = compiler.compile(blanks + text).diagnostics
        assert unused.message == "G and 4 more below it cannot affect T"


@pytest.mark.parametrize("text", ["template P() { toplevel A; A lambda=1; } T instance P;", "unit ?;"])
def test_a_version_is_freed_without_the_collector(text):
    """The server all but never collects old objects, so a cycle would keep one file for many an edit."""
    compiler = Compiler()
    with collection_paused():
        file = weakref.ref(compiler.compile(text).imports.main)
        compiler.compile(text + " ")
        assert file() is None


def test_line_starts_follow_edits():
    chance, lines = Random(0), Lines("")
    for _ in range(2000):
        span = Span(*sorted(chance.randint(0, len(lines.text)) for _ in range(2)))
        edit = Edit(span, "".join(chance.choices("a\r\n", k=chance.randint(0, 6))))
        expected, lines = Lines(apply_edits(lines.text, [edit])), lines.edited(edit)
        assert (lines.text, lines.starts) == (expected.text, expected.starts)
