"""The minimal cut sets or path sets of an element: how many there are, and which count most."""

import math
from collections.abc import Container
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

from faultlens_analysis.analyses.by_initiator import ByInitiator
from faultlens_analysis.analyses.cutsets.by_curves import CurveRanking, Ranked
from faultlens_analysis.analyses.cutsets.initiators import cutsets_by_initiator
from faultlens_analysis.analyses.cutsets.logic_only import lacks_data, without_numbers
from faultlens_analysis.analyses.cutsets.paths import dual_logic, solved_path
from faultlens_analysis.analyses.cutsets.qualitative import QualitativeModel
from faultlens_analysis.analyses.cutsets.quantifier import Quantifier
from faultlens_analysis.analyses.cutsets.records import DEFAULT_LIMIT, CutSet, CutSets, with_share_remark
from faultlens_analysis.analyses.cutsets.structure_function import StructureFunction
from faultlens_analysis.analyses.cutsets.truncation import Truncator
from faultlens_analysis.analyses.event_curves import EventSources
from faultlens_analysis.bdd.bounds import SIX_DIGITS
from faultlens_analysis.bdd.leading_sets import Limits
from faultlens_analysis.bdd.set_families import SetFamilies
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.floating_point import within_range
from faultlens_analysis.core.results import BadQuestion, NoAnswer, Options, Question, TooLarge
from faultlens_analysis.planner.study import Cache, Study
from faultlens_analysis.questions.defaults import choose_element, require_implied
from faultlens_analysis.questions.ranking import COUNTS, choose_ranking
from faultlens_language.model.elements import Model, owner_of
from faultlens_language.model.initiators import initiated
from faultlens_language.model.names import spell

_SEQUENCES_KEPT = 24
_MOST_ORDERED = 40  # events in a set whose orders are still looked for
_FOR_THE_TOTAL = 2.0  # seconds, beside as many as the sets took, or half as many if they were cut short
_ALONE = (
    "where events depend on each other, a set's figure is that of the tree in which only its events "
    "can fail: no other failure takes a crew, a part or a spare, or starts a repair"
)
_ROUGH = (
    "a set without a figure has its place from a rough one, of each event on its own, "
    "so it may matter far more than those above it: judge by importance"
)


def find_cutsets(
    model: Model,
    element: str | None,
    time: float | None,
    budget: Budget,
    cache: Cache | None = None,
    *,
    max_order: int | None = None,
    limit: int = DEFAULT_LIMIT,
    metric: str | None = None,
    paths: bool = False,
    cutoff: float | None = None,
) -> CutSets:
    """Counts all of them, or those of up to `max_order` events, and lists the `limit` highest by `metric`.

    With `paths`, they are the minimal path sets, and each figure is the probability that all its events work.
    A `cutoff` leaves out the less likely sets. If the BDD does not fit, the search chooses one.
    """
    if cutoff is not None and not 0 <= cutoff <= 1:
        raise BadQuestion(f"cutoff is a probability from 0 to 1, not {cutoff}")
    if cutoff and paths:
        raise BadQuestion("a cutoff is for cut sets; limit path sets by max-order")
    for name, number in (("max-order", max_order or 0), ("limit", limit)):
        if number < 0:
            raise BadQuestion(f"{name} is 0 or more, not {number}")
    if lacks_data(model):
        if cutoff or metric:
            raise BadQuestion("the file lacks probabilities, so its sets have no metric and no cutoff")
        options = partial(find_cutsets, max_order=max_order, limit=limit, paths=paths)
        return without_numbers(model, lambda logic: options(logic, element, time, budget))
    if (element := choose_element(model, element)) in initiated(model.elements):
        if paths:
            raise BadQuestion(
                f"{spell(element)} rests on an initiating event: ask for the path sets below it"
            )
        cases, fewer = ByInitiator(model, element, metric, time, budget), max_order and max_order - 1

        def of_case(case: Model, share: Budget) -> CutSets:
            return find_cutsets(
                case,
                element,
                cases.time,
                share,
                cache,
                max_order=fewer,
                limit=limit,
                metric=cases.chance,
                cutoff=cutoff,
            )

        return with_share_remark(cutsets_by_initiator(cases, of_case, max_order, limit, budget))
    question, began = _question(model, element, metric, time, paths), budget.left
    outline, cache = QualitativeModel(model, question.element, budget), cache or Cache()
    most = math.inf if max_order is None else max_order
    logic = dual_logic(outline, budget) if paths else outline.logic(budget, most)
    truncator = Truncator(model, question, logic, cache, budget)
    store, family, limits, refusal, has_bdd = truncator.sets(Limits(max_order, cutoff or None), paths)
    by_order = store.count_by_order(family)

    count, ranker = sum(by_order.values()), _Ranker(model, question, paths, cache)
    with within_range(cache):
        ranked, certain = ranker.rank(logic, store, family, min(limit, count), budget)
    total, bounds, listed, remarks = None, None, [], ranker.remarks
    if refusal:
        remarks += (f"the sets are truncated, since all of them were out of reach: {refusal}",)
        certain &= question.metric == "unreliability" and all(
            (figure or 0) >= (limits.cutoff or math.inf) for _, figure in ranked
        )
    if not paths and (limits.cutoff or any(figure is not None for _, figure in ranked)):
        spent = began - budget.left if began < math.inf else math.inf
        fraction, seconds = (0.8, spent / 2) if refusal else (0.4, spent)
        for_total = budget.share(fraction, _FOR_THE_TOTAL + seconds)
        if not has_bdd and limits != Limits() and truncator.has_bounds:
            bounds = truncator.bounds(for_total)
            if bounds and bounds[0] >= bounds[1] * (1 - SIX_DIGITS):
                total, bounds = sum(bounds) / 2, None
        elif not refusal:
            total = _total(ranker.study, question, for_total)
    position = {name: number for number, name in enumerate(model.elements)}
    for done, (events, figure) in enumerate(ranked):
        events.sort(key=position.__getitem__)
        share = figure / total if total and figure is not None else None
        chance = None if question.metric in COUNTS else figure
        found = CutSet(tuple(map(owner_of, events)), chance, value=figure, share=share)
        listed.append(
            _with_sequences(outline, found, events, budget.share(min(0.5, 4 / (len(ranked) - done))))
        )
    element, metric, time = question
    assert time is not None
    facts = metric, total, paths, remarks, limits.cutoff, bounds
    return with_share_remark(
        CutSets(element, time, limits.max_order, count, by_order, tuple(listed), certain, *facts)
    )


def _question(model: Model, element: str, metric: str | None, time: float | None, paths: bool) -> Question:
    question = choose_ranking(model, element, metric, time)
    if paths and question.metric in COUNTS:
        if metric:
            raise BadQuestion(f"a path set has a probability of working, and no {metric}")
        return choose_ranking(model, element, "unreliability", time)
    if question.metric != "unreliability":
        require_implied(model, question)
    return question


def _total(study: Study, question: Question, budget: Budget) -> float | None:
    """The element's own figure, if it is exact."""
    with suppress(NoAnswer):
        if (result := study.answer(question, budget, Options("exact"))).kind == "exact":
            return result.value
    return None


class _Ranker:
    """Chooses how the sets are ranked. Its `remarks` then say what the figures assume."""

    def __init__(self, model: Model, question: Question, paths: bool, cache: Cache) -> None:
        self._model, self._question, self._paths, self._cache = model, question, paths, cache
        self.remarks: tuple[str, ...] = ()
        self.study = Study(model, cache)

    def rank(
        self, logic: StructureFunction, store: SetFamilies, family: int, limit: int, budget: Budget
    ) -> tuple[Ranked, bool]:
        """The `limit` highest sets, and whether that is certain."""
        if not limit:
            return [], True
        model, question, cache = self._model, self._question, self._cache
        quantifier = Quantifier(model, question, cache, budget)
        self.study = quantifier.study  # which has the net already
        solve = self._solved_path if self._paths else quantifier.solved
        is_unreliability = question.metric == "unreliability"
        if not is_unreliability:
            with suppress(NoAnswer):  # as where the periods of the tests have no common multiple
                share = budget.share(0.8)
                sources = EventSources(model, quantifier.translation, question, cache, share)
                ranking = CurveRanking(sources, question, solve, cache, self._paths)
                ranked, certain = ranking.rank(store, family, logic.events, len(logic.free), limit, share)
                self._remark(ranked, sources.exact)
                return ranked, certain
        weigh = quantifier.survival if self._paths else partial(quantifier.upper_bound, budget=budget)
        weights = [*map(weigh, budget.paced(logic.events, "ranking cut sets")), *[1.0] * len(logic.free)]
        candidates = (
            ([logic.events[v] for v in found], math.prod(weights[v] for v in found))
            for found in store.likeliest(family, weights)
        )
        if is_unreliability and (not self._paths or (quantifier.static and not model.given)):
            return quantifier.rank(candidates, limit, budget)
        solving = budget.share(0.6)
        ranked = [(events, solve(events, solving)) for events, _ in islice(candidates, limit)]
        self._remark(ranked, ())
        return sorted(ranked, key=lambda each: -(each[1] or 0)), next(candidates, None) is None

    def _solved_path(self, events: list[str], budget: Budget) -> float | None:
        return solved_path(self._model, self._question, events, self._cache, budget)

    def _remark(self, ranked: Ranked, independent: Container[str]) -> None:
        solved = (name for events, figure in ranked if figure is not None for name in events)
        if not self._paths and any(name not in independent for name in solved):
            self.remarks = (_ALONE,)
        if any(figure is None for _, figure in ranked):
            self.remarks += (_ROUGH,)


def single_points_of_failure(model: Model, budget: Budget, element: str | None = None) -> tuple[str, ...]:
    """The events that are cut sets of order 1, in the file's order. This needs no large BDD or chain."""
    logic = QualitativeModel(model, choose_element(model, element), budget).logic(budget, 1)
    store, family = logic.minimal_sets(budget)
    sets = store.likeliest(store.up_to_order(family, 1), [1.0] * logic.formula.variables)
    alone = {logic.events[variable] for found in sets for variable in found}
    return tuple(owner_of(name) for name in model.elements if name in alone)


def _with_sequences(outline: QualitativeModel, found: CutSet, events: list[str], budget: Budget) -> CutSet:
    """The cut set, with the orders in which its events must fail if the tree is dynamic."""
    if not outline.parts.dynamic:
        return found
    if len(events) > _MOST_ORDERED:
        return replace(found, sequences=None)
    try:
        count, sequences = outline.sequences(events, _SEQUENCES_KEPT, budget)
    except TooLarge:
        return replace(found, sequences=None)
    orders = tuple(tuple(map(owner_of, each)) for each in sequences)
    return replace(found, sequences=orders, sequence_count=count)
