"""The player against the independent solver, on random trees and random steps."""

import os

import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

from analysis.asking import model_of, seeded
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.scenarios.player import play
from faultlens_language.model.elements import is_helper
from faultlens_language.model.scenarios import FailStep, Failure, RepairStep, ReportStep, WaitStep
from faultlens_language.model.steps import scenario_text
from oracle.chain import EndlessInstant
from oracle.observed import observed_trees
from oracle.playing import Impossible, Play
from oracle.repairable import maintained_trees, repairable_trees
from oracle.trees import trees

EXAMPLES = int(os.environ.get("FAULTLENS_EXAMPLES", "50"))
TREES = {
    "plain": trees(),
    "automata": trees(automaton=True),
    "crews": repairable_trees(automaton=True),
    "ticks": maintained_trees(fixed=True),
    "observers": observed_trees(repair=True).map("".join),
}


def draw_step(draw, oracle):
    tree, state = oracle.tree, oracle.state

    def some(names):
        return tuple(draw(st.lists(st.sampled_from(names), min_size=1, max_size=2, unique=True)))

    whole = [name for name, event in tree.events.items() if state.wear[name] < len(event.stages)]
    in_a_seq = {name for each in tree.restrictions if not each.exclusive for name in each.inputs}
    wearing = [n for n in whole if state.wear[n] + 1 < len(tree.events[n].stages) and n not in in_a_seq]
    slow = [name for each in tree.reports.observers if each.rate for name in each.watched]
    unreported = [name for name in slow if tree.reports.is_failed(state, name) != (name in state.reported)]
    kinds = {
        "fail": 3 * bool(whole),
        "repair": 1,
        "wear": bool(wearing),
        "report": 2 * bool(unreported),
        "wait": 2 * bool(oracle.ticks),
    }
    match draw(st.sampled_from([kind for kind, weight in kinds.items() for _ in range(weight)])):
        case "fail":
            return FailStep(tuple(map(Failure, some(whole))))
        case "wear":
            return FailStep(tuple(Failure(name, state.wear[name] + 1) for name in some(wearing)))
        case "repair":
            return RepairStep(some([name for name in tree.events if state.wear[name]] or [*tree.events]))
        case "report":
            return ReportStep(some(unreported))
    return WaitStep(draw(st.sampled_from([0.25, 0.5, 1, 3, 10])))


@pytest.mark.slow
@pytest.mark.parametrize("family", TREES)
@seeded(EXAMPLES)
@given(st.data())
def test_each_step_reaches_the_state_of_the_oracle(family, data):
    model, steps, states, impossible = model_of(data.draw(TREES[family])), [], [], False
    try:
        oracle = Play(model)
        states.append((oracle.state, oracle.top_failed))
        for _ in range(7):
            steps.append(draw_step(data.draw, oracle))
            oracle.take(steps[-1])
            states.append((oracle.state, oracle.top_failed))
    except Impossible:
        impossible = True
    except EndlessInstant:
        reject()
    tree = oracle.tree
    for count, (expected, top_failed) in enumerate(states):
        playback, shown = play(model, steps[:count], Budget()), scenario_text("S", steps[:count], None)
        state = playback.state
        assert playback.problem is None, shown
        assert {*state.failed} == {name for name in expected.failed if not is_helper(name)}, shown
        assert (state.uses, state.automata) == (expected.using, expected.places), shown
        assert {*state.reported} == expected.reported.intersection(tree.reports.watched), shown
        assert tree.events.keys() - state.dormant == tree.events.keys() & expected.active, shown
        free = {name for name in state.levels if name not in expected.failed}
        assert {n: state.levels[n] for n in free} == {n: expected.wear[n] for n in free}, shown
        if all(box.policy != "random" for box in tree.workshop.boxes.values()):
            waiting = (tree.workshop.ready(expected) & tree.workshop.boxed) - expected.served
            assert {*state.queued} == waiting, shown
        waves = [*playback.start, *(wave for step in playback.steps for wave in step.waves)]
        assert any(wave.path for wave in waves) == top_failed, shown
    if impossible:
        assert play(model, steps, Budget()).problem.code == "impossible-step"
