"""The minimal cut sets of an element: how many there are, and which are likeliest."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from faultlens_analysis.analyses import variants
from faultlens_analysis.analyses.cutsets.qualitative import QualitativeModel
from faultlens_analysis.analyses.cutsets.records import DEFAULT_LIMIT, CutSet, CutSets
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.floating_point import within_range
from faultlens_analysis.core.results import BadQuestion, NoAnswer, Options, Question, TooLarge
from faultlens_analysis.modular.competing_modes import mode_chances
from faultlens_analysis.modular.split import split
from faultlens_analysis.net.lives import remaining_life
from faultlens_analysis.net.nodes import NodeKind
from faultlens_analysis.planner.given import failed_for_good
from faultlens_analysis.planner.study import Cache, Study
from faultlens_analysis.questions.defaults import choose_element, is_repairable
from faultlens_analysis.questions.modes import Modes
from faultlens_language.model.elements import Event, Gate, Model, RateDependency, owner_of
from faultlens_language.model.gates import GateKind

_SEQUENCES_KEPT = 24
_MOST_ORDERED = 40  # events in a set whose orders are still looked for
# In a dynamic tree, this many sets beyond the limit are solved in search of likelier ones.
_FURTHER = 40


def find_cutsets(
    model: Model,
    element: str | None,
    time: float | None,
    budget: Budget,
    cache: Cache | None = None,
    *,
    max_order: int | None = None,
    limit: int = DEFAULT_LIMIT,
) -> CutSets:
    """Counts all of them, or those of up to `max_order` events, and lists the `limit` likeliest at `time`."""
    for name, number in (("max-order", max_order or 0), ("limit", limit)):
        if number < 0:
            raise BadQuestion(f"{name} is 0 or more, not {number}")
    element, time = choose_element(model, element), variants.choose_time(model, time)
    outline = QualitativeModel(model, element, budget)
    logic = outline.logic(budget, math.inf if max_order is None else max_order)
    store, family = logic.minimal_sets(budget)
    by_order = store.count_by_order(family)
    if max_order is not None and max_order < max(by_order, default=0):
        by_order = {order: count for order, count in by_order.items() if order <= max_order}
        family = store.up_to_order(family, max_order)

    quantifier = _Quantifier(model, element, time, cache := cache or Cache(), budget)
    with within_range(cache):
        probabilities = [
            quantifier.upper_bound(name, budget) for name in budget.paced(logic.events, "ranking cut sets")
        ]
    probabilities += [1.0] * len(logic.free)
    position = {name: number for number, name in enumerate(model.elements)}
    candidates = (
        (
            sorted((logic.events[v] for v in found), key=position.__getitem__),
            math.prod(probabilities[v] for v in found),
        )
        for found in store.likeliest(family, probabilities)
    )
    ranked, certain = quantifier.rank(candidates, min(limit, sum(by_order.values())), budget)
    listed = [
        _with_sequences(outline, events, probability, budget.share(min(0.5, 4 / (len(ranked) - done))))
        for done, (events, probability) in enumerate(ranked)
    ]
    return CutSets(element, time, max_order, sum(by_order.values()), by_order, tuple(listed), certain)


def single_points_of_failure(model: Model, budget: Budget, element: str | None = None) -> tuple[str, ...]:
    """The events that are cut sets of order 1, in the file's order. This needs no large BDD or chain."""
    logic = QualitativeModel(model, choose_element(model, element), budget).logic(budget, 1)
    store, family = logic.minimal_sets(budget)
    sets = store.likeliest(store.up_to_order(family, 1), [1.0] * logic.formula.variables)
    alone = {logic.events[variable] for found in sets for variable in found}
    return tuple(owner_of(name) for name in model.elements if name in alone)


def _with_sequences(
    outline: QualitativeModel, events: list[str], probability: float | None, budget: Budget
) -> CutSet:
    """The cut set, with the orders in which its events must fail if the tree is dynamic."""
    names = tuple(map(owner_of, events))
    if not outline.parts.dynamic:
        return CutSet(names, probability)
    if len(events) > _MOST_ORDERED:
        return CutSet(names, probability, None)
    try:
        count, sequences = outline.sequences(events, _SEQUENCES_KEPT, budget)
    except TooLarge:
        return CutSet(names, probability, None)
    return CutSet(names, probability, tuple(tuple(map(owner_of, each)) for each in sequences), count)


class _Quantifier:
    """Computes the probability of a cut set: that of the element in the tree where only its events can fail.

    A failure mode still has to occur before the other modes of its component.
    """

    def __init__(self, model: Model, element: str, time: float, cache: Cache, budget: Budget) -> None:
        self._model, self._question, self._cache = model, Question(element, "unreliability", time), cache
        self._modes, self._in_mode = Modes(model), dict[str, float]()
        self._time = np.array([time], float)
        self._events = {name: each for name, each in model.elements.items() if isinstance(each, Event)}
        translation = Study(model).translated(budget)
        net, root = translation.net, translation.root(element)
        cone = net.cone([root])
        pdeps = any(net.nodes[i].kind == NodeKind.COIN and net.names[i] not in self._events for i in cone)
        # Then a set's probability is simply the product over its events.
        self._static = not (pdeps or is_repairable(model) or split(net, [root], budget=budget).dynamic)
        try:
            translation.require_supported([root])
        except NoAnswer:
            self._static = False
        self._failed = set(failed_for_good(model, translation))
        own = {translation.own[name]: name for name in self._events}
        self._resumed = {own[index]: net.nodes[index] for index in translation.affected & own.keys()}
        self._static &= all(
            index in own and variants.is_plain(self._events[own[index]]) and not net.nodes[index].links
            for index in translation.affected & cone
        )
        # These events may take effect sooner than their own distributions say.
        self._accelerated: set[str] = set()
        for each in () if self._static else model.elements.values():
            if isinstance(each, RateDependency) and each.factor > 1:
                self._accelerated.update(each.dependents)
            elif isinstance(each, Gate) and each.kind is GateKind.LEVEL:
                self._accelerated.update(each.inputs)
            elif isinstance(each, Event) and (each.dormancy > 1 or each.dormant_life or each.demand):
                self._accelerated.add(each.name)

    def upper_bound(self, name: str, budget: Budget) -> float:
        """A bound on the probability that the event has failed. In a static tree it is exact."""
        life = variants.lifetime_of(self._events[name])
        if life is None or name in self._accelerated:
            return 1.0
        if (node := self._resumed.get(name)) and (node.start or self._static):
            left, event = remaining_life(node), self._events[name]
            if left is None or not node.irreversible or not variants.is_plain(event):
                return 1.0
            event = event._replace(failed_at_start=node.number)
            return float(variants.failure_probabilities(event, left, self._time)[0][0])
        if self._static and name not in self._in_mode and (rivals := self._modes.rivals(name)):
            others = [self._events[rival].stages[0] for rival in rivals]
            probabilities = mode_chances([life, *others], self._time, budget)[:-1, 0]
            self._in_mode.update(zip([name, *rivals], probabilities.tolist(), strict=True))
        if name in self._in_mode:
            return self._in_mode[name]
        return float(variants.failure_probabilities(self._events[name], life, self._time)[0][0])

    def rank(
        self, candidates: Iterator[tuple[list[str], float]], limit: int, budget: Budget
    ) -> tuple[list[tuple[list[str], float | None]], bool]:
        """The likeliest candidates, and whether that is certain. They come in descending order of bound."""
        if not limit:
            return [], True
        solving = budget.share(0.6)
        found: list[tuple[float, list[str], float | None]] = []

        def add(events: list[str], bound: float) -> None:
            probability = bound if self._static else self._solved(events, solving)
            found.append((bound if probability is None else probability, events, probability))

        for candidate in islice(candidates, limit):
            add(*candidate)
        certain = False
        for further in range(_FURTHER + 1):
            found.sort(key=lambda each: (-float(f"{each[0]:.10e}"), len(each[1])))
            del found[limit:]
            following = next(candidates, None)
            certain = following is None or self._static or following[1] <= found[-1][0]
            if following is None or certain or further == _FURTHER:
                break
            add(*following)
        return [each[1:] for each in found], certain and all(each[2] is not None for each in found)

    def _solved(self, events: list[str], budget: Budget) -> float | None:
        """The exact probability of a cut set of a dynamic tree, or None if it cannot be computed."""
        if budget.left < 0:
            return None
        competing = [rival for name in events for rival in self._modes.rivals(name)]
        rivals = variants.masked_modes(self._model, competing)
        if rivals is None:
            return None
        own = {*events, *self._failed}
        others = (variants.never_failing(event) for name, event in self._events.items() if name not in own)
        try:
            changed = [*budget.paced(others, "ranking cut sets"), *rivals]
            study = Study(variants.with_elements(self._model, changed), self._cache)
            result = study.answer(self._question, budget.share(0.25), Options("exact"))
        except (NoAnswer, BadQuestion):  # the second if a given step names a mode that is masked
            return None
        return result.value if result.kind == "exact" else None
