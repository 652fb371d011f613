"""Simulates for longer where only the width of an estimate may hide that it is close to the bound."""

from collections.abc import Sequence
from contextlib import suppress

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer, Options
from faultlens_analysis.synthesis.objectives import SOLVED
from faultlens_analysis.synthesis.policy_evaluation import PolicyEvaluator
from faultlens_language.model.elements import Automaton

_NEAR = 0.03  # the share left to gain up to which it is tried
_PRECISIONS = (0.005, 0.0025, 0.001)


def narrow(
    evaluator: PolicyEvaluator,
    bound: float | None,
    rivals: Sequence[tuple[Automaton, ...]],
    options: Options,
    budget: Budget,
) -> None:
    """Narrows the MTTF of the best automata, and then of rivals that were compared only roughly."""
    reaches, best = evaluator.objective.reaches, evaluator.best
    if (
        options.method == "exact"
        or best.result.kind != "estimate"
        or not reaches(best.result.high, bound, _NEAR)
    ):
        return
    with suppress(NoAnswer):
        for automata in dict.fromkeys((best.automata, *rivals)):
            for precision in (each for each in _PRECISIONS if each < options.precision):
                if evaluator.reaches(bound, SOLVED):
                    return
                finer = options._replace(method="simulate", precision=precision)
                found = evaluator.evaluate(automata, budget.share(0.8), finer)
                if found.result.low > evaluator.best.result.low:
                    evaluator.best = found
                if not reaches(found.result.value, bound, SOLVED):
                    break
