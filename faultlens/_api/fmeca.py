"""The FMECA, for the API and the command line."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from faultlens._api.arguments import checked
from faultlens._api.functions import Time
from faultlens._api.given import assumed_remarks, context_of, with_given
from faultlens._api.jobs import DEFAULT_GIGABYTES, Limits, ready_model
from faultlens._api.provenance import descriptions
from faultlens._api.records import Model
from faultlens._api.source import Source
from faultlens_analysis.analyses.fmeca.records import Fmeca
from faultlens_analysis.core.budget import DEFAULT_SECONDS, Budget
from faultlens_analysis.core.displayed import with_display
from faultlens_analysis.core.results import MethodChoice, Options
from faultlens_analysis.render.notebook.weak_points import fmeca_display


def tabulate_modes(
    source: Source, element: str | None, time: Time | None, budget: Budget, options: Options
) -> Fmeca:
    model, moment = ready_model(source), source.moment(time)
    from faultlens_analysis.analyses.fmeca.table import find_fmeca

    return find_fmeca(model, descriptions(source), element, moment, budget, options)


@checked
def fmeca(
    model: Model,
    *,
    element: str | None = None,
    time: Time | None = None,
    given: str | Iterable[str] | None = None,
    method: MethodChoice = "auto",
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
    limits = Limits(method, precision, seed, timeout, memory, jobs, cluster)
    source = with_given(model._source, given, timeout)
    found = tabulate_modes(source, element, time, *limits.start())
    found = replace(found, remarks=found.remarks + assumed_remarks(source))
    return with_display(found, partial(fmeca_display, context_of(source)))
