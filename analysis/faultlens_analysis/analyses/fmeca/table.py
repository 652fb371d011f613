"""Builds the FMECA: a row for each basic event and each end effect that it can cause."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

from faultlens_analysis.analyses.attempts import equal_shares
from faultlens_analysis.analyses.fmeca.criticality import Ranking, rank
from faultlens_analysis.analyses.fmeca.effects import Effects
from faultlens_analysis.analyses.fmeca.involvement import Involvement, find_involvement
from faultlens_analysis.analyses.fmeca.phrases import own_rate, sentences
from faultlens_analysis.analyses.fmeca.propagation import Propagation
from faultlens_analysis.analyses.fmeca.records import EndEffect, Extent, FailureMode, Fmeca
from faultlens_analysis.analyses.fmeca.safeguards import Safeguards
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer, Options, Result, TooLarge
from faultlens_analysis.planner.given import failed_for_good
from faultlens_analysis.planner.study import Cache, Study
from faultlens_analysis.questions.defaults import choose_element
from faultlens_analysis.questions.given import show_steps
from faultlens_analysis.questions.modes import Modes
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Dependency, Event, Model, inputs_of, owner_of
from faultlens_language.model.names import spell
from faultlens_language.model.pointwise import is_scaled

# The rows cost little beside the numbers, so they get this long even when the budget is used up.
_GRACE_SECONDS = 5.0
_GIVEN = "local effects, detection and compensation are those of the new system; the rest holds after"
_EXTENTS: tuple[Extent, ...] = ("alone", "combined", "unknown", "indirect", "none")


def find_fmeca(
    model: Model,
    descriptions: Mapping[str, str],
    element: str | None,
    time: float | None,
    budget: Budget,
    options: Options,
    cache: Cache | None = None,
) -> Fmeca:
    """The FMECA of the element, or by default of the top event or of each mode of the top block."""
    ends = Modes(model).shown_with(None if element is None else choose_element(model, element))
    study, numbers = Study(model, cache := cache or Cache()), budget.share(0.8)
    rankings = [rank(study, cache, end, time, share, options) for end, share in equal_shares(ends, numbers)]
    return tabulate(study, descriptions, rankings, budget)


def tabulate(
    study: Study, descriptions: Mapping[str, str], rankings: Sequence[Ranking], budget: Budget
) -> Fmeca:
    """The FMECA from the numbers of its end effects. It adds the cut sets and the sentences."""
    model = study.model
    failed = set(failed_for_good(model, study.translated(budget)) if model.given else ())
    events = [name for name, each in model.elements.items() if isinstance(each, Event) and name not in failed]
    involvements, refusals = [], list[tuple[str, NoAnswer]]()
    for done, (question, _, criticalities, failures) in enumerate(rankings):
        end, share = spell(question.element), budget.share(0.9 / (len(rankings) - done))
        found, refusal = find_involvement(study, question, events, share)
        involvements.append(found)
        lacks = (("no criticality", criticalities), ("no shares", failures), ("not all cut sets", refusal))
        refusals += [(f"{what} for {end}", why) for what, why in lacks if isinstance(why, NoAnswer)]

    writer = _Rows(model, descriptions, Budget(max(budget.left, _GRACE_SECONDS), progress=budget.progress))
    rows: list[FailureMode] = []
    for ranking, involvement in zip(rankings, involvements, strict=True):
        # An event that is in no cut set of any end effect is listed once.
        listed = {
            name: each
            for name, each in involvement.items()
            if each.cut_set or each.extent == "unknown" or _closest(involvements, name) is involvement
        }
        rows += sorted(writer.of(ranking, listed), key=_most_critical_first)
    return Fmeca(
        tuple(_end_effect(ranking, descriptions) for ranking in rankings),
        tuple(rows),
        model.unit,
        (
            *([f"{_GIVEN} {show_steps(model)}"] if model.given else []),
            *(f"{what}: {why}" for what, why in refusals),
        ),
        not any(isinstance(why, TooLarge) for _, why in refusals),
        frozenset(reason for _, why in refusals for reason in why.reasons),
    )


def _closest(involvements: Sequence[dict[str, Involvement]], event: str) -> dict[str, Involvement]:
    return min(involvements, key=lambda involvement: _EXTENTS.index(involvement[event].extent))


def _most_critical_first(row: FailureMode) -> tuple[float, ...]:
    # Rounding keeps equal events in the order of the file.
    first = row.downtime_share or row.criticality
    numbers = first.value if first else 0, row.failure_share or 0
    return *(-float(f"{each:.6e}") for each in numbers), _EXTENTS.index(row.extent), len(row.cut_set)


def _end_effect(ranking: Ranking, descriptions: Mapping[str, str]) -> EndEffect:
    (element, metric, time), _, known, failures = ranking
    time = None if time == math.inf and metric != "unreliability" else time
    probability, method = (None, "") if isinstance(known, NoAnswer) else known[:2]
    whole = failures if isinstance(failures, Result) else None
    return EndEffect(element, descriptions.get(element, ""), metric, time, probability, method, whole)


class _Rows:
    """Writes the rows of an FMECA."""

    def __init__(self, model: Model, descriptions: Mapping[str, str], budget: Budget) -> None:
        self._model, self._descriptions, self._budget = model, descriptions, budget
        self._propagation = Propagation(model, budget)
        self._effects = Effects(model, self._propagation)
        self._safeguards = Safeguards(model, self._propagation)
        self._below = {name: [*inputs_of(each)] for name, each in model.elements.items()}
        for each in model.elements.values():
            if isinstance(each, Dependency):
                for name in each.dependents:
                    self._below.setdefault(name, []).append(each.trigger)

    def of(self, ranking: Ranking, involvements: Mapping[str, Involvement]) -> Iterator[FailureMode]:
        (end, *_), importance, known, failures = ranking
        measured = () if isinstance(importance, NoAnswer) else importance.events
        downtimes = {each.event: each.downtime_share for each in measured}
        criticalities = {} if isinstance(known, NoAnswer) else known.values
        split = failures.split if isinstance(failures, Result) else {}
        whole, relevant = sum(split.values()), reachable([end], self._below.get)
        impacts = self._propagation.of(list(involvements))
        for (name, (extent, cut_set)), impact in zip(involvements.items(), impacts, strict=True):
            self._budget.check("describing the failure modes")
            event, safeguards = self._model.elements[name], self._safeguards
            assert isinstance(event, Event)
            start, demand = event.failed_at_start, event.demand
            # Redundancy is no compensation if the failure reaches the end effect by another path.
            redundancy = () if impact.changed.get(end) else safeguards.redundancy(impact, relevant)
            compensation = chain(redundancy, safeguards.recovery(impact), safeguards.repairs(event))
            yield FailureMode(
                name=owner_of(name),
                description=self._descriptions.get(owner_of(name), ""),
                causes=sentences(self._effects.causes(event)),
                local_effects=sentences(self._effects.local(name, impact)),
                end_effect=end,
                extent=extent,
                cut_set=cut_set,
                rate=None if self._model.pointwise and is_scaled(event) else own_rate(event),
                probability=start + (1 - start) * demand or None,
                criticality=criticalities.get(owner_of(name)),
                failure_share=split.get(owner_of(name), 0.0) / whole if 0 < whole < math.inf else None,
                detection=sentences(safeguards.detection(event, impact)),
                compensation=sentences(compensation),
                downtime_share=downtimes.get(owner_of(name)),
            )
