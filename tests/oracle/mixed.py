"""A Hypothesis strategy that draws small Markov trees over all constructs together, as source text.

To add a construct to the differential test, draw it here.
"""

from hypothesis import strategies as st

from oracle.repairable import MAINTENANCE, REPAIR, Workplan, with_repair_guards
from oracle.trees import EVERYTHING, Sketch


class MixedSketch(Sketch):
    """Some of its events are the modes of a component, `V0.S` and `V0.D`."""

    def add_event(self, name):
        if len(self.events) > 2 or self.one([True, True, True, False]):
            return super().add_event(name)
        part = name.replace("E", "V")
        self.events += [f"{part}.S", f"{part}.D"]
        self.statements.append((part, f"modes S={self.one([1, 2])} D={self.one([0.25, 1])}", []))
        return None


@st.composite
def mixed_trees(draw, events=3):
    sketch = MixedSketch(draw, EVERYTHING, most_phases=2)
    top = sketch.fill(events, gates=3, automaton=True)
    if sketch.one([False, False, False, True]):
        one, other = sketch.some([*sketch.events, *sketch.inputs], 2, 2)
        sketch.statements.append(
            ("Flow", f"block D=({top} {sketch.one('&|')} !{one}) S=({one} & {other})", [])
        )
        top = "Flow.D"
    plan = Workplan(sketch, MAINTENANCE, fixed=sketch.one([True, False]))
    plan.add_costs()
    upkeep = sketch.one(["none", "renewal", "renewal", "repair", "repair", "maintenance", "both", "both"])
    if upkeep == "renewal":  # each tick renews everything, for which there is a method of its own
        sketch.statements.append(("Renewal", f"repair {plan.period()} cost=11", sketch.events))
    if upkeep in ("maintenance", "both"):
        plan.add_maintenance()
    if upkeep in ("repair", "both"):
        # The engine refuses several repair times under a module.
        kinds = REPAIR - {"observations"} if upkeep == "both" and "module" in plan.features else REPAIR
        Workplan(sketch, kinds).add_repair_times(1, 3)
    # A stock multiplies the states, so it goes with small trees only.
    if upkeep not in ("none", "both") and len(sketch.events) <= 3 and sketch.one([False, True]):
        plan.add_stock()
    automaton = with_repair_guards(sketch, sketch.automaton()) if sketch.one([True, False]) else ""
    if sketch.one([False, False, False, True]):  # a further top event keeps what is below it active
        top += " " + sketch.one([each for each in [*sketch.events, *sketch.inputs] if each != top])
    return sketch.text(top) + automaton
