"""No fix of a hint on an automaton changes any metric, says the independent solver."""

import itertools
import math
import random
from collections import Counter

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import oracle
from analysis.asking import seeded
from faultlens_language.base.text import apply_edits
from faultlens_language.model.elements import Automaton, Change, Event, Gate, Model
from faultlens_language.model.gates import GateKind
from language.marks import compiled, model_of
from oracle.repairable import repairable_trees
from oracle.trees import EVERYTHING, STATIC, trees

HINTS = {"mergeable-states", "never-fires", "needless-fail-state", "unreachable-state"}
# Few features, so that spares, ties and dependents that recover meet often.
TYING = STATIC | {"spare", "fdep", "fxdep", "pdep", "prob", "not"}


def with_automaton(text: str, chance: random.Random) -> str:
    """An event mostly gets one answer in all states, as people write it, so that states are often alike."""
    text = text.partition("recovery")[0]
    elements = model_of(text).elements.values()
    events = [each.name for each in elements if isinstance(each, Event)]
    gates = [each for each in elements if isinstance(each, Gate) and each.kind is GateKind.SPARE]
    claims = [(gate.name, spare) for gate in gates for spare in gate.inputs[1:]]
    assume(claims)
    named = chance.random() < 0.5
    actions = [f"claim({gate}, {spare})" for gate, spare in claims] * 3
    actions += [f"free({spare})" for _, spare in claims] * named
    states, usual, lines = ["q0"], dict[str, list[str]](), dict[object, str]()
    for number in range(chance.randint(2, 8)):
        changes = sorted(chance.sample(events, chance.choice([1, 1, 1, 2])))
        guard = ", ".join(f"repaired({name})" if chance.random() < 0.15 else name for name in changes)
        done = chance.sample(actions, chance.choice([0, 1, 1, 2]))
        done = usual.setdefault(guard, done) if chance.random() < 0.7 else done
        source = chance.choice(states) if chance.random() < 0.93 else "lost"
        target = chance.choice([*states, source, *[f"q{len(states)}"] * 3])
        states = list(dict.fromkeys([*states, target]))
        step = f"{source} -> {target} /* inside {number} */ on {guard}{' do ' * bool(done)}{', '.join(done)};"
        lines[source, guard] = f"  {step} // beside {number}\n"
    controls = f" for {', '.join(gate.name for gate in gates)}" * named
    return f"{text}recovery Plan{controls} {{\n  initial q0;\n{''.join(lines.values())}}}\n"


def metrics(model: Model) -> list[float]:
    """Also of each controlled gate, since the top event may hide a difference."""
    found = [oracle.mttf(model), oracle.unavailability(model), oracle.cost(model, 0.7)]
    return found + [oracle.failures(model, 0.7, gate) for gate in sorted(model.automata[0].gates)]


def comments(text: str) -> list[str]:
    return sorted(span.of(text) for span in compiled(text).comments)


def check_fixes(text: str, applied: Counter[str]) -> None:
    document = compiled(text)
    fixes = [(each.code, fix) for each in document.diagnostics if each.code in HINTS for fix in each.fixes]
    assume(fixes)
    try:
        expected = metrics(model_of(text))
    except NotImplementedError:
        assume(False)
    for code, fix in fixes:
        fixed = apply_edits(text, fix.edits)
        assert comments(fixed) == comments(text)
        assert metrics(model_of(fixed)) == pytest.approx(expected, rel=1e-8, abs=1e-12), (code, fixed)
        applied[code] += 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "examples"),
    [
        (trees(TYING, events=4, gates=3, automaton=True), 20),
        (trees(EVERYTHING, events=4, gates=3, automaton=True), 10),
        (repairable_trees(TYING, frozenset({"priority"}), events=3), 15),
    ],
    ids=["ties", "everything", "repair"],
)
def test_fixes_leave_all_metrics_unchanged(source: st.SearchStrategy[str], examples: int) -> None:
    applied = Counter[str]()

    @seeded(examples)
    @given(source, st.integers(0, 2**32))
    def check(tree: str, seed: int) -> None:
        check_fixes(with_automaton(tree, random.Random(seed)), applied)

    check()
    assert len(applied) >= 3, applied


@pytest.mark.slow
def test_an_answer_to_an_unanswered_failure_is_valid() -> None:
    @seeded(15)
    @given(trees(TYING - {"not"}, events=5, gates=3, automaton=True), st.integers(0, 2**32))
    def check(tree: str, seed: int) -> None:
        text = with_automaton(tree, random.Random(seed))
        found = [each for each in compiled(text).diagnostics if each.code == "unanswered-failure"]
        assume(found)
        before = oracle.mttf(model_of(text))
        for fix in (fix for each in found for fix in each.fixes):
            after = model_of(apply_edits(text, fix.edits))
            if "on purpose" in fix.title:
                assert math.isclose(oracle.mttf(after), before)

    check()


def answers(automaton: Automaton, waves: list[str]) -> list[object]:
    table = {(step.source, frozenset(step.guard)): step for step in automaton.transitions}
    seen = {change.element for step in automaton.transitions for change in step.guard}
    state, done = automaton.initial, list[object]()
    for wave in waves:
        step = table.get((state, frozenset(Change(name) for name in wave if name in seen)))
        state = step.target if step else state
        done.append(step.actions if step else ())
    return done


@pytest.mark.slow
def test_merged_states_answer_every_order_of_failures_alike() -> None:
    """Definition 5.2 of the thesis, on automata with more states than the solver has time for."""
    tree = "toplevel G; G csp X S1 S2; X or A B C D; F fdep P A B; P lambda=1; S1 lambda=1; S2 lambda=1;"
    tree += "".join(f"{name} lambda=1;" for name in "ABCD")
    orders = [*itertools.permutations("ABCD"), *itertools.permutations(["AB", "C", "D"])]
    chance, merges = random.Random(0), 0
    for _ in range(120):
        steps = {
            f"q{source} -> q{chance.randint(max(source - 1, 0), min(source + 3, 6))} on {guard}"
            + chance.choice(["", *[f" do claim(G, S{1 + (guard < 'C')})"] * 3, " do claim(G, S1)"])
            for source in range(6)
            for guard in chance.sample(["A", "B", "C", "D", "A, B"], chance.randint(1, 3))
        }
        text = f"{tree} recovery R for G {{ initial q0; {'; '.join(sorted(steps))}; }}"
        document = compiled(text)
        (before,) = document.model.automata
        for each in document.diagnostics:
            if each.code in ("mergeable-states", "needless-fail-state"):
                (after,) = model_of(apply_edits(text, each.fixes[0].edits)).automata
                assert len(after.states) < len(before.states)
                assert all(answers(after, order) == answers(before, order) for order in orders), text
                merges += 1
    assert merges > 50
