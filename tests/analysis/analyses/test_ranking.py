"""Cut sets, path sets and importance by each metric, against brute force over closed forms in time."""

import itertools
import math
import random

import numpy as np
import pytest

import faultlens
from faultlens_analysis.analyses.cutsets.find import find_cutsets
from faultlens_analysis.analyses.importance.measures import find_importance
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import BadQuestion, Unsupported
from faultlens_analysis.questions.ranking import metric_for_readers
from faultlens_language.compiler.document import Compiler

METRICS = [
    ("unavailability", 5.5),
    ("unavailability", math.inf),
    ("mean-unavailability", 5.5),
    ("failures", 5.5),
    ("frequency", 5.5),
    ("frequency", math.inf),
]
SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 7))]
HIDDEN = """mission 10y; toplevel Top; Top or Hidden Seen;
Hidden lambda=1e-7; Seen lambda=1e-6 repair=1/8h; Proof repair every=1y Hidden;"""


def model_of(text):
    document = Compiler().compile(text)
    assert document.model, document.diagnostics
    return document.model


class Tree:
    """A random coherent tree over tested, repaired and constant events. Its figures come from all states."""

    def __init__(self, seed, metric, time):
        rng, self.metric, self.time = random.Random(seed), metric, time
        self.names = [f"E{number}" for number in range(6)]
        points, weights = np.polynomial.legendre.leggauss(12)
        starts = np.arange(0, 5.5, 0.5) if time < math.inf else np.arange(600, 606, 0.5)
        times = (starts[:, None] + (1 + points) / 4).ravel()
        self.weights = np.tile(weights / 4, len(starts)) / (1 if metric == "failures" else len(starts) / 2)
        if metric == "unavailability" and time < math.inf:
            times, self.weights = np.array([time]), np.ones(1)
        times, lines, down, rates = np.append(0, times), ["toplevel G3;"], [], []
        for name in self.names:
            rate, kind = rng.uniform(0.01, 0.3), rng.choice([1, 2, 3, "repair", "prob"])
            if kind == "prob":
                lines.append(f"{name} prob={rate};")
                down.append(np.full(len(times), rate))
            elif kind == "repair":
                lines.append(f"{name} lambda={rate} repair=2;")
                down.append(rate / (rate + 2) * -np.expm1(-(rate + 2) * times))
            else:
                lines.append(f"{name} lambda={rate}; T{name} repair every={kind} {name};")
                down.append(-np.expm1(-rate * (times % kind)))
            rates.append(0 if kind == "prob" else rate)
        self.down, self.rates, self.gates = np.array(down), np.array(rates), {}
        for number in range(4):
            inputs = rng.sample(self.names, 3) if number < 3 else ["G0", "G1", "G2"]
            self.gates[f"G{number}"] = (needed := rng.randint(1, 3)), inputs
            lines.append(f"G{number} {needed}of3 {' '.join(inputs)};")
        self.model = model_of("\n".join(lines))
        every = itertools.product((False, True), repeat=6)
        self.states = [frozenset(itertools.compress(self.names, row)) for row in every]

    def fails(self, failed, name="G3"):
        if name in self.names:
            return name in failed
        needed, inputs = self.gates[name]
        return sum(self.fails(failed, each) for each in inputs) >= needed

    def minimal(self, holds):
        sets = [each for each in self.states if holds(each)]
        return [one for one in sets if not any(other < one for other in sets)]

    def figure(self, holds, **forced):
        down, rates, total = self.down.copy(), self.rates.copy(), 0
        for name, failed in forced.items():
            down[self.names.index(name)], rates[self.names.index(name)] = failed, 0
        for state in self.states:
            chance = np.where([[name in state] for name in self.names], down, 1 - down).prod(axis=0)
            if "unavailability" in self.metric:
                total += holds(state) * chance[1:] @ self.weights
            elif holds(state):
                total += (
                    chance[0] / (self.time if self.metric == "frequency" else 1)
                    if self.time < math.inf
                    else 0
                )
            else:
                rate = sum(r for name, r in zip(self.names, rates, strict=True) if holds(state | {name}))
                total += rate * chance[1:] @ self.weights
        return total


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("metric", "time"), METRICS)
def test_cut_sets_and_importance_of_random_trees(seed, metric, time):
    tree = Tree(seed, metric, time)
    sets, total = tree.minimal(tree.fails), tree.figure(tree.fails)
    expected = {each: tree.figure(each.issubset) for each in sets}
    for limit in 2, 50:
        found = find_cutsets(tree.model, None, time, Budget(), metric=metric, limit=limit)
        assert (found.metric, found.count, found.likeliest) == (metric, len(sets), True)
        above = max(expected.values()) > 1.0001 * total
        assert ["above 100%" in each for each in found.remarks] == [True] * int(above)
        highest = sorted(expected.values(), reverse=True)[:limit]
        assert [each.value for each in found.cutsets] == pytest.approx(highest, rel=1e-7)
        for each in found.cutsets:
            assert each.share == pytest.approx(expected[frozenset(each.events)] / total, rel=1e-6)
            assert each.probability == (each.value if "unavailability" in metric else None)

    table = find_importance(tree.model, None, time, Budget(), metric=metric)
    assert "curve in time" in table.method
    assert table.probability.value == pytest.approx(total, rel=1e-7)
    for row in table.events:
        worst, best = (tree.figure(tree.fails, **{row.event: failed}) for failed in (1, 0))
        own = [each for each in sets if row.event in each]
        union = tree.figure(lambda state, own=own: any(each <= state for each in own))
        measures = (
            row.birnbaum,
            row.criticality,
            row.fussell_vesely,
            row.achievement_worth,
            row.reduction_worth,
        )
        wanted = (
            worst - best,
            1 - best / total,
            union / total,
            worst / total,
            total / best if best else math.inf,
        )
        assert [each.value for each in measures] == pytest.approx(wanted, rel=1e-6, abs=1e-12)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("metric", "time"), METRICS[:3])
def test_path_sets_of_random_trees(seed, metric, time):
    tree = Tree(seed, metric, time)
    sets = tree.minimal(lambda working: not tree.fails(set(tree.names) - working))
    found = find_cutsets(tree.model, None, time, Budget(), metric=metric, paths=True, limit=50)
    expected = {each: tree.figure(each.isdisjoint) for each in sets}
    assert {frozenset(each.events): each.probability for each in found.cutsets} == pytest.approx(expected)
    sizes = [*map(len, sets)]
    assert (found.by_order, found.fault_tolerance) == ({size: sizes.count(size) for size in sizes}, None)
    first = find_cutsets(tree.model, None, time, Budget(), metric=metric, paths=True, limit=1)
    assert first.cutsets[0].value == pytest.approx(max(expected.values()))


@pytest.mark.parametrize("repair", ["", " repair=5"])
def test_a_path_set_survives_with_the_sum_of_its_rates(repair):
    events = "".join(f"{name} lambda={rate}{repair};" for rate, name in enumerate("ABCD", 1))
    model = model_of("toplevel T; T or V D; V 2of3 A B C;" + events)
    found = find_cutsets(model, None, 0.1, Budget(), metric="unreliability", paths=True)
    assert ["".join(each.events) for each in found.cutsets] == ["ABD", "ACD", "BCD"]
    assert [each.value for each in found.cutsets] == pytest.approx(np.exp([-0.7, -0.8, -0.9]))


@pytest.mark.parametrize(
    ("gates", "why"),
    [
        ("T pand A B;", "T depends on the order"),
        ("T and A N; N not B;", "N negates"),
        ("T and A B; D pdep=0.5 A B;", "D acts by chance"),
    ],
)
def test_path_sets_are_refused_by_name(gates, why):
    with pytest.raises(Unsupported, match=why):
        find_cutsets(model_of(f"toplevel T; {gates} A lambda=1; B lambda=1;"), None, 1, Budget(), paths=True)


def test_the_mean_unavailability_puts_the_hidden_failure_first():
    model, load = model_of(HIDDEN), 1e-7 * 8760
    found = find_cutsets(model, None, None, Budget(), metric=metric_for_readers(model, None, None))
    assert (found.metric, found.cutsets[0].events) == ("mean-unavailability", ("Hidden",))
    assert found.cutsets[0].probability == pytest.approx(1 + math.expm1(-load) / load)
    table = find_importance(model, None, None, Budget(), metric="mean-unavailability")
    assert table.events[0].event == "Hidden"
    assert find_cutsets(model, None, None, Budget()).cutsets[0].events == ("Seen",)
    with pytest.raises(BadQuestion, match="not by mttf"):
        find_cutsets(model, None, None, Budget(), metric="mttf")


def test_the_mean_of_a_product_decides_and_not_the_product_of_the_means():
    """Tested together, a pair has (λT)² / 3. Staggered it has 5 (λT)² / 24, so a rate 20% higher is lower."""
    text = "toplevel T; T or P Q; P and A B; Q and C D;"
    text += "A lambda=1.2e-6 test=1; B lambda=1.2e-6 test=1 first=0.5;"
    model = model_of(text + "C lambda=1e-6 test=1; D lambda=1e-6 test=1;")
    (first,) = find_cutsets(model, None, None, Budget(), limit=1).cutsets
    assert (first.events, first.value) == (("C", "D"), pytest.approx(1e-12 / 3, rel=1e-5, abs=0))


def test_millions_of_tied_sets_are_ranked_with_certainty():
    groups = [[f"E{group}_{number}" for number in range(20)] for group in range(5)]
    text = "".join(f"G{number} or {' '.join(names)};" for number, names in enumerate(groups))
    text += "".join(f"{name} lambda=1e-6 test=1;" for names in groups for name in names)
    found = find_cutsets(model_of("toplevel T; T and G0 G1 G2 G3 G4;" + text), None, 10, Budget(), limit=3)
    assert (found.count, found.likeliest) == (20**5, True)
    assert found.cutsets[2].value == pytest.approx(1e-30 / 6, rel=1e-5, abs=0)


def test_a_set_that_shares_a_crew_waits_for_it_and_says_what_it_assumes():
    text = "toplevel T; T and A B; A lambda=1 repair=4; B lambda=1 repair=4; Crew repairbox_fcfs A B;"
    found = find_cutsets(model_of(text), None, None, Budget(), metric="unavailability")
    assert found.cutsets[0].value == pytest.approx((2 / 16) / (1 + 2 / 4 + 2 / 16))
    assert "only its events can fail" in found.remarks[0]


@pytest.mark.parametrize("metric", ["unavailability", "unreliability"])
def test_a_component_and_a_group_have_an_importance_as_a_whole(metric):
    text = "A lambda=1 dc=0.5 test=9 repair=1e-9; B lambda=1 dc=0.5 test=9 repair=1e-9;"
    table = find_importance(
        model_of(text + "toplevel T; T and A B; G ccf beta=0.2 A B;"), None, 1, Budget(), metric=metric
    )
    own, common = -math.expm1(-0.8), -math.expm1(-0.2)
    total = common + (1 - common) * own**2
    rows = {each.event: (each.criticality.value, each.achievement_worth.value) for each in table.groups}
    assert rows.keys() == {"A", "B", "G"}
    assert rows["G"] == pytest.approx((1 - own**2 / total, 1 / total))
    assert rows["A"] == pytest.approx((1 - common / total, (common + (1 - common) * own) / total))


def test_the_fmeca_names_the_partner_that_is_down_longest():
    text = "toplevel T; T and A G; G or Seen Hidden; A lambda=0.1 repair=9; Seen lambda=0.1 repair=99;"
    found = faultlens.fmeca(faultlens.parse(text + "mission 10; Hidden lambda=0.01 test=5;"))
    assert next(row.cut_set for row in found.rows if row.name == "A") == ("A", "Hidden")


@pytest.mark.parametrize(
    ("logic", "share"),
    [
        ("T and A N", 0.1 / 0.04),
        ("T or A G; G and A B", 1),
        ("T and Rare N", 1 / 0.4),
        ("T or G H; G and Rare A N; H and Often A", 0.9 / 0.94),
    ],
)
def test_a_share_above_the_total_is_explained(logic, share):
    data = "N not B; A prob=0.1; B prob=0.6; Rare frequency=1; Often frequency=9;"
    found = faultlens.cutsets(faultlens.parse(f"unit y; toplevel T; {logic}; {data}"))
    assert found.cutsets[0].share == pytest.approx(share)
    assert any("above 100%" in each for each in found.remarks) is (share > 1)


def test_a_file_of_logic_alone_has_sets_and_no_number(tmp_path):
    events = "".join(f'<basic-event name="{name}"/>' for name in "ABC")
    gate = f'<define-gate name="T"><atleast min="2">{events}</atleast></define-gate>'
    (tmp_path / "a.xml").write_text(
        f'<opsa-mef><define-fault-tree name="F">{gate}</define-fault-tree></opsa-mef>'
    )
    found = faultlens.cutsets(faultlens.load(tmp_path / "a.xml"))
    assert (found.by_order, found.total, found.likeliest) == ({2: 3}, None, False)
    assert {(each.probability, each.value, each.share) for each in found.cutsets} == {(None, None, None)}


@pytest.mark.parametrize(("size", "first"), [(1, ("A", "B")), (4, ("Bar",)), (90, ("Bar",))])
def test_the_wait_for_parts_counts_in_the_place_of_a_set_without_a_figure(size, first):
    """Bar is down 2e-5 of the time. With parts at hand, A and B are down together (1/1000)² of it.

    With one part, both wait once three orders are open. That is about 2 · 2 · 1 · 0.1³ / 3! = 7e-4 of it.
    """
    part = "lambda=1e-3 repair~lognormal(mean=1, ef=2)"
    model = faultlens.parse(
        f"toplevel T; T or Bar Pair; Pair and A B; Bar lambda=2e-5 repair=1; A {part}; B {part};"
        f"Store stock size={size} lead=100 A B;"
    )
    found = faultlens.cutsets(model, metric="unavailability", time=math.inf)
    assert found.cutsets[0].events == first
