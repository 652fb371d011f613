"""No change of meaning is missed, and neither layout nor names make one."""

import os
import random
import re
import typing
from dataclasses import dataclass, is_dataclass, replace
from pathlib import Path

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from faultlens_language.compiler.document import Compiler
from faultlens_language.formats.openpsa.includes import Files
from faultlens_language.model import elements, scenarios, shares
from faultlens_language.model.checksum import fingerprint
from faultlens_language.versions.comparison import compare
from faultlens_language.versions.facts import POWERS
from faultlens_language.versions.version import read_version
from language.versions.comparing import compared, version
from oracle.mixed import mixed_trees

EXAMPLES = sorted((Path(__file__).parents[3] / "examples").glob("**/*.[dfr][fm]t"))
COUNT = int(os.environ.get("FAULTLENS_EXAMPLES", "40"))
QUICK = settings(max_examples=COUNT, derandomize=True, deadline=None, database=None, phases=[Phase.generate])
WORD = re.compile(r"(?<![\w.])\d+(?:\.\d+)?|[A-Za-z_]\w*")
NAME = re.compile(r"\b[A-Z]\w*")


def mutated(text, chance):
    """One word or number becomes another of the text's, or goes."""
    text = re.sub(r"//(?! dialect).*", "", text)
    words = list(WORD.finditer(text))
    one = chance.choice(words)
    alike = [
        w[0]
        for w in words
        if (w[0][0].isdigit(), w[0][0].isupper()) == (one[0][0].isdigit(), one[0][0].isupper())
    ]
    return text[: one.start()] + chance.choice([*alike, ""]) + text[one.end() :]


def meaning(model):
    """The checksum, which counts the order of every list, with each list sorted; and what it leaves out."""
    written = model.unsplit or model.elements
    lists = "inputs", "dependents", "watched", "needs", "events", "conditions", "resets"
    ordered = {
        n: e._replace(**{f: tuple(sorted(getattr(e, f), key=str)) for f in lists if f in e._fields})
        for n, e in written.items()
    }
    costs = {
        n: [getattr(e, f, 0) for f in ("cost", "downtime_cost", "cost_rate")] for n, e in written.items()
    }
    checksum = fingerprint(replace(model, elements=ordered, unsplit=None, unit=None))
    return checksum, costs, model.mission, set(model.requirements), set(model.scenarios)


def check_mutant(old, new):
    if old.model is None or new.model is None or old.model.unit != new.model.unit:
        return 0
    found = compare(old, new)
    if meaning(old.model) != meaning(new.model):
        assert found.changes, new.text
    if old.model == new.model:
        assert found.same_behaviour or old.builder, new.text
    assert all(each.details or each.subject in ("scenario", "automaton") for each in found.changes), (
        found.changes
    )
    return 1


@pytest.mark.slow
@QUICK
@given(mixed_trees(), st.integers(0, 2**32))
def test_another_checksum_is_always_a_change(text, seed):
    old, chance = version(text), random.Random(seed)
    for _ in range(8):
        check_mutant(old, version(mutated(text, chance)))


@pytest.mark.slow
def test_the_same_holds_for_the_examples():
    checked, chance = 0, random.Random(0)
    for path in EXAMPLES:
        old = read_version(text := path.read_text(encoding="utf-8"), Files(path), None, {})
        for _ in range(COUNT // 5):
            checked += check_mutant(old, read_version(mutated(text, chance), Files(path), None, {}))
    assert checked > len(EXAMPLES)


@pytest.mark.slow
@QUICK
@given(mixed_trees(), st.integers(0, 2**32))
def test_any_renames_are_only_renames(text, seed):
    if (model := Compiler().compile(text).model) is None:
        return
    chance = random.Random(seed)
    chosen = {name for name in model.elements if NAME.fullmatch(name) and chance.random() < 0.6}
    found = compared(text, NAME.sub(lambda name: f"New{name[0]}" if name[0] in chosen else name[0], text))
    assert {(each.kind, each.name) for each in found.changes} == {
        ("renamed", f"New{name}") for name in chosen
    }


def test_a_field_that_a_later_model_has_is_compared():
    @dataclass(frozen=True)
    class Later(elements.Model):
        altitude: float = 0.0

    plain = version("toplevel A; A lambda=1;")
    old, new = (replace(plain, model=Later(**vars(plain.model), altitude=each)) for each in (1.0, 2.0))
    assert [change.details[0].what for change in compare(old, new).changes] == ["altitude"]


def test_each_field_of_each_element_is_compared():
    text = """toplevel G; G pand A B; A lambda=1 repair=1; B lambda=1; D fdep A B; R rdep=2 A B; M mutex A B;
    O observer A obsRate=1; U repairbox_fcfs A; S stock size=1 lead=1 A; K 2insp4 B;
    I inspection every=1 A then=F; F repair B;"""
    old, checked = version(text), set()
    for name, element in old.model.elements.items():
        for field in element._fields[1:]:
            value = getattr(element, field)
            other = (
                not value
                if isinstance(value, bool)
                else value + 1
                if isinstance(value, int | float)
                else None
            )
            if other is not None or (value is None and field in POWERS and field != "period"):
                edited = {
                    **old.model.elements,
                    name: element._replace(**{field: 7.0 if other is None else other}),
                }
                assert compare(old, replace(old, model=replace(old.model, elements=edited))).changes, field
        checked.add(type(element))
    assert checked == set(typing.get_args(elements.Element))


def test_each_number_has_its_power_of_time():
    """Else it would count as changed whenever the unit does."""
    exempt = elements.Distribution, elements.Requirement, shares.Splits
    for module in (elements, scenarios, shares):
        for record in vars(module).values():
            if isinstance(record, type) and (is_dataclass(record) or hasattr(record, "_fields")):
                numbers = {
                    f
                    for f, kind in record.__annotations__.items()
                    if re.search(r"\b(float|int)\b", str(kind))
                }
                assert record in exempt or numbers <= POWERS.keys(), record
