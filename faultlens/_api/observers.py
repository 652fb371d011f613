"""The public function that ranks the places for one more observer."""

from collections.abc import Iterable
from functools import partial

from faultlens._api.arguments import checked
from faultlens._api.given import context_of, with_given
from faultlens._api.jobs import DEFAULT_GIGABYTES, Limits, ready_model
from faultlens._api.records import Model
from faultlens._api.source import Source
from faultlens_analysis.analyses.placement.records import DEFAULT_LIMIT, Placement
from faultlens_analysis.core.budget import DEFAULT_SECONDS, Budget
from faultlens_analysis.core.displayed import with_display
from faultlens_analysis.core.results import MethodChoice, Options
from faultlens_analysis.render.notebook.recovery import placement_display
from faultlens_language.edits.new_observer import read_rate


def find_places(
    source: Source, objective: str | None, rate: float | str, limit: int, budget: Budget, options: Options
) -> Placement:
    model, speed = ready_model(source), read_rate(rate, source.scope)
    from faultlens_analysis.analyses.placement.search import rank_places

    return rank_places(model, budget, objective, speed, limit, options)


@checked
def observers(
    model: Model,
    *,
    objective: str | None = None,
    rate: float | str = 0,
    limit: int = DEFAULT_LIMIT,
    given: str | Iterable[str] | None = None,
    method: MethodChoice = "auto",
    precision: float = 0.01,
    seed: int = 0,
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
    jobs: int | None = None,
    cluster: str | None = None,
) -> Placement:
    """The `limit` places where one more observer would gain most, each with a recovery synthesised for it.

    `rate` is the new observer's `obsRate`, such as 4 or "4/h"; 0 reports at once. `objective` is "mttf"
    or "availability", and `timeout` is for all places together.
    """
    limits = Limits(method, precision, seed, timeout, memory, jobs, cluster)
    source = with_given(model._source, given, timeout)
    found = find_places(source, objective, rate, limit, *limits.start())
    return with_display(found, partial(placement_display, context_of(source)))
