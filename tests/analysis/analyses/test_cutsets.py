"""Cut sets against brute force with the independent solver, and against counts known by hand."""

import itertools
import math
import random
from dataclasses import replace

import pytest
from hypothesis import HealthCheck, given, settings

import oracle
from analysis.bdd.formulas import random_formula, truth_table
from faultlens_analysis.analyses.cutsets.find import find_cutsets, single_points_of_failure
from faultlens_analysis.bdd.minimal_sets import minimal_sets
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import BadQuestion, TooLarge
from faultlens_language.compiler.document import Compiler
from faultlens_language.model.elements import Event, RateDependency, exponential
from faultlens_language.model.gates import GateKind
from oracle import trees
from oracle.moves import clock_moves, first_waves, next_waves
from oracle.waves import Tree


def model_of(text, events=""):
    return Compiler().compile(text + "".join(f" {name} lambda=1;" for name in events)).model


def find(text, events="", time=1, **options):
    return find_cutsets(model_of("toplevel Top; " + text, events), None, time, Budget(), **options)


def minimal(sets):
    return {one for one in sets if not any(other < one for other in sets)}


@pytest.mark.parametrize("formulas", [40, pytest.param(400, marks=pytest.mark.slow)])
def test_random_formulas_against_their_truth_tables(formulas):
    rng = random.Random(3)
    for _ in range(formulas):
        formula = random_formula(rng)
        free = set(rng.sample(range(formula.variables), rng.choice([0, 0, formula.variables // 3])))
        kept = [v for v in range(formula.variables) if v not in free]
        expected = minimal({frozenset(v for v in kept if row[v]) for row in truth_table(formula) if row[-1]})
        store, family = minimal_sets(formula, formula.variables + len(formula.operators) - 1, Budget(), free)
        sizes = [len(each) for each in expected]
        assert store.count_by_order(family) == {size: sizes.count(size) for size in sizes}, formula
        chances, most = rng.choices([0, 1e-9, 0.1, 0.3, 0.7, 1], k=formula.variables), rng.randrange(4)
        for root, wanted in (family, expected), (store.up_to_order(family, most), expected):
            found = list(store.likeliest(root, chances))
            wanted = [each for each in wanted if root == family or len(each) <= most]
            assert sorted(found) == sorted(map(sorted, wanted)), formula
            products = [math.prod(chances[v] for v in each) for each in found]
            assert products == pytest.approx(sorted(products, reverse=True), abs=0)


def working_orders(model):
    """Every order in which events first show on a path to the top event, with each free to fail."""
    elements = {
        name: Event(name, (exponential(1.0),) * len(each.stages)) if isinstance(each, Event) else each
        for name, each in model.elements.items()
        if not isinstance(each, RateDependency)
    }
    tree = Tree(replace(model, elements=elements))
    shows_at = {name: len(event.stages) for name, event in tree.events.items()}
    for gate in tree.gates.values():
        if gate.kind is GateKind.LEVEL:
            shows_at[gate.inputs[0]] = min(shows_at[gate.inputs[0]], gate.threshold)
    stack, seen, orders = [(state, ()) for _, (state,) in first_waves(tree)], set(), set()
    while stack:
        state, order = item = stack.pop()
        if model.top in state.failed:
            orders.add(order)
        elif item not in seen:
            seen.add(item)
            if moves := next_waves(tree, state):
                stack += [(end, order) for _, (end,) in moves]
                continue
            for _, (end,) in clock_moves(tree, state):
                begun = [
                    name for name, level in shows_at.items() if state.wear[name] < level <= end.wear[name]
                ]
                stack.append((end, (*order, *begun)))
    return orders


def check_against_the_oracle(text):
    model = model_of(text)
    orders = working_orders(model)
    expected = minimal(set(map(frozenset, orders)))
    found = find_cutsets(model, None, 1, Budget(), limit=100)
    assert {frozenset(each.events) for each in found.cutsets} == expected
    assert found.count == len(expected)
    assert set(single_points_of_failure(model, Budget())) == {e for s in expected if len(s) == 1 for e in s}
    small = find_cutsets(model, None, 1, Budget(), max_order=2, limit=0)
    assert small.count == sum(len(each) <= 2 for each in expected)
    for each in found.cutsets:
        works = {order for order in orders if set(order) == set(each.events)}
        every = set(itertools.permutations(each.events))
        if each.sequences:
            seen = each.sequences[0]
            every = {order for order in every if tuple(e for e in order if e in seen) in each.sequences}
        assert every == works or each.sequence_count > len(each.sequences)
        others = {
            name: Event(name, (exponential(0.0),) * len(event.stages))
            for name, event in model.elements.items()
            if isinstance(event, Event) and name not in each.events
        }
        alone = replace(model, elements={**model.elements, **others})
        assert each.probability == pytest.approx(oracle.unreliability(alone, 1), rel=1e-6, abs=1e-15)


@pytest.mark.slow
@settings(max_examples=60, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(trees.trees(events=4) | trees.trees(events=4, automaton=True))
def test_random_dynamic_trees_against_the_independent_solver(text):
    check_against_the_oracle(text)


def test_a_count_beyond_64_bits_is_exact():
    groups = [f"G{g} or {' '.join(f'E{g}_{e}' for e in range(10))};" for g in range(30)]
    events = [f"E{g}_{e} prob={0.5 if e == 7 else 0.1};" for g in range(30) for e in range(10)]
    found = find(f"Top and {' '.join(f'G{g}' for g in range(30))};" + "".join(groups + events), limit=2)
    assert (found.count, found.by_order, found.fault_tolerance) == (10**30, {30: 10**30}, 29)
    assert [each.probability for each in found.cutsets] == pytest.approx([0.5**30, 0.5**29 / 10], abs=0)


def test_a_large_vote():
    names = [f"E{number}" for number in range(100)]
    assert find(f"Top vot50 {' '.join(names)};", names).count == math.comb(100, 50)


@pytest.mark.slow
def test_a_long_chain():
    chain = "".join(f"G{n} {'or' if n % 2 else 'and'} E{n} G{n + 1};" for n in range(1, 3000))
    found = find(f"Top or G1; G3000 prob=0.5; {chain}", [f"E{n}" for n in range(1, 3000)], max_order=3)
    assert found.by_order == {1: 1, 2: 1, 3: 1}


def test_numbers_never_change_the_sets():
    found = find("Top or G C; G and A B; A prob=0; B prob=1; C lambda=0; Link pdep=0 D C;", "D")
    assert {each.events for each in found.cutsets} == {("A", "B"), ("C",), ("D",)}
    assert [each.probability for each in found.cutsets] == [0, 0, 0]


def test_the_ranking_follows_the_time():
    text = "Top or Pair C; Pair and A B; C prob=0.01;"
    assert find(text, "AB", time=0.01).cutsets[0].events == ("C",)
    assert find("mission 5; " + text, "AB", time=None).cutsets[0].events == ("A", "B")


def test_a_set_whose_order_makes_it_unlikely_ranks_lower():
    found = find("Top or Row D; Row pand A B C; D prob=0.2;", "ABC", time=math.inf, limit=1)
    assert (found.cutsets[0].events, found.likeliest) == (("D",), True)


def test_orders_that_exclude_each_other_give_no_set():
    found = find("Top and X Y; X pand A B; Y pand B A;", "AB")
    assert (found.count, found.fault_tolerance) == (0, None)


def test_a_shared_spare():
    (found,) = find("Top and Left D; Left wsp A S; Right wsp B S; Apart mutex S D;", "ABSD").cutsets
    assert (found.events, found.sequence_count) == (("A", "B", "D"), 3)
    assert all(order.index("B") < order.index("A") for order in found.sequences)


def test_repair_lowers_the_probability_of_a_set_and_leaves_the_sets_alone():
    text = "Top and A B; A lambda=1 repair=5; B lambda=1 repair=5;"
    (found,) = find(text, time=1e-2, metric="unreliability").cutsets
    assert found.events == ("A", "B")
    # To third order in t, with λ = 1 and μ = 5: λ²t² (1 − (3λ + μ) t / 3).
    assert found.probability == pytest.approx(1e-4 * (1 - 8e-2 / 3), rel=1e-3)


def test_limits():
    with pytest.raises(BadQuestion, match="limit"):
        find("Top or A;", "A", limit=-1)
    names = [f"E{number}" for number in range(60)]
    model = model_of(f"toplevel Top; Top pand Most A; Most vot30 {' '.join(names)};", [*names, "A"])
    with pytest.raises(TooLarge):
        find_cutsets(model, None, 1, Budget(0.2))
    assert single_points_of_failure(model, Budget()) == ()
