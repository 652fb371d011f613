"""The FMECA: its numbers against closed forms, its words, and its CSV."""

import csv
import io
import random
from dataclasses import FrozenInstanceError
from itertools import combinations
from math import exp, gamma, inf, pi, sqrt
from pathlib import Path

import pytest
from pytest import approx

import faultlens

TREE = """
unit h; mission 100;
toplevel Top;
Top or Bus Pair;
Pair and A B;
// Feeds both channels.
Bus lambda=1e-4;
A lambda=2e-3;
B prob=0.25;
Idle lambda=1;
"""


def rows(source, **options):
    return {row.name: row for row in faultlens.fmeca(faultlens.parse(source), **options).rows}


def test_criticality_of_a_static_tree():
    bus, a, b = 1 - exp(-0.01), 1 - exp(-0.2), 0.25
    q = 1 - (1 - bus) * (1 - a * b)
    found = faultlens.fmeca(faultlens.parse(TREE))
    assert found.end_effects[0].probability.value == approx(q) and found.complete
    assert [(row.name, row.extent, row.cut_set, row.rate, row.probability) for row in found.rows] == [
        ("A", "combined", ("A", "B"), 2e-3, None),
        ("B", "combined", ("A", "B"), None, 0.25),
        ("Bus", "alone", ("Bus",), 1e-4, None),
        ("Idle", "none", (), 1, None),
    ]
    assert [row.criticality.value for row in found.rows[:3]] == approx([1 - bus / q] * 2 + [1 - a * b / q])
    assert found.rows[2].description == "Feeds both channels."
    assert (found.rows[0].local_effects, found.rows[0].compensation) == (
        ("Contributes to Pair.",),
        ("Pair also needs B.",),
    )
    with pytest.raises(FrozenInstanceError):
        found.rows[0].rate = 0


def test_criticality_with_a_cold_spare_at_another_time_and_element():
    source = "toplevel Top; Top or G X; G or C Pair; Pair csp A B;"
    source += "A lambda=1; B lambda=1; C lambda=0.1; X prob=0.5;"
    pair, c = 1 - 3 * exp(-2), 1 - exp(-0.2)
    q = 1 - (1 - pair) * (1 - c)
    found = rows(source, element="G", time=2)
    assert [found[name].criticality.value for name in "BC"] == approx([1 - c / q, 1 - pair / q])
    assert found["A"].compensation == ("Pair switches to B.",) and found["X"].extent == "none"


def test_with_repair_the_long_run_is_judged():
    found = rows("toplevel T; T or A B; A lambda=1 repair=9; B lambda=2 repair=3;")
    a, b = 0.1, 0.4
    assert found["A"].criticality.value == approx(1 - b / (1 - (1 - a) * (1 - b)))
    assert (found["A"].failure_share, found["B"].failure_share) == approx((1 / 3, 2 / 3))
    assert found["B"].compensation == ("Repaired in 0.333 on average.",)


def test_a_simulated_model_gets_estimates():
    source = "mission 1; toplevel T; T or A B;"
    source += "A lambda=0.2 repair~uniform(0, 1); B lambda=0.6 repair~dirac(0.1);"
    found = faultlens.fmeca(faultlens.parse(source), precision=0.05, jobs=1)
    first = found.rows[0].criticality
    assert first.low <= 1 - (1 - exp(-0.2)) / (1 - exp(-0.8)) <= first.high < first.low + 0.1
    assert found.rows[0].failure_share == approx(0.75, abs=0.05)
    assert found.end_effects[0].failures.kind == "estimate" and found.remarks == ()


def test_criticality_is_simulated_where_no_exact_method_applies():
    source = "mission 1; toplevel T; T or C P; P csp A B; C lambda=0.3;"
    source += "A fail~uniform(0, 1); B fail~uniform(0, 1);"
    found = rows(source, precision=0.05, jobs=1)["C"].criticality
    assert found.kind == "estimate" and found.low <= 1 - 0.5 / (1 - 0.5 * exp(-0.3)) <= found.high < 0.4


@pytest.mark.parametrize(
    ("life", "mean"),
    [
        ("lambda=2 phases=3", 1.5),
        ("fail~weibull(2, 10)", 10 * gamma(1.5)),
        ("fail~rayleigh(3)", 3 * sqrt(pi / 2)),
        ("fail~lognormal(1, 2)", exp(3)),
        ("fail~normal(0, 2)", 2 * sqrt(2 / pi)),
        ("fail~hyperexponential2(0.25, 1, 4)", 0.25 + 0.75 / 4),
        ("stages=(uniform(1, 3), erlang(2, 4), gamma(2, 3), dirac(1))", 2 + 0.5 + 6 + 1),
        ("fail~lognormal(700, 30)", inf),
    ],
)
def test_the_rate_is_one_over_the_mean_life(life, mean):
    assert rows(f"toplevel T; T prob=0.5; A {life};")["A"].rate == approx(1 / mean)


@pytest.mark.parametrize("seed", range(8))
def test_the_smallest_cut_sets_agree_with_a_search_of_all_sets(seed, monkeypatch):
    monkeypatch.setattr("faultlens_analysis.analyses.fmeca.involvement._SETS_FOR_EACH", seed % 2)
    draw, events = random.Random(seed), list("ABCDEFG")
    gates = {}
    for name in ("G1", "G2", "G3", "Top"):
        gates[name] = draw.randint(1, 3), draw.sample(events, 3) + list(gates)[-2:]

    def fails(failed):
        failed = set(failed)
        for name, (least, inputs) in gates.items():
            failed |= {name} if len(failed.intersection(inputs)) >= least else set()
        return "Top" in failed

    sets = [set(s) for size in range(1, 8) for s in combinations(events, size)]
    minimal = [s for s in sets if fails(s) and not any(fails(s - {each}) for each in s)]
    source = "".join(f"{name} vot{least} {' '.join(inputs)};" for name, (least, inputs) in gates.items())
    for name, row in rows("toplevel Top;" + source + "".join(f"{e} prob=0.1;" for e in events)).items():
        assert len(row.cut_set) == min((len(s) for s in minimal if name in s), default=0)
        assert not row.cut_set or (name in row.cut_set and set(row.cut_set) in minimal)


def test_redundancy_that_a_common_cause_defeats_is_no_compensation():
    found = rows("toplevel T; T and A B; D fdep P A B; R rdep=3 H A; A mttf=1; B mttf=1; P mttf=1; H mttf=1;")
    assert (found["P"].extent, found["P"].compensation) == ("alone", ())
    assert found["P"].local_effects == ("Brings down A and B.",)
    assert found["A"].causes[1:] == ("Brought down by P.", "Ages 3 times as fast on H.")
    assert found["H"].extent == "indirect"


def test_detection_says_who_sees_it_and_how_late():
    found = rows(
        """unit h; toplevel T; T prob=0.5; Both and A B; Either or C Eye;
        Watch observer Both Either obsRate=0.5 Eye;
        Round inspection every=30d then=(Swap) W>=2; Swap repair duration=4h W;
        A mttf=1; B mttf=1; C mttf=1; Eye mttf=1; W mttf=1y phases=3;"""
    )
    assert found["C"].detection == (
        "Watch reports it as Either after 2 h on average, unless Eye has failed.",
    )
    assert "reports Both after 2 h on average, but not this failure alone" in found["A"].detection[0]
    assert found["Eye"].detection == ("Watch watches Either, but stops with this failure.",)
    assert found["W"].detection == ("Round, every 30 d, finds it from wear level 2.",)
    assert found["W"].compensation == ("Swap renews it after a finding of Round; takes 4 h.",)


def test_under_an_automaton_only_its_claims_compensate():
    found = rows(
        """toplevel T; T and L R; L csp A S; R csp B S; A mttf=1; B mttf=1; S mttf=1;
        recovery Plan for L, R { initial q; q -> q on A do claim(L, S); }"""
    )
    assert found["A"].compensation[-1] == "Plan can claim S for L."
    assert not any("can claim" in each or "switches" in each for each in found["B"].compensation)


def test_each_mode_of_the_top_block_is_an_end_effect():
    source = """mission 1; toplevel Out.D;
        // The sensor.
        s modes S=1 D=3;
        v modes S=2;
        Out block S=((s.S & v.ok) | v.S) D=(s.D & v.ok);"""
    found = faultlens.fmeca(faultlens.parse(source))
    assert [(row.end_effect, row.name, row.extent) for row in found.rows] == [
        ("Out.D", "s.D", "alone"),
        ("Out.S", "v.S", "alone"),
        ("Out.S", "s.S", "alone"),
    ]
    s, v = (1 - exp(-4)) / 4, 1 - exp(-2)
    assert found.end_effects[0].probability.value == approx(3 * s * (1 - v))
    assert found.rows[2].criticality.value == approx(1 - v / (v + s * (1 - v)))
    assert set(found.rows[1].local_effects) == {"Causes Out.S.", "Works against Out.D."}
    assert found.rows[0].description == "The sensor."


def test_csv_keeps_text_inert_and_numbers_bare(run):
    names = ["=1+1", "+1", "-1", "@x", " =1", "a;=1", 'q\\"é,', "＝1"]
    source = "toplevel T; T and N " + " ".join(f'"{name}"' for name in names) + "; N not Z; Z prob=0.5;\n"
    source += "".join(f'// =cmd\n// two\n"{name}" prob=0.5;\n' for name in names)
    assert run("fmeca tree.dft -o t.csv", source).status == 0
    data = Path("t.csv").read_bytes()
    assert data.startswith(b"\xef\xbb\xbf") and data.count(b"\n") == data.count(b"\r\n") == 10
    text = data.decode("utf-8-sig")
    table = list(csv.DictReader(io.StringIO(text), quoting=csv.QUOTE_NONNUMERIC))
    expected = ["'=1+1", "'+1", "'-1", "'@x", "' =1", "a;'=1", 'q"é,', "'＝1", "Z"]
    assert [row["failure_mode"] for row in table] == expected
    assert (table[0]["description"], table[0]["probability"], table[0]["order"]) == ("'=cmd two", 0.5, 8)
    assert table[-1]["criticality"] == approx(-1)  # without Z, the top event is twice as likely
    for separator in ",;":
        cells = (cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row)
        assert not any(cell.lstrip(' "').startswith(("=", "+", "@")) for cell in cells)


def test_the_command_prints_and_replaces_only_its_own_table(run):
    shown = run("fmeca tree.dft", TREE)
    assert shown.status == 0 and "single point of failure" in shown.out and "Feeds both" in shown.out
    row = run("fmeca tree.dft --json").json["rows"][2]
    assert (row["name"], row["rate"], row["criticality"]["kind"]) == ("Bus", 1e-4, "exact")
    assert [run("fmeca tree.dft -o t.csv").status for _ in range(2)] == [0, 0]
    edited = Path("t.csv").read_bytes().replace(b"\r\n", b',"severity"\r\n')
    Path("t.csv").write_bytes(edited)
    assert run("fmeca tree.dft -o t.csv").status == 2 and Path("t.csv").read_bytes() == edited
    assert run("fmeca tree.dft --element Nope").status == 2


def test_a_common_cause_ties_the_inputs_of_a_priority_gate():
    events = "F fdep X A B; X lambda=1; A lambda=1; B lambda=1;"
    tied, spared = (rows(f"toplevel T; T {kind} A B; {events}")["X"] for kind in ("pand-incl", "pand-excl"))
    assert (tied.extent, tied.compensation) == ("alone", ()) and spared.extent != "alone"
    assert "Causes T." in rows("toplevel T; T pand X G; G or X B; X lambda=1; B lambda=1;")["X"].local_effects


def test_a_tree_in_several_batches_gets_the_same_rows(monkeypatch):
    source = """toplevel T; T and V N W; V 2of3 A B C; N not D; W or A B C E; F fdep N G; S wsp E G;
    A prob=0.1; B prob=0.1; C prob=0.1; D prob=0.1; E lambda=1 dorm=1; G lambda=1 dorm=1;"""
    whole = rows(source)
    monkeypatch.setattr("faultlens_analysis.analyses.fmeca.propagation._AT_ONCE", 1)
    assert rows(source) == whole and "Causes S." in whole["E"].local_effects
    assert "V needs 2 of its 3 inputs to fail." in whole["A"].compensation


def test_the_labels_of_other_formats_are_descriptions(tmp_path):
    model = faultlens.parse("toplevel T; T or A;\n// The pump.\nA lambda=1;")
    for path in (tmp_path / "t.xml", tmp_path / "t.json"):
        faultlens.convert(model, output=path)
        assert faultlens.fmeca(faultlens.load(path)).rows[0].description == "The pump."
