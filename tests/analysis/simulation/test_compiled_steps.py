"""The compiled loop against the step function and the NumPy engine, on random trees."""

import os
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, reject
from hypothesis import strategies as st

from analysis.asking import seeded
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.goals import Charge
from faultlens_analysis.core.results import Unsupported
from faultlens_analysis.net.nodes import NodeKind
from faultlens_analysis.net.translation import translate
from faultlens_analysis.semantics.batch import Batch as States
from faultlens_analysis.semantics.step import Stepper
from faultlens_analysis.semantics.stocks import stocks_of
from faultlens_analysis.simulation.compiled.sampler import Batch, CompiledSampler
from faultlens_analysis.simulation.sampler import Chunk, Sampler
from faultlens_analysis.simulation.scores import Experiment, Measure
from faultlens_language.compiler.document import Compiler
from oracle.mixed import mixed_trees
from oracle.repairable import maintained_trees, repairable_trees
from oracle.trees import EVERYTHING, RESTRICTIONS, trees

EXAMPLES = int(os.environ.get("FAULTLENS_EXAMPLES", 60))
FEATURES = EVERYTHING - RESTRICTIONS
TREES = st.one_of(
    trees(FEATURES),
    repairable_trees(FEATURES),
    repairable_trees(FEATURES, events=6),
    maintained_trees(FEATURES),
    maintained_trees(FEATURES, fixed=True),
    mixed_trees(),
)
GIVEN_BACK = """toplevel T; T and G H K; G csp A S; H wsp B S R; K wsp C R S;
Crew repairbox_fcfs crews=2 C A B S R; A lambda=1 repair=2; B lambda=2 repair=2; C lambda=2 repair=3;
S lambda=1 dorm=0.5 repair=4; R lambda=1 repair=1;"""
TIES = """toplevel T; T pand A B; A fail~dirac(0.3) repair~dirac(0.2); B fail~dirac(0.4) repair~dirac(0.1);
C fail~dirac(0.5); Look inspection every=0.1 then=(Fix) C; Fix repair duration=0.2 C;
New repair every=0.25 C;"""
AGEING = """toplevel T; T or G C; G wsp A B; A fail~weibull(2, 1) repair~lognormal(-1, 0.8);
B fail~gamma(0.7, 1) dorm=0.3 repair~uniform(0, 1); C fail~normal(1, 1) repair~dirac(0.2); D rdep=3 A C;
Crew repairbox_priority B C A; New repair every=0.7 C;"""
STOCKED = """toplevel T; T 2of4 A B C D; A lambda=2 repair=5; B fail~weibull(2, 0.5) repair~dirac(0.1);
C lambda=3; D fail~uniform(0, 1); Crew repairbox_preemptive A B; Store stock size=2 lead=0.4 D A B C;
Look inspection every=0.25 then=(Fix) C; Fix repair C; Planned repair age=0.5 duration=0.05 D;
Shelf stock size=1 lead=0 C D;"""


def samplers(text, measure, edges):
    """Both engines, with a charge of its own on every node but the timers, whose idle ticks are skipped."""
    if (model := Compiler().compile(text).model) is None:
        reject()
    translation = translate(model)
    net, root = translation.net, translation.root(model.top)
    scored = [index for index, node in enumerate(net.nodes) if node.kind != NodeKind.TIMER]
    scored = [index for index in scored if net.nodes[index].kind != NodeKind.TICKET]
    charges = {
        Measure.TOTAL: (*(Charge(index, 1, 0.37, str(index)) for index in scored), Charge(root, 1, 0, None)),
        Measure.BEING_DOWN: (Charge(root, 0, 1),),
    }.get(measure, (Charge(root, 1, 0),))
    plain = Sampler(net, Experiment(measure, charges, np.array(edges, float)), seed=1)
    return plain, CompiledSampler.of(plain, Budget()) or reject()


def state_of(net, batch):
    """The loop's state as the step function writes it: a ticket's memory is its place in the queue."""
    states, nodes = States.blank(net, 1), batch.nodes[: len(net.nodes)]
    states.down[:, 0], states.memory[:, 0] = nodes["down"], nodes["memory"]
    for box in net.of_kind(NodeKind.FCFS_BOX, NodeKind.STOCK):
        for place, ticket in enumerate(batch.listed(nodes["queue"][box], "queue"), 1):
            states.memory[ticket] = place
    for stock in stocks_of(net):
        if stock.memoryless:  # its open orders come first
            states.down[stock.orders] = np.sort(states.down[stock.orders], axis=0)[::-1]
    return states


@pytest.mark.slow
@seeded(EXAMPLES)
@example(GIVEN_BACK)
@example(TIES)
@example(STOCKED)
@given(TREES)
def test_each_step_leads_to_a_state_that_the_step_function_allows(text):
    plain, compiled = samplers(text, Measure.FIRST_FAILURE, [1e3])
    net, budget = plain.net, Budget()
    endless = replace(plain, experiment=plain.experiment._replace(measure=Measure.TOTAL))
    stepper = Stepper(net)
    orders = [each for stock in stocks_of(net) if stock.memoryless for each in stock.orders]
    clocks = ~np.isin(stepper.clocks.nodes, orders)
    try:
        batch = Batch(replace(compiled, plain=endless), Chunk(0, 1), budget)
    except Unsupported:  # its first instant never ends
        reject()
    batch.advance(0)
    for _ in range(30):
        before = state_of(net, batch)
        try:
            if not batch.advance(1):
                break
        except Unsupported as error:
            if "stands still" in str(error):
                break
            rows = np.searchsorted(stepper.clocks.nodes, batch.listed(batch.states["due"][0], "next_other"))
            with pytest.raises(Unsupported):
                stepper.fire(before, rows, 0 * rows, budget)
            break
        rows = np.searchsorted(stepper.clocks.nodes, batch.listed(batch.states["due"][0], "next_other"))
        if stepper.clocks.nodes[rows[0]] in orders:
            rows -= orders.index(stepper.clocks.nodes[rows[0]])
        assert stepper.clocks.speeds(before)[rows].all()
        try:
            allowed = stepper.fire(before, rows, 0 * rows, budget).states
        except Unsupported:  # with other coins, this instant never ends
            break
        after = state_of(net, batch)
        assert (allowed.packed() == after.packed()).all(axis=0).any()
        speeds = batch.nodes["speed"][stepper.clocks.nodes]
        assert speeds[clocks] == pytest.approx(stepper.clocks.speeds(after)[clocks, 0])


@pytest.mark.slow
@seeded(EXAMPLES)
@example(GIVEN_BACK, Measure.TOTAL)
@example(TIES, Measure.TOTAL)
@example(AGEING, Measure.TOTAL)
@example(AGEING, Measure.LIFE)
@example(STOCKED, Measure.TOTAL)
@given(TREES, st.sampled_from([Measure.TOTAL] * 3 + list(Measure)))
def test_the_same_lifetimes_give_the_same_scores_in_both_engines(text, measure):
    plain, compiled = samplers(text, measure, [0, 1.3, 3])
    nodes = plain.net.nodes
    if any(
        each.kind == NodeKind.RANDOM_BOX or (each.kind == NodeKind.COIN and 0 < each.number < 1)
        for each in nodes
    ):
        reject()  # the engines toss differently
    if any(stock.memoryless and stock.orders[1:] for stock in stocks_of(plain.net)):
        reject()  # one of them sorts its orders
    try:
        expected = plain(Chunk(5, 12), Budget())
    except Unsupported:
        with pytest.raises(Unsupported):
            compiled(Chunk(5, 12), Budget())
        return
    found = compiled(Chunk(5, 12), Budget())
    assert found.sums == pytest.approx(expected.sums, rel=1e-4, abs=1e-5)
    assert found.products == pytest.approx(expected.products, rel=1e-4, abs=1e-5)
    for heading in found.parts.keys() | expected.parts.keys():
        one, other = (tally.parts.get(heading, 0 * tally.sums[:1]) for tally in (found, expected))
        assert one - other == pytest.approx(0, abs=1e-3), heading
