"""Makes the report: one page that loads nothing and runs nothing."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from faultlens_analysis.analyses.importance.records import measure_columns, show_measure, show_per
from faultlens_analysis.analyses.report import Collector, Contents
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.printable import printable
from faultlens_analysis.core.results import NoAnswer, Options, Question, Result, TooLarge
from faultlens_analysis.questions import wording
from faultlens_analysis.questions.defaults import has_costs, has_spares, question_of, verdict_of
from faultlens_analysis.questions.given import show_steps
from faultlens_analysis.questions.modes import Modes
from faultlens_analysis.render import fmeca
from faultlens_analysis.render.report import cells, drawings
from faultlens_analysis.render.report.records import PlayedScenario, Report, RequirementVerdict, show_verdicts
from faultlens_analysis.render.report.uncertainty import add_uncertainty
from faultlens_analysis.scenarios.player import play_each
from faultlens_language.base.units import show_given_time
from faultlens_language.model.elements import Model
from faultlens_language.model.names import listed, spell
from faultlens_language.model.provenance import Provenance
from faultlens_language.model.steps import step_text
from faultlens_language.model.tracing import Builder


def make_report(
    model: Model,
    origin: Provenance,
    time: float | None,
    budget: Budget,
    options: Options,
    solved: Cache | None = None,
    build: Builder | None = None,
) -> Report:
    """Computes the report's contents within the budget, and renders the page."""
    scenarios = tuple(_scenarios(model, budget.share(0.1)))
    found = Collector(model, time, options, solved or Cache()).contents(
        origin.descriptions, budget.share(0.7) if build else budget
    )
    found, spreads = add_uncertainty(found, build, options, budget)
    verdicts, gaps, release = tuple(_verdicts(found)), list(_gaps(found)), version("faultlens")
    gaps += [(f"no 90% range for {each.title}", each.refusal) for each in spreads if each.refusal]
    remarks = [f"{what}: {why}" for what, why in gaps]
    answers = [*found.results.values(), *found.required.values()]
    complete = not any(isinstance(why, TooLarge) or why in answers for _, why in gaps)
    reasons = frozenset(reason for _, why in gaps for reason in why.reasons)
    if not isinstance(found.fmeca, NoAnswer):
        reasons |= found.fmeca._reasons
        remarks, complete = remarks + list(found.fmeca.remarks), complete and found.fmeca.complete
    context = {"found": found, "model": model, "unit": model.unit, "modes": Modes(model), "origin": origin}
    context["scenarios"] = scenarios
    template = _environment().get_template("page.html")
    html = template.render(
        context, spreads=spreads, options=options, version=release, verdicts=verdicts, remarks=remarks
    )
    results = tuple(each for each in found.results.values() if isinstance(each, Result))
    return Report(html, origin.hash, release, verdicts, results, tuple(remarks), complete, reasons, scenarios)


def _scenarios(model: Model, budget: Budget) -> Iterator[PlayedScenario]:
    """Each starts from the new system, also in a report from a given state."""
    if not model.scenarios:
        return
    played = play_each(replace(model, given=()), [each.steps for each in model.scenarios], budget)
    for scenario, outcome in zip(model.scenarios, played, strict=True):
        steps = tuple(step_text(each, model.unit) for each in scenario.steps)
        if isinstance(outcome, NoAnswer):
            yield PlayedScenario(scenario.name, steps, "undecided", f"it cannot be played: {outcome}")
        elif problem := outcome.ending.problem:
            where = f"at step {outcome.ending.steps}"
            yield PlayedScenario(scenario.name, steps, "failed", f"{where}: {problem.message}")
        else:
            yield PlayedScenario(scenario.name, steps, "passed", "")


def _verdicts(found: Contents) -> Iterator[RequirementVerdict]:
    for each in found.model.requirements:
        asked = each.element, each.metric, each.time, each.comparison, each.bound
        if isinstance(result := found.required[question_of(each)], Result):
            yield RequirementVerdict(*asked, verdict_of(each, result), result)
        else:
            yield RequirementVerdict(*asked, "undecided", None)


def _gaps(found: Contents) -> Iterator[tuple[str, NoAnswer]]:
    """What the report lacks and why, besides what the FMECA itself names."""
    sections: list[tuple[str, object]] = [
        (f"no {wording.show_question(metric, time, found.model.unit)} of {spell(element)}", result)
        for (element, metric, time), result in {**found.required, **found.results}.items()
    ]
    asked = {question.element for question in found.results}
    sections += [(f"no figure for {spell(n)}", each) for n, each in found.sequences.items() if n not in asked]
    for plot in found.plots:
        sections.append((f"no curve of {spell(plot.element)}", plot.curve))
        sections.append((f"no curve of {spell(plot.element)} under the default rule", plot.by_default))
    sections += [(f"no cut sets of {spell(element)}", each) for element, each in found.cutsets.items()]
    sections += [
        (f"no importance for {spell(each.question.element)}", each.importance) for each in found.rankings
    ]
    sections += [("no comparison with the default rule", found.by_default), ("no FMECA", found.fmeca)]
    return ((what, why) for what, why in sections if isinstance(why, NoAnswer))


def _printable(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__, "templates"),
        autoescape=True,
        finalize=_printable,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.tests["refusal"] = lambda value: isinstance(value, NoAnswer)
    environment.filters |= {
        "spelt": spell,
        "count": "{:,}".format,
        "sentence": lambda text: str(text)[:1].upper() + str(text)[1:],
    }
    environment.globals |= {
        "cells": cells,
        "drawings": drawings,
        "wording": fmeca,
        **{each.__name__: each for each in (Question, has_costs, has_spares, show_per, show_steps)},
        **{each.__name__: each for each in (listed, show_measure, show_given_time, show_verdicts, zip)},
        **{each.__name__: each for each in (measure_columns, wording.show_question, wording.metric_name)},
    }
    return environment
