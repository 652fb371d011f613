"""Exports of automata. The table is run as the manual says, beside the independent solver."""

import json
import random
import re
from pathlib import Path

import pygraphviz
import pytest
from defusedxml import ElementTree
from hypothesis import assume, example, given
from hypothesis import strategies as st

import faultlens
from analysis.asking import model_of, seeded
from faultlens_language.model.names import spell
from oracle.repairable import repairable_trees
from oracle.trees import STATIC
from oracle.waves import Tree

ROOT = Path(__file__).parents[2]
MEMORY = (ROOT / "examples" / "memory.dft").read_text("utf-8")
OWN = "recovery Own for Left, Right { initial q; q -> q on Memory1 do claim(Left, Memory3); }"
# Inner chooses before the automaton acts: it gives S back when A is repaired, and takes it when A fails.
BELOW = """toplevel Outer; Outer wsp Both S; Both or Inner A; Inner wsp A S;
A lambda=1 repair=2; S lambda=1 repair=2;
recovery Plan for Outer { initial q;
  q -> q on A do claim(Outer, S); q -> q on repaired(A) do claim(Outer, S); }"""
# Each gate takes a spare only while its primary is failed.
TO_PRIMARY = """toplevel T; T or L R; L csp A S; R csp B S;
A lambda=1 repair=2; B lambda=1 repair=2; S lambda=1 repair=2;
recovery Plan for L, R { initial q; q -> q on A do claim(L, S); q -> q on B do claim(R, S);
  q -> q on repaired(A) do claim(L, A), claim(R, S), claim(R, B);
  q -> q on repaired(S) do claim(L, S), claim(L, A), claim(R, S), claim(R, B); }"""


def test_the_runner_of_the_manual_needs_only_the_table() -> None:
    (code,) = re.findall(
        r"(?s)```python\n(class Recovery.*?)```",
        (ROOT / "docs/reference/recovery-table.md").read_text("utf-8"),
    )
    scope: dict = {}
    exec(code, scope)
    switches = []

    @seeded(40)
    @example(BELOW, 0)
    @example(TO_PRIMARY, 0)
    @example(TO_PRIMARY, 1)
    @given(
        repairable_trees(STATIC | {"spare"}, frozenset({"priority"}), 5, automaton=True), st.integers(0, 99)
    )
    def check(text: str, seed: int) -> None:
        assume("recovery" in text)
        runner = scope["Recovery"](json.loads(faultlens.export(faultlens.parse(text))))
        tree, chance = Tree(model_of(text)), random.Random(seed)
        state = tree.before_time()
        for _ in range(30):
            changing = chance.sample(sorted(tree.events), chance.choice([1, 1, 1, 2]))
            wear = {name: int(name not in state.failed) for name in changing}
            before, (state,) = (
                state,
                tree.wave(state, state._replace(wear=type(state.wear)(state.wear | wear))),
            )
            runner.step(
                {name for name in changing if wear[name]}, {name for name in changing if not wear[name]}
            )
            assert (runner.using, runner.states) == (dict(state.using), dict(state.places))
            switches.append(before.using != state.using)

    check()
    assert sum(switches) > 50


def test_what_cannot_be_counted_is_a_signal() -> None:
    tree = "toplevel G; G csp P S; P pand A B; S or C Oil>=1; D fdep X S; Oil lambda=1 phases=2;"
    events = "".join(f"{name} lambda=1;" for name in "ABCX")
    table = json.loads(faultlens.export(faultlens.parse(tree + events + "recovery R for G { initial q; }")))
    assert sorted(table["signals"]) == ["C", "Oil>=1", "P", "S"]
    assert [gate["name"] for gate in table["gates"]] == ["S", "G"]


@pytest.mark.parametrize("name", ['a"]; x [label="', "\\N\\G\\", "<b>&amp;</b>", "{a|b}", "泵", "x" * 20_000])
def test_names_stay_text_in_dot(name: str) -> None:
    spelt = spell(name)
    text = f"toplevel G; G csp {spelt} S; {spelt} lambda=1; S lambda=1;"
    text += f"recovery {spelt} {{ initial {spelt}; {spelt} -> b on {spelt} do claim(G, S); }}"
    graph = pygraphviz.AGraph(string=faultlens.export(faultlens.parse(text), "dot"))
    assert (len(graph.nodes()), len(graph.edges())) == (3, 2)
    if len(name) < 100:
        shown = ElementTree.fromstring(graph.draw(format="svg", prog="dot")).findall(".//{*}text")
        assert {each.text for each in shown} == {name, "b", f"{spelt} for G", f"{spelt} / claim(G, S)"}


def test_synthesis_exports_what_it_would_write(run) -> None:
    done = run("synthesize tree.dft --write --export a.json --export a.dot --json", MEMORY)
    assert done.json["exported"] == ["a.json", "a.dot"]
    assert run("export tree.dft -o b.json -o b.dot").status == 0
    for format in ("json", "dot"):
        expected = faultlens.export(faultlens.synthesize(faultlens.parse(MEMORY)), format)
        assert Path(f"a.{format}").read_text("utf-8") == Path(f"b.{format}").read_text("utf-8") == expected


def test_only_an_earlier_export_is_replaced(run) -> None:
    Path("storm.json").write_text('{"toplevel": 0}')
    assert run("export tree.dft -o x.json", MEMORY).status == 2
    assert (
        run("export tree.dft -o x.json", MEMORY + OWN).status == run("export tree.dft -o x.json").status == 0
    )
    for target in ("storm.json", "tree.dft", "nowhere/x.dot"):
        assert run(f"export tree.dft -o {target}").status == 2
    assert run("synthesize tree.dft --export storm.json").status == 2
    assert Path("storm.json").read_text() == '{"toplevel": 0}'
    with pytest.raises(faultlens.UsageError):
        faultlens.export(faultlens.parse(MEMORY + OWN), "xml")


def test_c_comes_with_its_header_and_replaces_only_an_earlier_export(run) -> None:
    assert run("synthesize tree.dft --export fdir.c --json", MEMORY).json["exported"] == ["fdir.c", "fdir.h"]
    assert run("export tree.dft -o fdir.c", MEMORY + OWN).status == 0
    for format in "ch":
        expected = faultlens.export(faultlens.parse(MEMORY + OWN), format, name="fdir")
        assert Path(f"fdir.{format}").read_text("utf-8") == expected
    for mine, other in (("a.c", "a.h"), ("b.h", "b.c")):
        Path(mine).write_text('#include "faultlens-recovery.h"')
        assert run(f"export tree.dft -o {mine[0]}.c").status == 2
        assert Path(mine).read_text() == '#include "faultlens-recovery.h"' and not Path(other).exists()


def test_the_order_of_the_spares_is_exported_as_c_without_an_automaton(run) -> None:
    assert run("export tree.dft -o order.c", MEMORY).status == 0
    assert "#define FL_ORDER_NUM_GATES 2" in Path("order.h").read_text("utf-8")
    assert run("export tree.dft -o more.c -o more.json").status == 2
    # No gate to switch; and on reports, the default rule is not the controller's.
    for text in ("toplevel A; A lambda=1;", MEMORY + "Eye observer System obsRate=0;"):
        assert run("export tree.dft -o none.c", text).status == 2
    assert not Path("more.c").exists() and not Path("none.c").exists()
