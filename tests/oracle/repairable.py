"""Hypothesis strategies that draw small Markov trees with repair or maintenance, as source text.

A few have an instant that never ends, or many states: the solver then raises NotImplementedError.
"""

from hypothesis import strategies as st

from oracle.trees import DEPENDENCIES, EVERYTHING, STATIC, Sketch

BOXES = frozenset({"priority", "preemptive", "fcfs", "random"})
REPAIR = BOXES | {"erlang", "observations", "last"}
MAINTENANCE = frozenset({"module", "inspection", "periodic", "corrective"})
# `best_availability` and `best_mttf` cover every tree that is drawn from these.
SYNTHESIS = STATIC | DEPENDENCIES | {"spare", "pand"}


class Workplan:
    """Adds repairs, crews, maintenance and costs to a sketch."""

    def __init__(self, sketch, features, fixed=False):
        self.sketch, self.one, self.some, self.fixed = sketch, sketch.one, sketch.some, fixed
        self.features = set(self.some(sorted(features), 1, 3))
        self.elements = [*sketch.events, *sketch.inputs]

    def sometimes(self, feature):
        return feature in self.features and self.one([False, True])

    def extend(self, name, words):
        statements = self.sketch.statements
        statements[:] = [(n, f"{w} {words}" if n == name else w, listed) for n, w, listed in statements]

    def add_costs(self):
        for name in self.some(self.elements, 1, 3):
            self.extend(name, self.one(["cost=3", "downtime_cost=5", "cost=7 downtime_cost=2"]))

    def add_repair_times(self, least, most):
        mended = self.some(self.sketch.events, least, most)
        for name in mended:
            words = f"repair={self.one([2, 5, 0.5])}"
            if self.sometimes("erlang"):
                words = "repair~erlang(2, 3)"
            elif self.sometimes("observations"):
                words = self.one(["", f"{words} "]) + f"repair=4 observations {self.one(self.elements)}"
            self.extend(name, words)
        for name, kind in self.sketch.kinds.items():
            if kind == "pand" and self.sometimes("last"):
                self.extend(name, "recover=last")
        for policy in sorted(self.features & BOXES):
            if served := self.some(mended, 2, 4):
                mended = [name for name in mended if name not in served]
                words = f"repairbox_{policy} crews={self.one([1, 1, 2])}"
                self.sketch.statements.append((f"Crew_{policy}", words, served))

    def add_stock(self):
        size, lead = self.one([(1, "exponential(1)"), (2, "exponential(0.5)"), (1, "erlang(2, 3)")])
        words = f"stock size={size} lead~{lead} cost=17"
        self.sketch.statements.append(("Store", words, self.some(self.sketch.events, 1, 2)))

    def period(self):
        if self.fixed:
            period = self.one([0.5, 0.25, 0.75, 1])
            return f"every={period} {self.one(['', '', f'first={period / 2}', 'first=0.125'])}"
        return f"every~{self.one(['exponential(2)', 'exponential(0.5)', 'erlang(2, 3)'])}"

    def reset(self, name):
        levels = self.sketch.phases.get(name, 1)
        to = self.one(range(levels))
        return name + self.one(["", f"->{to}", f"@{self.one(range(to + 1, levels + 1))}->{to}"])

    def add_repair(self, name, start):
        duration = self.one(["", "", "duration~exponential(4)", "duration~erlang(2, 6)"])
        words = f"repair {start} {duration} cost=11 {'cost_rate=13' if duration else ''}"
        self.sketch.statements.append((name, words, [*map(self.reset, self.some(self.sketch.events, 1, 3))]))

    def add_maintenance(self):
        sketch = self.sketch
        if "corrective" in self.features:
            self.add_repair("Fix", f"when={self.one(self.elements)}")
        if "periodic" in self.features:
            self.add_repair("Overhaul", self.period())
        if "inspection" in self.features:
            self.add_repair("Swap", "")
            starts = self.one(["Swap", "Swap, Fix"]) if "corrective" in self.features else "Swap"
            detect = self.one(["", "detect=0.6"])
            conditions = [sketch.condition(name) for name in self.some(self.elements, 1, 2)]
            sketch.statements.append(
                ("Round", f"inspection {self.period()} {detect} cost=1 then=({starts})", conditions)
            )
        if "module" in self.features:
            covered = self.some(sketch.events, 1, 3)
            for name in self.some(covered, 1, 3):
                self.extend(name, f"interval={self.one(range(1, sketch.phases.get(name, 1) + 1))}")
            words = ("" if self.fixed else self.one("12")) + self.one(["insp2", "insp1", "rep1"])
            sketch.statements.append(("Module", words, covered))


def with_repair_guards(sketch, automaton):
    """Turns some of the failures in the guards into repairs."""
    lines = automaton.splitlines(keepends=True)
    extra = [line.replace(" on E", " on repaired(E", 1) for line in lines if " on E" in line]
    extra = [line[: line.index("(E") + 3] + ")" + line[line.index("(E") + 3 :] for line in extra]
    frees = [f"free({spare})" for gate in sketch.spares() for spare in sketch.inputs[gate][1:]]
    frees = [each for each in frees if f", {each[5:]}" in automaton]
    for at, line in enumerate(extra):
        if frees and sketch.one([True, False]):
            extra[at] = f"{line.partition(' do ')[0].rstrip().rstrip(';')} do {sketch.one(frees)};\n"
    return "".join([*lines[:-1], *extra, *lines[-1:]])


@st.composite
def repairable_trees(draw, features=EVERYTHING, repair=REPAIR, events=4, automaton=False):
    sketch = Sketch(draw, frozenset(features), most_phases=2)
    top = sketch.fill(events, gates=3, automaton=True)
    plan = Workplan(sketch, repair)
    plan.add_costs()
    plan.add_repair_times(2, events)
    return sketch.text(top) + (with_repair_guards(sketch, sketch.automaton()) if automaton else "")


@st.composite
def maintained_trees(draw, features=EVERYTHING, maintenance=MAINTENANCE, events=3, fixed=False):
    """With `fixed`, the periods are fixed; otherwise they are exponential or Erlang."""
    sketch = Sketch(draw, frozenset(features))
    sketch.features |= features & {"phases", "level"}
    top = sketch.fill(events, gates=2, automaton=True)
    plan = Workplan(sketch, maintenance, fixed)
    plan.add_costs()
    plan.add_maintenance()
    # The engine refuses several repair times under a module.
    Workplan(sketch, REPAIR - {"observations"} if "module" in plan.features else REPAIR).add_repair_times(
        0, 2
    )
    return sketch.text(top)
