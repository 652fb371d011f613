"""The report, for the API and the command line."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import PurePath

from faultlens._api.arguments import checked
from faultlens._api.functions import Time
from faultlens._api.given import context_of, with_assumed, with_given
from faultlens._api.jobs import DEFAULT_GIGABYTES, Limits, ready_model
from faultlens._api.provenance import descriptions
from faultlens._api.records import Model
from faultlens._api.source import Source
from faultlens._api.uncertainty import builder_of
from faultlens_analysis.core.budget import DEFAULT_SECONDS, Budget
from faultlens_analysis.core.displayed import with_display
from faultlens_analysis.core.results import MethodChoice, Options, Result
from faultlens_analysis.questions.modes import Modes
from faultlens_analysis.render.notebook.results import displayed_results, report_display
from faultlens_analysis.render.report.records import Report
from faultlens_language.compiler.provenance import provenance


def compile_report(source: Source, time: Time | None, budget: Budget, options: Options) -> Report:
    model, moment = ready_model(source), source.moment(time)
    from faultlens_analysis.render.report.page import make_report

    name = PurePath(source.file).name  # the folder would make the page depend on where it is made
    origin = provenance(
        name, source.text, source.diagnostics, source.document, source.settings, descriptions(source)
    )
    return make_report(model, origin, moment, budget, options, build=builder_of(source))


@checked
def report(
    model: Model,
    *,
    time: Time | None = None,
    given: str | Iterable[str] | None = None,
    method: MethodChoice = "auto",
    precision: float = 0.01,
    seed: int = 0,
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
    jobs: int | None = None,
    cluster: str | None = None,
) -> Report:
    """All analyses at `time`, or else the mission time, as one self-contained page in `html`.

    `timeout` is for the whole of it. A section that cannot be had says so, and so do the `remarks`.
    """
    limits = Limits(method, precision, seed, timeout, memory, jobs, cluster)
    source = with_given(model._source, given, timeout)
    found = compile_report(source, time, *limits.start())
    context, modes = context_of(source), Modes(ready_model(source))

    def displayed(*results: Result) -> tuple[Result, ...]:
        return displayed_results([with_assumed(each, source) for each in results], context, modes)

    verdicts = (
        replace(each, result=each.result and displayed(each.result)[0]) for each in found.requirements
    )
    found = replace(found, requirements=tuple(verdicts), results=displayed(*found.results))
    return with_display(found, partial(report_display, context, PurePath(source.file).name))
