"""Hypothesis strategies that draw small valid trees without repair, as source text.

Events are called E0, E1, … and gates G0, G1, …; a copy in `symmetric_trees` adds _0, _1 or _2.
Warnings are allowed: overlapping spares, races and unused elements are where engines go wrong.
"""

from hypothesis import strategies as st

STATIC = frozenset({"and", "or", "vote"})
NEGATIONS = frozenset({"not", "xor"})
GATES = STATIC | NEGATIONS | {"pand", "por", "sand", "delay", "spare"}
DEPENDENCIES = frozenset({"fdep", "fxdep", "pdep", "rdep"})
RESTRICTIONS = frozenset({"seq", "mutex"})
EVENTS = frozenset({"phases", "level", "prob", "susceptible", "demand", "res"})
EVERYTHING = GATES | DEPENDENCIES | RESTRICTIONS | EVENTS
MONOTONE = EVERYTHING - NEGATIONS
# `best_mttf` covers every tree that is drawn from these.
SYNTHESIS = MONOTONE - RESTRICTIONS


class Sketch:
    """A tree in the making. Each statement is a name, its words, and the elements that it lists."""

    def __init__(self, draw, features, most_phases=3):
        self.draw, self.most_phases = draw, most_phases
        # A few features at a time meet each other more often than all of them at once.
        chosen = self.some(sorted(features - STATIC), 2, 7)
        self.features = (features & (STATIC | {"spare", "pand"})) | set(chosen)
        self.statements, self.events, self.phases, self.inputs, self.kinds = [], [], {}, {}, {}

    def one(self, options):
        return self.draw(st.sampled_from(list(options)))

    def some(self, options, least, most):
        left = list(options)
        count = self.draw(st.integers(min(least, len(left)), min(most, len(left))))
        return [left.pop(self.draw(st.integers(0, len(left) - 1))) for _ in range(count)]

    def sometimes(self, feature):
        return feature in self.features and self.one([False, False, True])

    def cone(self, name):
        return {name}.union(*(self.cone(each.partition(">=")[0]) for each in self.inputs.get(name, ())))

    def spares(self):
        return [name for name, kind in self.kinds.items() if kind == "spare"]

    def add_event(self, name):
        self.events.append(name)
        if self.sometimes("prob"):
            self.statements.append((name, f"prob={self.one([0.25, 0.5, 1])}", []))
            return
        words = [f"lambda={self.one([1, 2, 0.5, 3, 0.25, 1, 2, 0])}", f"dorm={self.one([0, 0.5, 1])}"]
        staged = self.sometimes("phases") or self.sometimes("level")
        self.phases[name] = self.one(range(2, self.most_phases + 1)) if staged else 1
        words += [f"phases={self.phases[name]}"] if self.phases[name] > 1 else []
        words += ["prob=0.75"] if self.sometimes("susceptible") else []
        words += ["demand=0.25"] if self.sometimes("demand") else []
        words += ["res=0.5"] if self.sometimes("res") else []
        self.statements.append((name, " ".join(words), []))

    def condition(self, name):
        """The element, or one of its wear levels."""
        if self.phases.get(name, 1) > 1 and self.sometimes("level"):
            return f"{name}>={self.one(range(1, self.phases[name]))}"
        return name

    def unused(self):
        used = {each.partition(">=")[0] for inputs in self.inputs.values() for each in inputs}
        return [name for name in (*self.events, *self.inputs) if name not in used]

    def add_gate(self, name, last=False):
        kinds = sorted(self.features & GATES) or ["or"]
        kind = self.one(
            kinds + [each for each in kinds if each not in STATIC] + (["spare"] if "spare" in kinds else [])
        )
        everything = [*self.events, *self.inputs]
        inputs = self.unused()[::-1][:4] if last else self.some(self.unused(), 1, 2)
        others = [each for each in everything if each not in inputs]
        # Sharing a spare that another gate has is the case that matters most.
        wanted = [each for gate in self.spares() for each in self.inputs[gate][1:] if each in others]
        pool = wanted if wanted and kind == "spare" and self.one([True, True, False]) else others
        inputs += self.some(pool, int(len(inputs) < 2), 1)
        if kind == "spare":
            # A primary is no other gate's primary.
            taken = {self.inputs[gate][0] for gate in self.spares()}
            inputs.sort(key=taken.__contains__)
            kind = "or" if inputs[0] in taken else kind
        elif kind != "not":
            inputs = self.some(inputs, len(inputs), len(inputs))
        inputs = inputs[:1] if kind == "not" else inputs
        inputs = inputs if kind == "spare" else [self.condition(each) for each in inputs]
        self.kinds[name], self.inputs[name] = kind, inputs
        self.statements.append((name, self.spelling(kind, len(inputs)), inputs))

    def spelling(self, kind, count):
        if kind == "vote":
            return f"{self.one(range(1, count + 1))}of{count}"
        if kind == "and" and count == 2:
            return self.one(["and", "inhibit"])
        if kind in ("pand", "por"):
            return kind + self.one(["-incl", "-excl"])
        return {"spare": "wsp", "delay": "delay=0.5"}.get(kind, kind)

    def add_dependencies(self, most, recovers):
        """Where gates may recover, no trigger depends on a dependent, or an instant might never end."""
        kinds = sorted(self.features & DEPENDENCIES)
        everything = [*self.events, *self.inputs]
        watched, hit = set(), set()
        for number, kind in enumerate(self.some(kinds * most, 1, most)):
            unsafe = hit.union(self.spares()) if recovers else set()
            trigger = self.one([*self.events, *(g for g in self.inputs if not self.cone(g) & unsafe)])
            if recovers and trigger in self.inputs:
                watched |= self.cone(trigger)
            targets = {"rdep": self.phases, "fxdep": self.events}.get(kind, [*self.events, *everything])
            targets = [each for each in targets if each != trigger and each not in watched]
            if dependents := list(dict.fromkeys(self.some(targets, 1, 2))):
                hit.update(dependents)
                words = {"pdep": "pdep=0.25", "rdep": f"rdep={self.one([3, 0.5])}"}.get(kind, kind)
                self.statements.append((f"D{number}", words, [self.condition(trigger), *dependents]))

    def add_restrictions(self):
        for number, kind in enumerate(self.some(sorted(self.features & RESTRICTIONS), 1, 2)):
            pool = self.one([self.events, [*self.events, *self.inputs]])
            if len(pool) > 1:
                self.statements.append((f"R{number}", kind, self.some(pool, 2, 3)))

    def fill(self, events, gates, automaton=False):
        """Returns the top gate."""
        for number in range(self.draw(st.integers(2, events))):
            self.add_event(f"E{number}")
        count = self.draw(st.integers(1, gates))
        for number in range(count):
            self.add_gate(f"G{number}", last=number == count - 1)
        self.add_dependencies(2, recovers=automaton or not NEGATIONS.isdisjoint(self.kinds.values()))
        self.add_restrictions()
        return f"G{count - 1}"

    def automaton(self):
        claims = [(gate, spare) for gate in self.spares() for spare in self.inputs[gate][1:]]
        if not claims:
            return ""
        gates = self.some(dict.fromkeys(gate for gate, _ in claims), 1, 3)
        claims = [(gate, spare) for gate, spare in claims if gate in gates]
        actions = [f"claim({gate}, {spare})" for gate, spare in claims] * 3
        actions += [f"free({spare})" for _, spare in claims]
        actions += [f"claim({gate}, {self.inputs[gate][0]})" for gate in gates]
        below = sorted(set(self.events) & set().union(*map(self.cone, gates)))
        steps = {}
        for _ in range(self.draw(st.integers(1, 6))):
            guard = sorted(self.some(self.one([below, below, self.events]), 1, self.one([1, 1, 2])))
            done = ", ".join(self.some(actions, self.one([1, 1, 0]), 2))
            steps[self.one(["q0", "q0", "q1"]), ", ".join(guard)] = self.one(["q0", "q1"]), done
        lines = [
            f"  {source} -> {target} on {guard}{' do ' if done else ''}{done};\n"
            for (source, guard), (target, done) in steps.items()
        ]
        return f"recovery Plan for {', '.join(gates)} {{\n  initial q0;\n{''.join(lines)}}}\n"

    def text(self, top):
        # The order of the file decides races for a spare, so it is drawn too.
        statements = self.draw(st.permutations(self.statements))
        lines = [" ".join([name, words, *listed]) + ";\n" for name, words, listed in statements]
        # Only this dialect reads `sand` as simultaneous. It also makes `rdep`s add, and `prob=` a demand.
        return (
            ("// dialect: virsat\n" if "sand" in self.kinds.values() else "")
            + f"toplevel {top};\n"
            + "".join(lines)
        )


@st.composite
def trees(draw, features=EVERYTHING, events=6, gates=5, automaton=False):
    """`features` is a subset of EVERYTHING. With `automaton`, a tree that has spares gets a random one."""
    sketch = Sketch(draw, frozenset(features))
    text = sketch.text(sketch.fill(events, gates, automaton))
    return text + sketch.automaton() if automaton else text


@st.composite
def symmetric_trees(draw, features=MONOTONE):
    """Two or three copies of a subtree under one gate, which share a spare, a trigger or both."""
    copies = draw(st.sampled_from([2, 3]))
    sketch = Sketch(draw, frozenset(features), most_phases=2)
    head = sketch.fill(events=5 - copies, gates=2)
    shared = sketch.one([{"spare"}, {"trigger"}, {"spare", "trigger"}])
    if "trigger" in shared:
        words = sketch.one(["fdep", "pdep=0.25"])
        sketch.statements.append(("Link", words, ["Trigger", sketch.one(sketch.events)]))
    if "spare" in shared:
        sketch.statements.append(("Unit", "wsp", [head, "Spare"]))
        head = "Unit"

    def copied(name, copy):
        name, sign, level = name.partition(">=")
        return name if name in ("Spare", "Trigger") else f"{name}_{copy}{sign}{level}"

    sketch.statements = [
        (copied(name, copy), words, [copied(each, copy) for each in listed])
        for copy in range(copies)
        for name, words, listed in sketch.statements
    ]
    for name in sorted(shared):
        sketch.add_event(name.title())
    kind = sketch.one(["and", "or", "vote", *sorted(sketch.features & {"pand", "por"})])
    sketch.statements.append(("Top", sketch.spelling(kind, copies), [copied(head, c) for c in range(copies)]))
    return sketch.text("Top")
