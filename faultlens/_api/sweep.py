"""Sweeps, for the API and the command line."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from faultlens._api.arguments import checked
from faultlens._api.functions import Time, as_list
from faultlens._api.given import given_names
from faultlens._api.jobs import DEFAULT_GIGABYTES, Limits
from faultlens._api.records import Model, UsageError, sound_model
from faultlens._api.source import Source
from faultlens_analysis.analyses.sweep.outcome import Outcome, Point
from faultlens_analysis.core.budget import DEFAULT_SECONDS, Budget
from faultlens_analysis.core.displayed import Display, Displayed, display_of, with_display
from faultlens_analysis.core.results import MethodChoice, Options, Result
from faultlens_analysis.questions.defaults import Verdict
from faultlens_analysis.questions.given import show_assumptions, show_names
from faultlens_analysis.questions.modes import Modes
from faultlens_analysis.render.notebook.markup import Context
from faultlens_analysis.render.notebook.results import displayed_results, sweep_display
from faultlens_analysis.render.sweep import csv_text
from faultlens_language.edits import sweep_grid
from faultlens_language.formats.foreign import translate


@dataclass(frozen=True)
class SweepPoint:
    """One combination of values."""

    parameters: Mapping[str, str]  # such as {"period": "3mo"}, which `load` and `parse` take
    values: Mapping[str, float]  # the same, as numbers in the model's unit
    results: tuple[Result, ...]
    requirements: Verdict  # all of them together; `met` if there are none
    error: str | None  # why a result is lacking


@dataclass(frozen=True, repr=False)
class Sweep(Displayed):
    points: tuple[SweepPoint, ...]
    best: SweepPoint | None  # None if no point is known to meet the requirements
    certain: bool  # no other point may be better
    skipped: tuple[SweepPoint, ...] = ()  # the model is invalid with these values; `error` says why

    def to_csv(self) -> str:
        """The text of a CSV file, with its byte order mark and line ends. Write it as UTF-8, unchanged."""
        return csv_text(self._outcome())

    def to_svg(self) -> str:
        """The plot of the first metric, as the text of an SVG file."""
        from faultlens_analysis.render.pictures.sweep import draw_sweep

        return draw_sweep(self._outcome())

    def _outcome(self) -> Outcome:
        if not isinstance(own := display_of(self), _SweepDisplay):
            raise UsageError("only a Sweep that `sweep` has returned can be saved, and not a changed copy")
        return own.outcome


@dataclass(frozen=True)
class _SweepDisplay:
    context: Context
    outcome: Outcome

    def __call__(self, _: Sweep) -> Display:
        return sweep_display(self.context, self.outcome)


def run_sweep(
    source: Source,
    over: sweep_grid.Over,
    asked: tuple[str | None, Sequence[str], Sequence[Time]],
    budget: Budget,
    options: Options,
    given: Sequence[str] = (),
) -> Outcome:
    """Runs a sweep. `asked` is the element, the metrics and the times."""
    sound_model(source)
    reread = _rereader(source)
    axes = sweep_grid.choose_axes(over, source.scope, source.document)
    from faultlens_analysis.analyses.sweep.run import Asked, sweep, with_given

    element, metrics, times = asked
    models = with_given(sweep_grid.models(axes, source.text, reread), given, budget)
    return sweep(axes, models, Asked(element, metrics, source.times(times)), budget, options)


def _rereader(source: Source) -> sweep_grid.Reread:
    if source.document:
        return sweep_grid.rereader(
            source.text, source.dialect, source.settings, source.document.imports.frozen
        )
    format = source.format
    assert format != "tree"
    return lambda values: translate(format, source.text, {**source.settings, **values}, source.included)


@checked
def sweep(
    model: Model,
    over: Mapping[str, float | str | Iterable[float | str] | None] | None,
    *,
    element: str | None = None,
    metric: str | Iterable[str] | None = (),
    time: Time | Iterable[Time] | None = (),
    given: str | Iterable[str] | None = None,
    method: MethodChoice = "auto",
    precision: float = 0.01,
    seed: int = 0,
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
    jobs: int | None = None,
    cluster: str | None = None,
) -> Sweep:
    """The metrics for each combination of the values in `over`, and the best that meets the requirements.

    A parameter's values are a list, or a text such as `"1,2,4"`, `"1..12mo"` or `"1e-6..1e-3:7:log"`. The
    first metric at the first time decides which is best. `timeout` is for the whole sweep: a point that
    gets no result within it has an `error`, and raises nothing. Values with which the model is invalid are
    left out of `points`, and listed in `skipped`.
    """
    values = {
        name: given if isinstance(given, str | None) else as_list(given)
        for name, given in (over or {}).items()
    }
    limits = Limits(method, precision, seed, timeout, memory, jobs, cluster)
    asked = element, [str(each) for each in as_list(metric)], as_list(time)
    names = given_names(given)
    outcome = run_sweep(model._source, values, asked, *limits.start(), names)
    context = Context(outcome.unit, show_names(names))
    public = partial(_public, outcome, context, Modes(sound_model(model._source)))
    skipped = tuple(public(Point(values, (), (), "undecided", cause)) for values, cause in outcome.skipped)
    best = outcome.best and public(outcome.best)
    found = Sweep(tuple(map(public, outcome.points)), best, outcome.certain, skipped)
    return with_display(found, _SweepDisplay(context, outcome))


def _public(outcome: Outcome, context: Context, modes: Modes, point: Point) -> SweepPoint:
    values = {axis.name: value for axis, value in zip(outcome.axes, point.values, strict=True)}
    assumed = f"; {show_assumptions(point.assumed)}" if point.assumed else ""
    results = [replace(each, method=each.method + assumed) for each in point.results if each]
    return SweepPoint(
        {name: value.text for name, value in values.items()},
        {name: value.number for name, value in values.items()},
        displayed_results(results, context, modes),
        point.verdict,
        point.error or None,
    )
