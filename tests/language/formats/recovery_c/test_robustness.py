"""Odd names, empty and large tables, and bad calls."""

import random
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import faultlens
from analysis.asking import model_of
from faultlens_language.formats.recovery_c.spelling import comment, identifiers, prefix_of
from faultlens_language.model.checksum import fingerprint
from faultlens_language.model.names import spell
from language.formats.recovery_c import host
from language.formats.recovery_c.host import FAILED, OK, REPAIRED, STRICT, compile_in, needs_compiler

PAIR = "toplevel G; G csp A B; A lambda=1; B lambda=1;"
RULES = "recovery R { initial p; p -> q on A do claim(G, B); TIMED }"
EVENTS = PAIR + RULES.replace("TIMED", "")
REPORTS = (
    PAIR
    + "Eye observer A obsRate=0;"
    + RULES.replace("TIMED", "q -> r after 1; r -> s after 2; s -> r after 1;")
)
NAMES = [
    *("int", "class", "NULL", "__LINE__", "_Bool", "1st", "a_b", "a-b", "A_B", "a  b"),
    *("泵", "é", "e", "ß", "!", "?"),
    *("*/ #error", "/*", "*??/", "???/", "end\\", '"', "\u202e", "${p}", "x" * 5000, "x" * 5000 + "y"),
]  # fmt: skip


def test_identifiers_are_distinct_and_do_not_depend_on_the_order():
    found = identifiers("FL_X_ID", {name: name for name in NAMES})
    assert len({*found.values()}) == len(NAMES)
    assert all(re.fullmatch("FL_X_ID(_[A-Z0-9]+)+", each) and len(each) <= 63 for each in found.values())
    assert found == identifiers("FL_X_ID", {name: name for name in reversed(NAMES)})
    assert (found["1st"], found["泵"]) == ("FL_X_ID_1ST", "FL_X_ID_U6CF5")
    # A name may look like one that has been given a digest.
    names = ["a-b", "a_b", found["a-b"].removeprefix("FL_X_ID_")]
    assert len({*identifiers("FL_X_ID", {name: name for name in names}).values()}) == 3
    assert all(re.fullmatch("fl(_[a-z0-9]+)+", prefix_of(name)) for name in ["", *NAMES])


@pytest.mark.parametrize(
    "text", ["*/", "/*/", "**//", "??/", "???/", "a\\\n", "*\\\n/", "x" * 99 + "*/", "/"]
)
def test_a_comment_ends_only_at_its_end(text):
    assert not re.search(r"\*/|/\*|\?\?|\\", comment(text)[2:-2])


def test_the_header_has_the_checksum_of_the_tree():
    header = faultlens.export(faultlens.parse(EVENTS), "h", name="pair")
    assert f'#define FL_PAIR_TREE_CHECKSUM "{fingerprint(model_of(PAIR))}"' in header


@needs_compiler
@pytest.mark.slow
def test_any_names_and_empty_tables_compile_and_link_with_cpp(tmp_path):
    spelt = [*map(spell, NAMES)]
    tree = f"toplevel G; G csp {' '.join(spelt)};" + "".join(f"{name} lambda=1;" for name in spelt)
    rules = "".join(f"{name} -> {spelt[0]} on {name} do claim(G, {spelt[1]});" for name in spelt)
    tree += f'recovery "*/" {{ initial {spelt[0]}; {rules} }}'
    models = {
        "int": tree,
        "9 ??' é": tree + f"Eye observer {' '.join(spelt)} obsRate=0;",
        "empty": "toplevel A; A lambda=1;",
        "stdbool": "toplevel A; A lambda=1; Eye observer A obsRate=0;",
        "idle": PAIR + "recovery R for G { initial q; }",
    }
    for stem, text in models.items():
        source = host.write(tmp_path, model_of(text), stem).source
        assert max(map(len, source.split("\n"))) < 4095
    compile_in(tmp_path, *STRICT, "-O2", "-Wconversion", "-Wshadow", "-c", *(f"{stem}.c" for stem in models))
    if not (cpp := shutil.which("c++")):
        return
    (tmp_path / "9 ??' é.h").rename(tmp_path / "odd.h")
    includes = "".join(f'#include "{stem}.h"\n' for stem in ("int", "odd", "empty", "stdbool", "idle"))
    calls = "".join(f"{{ {p}_controller c; if ({p}_init(&c)) return 1; }}" for p in map(prefix_of, models))
    (tmp_path / "main.cpp").write_text(f"{includes}int main() {{ {calls} }}\n")
    compile_in(
        tmp_path, *STRICT[1:], "main.cpp", *(f"{stem}.o" for stem in models), "-o", "main", compiler=cpp
    )
    assert subprocess.run([tmp_path / "main"]).returncode == 0


@needs_compiler
def test_a_header_from_another_export_is_refused(tmp_path):
    host.write(tmp_path, model_of(EVENTS), "x")
    (tmp_path / "x.h").write_text(
        faultlens.export(faultlens.parse(EVENTS.replace("-> q", "-> p")), "h", name="x")
    )
    with pytest.raises(AssertionError, match="from another export"):
        compile_in(tmp_path, "-E", "x.c")


@pytest.fixture(scope="module")
def sanitized(tmp_path_factory):
    ring = "".join(f"q{n} -> q{n + 1} on A do claim(G, B); q{n} -> q{n} on repaired(A);" for n in range(300))
    models = [*map(model_of, (EVENTS, REPORTS, PAIR + f"recovery R {{ initial q0; {ring} }}"))]
    with host.running(tmp_path_factory.mktemp("sanitized"), models, host.SANITIZED) as exports:
        yield exports


@needs_compiler
@pytest.mark.slow
class TestUnderSanitizers:
    def test_bad_input_is_refused_and_changes_nothing(self, sanitized):
        for export in sanitized[:2]:
            export.call("b", [(0, 0)], now=0)
            assert export.call("s") == (host.ERROR_CONTROLLER, [])
            export.call("i")
            beyond = len(export.signals)
            for bad in ((-1, 1), (beyond, 1), (256, 1), (-(2**31), 1), ("A", 0), ("A", 3), ("A", REPAIRED)):
                assert export.call("s", [("A", FAILED), bad]) == (host.ERROR_CHANGE, [])
            assert export.call("s", count=-1)[0] == export.call("s", [("A", 1)] * 9)[0] == host.ERROR_CHANGE
            assert export.call("n")[0] == export.call("0", [("A", FAILED)])[0] == host.ERROR_NULL
            assert export.call("0") == (OK, []) and export.states == {"R": "p"}
            assert len(export.call("s", [("A", FAILED)])[1]) == 1 and export.states == {"R": "q"}

    def test_calls_come_in_order_and_time_runs_forward(self, sanitized):
        export = sanitized[1]
        export.call("i")
        assert export.call("r")[0] == host.ERROR_ORDER
        export.call("s", [("A", FAILED)], now=5)
        assert export.call("s", now=5)[0] == host.ERROR_ORDER
        assert export.call("r") == (OK, [])
        for now in (4, "nan", "inf", 1e31):
            assert export.call("s", now=now)[0] == host.ERROR_TIME
        # From time 6 on, each lap spends 2 in r and 1 in s.
        for now, state in ((5.5, "q"), (6, "r"), (8, "s"), (3e12 + 1.5, "r"), (6e14 + 2.5, "s")):
            assert export.call("s", now=now)[0] == OK and export.states == {"R": state}
        assert export.call("s", now=1e30)[0] == export.call("s", now=1e30)[0] == OK

    def test_a_damaged_controller_causes_no_undefined_behaviour(self, sanitized):
        chance, statuses = random.Random(0), set()
        for export in sanitized:
            for place in range(3 * 48):
                export.call("i")
                export.call("b", [(chance.choice([2, 127, 255]), 0)], now=place % 48)
                statuses.add(export.call("s", [("A", FAILED)], now=9)[0])
        assert {OK, host.ERROR_CONTROLLER} <= statuses

    def test_a_large_table_has_wider_numbers_and_a_repeated_event_is_ignored(self, sanitized):
        export = sanitized[2]
        export.call("i")
        for _ in range(290):
            for kind in (FAILED, FAILED, REPAIRED):
                export.call("s", [("A", kind)])
        assert export.states == {"R": "q290"}


@needs_compiler
@pytest.mark.slow
def test_the_programs_of_the_manual_print_what_it_says(tmp_path):
    page = (Path(__file__).parents[4] / "docs/reference/c-export.md").read_text("utf-8")
    blocks = {kind: re.findall(rf"(?s)```{kind}\n(.*?)```", page) for kind in ("faulttree", "c", "text")}
    assert len(blocks["c"]) == 2
    for tree, program, output in zip(*blocks.values(), strict=True):
        stem = re.match(r"// (\w+)\.dft", tree)[1]
        host.write(tmp_path, model_of(tree), stem)
        (tmp_path / "main.c").write_text(program)
        compile_in(tmp_path, *STRICT, "main.c", f"{stem}.c", "-o", "main")
        assert subprocess.check_output([tmp_path / "main"], text=True) == output


@needs_compiler
@pytest.mark.slow
def test_the_program_of_the_tutorial_prints_what_it_says(tmp_path):
    root = Path(__file__).parents[4]
    page, example = (
        (root / each).read_text("utf-8") for each in ("docs/tutorial.md", "examples/satellite.dft")
    )
    (tree,), (program,), (output,) = (
        re.findall(rf"(?s)```{kind}\n(.*?)```", page) for kind in ("faulttree", "c", "text")
    )
    assert tree.splitlines()[1:] == example.splitlines()[1:]
    host.write(tmp_path, model_of(tree.replace("Cold Hot;", "Hot Cold;")), "fdir")
    (tmp_path / "main.c").write_text(program)
    compile_in(tmp_path, *STRICT, "main.c", "fdir.c", "-o", "main")
    assert subprocess.check_output([tmp_path / "main"], text=True) == output
