"""Minimal path sets: the minimal cut sets of the dual tree, and the probability that all of one work."""

from collections.abc import Sequence

from faultlens_analysis.analyses import variants
from faultlens_analysis.analyses.cutsets.qualitative import QualitativeModel
from faultlens_analysis.analyses.cutsets.structure_function import StructureFunction
from faultlens_analysis.bdd.formula import Formula, Operator
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer, Options, Question, Unsupported
from faultlens_analysis.net.nodes import NodeKind
from faultlens_analysis.planner.study import Cache, Study
from faultlens_language.model.elements import Gate, Model, helper_name, owner_of
from faultlens_language.model.gates import Connective, GateKind
from faultlens_language.model.names import listed

_FEWEST_DIGITS = 1e-3  # a smaller difference from 1 has lost too many


def dual_logic(outline: QualitativeModel, budget: Budget) -> StructureFunction:
    """The function that is true if the element works while these events do. Refuses where there is none."""
    parts, names = outline.parts, outline.net.names
    of_kind = {kind: [names[i] for i, node in parts.static.items() if node.kind == kind] for kind in NodeKind}
    obstacles = {
        "depends on the order or the time of failures": [n for each in parts.dynamic for n in each.tied_by],
        "negates a failure": of_kind[NodeKind.NOT] + of_kind[NodeKind.XOR],
        "acts by chance": of_kind[NodeKind.COIN],
        "has a rival failure mode": [names[modes[0]] for modes in parts.competing_modes],
    }
    for what, elements in obstacles.items():
        if culprits := tuple(dict.fromkeys(map(owner_of, elements))):
            needs = "path sets are defined for and, or and voting gates over events"
            raise Unsupported(f"{needs}, and {listed(culprits[:1])} {what}", culprits)
    logic = outline.logic(budget)
    logic.formula = Formula(logic.formula.variables, tuple(map(_dual, logic.formula.operators)))
    return logic


def _dual(gate: Operator) -> Operator:
    assert not gate.connective.negating
    if gate.connective is Connective.VOTE:
        return gate._replace(threshold=len(gate.inputs) - gate.threshold + 1)
    return gate._replace(connective=Connective.OR if gate.connective is Connective.AND else Connective.AND)


def solved_path(
    model: Model, question: Question, events: Sequence[str], cache: Cache, budget: Budget
) -> float | None:
    """The probability that all the events work, from the whole model. None without an exact one."""
    gate = Gate(helper_name(question.element, "path"), GateKind.OR, tuple(events))
    if budget.left < 0:
        return None
    try:
        study = Study(variants.with_elements(model, [gate]), cache)
        result = study.answer(question._replace(element=gate.name), budget.share(0.25), Options("exact"))
    except NoAnswer:
        return None
    return 1 - result.value if result.kind == "exact" and 1 - result.value > _FEWEST_DIGITS else None
