"""The FMECA, for the API and the command line."""

from faultlens._api import Time, usage_errors
from faultlens._arguments import checked
from faultlens._describing import descriptions
from faultlens._jobs import DEFAULT_GIGABYTES, Limits, ready_model
from faultlens._records import Model
from faultlens._source import Source
from faultlens_analysis.budget import DEFAULT_SECONDS, Budget
from faultlens_analysis.fmeca.records import Fmeca
from faultlens_analysis.results import Method, Options


def tabulate_modes(
    source: Source, element: str | None, time: Time | None, budget: Budget, options: Options
) -> Fmeca:
    model, moment = ready_model(source), source.moment(time)
    from faultlens_analysis.fmeca.table import find_fmeca

    return find_fmeca(model, descriptions(source), element, moment, budget, options)


@checked
def fmeca(
    model: Model,
    *,
    element: str | None = None,
    time: Time | None = None,
    method: Method = "auto",
    precision: float = 0.01,
    seed: int = 0,
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
    jobs: int | None = None,
    cluster: str | None = None,
) -> Fmeca:
    """The causes, effects, rate, criticality, detection and compensation of each basic event.

    The end effect is `element`, or else the top event. A number that cannot be had within the limits is
    None, and `remarks` says why.
    """
    with usage_errors():
        limits = Limits(method, precision, seed, timeout, memory, jobs, cluster)
        return tabulate_modes(model._source, element, time, *limits.start())
