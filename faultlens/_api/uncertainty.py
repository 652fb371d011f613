"""Results and requirements with their uncertainty, for the API and the command line."""

from collections.abc import Iterator, Sequence

from faultlens._api.jobs import Analysis
from faultlens._api.provenance import origin
from faultlens._api.source import Source
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import BadQuestion, NoAnswer, Options, Result, reworded
from faultlens_analysis.questions.defaults import question_of
from faultlens_analysis.questions.uncertainty import show_chance_met, show_range, show_samples
from faultlens_analysis.questions.wording import amount_shower, show_question
from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.compiler.sampling import TextBuilder
from faultlens_language.formats.foreign import XmlBuilder
from faultlens_language.formats.openpsa.uncertain import UncertainOrigin
from faultlens_language.model.names import spell
from faultlens_language.model.tracing import Builder

_POINT_SHARE = 0.4  # of the time, for the results at the means of the parameters
_SECONDS_FOR_EACH = 5.0  # requirement


def builder_of(source: Source) -> Builder | None:
    """What builds the file's model for each sample. None if no parameter is uncertain."""
    if source.format == "openpsa" and isinstance(origin(source), UncertainOrigin):
        return XmlBuilder(source.text, source.settings, source.included)
    if source.document is None or not source.document.uncertain:
        return None
    return TextBuilder(source.text, source.dialect, source.settings, source.document.imports.frozen)


def uncertain_results(
    analysis: Analysis, element: str | None, metrics: Sequence[str], times: Sequence[float | str]
) -> Iterator[Result]:
    """Like `Analysis.results`, with the uncertainty of each."""
    from faultlens_analysis.analyses.uncertainty.propagation import Propagation, with_uncertainty

    if analysis.source.document is None and builder_of(analysis.source) is None:
        raise BadQuestion("uncertainty needs parameters with distributions: convert the file, and add them")
    build, whole, results, refusals = builder_of(analysis.source), analysis.budget, list[Result](), []
    analysis.budget = whole.share(_POINT_SHARE if build else 1)
    try:
        for result in analysis.results(element, metrics, times):
            results.append(result)
    except NoAnswer as refusal:
        refusals.append(refusal)
    for result, why in with_uncertainty(results, Propagation(build, analysis.model, analysis.options), whole):
        if why:
            question = show_question(result.metric, result.time, analysis.model.unit)
            refusals.append(reworded(why, f"no 90% range for the {question}: {why.message}"))
        yield result
    if refusals:
        raise refusals[0]


def requirement_chances(source: Source, budget: Budget, options: Options) -> Iterator[Diagnostic]:
    """For each requirement that an uncertain parameter affects, a hint of how likely it is to be met."""
    if not (source.document and source.model and (build := builder_of(source))):
        return
    from faultlens_analysis.analyses.attempts import equal_shares
    from faultlens_analysis.analyses.uncertainty.propagation import Propagation

    propagation, unit = Propagation(build, source.model, options), source.model.unit
    for (span, requirement), share in equal_shares(source.document.requirements, budget):
        question = question_of(requirement)
        subject = f"{spell(question.element)}: {show_question(question.metric, question.time, unit)}"
        try:
            if not propagation.varies(question, share):
                continue
            result, found = propagation.answer(question, share.share(1, _SECONDS_FOR_EACH))
        except NoAnswer as refusal:
            message = f"{subject}: the chance that it meets this is not known: {refusal}"
            hint = "The verdict is for the means of the parameters. `analyze --uncertainty` takes more time."
        else:
            message = f"{subject} meets this with a chance of {show_chance_met(requirement, result, found)}"
            shown = show_range(found, amount_shower(result, unit))
            hint = " ".join(
                [
                    f"Its 90% range is {shown}, from {show_samples(found)}.",
                    *(f"Note: {each}." for each in found.remarks),
                ]
            )
        yield Diagnostic("uncertain-requirement", span, message, hint)
