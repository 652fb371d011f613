"""Computes the importance measures by exact methods: from derivatives, or from variants of the model."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from faultlens_analysis.analyses import variants
from faultlens_analysis.analyses.cutsets.qualitative import QualitativeModel
from faultlens_analysis.analyses.event_curves import EventCurves, EventSources
from faultlens_analysis.analyses.importance.in_time import ImportanceInTime
from faultlens_analysis.analyses.importance.intervals import between, compared, difference, ratio, scaled
from faultlens_analysis.analyses.importance.modular import FEWEST_MODULES, Change, ModularImportance, modular
from faultlens_analysis.analyses.importance.records import EventImportance, Importance, Measure
from faultlens_analysis.analyses.importance.static import StaticImportance
from faultlens_analysis.analyses.importance.wholes import Whole, wholes_of
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.floating_point import within_range
from faultlens_analysis.core.results import (
    NoAnswer,
    Options,
    OutOfRange,
    Question,
    TooLarge,
    Unsupported,
)
from faultlens_analysis.modular.irreversible import with_irreversible
from faultlens_analysis.modular.split import modules_of, split
from faultlens_analysis.net.nodes import Net, Node, NodeKind
from faultlens_analysis.net.translation import Translation
from faultlens_analysis.planner.given import failed_for_good
from faultlens_analysis.planner.study import Cache, Study
from faultlens_analysis.questions.defaults import (
    choose_chance,
    is_repairable,
    require_implied,
)
from faultlens_analysis.questions.modes import Modes
from faultlens_analysis.questions.ranking import COUNTS, has_tested_components
from faultlens_language.base.metrics import METRICS
from faultlens_language.model.elements import Element, Event, Model, owner_of
from faultlens_language.model.names import listed

_DOING = "solving the tree again for each event"
# The relative error that is allowed for in an exact result of the engine.
_ERROR = 2e-9
# Rates go up and down by this share. A smaller one would magnify that error.
_STEP = 3e-3
_FEW_FOR_THE_MTTF = 8  # events with repair; the MTTF needs one chain for all of them
_WIDE = 0.02  # bounds on Q that are wider than this share of it say less than a simulation
_HASTY_SHARE, _HASTY_SECONDS = 0.1, 3.0  # for Q alone, since each event needs two more such solutions


def solved_importance(
    solver: "Solver", question: Question, events: Sequence[str] | None, partial: bool, cache: Cache
) -> Importance:
    model, (element, metric, time) = solver.model, question
    assert time is not None
    with within_range(cache):
        probability, rows = solver.table(question, events, partial)
    refusals = solver.refusals
    unreached = tuple(owner_of(name) for name in solver.names if name not in rows)
    if unreached and not (partial and rows):
        raise refusals[0]
    remarks = []
    if unreached:
        lacking = f"the table is partial, and lacks {listed(unreached, most=4)}, which may matter more"
        remarks.append(f"{lacking}: {refusals[0]}")
    if solver.failed:
        remarks.append(
            f"what has failed for good has no row: {listed([*map(owner_of, solver.failed)], most=4)}"
        )
    if probability.high == 0:
        what = "frequency" if metric in COUNTS else "probability"
        remarks.append(f"the {what} is 0 or below 1e-308, so there is no ratio to it")

    names, slopes = [name for name in solver.names if name in rows], dict[str, Measure]()
    groups = list[EventImportance]()
    if events is None and not unreached and not solver.is_truncated and (wholes := wholes_of(model, rows)):
        try:
            with within_range(cache):
                groups = [*solver.of_wholes(wholes, question, probability)]
        except NoAnswer as error:
            remarks.append(f"no rows for whole components and groups: {error}")
    # The MTTF may be costly, and says little of an element that is measured by its unavailability.
    by_mttf = metric == "unreliability" or choose_chance(model, element) == "unreliability"
    is_costly = solver.in_time is not None and is_repairable(model) and len(names) > _FEW_FOR_THE_MTTF
    if is_costly and (metric in COUNTS or has_tested_components(model)):
        by_mttf = False
    if solver.is_truncated:
        remarks.append("the whole decision diagram does not fit: only single events have rows, and no MTTF")
    elif by_mttf and (wearing := [name for name in names if solver.events[name].wears]):
        try:
            with within_range(cache):
                solver.add_sensitivities(slopes, wearing, Question(element, "mttf"), is_costly)
        except NoAnswer as error:
            if isinstance(error, OutOfRange):
                slopes.clear()
            remarks.append(f"no sensitivity of the MTTF{' for some events' if slopes else ''}: {error}")
    found = [replace(rows[name], event=owner_of(name), mttf_sensitivity=slopes.get(name)) for name in names]
    reasons = frozenset(reason for refusal in refusals for reason in refusal.reasons)
    facts = solver.method, tuple(remarks), unreached, reasons
    return Importance(element, metric, time, probability, _ranked(found), *facts, _ranked(groups))


def _ranked(rows: list[EventImportance]) -> tuple[EventImportance, ...]:
    def key(row: EventImportance) -> list[float]:
        return [-float(f"{each.value:.7e}") if each else 0 for each in (row.criticality, row.birnbaum)]

    return tuple(sorted(rows, key=key))


def _is_static(net: Net, root: int, metric: str, budget: Budget) -> bool:
    """Whether the metric depends only on which events have failed by the time."""
    nodes = [net.nodes[index] for index in net.cone([root])]
    one_wave = all(node.kind != NodeKind.HOLD and node.rates in ((), (0,)) for node in nodes)
    final = metric == "unavailability" or net.nodes[root].irreversible or one_wave
    return final and not split(net, [root], budget=budget).dynamic


def _as_new(model: Model, translation: Translation, cone: set[int]) -> Model | None:
    """A static tree without given steps that behaves the same, if these have only failed some events."""
    if not model.given:
        return model
    events = [model.elements[name] for name in failed_for_good(model, translation)]
    plain = [each for each in events if isinstance(each, Event) and variants.is_plain(each)]
    alone = {index for each in plain if not translation.net.nodes[index := translation.own[each.name]].links}
    if not translation.affected & cone <= alone:
        return None
    return replace(variants.with_elements(model, map(variants.failed_at_start, plain)), given=())


def _exact(value: float, most: float) -> Measure:
    return between(value, value * (1 - _ERROR), min(value * (1 + _ERROR), most))


class Solver:
    """Computes the measures: by derivatives in a static tree, and otherwise from variants of the model."""

    def __init__(self, model: Model, cache: Cache, budget: Budget, hasty: bool = False) -> None:
        self.model, self._cache, self._budget = model, cache, budget
        self._study = Study(model, cache)
        self._hasty = hasty  # it gives up early if a table is out of reach
        self.events = {name: each for name, each in model.elements.items() if isinstance(each, Event)}
        self.is_truncated = False  # the static logic was too large for a whole BDD
        self._static: StaticImportance | None = None
        self.in_time: ImportanceInTime | None = None
        self._modular: ModularImportance | None = None
        self._plain: dict[str, tuple[int, Node]] = {}  # the events that `_modular` covers, and their nodes
        self.refusals: list[TooLarge] = []  # why events got no row
        self.names: list[str] = []  # of the events that should have a row
        self.failed: list[str] = []  # for good, by the given steps
        since = "now" if model.given else "from the start"
        self.method = f"solved again with each event failed {since}, and never failing"

    def table(
        self, question: Question, events: Sequence[str] | None, skipping: bool
    ) -> tuple[Measure, dict[str, EventImportance]]:
        """The element's probability, and each event's row without the sensitivity of the MTTF."""
        model, budget, (element, metric, time) = self.model, self._budget, question
        assert time is not None
        translation = self._study.translated(budget)
        net, root = translation.net, translation.root(element)
        translation.require_supported([root])
        net, cone = with_irreversible(net, root, budget.share(0.1)), net.cone([root])
        wanted = set(self.events if events is None else events)
        self.failed = failed_for_good(model, translation)
        wanted -= {*self.failed, *(rival for name in self.failed for rival in Modes(model).rivals(name))}
        self.names = [name for name in self.events if name in wanted and translation.own[name] in cone]

        at_one_time = METRICS[metric].span == "at"
        static = at_one_time and not is_repairable(model) and _is_static(net, root, metric, budget)
        new = _as_new(model, translation, cone) if static else None
        if new and not (outline := QualitativeModel(new, element, budget)).parts.dynamic:
            self._static = StaticImportance(new, outline.logic(budget), budget)
            probability, found = self._static.measures(self.names, time)
            self.method = "derivatives of a decision diagram"
            if self._static.refusal:
                self.method, self.is_truncated = "a truncated decision diagram, with bounds on the rest", True
            elif outline.parts.competing_modes:
                self.method = "a decision diagram, with each event failed from the start, and never failing"
        elif derived := self._in_time(translation, question):
            probability, found = derived
            self.method = "derivatives of a decision diagram over each event's curve in time"
        else:
            brief = max(_HASTY_SHARE, _HASTY_SECONDS / max(budget.left, 1)) if self._hasty else 1
            probability = self._solved(model, question, min(brief, 0.25))
            if self._hasty and probability.high - probability.low > _WIDE * probability.value:
                raise TooLarge("exact methods gave only wide bounds in their time", reasons=["time"])
            if probability.kind == "exact" and at_one_time:
                self._divide(translation, root, self.names)
            found = self._by_variants(self.names, question, probability, skipping)
        rows = {}
        try:
            for row in found:
                rows[row.event] = row
        except TooLarge as error:
            self.refusals.append(error)
        return probability, rows

    def _in_time(
        self, translation: Translation, question: Question
    ) -> tuple[Measure, Iterator[EventImportance]] | None:
        """The figure and the rows, if the events are independent and the logic is static.

        A count of failures also needs it to be coherent.
        """
        model, cache, budget = self.model, self._cache, self._budget
        if question.metric == "unreliability":
            return None
        with suppress(NoAnswer):
            require_implied(model, question)
            sources = EventSources(model, translation, question, cache, budget)
            if (
                not sources.is_static
                or (outline := QualitativeModel(model, question.element, budget)).parts.dynamic
            ):
                return None
            logic = outline.logic(budget)
            is_known = sources.exact.keys() >= {*logic.events} >= {*self.names} and not logic.free
            if (outline.parts.coherent or question.metric not in COUNTS) and is_known and logic.events:
                curves = EventCurves([*map(sources.of, logic.events)], question, cache, budget)
                solver = ImportanceInTime(logic, curves, budget)
                found, self.in_time = solver.measures(self.names), solver
                return found
        return None

    def of_wholes(
        self, wholes: Sequence[Whole], question: Question, risk: Measure
    ) -> Iterator[EventImportance]:
        """The rows of components and groups: with the first event failed, and with none of them failing."""
        if quick := self.in_time:
            yield from quick.of_wholes(wholes)
            return
        for name, events in wholes:
            worst = self._worst(question, self.events[events[0]], 0.25)
            best = self.solve(question, *(variants.never_failing(self.events[each]) for each in events))
            yield replace(compared(name, risk, worst, best), fussell_vesely=None)

    def _divide(self, translation: Translation, root: int, names: list[str]) -> None:
        """Splits the tree into independent modules, if it has many, so that an event changes only one."""
        modes = Modes(self.model)
        competing = {name for name, part in modes.owners.items() if not part.block and part.modes[1:]}
        plain = [name for name in names if variants.is_plain(self.events[name]) and name not in competing]
        if translation.affected:  # a changed event would have given some modules another past
            net = translation.net
            tied = translation.affected & modules_of(net, range(len(net.nodes)), False, self._budget).keys()
            phased = {index for index in translation.affected if len(net.nodes[index].stages) > 1}
            plain = [name for name in plain if translation.own[name] not in tied | phased]
        if len(plain) >= FEWEST_MODULES:
            self._modular = modular(translation, root, self._cache, self._budget)
        if self._modular:
            own = {name: translation.own[name] for name in plain}
            self._plain = {name: (index, translation.net.nodes[index]) for name, index in own.items()}

    def _changes(self, names: list[str], *edits: Callable[[Event], Event]) -> list[Change]:
        """The change of each plain event's node under each of the edits."""
        found = []
        for index, node in (self._plain[name] for name in names if name in self._plain):
            for event in (edit(Event("", node.stages, node.number)) for edit in edits):
                found.append((index, node._replace(stages=event.stages, number=event.failed_at_start)))
        return found

    def solve(self, question: Question, *changed: Element, fraction: float = 0.25) -> Measure:
        """Solves the model with these elements changed. Unchanged clusters come from the cache."""
        model = variants.with_elements(self.model, changed) if changed else self.model
        return self._solved(model, question, fraction)

    def _worst(self, question: Question, event: Event, fraction: float) -> Measure:
        """With the event failed: from the start, or after any given steps if it can fail by wear."""
        model = self.model
        if not (model.given and event.wears):
            with suppress(*[Unsupported] if model.given else []):
                return self.solve(question, *variants.always_failed(model, event), fraction=fraction)
        return self._solved(variants.failed_from_now(model, event), question, fraction)

    def _solved(self, model: Model, question: Question, fraction: float) -> Measure:
        self._budget.check(_DOING)
        study = self._study if model is self.model else Study(model, self._cache)
        result = study.answer(question, self._budget.share(fraction), Options("exact"))
        high = min(result.high * (1 + _ERROR), math.inf if question.metric in ("mttf", *COUNTS) else 1)
        return between(result.value, result.low * (1 - _ERROR), high)

    def _by_variants(
        self, names: list[str], question: Question, probability: Measure, skipping: bool
    ) -> Iterator[EventImportance]:
        """Each event's row. With `skipping`, an event whose variant is too large is left out."""
        began = self._budget.left
        changes = self._changes(names, variants.failed_at_start, variants.never_failing)
        quick = self._modular.chances(changes, question.time or 0) if self._modular else iter(())
        for done, name in enumerate(names):
            # Where a chain is too large, its bounds tighten for as long as the budget lasts.
            fraction = 0.25 if probability.kind == "exact" else 0.4 / (len(names) - done)
            try:
                if name in self._plain:
                    worst, best = _exact(next(quick), 1), _exact(next(quick), 1)
                else:
                    worst = self._worst(question, self.events[name], fraction)
                    best = self.solve(question, variants.never_failing(self.events[name]), fraction=fraction)
            except TooLarge as error:
                if "time" in error.reasons and self._budget.left < began / 10:
                    raise self._budget.ended(_DOING) from None
                if not skipping:
                    raise
                self.refusals.append(error)
                if name in self._plain:  # `quick` has ended with that error
                    self._plain = {}
            else:
                yield compared(name, probability, worst, best)

    def add_sensitivities(
        self, found: dict[str, Measure], names: list[str], question: Question, is_costly: bool
    ) -> None:
        """Adds the MTTF's sensitivities to `found`. If it raises `NoAnswer`, those added so far stay.

        If each solution `is_costly`, the first gets only its share of the time, as two per event follow.
        """
        mttf = self.solve(question, fraction=min(0.25, 1 / (2 * len(names) + 1)) if is_costly else 0.25)
        if not 0 < mttf.value < math.inf:
            raise NoAnswer(f"the MTTF is {'infinite' if mttf.value else 0}")
        if mttf.kind != "exact":
            raise NoAnswer("only bounds on the MTTF are known")
        found |= self._static.sensitivities(names, mttf.value) if self._static else {}
        names = [name for name in names if name not in found]
        edits = [functools.partial(variants.faster, factor=math.exp(step)) for step in (_STEP, -_STEP)]
        quick = self._modular.mttfs(self._changes(names, *edits)) if self._modular else iter(())
        for name in names:
            if name in self._plain:
                up, down = _exact(next(quick), math.inf), _exact(next(quick), math.inf)
            else:
                up, down = (self.solve(question, edit(self.events[name])) for edit in edits)
            if math.isfinite(up.high + down.high) and (change := ratio(difference(up, down), mttf)):
                # The quotient misses a smooth derivative by less than the step squared.
                slope = scaled(change, 1 / (2 * _STEP))
                found[name] = between(slope.value, slope.low - _STEP**2, slope.high + _STEP**2)
