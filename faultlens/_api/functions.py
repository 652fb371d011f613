"""The public functions that load, check and analyse a model, and synthesise its recovery."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace

from faultlens._api.arguments import checked
from faultlens._api.jobs import (
    DEFAULT_GIGABYTES,
    Analysis,
    Limits,
    ready_model,
    with_requirements,
    without_stale_errors,
)
from faultlens._api.records import Diagnostic, Model, Synthesis, placed
from faultlens._api.source import read_file, read_text
from faultlens_analysis.core.budget import DEFAULT_SECONDS
from faultlens_analysis.core.results import Curve, MethodChoice, Result
from faultlens_analysis.render.synthesis import show_recovery, show_scope
from faultlens_analysis.synthesis.review import review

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
) -> Model:
    """Read a tree, an Open-PSA `.xml` file or a Storm `.json` file. Raises `OSError` if it is unreadable.

    Errors in the model do not raise here: `check` lists them, and each analysis raises `InvalidModel`.
    """
    return Model(read_file(os.fspath(path), dialect, _settings(parameters)))


@checked
def parse(
    text: str, *, dialect: str | None = None, parameters: Mapping[str, float | str] | None = None
) -> Model:
    """Like `load`, for the text of a tree. It reads no file, so an `import` in the text is an error."""
    return Model(read_text(text, dialect, _settings(parameters)))


@checked
def check(
    model: Model,
    *,
    require: bool = False,
    method: MethodChoice = "auto",
    precision: float = 0.01,
    seed: int = 0,
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
    jobs: int | None = None,
    cluster: str | None = None,
) -> tuple[Diagnostic, ...]:
    """Errors, warnings and hints. With `require`, also the requirements that are missed or undecided."""
    if not require:
        return model.diagnostics
    limits = Limits(method, precision, seed, timeout, memory, jobs, cluster)
    return placed(model._source, with_requirements(model._source, *limits.start()))


@checked
def analyze(
    model: Model,
    *,
    element: str | None = None,
    metric: str | Iterable[str] | None = (),
    time: Time | Iterable[Time] | None = (),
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

    A simulation uses up to `jobs` processes (by default, one for each core), or the Dask scheduler at the
    address `cluster`. Neither changes the result.
    """
    metrics = [metric] if isinstance(metric, str) else list(metric or ())
    times = as_list(time)
    limits = Limits(method, precision, seed, timeout, memory, jobs, cluster)
    analysis = Analysis(model._source, *limits.start())
    return tuple(analysis.results(element, metrics, times))


@checked
def curve(
    model: Model,
    times: Iterable[Time] | None = None,
    *,
    element: str | None = None,
    metric: str = "unreliability",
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
    analysis = Analysis(model._source, *limits.start())
    return analysis.curve(
        element, metric, analysis.grid(element, _CURVE_POINTS) if times is None else [*times]
    )


@checked
def synthesize(
    model: Model,
    *,
    objective: str | None = None,
    method: MethodChoice = "auto",
    precision: float = 0.01,
    seed: int = 0,
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
    jobs: int | None = None,
    cluster: str | None = None,
) -> Synthesis:
    """The recovery automata that are best for `mttf` or `availability`. The model's own are only compared.

    Without an objective, it is the availability for a tree with repairs, and otherwise the MTTF. With
    observers, the automata read their reports, and the objective may also be `observability` or `mtto`.
    """
    budget, options = Limits(method, precision, seed, timeout, memory, jobs, cluster).start()
    tree = ready_model(without_stale_errors(model._source))
    found, current = review(tree, budget, objective, options)
    return Synthesis(
        objective=found.objective,
        default=found.default,
        value=found.value,
        low=found.low,
        high=found.high,
        kind=found.kind,
        method=found.method,
        optimal=found.optimal,
        unsolved=found.unsolved,
        states=sum(len(automaton.states) for automaton in found.automata),
        transitions=sum(len(automaton.transitions) for automaton in found.automata),
        recovery=show_recovery(found, tree),
        bound=found.bound,
        reasons=found.reasons,
        current=current,
        _model=replace(tree, automata=found.automata),
        fully_observed=found.fully_observed,
        departures=dict(found.departures),
        scope=show_scope(found, tree),
        default_on_reports=found.default_on_reports,
    )
