"""Makes a source start from the state that some scenarios or failures reach."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

from faultlens._api.jobs import DEFAULT_GIGABYTES, Limits, ready_model
from faultlens._api.source import Source
from faultlens_analysis.core.results import Curve, Result
from faultlens_analysis.questions.given import show_assumed, show_given
from faultlens_analysis.render.notebook.markup import Context

Given = str | Iterable[str] | None
Found = TypeVar("Found", Result, Curve)


def given_names(given: Given) -> list[str]:
    return [given] if isinstance(given, str) else list(given or ())


def with_given(source: Source, given: Given, timeout: float) -> Source:
    """The source with the steps of these names in its model. Raises `BadQuestion` if they reach no state."""
    if not (names := given_names(given)):
        return source
    model, (budget, _) = ready_model(source), Limits.unsampled("exact", timeout, DEFAULT_GIGABYTES).start()
    from faultlens_analysis.planner.given import starting_from
    from faultlens_analysis.scenarios.assumptions import with_assumptions

    return replace(source, model=with_assumptions(starting_from(model, names, budget), budget))


def with_assumed(found: Found, source: Source) -> Found:
    """The result, with what the given steps left to chance added to its `method`."""
    assumed = show_assumed(ready_model(source))
    return replace(found, method=f"{found.method}; {assumed}") if assumed else found


def context_of(source: Source) -> Context:
    """What the display of a result must say of the source that it was computed for."""
    return Context(source.scope.unit, show_given(source.model) if source.model else "")


def assumed_remarks(source: Source) -> tuple[str, ...]:
    """A remark on what the given steps left to chance, if they left anything."""
    return (assumed,) if source.model and (assumed := show_assumed(source.model)) else ()
