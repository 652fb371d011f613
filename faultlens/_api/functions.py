"""The public functions that load and analyse a model."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

from faultlens._api.arguments import checked
from faultlens._api.given import context_of, with_assumed, with_given
from faultlens._api.jobs import (
    DEFAULT_GIGABYTES,
    Analysis,
    Limits,
)
from faultlens._api.records import Model
from faultlens._api.source import at_time, read_file, read_text
from faultlens._api.uncertainty import uncertain_results
from faultlens_analysis.core.budget import DEFAULT_SECONDS
from faultlens_analysis.core.displayed import with_display
from faultlens_analysis.core.results import Curve, MethodChoice, Result
from faultlens_analysis.questions.modes import Modes
from faultlens_analysis.render.notebook.results import curve_display, displayed_results

Time = float | str

_CURVE_POINTS = 101


def as_list(given: Time | Iterable[Time] | None) -> list[Time]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _settings(parameters: Mapping[str, float | str] | None) -> dict[str, str]:
    return {name: str(value) for name, value in (parameters or {}).items()}


@checked
def load(
    path: str | os.PathLike[str],
    *,
    dialect: str | None = None,
    parameters: Mapping[str, float | str] | None = None,
    include: Iterable[str | os.PathLike[str]] = (),
) -> Model:
    """Read a tree, an Open-PSA `.xml` file or a Storm `.json` file. Raises `OSError` if it is unreadable.

    `include` lists the other files of an Open-PSA model.

    Errors in the model do not raise here: `check` lists them, and each analysis raises `InvalidModel`.
    """
    further = [include] if isinstance(include, str | os.PathLike) else include
    return Model(
        read_file(
            os.fspath(path), dialect, _settings(parameters), None, [os.fspath(each) for each in further]
        )
    )


@checked
def parse(
    text: str, *, dialect: str | None = None, parameters: Mapping[str, float | str] | None = None
) -> Model:
    """Like `load`, for the text of a tree. It reads no file, so an `import` in the text is an error."""
    return Model(read_text(text, dialect, _settings(parameters)))


@checked
def analyze(
    model: Model,
    *,
    element: str | None = None,
    metric: str | Iterable[str] | None = (),
    time: Time | Iterable[Time] | None = (),
    given: str | Iterable[str] | None = None,
    uncertainty: bool = False,
    method: MethodChoice = "auto",
    precision: float = 0.01,
    seed: int = 0,
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
    jobs: int | None = None,
    cluster: str | None = None,
) -> tuple[Result, ...]:
    """Each metric at each time; without a metric, those that suit the model.

    A time is a number in the model's unit, or a text such as `"10y"` or `"long-run"`. `timeout` is in
    seconds and `memory` in GB; `NoAnswer` is raised when either runs out. Each result, and a
    `NoAnswer`, has an `explanation` of the methods that were tried.

    `given` names scenarios, or events to fail. The analysis starts from the state that they reach, in that
    order, and times count from there.

    With `uncertainty`, each result also has its distribution over the uncertain parameters.

    A simulation uses up to `jobs` processes (by default, one for each core), or the Dask scheduler at the
    address `cluster`. Neither changes the result.
    """
    metrics = [metric] if isinstance(metric, str) else list(metric or ())
    times = as_list(time)
    limits = Limits(method, precision, seed, timeout, memory, jobs, cluster)
    source, metrics = at_time(model._source, element, metrics, times)
    analysis = Analysis(with_given(source, given, timeout), *limits.start())
    asked = element, metrics, times
    results = uncertain_results(analysis, *asked) if uncertainty else analysis.results(*asked)
    found = [with_assumed(each, analysis.source) for each in results]
    return displayed_results(found, context_of(analysis.source), Modes(analysis.model))


@checked
def curve(
    model: Model,
    times: Iterable[Time] | None = None,
    *,
    element: str | None = None,
    metric: str = "unreliability",
    given: str | Iterable[str] | None = None,
    method: MethodChoice = "auto",
    precision: float = 0.01,
    seed: int = 0,
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
    jobs: int | None = None,
    cluster: str | None = None,
) -> Curve:
    """One metric at many times. By default they run to the mission time, or to about three MTTFs."""
    limits = Limits(method, precision, seed, timeout, memory, jobs, cluster)
    analysis = Analysis(with_given(model._source, given, timeout), *limits.start())
    grid = analysis.grid(element, _CURVE_POINTS) if times is None else [*times]
    found = with_assumed(analysis.curve(element, metric, grid), analysis.source)
    called = Modes(analysis.model).acronym(found.element, found.metric)
    return with_display(replace(found), partial(curve_display, context_of(analysis.source), called))
