"""The diagnostic for a scenario that does not pass. This module needs no NumPy."""

from collections.abc import Sequence

from faultlens_analysis.core.results import NoAnswer
from faultlens_analysis.scenarios.records import Ending
from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.text import Span

_HINTS = {
    "missed-expectation": "Correct the model or the expectation. The scenario ends here.",
    "impossible-step": "Change this step or an earlier one. The scenario ends here.",
}


def scenario_diagnostic(ending: Ending | NoAnswer, name: Span, steps: Sequence[Span]) -> Diagnostic | None:
    """None if the scenario passes. `name` and `steps` are its places in the text."""
    if isinstance(ending, NoAnswer):
        hint = "It counts as neither passed nor failed."
        return Diagnostic("undecided-requirement", name, f"this scenario cannot be played: {ending}", hint)
    if (problem := ending.problem) is None:
        return None
    return Diagnostic(problem.code, steps[ending.steps - 1], problem.message, _HINTS[problem.code])
