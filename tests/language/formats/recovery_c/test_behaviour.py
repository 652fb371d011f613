"""The compiled C code, beside the independent solver and on the scenarios of a file."""

import random
from pathlib import Path

import pytest
from hypothesis import assume, given

import faultlens
from analysis.asking import model_of, seeded
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.scenarios.player import Player
from faultlens_language.model.scenarios import ExpectStep, FailStep, ReportStep, WaitStep
from language.formats.recovery_c.host import needs_compiler, running
from oracle.moves import next_waves
from oracle.observed import PLAIN, observed_trees
from oracle.plant import Plant
from oracle.repairable import repairable_trees
from oracle.state import Table
from oracle.trees import DEPENDENCIES
from oracle.waves import Tree

pytestmark = [needs_compiler, pytest.mark.slow]

EXAMPLES = Path(__file__).parents[4] / "examples"
DRAWN = 12


def parts(names):
    return "".join(f"{name} lambda=1 repair=2;" for name in names)


POOL = "toplevel T; T or L R; L csp A C D; R csp B C D; A lambda=1 repair=2; D lambda=3 repair=1;" + parts(
    "BC"
)
ON_EVENTS = [
    # A gate on the default rule below a controlled gate wants the same spare, and so does one beside it.
    "toplevel T; T and Outer Side; Side wsp B S U; Outer wsp Both S U; Both or Inner A; Inner wsp A S;"
    "recovery R for Outer { initial p; p -> q on A do claim(Outer, U), claim(Outer, S);"
    "q -> p on repaired(A) do free(U), claim(Outer, S); p -> p on repaired(A) do free(S); }" + parts("ABSU"),
    # Two automata, nested controlled gates, ties from a dependency, and a gate that is held down.
    "toplevel T; T and G K; G wsp A M S; M wsp B S; K wsp V S; V 2of3 A B C; F fdep X A B; H fdep Y M;"
    "recovery R for G, M { initial p; p -> q on A, B do claim(M, S), claim(G, M); p -> p on A do claim(G, M);"
    "q -> p on repaired(A), repaired(B) do free(S), free(M); p -> p on B do claim(G, S); }"
    "recovery Q for K { initial p; p -> p on C do claim(K, S); p -> p on repaired(C) do free(S); }"
    + parts("ABCSXY"),
    # Wear levels and priority gates are signals. Spares pass between gates on the default rule.
    "toplevel T; T and G H J; G wsp P S U; P pand A B; H wsp W S U; W or C Oil>=1; J wsp D U S;"
    "Oil lambda=1 phases=2;" + parts("ABCDSU"),
    # Claims of the primary: a gate goes back to it only if it works.
    POOL + "recovery Q for L, R { initial p; p -> p on A do claim(L, C), claim(L, D);"
    "p -> p on B do claim(R, D), claim(R, B); p -> p on repaired(A) do claim(L, A), claim(R, D), claim(R, B);"
    "p -> p on repaired(C) do claim(L, C), claim(L, A), claim(R, C), claim(R, B); }",
    (EXAMPLES / "satellite.dft").read_text("utf-8").replace(" demand=0.01", ""),
]


def synthesised(text):
    return text + faultlens.synthesize(faultlens.parse(text)).recovery


def drawn(strategy):
    texts = {}

    @seeded(3 * DRAWN)
    @given(strategy.map("".join))
    def collect(text):
        assume("recovery" in text)
        texts[text] = None

    collect()
    return sorted(texts, key=len)[-DRAWN:]


def flipped(tree, state, names):
    wear = {name: 0 if state.wear[name] else len(tree.events[name].stages) for name in names}
    return state._replace(wear=Table(state.wear | wear))


def random_waves(tree, chance, count):
    state = tree.before_time()
    for _ in range(count):
        if moves := next_waves(tree, state):
            (state,) = chance.choice(moves)[1]
        else:
            names = chance.sample(sorted(tree.events), chance.choice([1, 1, 1, 2]))
            (state,) = tree.wave(state, flipped(tree, state, names))
        yield state


def test_on_events_it_switches_as_the_solver_does(tmp_path):
    texts = [*ON_EVENTS, synthesised(POOL), synthesised((EXAMPLES / "memory.dft").read_text("utf-8"))]
    texts += drawn(repairable_trees(PLAIN | DEPENDENCIES, frozenset({"priority"}), 5, automaton=True))
    switches = 0
    with running(tmp_path, [*map(model_of, texts)]) as exports:
        for text, export in zip(texts, exports, strict=True):
            tree = Tree(export.model)
            counted = {n for n, gate in tree.gates.items() if gate.traits.coherent or n in tree.spares}
            for seed in range(5):
                export.call("i")
                before, told = tree.before_time(), set()
                for state in random_waves(tree, random.Random(seed), 40):
                    down = {n for n in export.signals if n in (state.held if n in counted else state.failed)}
                    made = export.on_events(down - told, told - down)
                    assert (export.using, export.states) == (state.using, state.places), text
                    pairs = {gate: (before.using[gate], used) for gate, used in state.using.items()}
                    assert made == {gate: (old, new) for gate, (old, new) in pairs.items() if old != new}
                    before, told, switches = state, down, switches + len(made)
    assert switches > 500


class Mission:
    """The solver and an export that reads reports, in step."""

    def __init__(self, export):
        self.export, self.tree, self.now = export, Tree(export.model), 0.0
        self.state, self.timeouts = self.tree.before_time(), 0
        self.since = dict.fromkeys(self.state.places, 0.0)
        export.call("i")

    def wait(self, time):
        self.now += time
        for automaton in self.tree.automata:
            name, timed = automaton.name, {step.source: step for step in automaton.transitions if step.after}
            while (step := timed.get(self.state.places[name])) and self.since[name] + step.after <= self.now:
                self.state = self.state._replace(places=self.state.places.but(name, step.target))
                self.since[name] += step.after
                self.timeouts += 1

    def wave(self, changed):
        plant = Plant(self.tree)
        plant.begin(self.state, changed)
        self.export.on_reports(plant, self.now)
        (self.state,) = self.tree.wave(self.state, changed)
        self.since |= dict.fromkeys(self.state.restarted, self.now)
        assert (plant.now.using, self.export.states) == (self.state.using, self.state.places)
        return plant.now


def test_on_reports_and_timeouts_it_acts_as_the_solver_does(tmp_path):
    texts = [(EXAMPLES / f"observed-{name}.dft").read_text("utf-8") for name in ("retry", "timeout")]
    texts = [*map(synthesised, texts), *drawn(observed_trees(PLAIN, timed=True, every_gate=False))]
    switches = timeouts = 0
    with running(tmp_path, [*map(model_of, texts)]) as exports:
        for export in exports:
            for seed in range(8):
                mission, chance = Mission(export), random.Random(seed)
                for _ in range(20):
                    mission.wait(chance.choice([0.1, 0.1, 1, 9]) * chance.random())
                    tree, state = mission.tree, mission.state
                    failure = flipped(tree, state, [chance.choice(sorted(tree.events))])
                    changed = chance.choice([failure, *(each for _, each in tree.reports.late(state))])
                    switches += mission.wave(changed).using != state.using
                timeouts += mission.timeouts
    assert switches > 100 and timeouts > 100


SCENARIOS = """
toplevel T; T or L R; L csp A C D; R csp B C D; Cut fdep Power A B; Service repair every=10 C;
recovery Plan for L, R {
  initial p;
  p -> p on A do claim(L, C), claim(L, D);      p -> p on repaired(A) do free(D);
  p -> q on A, B do claim(L, D), claim(R, C);   q -> p on repaired(A), repaired(B) do free(C), free(D);
  p -> p on D do claim(L, C);
}
A lambda=1 repair=1; B lambda=1; C lambda=1; D lambda=1; Power lambda=1 repair=1;
scenario Outage { fail Power; expect L uses D, R uses C; repair Power; expect L uses A, R uses B; }
scenario Serviced { fail C; wait 11; fail A; expect L uses D; fail D; expect L uses C; }
"""
LATE = """
toplevel G; G csp A B C; Eye observer A obsRate=2; A lambda=1; B lambda=1; C lambda=1;
recovery Plan { initial p; p -> q after 2; p -> r on A do claim(G, B); q -> r on A do claim(G, C); }
scenario Early { fail A; wait 1.5; expect G uses A; report A; expect G uses B; }
scenario Late { fail A; wait 2; report A; expect G uses C; }
"""


def test_the_scenarios_of_a_file_hold_in_c(tmp_path):
    met = []

    def expect(step, using):
        if isinstance(step, ExpectStep):
            met.extend(using[each.gate] == each.spare for each in step.expectations)

    with running(tmp_path, [model_of(SCENARIOS), model_of(LATE)]) as (on_events, on_reports):
        for scenario in on_events.model.scenarios:
            on_events.call("i")
            for played in Player(on_events.model, scenario.steps, Budget(60)).play(scenario.steps).steps:
                for wave in played.waves:
                    signals = [each for each in wave.effects if each.element in "ABCD"]
                    failed = {each.element for each in signals if each.kind == "failed"}
                    on_events.on_events(
                        failed, {e.element for e in signals if e.kind in ("repaired", "recovered")}
                    )
                expect(played.step, on_events.using)
        for scenario in on_reports.model.scenarios:
            mission = Mission(on_reports)
            for step in scenario.steps:
                match step:
                    case WaitStep(time):
                        mission.wait(time)
                    case FailStep(failures):
                        plant = mission.wave(
                            flipped(mission.tree, mission.state, [e.event for e in failures])
                        )
                    case ReportStep(names):
                        plant = mission.wave(
                            mission.state._replace(reported=mission.state.reported ^ {*names})
                        )
                expect(step, plant.using)
    assert met == [True] * 9
