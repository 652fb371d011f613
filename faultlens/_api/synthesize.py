"""Synthesis, for the API and the command line."""

from dataclasses import replace
from functools import partial

from faultlens._api.arguments import checked
from faultlens._api.jobs import (
    DEFAULT_GIGABYTES,
    Limits,
    ready_model,
)
from faultlens._api.records import Model, Synthesis
from faultlens._api.source import Source
from faultlens_analysis.core.budget import DEFAULT_SECONDS, Budget
from faultlens_analysis.core.displayed import with_display
from faultlens_analysis.core.results import MethodChoice, Options, Result, Strategy
from faultlens_analysis.render.notebook.recovery import synthesis_display
from faultlens_analysis.render.synthesis import show_recovery, show_scope
from faultlens_analysis.synthesis.review import Review, review, simple_review
from faultlens_analysis.synthesis.simple.record import SimpleStrategy
from faultlens_language.compiler.document import Compiler
from faultlens_language.edits.recovery import without_stale
from faultlens_language.edits.reorder import written_lists
from faultlens_language.model import elements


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
    simple: bool = False,
) -> Synthesis:
    """The recovery automata that are best for the objective. The model's own are only compared.

    The objective is `mttf`, `availability`, or `reliability` at the model's mission time. Without one, it
    is the availability for a tree with repairs, and otherwise the MTTF. With observers, the automata read
    their reports, and the objective may also be `observability` or `mtto`.
    With `simple`, it is the strategy with the fewest rules that keeps nine tenths of the gain.
    """
    budget, options = Limits(method, precision, seed, timeout, memory, jobs, cluster).start()
    tree = ready_model(source := without_stale_errors(model._source))
    found, current = reviewed(source, tree, budget, objective, options, simple)
    return _record(found, current, tree)


def reviewed(
    source: Source,
    tree: elements.Model,
    budget: Budget,
    objective: str | None,
    options: Options,
    simple: bool,
) -> Review:
    if simple:
        return simple_review(tree, budget, objective, options, written_lists(source.document, tree))
    return review(tree, budget, objective, options)


def _record(found: Strategy, current: Result | None, tree: elements.Model) -> Synthesis:
    record = Synthesis(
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
    if isinstance(found, SimpleStrategy):
        best = _record(found.best, current, tree)
        record = replace(record, reorder=dict(found.lists), share=found.share, best=best)
    return with_display(record, partial(synthesis_display, Review(found, current), tree))


def without_stale_errors(source: Source) -> Source:
    """For synthesis: the source without its stale automata if only they have errors, and otherwise itself."""
    text = source.document and without_stale(source.document)
    if not text or not source.document:
        return source
    imports = source.document.imports.frozen
    document = Compiler(imports.path, imports.read).compile(text, source.dialect, source.settings)
    return replace(source, diagnostics=document.diagnostics, model=document.model)


def find_strategy(source: Source, objective: str | None, budget: Budget, options: Options) -> Strategy:
    """The best recovery strategy, whatever automata the model has."""
    return review(replace(ready_model(source), automata=()), budget, objective, options).strategy
