"""The files in `version-1/` were written by that release. They must never be written again."""

import json
import re
import shutil
from pathlib import Path

import pytest

import faultlens
from faultlens_language.base.text import apply_edits
from faultlens_language.compiler.document import Compiler
from faultlens_language.edits.recovery import replace_recovery
from faultlens_language.model.checksum import fingerprint
from faultlens_server.workspace.settings import Settings, read_settings
from release.surface import ADDED, STORED

SYNTHESISED = sorted(path.name for path in STORED.glob("*.?ft"))
# Version 1 misread these trees, so the figures in their headers are those of another tree.
MISREAD = {"replicated.dft", "fig-cold.dft"}
READ_ALIKE = sorted(set(SYNTHESISED) - MISREAD)
CHECKSUMS = {
    text: checksum
    for folder in (STORED, ADDED)
    for text, checksum in json.loads((folder / "checksums.json").read_text("utf-8")).items()
}
TARGETS = {"memory.json": "storm-json", "seals.xml": "openpsa"} | {
    f"memory-{to}.dft": to for to in ("native", "storm", "dftcalc", "virsat", "fig")
}


def stored(name):
    return (STORED / name).read_text("utf-8")


def codes(text):
    return {each.code for each in Compiler().compile(text).diagnostics}


@pytest.mark.parametrize("text", CHECKSUMS)
def test_the_checksum_of_a_tree(text):
    assert fingerprint(Compiler().compile(text).model) == CHECKSUMS[text]


@pytest.mark.parametrize("name", SYNTHESISED)
def test_an_automaton_is_neither_stale_nor_edited(name):
    document = Compiler().compile(stored(name))
    assert document.model.automata
    assert "stale-recovery" not in codes(document.text)
    assert "recovery" not in apply_edits(document.text, replace_recovery(document, ""))


@pytest.mark.parametrize("name", SYNTHESISED)
def test_an_automaton_turns_stale_when_a_rate_changes(name):
    assert "stale-recovery" in codes(re.sub(r"(lambda|mttf)=(\d)", r"\1=1\2", stored(name), count=1))


@pytest.mark.parametrize("name", READ_ALIKE)
def test_an_automaton_gives_the_figure_in_its_header(name):
    metric, figure = re.search(r"\): (MTTF|availability) (?:\S+ → )?([\d.]+)", stored(name)).groups()
    (result,) = faultlens.analyze(
        faultlens.load(STORED / name), metric="mttf" if metric == "MTTF" else "unavailability"
    )
    value = result.value if metric == "MTTF" else 1 - result.value
    assert round(value, len(figure.partition(".")[2])) == float(figure)


@pytest.mark.parametrize("name", READ_ALIKE)
def test_a_table_keeps_its_keys_and_values(name):
    def within(old, new):
        if isinstance(old, dict):
            return all(key in new and within(value, new[key]) for key, value in old.items())
        if isinstance(old, list):
            return len(old) == len(new) and all(map(within, old, new))
        return old == new

    table = json.loads(faultlens.export(faultlens.load(STORED / name), "json"))
    assert within(json.loads(stored(Path(name).with_suffix(".json"))), table)


def test_an_export_is_still_known_as_one(run):
    for name in ("memory.dft", "memory.json", "memory.dot"):
        shutil.copy(STORED / name, name)
    mark = "/* Recovery logic, exported by faultlens. The next export replaces this file: do not edit it. */"
    for name in ("memory.c", "memory.h"):
        Path(name).write_text(mark, "utf-8")
    assert run("export memory.dft -o memory.json -o memory.dot -o memory.c").status == 0


@pytest.mark.parametrize("name", TARGETS)
def test_a_conversion_is_replaced_only_while_nobody_has_edited_it(name, tmp_path):
    model, copy = faultlens.parse("toplevel A; A lambda=1;"), tmp_path / name
    copy.write_text(stored(f"converted/{name}") + " ", "utf-8")
    with pytest.raises(faultlens.UsageError, match="not an unedited conversion"):
        faultlens.convert(model, TARGETS[name], output=copy)
    shutil.copy(STORED / "converted" / name, copy)
    faultlens.convert(model, TARGETS[name], output=copy)
    assert "A" in faultlens.load(copy).elements


@pytest.mark.parametrize("name", sorted(TARGETS.keys() - {"seals.xml"}))
def test_a_conversion_means_what_its_source_did(name):
    source = faultlens.parse(stored("memory.dft").partition("// Synthesised")[0])
    ours, theirs = (
        faultlens.analyze(each)[0] for each in (source, faultlens.load(STORED / "converted" / name))
    )
    assert theirs.value == pytest.approx(ours.value)


def test_settings():
    given = {
        "metric": "mttf",
        "time": "10y",
        "dialect": "fig",
        "timeout": 5,
        "memory": 1,
        "inlayHints": False,
    }
    assert read_settings(given) == (
        Settings(metric="mttf", time="10y", dialect="fig", timeout=5, memory=1, inlay_hints=False),
        [],
    )
