"""The two versions under analysis, and which of their parts are the same."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from faultlens_analysis.analyses.cutsets.qualitative import with_unit_rates
from faultlens_analysis.core.budget import UNLIMITED
from faultlens_analysis.core.results import Question, Result
from faultlens_analysis.planner.study import Cache, Study
from faultlens_language.base.graphs import reachable
from faultlens_language.base.metrics import ALL_METRICS
from faultlens_language.model.changes import Comparison, time_factor
from faultlens_language.model.elements import Element, Event, Gate, Model, inputs_of
from faultlens_language.model.initiators import initiators
from faultlens_language.model.renaming import renamed_automaton, renamed_element


class Side:
    """One version. `rename` and `factor` turn its names and times into those of the new version."""

    def __init__(
        self, label: str, model: Model, cache: Cache, rename: Callable[[str], str] = str, factor: float = 1.0
    ) -> None:
        self.label, self.model, self.cache, self.rename, self.factor = label, model, cache, rename, factor
        self.study = Study(model, cache)
        self.own_names = {rename(name): name for name in model.elements}
        self.replaced: dict[str, str] = {}  # for a top event of the new version, the one whose place it took

    @cached_property
    def subjects(self) -> dict[str, str]:
        """The element that answers a question about each element of the new version."""
        return self.own_names | self.replaced

    @cached_property
    def inert(self) -> set[str]:
        """The events that never fail by themselves."""
        events = (each for each in self.model.elements.values() if isinstance(each, Event))
        return {e.name for e in events if not (e.wears or e.failed_at_start or e.demand or e.frequency)}

    def own(self, question: Question) -> Question | None:
        """A question of the new version, in this one's names and unit. None if it lacks the element."""
        if (name := self.subjects.get(question.element)) is None:
            return None
        return Question(name, question.metric, self.own_time(question.time))

    def own_time(self, time: float | None) -> float | None:
        # Rounded, so that the end of a mission stays on the same side of a proof test.
        return time if not time or self.factor == 1 else float(f"{time / self.factor:.14g}")

    def scale(self, metric: str, time: float | None) -> float:
        """What turns a value of the metric into the new version's unit."""
        record = ALL_METRICS[metric]
        return math.pow(self.factor, -1 if record.is_total and time is None else record.value.dimension)

    def converted(self, result: Result, asked: Question) -> Result:
        scale = self.scale(asked.metric, asked.time)
        value, low, high = (each * scale for each in (result.value, result.low, result.high))
        return replace(
            result, element=asked.element, time=asked.time, value=value, low=low, high=high, split={}
        )

    @cached_property
    def _numbers(self) -> "_Shape":
        return _Shape(self.model, self.rename)

    @cached_property
    def _logic(self) -> "_Shape":
        return _Shape(with_unit_rates(self.model, UNLIMITED), self.rename)

    @cached_property
    def initiators(self) -> set[str]:
        return {*map(self.rename, initiators(self.model.elements.values()))}

    def has_same_logic(self, other: "Side", element: str) -> bool:
        """True only if the element surely has the same cut sets in both."""
        if self.model.incomplete or other.model.incomplete or element in self.replaced:
            return False
        if {*map(self.rename, self.inert)} != other.inert:
            return False
        return self.initiators == other.initiators and self._logic.of(element) == other._logic.of(element)

    def has_same_numbers(self, other: "Side", question: Question) -> bool:
        """True only if the question surely has the same answer in both."""
        return (
            question.metric != "cost"  # that of the whole model
            and question.element not in self.replaced
            and not (self.model.unset or other.model.unset)
            and (self.factor, self.model.pointwise) == (other.factor, other.model.pointwise)
            and self._numbers.of(question.element) == other._numbers.of(question.element)
        )


class _Shape:
    """What an element depends on: in a static tree all below it, and in any other the whole model."""

    def __init__(self, model: Model, rename: Callable[[str], str]) -> None:
        renamed = (renamed_element(each, rename) for each in model.elements.values())
        self._elements: dict[str, Element] = {each.name: each for each in renamed}
        automata = [renamed_automaton(each, rename) for each in model.automata]
        self._rest = automata, [*map(rename, model.tops)], [type(each) for each in self._elements.values()]
        self._is_static = not automata and all(map(_is_static, self._elements.values()))

    def of(self, element: str) -> object:
        elements = self._elements
        if not self._is_static or element not in elements:
            return list(elements.values()), self._rest
        return {name: elements[name] for name in reachable([element], lambda n: inputs_of(elements[n]))}


def _is_static(element: Element) -> bool:
    """Whether only its inputs can change what it does. Dormancy and reports come from elsewhere."""
    if isinstance(element, Event):
        waits = any(each.observations for each in element.repairs)
        return element.dormancy == 1 and not (element.demand or element.dormant_life or waits)
    return isinstance(element, Gate) and element.logic is not None


def sides_of(comparison: Comparison, cache: Cache, of_tops: bool) -> tuple[Side, Side]:
    """With `of_tops`, a top event that took the place of another is compared with that one."""
    old, new = comparison.old, comparison.new
    before = Side("old", old, cache, comparison.renames, time_factor(old, new))
    had = {comparison.renames(name): name for name in old.tops}
    went, came = [had[n] for n in had if n not in new.tops], [n for n in new.tops if n not in had]
    required = {each.element for each, _ in comparison.requirements if each}  # these need their own results
    if of_tops and len(went) == len(came) == 1 and came[0] not in required:
        before.replaced[came[0]] = went[0]
    return before, Side("new", new, cache)
