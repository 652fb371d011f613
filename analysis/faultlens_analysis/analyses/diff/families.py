"""The minimal cut sets of one element in one version: the leading ones, and a test for any other."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import reduce
from itertools import islice, pairwise
from operator import and_, or_, xor
from typing import NamedTuple, assert_never

from faultlens_analysis.analyses.attempts import equal_shares
from faultlens_analysis.analyses.by_initiator import ByInitiator
from faultlens_analysis.analyses.cutsets.by_curves import CurveRanking
from faultlens_analysis.analyses.cutsets.qualitative import QualitativeModel
from faultlens_analysis.analyses.cutsets.quantifier import Quantifier
from faultlens_analysis.analyses.cutsets.structure_function import StructureFunction
from faultlens_analysis.analyses.diff.sides import Side
from faultlens_analysis.analyses.event_curves import EventCurves, EventSources
from faultlens_analysis.bdd.formula import Formula
from faultlens_analysis.bdd.leading_sets import Limits, Search
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.floating_point import within_range
from faultlens_analysis.core.results import BadQuestion, NoAnswer, Question
from faultlens_analysis.questions.defaults import choose_element
from faultlens_analysis.questions.ranking import choose_ranking
from faultlens_language.model.elements import Model
from faultlens_language.model.gates import Connective
from faultlens_language.model.initiators import initiated

_ALL_UP_TO = 20_000  # sets
_LEADING = 1_000  # of more than that
_MOST_TRIED = 14  # variables, whose truth table has two to that power rows
_ROWS_AT_ONCE = 2**18
_MOST_ROWS = 20_000  # of a table with one for each event, whose size is the square of that
_WITHOUT_DATA = 0.01
_SPANS = 64  # of time
_DOING = "comparing cut sets"

Events = tuple[str, ...]


class Listing(NamedTuple):
    sets: list[Events]  # the likeliest first, by a rough figure
    complete: bool


class _Case:
    """The tree given one initiating event, or the whole tree if it has none."""

    def __init__(self, side: Side, model: Model, question: Question, start: Events, frequency: float) -> None:
        self.side, self.model, self.question, self.start, self.frequency = (
            side,
            model,
            question,
            start,
            frequency,
        )
        self._logic: StructureFunction | None = None
        self._quantifier: Quantifier | None = None
        self._sources: EventSources | None = None

    def logic(self, budget: Budget) -> StructureFunction:
        self._logic = self._logic or QualitativeModel(self.model, self.question.element, budget).logic(budget)
        return self._logic

    def quantifier(self, budget: Budget) -> Quantifier:
        self._quantifier = self._quantifier or Quantifier(self.model, self.question, self.side.cache, budget)
        return self._quantifier

    def sources(self, budget: Budget) -> EventSources:
        if self._sources is None:
            translation = self.quantifier(budget).translation
            self._sources = EventSources(self.model, translation, self.question, self.side.cache, budget)
        return self._sources

    def _mean_chances(self, names: Sequence[str], budget: Budget) -> list[float]:
        """Roughly how likely each event is to be down. Its chance of failing would ignore its repair."""
        sources = [*map(self.sources(budget).of, names)]
        states, spans = EventCurves(sources, self.question, self.side.cache, budget).peaks(_SPANS, rough=True)
        return [float(each) for each in states.down @ spans / (spans.sum() or 1)]

    def listing(self, budget: Budget) -> tuple[list[tuple[float, Events]], bool]:
        logic = self.logic(budget)
        weights = [_WITHOUT_DATA] * len(logic.events)
        with suppress(NoAnswer), within_range(self.side.cache):
            if not self.model.unset:
                bound = self.quantifier(budget).upper_bound
                weights = [bound(name, budget) for name in budget.paced(logic.events, _DOING)]
                if self.question.metric != "unreliability" and weights:
                    weights = self._mean_chances(logic.events, budget.share(0.6))
        weights += [1.0] * len(logic.free)
        store, family, limits, *_ = Search(
            logic.formula, logic.root, logic.free, lambda: weights, budget
        ).within(Limits())
        is_few = sum(store.count_by_order(family).values()) <= _ALL_UP_TO
        found = budget.paced(islice(store.likeliest(family, weights), None if is_few else _LEADING), _DOING)
        sets = [
            (
                self.frequency * math.prod(weights[v] for v in each),
                (*self.start, *(logic.events[v] for v in sorted(each))),
            )
            for each in found
        ]
        return sets, is_few and limits == Limits()

    def value(self, events: Sequence[str], budget: Budget) -> float | None:
        quantifier = self.quantifier(budget)
        if quantifier.static and self.question.metric == "unreliability":
            return self.frequency * math.prod(quantifier.upper_bound(name, budget) for name in events)
        if self.question.metric == "unreliability":
            solved = quantifier.solved(list(events), budget)
        else:
            ranking = CurveRanking(self.sources(budget), self.question, quantifier.solved, self.side.cache)
            solved = ranking.figure([*events], budget, budget)
        return None if solved is None else self.frequency * solved


class Family:
    """The sets are in the version's own names. One that rests on an initiating event begins with it."""

    def __init__(self, side: Side, element: str, time: float | None, budget: Budget) -> None:
        model, self._side = side.model, side
        if model.incomplete:
            raise BadQuestion(model.incomplete)
        if choose_element(model, element) in initiated(model.elements):
            whole = ByInitiator(model, element, None, time, budget)
            self.question = Question(element, "frequency", whole.time)
            asked = (choose_ranking(each.model, element, whole.chance, whole.time) for each in whole.cases)
            self._cases = [
                _Case(side, each.model, question, (each.initiator,), each.frequency)
                for each, question in zip(whole.cases, asked, strict=True)
            ]
        else:
            self.question = choose_ranking(model, element, None, time)
            self._cases = [_Case(side, model, self.question, (), 1.0)]

    def single_points(self, budget: Budget) -> list[Events]:
        """The sets of at most one event beside an initiating one."""
        found = []
        for case in self._cases:
            logic = QualitativeModel(case.model, case.question.element, budget).logic(budget, 1)
            events = logic.events
            if logic.free or len(events) > _MOST_ROWS:
                store, family = logic.minimal_sets(budget)
                sets = list(store.likeliest(store.up_to_order(family, 1), [1.0] * logic.formula.variables))
            else:  # one row with no failure, and one for each event: that needs no BDD
                columns = [2 << variable for variable in range(len(events))]
                table = _evaluate(logic.formula, logic.root, columns, (2 << len(events)) - 1, budget)
                sets = [[]] if table & 1 else [[v] for v, column in enumerate(columns) if table & column]
            found += [(*case.start, *(events[variable] for variable in each)) for each in sets]
        return found

    def listing(self, budget: Budget) -> Listing:
        parts = [case.listing(share) for case, share in equal_shares(self._cases, budget)]
        weighted = sorted((each for sets, _ in parts for each in sets), key=lambda each: -each[0])
        return Listing([events for _, events in weighted], all(complete for _, complete in parts))

    def value(self, events: Events, budget: Budget) -> float | None:
        """The element's figure if only these events can fail, in the new version's unit."""
        case = next(each for each in self._cases if events[: len(each.start)] == each.start)
        names = events[len(case.start) :]
        with suppress(NoAnswer, BadQuestion), within_range(self._side.cache):
            if not case.model.unset and budget.left > 0 and (found := case.value(names, budget)) is not None:
                return found * self._side.scale(self.question.metric, self.question.time)
        return None

    def has(
        self, sets: Iterable[frozenset[str]], keys: Mapping[str, str], budget: Budget
    ) -> Iterator[tuple[frozenset[str], bool]]:
        """Whether each set of keys is a minimal cut set. It leaves out those that it cannot tell.

        `keys` has the key of each of the version's events.
        """
        waiting = dict.fromkeys(sets)
        for case in self._cases:
            start = {keys[name] for name in case.start}
            if own := [each for each in waiting if start <= each]:
                logic, variables = case.logic(budget), dict[str, list[int]]()
                for variable, name in enumerate(logic.events):
                    variables.setdefault(keys[name], []).append(variable)
                known = [each for each in own if each - start <= variables.keys()]
                groups = {each: [variables[key] for key in each - start] for each in known}
                yield from _minimal(logic, groups, budget)
                for each in known:
                    del waiting[each]
        yield from ((each, False) for each in waiting)


def _minimal(
    logic: StructureFunction, sets: Mapping[frozenset[str], list[list[int]]], budget: Budget
) -> Iterator[tuple[frozenset[str], bool]]:
    """Whether each set fails the element, for some value of the free variables, while no subset does.

    The truth tables of many sets lie side by side in one integer, so one pass over the formula fills all.
    """
    free = [[variable] for variable in logic.free]
    waiting = [each for each in reversed(list(sets)) if len(sets[each]) + len(free) <= _MOST_TRIED]
    while waiting:
        columns, rows, batch = [0] * logic.formula.variables, 0, []
        while waiting and rows < _ROWS_AT_ONCE:
            groups = [*free, *sets[key := waiting.pop()]]
            size = 1 << len(groups)
            for place, group in enumerate(groups):
                run = 1 << place
                column = (((1 << size) - 1) // ((1 << 2 * run) - 1) * ((1 << run) - 1)) << run
                for variable in group:
                    columns[variable] |= column << rows
            batch.append((key, rows, size))
            rows += size
        table = _evaluate(logic.formula, logic.root, columns, (1 << rows) - 1, budget)
        for key, first, size in batch:
            own, of_subsets = table >> first & ((1 << size) - 1), size - (1 << len(free))
            yield key, own != 0 and own & ((1 << of_subsets) - 1) == 0


def _evaluate(formula: Formula, root: int, columns: list[int], true: int, budget: Budget) -> int:
    values = list(columns)
    for connective, inputs, threshold in budget.paced(formula.operators, _DOING):
        given = [values[each] for each in inputs]
        match connective:
            case Connective.AND:
                values.append(reduce(and_, given, true))
            case Connective.OR:
                values.append(reduce(or_, given, 0))
            case Connective.XOR:
                values.append(reduce(xor, given, 0))
            case Connective.NOT:
                values.append(true ^ given[0])
            case Connective.VOTE:
                at_least = [true, *[0] * threshold]
                for each in filter(None, given):
                    at_least[1:] = [more | fewer & each for fewer, more in pairwise(at_least)]
                values.append(at_least[threshold])
            case _:
                assert_never(connective)
    return values[root]
