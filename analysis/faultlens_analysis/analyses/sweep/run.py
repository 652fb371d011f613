"""Runs a sweep: reads the model for each point, and chooses its questions."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from faultlens_analysis.analyses.sweep.outcome import Outcome
from faultlens_analysis.analyses.sweep.rounds import Entry, Rounds
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import BadQuestion, Options
from faultlens_analysis.planner.given import starting_from
from faultlens_analysis.questions import defaults
from faultlens_analysis.scenarios.assumptions import with_assumptions
from faultlens_language.model.axes import Axis, Skipped, Value, show_values
from faultlens_language.model.elements import Model

Variant = tuple[tuple[Value, ...], Model]


class Asked(NamedTuple):
    """What a sweep computes at each point."""

    element: str | None
    metrics: Sequence[str]  # the first is the objective; with none, the one that suits the model
    times: Sequence[float | None]


def with_given(
    models: Iterable[Variant | Skipped], names: Sequence[str], budget: Budget
) -> Iterator[Variant | Skipped]:
    """The models, started from these scenarios or failures. One in which they reach no state is skipped."""
    for each in models:
        if isinstance(each, Skipped) or not names:
            yield each
            continue
        values, model = each
        defaults.require_values(model)
        try:
            yield values, with_assumptions(starting_from(model, names, budget), budget)
        except BadQuestion as error:
            yield Skipped(values, str(error))


def sweep(
    axes: Sequence[Axis], models: Iterable[Variant | Skipped], asked: Asked, budget: Budget, options: Options
) -> Outcome:
    """Solves each point. A point without an answer says why, and Ctrl-C returns the points so far.

    Raises `BadQuestion` if the model is invalid with all of the values.
    """
    variants, skipped = _read(models, budget)
    if not variants:
        others = f"; the other {len(skipped) - 1} will not do either" if skipped[1:] else ""
        raise BadQuestion(f"with {show_values(axes, skipped[0].values)}, {skipped[0].cause}{others}")
    rounds = Rounds(entries := _entries(variants, asked), options)
    try:
        rounds.run(budget)
    except KeyboardInterrupt:
        budget.interrupt()
        rounds.give_up(budget.ended("sweeping"))
    model = entries[0].model
    points = tuple(each.point._replace(assumed=each.model.assumed) for each in entries)
    taken = map(set, zip(*(each.values for each in entries), strict=True))
    used = (
        a._replace(values=tuple(v for v in a.values if v in own)) for a, own in zip(axes, taken, strict=True)
    )
    return Outcome(tuple(used), points, model.unit, bool(model.requirements), tuple(skipped))


def _read(models: Iterable[Variant | Skipped], budget: Budget) -> tuple[list[Variant], list[Skipped]]:
    variants, skipped = list[Variant](), list[Skipped]()
    for count, each in enumerate(models, 1):
        budget.check(f"reading the model for point {count}")
        if isinstance(each, Skipped):
            skipped.append(each)
        else:
            defaults.require_values(each[1])
            variants.append(each)
    return variants, skipped


def _entries(variants: Sequence[Variant], asked: Asked) -> list[Entry]:
    richest = max((model for _, model in variants), key=_richness)
    element, metrics, times = asked
    metrics = metrics or [defaults.choose_objective(richest, element, times)]
    return [
        Entry(values, model, tuple(defaults.choose_questions(model, element or model.top, metrics, times)))
        for values, model in variants
    ]


def _richness(model: Model) -> tuple[bool, ...]:
    """Ranks the variants for the choice of objective: one with a cost or a rate of 0 must not decide it."""
    return defaults.has_costs(model), defaults.is_repairable(model), not defaults.is_timeless(model)
