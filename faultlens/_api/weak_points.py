"""The public functions that say where a tree is weak: cut sets and importance."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from faultlens._api.arguments import checked
from faultlens._api.functions import Time
from faultlens._api.given import assumed_remarks, context_of, with_given
from faultlens._api.jobs import DEFAULT_GIGABYTES, Limits, ready_model
from faultlens._api.records import Model, sound_model
from faultlens._api.source import Source
from faultlens_analysis.analyses.cutsets.logic_only import lacks_data
from faultlens_analysis.analyses.cutsets.records import DEFAULT_LIMIT, CutSets
from faultlens_analysis.analyses.importance.records import Importance
from faultlens_analysis.core.budget import DEFAULT_SECONDS, Budget
from faultlens_analysis.core.displayed import with_display
from faultlens_analysis.core.results import MethodChoice, Options
from faultlens_analysis.render.notebook.weak_points import cutsets_display, importance_display


def search_cutsets(
    source: Source,
    element: str | None,
    time: Time | None,
    max_order: int | None,
    limit: int,
    budget: Budget,
    metric: str | None,
    paths: bool,
    cutoff: float | None,
) -> CutSets:
    model = model if lacks_data(model := sound_model(source)) else ready_model(source)
    moment = source.moment(time)
    from faultlens_analysis.analyses.cutsets.find import find_cutsets

    return find_cutsets(
        model,
        element,
        moment,
        budget,
        max_order=max_order,
        limit=limit,
        metric=metric,
        paths=paths,
        cutoff=cutoff,
    )


def measure_importance(
    source: Source,
    element: str | None,
    time: Time | None,
    metric: str | None,
    events: list[str] | None,
    budget: Budget,
    options: Options,
) -> Importance:
    model, moment = ready_model(source), source.moment(time)
    from faultlens_analysis.analyses.importance.measures import find_importance

    return find_importance(
        model, element, moment, budget, metric=metric, events=events, partial=True, options=options
    )


@checked
def cutsets(
    model: Model,
    *,
    element: str | None = None,
    time: Time | None = None,
    max_order: int | None = None,
    limit: int = DEFAULT_LIMIT,
    given: str | Iterable[str] | None = None,
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
    metric: str | None = None,
    paths: bool = False,
    cutoff: float | None = None,
) -> CutSets:
    """Counts the minimal cut sets of up to `max_order` events, and lists the `limit` highest by `metric`.

    That is by default the unreliability, or with tested components the PFDavg. `time` is by default the
    mission time, or else one unit of time or, with repair and another metric, the long run.
    With `paths`, they are the minimal path sets, each with the probability that all its events work.
    A `cutoff` leaves out the sets that are less likely. The result has one too if all sets are out of reach.
    """
    budget, _ = Limits.unsampled("exact", timeout, memory).start()
    source = with_given(model._source, given, timeout)
    found = search_cutsets(source, element, time, max_order, limit, budget, metric, paths, cutoff)
    found = replace(found, remarks=found.remarks + assumed_remarks(source))
    return with_display(found, partial(cutsets_display, context_of(source)))


@checked
def importance(
    model: Model,
    *,
    element: str | None = None,
    time: Time | None = None,
    metric: str | None = None,
    events: str | Iterable[str] | None = None,
    given: str | Iterable[str] | None = None,
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
    method: MethodChoice = "auto",
    precision: float = Options().precision,
    seed: int = 0,
    jobs: int | None = None,
    cluster: str | None = None,
) -> Importance:
    """How much each event, or each of `events`, matters to the `metric`.

    `metric` is as for `cutsets`, but the default for a block is the unavailability, or with repair its mean.
    `time` is by default the mission time, or else one unit of time.

    If the limits run out after some of the events, the table is not `complete`, and the rest are `unreached`.

    If exact methods fail, one simulation gives each event's share of the downtime, the failures and the cost,
    to ± `precision`. With repair, its default is the unavailability: the mean, or else in the long run.
    """
    names = None if events is None else [events] if isinstance(events, str) else list(events)
    budget, options = Limits(method, precision, seed, timeout, memory, jobs, cluster).start()
    source = with_given(model._source, given, timeout)
    found = measure_importance(source, element, time, metric, names, budget, options)
    found = replace(found, remarks=found.remarks + assumed_remarks(source))
    return with_display(found, partial(importance_display, context_of(source)))
