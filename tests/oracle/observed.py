"""Hypothesis strategies that draw small trees with observers, and automata that read their reports."""

from hypothesis import strategies as st

from oracle.repairable import REPAIR, Workplan
from oracle.trees import DEPENDENCIES, STATIC, Sketch

PLAIN = STATIC | {"spare"}
USUAL = PLAIN | DEPENDENCIES | {"pand", "por", "delay", "phases", "prob"}


def add_observers(sketch, top, most=3):
    """Returns all that a guard may name, the likeliest to matter more than once."""
    elements = [*sketch.events, *sketch.inputs]
    links = [name for name, _, _ in sketch.statements if name.startswith("D")]
    useful = [top, *sketch.spares(), *(sketch.inputs[gate][0] for gate in sketch.spares())]
    named = []
    for number in range(sketch.one(range(1, most + 1))):
        watched = list(dict.fromkeys(sketch.some([*useful, *elements, *links] if number else useful, 1, 2)))
        needs = sketch.some(elements, 1, 2) if sketch.one([False, False, True]) else []
        rate = f"obsRate={sketch.one([0, 0, 0, 4, 1])}"
        sketch.statements.append((f"O{number}", "observer", [*watched, rate, *needs]))
        named += watched * 2 + ([f"O{number}"] if needs else [])
    return named


def automaton(sketch, name, gates, named, timed):
    claims = [(gate, spare) for gate in gates for spare in sketch.inputs[gate][1:]]
    actions = [f"claim({gate}, {spare})" for gate, spare in claims] * 3
    actions += [f"free({spare})" for _, spare in claims]
    states, steps = ["q0", "q0", "q1", "q1", "q2"], {}
    for number in range(sketch.one(range(1, 8))):
        heard = sorted(set(sketch.some(named, 1, sketch.one([1, 1, 2]))))
        guard = ", ".join(sketch.one([each, each, each, f"repaired({each})"]) for each in heard)
        source, done = sketch.one(states), ", ".join(sketch.some(actions, sketch.one([1, 1, 1, 0]), 3))
        if not number:  # or most automata would never do anything
            source, guard, done = "q0", named[0], ", ".join(sketch.some(actions[: len(claims)], 1, 3))
        steps[source, f"on {guard}"] = sketch.one(states), f" do {done}" if done else ""
    for source in sketch.some(["q0", "q1", "q2"], 1, 2) if timed else ():
        steps[source, f"after {sketch.one([0.3, 0.7])}"] = sketch.one(states), ""
    lines = (f"  {source} -> {target} {when}{done};\n" for (source, when), (target, done) in steps.items())
    return f"recovery {name} for {', '.join(gates)} {{\n  initial q0;\n{''.join(lines)}}}\n"


def automata(sketch, named, timed, every_gate):
    """One or two. Without `every_gate`, some gates may keep the default rule."""
    spares = sketch.spares()
    gates = sketch.some(spares, len(spares) if every_gate else 1, len(spares))
    cut = sketch.one([len(gates), len(gates), 1])
    groups = filter(None, (gates[:cut], gates[cut:]))
    return "".join(automaton(sketch, f"Plan{at}", each, named, timed) for at, each in enumerate(groups))


@st.composite
def observed_trees(draw, features=USUAL, repair=False, events=4, plans=1, timed=False, every_gate=True):
    """A tree with a spare gate, and `plans` texts, any one of which may be added to it as its automata."""
    sketch = Sketch(draw, frozenset(features), most_phases=2)
    for number in range(draw(st.integers(2, events))):
        sketch.add_event(f"E{number}")
    sketch.kinds["G0"], sketch.inputs["G0"] = "spare", sketch.some(sketch.events, 2, 3)
    sketch.statements.append(("G0", "wsp", sketch.inputs["G0"]))
    count = draw(st.integers(1, 4))
    for number in range(1, count):
        sketch.add_gate(f"G{number}", last=number == count - 1)
    top = f"G{count - 1}"
    if sketch.one([True, False]):
        sketch.add_dependencies(2, recovers=True)
    sketch.add_restrictions()
    named = add_observers(sketch, top)
    if repair:
        plan = Workplan(sketch, REPAIR)
        plan.features.add("observations")
        plan.add_costs()
        plan.add_repair_times(1, events)
    return sketch.text(top), *(automata(sketch, named, timed, every_gate) for _ in range(plans))
